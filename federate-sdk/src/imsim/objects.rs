//! The objects that a participant knows, by name, each with the last values sent or received.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::Participant;
use super::background::BackgroundTask;
use super::progress::Progress;
use super::simulation::Class;
use super::wire::hand_over_time;
use crate::encoding::Handles;
use crate::{
    AttributeHandle, Bytes, Error, ErrorKind, Event, HlaInteraction, HlaObject, ObjectHandle,
    Reflection, Result, Sending,
};

/// What a federate has declared itself to be for an object.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Part {
    Owner,
    Reader,
    StandIn,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Object {
    pub part: Option<Part>,
    pub handle: Option<ObjectHandle>,
    pub values: BTreeMap<AttributeHandle, Bytes>,
    /// The first frame in which this federate is to update it.
    pub owned_from: Option<i64>,
    /// The attributes that a rejoiner has asked for, and has not got yet.
    pub awaited: BTreeSet<AttributeHandle>,
}

impl Object {
    pub fn new(part: Part) -> Self {
        Self { part: Some(part), ..Self::default() }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Objects {
    pub by_name: BTreeMap<String, Object>,
    names: BTreeMap<ObjectHandle, String>,
}

impl Objects {
    pub fn add(&mut self, name: &str, handle: ObjectHandle) {
        self.by_name.entry(name.into()).or_default().handle = Some(handle);
        self.names.insert(handle, name.into());
    }

    /// A declared object keeps its last values, since its owner may end its run a moment sooner.
    fn remove(&mut self, handle: ObjectHandle) {
        let Some(name) = self.names.remove(&handle) else { return };
        match self.by_name.get_mut(&name) {
            Some(object) if object.handle != Some(handle) => {}
            Some(object) if object.part.is_some() => {
                object.handle = None;
                object.owned_from = None;
            }
            _ => _ = self.by_name.remove(&name),
        }
    }

    fn get(&mut self, handle: ObjectHandle) -> Option<&mut Object> {
        self.by_name.get_mut(self.names.get(&handle)?)
    }

    pub fn apply(&mut self, update: &Reflection) {
        self.store(update.object(), update.values().map(|(handle, value)| (handle, value.clone())));
    }

    pub fn store(
        &mut self,
        handle: ObjectHandle,
        values: impl IntoIterator<Item = (AttributeHandle, Bytes)>,
    ) {
        if let Some(object) = self.get(handle) {
            object.values.extend(values);
        }
    }

    pub fn values(
        &mut self,
        handle: ObjectHandle,
        attributes: &[AttributeHandle],
    ) -> Vec<(AttributeHandle, Bytes)> {
        let Some(Object { values, .. }) = self.get(handle) else { return Vec::new() };
        let value = |attribute| Some((attribute, values.get(&attribute)?.clone()));
        attributes.iter().copied().filter_map(value).collect()
    }

    pub fn set_owned_from(&mut self, handle: ObjectHandle, time: Option<i64>) {
        if let Some(object) = self.get(handle) {
            object.owned_from = time;
        }
    }

    /// The names of the declared objects that pass a test.
    pub fn declared(&self, test: impl Fn(&Object) -> bool) -> Vec<&String> {
        let objects = self.by_name.iter().filter(|(_, object)| object.part.is_some());
        objects.filter(|(_, object)| test(object)).map(|(name, _)| name).collect()
    }
}

impl Progress {
    /// Returns whether the event was execution control's alone.
    pub fn follow_object(&mut self, event: &Event) -> Result<bool> {
        match event {
            Event::Discover { object, name, .. } => self.objects.add(name, *object),
            Event::Remove(removal) => self.objects.remove(removal.object()),
            Event::Reflect(update) if self.is_starting() => self.follow_initial(update.clone()),
            Event::Reflect(update) => self.objects.apply(update),
            Event::ProvideUpdate { object, attributes, .. } => {
                let known = self.objects.values(*object, attributes).len();
                if known > 0 {
                    self.add_background_task(BackgroundTask::Provide(*object, attributes.clone()));
                }
                return Ok(known == attributes.len());
            }
            _ => return self.follow_transfer(event),
        }
        Ok(false)
    }

    fn follow_transfer(&mut self, event: &Event) -> Result<bool> {
        let (Event::Offered { object: handle, attributes, tag }
        | Event::ReleaseRequested { object: handle, attributes, tag }
        | Event::Acquired { object: handle, attributes, tag }
        | Event::Unavailable { object: handle, attributes, tag }) = event
        else {
            return Ok(false);
        };
        let Some(object) = self.objects.get(*handle) else { return Ok(false) };
        let time = hand_over_time(tag);
        let mut attributes = attributes.to_vec();
        let is_awaited = attributes.iter().any(|attribute| object.awaited.contains(attribute));
        let task = match (event, object.part) {
            (Event::Acquired { .. }, _) if is_awaited => {
                object.awaited.retain(|attribute| !attributes.contains(attribute));
                return Ok(true);
            }
            (Event::Unavailable { .. }, _) if is_awaited => {
                let name = &self.objects.names[handle];
                let message = format!("object {name:?} belongs to a federate that has not left");
                return Err(Error::new(ErrorKind::ObjectInstanceNameInUse, message));
            }
            (Event::Offered { .. }, Some(Part::StandIn)) => {
                // With the privilege to delete, it would take the object along when it resigns.
                attributes.retain(|attribute| *attribute != PRIVILEGE_TO_DELETE);
                if attributes.is_empty() {
                    return Ok(true);
                }
                BackgroundTask::StandIn(*handle, attributes.into(), time.unwrap_or_default())
            }
            (Event::Offered { .. }, Some(Part::Owner)) if object.owned_from.is_none() => {
                return Ok(true);
            }
            (Event::ReleaseRequested { .. }, Some(Part::StandIn)) => {
                BackgroundTask::HandBack(*handle, attributes.into(), time.unwrap_or_default())
            }
            (Event::ReleaseRequested { .. }, Some(Part::Owner)) if time.is_some() => {
                BackgroundTask::Deny(*handle, attributes.into())
            }
            _ => return Ok(false),
        };
        self.add_background_task(task);
        Ok(true)
    }
}

/// As [`ObjectModel::privilege_to_delete`](crate::ObjectModel::privilege_to_delete) has it.
const PRIVILEGE_TO_DELETE: AttributeHandle = AttributeHandle::from_raw(0);

fn unknown(message: String) -> Error {
    Error::new(ErrorKind::ObjectInstanceNotKnown, message)
}

impl Participant {
    /// The handle of the object with this name.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown` if this federate knows no such object.
    pub fn object(&self, name: &str) -> Result<ObjectHandle> {
        self.with(|progress| progress.objects.by_name.get(name)?.handle)
            .ok_or_else(|| unknown(format!("{:?} knows no object {name:?}", self.federate.name())))
    }

    /// Whether it is for this federate to update the object in this frame, as its
    /// [owner](super::Simulation::owns) or its [stand-in](super::Simulation::stands_in_for).
    pub fn owns(&self, object: &str) -> bool {
        self.with(|progress| {
            let from = progress.objects.by_name.get(object).and_then(|object| object.owned_from);
            from.is_some_and(|from| from <= progress.time)
        })
    }

    /// The last values of an object that this federate has sent or received. At the start of a
    /// frame, those in timestamp order are the values at that frame's time.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown` if it has no values of the object, and `CouldNotDecode` if they are
    /// not a `T`.
    pub fn get<T: HlaObject>(&self, object: &str) -> Result<T> {
        let binding = self.federate.binding::<T>()?;
        self.with(|progress| {
            let known = progress.objects.by_name.get(object);
            let Some(Object { values, .. }) = known.filter(|known| !known.values.is_empty()) else {
                let name = self.federate.name();
                return Err(unknown(format!("{name:?} has no values of an object {object:?}")));
            };
            let values = values.iter().map(|(attribute, value)| (*attribute, &value[..]));
            let value = binding.decode_attributes(values);
            value.map_err(|error| error.context(format_args!("object {object:?}")))
        })
    }

    /// Sends an object's values for the next frame.
    ///
    /// # Errors
    ///
    /// `NotStarted` outside a frame, and those of [`Federate::update`](crate::Federate::update).
    pub async fn update<T: HlaObject>(&self, object: &str, value: &T) -> Result<()> {
        self.check_in_frame("update")?;
        let object = self.object(object)?;
        let values = self.encode(value)?;
        self.for_next_frame(self.federate.update_attributes(object, values.clone())).await?;
        self.with(|progress| progress.objects.store(object, values));
        Ok(())
    }

    /// Sends an interaction that arrives with the next frame.
    ///
    /// # Errors
    ///
    /// `NotStarted` outside a frame, and those of [`Federate::send`](crate::Federate::send).
    pub async fn send<T: HlaInteraction>(&self, interaction: &T) -> Result<()> {
        self.check_in_frame("send")?;
        self.for_next_frame(self.federate.send(interaction)).await
    }

    pub(super) async fn for_next_frame(&self, sending: Sending<'_>) -> Result<()> {
        let next = self.with(|progress| {
            progress.plan.time_managed.then_some(progress.time + progress.plan.frame)
        });
        match next {
            Some(next) => sending.at(next).await.map(drop),
            None => sending.await.map(drop),
        }
    }

    pub(super) fn encode<T: HlaObject>(&self, value: &T) -> Result<Vec<(AttributeHandle, Bytes)>> {
        Ok(self.federate.binding::<T>()?.encode_attributes(value)?.collect())
    }

    pub(super) fn attributes(&self, class: Class) -> Result<Vec<AttributeHandle>> {
        Ok(match class(&self.federate)? {
            Handles::Object(_, attributes) => attributes,
            Handles::Interaction(_) => Vec::new(),
        })
    }

    /// Publishes and subscribes (section 6.3).
    pub(super) async fn declare(&self, published: &[Class], subscribed: &[Class]) -> Result<()> {
        let federate = &self.federate;
        for class in published {
            federate.publish_class(class(federate)?).await?;
        }
        for class in subscribed {
            federate.subscribe_class(class(federate)).await?;
        }
        Ok(())
    }

    /// Registers its objects, but for those that it has found if it `may_rejoin`, and waits for
    /// those that it needs (sections 6.4 to 6.7).
    pub(super) async fn gather_objects(&self, may_rejoin: bool) -> Result<()> {
        for (name, part, class) in &self.simulation.objects {
            if let (Part::Owner, Handles::Object(class, _)) = (part, class(&self.federate)?)
                && !(may_rejoin && self.object(name).is_ok())
            {
                let registered = self.federate.register_named_object(class, name).await;
                let object =
                    registered.map_err(|error| error.context("registering its objects"))?;
                self.with(|progress| {
                    progress.objects.add(name, object);
                    progress.objects.set_owned_from(object, Some(0));
                });
            }
        }
        let is_absent = |object: &Object| object.handle.is_none();
        let what = |it: &Progress| format!("the objects {:?}", it.objects.declared(is_absent));
        self.wait_until(|progress| progress.objects.declared(is_absent).is_empty(), what).await
    }
}
