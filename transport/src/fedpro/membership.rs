//! A session's joined federate: its port, its credit, and the calls that the RTI has yet to answer.
//! It keeps no handle, so a restore that changes them leaves nothing stale.

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Context;
use std::time::Duration;

use quartic_model::fom::ObjectModel;
use quartic_model::{Error, ErrorKind, Result, TimeType};
use tokio::time::Instant;

use super::access::Edition;
use super::callbacks;
use super::outbox::{Outbox, Position};
use super::responses::{self, Shape};
use super::unanswered::Unanswered;
use crate::{
    Answer, Call, Callback, Carriage, FederationRequest, Input, Joined, Limits, Output, Port,
    Reply, Request, SaveCallback, SaveRequest, Signal, Sink, Waiting, queue,
};

/// The size of the calls that may be with the RTI at once.
const PENDING_BYTES: usize = 1 << 20;
/// The protocol does not say whether a federate reads while one of its calls waits. One that has
/// answered no callback for this long is taken not to, and the RTI then looks for a deadlock.
const STALL: Duration = Duration::from_secs(5);

/// What the response to a call needs to know of it.
#[derive(Clone, Copy)]
pub struct Ticket {
    /// The sequence number of its frame.
    pub number: u32,
    /// Its field in `CallRequest`.
    pub call: u32,
    pub bytes: usize,
}

struct Pending {
    serial: u64,
    ticket: Ticket,
    shape: Shape,
    /// The label that it achieves.
    achieves: Option<String>,
}

impl Sink for queue::Sender<Output> {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        self.extend(outputs.drain(..));
    }
}

pub struct Membership {
    port: Port,
    inputs: Vec<Input>,
    outputs: queue::Receiver<Output>,
    batch: Vec<Output>,
    pub model: Arc<ObjectModel>,
    pub time_type: TimeType,
    limits: Limits,
    edition: Edition,
    last_serial: u64,
    pending: VecDeque<Pending>,
    pending_bytes: usize,
    /// The serial of a resignation that has not been answered.
    resigning: Option<u64>,
    pub has_left: bool,
    /// The position of the callback that told it of a lost connection.
    pub connection_lost: Option<Position>,
    owed_bytes: u64,
    unanswered: Unanswered,
    /// Since when a call has waited for credit with no callback answered.
    blocked_since: Option<Instant>,
    /// Why the call that waits for credit must give up.
    pub deadlock: Option<Error>,
    /// The synchronization points that it has achieved, and the federation has not.
    achieved: Vec<String>,
    reported: Waiting,
    /// The position and the number of a notice to save or restore that it is not known to have seen.
    notice: Option<(Position, u64)>,
}

impl Membership {
    pub fn new(
        (joined, port): (Joined, Port),
        outputs: queue::Receiver<Output>,
        edition: Edition,
    ) -> Result<Self> {
        let mut batch = Vec::new();
        outputs.try_take(&mut batch);
        let Some(Output::Model(model)) = batch.first() else {
            return Err(Error::new(ErrorKind::RTIinternalError, "the RTI sent no object model"));
        };
        Ok(Self {
            port,
            inputs: Vec::new(),
            outputs,
            model: model.clone(),
            batch,
            time_type: joined.timing.time_type,
            limits: joined.limits,
            edition,
            last_serial: 0,
            pending: VecDeque::new(),
            pending_bytes: 0,
            resigning: None,
            has_left: false,
            connection_lost: None,
            owed_bytes: 0,
            unanswered: Unanswered::default(),
            blocked_since: None,
            deadlock: None,
            achieved: Vec::new(),
            reported: Waiting::default(),
            notice: None,
        })
    }

    pub fn is_idle(&self) -> bool {
        self.pending.is_empty()
    }

    /// Whether the next call must wait for earlier ones to be answered.
    pub fn is_busy(&self) -> bool {
        self.resigning.is_some() || self.pending_bytes > PENDING_BYTES
    }

    pub fn has_credit_for(&self, request: &Request) -> bool {
        self.owed_bytes < self.limits.send_window_bytes || request.weight() == 0
    }

    /// There must be credit for it.
    pub fn request(&mut self, ticket: Ticket, request: Request) {
        use SaveRequest::*;
        let mut achieves = None;
        match &request {
            // A handler may take its step before its callback is answered.
            Request::Save(
                SaveBegun
                | SaveComplete { .. }
                | SaveNotComplete { .. }
                | AbortSave
                | RestoreComplete
                | RestoreNotComplete { .. }
                | AbortRestore,
            ) => self.notice(Position::MAX),
            Request::Federation(FederationRequest::AchieveSynchronizationPoint {
                label, ..
            }) => {
                achieves = Some(label.clone());
            }
            Request::Resign(_) => self.resigning = Some(self.last_serial + 1),
            _ => {}
        }
        let weight = request.weight();
        let shape = Shape::of(&request);
        self.owed_bytes += weight;
        self.blocked_since = None;
        self.send(request, Answer::Always);
        self.pending_bytes += ticket.bytes;
        self.pending.push_back(Pending { serial: self.last_serial, ticket, shape, achieves });
    }

    fn send(&mut self, request: Request, answer: Answer) {
        self.last_serial += 1;
        let call = Call { serial: self.last_serial, answer, request, carriage: Carriage::Reliable };
        self.inputs.push(Input::Call(call));
    }

    /// Tells the RTI if the federate has seen a notice to save or restore by this position.
    pub fn notice(&mut self, seen: Position) {
        if let Some((_, number)) = self.notice.take_if(|(position, _)| *position <= seen) {
            self.send(Request::Save(SaveRequest::Noticed(number)), Answer::Never);
        }
    }

    /// Counts the callbacks up to this one as read. True if a notice is among them.
    pub fn answer(&mut self, position: Position) -> bool {
        self.unanswered.answer(position);
        self.blocked_since = None;
        self.notice.is_some_and(|(notice, _)| notice <= position)
    }

    /// Lets callbacks pile up at the client, as far as `gather_bytes` allows.
    pub fn gather(&mut self) {
        self.unanswered.gather(self.limits.gather_bytes);
    }

    /// When a blocked federate will count as not reading.
    pub fn stalls_at(&self) -> Option<Instant> {
        self.blocked_since.filter(|_| !self.reported.credit).map(|since| since + STALL)
    }

    /// Gives the RTI the calls so far, and the news of what is read and waited for.
    pub fn flush(&mut self, lacks_credit: bool) {
        self.blocked_since = (lacks_credit && !self.unanswered.is_empty())
            .then(|| self.blocked_since.unwrap_or_else(Instant::now));
        let credit = self.blocked_since.is_some_and(|since| since.elapsed() >= STALL);
        let threshold = if credit { 0 } else { self.limits.unread_bytes / 8 };
        let read = self.unanswered.take_report(threshold);
        self.inputs.extend(read.map(|bytes| Input::Signal(Signal::Read(bytes))));

        let label = self.achieved.last();
        if (credit, label) != (self.reported.credit, self.reported.synchronization.as_ref()) {
            self.reported =
                Waiting { credit, synchronization: label.cloned(), ..Waiting::default() };
            self.deadlock = None;
            self.inputs.push(Input::Signal(Signal::Waiting(self.reported.clone())));
        }
        if !self.inputs.is_empty() {
            self.port.send_all(self.inputs.drain(..));
        }
    }

    pub fn lose(self, reason: &str) {
        self.port.send_all(self.inputs.into_iter().chain([Input::Lost(reason.to_owned())]));
    }

    /// Passes on what the RTI has put out. True if there was something.
    pub fn poll_outputs(&mut self, context: &mut Context<'_>, outbox: &mut Outbox) -> Result<bool> {
        let mut batch = std::mem::take(&mut self.batch);
        _ = self.outputs.poll_take(context, &mut batch);
        let has_any = !batch.is_empty();
        for output in batch.drain(..) {
            if !self.has_left {
                self.absorb(output, outbox);
            }
        }
        self.batch = batch;
        self.unanswered.check(&self.limits).map(|()| has_any)
    }

    fn absorb(&mut self, output: Output, outbox: &mut Outbox) {
        match output {
            Output::Messages { run, order, datagram } => {
                for message in run.iter() {
                    let position = outbox.callback(callbacks::of_message(message, &order));
                    self.unanswered
                        .push(Some(position), if datagram { 0 } else { message.weight() });
                }
            }
            Output::Callback(callback) => {
                let position =
                    callbacks::of_callback(&callback, self.edition).map(|it| outbox.callback(it));
                self.unanswered.push(position, callback.weight());
                self.follow(&callback, position);
            }
            Output::Reply { serial, result } => self.reply(serial, &result, outbox),
            Output::Credit(bytes) => self.owed_bytes = self.owed_bytes.saturating_sub(bytes),
            // The verdict holds only if the federate is still as stuck as it was said to be.
            Output::Deadlock(error) => {
                self.deadlock = Some(error).filter(|_| self.blocked_since.is_some())
            }
            Output::Model(model) => self.model = model,
            Output::Closed(reason) => self.close(reason, outbox),
        }
    }

    /// The RTI has resigned the federate. HLA Evolved can tell that only as a lost connection.
    fn close(&mut self, reason: Error, outbox: &mut Outbox) {
        let refusal = match self.edition {
            Edition::Hla4 => reason,
            Edition::Evolved => Error::new(ErrorKind::NotConnected, reason.message()),
        };
        for Pending { ticket, .. } in self.pending.drain(..) {
            outbox
                .respond(ticket.number, responses::exception(ticket.call, &refusal, self.edition));
        }
        match self.edition {
            Edition::Hla4 => _ = outbox.callback(callbacks::federate_resigned(refusal.message())),
            Edition::Evolved => {
                let position = outbox.callback(callbacks::connection_lost(refusal.message()));
                self.connection_lost = Some(position);
            }
        }
        self.has_left = true;
    }

    fn reply(&mut self, serial: u64, result: &Result<Reply>, outbox: &mut Outbox) {
        let index = self.pending.binary_search_by_key(&serial, |call| call.serial).ok();
        let Some(call) = index.and_then(|index| self.pending.remove(index)) else { return };
        self.pending_bytes -= call.ticket.bytes;
        if self.resigning.take_if(|resigning| *resigning == serial).is_some() {
            self.has_left = result.is_ok();
        }
        let response = match result {
            Ok(reply) => {
                self.achieved.extend(call.achieves);
                responses::of_reply(call.ticket.call, call.shape, reply)
            }
            Err(error) => responses::exception(call.ticket.call, error, self.edition),
        };
        outbox.respond(call.ticket.number, response);
    }

    fn follow(&mut self, callback: &Callback, position: Option<Position>) {
        match callback {
            Callback::FederationSynchronized { label, .. } => {
                self.achieved.retain(|achieved| achieved != &**label);
            }
            Callback::Save(callback) => match **callback {
                SaveCallback::InitiateSave { number, .. }
                | SaveCallback::RestoreBegun { number, .. } => {
                    self.notice = position.zip(Some(number));
                }
                // Its saved sends keep their serials, and new ones must not take the same.
                SaveCallback::InitiateRestore { last_serial, .. } => {
                    self.last_serial = self.last_serial.max(last_serial);
                }
                SaveCallback::Restored { .. } => self.achieved.clear(),
                _ => {}
            },
            _ => {}
        }
    }
}
