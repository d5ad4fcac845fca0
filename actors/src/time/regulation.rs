//! Enabling and disabling time regulation.
//!
//! A federate that starts to regulate lands beyond all that any constrained federate has been
//! granted or handed in order. It counts in everyone's GALT from the moment of its request.
//!
//! What was handed in order counts even once its receiver is no longer constrained. An earlier
//! message could wake its sender from a next-message request, which could then retract it.

use quartic_model::{Error, ErrorKind, LogicalTime, Result};
use quartic_transport::Callback;

use super::Time;
use super::bound::{Bound, Tick};
use super::member::{Pending, Regulation, Slot};
use super::retraction::Retractable;
use crate::core::effects::{Effects, TimeFact};

impl Time {
    pub(super) fn enable_regulation(
        &mut self,
        slot: Slot,
        lookahead: LogicalTime,
        paced: bool,
        serial: u64,
        effects: &mut Effects,
    ) -> Result<()> {
        let member = &self.members[slot];
        member.check_regulation_not_pending()?;
        if member.regulation.is_some() {
            return Err(member.refuse(ErrorKind::TimeRegulationAlreadyEnabled, "already regulates"));
        }
        let lookahead = Tick::of(self.axis.0.lookahead(lookahead)?);
        member.check_not_advancing()?;
        member.check_not_running_ahead("it cannot begin to regulate")?;
        if paced && self.clock.is_none() {
            let message = "only a real-time federation has a clock to pace a federate";
            return Err(Error::new(ErrorKind::InvalidClock, message));
        }

        // Where it must move at all it joins the others at their time, so that its first send at
        // its time plus lookahead is allowed.
        let here = Bound::closed(member.time());
        let past = self.greatest_past_downstream(slot).unwrap_or_else(|| self.greatest_past());
        let stays = self.axis.promise(here, lookahead) >= past;
        let goal = if stays { here } else { here.max(Bound::closed(past.time)) };
        let floor = self.axis.promise(goal, lookahead).max(past);
        let retractable = Retractable::since(serial);
        self.members[slot].regulation = Some(Regulation { lookahead, floor, paced, retractable });
        if paced {
            self.paced.insert(slot);
            self.start_clock(effects.now);
            self.follow_clock(effects);
        }
        let request = Pending { kind: None, goal, since: effects.now };
        if goal == here {
            // It does not advance, so nothing that waits for an advance is let through.
            let federate = self.members[slot].handle;
            let time = self.axis.time(goal.time);
            effects.facts.push(TimeFact::Regulating(federate, true));
            effects.callback(federate, Callback::TimeRegulationEnabled(time));
            self.refresh(slot);
        } else {
            self.begin_request(slot, request, effects);
        }
        Ok(())
    }

    pub(super) fn disable_regulation(&mut self, slot: Slot, effects: &mut Effects) -> Result<()> {
        self.members[slot].check_regulating()?;
        self.stop_regulating(slot, effects);
        effects.facts.push(TimeFact::Regulating(self.members[slot].handle, false));
        Ok(())
    }

    pub(super) fn stop_regulating(&mut self, slot: Slot, effects: &mut Effects) {
        let Some(mut regulation) = self.members[slot].regulation.take() else { return };
        regulation.retractable.forget_up_to(Bound::NEVER.time, effects);
        self.paced.remove(&slot);
        self.refresh(slot);
        // Some were waiting only for a regulator to catch up.
        if self.lacks_regulator() || (self.neighbours.is_some() && !self.non_regulated_grant) {
            for slot in self.members.iter().map(|(slot, _)| slot).collect::<Vec<_>>() {
                self.refresh(slot);
            }
        }
    }

    /// Call this before a federate's past stops counting.
    pub(super) fn forget_past_of(&mut self, slot: Slot) {
        let past = self.members[slot].latest_past();
        self.greatest_past.take_if(|greatest| past >= *greatest && past > Bound::FIRST);
    }

    fn greatest_past(&mut self) -> Bound {
        *self.greatest_past.get_or_insert_with(|| {
            let pasts = self.members.iter().map(|(_, member)| member.latest_past());
            pasts.max().unwrap_or(Bound::FIRST)
        })
    }
}
