//! Running ahead: the SDK grants an advance by itself if the RTI has promised that time.
//!
//! The request still goes to the RTI, which grants the same. A next-message request goes as an advance
//! to the time that it was granted, so the two cannot differ even if best effort has lost a message.

use std::collections::VecDeque;
use std::sync::Arc;

use quartic_model::{LogicalTime, Order};
use quartic_transport::{Advance, AdvanceKind, Message, Run, Subject};
use serde::{Deserialize, Serialize};

use super::{Granted, State};

/// Requests take no credit, so this bounds those that are on their way.
const MOST_UNCONFIRMED: usize = 4096;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct RunAhead {
    horizon: Option<LogicalTime>,
    /// Whether the messages that arrive now belong to the next horizon.
    is_receiving: bool,
    /// The messages that no grant has reached, in order. They hold no credit, since the RTI counts
    /// them as queued.
    messages: VecDeque<Arc<Message>>,
    /// The serials of the advances that it has granted, and whose grants the RTI has yet to send.
    unconfirmed: VecDeque<u64>,
}

impl RunAhead {
    /// The time advance that a request comes to, if that is inside the horizon.
    fn resolve(&self, Advance { kind, time }: Advance) -> Option<Advance> {
        use AdvanceKind::*;
        let next =
            self.messages.front().and_then(|first| first.time).map_or(time, |it| it.min(time));
        let (kind, time) = match kind {
            TimeAdvance | TimeAdvanceAvailable => (kind, time),
            NextMessage => (TimeAdvance, next),
            NextMessageAvailable => (TimeAdvanceAvailable, next),
            FlushQueue => return None,
        };
        let is_inside = time <= self.horizon? && self.unconfirmed.len() < MOST_UNCONFIRMED;
        is_inside.then_some(Advance { kind, time })
    }

    /// Puts a removal behind the last message about its object. Returns false if there is none.
    fn put_behind_updates(&mut self, removal: &Message) -> bool {
        let Subject::Removal(object) = removal.subject else { return false };
        let mut latest_first = self.messages.iter().rev();
        let Some(&Message { time, .. }) =
            latest_first.find(|message| message.subject.object() == Some(object)).map(|it| &**it)
        else {
            return false;
        };
        let place = self.messages.partition_point(|message| message.time <= time);
        self.messages.insert(place, Arc::new(Message { time, ..removal.clone() }));
        true
    }
}

impl State {
    /// What to ask of the RTI, if the SDK may grant this request at once.
    #[inline]
    pub fn inside_horizon(&self, request: Advance) -> Option<Advance> {
        let run_ahead = self.time.run_ahead.as_ref()?;
        // A save needs the federate to wait.
        run_ahead
            .resolve(request)
            .filter(|_| request.time >= self.time.now && self.saves.is_quiet())
    }

    /// Grants the pending advance, whose own grant is then passed over.
    pub fn grant_ahead(&mut self, time: LogicalTime) {
        self.release_ahead(Some(time));
        let mark = self.inbox.mark();
        if let (Some(run_ahead), Some(advancing)) =
            (&mut self.time.run_ahead, &mut self.time.advancing)
        {
            run_ahead.unconfirmed.push_back(advancing.serial);
            advancing.outcome = Some(Ok((Granted { time, optimistic_time: time }, mark)));
        }
    }

    pub(super) fn expect_messages_ahead(&mut self) {
        self.time.run_ahead.get_or_insert_default().is_receiving = true;
    }

    /// A time advance that left before this came is granted now, half a round trip early.
    pub(super) fn follow_horizon(&mut self, horizon: LogicalTime) {
        let run_ahead = self.time.run_ahead.get_or_insert_default();
        run_ahead.is_receiving = false;
        run_ahead.horizon = Some(horizon);
        let pending = self.time.advancing.as_ref().filter(|pending| pending.outcome.is_none());
        if let Some(request) = pending.map(|pending| pending.request)
            && self.inside_horizon(request).is_some_and(|resolved| resolved.kind == request.kind)
        {
            self.grant_ahead(request.time);
        }
    }

    /// Whether a grant from the RTI is one that the SDK has given already.
    #[inline]
    pub(super) fn confirms_own_grant(&mut self) -> bool {
        self.time.run_ahead.as_mut().is_some_and(|it| it.unconfirmed.pop_front().is_some())
    }

    /// No grant follows a request that was refused, as any can be for a limit. The next makes up for it.
    pub(super) fn forget_own_grant(&mut self, serial: u64) -> bool {
        let Some(RunAhead { unconfirmed, .. }) = self.time.run_ahead.as_deref_mut() else {
            return false;
        };
        let place = unconfirmed.iter().position(|&own| own == serial);
        place.and_then(|place| unconfirmed.remove(place)).is_some()
    }

    /// Takes messages for a federate that runs ahead.
    pub(super) fn absorb_ahead(&mut self, run: Run, order: Order, holds_credit: bool) {
        let Some(run_ahead) = &mut self.time.run_ahead else { return };
        let credit = if holds_credit { run.weight() } else { 0 };
        if order == Order::Timestamp && run_ahead.is_receiving {
            run_ahead.messages.extend(run.iter().cloned());
            self.inbox.skip(credit);
        } else if order == Order::Timestamp {
            // They belong to an advance beyond the horizon.
            self.release_ahead(None);
            self.inbox.push_messages(run, order, holds_credit);
        } else if run.may_have_removal() {
            let rest = run.iter().filter(|message| !run_ahead.put_behind_updates(message));
            let rest = Run::new(rest.cloned().collect());
            self.inbox.skip(credit.saturating_sub(rest.weight()));
            self.inbox.push_messages(rest, order, holds_credit);
        } else {
            self.inbox.push_messages(run, order, holds_credit);
        }
    }

    /// Moves the messages up to a time, or all of them, to the inbox.
    #[inline]
    pub(super) fn release_ahead(&mut self, limit: Option<LogicalTime>) {
        let Some(RunAhead { messages, .. }) = self.time.run_ahead.as_deref_mut() else { return };
        let count = messages.partition_point(|message| limit.is_none() || message.time <= limit);
        if count > 0 {
            let run = Run::new(messages.drain(..count).collect());
            self.inbox.push_messages(run, Order::Timestamp, false);
        }
    }
}
