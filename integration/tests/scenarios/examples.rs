//! The examples about time, run from their own source.

#[path = "../../../examples/four_kinds.rs"]
#[allow(dead_code, reason = "its `main` is for the example")]
mod four_kinds;
#[path = "../../../examples/phold/main.rs"]
#[allow(dead_code, reason = "its `main` is for the example")]
mod phold;

use quartic_integration::prelude::*;

use self::phold::{Mode, Outcome, model};

/// Runs 64 federates, and checks that they commit exactly the jobs of a sequential run.
async fn run_phold(stage: &Stage, mode: Mode) -> Result<Outcome> {
    let mut rtis = Vec::new();
    for _ in 0..64 {
        rtis.push(stage.rti().await?);
    }
    let outcome = phold::run(&rtis, mode).await?;
    let expected = model::run_sequentially(64);
    assert!(expected.len() > 2000, "the run is too short to show much");
    assert!(outcome.committed == expected, "{} of {}", outcome.committed.len(), expected.len());
    Ok(outcome)
}

#[apply(scenario)]
async fn conservative_phold_commits_the_jobs_of_a_sequential_run(stage: Stage) -> Result<()> {
    run_phold(&stage, Mode::Conservative).await.map(drop)
}

#[apply(scenario)]
async fn optimistic_phold_rolls_back_and_commits_the_same_jobs(stage: Stage) -> Result<()> {
    let Outcome { rolled_back, retracted, cancelled, .. } =
        run_phold(&stage, Mode::Optimistic).await?;
    assert!(rolled_back > 0 && retracted > 0 && cancelled > 0);
    Ok(())
}

#[apply(scenario)]
async fn four_kinds_of_federate_share_one_execution(stage: Stage) -> Result<()> {
    let [pilot, helm, monitor, wall] = four_kinds::run(&stage.rti().await?).await?;
    let times = |log: &[four_kinds::Heard]| -> Vec<_> {
        log.iter().map(|heard| (heard.time.as_i64(), heard.order)).collect()
    };
    let in_order =
        |times: &[i64]| -> Vec<_> { times.iter().map(|&time| (time, Order::Timestamp)).collect() };
    assert_eq!(times(&pilot), in_order(&[2, 5, 8]));
    assert_eq!(times(&monitor), in_order(&[2, 3, 5, 6, 8, 9]));
    assert_eq!(times(&helm), [3, 6, 9].map(|time| (time, Order::Receive)));
    assert_eq!(times(&wall), [8, 2, 5, 3, 6, 9].map(|time| (time, Order::Receive)));
    Ok(())
}
