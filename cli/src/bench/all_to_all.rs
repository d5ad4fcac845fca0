//! All-to-all: before each grant, a federate must get exactly one update from every other.

use std::ops::Range;

use anyhow::{Result, bail, ensure};
use quartic_rti::{AttributeHandle, Event, Grant, ObjectHandle, Order, Reflection, Sending};

use super::federate::BenchFederate;
use super::payload;

/// What the federates of an all-to-all run send each other.
pub trait Updates {
    fn send<'a>(&'a self, member: &'a BenchFederate, round: u64) -> Sending<'a>;

    /// Checks a grant's updates, which must be of this round, and gives `count` each with its sender.
    async fn read(
        &self,
        member: &BenchFederate,
        grant: &Grant,
        round: u64,
        count: impl FnMut(&Reflection, u32) -> Result<()>,
    ) -> Result<()>;
}

#[inline]
pub fn each_update(grant: &Grant, mut take: impl FnMut(&Reflection) -> Result<()>) -> Result<()> {
    for event in grant.events() {
        match event {
            Event::Reflect(update) => take(&update)?,
            other => payload::pass_over(other)?,
        }
    }
    Ok(())
}

struct Plain {
    object: ObjectHandle,
    state: AttributeHandle,
}

impl Updates for Plain {
    fn send<'a>(&'a self, member: &'a BenchFederate, round: u64) -> Sending<'a> {
        let values = [(self.state, payload::write(round, member.index))];
        member.federate.update_attributes(self.object, values)
    }

    async fn read(
        &self,
        _: &BenchFederate,
        grant: &Grant,
        round: u64,
        mut count: impl FnMut(&Reflection, u32) -> Result<()>,
    ) -> Result<()> {
        each_update(grant, |update| {
            count(update, payload::read_update(update, self.state, Order::Timestamp, round)?)
        })
    }
}

pub async fn run(member: &mut BenchFederate) -> Result<()> {
    member.enable_time().await?;
    let (thing, state) = payload::thing(&member.federate)?;
    member.federate.publish_attributes(thing, [state]).await?;
    member.federate.subscribe_attributes(thing, [state]).await?;
    let object = member.federate.register_object(thing).await?;
    let warm_up = member.warm_up().await?;
    exchange(member, warm_up, Plain { object, state }).await
}

pub async fn exchange(
    member: &mut BenchFederate,
    warm_up: Range<u64>,
    updates: impl Updates,
) -> Result<()> {
    let mut is_due = vec![false; member.plan.federates as usize];
    for round in warm_up {
        step(member, &updates, &mut is_due, round).await?;
    }
    for round in member.measure().await? {
        member.measured.reflections += step(member, &updates, &mut is_due, round).await?;
    }
    Ok(())
}

/// `is_due` says for each federate whether its update has yet to come. Yields the reflections.
async fn step(
    member: &BenchFederate,
    updates: &impl Updates,
    is_due: &mut [bool],
    round: u64,
) -> Result<u64> {
    let next = round as i64 + 1;
    updates.send(member, round).at(next).await?;
    let grant = member.federate.advance_to(next).await?;
    ensure!(grant.time() == next, "asked for time {next}, and was granted {}", grant.time());

    is_due.fill(true);
    is_due[member.index as usize] = false;
    let mut reflections = 0;
    let count = |update: &Reflection, sender: u32| {
        ensure!(update.time() == Some(grant.time()), "at time {next} came {update:?}");
        match is_due.get_mut(sender as usize) {
            Some(is_due @ true) => *is_due = false,
            _ => bail!("at time {next} came an update too many from federate {sender}"),
        }
        reflections += 1;
        Ok(())
    };
    updates.read(member, &grant, round, count).await?;
    let due = u64::from(member.plan.federates - 1);
    ensure!(reflections == due, "time {next} was granted after {reflections} of {due} updates");
    Ok(reflections)
}
