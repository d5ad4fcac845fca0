//! A ring: in each step each federate sends to the next, and one of them, chosen by a seed, computes.
//! Without a topology that one holds everyone. With one, the work of different steps overlaps.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use quartic_rti::{Event, Federation, RegionHandle};

use super::federate::{BenchFederate, name};
use super::phold::{Job, PLACES, scramble};
use super::{lockstep, payload};

const WORK: Duration = Duration::from_millis(1);

pub fn with_topology(federation: Federation, federates: u32) -> Federation {
    let add_edge = |ring: Federation, index| ring.edge(name(index), name((index + 1) % federates));
    (0..federates).fold(federation, add_edge)
}

pub async fn run(member: &mut BenchFederate) -> Result<()> {
    member.enable_time().await?;
    let federate = &member.federate;
    let axis = federate.dimension(PLACES)?;
    let region = |place: u32| federate.region([(axis, place.into()..u64::from(place) + 1)]);
    federate.publish::<Job>().await?;
    federate.subscribe::<Job>().in_regions([region(member.index).await?]).await?;
    let next = region((member.index + 1) % member.plan.federates).await?;

    for round in member.warm_up().await? {
        step(member, next, round).await?;
    }
    for round in member.measure().await? {
        step(member, next, round).await?;
    }
    Ok(())
}

async fn step(member: &BenchFederate, next: RegionHandle, round: u64) -> Result<()> {
    let BenchFederate { federate, index, plan, .. } = member;
    if scramble(round) % u64::from(plan.federates) == u64::from(*index) {
        lockstep::compute(WORK);
    }
    let time = round + u64::from(plan.lookahead);
    let job = Job { seed: round, place: *index, time };
    federate.send(&job).in_regions([next]).at(time as i64).await?;

    let now = round + 1;
    let mut jobs = Vec::new();
    for event in federate.advance_to(now as i64).await?.events() {
        match event {
            Event::Receive(message) => {
                jobs.push(federate.decode::<Job>(&message)?.context("a message that is no job")?);
            }
            other => payload::pass_over(other)?,
        }
    }
    let place = (index + plan.federates - 1) % plan.federates;
    let due = now.checked_sub(plan.lookahead.into()).map(|seed| Job { seed, place, time: now });
    ensure!(jobs == due.as_slice(), "at time {now} came {jobs:?}, and not {due:?}");
    Ok(())
}
