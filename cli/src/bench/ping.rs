//! Ping: the first federate times each interaction that the second sends back.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use quartic_rti::{Event, InteractionClassHandle, Order, ParameterHandle};

use super::federate::BenchFederate;
use super::payload;

struct Ping {
    class: InteractionClassHandle,
    data: ParameterHandle,
}

pub async fn run(member: &mut BenchFederate) -> Result<()> {
    let class = member.federate.interaction_class("Ping")?;
    let ping = Ping { class, data: member.federate.parameter(class, "Data")? };
    member.federate.publish_interaction(class).await?;
    member.federate.subscribe_interaction(class).await?;

    for round in member.warm_up().await? {
        ping.play(member, round).await?;
    }
    let mut trips = Vec::new();
    for round in member.measure().await? {
        trips.extend(ping.play(member, round).await?);
    }
    trips.sort_unstable();
    let percentile = |percent: usize| trips.get(trips.len() * percent / 100).copied();
    member.measured.round_trip = percentile(50).zip(percentile(99));
    Ok(())
}

impl Ping {
    /// Yields the round trip to the federate that began it.
    async fn play(&self, member: &BenchFederate, round: u64) -> Result<Option<Duration>> {
        if member.index == 0 {
            let sent = Instant::now();
            self.send(member, round).await?;
            self.receive(member, round).await?;
            return Ok(Some(sent.elapsed()));
        }
        self.receive(member, round).await?;
        self.send(member, round).await?;
        Ok(None)
    }

    async fn send(&self, member: &BenchFederate, round: u64) -> Result<()> {
        let values = [(self.data, payload::write(round, member.index))];
        member.federate.send_interaction(self.class, values).await?;
        Ok(())
    }

    async fn receive(&self, member: &BenchFederate, round: u64) -> Result<()> {
        let ping = loop {
            match member.federate.next_event().await? {
                Event::Receive(ping) => break ping,
                other => payload::pass_over(other)?,
            }
        };
        let sender = payload::read(ping.value(self.data), round)?;
        ensure!(sender != member.index && ping.order() == Order::Receive, "a wrong ping: {ping:?}");
        Ok(())
    }
}
