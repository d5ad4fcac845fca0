//! Objects: who knows each, how its attributes stand, and the services that ask about them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use quartic_model::ErrorKind::*;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle};
use quartic_transport::{Associations, Callback, ObjectRequest, Reply};

use super::Checker;
use super::notices::{Demand, Piece};
use super::ownership::Transfer;
use super::regions::Regions;
use super::sends::Policy;
use super::verdict::{Judged, all_of, refuse_if};
use crate::tally::Service;

pub struct Object {
    pub name: Arc<str>,
    pub class: ObjectClassHandle,
    pub producer: FederateHandle,
    pub attributes: BTreeMap<AttributeHandle, Attribute>,
    pub known_as: BTreeMap<FederateHandle, ObjectClassHandle>,
    /// Once it is deleted, how each federate knew it until then.
    pub deleted: Option<BTreeMap<FederateHandle, ObjectClassHandle>>,
}

pub struct Attribute {
    pub owner: Option<FederateHandle>,
    pub policy: Policy,
    pub regions: Regions,
    pub transfer: Transfer,
    /// Those who were last told that it is in scope.
    pub in_scope_for: BTreeSet<FederateHandle>,
    /// What its owner was last told.
    pub advised: Demand,
    /// When an update last went to the subscribers with each period.
    pub last_passed: BTreeMap<Duration, Duration>,
}

impl Object {
    pub fn is_live(&self) -> bool {
        self.deleted.is_none()
    }

    pub fn has_owner(&self, federate: FederateHandle) -> bool {
        self.attributes.values().any(|attribute| attribute.owner == Some(federate))
    }
}

impl Checker {
    pub(super) fn object(&mut self, object: ObjectHandle) -> &mut Object {
        self.objects.get_mut(&object).expect("the model forgets no object")
    }

    pub(super) fn attribute(&mut self, (object, attribute): Piece) -> &mut Attribute {
        self.object(object).attributes.get_mut(&attribute).expect("it is of the object's class")
    }

    /// The objects of this class and of those below it.
    pub(super) fn objects_of(&self, class: ObjectClassHandle) -> Vec<ObjectHandle> {
        let is_of = |it: &Object| self.model.object_lineage(it.class).any(|above| above == class);
        self.objects.iter().filter(|it| is_of(it.1)).map(|it| *it.0).collect()
    }

    pub(super) fn known(
        &self,
        federate: FederateHandle,
        object: ObjectHandle,
    ) -> Judged<ObjectClassHandle> {
        let class = self.objects.get(&object).and_then(|object| object.known_as.get(&federate));
        Ok(*class.ok_or(ObjectInstanceNotKnown)?)
    }

    pub(super) fn check_owned(
        &self,
        federate: FederateHandle,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Judged {
        let defined = self.attributes_of(self.known(federate, object)?);
        let all = &self.objects[&object].attributes;
        refuse_if(attributes.iter().map(|attribute| match defined.contains(attribute) {
            true => (all[attribute].owner != Some(federate), AttributeNotOwned),
            false => (true, AttributeNotDefined),
        }))
    }

    pub(super) fn serve_object(
        &mut self,
        federate: FederateHandle,
        serial: u64,
        request: ObjectRequest,
    ) -> Judged<(Service, Reply)> {
        use ObjectRequest as Request;
        let service = match request {
            Request::Register { class, name, associations } => {
                let service = match (&name, associations.is_empty()) {
                    (_, false) => Service::RegisterWithRegions,
                    (Some(_), _) => Service::RegisterByName,
                    (None, _) => Service::Register,
                };
                let object = self.register(federate, serial, class, name, &associations)?;
                return Ok((service, Reply::Object(object)));
            }
            Request::ReserveName(name) => {
                let got = self.reserve(federate, vec![name.clone()])?.0;
                let name = name.into();
                let outcome = match got.is_empty() {
                    true => Callback::NameNotReserved { name },
                    false => Callback::NameReserved { name },
                };
                self.expect_callback(federate, outcome);
                Service::ReserveName
            }
            Request::ReserveNames(names) => {
                let (got, taken) = self.reserve(federate, names)?;
                if !taken.is_empty() {
                    self.expect_callback(federate, Callback::NamesNotReserved { names: taken });
                }
                if !got.is_empty() {
                    self.expect_callback(federate, Callback::NamesReserved { names: got });
                }
                Service::ReserveNames
            }
            Request::ReleaseName(name) => {
                self.release(federate, &[name])?;
                Service::ReleaseName
            }
            Request::ReleaseNames(names) => {
                self.release(federate, &names)?;
                Service::ReleaseNames
            }
            Request::GetObjectHandle(name) => {
                let mut known =
                    self.objects.iter().filter(|it| it.1.known_as.contains_key(&federate));
                let found = known.find(|it| *it.1.name == *name).ok_or(ObjectInstanceNotKnown)?;
                return Ok((Service::GetObjectHandle, Reply::Object(*found.0)));
            }
            Request::GetObjectName(object) => {
                self.known(federate, object)?;
                let name = self.objects[&object].name.to_string();
                return Ok((Service::GetObjectName, Reply::Name(name)));
            }
            Request::GetUpdateRate { object, attribute } => {
                let key = self.defined(self.known(federate, object)?, Some(&[attribute]))?[0];
                let interest = self.members[&federate].declarations.subscribed.get(&key);
                let hertz = interest.and_then(|interest| interest.rate).map_or(0.0, |rate| rate.1);
                return Ok((Service::GetUpdateRate, Reply::Rate(hertz)));
            }
            Request::RequestObjectUpdate { object, attributes, tag } => {
                self.defined(self.known(federate, object)?, Some(&attributes))?;
                self.ask_owners(Some(federate), object, &attributes, &tag);
                Service::RequestObjectUpdate
            }
            Request::RequestClassUpdate { class, attributes, tag } => {
                self.defined(class, Some(&attributes))?;
                for object in self.objects_of(class) {
                    self.ask_owners(Some(federate), object, &attributes, &tag);
                }
                Service::RequestClassUpdate
            }
            Request::QueryAttributeTransportation { object, attribute } => {
                let class = self.known(federate, object)?;
                let declared =
                    self.model.attribute(class, attribute).or(Err(AttributeNotDefined))?;
                let Attribute { owner, policy, .. } = self.attribute((object, attribute));
                let transportation = owner.map_or(declared.transportation(), |_| policy.1);
                let report =
                    Callback::AttributeTransportation { object, attribute, transportation };
                self.expect_callback(federate, report);
                Service::QueryAttributeTransportation
            }
            Request::QueryInteractionTransportation { federate: sender, class } => {
                let transportation = self.policy_of(sender, class).1;
                let report =
                    Callback::InteractionTransportation { federate: sender, class, transportation };
                self.expect_callback(federate, report);
                Service::QueryInteractionTransportation
            }
            Request::GetKnownClass(object) => {
                let class = self.known(federate, object)?;
                return Ok((Service::GetKnownClass, Reply::ObjectClass(class)));
            }
            Request::ChangeAttributeOrder { object, attributes, order } => {
                self.change(federate, object, &attributes, |policy| policy.0 = order)?;
                Service::ChangeAttributeOrder
            }
            Request::ChangeAttributeTransportation { object, attributes, transportation } => {
                self.change(federate, object, &attributes, |policy| policy.1 = transportation)?;
                let attributes = attributes.into();
                let changed =
                    Callback::AttributeTransportationChanged { object, attributes, transportation };
                self.expect_callback(federate, changed);
                Service::ChangeAttributeTransportation
            }
            Request::ChangeDefaultAttributeOrder { class, attributes, order } => {
                self.change_defaults(federate, class, attributes, |policy| policy.0 = order)?;
                Service::ChangeDefaultAttributeOrder
            }
            Request::ChangeDefaultAttributeTransportation { class, attributes, transportation } => {
                self.change_defaults(federate, class, attributes, |it| it.1 = transportation)?;
                Service::ChangeDefaultAttributeTransportation
            }
            Request::ChangeInteractionOrder { class, order } => {
                self.interaction_policy(federate, class)?.0 = order;
                Service::ChangeInteractionOrder
            }
            Request::ChangeInteractionTransportation { class, transportation } => {
                self.interaction_policy(federate, class)?.1 = transportation;
                let changed = Callback::InteractionTransportationChanged { class, transportation };
                self.expect_callback(federate, changed);
                Service::ChangeInteractionTransportation
            }
        };
        Ok((service, Reply::Done))
    }

    pub(super) fn default_policy(
        &self,
        federate: FederateHandle,
        key @ (class, attribute): (ObjectClassHandle, AttributeHandle),
    ) -> Policy {
        let definition = self.model.attribute(class, attribute).expect("it is defined");
        let chosen = self.members[&federate].declarations.defaults.get(&key);
        chosen.copied().unwrap_or(Policy(definition.order(), definition.transportation()))
    }

    fn change_defaults(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: Vec<AttributeHandle>,
        change: impl Fn(&mut Policy),
    ) -> Judged {
        for key in self.defined(class, Some(&attributes))? {
            let policy = self.default_policy(federate, key);
            change(self.member(federate).declarations.defaults.entry(key).or_insert(policy));
        }
        Ok(())
    }

    fn change(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        change: impl Fn(&mut Policy),
    ) -> Judged {
        self.check_owned(federate, object, attributes)?;
        attributes.iter().for_each(|&it| change(&mut self.attribute((object, it)).policy));
        Ok(())
    }

    fn register(
        &mut self,
        producer: FederateHandle,
        serial: u64,
        class: ObjectClassHandle,
        name: Option<String>,
        associations: &Associations,
    ) -> Judged<ObjectHandle> {
        let declarations = &self.members[&producer].declarations;
        let publishes = |attribute| declarations.published.contains(&(class, attribute));
        let mut associated = associations.iter().flat_map(|(attributes, _)| attributes);
        all_of([
            refuse_if([
                (!declarations.publishes(class), ObjectClassNotPublished),
                (associated.any(|&attribute| !publishes(attribute)), AttributeNotPublished),
            ]),
            self.check_associations(producer, class, associations, true),
            name.as_ref().map_or(Ok(()), |name| self.check_name(producer, serial, name)),
        ])?;

        // The RTI may choose any handle that it has not used.
        let handle = match self.reply(producer, serial) {
            Some(Ok(Reply::Object(new))) if !self.objects.contains_key(new) => *new,
            _ => ObjectHandle::from_raw(u64::MAX),
        };
        let mut attributes = BTreeMap::new();
        for &attribute in self.attributes_of(class) {
            let owner = publishes(attribute).then_some(producer);
            let policy = self.default_policy(producer, (class, attribute));
            let state = Attribute {
                owner,
                policy,
                regions: Default::default(),
                transfer: Default::default(),
                in_scope_for: Default::default(),
                advised: Default::default(),
                last_passed: Default::default(),
            };
            attributes.insert(attribute, state);
            if let Some(owner) = owner {
                self.claims.take(owner, (handle, attribute)).expect("the object is new");
            }
        }
        let name = name.unwrap_or_else(|| format!("HLAobject{}", handle.raw())).into();
        let known_as = BTreeMap::from([(producer, class)]);
        let object = Object { name, class, producer, attributes, known_as, deleted: None };
        self.objects.insert(handle, object);
        self.histories.entry(producer).or_default().discovered.insert(handle);
        self.associate(producer, handle, associations, true);
        Ok(handle)
    }
}
