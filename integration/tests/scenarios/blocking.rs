//! Federates without an async runtime.

use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::Federation;
use quartic_rti::blocking::Wait;

use super::tables::{Ship, fleet, ship};

const NAMES: [&str; 2] = ["tug", "radar"];

fn tug(fleet: &Federation) -> Result<()> {
    let tug = fleet.join("tug").wait()?;
    tug.start().regulating(1).constrained().wait_for(NAMES).wait()?;
    let boat = tug.own("boat", ship(0.0)).wait()?;
    for step in 1..=20 {
        boat.update(|boat| boat.miles += 1.0).at(step).wait()?;
        tug.advance_to(step).wait()?;
    }
    tug.meet("done", NAMES).wait()
}

fn radar(fleet: &Federation) -> Result<()> {
    let radar = fleet.join("radar").wait()?;
    radar.start().subscribe::<Ship>().regulating(1).constrained().wait_for(NAMES).wait()?;
    let ships = radar.table::<Ship>().wait()?;
    for step in 1..=20 {
        ships.apply(&radar.advance_to(step).wait()?).wait()?;
        assert_eq!(ships.get("boat").unwrap().miles, f64::from(step));
    }
    let never = radar.within(Duration::from_millis(1), radar.synchronize("never"));
    refused(never.wait(), TimedOut, &["never"]);
    radar.meet("done", NAMES).wait()
}

#[apply(native_scenario)]
async fn two_threads_step_together_without_a_runtime(stage: Stage) -> Result<()> {
    let mut threads = Vec::new();
    for federate in [tug, radar] {
        let fleet = fleet(&stage).await?;
        threads.push(std::thread::spawn(move || federate(&fleet)));
    }
    let join = || threads.into_iter().try_for_each(|thread| thread.join().unwrap());
    tokio::task::spawn_blocking(join).await.unwrap()
}

#[apply(native_scenario)]
async fn a_blocking_call_inside_a_runtime_is_refused_and_not_made(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    refused(tug.advance_to(5).wait(), CallNotAllowedFromWithinCallback, &[".await"]);
    assert_eq!(tug.advance_to(1).await?.time(), 1);
    Ok(())
}
