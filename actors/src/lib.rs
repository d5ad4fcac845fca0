//! The RTI. Each manager is a plain state machine inside a thin actor, and one execution actor
//! gives all requests of a federation execution a single order.
//!
//! This crate is a part of Quartic's inside: federates depend on `quartic-rti`.

mod batch;
mod by_federate;
mod declaration;
mod effects;
mod execution;
mod federation;
mod interests;
mod manager;
mod object;
mod ownership;
mod rti;
mod save_restore;
mod time;

pub use execution::{Execution, Setup};
pub use rti::{Config, Rti};
pub use save_restore::{Done, Job, ListedSave, SaveSummary, Store};
