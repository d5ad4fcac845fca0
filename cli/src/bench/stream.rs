//! Stream: the first federate sends updates without time, and every other must get them in order.

use anyhow::{Context, Result};
use futures::StreamExt;
use quartic_rti::{AttributeHandle, Event, Federate, Order};

use super::federate::BenchFederate;
use super::payload;

pub async fn run(member: &mut BenchFederate) -> Result<()> {
    let (thing, state) = payload::thing(&member.federate)?;
    if member.index == 0 {
        member.federate.publish_attributes(thing, [state]).await?;
        let object = member.federate.register_object(thing).await?;
        let values = |round| [(state, payload::write(round, 0))];
        for round in member.warm_up().await? {
            member.federate.update_attributes(object, values(round)).await?;
        }
        for round in member.measure().await? {
            member.federate.update_attributes(object, values(round)).await?;
        }
    } else {
        member.federate.subscribe_attributes(thing, [state]).await?;
        let rounds = member.warm_up().await?;
        receive(&member.federate, state, rounds).await?;
        let rounds = member.measure().await?;
        member.measured.reflections = receive(&member.federate, state, rounds).await?;
    }
    Ok(())
}

/// Yields the number of reflections.
async fn receive(
    federate: &Federate,
    state: AttributeHandle,
    rounds: impl Iterator<Item = u64>,
) -> Result<u64> {
    let mut events = federate.events();
    let mut reflections = 0;
    for round in rounds {
        let update = loop {
            match events.next().await.context("the events have ended")?? {
                Event::Reflect(update) => break update,
                other => payload::pass_over(other)?,
            }
        };
        payload::read_update(&update, state, Order::Receive, round)?;
        reflections += 1;
    }
    Ok(reflections)
}
