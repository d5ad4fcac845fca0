//! The one way to wait: following events and running background tasks meanwhile, and for a limited time.

use std::fmt::Write;
use std::future::pending;
use std::pin::pin;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use tokio::time::{sleep, timeout};

use super::Participant;
use super::progress::Progress;
use super::wire::{SIM_CONFIG, is_control_label};
use crate::status::WaitReason;
use crate::{Error, ErrorKind, Event, FederateHandle, Result};

/// How long a time-out waits for the RTI to say who is at fault.
const EXPLANATION_TIME: Duration = Duration::from_secs(2);
pub(super) const ANSWER: &str = "an answer from the RTI";

impl Participant {
    /// Waits until `ready` says so.
    pub(super) async fn wait_until(
        &self,
        ready: impl Fn(&Progress) -> bool,
        what: impl FnOnce(&Progress) -> String,
    ) -> Result<()> {
        self.limited(self.run_interruptibly(pending::<Result<()>>(), ready), what).await.map(drop)
    }

    /// Waits for a future.
    pub(super) async fn wait_for(
        &self,
        future: impl Future<Output = Result<()>>,
        what: &str,
    ) -> Result<()> {
        self.limited(self.run_interruptibly(future, |_| false), |_| what.to_owned()).await.map(drop)
    }

    /// Yields the future's result, or `None` if it is `interrupted` first.
    pub(super) async fn run_interruptibly<T>(
        &self,
        future: impl Future<Output = Result<T>>,
        interrupted: impl Fn(&Progress) -> bool,
    ) -> Result<Option<T>> {
        let mut future = pin!(future);
        loop {
            self.run_due_tasks().await?;
            if self.with(|progress| interrupted(progress)) {
                return Ok(None);
            }
            let event = tokio::select! {
                biased;
                result = &mut future => return result.map(Some),
                event = self.federate.next_event() => event?,
            };
            self.take(event).await?;
        }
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

    /// Follows the events that have arrived.
    pub(super) async fn drain(&self) -> Result<()> {
        while let Some(event) = self.federate.try_next_event() {
            self.take(event).await?;
        }
        Ok(())
    }

    /// Follows all that the RTI has sent up to now.
    pub(super) async fn settle(&self) -> Result<()> {
        self.answered(self.federate.flush()).await?;
        self.drain().await
    }

    /// Waits for requests that only a save or a restore would hold up.
    pub(super) async fn answered<T>(&self, wait: impl Future<Output = Result<T>>) -> Result<T> {
        self.limited(wait, |_| ANSWER.into()).await
    }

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

    pub(super) async fn limited<T>(
        &self,
        wait: impl Future<Output = Result<T>>,
        what: impl FnOnce(&Progress) -> String,
    ) -> Result<T> {
        self.waits.fetch_add(1, Relaxed);
        let outcome = timeout(self.simulation.timeout, wait).await;
        self.waits.fetch_add(1, Relaxed);
        match outcome {
            Ok(result) => result,
            Err(_) => Err(Box::pin(self.timed_out(&self.with(|progress| what(progress)))).await),
        }
    }

    pub(super) async fn timed_out(&self, what: &str) -> Error {
        let limit = self.simulation.timeout;
        let name = self.federate.name();
        let causes = self.causes().await;
        let message = format!("after {limit:?}, {name:?} still waits for {what}{causes}");
        Error::new(ErrorKind::TimedOut, message)
    }

    async fn causes(&self) -> String {
        let Ok(Ok(status)) = timeout(EXPLANATION_TIME, self.federate.status()).await else {
            return "; the RTI does not answer".into();
        };
        let waits = status.federate(self.federate.name()).into_iter().flat_map(|own| &own.waits);
        let mut text = String::new();
        for wait in waits.filter(|wait| !matches!(wait.reason, WaitReason::Synchronization(_))) {
            _ = write!(text, "; the RTI has it waiting for {wait}");
        }
        self.with(|progress| {
            for point in &status.synchronization_points {
                let label = &point.label;
                let missing = &point.missing;
                if progress.achieved.contains_key(label) {
                    _ = write!(text, "; {missing:?} have yet to achieve {label:?}");
                } else if progress.announced.contains_key(label)
                    && !is_control_label(label)
                    && progress.plan.phase(label.as_bytes()).is_none()
                {
                    _ = write!(
                        text,
                        "; point {label:?} is announced, and is not one of its phases"
                    );
                }
            }
            if progress.achieved.contains_key(SIM_CONFIG) {
                text += "; they may lack an object, have other phases, or use version 1 of IMSim";
            }
        });
        text
    }

    /// Achieves a point once it is announced, and waits for the others. It can be taken up again.
    pub(super) async fn pass(&self, label: &str) -> Result<()> {
        if !self.with(|progress| progress.achieved.contains_key(label)) {
            let is_announced = |progress: &Progress| progress.announced.contains_key(label);
            self.wait_until(is_announced, |_| format!("point {label:?} to be registered")).await?;
            self.with(|progress| {
                progress.announced.remove(label);
                progress.achieved.insert(label.into(), false);
            });
            self.federate.achieve(label, true).await?;
        }
        let is_passed = |progress: &Progress| progress.achieved.get(label) == Some(&true);
        self.wait_until(is_passed, |_| format!("point {label:?}")).await?;
        self.with(|progress| progress.achieved.remove(label));
        Ok(())
    }

    /// Registers a point for those of these federates that are still joined. Returns whether its
    /// label was free.
    pub(super) async fn register_among(&self, label: &str, all: &[FederateHandle]) -> Result<bool> {
        loop {
            let mut joined = self.with(|progress| progress.handles());
            joined.retain(|federate| all.contains(federate));
            match self.federate.register_synchronization_point(label).among(joined).await {
                Err(error) if error.kind() == ErrorKind::FederateHandleNotKnown => {
                    self.settle().await?;
                }
                registered => return registered,
            }
        }
    }
}
