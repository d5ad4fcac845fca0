//! What a joined federate can ask, and the replies. Each service group's requests have their own file.

use std::ops::Range;

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, DimensionHandle, FederateHandle, LogicalTime, ObjectClassHandle, ObjectHandle,
    RegionHandle, ResignAction, RetractionHandle,
};
use serde::{Deserialize, Serialize};

use super::message::OVERHEAD_BYTES;
use super::status::Status;
use crate::{
    Advance, DeclarationRequest, FederationRequest, ObjectRequest, OwnershipRequest, RegionRequest,
    SaveRequest, SendRequest, Switch, TimeRequest,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Request {
    #[serde(rename = "s")]
    Send(Box<SendRequest>),
    #[serde(rename = "a")]
    Advance(Advance),
    /// Does nothing, so its reply confirms the sends before it.
    Flush,
    /// Observes only: it neither reports nor clears a refused send.
    Status,
    /// This and the next three concern several managers.
    Resign(ResignAction),
    Delete {
        object: ObjectHandle,
        tag: Bytes,
        time: Option<LogicalTime>,
    },
    DeleteLocally(ObjectHandle),
    SetSwitch(Switch, bool),
    Federation(FederationRequest),
    Declaration(DeclarationRequest),
    Object(ObjectRequest),
    Ownership(OwnershipRequest),
    Region(RegionRequest),
    Time(TimeRequest),
    Save(SaveRequest),
}

impl Request {
    /// The credit that this request uses. Both ends of a link compute it, so it is a part of the
    /// wire protocol. A new service needs none: the RTI charges for callbacks as it makes them.
    #[inline]
    pub fn weight(&self) -> u64 {
        match self {
            Self::Send(send) => send.weight(),
            Self::Object(ObjectRequest::Register { name, .. }) => {
                OVERHEAD_BYTES + name.as_ref().map_or(0, |name| name.len() as u64)
            }
            Self::Federation(FederationRequest::RegisterSynchronizationPoint { tag, .. })
            | Self::Delete { tag, .. }
            | Self::Ownership(OwnershipRequest { tag, .. })
            | Self::Region(RegionRequest::RequestUpdate { tag, .. })
            | Self::Object(
                ObjectRequest::RequestObjectUpdate { tag, .. }
                | ObjectRequest::RequestClassUpdate { tag, .. },
            ) => OVERHEAD_BYTES + tag.len() as u64,
            _ => 0,
        }
    }
}

/// The answer to a request that was accepted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Reply {
    Done,
    Federate(FederateHandle),
    Object(ObjectHandle),
    ObjectClass(ObjectClassHandle),
    Name(String),
    Flag(bool),
    /// In hertz, and zero for no reduction.
    Rate(f64),
    ResignAction(ResignAction),
    Attributes(Vec<AttributeHandle>),
    Region(RegionHandle),
    Dimensions(Vec<DimensionHandle>),
    Bounds(Range<u64>),
    /// `None` where the standard says that the time is undefined.
    Time(Option<LogicalTime>),
    Status(Box<Status>),
    /// A send or a deletion went in timestamp order, and this takes it back.
    Retractable(RetractionHandle),
    Start(Box<crate::StartStep>),
}
