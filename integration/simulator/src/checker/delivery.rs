//! Where a message waits, and every reason for which it may be dropped there.

use std::sync::Arc;

use quartic_model::{FederateHandle, Order, Transportation};
use quartic_transport::{Message, Subject};

use super::member::Queued;
use super::{Checker, Event};
use crate::tally::Case;

impl Checker {
    /// Queues, holds or hands over a message, as its order and its receiver's state call for.
    pub(super) fn post(
        &mut self,
        receiver: FederateHandle,
        message: Arc<Message>,
        order: Order,
        round: u32,
    ) {
        self.post_as(self.members[&message.sender].name.clone(), receiver, message, order, round);
    }

    /// Posts a message whose sender may have left.
    pub(super) fn post_as(
        &mut self,
        sender_name: Arc<str>,
        receiver: FederateHandle,
        message: Arc<Message>,
        order: Order,
        round: u32,
    ) {
        let member = self.member(receiver);
        match message.time {
            Some(time) if order == Order::Timestamp => {
                let queued = Queued { time, round, sender_name, message };
                let place = member.queue.partition_point(|other| other.rank() <= queued.rank());
                member.queue.insert(place, queued);
                self.tally.case(Case::LaterRound, round > 0);
            }
            _ if member.holds_messages() => {
                member.held.push((message, order));
                self.tally.case(Case::Held, true);
            }
            _ => self.hand_early(receiver, message, order),
        }
    }

    pub(super) fn release_held(&mut self, federate: FederateHandle) {
        for (message, order) in std::mem::take(&mut self.member(federate).held) {
            self.hand_early(federate, message, order);
        }
    }

    /// Takes the first queued message. If it is a removal, nothing about its object follows.
    pub(super) fn take_first(&mut self, federate: FederateHandle) -> Queued {
        let first = self.member(federate).queue.remove(0);
        if let Subject::Removal(object) = first.message.subject {
            self.drop_queued_about(federate, object);
        }
        first
    }

    pub(super) fn drop_queued_about(
        &mut self,
        federate: FederateHandle,
        object: quartic_model::ObjectHandle,
    ) {
        let queue = &mut self.member(federate).queue;
        let dropped =
            queue.extract_if(.., |it| it.message.subject.object() == Some(object)).count();
        self.tally.case(Case::DroppedByRemoval, dropped > 0);
    }

    /// Replaces each message that waits for a federate by what `revised` leaves of it. Returns
    /// whether any was dropped whole.
    pub(super) fn revise_waiting(
        &mut self,
        federate: FederateHandle,
        revised: impl Fn(&Arc<Message>) -> Option<Arc<Message>>,
    ) -> bool {
        let member = self.member(federate);
        let before = member.waiting_messages().count();
        let keep = |message: &mut Arc<Message>| revised(message).map(|it| *message = it).is_some();
        member.queue.retain_mut(|queued| keep(&mut queued.message));
        member.held.retain_mut(|(message, _)| keep(message));
        member.waiting_messages().count() < before
    }

    pub(super) fn hand_early(&mut self, to: FederateHandle, message: Arc<Message>, order: Order) {
        if let Some(sent) = self.sent(&message) {
            sent.handed_early = true;
        }
        self.hand(to, message, order);
    }

    pub(super) fn hand(&mut self, to: FederateHandle, message: Arc<Message>, order: Order) {
        if let Some(sent) = self.sent(&message) {
            sent.receivers.insert(to);
        }
        if let Subject::Removal(object) = message.subject {
            self.object(object).known_as.remove(&to);
        }
        let case = match order {
            Order::Timestamp => Case::TimestampOrder,
            Order::Causal => Case::CausalOrder,
            Order::Priority => Case::PriorityOrder,
            _ => Case::ReceiveOrder,
        };
        self.tally.case(case, true);
        self.tally.case(Case::BestEffort, message.transportation == Transportation::BestEffort);
        self.tally.case(Case::RegionsConveyed, message.regions.is_some());
        self.expect(to, Event::Message(message, order));
    }
}
