//! The object manager: which objects exist, who knows them, and who is to get each send.
//!
//! A federate gets messages about an object only between its discovery and its removal. What this
//! manager holds of declarations and of time is a view, kept up to date by their managers' facts.

mod actor;
mod deletion;
mod directed;
mod discovery;
mod envelope;
mod instance;
mod interaction;
mod management;
mod names;
mod observing;
mod owners;
mod policy;
mod pool;
mod provide;
mod regions;
mod review;
mod routes;
mod update;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    RegionHandle, Result, TimeType,
};
use quartic_transport::{Limits, ObjectRequest, Reply, Switch, Target, within};
use serde::{Deserialize, Serialize};

pub use self::actor::ObjectManager;
pub use self::deletion::Leavings;
use self::discovery::Subscription;
use self::instance::Instance;
pub use self::management::{Declares, Demand, Holding, Provision, Sent, Tallies};
use self::names::Names;
pub use self::observing::Census;
use self::policy::{Change, Policy};
use self::regions::Regions;
use self::review::{Changes, SWITCHES};
use self::routes::Routes;
use crate::batch::Batch;
use crate::by_federate::ByFederate;
use crate::declaration::{Declared, Directed, Interest, InterestChange, Topic};
use crate::effects::{Effects, TimeFact};
use crate::ownership::Released;
use crate::save_restore::saved_state;
use crate::time::Unwanted;

pub struct Objects {
    model: Arc<ObjectModel>,
    time_type: TimeType,
    limits: Limits,
    members: ByFederate<Member>,
    subscribers: HashMap<ObjectClassHandle, BTreeMap<FederateHandle, Arc<Subscription>>>,
    listeners: HashMap<InteractionClassHandle, BTreeMap<FederateHandle, Interest>>,
    /// The listeners who subscribe without regions.
    listeners_everywhere: HashMap<InteractionClassHandle, BTreeSet<FederateHandle>>,
    instances: HashMap<ObjectHandle, Instance>,
    /// The instances by the class that they were registered as.
    by_class: BTreeMap<ObjectClassHandle, BTreeSet<ObjectHandle>>,
    last_handle: u64,
    names: Names,
    regions: Regions,
    switched_on: BTreeSet<(Switch, FederateHandle)>,
    /// The switches that are on for a federate that joins.
    initially_on: Vec<Switch>,
    auto_provide: bool,
    advisories_use_known_class: bool,
    routes: Routes,
    changes: Changes,
}

saved_state! {
    SavedObjects of Objects {
        members: ByFederate<Member>,
        subscribers: HashMap<ObjectClassHandle, BTreeMap<FederateHandle, Arc<Subscription>>>,
        listeners: HashMap<InteractionClassHandle, BTreeMap<FederateHandle, Interest>>,
        listeners_everywhere: HashMap<InteractionClassHandle, BTreeSet<FederateHandle>>,
        instances: HashMap<ObjectHandle, Instance>,
        by_class: BTreeMap<ObjectClassHandle, BTreeSet<ObjectHandle>>,
        last_handle: u64,
        names: Names,
        regions: Regions,
        switched_on: BTreeSet<(Switch, FederateHandle)>,
        initially_on: Vec<Switch>,
        auto_provide: bool,
        advisories_use_known_class: bool,
    } without model, time_type, limits, routes, changes
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Member {
    name: Arc<str>,
    regulating: bool,
    constrained: bool,
    known: BTreeSet<ObjectHandle>,
    published: BTreeMap<ObjectClassHandle, BTreeSet<AttributeHandle>>,
    published_interactions: BTreeMap<InteractionClassHandle, Policy>,
    /// What the objects that it registers start with, where that is not what the model says.
    defaults: BTreeMap<(ObjectClassHandle, AttributeHandle), Policy>,
    directed: BTreeMap<ObjectClassHandle, Directed>,
    regions: BTreeSet<RegionHandle>,
    /// The classes that it has been advised are wanted.
    relevant_classes: BTreeSet<ObjectClassHandle>,
    relevant_interactions: BTreeSet<InteractionClassHandle>,
    /// How many objects it has registered.
    #[serde(default)]
    registered: u64,
    /// Whether it may reserve the names that an RTI makes up.
    #[serde(default)]
    replays: bool,
}

impl Objects {
    pub fn new(model: Arc<ObjectModel>, time_type: TimeType, limits: Limits) -> Self {
        let is_on = |switch: &Switch| switch.initially(model.switches());
        Self {
            initially_on: SWITCHES.into_iter().filter(is_on).collect(),
            auto_provide: is_on(&Switch::AutoProvide),
            advisories_use_known_class: is_on(&Switch::AdvisoriesUseKnownClass),
            model,
            time_type,
            limits,
            members: ByFederate::default(),
            subscribers: HashMap::default(),
            listeners: HashMap::default(),
            instances: HashMap::default(),
            by_class: BTreeMap::new(),
            last_handle: 0,
            names: Names::default(),
            listeners_everywhere: HashMap::default(),
            regions: Regions::default(),
            switched_on: BTreeSet::new(),
            routes: Routes::default(),
            changes: Changes::default(),
        }
    }

    fn member_mut(&mut self, federate: FederateHandle) -> &mut Member {
        self.members.get_mut(&federate).expect("the federate is joined")
    }

    fn instance_mut(&mut self, object: ObjectHandle) -> &mut Instance {
        self.instances.get_mut(&object).expect("the object exists")
    }

    fn check_room_for_object(&self) -> Result<()> {
        let (count, limits) = (self.instances.len() + 1, &self.limits);
        within!(count, limits.max_objects, "the federation would have {count} objects")
    }

    fn restore(&mut self, saved: SavedObjects, model: Arc<ObjectModel>, _: &mut Effects) {
        self.take_back(saved);
        self.model = model;
        (self.routes, self.changes) = Default::default();
    }

    fn extend(&mut self, model: Arc<ObjectModel>, _: &mut Effects) {
        self.model = model;
        self.routes.invalidate();
        self.add_new_attributes();
    }

    fn join(&mut self, federate: FederateHandle, name: Arc<str>, replays: bool, _: &mut Effects) {
        self.members.insert(federate, Member { name, replays, ..Member::default() });
        self.switched_on.extend(self.initially_on.iter().map(|&switch| (switch, federate)));
    }

    /// Returns what the federate no longer wants of the messages that wait for it, and what it can
    /// no longer own.
    fn declare(
        &mut self,
        federate: FederateHandle,
        declared: Declared,
        effects: &mut Effects,
    ) -> (Option<Unwanted>, Released) {
        let (mut unwanted, mut released) = (None, Released::new());
        match declared {
            Declared::Publication { class, attributes } => {
                released = self.set_publication(federate, class, attributes)
            }
            Declared::InteractionPublication { class, published } => {
                self.set_interaction_publication(federate, class, published)
            }
            Declared::Interests(changes) => unwanted = self.change_interests(federate, changes),
            Declared::Directed { class, directed } => {
                unwanted = self.set_directed(federate, class, directed)
            }
        }
        self.changes.declarations = true;
        self.review(effects);
        (unwanted, released)
    }

    fn change_interests(
        &mut self,
        federate: FederateHandle,
        changes: Vec<InterestChange>,
    ) -> Option<Unwanted> {
        let (mut object_class, mut attributes) = (None, Vec::new());
        for InterestChange { topic, interest, regions } in changes {
            regions
                .into_iter()
                .for_each(|(region, active)| self.regions.set_topic(region, topic, active));
            match topic {
                Topic::Interaction(class) => {
                    return self.set_interaction_interest(federate, class, interest);
                }
                Topic::Attribute(class, attribute) => {
                    object_class = Some(class);
                    attributes.push((attribute, interest));
                }
            }
        }
        self.change_subscription(federate, object_class?, attributes)
    }

    fn learn(&mut self, facts: Vec<TimeFact>, effects: &mut Effects) {
        for fact in facts {
            match fact {
                TimeFact::Regulating(federate, regulating) => {
                    self.member_mut(federate).regulating = regulating;
                }
                TimeFact::Constrained(federate, constrained) => {
                    self.member_mut(federate).constrained = constrained;
                    self.routes.invalidate();
                }
                TimeFact::Removed(federate, object) => self.forget(federate, object),
                TimeFact::DeletionFinal(object) => self.finish_deletion(object),
                TimeFact::RemovalUnseen(federate, object) => self.recall(federate, object),
                TimeFact::DeletionRetracted(object) => self.undo_deletion(object),
            }
        }
        self.review(effects);
    }

    /// Checks and addresses the batch's sends. It changes nothing but the turn of an update rate, so
    /// the time manager may still refuse any of them.
    fn address(&mut self, mut batch: Box<Batch>, effects: &mut Effects) -> Box<Batch> {
        let Batch { sends, addressed, .. } = &mut *batch;
        addressed.extend(sends.drain(..).map(|(caller, mut send)| match send.target {
            Target::Object(object) => self.address_update(caller, object, &mut send, effects.now),
            Target::Directed(class, object) => {
                self.address_directed(caller, (class, object), *send)
            }
            Target::Interaction(class) => self.address_interaction(caller, class, *send),
        }));
        batch
    }

    fn serve(
        &mut self,
        federate: FederateHandle,
        request: ObjectRequest,
        effects: &mut Effects,
    ) -> Result<Reply> {
        use ObjectRequest as Request;
        match request {
            Request::ReserveName(name) => self.reserve_name(federate, name, effects)?,
            Request::ReleaseName(name) => self.names.release(federate, &[name])?,
            Request::ReserveNames(names) => self.reserve_names(federate, names, effects)?,
            Request::ReleaseNames(names) => self.names.release(federate, &names)?,
            Request::Register { class, name, associations } => {
                return self
                    .register(federate, class, name, &associations, effects)
                    .map(Reply::Object);
            }
            Request::RequestObjectUpdate { object, attributes, tag } => {
                self.request_object_update(federate, object, &attributes, &tag, effects)?;
            }
            Request::RequestClassUpdate { class, attributes, tag } => {
                self.request_class_update(federate, class, &attributes, &tag, effects)?;
            }
            Request::ChangeAttributeOrder { object, attributes, order } => {
                self.change_attributes(
                    federate,
                    object,
                    attributes,
                    Change::Order(order),
                    effects,
                )?;
            }
            Request::ChangeAttributeTransportation { object, attributes, transportation } => {
                let change = Change::Transportation(transportation);
                self.change_attributes(federate, object, attributes, change, effects)?;
            }
            Request::ChangeDefaultAttributeOrder { class, attributes, order } => {
                self.change_defaults(federate, class, &attributes, Change::Order(order))?;
            }
            Request::ChangeDefaultAttributeTransportation { class, attributes, transportation } => {
                self.change_defaults(
                    federate,
                    class,
                    &attributes,
                    Change::Transportation(transportation),
                )?;
            }
            Request::ChangeInteractionOrder { class, order } => {
                self.change_interaction(federate, class, Change::Order(order), effects)?;
            }
            Request::ChangeInteractionTransportation { class, transportation } => {
                self.change_interaction(
                    federate,
                    class,
                    Change::Transportation(transportation),
                    effects,
                )?;
            }
            Request::QueryAttributeTransportation { object, attribute } => {
                self.report_attribute_transportation(federate, object, attribute, effects)?;
            }
            Request::QueryInteractionTransportation { federate: sender, class } => {
                self.report_interaction_transportation(federate, sender, class, effects)?;
            }
            Request::GetUpdateRate { object, attribute } => {
                return self.update_rate(federate, object, attribute).map(Reply::Rate);
            }
            Request::GetObjectHandle(name) => {
                return self.handle_of(federate, &name).map(Reply::Object);
            }
            Request::GetObjectName(object) => {
                return Ok(Reply::Name(self.known(federate, object)?.0.name.to_string()));
            }
            Request::GetKnownClass(object) => {
                return Ok(Reply::ObjectClass(self.known(federate, object)?.1));
            }
        }
        Ok(Reply::Done)
    }
}
