//! The owners of attributes, as the ownership manager decides them, and the search for new ones.
//!
//! An attribute on offer is offered once to each federate that could own it, now or later.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle, Result};
use quartic_transport::{Callback, OwnershipNotice};
use serde::{Deserialize, Serialize};

use super::Objects;
use super::instance::Instance;
use crate::core::effects::Effects;
use crate::core::owners::{Decision, InstanceAttributeId, KnownAttribute, KnownObject, Released};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Offer {
    tag: Bytes,
    told: BTreeSet<FederateHandle>,
}

impl Offer {
    pub fn forget(&mut self, federate: FederateHandle) {
        self.told.remove(&federate);
    }
}

impl Objects {
    /// A deleted object still names an owner that has left since it was handed the removal.
    pub(super) fn joined_owner(
        &self,
        instance: &Instance,
        attribute: AttributeHandle,
    ) -> Option<FederateHandle> {
        let is_joined =
            |owner: &_| *owner == FederateHandle::RTI || self.members.contains_key(owner);
        instance.owner(attribute).filter(is_joined)
    }

    pub(super) fn known_object(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        attributes: Vec<AttributeHandle>,
        _: &mut Effects,
    ) -> Result<KnownObject> {
        let (instance, class) = self.known(federate, object)?;
        let published = self.members[&federate].published.get(&class);
        let attributes =
            self.checked_attributes(class, &attributes)?.into_iter().map(|attribute| {
                KnownAttribute {
                    part: (object, attribute),
                    owner: self.joined_owner(instance, attribute),
                    published: published.is_some_and(|published| published.contains(&attribute)),
                }
            });
        Ok(KnownObject {
            federate,
            object_name: instance.name.clone(),
            class,
            publishes_class: published.is_some(),
            is_deleted: instance.deletion.is_some(),
            attributes: attributes.collect(),
        })
    }

    pub(super) fn apply(&mut self, decisions: Vec<Decision>, effects: &mut Effects) {
        for decision in decisions {
            let (Decision::Own((object, attribute), _)
            | Decision::Offer((object, attribute), ..)
            | Decision::StopOffering((object, attribute))) = decision;
            // A resigning federate may have been the last to know a deleted object.
            let Some(instance) = self.instances.get_mut(&object) else { continue };
            instance.offers.remove(&attribute);
            match decision {
                Decision::Own(part, owner) => self.set_owner(part, owner),
                Decision::Offer(_, tag, except) => {
                    instance
                        .offers
                        .insert(attribute, Offer { tag, told: BTreeSet::from([except]) });
                }
                Decision::StopOffering(_) => continue,
            }
            self.rematch_all(object);
        }
        self.review(effects);
    }

    /// A new owner sends by its own defaults, and with no regions.
    pub(super) fn set_owner(
        &mut self,
        (object, attribute): InstanceAttributeId,
        owner: Option<FederateHandle>,
    ) {
        self.drop_associations(object, attribute);
        let known_as = &self.instances[&object].known_as;
        let policy =
            owner.and_then(|owner| self.default_policy(owner, known_as[&owner], attribute).ok());
        let instance = self.instance_mut(object);
        let position = instance.position(attribute).expect("the attribute was checked");
        let changed = &mut instance.attributes[position];
        changed.owner = owner;
        changed.policy = policy.unwrap_or(changed.policy);
        instance.relevant.remove(&attribute);
    }

    /// Returns what the federate owns and no longer publishes.
    pub(super) fn set_publication(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: BTreeSet<AttributeHandle>,
    ) -> Released {
        let mut released = Vec::new();
        let before = self.members[&federate].published.get(&class);
        if before.map_or(attributes.is_empty(), |before| *before == attributes) {
            return released;
        }
        for (object, known) in self.known_below(federate, class) {
            let instance = &self.instances[&object];
            if known == class {
                released.extend(
                    instance
                        .owned_by(federate)
                        .filter(|owned| !attributes.contains(owned))
                        .map(|owned| (object, owned)),
                );
                if !instance.offers.is_empty() {
                    self.changes.pairs.insert((object, federate));
                }
            }
        }
        self.changes.publishers.insert(federate);
        let member = self.member_mut(federate);
        if attributes.is_empty() {
            member.published.remove(&class);
        } else {
            member.published.insert(class, attributes);
        }
        released
    }

    pub(super) fn make_offers(
        &mut self,
        object: ObjectHandle,
        federate: FederateHandle,
        effects: &mut Effects,
    ) {
        let instance = self.instances.get_mut(&object).expect("the object exists");
        if instance.offers.is_empty() || instance.deletion.is_some() {
            return;
        }
        let published = instance
            .known_as
            .get(&federate)
            .and_then(|class| self.members[&federate].published.get(class));
        let mut by_tag: BTreeMap<Bytes, Vec<AttributeHandle>> = BTreeMap::new();
        for (&attribute, offer) in &mut instance.offers {
            if !published.is_some_and(|published| published.contains(&attribute)) {
                offer.told.remove(&federate);
            } else if offer.told.insert(federate) {
                by_tag.entry(offer.tag.clone()).or_default().push(attribute);
            }
        }
        for (tag, attributes) in by_tag {
            let notice = OwnershipNotice::Offered;
            let attributes = attributes.into();
            effects.callback(federate, Callback::Ownership { notice, object, attributes, tag });
        }
    }
}
