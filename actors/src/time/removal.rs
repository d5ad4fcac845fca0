//! Messages that no longer have a place: those about a removed object, and those that a federate
//! has unsubscribed from. Nothing about an object follows its removal, except in a flush.

use quartic_model::{FederateHandle, Order, Result};
use quartic_transport::{Answer, Message, Subject, TieBreak};

use super::Time;
use super::member::Slot;
use super::revision::Revision;
use crate::core::batch::{Addressed, Caller, Part};
use crate::core::effects::Effects;
use crate::core::waiting::{Unwanted, Withdrawal};

impl Time {
    pub(super) fn withdraw(
        &mut self,
        federate: FederateHandle,
        Withdrawal { unwanted, except }: Withdrawal,
        effects: &mut Effects,
    ) {
        let slot = self.members.slot(federate);
        self.follow_clock(effects);
        self.distribute_ordered();
        let member = &mut self.members[slot];
        let mut was_held = false;
        if except.is_empty() {
            for unwanted in unwanted {
                member.queue.withdraw(unwanted);
                was_held |= member.held.withdraw(unwanted);
            }
        } else {
            let revision = |message: &Message| match message.subject {
                Subject::Directed(class, object) if except.contains(&(class, object)) => {
                    Revision::Keep
                }
                _ => Revision::of(message, |cause| unwanted.contains(&cause)),
            };
            member.queue.revise(&revision);
            was_held = member.held.revise(&revision);
        }
        if was_held {
            self.report_held(slot, effects);
        }
        self.refresh(slot);
        self.settle(effects);
    }

    /// Sends the removal of an object. Those who get it out of timestamp order lose the updates
    /// that are queued for them.
    pub(super) fn delete(
        &mut self,
        caller: Caller,
        mut removal: Addressed,
        effects: &mut Effects,
    ) -> Result<()> {
        let Part { message, receivers, .. } = &removal.parts[0];
        let object = message.subject.object().expect("a removal has an object");
        let send = message.retraction();
        let receivers = receivers.clone();
        self.follow_clock(effects);
        let slot = self.members.slot(caller.federate);
        self.send(slot, &mut removal, effects)?;
        // A deletion on its behalf has a serial that is beyond any of its own.
        if caller.answer != Answer::Never {
            self.members[slot].last_send = caller.serial;
        }

        self.distribute_ordered();
        for (audience, _) in receivers.iter().filter(|(_, order)| *order != Order::Timestamp) {
            for &receiver in audience.iter() {
                let slot = self.members.slot(receiver);
                self.members[slot].queue.withdraw(Unwanted::Object(object));
                self.refresh(slot);
            }
        }
        self.remember_deletion(object, send, effects);
        self.settle(effects);
        Ok(())
    }

    /// Removes a leaving federate's objects. Where updates to one are still queued, its removal
    /// goes behind the last of them.
    pub(super) fn remove_after_updates(&mut self, leaver: Slot, removals: Vec<Addressed>) {
        self.distribute_ordered();
        for Part { message, receivers, .. } in
            removals.into_iter().flat_map(|removal| removal.parts)
        {
            let object = message.subject.object().expect("a removal has an object");
            let mut at_once = Vec::new();
            for &receiver in receivers.iter().flat_map(|(audience, _)| audience.iter()) {
                let slot = self.members.slot(receiver);
                let Some(last) = self.members[slot].queue.last_update(object) else {
                    at_once.push(receiver);
                    continue;
                };
                // Only a later round is sure to be behind another federate's message.
                let round =
                    last.tie_break.round.saturating_add((last.sender != message.sender).into());
                let sender_name = Some(self.members[leaver].name.clone());
                let behind = Message {
                    // Beyond any call's, and different for each object, so that none tie.
                    serial: object.raw() | 1 << 63,
                    time: last.time,
                    sent_order: Order::Timestamp,
                    tie_break: TieBreak { round, sender_name },
                    ..Message::clone(&message)
                };
                let member = &mut self.members[slot];
                member.queue.push(behind.into());
                self.fullest_queue_bytes = self.fullest_queue_bytes.max(member.queued_bytes());
            }
            self.unordered.push(&message, &at_once.into(), &None, Order::Receive);
        }
    }
}
