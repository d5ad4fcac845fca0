//! One ordered outbox for each federate, and the credits that keep outboxes bounded.
//!
//! Nothing waits in an outbox for room: it is the senders who wait. A federate that leaves too
//! much unread is congested, and whoever sends to it then gets no credit back until it has read.
//! So an outbox holds at most `unread_bytes`, plus one send window for each sender, plus the
//! callbacks that others are in debt for.

mod debts;
mod pause;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use indexmap::IndexMap;
use quartic_model::{Error, ErrorKind, FederateHandle, Result, Transportation};
use quartic_transport::{Callback, Limits, Output, Run, Signal, Sink, Waiting, exceeded};

pub use self::debts::DEPARTED;
use self::debts::Debts;
use self::pause::Pause;
use crate::core::by_federate::InOrder;
use crate::core::counts::Received;
use crate::core::effects::Post;

pub struct Outboxes {
    federation: Arc<str>,
    limits: Limits,
    /// About in the order of joining, as grants are, so that a step walks through memory.
    outboxes: IndexMap<FederateHandle, Outbox, InOrder>,
    /// Where the last outbox was found. A federate's calls come in runs, and each looks for it twice.
    last_found: usize,
    /// Those that have something to deliver, or may be due credit.
    touched: Vec<FederateHandle>,
    /// Those whose send waits for credit while they read nothing.
    stalled: BTreeSet<FederateHandle>,
    /// Whether a wait has begun that could close a cycle.
    may_deadlock: bool,
    /// Those on whom the latest suspects depend, none of whom was on a cycle.
    awaited: BTreeSet<FederateHandle>,
    /// Those who have more than `backlog_bytes` unread.
    backlogged: BTreeSet<FederateHandle>,
    pub debts: Debts,
    /// Whose each port is. Until a restore, a port's id is its federate's handle.
    ports: Option<HashMap<u32, FederateHandle>>,
    /// A federate for which more than `queue_bytes` is withheld.
    pub overflowed: Option<FederateHandle>,
}

pub struct Outbox {
    /// The handle that its federate joined with.
    port: u32,
    /// Whether it may act only for itself. That is its link's, so no restore changes it.
    pub restricted: bool,
    pause: Option<Box<Pause>>,
    sink: Arc<dyn Sink>,
    outputs: Vec<Output>,
    touched: bool,
    pub unread_bytes: u64,
    /// What the time manager holds until the federate advances.
    held_bytes: u64,
    /// The credit that its sends have used and that has not been returned.
    owed_bytes: u64,
    /// The congested federates that keep it from getting credit, and since when.
    pub held_by: BTreeSet<FederateHandle>,
    pub held_since: Duration,
    /// The reverse of `held_by`.
    holds: BTreeSet<FederateHandle>,
    pub waiting: Waiting,
    pub waiting_since: Duration,
    pub dropped_messages: u64,
    pub received: Received,
    /// The computer that its federate runs on, which no restore changes.
    pub host: Box<str>,
}

impl Outbox {
    /// Delivers what is left, then `reason` as the last output.
    pub fn close(mut self, reason: Error) {
        self.outputs.push(Output::Closed(reason));
        self.sink.deliver(&mut self.outputs);
    }

    /// At a synchronization point, or while it waits to send, it may be unable to advance without
    /// the sender. What is held for it then falls under `queue_bytes`, where a send is refused
    /// instead of waiting.
    #[inline]
    fn is_congested(&self, limits: &Limits) -> bool {
        let cannot_advance =
            self.waiting.synchronization.is_some() || self.is_out_of_credit(limits);
        let held = if cannot_advance { 0 } else { self.held_bytes };
        // Nor can it during a save, and a sender must get to where it can take part.
        self.unread_bytes + held > limits.unread_bytes && self.pause.is_none()
    }

    /// Whether the federate has no credit left, and none on its way.
    #[inline]
    fn is_out_of_credit(&self, limits: &Limits) -> bool {
        self.owed_bytes >= limits.send_window_bytes && !self.held_by.is_empty()
    }
}

impl Outboxes {
    pub fn new(federation: Arc<str>, limits: Limits) -> Self {
        Self {
            federation,
            limits,
            outboxes: IndexMap::default(),
            last_found: 0,
            touched: Vec::new(),
            stalled: BTreeSet::new(),
            may_deadlock: false,
            awaited: BTreeSet::new(),
            backlogged: BTreeSet::new(),
            debts: Debts::default(),
            ports: None,
            overflowed: None,
        }
    }

    pub fn open(&mut self, federate: FederateHandle, sink: Arc<dyn Sink>, restricted: bool) {
        let outbox = Outbox {
            port: federate.raw(),
            restricted,
            pause: None,
            sink,
            outputs: Vec::with_capacity(2),
            touched: false,
            unread_bytes: 0,
            held_bytes: 0,
            owed_bytes: 0,
            held_by: BTreeSet::new(),
            held_since: Duration::ZERO,
            holds: BTreeSet::new(),
            waiting: Waiting::default(),
            waiting_since: Duration::ZERO,
            dropped_messages: 0,
            received: Received::default(),
            host: Box::default(),
        };
        self.attach(federate, outbox);
    }

    /// Gives a federate an outbox, and with it that outbox's port.
    pub fn attach(&mut self, federate: FederateHandle, outbox: Outbox) {
        self.ports.iter_mut().for_each(|ports| _ = ports.insert(outbox.port, federate));
        self.outboxes.insert(federate, Outbox { touched: false, ..outbox });
    }

    /// Takes a federate's outbox out, so that it holds no sender and nobody holds it.
    pub fn detach(&mut self, federate: FederateHandle) -> Option<Outbox> {
        self.release_senders(federate);
        self.debts.remove(federate);
        self.backlogged.remove(&federate);
        self.stalled.remove(&federate);
        let mut outbox = self.outboxes.swap_remove(&federate)?;
        self.ports.iter_mut().for_each(|ports| _ = ports.remove(&outbox.port));
        for holder in std::mem::take(&mut outbox.held_by) {
            self.outboxes.entry(holder).and_modify(|holder| _ = holder.holds.remove(&federate));
        }
        Some(outbox)
    }

    #[inline]
    pub fn get(&self, federate: FederateHandle) -> Option<&Outbox> {
        self.outboxes.get(&federate)
    }

    pub fn set_host(&mut self, federate: FederateHandle, host: Box<str>) {
        self.outboxes.entry(federate).and_modify(|outbox| outbox.host = host);
    }

    pub fn set_received(&mut self, federate: FederateHandle, received: Received) {
        self.outboxes.entry(federate).and_modify(|outbox| outbox.received = received);
    }

    /// Whether the RTI may send a federate more of its own. Nothing holds the RTI back as it does a
    /// federate, so what would pile up beyond `queue_bytes` is dropped and counted.
    pub fn admits_own(&mut self, federate: FederateHandle) -> bool {
        let Some(outbox) = self.outboxes.get_mut(&federate) else { return false };
        let admits = outbox.unread_bytes + outbox.held_bytes < self.limits.queue_bytes;
        outbox.dropped_messages += u64::from(!admits);
        admits
    }

    pub fn count(&self) -> usize {
        self.outboxes.len()
    }

    pub fn federates(&self) -> Vec<FederateHandle> {
        let mut federates: Vec<_> = self.outboxes.keys().copied().collect();
        federates.sort_unstable();
        federates
    }

    #[inline(always)]
    fn find(&mut self, federate: FederateHandle) -> Option<usize> {
        if self.outboxes.get_index(self.last_found).is_none_or(|(last, _)| *last != federate) {
            self.last_found = self.outboxes.get_index_of(&federate)?;
        }
        Some(self.last_found)
    }

    #[inline]
    fn touch(&mut self, federate: FederateHandle) -> Option<&mut Outbox> {
        let index = self.find(federate)?;
        let outbox = &mut self.outboxes[index];
        if !std::mem::replace(&mut outbox.touched, true) {
            self.touched.push(federate);
        }
        Some(outbox)
    }

    /// Takes a call's weight from its federate's credit. A federate that has none breaks the protocol.
    #[inline]
    pub fn charge(&mut self, federate: FederateHandle, weight: u64) -> Result<()> {
        let window = self.limits.send_window_bytes;
        let Some(outbox) = self.touch(federate) else { return Ok(()) };
        if outbox.owed_bytes >= window {
            return Err(exceeded("it sent on without credit", "send_window_bytes", window));
        }
        outbox.owed_bytes += weight;
        // With two sends blocked, one can use up the credit and the federate have nothing new to say.
        self.may_deadlock |= outbox.waiting.credit && outbox.owed_bytes >= window;
        Ok(())
    }

    /// `cause` pays for the callbacks. It is the federate whose request has led to them, or the RTI.
    pub fn post(
        &mut self,
        posts: &mut Vec<(FederateHandle, Post)>,
        cause: FederateHandle,
        now: Duration,
    ) {
        self.post_charging(posts, Some(cause), now);
    }

    /// Without a `cause`, the callbacks have been paid for already.
    fn post_charging(
        &mut self,
        posts: &mut Vec<(FederateHandle, Post)>,
        cause: Option<FederateHandle>,
        now: Duration,
    ) {
        let limits = self.limits;
        for (federate, post) in posts.drain(..) {
            let Some(outbox) = self.outboxes.get_mut(&federate) else { continue };
            if !std::mem::replace(&mut outbox.touched, true) {
                self.touched.push(federate);
            }
            if let (Post::Output(Output::Callback(callback)), Some(cause)) = (&post, cause)
                && outbox.pending_bytes() + callback.weight() > limits.unread_bytes
            {
                // Others can have a federate discover each object only once.
                let is_free = matches!(callback, Callback::Discover { .. }) && cause != federate;
                self.debts.charge(cause, federate, if is_free { 0 } else { callback.weight() });
            }
            match post {
                Post::Output(output) if outbox.withholds(&output) => {
                    self.withhold(federate, output)
                }
                Post::Pause => outbox.pause = Some(Box::default()),
                Post::Refuse(error) => outbox.refuse(error),
                Post::Resume => self.resume(federate, now),
                Post::Output(Output::Messages { run, .. })
                    if outbox.unread_bytes > limits.unread_bytes / 2 && is_best_effort(&run) =>
                {
                    outbox.dropped_messages += run.len() as u64;
                }
                Post::Output(Output::Messages { run, order, datagram }) => {
                    outbox.received.count(&run);
                    outbox.unread_bytes += run.weight();
                    let is_backlogged = outbox.unread_bytes > limits.backlog_bytes;
                    let congesting = outbox.is_congested(&limits).then(|| run.clone());
                    outbox.outputs.push(Output::Messages { run, order, datagram });
                    if is_backlogged {
                        self.backlogged.insert(federate);
                    }
                    if let Some(run) = congesting {
                        self.hold_senders(federate, &run, now);
                    }
                }
                Post::Output(Output::Callback(callback)) => {
                    let is_discovery = matches!(callback, Callback::Discover { .. });
                    outbox.received.discoveries += u64::from(is_discovery);
                    outbox.unread_bytes += callback.weight();
                    outbox.outputs.push(Output::Callback(callback));
                    let unread_bytes = outbox.unread_bytes;
                    if let Some(cause) = cause.filter(|_| outbox.is_congested(&limits)) {
                        self.hold(cause, federate, now);
                    }
                    if unread_bytes > limits.backlog_bytes {
                        self.backlogged.insert(federate);
                    }
                }
                Post::Output(output) => outbox.outputs.push(output),
                Post::Held { bytes, added } => {
                    outbox.held_bytes = bytes;
                    if let Some(run) = added.filter(|_| outbox.is_congested(&limits)) {
                        self.hold_senders(federate, &run, now);
                    }
                }
                Post::Unreflected(object) => _ = outbox.received.unreflected.insert(object),
                Post::Dropped(count) => outbox.dropped_messages += count,
            }
        }
    }

    fn hold_senders(&mut self, receiver: FederateHandle, run: &Run, now: Duration) {
        if !is_best_effort(run) {
            for stretch in run.chunk_by(|left, right| left.sender == right.sender) {
                self.hold(stretch[0].sender, receiver, now);
            }
        }
    }

    fn hold(&mut self, sender: FederateHandle, receiver: FederateHandle, now: Duration) {
        let Some(outbox) = self.outboxes.get_mut(&sender).filter(|_| sender != receiver) else {
            return;
        };
        if outbox.held_by.is_empty() {
            outbox.held_since = now;
        }
        if outbox.held_by.insert(receiver) {
            self.may_deadlock |= outbox.waiting.credit;
            self.outboxes.entry(receiver).and_modify(|receiver| _ = receiver.holds.insert(sender));
        }
    }

    fn release_senders(&mut self, receiver: FederateHandle) {
        let Some(outbox) = self.outboxes.get_mut(&receiver) else { return };
        for sender in std::mem::take(&mut outbox.holds) {
            if let Some(sender) = self.touch(sender) {
                sender.held_by.remove(&receiver);
            }
        }
    }

    pub fn signal(&mut self, federate: FederateHandle, signal: Signal, now: Duration) {
        let Some(outbox) = self.touch(federate) else { return };
        match signal {
            Signal::Read(bytes) => {
                outbox.unread_bytes = outbox.unread_bytes.saturating_sub(bytes);
                let unread_bytes = outbox.unread_bytes;
                if outbox.pending_bytes() <= self.limits.unread_bytes {
                    self.debts.cancel(federate);
                }
                if unread_bytes <= self.limits.backlog_bytes {
                    self.backlogged.remove(&federate);
                }
            }
            Signal::Dropped(count) => {
                outbox.dropped_messages = outbox.dropped_messages.saturating_add(count.min(1 << 32))
            }
            Signal::Waiting(waiting) => {
                if waiting.synchronization != outbox.waiting.synchronization
                    || waiting.acquisition != outbox.waiting.acquisition
                {
                    outbox.waiting_since = now;
                }
                let stalls = waiting.credit;
                outbox.waiting = waiting;
                if stalls {
                    self.stalled.insert(federate);
                } else {
                    self.stalled.remove(&federate);
                }
                self.may_deadlock = true;
            }
        }
    }

    /// The federates that have more than `backlog_bytes` unread, and how much.
    pub fn backlogged(&self) -> impl Iterator<Item = (FederateHandle, u64)> {
        self.backlogged.iter().map(|&reader| (reader, self.outboxes[&reader].unread_bytes))
    }

    pub fn is_out_of_credit(&self, outbox: &Outbox) -> bool {
        outbox.is_out_of_credit(&self.limits)
    }

    /// Whether the federate will read nothing until its own wait ends.
    pub fn is_not_reading(&self, federate: FederateHandle) -> bool {
        self.get(federate).is_some_and(|outbox| outbox.waiting.credit || outbox.waiting.full)
    }

    /// The stalled senders that are held by someone who is not reading, if any wait is new.
    pub fn take_suspects(&mut self) -> Vec<FederateHandle> {
        if !std::mem::take(&mut self.may_deadlock) {
            return Vec::new();
        }
        self.awaited.clear();
        let suspects = self.stalled.iter().copied().filter(|federate| {
            let outbox = &self.outboxes[federate];
            self.is_out_of_credit(outbox)
                && outbox.held_by.iter().any(|&holder| self.is_not_reading(holder))
        });
        suspects.collect()
    }

    /// Follows those on whom the suspects depend, since their next wait may close a cycle.
    pub fn watch(&mut self, awaited: BTreeSet<FederateHandle>) {
        self.awaited = awaited;
    }

    #[inline]
    pub fn note_advance(&mut self, federate: FederateHandle) {
        self.may_deadlock |= !self.awaited.is_empty() && self.awaited.contains(&federate);
    }

    /// Any other request may add to someone's wait, as a new point or a new regulator does.
    pub fn note_request(&mut self) {
        self.may_deadlock |= !self.awaited.is_empty();
    }

    /// Returns the credit that is due, and hands each federate its outputs in one piece.
    pub fn deliver(&mut self) {
        let mut next = 0;
        while let Some(&federate) = self.touched.get(next) {
            next += 1;
            let Some(outbox) = self.outboxes.get_mut(&federate) else { continue };
            outbox.touched = false;
            // Small amounts are left to add up, as each credit costs its federate a wake-up.
            if outbox.held_by.is_empty() && outbox.owed_bytes > self.limits.send_window_bytes / 4 {
                outbox.outputs.push(Output::Credit(std::mem::take(&mut outbox.owed_bytes)));
            }
            if !outbox.outputs.is_empty() {
                outbox.sink.deliver(&mut outbox.outputs);
                outbox.outputs.shrink_to(16);
            }
            if !outbox.holds.is_empty() && !outbox.is_congested(&self.limits) {
                self.release_senders(federate);
            }
        }
        self.touched.clear();
    }
}

/// Runs that the time manager distributes have one transportation throughout.
#[inline]
fn is_best_effort(run: &Run) -> bool {
    run.may_have_best_effort() && run[0].transportation == Transportation::BestEffort
}

/// However an execution ends, by a manager's panic too, none of its federates is left waiting.
impl Drop for Outboxes {
    fn drop(&mut self) {
        let message =
            format!("federation {:?} has ended: its RTI stopped or failed", self.federation);
        for outbox in self.outboxes.values() {
            let closed = Output::Closed(Error::new(ErrorKind::RTIinternalError, message.clone()));
            outbox.sink.deliver(&mut vec![closed]);
        }
    }
}

#[cfg(test)]
mod tests;
