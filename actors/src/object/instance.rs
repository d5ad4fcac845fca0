//! Object instances: registering them, and checking that a federate knows one or owns a part of it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use quartic_model::{
    AttributeHandle, Error, ErrorKind, FederateHandle, ObjectClassHandle, ObjectHandle,
    RegionHandle, Result,
};
use quartic_transport::Associations;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Objects;
use super::deletion::Deletion;
use super::owners::Offer;
use super::policy::Policy;
use super::routes::CachedRoutes;
use crate::core::effects::Effects;

#[derive(Clone, Serialize, Deserialize)]
pub struct Instance {
    pub name: Arc<str>,
    /// The class that it was registered as.
    pub class: ObjectClassHandle,
    pub producer: FederateHandle,
    /// Every attribute of its class, sorted.
    pub attributes: Vec<InstanceAttribute>,
    /// The class as which each federate knows it.
    pub known_as: BTreeMap<FederateHandle, ObjectClassHandle>,
    pub deletion: Option<Deletion>,
    /// The attributes that are sent with regions. No set is empty.
    pub regions: BTreeMap<AttributeHandle, BTreeSet<RegionHandle>>,
    pub offers: BTreeMap<AttributeHandle, Offer>,
    /// What each federate has been advised is in scope.
    pub in_scope: BTreeMap<FederateHandle, BTreeSet<AttributeHandle>>,
    /// The attributes whose owners have been advised to update them, and at what rate.
    pub relevant: BTreeMap<AttributeHandle, Option<Arc<str>>>,
    /// For the MOM's counts: the federates that have updated it.
    #[serde(default)]
    pub updated_by: SmallVec<[FederateHandle; 2]>,
    /// And those whose outboxes have been told to look for its first reflection, sorted.
    #[serde(default)]
    pub routed_to: Vec<FederateHandle>,
    /// When an update of each attribute last went to the subscribers with each period.
    #[serde(skip)]
    pub last_passed: BTreeMap<(AttributeHandle, Duration), Duration>,
    #[serde(skip)]
    pub routes: CachedRoutes,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct InstanceAttribute {
    pub handle: AttributeHandle,
    pub owner: Option<FederateHandle>,
    pub policy: Policy,
}

impl Instance {
    #[inline]
    pub fn position(&self, attribute: AttributeHandle) -> Option<usize> {
        self.attributes.binary_search_by_key(&attribute, |attribute| attribute.handle).ok()
    }

    #[inline]
    pub fn attribute(&self, attribute: AttributeHandle) -> Option<&InstanceAttribute> {
        self.position(attribute).map(|position| &self.attributes[position])
    }

    pub fn owner(&self, attribute: AttributeHandle) -> Option<FederateHandle> {
        self.attribute(attribute)?.owner
    }

    /// Forgets what a federate has been told of its scope and offers.
    pub fn forget_advice(&mut self, federate: FederateHandle) {
        self.in_scope.remove(&federate);
        self.offers.values_mut().for_each(|offer| offer.forget(federate));
    }

    pub fn owned_by(&self, federate: FederateHandle) -> impl Iterator<Item = AttributeHandle> {
        self.attributes
            .iter()
            .filter(move |attribute| attribute.owner == Some(federate))
            .map(|attribute| attribute.handle)
    }
}

#[cold]
fn no_such_object(object: ObjectHandle) -> Error {
    let handle = object.raw();
    let message =
        format!("no object has the handle {handle}: it is deleted or was never registered");
    Error::new(ErrorKind::ObjectInstanceNotKnown, message)
}

impl Objects {
    pub(super) fn register(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        name: Option<String>,
        associations: &Associations,
        effects: &mut Effects,
    ) -> Result<ObjectHandle> {
        let member = &self.members[&federate];
        let definition = self.model.object_class(class)?;
        let Some(published) = member.published.get(&class) else {
            let message =
                format!("federate {:?} does not publish {:?}", member.name, definition.name());
            return Err(Error::new(ErrorKind::ObjectClassNotPublished, message));
        };
        self.check_associations(federate, class, associations)?;
        let mut associated = associations.iter().flat_map(|(attributes, _)| attributes);
        if let Some(&attribute) = associated.find(|attribute| !published.contains(attribute)) {
            let attribute = self.model.attribute(class, attribute)?.name();
            let message = format!(
                "federate {:?} does not publish {attribute:?} of {:?}",
                member.name,
                definition.name()
            );
            return Err(Error::new(ErrorKind::AttributeNotPublished, message));
        }
        // The RTI's own are bounded by the federates, and nobody could be told of their refusal.
        if federate != FederateHandle::RTI {
            self.check_room_for_object()?;
        }
        let attributes = definition.attributes().iter().map(|&handle| {
            let owner = published.contains(&handle).then_some(federate);
            Ok(InstanceAttribute {
                handle,
                owner,
                policy: self.default_policy(federate, class, handle)?,
            })
        });
        let attributes = attributes.collect::<Result<_>>()?;
        let object = ObjectHandle::from_raw(self.last_handle + 1);
        let name = self.names.assign(federate, object, name)?;

        self.last_handle += 1;
        let instance = Instance {
            name,
            class,
            producer: federate,
            attributes,
            known_as: BTreeMap::from([(federate, class)]),
            deletion: None,
            regions: BTreeMap::new(),
            offers: BTreeMap::new(),
            in_scope: BTreeMap::new(),
            relevant: BTreeMap::new(),
            updated_by: SmallVec::new(),
            routed_to: Vec::new(),
            last_passed: BTreeMap::new(),
            routes: CachedRoutes::default(),
        };
        self.instances.insert(object, instance);
        self.by_class.entry(class).or_default().insert(object);
        self.member_mut(federate).known.insert(object);
        self.member_mut(federate).registered += 1;
        self.associate(federate, object, associations, true);

        self.review(effects);
        Ok(object)
    }

    /// Gives existing objects, unowned, the attributes that a new module has added to their class.
    pub(super) fn add_new_attributes(&mut self) {
        for instance in self.instances.values_mut() {
            let class =
                self.model.object_class(instance.class).expect("handles keep their meaning");
            for &handle in class.attributes() {
                if let Err(position) =
                    instance.attributes.binary_search_by_key(&handle, |part| part.handle)
                {
                    let definition =
                        self.model.attribute(instance.class, handle).expect("it is of this class");
                    let policy = Policy::of_attribute(definition);
                    instance
                        .attributes
                        .insert(position, InstanceAttribute { handle, owner: None, policy });
                }
            }
        }
    }

    /// An object that the federate knows, and the class as which it does.
    #[inline(always)]
    pub(super) fn known(
        &self,
        federate: FederateHandle,
        object: ObjectHandle,
    ) -> Result<(&Instance, ObjectClassHandle)> {
        let instance = self.instances.get(&object);
        match instance.and_then(|instance| Some((instance, *instance.known_as.get(&federate)?))) {
            Some(known) => Ok(known),
            None => Err(match instance {
                Some(instance) => self.not_known(federate, &instance.name),
                None => no_such_object(object),
            }),
        }
    }

    pub(super) fn handle_of(&self, federate: FederateHandle, name: &str) -> Result<ObjectHandle> {
        let object = self.names.object(name).filter(|&object| self.known(federate, object).is_ok());
        object.ok_or_else(|| self.not_known(federate, name))
    }

    #[cold]
    fn not_known(&self, federate: FederateHandle, object: &str) -> Error {
        let name = &self.members[&federate].name;
        let message = format!(
            "federate {name:?} knows no object {object:?}: it is deleted or was never discovered"
        );
        Error::new(ErrorKind::ObjectInstanceNotKnown, message)
    }

    /// An attribute that the federate owns of an object that it knows as `class`.
    #[inline]
    pub(super) fn owned<'a>(
        &self,
        federate: FederateHandle,
        (instance, class): (&'a Instance, ObjectClassHandle),
        attribute: AttributeHandle,
    ) -> Result<&'a InstanceAttribute> {
        if let Some(owned) =
            instance.attribute(attribute).filter(|part| part.owner == Some(federate))
        {
            return Ok(owned);
        }
        let attribute = self.model.attribute(class, attribute)?.name();
        let owner = &self.members[&federate].name;
        let object = &instance.name;
        let message = format!("federate {owner:?} does not own {attribute:?} of {object:?}");
        Err(Error::new(ErrorKind::AttributeNotOwned, message))
    }

    /// The attributes as a set, if the class has them all.
    pub(super) fn checked_attributes(
        &self,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
    ) -> Result<BTreeSet<AttributeHandle>> {
        self.model.object_class(class)?;
        attributes
            .iter()
            .map(|&attribute| self.model.attribute(class, attribute).map(|_| attribute))
            .collect()
    }

    /// Whether a class is `ancestor`, or one of its subclasses.
    pub(super) fn is_below(&self, class: ObjectClassHandle, ancestor: ObjectClassHandle) -> bool {
        self.model.object_lineage(class).any(|above| above == ancestor)
    }

    /// The objects of each registered class that is this one or below it.
    fn registered_below(
        &self,
        class: ObjectClassHandle,
    ) -> impl Iterator<Item = &BTreeSet<ObjectHandle>> {
        let below = self.by_class.iter().filter(move |(one, _)| self.is_below(**one, class));
        below.map(|(_, objects)| objects)
    }

    /// The objects registered as this class or one below it, oldest first.
    pub(super) fn instances_of(&self, class: ObjectClassHandle) -> Vec<ObjectHandle> {
        let mut objects: Vec<_> = self.registered_below(class).flatten().copied().collect();
        objects.sort_unstable();
        objects
    }

    /// The objects that a federate knows as this class or one below it, oldest first, with that class.
    /// It searches the federate's objects or the class's, whichever are fewer.
    pub(super) fn known_below(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
    ) -> Vec<(ObjectHandle, ObjectClassHandle)> {
        let known = &self.members[&federate].known;
        let candidates = match known.len() <= self.registered_below(class).map(BTreeSet::len).sum()
        {
            true => known.iter().copied().collect(),
            false => self.instances_of(class),
        };
        let known_as = |object| Some((object, *self.instances[&object].known_as.get(&federate)?));
        let candidates = candidates.into_iter().filter_map(known_as);
        candidates.filter(|&(_, known)| self.is_below(known, class)).collect()
    }
}
