//! GALT, the greatest available logical time, from the two least statures (Liu, Yao, Tao and
//! Wang, "Implementation of Time Management in a Runtime Infrastructure").
//!
//! A stature can fall, when a message wakes a federate in a next-message request, but never below
//! the least stature. So the least bounds everyone else. The second least is safe for granting the
//! least federate, since whatever that one sets off comes after its own grant.

use super::Time;
use super::bound::{Bound, Tick};
use super::member::Slot;

impl Time {
    /// The bound up to which this federate can be granted. Every message before it is in its queue.
    #[inline(always)]
    pub(super) fn galt(&mut self, slot: Slot) -> Bound {
        if let Some(neighbours) = &self.neighbours {
            return neighbours.galt(slot);
        }
        let galt = self.statures.least_except(slot);
        if self.distribute_ordered_before(galt) { self.statures.least_except(slot) } else { galt }
    }

    /// Distributes the staged messages if any could matter to a grant up to `galt`. Returns whether it did.
    #[inline]
    fn distribute_ordered_before(&mut self, galt: Bound) -> bool {
        let reach = if self.available_requests > 0 { Bound::open(galt.time) } else { galt };
        let matters = self.ordered.least() < reach;
        if matters {
            self.distribute_ordered();
        }
        matters
    }

    /// Whether the FOM keeps constrained federates waiting because nobody regulates.
    #[inline]
    pub(super) fn lacks_regulator(&self) -> bool {
        !self.non_regulated_grant && self.statures.least() == Bound::NEVER
    }

    /// The same for one federate. In a topology, only it and its senders count.
    #[inline]
    pub(super) fn lacks_regulator_for(&self, slot: Slot) -> bool {
        let Some(neighbours) = &self.neighbours else { return self.lacks_regulator() };
        let regulates = |slot: Slot| self.members[slot].regulation.is_some();
        !self.non_regulated_grant && !regulates(slot) && !neighbours.senders(slot).any(regulates)
    }

    /// Adds the waiting federates whose GALT has reached their need. It visits no others.
    pub(super) fn collect_released(&mut self, ready: &mut Vec<Slot>) {
        if self.needs.least() == Bound::NEVER {
            return;
        }
        if self.neighbours.is_some() {
            return self.collect_released_by_neighbours(ready);
        }
        let (least_slot, second_least) = loop {
            let slot = self.statures.least_slot();
            let waits = self.needs.get(slot) != Bound::NEVER;
            let galt = if waits { self.statures.least_except(slot) } else { self.statures.least() };
            if !self.distribute_ordered_before(galt) {
                break (slot, galt);
            }
        };
        let least = if self.lacks_regulator() { Bound::FIRST } else { self.statures.least() };
        self.needs.collect_up_to(least, ready);
        let need = self.needs.get(least_slot);
        if least < need && need <= second_least && need != Bound::NEVER && !self.lacks_regulator() {
            ready.push(least_slot);
        }
    }

    /// The GALT that a federate is told.
    pub(super) fn query_galt(&mut self, slot: Slot) -> Option<Tick> {
        self.distribute_ordered();
        self.follow_neighbours();
        self.lasting_galt(slot).finite()
    }

    /// A GALT that falls only when a federate starts to regulate. Nothing may be staged.
    ///
    /// The second least stature would overstate it for the least federate, whose own next message could
    /// wake someone in a next-message request. Counting that costs O(N) for that one federate.
    pub(super) fn lasting_galt(&self, slot: Slot) -> Bound {
        if let Some(neighbours) = &self.neighbours {
            return neighbours.galt(slot);
        }
        let own = self.statures.get(slot);
        let others = self.statures.least_except(slot);
        if own >= others || self.next_message_requests == 0 {
            return others;
        }
        let woken = self.members.iter().filter(|&(other, _)| other != slot);
        let woken = woken.filter_map(|(_, member)| member.wakeable_regulation());
        woken.map(|regulation| regulation.floor_at(own, self.axis)).fold(others, Bound::min)
    }

    /// The least timestamp that can still reach the federate in order.
    pub(super) fn query_lits(&mut self, slot: Slot) -> Option<Tick> {
        let galt = self.query_galt(slot);
        let first = self.members[slot].first_message().map(|first| first.time);
        galt.into_iter().chain(first).min()
    }
}
