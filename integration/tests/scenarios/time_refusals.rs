//! Each refusal of the time services, by the standard's name for it. They include all those in the
//! algorithms of Liu, Yao, Tao and Wang's paper on StarLink.

use std::pin::pin;
use std::time::{Duration, SystemTime};

use quartic_integration::prelude::*;
use quartic_rti::{ErrorKind, LogicalTime, RealTime, RetractionHandle, TimeType};

/// Expects the same refusal of all five advances, and that none changes the federate's time.
async fn each_advance_is_refused(
    player: &Player,
    time: impl Into<LogicalTime>,
    kind: ErrorKind,
    naming: &[&str],
) {
    let time = time.into();
    let before = player.time();
    refused(player.advance_to(time).await, kind, naming);
    refused(player.advance_to_available(time).await, kind, naming);
    refused(player.advance_to_next_message(time).await, kind, naming);
    refused(player.advance_to_next_message_available(time).await, kind, naming);
    refused(player.flush_queue(time).await, kind, naming);
    assert_eq!(player.time(), before);
}

#[apply(scenario)]
async fn federate_not_execution_member(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let sent = tug.send("ahoy", 9).await?.unwrap();
    tug.resign().await?;

    each_advance_is_refused(&tug, 5, FederateNotExecutionMember, &["resigned"]).await;
    let others = [
        tug.enable_time_regulation(1).await.map(drop),
        tug.disable_time_regulation().await,
        tug.enable_time_constrained().await.map(drop),
        tug.disable_time_constrained().await,
        tug.enable_asynchronous_delivery().await,
        tug.disable_asynchronous_delivery().await,
        tug.modify_lookahead(1).await,
        tug.lookahead().await.map(drop),
        tug.galt().await.map(drop),
        tug.lits().await.map(drop),
        tug.retract(sent).await,
    ];
    others.into_iter().for_each(|result| refused(result, FederateNotExecutionMember, &[]));
    Ok(())
}

#[apply(scenario)]
async fn time_regulation_already_enabled(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    refused(tug.enable_time_regulation(9).await, TimeRegulationAlreadyEnabled, &["tug"]);
    assert_eq!(tug.lookahead().await?, 1);
    tug.send("by the old lookahead", 1).await.map(drop)
}

#[apply(scenario)]
async fn time_regulation_is_not_enabled(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let sent = tug.send("ahoy", 9).await?.unwrap();
    tug.disable_time_regulation().await?;
    refused(tug.disable_time_regulation().await, TimeRegulationIsNotEnabled, &["tug"]);
    refused(tug.modify_lookahead(2).await, TimeRegulationIsNotEnabled, &["tug"]);
    refused(tug.lookahead().await, TimeRegulationIsNotEnabled, &["tug"]);
    refused(tug.retract(sent).await, TimeRegulationIsNotEnabled, &["tug"]);
    Ok(())
}

#[apply(scenario)]
async fn request_for_time_regulation_pending(stage: Stage) -> Result<()> {
    // The radar is handed a message at 20, so the tug must land there, and the clock is not so far.
    let clock = RealTime::new(1.0).origin(SystemTime::now() + Duration::from_secs(3600));
    let stage = stage.with_settings(move |harbour| harbour.real_time(clock));
    let ferry = stage.regulating("ferry", 1).await?;
    let radar = stage.constrained("radar").await?;
    ferry.send("ahoy", 20).await?;
    ferry.resign().await?;
    radar.waits(radar.advance_to(30)).await?;
    let tug = stage.join("tug").await?;
    let mut regulating = pin!(tug.enable_time_regulation(1));
    tug.waits(&mut regulating).await?;

    refused(tug.enable_time_regulation(1).await, RequestForTimeRegulationPending, &["tug"]);
    each_advance_is_refused(&tug, 40, RequestForTimeRegulationPending, &["tug"]).await;
    assert_eq!(tug.own_status().await?.request.unwrap().service, "enableTimeRegulation");
    Ok(())
}

#[apply(scenario)]
async fn time_constrained_already_enabled(stage: Stage) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    refused(radar.enable_time_constrained().await, TimeConstrainedAlreadyEnabled, &["radar"]);
    Ok(())
}

#[apply(scenario)]
async fn time_constrained_is_not_enabled(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    refused(radar.disable_time_constrained().await, TimeConstrainedIsNotEnabled, &["radar"]);
    Ok(())
}

#[apply(scenario)]
async fn request_for_time_constrained_pending(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.join("radar").await?;
    radar.advance_to(10).await?;
    let mut constraining = pin!(radar.enable_time_constrained());
    radar.waits(&mut constraining).await?;

    refused(radar.enable_time_constrained().await, RequestForTimeConstrainedPending, &["radar"]);
    each_advance_is_refused(&radar, 20, RequestForTimeConstrainedPending, &["radar"]).await;
    tug.advance_to(10).await?;
    assert_eq!(constraining.await?, 10);
    Ok(())
}

#[apply(scenario)]
async fn in_time_advancing_state(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let ferry = stage.coordinated("ferry", 1).await?;
    radar.waits(radar.advance_to(10)).await?;
    ferry.waits(ferry.advance_to(10)).await?;

    each_advance_is_refused(&radar, 20, InTimeAdvancingState, &["timeAdvanceRequest"]).await;
    refused(radar.enable_time_regulation(1).await, InTimeAdvancingState, &["radar"]);
    refused(ferry.modify_lookahead(5).await, InTimeAdvancingState, &["ferry"]);
    tug.advance_to(10).await?;
    assert_eq!(radar.granted().await?.time(), 10);
    assert_eq!(ferry.lookahead().await?, 1);
    Ok(())
}

#[apply(scenario)]
async fn in_time_advancing_state_for_enabling_constraint(stage: Stage) -> Result<()> {
    // Only a clock can keep an unconstrained federate advancing.
    let stage = stage.with_settings(|harbour| harbour.real_time(RealTime::new(1.0)));
    let radar = stage.join("radar").await?;
    radar.waits(radar.advance_to(1e9)).await?;
    refused(radar.enable_time_constrained().await, InTimeAdvancingState, &["radar"]);
    Ok(())
}

#[apply(scenario)]
async fn logical_time_already_passed(stage: Stage) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    radar.advance_to(10).await?;
    each_advance_is_refused(&radar, 9, LogicalTimeAlreadyPassed, &["radar", "10", "9"]).await;
    refused(radar.next_event_until(9).await, LogicalTimeAlreadyPassed, &["radar"]);
    assert_eq!(radar.advance_to(10).await?.time(), 10);
    Ok(())
}

#[apply(scenario)]
async fn invalid_logical_time_for_what_is_no_time(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.talking("radar").await?;
    let boat = tug.launch("boat").await?;
    for (time, cause) in [(f64::NAN, "NaN"), (f64::INFINITY, "finite"), (-1.0, "negative")] {
        each_advance_is_refused(&tug, time, InvalidLogicalTime, &[cause]).await;
        refused(tug.horn("never").at(time).await, InvalidLogicalTime, &[cause]);
        refused(radar.horn("never").at(time).await, InvalidLogicalTime, &[cause]);
        let update = tug.update_attributes(boat, [(tug.the.flag, "never")]);
        refused(update.at(time).await, InvalidLogicalTime, &[cause]);
        refused(tug.delete_object(boat).at(time).await, InvalidLogicalTime, &[cause]);
    }
    assert_eq!(radar.arrived().await?, []);
    tug.delete_object(boat).await.map(drop)
}

#[apply(scenario)]
async fn invalid_logical_time_for_a_fraction_of_integer_time(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|harbour| harbour.time_type(TimeType::Integer64));
    let tug = stage.regulating("tug", 1).await?;
    each_advance_is_refused(&tug, 2.5, InvalidLogicalTime, &["2.5", "HLAinteger64Time"]).await;
    refused(tug.horn("never").at(2.5).await, InvalidLogicalTime, &["2.5"]);
    Ok(())
}

#[apply(scenario)]
async fn invalid_logical_time_for_a_send_in_the_past(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 2).await?;
    let radar = stage.talking("radar").await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    radar.watch().await?;
    tug.advance_to(10).await?;

    refused(tug.horn("never").at(11).await, InvalidLogicalTime, &["Horn", "12", "11"]);
    let update = tug.update_attributes(boat, [(the.position, "never"), (the.flag, "nor this")]);
    refused(update.at(11).await, InvalidLogicalTime, &["boat", "12", "11"]);
    refused(tug.delete_object(boat).at(11).await, InvalidLogicalTime, &["boat", "12", "11"]);
    assert_eq!(brief(radar.arrived().await?), ["discover boat"]);
    Ok(())
}

#[apply(scenario)]
async fn invalid_lookahead(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let ferry = stage.join("ferry").await?;
    for (lookahead, cause) in [(-1.0, "negative"), (f64::NAN, "NaN")] {
        refused(ferry.enable_time_regulation(lookahead).await, InvalidLookahead, &[cause]);
        refused(tug.modify_lookahead(lookahead).await, InvalidLookahead, &[cause]);
    }
    assert_eq!((tug.lookahead().await?, tug.galt().await?), (1.into(), None));
    Ok(())
}

#[apply(scenario)]
async fn asynchronous_delivery_already_enabled(stage: Stage) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    radar.enable_asynchronous_delivery().await?;
    let again = radar.enable_asynchronous_delivery().await;
    refused(again, AsynchronousDeliveryAlreadyEnabled, &["radar"]);
    Ok(())
}

#[apply(scenario)]
async fn asynchronous_delivery_already_disabled(stage: Stage) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    let again = radar.disable_asynchronous_delivery().await;
    refused(again, AsynchronousDeliveryAlreadyDisabled, &["radar"]);
    Ok(())
}

#[apply(scenario)]
async fn invalid_message_retraction_handle(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let ferry = stage.coordinated("ferry", 1).await?;
    let sent = tug.send("ahoy", 9).await?.unwrap();
    refused(ferry.retract(sent).await, InvalidMessageRetractionHandle, &["ferry"]);
    let unsent = RetractionHandle::new(tug.handle(), sent.serial() + 1000, sent.time());
    refused(tug.retract(unsent).await, InvalidMessageRetractionHandle, &["tug"]);
    assert_eq!(ferry.own_status().await?.queued_messages, 1);
    Ok(())
}

#[apply(scenario)]
async fn message_can_no_longer_be_retracted(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 2).await?;
    let ferry = stage.coordinated("ferry", 1).await?;
    let near = tug.send("near", 2).await?.unwrap();
    let far = tug.send("far", 12).await?.unwrap();
    refused(tug.retract(near).await, MessageCanNoLongerBeRetracted, &["tug", "2"]);

    tug.waits(tug.advance_to(10)).await?;
    refused(tug.retract(far).await, MessageCanNoLongerBeRetracted, &["tug", "12"]);
    assert_eq!(ferry.own_status().await?.queued_messages, 2);
    Ok(())
}

#[apply(scenario)]
async fn changing_an_order_needs_the_right_to_send(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    let change = || radar.change_attribute_order(boat, [the.flag], Order::Timestamp);
    refused(change().await, ObjectInstanceNotKnown, &[]);
    radar.watch().await?;
    refused(change().await, AttributeNotOwned, &["Flag", "boat"]);
    let undefined = tug.change_attribute_order(boat, [the.pull], Order::Receive).await;
    refused(undefined, AttributeNotDefined, &["Vessel"]);
    let unpublished = radar.change_interaction_order(the.horn, Order::Receive).await;
    refused(unpublished, InteractionClassNotPublished, &["Horn"]);
    Ok(())
}
