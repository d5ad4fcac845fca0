//! The time manager's part in saves: stopping constrained federates at a timed save, and its state.
//!
//! A federate stops for a save at T once it has been handed every message up to T and none later,
//! and waits for a grant at T or beyond. An "available" or flush grant at T itself is still given,
//! since more messages at T may follow it.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use quartic_model::{ErrorKind, FederateHandle, LogicalTime, Order, Result};
use quartic_transport::{AdvanceKind, Topology};
use serde::{Deserialize, Serialize};

use super::Time;
use super::bound::{Bound, Tick};
use super::member::{FederateTime, FederateTimes, Pending, Slot};
use super::queue::{Queue, SavedQueue};
use super::tree::MinTree;
use crate::core::effects::{Effects, SaveAction};
use crate::core::runs::{RunId, RunTable, Runs};
use crate::core::saved::encode;

/// Where constrained federates stop.
pub struct Stop {
    pub time: Tick,
    stopped: BTreeSet<Slot>,
    /// The constrained federates that have not stopped, and those of them that are past the time.
    running: BTreeSet<Slot>,
    beyond: BTreeSet<Slot>,
    is_reported: bool,
}

/// What follows from the members, such as the trees, is worked out again at a restore.
#[derive(Serialize, Deserialize)]
pub(super) struct Stored<M> {
    pub(super) members: M,
    waiting: BTreeMap<FederateHandle, Waiting>,
    pub(super) greatest_past: Option<Bound>,
    /// What the clock read, once it had started.
    pub(super) clock: Option<Tick>,
    /// The federation that restores may have been created from modules that say otherwise.
    #[serde(default)]
    non_regulated_grant: Option<bool>,
    /// It is the restoring federation's own too. It is here so that the bounds can be checked.
    #[serde(default, skip_serializing_if = "Topology::is_empty")]
    pub(super) topology: Topology,
}

#[derive(Serialize, Deserialize)]
struct Waiting {
    queue: SavedQueue,
    held: Vec<(RunId, Order)>,
    #[serde(default)]
    unfiltered: SavedQueue,
}

/// A saved time manager. Its queues are empty until they are filled from the save's runs.
#[derive(Deserialize)]
#[serde(transparent)]
pub struct SavedTime(pub(super) Stored<FederateTimes>);

impl SavedTime {
    pub fn fill_queues(&mut self, runs: &Runs) -> Result<(), String> {
        let stored = &mut self.0;
        stored.members.check_slots()?;
        for (federate, Waiting { queue, held, unfiltered }) in std::mem::take(&mut stored.waiting) {
            let slot = stored.members.find(federate).ok_or("a queue has no federate")?;
            let member = &mut stored.members[slot];
            member.queue = Queue::load(queue, runs)?;
            member.unfiltered = Queue::load(unfiltered, runs)?;
            for (run, order) in held {
                member.held.push(runs.get(run)?, order);
            }
        }
        Ok(())
    }
}

impl Stop {
    pub fn forget(&mut self, slot: Slot) {
        self.stopped.remove(&slot);
    }

    pub fn remove(&mut self, slot: Slot) {
        self.running.remove(&slot);
        self.beyond.remove(&slot);
    }

    /// Follows a change to a federate.
    pub fn refresh(&mut self, slot: Slot, member: &FederateTime) {
        self.remove(slot);
        if member.constrained && !self.stopped.contains(&slot) {
            self.running.insert(slot);
            self.beyond.extend((member.time() > self.time).then_some(slot));
        }
    }
}

impl Time {
    /// Returns the time in the execution's own type.
    pub(super) fn check_save_time(
        &mut self,
        federate: FederateHandle,
        time: LogicalTime,
        _: &mut Effects,
    ) -> Result<LogicalTime> {
        let time = self.axis.0.time(time)?;
        let member = &self.members[self.members.slot(federate)];
        let tick = Tick::of(time);
        if tick < member.time() {
            let cause = format!("is at {}, past {time}", self.axis.time(member.time()));
            return Err(member.refuse(ErrorKind::LogicalTimeAlreadyPassed, &cause));
        }
        let stopped_there = self.stop.as_ref().filter(|stop| stop.time == tick);
        let beyond = self.members.iter().find(|(slot, other)| {
            other.constrained
                && other.past >= Bound::open(tick)
                && stopped_there.is_none_or(|stop| !stop.stopped.contains(slot))
        });
        if let Some((_, other)) = beyond {
            let reached = self.axis.time(other.past.time);
            let cause = format!("has reached {reached}, so it cannot save at {time}");
            return Err(other.refuse(ErrorKind::FederateUnableToUseTime, &cause));
        }
        Ok(time)
    }

    pub(super) fn stop_for_save(&mut self, time: Option<LogicalTime>, effects: &mut Effects) {
        self.stop = time.map(|time| Stop {
            time: Tick::of(time),
            stopped: BTreeSet::new(),
            running: BTreeSet::new(),
            beyond: BTreeSet::new(),
            is_reported: false,
        });
        self.refresh_all(effects);
    }

    pub(super) fn refresh_all(&mut self, effects: &mut Effects) {
        self.due = MinTree::default();
        // A need can depend on whether anyone regulates, which only the first pass establishes.
        let slots: Vec<_> = self.members.iter().map(|(slot, _)| slot).collect();
        slots.iter().chain(&slots).for_each(|&slot| self.refresh(slot));
        self.follow_clock(effects);
        self.settle(effects);
    }

    /// The stop, if it lies on the way to this request's grant.
    #[inline]
    fn stop_before(&self, member: &FederateTime, request: Pending) -> Option<Bound> {
        let stop = Bound::open(self.stop.as_ref()?.time);
        let passes = member.goal(request, self.rounds) >= stop;
        (member.constrained && request.kind.is_some() && passes).then_some(stop)
    }

    /// A waiting federate's need, given the stop.
    #[inline]
    pub(super) fn need_before_stop(&self, slot: Slot, need: Bound) -> Bound {
        let Some(stop) = &self.stop else { return need };
        let member = &self.members[slot];
        match member.request.and_then(|request| self.stop_before(member, request)) {
            Some(_) if stop.stopped.contains(&slot) => Bound::NEVER,
            Some(stop) => need.min(stop),
            None => need,
        }
    }

    /// Brings a federate as near to the stop as is safe. Returns false if it need not stop.
    #[inline]
    pub(super) fn approach_stop(
        &mut self,
        slot: Slot,
        request: Pending,
        safe: Bound,
        effects: &mut Effects,
    ) -> bool {
        let Some(stop) = self.stop_before(&self.members[slot], request) else { return false };
        if request.kind == Some(AdvanceKind::FlushQueue) {
            self.distribute_ordered();
            let first = self.members[slot].first_message().unwrap_or(Bound::NEVER);
            if first.min(safe).time <= stop.time {
                return false;
            }
        }
        let goal = self.members[slot].goal(request, self.rounds);
        if self.release_ordered(slot, safe.min(stop), goal, effects)
            && let Some(request) = &mut self.members[slot].request
        {
            request.goal = goal;
        }
        if safe >= stop {
            self.extend_past(slot, stop);
            self.stop.iter_mut().for_each(|stop| _ = stop.stopped.insert(slot));
        }
        true
    }

    /// Says, once, that every constrained federate has stopped, or that one never will.
    #[inline]
    pub(super) fn report_stop(&mut self, effects: &mut Effects) {
        let Some(stop) = self.stop.as_mut().filter(|stop| !stop.is_reported) else { return };
        if stop.running.is_empty() || !stop.beyond.is_empty() {
            stop.is_reported = true;
            let missed_by = stop.beyond.first().map(|&slot| self.members[slot].name.clone());
            effects
                .save_actions
                .push(SaveAction::TimeReached { time: self.axis.time(stop.time), missed_by });
        }
    }

    pub(super) fn save(&mut self, mut runs: RunTable, effects: &mut Effects) -> (Bytes, RunTable) {
        self.distribute_ordered();
        self.members.sweep_queues();
        let waiting = self.members.iter().map(|(_, member)| {
            let held = member.held.runs().map(|(run, order)| (runs.add(run), *order));
            let held = held.collect();
            let unfiltered = member.unfiltered.save(&mut runs);
            (member.handle, Waiting { queue: member.queue.save(&mut runs), held, unfiltered })
        });
        let stored = Stored {
            members: &self.members,
            waiting: waiting.collect(),
            greatest_past: self.greatest_past,
            clock: self.clock.as_ref().and_then(|clock| clock.save(effects.now)),
            non_regulated_grant: Some(self.non_regulated_grant),
            topology: self.neighbours.as_ref().map(|it| it.topology.clone()).unwrap_or_default(),
        };
        (encode(&stored), runs)
    }

    pub(super) fn restore(&mut self, saved: SavedTime, effects: &mut Effects) {
        let Stored { members, greatest_past, clock, non_regulated_grant, .. } = saved.0;
        let was_at_pause = self.is_at_pause();
        self.non_regulated_grant = non_regulated_grant.unwrap_or(self.non_regulated_grant);
        self.members = members;
        self.greatest_past = greatest_past;
        self.clock.iter_mut().for_each(|running| running.restore(clock, effects.now));
        self.statures = Default::default();
        self.needs = Default::default();
        self.horizon_needs = Default::default();
        self.neighbours.iter_mut().for_each(|neighbours| neighbours.replace_members(&self.members));
        self.paced = Default::default();
        self.stop = Default::default();
        self.hold = Default::default();
        self.ordered = Default::default();
        self.available_requests = Default::default();
        self.next_message_requests = Default::default();
        self.fullest_queue_bytes = Default::default();
        for slot in self.members.iter().map(|(slot, _)| slot).collect::<Vec<_>>() {
            let member = &mut self.members[slot];
            member.timed_since = effects.now;
            member.at_time_since = effects.now;
            member.constraining = member.constraining.map(|_| effects.now);
            if let Some(request) = &mut member.request {
                request.since = effects.now;
                self.available_requests += usize::from(request.is_available());
                self.next_message_requests += usize::from(request.stops_at_messages());
            }
            if member.regulation.as_ref().is_some_and(|regulation| regulation.paced) {
                self.paced.insert(slot);
            }
            self.fullest_queue_bytes = self.fullest_queue_bytes.max(member.queued_bytes());
            self.report_held(slot, effects);
        }
        if was_at_pause {
            self.pause_at_restored_time(effects.now);
        }
        self.refresh_all(effects);
    }
}
