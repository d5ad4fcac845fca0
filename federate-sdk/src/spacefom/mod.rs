//! The execution control, time lines and reference frames of the Space Reference FOM
//! (SISO-STD-018-2020). It needs the feature `spacefom`.
//!
//! A [`Simulation`] says what a federate takes part in, and which roles it has. Joining yields a
//! [`Participant`], which goes through the [`Phase`]s of initialization and then takes one [`Frame`]
//! after another. It follows the master's freezes and shutdown while it waits for the next frame.
//!
//! ```
//! use std::time::Duration;
//! use quartic_rti::Rti;
//! use quartic_rti::spacefom::{Master, PhysicalEntity, ReferenceFrame, Simulation, State};
//!
//! # #[tokio::main] async fn main() -> quartic_rti::Result<()> {
//! let simulation = Simulation::new(Rti::embedded()?.federation("moon"), Duration::from_secs(1))
//!     .master(Master::new(1.6e9).run_for(Duration::from_secs(4)))
//!     .reference_frame(ReferenceFrame::root("MoonCentricInertial"))
//!     .owns::<PhysicalEntity>("probe");
//! let mut probe = simulation.join("probe").await?;
//!
//! let mut entity = PhysicalEntity::new("probe", "MoonCentricInertial", State::default());
//! while probe.next_frame().await?.is_some() {
//!     entity.state.position.x += 2.0;
//!     probe.update("probe", &entity).await?;
//! }
//! let State { position, time, .. } = probe.get::<PhysicalEntity>("probe")?.state;
//! assert_eq!((position.x, time), (8.0, 1.6e9 + 4.0));
//! probe.resign().await
//! # }
//! ```
//!
//! Rules, sections and figures are those of the standard. This module uses only the rest of this
//! crate's public API.

mod background;
mod entity;
mod following;
mod frame;
mod master;
mod mode;
mod objects;
mod participant;
mod phase;
mod progress;
mod request;
mod simulation;
mod startup;
mod state;
mod time_line;
mod tree;
#[doc(hidden)]
pub mod untyped;
mod wire;

pub use glam::{DQuat, DVec3};

pub use self::entity::{DynamicalEntity, PhysicalEntity};
pub use self::frame::{Frame, Step};
pub use self::master::Master;
pub use self::mode::Mode;
pub use self::participant::{Participant, Role};
pub use self::phase::Phase;
pub use self::request::request;
pub use self::simulation::Simulation;
pub use self::state::{AttitudeQuaternion, State};
pub use self::tree::{FrameTree, ReferenceFrame};
pub use self::wire::module;
use crate::{Error, ErrorKind};

fn violation(rule: &str, message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::RuleViolated, format!("{message} (Space FOM rule {rule})"))
}
