//! Scaled real time. A busy machine is slow but never early, so only lower bounds are asserted.

use std::time::{Duration, Instant, SystemTime};

use quartic_integration::prelude::*;
use quartic_rti::RealTime;
use quartic_rti::status::WaitReason;

const HOUR: Duration = Duration::from_secs(3600);

/// One logical unit is a millisecond.
fn running(stage: Stage) -> Stage {
    stage.with_settings(|harbour| harbour.real_time(RealTime::new(1000.0)))
}

/// A clock that reads zero throughout the scenario.
fn not_yet_running(stage: Stage) -> Stage {
    let clock = RealTime::new(1.0).origin(SystemTime::now() + HOUR);
    stage.with_settings(move |harbour| harbour.real_time(clock))
}

/// A clock that reads a little more than 3,600.
fn an_hour_on(stage: Stage) -> Stage {
    let clock = RealTime::new(1.0).origin(SystemTime::now() - HOUR);
    stage.with_settings(move |harbour| harbour.real_time(clock))
}

#[apply(native_scenario)]
async fn grants_do_not_outrun_the_scaled_clock(stage: Stage) -> Result<()> {
    let stage = running(stage);
    let tug = stage.coordinated("tug", 1).await?;
    let viewer = stage.join("viewer").await?;
    let start = Instant::now();
    let step = async |player: &Player| {
        for time in [10_u32, 20, 40] {
            player.advance_to(time).await?;
            assert!(start.elapsed() >= Duration::from_millis(time.into()));
            assert!(player.clock().await?.unwrap() >= time);
        }
        Ok(())
    };
    tokio::try_join!(step(&tug), step(&viewer)).map(drop)
}

#[apply(native_scenario)]
async fn a_clock_runs_from_its_start_at_its_scale(stage: Stage) -> Result<()> {
    let clock = RealTime::new(1e6).start(1e12);
    let stage = stage.with_settings(move |harbour| harbour.real_time(clock));
    let tug = stage.join("tug").await?;
    assert_eq!(tug.clock().await?, Some(1e12.into()));
    let start = Instant::now();
    tug.advance_to(1e12 + 30_000.0).await?;
    assert!(start.elapsed() >= Duration::from_millis(30));
    Ok(())
}

#[apply(native_scenario)]
async fn without_a_clock_a_federation_runs_as_fast_as_it_can(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    assert_eq!(tug.advance_to(1e18).await?.time(), 1e18);
    assert_eq!(tug.clock().await?, None);
    refused(tug.enable_paced_regulation(1).await, InvalidClock, &["real-time"]);
    Ok(())
}

#[apply(scenario)]
async fn a_clock_that_cannot_run_is_refused(stage: Stage) -> Result<()> {
    let harbour = stage.harbour().await?;
    for scale in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let created = harbour.clone().real_time(RealTime::new(scale)).create().await;
        refused(created, InvalidClock, &["scale"]);
    }
    harbour.create().await
}

#[apply(scenario)]
async fn safe_messages_are_released_ahead_of_the_clock(stage: Stage) -> Result<()> {
    let stage = not_yet_running(stage);
    let tug = stage.regulating("tug", 20).await?;
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(30)).await?;
    tug.send("safe", 20).await?;
    tug.send("beyond the request", 31).await?;
    tug.modify_lookahead(40).await?;

    assert_eq!(brief(radar.arrived().await?), ["receive safe@20"]);
    let status = radar.own_status().await?;
    assert_eq!(status.waits[0].reason, WaitReason::Clock);
    assert_eq!((status.late_messages, status.late_requests), (0, 0));
    Ok(())
}

#[apply(scenario)]
async fn a_flush_does_not_outrun_the_clock_either(stage: Stage) -> Result<()> {
    let stage = not_yet_running(stage);
    let radar = stage.constrained("radar").await?;
    let grant = radar.flush_queue(10).await?;
    assert_eq!((grant.time(), grant.optimistic_time()), (0.into(), 10.into()));
    Ok(())
}

#[apply(scenario)]
async fn what_comes_after_its_scaled_time_is_counted_and_still_done(stage: Stage) -> Result<()> {
    let stage = an_hour_on(stage);
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    for time in [1, 2, 3] {
        tug.send("late", time).await?;
    }
    tug.advance_to(10).await?;
    radar.advance_to(1).await?;
    assert_eq!(radar.advance_to(10).await?.events().count(), 2);
    radar.waits(radar.advance_to(1e6)).await?;

    let status = radar.own_status().await?;
    assert_eq!((status.late_messages, status.late_requests), (3, 2));
    Ok(())
}

#[apply(native_scenario)]
async fn a_paced_federate_lets_others_advance_without_asking_itself(stage: Stage) -> Result<()> {
    let stage = running(stage);
    let helm = stage.talking("helm").await?;
    let radar = stage.constrained("radar").await?;
    let start = Instant::now();
    helm.enable_paced_regulation(5).await?;
    assert_eq!(radar.advance_to(40).await?.time(), 40);
    assert!(start.elapsed() >= Duration::from_millis(40));
    assert!(radar.galt().await?.unwrap() >= 45);
    assert!(helm.own_status().await?.paced);
    Ok(())
}

#[apply(native_scenario)]
async fn a_paced_federates_bound_is_the_clock_plus_its_lookahead(stage: Stage) -> Result<()> {
    let stage = an_hour_on(stage);
    let helm = stage.talking("helm").await?;
    let radar = stage.constrained("radar").await?;
    helm.enable_paced_regulation(1000).await?;
    let before = radar.clock().await?;
    let galt = radar.galt().await?;
    let after = radar.clock().await?;
    assert!(before.unwrap() >= 3600);
    assert!((before.unwrap() + 1000..=after.unwrap() + 1000).contains(&galt.unwrap()));

    refused(helm.send("behind its bound", 4599).await, InvalidLogicalTime, &["helm"]);
    helm.send("well ahead", 9000).await?;
    assert_eq!(radar.own_status().await?.queued_messages, 1);
    Ok(())
}
