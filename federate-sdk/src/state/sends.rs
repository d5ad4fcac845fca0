//! What the SDK knows of its own federate's right to send.
//!
//! A send that this view finds in order is pipelined. Any other is not refused here but confirmed:
//! it waits for the RTI's answer. So the rules and their errors stand in one place, the RTI, and a
//! view that is out of date costs a round trip, never a wrong result.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, Order,
    ParameterHandle, Transportation,
};
use quartic_transport::ObjectRequest::{
    ChangeAttributeTransportation, ChangeDefaultAttributeTransportation,
};
use quartic_transport::{
    DeclarationRequest, ObjectRequest, OwnershipNotice, OwnershipRequest, OwnershipService, Reply,
    Request, Run, SendRequest, Subject, Target, TimeRequest, Values,
};
use serde::{Deserialize, Serialize};

use super::retained::Retained;

/// How a send, or one attribute of it, travels.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct SendMode {
    /// The strongest order of its values.
    pub order: Order,
    /// Best effort only if all of its values are.
    pub transportation: Transportation,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Sends {
    published: BTreeMap<ObjectClassHandle, BTreeSet<AttributeHandle>>,
    defaults: BTreeMap<(ObjectClassHandle, AttributeHandle), SendMode>,
    objects: HashMap<ObjectHandle, OwnedObject>,
    interactions: BTreeMap<InteractionClassHandle, SendMode>,
    /// The interactions that it may direct at the objects of some class.
    directed: BTreeSet<InteractionClassHandle>,
    /// Whether it has ever retained an object's values.
    #[serde(default)]
    retains: bool,
    /// The serial of the last call that told of a refused send. Nobody knows which send that was.
    #[serde(default)]
    pub last_refusal: u64,
    /// The retained values that have been asked for and not yet sent.
    #[serde(default)]
    pub requested: BTreeMap<ObjectHandle, BTreeSet<AttributeHandle>>,
    /// The objects that had an `Owned` at the save from which this was restored.
    #[serde(skip)]
    restored_names: BTreeMap<Arc<str>, ObjectHandle>,
}

#[derive(Serialize, Deserialize)]
struct OwnedObject {
    class: ObjectClassHandle,
    /// Sorted.
    attributes: Vec<(AttributeHandle, SendMode)>,
    /// Those that it is divesting, though this view had not seen it get them.
    #[serde(skip)]
    presumed: BTreeSet<AttributeHandle>,
    #[serde(default)]
    retained: Option<Box<Retained>>,
}

impl OwnedObject {
    fn new(class: ObjectClassHandle) -> Self {
        Self { class, attributes: Vec::new(), presumed: BTreeSet::new(), retained: None }
    }

    fn retain(&mut self, remains: impl Fn(&AttributeHandle) -> bool) {
        self.attributes.retain(|(attribute, _)| remains(attribute));
        self.retained.iter_mut().for_each(|retained| retained.retain(&remains));
        self.presumed.retain(remains);
    }

    #[inline]
    fn mode(&self, attribute: u32) -> Option<SendMode> {
        let position = self.attributes.binary_search_by_key(&attribute, |owned| owned.0.raw());
        Some(self.attributes[position.ok()?].1)
    }
}

impl Sends {
    /// How this send travels, unless the RTI may refuse it for its handles.
    #[inline]
    pub fn mode(&self, model: &ObjectModel, send: &SendRequest) -> Option<SendMode> {
        let mut members = send.values.iter().map(|value| value.0);
        match send.target {
            Target::Object(object) => {
                let owned = self.objects.get(&object)?;
                let weakest =
                    SendMode { order: Order::Receive, transportation: Transportation::BestEffort };
                members.try_fold(weakest, |all, raw| {
                    let mode = owned.mode(raw)?;
                    Some(SendMode {
                        order: all.order.max(mode.order),
                        transportation: all.transportation.min(mode.transportation),
                    })
                })
            }
            Target::Interaction(class) | Target::Directed(class, _) => {
                let published = self.interactions.get(&class).copied();
                let mode = match send.target {
                    Target::Directed(..) => self
                        .directed
                        .get(&class)
                        .and(published.or_else(|| declared(model, class)))?,
                    _ => published?,
                };
                members
                    .all(|raw| model.parameter(class, ParameterHandle::from_raw(raw)).is_ok())
                    .then_some(mode)
            }
        }
    }

    /// The attributes among these values that have timestamp order, each with the object's class.
    pub fn in_timestamp_order(
        &self,
        object: ObjectHandle,
        values: &Values,
    ) -> impl Iterator<Item = (ObjectClassHandle, AttributeHandle)> {
        self.objects.get(&object).into_iter().flat_map(move |owned| {
            let ordered =
                owned.attributes.iter().filter(|(_, mode)| mode.order == Order::Timestamp);
            let sent = ordered.filter(|(it, _)| values.iter().any(|value| value.0 == it.raw()));
            sent.map(|&(attribute, _)| (owned.class, attribute))
        })
    }

    /// Follows a request that the RTI has accepted.
    pub fn learn(&mut self, model: &ObjectModel, request: &Request, reply: &Reply) {
        match request {
            Request::Delete { object, .. } => _ = self.objects.remove(object),
            Request::Declaration(request) => self.learn_declaration(model, request),
            Request::Ownership(request) => self.learn_divestiture(request, reply),
            Request::Object(request) => self.learn_object(model, request, reply),
            Request::Time(TimeRequest::Retract(send)) if self.retains => {
                let retained = self.objects.values_mut().flat_map(|owned| &mut owned.retained);
                retained.for_each(|retained| retained.retract(send.serial()));
            }
            _ => {}
        }
    }

    pub fn owns(&self, object: ObjectHandle, attribute: AttributeHandle) -> bool {
        self.objects.get(&object).is_some_and(|owned| {
            owned.presumed.contains(&attribute)
                || owned.attributes.iter().any(|owned| owned.0 == attribute)
        })
    }

    /// Counts attributes as owned until they are seen to go. Their sends are still confirmed.
    pub fn presume(
        &mut self,
        object: ObjectHandle,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
    ) {
        let owned = self.objects.entry(object).or_insert_with(|| OwnedObject::new(class));
        owned.class = class;
        owned.presumed.extend(attributes);
    }

    fn learn_divestiture(&mut self, request: &OwnershipRequest, reply: &Reply) {
        let gone = match (request.service, reply) {
            (OwnershipService::DivestIfWanted, Reply::Attributes(gone)) => gone,
            (OwnershipService::DivestUnconditionally | OwnershipService::ConfirmDivestiture, _) => {
                &request.attributes
            }
            _ => return,
        };
        self.objects
            .entry(request.object)
            .and_modify(|owned| owned.retain(|owned| !gone.contains(owned)));
    }

    pub fn follow(
        &mut self,
        model: &ObjectModel,
        notice: OwnershipNotice,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
    ) {
        let OwnershipNotice::Acquired(class) = notice else { return };
        let mut owned = self.objects.remove(&object).unwrap_or_else(|| OwnedObject::new(class));
        let with_mode = |&attribute| Some((attribute, self.default(model, class, attribute)?));
        owned.attributes.extend(attributes.iter().filter_map(with_mode));
        owned.attributes.sort_by_key(|owned| owned.0);
        self.objects.insert(object, OwnedObject { class, ..owned });
    }

    #[inline]
    pub fn follow_removals(&mut self, run: &Run) {
        if run.may_have_removal() {
            for message in run.iter() {
                if let Subject::Removal(object) = message.subject {
                    self.objects.remove(&object);
                }
            }
        }
    }

    fn learn_declaration(&mut self, model: &ObjectModel, request: &DeclarationRequest) {
        match request {
            DeclarationRequest::PublishAttributes { class, attributes } => {
                let published = self.published.entry(*class).or_default();
                if published.is_empty() && !attributes.is_empty() {
                    published.insert(model.privilege_to_delete());
                }
                published.extend(attributes);
            }
            DeclarationRequest::UnpublishAttributes { class, attributes } => {
                let remains = |attribute: &_| {
                    attributes.as_ref().is_some_and(|gone| !gone.contains(attribute))
                };
                self.published.entry(*class).or_default().retain(remains);
                for owned in self.objects.values_mut().filter(|owned| owned.class == *class) {
                    owned.retain(remains);
                }
            }
            DeclarationRequest::PublishInteraction(class) => {
                if let Some(mode) = declared(model, *class) {
                    self.interactions.entry(*class).or_insert(mode);
                }
            }
            DeclarationRequest::PublishDirected { interactions, .. } => {
                self.directed.extend(interactions)
            }
            DeclarationRequest::UnpublishDirected { interactions, .. } => {
                self.directed.retain(|class| {
                    interactions.as_ref().is_some_and(|gone| !gone.contains(class))
                });
            }
            DeclarationRequest::UnpublishInteraction(class) => _ = self.interactions.remove(class),
            _ => {}
        }
    }

    fn learn_object(&mut self, model: &ObjectModel, request: &ObjectRequest, reply: &Reply) {
        match *request {
            ObjectRequest::Register { class, .. } => {
                let Reply::Object(object) = *reply else { return };
                let mut owned = OwnedObject::new(class);
                for &attribute in self.published.get(&class).into_iter().flatten() {
                    let mode = self.default(model, class, attribute);
                    owned.attributes.extend(mode.map(|mode| (attribute, mode)));
                }
                self.objects.insert(object, owned);
            }
            ObjectRequest::ChangeAttributeOrder { object, ref attributes, order } => {
                self.change(object, attributes, |mode| mode.order = order);
            }
            ChangeAttributeTransportation { object, ref attributes, transportation } => {
                self.change(object, attributes, |mode| mode.transportation = transportation);
            }
            ObjectRequest::ChangeDefaultAttributeOrder { class, ref attributes, order } => {
                self.change_defaults(model, class, attributes, |mode| mode.order = order);
            }
            ChangeDefaultAttributeTransportation { class, ref attributes, transportation } => {
                let change = |mode: &mut SendMode| mode.transportation = transportation;
                self.change_defaults(model, class, attributes, change);
            }
            ObjectRequest::ChangeInteractionOrder { class, order } => {
                self.interactions.entry(class).and_modify(|mode| mode.order = order);
            }
            ObjectRequest::ChangeInteractionTransportation { class, transportation } => {
                self.interactions.entry(class).and_modify(|it| it.transportation = transportation);
            }
            _ => {}
        }
    }

    fn default(
        &self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        attribute: AttributeHandle,
    ) -> Option<SendMode> {
        let definition = model.attribute(class, attribute).ok()?;
        let declared =
            SendMode { order: definition.order(), transportation: definition.transportation() };
        Some(self.defaults.get(&(class, attribute)).copied().unwrap_or(declared))
    }

    fn change(
        &mut self,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        change: impl Fn(&mut SendMode),
    ) {
        let Some(owned) = self.objects.get_mut(&object) else { return };
        let changed = owned.attributes.iter_mut().filter(|(it, _)| attributes.contains(it));
        changed.for_each(|(_, mode)| change(mode));
    }

    fn change_defaults(
        &mut self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        change: impl Fn(&mut SendMode),
    ) {
        for &attribute in attributes {
            if let Some(mut mode) = self.default(model, class, attribute) {
                change(&mut mode);
                self.defaults.insert((class, attribute), mode);
            }
        }
    }
}

/// The objects whose values are retained.
impl Sends {
    /// `None` unless the federate has registered the object or acquired a part of it.
    pub fn begin_retaining(&mut self, object: ObjectHandle) -> Option<&mut Retained> {
        let retained = self.objects.get_mut(&object)?.retained.get_or_insert_default();
        self.retains = true;
        Some(retained)
    }

    pub fn retained(&self, object: ObjectHandle) -> Option<&Retained> {
        self.objects.get(&object)?.retained.as_deref()
    }

    pub fn order(&self, object: ObjectHandle, attribute: AttributeHandle) -> Option<Order> {
        Some(self.objects.get(&object)?.mode(attribute.raw())?.order)
    }

    /// Follows a send that the RTI has accepted, or will.
    #[inline(always)]
    pub fn retain(&mut self, send: &SendRequest, serial: u64, regulates: bool) {
        if self.retains
            && let Target::Object(object) = send.target
            && let Some(owned) = self.objects.get_mut(&object)
            && let Some(mut retained) = owned.retained.take()
        {
            let has_order = |it| owned.mode(it).is_some_and(|mode| mode.order == Order::Timestamp);
            retained.store(send, serial, |it| regulates && send.time.is_some() && has_order(it));
            owned.retained = Some(retained);
        }
    }

    /// Takes out of an update what the federate does not own, and what its receivers have already.
    /// One of an unknown object stays whole, for the RTI to refuse.
    #[inline]
    pub fn reduce_to_changes(&self, send: &mut SendRequest) {
        let Target::Object(object) = send.target else { return };
        let Some(owned) = self.objects.get(&object) else { return };
        let time = send.time;
        let repeats = |value: &_| {
            owned.retained.as_ref().is_some_and(|it| it.repeats(value, time, self.last_refusal))
        };
        send.values.retain(|value| owned.mode(value.0).is_some() && !repeats(value));
    }

    /// Notes a request for values, and returns the attributes that have none retained.
    pub fn take_request(
        &mut self,
        object: ObjectHandle,
        attributes: Box<[AttributeHandle]>,
    ) -> Box<[AttributeHandle]> {
        let Some(retained) = self.retained(object) else { return attributes };
        let (known, rest): (Vec<_>, Vec<_>) = attributes.iter().partition(|it| retained.has(**it));
        self.requested.entry(object).or_default().extend(known);
        rest.into()
    }

    pub fn index_restored_names(&mut self) {
        let name = |owned: &OwnedObject| owned.retained.as_ref()?.name.clone();
        let named = self.objects.iter().filter_map(|(&object, owned)| Some((name(owned)?, object)));
        self.restored_names = named.collect();
    }

    /// The object of this name that the last restore has brought back, unless it has gone since.
    pub fn restored_object(&self, name: &str) -> Option<(ObjectHandle, &Retained)> {
        let object = *self.restored_names.get(name)?;
        Some((object, self.retained(object)?))
    }
}

fn declared(model: &ObjectModel, class: InteractionClassHandle) -> Option<SendMode> {
    let definition = model.interaction_class(class).ok()?;
    Some(SendMode { order: definition.order(), transportation: definition.transportation() })
}
