//! Running ahead: a federate is promised a horizon and handed the messages up to it, so that its SDK
//! can grant advances without a round trip.
//!
//! A horizon is a part of its federate's past, just as a grant is. The requests still come, and one
//! inside the horizon is granted at once, whatever has happened since. The client never says where its
//! horizon is, so one that goes beyond it only finds its request pending.

use std::collections::VecDeque;

use quartic_model::{ErrorKind, LogicalTime, Order, Result};
use quartic_transport::{Advance, AdvanceKind, Callback, Output};
use serde::{Deserialize, Serialize};

use super::Time;
use super::bound::{Bound, Tick};
use super::member::{FederateTime, Pending, Slot};
use crate::core::batch::{Caller, Refusals};
use crate::core::consistency::has_room;
use crate::core::effects::Effects;

#[derive(Default, Serialize, Deserialize)]
pub struct RunAhead {
    /// How far a horizon may lie beyond the federate's time.
    span: Tick,
    pub horizon: Option<Tick>,
    /// Set while a refused send waits for the next advance that the SDK does not grant by itself.
    has_refusal: bool,
    /// The messages that it has been handed and that no grant has reached: the last of each time, and
    /// their weight. They count as the head of its queue.
    ahead: VecDeque<(Bound, u64)>,
    bytes: u64,
}

impl RunAhead {
    pub fn first(&self) -> Option<Bound> {
        self.ahead.front().map(|&(last, _)| Bound::closed(last.time))
    }

    #[inline]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    fn push(&mut self, message: Bound, weight: u64) {
        self.bytes += weight;
        match self.ahead.back_mut().filter(|(last, _)| last.time == message.time) {
            Some(entry) => *entry = (message, entry.1 + weight),
            None => self.ahead.push_back((message, weight)),
        }
    }

    /// Forgets the messages of the first time, unless that is after `limit`. Yields the last of them.
    fn pop_up_to(&mut self, limit: Tick) -> Option<Bound> {
        let &(last, weight) = self.ahead.front().filter(|(last, _)| last.time <= limit)?;
        self.ahead.pop_front();
        self.bytes -= weight;
        Some(last)
    }

    /// Whether a saved one could have come about.
    pub fn is_sound(&self, member: &FederateTime, is_time: impl Fn(Tick) -> bool) -> bool {
        let times = self.ahead.iter().map(|(last, _)| Some(last.time));
        let is_final = |horizon| {
            let is_past = member.past >= Bound::open(horizon);
            let is_clear = member.queue.first().is_none_or(|first| first.time > horizon);
            is_time(horizon) && is_clear && (is_past || !member.constrained)
        };
        let mut weights = self.ahead.iter().map(|&(_, weight)| weight);
        is_time(self.span)
            && self.horizon.is_none_or(is_final)
            && times.chain([self.horizon]).is_sorted()
            && member.constraining.is_none()
            && has_room(self.bytes)
            && weights.try_fold(0, u64::checked_add) == Some(self.bytes)
    }
}

impl FederateTime {
    pub fn check_not_running_ahead(&self, consequence: &str) -> Result<()> {
        if self.run_ahead.is_some() {
            let cause = format!("runs ahead, so {consequence}");
            return Err(self.refuse(ErrorKind::InTimeAdvancingState, &cause));
        }
        Ok(())
    }

    /// What a conservative request is granted, if that lies inside the horizon.
    fn goal_inside_horizon(&self, kind: AdvanceKind, time: Tick) -> Option<Tick> {
        let run_ahead = self.run_ahead.as_ref()?;
        let goal = match kind {
            AdvanceKind::TimeAdvance | AdvanceKind::TimeAdvanceAvailable => time,
            AdvanceKind::NextMessage | AdvanceKind::NextMessageAvailable => {
                run_ahead.first().map_or(time, |first| first.time.min(time))
            }
            AdvanceKind::FlushQueue => return None,
        };
        (goal <= run_ahead.horizon?).then_some(goal)
    }
}

impl Time {
    pub(super) fn enable_run_ahead(&mut self, slot: Slot, span: LogicalTime) -> Result<()> {
        let member = &mut self.members[slot];
        let span = self.axis.0.lookahead(span).map_err(|error| error.context("the span"))?;
        member.check_not_advancing()?;
        member.check_regulation_not_pending()?;
        member.check_constraint_not_pending()?;
        if self.rounds {
            let cause = "cannot run ahead in a federation with rounds, each of which waits for all";
            return Err(member.refuse(ErrorKind::InvalidLookahead, cause));
        }
        member.run_ahead.get_or_insert_default().span = Tick::of(span);
        self.refresh(slot);
        Ok(())
    }

    /// An advance inside the horizon may have been granted already, so an earlier send's refusal
    /// cannot fail it. The horizon then stands still, and the first advance beyond it fails instead.
    pub(super) fn check_refusals_ahead(
        &mut self,
        slot: Slot,
        Advance { kind, time }: Advance,
        caller: Caller,
        refusals: &mut Refusals,
    ) -> Result<()> {
        let member = &mut self.members[slot];
        let time = self.axis.0.time(time).ok().map(Tick::of);
        let is_inside = time.and_then(|time| member.goal_inside_horizon(kind, time)).is_some();
        let has_refusal = is_inside && refusals.has_any_for(caller.federate);
        member.run_ahead.iter_mut().for_each(|run_ahead| run_ahead.has_refusal = has_refusal);
        if is_inside { Ok(()) } else { refusals.check(caller) }
    }

    /// Returns false if the request must take its ordinary way.
    pub(super) fn grant_inside_horizon(
        &mut self,
        slot: Slot,
        request: Pending,
        effects: &mut Effects,
    ) -> bool {
        let member = &mut self.members[slot];
        let Some(kind) = request.kind.filter(|&kind| kind != AdvanceKind::FlushQueue) else {
            return false;
        };
        let inside = member.goal_inside_horizon(kind, request.goal.time);
        let run_ahead = member.run_ahead.as_mut().expect("it runs ahead");
        let reached = inside.unwrap_or(request.goal.time);
        let last = std::iter::from_fn(|| run_ahead.pop_up_to(reached)).last();
        let Some(time) = inside else { return false };

        let federate = member.handle;
        if let Some(last) = last.filter(|last| last.time == time && !kind.is_plain()) {
            self.note_received_round(slot, last);
        }
        self.release_held(slot, effects);
        let granted = if kind.is_plain() { Bound::open(time) } else { Bound::closed(time) };
        self.grant(slot, granted, effects);
        effects.callback(federate, Callback::TimeAdvanceGrant(self.axis.time(time)));
        self.refresh(slot);
        true
    }

    /// A flush brings all that has been handed ahead.
    pub(super) fn flush_messages_ahead(&mut self, slot: Slot) {
        while let Some(run_ahead) = &mut self.members[slot].run_ahead
            && let Some(last) = run_ahead.pop_up_to(Bound::NEVER.time)
        {
            let regulation = self.members[slot].regulation.as_ref();
            if regulation.is_some_and(|regulation| regulation.lookahead == Tick::ZERO) {
                self.note_received_round(slot, last);
            }
        }
    }

    /// The least GALT at which a federate that runs ahead could be promised more.
    pub(super) fn horizon_need(&self, member: &FederateTime) -> Bound {
        let Some(run_ahead) = &member.run_ahead else { return Bound::NEVER };
        let next = run_ahead.horizon.map_or(Tick::ZERO, Tick::next).max(member.time());
        let is_within_span = next <= self.axis.add(member.time(), run_ahead.span);
        match member.request.is_none() && is_within_span && !run_ahead.has_refusal {
            false => Bound::NEVER,
            true if member.constrained => Bound::open(next),
            true => Bound::FIRST,
        }
    }

    /// Moves every horizon that can move. `slots` is empty, and lends its capacity.
    #[inline]
    pub(super) fn promise_horizons(&mut self, slots: &mut Vec<Slot>, effects: &mut Effects) {
        if self.horizon_needs.least() == Bound::NEVER {
            return;
        }
        self.distribute_ordered();
        self.follow_neighbours();
        let least = if self.neighbours.is_some() { Bound::NEVER } else { self.statures.least() };
        self.horizon_needs.collect_up_to(least, slots);
        let least_slot = self.statures.least_slot();
        if (least..Bound::NEVER).contains(&self.horizon_needs.get(least_slot)) {
            slots.push(least_slot);
        }
        for slot in slots.drain(..) {
            let member = &self.members[slot];
            let Some(limit) = self.safe_limit(slot, effects) else { continue };
            let is_further = |&time: &Tick| Some(time) > member.horizon() && time >= member.time();
            if let Some(horizon) = limit.last_whole_time().filter(is_further) {
                self.promise(slot, horizon, limit, effects);
            }
        }
    }

    /// The bound before which nothing could keep this federate from being granted.
    fn safe_limit(&self, slot: Slot, effects: &Effects) -> Option<Bound> {
        let member = &self.members[slot];
        if member.constrained && self.lacks_regulator_for(slot) {
            return None;
        }
        let limits = [
            Some(Bound::open(self.axis.add(member.time(), member.run_ahead.as_ref()?.span))),
            member.constrained.then(|| self.lasting_galt(slot)),
            self.stop.as_ref().map(|stop| Bound::closed(stop.time)),
            self.pause.map(Bound::open),
            self.clock.as_ref().map(|clock| Bound::open(clock.reading(effects.now))),
            // A removal ends the federate's knowledge of its object, so it is not handed over ahead.
            member.queue.first_removal().map(Bound::closed),
        ];
        limits.into_iter().flatten().min()
    }

    /// `limit` makes the same cut as the end of `horizon`. It becomes the federate's past, so that a new
    /// regulator lands at 10 and not at the last float before 10.
    fn promise(&mut self, slot: Slot, horizon: Tick, limit: Bound, effects: &mut Effects) {
        let federate = self.members[slot].handle;
        self.drop_unfiltered(slot, limit);
        if self.members[slot].queue.first().is_some_and(|first| first < limit) {
            effects.callback(federate, Callback::MessagesAhead);
        }
        while let Some(run) = self.members[slot].queue.take_before(limit) {
            self.note_release(slot, &run, effects);
            let FederateTime { run_ahead, last_handed, .. } = &mut self.members[slot];
            let run_ahead = run_ahead.as_mut().expect("it runs ahead");
            for message in run.iter() {
                let bound = Bound::before(message);
                run_ahead.push(bound, message.weight());
                *last_handed = bound.time.max(*last_handed);
            }
            effects.output(
                federate,
                Output::Messages { run, order: Order::Timestamp, datagram: false },
            );
        }
        self.members[slot].run_ahead.as_mut().expect("it runs ahead").horizon = Some(horizon);
        self.extend_past(slot, limit);
        effects.callback(federate, Callback::Horizon(self.axis.time(horizon)));
        self.refresh(slot);
    }
}
