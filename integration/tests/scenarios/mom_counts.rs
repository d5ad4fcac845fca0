//! The MOM's counts, which run from each federate's join whether or not anyone watches.

use quartic_integration::prelude::*;
use quartic_rti::{InteractionClassHandle, ObjectClassHandle};
use serde_json::{Value, json};
use tokio::try_join;

use crate::mom::{Operator, handle};
use crate::mom_reports::{ask, hearing_all};

fn objects(class: ObjectClassHandle, count: u32) -> Value {
    json!([{ "HLAobjectClass": handle(class.raw()), "HLAcount": count }])
}

fn interactions(class: InteractionClassHandle, count: u32) -> Value {
    json!({ "HLAinteractionClass": handle(class.raw()), "HLAinteractionCount": count })
}

/// The counts in the first report, which is of reliable messages where there are two.
async fn counts(operator: &Operator, about: &Player, what: &str) -> Result<Value> {
    let reports = ask(operator, Some(about), what, json!({})).await?;
    let mut parameters = reports[0].as_object().into_iter().flatten();
    let counts = parameters.find(|(name, _)| name.ends_with("Counts"));
    Ok(counts.expect("it has counts").1.clone())
}

#[apply(scenario)]
async fn a_late_monitor_gets_counts_by_registered_and_sent_class(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    let the = tug.the;
    radar.watch().await?;
    tug.publish_attributes(the.tug, [the.flag]).await?;
    tug.publish_interaction(the.fog).await?;
    let ferry = tug.register_named_object(the.tug, "ferry").await?;
    let barge = tug.register_named_object(the.tug, "barge").await?;
    tug.register_named_object(the.tug, "never updated").await?;
    for object in [ferry, barge, ferry] {
        tug.update_attributes(object, [(the.flag, "red")]).await?;
        tug.send_interaction(the.fog, [(the.pitch, "low")]).await?;
    }
    tug.say("ahoy").await?;
    tug.delete_object(barge).await?;
    radar.delete_locally(ferry).await?;
    tug.update_attributes(ferry, [(the.flag, "blue")]).await?;
    tug.flush().await?;

    let operator = hearing_all(&stage).await?;
    let horns = json!([interactions(the.horn, 1), interactions(the.fog, 3)]);
    for (about, what, expected) in [
        (&tug, "UpdatesSent", objects(the.tug, 4)),
        (&radar, "ReflectionsReceived", objects(the.tug, 4)),
        (&tug, "ObjectInstancesUpdated", objects(the.tug, 2)),
        (&radar, "ObjectInstancesReflected", objects(the.tug, 2)),
        (&tug, "InteractionsSent", horns.clone()),
        (&radar, "InteractionsReceived", horns),
        (&tug, "ObjectInstancesReflected", json!([])),
    ] {
        assert_eq!(counts(&operator, about, what).await?, expected, "{what}");
    }
    let names = ["objectInstancesUpdated", "objectInstancesReflected"];
    operator.follow("federate", &names).await?;
    let totals = json!({ "objectInstancesUpdated": 0, "objectInstancesReflected": 2 });
    assert_eq!(operator.read(Some(&radar), &names).await?, totals);
    Ok(())
}

#[apply(scenario)]
async fn each_receiver_counts_only_what_it_has_been_handed(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 1).await?;
    let radar = stage.coordinated("radar", 1).await?;
    let the = tug.the;
    try_join!(tug.watch(), radar.watch())?;
    let ferry = tug.launch("ferry").await?;
    let barge = tug.launch("barge").await?;
    for time in 1..=20 {
        tug.update_attributes(ferry, [(the.position, "north")]).at(time).await?;
        tug.horn("ahoy").at(time).await?;
        radar.horn("hello").at(time).await?;
    }
    tug.update_attributes(barge, [(the.position, "south")]).at(30).await?;
    let too_early = radar.send("refused", 0).await;
    refused(too_early, InvalidLogicalTime, &[]);
    try_join!(tug.advance_to(12), radar.advance_to(12))?;

    let operator = hearing_all(&stage).await?;
    for (about, what, expected) in [
        (&radar, "ReflectionsReceived", objects(the.vessel, 12)),
        (&radar, "ObjectInstancesReflected", objects(the.vessel, 1)),
        (&radar, "InteractionsReceived", json!([interactions(the.horn, 12)])),
        (&radar, "InteractionsSent", json!([interactions(the.horn, 20)])),
        (&tug, "InteractionsReceived", json!([interactions(the.horn, 12)])),
        (&tug, "ReflectionsReceived", json!([])),
    ] {
        assert_eq!(counts(&operator, about, what).await?, expected, "{what}");
    }
    Ok(())
}

#[apply(scenario)]
async fn an_object_counts_for_its_registrant_once_another_updates_it(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let pilot = stage.join("pilot").await?;
    let the = tug.the;
    try_join!(tug.watch(), pilot.watch())?;
    let ferry = tug.launch("ferry").await?;
    tug.update_attributes(ferry, [(the.flag, "red")]).await?;
    tug.divest_unconditionally(ferry, [the.flag]).await?;
    pilot.publish_attributes(the.vessel, [the.flag]).await?;
    pilot.acquire(ferry, [the.flag]).await?;
    pilot.update_attributes(ferry, [(the.flag, "blue")]).await?;
    pilot.flush().await?;

    let operator = hearing_all(&stage).await?;
    for about in [&tug, &pilot] {
        for what in ["ObjectInstancesUpdated", "ObjectInstancesReflected"] {
            assert_eq!(counts(&operator, about, what).await?, objects(the.vessel, 1), "{what}");
        }
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_brings_back_the_counts(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let the = tug.the;
    tug.publish_interaction(the.fog).await?;
    for time in [1, 5] {
        tug.send_interaction(the.fog, [(the.pitch, "low")]).at(time).await?;
    }
    try_join!(tug.advance_to(2), radar.advance_to(2))?;
    try_join!(tug.save("two"), radar.saved("two"))?;
    tug.send("forgotten", 6).await?;
    try_join!(tug.restore("two"), radar.restored())?;
    try_join!(tug.advance_to(9), radar.advance_to(9))?;

    let operator = hearing_all(&stage).await?;
    let fogs = json!([interactions(the.fog, 2)]);
    assert_eq!(counts(&operator, &tug, "InteractionsSent").await?, fogs);
    assert_eq!(counts(&operator, &radar, "InteractionsReceived").await?, fogs);
    Ok(())
}
