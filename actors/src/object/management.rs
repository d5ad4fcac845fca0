//! The object manager's part in the MOM: the RTI's own objects and reports, and what it can tell
//! of a federate. From its first object on, the RTI is a member like any other, and owns those.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    ParameterHandle, RegionHandle,
};
use quartic_transport::{
    Answer, Extent, Kind, RegionRequest, Reply, SendRequest, Subject, Switch, Target, Values,
};
use smallvec::SmallVec;

use super::envelope::{Envelope, sort_values};
use super::policy::Policy;
use super::{FederateView, Objects};
use crate::core::batch::{Addressed, Caller};
use crate::core::counts::Counted;
use crate::core::declarations::{Directed, Topic};
use crate::core::effects::{Effects, Post};

const RTI: FederateHandle = FederateHandle::RTI;
const CALLER: Caller =
    Caller { federate: RTI, serial: 0, answer: Answer::Never, best_effort: false };

/// What anyone subscribes to at `HLAmanager` or below it.
#[derive(Default)]
pub struct Demand {
    /// For each class, with what is subscribed to above it.
    pub attributes: BTreeMap<ObjectClassHandle, BTreeSet<AttributeHandle>>,
    pub interactions: BTreeSet<InteractionClassHandle>,
}

/// The fastest rate that some attributes are subscribed to at, and those attributes.
type Subscribed = (Option<Arc<str>>, Vec<AttributeHandle>);

/// A federate's declarations.
pub struct DeclaredBy {
    pub published: BTreeMap<ObjectClassHandle, BTreeSet<AttributeHandle>>,
    pub published_interactions: Vec<InteractionClassHandle>,
    /// By class and by whether they are active.
    pub subscribed: BTreeMap<(ObjectClassHandle, bool), Subscribed>,
    /// With whether each is active.
    pub subscribed_interactions: BTreeMap<InteractionClassHandle, bool>,
    pub directed: BTreeMap<ObjectClassHandle, Directed>,
}

pub struct ObjectCounts {
    pub registered: u64,
    /// These two go by the class that the objects were registered as.
    pub deletable: BTreeMap<ObjectClassHandle, u64>,
    pub updated: BTreeMap<ObjectClassHandle, u64>,
}

/// How a federate stands to an object that it knows.
pub struct ObjectInformation {
    pub registered: ObjectClassHandle,
    pub known: ObjectClassHandle,
    pub owned: Vec<AttributeHandle>,
}

impl Objects {
    pub(super) fn demand_for_management(&mut self, _: &mut Effects) -> Demand {
        let model = &self.model;
        let mut demand = Demand::default();
        let is_managed = |name: &str| name.split('.').nth(1) == Some("HLAmanager");
        for class in model.object_classes().filter(|class| is_managed(class.name())) {
            let above = class.parent().and_then(|parent| demand.attributes.get(&parent));
            let mut wanted = above.cloned().unwrap_or_default();
            let subscriptions = self.subscribers.get(&class.handle()).into_iter().flatten();
            wanted.extend(subscriptions.flat_map(|(_, subscription)| subscription.keys()));
            if !wanted.is_empty() {
                demand.attributes.insert(class.handle(), wanted);
            }
        }
        for class in model.interaction_classes().filter(|class| is_managed(class.name())) {
            if class.parent().is_some_and(|parent| demand.interactions.contains(&parent))
                || self.listeners.get(&class.handle()).is_some_and(|all| !all.is_empty())
            {
                demand.interactions.insert(class.handle());
            }
        }
        demand
    }

    /// Registers objects with these names, each where its extent says, or everywhere if that is empty.
    /// What a FOM has added to the class is left for federates to acquire.
    pub(super) fn register_own(
        &mut self,
        class: ObjectClassHandle,
        objects: Vec<(String, Extent)>,
        effects: &mut Effects,
    ) -> Vec<ObjectHandle> {
        let all = self.model.object_class(class).expect("it is the model's").attributes();
        let is_standard = |attribute: &_| {
            self.model.attribute(class, *attribute).is_ok_and(|one| one.name().starts_with("HLA"))
        };
        let own: Vec<_> = all.iter().copied().filter(is_standard).collect();
        let member = || FederateView { name: "HLAmanager".into(), ..FederateView::default() };
        let member = self.members.entry(RTI).or_insert_with(member);
        member.published.insert(class, own.iter().copied().collect());

        let objects = objects.into_iter().map(|(name, extent)| {
            let region = self.own_region(extent, effects);
            let associations = Vec::from_iter(region.map(|region| (own.clone(), vec![region])));
            let object = self.register(RTI, class, Some(name), &associations, effects);
            object.expect("the RTI publishes the class, which has the extent's dimensions")
        });
        objects.collect()
    }

    /// `None` also if a user's MIM has bounded a dimension below the extent, or if the region would
    /// pass the limit of overlaps.
    fn own_region(&mut self, extent: Extent, effects: &mut Effects) -> Option<RegionHandle> {
        let fits = |(dimension, bounds): &(_, std::ops::Range<u64>)| {
            self.model.dimension(*dimension).is_ok_and(|found| bounds.end <= found.upper_bound())
        };
        if extent.is_empty() || !extent.iter().all(fits) {
            return None;
        }
        let mut ask = |request| self.serve_region(RTI, request, effects).ok();
        let dimensions = extent.iter().map(|(dimension, _)| *dimension).collect();
        let Reply::Region(region) = ask(RegionRequest::Create(dimensions))? else { return None };
        if ask(RegionRequest::Move { region, ranges: extent }).is_none() {
            ask(RegionRequest::Delete(region));
            return None;
        }
        Some(region)
    }

    pub(super) fn delete_own(&mut self, object: ObjectHandle, effects: &mut Effects) -> Addressed {
        let removal = self.removal(object, &Envelope::untimed(CALLER, 0));
        let privilege = self.model.privilege_to_delete();
        let regions = self.instances[&object].regions.get(&privilege).cloned();
        self.delete(RTI, object, None, effects);
        self.finish_deletion(object);
        for region in regions.into_iter().flatten() {
            let deleted = self.serve_region(RTI, RegionRequest::Delete(region), effects);
            deleted.expect("only its object used it");
        }
        removal
    }

    /// `None` if the object is gone.
    pub(super) fn address_own(
        &mut self,
        object: ObjectHandle,
        mut values: Values,
        effects: &mut Effects,
    ) -> Option<Addressed> {
        let instance = self.instances.get(&object)?;
        values.retain(|(raw, _)| instance.owner(AttributeHandle::from_raw(*raw)) == Some(RTI));
        let target = Target::Object(object);
        let tag = Bytes::new();
        let regions = Box::default();
        let mut send = SendRequest { target, values, tag, time: None, regions };
        let mut update = self.address_update(CALLER, object, &mut send, effects).ok()?;
        // The MOM leaves out receivers, which it can do only in parts without interests.
        update.narrow();
        Some(update)
    }

    /// Addresses an interaction as if it were sent with a region of this extent, if that is not empty.
    pub(super) fn address_report(
        &mut self,
        sent: InteractionClassHandle,
        mut values: Values,
        extent: Extent,
        _: &mut Effects,
    ) -> Addressed {
        sort_values(&mut values);
        let mut reached = BTreeSet::new();
        let mut views = BTreeMap::<_, Vec<_>>::new();
        for class in self.model.interaction_lineage(sent) {
            for (&federate, interest) in self.listeners.get(&class).into_iter().flatten() {
                let own = &self.members[&federate].regions;
                let topic = Topic::Interaction(class);
                let is_wanted = extent.is_empty()
                    || interest.everywhere.is_some()
                    || self.regions.subscribe_at(own, topic, std::slice::from_ref(&extent));
                if is_wanted && reached.insert(federate) {
                    let conveys = self.is_on(federate, Switch::ConveyRegionDesignatorSets);
                    views.entry((class, interest.reception, conveys)).or_default().push(federate);
                }
            }
        }

        let definition = |class| self.model.interaction_class(class).expect("it is the model's");
        let policy = Policy::of_interaction(definition(sent));
        let mut parts = SmallVec::new();
        let envelope = Envelope::untimed(CALLER, sent.raw());
        for ((class, reception, conveys), audience) in views {
            let mut share = values.clone();
            let parameters = definition(class).parameters();
            share.retain(|(raw, _)| parameters.contains(&ParameterHandle::from_raw(*raw)));
            let regions = (conveys && !extent.is_empty()).then(|| Arc::new(vec![extent.clone()]));
            let content = (Subject::Interaction(class), share, regions);
            let delivery = policy.delivery(false, reception, false);
            envelope.add_part(&mut parts, content, delivery, &audience.into());
        }
        let name = definition(sent).name().into();
        let counted = Counted::default();
        Addressed { name, kind: Kind::Interaction, counted, ordered_at: None, parts }
    }

    pub(super) fn listens(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        _: &mut Effects,
    ) -> bool {
        self.listeners.get(&class).is_some_and(|listeners| listeners.contains_key(&federate))
    }

    pub(super) fn set_auto_provide(&mut self, on: bool, _: &mut Effects) {
        self.auto_provide = on;
    }

    pub(super) fn declared_by(&mut self, federate: FederateHandle, _: &mut Effects) -> DeclaredBy {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (&class, subscribers) in &self.subscribers {
            let Some(subscription) = subscribers.get(&federate) else { continue };
            for (&attribute, interest) in &**subscription {
                let group = groups.entry((class, interest.active)).or_default();
                group.push((&interest.rate, attribute));
            }
        }
        let subscribed = groups.into_iter().map(|(key, group)| {
            let (rates, attributes): (Vec<_>, _) = group.into_iter().unzip();
            let fastest = rates.into_iter().min().and_then(Option::as_ref);
            (key, (fastest.map(|rate| rate.name.clone()), attributes))
        });
        let interactions = (self.listeners.iter())
            .filter_map(|(&class, listeners)| Some((class, listeners.get(&federate)?.active)));
        let member = &self.members[&federate];
        DeclaredBy {
            published: member.published.clone(),
            published_interactions: member.published_interactions.keys().copied().collect(),
            subscribed: subscribed.collect(),
            subscribed_interactions: interactions.collect(),
            directed: member.directed.clone(),
        }
    }

    pub(super) fn object_counts(
        &mut self,
        federate: FederateHandle,
        _: &mut Effects,
    ) -> ObjectCounts {
        let member = &self.members[&federate];
        let mut deletable = BTreeMap::new();
        for instance in member.known.iter().map(|object| &self.instances[object]) {
            if self.may_delete(federate, instance) {
                *deletable.entry(instance.class).or_default() += 1;
            }
        }
        ObjectCounts { registered: member.registered, deletable, updated: member.updated.clone() }
    }

    pub(super) fn object_information(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        _: &mut Effects,
    ) -> Option<ObjectInformation> {
        let (instance, known) = self.known(federate, object).ok()?;
        let owned = instance.owned_by(federate).collect();
        Some(ObjectInformation { registered: instance.class, known, owned })
    }

    pub(super) fn count_update(&mut self, federate: FederateHandle, object: ObjectHandle) {
        let Some(instance) = self.instances.get_mut(&object) else { return };
        if !instance.updated_by.contains(&federate) {
            instance.updated_by.retain(|other| self.members.contains_key(other));
            instance.updated_by.push(federate);
            let class = instance.class;
            *self.member_mut(federate).updated.entry(class).or_default() += 1;
        }
    }

    /// Has the outboxes of those who are new among an object's receivers look for its first
    /// reflection. An object's only owner can get none.
    pub(super) fn expect_reflections(
        &mut self,
        object: ObjectHandle,
        receivers: impl IntoIterator<Item = FederateHandle>,
        effects: &mut Effects,
    ) {
        let instance = self.instances.get_mut(&object).expect("the object exists");
        let is_new = |federate: &FederateHandle| {
            let mut owners = instance.attributes.iter().filter_map(|attribute| attribute.owner);
            instance.routed_to.binary_search(federate).is_err()
                && owners.any(|owner| owner != *federate)
        };
        let new: Vec<_> = receivers.into_iter().filter(is_new).collect();
        if new.is_empty() {
            return;
        }
        effects.posts.extend(new.iter().map(|&federate| (federate, Post::Unreflected(object))));
        instance.routed_to.retain(|other| self.members.contains_key(other));
        instance.routed_to.extend(new);
        instance.routed_to.sort();
    }
}
