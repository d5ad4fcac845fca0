//! What a saved object manager must satisfy, and what other managers' checks ask of it.

use std::collections::BTreeSet;

use quartic_model::{AttributeHandle, FederateHandle, ObjectHandle};

use super::SavedObjects;
use super::deletion::Deletion;
use super::instance::Instance;
use super::review::SWITCHES;
use crate::core::consistency::{
    AllDeclarations, Checked, Context, Declaration, KnownAs, SavedObjectFacts, ensure, has_room,
};
use crate::core::declarations::Topic;

const RTI: FederateHandle = FederateHandle::RTI;

impl SavedObjects {
    pub fn check(&self, context: &Context, declared: &AllDeclarations) -> Checked {
        self.check_members(context)?;
        self.check_declarations(context, declared)?;
        for (&object, instance) in &self.instances {
            self.check_instance(object, instance, context)?;
        }
        self.check_indexes(context)?;
        self.check_regions(context)
    }

    fn check_members(&self, context: &Context) -> Checked {
        for (federate, name) in &context.federates {
            let is_member = self.members.get(federate).is_some_and(|member| member.name == *name);
            ensure!(is_member, "the object manager lacks federate {name:?}");
        }
        let federates = self.members.keys().filter(|&&federate| federate != RTI);
        context.check_joined(federates, "a federate of the object manager")?;

        let model = context.model;
        for (federate, member) in &self.members {
            let name = &member.name;
            let is_known = |object| {
                let instance = self.instances.get(object);
                instance.is_some_and(|instance| instance.known_as.contains_key(federate))
            };
            ensure!(member.known.iter().all(is_known), "{name:?} knows an undiscovered object");
            let mut interactions = member.published_interactions.keys();
            let mut defaults = member.defaults.keys();
            ensure!(
                interactions.all(|&class| model.interaction_class(class).is_ok())
                    && defaults
                        .all(|&(class, attribute)| model.attribute(class, attribute).is_ok()),
                "federate {name:?} sends what the object model lacks"
            );
            let mut counts = member.updated.values().copied().chain([member.registered]);
            ensure!(counts.all(has_room), "a count of federate {name:?} is too large");
        }
        let mut switches =
            self.switched_on.iter().map(|(switch, _)| switch).chain(&self.initially_on);
        ensure!(switches.all(|switch| SWITCHES.contains(switch)), "a switch is in the wrong place");
        let federates = self.switched_on.iter().map(|(_, federate)| federate);
        context.check_joined(federates, "a federate with a switch on")
    }

    /// Its view must be just what the declaration manager has.
    fn check_declarations(&self, context: &Context, declared: &AllDeclarations) -> Checked {
        let mut view: AllDeclarations = self.regions.subscriptions().collect();
        for (&federate, member) in &self.members {
            // The RTI publishes the MOM's classes without declaring them.
            let published = member.published.iter().filter(|_| federate != RTI);
            let own = (published.flat_map(Declaration::of_publication))
                .chain(member.directed.iter().flat_map(Declaration::of_directed));
            view.extend(own.map(|declaration| (federate, declaration)));
        }
        for (&class, subscribers) in &self.subscribers {
            for (&federate, subscription) in subscribers {
                for (&attribute, interest) in &**subscription {
                    let topic = Topic::Attribute(class, attribute);
                    view.insert((federate, Declaration::Subscribed(topic, interest)));
                }
            }
        }
        let mut everywhere = BTreeSet::new();
        for (&class, listeners) in &self.listeners {
            for (&federate, interest) in listeners {
                let topic = Topic::Interaction(class);
                view.insert((federate, Declaration::Subscribed(topic, interest)));
                everywhere.extend(interest.everywhere.map(|_| (class, federate)));
            }
        }
        if let Some((federate, _)) = view.symmetric_difference(declared).next() {
            let name = context.name(*federate, "a federate with declarations")?;
            return Err(format!("the managers differ on what {name:?} has declared"));
        }
        let index = pairs(&self.listeners_everywhere);
        ensure!(index == everywhere, "the index of subscribers is wrong");
        Ok(())
    }

    fn check_instance(
        &self,
        object: ObjectHandle,
        instance: &Instance,
        context: &Context,
    ) -> Checked {
        let name = &instance.name;
        let model = context.model;
        ensure!(self.was_registered(object), "object {name:?} has a wrong handle");
        let attributes = || instance.attributes.iter().map(|attribute| &attribute.handle);
        let mut mentioned = instance.offers.keys().chain(instance.relevant.keys());
        ensure!(
            model
                .object_class(instance.class)
                .is_ok_and(|class| attributes().eq(class.attributes()))
                && mentioned.all(|&attribute| instance.position(attribute).is_some()),
            "object {name:?} does not have the attributes of its class"
        );

        let before_deletion =
            self.retractable(object).into_iter().flat_map(|(_, known_as)| known_as);
        for (_, &class) in instance.known_as.iter().chain(before_deletion) {
            let is_above = model.object_lineage(instance.class).any(|above| above == class);
            ensure!(is_above, "object {name:?} is known as a class that it does not have");
        }
        let knows = |federate| {
            self.members.get(federate).is_some_and(|member| member.known.contains(&object))
        };
        ensure!(instance.known_as.keys().all(knows), "the index of who knows {name:?} is wrong");

        let mut owners = instance.attributes.iter().filter_map(|attribute| attribute.owner);
        ensure!(
            instance.deletion.is_some()
                || owners.all(|owner| instance.known_as.contains_key(&owner)),
            "object {name:?} has an owner that does not know it"
        );
        let is_the_rtis = instance.producer == RTI;
        ensure!(
            instance.known_as.contains_key(&RTI) == is_the_rtis
                && (instance.owner(model.privilege_to_delete()) == Some(RTI)) == is_the_rtis
                && !(is_the_rtis && instance.deletion.is_some()),
            "object {name:?} is the RTI's only in part"
        );
        Ok(())
    }

    fn check_indexes(&self, context: &Context) -> Checked {
        ensure!(has_room(self.last_handle), "the objects' handles are used up");
        let by_class = self.instances.iter().map(|(&object, instance)| (instance.class, object));
        let index = pairs(&self.by_class);
        ensure!(index == by_class.collect(), "the index of objects' classes is wrong");

        let names = &self.names;
        let mut instances = self.instances.iter();
        ensure!(
            names.in_use.len() == self.instances.len()
                && instances
                    .all(|(&object, instance)| names.object(&instance.name) == Some(object)),
            "the index of objects' names is wrong"
        );
        let reserved = names.reserved.iter().map(|(name, &holder)| (holder, name.clone()));
        let index = pairs(&names.reserved_by);
        ensure!(index == reserved.collect(), "the index of reservations is wrong");
        context.check_joined(names.reserved.values(), "a federate that has reserved a name")
    }

    /// The objects that the RTI has registered.
    pub fn of_the_mom(&self) -> impl Iterator<Item = &ObjectHandle> {
        self.members.get(&RTI).into_iter().flat_map(|rti| &rti.known)
    }
}

impl SavedObjectFacts for SavedObjects {
    fn was_registered(&self, object: ObjectHandle) -> bool {
        object.raw() <= self.last_handle
    }

    fn is_deleted(&self, object: ObjectHandle) -> Option<bool> {
        Some(self.instances.get(&object)?.deletion.is_some())
    }

    fn owner(&self, object: ObjectHandle, attribute: AttributeHandle) -> Option<FederateHandle> {
        self.instances.get(&object)?.owner(attribute)
    }

    fn known_as(&self, object: ObjectHandle) -> Option<&KnownAs> {
        Some(&self.instances.get(&object)?.known_as)
    }

    fn retractable(&self, object: ObjectHandle) -> Option<(FederateHandle, &KnownAs)> {
        match self.instances.get(&object)?.deletion.as_ref()? {
            Deletion::Retractable(deleter, known_as) => Some((*deleter, known_as)),
            Deletion::Final => None,
        }
    }

    fn time_modes(&self, federate: FederateHandle) -> (bool, bool) {
        (self.members[&federate].regulating, self.members[&federate].constrained)
    }
}

/// Each key of an index with each of its values.
fn pairs<'a, Key: Copy + Ord + 'a, Value: Clone + Ord + 'a>(
    index: impl IntoIterator<Item = (&'a Key, &'a BTreeSet<Value>)>,
) -> BTreeSet<(Key, Value)> {
    let index = index.into_iter();
    index.flat_map(|(&key, values)| values.iter().map(move |value| (key, value.clone()))).collect()
}
