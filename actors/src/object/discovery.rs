//! Discovery. A federate discovers an object once, as the nearest class above it at which the
//! federate subscribes to something that is in scope, and knows it as that class from then on.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle};
use quartic_transport::Callback;

use super::Objects;
use super::instance::Instance;
use crate::core::declarations::{Interest, Topic};
use crate::core::effects::Effects;
use crate::core::waiting::{Unwanted, Withdrawal};

/// The attributes that a federate subscribes to at one class.
pub type Subscription = BTreeMap<AttributeHandle, Interest>;

impl Objects {
    /// Returns what the federate no longer wants.
    pub(super) fn change_subscription(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        changes: Vec<(AttributeHandle, Option<Interest>)>,
        effects: &mut Effects,
    ) -> Withdrawal {
        let subscribers = self.subscribers.entry(class).or_default();
        let before = subscribers.get(&federate).cloned().unwrap_or_default();
        let mut after = Subscription::clone(&before);
        for (attribute, interest) in changes {
            match interest {
                Some(interest) => after.insert(attribute, interest),
                None => after.remove(&attribute),
            };
        }
        if after == *before {
            return Withdrawal::default();
        }
        let dropped = before.keys().filter(|attribute| !after.contains_key(attribute));
        let withdrawal = dropped.map(|&attribute| Unwanted::Attribute(class, attribute)).collect();
        if after.is_empty() {
            subscribers.remove(&federate);
        } else {
            subscribers.insert(federate, Arc::new(after));
        }
        self.note_subscription_change(federate, effects);
        self.note_demand_for_objects(class);
        let pairs = self.instances_of(class).into_iter().map(|object| (object, federate));
        self.changes.pairs.append(&mut pairs.collect());
        withdrawal
    }

    pub(super) fn subscription(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
    ) -> Option<&Arc<Subscription>> {
        self.subscribers.get(&class)?.get(&federate)
    }

    /// The attributes that a federate subscribes to at a class and whose regions it overlaps, each
    /// with its interest and whether the subscription that matches is active.
    pub(super) fn matches<'a>(
        &'a self,
        instance: &'a Instance,
        federate: FederateHandle,
        class: ObjectClassHandle,
    ) -> impl Iterator<Item = (AttributeHandle, &'a Interest, bool)> {
        let subscription = self
            .subscription(federate, class)
            .into_iter()
            .flat_map(|subscription| subscription.iter());
        subscription.filter_map(move |(&attribute, interest)| {
            let sent = instance.regions.get(&attribute).map(BTreeSet::iter).unwrap_or_default();
            let active = self
                .regions
                .reach(sent, (federate, Topic::Attribute(class, attribute), interest))?;
            Some((attribute, interest, active))
        })
    }

    /// Notes that what a federate gets of an object may have changed.
    pub(super) fn rematch(&mut self, object: ObjectHandle, federate: FederateHandle) {
        self.changes.pairs.insert((object, federate));
    }

    /// Notes that what anyone gets of an object may have changed, whether or not they know it yet.
    pub(super) fn rematch_all(&mut self, object: ObjectHandle) {
        self.changes.objects.insert(object);
    }

    /// Everyone who knows an object or subscribes to a class above it.
    pub(super) fn concerned_with(&self, instance: &Instance) -> BTreeSet<FederateHandle> {
        let subscribers = self
            .model
            .object_lineage(instance.class)
            .filter_map(|class| self.subscribers.get(&class));
        subscribers.flat_map(BTreeMap::keys).chain(instance.known_as.keys()).copied().collect()
    }

    /// Returns whether the federate has now discovered the object.
    pub(super) fn discover_if_due(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        effects: &mut Effects,
    ) -> bool {
        let instance = &self.instances[&object];
        if instance.deletion.is_some() || instance.known_as.contains_key(&federate) {
            return false;
        }
        let is_due = |class: &_| self.matches(instance, federate, *class).next().is_some();
        let Some(class) = self.model.object_lineage(instance.class).find(is_due) else {
            return false;
        };

        let name = instance.name.clone();
        let producer = instance.producer;
        if !instance.updated_by.is_empty() {
            self.note_subscription_change(federate, effects);
        }
        let instance = self.instance_mut(object);
        instance.known_as.insert(federate, class);
        instance.forget_advice(federate);
        self.member_mut(federate).known.insert(object);
        effects.callback(federate, Callback::Discover { object, class, name, producer });
        true
    }
}
