//! Async Rust federates for HLA (IEEE 1516), with an RTI in the process or over QUIC.
//!
//! Each request that the standard answers with a callback is one future here, and what comes
//! unasked is a stream of [`Event`]s. Search these docs for a standard service's name, such as
//! `timeAdvanceRequest`, to find its method on [`Federate`].
//!
//! ```
//! use quartic_rti::{HlaObject, Module, Rti};
//!
//! #[derive(Clone, HlaObject)]
//! struct Vessel {
//!     miles: f64,
//! }
//!
//! # #[tokio::main] async fn main() -> quartic_rti::Result<()> {
//! let rti = Rti::embedded()?; // or Rti::connect("localhost").await?
//! let harbour = rti.federation("harbour").module(Module::builder("fleet").class::<Vessel>());
//!
//! let tug = harbour.join("tug").await?;
//! tug.start().regulating(1).await?;
//! let radar = harbour.join("radar").await?;
//! radar.start().subscribe::<Vessel>().constrained().await?;
//!
//! let boat = tug.own("boat", Vessel { miles: 0.0 }).await?;
//! boat.update(|boat| boat.miles = 2.5).at(5).await?;
//! tug.advance_to(10).await?;
//!
//! let vessels = radar.table::<Vessel>().await?;
//! vessels.apply(&radar.advance_to(10).await?).await?;
//! let seen = vessels.get("boat").unwrap();
//! assert_eq!((seen.miles, seen.time()), (2.5, Some(5.into())));
//! # Ok(()) }
//! ```
//!
//! | To | See |
//! |---|---|
//! | Join, and start with the others | [`Federation::join`], [`Federate::start`] |
//! | Join as `quartic run` says | [`join_from_env`] |
//! | Update an object, or follow those of others | [`Owned`], [`Table`] |
//! | Run one model many times | [`Federation::create_run`] |
//! | Test a federate | [`testing`] |
//! | Do without an async runtime | [`blocking`] |

#![warn(clippy::missing_errors_doc)]

// The derive macros name this crate.
extern crate self as quartic_rti;

pub mod blocking;
pub mod engine;
mod event;
mod execution_control;
mod federate;
mod federation;
mod grant;
mod hook;
pub mod imsim;
mod json;
mod launch;
#[cfg(feature = "listen")]
mod listener;
mod objects;
mod rti;
mod run;
mod runtime;
#[cfg(feature = "spacefom")]
pub mod spacefom;
mod state;
#[cfg(feature = "embedded")]
pub mod testing;
#[doc(hidden)]
pub mod untyped;

pub use bytes::Bytes;
pub use quartic_derive::{HlaData, HlaInteraction, HlaObject};
pub use quartic_model::encoding::{HlaData, HlaInteraction, HlaObject, Raw};
pub use quartic_model::fom::{Module, ObjectModel};
pub use quartic_model::{
    AttributeHandle, DimensionHandle, Error, ErrorKind, FederateHandle, InteractionClassHandle,
    LogicalTime, ObjectClassHandle, ObjectHandle, Order, ParameterHandle, RegionHandle,
    ResignAction, Result, RetractionHandle, ServiceGroup, TimeType, Transportation, encoding, fom,
};
pub use quartic_transport::{
    Arrival, FederateRestoreStatus, FederationInfo, Limits, MemberInfo, RealTime, RestoreFailure,
    RestoreStatus, SaveFailure, SaveStatus, Switch, status,
};

pub use crate::event::{Event, Interaction, Reflection, Removal};
pub use crate::federate::{
    Carries, Events, Federate, Next, RegisteringPoint, Sending, Starting, Subscribing, Transferring,
};
pub use crate::federation::Federation;
pub use crate::grant::Grant;
pub use crate::hook::{SaveHook, SavedState};
pub use crate::launch::{Joining, join_from_env};
#[cfg(feature = "listen")]
pub use crate::listener::Listener;
pub use crate::objects::{Change, ChangeKind, EventSource, Owned, Row, Table};
#[cfg(feature = "embedded")]
pub use crate::rti::Embedding;
pub use crate::rti::{Connecting, Rti};
pub use crate::runtime::single_thread;

/// The edition of the standard whose services these are.
#[doc(alias = "getHLAversion")]
pub const HLA_VERSION: &str = "IEEE 1516.1-2025";
