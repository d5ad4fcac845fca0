//! The rules of a federation with a topology: who may join, where a message may go, and who holds whom.

use std::collections::BTreeSet;
use std::sync::Arc;

use quartic_model::fom::suggestion;
use quartic_model::{Error, ErrorKind, FederateHandle, Order, Result};

use super::Time;
use super::bound::Bound;
use super::member::Slot;
use super::neighbours::Neighbours;
use crate::core::batch::Addressed;
use crate::core::effects::Effects;

/// How many limits are looked at for one wait, so that a report costs O(N) and not O(N²).
const EXAMINED_LIMITS: usize = 256;

impl Time {
    pub(super) fn check_in_topology(
        &mut self,
        name: Option<String>,
        federate_type: Arc<str>,
        _: &mut Effects,
    ) -> Result<()> {
        let name = name.unwrap_or_default();
        let Some(neighbours) = &self.neighbours else { return Ok(()) };
        if neighbours.has(&name) || neighbours.has(&federate_type) {
            return Ok(());
        }
        let ends = || neighbours.topology.ends();
        let hint = Some(suggestion(&federate_type, ends())).filter(|hint| !hint.is_empty());
        let hint = hint.unwrap_or_else(|| suggestion(&name, ends()));
        let message = format!(
            "no edge of the federation's topology has the name {name:?} or the type \
             {federate_type:?}, so this federate can join only as an observer{hint}"
        );
        Err(Error::new(ErrorKind::NameNotFound, message))
    }

    /// Refuses a send in timestamp order that a federate without an edge from its sender would get.
    pub(super) fn check_edges(&self, sender: Slot, send: &mut Addressed) -> Result<()> {
        let Some(neighbours) = &self.neighbours else { return Ok(()) };
        let off_the_edges = |send: &Addressed| {
            let parts =
                send.parts.iter().filter(|part| part.message.sent_order == Order::Timestamp);
            let audiences = parts.flat_map(|part| &part.receivers);
            let receivers = audiences.flat_map(|(audience, _)| audience.iter());
            let mut slots = receivers.filter_map(|&receiver| self.members.find(receiver));
            slots.find(|&slot| slot != sender && !neighbours.has_edge(sender, slot))
        };
        if off_the_edges(send).is_none() {
            return Ok(());
        }
        // An audience may have members who want none of these values.
        send.narrow();
        let Some(receiver) = off_the_edges(send) else { return Ok(()) };
        let receiver = &self.members[receiver].name;
        let cause =
            format!("has no edge to {receiver:?} in the topology, and that one would get this");
        Err(self.members[sender].refuse(ErrorKind::Unauthorized, &cause))
    }

    /// Brings every GALT up to date. Until the next message or request, they can only rise.
    #[inline]
    pub(super) fn follow_neighbours(&mut self) {
        if self.neighbours.is_some() {
            self.distribute_ordered();
        }
        if let Some(neighbours) = &mut self.neighbours {
            neighbours.follow(&self.members, &self.statures, self.axis);
        }
    }

    pub(super) fn collect_released_by_neighbours(&mut self, ready: &mut Vec<Slot>) {
        self.follow_neighbours();
        let Some(neighbours) = &self.neighbours else { return };
        let galt = |slot| match self.lacks_regulator_for(slot) {
            true => Bound::FIRST,
            false => neighbours.galt(slot),
        };
        self.needs.collect_up_to(Bound::NEVER, ready);
        ready.retain(|&slot| self.needs.get(slot) <= galt(slot));
    }

    /// Where a new regulator must land, if there is a topology. Its messages could wake others, so all
    /// who are downstream of it count.
    pub(super) fn greatest_past_downstream(&self, slot: Slot) -> Option<Bound> {
        let downstream = self.neighbours.as_ref()?.downstream(slot);
        downstream.into_iter().map(|slot| self.members[slot].latest_past()).max()
    }

    /// The federate that the least waiting GALT goes back to.
    pub(super) fn holder_by(&self, neighbours: &Neighbours) -> Option<Slot> {
        let waiting = self.members.iter().filter(|&(slot, _)| self.needs.get(slot) != Bound::NEVER);
        let limits = waiting.filter_map(|(slot, _)| neighbours.least_limit(slot));
        limits.min().map(|limit| limit.origin)
    }

    /// Those whose statures keep a federate from `need`, and those who keep them waiting in turn.
    pub(super) fn holders_by(
        &self,
        neighbours: &Neighbours,
        slot: Slot,
        need: Bound,
    ) -> Vec<FederateHandle> {
        let mut holders = BTreeSet::new();
        let mut waits = vec![(slot, need)];
        let mut budget = EXAMINED_LIMITS;
        while let Some((waiter, need)) = waits.pop() {
            let limits = neighbours.least_limit(waiter).into_iter();
            let limits = limits.chain(neighbours.limits_on(waiter).take(budget));
            for limit in limits {
                budget = budget.saturating_sub(1);
                let holder = &self.members[limit.origin];
                if limit.bound < need && holders.insert(holder.handle) && budget > 0 {
                    let request = holder.request.filter(|_| holder.constrained);
                    waits.extend(request.map(|it| (limit.origin, holder.goal(it, self.rounds))));
                }
            }
        }
        holders.into_iter().collect()
    }
}
