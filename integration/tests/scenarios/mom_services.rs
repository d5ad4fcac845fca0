//! Adjustments and services that one federate makes on another's behalf, through the MOM.

use quartic_integration::prelude::*;
use quartic_rti::{ResignAction, Switch};
use serde_json::{Value, json};

use crate::mom::{Operator, handle, time};

/// Panics if the RTI reports an exception.
async fn serve(operator: &Operator, about: &Player, service: &str, values: Value) -> Result<()> {
    operator.listen("federate.report.reportMOMexception").await?;
    operator.order(&format!("federate.service.{service}"), Some(about), values).await?;
    let faults: Vec<_> = operator.heard().await?.into_iter().filter(Value::is_object).collect();
    assert!(faults.is_empty(), "{faults:?}");
    Ok(())
}

#[apply(scenario)]
async fn resigning_a_stuck_federate_frees_those_that_it_holds(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let operator = Operator::join(&stage).await?;
    radar.watch().await?;
    tug.launch("ferry").await?;
    radar.waits(radar.advance_to(10)).await?;
    let action = json!({ "resignAction": "DeleteObjectInstances" });
    serve(&operator, &tug, "resignFederationExecution", action).await?;
    assert_eq!(brief(radar.granted().await?.events()), ["discover ferry", "remove"]);
    refused(tug.flush().await, FederateNotExecutionMember, &["operator", "MOM"]);
    Ok(())
}

#[apply(native_scenario)]
async fn an_advance_on_its_behalf_moves_a_federates_time(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.talking("radar").await?;
    let operator = Operator::join(&stage).await?;
    serve(&operator, &radar, "enableTimeConstrained", json!({})).await?;
    serve(&operator, &radar, "enableTimeRegulation", json!({ "lookahead": time(2.0) })).await?;
    tug.send("ahoy", 3).await?;
    serve(&operator, &radar, "timeAdvanceRequest", json!({ "timeStamp": time(5.0) })).await?;
    refused(radar.advance_to(9).await, InTimeAdvancingState, &["radar"]);

    serve(&operator, &tug, "timeAdvanceRequest", json!({ "timeStamp": time(20.0) })).await?;
    assert_eq!(brief(radar.arrived().await?), ["receive ahoy@3"]);
    assert_eq!(radar.time(), 5);
    refused(radar.horn("late").at(6).await, InvalidLogicalTime, &["7"]);
    assert_eq!(radar.advance_to(9).await?.time(), 9);

    serve(&operator, &radar, "disableTimeRegulation", json!({})).await?;
    radar.flush().await?;
    assert_eq!(radar.send("any time", 1).await?, None);
    Ok(())
}

#[apply(native_scenario)]
async fn a_federates_own_advance_never_takes_the_grant_of_an_imposed_one(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    for step in 0..20 {
        let imposed = json!({ "timeStamp": time(f64::from(2 * step + 1)) });
        let own = 2 * step + 2;
        let imposed = operator.order("federate.service.timeAdvanceRequest", Some(&tug), imposed);
        let own_advance = async {
            for _ in 0..step % 3 {
                tug.flush().await?;
            }
            tug.advance_to(own).await
        };
        match tokio::join!(imposed, own_advance) {
            (Ok(()), Ok(grant)) => assert_eq!(grant.time(), own),
            (imposed, own) => imposed.map(|()| refused(own, InTimeAdvancingState, &[]))?,
        }
    }
    Ok(())
}

#[apply(scenario)]
async fn declarations_and_deletions_are_made_on_its_behalf(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let operator = Operator::join(&stage).await?;
    let the = tug.the;
    let horn = json!({ "interactionClass": handle(the.horn.raw()) });
    let flag = json!({ "objectClass": handle(the.vessel.raw()), "attributeList": [handle(the.flag.raw())] });
    serve(&operator, &tug, "publishInteractionClass", horn.clone()).await?;
    serve(&operator, &tug, "publishObjectClassAttributes", flag.clone()).await?;
    serve(&operator, &radar, "subscribeInteractionClass", horn.clone()).await?;
    serve(&operator, &radar, "subscribeObjectClassAttributes", flag).await?;
    let ferry = tug.register_named_object(the.vessel, "ferry").await?;
    tug.update_attributes(ferry, [(the.flag, "red")]).await?;
    tug.say("ahoy").await?;
    serve(
        &operator,
        &tug,
        "deleteObjectInstance",
        json!({ "objectInstance": ferry.raw().to_be_bytes() }),
    )
    .await?;
    serve(&operator, &tug, "unpublishInteractionClass", horn).await?;
    assert_eq!(
        brief(radar.arrived().await?),
        ["discover ferry", "reflect red", "receive ahoy", "remove"]
    );

    // The SDK knows, so these fail at once and are not pipelined.
    tug.flush().await?;
    refused(tug.horn("ahoy").await, InteractionClassNotPublished, &[]);
    refused(tug.update_attributes(ferry, [(the.flag, "red")]).await, ObjectInstanceNotKnown, &[]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_point_is_achieved_on_its_behalf(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    operator.register_synchronization_point("ready").await?;
    serve(&operator, &tug, "synchronizationPointAchieved", json!({ "label": "ready" })).await?;
    tug.waits(tug.synchronize("ready")).await?;
    assert_eq!(
        tokio::try_join!(tug.synchronize("ready"), operator.synchronize("ready"))?,
        (vec![], vec![])
    );
    Ok(())
}

#[apply(native_scenario)]
async fn an_attribute_is_taken_from_its_owner_without_a_word(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let pilot = stage.join("pilot").await?;
    let operator = Operator::join(&stage).await?;
    let the = tug.the;
    pilot.watch().await?;
    pilot.publish_attributes(the.vessel, [the.flag]).await?;
    let ferry = tug.launch("ferry").await?;
    let state = |state| json!({ "objectInstance": ferry.raw().to_be_bytes(), "attribute": handle(the.flag.raw()), "attributeState": state });
    operator.order("federate.adjust.modifyAttributeState", Some(&pilot), state("Owned")).await?;
    assert_eq!(tug.owner(ferry, the.flag).await?, Some(pilot.handle()));
    assert_eq!(
        (brief(tug.arrived().await?), brief(pilot.arrived().await?)),
        (vec![], vec!["discover ferry".into()])
    );
    refused(tug.update_attributes(ferry, [(the.flag, "red")]).await, AttributeNotOwned, &["Flag"]);
    pilot.update_attributes(ferry, [(the.flag, "blue")]).await?;
    pilot.flush().await?;
    operator.order("federate.adjust.modifyAttributeState", Some(&pilot), state("Unowned")).await?;
    assert_eq!(tug.owner(ferry, the.flag).await?, None);
    Ok(())
}

#[apply(scenario)]
async fn switches_are_set_for_a_federate_and_for_the_federation(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    let switches = json!({ "exceptionReporting": "Enabled", "automaticResignAction": "NoAction" });
    operator.order("federate.adjust.setSwitches", Some(&tug), switches).await?;
    assert!(tug.switch(Switch::ExceptionReporting).await?);
    assert_eq!(tug.automatic_resign_action().await?, ResignAction::NoAction);

    operator
        .order("federation.adjust.setSwitches", None, json!({ "autoProvide": "Enabled" }))
        .await?;
    operator.watch().await?;
    tug.launch("ferry").await?;
    assert!(tug.switch(Switch::AutoProvide).await?);
    assert_eq!(brief(tug.arrived().await?), ["provide "]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_save_is_finished_for_a_federate_that_does_not_answer(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|federation| federation.saves_by_hand());
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    let steps = ["federateSaveBegun", "federateSaveComplete"].map(|step| {
        operator.interaction_class(&crate::mom::class_name(&format!("federate.service.{step}")))
    });
    let [begun, complete] = [steps[0].clone()?, steps[1].clone()?];
    operator.publish_interaction(begun).await?;
    operator.publish_interaction(complete).await?;
    operator.request_save("now", None).await?;
    operator.save_begun().await?;
    operator.save_complete().await?;

    let about = (operator.parameter(begun, "HLAfederate")?, vec![0, 0, 0, 4, 0, 0, 0, 1]);
    let success = (operator.parameter(complete, "HLAsuccessIndicator")?, vec![0, 0, 0, 1]);
    operator.send_interaction(begun, [about.clone()]).await?;
    operator.send_interaction(complete, [about, success]).await?;
    assert!(matches!(tug.take(2).await?[1], Event::Saved { .. }));
    Ok(())
}
