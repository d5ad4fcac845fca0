//! The RTI. Each manager is a plain state machine inside a thin actor, and one execution actor
//! gives all requests of a federation execution a single order.
//!
//! Imports go one way: `rti` → `execution` → `mom` → `snapshot` → the six managers → `core`. No
//! manager imports another.
//!
//! This crate is a part of Quartic's inside: federates depend on `quartic-rti`.

mod core;
mod declaration;
mod execution;
mod federation;
#[cfg(test)]
mod imports;
mod mom;
mod object;
mod ownership;
mod rti;
mod save_restore;
mod snapshot;
mod time;

pub use quartic_transport::operation::SaveSummary;

pub use self::core::setup::Setup;
pub use self::execution::Execution;
pub use self::rti::{Config, Rti};
pub use self::snapshot::{Done, Job, ListedSave, Store};
