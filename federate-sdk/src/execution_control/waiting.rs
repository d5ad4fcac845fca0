//! The one way to wait: following events and running background tasks meanwhile, and for a limited time.

use std::fmt::Write;
use std::future::pending;
use std::pin::pin;
use std::time::Duration;

use tokio::time::timeout;

use super::members::KnownFederate;
use super::{Common, unless};
use crate::status::{Status, WaitReason};
use crate::{Bytes, Error, ErrorKind, Event, Federate, FederateHandle, Result};

/// How long a time-out waits for the RTI to say who is at fault.
pub const EXPLANATION_TIME: Duration = Duration::from_secs(2);
pub const ANSWER: &str = "an answer from the RTI";

/// A federate under execution control.
pub trait Control {
    /// All that it knows.
    type Progress;

    fn federate(&self) -> &Federate;

    fn timeout(&self) -> Duration;

    fn with<T>(&self, action: impl FnOnce(&mut Self::Progress) -> T) -> T;

    fn common(progress: &mut Self::Progress) -> Common<'_>;

    /// Follows an event that comes while it waits.
    async fn take(&self, event: Event) -> Result<()>;

    /// Makes the requests that the events have called for.
    async fn run_due_tasks(&self) -> Result<()>;

    /// Yields `None` if the wait outlasts the limit.
    async fn within<T>(&self, limit: Duration, wait: impl Future<Output = T>) -> Option<T> {
        timeout(limit, wait).await.ok()
    }

    /// Is called at the beginning and the end of each limited wait.
    fn note_wait(&self) {}

    /// Adds to the causes of a time-out, each after a semicolon.
    fn explain(&self, _status: &Status, _causes: &mut String) {}

    fn with_common<T>(&self, action: impl FnOnce(Common) -> T) -> T {
        self.with(|progress| action(Self::common(progress)))
    }

    /// Waits until `ready` says so.
    async fn wait_until(
        &self,
        ready: impl Fn(&Self::Progress) -> bool,
        what: impl FnOnce(&Self::Progress) -> String,
    ) -> Result<()> {
        self.limited(self.follow_until(|progress| ready(progress)), what).await
    }

    /// Like [`wait_until`](Self::wait_until), for the shared code.
    async fn wait_for_common(
        &self,
        ready: impl Fn(Common) -> bool,
        what: impl FnOnce(Common) -> String,
    ) -> Result<()> {
        let wait = self.follow_until(|progress| ready(Self::common(progress)));
        match self.within_timeout(wait).await {
            Some(result) => result,
            None => Err(Box::pin(self.timed_out(&self.with_common(what))).await),
        }
    }

    /// Waits without a time-out.
    async fn follow_until(&self, ready: impl Fn(&mut Self::Progress) -> bool) -> Result<()> {
        self.run_interruptibly(pending::<Result<()>>(), ready).await.map(drop)
    }

    /// Waits for a future.
    async fn wait_for(&self, future: impl Future<Output = Result<()>>, what: &str) -> Result<()> {
        self.limited(self.run_interruptibly(future, |_| false), |_| what.to_owned()).await.map(drop)
    }

    /// Yields the future's result, or `None` if it is `interrupted` first.
    async fn run_interruptibly<T>(
        &self,
        future: impl Future<Output = Result<T>>,
        interrupted: impl Fn(&mut Self::Progress) -> bool,
    ) -> Result<Option<T>> {
        let mut future = pin!(future);
        loop {
            self.run_due_tasks().await?;
            if self.with(&interrupted) {
                return Ok(None);
            }
            let event = tokio::select! {
                biased;
                result = &mut future => return result.map(Some),
                event = self.federate().next_event() => event?,
            };
            self.take(event).await?;
        }
    }

    /// Follows the events that have arrived.
    async fn drain(&self) -> Result<()> {
        while let Some(event) = self.federate().try_next_event() {
            self.take(event).await?;
        }
        Ok(())
    }

    /// Follows all that the RTI has sent up to now.
    async fn settle(&self) -> Result<()> {
        self.answered(self.federate().flush()).await?;
        self.drain().await
    }

    /// Waits for requests that only a save or a restore would hold up.
    async fn answered<T>(&self, wait: impl Future<Output = Result<T>>) -> Result<T> {
        self.limited(wait, |_| ANSWER.into()).await
    }

    async fn limited<T>(
        &self,
        wait: impl Future<Output = Result<T>>,
        what: impl FnOnce(&Self::Progress) -> String,
    ) -> Result<T> {
        match self.within_timeout(wait).await {
            Some(result) => result,
            None => Err(Box::pin(self.timed_out(&self.with(|progress| what(progress)))).await),
        }
    }

    async fn within_timeout<T>(&self, wait: impl Future<Output = T>) -> Option<T> {
        self.note_wait();
        let outcome = self.within(self.timeout(), wait).await;
        self.note_wait();
        outcome
    }

    async fn timed_out(&self, what: &str) -> Error {
        let limit = self.timeout();
        let name = self.federate().name();
        let causes = self.causes().await;
        let message = format!("after {limit:?}, {name:?} still waits for {what}{causes}");
        Error::new(ErrorKind::TimedOut, message)
    }

    async fn causes(&self) -> String {
        let Some(Ok(status)) = self.within(EXPLANATION_TIME, self.federate().status()).await else {
            return "; the RTI does not answer".into();
        };
        let waits = status.federate(self.federate().name()).into_iter().flat_map(|own| &own.waits);
        let mut text = String::new();
        for wait in waits.filter(|wait| !matches!(wait.reason, WaitReason::Synchronization(_))) {
            _ = write!(text, "; the RTI has it waiting for {wait}");
        }
        for point in &status.synchronization_points {
            if self.with_common(|common| common.achieved.contains_key(&point.label)) {
                _ = write!(text, "; {:?} have yet to achieve {:?}", point.missing, point.label);
            }
        }
        self.explain(&status, &mut text);
        text
    }

    /// Achieves a point once it is announced, and waits for the others. It can be taken up again.
    async fn pass(&self, label: &str) -> Result<()> {
        if !self.with_common(|common| common.achieved.contains_key(label)) {
            let is_announced = |common: Common| common.announced.contains_key(label);
            self.wait_for_common(is_announced, |_| format!("point {label:?} to be registered"))
                .await?;
            self.with_common(|common| {
                common.announced.remove(label);
                common.achieved.insert(label.into(), false);
            });
            self.federate().achieve(label, true).await?;
        }
        let is_passed = |common: Common| common.achieved.get(label) == Some(&true);
        self.wait_for_common(is_passed, |_| format!("point {label:?}")).await?;
        self.with_common(|common| common.achieved.remove(label));
        Ok(())
    }

    /// Registers a point for those of these federates that are still joined, and are no observers.
    /// Returns whether its label was free.
    async fn register_among(
        &self,
        label: &str,
        all: &[FederateHandle],
        tag: Bytes,
    ) -> Result<bool> {
        let status = self.federate().status().await?;
        let takes_part = |member: &&KnownFederate| {
            status.federate(&member.federate_name).is_none_or(|federate| !federate.observer)
        };
        loop {
            let mut joined = self.with_common(|common| {
                Vec::from_iter(common.members.iter().filter(takes_part).filter_map(|it| it.handle))
            });
            joined.retain(|federate| all.contains(federate));
            match self
                .federate()
                .register_synchronization_point(label)
                .tag(tag.clone())
                .among(joined)
                .await
            {
                Err(error) if error.kind() == ErrorKind::FederateHandleNotKnown => {
                    self.settle().await?;
                }
                registered => return registered,
            }
        }
    }

    /// Becomes constrained and regulating, and returns the time at which it lands.
    async fn manage_time(&self, lookahead: i64) -> Result<i64> {
        let federate = self.federate();
        let enable = async {
            let constrained = federate.enable_time_constrained().await;
            unless(ErrorKind::TimeConstrainedAlreadyEnabled, constrained)?;
            let regulating = federate.enable_time_regulation(lookahead).await;
            unless(ErrorKind::TimeRegulationAlreadyEnabled, regulating)
        };
        self.wait_for(enable, "time management to be enabled").await?;
        Ok(federate.time().as_i64())
    }
}
