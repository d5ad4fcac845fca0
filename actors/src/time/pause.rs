//! An operator's pause: no advance is granted beyond its time, and no later message is released.
//!
//! A pause only delays. Requests are accepted and raise their federates' bounds as usual, so each
//! grant is one that a slower RTI could have given too.

use std::time::Duration;

use quartic_model::{Error, ErrorKind, LogicalTime, Result};
use quartic_transport::AdvanceKind;
use quartic_transport::operation::Steering;

use super::Time;
use super::bound::{Bound, Tick};
use super::member::{FederateTime, Pending, Slot};
use crate::core::effects::Effects;

impl Time {
    pub(super) fn steer(&mut self, steering: Steering, effects: &mut Effects) -> Result<()> {
        self.distribute_ordered();
        self.pause = match steering {
            Steering::Pause(None) => Some(self.present()),
            Steering::Pause(Some(time)) => Some(self.check_pause_time(time)?),
            Steering::Step(length) => Some(self.end_of_step(length)?),
            Steering::Resume => None,
        };
        if let Some(clock) = &mut self.clock {
            clock.stop_at(self.pause, effects.now);
        }
        self.refresh_all(effects);
        Ok(())
    }

    /// The greatest time of a constrained federate, or else of any. One that is not constrained
    /// can be far ahead of the rest. With a topology any can, so the least of those times counts.
    fn present(&self) -> Tick {
        let members = || self.members.iter().map(|(_, member)| member);
        let any_is_constrained = members().any(|member| member.constrained);
        let counted = members().filter(|member| member.constrained == any_is_constrained);
        let times = counted.map(FederateTime::furthest_time);
        let present = if self.neighbours.is_some() { times.min() } else { times.max() };
        present.unwrap_or(Tick::ZERO)
    }

    /// Whether the federation has come to the pause, or a federate waits at it.
    pub(super) fn is_at_pause(&self) -> bool {
        let is_held = |member: &FederateTime| {
            member.request.is_some_and(|request| self.pause_before(member, request).is_some())
        };
        self.pause.is_some_and(|pause| pause <= self.present())
            || self.members.iter().any(|(_, member)| is_held(member))
    }

    /// Keeps a federation paused that a restore has taken back.
    pub(super) fn pause_at_restored_time(&mut self, now: Duration) {
        self.pause = self.pause.map(|pause| pause.min(self.present()));
        if let Some(clock) = &mut self.clock {
            clock.stop_at(self.pause, now);
        }
    }

    fn check_pause_time(&self, time: LogicalTime) -> Result<Tick> {
        let tick = Tick::of(self.axis.0.time(time)?);
        let present = self.present();
        if tick < present {
            let message = format!("the federation is at {}, past {time}", self.axis.time(present));
            return Err(Error::new(ErrorKind::LogicalTimeAlreadyPassed, message));
        }
        Ok(tick)
    }

    fn end_of_step(&self, length: Option<LogicalTime>) -> Result<Tick> {
        let Some(pause) = self.pause else {
            let message = "the federation is not paused, so it cannot be stepped";
            return Err(Error::new(ErrorKind::InvalidLogicalTime, message));
        };
        let Some(length) = length else { return self.next_awaited_time() };
        let length = self.axis.0.time(length).map_err(|error| error.context("a step's length"))?;
        Ok(self.axis.add(pause, Tick::of(length)))
    }

    /// The least time beyond the pause that a federate waits for, once no other can come first.
    fn next_awaited_time(&self) -> Result<Tick> {
        const ADVICE: &str = "so wait for that, or give the step a length";
        let members = || self.members.iter().map(|(_, member)| member);
        let goals = members().filter_map(|member| {
            let request = member.request?;
            self.pause_before(member, request).map(|_| member.goal(request, self.rounds).time)
        });
        let Some(next) = goals.min() else {
            let message = format!("no federate has asked for a time beyond the pause, {ADVICE}");
            return Err(Error::new(ErrorKind::InvalidLogicalTime, message));
        };
        let may_come_first = |member: &&FederateTime| {
            let advances_by_itself = match &member.regulation {
                Some(regulation) => !regulation.paced,
                None => member.constrained,
            };
            advances_by_itself && member.request.is_none() && member.time() < next
        };
        if let Some(member) = members().find(may_come_first) {
            let cause = format!("has yet to ask for its next time, {ADVICE}");
            return Err(member.refuse(ErrorKind::InvalidLogicalTime, &cause));
        }
        Ok(next)
    }

    /// The pause, if it lies before this request's grant. A flush is granted less instead.
    #[inline]
    pub(super) fn pause_before(&self, member: &FederateTime, request: Pending) -> Option<Bound> {
        let pause = self.pause?;
        let is_conservative = request.kind.is_some_and(|kind| kind != AdvanceKind::FlushQueue);
        let passes = member.goal(request, self.rounds).time > pause.max(member.time());
        (is_conservative && passes).then_some(Bound::open(pause))
    }

    /// A waiting federate's need, given the pause.
    #[inline]
    pub(super) fn need_before_pause(&self, member: &FederateTime, need: Bound) -> Bound {
        let pause = member.request.and_then(|request| self.pause_before(member, request));
        let Some(pause) = pause else { return need };
        let first = member.queue.first().filter(|&first| first < pause);
        first.map_or(Bound::NEVER, Bound::next_round)
    }

    /// Hands a federate what is safe up to the pause. Returns false if the pause does not hold it.
    #[inline]
    pub(super) fn approach_pause(
        &mut self,
        slot: Slot,
        request: Pending,
        safe: Bound,
        effects: &mut Effects,
    ) -> bool {
        let member = &self.members[slot];
        let Some(pause) = self.pause_before(member, request) else { return false };
        let goal = member.goal(request, self.rounds);
        self.release_ordered(slot, safe.min(pause), goal, effects);
        true
    }
}
