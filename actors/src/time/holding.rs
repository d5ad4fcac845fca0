//! Where the wall time goes: for how long each federate has kept others waiting for a grant.
//!
//! Of several federates with the least bound, the last to raise it is charged for the whole wait,
//! since making any of the others faster would gain nothing.

use std::time::Duration;

use super::Time;
use super::bound::Bound;
use super::member::Slot;

/// A time for which federates have waited while the least bound has stayed the same.
#[derive(Clone, Copy)]
pub struct Hold {
    since: Duration,
    bound: Bound,
    /// A federate that still has that bound.
    holder: Slot,
}

impl Time {
    /// Follows the bounds and the needs, once they have settled.
    #[inline]
    pub(super) fn follow_hold(&mut self, now: Duration) {
        let holder = self.holder();
        let bound = holder.map_or(Bound::NEVER, |holder| self.statures.get(holder));
        if let Some(ended) = self.hold.take_if(|hold| holder.is_none() || hold.bound != bound) {
            self.members[ended.holder].spent_holding += now.saturating_sub(ended.since);
        }
        let since = self.hold.map_or(now, |hold| hold.since);
        self.hold = holder.map(|holder| Hold { since, bound, holder });
    }

    /// A federate with the least bound, if others wait and it does not wait for a clock or a pause.
    #[inline]
    fn holder(&self) -> Option<Slot> {
        if self.needs.least() == Bound::NEVER || self.statures.least() == Bound::NEVER {
            return None;
        }
        let slot = match &self.neighbours {
            Some(neighbours) => self.holder_by(neighbours)?,
            None => self.statures.least_slot(),
        };
        let member = &self.members[slot];
        let is_paced = member.regulation.as_ref().is_some_and(|regulation| regulation.paced);
        (member.request.is_none() && !is_paced).then_some(slot)
    }

    /// Call this before a federate leaves.
    pub(super) fn forget_hold_by(&mut self, slot: Slot) {
        self.hold.take_if(|hold| hold.holder == slot);
    }

    /// With the hold that is going on.
    pub(super) fn spent_holding(&self, slot: Slot, now: Duration) -> Duration {
        let hold = self.hold.filter(|hold| hold.holder == slot);
        let current = hold.map_or(Duration::ZERO, |hold| now.saturating_sub(hold.since));
        self.members[slot].spent_holding + current
    }
}
