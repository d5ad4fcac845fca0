//! Enabling and disabling time constraint, and asynchronous delivery.
//!
//! A federate becomes constrained at its own time, once no regulating federate can send before it.

use quartic_model::{ErrorKind, Result};
use quartic_transport::Callback;

use super::Time;
use super::bound::Bound;
use super::member::Slot;
use crate::core::effects::{Effects, TimeFact};

impl Time {
    pub(super) fn enable_constrained(&mut self, slot: Slot, effects: &mut Effects) -> Result<()> {
        let member = &mut self.members[slot];
        if member.constrained {
            let kind = ErrorKind::TimeConstrainedAlreadyEnabled;
            return Err(member.refuse(kind, "is already constrained"));
        }
        member.check_constraint_not_pending()?;
        member.check_not_advancing()?;
        member.check_not_running_ahead("it cannot become constrained")?;

        member.constraining = Some(effects.now);
        self.refresh(slot);
        Ok(())
    }

    #[inline]
    pub(super) fn constrain_if_safe(&mut self, slot: Slot, galt: Bound, effects: &mut Effects) {
        let member = &mut self.members[slot];
        let here = Bound::closed(member.time());
        if member.constraining.is_none() || galt < here {
            return;
        }
        member.constraining = None;
        member.constrained = true;
        member.granted = here;
        member.past = here;
        let federate = member.handle;
        self.extend_past(slot, here);
        effects.facts.push(TimeFact::Constrained(federate, true));
        effects.callback(federate, Callback::TimeConstrainedEnabled(self.axis.time(here.time)));
    }

    pub(super) fn disable_constrained(&mut self, slot: Slot, effects: &mut Effects) -> Result<()> {
        let member = &self.members[slot];
        if !member.constrained {
            return Err(member.refuse(ErrorKind::TimeConstrainedIsNotEnabled, "is not constrained"));
        }
        member.check_not_running_ahead("it stays constrained")?;

        effects.facts.push(TimeFact::Constrained(member.handle, false));
        self.distribute_ordered();
        self.forget_past_of(slot);
        self.members[slot].constrained = false;
        self.release_held(slot, effects);
        self.release_unconstrained(slot, effects);
        self.due.set(slot, Bound::NEVER);
        self.refresh(slot);
        Ok(())
    }

    pub(super) fn set_asynchronous(
        &mut self,
        slot: Slot,
        enabled: bool,
        effects: &mut Effects,
    ) -> Result<()> {
        let member = &mut self.members[slot];
        if member.asynchronous == enabled {
            return Err(match enabled {
                true => member.refuse(
                    ErrorKind::AsynchronousDeliveryAlreadyEnabled,
                    "already has asynchronous delivery",
                ),
                false => member.refuse(
                    ErrorKind::AsynchronousDeliveryAlreadyDisabled,
                    "has no asynchronous delivery",
                ),
            });
        }

        member.asynchronous = enabled;
        if enabled {
            self.release_held(slot, effects);
        }
        Ok(())
    }
}
