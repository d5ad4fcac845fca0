//! Turns the server's frames and datagrams into each federate's outputs, in order. Federates that
//! were sent the same messages share one run of them, as they would in the RTI's own process.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use foldhash::HashMap;
use quartic_model::fom::ObjectModel;
use quartic_model::{Error, Order, Result};

use super::PendingCall;
use super::driver::ConnectionDriver;
use crate::quic::sequence::{Arrival, HoldBudget, Place, Sequencer};
use crate::quic::wire::downward::{Downward, Notice};
use crate::quic::wire::malformed;
use crate::quic::wire::pack::Reader;
use crate::{
    Callback, DirectoryReply, Joined, Message, Output, Port, Run, SaveCallback, Sink, Subject,
};

/// A repeat costs a few bytes whatever its length, so the runs of a pass need a limit of their own.
const RUN_MESSAGES: usize = 1 << 26;

#[derive(Default)]
pub struct Inbox {
    channels: HashMap<u32, Channel>,
    joins: HashMap<u32, PendingCall<(Joined, Port)>>,
    calls: HashMap<u32, PendingCall<DirectoryReply>>,
    models: HashMap<u64, Arc<ObjectModel>>,
    runs: Vec<Run>,
    /// How many messages `runs` hold.
    run_messages: usize,
    open_run: Vec<Arc<Message>>,
    room: HoldBudget,
    /// The channels that have outputs to hand over.
    touched: Vec<u32>,
    drops: HashMap<u32, u64>,
}

struct Channel {
    sink: Arc<dyn Sink>,
    outputs: Vec<Output>,
    sequencer: Sequencer<(Run, Order)>,
    /// The position just after the last removal of an object, or the last restore.
    removal: u64,
    /// How far the other direction has come.
    sent: Place,
}

impl Channel {
    fn new(sink: Arc<dyn Sink>) -> Self {
        Self {
            sink,
            outputs: Default::default(),
            sequencer: Default::default(),
            removal: Default::default(),
            sent: Default::default(),
        }
    }
}

impl Inbox {
    pub fn expect_directory(&mut self, id: u32, pending_call: PendingCall<DirectoryReply>) {
        self.calls.insert(id, pending_call);
    }

    pub fn expect_join(&mut self, id: u32, sink: Arc<dyn Sink>, join: PendingCall<(Joined, Port)>) {
        self.channels.insert(id, Channel::new(sink));
        self.joins.insert(id, join);
    }

    /// The place of what an open channel last sent.
    #[inline]
    pub fn sent(&mut self, id: u32) -> Option<&mut Place> {
        self.channels.get_mut(&id).map(|channel| &mut channel.sent)
    }

    pub fn frame(&mut self, frame: &Bytes) -> Result<()> {
        let mut reader = Reader::new(frame);
        while let Some(record) = Downward::read(&mut reader)? {
            match record {
                Downward::Message(message) => self.open_run.push(message),
                Downward::Repeat { run, range } => {
                    self.open_run.extend_from_slice(&cut(self.runs.get(run), range)?);
                }
                Downward::EndRun => {
                    self.run_messages += self.open_run.len().max(1);
                    self.runs.push(Run::new(mem::take(&mut self.open_run)));
                }
                Downward::ForgetRuns => {
                    self.runs.clear();
                    self.run_messages = 0;
                }
                Downward::Deliver { channel, order, run, range } => {
                    let run = cut(self.runs.get(run), range)?;
                    self.push_positioned(channel, Output::Messages { run, order, datagram: false });
                }
                Downward::Notice { channel, notice } => self.notice(channel, notice)?,
                Downward::PlacedDeliver { .. } => {
                    return Err(malformed("a frame has a datagram's record"));
                }
            }
            if self.run_messages + self.open_run.len() > RUN_MESSAGES {
                return Err(malformed(format!("runs hold more than {RUN_MESSAGES} messages")));
            }
        }
        Ok(())
    }

    pub fn datagram(&mut self, datagram: &Bytes) -> Result<()> {
        let mut reader = Reader::new(datagram);
        let mut messages = Vec::new();
        let mut run = None;
        while let Some(record) = Downward::read(&mut reader)? {
            match record {
                Downward::Message(message) => messages.push(message),
                Downward::PlacedDeliver { channel, place, order, range } => {
                    if !messages.is_empty() {
                        run = Some(Run::new(mem::take(&mut messages)));
                    }
                    self.place(channel, place, cut(run.as_ref(), range)?, order);
                }
                _ => return Err(malformed("a datagram has a frame's record")),
            }
        }
        Ok(())
    }

    fn place(&mut self, id: u32, place: Place, run: Run, order: Order) {
        let Some(channel) = self.channels.get_mut(&id) else { return };
        let count = run.len();
        let weight = run.weight();
        let kept = match channel.sequencer.arrive(place, (run, order), weight, &mut self.room) {
            Arrival::Held => return,
            Arrival::Due((run, _)) => Some(run),
            // One that is retractable may come after the request to retract it.
            Arrival::Late((run, Order::Receive | Order::Priority))
                if channel.removal <= place.position =>
            {
                Some(Run::new(run.iter().filter(|message| !message.regulated).cloned().collect()))
            }
            Arrival::Late(_) | Arrival::Refused(_) => None,
        };
        let dropped = count - kept.as_ref().map_or(0, |run| run.len());
        if dropped > 0 {
            *self.drops.entry(id).or_default() += dropped as u64;
        }
        if let Some(run) = kept.filter(|run| !run.is_empty()) {
            self.push(id, Output::Messages { run, order, datagram: true });
        }
    }

    fn notice(&mut self, id: u32, notice: Notice) -> Result<()> {
        let unasked = || malformed("an answer has no question");
        let push = if notice.has_position() { Self::push_positioned } else { Self::push };
        match notice {
            Notice::Callback(callback) => push(self, id, Output::Callback(callback)),
            Notice::Reply(serial, result) => push(self, id, Output::Reply { serial, result }),
            Notice::Credit(credit) => push(self, id, Output::Credit(credit)),
            Notice::Deadlock(error) => push(self, id, Output::Deadlock(error)),
            Notice::Model(number, model) => {
                self.models.extend(model.map(|model| (number, model)));
                let model = self.models.get(&number).ok_or_else(|| malformed("no such model"))?;
                push(self, id, Output::Model(model.clone()));
            }
            Notice::ForgetModel(number) => drop(self.models.remove(&number)),
            Notice::Closed(error) => self.end(id, Some(error)),
            Notice::Directory(result) => {
                self.hand_over();
                let _ = self.calls.remove(&id).ok_or_else(unasked)?.answer.send(result);
            }
            Notice::Joined(result) => {
                let PendingCall { answer, handle, .. } =
                    self.joins.remove(&id).ok_or_else(unasked)?;
                self.hand_over();
                if result.is_err() {
                    self.end(id, None);
                }
                // If nobody waits any more, the port is dropped here, which loses the federate.
                let port = || {
                    let driver = ConnectionDriver::new(handle.task.clone(), handle.lease.clone());
                    Port::new(id, handle.inputs.clone(), handle.clone())
                        .with_driver(Arc::new(driver))
                };
                let _ = answer.send(result.map(|joined| (*joined, port())));
            }
        }
        Ok(())
    }

    /// Adds an output that datagrams do not wait for.
    pub fn push(&mut self, id: u32, output: Output) {
        let Some(channel) = self.channels.get_mut(&id) else { return };
        match (channel.outputs.last_mut(), output) {
            (Some(Output::Credit(sum)), Output::Credit(more)) => *sum = sum.saturating_add(more),
            (last, output) => {
                self.touched.extend(last.is_none().then_some(id));
                channel.outputs.push(output);
            }
        }
    }

    /// Adds an output of the reliable stream, and then the datagrams that waited for it.
    fn push_positioned(&mut self, id: u32, output: Output) {
        let Some(channel) = self.channels.get_mut(&id) else { return };
        self.touched.extend(channel.outputs.is_empty().then_some(id));
        channel.sequencer.advance();
        let removes = match &output {
            Output::Messages { run, .. } => {
                run.may_have_removal()
                    && run.iter().any(|message| matches!(message.subject, Subject::Removal(_)))
            }
            Output::Callback(Callback::Save(save)) => {
                matches!(**save, SaveCallback::Restored { .. })
            }
            _ => false,
        };
        if removes {
            channel.removal = channel.sequencer.position();
        }
        channel.outputs.push(output);
        while let Some((run, order)) = channel.sequencer.release(&mut self.room) {
            channel.outputs.push(Output::Messages { run, order, datagram: true });
        }
    }

    /// Gives each sink all that has gathered for it, so that its federate wakes once.
    pub fn hand_over(&mut self) {
        for id in self.touched.drain(..) {
            if let Some(channel) = self.channels.get_mut(&id) {
                channel.sink.deliver(&mut channel.outputs);
            }
        }
    }

    /// How many messages each channel has dropped since this was last asked.
    pub fn take_drops(&mut self) -> impl Iterator<Item = (u32, u64)> + use<> {
        mem::take(&mut self.drops).into_iter()
    }

    fn end(&mut self, id: u32, error: Option<Error>) {
        let Some(mut channel) = self.channels.remove(&id) else { return };
        channel.sequencer.close(&mut self.room);
        if let Some(error) = error {
            channel.outputs.push(Output::Closed(error));
            channel.sink.deliver(&mut channel.outputs);
        }
    }

    /// Ends every channel with this error.
    pub fn close(&mut self, error: &Error) {
        for id in self.channels.keys().copied().collect::<Vec<_>>() {
            self.end(id, Some(error.clone()));
        }
    }
}

fn cut(run: Option<&Run>, range: Range<usize>) -> Result<Run> {
    let run = run.filter(|run| range.start < range.end && range.end <= run.len());
    Ok(run.ok_or_else(|| malformed("a range is outside the messages that were sent"))?.slice(range))
}

#[cfg(test)]
mod tests;
