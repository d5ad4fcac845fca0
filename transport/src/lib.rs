//! Requests and callbacks, and the links that carry them between federates and the RTI.
//!
//! This crate is a part of Quartic's inside: federates depend on `quartic-rti`. What stays the
//! same between releases is the wire protocol, not the Rust types here.

// Requests and callbacks bear the standard's names. All that `quartic-rti` exports is documented.
#![allow(missing_docs)]

#[cfg(feature = "server")]
pub mod access;
#[cfg(feature = "fedpro")]
pub mod fedpro;
#[warn(missing_docs)]
mod limits;
mod link;
pub mod local_thread;
pub mod queue;
pub mod quic;
mod services;
mod shared_task;
mod warning;

pub use limits::{Limits, exceeded};
pub use link::{
    Answer, Call, Carriage, DEFERRABLE_INPUTS, Driver, EARLIER_SEND_REFUSED, Input, Link, Output,
    Port, Signal, Sink, Waiting,
};
pub use services::callback::{Callback, SynchronizationFailure};
pub use services::declaration::{DeclarationRequest, Reception, Terms};
pub use services::directory::{
    Create, DirectoryReply, DirectoryRequest, FederationInfo, Join, Joined, MemberInfo,
    RECORDER_TYPE, REPLAY_TYPE, RealTime, RelayedToken, Timing, host_name,
};
pub use services::federation::{Arrival, FederationRequest, START_LABEL, StartStep};
pub use services::message::{Category, Counts, Kind, Message, Source, Subject, TieBreak, Values};
pub use services::object::{ObjectRequest, SendRequest, Target};
pub use services::ownership::{OwnershipNotice, OwnershipRequest, OwnershipService};
pub use services::region::{Associations, Extent, RegionRequest};
pub use services::request::{Reply, Request};
pub use services::run::Run;
pub use services::save::{
    FederateRestoreStatus, RestoreFailure, RestoreStatus, SaveCallback, SaveFailure, SaveRequest,
    SaveStatus,
};
pub use services::switch::Switch;
pub use services::time::{Advance, AdvanceKind, TimeRequest};
pub use services::topology::Topology;
pub use services::{operation, status};
pub use shared_task::SharedTask;
pub use warning::warn;
// The loom test gives `shared_task` another.
use parking_lot::Mutex;
