//! What the time manager knows of one federate, and the bounds that follow from it alone.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::time::Duration;

use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::{AdvanceKind, Counts};
use serde::{Deserialize, Serialize};

use super::bound::{Axis, Bound, Tick};
use super::held::Held;
use super::horizon::RunAhead;
use super::queue::Queue;
use super::retraction::Retractable;
use crate::core::by_federate::ByFederate;
use crate::core::counts::ByCategory;

/// A federate's place in the trees. Unlike handles, slots are used again, so they stay dense.
pub type Slot = usize;

#[derive(Serialize, Deserialize)]
pub struct FederateTime {
    pub handle: FederateHandle,
    pub name: Arc<str>,
    /// Its logical time, and how much of that time it has been granted.
    pub granted: Bound,
    /// While it is constrained: what it has been granted or handed in order.
    pub past: Bound,
    /// The greatest timestamp that it was ever handed in order, which must stay beyond retraction.
    pub last_handed: Tick,
    pub regulation: Option<Regulation>,
    pub constrained: bool,
    /// Since when it has waited to be constrained.
    pub constraining: Option<Duration>,
    pub asynchronous: bool,
    pub request: Option<Pending>,
    /// This and the next two are saved apart, since federates share their messages.
    #[serde(skip)]
    pub queue: Queue,
    #[serde(skip)]
    pub held: Held,
    /// The unfiltered copies in timestamp order. Others are in `held`.
    #[serde(skip)]
    pub unfiltered: Queue,
    /// The last round that it has received of each time at which it can still send.
    pub rounds_heard: BTreeMap<Tick, u32>,
    pub late_messages: u64,
    pub late_requests: u64,
    /// Its accepted sends and deletions.
    #[serde(default)]
    pub sent: Counts,
    #[serde(default)]
    pub sent_by_category: ByCategory,
    /// The wall time of its join or the last restore, and how long its granted advances have taken
    /// since.
    #[serde(skip)]
    pub timed_since: Duration,
    #[serde(skip)]
    pub spent_advancing: Duration,
    /// How long it has kept others waiting for a grant since then.
    #[serde(skip)]
    pub spent_holding: Duration,
    /// The wall time at which it came to its logical time.
    #[serde(skip)]
    pub at_time_since: Duration,
    /// The serial of the last of its calls that could send something.
    #[serde(default)]
    pub last_send: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run_ahead: Option<Box<RunAhead>>,
    /// Kept only where there is a topology, and not for an observer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub federate_type: Option<Arc<str>>,
}

#[derive(Serialize, Deserialize)]
pub struct Regulation {
    /// The lookahead that it asked for.
    pub lookahead: Tick,
    /// What it has promised so far. It never falls, so a shorter lookahead takes effect only as
    /// time advances.
    pub floor: Bound,
    pub paced: bool,
    pub retractable: Retractable,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Pending {
    /// `None` for the advance that comes with enabling regulation.
    pub kind: Option<AdvanceKind>,
    /// What it asked to be granted.
    pub goal: Bound,
    pub since: Duration,
}

impl Pending {
    /// How long it has been advancing by now.
    #[inline]
    pub fn spent_advancing(self, now: Duration) -> Duration {
        if self.kind.is_some() { now.saturating_sub(self.since) } else { Duration::ZERO }
    }

    pub fn is_available(self) -> bool {
        use AdvanceKind::{NextMessageAvailable, TimeAdvanceAvailable};
        matches!(self.kind, Some(TimeAdvanceAvailable | NextMessageAvailable))
    }

    pub fn stops_at_messages(self) -> bool {
        matches!(self.kind, Some(AdvanceKind::NextMessage | AdvanceKind::NextMessageAvailable))
    }
}

impl FederateTime {
    #[inline]
    pub fn time(&self) -> Tick {
        self.granted.time
    }

    /// What its pending request would be granted, going by its queue.
    #[inline]
    pub fn goal(&self, request: Pending, rounds: bool) -> Bound {
        let Some(first) = self.queue.first().filter(|_| request.stops_at_messages()) else {
            return request.goal;
        };
        request.goal.min(match request.is_available() {
            false => Bound::open(first.time),
            true if rounds => first.next_round(),
            true => Bound::closed(first.time),
        })
    }

    /// The least that it can send from now on, unless an earlier message is queued for it.
    #[inline(always)]
    pub fn stature(&self, axis: Axis, rounds: bool) -> Bound {
        let Some(regulation) = &self.regulation else { return Bound::NEVER };
        match self.request {
            // A flush is granted whatever is safe, which may be no advance at all.
            None | Some(Pending { kind: Some(AdvanceKind::FlushQueue), .. }) => regulation.floor,
            Some(request) => regulation.floor_at(self.goal(request, rounds), axis),
        }
    }

    /// The least that it may send now. While it advances, that goes by the time that it asked for.
    #[inline]
    pub fn send_floor(&self, regulation: &Regulation, axis: Axis) -> Bound {
        self.request.map_or(regulation.floor, |request| regulation.floor_at(request.goal, axis))
    }

    /// Whether messages that are not in timestamp order reach it now, or wait for it to advance.
    #[inline]
    pub fn takes_unordered(&self) -> bool {
        !self.constrained || self.asynchronous || self.request.is_some()
    }

    pub fn queued_bytes(&self) -> u64 {
        let ahead = self.run_ahead.as_ref().map_or(0, |run_ahead| run_ahead.bytes());
        self.queue.bytes() + self.held.bytes() + self.unfiltered.bytes() + ahead
    }

    /// The bound just before the first message that its next grants bring.
    pub fn first_message(&self) -> Option<Bound> {
        self.run_ahead.as_ref().and_then(|run_ahead| run_ahead.first()).or(self.queue.first())
    }

    pub fn horizon(&self) -> Option<Tick> {
        self.run_ahead.as_ref()?.horizon
    }

    /// The time that it may have come to, with the grants that it can give itself.
    pub fn furthest_time(&self) -> Tick {
        self.horizon().map_or(self.time(), |horizon| horizon.max(self.time()).max(self.past.time))
    }

    /// Its regulation, if a message can still lower its stature.
    pub fn wakeable_regulation(&self) -> Option<&Regulation> {
        let is_wakeable = self.request?.stops_at_messages() && self.constrained;
        self.regulation.as_ref().filter(|_| is_wakeable)
    }

    /// Makes `queued_bytes` exact. Until then it may count what has been withdrawn.
    pub fn sweep_queues(&mut self) {
        self.queue.sweep();
        self.unfiltered.sweep();
    }

    /// Where a federate that starts to regulate must land, as far as this one is concerned.
    pub fn latest_past(&self) -> Bound {
        let handed = Bound::closed(self.last_handed);
        if self.constrained { self.past.max(handed) } else { handed }
    }

    pub fn is_starting_to_regulate(&self) -> bool {
        self.request.is_some_and(|request| request.kind.is_none())
    }

    pub fn check_regulating(&self) -> Result<&Regulation> {
        let regulation = self.regulation.as_ref().filter(|_| !self.is_starting_to_regulate());
        regulation
            .ok_or_else(|| self.refuse(ErrorKind::TimeRegulationIsNotEnabled, "does not regulate"))
    }

    #[inline]
    pub fn check_not_advancing(&self) -> Result<()> {
        match self.request.and_then(|request| request.kind) {
            None => Ok(()),
            Some(kind) => {
                let cause = format!("has yet to be granted its {}", kind.service());
                Err(self.refuse(ErrorKind::InTimeAdvancingState, &cause))
            }
        }
    }

    #[inline]
    pub fn check_regulation_not_pending(&self) -> Result<()> {
        if self.is_starting_to_regulate() {
            return Err(
                self.refuse(ErrorKind::RequestForTimeRegulationPending, "waits to regulate")
            );
        }
        Ok(())
    }

    #[inline]
    pub fn check_constraint_not_pending(&self) -> Result<()> {
        if self.constraining.is_some() {
            let kind = ErrorKind::RequestForTimeConstrainedPending;
            return Err(self.refuse(kind, "waits to be constrained"));
        }
        Ok(())
    }

    #[cold]
    pub fn refuse(&self, kind: ErrorKind, cause: &str) -> Error {
        Error::new(kind, format!("federate {:?} {cause}", self.name))
    }
}

impl Regulation {
    /// Its floor once it has been granted `granted`.
    #[inline]
    pub fn floor_at(&self, granted: Bound, axis: Axis) -> Bound {
        self.floor.max(axis.promise(granted, self.lookahead))
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct FederateTimes {
    pub(super) by_slot: Vec<Option<FederateTime>>,
    pub(super) slots: ByFederate<Slot>,
    pub(super) free: Vec<Slot>,
}

impl FederateTimes {
    pub fn insert(
        &mut self,
        handle: FederateHandle,
        name: Arc<str>,
        federate_type: Option<Arc<str>>,
        now: Duration,
    ) -> Slot {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.by_slot.push(None);
            self.by_slot.len() - 1
        });
        self.slots.insert(handle, slot);
        self.by_slot[slot] = Some(FederateTime {
            handle,
            name,
            granted: Bound::FIRST,
            past: Bound::FIRST,
            last_handed: Tick::ZERO,
            regulation: None,
            constrained: false,
            constraining: None,
            asynchronous: false,
            request: None,
            queue: Queue::default(),
            held: Held::default(),
            unfiltered: Queue::default(),
            rounds_heard: BTreeMap::new(),
            late_messages: 0,
            late_requests: 0,
            sent: Counts::default(),
            sent_by_category: ByCategory::default(),
            timed_since: now,
            spent_advancing: Duration::ZERO,
            spent_holding: Duration::ZERO,
            at_time_since: now,
            last_send: 0,
            run_ahead: None,
            federate_type,
        });
        slot
    }

    pub fn remove(&mut self, slot: Slot) {
        let member = self.by_slot[slot].take().expect("the slot is in use");
        self.slots.remove(&member.handle);
        self.free.push(slot);
    }

    /// The slot of a federate that is known to be joined.
    #[inline]
    pub fn slot(&self, handle: FederateHandle) -> Slot {
        self.slots[&handle]
    }

    /// The slot of a federate that may have left.
    #[inline]
    pub fn find(&self, handle: FederateHandle) -> Option<Slot> {
        self.slots.get(&handle).copied()
    }

    /// Makes every queue's counts exact.
    pub fn sweep_queues(&mut self) {
        self.by_slot.iter_mut().flatten().for_each(FederateTime::sweep_queues);
    }

    pub fn count(&self) -> usize {
        self.slots.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Slot, &FederateTime)> {
        self.by_slot.iter().enumerate().filter_map(|(slot, member)| Some((slot, member.as_ref()?)))
    }
}

impl Index<Slot> for FederateTimes {
    type Output = FederateTime;

    #[inline]
    fn index(&self, slot: Slot) -> &FederateTime {
        self.by_slot[slot].as_ref().expect("the slot is in use")
    }
}

impl IndexMut<Slot> for FederateTimes {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut FederateTime {
        self.by_slot[slot].as_mut().expect("the slot is in use")
    }
}
