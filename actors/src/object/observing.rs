//! The objects as an operator sees them: all that are not deleted, except the MOM's.

use std::collections::BTreeSet;

use bytes::Bytes;
use quartic_model::{FederateHandle, ObjectClassHandle, ObjectHandle};
use quartic_transport::operation::{ObservedAttribute, ObservedObject, Selection};

use super::Objects;
use super::instance::Instance;
use crate::core::effects::Effects;

pub struct ObjectListing {
    pub counts: Vec<(ObjectClassHandle, u64)>,
    /// Without their values, by class and then oldest first.
    pub objects: Vec<(ObjectHandle, ObservedObject)>,
    pub has_more: bool,
}

impl Objects {
    /// The classes that federates have registered objects as, each with those objects.
    fn registered(&self) -> impl Iterator<Item = (ObjectClassHandle, &BTreeSet<ObjectHandle>)> {
        let is_of_a_federate = |object| self.instances[object].producer != FederateHandle::RTI;
        let classes = self.by_class.iter().map(|(&class, objects)| (class, objects));
        classes.filter(move |(_, objects)| objects.last().is_some_and(is_of_a_federate))
    }

    /// Unless it searches names, it costs the classes and the limit, not the number of objects.
    pub(super) fn list_objects(&mut self, selection: Selection, _: &mut Effects) -> ObjectListing {
        let Selection { classes, name_contains, limit, .. } = selection;
        let part = name_contains.to_lowercase();
        let mut selected = (self.registered())
            .filter(|(class, _)| classes.as_ref().is_none_or(|classes| classes.contains(class)))
            .flat_map(|(_, objects)| objects)
            .map(|&object| (object, &self.instances[&object]))
            .filter(|(_, instance)| instance.deletion.is_none())
            .filter(|(_, instance)| {
                part.is_empty() || instance.name.to_lowercase().contains(&part)
            });
        let objects = selected.by_ref().take(limit);
        ObjectListing {
            objects: objects.map(|(object, instance)| (object, self.observed(instance))).collect(),
            has_more: selected.next().is_some(),
            counts: self.registered().map(|(class, all)| (class, all.len() as u64)).collect(),
        }
    }

    fn observed(&self, instance: &Instance) -> ObservedObject {
        let attributes = instance.attributes.iter().map(|attribute| ObservedAttribute {
            handle: attribute.handle,
            owner: attribute.owner.and_then(|owner| Some(self.members.get(&owner)?.name.clone())),
            value: None,
        });
        let name = instance.name.clone();
        let class = instance.class;
        ObservedObject { name, class, attributes: attributes.collect() }
    }

    /// Those of these objects that exist no more.
    pub(super) fn gone(
        &mut self,
        mut objects: Vec<ObjectHandle>,
        _: &mut Effects,
    ) -> Vec<ObjectHandle> {
        objects.retain(|object| !self.instances.contains_key(object));
        objects
    }

    pub(super) fn request_all_values(&mut self, effects: &mut Effects) {
        for &object in self.registered().flat_map(|(_, objects)| objects) {
            let instance = &self.instances[&object];
            let attributes = instance.attributes.iter().map(|attribute| attribute.handle);
            let valued = attributes.filter(|&handle| handle != self.model.privilege_to_delete());
            if instance.deletion.is_none() {
                self.ask_owners(None, object, &valued.collect(), &Bytes::new(), effects);
            }
        }
    }
}
