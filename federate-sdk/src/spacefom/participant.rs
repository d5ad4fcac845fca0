//! A joined federate of a Space FOM federation: what it can be asked, and how it leaves.

use std::fmt;
use std::time::Duration;

use parking_lot::Mutex;

use super::progress::Progress;
use super::{FrameTree, Mode, Simulation, wire};
use crate::execution_control::Control;
use crate::execution_control::time::duration;
use crate::{Bytes, Error, Federate, Result};

/// How a federate came into its federation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// It leads the initialization and commands the changes of mode.
    Master,
    /// It had joined by the time that the last required federate did.
    EarlyJoiner,
    /// It came after that, and has no part in the phases of initialization.
    LateJoiner,
}

/// A federate under the Space FOM's execution control. See the [module](super) for an example.
///
/// Its futures are `Send`, and not cancel-safe. Each wait has the simulation's
/// [time-out](Simulation::timeout) instead. An error during initialization is final: the federate
/// tells the others, and leaves.
pub struct Participant {
    pub(super) federate: Federate,
    pub(super) simulation: Simulation,
    pub(super) progress: Mutex<Progress>,
}

impl Participant {
    /// How it came into the federation.
    pub fn role(&self) -> Role {
        self.with(|progress| match progress.lead {
            Some(_) => Role::Master,
            None if progress.is_late => Role::LateJoiner,
            None => Role::EarlyJoiner,
        })
    }

    /// The federation's mode, as far as it has heard.
    pub fn mode(&self) -> Mode {
        self.with(|progress| progress.mode)
    }

    /// The logical time of its current frame, which counts from the epoch.
    pub fn time(&self) -> Duration {
        duration(self.with(|progress| progress.time))
    }

    /// The scenario time of its current frame, in seconds of Terrestrial Time since 1968-05-24.
    pub fn scenario_time(&self) -> f64 {
        self.with(|progress| progress.time_line().scenario_time(progress.time))
    }

    /// The name of the root reference frame.
    pub fn root_frame(&self) -> String {
        self.with(|progress| progress.exco.root_frame_name.clone())
    }

    /// The federation's reference frames at the time of its current frame. One whose last update is
    /// older has been moved on at its velocities.
    pub fn reference_frames(&self) -> FrameTree {
        let time = self.scenario_time();
        self.with(|progress| progress.tree.at(time))
    }

    /// The federate, for all other services. Leave advancing and reading events to
    /// [`next_frame`](Self::next_frame).
    pub fn federate(&self) -> &Federate {
        &self.federate
    }

    /// Resigns, and deletes its objects. The master first shuts the federation down.
    ///
    /// # Errors
    ///
    /// `TimedOut` if the RTI does not answer, and the [common errors](Federate#errors).
    pub async fn resign(self) -> Result<()> {
        self.answered(self.depart(Bytes::new())).await
    }

    async fn depart(&self, tag: Bytes) -> Result<()> {
        self.with(|progress| progress.shut_down(tag));
        self.run_due_tasks().await?;
        self.federate.resign().await
    }

    pub(super) fn cannot_start(name: &str, error: Error) -> Error {
        error.context(format_args!("federate {name:?} cannot start"))
    }

    /// Leaves an initialization that has failed, so that the others learn why.
    pub(super) async fn give_up(&self, error: Error) -> Error {
        let error = Self::cannot_start(self.federate.name(), error);
        let leave = async {
            match self.role() == Role::Master || self.mode() == Mode::Shutdown {
                true => self.depart(wire::failure_tag(error.message())).await,
                false => self.federate.fail(error.message().into()).await,
            }
        };
        // The first error is the one to report, and a federate that is dropped is resigned anyway.
        _ = self.within_timeout(leave).await;
        error
    }
}

impl fmt::Debug for Participant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Participant").field("name", &self.federate.name()))
            .field("mode", &self.mode())
            .field("time", &self.time())
            .finish_non_exhaustive()
    }
}
