//! Passes one connection's inputs to the RTI, in order and in batches. Channels are numbered within
//! their connection, so a client can name no federate but its own.

use std::mem;
use std::task::{Context, Poll, ready};

use foldhash::HashMap;
use futures::FutureExt;
use futures::future::BoxFuture;
use quartic_model::Result;

use crate::quic::sequence::{Arrival, HoldBudget, Sequencer};
use crate::quic::wire::malformed;
use crate::quic::wire::upward::PlacedSend;
use crate::{Answer, Call, Carriage, Input, Port, Request, SaveRequest, SendRequest, Signal};

/// Reading pauses while more inputs than this wait for an execution.
const WAITING_INPUTS: usize = 16 << 10;
/// Datagrams that are read all the same are dropped past this many.
const CROWDED_INPUTS: usize = 4 * WAITING_INPUTS;
/// Since inputs can be large, reading also pauses after this much until the execution takes some.
const UNTAKEN_BYTES: usize = 8 << 20;

#[derive(Default)]
pub struct Intake {
    /// The federate of each open channel number.
    channels: HashMap<u32, Federate>,
    room: HoldBudget,
    /// The channels that have something to hand over.
    touched: Vec<u32>,
    untaken_bytes: usize,
    /// Each resolves when an execution's queue has room again.
    pauses: Vec<BoxFuture<'static, ()>>,
}

struct Federate {
    port: Port,
    inputs: Vec<Input>,
    sequencer: Sequencer<Call>,
    /// The position of its last step in a restore. A datagram from before that is of another run.
    restored: u64,
    dropped: u64,
    touched: bool,
}

impl Intake {
    pub fn open(&mut self, id: u32, port: Port) -> Result<()> {
        if self.channels.contains_key(&id) {
            return Err(malformed(format!("channel {id} was joined twice")));
        }
        let inputs = Vec::new();
        let sequencer = Sequencer::default();
        let channel = Federate { port, inputs, sequencer, restored: 0, dropped: 0, touched: false };
        self.channels.insert(id, channel);
        Ok(())
    }

    /// An input from the stream. One for a channel that is not open is ignored.
    #[inline]
    pub fn input(&mut self, id: u32, input: Input) {
        let Some(channel) = touch(&mut self.channels, &mut self.touched, id) else { return };
        let is_call = matches!(input, Input::Call(_));
        let is_last = matches!(input, Input::Lost(_));
        if let Input::Call(Call { request: Request::Save(SaveRequest::RestoreComplete), .. }) =
            input
        {
            channel.restored = channel.sequencer.position() + 1;
        }
        channel.inputs.push(input);
        if is_call {
            channel.advance(&mut self.room);
        } else if is_last {
            self.end(id);
        }
    }

    /// Forgets a channel, whether or not its client ever lets go of it.
    pub fn end(&mut self, id: u32) {
        if let Some(mut channel) = self.channels.remove(&id) {
            channel.hand_over();
            channel.sequencer.close(&mut self.room);
        }
    }

    /// Counts the position of a call that the RTI does not get.
    pub fn skip_call(&mut self, id: u32) {
        if let Some(channel) = touch(&mut self.channels, &mut self.touched, id) {
            channel.advance(&mut self.room);
        }
    }

    /// A send from a datagram.
    pub fn place(&mut self, placed: PlacedSend<SendRequest>) {
        let PlacedSend { channel: id, place, ordered, serial, send } = placed;
        let Some(channel) = touch(&mut self.channels, &mut self.touched, id) else { return };
        if channel.inputs.len() + channel.port.queue().waiting() >= CROWDED_INPUTS {
            channel.dropped += 1;
            return;
        }
        let request = Request::Send(send.into());
        let weight = request.weight();
        let call = Call { serial, answer: Answer::Never, request, carriage: Carriage::Datagram };
        match channel.sequencer.arrive(place, call, weight, &mut self.room) {
            Arrival::Held => {}
            Arrival::Due(call) => channel.inputs.push(Input::Call(call)),
            Arrival::Late(call) if !ordered && place.position >= channel.restored => {
                channel.inputs.push(Input::Call(call))
            }
            Arrival::Late(_) | Arrival::Refused(_) => channel.dropped += 1,
        }
    }

    /// Counts bytes that were read from the client.
    pub fn count(&mut self, bytes: usize) {
        self.untaken_bytes += bytes;
    }

    /// Gives the RTI what has gathered, each federate's inputs together.
    pub fn hand_over(&mut self) {
        let heavy = self.untaken_bytes >= UNTAKEN_BYTES && !self.touched.is_empty();
        if heavy {
            self.untaken_bytes = 0;
        }
        for id in self.touched.drain(..) {
            let Some(channel) = self.channels.get_mut(&id) else { continue };
            channel.hand_over();
            let waiting = channel.port.queue().waiting();
            let most = WAITING_INPUTS.min(waiting.saturating_sub(heavy.into()));
            if waiting > most {
                let queue = channel.port.queue().clone();
                self.pauses.push(async move { queue.at_most(most).await }.boxed());
            }
        }
    }

    /// Ready when the RTI has room for more.
    pub fn poll_room(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while let Some(pause) = self.pauses.last_mut() {
            ready!(pause.poll_unpin(context));
            self.pauses.pop();
        }
        Poll::Ready(())
    }

    /// Loses every federate that is left, in the order in which they asked to join.
    pub fn close(&mut self, reason: &str) {
        let mut ids: Vec<u32> = self.channels.keys().copied().collect();
        ids.sort_unstable();
        self.hand_over();
        for id in ids {
            self.input(id, Input::Lost(reason.into()));
        }
    }
}

#[inline]
fn touch<'a>(
    channels: &'a mut HashMap<u32, Federate>,
    touched: &mut Vec<u32>,
    id: u32,
) -> Option<&'a mut Federate> {
    let channel = channels.get_mut(&id)?;
    if !mem::replace(&mut channel.touched, true) {
        touched.push(id);
    }
    Some(channel)
}

impl Federate {
    #[inline]
    fn advance(&mut self, room: &mut HoldBudget) {
        self.sequencer.advance();
        while let Some(call) = self.sequencer.release(room) {
            self.inputs.push(Input::Call(call));
        }
    }

    fn hand_over(&mut self) {
        self.touched = false;
        let dropped = mem::take(&mut self.dropped);
        let report = (dropped > 0).then_some(Input::Signal(Signal::Dropped(dropped)));
        if report.is_some() || !self.inputs.is_empty() {
            self.port.send_all(report.into_iter().chain(self.inputs.drain(..)));
        }
    }
}
