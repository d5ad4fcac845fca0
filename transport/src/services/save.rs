//! Save and restore: the standard's services and callbacks, one for one.
//!
//! From the notice of a save or a restore until its outcome, a federate gets replies and these
//! callbacks and nothing else. Variants travel by name, so renaming one changes the wire protocol.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{FederateHandle, LogicalTime};
use serde::{Deserialize, Serialize};

use crate::{FederationRequest, ObjectRequest, Request, TimeRequest};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SaveRequest {
    RequestSave {
        label: String,
        time: Option<LogicalTime>,
    },
    /// Not in the standard: the federate has seen the `InitiateSave` or `RestoreBegun` with this
    /// number. Until this or its first step, its requests are accepted as having been on their way.
    Noticed(u64),
    SaveBegun,
    /// `state` is kept in the save, and comes back with `InitiateRestore`. It may be empty.
    SaveComplete {
        state: Bytes,
    },
    /// `cause` is for people, and may be empty.
    SaveNotComplete {
        cause: String,
    },
    AbortSave,
    QuerySaveStatus,

    RequestRestore {
        label: String,
    },
    RestoreComplete,
    RestoreNotComplete {
        cause: String,
    },
    AbortRestore,
    QueryRestoreStatus,
}

/// Each `cause` says for people what the standard's reason cannot: which federate, or which file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SaveCallback {
    InitiateSave {
        label: Arc<str>,
        time: Option<LogicalTime>,
        number: u64,
    },
    Saved {
        label: Arc<str>,
    },
    NotSaved {
        label: Arc<str>,
        reason: SaveFailure,
        cause: Arc<str>,
    },
    /// Not in the standard: a later request has replaced the timed save that this federate asked for
    /// by the call with this serial.
    SaveReplaced {
        serial: u64,
        label: Arc<str>,
        cause: Arc<str>,
    },
    SaveStatus(Vec<(FederateHandle, SaveStatus)>),

    /// Request Federation Restore Succeeded.
    RestoreAccepted {
        label: Arc<str>,
    },
    /// Request Federation Restore Failed.
    RestoreRefused {
        label: Arc<str>,
        cause: Arc<str>,
    },
    RestoreBegun {
        label: Arc<str>,
        number: u64,
    },
    /// Once `Restored` has come, the federate has the handle `federate`, and its calls must have
    /// serials above `last_serial`, since those name the messages that it had sent.
    InitiateRestore {
        label: Arc<str>,
        name: Arc<str>,
        federate: FederateHandle,
        last_serial: u64,
        state: Bytes,
    },
    /// The saved object model comes just before it.
    Restored {
        label: Arc<str>,
    },
    NotRestored {
        label: Arc<str>,
        reason: RestoreFailure,
        cause: Arc<str>,
    },
    RestoreStatus(Vec<FederateRestoreStatus>),
}

/// Why a federation was not saved.
#[doc(alias = "SaveFailureReason")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SaveFailure {
    /// The save could not be written.
    RtiUnable,
    /// A federate could not save itself.
    FederateReportedFailure,
    /// A federate resigned.
    FederateResigned,
    /// A federate was lost.
    RtiDetectedFailure,
    /// A federate became constrained beyond the save's time.
    TimeCannotBeHonored,
    /// A federate aborted the save.
    Aborted,
}

/// Why a federation was not restored.
#[doc(alias = "RestoreFailureReason")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RestoreFailure {
    /// The RTI could not go through with it.
    RtiUnable,
    /// A federate could not restore itself.
    FederateReportedFailure,
    /// A federate resigned.
    FederateResigned,
    /// A federate was lost.
    RtiDetectedFailure,
    /// A federate aborted the restore.
    Aborted,
}

/// How far a federate is with a save.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SaveStatus {
    /// No save has been initiated.
    NoSaveInProgress,
    /// It has been told to save, and has not begun.
    Instructed,
    /// It has begun.
    Saving,
    /// It has completed its part.
    WaitingForFederation,
}

/// How far a federate is with a restore.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RestoreStatus {
    /// No restore has been requested.
    NoRestoreInProgress,
    /// It has requested a restore, and the save is being read.
    RequestPending,
    /// Another federate has, and the save is being read.
    WaitingToBegin,
    /// It has been told that a restore has begun. Quartic tells it to restore at the same moment.
    Prepared,
    /// It has been told to restore.
    Restoring,
    /// It has completed its part.
    WaitingForFederation,
}

/// One federate in the answer to a query of a restore's status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FederateRestoreStatus {
    /// Its handle now.
    pub before: FederateHandle,
    /// Its handle after the restore, once that is known.
    pub after: Option<FederateHandle>,
    /// How far it is.
    pub status: RestoreStatus,
}

impl SaveRequest {
    /// Whether it asks for a save or a restore, rather than being about one that there is.
    pub fn is_new(&self) -> bool {
        matches!(self, Self::RequestSave { .. } | Self::RequestRestore { .. })
    }
}

impl Request {
    /// Whether a save or a restore in progress refuses it. The save services have rules of their own.
    #[inline]
    pub fn waits_for_saves(&self) -> bool {
        !matches!(
            self,
            Self::Flush
                | Self::Status
                | Self::Resign(_)
                | Self::Save(_)
                | Self::Time(TimeRequest::QueryClock)
                | Self::Federation(
                    FederationRequest::GetFederateHandle(_) | FederationRequest::GetFederateName(_)
                )
                | Self::Object(
                    ObjectRequest::GetUpdateRate { .. }
                        | ObjectRequest::GetObjectHandle(_)
                        | ObjectRequest::GetObjectName(_)
                        | ObjectRequest::GetKnownClass(_)
                )
        )
    }
}
