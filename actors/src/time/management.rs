//! The time manager's part in the MOM: the RTI's own messages, and a federate's figures.

use quartic_model::{FederateHandle, LogicalTime, Result};
use quartic_transport::{Advance, Counts};

use super::Time;
use crate::batch::{Addressed, Part};
use crate::effects::Effects;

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
        let result = self.request_advance(self.members.slot(federate), advance, effects);
        self.settle(effects);
        result
    }

    pub(super) fn figures(&mut self, federate: FederateHandle, _: &mut Effects) -> Figures {
        let (slot, axis) = (self.members.slot(federate), self.axis);
        let (galt, lits) = (self.query_galt(slot), self.query_lits(slot));
        self.members[slot].queue.sweep();
        let member = &self.members[slot];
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
            last_send: member.last_send,
        }
    }
}
