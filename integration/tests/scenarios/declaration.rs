//! Publishing and subscribing, with class inheritance.

use quartic_integration::prelude::*;

/// Registers a `Vessel.Tug` with its position and its pull.
async fn launch_tug(owner: &Player, name: &str) -> Result<quartic_rti::ObjectHandle> {
    owner.publish_attributes(owner.the.tug, [owner.the.position, owner.the.pull]).await?;
    owner.register_named_object(owner.the.tug, name).await
}

#[apply(scenario)]
async fn an_object_is_known_as_the_nearest_subscribed_class(stage: Stage) -> Result<()> {
    let owner = stage.join("owner").await?;
    let general = stage.join("general").await?;
    let expert = stage.join("expert").await?;
    let the = owner.the;
    general.subscribe_attributes(the.vessel, [the.position]).await?;
    expert.subscribe_attributes(the.vessel, [the.position]).await?;
    expert.subscribe_attributes(the.tug, [the.position, the.pull]).await?;

    let boat = launch_tug(&owner, "boat").await?;
    owner.update_attributes(boat, [(the.position, "north"), (the.pull, "hard")]).await?;

    assert_eq!(brief(general.take(2).await?), ["discover boat", "reflect north"]);
    assert_eq!(brief(expert.take(2).await?), ["discover boat", "reflect north+hard"]);
    assert_eq!(general.known_class(boat).await?, the.vessel);
    assert_eq!(expert.known_class(boat).await?, the.tug);
    Ok(())
}

#[apply(scenario)]
async fn a_subscriber_to_a_subclass_gets_nothing_of_its_superclass(stage: Stage) -> Result<()> {
    let owner = stage.talking("owner").await?;
    let radar = stage.join("radar").await?;
    radar.subscribe_attributes(radar.the.tug, [radar.the.position]).await?;
    radar.subscribe_interaction(radar.the.fog).await?;
    owner.launch("ferry").await?;
    owner.say("ahoy").await?;
    assert_eq!(radar.arrived().await?, []);
    Ok(())
}

#[apply(scenario)]
async fn a_late_joiner_to_several_ancestors_discovers_an_object_once(stage: Stage) -> Result<()> {
    let owner = stage.join("owner").await?;
    let boat = launch_tug(&owner, "boat").await?;
    let the = owner.the;
    for (name, classes) in [("down", [the.vessel, the.tug]), ("up", [the.tug, the.vessel])] {
        let latecomer = stage.join(name).await?;
        for class in classes {
            latecomer.subscribe_attributes(class, [the.position]).await?;
        }
        owner.update_attributes(boat, [(the.position, "north")]).await?;
        owner.flush().await?;
        assert_eq!(brief(latecomer.arrived().await?), ["discover boat", "reflect north"]);
        assert_eq!(latecomer.known_class(boat).await?, classes[0]);
        latecomer.resign().await?;
    }
    Ok(())
}

#[apply(scenario)]
async fn an_interaction_arrives_once_as_the_nearest_subscribed_class(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let general = stage.talking("general").await?;
    let expert = stage.talking("expert").await?;
    let the = tug.the;
    expert.subscribe_interaction(the.fog).await?;
    tug.publish_interaction(the.fog).await?;
    tug.send_interaction(the.fog, [(the.pitch, "low"), (the.range, "far")]).await?;
    tug.flush().await?;

    let expected = [(&general, the.horn, "receive low"), (&expert, the.fog, "receive low+far")];
    for (receiver, class, values) in expected {
        let events = receiver.arrived().await?;
        assert!(matches!(&events[0], Event::Receive(horn) if horn.class() == class));
        assert_eq!(brief(events), [values]);
    }
    Ok(())
}

#[apply(scenario)]
async fn subscriptions_add_up_and_are_taken_back_one_by_one(stage: Stage) -> Result<()> {
    let owner = stage.join("owner").await?;
    let radar = stage.join("radar").await?;
    let boat = owner.launch("boat").await?;
    let the = owner.the;
    let update = async || {
        owner.update_attributes(boat, [(the.position, "north"), (the.flag, "red")]).await?;
        owner.flush().await?;
        radar.arrived().await.map(brief)
    };

    radar.subscribe_attributes(the.vessel, [the.position]).await?;
    assert_eq!(update().await?, ["discover boat", "reflect north"]);
    radar.subscribe_attributes(the.vessel, [the.flag]).await?;
    assert_eq!(update().await?, ["reflect north+red"]);
    radar.unsubscribe_attributes(the.vessel, [the.position]).await?;
    assert_eq!(update().await?, ["reflect red"]);
    radar.unsubscribe_object_class(the.vessel).await?;
    assert_eq!(update().await?, [""; 0]);

    owner.delete_object(boat).await?;
    assert_eq!(brief(radar.arrived().await?), ["remove"], "what was discovered stays known");
    Ok(())
}

#[apply(scenario)]
async fn unsubscribing_drops_what_waits_in_the_rti(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    tug.send("in order", 5).await?;
    tug.say("held").await?;
    radar.unsubscribe_interaction(radar.the.horn).await?;
    tug.advance_to(10).await?;

    let grant = radar.advance_to_next_message(10).await?;
    assert_eq!((grant.time(), grant.events().count()), (10.into(), 0));
    Ok(())
}

#[apply(scenario)]
async fn publishing_a_class_does_not_publish_its_relatives(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    tug.launch("boat").await?;
    refused(tug.register_object(tug.the.tug).await, ObjectClassNotPublished, &["Tug"]);
    let fog = tug.send_interaction(tug.the.fog, [(tug.the.pitch, "low")]);
    refused(fog.await, InteractionClassNotPublished, &["Fog"]);
    Ok(())
}

#[apply(scenario)]
async fn unpublishing_ends_the_right_to_send(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;

    tug.unpublish_attributes(the.vessel, [the.flag]).await?;
    refused(tug.update_attributes(boat, [(the.flag, "red")]).await, AttributeNotOwned, &["Flag"]);
    tug.update_attributes(boat, [(the.position, "north")]).await?;

    tug.unpublish_object_class(the.vessel).await?;
    refused(tug.register_object(the.vessel).await, ObjectClassNotPublished, &["Vessel"]);
    refused(tug.delete_object(boat).await, DeletePrivilegeNotHeld, &["boat"]);

    tug.unpublish_interaction(the.horn).await?;
    refused(tug.horn("ahoy").await, InteractionClassNotPublished, &["Horn"]);
    Ok(())
}

#[apply(scenario)]
async fn a_federate_never_gets_its_own_messages(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 1).await?;
    tug.watch().await?;
    let boat = tug.launch("boat").await?;
    tug.update_attributes(boat, [(tug.the.position, "north")]).at(2).await?;
    tug.say("ahoy").await?;
    tug.delete_object(boat).at(3).await?;
    assert_eq!(tug.advance_to(5).await?.events().count(), 0);
    Ok(())
}
