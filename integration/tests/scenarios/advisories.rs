//! Advisories, passive subscriptions, update rates, auto-provide and their switches.

use quartic_integration::prelude::*;
use quartic_rti::Switch;

use crate::ownership::aboard;

#[apply(scenario)]
async fn a_publisher_is_told_when_the_first_subscribes_and_the_last_leaves(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let sonar = stage.join("sonar").await?;
    let the = tug.the;
    tug.set_switch(Switch::ObjectClassRelevanceAdvisory, true).await?;
    tug.set_switch(Switch::InteractionRelevanceAdvisory, true).await?;
    tug.publish_attributes(the.tug, [the.flag]).await?;
    tug.publish_interaction(the.fog).await?;
    tug.watch().await?;
    radar.subscribe_attributes(the.vessel, [the.position]).await?;
    assert_eq!(tug.news().await?, [""; 0], "nobody else wants what it publishes");

    futures::try_join!(radar.watch(), sonar.watch())?;
    radar.subscribe_interaction(the.horn).await?;
    assert_eq!(tug.news().await?, ["registration on", "interactions on"]);
    radar.resign().await?;
    assert_eq!(tug.news().await?, ["interactions off"]);
    sonar.unsubscribe_object_class(the.vessel).await?;
    assert_eq!(tug.news().await?, ["registration off"]);
    Ok(())
}

#[apply(scenario)]
async fn a_passive_subscriber_gets_everything_and_causes_no_advice(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let logger = stage.join("logger").await?;
    let the = tug.the;
    let ship = tug.launch("ship").await?;
    for switch in [
        Switch::ObjectClassRelevanceAdvisory,
        Switch::InteractionRelevanceAdvisory,
        Switch::AttributeRelevanceAdvisory,
    ] {
        tug.set_switch(switch, true).await?;
    }
    logger.subscribe_attributes(the.vessel, [the.flag]).passively().await?;
    logger.subscribe_interaction(the.horn).passively().await?;
    tug.update_attributes(ship, [(the.flag, "red")]).await?;
    tug.say("ahoy").await?;
    assert_eq!(logger.news().await?, ["discover ship", "reflect red", "receive ahoy"]);
    assert_eq!(tug.news().await?, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn a_passive_subscription_in_regions_causes_no_advice(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let logger = stage.join("logger").await?;
    let the = tug.the;
    let ship = tug.launch("ship").await?;
    tug.set_switch(Switch::InteractionRelevanceAdvisory, true).await?;
    tug.set_switch(Switch::AttributeRelevanceAdvisory, true).await?;
    let sector = logger.region([(the.x, 0..100)]).await?;
    logger.subscribe_attributes(the.vessel, [the.flag]).in_regions([sector]).passively().await?;
    logger.subscribe_interaction(the.horn).in_regions([sector]).passively().await?;
    tug.update_attributes(ship, [(the.flag, "red")]).await?;
    for (pitch, range) in [("near", 5..6), ("far", 500..501)] {
        tug.horn(pitch).in_regions([tug.region([(the.x, range)]).await?]).await?;
    }
    assert_eq!(tug.news().await?, [""; 0]);
    assert_eq!(logger.news().await?, ["discover ship", "reflect red", "receive near"]);
    Ok(())
}

#[apply(scenario)]
async fn an_owner_is_told_the_highest_rate_that_anyone_wants(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let slow = stage.join("slow").await?;
    let fast = stage.join("fast").await?;
    let the = tug.the;
    tug.launch("ship").await?;
    slow.subscribe_attributes(the.vessel, [the.wake]).rate("Daily").await?;
    tug.set_switch(Switch::AttributeRelevanceAdvisory, true).await?;
    fast.subscribe_attributes(the.vessel, [the.wake]).rate("Hourly").await?;
    fast.subscribe_attributes(the.vessel, [the.wake]).await?;
    fast.resign().await?;
    slow.unsubscribe_attributes(the.vessel, [the.wake]).await?;
    assert_eq!(
        tug.news().await?,
        ["updates on Daily", "updates on Hourly", "updates on", "updates on Daily", "updates off"]
    );
    Ok(())
}

#[apply(scenario)]
async fn scope_follows_subscriptions_regions_and_owners(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let radar = stage.join("radar").await?;
    let the = pilot.the;
    radar.set_switch(Switch::AttributeScopeAdvisory, true).await?;
    let sector = radar.region([(the.x, 0..100)]).await?;
    radar.subscribe_attributes(the.vessel, [the.position, the.flag]).in_regions([sector]).await?;
    assert_eq!(radar.news().await?, ["discover ship", "2 in scope"]);

    captain
        .associate_regions(ship, [the.position], [captain.region([(the.x, 500..501)]).await?])
        .await?;
    radar.move_region(sector, [(the.x, 0..1000)]).await?;
    assert_eq!(radar.news().await?, ["1 out of scope", "1 in scope"]);

    captain.divest_unconditionally(ship, [the.flag]).await?;
    pilot.acquire(ship, [the.flag]).await?;
    assert_eq!(radar.news().await?, ["1 out of scope", "1 in scope"]);

    radar.set_switch(Switch::AttributeScopeAdvisory, false).await?;
    radar.unsubscribe_attributes_in_regions(the.vessel, [the.flag], [sector]).await?;
    assert_eq!(radar.news().await?, [""; 0]);
    Ok(())
}

#[apply(native_scenario)]
async fn an_update_rate_thins_only_best_effort_updates_and_only_for_its_subscriber(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    let slow = stage.join("slow").await?;
    let all = stage.join("all").await?;
    let the = tug.the;
    let ship = tug.launch("ship").await?;
    slow.subscribe_attributes(the.vessel, [the.flag, the.wake]).rate("Hourly").await?;
    all.subscribe_attributes(the.vessel, [the.wake])
        .transportation(Transportation::Reliable)
        .await?;
    for value in ["1", "2", "3"] {
        tug.update_attributes(ship, [(the.flag, "red"), (the.wake, value)]).await?;
    }
    tug.flush().await?;

    let mut thinned = brief(slow.take(5).await?);
    thinned.extend(slow.news().await?);
    thinned.sort();
    assert_eq!(
        thinned,
        ["discover ship", "reflect 1", "reflect red", "reflect red", "reflect red"]
    );
    assert_eq!(all.news().await?, ["discover ship", "reflect 1", "reflect 2", "reflect 3"]);
    assert_eq!(slow.update_rate(ship, the.wake).await?, slow.model().update_rate("Hourly")?);
    assert_eq!(all.update_rate(ship, the.wake).await?, 0.0);
    refused(
        slow.subscribe_attributes(the.vessel, [the.wake]).rate("Hourlyy").await,
        InvalidUpdateRateDesignator,
        &["Hourlyy"],
    );
    Ok(())
}

#[apply(scenario)]
async fn the_model_sets_the_switches_and_auto_provide_asks_at_each_discovery(
    stage: Stage,
) -> Result<()> {
    let switches = Module::builder("switches").switches(|switches| {
        switches.auto_provide = Some(true);
        switches.attribute_scope_advisory = Some(true);
    });
    let stage = stage.with_settings(move |harbour| harbour.module(switches.clone()));
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    tug.launch("ship").await?;
    radar.subscribe_attributes(tug.the.vessel, [tug.the.flag]).await?;
    assert_eq!(radar.news().await?, ["discover ship", "1 in scope"]);
    assert!(
        matches!(&tug.arrived().await?[..], [Event::ProvideUpdate { attributes, .. }] if **attributes == [tug.the.flag])
    );
    assert!(radar.switch(Switch::AutoProvide).await?);
    Ok(())
}

#[apply(scenario)]
async fn each_federate_has_its_own_switches_and_cannot_set_the_federations(
    stage: Stage,
) -> Result<()> {
    use Switch::*;
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    for switch in [
        ObjectClassRelevanceAdvisory,
        AttributeRelevanceAdvisory,
        AttributeScopeAdvisory,
        InteractionRelevanceAdvisory,
        ConveyRegionDesignatorSets,
        ServiceReporting,
        ExceptionReporting,
        SendServiceReportsToFile,
    ] {
        tug.set_switch(switch, true).await?;
        assert!(tug.switch(switch).await? && !radar.switch(switch).await?, "{switch:?}");
    }
    for switch in [
        AutoProvide,
        DelaySubscriptionEvaluation,
        AdvisoriesUseKnownClass,
        AllowRelaxedDdm,
        NonRegulatedGrant,
    ] {
        assert!(tug.set_switch(switch, true).await.is_err(), "{switch:?}");
        assert_eq!(tug.switch(switch).await?, switch == NonRegulatedGrant);
    }
    Ok(())
}

/// The RTI works through so many in several parts.
#[apply(native_scenario)]
async fn a_subscription_to_thousands_of_objects_is_complete_before_the_next_call(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    tug.set_switch(Switch::ObjectClassRelevanceAdvisory, true).await?;
    tug.publish_attributes(the.vessel, [the.flag]).await?;
    let registrations = (0..2500).map(|_| tug.register_object(the.vessel));
    let mut objects = futures::future::try_join_all(registrations).await?;
    objects.sort();

    radar.watch().await?;
    let discoveries = objects.iter().map(|object| format!("discover HLAobject{}", object.raw()));
    assert_eq!(radar.news().await?, Vec::from_iter(discoveries));
    assert_eq!(tug.arrived().await?.len(), 1);
    Ok(())
}
