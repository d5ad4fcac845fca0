//! Moving messages on: from staging to the federates' queues, and from there to their outboxes.

use quartic_model::{Order, Transportation};
use quartic_transport::{Output, Run, Subject};

use super::Time;
use super::bound::{Bound, Tick};
use super::delayed::without_unfiltered;
use super::member::Slot;
use crate::core::effects::{Effects, Post, TimeFact};
use crate::core::waiting::Unwanted;

impl Time {
    /// Puts the staged messages in timestamp order into their receivers' queues.
    pub(super) fn distribute_ordered(&mut self) {
        if self.ordered.is_empty() {
            return;
        }
        let mut staged = std::mem::take(&mut self.ordered);
        staged.sort();
        staged.distribute(|federate, run, _| {
            let Some(slot) = self.members.find(federate) else { return };
            let member = &mut self.members[slot];
            let first = Bound::before(&run[0]);
            assert!(member.constrained && first.time >= member.time(), "a message in the past");
            let comes_first = member.queue.first().is_none_or(|earlier| first < earlier);
            member.queue.push(run);
            self.fullest_queue_bytes = self.fullest_queue_bytes.max(member.queued_bytes());
            if comes_first && member.request.is_some() {
                self.refresh(slot);
            }
        });
        self.ordered = staged;
    }

    /// Hands over the other staged messages, or holds them for a federate that must advance first.
    pub(super) fn distribute_unordered(&mut self, effects: &mut Effects) {
        if self.unordered.is_empty() {
            return;
        }
        let mut staged = std::mem::take(&mut self.unordered);
        staged.distribute(|federate, run, order| {
            let Some(slot) = self.members.find(federate) else { return };
            let member = &mut self.members[slot];
            let best_effort = run[0].transportation == Transportation::BestEffort;
            if member.takes_unordered() {
                self.hand_over_early(slot, run, order, effects);
            } else if best_effort && member.held.bytes() > self.limits.unread_bytes / 2 {
                let dropped = without_unfiltered(run).map(|run| Post::Dropped(run.len() as u64));
                effects.posts.extend(dropped.map(|dropped| (federate, dropped)));
            } else {
                member.held.push(run.clone(), order);
                self.fullest_queue_bytes = self.fullest_queue_bytes.max(member.queued_bytes());
                let bytes = member.held.bytes();
                effects.posts.push((federate, Post::Held { bytes, added: Some(run) }));
            }
        });
        self.unordered = staged;
    }

    #[inline]
    pub(super) fn release_held(&mut self, slot: Slot, effects: &mut Effects) {
        if self.members[slot].held.bytes() == 0 {
            return;
        }
        let runs = self.members[slot].held.take();
        self.report_held(slot, effects);
        for (run, order) in runs {
            self.hand_over_early(slot, run, order, effects);
        }
    }

    pub(super) fn report_held(&self, slot: Slot, effects: &mut Effects) {
        let member = &self.members[slot];
        effects.posts.push((member.handle, Post::Held { bytes: member.held.bytes(), added: None }));
    }

    /// Hands over, in order, all that is queued before `limit`, on the way to a grant of `goal`.
    /// Returns whether there was anything.
    #[inline]
    pub(super) fn release_ordered(
        &mut self,
        slot: Slot,
        limit: Bound,
        goal: Bound,
        effects: &mut Effects,
    ) -> bool {
        self.drop_unfiltered(slot, limit);
        let mut last = None;
        while let Some(run) = self.take_dropping_removed(slot, limit, effects) {
            last = run.last().map(|message| Bound::before(message));
            self.note_release(slot, &run, effects);
            let output = Output::Messages { run, order: Order::Timestamp, datagram: false };
            effects.output(self.members[slot].handle, output);
        }
        let Some(last) = last else { return false };
        let member = &mut self.members[slot];
        member.last_handed = member.last_handed.max(last.time);
        if last.time == goal.time && !goal.is_open() {
            self.note_received_round(slot, last);
        }
        self.extend_past(slot, goal.min(Bound::open(last.time)));
        true
    }

    /// Hands a flushing federate its whole queue. What follows a removal comes too, since the
    /// removal may yet be retracted.
    pub(super) fn release_all(&mut self, slot: Slot, effects: &mut Effects) {
        self.drop_unfiltered(slot, Bound::NEVER);
        while let Some(run) = self.take(slot, Bound::NEVER, effects) {
            self.note_release(slot, &run, effects);
            // With a lookahead, it cannot answer a message at that message's own time.
            let regulation = self.members[slot].regulation.as_ref();
            if regulation.is_some_and(|regulation| regulation.lookahead == Tick::ZERO) {
                run.iter()
                    .for_each(|message| self.note_received_round(slot, Bound::before(message)));
            }
            self.hand_over_early(slot, run, Order::Timestamp, effects);
        }
    }

    /// Hands a federate that is no longer constrained its whole queue, in receive order.
    pub(super) fn release_unconstrained(&mut self, slot: Slot, effects: &mut Effects) {
        self.drop_unfiltered(slot, Bound::NEVER);
        while let Some(run) = self.take_dropping_removed(slot, Bound::NEVER, effects) {
            self.hand_over_early(slot, run, Order::Receive, effects);
        }
    }

    #[inline]
    fn take(&mut self, slot: Slot, limit: Bound, effects: &mut Effects) -> Option<Run> {
        let member = &mut self.members[slot];
        let run = member.queue.take_before(limit)?;
        if let Subject::Removal(object) = run[run.len() - 1].subject {
            effects.facts.push(TimeFact::Removed(member.handle, object));
        }
        Some(run)
    }

    #[inline]
    fn take_dropping_removed(
        &mut self,
        slot: Slot,
        limit: Bound,
        effects: &mut Effects,
    ) -> Option<Run> {
        let run = self.take(slot, limit, effects)?;
        if let Subject::Removal(object) = run[run.len() - 1].subject {
            self.members[slot].queue.withdraw(Unwanted::Object(object));
        }
        Some(run)
    }

    /// Hands over messages that their senders may still retract.
    #[inline]
    fn hand_over_early(&mut self, slot: Slot, run: Run, order: Order, effects: &mut Effects) {
        let Some(run) = without_unfiltered(run) else { return };
        let receiver = self.members[slot].handle;
        self.remember_early(receiver, &run);
        effects.output(receiver, Output::Messages { run, order, datagram: false });
    }

    pub(super) fn note_received_round(&mut self, slot: Slot, message: Bound) {
        let round = self.members[slot].rounds_heard.entry(message.time).or_default();
        *round = message.round.max(*round);
    }

    #[inline]
    pub(super) fn extend_past(&mut self, slot: Slot, past: Bound) {
        let member = &mut self.members[slot];
        if member.constrained {
            member.past = member.past.max(past);
            self.greatest_past = self.greatest_past.map(|greatest| greatest.max(past));
        }
    }
}
