//! The five advance services: accepting a request, and granting it as soon as that is safe.

use quartic_model::{ErrorKind, Result};
use quartic_transport::{Advance, AdvanceKind, Callback};

use super::Time;
use super::bound::{Bound, Tick};
use super::member::{Pending, Slot};
use crate::core::effects::{Effects, TimeFact};

impl Time {
    pub(super) fn request_advance(
        &mut self,
        slot: Slot,
        Advance { kind, time: requested }: Advance,
        effects: &mut Effects,
    ) -> Result<()> {
        let member = &self.members[slot];
        let time = Tick::of(self.axis.0.time(requested)?);
        member.check_not_advancing()?;
        member.check_regulation_not_pending()?;
        member.check_constraint_not_pending()?;
        if time < member.time() {
            let cause = format!("is at {}, past {requested}", self.axis.time(member.time()));
            return Err(member.refuse(ErrorKind::LogicalTimeAlreadyPassed, &cause));
        }

        let goal = match kind {
            _ if kind.is_plain() => Bound::open(time),
            AdvanceKind::FlushQueue => Bound::closed(time),
            _ if self.rounds => Bound::closed(time).max(member.granted).next_round(),
            _ => Bound::closed(time),
        };
        self.note_request(slot, time, effects);
        let request = Pending { kind: Some(kind), goal, since: effects.now };
        if self.members[slot].run_ahead.is_some()
            && self.grant_inside_horizon(slot, request, effects)
        {
            return Ok(());
        }
        self.begin_request(slot, request, effects);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn begin_request(&mut self, slot: Slot, request: Pending, effects: &mut Effects) {
        self.members[slot].request = Some(request);
        self.available_requests += usize::from(request.is_available());
        self.next_message_requests += usize::from(request.stops_at_messages());
        self.release_held(slot, effects);
        self.refresh(slot);
    }

    pub(super) fn end_request(&mut self, slot: Slot) {
        if let Some(request) = self.members[slot].request.take() {
            self.available_requests -= usize::from(request.is_available());
            self.next_message_requests -= usize::from(request.stops_at_messages());
        }
        self.stop.iter_mut().for_each(|stop| stop.forget(slot));
        self.due.set(slot, Bound::NEVER);
    }

    /// Brings the trees up to date with a federate. Every change to one is followed by this.
    #[inline]
    pub(super) fn refresh(&mut self, slot: Slot) {
        let member = &self.members[slot];
        if let Some(stop) = &mut self.stop {
            stop.refresh(slot, member);
        }
        let request_need = member.request.map_or(Bound::NEVER, |request| {
            let goal = member.goal(request, self.rounds);
            let waits_for_clock = self.due.get(slot) == Bound::closed(goal.time);
            if !waits_for_clock {
                self.due.set(slot, Bound::NEVER);
            }
            match member.queue.first() {
                Some(first) if waits_for_clock && first < goal => first.next_round(),
                _ if waits_for_clock => Bound::NEVER,
                _ if !member.constrained => Bound::FIRST,
                _ if request.kind == Some(AdvanceKind::FlushQueue) => Bound::FIRST,
                Some(first) => goal.min(first.next_round()),
                None => goal,
            }
        });
        let request_need = self.need_before_pause(member, request_need);
        let request_need = self.need_before_stop(slot, request_need);
        // With no regulator to wait for, what is already its past is all that it can be granted.
        let is_past = self.lacks_regulator_for(slot) && request_need <= member.past;
        let request_need = if is_past { Bound::FIRST } else { request_need };
        let constraint_need = match member.constraining {
            Some(_) if self.lacks_regulator_for(slot) => Bound::FIRST,
            Some(_) => Bound::closed(member.time()),
            None => Bound::NEVER,
        };
        self.needs.set(slot, request_need.min(constraint_need));
        self.statures.set(slot, member.stature(self.axis, self.rounds));
        if member.run_ahead.is_some() {
            self.horizon_needs.set(slot, self.horizon_need(member));
        }
    }

    /// Delivers and grants all that is safe. A grant can raise a bound, and so release others.
    pub(super) fn settle(&mut self, effects: &mut Effects) {
        self.distribute_unordered(effects);
        self.distribute_unfiltered();
        // A federate that the pause holds has a need only for what is in its queue.
        if self.pause.is_some() {
            self.distribute_ordered();
        }
        self.follow_neighbours();
        let mut ready = std::mem::take(&mut self.ready);
        self.collect_due(&mut ready, effects);
        loop {
            for slot in ready.drain(..) {
                self.serve_waiting(slot, effects);
            }
            self.collect_released(&mut ready);
            if ready.is_empty() {
                break;
            }
        }
        self.promise_horizons(&mut ready, effects);
        self.ready = ready;
        self.report_stop(effects);
        self.follow_hold(effects.now);
        effects.wake_at = self.next_wake(effects.now);
    }

    /// Does what can be done for one waiting federate.
    fn serve_waiting(&mut self, slot: Slot, effects: &mut Effects) {
        // What follows a removal is dropped, so all of it must be in the queue by then.
        if self.members[slot].queue.may_have_removal() {
            self.distribute_ordered();
        }
        let galt = self.galt(slot);
        self.constrain_if_safe(slot, galt, effects);
        if let Some(request) = self.members[slot].request {
            let safe = self.safe_for(slot, request, galt);
            match request.kind {
                _ if self.approach_stop(slot, request, safe, effects) => {}
                _ if self.approach_pause(slot, request, safe, effects) => {}
                Some(AdvanceKind::FlushQueue) => self.flush(slot, request, safe, effects),
                _ => self.advance(slot, request, safe, effects),
            }
        }
        self.refresh(slot);
    }

    /// The bound before which nothing can still arrive for a waiting federate.
    #[inline]
    pub(super) fn safe_for(&self, slot: Slot, request: Pending, galt: Bound) -> Bound {
        let member = &self.members[slot];
        match member.constrained {
            false => Bound::NEVER,
            true if request.kind.is_some() && self.lacks_regulator_for(slot) => member.past,
            true => galt,
        }
    }

    /// The conservative services. Nothing can still arrive before `safe`.
    fn advance(&mut self, slot: Slot, request: Pending, safe: Bound, effects: &mut Effects) {
        let member = &self.members[slot];
        let goal = member.goal(request, self.rounds);
        let is_safe = safe >= goal;
        let is_due = goal.time == member.time() || self.clock_has_reached(goal.time, effects.now);

        // An "available" grant takes what is queued at its time, though more may follow.
        let takes_its_time = is_safe && is_due && request.is_available() && !self.rounds;
        let limit = if takes_its_time { Bound::open(goal.time) } else { safe.min(goal) };
        let released = self.release_ordered(slot, limit, goal, effects);

        if !(is_safe && is_due) {
            // The messages at the goal are gone from the queue, but it still ends this request.
            if released && let Some(request) = &mut self.members[slot].request {
                request.goal = goal;
            }
            self.due.set(slot, if is_safe { Bound::closed(goal.time) } else { Bound::NEVER });
            return;
        }
        self.grant(slot, goal, effects);
        let federate = self.members[slot].handle;
        let time = self.axis.time(goal.time);
        if request.kind.is_some() {
            effects.callback(federate, Callback::TimeAdvanceGrant(time));
        } else {
            effects.facts.push(TimeFact::Regulating(federate, true));
            effects.callback(federate, Callback::TimeRegulationEnabled(time));
        }
    }

    /// Flush Queue Request: everything is handed over, and what is safe of the goal is granted.
    fn flush(&mut self, slot: Slot, request: Pending, safe: Bound, effects: &mut Effects) {
        self.distribute_ordered();
        let member = &self.members[slot];
        let first = member.first_message().unwrap_or(Bound::NEVER);
        let optimistic = request.goal.time.min(first.time);
        let clock = self.clock.as_ref().map_or(optimistic, |clock| clock.reading(effects.now));
        let pause = self.pause.unwrap_or(optimistic);
        let time = optimistic.min(safe.time).min(clock).min(pause).max(member.time());

        let federate = member.handle;
        self.flush_messages_ahead(slot);
        self.release_all(slot, effects);
        self.grant(slot, Bound::closed(time), effects);
        let time = self.axis.time(time);
        let optimistic_time = self.axis.time(optimistic);
        effects.callback(federate, Callback::FlushQueueGrant { time, optimistic_time });
    }

    pub(super) fn grant(&mut self, slot: Slot, granted: Bound, effects: &mut Effects) {
        let request = self.members[slot].request;
        self.end_request(slot);
        let member = &mut self.members[slot];
        member.spent_advancing +=
            request.map(|it| it.spent_advancing(effects.now)).unwrap_or_default();
        if granted.time > member.time() {
            member.at_time_since = effects.now;
        }
        member.granted = member.granted.max(granted);
        while let Some(heard) = member.rounds_heard.first_entry()
            && *heard.key() < granted.time
        {
            heard.remove();
        }
        self.extend_past(slot, granted);
        self.raise_floor(slot, granted, effects);
    }
}
