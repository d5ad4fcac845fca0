//! Reading and updating objects by name, and handing them over.

use super::Participant;
use super::background::BackgroundTask;
use super::progress::Progress;
use super::wire::hand_over_time;
use crate::encoding::Handles;
use crate::execution_control::Control;
use crate::execution_control::declarations::Class;
use crate::execution_control::objects::{Part, encode};
use crate::{
    AttributeHandle, Error, ErrorKind, Event, HlaInteraction, HlaObject, ObjectHandle, Result,
    Sending,
};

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

impl Participant {
    /// The handle of the object with this name.
    ///
    /// # Errors
    ///
    /// `ObjectInstanceNotKnown` if this federate knows no such object.
    pub fn object(&self, name: &str) -> Result<ObjectHandle> {
        self.with(|progress| progress.objects.handle(&self.federate, name))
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
        self.with(|progress| progress.objects.decode(&self.federate, object))
    }

    /// Sends an object's values for the next frame.
    ///
    /// # Errors
    ///
    /// `NotStarted` outside a frame, and those of [`Federate::update`](crate::Federate::update).
    pub async fn update<T: HlaObject>(&self, object: &str, value: &T) -> Result<()> {
        self.check_in_frame("update")?;
        let object = self.object(object)?;
        let values = encode(&self.federate, value)?;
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

    pub(super) fn attributes(&self, class: &Class) -> Result<Vec<AttributeHandle>> {
        Ok(match class.handles(&self.federate)? {
            Handles::Object(_, attributes) => attributes,
            Handles::Interaction(_) => Vec::new(),
        })
    }
}
