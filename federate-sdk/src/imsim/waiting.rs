//! IMSim's part in a wait.

use std::fmt::Write;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tokio::time::sleep;

use super::Participant;
use super::progress::Progress;
use super::wire::{SIM_CONFIG, is_control_label};
use crate::execution_control::{Common, Control, EXPLANATION_TIME, common};
use crate::status::Status;
use crate::{Error, ErrorKind, Event, Federate, Result};

impl Control for Participant {
    type Progress = Progress;

    fn federate(&self) -> &Federate {
        &self.federate
    }

    fn timeout(&self) -> Duration {
        self.simulation.timeout
    }

    fn with<T>(&self, action: impl FnOnce(&mut Progress) -> T) -> T {
        self.progress.with(action)
    }

    fn common(progress: &mut Progress) -> Common<'_> {
        common!(progress)
    }

    async fn take(&self, event: Event) -> Result<()> {
        if let Event::Restored { label } = event {
            // A federate that has advanced is also told by its next request.
            _ = self.federate.flush().await;
            let message = format!("the federation was restored from {label:?}");
            return Err(Error::new(ErrorKind::Restored, message));
        }
        self.follow(event)
    }

    async fn run_due_tasks(&self) -> Result<()> {
        while let Some(task) = self.with(Progress::next_background_task) {
            Box::pin(self.run_background_task(task)).await?;
        }
        Ok(())
    }

    fn note_wait(&self) {
        self.waits.fetch_add(1, Relaxed);
    }

    fn explain(&self, status: &Status, causes: &mut String) {
        self.with(|progress| {
            for label in status.synchronization_points.iter().map(|point| &point.label) {
                if progress.announced.contains_key(label)
                    && !is_control_label(label)
                    && progress.plan.phase(label.as_bytes()).is_none()
                {
                    _ = write!(
                        causes,
                        "; point {label:?} is announced, and is not one of its phases"
                    );
                }
            }
            if progress.achieved.contains_key(SIM_CONFIG) {
                *causes +=
                    "; they may lack an object, have other phases, or use version 1 of IMSim";
            }
        });
    }
}

impl Participant {
    /// Resolves once a whole time-out has passed outside any limited wait.
    pub(super) fn stuck(&self) -> impl Future<Output = ()> + use<> {
        let waits = self.waits.clone();
        let limit = self.simulation.timeout;
        async move {
            let mut seen = None;
            while seen.replace(waits.load(Relaxed)) != seen {
                // By then a wait that had begun has ended by itself.
                sleep(limit.saturating_add(EXPLANATION_TIME)).await;
            }
        }
    }
}
