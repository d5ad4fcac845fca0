//! Accepting a send: its timestamp must keep the sender's promise, and its receivers need room.

use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::{Error, ErrorKind, LogicalTime, Order, Result, Transportation};
use quartic_transport::{Subject, TieBreak};

use super::Time;
use super::bound::{Bound, Tick};
use super::member::Slot;
use crate::core::batch::{Addressed, Part};
use crate::core::effects::{Effects, Post, TimeFact};

impl Time {
    #[inline]
    pub(super) fn send(
        &mut self,
        slot: Slot,
        send: &mut Addressed,
        effects: &mut Effects,
    ) -> Result<()> {
        let named = |error: Error, name| error.context(format_args!("sending {name:?}"));
        let round = send.ordered_at.map(|time| self.round_at(slot, time)).transpose();
        let round = round.map_err(|error| named(error, send.name.clone()))?;
        if self.neighbours.is_some() && round.is_some() {
            self.check_edges(slot, send).map_err(|error| named(error, send.name.clone()))?;
        }
        if let Err(error) = self.check_room(slot, send, effects) {
            let is_reliable = |part: &Part| part.message.transportation == Transportation::Reliable;
            if send.parts.iter().any(is_reliable) {
                return Err(named(error, send.name.clone()));
            }
            effects.posts.push((self.members[slot].handle, Post::Dropped(1)));
            send.parts.clear();
        }

        let member = &mut self.members[slot];
        if let Some(regulation) = &mut member.regulation {
            regulation.retractable.note_receivers(&send.parts);
        }
        member.sent[send.kind as usize] += 1;
        send.counted.add_to(&mut member.sent_by_category, send.kind);
        if let Some(object) = send.counted.first_update {
            effects.facts.push(TimeFact::Updated(member.handle, object));
        }
        for Part { message, receivers, interests } in &mut send.parts {
            if let Some(round) = round {
                let sender_name = Some(self.members[slot].name.clone());
                Arc::make_mut(message).tie_break = TieBreak { round, sender_name };
            }
            for (audience, order) in receivers {
                let staging = match *order {
                    Order::Timestamp if message.source.is_unfiltered => &mut self.unfiltered,
                    order => self.staging(order),
                };
                staging.push(message, audience, interests, *order);
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn staging(&mut self, order: Order) -> &mut super::Staging {
        if order == Order::Timestamp { &mut self.ordered } else { &mut self.unordered }
    }

    /// The round in which a federate sends at this time, if it may send there.
    #[inline]
    fn round_at(&self, slot: Slot, time: LogicalTime) -> Result<u32> {
        let member = &self.members[slot];
        let floor = member.send_floor(member.check_regulating()?, self.axis);
        let tick = Tick::of(time);
        if Bound::open(tick) <= floor {
            let relation = if floor.is_open() { "after" } else { "at or after" };
            let floor = self.axis.time(floor.time);
            let cause =
                format!("may send {relation} {floor}, its time plus lookahead, not at {time}");
            return Err(member.refuse(ErrorKind::InvalidLogicalTime, &cause));
        }
        let after_causes =
            member.rounds_heard.get(&tick).map_or(0, |round| round.saturating_add(1));
        let promised = if tick == floor.time { floor.round } else { 0 };
        // The last round is what an open bound stands for, so no message may have it.
        Ok(after_causes.max(promised).min(u32::MAX - 1))
    }

    /// Waiting for room would deadlock, since these queues drain only when the sender advances.
    #[inline]
    fn check_room(
        &mut self,
        sender: Slot,
        send: &mut Addressed,
        effects: &mut Effects,
    ) -> Result<()> {
        let weight: u64 = send.parts.iter().map(|part| part.message.weight()).sum();
        let staged = self.ordered.bytes() + self.unordered.bytes() + self.unfiltered.bytes();
        if self.fullest_queue_bytes + staged + weight <= self.limits.queue_bytes {
            return Ok(());
        }
        send.narrow();
        self.check_each_queue(sender, &send.parts, effects)
    }

    #[cold]
    fn check_each_queue(
        &mut self,
        sender: Slot,
        parts: &[Part],
        effects: &mut Effects,
    ) -> Result<()> {
        self.distribute_ordered();
        self.distribute_unordered(effects);
        self.distribute_unfiltered();
        let audiences = parts.iter().flat_map(|part| &part.receivers);
        self.queues_checked += audiences.map(|(audience, _)| audience.len()).sum::<usize>();
        if self.queues_checked >= self.members.count() {
            self.queues_checked = 0;
            let queued = self.members.iter().map(|(_, member)| member.queued_bytes());
            self.fullest_queue_bytes = queued.max().unwrap_or(0);
        }

        // A removal is small, comes once for an object, and must not be lost.
        let parts =
            parts.iter().filter(|part| !matches!(part.message.subject, Subject::Removal(_)));
        let limit = self.limits.queue_bytes;
        let mut added = HashMap::<_, u64>::default();
        for part in parts {
            for (audience, order) in &part.receivers {
                for &federate in audience.iter() {
                    let receiver = self.members.find(federate).filter(|&slot| slot != sender);
                    let Some(slot) = receiver else { continue };
                    let member = &mut self.members[slot];
                    if *order != Order::Timestamp && member.takes_unordered() {
                        continue;
                    }
                    let added = added.entry(federate).or_default();
                    *added += part.message.weight();
                    if member.queued_bytes() + *added > limit {
                        member.sweep_queues();
                    }
                    let queued = member.queued_bytes();
                    if queued + *added > limit {
                        let cause = format!(
                            "has {queued} bytes waiting for it to advance, and queue_bytes (--queue-bytes) allows {limit}"
                        );
                        return Err(member.refuse(ErrorKind::LimitExceeded, &cause));
                    }
                }
            }
        }
        Ok(())
    }
}
