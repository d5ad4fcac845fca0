//! Deleting objects, one by one or at a resignation.
//!
//! A deleted object is discovered no more, but it keeps its name until everyone has been handed
//! its removal and the deletion can no longer be retracted.

use std::collections::BTreeMap;

use bytes::Bytes;
use foldhash::HashMap;
use quartic_model::{
    Error, ErrorKind, FederateHandle, LogicalTime, ObjectClassHandle, ObjectHandle, Order,
    ResignAction, Result, Transportation,
};
use quartic_transport::{Answer, Kind, Reception, Subject, Values};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Objects;
use super::envelope::Envelope;
use super::instance::Instance;
use super::owners::Offer;
use super::review::SWITCHES;
use crate::core::batch::{Addressed, Audience, Caller};
use crate::core::counts::Counted;
use crate::core::effects::Effects;
use crate::core::owners::Released;

/// What a resignation leaves for the other managers.
pub struct Resignation {
    pub deleted: Vec<ObjectHandle>,
    pub removals: Vec<Addressed>,
    pub released: Released,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Deletion {
    /// This federate may retract it. The map has the class as which each knew the object.
    Retractable(FederateHandle, BTreeMap<FederateHandle, ObjectClassHandle>),
    Final,
}

impl Objects {
    /// Checks and addresses a deletion. It changes nothing, so the time manager may still refuse it.
    pub(super) fn address_removal(
        &mut self,
        caller: Caller,
        object: ObjectHandle,
        tag: Bytes,
        time: Option<LogicalTime>,
        _: &mut Effects,
    ) -> Result<Addressed> {
        let (instance, _) = self.known(caller.federate, object)?;
        if !self.may_delete(caller.federate, instance) {
            let name = &self.members[&caller.federate].name;
            let message = format!(
                "federate {name:?} does not hold the privilege to delete {:?}",
                instance.name
            );
            return Err(Error::new(ErrorKind::DeletePrivilegeNotHeld, message));
        }
        let time = self.timestamp(time, &instance.name)?;
        Ok(self.removal(object, &self.envelope(caller, 0, tag, time)))
    }

    pub(super) fn may_delete(&self, federate: FederateHandle, instance: &Instance) -> bool {
        instance.deletion.is_none()
            && instance.owner(self.model.privilege_to_delete()) == Some(federate)
    }

    /// One reliable message for all who know the object, in the order of its privilege to delete.
    pub(super) fn removal(&self, object: ObjectHandle, envelope: &Envelope) -> Addressed {
        let instance = &self.instances[&object];
        let privilege =
            instance.attribute(self.model.privilege_to_delete()).expect("every class has it");
        let reception = Reception { order: None, transportation: Some(Transportation::Reliable) };
        let others = instance.known_as.keys().filter(|&&other| other != envelope.caller.federate);
        let (constrained, unconstrained): (Vec<_>, Vec<_>) =
            others.partition(|other| self.members[other].constrained);

        let mut parts = SmallVec::new();
        for (audience, constrained) in [(constrained, true), (unconstrained, false)] {
            let delivery = privilege.policy.delivery(envelope.regulated, reception, constrained);
            envelope.add_part(
                &mut parts,
                (Subject::Removal(object), Values::new(), None),
                delivery,
                &audience.into(),
            );
        }
        let ordered_at = envelope.time.filter(|_| envelope.is_ordered(privilege.policy));
        let counted = Counted::default();
        Addressed { name: instance.name.clone(), kind: Kind::Removal, counted, ordered_at, parts }
    }

    /// Deletes an object whose removal is on its way. Those who are `told_later`, in timestamp
    /// order, know it until then.
    pub(super) fn delete(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        told_later: Option<Audience>,
        _: &mut Effects,
    ) {
        let instance = self.instances.get_mut(&object).expect("the deletion was checked");
        instance.deletion = Some(Deletion::Retractable(federate, instance.known_as.clone()));
        // Divestitures end here, and do not begin again if the deletion is retracted.
        for owned in instance.attributes.iter().filter(|attribute| attribute.owner.is_some()) {
            instance.offers.remove(&owned.handle);
        }
        let waits = |other: &FederateHandle| {
            told_later.as_ref().is_some_and(|later| later.binary_search(other).is_ok())
        };
        let told: Vec<_> =
            instance.known_as.keys().copied().filter(|other| !waits(other)).collect();
        for other in told {
            self.forget(other, object);
        }
    }

    pub(super) fn finish_deletion(&mut self, object: ObjectHandle) {
        self.instance_mut(object).deletion = Some(Deletion::Final);
        self.drop_if_forgotten(object);
    }

    /// Those who had already been handed the removal discover the object anew.
    pub(super) fn undo_deletion(&mut self, object: ObjectHandle) {
        if let Some(Deletion::Retractable(deleter, _)) = self.instances[&object].deletion {
            self.restore_knowledge(deleter, object);
        }
        self.instance_mut(object).deletion = None;

        // An owner may have left, or stopped publishing, while it did not know the object.
        let instance = &self.instances[&object];
        let can_own = |owner: FederateHandle, attribute| {
            let published = instance
                .known_as
                .get(&owner)
                .and_then(|class| self.members[&owner].published.get(class));
            published.is_some_and(|published| published.contains(&attribute))
        };
        let attributes = instance.attributes.iter();
        let orphans =
            attributes.filter(|part| part.owner.is_some_and(|owner| !can_own(owner, part.handle)));
        for attribute in orphans.map(|part| part.handle).collect::<Vec<_>>() {
            self.set_owner((object, attribute), None);
            self.instance_mut(object).offers.insert(attribute, Offer::default());
        }
        self.rematch_all(object);
    }

    /// Lets a federate know an object as it did before the deletion that is being retracted.
    pub(super) fn restore_knowledge(&mut self, federate: FederateHandle, object: ObjectHandle) {
        let instance = self.instances.get_mut(&object).expect("it stays while it can be restored");
        let Some(Deletion::Retractable(_, known_as)) = &instance.deletion else { return };
        let class = known_as[&federate];
        instance.known_as.insert(federate, class);
        instance.routes.invalidate();
        let member = self.members.get_mut(&federate).expect("the federate is joined");
        member.known.insert(object);
    }

    pub(super) fn forget(&mut self, federate: FederateHandle, object: ObjectHandle) {
        let Some(instance) = self.instances.get_mut(&object) else { return };
        instance.known_as.remove(&federate);
        // If a deletion is retracted unseen, what the federate was told still stands.
        if instance.deletion.is_none() {
            instance.forget_advice(federate);
        }
        instance.routes.invalidate();
        if let Some(member) = self.members.get_mut(&federate) {
            member.known.remove(&object);
        }
        self.drop_if_forgotten(object);
    }

    fn drop_if_forgotten(&mut self, object: ObjectHandle) {
        let instance = &self.instances[&object];
        if !matches!(instance.deletion, Some(Deletion::Final)) {
            return;
        }
        // An owner who no longer knows the object may want to delete the regions.
        let is_left = |attribute: &_| {
            instance.owner(*attribute).is_none_or(|owner| !instance.known_as.contains_key(&owner))
        };
        for attribute in instance.regions.keys().copied().filter(is_left).collect::<Vec<_>>() {
            self.drop_associations(object, attribute);
        }
        let instance = &self.instances[&object];
        if instance.known_as.is_empty() {
            self.names.unassign(&instance.name);
            self.by_class.entry(instance.class).or_default().remove(&object);
            self.instances.remove(&object);
        }
    }

    /// A federate that still subscribes to the object discovers it again.
    pub(super) fn delete_locally(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        effects: &mut Effects,
    ) -> Result<()> {
        let (instance, class) = self.known(federate, object)?;
        if let Some(attribute) = instance.owned_by(federate).next() {
            let attribute = self.model.attribute(class, attribute)?.name();
            let message = format!("this federate owns {attribute:?} of {:?}", instance.name);
            return Err(Error::new(ErrorKind::FederateOwnsAttributes, message));
        }

        self.forget(federate, object);
        self.rematch(object, federate);
        self.review(effects);
        Ok(())
    }

    pub(super) fn resign(
        &mut self,
        federate: FederateHandle,
        action: ResignAction,
        effects: &mut Effects,
    ) -> Result<Resignation> {
        use ResignAction::*;
        let deletes =
            matches!(action, DeleteObjects | DeleteObjectsThenDivest | CancelThenDeleteThenDivest);
        let divests = matches!(
            action,
            UnconditionallyDivestAttributes | DeleteObjectsThenDivest | CancelThenDeleteThenDivest
        );
        let member = &self.members[&federate];
        let (deleted, kept): (Vec<ObjectHandle>, Vec<ObjectHandle>) = member
            .known
            .iter()
            .partition(|object| deletes && self.may_delete(federate, &self.instances[object]));
        let is_owner = |instance: &&Instance| {
            instance.deletion.is_none()
                && instance.attributes.iter().any(|part| part.owner == Some(federate))
        };
        if !divests
            && let Some(instance) = kept.iter().map(|object| &self.instances[object]).find(is_owner)
        {
            let name = &member.name;
            let object = &instance.name;
            let message = format!(
                "federate {name:?} owns attributes of {object:?}, which {action:?} does not give up"
            );
            return Err(Error::new(ErrorKind::FederateOwnsAttributes, message));
        }

        let caller =
            Caller { federate, serial: u64::MAX, answer: Answer::Never, best_effort: false };
        let envelope = Envelope::untimed(caller, 0);
        let removals = deleted.iter().map(|&object| self.removal(object, &envelope)).collect();
        for &object in &deleted {
            self.delete(federate, object, None, effects);
            self.finish_deletion(object);
        }
        let mut released = Released::new();
        for object in kept {
            for attribute in self.instances[&object].owned_by(federate).collect::<Vec<_>>() {
                self.set_owner((object, attribute), None);
                released.push((object, attribute));
            }
            self.forget(federate, object);
            self.rematch(object, federate);
        }
        self.remove_member(federate);
        self.review(effects);
        Ok(Resignation { deleted, removals, released })
    }

    fn remove_member(&mut self, federate: FederateHandle) {
        for region in self.members.remove(&federate).expect("the federate is joined").regions {
            // Objects that it no longer knows, but whose deletion is not final, can still use it.
            for object in self.regions[region].objects.keys().copied().collect::<Vec<_>>() {
                for attribute in self.instances[&object].owned_by(federate).collect::<Vec<_>>() {
                    self.drop_associations(object, attribute);
                }
            }
            self.regions.remove(region);
        }
        for class in remove_from_each(&mut self.subscribers, federate) {
            self.note_demand_for_objects(class);
        }
        for class in remove_from_each(&mut self.listeners, federate) {
            self.note_demand_for_interactions(class);
        }
        self.listeners_everywhere
            .values_mut()
            .for_each(|listeners| _ = listeners.remove(&federate));
        SWITCHES.into_iter().for_each(|switch| _ = self.switched_on.remove(&(switch, federate)));
        self.advised_publishers.remove(federate);
        self.names.release_all(federate);
        self.routes.invalidate();
    }
}

/// Returns the classes that the federate subscribed to.
fn remove_from_each<Class: Copy, Terms>(
    subscribers: &mut HashMap<Class, BTreeMap<FederateHandle, Terms>>,
    federate: FederateHandle,
) -> Vec<Class> {
    let classes = subscribers.iter_mut();
    classes.filter_map(|(&class, all)| all.remove(&federate).map(|_| class)).collect()
}

impl Addressed {
    /// Those who get this removal in timestamp order.
    pub fn told_later(&self) -> Option<Audience> {
        let receivers = self.parts.iter().flat_map(|part| &part.receivers);
        receivers
            .filter(|(_, order)| *order == Order::Timestamp)
            .map(|(audience, _)| audience.clone())
            .next()
    }
}
