//! The ownership services and their callbacks, which all concern some attributes of one object.

use bytes::Bytes;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OwnershipRequest {
    pub service: OwnershipService,
    pub object: ObjectHandle,
    pub attributes: Vec<AttributeHandle>,
    /// Empty for the services that take none.
    pub tag: Bytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum OwnershipService {
    DivestUnconditionally,
    DivestByNegotiation,
    ConfirmDivestiture,
    CancelDivestiture,
    /// Answered with the attributes that were given up.
    DivestIfWanted,
    DenyRelease,
    Acquire,
    AcquireIfAvailable,
    CancelAcquisition,
    Query,
    /// Answered with whether the caller owns them all.
    IsOwned,
}

/// Where one request leads to several notices for a federate, they come in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum OwnershipNotice {
    /// Attribute Ownership Acquisition Notification, with the class that the object is known as.
    Acquired(ObjectClassHandle),
    /// Attribute Ownership Unavailable.
    Unavailable,
    /// Confirm Attribute Ownership Acquisition Cancellation.
    AcquisitionCancelled,
    /// Request Attribute Ownership Release.
    ReleaseRequested,
    /// Request Divestiture Confirmation.
    ConfirmationRequested,
    /// Request Attribute Ownership Assumption.
    Offered,
    /// The answer to a query: the owner, which may be `FederateHandle::RTI`, or none.
    Owner(Option<FederateHandle>),
}
