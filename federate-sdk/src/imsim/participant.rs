//! A joined federate of an IMSim federation, and the loop that takes it from stage to stage.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::progress::{Progress, Stage};
use super::wire::{FAILED, hand_over_tag};
use super::{Configuration, Simulation};
use crate::execution_control::time::duration;
use crate::execution_control::{ANSWER, Control};
use crate::{Error, ErrorKind, Federate, ResignAction, Result, SavedState};

/// How a federate came into its federation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// It created the execution, and leads the start-up.
    Master,
    /// It had joined by the time that the last required federate did.
    EarlyJoiner,
    /// It came after that.
    LateJoiner,
    /// It came late, and has taken back objects that were left behind.
    Rejoiner,
    /// It goes on from a save.
    Restored,
}

impl Role {
    /// Whether it takes part in the phases of initialization.
    pub fn initializes(self) -> bool {
        matches!(self, Self::Master | Self::EarlyJoiner)
    }
}

/// A federate under IMSim's execution control. See the [module](super) for an example.
///
/// Its futures are `Send`, and not cancel-safe. Each wait has the simulation's
/// [time-out](Simulation::timeout) instead. An error before the first frame is final: the federate
/// tells those who would wait for it, and resigns.
pub struct Participant {
    pub(super) federate: Federate,
    pub(super) simulation: Simulation,
    pub(super) progress: SavedState<Progress>,
    /// These two are about this process, so no restore changes them.
    pub(super) is_master: bool,
    pub(super) has_joined: bool,
    /// Counts the beginnings and ends of its limited waits.
    pub(super) waits: Arc<AtomicU64>,
}

impl Participant {
    pub(super) async fn start(
        federate: Federate,
        simulation: Simulation,
        progress: SavedState<Progress>,
        is_creator: bool,
    ) -> Result<Self> {
        let is_master = is_creator;
        let has_joined = false;
        let waits = Arc::default();
        let mut this = Self { federate, simulation, progress, is_master, has_joined, waits };
        let has_place = |progress: &Progress| {
            let is_placed = progress.stage == Stage::Initializing || progress.is_running();
            is_placed && progress.regrouping.is_none()
        };
        if let Err(error) = this.drive(has_place).await {
            return Err(this.give_up(error).await);
        }
        this.has_joined = true;
        Ok(this)
    }

    /// Takes steps until it has `arrived`. A restore ends a step, and the next starts from the save.
    pub(super) async fn drive(&mut self, arrived: impl Fn(&Progress) -> bool) -> Result<()> {
        while !self.with(|progress| arrived(progress)) {
            match self.step().await {
                Err(error) if error.kind() == ErrorKind::Restored => {}
                stepped => stepped?,
            }
        }
        Ok(())
    }

    async fn step(&mut self) -> Result<()> {
        let (stage, regroups, is_frozen) = self.with(|progress| {
            (progress.stage, progress.regrouping.is_some(), progress.frozen.is_some())
        });
        // The rare steps are boxed, so that each frame's future stays small.
        match stage {
            _ if regroups => Box::pin(self.regroup()).await,
            _ if is_frozen => Box::pin(self.stay_frozen()).await,
            Stage::InFrame => self.answered(self.complete_frame()).await,
            Stage::Advancing => self.advance().await,
            Stage::Ready | Stage::Ended => Ok(()),
            Stage::Arriving | Stage::Configuring | Stage::Initializing | Stage::Joining => {
                Box::pin(self.start_up(stage)).await
            }
        }
    }

    /// Any of its many requests can be held by a save that never ends, so they share one time-out.
    async fn start_up(&mut self, stage: Stage) -> Result<()> {
        let stuck = self.stuck();
        let step = async {
            match stage {
                Stage::Arriving => self.arrive().await,
                Stage::Configuring => self.configure().await,
                Stage::Initializing => self.complete_initialization().await,
                _ => self.join_late().await,
            }
        };
        tokio::select! {
            biased;
            outcome = step => return outcome,
            () = stuck => {}
        }
        Err(self.timed_out(ANSWER).await)
    }

    /// Leaves a start-up that has failed, and returns the error with this federate's name.
    pub(super) async fn give_up(&self, error: Error) -> Error {
        let name = self.federate.name();
        let error = error.context(format_args!("federate {name:?} cannot start"));
        let label = if self.is_master { FAILED.to_owned() } else { format!("{FAILED} {name}") };
        let leave = async {
            if self.with(|progress| progress.is_starting() || progress.regrouping.is_some()) {
                let notice = self.federate.register_synchronization_point(&label);
                _ = notice.tag(error.message().to_owned()).await;
            }
            self.depart().await
        };
        // The first error is the one to report, and a federate that is dropped is resigned anyway.
        _ = tokio::time::timeout(self.simulation.timeout, leave).await;
        error
    }

    async fn depart(&self) -> Result<()> {
        self.federate.resign().await?;
        // This is refused for all but the last to leave.
        _ = self.simulation.federation.destroy().await;
        Ok(())
    }

    /// How it came into the federation.
    pub fn role(&self) -> Role {
        self.with(|progress| progress.role).unwrap_or(Role::LateJoiner)
    }

    /// The configuration that the master has published.
    pub fn configuration(&self) -> Configuration {
        self.with(|progress| progress.configuration.clone())
    }

    /// The logical time of its current frame.
    pub fn time(&self) -> Duration {
        duration(self.with(|progress| progress.time))
    }

    /// The names of the federates that it knows to be joined, in the order of the alphabet.
    pub fn federates(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .with(|progress| progress.members.iter().map(|member| member.name.clone()).collect());
        names.retain(|name| !name.is_empty());
        names.sort();
        names
    }

    /// The federate, for all other services. Leave advancing and reading events to
    /// [`next_frame`](Self::next_frame).
    pub fn federate(&self) -> &Federate {
        &self.federate
    }

    /// Resigns after the current frame, and leaves its objects behind, so that it can rejoin (section 16).
    ///
    /// # Errors
    ///
    /// `TimedOut` if the RTI does not answer, and the [common errors](Federate#errors).
    pub async fn leave(self) -> Result<()> {
        self.settle().await?;
        self.answered(self.complete_frame()).await?;
        let next = self.with(|progress| progress.time + progress.plan.frame);
        for (name, _, class) in &self.simulation.declarations.objects {
            let Some(object) = self.object(name).ok().filter(|_| self.owns(name)) else { continue };
            let mut owned = Vec::new();
            for attribute in self.attributes(class)? {
                owned.extend(self.federate.owns(object, attribute).await?.then_some(attribute));
            }
            self.federate.divest_unconditionally(object, owned).tag(hand_over_tag(next)).await?;
        }
        self.federate.resign_with(ResignAction::UnconditionallyDivestAttributes).await
    }

    /// Resigns for good, and deletes its objects. The last to do so destroys the execution.
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    pub async fn resign(self) -> Result<()> {
        self.depart().await
    }
}

impl fmt::Debug for Participant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Participant").field("name", &self.federate.name()))
            .field("role", &self.role())
            .field("time", &self.time())
            .finish_non_exhaustive()
    }
}
