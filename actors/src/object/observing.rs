//! The objects as an operator sees them: all that are not deleted, except the MOM's.

use std::collections::BTreeSet;

use bytes::Bytes;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle};
use quartic_transport::operation::{ObservedAttribute, ObservedObject, Selection};

use super::Objects;
use super::instance::Instance;
use crate::core::effects::Effects;

pub struct ObjectListing {
    pub counts: Vec<(ObjectClassHandle, u64)>,
    /// Without their values, by class and then oldest first, after any whose name was searched for.
    pub objects: Vec<(ObjectHandle, ObservedObject)>,
    pub has_more: bool,
}

/// Those whose names contain `text` in any case. An exact name is first, and then one in another case.
fn search<'a>(
    objects: impl Iterator<Item = (ObjectHandle, &'a Instance)>,
    text: &str,
) -> Vec<(ObjectHandle, &'a Instance)> {
    let part = text.to_lowercase();
    let mut found: Vec<_> =
        objects.filter(|(_, instance)| instance.name.to_lowercase().contains(&part)).collect();
    found.sort_by_key(|(_, instance)| (*instance.name != *text, instance.name.len() != text.len()));
    found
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
        let Selection { classes, attributes, name_contains, limit, .. } = selection;
        let of_classes = (self.registered())
            .filter(|(class, _)| classes.as_ref().is_none_or(|classes| classes.contains(class)))
            .flat_map(|(_, objects)| objects)
            .map(|&object| (object, &self.instances[&object]))
            .filter(|(_, instance)| instance.deletion.is_none());
        let mut selected: Vec<_> = match name_contains.is_empty() {
            true => of_classes.take(limit + 1).collect(),
            false => search(of_classes, &name_contains),
        };
        let has_more = selected.len() > limit;
        selected.truncate(limit);
        let observe = |(object, instance)| (object, self.observed(object, instance, &attributes));
        ObjectListing {
            objects: selected.into_iter().map(observe).collect(),
            has_more,
            counts: self.registered().map(|(class, all)| (class, all.len() as u64)).collect(),
        }
    }

    fn observed(
        &self,
        object: ObjectHandle,
        instance: &Instance,
        wanted: &Option<BTreeSet<AttributeHandle>>,
    ) -> ObservedObject {
        let attributes = (instance.attributes.iter())
            .filter(|attribute| wanted.as_ref().is_none_or(|it| it.contains(&attribute.handle)));
        let attributes = attributes.map(|attribute| ObservedAttribute {
            handle: attribute.handle,
            owner: attribute.owner.and_then(|owner| Some(self.members.get(&owner)?.name.clone())),
            value: None,
        });
        let name = instance.name.clone();
        let class = instance.class;
        ObservedObject { handle: Some(object), name, class, attributes: attributes.collect() }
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
