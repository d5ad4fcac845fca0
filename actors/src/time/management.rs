//! The time manager's part in the MOM: the RTI's own messages, and a federate's figures.

use std::time::Duration;

use quartic_model::{FederateHandle, LogicalTime, Result};
use quartic_transport::{Advance, Counts};

use super::Time;
use crate::core::batch::{Addressed, Part};
use crate::core::counts::ByCategory;
use crate::core::effects::Effects;

pub struct Figures {
    pub constrained: bool,
    pub asynchronous: bool,
    pub advancing: bool,
    pub time: LogicalTime,
    /// `None` unless it regulates.
    pub lookahead: Option<LogicalTime>,
    pub galt: Option<LogicalTime>,
    pub lits: Option<LogicalTime>,
    /// The messages that wait for it out of timestamp order, and in it.
    pub held: u64,
    pub queued: u64,
    pub sent: Counts,
    pub sent_by_category: ByCategory,
    /// The wall time that it has spent in each state, since its join or the last restore.
    pub spent_granted: Duration,
    pub spent_advancing: Duration,
    pub last_send: u64,
}

impl Time {
    /// Sends messages of the RTI's own, which never have a timestamp.
    pub(super) fn announce(&mut self, sends: Vec<Addressed>, effects: &mut Effects) {
        self.follow_clock(effects);
        for Part { message, receivers, interests } in sends.into_iter().flat_map(|send| send.parts)
        {
            for (audience, order) in receivers {
                self.unordered.push(&message, &audience, &interests, order);
            }
        }
        self.settle(effects);
    }

    pub(super) fn advance_for(
        &mut self,
        federate: FederateHandle,
        advance: Advance,
        effects: &mut Effects,
    ) -> Result<()> {
        self.follow_clock(effects);
        let slot = self.members.slot(federate);
        let result = self.members[slot].check_not_running_ahead("no other federate can advance it");
        let result = result.and_then(|()| self.request_advance(slot, advance, effects));
        self.settle(effects);
        result
    }

    pub(super) fn figures(&mut self, federate: FederateHandle, effects: &mut Effects) -> Figures {
        let slot = self.members.slot(federate);
        let axis = self.axis;
        let galt = self.query_galt(slot);
        let lits = self.query_lits(slot);
        self.members[slot].queue.sweep();
        let member = &self.members[slot];
        let pending = member.request.map(|request| request.spent_advancing(effects.now));
        let spent_advancing = member.spent_advancing + pending.unwrap_or_default();
        Figures {
            constrained: member.constrained,
            asynchronous: member.asynchronous,
            advancing: member.request.is_some_and(|request| request.kind.is_some()),
            time: axis.time(member.time()),
            lookahead: self.query_lookahead(slot).ok().map(|tick| axis.time(tick)),
            galt: galt.map(|tick| axis.time(tick)),
            lits: lits.map(|tick| axis.time(tick)),
            held: member.held.messages(),
            queued: member.queue.messages(),
            sent: member.sent,
            sent_by_category: member.sent_by_category.clone(),
            spent_granted: effects.now.saturating_sub(member.timed_since + spent_advancing),
            spent_advancing,
            last_send: member.last_send,
        }
    }
}
