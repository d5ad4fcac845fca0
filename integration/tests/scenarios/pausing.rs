//! An operator's pause, and the wall time for which each federate holds the others.

use std::time::{Duration, SystemTime};

use quartic_integration::prelude::*;
use quartic_rti::status::WaitReason;
use quartic_rti::{LogicalTime, RealTime};
use quartic_transport::DirectoryRequest;
use quartic_transport::operation::Operation;
use quartic_transport::operation::Steering::{self, Pause, Resume, Step};

/// Returns where the federation is paused afterwards.
async fn steer(stage: &Stage, steering: Steering) -> Result<Option<LogicalTime>> {
    let request = DirectoryRequest::Operate("harbour".into(), Operation::Steer(steering));
    stage.rti().await?.link().call(request).await?;
    Ok(stage.harbour().await?.status().await?.paused_at)
}

#[apply(native_scenario)]
async fn a_pause_holds_grants_and_messages_beyond_its_time(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    steer(&stage, Pause(Some(5.into()))).await?;
    radar.waits(radar.advance_to(9)).await?;
    assert_eq!(radar.own_status().await?.waits[0].held_by, ["tug"]);

    tug.send("at", 5).await?;
    tug.send("beyond", 6).await?;
    tug.advance_to(5).await?;
    tug.waits(tug.advance_to(20)).await?;
    assert_eq!(radar.news().await?, ["receive at@5"]);
    for player in [&tug, &radar] {
        let wait = &player.own_status().await?.waits[0];
        assert_eq!((&wait.reason, wait.held_by.len()), (&WaitReason::Operator, 0));
    }

    assert_eq!(steer(&stage, Step(Some(1.into()))).await?, Some(6.into()));
    assert_eq!(radar.news().await?, ["receive beyond@6"]);
    assert_eq!(steer(&stage, Step(None)).await?, Some(9.into()));
    assert_eq!(radar.granted().await?.time(), 9);
    assert!(tug.is_held().await?);
    assert_eq!(steer(&stage, Resume).await?, None);
    assert_eq!(tug.granted().await?.time(), 20);
    Ok(())
}

#[apply(native_scenario)]
async fn a_pause_without_a_time_is_where_constrained_federates_have_got(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    tug.advance_to(100).await?;
    radar.advance_to(7).await?;
    assert_eq!(steer(&stage, Pause(None)).await?, Some(7.into()));
    assert_eq!(radar.flush_queue(50).await?.time(), 7);
    assert_eq!(tug.advance_to(100).await?.time(), 100, "it asks for no advance");
    Ok(())
}

#[apply(native_scenario)]
async fn a_step_or_a_pause_that_has_no_time_to_go_to_is_refused(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 5).await?;
    let radar = stage.constrained("radar").await?;
    radar.advance_to(3).await?;
    refused(steer(&stage, Step(None)).await, InvalidLogicalTime, &["not paused"]);
    refused(steer(&stage, Pause(Some(2.into()))).await, LogicalTimeAlreadyPassed, &["at 3"]);
    refused(steer(&stage, Pause(Some(f64::NAN.into()))).await, InvalidLogicalTime, &["finite"]);

    steer(&stage, Pause(None)).await?;
    refused(steer(&stage, Step(Some((-1).into()))).await, InvalidLogicalTime, &["negative"]);
    refused(steer(&stage, Step(None)).await, InvalidLogicalTime, &["no federate has asked"]);
    radar.waits(radar.advance_to(1000)).await?;
    refused(steer(&stage, Step(None)).await, InvalidLogicalTime, &["\"tug\" has yet to ask"]);
    tug.waits(tug.advance_to(4)).await?;
    assert_eq!(steer(&stage, Step(None)).await?, Some(4.into()));
    Ok(())
}

#[apply(native_scenario)]
async fn a_paused_federation_is_saved_and_restored_and_stays_paused(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 1).await?;
    tug.advance_to(2).await?;
    steer(&stage, Pause(None)).await?;
    tug.waits(tug.advance_to(3)).await?;
    tug.save("noon").await?;
    steer(&stage, Step(None)).await?;
    assert_eq!(tug.granted().await?.time(), 3);

    tug.restore("noon").await?;
    assert!(tug.is_held().await?);
    assert_eq!(tug.status().await?.paused_at, Some(2.into()));

    steer(&stage, Pause(Some(9.into()))).await?;
    assert_eq!(tug.granted().await?.time(), 3);
    tug.restore("noon").await?;
    assert_eq!(tug.status().await?.paused_at, Some(9.into()), "it had not come to that pause");
    Ok(())
}

#[apply(native_scenario)]
async fn a_step_waits_for_a_constrained_federate_and_the_operator_holds_all(
    stage: Stage,
) -> Result<()> {
    let tug = stage.coordinated("tug", 1).await?;
    let logger = stage.constrained("logger").await?;
    let viewer = stage.constrained("viewer").await?;
    steer(&stage, Pause(None)).await?;
    tug.waits(tug.advance_to(5)).await?;
    logger.waits(logger.advance_to(900)).await?;
    assert_eq!(logger.own_status().await?.waits[0].reason, WaitReason::Operator);
    refused(steer(&stage, Step(None)).await, InvalidLogicalTime, &["\"viewer\" has yet to ask"]);
    viewer.waits(viewer.advance_to(1)).await?;
    assert_eq!(steer(&stage, Step(None)).await?, Some(1.into()));
    Ok(())
}

#[apply(native_scenario)]
async fn with_a_topology_a_pause_stops_each_federate_where_it_is(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|harbour| harbour.edge("buoy", "tug"));
    let buoy = stage.coordinated("buoy", 1).await?;
    let tug = stage.coordinated("tug", 1).await?;
    buoy.advance_to(900).await?;
    tug.advance_to(7).await?;
    assert_eq!(steer(&stage, Pause(None)).await?, Some(7.into()));
    buoy.waits(buoy.advance_to(901)).await?;
    tug.waits(tug.advance_to(8)).await?;
    assert_eq!(steer(&stage, Step(None)).await?, Some(8.into()));
    assert_eq!(tug.granted().await?.time(), 8);
    assert!(buoy.is_held().await?);
    Ok(())
}

#[apply(native_scenario)]
async fn a_timed_save_is_taken_on_either_side_of_a_pause(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 1).await?;
    let clerk = stage.join("clerk").await?;
    for (label, pause, save, request) in [("before", 5, 3, 9), ("beyond", 10, 12, 19)] {
        steer(&stage, Pause(Some(pause.into()))).await?;
        tug.waits(tug.advance_to(request)).await?;
        clerk.save_at(label, save).await?;
        assert_eq!(tug.own_status().await?.waits[0].reason, WaitReason::Operator);
        steer(&stage, Resume).await?;
        assert_eq!(tug.granted().await?.time(), request);
    }
    Ok(())
}

#[apply(native_scenario)]
async fn the_scaled_clock_stands_still_at_a_pause_and_goes_on_from_there(
    stage: Stage,
) -> Result<()> {
    let stage = stage.with_settings(|harbour| harbour.real_time(RealTime::new(1000.0)));
    let tug = stage.coordinated("tug", 1).await?;
    steer(&stage, Pause(Some(5.into()))).await?;
    tug.advance_to(5).await?;
    tug.waits(tug.advance_to(6)).await?;
    let status = tug.until("tug", |tug| tug.waits[0].seconds > 0.05).await?;
    assert_eq!(tug.clock().await?, Some(5.into()));
    assert_eq!(status.waits[0].reason, WaitReason::Operator);

    let resumed = std::time::Instant::now();
    steer(&stage, Resume).await?;
    assert_eq!(tug.granted().await?.time(), 6);
    let clock = tug.clock().await?.unwrap().as_f64();
    assert!(clock <= 5.0 + 1000.0 * resumed.elapsed().as_secs_f64(), "it has jumped to {clock}");
    Ok(())
}

#[apply(native_scenario)]
async fn a_pause_behind_the_scaled_clock_does_not_set_it_back(stage: Stage) -> Result<()> {
    let clock = RealTime::new(1.0).origin(SystemTime::now() - Duration::from_secs(3600));
    let stage = stage.with_settings(move |harbour| harbour.real_time(clock));
    let tug = stage.coordinated("tug", 1).await?;
    assert_eq!(steer(&stage, Pause(None)).await?, Some(0.into()));
    let reading = tug.clock().await?.unwrap();
    tug.waits(tug.advance_to(1)).await?;
    assert!(reading >= 3600 && tug.clock().await? == Some(reading));
    Ok(())
}

#[apply(native_scenario)]
async fn the_last_federate_to_ask_is_charged_for_the_whole_wait(stage: Stage) -> Result<()> {
    let second = stage.coordinated("second", 1).await?;
    let last = stage.coordinated("last", 1).await?;
    let first = stage.coordinated("first", 1).await?;
    first.waits(first.advance_to(1)).await?;
    first.until("first", |first| first.waits[0].seconds > 0.02).await?;
    second.waits(second.advance_to(1)).await?;
    last.advance_to(1).await?;

    let status = last.status().await?;
    let held = |name| status.federate(name).unwrap().holding_seconds;
    assert!(held("last") > 0.02 && held("first") == 0.0 && held("second") == 0.0, "{status:?}");
    assert_eq!(last.own_status().await?.holding_seconds, held("last"), "nobody waits now");
    Ok(())
}
