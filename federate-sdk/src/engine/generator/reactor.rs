//! The task of a federate with a behaviour. It goes from message to message up to the end of the
//! last tick, with no lookahead, so it holds time back only while it has something to answer.

use std::ops::ControlFlow;
use std::pin::pin;

use tokio::sync::mpsc;

use crate::engine::data::reader::Reader;
use crate::engine::data::values;
use crate::engine::generator::behaviour::Output;
use crate::engine::generator::levels::Topics;
use crate::engine::generator::member::{GeneratedFederate, Input};
use crate::engine::manager::clock::{HEARTBEAT, Micros};
use crate::engine::{Behaviour, Context, Shared};
use crate::{Error, ErrorKind, Event, Result};

/// How many events it reads ahead of a grant. The rest waits in the federate, under its limits.
const READ_AHEAD: usize = 4096;

pub struct Reactor {
    behaviour: Box<dyn Behaviour>,
    topics: Topics,
    inputs: mpsc::Receiver<Input>,
    next_input: Option<Input>,
    reader: Reader,
    unread: Vec<Event>,
    last_stamp: Micros,
    next_heartbeat: Micros,
    failures: u64,
}

impl Reactor {
    pub fn new(
        behaviour: Box<dyn Behaviour>,
        topics: Topics,
        inputs: mpsc::Receiver<Input>,
    ) -> Self {
        Self {
            behaviour,
            topics,
            inputs,
            next_input: None,
            reader: Reader::default(),
            unread: Vec::new(),
            last_stamp: 0,
            next_heartbeat: 0,
            failures: 0,
        }
    }

    /// Runs until it has come to its deletion, or has lost its federation.
    pub async fn run(mut self, shared: &Shared, member: &GeneratedFederate) -> Result<()> {
        loop {
            let step = async {
                self.advance(shared, member).await?;
                if self.is_at_deletion(shared, member) {
                    return Ok(ControlFlow::Break(()));
                }
                self.react(shared, member).await.map(ControlFlow::Continue)
            };
            match step.await {
                Err(error) if error.kind() == ErrorKind::Restored => {}
                // A refused send fails one request, and the reason for leaving fails them all.
                Err(error) if member.federate.flush().await.as_ref() == Err(&error) => {
                    return Err(error);
                }
                Err(error) => self.report(member, &error),
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(())) => return Ok(()),
            }
            tokio::task::coop::consume_budget().await;
        }
    }

    fn is_at_deletion(&self, shared: &Shared, member: &GeneratedFederate) -> bool {
        let is_due = |&stamp| stamp <= shared.grid.micros(member.federate.time());
        member.deleted_at.get().is_some_and(is_due)
            && self.next_input.is_none()
            && self.inputs.is_empty()
    }

    /// Others may be waiting for its answer to a synchronization point, so it reads while it waits.
    async fn advance(&mut self, shared: &Shared, member: &GeneratedFederate) -> Result<()> {
        let Self { inputs, next_input, unread, .. } = self;
        let federate = &member.federate;
        let grid = shared.grid;
        let mut advance = pin!(async {
            // A restore brings back the advance that was pending at the save.
            if let Some(grant) = federate.grant().await? {
                return Ok(grant);
            }
            let now = grid.micros(federate.time());
            let mut horizons = shared.horizon.subscribe();
            let later = horizons.wait_for(|&horizon| horizon > now).await;
            let horizon = later.map_or(now, |horizon| *horizon);
            // An input or a deletion is queued before the horizon passes it.
            *next_input = next_input.take().or_else(|| inputs.try_recv().ok());
            let next = next_input.as_ref().map(|(stamp, _)| stamp).or(member.deleted_at.get());
            let limit = next.map_or(horizon, |&stamp| horizon.min(stamp));
            federate.advance_to_next_message(federate.time().max(grid.time(limit))).await
        });
        loop {
            tokio::select! {
                biased;
                grant = &mut advance => {
                    for event in grant?.events() {
                        member.answer_event(shared, &event).await?;
                        unread.push(event);
                    }
                    return Ok(());
                }
                event = federate.next_event(), if unread.len() < READ_AHEAD => {
                    let event = event?;
                    member.answer_event(shared, &event).await?;
                    unread.push(event);
                }
            }
        }
    }

    async fn react(&mut self, shared: &Shared, member: &GeneratedFederate) -> Result<()> {
        let federate = &member.federate;
        let mut outputs = Vec::new();
        let model = &federate.model();
        let time = federate.time();
        let now = shared.grid.micros(time);
        let mut events = Vec::new();
        for event in std::mem::take(&mut self.unread) {
            events.extend(self.reader.read(shared, federate, &event).await);
        }

        let name = federate.name();
        let class = member.class;
        let topics = &self.topics;
        let context =
            &mut Context { shared, model, name, class, topics, time, outputs: &mut outputs };
        let mut errors = Vec::new();
        if let Some((_, values)) = self.next_input.take_if(|(stamp, _)| *stamp <= now) {
            let values = values.iter().map(|(attribute, bytes)| (*attribute, bytes));
            let values = values::decode_attributes(model, class, values);
            errors.extend(self.behaviour.input(&values, context).err());
        }
        errors
            .extend(events.iter().filter_map(|event| self.behaviour.receive(event, context).err()));
        if now >= self.next_heartbeat {
            self.next_heartbeat = (now / HEARTBEAT + 1) * HEARTBEAT;
            errors.extend(self.behaviour.heartbeat(context).err());
        }
        errors.iter().for_each(|error| self.report(member, error));
        self.send(shared, member, now, outputs).await
    }

    async fn send(
        &mut self,
        shared: &Shared,
        member: &GeneratedFederate,
        now: Micros,
        outputs: Vec<Output>,
    ) -> Result<()> {
        if outputs.is_empty() {
            return Ok(());
        }
        let federate = &member.federate;
        let place = shared.federate_list.lock().place(federate.handle());
        // A change of levels must not let a later value sort before an earlier one.
        self.last_stamp = self.last_stamp.max(shared.grid.stamp(now, place));
        for output in outputs {
            let sending = match output {
                Output::Update(values) => federate.update_attributes(member.object(), values),
                Output::Interaction(class, values) => federate.send_interaction(class, values),
            };
            sending.at(shared.grid.time(self.last_stamp)).await?;
        }
        Ok(())
    }

    /// Logs each time that the count doubles, so that a fault in every tick does not flood the log.
    fn report(&mut self, member: &GeneratedFederate, error: &Error) {
        self.failures += 1;
        if self.failures.is_power_of_two() {
            let federate = member.federate.name();
            let error = error.to_string();
            tracing::warn!(?federate, ?error, count = self.failures, "a behaviour has failed");
        }
    }
}
