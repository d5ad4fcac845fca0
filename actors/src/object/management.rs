//! The object manager's part in the MOM: the RTI's own objects and reports, and what it can tell
//! of a federate. From its first object on, the RTI is a member like any other, and owns those.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    ParameterHandle, RegionHandle, Transportation,
};
use quartic_transport::{
    Answer, Extent, Kind, RegionRequest, Reply, SendRequest, Subject, Switch, Target, Values,
};
use smallvec::SmallVec;

use super::envelope::{Envelope, sort_values};
use super::policy::Policy;
use super::regions::overlap;
use super::{Member, Objects};
use crate::batch::{Addressed, Caller};
use crate::declaration::{Directed, Topic};
use crate::effects::Effects;

const RTI: FederateHandle = FederateHandle::RTI;
const CALLER: Caller =
    Caller { federate: RTI, serial: 0, answer: Answer::Never, best_effort: false };

/// Attributes of one of the RTI's objects that a federate has asked for, or has just discovered.
pub struct Provision {
    pub object: ObjectHandle,
    pub attributes: Vec<AttributeHandle>,
    pub discoverer: Option<FederateHandle>,
}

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
pub struct Declares {
    pub published: BTreeMap<ObjectClassHandle, BTreeSet<AttributeHandle>>,
    pub published_interactions: Vec<InteractionClassHandle>,
    /// By class and by whether they are active.
    pub subscribed: BTreeMap<(ObjectClassHandle, bool), Subscribed>,
    /// With whether each is active.
    pub subscribed_interactions: BTreeMap<InteractionClassHandle, bool>,
    pub directed: BTreeMap<ObjectClassHandle, Directed>,
}

pub struct Tallies {
    pub registered: u64,
    /// By the class that they were registered as.
    pub deletable: BTreeMap<ObjectClassHandle, u64>,
}

/// How a federate stands to an object that it knows.
pub struct Holding {
    pub registered: ObjectClassHandle,
    pub known: ObjectClassHandle,
    pub owned: Vec<AttributeHandle>,
}

/// The raw handle of the class that a send counts for, and the ways in which its values go.
pub struct Sent {
    pub class: u32,
    pub transportations: BTreeSet<Transportation>,
}

fn envelope() -> Envelope {
    Envelope { caller: CALLER, tag: Bytes::new(), time: None, regulated: false }
}

impl Objects {
    pub(super) fn demand_for_management(&mut self, _: &mut Effects) -> Demand {
        let (model, mut demand) = (&self.model, Demand::default());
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
        let member = || Member { name: "HLAmanager".into(), ..Member::default() };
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

    /// `None` also if a user's MIM has bounded a dimension below the extent.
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
        for (dimension, bounds) in extent {
            ask(RegionRequest::SetBounds { region, dimension, bounds })?;
        }
        ask(RegionRequest::Commit(vec![region])).map(|_| region)
    }

    pub(super) fn delete_own(&mut self, object: ObjectHandle, effects: &mut Effects) -> Addressed {
        let removal = self.removal(object, &envelope());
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
        let (target, tag, regions) = (Target::Object(object), Bytes::new(), Box::default());
        let mut send = SendRequest { target, values, tag, time: None, regions };
        let mut update = self.address_update(CALLER, object, &mut send, effects.now).ok()?;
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
        let (mut reached, mut views) = (BTreeSet::new(), BTreeMap::<_, Vec<_>>::new());
        for class in self.model.interaction_lineage(sent) {
            for (&federate, interest) in self.listeners.get(&class).into_iter().flatten() {
                let is_there = |region: &RegionHandle| {
                    let region = &self.regions[*region];
                    region.topics.contains_key(&Topic::Interaction(class))
                        && region.extent.as_ref().is_some_and(|theirs| overlap(theirs, &extent))
                };
                let is_wanted = extent.is_empty()
                    || interest.everywhere.is_some()
                    || self.members[&federate].regions.iter().any(is_there);
                if is_wanted && reached.insert(federate) {
                    let conveys = self.is_on(federate, Switch::ConveyRegionDesignatorSets);
                    views.entry((class, interest.reception, conveys)).or_default().push(federate);
                }
            }
        }

        let definition = |class| self.model.interaction_class(class).expect("it is the model's");
        let (policy, mut parts) = (Policy::of_interaction(definition(sent)), SmallVec::new());
        for ((class, reception, conveys), audience) in views {
            let (mut share, parameters) = (values.clone(), definition(class).parameters());
            share.retain(|(raw, _)| parameters.contains(&ParameterHandle::from_raw(*raw)));
            let regions = (conveys && !extent.is_empty()).then(|| Arc::from([extent.clone()]));
            let content = (Subject::Interaction(class), share, regions);
            let delivery = policy.delivery(false, reception, false);
            envelope().add_part(&mut parts, content, delivery, &audience.into());
        }
        let name = definition(sent).name().into();
        Addressed { name, kind: Kind::Interaction, ordered_at: None, parts }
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

    pub(super) fn declares(&mut self, federate: FederateHandle, _: &mut Effects) -> Declares {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (&class, subscribers) in &self.subscribers {
            for (&attribute, interest) in
                subscribers.get(&federate).into_iter().flat_map(|all| &**all)
            {
                groups
                    .entry((class, interest.active))
                    .or_default()
                    .push((&interest.rate, attribute));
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
        Declares {
            published: member.published.clone(),
            published_interactions: member.published_interactions.keys().copied().collect(),
            subscribed: subscribed.collect(),
            subscribed_interactions: interactions.collect(),
            directed: member.directed.clone(),
        }
    }

    pub(super) fn tallies(&mut self, federate: FederateHandle, _: &mut Effects) -> Tallies {
        let (member, mut deletable) = (&self.members[&federate], BTreeMap::new());
        for instance in member.known.iter().map(|object| &self.instances[object]) {
            if self.may_delete(federate, instance) {
                *deletable.entry(instance.class).or_default() += 1;
            }
        }
        Tallies { registered: member.registered, deletable }
    }

    pub(super) fn holding(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        _: &mut Effects,
    ) -> Option<Holding> {
        let (instance, known) = self.known(federate, object).ok()?;
        let owned = instance.owned_by(federate).collect();
        Some(Holding { registered: instance.class, known, owned })
    }

    /// Each send is given by its sender, its target and the raw handles of its values.
    pub(super) fn classify(
        &mut self,
        sends: Vec<(FederateHandle, Target, Vec<u32>)>,
        _: &mut Effects,
    ) -> Vec<Option<Sent>> {
        let classified = sends.into_iter().map(|(federate, target, members)| match target {
            Target::Object(object) => {
                let instance = self.instances.get(&object)?;
                let attributes = (members.into_iter())
                    .filter_map(|raw| instance.attribute(AttributeHandle::from_raw(raw)));
                let ways = attributes.map(|attribute| attribute.policy.transportation);
                Some(Sent { class: instance.class.raw(), transportations: ways.collect() })
            }
            Target::Interaction(class) | Target::Directed(class, _) => {
                let declared = self.model.interaction_class(class).ok()?.transportation();
                let chosen = self.members[&federate].published_interactions.get(&class);
                let way = chosen.map_or(declared, |policy| policy.transportation);
                Some(Sent { class: class.raw(), transportations: [way].into() })
            }
        });
        classified.collect()
    }

    pub(super) fn registered_classes(
        &mut self,
        objects: Vec<ObjectHandle>,
        _: &mut Effects,
    ) -> Vec<Option<ObjectClassHandle>> {
        objects.iter().map(|object| Some(self.instances.get(object)?.class)).collect()
    }
}
