//! The time manager's part in the delayed evaluation of subscriptions.
//!
//! Unfiltered copies of sends wait beside a federate's messages until they are due, and count for no
//! grant. No copy is offered for filtering that lies before what is safe for its federate, so a
//! message made from one is like a new send: it cannot undo a grant.

use std::sync::Arc;

use quartic_model::FederateHandle;
use quartic_transport::{Message, Run};

use super::Time;
use super::bound::Bound;
use super::member::Slot;
use super::revision::Revision;
use crate::core::effects::Effects;
use crate::core::waiting::{Filtered, SendId};

/// The messages of a run that are to be handed over, if there are any.
#[inline]
pub fn without_unfiltered(run: Run) -> Option<Run> {
    if !run.may_have_unfiltered() {
        return Some(run);
    }
    let rest: Vec<_> = run.iter().filter(|one| !one.source.is_unfiltered).cloned().collect();
    (!rest.is_empty()).then(|| Run::new(rest))
}

impl Time {
    /// Gives the staged copies in timestamp order to their federates.
    #[inline]
    pub(super) fn distribute_unfiltered(&mut self) {
        if self.unfiltered.is_empty() {
            return;
        }
        self.unfiltered.sort();
        self.unfiltered.distribute(|federate, run, _| {
            let Some(slot) = self.members.find(federate) else { return };
            let member = &mut self.members[slot];
            member.unfiltered.push(run);
            self.fullest_queue_bytes = self.fullest_queue_bytes.max(member.queued_bytes());
        });
    }

    /// What is due has been evaluated for good.
    #[inline]
    pub(super) fn drop_unfiltered(&mut self, slot: Slot, limit: Bound) {
        let copies = &mut self.members[slot].unfiltered;
        while copies.bytes() > 0 && copies.take_before(limit).is_some() {}
    }

    /// The copies that are not yet due for a federate.
    pub(super) fn unfiltered(
        &mut self,
        federate: FederateHandle,
        _: &mut Effects,
    ) -> Vec<Arc<Message>> {
        let Some(slot) = self.members.find(federate) else { return Vec::new() };
        // Copies fall due while it waits, though there is nothing to wake it for.
        if let Some(request) = self.members[slot].request {
            let galt = self.galt(slot);
            let goal = self.members[slot].goal(request, self.rounds);
            self.drop_unfiltered(slot, self.safe_for(slot, request, galt).min(goal));
        }
        let member = &mut self.members[slot];
        member.unfiltered.sweep();
        let held = member.held.runs().flat_map(|(run, _)| run.iter());
        let held = held.filter(|message| message.source.is_unfiltered);
        held.chain(member.unfiltered.runs().flat_map(|run| run.iter())).cloned().collect()
    }

    /// Replaces what waits for a federate of these sends.
    pub(super) fn refilter(
        &mut self,
        federate: FederateHandle,
        mut filtered: Filtered,
        effects: &mut Effects,
    ) {
        let slot = self.members.slot(federate);
        self.distribute_ordered();
        let member = &mut self.members[slot];
        let revision = |message: &Message| {
            let is_replaced = filtered.contains_key(&SendId::of(message));
            if is_replaced && !message.source.is_unfiltered {
                Revision::Drop
            } else {
                Revision::Keep
            }
        };
        member.queue.revise(&revision);
        member.held.revise(&revision);

        // A held message takes the place of its copy, which keeps the order of arrival.
        for (run, order) in member.held.take() {
            for (index, message) in run.iter().enumerate() {
                member.held.push(run.slice(index..index + 1), order);
                for (message, order) in filtered.remove(&SendId::of(message)).unwrap_or_default() {
                    member.held.push(message.into(), order);
                }
            }
        }
        let mut ordered: Vec<_> =
            filtered.into_values().flatten().map(|(message, _)| Arc::new(message)).collect();
        ordered.sort_by(|left, right| left.timestamp_order(right));
        for run in ordered.chunk_by(|left, right| left.transportation == right.transportation) {
            member.queue.push(Run::new(run.to_vec()));
        }

        self.fullest_queue_bytes = self.fullest_queue_bytes.max(member.queued_bytes());
        self.report_held(slot, effects);
        self.refresh(slot);
        self.follow_clock(effects);
        self.settle(effects);
    }
}
