//! What is safe, by looking at every federate. Whatever is safe is due at once.

use quartic_model::{FederateHandle, LogicalTime, Order};
use quartic_transport::{AdvanceKind, Callback};

use super::member::{Constraint, Cut, Member, Pending, Rounds};
use super::{Checker, Event};
use crate::tally::{Case, Grant};

impl Checker {
    /// Only a flush's grant lets a federate promise more than its request did, so only that can
    /// make more safe.
    pub(super) fn settle(&mut self) {
        let waits = |member: &Member| member.pending.is_some() || member.wants_constraint();
        let waiting = self.members.iter().filter(|(_, member)| waits(member));
        let waiting: Vec<_> = waiting.map(|(&federate, _)| federate).collect();
        waiting.iter().for_each(|&federate| self.attend(federate));
        if self.flush_all() {
            waiting.iter().for_each(|&federate| self.attend(federate));
        }
    }

    fn attend(&mut self, federate: FederateHandle) {
        self.constrain(federate);
        self.advance(federate);
    }

    /// The least that any other federate can send. `None` if no other regulates.
    fn others_least(&self, federate: FederateHandle) -> Option<Cut> {
        let others = self.members.iter().filter(|(other, _)| **other != federate);
        others.filter_map(|(_, other)| other.least_send(self.settings.timing.rounds)).min()
    }

    pub(super) fn nobody_regulates(&self) -> bool {
        self.members.values().all(|member| member.regulation.is_none())
    }

    /// How far the federate can safely go. `None` if nothing bounds it.
    fn horizon(&self, federate: FederateHandle) -> Option<Cut> {
        let member = &self.members[&federate];
        match member.is_constrained() {
            false => None,
            true if !self.settings.table.non_regulated_grant && self.nobody_regulates() => {
                Some(member.past)
            }
            true => self.others_least(federate),
        }
    }

    fn constrain(&mut self, federate: FederateHandle) {
        let Constraint::Wanted { waited } = self.members[&federate].constraint else { return };
        let others = self.others_least(federate);
        let member = self.member(federate);
        let here = Cut::before(member.time());
        if others.is_some_and(|others| others < here) {
            member.constraint = Constraint::Wanted { waited: true };
            return;
        }
        member.constraint = Constraint::On;
        member.granted = here;
        member.past = here;
        self.tally.grant(Grant::Constraint, true);
        self.tally.grant(Grant::ConstraintAfterWaiting, waited);
        self.expect_callback(federate, Callback::TimeConstrainedEnabled(here.0));
    }

    fn advance(&mut self, federate: FederateHandle) {
        let member = &self.members[&federate];
        let rounds = self.settings.timing.rounds;
        let Some(mut pending) = member.pending.filter(|pending| !pending.is_flush()) else {
            return;
        };
        let target = member.target(rounds).expect("it has a request");
        let reach = self.horizon(federate).map_or(target, |horizon| horizon.min(target));
        let is_safe = reach == target;
        let is_due =
            target.0 == member.time() || self.reading().is_none_or(|clock| target.0 <= clock);

        let is_available = pending.kind.is_some_and(|kind| !kind.is_plain());
        let takes_its_time = is_safe && is_due && is_available && !rounds;
        let reach = if takes_its_time { Cut::after(target.0) } else { reach };
        let released = self.release_in_order(federate, reach, target);

        if !(is_safe && is_due) {
            self.tally.case(Case::ReleasedBeforeItsGrant, released);
            if released {
                pending.asked = target;
            }
            pending.waited_for_others |= !is_safe;
            pending.waited_for_clock |= is_safe;
            self.member(federate).pending = Some(pending);
            return;
        }
        let callback = match pending.kind {
            Some(_) => Callback::TimeAdvanceGrant(target.0),
            None => Callback::TimeRegulationEnabled(target.0),
        };
        self.grant(federate, pending, target, callback);
        self.constrain(federate);
    }

    /// Returns whether anything was queued before `reach`.
    fn release_in_order(&mut self, federate: FederateHandle, reach: Cut, target: Cut) -> bool {
        let mut released = false;
        while self.members[&federate].queue.first().is_some_and(|first| first.cut() < reach) {
            let next = self.take_first(federate);
            let late = self.missed_deadlines(next.time);
            let member = self.member(federate);
            member.late_messages += late;
            member.past = member.past.max(target.min(Cut::after(next.time)));
            member.last_handed = member.last_handed.max(next.time);
            if next.time == target.0 && target.1 != Rounds::All {
                hear(member, next.time, next.round);
            }
            self.hand(federate, next.message, Order::Timestamp);
            released = true;
        }
        released
    }

    /// The time and the optimistic time that a flush would be granted now.
    fn flush_grant(&self, federate: FederateHandle) -> Option<(LogicalTime, LogicalTime)> {
        let member = &self.members[&federate];
        let asked = member.pending.filter(|pending| pending.is_flush())?.asked.0;
        let optimistic = member.queue.first().map_or(asked, |first| asked.min(first.time));
        let limits = self.horizon(federate).map(|cut| cut.0).into_iter().chain(self.reading());
        Some((limits.fold(optimistic, Ord::min).max(member.time()), optimistic))
    }

    /// Flushes that are pending together may be granted in any order, and each can raise the next.
    /// So each must get at least what was safe before them all, and no more than is safe by then.
    fn flush_all(&mut self) -> bool {
        let mut flushes: Vec<_> = (self.members.keys())
            .filter_map(|&federate| {
                let (least, _) = self.flush_grant(federate)?;
                let mut told = self.told.get(&federate).into_iter().flat_map(|told| &told.events);
                let given = told.find_map(|event| match event {
                    Event::Callback(Callback::FlushQueueGrant { time, .. }) => Some(*time),
                    _ => None,
                });
                Some((federate, given.map_or(least, |given| given.max(least))))
            })
            .collect();
        let any = !flushes.is_empty();
        while !flushes.is_empty() {
            let safe = |federate| self.flush_grant(federate).expect("it is flushing");
            let next = flushes.iter().position(|&(federate, given)| given <= safe(federate).0);
            let (federate, given) = flushes.remove(next.unwrap_or(0));
            let (most, optimistic_time) = safe(federate);
            self.flush(federate, given.min(most), optimistic_time);
        }
        any
    }

    fn flush(&mut self, federate: FederateHandle, time: LogicalTime, optimistic_time: LogicalTime) {
        for next in std::mem::take(&mut self.member(federate).queue) {
            let late = self.missed_deadlines(next.time);
            let member = self.member(federate);
            member.late_messages += late;
            if member.regulation.as_ref().is_some_and(|regulation| regulation.lookahead == 0) {
                hear(member, next.time, next.round);
            }
            self.hand_early(federate, next.message, Order::Timestamp);
        }
        let pending = self.members[&federate].pending.expect("it is flushing");
        let callback = Callback::FlushQueueGrant { time, optimistic_time };
        self.grant(federate, pending, Cut::before(time), callback);
    }

    fn grant(&mut self, federate: FederateHandle, pending: Pending, to: Cut, callback: Callback) {
        self.count_grant(federate, pending, to);
        self.expect_callback(federate, callback);
        let member = self.member(federate);
        member.pending = None;
        member.granted = member.granted.max(to);
        member.past = member.past.max(to);
        member.promise_from(to);
    }

    fn count_grant(&mut self, federate: FederateHandle, pending: Pending, to: Cut) {
        let kind = match pending.kind {
            Some(AdvanceKind::TimeAdvance) => Grant::TimeAdvance,
            Some(AdvanceKind::TimeAdvanceAvailable) => Grant::TimeAdvanceAvailable,
            Some(AdvanceKind::NextMessage) => Grant::NextMessage,
            Some(AdvanceKind::NextMessageAvailable) => Grant::NextMessageAvailable,
            Some(AdvanceKind::FlushQueue) => Grant::FlushQueue,
            None => Grant::RegulationFurtherOn,
        };
        let member = &self.members[&federate];
        let short = to.0 < pending.asked.0;
        for (grant, happened) in [
            (kind, true),
            (Grant::NextMessageCutShort, short && pending.is_next_message()),
            (Grant::FlushCutShort, short && pending.is_flush()),
            (Grant::OfARound, matches!(to.1, Rounds::First(2..))),
            (Grant::AtTheFinalTime, to.0 == self.settings.timing.time_type.final_time()),
            (Grant::WithZeroLookahead, member.lookahead().is_some_and(|ahead| ahead == 0)),
            (Grant::Unconstrained, !member.is_constrained()),
            (Grant::WhileNobodyRegulates, member.is_constrained() && self.nobody_regulates()),
            (Grant::AfterWaitingForOthers, pending.waited_for_others),
            (Grant::AfterWaitingForTheClock, pending.waited_for_clock),
        ] {
            self.tally.grant(grant, happened);
        }
    }
}

fn hear(member: &mut Member, time: LogicalTime, round: u32) {
    let heard = member.heard.entry(time).or_default();
    *heard = round.max(*heard);
}
