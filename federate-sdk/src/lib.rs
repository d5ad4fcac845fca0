//! Async Rust federates for HLA (IEEE 1516), with an RTI in the process or over QUIC.
//!
//! Each request that the standard answers with a callback is one future here, and what comes
//! unasked is a stream of [`Event`]s. Search these docs for a standard service's name, such as
//! `timeAdvanceRequest`, to find its method on [`Federate`].
//!
//! ```
//! use quartic_rti::{Event, Module, Order, Rti, Transportation};
//!
//! # #[tokio::main] async fn main() -> quartic_rti::Result<()> {
//! let model = Module::builder("harbour").object("Vessel", |class| {
//!     class.attribute("Position", Order::Timestamp, Transportation::Reliable)
//! });
//! let rti = Rti::embedded()?; // or Rti::connect("localhost").await?
//! let harbour = rti.federation("harbour").module(model);
//!
//! let tug = harbour.join("tug").await?;
//! let vessel = tug.object_class("Vessel")?;
//! let position = tug.attribute(vessel, "Position")?;
//! tug.publish_attributes(vessel, [position]).await?;
//! tug.enable_time_regulation(1).await?;
//!
//! let radar = harbour.join("radar").await?;
//! radar.subscribe_attributes(vessel, [position]).await?;
//! radar.enable_time_constrained().await?;
//!
//! let boat = tug.register_object(vessel).await?;
//! tug.update_attributes(boat, [(position, "off the pier")]).at(5).await?;
//! tug.advance_to(10).await?;
//!
//! let grant = radar.advance_to_next_message(10).await?;
//! assert_eq!(grant.time(), 5);
//! for event in grant.events() {
//!     if let Event::Reflect(update) = event {
//!         assert_eq!(update.value(position).unwrap(), "off the pier");
//!     }
//! }
//! # Ok(()) }
//! ```

#![warn(clippy::missing_errors_doc)]

// The derive macros name this crate.
extern crate self as quartic_rti;

pub mod engine;
mod event;
mod federate;
mod federation;
mod grant;
mod hook;
pub mod imsim;
mod rti;
mod runtime;
mod state;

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
    FederateRestoreStatus, FederationInfo, Limits, MemberInfo, RealTime, RestoreFailure,
    RestoreStatus, SaveFailure, SaveStatus, Switch, status,
};

pub use crate::event::{Event, Interaction, Reflection, Removal};
pub use crate::federate::{
    Carries, Events, Federate, Next, RegisteringPoint, Sending, Subscribing, Transferring,
};
pub use crate::federation::Federation;
pub use crate::grant::Grant;
pub use crate::hook::{SaveHook, SavedState};
#[cfg(feature = "embedded")]
pub use crate::rti::Embedding;
pub use crate::rti::{Connecting, Rti};
pub use crate::runtime::single_thread;

/// The edition of the standard whose services these are.
#[doc(alias = "getHLAversion")]
pub const HLA_VERSION: &str = "IEEE 1516.1-2025";
