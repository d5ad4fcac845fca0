//! Lookahead. A federate's floor only rises, so a longer lookahead holds at once, and a shorter
//! one only as far as time has advanced.

use quartic_model::{LogicalTime, Result};

use super::Time;
use super::bound::{Bound, Tick};
use super::member::Slot;
use crate::core::effects::Effects;

impl Time {
    pub(super) fn modify_lookahead(
        &mut self,
        slot: Slot,
        lookahead: LogicalTime,
        effects: &mut Effects,
    ) -> Result<()> {
        let member = &mut self.members[slot];
        member.check_regulating()?;
        let lookahead = Tick::of(self.axis.0.lookahead(lookahead)?);
        member.check_not_advancing()?;

        if let Some(regulation) = &mut member.regulation {
            regulation.lookahead = lookahead;
        }
        let here = Bound::closed(member.time());
        self.raise_floor(slot, here, effects);
        self.refresh(slot);
        self.follow_clock(effects);
        Ok(())
    }

    /// The lookahead in effect, which is longer than the one asked for while that shrinks.
    pub(super) fn query_lookahead(&self, slot: Slot) -> Result<Tick> {
        let member = &self.members[slot];
        let regulation = member.check_regulating()?;
        let shrinking = regulation.floor.time > self.axis.add(member.time(), regulation.lookahead);
        Ok(match shrinking && !regulation.paced {
            true => self.axis.subtract(regulation.floor.time, member.time()),
            false => regulation.lookahead,
        })
    }

    /// Makes a federate, if it regulates, promise what goes with having reached `reached`.
    #[inline]
    pub(super) fn raise_floor(&mut self, slot: Slot, reached: Bound, effects: &mut Effects) {
        if let Some(regulation) = &mut self.members[slot].regulation {
            regulation.floor = regulation.floor_at(reached, self.axis);
            regulation.retractable.forget_up_to(regulation.floor.time, effects);
        }
    }
}
