//! The object manager: which objects exist, who knows them, and who is to get each send.
//!
//! A federate gets messages about an object only between its discovery and its removal. What this
//! manager holds of declarations and of time is a view, kept up to date by their managers' facts.

mod actor;
mod consistency;
mod delayed;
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
mod relevance;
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
use quartic_transport::{Limits, ObjectRequest, Reply, SendRequest, Switch, Target, within};
use serde::{Deserialize, Serialize};

pub use self::actor::ObjectManager;
pub use self::deletion::Resignation;
use self::discovery::Subscription;
use self::instance::Instance;
pub use self::management::{DeclaredBy, Demand, ObjectCounts, ObjectInformation};
use self::names::Names;
pub use self::observing::ObjectListing;
use self::policy::{Change, Policy};
use self::regions::{Defaults, Regions};
use self::relevance::AdvisedPublishers;
use self::review::{Changes, SWITCHES};
use self::routes::Routes;
use crate::core::batch::{Addressed, Batch, Caller};
use crate::core::by_federate::ByFederate;
use crate::core::declarations::{Declared, Directed, Interest, InterestChange, Topic};
use crate::core::effects::{Effects, TimeFact};
use crate::core::owners::Released;
use crate::core::saved::saved_state;
use crate::core::waiting::Withdrawal;

pub struct Objects {
    model: Arc<ObjectModel>,
    time_type: TimeType,
    limits: Limits,
    members: ByFederate<FederateView>,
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
    /// `None` only in a save that does not say.
    delays_evaluation: Option<bool>,
    routes: Routes,
    changes: Changes,
    advised_publishers: AdvisedPublishers,
}

saved_state! {
    SavedObjects of Objects {
        members: ByFederate<FederateView>,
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
        #[serde(default)]
        delays_evaluation: Option<bool>,
    } without model, time_type, limits, routes, changes, advised_publishers
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct FederateView {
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
    /// How many objects of each registered class it has updated.
    #[serde(default)]
    updated: BTreeMap<ObjectClassHandle, u64>,
    /// Whether it may reserve the names that an RTI makes up.
    #[serde(default)]
    replays: bool,
}

impl Objects {
    pub fn new(model: Arc<ObjectModel>, time_type: TimeType, limits: Limits) -> Self {
        let is_on = |switch: &Switch| switch.initially(model.switches());
        let mut regions = Regions::default();
        regions.defaults = Defaults::of(&model);
        Self {
            initially_on: SWITCHES.into_iter().filter(is_on).collect(),
            auto_provide: is_on(&Switch::AutoProvide),
            advisories_use_known_class: is_on(&Switch::AdvisoriesUseKnownClass),
            delays_evaluation: Some(is_on(&Switch::DelaySubscriptionEvaluation)),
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
            regions,
            switched_on: BTreeSet::new(),
            routes: Routes::default(),
            changes: Changes::default(),
            advised_publishers: AdvisedPublishers::default(),
        }
    }

    fn member_mut(&mut self, federate: FederateHandle) -> &mut FederateView {
        self.members.get_mut(&federate).expect("the federate is joined")
    }

    fn instance_mut(&mut self, object: ObjectHandle) -> &mut Instance {
        self.instances.get_mut(&object).expect("the object exists")
    }

    fn count(&self, _: &mut Effects) -> u64 {
        self.instances.len() as u64
    }

    fn check_room_for_object(&self) -> Result<()> {
        let count = self.instances.len() + 1;
        let limits = &self.limits;
        within!(count, limits.max_objects, "the federation would have {count} objects")
    }

    fn restore(&mut self, saved: SavedObjects, model: Arc<ObjectModel>, _: &mut Effects) {
        self.restore_fields(saved);
        self.regions.defaults = Defaults::of(&model);
        let delays = Switch::DelaySubscriptionEvaluation.initially(model.switches());
        self.delays_evaluation.get_or_insert(delays);
        self.model = model;
        self.routes = Default::default();
        self.changes = Default::default();
        self.advised_publishers = Default::default();
        for federate in self.members.keys().copied().collect::<Vec<_>>() {
            self.index_publisher(federate);
        }
    }

    fn extend(&mut self, model: Arc<ObjectModel>, effects: &mut Effects) {
        self.model = model;
        self.routes.invalidate();
        self.add_new_attributes();
        self.apply_default_ranges(effects);
    }

    fn join(&mut self, federate: FederateHandle, name: Arc<str>, replays: bool, _: &mut Effects) {
        self.members.insert(federate, FederateView { name, replays, ..FederateView::default() });
        self.switched_on.extend(self.initially_on.iter().map(|&switch| (switch, federate)));
    }

    /// Returns what the federate no longer wants of the messages that wait for it, and what it can
    /// no longer own.
    fn declare(
        &mut self,
        federate: FederateHandle,
        declared: Declared,
        effects: &mut Effects,
    ) -> (Withdrawal, Released) {
        let mut withdrawal = Withdrawal::default();
        let mut released = Released::new();
        match declared {
            Declared::Publication { class, attributes } => {
                released = self.set_publication(federate, class, attributes)
            }
            Declared::InteractionPublication { class, published } => {
                self.set_interaction_publication(federate, class, published)
            }
            Declared::Interests(changes) => {
                withdrawal = self.change_interests(federate, changes, effects)
            }
            Declared::Directed { class, directed } => {
                withdrawal = self.set_directed(federate, class, directed, effects)
            }
        }
        self.review(effects);
        (withdrawal, released)
    }

    fn change_interests(
        &mut self,
        federate: FederateHandle,
        changes: Vec<InterestChange>,
        effects: &mut Effects,
    ) -> Withdrawal {
        let mut object_class = None;
        let mut attributes = Vec::new();
        for InterestChange { topic, interest, regions } in changes {
            for (region, active) in regions {
                self.subscribe_with_region(federate, (region, topic), active, effects);
            }
            match topic {
                Topic::Interaction(class) => {
                    return self.set_interaction_interest(federate, class, interest, effects);
                }
                Topic::Attribute(class, attribute) => {
                    object_class = Some(class);
                    attributes.push((attribute, interest));
                }
            }
        }
        let Some(class) = object_class else { return Withdrawal::default() };
        self.change_subscription(federate, class, attributes, effects)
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
                TimeFact::Updated(federate, object) => self.count_update(federate, object),
                TimeFact::Removed(federate, object) => self.forget(federate, object),
                TimeFact::DeletionFinal(object) => self.finish_deletion(object),
                TimeFact::RemovalUnseen(federate, object) => {
                    self.restore_knowledge(federate, object)
                }
                TimeFact::DeletionRetracted(object) => self.undo_deletion(object),
            }
        }
        self.review(effects);
    }

    /// Checks and addresses the batch's sends. It changes nothing but the turn of an update rate, so
    /// the time manager may still refuse any of them.
    fn address(&mut self, mut batch: Box<Batch>, effects: &mut Effects) -> Box<Batch> {
        let Batch { sends, addressed, .. } = &mut *batch;
        let sends = sends.drain(..);
        if self.delays_evaluation == Some(true) {
            addressed
                .extend(sends.map(|(caller, send)| self.address_delayed(caller, send, effects)));
        } else {
            addressed.extend(sends.map(|(caller, send)| self.address_send(caller, send, effects)));
        }
        batch
    }

    #[inline(always)]
    fn address_send(
        &mut self,
        caller: Caller,
        mut send: Box<SendRequest>,
        effects: &mut Effects,
    ) -> Result<Addressed> {
        match send.target {
            Target::Object(object) => self.address_update(caller, object, &mut send, effects),
            Target::Directed(class, object) => {
                self.address_directed(caller, (class, object), *send)
            }
            Target::Interaction(class) => self.address_interaction(caller, class, *send),
        }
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
