//! The time manager's part of a status. Reporting changes nothing that a federate could see.

use std::collections::BTreeMap;
use std::time::Duration;

use quartic_model::{FederateHandle, LogicalTime};
use quartic_transport::status::{FederateStatus, PendingRequest, WaitReason};

use super::Time;
use super::bound::Bound;
use super::member::{FederateTime, Slot};
use crate::core::effects::Effects;

pub struct Report {
    pub clock: Option<LogicalTime>,
    pub paused_at: Option<LogicalTime>,
    pub members: BTreeMap<FederateHandle, MemberReport>,
    /// The regulating federates, the least stature first.
    regulators: Vec<FederateHandle>,
    pub absent_from_topology: Vec<String>,
}

enum Holders {
    /// So many of the first regulators.
    Least(usize),
    /// Where there is a topology.
    Upstream(Vec<FederateHandle>),
}

impl Report {
    /// Those who hold a federate. It may be among them itself.
    pub fn holders_of<'a>(&'a self, member: &'a MemberReport) -> &'a [FederateHandle] {
        match &member.holders {
            Holders::Least(count) => &self.regulators[..*count],
            Holders::Upstream(holders) => holders,
        }
    }
}

pub struct MemberReport {
    pub status: FederateStatus,
    /// What it waits for, and since when.
    pub wait: Option<(WaitReason, Duration)>,
    holders: Holders,
}

impl Time {
    pub(super) fn report(&mut self, effects: &mut Effects) -> Report {
        self.distribute_ordered();
        self.follow_neighbours();
        self.members.sweep_queues();
        let mut regulators: Vec<_> = (self.members.iter())
            .filter(|(_, member)| member.regulation.is_some())
            .map(|(slot, member)| (self.statures.get(slot), member.handle))
            .collect();
        regulators.sort_unstable();
        let members = self.members.iter().map(|(slot, member)| {
            let (wait, need) = self.wait(slot, member).unzip();
            let holders = match self.neighbours.as_ref().zip(need) {
                Some((neighbours, need)) => {
                    Holders::Upstream(self.holders_by(neighbours, slot, need))
                }
                None => {
                    Holders::Least(regulators.partition_point(|&(stature, _)| Some(stature) < need))
                }
            };
            let status = self.status(slot, member, effects.now);
            (member.handle, MemberReport { status, wait, holders })
        });
        Report {
            clock: self.clock.as_ref().map(|clock| self.axis.time(clock.reading(effects.now))),
            paused_at: self.pause.map(|pause| self.axis.time(pause)),
            members: members.collect(),
            absent_from_topology: self.neighbours.iter().flat_map(|it| it.absent()).collect(),
            regulators: regulators.into_iter().map(|(_, federate)| federate).collect(),
        }
    }

    /// What a federate waits for and since when, and the GALT that it needs.
    fn wait(&self, slot: Slot, member: &FederateTime) -> Option<((WaitReason, Duration), Bound)> {
        let Some(request) = member.request else {
            return Some(((WaitReason::Grant, member.constraining?), Bound::closed(member.time())));
        };
        let goal = member.goal(request, self.rounds);
        let galt = self.neighbours.as_ref().map(|neighbours| neighbours.galt(slot));
        let galt = galt.unwrap_or_else(|| self.statures.least_except(slot));
        let safe = self.safe_for(slot, request, galt);
        let is_at_pause = self.pause_before(member, request).is_some_and(|pause| safe >= pause);
        let (reason, need) = match () {
            () if is_at_pause => (WaitReason::Operator, Bound::FIRST),
            () if self.due.get(slot) != Bound::NEVER => (WaitReason::Clock, Bound::FIRST),
            () if self.lacks_regulator_for(slot) => (WaitReason::Regulator, Bound::FIRST),
            () => (WaitReason::Grant, goal),
        };
        Some(((reason, request.since), need))
    }

    fn status(&self, slot: Slot, member: &FederateTime, now: Duration) -> FederateStatus {
        let pending = match member.request {
            Some(request) => {
                let service = request.kind.map_or("enableTimeRegulation", |kind| kind.service());
                Some((service, request.goal.time))
            }
            None => member.constraining.map(|_| ("enableTimeConstrained", member.time())),
        };
        let mut status = FederateStatus::default();
        status.time = self.axis.time(member.time());
        status.seconds_at_time = now.saturating_sub(member.at_time_since).as_secs_f64();
        status.holding_seconds = self.spent_holding(slot, now).as_secs_f64();
        status.horizon = member.horizon().map(|horizon| self.axis.time(horizon));
        status.lookahead = self.query_lookahead(slot).ok().map(|tick| self.axis.time(tick));
        status.constrained = member.constrained;
        status.request = pending.map(|(service, time)| {
            let mut request = PendingRequest::default();
            request.service = service.to_owned();
            request.time = self.axis.time(time);
            request
        });
        status.queued_messages = member.queue.messages() + member.held.messages();
        status.queued_bytes = member.queued_bytes();
        status.late_messages = member.late_messages;
        status.late_requests = member.late_requests;
        if let Some(regulation) = &member.regulation {
            status.paced = regulation.paced;
            status.remembered_sends = regulation.retractable.handed_early();
        }
        status
    }
}
