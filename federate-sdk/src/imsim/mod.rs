//! NASA's IMSim execution control: phased start-up, late joiners, rejoiners, freeze, save and restore.
//!
//! A [`Simulation`] says what a federate takes part in. Joining yields a [`Participant`], which knows
//! its [`Role`], goes through the [`Phase`]s of initialization, and then takes one [`Frame`] after
//! another. Freezes, saves, restores and joiners are dealt with while it waits for the next frame.
//!
//! ```
//! use std::time::Duration;
//! use quartic_rti::imsim::Simulation;
//! use quartic_rti::{HlaObject, Module, Rti};
//!
//! #[derive(HlaObject)]
//! struct Probe {
//!     height: f64,
//! }
//!
//! # #[tokio::main] async fn main() -> quartic_rti::Result<()> {
//! let ascent = Rti::embedded()?.federation("ascent").module(Module::builder("probes").class::<Probe>());
//! let simulation = Simulation::new(ascent, Duration::from_millis(250)).run_for(Duration::from_secs(1));
//! let mut probe = simulation.owns::<Probe>("probe").phase("launch").join("probe").await?;
//!
//! probe.phase("launch").send("probe", &Probe { height: 0.0 }).await?;
//! while probe.next_frame().await?.is_some() {
//!     let Probe { height } = probe.get("probe")?;
//!     probe.update("probe", &Probe { height: height + 2.0 }).await?;
//! }
//! assert_eq!(probe.get::<Probe>("probe")?.height, 8.0);
//! probe.resign().await
//! # }
//! ```
//!
//! Section numbers are those of Dexter and Varesic, "Integrated Mission Simulation (IMSim) Multiphase
//! Initialization Design with Late Joiners, Rejoiners and Federation Save & Restore", revision 6.
//! This module uses only the rest of this crate's public API.

mod background;
mod checkpoint;
mod following;
mod frame;
mod freeze;
mod late;
mod objects;
mod participant;
mod phase;
mod plan;
mod progress;
mod running_list;
mod simulation;
mod startup;
mod waiting;
mod wire;

pub use self::frame::Frame;
pub use self::participant::{Participant, Role};
pub use self::phase::Phase;
pub use self::simulation::Simulation;
pub use self::wire::{Configuration, module};
