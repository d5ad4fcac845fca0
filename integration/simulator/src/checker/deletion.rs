//! How objects are deleted and brought back, and what a federate leaves behind.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::ErrorKind::*;
use quartic_model::ResignAction::{self, *};
use quartic_model::{FederateHandle, LogicalTime, ObjectHandle, Order, Transportation};
use quartic_transport::{Callback, Reception, Subject};

use super::objects::Object;
use super::sends::{Policy, Stamp};
use super::verdict::{Judged, refuse_if};
use super::{Checker, Event, NO_CALL};
use crate::tally::{Case, Service};

impl Checker {
    fn may_delete(&self, federate: FederateHandle, object: &Object) -> bool {
        object.is_live()
            && object.attributes[&self.model.privilege_to_delete()].owner == Some(federate)
    }

    fn order_of_removal(&self, object: ObjectHandle) -> Order {
        self.objects[&object].attributes[&self.model.privilege_to_delete()].policy.0
    }

    /// Whether a deletion can still be retracted. `None` if only the clock has made it final, which
    /// the RTI may not have noticed yet.
    pub(super) fn may_return(&self, object: ObjectHandle) -> Option<bool> {
        for regulation in self.members.values().filter_map(|member| member.regulation.as_ref()) {
            if let Some((&(time, _), _)) =
                regulation.sends.iter().find(|(_, sent)| sent.deletes == Some(object))
            {
                let is_open = time > regulation.promised.0;
                return (is_open || !regulation.paced).then_some(is_open);
            }
        }
        Some(false)
    }

    /// Marks an object as deleted, and returns the others who know it.
    fn mark_deleted(&mut self, by: FederateHandle, object: ObjectHandle) -> Vec<FederateHandle> {
        self.end_transfers(object);
        let object = self.object(object);
        object.deleted = Some(object.known_as.clone());
        object.known_as.remove(&by);
        object.known_as.keys().copied().collect()
    }

    pub(super) fn delete(
        &mut self,
        federate: FederateHandle,
        serial: u64,
        object: ObjectHandle,
        tag: Bytes,
        time: Option<LogicalTime>,
    ) -> Judged {
        self.known(federate, object)?;
        refuse_if([(!self.may_delete(federate, &self.objects[&object]), DeletePrivilegeNotHeld)])?;
        let stamp = self.stamp(federate, serial, tag, time)?;
        let order = self.order_of_removal(object);
        let round = self.round(&stamp, order == Order::Timestamp)?;

        let policy = Policy(order, Transportation::Reliable);
        let mut parts = Vec::new();
        for receiver in self.mark_deleted(federate, object) {
            let subject = Subject::Removal(object);
            let part = self.part(&stamp, receiver, subject, policy, Reception::default());
            if part.order != Order::Timestamp {
                self.object(object).known_as.remove(&receiver);
                self.drop_queued_about(receiver, object);
            }
            parts.push(part);
        }
        self.accept(&stamp, round, parts, Some(object));
        self.settle();
        Ok(())
    }

    pub(super) fn delete_locally(&mut self, federate: FederateHandle, it: ObjectHandle) -> Judged {
        self.known(federate, it)?;
        let object = self.object(it);
        let is_acquiring = object.attributes.values().any(|it| it.transfer.is_wanted_by(federate));
        refuse_if([
            (is_acquiring, OwnershipAcquisitionPending),
            (object.has_owner(federate), FederateOwnsAttributes),
        ])?;
        object.known_as.remove(&federate);
        self.histories.entry(federate).or_default().discovered.remove(&it);
        self.review_object(it);
        self.withdraw(federate, |message| {
            (message.subject.object() != Some(it)).then(|| message.clone())
        });
        Ok(())
    }

    /// Undoes a deletion. Those who are `unaware` of it go on knowing the object as they did, and
    /// the others have lost what they owned of it.
    pub(super) fn restore(
        &mut self,
        deleter: FederateHandle,
        handle: ObjectHandle,
        unaware: &[FederateHandle],
    ) {
        let object = self.objects.get_mut(&handle).expect("the model forgets no object");
        for (federate, class) in object.deleted.take().expect("it was deleted") {
            if federate == deleter || unaware.contains(&federate) {
                let had_forgotten = object.known_as.insert(federate, class).is_none();
                self.tally.case(Case::HeldRemovalRetracted, had_forgotten && federate != deleter);
            }
        }
        self.tally.case(Case::DeletionRetracted, true);
        for &attribute in self.attributes_of(self.objects[&handle].class) {
            let Some(owner) = self.attribute((handle, attribute)).owner else { continue };
            let published = &self.members[&owner].declarations.published;
            if !self.known(owner, handle).is_ok_and(|it| published.contains(&(it, attribute))) {
                self.give_up((handle, attribute), &Bytes::new());
            }
        }
        self.review_object(handle);
    }

    fn check_resignation(&self, federate: FederateHandle, action: ResignAction) -> Judged {
        let cancels =
            matches!(action, CancelPendingOwnershipAcquisitions | CancelThenDeleteThenDivest);
        let divests =
            !matches!(action, DeleteObjects | CancelPendingOwnershipAcquisitions | NoAction);
        let keeps = |object: &Object| {
            object.is_live()
                && object.has_owner(federate)
                && !(deletes(action) && self.may_delete(federate, object))
        };
        refuse_if([
            (!cancels && !self.wanted_by(federate).is_empty(), OwnershipAcquisitionPending),
            (!divests && self.objects.values().any(keeps), FederateOwnsAttributes),
        ])
    }

    pub(super) fn resign(
        &mut self,
        federate: FederateHandle,
        action: ResignAction,
    ) -> Judged<Service> {
        self.check_resignation(federate, action)?;
        self.leave(federate, action, false);
        Ok(match action {
            UnconditionallyDivestAttributes => Service::ResignDivesting,
            DeleteObjects => Service::ResignDeleting,
            CancelPendingOwnershipAcquisitions => Service::ResignCancelling,
            DeleteObjectsThenDivest => Service::ResignDeletingAndDivesting,
            CancelThenDeleteThenDivest => Service::ResignDoingAll,
            _ => Service::ResignDoingNothing,
        })
    }

    pub(super) fn lose(&mut self, federate: FederateHandle) {
        let action = self.members[&federate].automatic_action;
        let is_refused = self.check_resignation(federate, action).is_err();
        self.tally.service(Service::Lose);
        self.tally.case(Case::AutomaticActionRefused, is_refused);
        self.leave(federate, if is_refused { CancelThenDeleteThenDivest } else { action }, true);
    }

    /// What it has sent stays on its way, and what waits for it is dropped.
    fn leave(&mut self, federate: FederateHandle, action: ResignAction, is_lost: bool) {
        self.expect(federate, Event::Closed);
        let doomed =
            self.objects.iter().filter(|it| deletes(action) && self.may_delete(federate, it.1));
        let doomed: Vec<_> = doomed.map(|(&object, _)| object).collect();
        let doomed: Vec<_> =
            doomed.into_iter().map(|it| (it, self.mark_deleted(federate, it))).collect();
        for piece in self.wanted_by(federate) {
            self.tally.case(Case::LeftWhileAcquiring, true);
            self.leave_line(federate, piece);
        }
        self.claims.leave(federate);
        for piece in self.pieces(|attribute| attribute.owner == Some(federate)) {
            self.give_up(piece, &Bytes::new());
            let is_inherited = self.attribute(piece).owner.is_some();
            self.tally.case(Case::InheritedFromALeaver, is_inherited);
        }
        self.objects.values_mut().for_each(|object| _ = object.known_as.remove(&federate));
        self.regions.retain(|_, region| region.creator != federate);
        self.reserved.retain(|_, holder| *holder != federate);
        let name = self.members.remove(&federate).expect("the federate is joined").name;
        self.review_objects();
        self.advise_publishers();

        for other in self.federates().into_iter().filter(|_| is_lost) {
            let name = name.clone();
            let reason = Default::default();
            self.expect_callback(other, Callback::FederateLost { federate, name, reason });
        }
        self.leave_points(federate);
        for (object, receivers) in doomed {
            for receiver in receivers {
                self.remove_behind_updates((federate, &name), receiver, object);
            }
            self.object(object).known_as.clear();
        }
        self.settle();
    }

    fn remove_behind_updates(
        &mut self,
        (sender, name): (FederateHandle, &Arc<str>),
        receiver: FederateHandle,
        object: ObjectHandle,
    ) {
        let stamp =
            Stamp { sender, serial: NO_CALL, tag: Bytes::new(), time: None, regulated: false };
        let order = self.order_of_removal(object);
        let mut removal = stamp.message(Subject::Removal(object), order, Transportation::Reliable);
        let queue = &self.members[&receiver].queue;
        let last = queue.iter().rfind(|queued| queued.message.subject.object() == Some(object));
        let Some(last) = last else {
            return self.post_as(name.clone(), receiver, Arc::new(removal), Order::Receive, 0);
        };
        // Only a later round is sure to be behind another federate's message.
        let round = last.round + u32::from(last.message.sender != sender);
        self.tally.case(Case::RemovalBehindUpdates, true);
        self.tally.case(Case::RemovalBehindAnothersUpdates, round > last.round);
        removal.serial += object.raw();
        removal.time = Some(last.time);
        removal.sent_order = Order::Timestamp;
        self.post_as(name.clone(), receiver, Arc::new(removal), Order::Timestamp, round);
    }
}

fn deletes(action: ResignAction) -> bool {
    matches!(action, DeleteObjects | DeleteObjectsThenDivest | CancelThenDeleteThenDivest)
}
