//! Objects and interactions: names, discovery, updates, deletion and requests for values.

use quartic_integration::prelude::*;
use quartic_rti::Bytes;

#[apply(scenario)]
async fn a_discovery_says_what_the_object_is_and_who_made_it(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("Ærø \"7\"").await?;

    let Event::Discover { object, class, name, producer, .. } = radar.next_event().await? else {
        panic!("no discovery");
    };
    assert_eq!((object, class, producer), (boat, tug.the.vessel, tug.handle()));
    assert_eq!(&*name, "Ærø \"7\"");
    assert_eq!(radar.object_handle(&name).await?, boat);
    Ok(())
}

#[apply(scenario)]
async fn objects_without_names_get_distinct_ones(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let the = tug.the;
    tug.publish_attributes(the.vessel, [the.position]).await?;
    let first = tug.register_object(the.vessel).await?;
    let second = tug.register_object(the.vessel).await?;
    assert_ne!(tug.object_name(first).await?, tug.object_name(second).await?);
    Ok(())
}

#[apply(scenario)]
async fn a_reserved_name_is_kept_until_it_is_released_or_its_holder_leaves(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    let ferry = stage.join("ferry").await?;
    tug.reserve_name("boat").await?;
    refused(ferry.reserve_name("boat").await, ObjectInstanceNameInUse, &["boat"]);
    refused(ferry.launch("boat").await, ObjectInstanceNameInUse, &["boat"]);
    refused(ferry.release_name("boat").await, ObjectInstanceNameNotReserved, &["boat"]);

    tug.release_name("boat").await?;
    ferry.reserve_name("boat").await?;
    ferry.resign().await?;
    tug.reserve_name("boat").await
}

#[apply(scenario)]
async fn an_objects_name_is_free_again_once_it_is_deleted(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let ferry = stage.join("ferry").await?;
    let first = tug.launch("boat").await?;
    refused(tug.launch("boat").await, ObjectInstanceNameInUse, &["boat"]);
    refused(ferry.launch("boat").await, ObjectInstanceNameInUse, &["boat"]);
    tug.delete_object(first).await?;
    assert_ne!(ferry.launch("boat").await?, first);
    Ok(())
}

#[apply(scenario)]
async fn a_message_carries_its_sender_tag_and_values(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    tug.update_attributes(boat, [(the.flag, "")]).tag("struck").await?;
    tug.horn(vec![0, 255, 0]).tag("thrice").await?;
    tug.delete_object(boat).tag("sunk").await?;

    let events = radar.arrived().await?;
    let [_, Event::Reflect(update), Event::Receive(horn), Event::Remove(removal)] = &events[..]
    else {
        panic!("{events:?}");
    };
    assert_eq!((update.object(), update.class(), removal.object()), (boat, the.vessel, boat));
    assert_eq!((update.value(the.flag), update.value(the.position)), (Some(&Bytes::new()), None));
    assert_eq!(horn.value(the.pitch).unwrap(), &[0, 255, 0][..]);
    assert_eq!([update.tag(), horn.tag(), removal.tag()], ["struck", "thrice", "sunk"]);
    assert_eq!([update.sender(), horn.sender(), removal.sender()], [tug.handle(); 3]);
    Ok(())
}

#[apply(scenario)]
async fn an_interaction_without_parameters_arrives(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    tug.send_interaction(tug.the.horn, Vec::<(_, Bytes)>::new()).await?;
    assert!(matches!(radar.next_event().await?, Event::Receive(horn) if horn.values().len() == 0));
    Ok(())
}

#[apply(scenario)]
async fn an_update_splits_by_the_order_of_its_attributes(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    tug.update_attributes(boat, [(the.position, "north"), (the.flag, "red")]).at(5).await?;
    tug.advance_to(10).await?;

    assert_eq!(brief(radar.advance_to(1).await?.events()), ["discover boat", "reflect red@5"]);
    assert_eq!(brief(radar.advance_to(5).await?.events()), ["reflect north@5"]);
    Ok(())
}

#[apply(scenario)]
async fn an_update_splits_by_the_transportation_of_its_attributes(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    radar.next_event().await?;
    tug.update_attributes(boat, [(the.flag, "red"), (the.wake, "white")]).await?;

    let mut parts = Vec::new();
    for event in radar.take(2).await? {
        let Event::Reflect(part) = &event else { panic!("{event:?}") };
        parts.push((part.transportation(), brief([event]).concat()));
    }
    parts.sort();
    let reliable = (Transportation::Reliable, "reflect red".to_owned());
    assert_eq!(parts, [reliable, (Transportation::BestEffort, "reflect white".to_owned())]);
    Ok(())
}

#[apply(scenario)]
async fn a_senders_reliable_messages_arrive_once_and_in_order(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    let mut expected = vec!["discover boat".to_owned()];
    for index in 0..1000 {
        tug.update_attributes(boat, [(tug.the.flag, index.to_string())]).await?;
        tug.horn(index.to_string()).await?;
        expected.extend([format!("reflect {index}"), format!("receive {index}")]);
    }
    tug.resign().await?;
    expected.push("remove".to_owned());
    assert_eq!(brief(radar.arrived().await?), expected);
    Ok(())
}

#[apply(scenario)]
async fn a_deleted_object_is_known_to_nobody(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    tug.delete_object(boat).await?;

    assert_eq!(brief(radar.arrived().await?), ["discover boat", "remove"]);
    refused(radar.object_handle("boat").await, ObjectInstanceNotKnown, &["boat"]);
    refused(tug.delete_object(boat).await, ObjectInstanceNotKnown, &[]);
    let update = tug.update_attributes(boat, [(tug.the.flag, "red")]);
    refused(update.await, ObjectInstanceNotKnown, &[]);
    let latecomer = stage.join("latecomer").await?;
    latecomer.watch().await?;
    assert_eq!(latecomer.arrived().await?, []);
    Ok(())
}

#[apply(scenario)]
async fn a_timestamped_removal_takes_its_turn_and_ends_the_updates(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    for time in [3, 5, 7] {
        tug.update_attributes(boat, [(tug.the.position, "afloat")]).at(time).await?;
    }
    tug.delete_object(boat).at(5).await?;
    tug.advance_to(10).await?;

    assert_eq!(brief(radar.advance_to(4).await?.events()), ["discover boat", "reflect afloat@3"]);
    assert_eq!(radar.object_name(boat).await?, "boat");
    assert_eq!(brief(radar.advance_to(10).await?.events()), ["reflect afloat@5", "remove@5"]);
    Ok(())
}

#[apply(scenario)]
async fn a_resigned_federates_object_is_removed_after_its_updates(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    tug.update_attributes(boat, [(tug.the.position, "last")]).at(7).await?;
    tug.resign().await?;

    assert_eq!(brief(radar.advance_to(5).await?.events()), ["discover boat"]);
    assert_eq!(brief(radar.advance_to(10).await?.events()), ["reflect last@7", "remove@7"]);
    Ok(())
}

#[apply(scenario)]
async fn the_owner_of_an_object_is_asked_for_its_values(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    tug.launch("other").await?;
    radar.watch().await?;
    radar.request_object_update(boat, [the.flag], "please").await?;

    let events = tug.arrived().await?;
    let [Event::ProvideUpdate { object, attributes, tag, .. }] = &events[..] else {
        panic!("{events:?}");
    };
    assert_eq!((*object, &**attributes, &**tag), (boat, &[the.flag][..], &b"please"[..]));
    Ok(())
}

#[apply(scenario)]
async fn a_request_for_a_class_asks_each_owner_for_what_it_owns(stage: Stage) -> Result<()> {
    let ferry = stage.join("ferry").await?;
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let vessel = ferry.launch("vessel").await?;
    tug.publish_attributes(the.tug, [the.position, the.pull]).await?;
    let boat = tug.register_object(the.tug).await?;
    radar.launch("its own").await?;
    radar.request_class_update(the.vessel, [the.position, the.flag], "all").await?;

    let both = vec![the.position, the.flag];
    for (owner, own, owned) in [(&ferry, vessel, both), (&tug, boat, vec![the.position])] {
        let events = owner.arrived().await?;
        let [Event::ProvideUpdate { object, attributes, .. }] = &events[..] else {
            panic!("{events:?}");
        };
        assert_eq!((*object, attributes.to_vec()), (own, owned));
    }
    assert_eq!(radar.arrived().await?, []);
    Ok(())
}
