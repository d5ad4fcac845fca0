//! A federate's side of flow control: its credit, and telling the RTI what it waits for.
//!
//! The RTI finds deadlocks from what it is told here, so a federate is reported as stuck only while
//! nothing in it reads events.

use std::sync::Arc;

use quartic_model::{Error, ObjectHandle};
use quartic_transport::{Input, Signal, Waiting};

use super::{Shared, State};

#[derive(Default)]
pub struct Flow {
    /// The weight that has been sent and not yet credited.
    pub owed_bytes: u64,
    /// Why the sends that wait for credit must give up.
    pub deadlock: Option<Error>,
    /// Whether a stream of events has been polled since a grant last stood back for it.
    pub stream_polled: bool,
    streams: u32,
    gatherers: u32,
    blocked_sends: u32,
    labels: Vec<Arc<str>>,
    acquisitions: Vec<ObjectHandle>,
    /// The place in the inbox behind the last request to release attributes.
    pub release_request_mark: u64,
    reported: Waiting,
    /// Whether `reported` is any wait at all.
    has_reported_wait: bool,
}

/// What a future or a stream is doing for as long as it lives.
#[derive(Clone)]
pub enum Activity {
    /// It hands events to the federate's code.
    Reading,
    /// It waits for other federates, and meanwhile lets events pile up without slowing them.
    Gathering,
    /// It gathers events while it waits at this synchronization point.
    Synchronizing(Arc<str>),
    /// It gathers events while it waits for attributes of this object.
    Acquiring(ObjectHandle),
    /// It waits for credit.
    Blocked,
}

/// Holds a role until it is dropped.
pub struct ActivityGuard<'a>(&'a Shared, Activity);

impl Shared {
    #[inline]
    pub fn begin_activity(&self, state: &mut State, activity: Activity) -> ActivityGuard<'_> {
        state.flow.count(&activity, true);
        state.report();
        ActivityGuard(self, activity)
    }
}

impl Drop for ActivityGuard<'_> {
    #[inline]
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.flow.count(&self.1, false);
        state.report();
    }
}

impl Flow {
    #[inline]
    pub(super) fn count(&mut self, activity: &Activity, begins: bool) {
        let counter = match activity {
            Activity::Reading => &mut self.streams,
            Activity::Gathering | Activity::Synchronizing(_) | Activity::Acquiring(_) => {
                &mut self.gatherers
            }
            Activity::Blocked => &mut self.blocked_sends,
        };
        *counter = if begins { *counter + 1 } else { *counter - 1 };
        match activity {
            Activity::Synchronizing(label) => add_or_remove(&mut self.labels, label, begins),
            Activity::Acquiring(object) => add_or_remove(&mut self.acquisitions, object, begins),
            _ => {}
        }
    }

    #[inline]
    pub fn has_stream(&self) -> bool {
        self.streams > 0
    }

    pub fn is_gathering(&self) -> bool {
        self.gatherers > 0
    }

    /// The RTI's verdict holds only if the federate is still as stuck as it said.
    pub fn note_deadlock(&mut self, error: Error) {
        if self.reported.credit {
            self.deadlock = Some(error);
        }
    }
}

fn add_or_remove<T: Clone + PartialEq>(awaited: &mut Vec<T>, one: &T, begins: bool) {
    if begins {
        return awaited.push(one.clone());
    }
    let position = awaited.iter().position(|other| other == one);
    awaited.remove(position.expect("it was added when the role began"));
}

impl State {
    #[inline]
    pub fn has_credit(&self) -> bool {
        self.flow.owed_bytes < self.limits.send_window_bytes
    }

    /// Tells the RTI what has been read and what is waited for, as far as that is news.
    #[inline]
    pub fn report(&mut self) {
        let flow = &self.flow;
        if flow.is_gathering() {
            self.inbox.gather(self.limits.gather_bytes);
        }
        // This runs at every poll, and there is hardly ever anything to say.
        let is_idle = flow.blocked_sends == 0
            && flow.labels.is_empty()
            && flow.acquisitions.is_empty()
            && !flow.has_reported_wait
            && !self.inbox.has_any_before(flow.release_request_mark);
        if !is_idle
            || self.inbox.bytes() > self.limits.gather_bytes
            || self.inbox.has_report(self.limits.unread_bytes / 8)
        {
            self.report_news();
        }
    }

    #[inline(never)]
    fn report_news(&mut self) {
        let flow = &self.flow;
        let full = flow.is_gathering()
            && !flow.has_stream()
            && self.inbox.bytes() > self.limits.gather_bytes;
        let credit = flow.blocked_sends > 0 && !flow.has_stream() && (full || !flow.is_gathering());
        let waiting = Waiting {
            credit,
            full,
            synchronization: flow.labels.last().map(|label| label.to_string()),
            acquisition: flow.acquisitions.last().copied(),
            unread_release_request: flow.is_gathering()
                && !flow.has_stream()
                && self.inbox.has_any_before(flow.release_request_mark),
        };
        let is_news = waiting != flow.reported;

        // A federate that says it is stuck must not look congested by what it has in fact read.
        let threshold = if is_news && (credit || full) { 0 } else { self.limits.unread_bytes / 8 };
        if let Some(bytes) = self.inbox.take_report(threshold) {
            self.input(Input::Signal(Signal::Read(bytes)));
        }
        if is_news {
            self.input(Input::Signal(Signal::Waiting(waiting.clone())));
            self.flow.has_reported_wait = waiting != Waiting::default();
            self.flow.reported = waiting;
            self.flow.deadlock = None;
        }
    }
}
