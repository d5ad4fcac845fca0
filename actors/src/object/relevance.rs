//! Telling publishers whether anyone wants a class: Start and Stop Registration For Object Class,
//! and Turn Interactions On and Off.

use std::collections::{BTreeMap, BTreeSet};

use quartic_model::{AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle};
use quartic_transport::{Callback, Switch};

use super::Objects;
use crate::core::effects::Effects;

/// For each class, the federates that have published it with its advisory switch on.
#[derive(Default)]
pub struct AdvisedPublishers {
    objects: BTreeMap<ObjectClassHandle, BTreeSet<FederateHandle>>,
    interactions: BTreeMap<InteractionClassHandle, BTreeSet<FederateHandle>>,
}

impl AdvisedPublishers {
    pub fn remove(&mut self, federate: FederateHandle) {
        for publishers in self.objects.values_mut().chain(self.interactions.values_mut()) {
            publishers.remove(&federate);
        }
    }
}

impl Objects {
    pub(super) fn index_publisher(&mut self, federate: FederateHandle) {
        let member = &self.members[&federate];
        if self.is_on(federate, Switch::ObjectClassRelevanceAdvisory) {
            for &class in member.published.keys() {
                self.advised_publishers.objects.entry(class).or_default().insert(federate);
            }
        }
        if self.is_on(federate, Switch::InteractionRelevanceAdvisory) {
            for &class in member.published_interactions.keys() {
                self.advised_publishers.interactions.entry(class).or_default().insert(federate);
            }
        }
    }

    /// Notes that a subscription to this class has changed.
    pub(super) fn note_demand_for_objects(&mut self, class: ObjectClassHandle) {
        for (&published, publishers) in &self.advised_publishers.objects {
            if self.is_below(published, class) {
                self.changes.publishers.extend(publishers);
            }
        }
    }

    /// Notes that a subscription to this class has changed.
    pub(super) fn note_demand_for_interactions(&mut self, class: InteractionClassHandle) {
        for (&published, publishers) in &self.advised_publishers.interactions {
            if self.model.interaction_lineage(published).any(|above| above == class) {
                self.changes.publishers.extend(publishers);
            }
        }
    }

    pub(super) fn advise_publishers(&mut self, effects: &mut Effects) {
        for federate in std::mem::take(&mut self.changes.publishers) {
            if !self.members.contains_key(&federate) {
                continue;
            }
            self.index_publisher(federate);
            if self.is_on(federate, Switch::ObjectClassRelevanceAdvisory) {
                self.advise_of_object_classes(federate, effects);
            }
            if self.is_on(federate, Switch::InteractionRelevanceAdvisory) {
                self.advise_of_interactions(federate, effects);
            }
        }
    }

    fn advise_of_object_classes(&mut self, federate: FederateHandle, effects: &mut Effects) {
        let member = &self.members[&federate];
        let published = member.published.iter();
        let wanted = published.filter(|(class, all)| self.wants_objects(federate, **class, all));
        let now: BTreeSet<_> = wanted.map(|(&class, _)| class).collect();
        for &class in now.symmetric_difference(&member.relevant_classes) {
            if member.published.contains_key(&class) {
                let relevant = now.contains(&class);
                effects.callback(federate, Callback::ObjectClassRelevance { class, relevant });
            }
        }
        self.member_mut(federate).relevant_classes = now;
    }

    fn advise_of_interactions(&mut self, federate: FederateHandle, effects: &mut Effects) {
        let member = &self.members[&federate];
        let published = member.published_interactions.keys().copied();
        let now: BTreeSet<_> =
            published.filter(|&class| self.wants_interactions(federate, class)).collect();
        for &class in now.symmetric_difference(&member.relevant_interactions) {
            if member.published_interactions.contains_key(&class) {
                let relevant = now.contains(&class);
                effects.callback(federate, Callback::InteractionRelevance { class, relevant });
            }
        }
        self.member_mut(federate).relevant_interactions = now;
    }

    fn wants_objects(
        &self,
        publisher: FederateHandle,
        class: ObjectClassHandle,
        published: &BTreeSet<AttributeHandle>,
    ) -> bool {
        let subscribers = self
            .model
            .object_lineage(class)
            .filter_map(|class| self.subscribers.get(&class))
            .flatten();
        let mut interests = subscribers
            .filter(|(other, _)| **other != publisher)
            .flat_map(|(_, subscription)| subscription.iter());
        interests.any(|(attribute, interest)| interest.active && published.contains(attribute))
    }

    fn wants_interactions(&self, publisher: FederateHandle, class: InteractionClassHandle) -> bool {
        let mut listeners = self
            .model
            .interaction_lineage(class)
            .filter_map(|class| self.listeners.get(&class))
            .flatten();
        listeners.any(|(&other, interest)| other != publisher && interest.active)
    }
}
