//! Messages that no longer have a place: those about a removed object, and those that a federate
//! has unsubscribed from. Nothing about an object follows its removal, except in a flush.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    Order, Result,
};
use quartic_transport::{Answer, Message, Subject, TieBreak};

use super::Time;
use super::member::Slot;
use super::queue::Fate;
use crate::batch::{Addressed, Caller, Part};
use crate::effects::Effects;

/// What a federate no longer wants of the messages that wait for it.
pub enum Unwanted {
    /// The attributes of objects that it knows as this class, except these, which are sorted.
    Attributes {
        class: ObjectClassHandle,
        except: Vec<AttributeHandle>,
    },
    Interaction(InteractionClassHandle),
    /// These directed interactions, which are sorted, except at the objects where it still wants them.
    Directed {
        interactions: Vec<InteractionClassHandle>,
        except: BTreeSet<(InteractionClassHandle, ObjectHandle)>,
    },
    /// All about an object that it has deleted locally.
    Object(ObjectHandle),
}

impl Unwanted {
    fn fate(&self, message: &Message) -> Fate {
        match (self, message.subject) {
            (Self::Interaction(class), Subject::Interaction(sent)) if *class == sent => Fate::Drop,
            (Self::Attributes { class, except }, Subject::Update(_, known)) if *class == known => {
                let mut rest = message.clone();
                let is_wanted = |raw| except.binary_search(&AttributeHandle::from_raw(raw)).is_ok();
                rest.values.retain(|(attribute, _)| is_wanted(*attribute));
                match rest.values.len() {
                    0 => Fate::Drop,
                    all if all == message.values.len() => Fate::Keep,
                    _ => Fate::Replace(Box::new(rest)),
                }
            }
            (Self::Directed { interactions, except }, Subject::Directed(class, object))
                if interactions.binary_search(&class).is_ok()
                    && !except.contains(&(class, object)) =>
            {
                Fate::Drop
            }
            (Self::Object(object), subject) if subject.object() == Some(*object) => Fate::Drop,
            _ => Fate::Keep,
        }
    }
}

impl Time {
    pub(super) fn withdraw(
        &mut self,
        federate: FederateHandle,
        unwanted: Unwanted,
        effects: &mut Effects,
    ) {
        let slot = self.members.slot(federate);
        self.follow_clock(effects);
        self.deal_ordered();
        let (member, fate) = (&mut self.members[slot], |message: &Message| unwanted.fate(message));
        member.queue.revise(&fate);
        if member.held.revise(&fate) {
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
        let (send, receivers) = (message.retraction(), receivers.clone());
        self.follow_clock(effects);
        let slot = self.members.slot(caller.federate);
        self.send(slot, &mut removal, effects)?;
        // A deletion on its behalf has a serial that is beyond any of its own.
        if caller.answer != Answer::Never {
            self.members[slot].last_send = caller.serial;
        }

        self.deal_ordered();
        for (audience, _) in receivers.iter().filter(|(_, order)| *order != Order::Timestamp) {
            for &receiver in audience.iter() {
                let slot = self.members.slot(receiver);
                self.members[slot].queue.remove_object(object);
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
        self.deal_ordered();
        let mut last_updates: BTreeMap<Slot, HashMap<ObjectHandle, Arc<Message>>> = BTreeMap::new();
        for Part { message, receivers, .. } in
            removals.into_iter().flat_map(|removal| removal.parts)
        {
            let object = message.subject.object().expect("a removal has an object");
            let mut at_once = Vec::new();
            for &receiver in receivers.iter().flat_map(|(audience, _)| audience.iter()) {
                let slot = self.members.slot(receiver);
                let last = (self.members[slot].queue.bytes() > 0).then(|| {
                    last_updates.entry(slot).or_insert_with(|| self.last_updates(slot)).get(&object)
                });
                let Some(last) = last.flatten() else {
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

    fn last_updates(&self, slot: Slot) -> HashMap<ObjectHandle, Arc<Message>> {
        let mut last: HashMap<ObjectHandle, Arc<Message>> = HashMap::default();
        for message in self.members[slot].queue.iter() {
            if let Subject::Update(object, _) | Subject::Directed(_, object) = message.subject
                && last.get(&object).is_none_or(|last| last.timestamp_order(message).is_lt())
            {
                last.insert(object, message.clone());
            }
        }
        last
    }
}
