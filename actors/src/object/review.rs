//! What follows from a change: discoveries, advisories, offers of ownership and automatic requests.
//!
//! A service only notes what it may have affected, and ends with a review of just that. Advisories
//! compare with what each federate was last told, so each is sent once for each real change.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{AttributeHandle, FederateHandle, ObjectHandle};
use quartic_transport::{Callback, Switch};

use super::Objects;
use super::instance::Instance;
use crate::core::declarations::{Rate, Topic};
use crate::core::effects::{Effects, Provision};

/// It is empty between requests.
#[derive(Default)]
pub struct Changes {
    pub pairs: BTreeSet<(ObjectHandle, FederateHandle)>,
    pub objects: BTreeSet<ObjectHandle>,
    /// Those who may have to be told that a class has become relevant, or ceased to be.
    pub publishers: BTreeSet<FederateHandle>,
}

/// One review covers about so many pairs, so that the other executions of its thread get their turn.
const PAIRS_AT_ONCE: usize = 1024;

/// The switches that this manager acts on.
pub const SWITCHES: [Switch; 5] = [
    Switch::ObjectClassRelevanceAdvisory,
    Switch::InteractionRelevanceAdvisory,
    Switch::AttributeRelevanceAdvisory,
    Switch::AttributeScopeAdvisory,
    Switch::ConveyRegionDesignatorSets,
];

impl Objects {
    pub(super) fn is_on(&self, federate: FederateHandle, switch: Switch) -> bool {
        self.switched_on.contains(&(switch, federate))
    }

    /// A federate that turns an advisory on is told how things stand.
    pub(super) fn set_switch(
        &mut self,
        federate: FederateHandle,
        switch: Switch,
        on: bool,
        effects: &mut Effects,
    ) {
        if !SWITCHES.contains(&switch) || on == self.is_on(federate, switch) {
            return;
        }
        if on {
            self.switched_on.insert((switch, federate));
        } else {
            self.switched_on.remove(&(switch, federate));
        }
        let member = self.members.get_mut(&federate).expect("the federate is joined");
        match switch {
            Switch::ObjectClassRelevanceAdvisory => member.relevant_classes.clear(),
            Switch::InteractionRelevanceAdvisory => member.relevant_interactions.clear(),
            Switch::ConveyRegionDesignatorSets => self.routes.invalidate(),
            _ => self.advise_anew(federate, switch),
        }
        self.changes.publishers.insert(federate);
        self.review(effects);
    }

    /// Forgets what a federate has been told of each object under this switch.
    fn advise_anew(&mut self, federate: FederateHandle, switch: Switch) {
        for &object in &self.members[&federate].known {
            let Instance { in_scope, relevant, attributes, .. } =
                self.instances.get_mut(&object).expect("it is known");
            if switch == Switch::AttributeScopeAdvisory {
                in_scope.remove(&federate);
            } else {
                let owned = attributes.iter().filter(|attribute| attribute.owner == Some(federate));
                owned.for_each(|attribute| _ = relevant.remove(&attribute.handle));
            }
            self.changes.pairs.insert((object, federate));
        }
    }

    /// If it leaves some of the changes, the execution asks for it again before the next request.
    pub(super) fn review(&mut self, effects: &mut Effects) {
        for object in std::mem::take(&mut self.changes.objects) {
            let concerned = self.instances.get(&object).map(|it| self.concerned_with(it));
            let pairs = concerned.into_iter().flatten().map(|federate| (object, federate));
            self.changes.pairs.extend(pairs);
        }
        let mut reviewed = 0;
        let mut federates = Vec::new();
        while reviewed < PAIRS_AT_ONCE
            && let Some((object, federate)) = self.changes.pairs.pop_first()
        {
            federates.push(federate);
            if self.changes.pairs.first().is_none_or(|&(next, _)| next != object) {
                reviewed += federates.len();
                self.review_object(object, std::mem::take(&mut federates), effects);
            }
        }
        effects.has_unreviewed_changes = !self.changes.pairs.is_empty();
        if !effects.has_unreviewed_changes {
            self.advise_publishers(effects);
        }
    }

    fn review_object(
        &mut self,
        object: ObjectHandle,
        federates: Vec<FederateHandle>,
        effects: &mut Effects,
    ) {
        let Some(instance) = self.instances.get_mut(&object) else { return };
        instance.routes.invalidate();
        let mut wanted = BTreeSet::new();
        for federate in federates {
            if !self.members.contains_key(&federate) {
                continue;
            }
            if self.discover_if_due(federate, object, effects) {
                let instance = &self.instances[&object];
                if instance.producer == FederateHandle::RTI {
                    let attributes = self.in_scope(instance, federate).into_iter().collect();
                    let discoverer = Some(federate);
                    effects.provisions.push(Provision { object, attributes, discoverer });
                }
                if self.auto_provide {
                    wanted.extend(self.in_scope(instance, federate));
                }
            }
            if self.is_on(federate, Switch::AttributeScopeAdvisory) {
                self.advise_scope(object, federate, effects);
            }
            self.make_offers(object, federate, effects);
        }
        if !self.switched_on.is_empty() {
            self.advise_owners(object, effects);
        }
        self.ask_owners(None, object, &wanted, &Bytes::new(), effects);
    }

    /// The attributes whose updates would reach a federate.
    fn in_scope(&self, instance: &Instance, federate: FederateHandle) -> BTreeSet<AttributeHandle> {
        let known = instance.known_as.get(&federate).into_iter();
        let matches = known
            .flat_map(|&class| self.matches(instance, federate, class))
            .map(|(attribute, ..)| attribute);
        matches
            .filter(|&attribute| instance.owner(attribute).is_some_and(|owner| owner != federate))
            .collect()
    }

    fn advise_scope(
        &mut self,
        object: ObjectHandle,
        federate: FederateHandle,
        effects: &mut Effects,
    ) {
        let instance = &self.instances[&object];
        if instance.deletion.is_some() || !instance.known_as.contains_key(&federate) {
            return;
        }
        let now = self.in_scope(instance, federate);
        let told = &mut self.instance_mut(object).in_scope;
        let before = told.remove(&federate).unwrap_or_default();
        for (in_scope, attributes) in
            [(false, before.difference(&now)), (true, now.difference(&before))]
        {
            let attributes: Box<[_]> = attributes.copied().collect();
            if !attributes.is_empty() {
                effects.callback(federate, Callback::Scope { object, attributes, in_scope });
            }
        }
        if !now.is_empty() {
            told.insert(federate, now);
        }
    }

    fn advise_owners(&mut self, object: ObjectHandle, effects: &mut Effects) {
        let instance = &self.instances[&object];
        let mut news: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for attribute in instance.attributes.iter().filter(|_| instance.deletion.is_none()) {
            let Some(owner) = attribute
                .owner
                .filter(|&owner| self.is_on(owner, Switch::AttributeRelevanceAdvisory))
            else {
                continue;
            };
            let demand = self.demand(instance, attribute.handle, owner);
            if demand.as_ref() != instance.relevant.get(&attribute.handle) {
                news.entry((owner, demand)).or_default().push(attribute.handle);
            }
        }
        for ((owner, demand), attributes) in news {
            let told = &mut self.instance_mut(object).relevant;
            for &attribute in &attributes {
                match &demand {
                    Some(rate) => told.insert(attribute, rate.clone()),
                    None => told.remove(&attribute),
                };
            }
            let attributes = attributes.into();
            let relevant = demand.is_some();
            let rate = demand.flatten();
            effects.callback(
                owner,
                Callback::AttributeRelevance { object, attributes, relevant, rate },
            );
        }
    }

    /// Whether anyone actively wants an attribute's updates, and if so the name of the highest rate
    /// that they want, unless one of them wants all.
    fn demand(
        &self,
        instance: &Instance,
        attribute: AttributeHandle,
        owner: FederateHandle,
    ) -> Option<Option<Arc<str>>> {
        let mut fastest: Option<&Rate> = None;
        for class in self.model.object_lineage(instance.class) {
            for (&federate, subscription) in self.subscribers.get(&class).into_iter().flatten() {
                let counts = !self.advisories_use_known_class
                    || instance.known_as.get(&federate) == Some(&class);
                let Some(interest) =
                    subscription.get(&attribute).filter(|_| counts && federate != owner)
                else {
                    continue;
                };
                let sent = instance.regions.get(&attribute).map(BTreeSet::iter).unwrap_or_default();
                let topic = Topic::Attribute(class, attribute);
                if self.regions.reach(sent, (federate, topic, interest)) == Some(true) {
                    let Some(rate) = &interest.rate else { return Some(None) };
                    fastest = Some(fastest.map_or(rate, |fastest| fastest.min(rate)));
                }
            }
        }
        fastest.map(|rate| Some(rate.name.clone()))
    }
}
