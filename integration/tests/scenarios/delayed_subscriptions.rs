//! With the switch for delayed subscription evaluation, subscriptions count when a message is due.

use quartic_integration::prelude::*;
use quartic_rti::Switch;
use tokio::try_join;

/// A regulating federate, and a constrained one that subscribes to nothing.
async fn tug_and_radar(stage: Stage) -> Result<(Player, Player, Stage)> {
    let module = Module::builder("delay")
        .switches(|switches| switches.delay_subscription_evaluation = Some(true))
        .build();
    let stage = stage.with_settings(move |federation| federation.module(module.clone()));
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.join("radar").await?;
    radar.enable_time_constrained().await?;
    Ok((tug, radar, stage))
}

#[apply(scenario)]
async fn a_late_subscription_gets_the_messages_that_are_not_yet_due(stage: Stage) -> Result<()> {
    let (tug, radar, _stage) = tug_and_radar(stage).await?;
    assert!(radar.switch(Switch::DelaySubscriptionEvaluation).await?);
    let the = tug.the;
    let ferry = tug.launch("ferry").await?;
    tug.send("due before", 2).await?;
    tug.say("due at the next advance").await?;
    tug.send("ahoy", 5).await?;
    tug.update_attributes(ferry, [(the.position, "north")]).at(6).await?;
    let retracted = tug.send("retracted", 7).await?.expect("it is in timestamp order");
    tug.advance_to(3).await?;
    assert_eq!(brief(radar.advance_to(3).await?.events()), [""; 0]);

    tug.say("first").await?;
    tug.update_attributes(ferry, [(the.flag, "red")]).await?;
    tug.say("last").await?;
    tug.retract(retracted).await?;
    tug.advance_to(20).await?;
    radar.subscribe_interaction(the.horn).await?;
    radar.watch().await?;
    let grant = radar.advance_to_next_message(10).await?;
    let expected =
        ["discover ferry", "receive first", "reflect red", "receive last", "receive ahoy@5"];
    assert_eq!(brief(grant.events()), expected);
    assert_eq!(brief(radar.advance_to(10).await?.events()), ["reflect north@6"]);
    Ok(())
}

#[apply(scenario)]
async fn the_class_and_the_regions_are_those_subscribed_to_when_due(stage: Stage) -> Result<()> {
    let (tug, radar, _stage) = tug_and_radar(stage).await?;
    let the = tug.the;
    let sector = radar.region([(the.x, 0..10)]).await?;
    radar.subscribe_interaction(the.fog).in_regions([sector]).await?;
    tug.publish_interaction(the.fog).await?;
    let here = tug.region([(the.x, 0..1)]).await?;
    for (pitch, range) in [("west", 0..1), ("east", 50..51)] {
        tug.move_region(here, [(the.x, range)]).await?;
        for time in [2, 4] {
            let values = [(the.pitch, pitch), (the.range, "far")];
            tug.send_interaction(the.fog, values).in_regions([here]).at(time).await?;
        }
    }
    tug.advance_to(10).await?;

    radar.move_region(sector, [(the.x, 50..60)]).await?;
    assert_eq!(brief(radar.advance_to(3).await?.events()), ["receive east+far@2"]);
    radar.unsubscribe_interaction_in_regions(the.fog, [sector]).await?;
    radar.subscribe_interaction(the.horn).await?;
    assert_eq!(brief(radar.advance_to(5).await?.events()), ["receive west@4", "receive east@4"]);
    Ok(())
}

#[apply(scenario)]
async fn a_message_that_was_passed_over_does_not_come_back(stage: Stage) -> Result<()> {
    let (tug, radar, _stage) = tug_and_radar(stage).await?;
    tug.send("passed over", 2).await?;
    tug.send("ahoy", 8).await?;
    tug.advance_to(5).await?;
    radar.waits(radar.advance_to_next_message(10)).await?;
    radar.subscribe_interaction(radar.the.horn).await?;
    tug.advance_to(20).await?;
    let grant = radar.granted().await?;
    assert_eq!(grant.time(), 8);
    assert_eq!(brief(grant.events()), ["receive ahoy@8"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_message_that_came_in_receive_order_does_not_come_again(stage: Stage) -> Result<()> {
    let (tug, radar, _stage) = tug_and_radar(stage).await?;
    radar.subscribe_interaction(radar.the.horn).order(Order::Receive).await?;
    tug.send("ahoy", 5).await?;
    tug.advance_to(10).await?;
    assert_eq!(brief(radar.advance_to(1).await?.events()), ["receive ahoy@5"]);
    radar.subscribe_interaction(radar.the.horn).order(Order::Timestamp).await?;
    assert_eq!(brief(radar.advance_to(9).await?.events()), [""; 0]);
    Ok(())
}

#[apply(native_scenario)]
async fn messages_without_a_subscriber_are_saved(stage: Stage) -> Result<()> {
    let (tug, radar, _stage) = tug_and_radar(stage).await?;
    tug.send("ahoy", 5).await?;
    tug.say("hello").await?;
    try_join!(tug.save("noon"), radar.saved("noon"))?;
    try_join!(tug.restore("noon"), radar.restored())?;
    assert_eq!(radar.own_status().await?.queued_messages, 0);
    radar.subscribe_interaction(radar.the.horn).await?;
    tug.advance_to(10).await?;
    assert_eq!(brief(radar.advance_to(9).await?.events()), ["receive hello", "receive ahoy@5"]);
    Ok(())
}
