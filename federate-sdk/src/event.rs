//! What comes to a federate unasked.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, DimensionHandle, FederateHandle, InteractionClassHandle, LogicalTime,
    ObjectClassHandle, ObjectHandle, Order, ParameterHandle, RetractionHandle, Transportation,
};
use quartic_transport::OwnershipNotice::{
    Acquired, AcquisitionCancelled, ConfirmationRequested, Offered, Owner, ReleaseRequested,
    Unavailable,
};
use quartic_transport::{Callback, Message, RestoreFailure, SaveCallback, SaveFailure, Subject};
use serde::{Deserialize, Serialize};

/// A callback that no future was waiting for. Each is handed over once: by
/// [`Federate::events`](crate::Federate::events) if that is being read, or else with the next
/// [`Grant`](crate::Grant).
///
/// One that has been read but not dealt with can be kept in a [`SaveHook`](crate::SaveHook)'s state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// An object of a subscribed class exists. This comes before anything else about it.
    #[doc(alias = "discoverObjectInstance")]
    #[non_exhaustive]
    Discover {
        /// The object.
        object: ObjectHandle,
        /// The class as which this federate knows it: the nearest that it subscribes to.
        class: ObjectClassHandle,
        /// Its name.
        name: Arc<str>,
        /// The federate that registered it.
        producer: FederateHandle,
    },
    /// An object has new values.
    #[doc(alias = "reflectAttributeValues")]
    Reflect(Reflection),
    /// An interaction was sent.
    #[doc(alias = "receiveInteraction", alias = "receiveDirectedInteraction")]
    Receive(Interaction),
    /// An object was deleted.
    #[doc(alias = "removeObjectInstance")]
    Remove(Removal),
    /// A message that this federate has been handed was taken back by its sender.
    #[doc(alias = "requestRetraction")]
    Retract(RetractionHandle),
    /// Someone asks for the current values of attributes that this federate owns.
    #[doc(alias = "provideAttributeValueUpdate")]
    #[non_exhaustive]
    ProvideUpdate {
        /// The object.
        object: ObjectHandle,
        /// The attributes.
        attributes: Box<[AttributeHandle]>,
        /// The asker's tag.
        tag: Bytes,
    },
    /// Another federate asks for attributes that this one owns. Answer with
    /// [`divest_if_wanted`](crate::Federate::divest_if_wanted) or
    /// [`deny_release`](crate::Federate::deny_release).
    #[doc(alias = "requestAttributeOwnershipRelease")]
    #[non_exhaustive]
    ReleaseRequested {
        /// The object.
        object: ObjectHandle,
        /// The attributes.
        attributes: Box<[AttributeHandle]>,
        /// The asker's tag.
        tag: Bytes,
    },
    /// Attributes that this federate publishes are unowned or being divested, so it can
    /// [acquire](crate::Federate::acquire_if_available) them.
    #[doc(alias = "requestAttributeOwnershipAssumption")]
    #[non_exhaustive]
    Offered {
        /// The object.
        object: ObjectHandle,
        /// The attributes.
        attributes: Box<[AttributeHandle]>,
        /// The divesting federate's tag.
        tag: Bytes,
    },
    /// Someone wants attributes that this federate has begun to divest, so it can
    /// [confirm](crate::Federate::confirm_divestiture).
    #[doc(alias = "requestDivestitureConfirmation")]
    #[non_exhaustive]
    ConfirmationRequested {
        /// The object.
        object: ObjectHandle,
        /// The attributes.
        attributes: Box<[AttributeHandle]>,
        /// The acquirer's tag.
        tag: Bytes,
    },
    /// This federate owns attributes that it has asked for, and no future was waiting for that.
    #[doc(alias = "attributeOwnershipAcquisitionNotification")]
    #[non_exhaustive]
    Acquired {
        /// The object.
        object: ObjectHandle,
        /// The attributes.
        attributes: Box<[AttributeHandle]>,
        /// The last owner's tag.
        tag: Bytes,
    },
    /// This federate will not get attributes that it has asked for, and no future was waiting for that.
    #[doc(alias = "attributeOwnershipUnavailable")]
    #[non_exhaustive]
    Unavailable {
        /// The object.
        object: ObjectHandle,
        /// The attributes.
        attributes: Box<[AttributeHandle]>,
        /// The owner's tag if it denied them, or else the request's own.
        tag: Bytes,
    },
    /// Updates of attributes now reach this federate, or no longer do. It needs
    /// [`Switch::AttributeScopeAdvisory`](crate::Switch::AttributeScopeAdvisory).
    #[doc(alias = "attributesInScope", alias = "attributesOutOfScope")]
    #[non_exhaustive]
    Scope {
        /// The object.
        object: ObjectHandle,
        /// The attributes.
        attributes: Box<[AttributeHandle]>,
        /// Whether they are now in scope.
        in_scope: bool,
    },
    /// Someone now wants updates of attributes that this federate owns, or nobody does any more. It
    /// needs [`Switch::AttributeRelevanceAdvisory`](crate::Switch::AttributeRelevanceAdvisory).
    #[doc(alias = "turnUpdatesOnForObjectInstance", alias = "turnUpdatesOffForObjectInstance")]
    #[non_exhaustive]
    AttributeRelevance {
        /// The object.
        object: ObjectHandle,
        /// The attributes.
        attributes: Box<[AttributeHandle]>,
        /// Whether anyone wants them.
        relevant: bool,
        /// The name of the highest update rate that is wanted, unless someone wants every update.
        rate: Option<Arc<str>>,
    },
    /// Someone now subscribes to an object class that this federate publishes, or nobody does any
    /// more. It needs
    /// [`Switch::ObjectClassRelevanceAdvisory`](crate::Switch::ObjectClassRelevanceAdvisory).
    #[doc(alias = "startRegistrationForObjectClass", alias = "stopRegistrationForObjectClass")]
    #[non_exhaustive]
    ObjectClassRelevance {
        /// The class.
        class: ObjectClassHandle,
        /// Whether anyone subscribes.
        relevant: bool,
    },
    /// Someone now subscribes to an interaction class that this federate publishes, or nobody does
    /// any more. It needs
    /// [`Switch::InteractionRelevanceAdvisory`](crate::Switch::InteractionRelevanceAdvisory).
    #[doc(alias = "turnInteractionsOn", alias = "turnInteractionsOff")]
    #[non_exhaustive]
    InteractionRelevance {
        /// The class.
        class: InteractionClassHandle,
        /// Whether anyone subscribes.
        relevant: bool,
    },
    /// A synchronization point waits for this federate.
    #[doc(alias = "announceSynchronizationPoint")]
    #[non_exhaustive]
    Announce {
        /// The point's label.
        label: Arc<str>,
        /// The tag that it was registered with.
        tag: Bytes,
    },
    /// Everyone has achieved a point that this federate [achieved](crate::Federate::achieve)
    /// without waiting.
    #[doc(alias = "federationSynchronized")]
    #[non_exhaustive]
    Synchronized {
        /// The point's label.
        label: Arc<str>,
        /// Those who achieved it unsuccessfully.
        failed: Arc<[FederateHandle]>,
    },
    /// A federate has gone without resigning, and the RTI has resigned it. What it had sent still
    /// arrives.
    #[non_exhaustive]
    FederateLost {
        /// The federate.
        federate: FederateHandle,
        /// Its name.
        name: Arc<str>,
        /// How it was lost.
        reason: Arc<str>,
    },
    /// The federation has been restored, and this federate's hook has its state back. The events
    /// that follow are those that it had yet to read at the save.
    #[doc(alias = "federationRestored")]
    #[non_exhaustive]
    Restored {
        /// The save's label.
        label: Arc<str>,
    },
    /// This federate is to save. This and the other events of saves and restores come only to a
    /// federate that [saves by hand](crate::Federation::saves_by_hand).
    #[doc(alias = "initiateFederateSave")]
    #[non_exhaustive]
    InitiateSave {
        /// The save's label.
        label: Arc<str>,
        /// The logical time that it was asked for.
        time: Option<LogicalTime>,
    },
    /// The federation has been saved.
    #[doc(alias = "federationSaved")]
    #[non_exhaustive]
    Saved {
        /// The save's label.
        label: Arc<str>,
    },
    /// A save has failed.
    #[doc(alias = "federationNotSaved")]
    #[non_exhaustive]
    NotSaved {
        /// The save's label.
        label: Arc<str>,
        /// The standard's reason.
        reason: SaveFailure,
        /// The federate or the file at fault, for people.
        cause: Arc<str>,
    },
    /// A restore has begun.
    #[doc(alias = "federationRestoreBegun")]
    #[non_exhaustive]
    RestoreBegun {
        /// The save's label.
        label: Arc<str>,
    },
    /// This federate is to restore itself.
    #[doc(alias = "initiateFederateRestore")]
    #[non_exhaustive]
    InitiateRestore {
        /// The save's label.
        label: Arc<str>,
        /// Its handle once the federation has been restored.
        federate: FederateHandle,
    },
    /// A restore has failed, and the federation goes on as it was.
    #[doc(alias = "federationNotRestored")]
    #[non_exhaustive]
    NotRestored {
        /// The save's label.
        label: Arc<str>,
        /// The standard's reason.
        reason: RestoreFailure,
        /// The federate at fault, for people.
        cause: Arc<str>,
    },
}

impl Event {
    #[inline]
    pub(crate) fn of_message(message: Arc<Message>, order: Order) -> Self {
        match message.subject {
            Subject::Update(object, class) => {
                Self::Reflect(Reflection { object, class, message, order })
            }
            Subject::Interaction(class) | Subject::Directed(class, _) => {
                Self::Receive(Interaction { class, message, order })
            }
            Subject::Removal(object) => Self::Remove(Removal { object, message, order }),
            Subject::Retraction => {
                let time = message.time.unwrap_or_default();
                Self::Retract(RetractionHandle::new(message.sender, message.serial, time))
            }
        }
    }

    /// `None` for a callback that only ever answers a request.
    pub(crate) fn of_callback(callback: &Callback) -> Option<Self> {
        Some(match callback.clone() {
            Callback::Save(save) => return Self::of_save(*save),
            Callback::Discover { object, class, name, producer } => {
                Self::Discover { object, class, name, producer }
            }
            Callback::ProvideUpdate { object, attributes, tag } => {
                Self::ProvideUpdate { object, attributes, tag }
            }
            Callback::AnnounceSynchronizationPoint { label, tag } => Self::Announce { label, tag },
            Callback::FederationSynchronized { label, failed } => {
                Self::Synchronized { label, failed }
            }
            Callback::FederateLost { federate, name, reason } => {
                Self::FederateLost { federate, name, reason }
            }
            Callback::Ownership { notice, object, attributes, tag } => match notice {
                _ if attributes.is_empty() => return None,
                ReleaseRequested => Self::ReleaseRequested { object, attributes, tag },
                Offered => Self::Offered { object, attributes, tag },
                ConfirmationRequested => Self::ConfirmationRequested { object, attributes, tag },
                Acquired(_) => Self::Acquired { object, attributes, tag },
                Unavailable => Self::Unavailable { object, attributes, tag },
                AcquisitionCancelled | Owner(_) => return None,
            },
            Callback::Scope { object, attributes, in_scope } => {
                Self::Scope { object, attributes, in_scope }
            }
            Callback::AttributeRelevance { object, attributes, relevant, rate } => {
                Self::AttributeRelevance { object, attributes, relevant, rate }
            }
            Callback::ObjectClassRelevance { class, relevant } => {
                Self::ObjectClassRelevance { class, relevant }
            }
            Callback::InteractionRelevance { class, relevant } => {
                Self::InteractionRelevance { class, relevant }
            }
            _ => return None,
        })
    }

    fn of_save(callback: SaveCallback) -> Option<Self> {
        Some(match callback {
            SaveCallback::InitiateSave { label, time, .. } => Self::InitiateSave { label, time },
            SaveCallback::Saved { label } => Self::Saved { label },
            SaveCallback::NotSaved { label, reason, cause } => {
                Self::NotSaved { label, reason, cause }
            }
            SaveCallback::RestoreBegun { label, .. } => Self::RestoreBegun { label },
            SaveCallback::InitiateRestore { label, federate, .. } => {
                Self::InitiateRestore { label, federate }
            }
            SaveCallback::NotRestored { label, reason, cause } => {
                Self::NotRestored { label, reason, cause }
            }
            SaveCallback::Restored { label } => Self::Restored { label },
            _ => return None,
        })
    }

    /// The event's timestamp, if it has one.
    pub fn time(&self) -> Option<LogicalTime> {
        match self {
            Self::Reflect(Reflection { message, .. })
            | Self::Receive(Interaction { message, .. })
            | Self::Remove(Removal { message, .. }) => message.time,
            Self::Retract(handle) => Some(handle.time()),
            _ => None,
        }
    }
}

/// New values of an object's subscribed attributes. Clones share the values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reflection {
    object: ObjectHandle,
    class: ObjectClassHandle,
    message: Arc<Message>,
    order: Order,
}

/// A received interaction. Clones share the values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interaction {
    class: InteractionClassHandle,
    message: Arc<Message>,
    order: Order,
}

/// The removal of an object.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Removal {
    object: ObjectHandle,
    message: Arc<Message>,
    order: Order,
}

impl Reflection {
    /// The object.
    #[inline]
    pub fn object(&self) -> ObjectHandle {
        self.object
    }

    /// The class as which this federate knows the object.
    #[inline]
    pub fn class(&self) -> ObjectClassHandle {
        self.class
    }
}

impl Interaction {
    /// The nearest class, at or above the one that was sent, that this federate subscribes to.
    #[inline]
    pub fn class(&self) -> InteractionClassHandle {
        self.class
    }

    /// The object that it is directed at, if any.
    pub fn object(&self) -> Option<ObjectHandle> {
        self.message.subject.object()
    }
}

impl Removal {
    /// The object.
    pub fn object(&self) -> ObjectHandle {
        self.object
    }
}

macro_rules! values {
    ($($event:ident by $handle:ident),*) => {$(
        impl $event {
            /// One value, if this message has it.
            #[inline]
            pub fn value(&self, member: $handle) -> Option<&Bytes> {
                let values = &self.message.values;
                let position = values.binary_search_by_key(&member.raw(), |value| value.0).ok()?;
                Some(&values[position].1)
            }

            /// The ranges of each region that it was sent with, if this federate has
            /// [`Switch::ConveyRegionDesignatorSets`](crate::Switch::ConveyRegionDesignatorSets) on.
            pub fn regions(&self) -> impl Iterator<Item = &[(DimensionHandle, Range<u64>)]> {
                self.message.regions.iter().flat_map(|regions| regions.iter().map(Vec::as_slice))
            }

            /// All its values, in the order of their handles.
            #[inline]
            pub fn values(&self) -> impl ExactSizeIterator<Item = ($handle, &Bytes)> {
                self.message.values.iter().map(|(raw, value)| ($handle::from_raw(*raw), value))
            }
        }
    )*};
}

values!(Reflection by AttributeHandle, Interaction by ParameterHandle);

macro_rules! envelope {
    ($($event:ident),*) => {$(
        impl $event {
            /// The federate that sent it.
            #[doc(alias = "producingFederate")]
            #[inline]
            pub fn sender(&self) -> FederateHandle {
                self.message.sender
            }

            /// The timestamp that it was sent with, whichever order it came in.
            #[inline]
            pub fn time(&self) -> Option<LogicalTime> {
                self.message.time
            }

            /// The sender's tag.
            #[inline]
            pub fn tag(&self) -> &Bytes {
                &self.message.tag
            }

            /// The order that it was received in.
            #[inline]
            pub fn order(&self) -> Order {
                self.order
            }

            /// The order that it was sent in.
            pub fn sent_order(&self) -> Order {
                self.message.sent_order
            }

            /// Its transportation from the RTI to this federate.
            pub fn transportation(&self) -> Transportation {
                self.message.transportation
            }

            /// The handle that an [`Event::Retract`] would name it by, if it can be retracted.
            pub fn retraction(&self) -> Option<RetractionHandle> {
                self.message.retraction()
            }
        }
    )*};
}

envelope!(Reflection, Interaction, Removal);
