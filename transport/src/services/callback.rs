//! The standard's callbacks, except the four that time management orders, which are `Message`s.
//!
//! Variants travel by name, so renaming one changes the wire protocol.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, LogicalTime, ObjectClassHandle,
    ObjectHandle, Transportation,
};
use serde::{Deserialize, Serialize};

use super::message::OVERHEAD_BYTES;
use crate::{OwnershipNotice, Request, SaveCallback};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Callback {
    /// Not in the standard: a federate left without resigning.
    FederateLost {
        federate: FederateHandle,
        name: Arc<str>,
        reason: Arc<str>,
    },
    /// Not in the standard: the federates that were awaited are all joined.
    FederatesJoined,
    /// Not in the standard: a federate that was named for this meeting has left without coming. The
    /// receiver counts as not having achieved its point.
    MeetingFailed {
        label: Arc<str>,
        cause: Arc<str>,
    },
    /// Not in the standard: another federate has made this request on this one's behalf, through
    /// the MOM, and it was accepted. It comes before the request's own callbacks.
    Performed(Box<Request>),
    SynchronizationPointRegistered {
        label: Arc<str>,
    },
    SynchronizationPointNotRegistered {
        label: Arc<str>,
        reason: SynchronizationFailure,
    },
    AnnounceSynchronizationPoint {
        label: Arc<str>,
        tag: Bytes,
    },
    FederationSynchronized {
        label: Arc<str>,
        failed: Arc<[FederateHandle]>,
    },

    NameReserved {
        name: Arc<str>,
    },
    NameNotReserved {
        name: Arc<str>,
    },
    /// If some of several names were not reserved, this comes first.
    NamesNotReserved {
        names: Vec<Arc<str>>,
    },
    NamesReserved {
        names: Vec<Arc<str>>,
    },
    Discover {
        object: ObjectHandle,
        class: ObjectClassHandle,
        name: Arc<str>,
        producer: FederateHandle,
    },
    ProvideUpdate {
        object: ObjectHandle,
        attributes: Box<[AttributeHandle]>,
        tag: Bytes,
    },
    AttributeTransportationChanged {
        object: ObjectHandle,
        attributes: Box<[AttributeHandle]>,
        transportation: Transportation,
    },
    InteractionTransportationChanged {
        class: InteractionClassHandle,
        transportation: Transportation,
    },

    AttributeTransportation {
        object: ObjectHandle,
        attribute: AttributeHandle,
        transportation: Transportation,
    },
    InteractionTransportation {
        federate: FederateHandle,
        class: InteractionClassHandle,
        transportation: Transportation,
    },
    /// Start or Stop Registration For Object Class.
    ObjectClassRelevance {
        class: ObjectClassHandle,
        relevant: bool,
    },
    /// Turn Interactions On or Off.
    InteractionRelevance {
        class: InteractionClassHandle,
        relevant: bool,
    },
    /// Turn Updates On or Off For Object Instance. `rate` is the highest that anyone wants.
    AttributeRelevance {
        object: ObjectHandle,
        attributes: Box<[AttributeHandle]>,
        relevant: bool,
        rate: Option<Arc<str>>,
    },
    /// Attributes In or Out Of Scope.
    Scope {
        object: ObjectHandle,
        attributes: Box<[AttributeHandle]>,
        in_scope: bool,
    },

    Ownership {
        notice: OwnershipNotice,
        object: ObjectHandle,
        attributes: Box<[AttributeHandle]>,
        tag: Bytes,
    },

    TimeRegulationEnabled(LogicalTime),
    TimeConstrainedEnabled(LogicalTime),
    #[serde(rename = "g")]
    TimeAdvanceGrant(LogicalTime),
    FlushQueueGrant {
        time: LogicalTime,
        optimistic_time: LogicalTime,
    },
    /// Not in the standard: the messages from here to the next `Horizon` belong to later grants.
    MessagesAhead,
    /// Not in the standard: every message up to and including this time has been sent to the
    /// federate, and an advance to it will be granted at once.
    #[serde(rename = "h")]
    Horizon(LogicalTime),

    /// Boxed, since it is large and rare.
    Save(Box<SaveCallback>),
}

impl Callback {
    /// What it counts for against its receiver's credit.
    #[inline]
    pub fn weight(&self) -> u64 {
        let bytes = match self {
            Self::AnnounceSynchronizationPoint { label, tag } => label.len() + tag.len(),
            Self::Discover { name, .. } => name.len(),
            Self::FederateLost { name, reason, .. } => name.len() + reason.len(),
            Self::MeetingFailed { label, cause } => label.len() + cause.len(),
            Self::Save(save) => match &**save {
                SaveCallback::NotSaved { label, cause, .. }
                | SaveCallback::NotRestored { label, cause, .. } => label.len() + cause.len(),
                _ => 0,
            },
            Self::ProvideUpdate { attributes, tag, .. }
            | Self::Ownership { attributes, tag, .. } => 4 * attributes.len() + tag.len(),
            _ => 0,
        };
        OVERHEAD_BYTES + bytes as u64
    }
}

/// Why a synchronization point was not registered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SynchronizationFailure {
    LabelNotUnique,
    MemberNotJoined,
}
