//! Time-outs on a runtime whose clock is paused, which jumps whenever all its tasks wait.

use std::time::Duration;

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{Federate, Rti};
use tokio::time::{Instant, sleep};

const LIMIT: Duration = Duration::from_secs(3600);

async fn tug_and_radar() -> Result<(Federate, Federate)> {
    let harbour = Rti::embedded()?.federation("harbour").module(harbour());
    let tug = harbour.join("tug").await?;
    let radar = harbour.join("radar").await?;
    tug.enable_time_regulation(1).await?;
    radar.enable_time_constrained().await?;
    Ok((tug, radar))
}

#[tokio::test(start_paused = true)]
async fn a_wait_does_not_time_out_while_the_rti_is_working() -> Result<()> {
    let (tug, radar) = tug_and_radar().await?;
    let steps = async {
        for step in 1..=500 {
            tug.advance_to(step).await?;
        }
        Ok(())
    };
    let start = Instant::now();
    let (grant, ()) = tokio::try_join!(radar.within(LIMIT, radar.advance_to(500)), steps)?;
    assert_eq!(grant.time(), 500);
    assert!(start.elapsed() < LIMIT);
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn a_wait_times_out_by_the_paused_clock_when_others_sleep_past_it() -> Result<()> {
    let (tug, radar) = tug_and_radar().await?;
    tokio::spawn(async move {
        for step in 1..=10 {
            sleep(LIMIT / 5).await;
            tug.advance_to(step).await?;
        }
        tug.resign().await
    });
    assert_eq!(radar.within(LIMIT, radar.advance_to(3)).await?.time(), 3);

    let start = Instant::now();
    refused(radar.within(LIMIT, radar.advance_to(10)).await, TimedOut, &["held by \"tug\""]);
    assert!(start.elapsed() >= LIMIT);
    Ok(())
}
