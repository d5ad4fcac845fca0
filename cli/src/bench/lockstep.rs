//! Lockstep: the cost of time management alone, or beside each federate's own work.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::federate::BenchFederate;
use super::payload;

pub async fn run(member: &mut BenchFederate) -> Result<()> {
    member.enable_time().await?;
    for round in member.warm_up().await? {
        step(member, round).await?;
    }
    for round in member.measure().await? {
        step(member, round).await?;
    }
    Ok(())
}

/// Keeps this thread busy. The time for which it has no core does not count.
pub fn compute(mut work: Duration) {
    const LONGEST_READING: Duration = Duration::from_micros(20);
    let mut last = Instant::now();
    while !work.is_zero() {
        let now = Instant::now();
        work = work.saturating_sub((now - last).min(LONGEST_READING));
        last = now;
    }
}

async fn step(member: &BenchFederate, round: u64) -> Result<()> {
    if let Some(work) = member.plan.work {
        compute(work);
    }
    let next = round as i64 + 1;
    let grant = member.federate.advance_to(next).await?;
    ensure!(grant.time() == next, "asked for time {next}, and was granted {}", grant.time());
    grant.events().try_for_each(payload::pass_over)
}
