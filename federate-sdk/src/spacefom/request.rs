//! Asking the master for a change of mode, as a participant or from outside.

use std::time::Duration;

use super::progress::Progress;
use super::wire::ModeTransitionRequest;
use super::{Mode, Participant, Role, Simulation, violation};
use crate::execution_control::Control;
use crate::{Federation, Result};

impl Participant {
    /// Asks the master to run, to freeze or to shut down. A freeze comes a few frames later. One
    /// that is asked for during initialization comes before the first frame.
    ///
    /// # Errors
    ///
    /// `RuleViolated` if the standard does not allow that request in the current [`mode`](Self::mode).
    pub async fn request(&self, mode: Mode) -> Result<()> {
        self.mode().check_request(self.federate.name(), mode)?;
        if self.role() == Role::Master {
            self.with(|progress| progress.command(mode));
            return self.answered(self.run_due_tasks()).await;
        }
        self.federate.send(&ModeTransitionRequest { execution_mode: mode as i16 }).await?;
        self.answered(self.federate.flush()).await
    }

    async fn request_and_follow(&self, mode: Mode) -> Result<()> {
        self.answered(self.listen()).await?;
        if self.with(|progress| progress.master.is_none()) {
            return Err(violation("3-10", "the federation has no master"));
        }
        if self.role() != Role::LateJoiner {
            return self.request(mode).await;
        }
        self.request_exco().await?;
        let has_mode = |progress: &Progress| progress.mode != Mode::Initializing;
        self.wait_until(has_mode, |_| "the end of initialization".into()).await?;
        self.request(mode).await?;
        let what = |it: &Progress| format!("{} to bring about {mode} mode", it.describe_master());
        match self.wait_until(|progress| progress.mode == mode, what).await {
            // To a federate that has not started, a shutdown comes as an error.
            Err(_) if self.mode() == mode => Ok(()),
            followed => followed,
        }
    }
}

/// Joins a federation under this name, asks its master for a mode, and resigns once that has come.
/// It takes no part in time management.
///
/// Yields the mode at that moment. That is `Initializing` if the federation has not started, and
/// then the request has only been sent.
///
/// # Errors
///
/// `RuleViolated` if there is no master or the standard does not allow the request, `TimedOut`, and
/// those of [`Federation::join`].
pub async fn request(
    federation: &Federation,
    name: &str,
    mode: Mode,
    timeout: Duration,
) -> Result<Mode> {
    let simulation = Simulation::new(federation.clone(), Duration::ZERO).without_module();
    let visitor = simulation.timeout(timeout).enter(name, Progress::default()).await?;
    let followed = visitor.request_and_follow(mode).await.map(|()| visitor.mode());
    let resigned = visitor.resign().await;
    followed.and_then(|mode| resigned.map(|()| mode))
}
