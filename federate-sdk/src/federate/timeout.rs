//! Status, and time-outs that say who or what is missing.

use std::fmt::Write;
use std::pin::pin;
use std::time::Duration;

use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::Request;
use quartic_transport::status::{Status, WaitReason};

use super::Federate;
use super::paused_clock::{is_clock_paused, sleep_in_real_time};

/// How long a time-out waits for the RTI to say what is missing.
const EXPLANATION_TIME: Duration = Duration::from_secs(2);

impl Federate {
    /// Each federate's time, request and queue, and who holds whom. Asking changes nothing.
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    pub async fn status(&self) -> Result<Status> {
        self.query(Request::Status).await.map(|status: Box<Status>| *status)
    }

    /// Gives any wait of this federate a time-out, whose `TimedOut` error says who or what is
    /// missing. It needs a tokio runtime with timers.
    ///
    /// The time-out only drops the future, so a cancel-safe wait can be taken up again, with the
    /// same result as if there had been none.
    ///
    /// Under `tokio::time::pause` the clock does not run out while the federation is still at work.
    /// If that never ends, the time-out comes after `limit` in real time, or 10 s if that is more.
    ///
    /// ```no_run
    /// # use std::time::Duration;
    /// # async fn step(radar: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// // TimedOut: after 5s, "radar" still waits for a grant, held by "tug", for 5.0 s
    /// let grant = radar.within(Duration::from_secs(5), radar.advance_to(10)).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `TimedOut` after `limit`, or the error of `wait`.
    pub async fn within<T>(
        &self,
        limit: Duration,
        wait: impl IntoFuture<Output = Result<T>>,
    ) -> Result<T> {
        let expiry = async {
            match is_clock_paused() {
                true => Box::pin(self.sleep_on_paused_clock(limit)).await,
                false => tokio::time::sleep(limit).await,
            }
            match self.status_if_answered().await {
                Some(Ok(status)) => self.explain(&status),
                Some(Err(error)) => format!("has failed: {error}"),
                None => "gets no answer from the RTI".to_owned(),
            }
        };
        // The wait goes on while the RTI is asked, so that the status shows it.
        tokio::select! {
            biased;
            result = pin!(wait.into_future()) => result,
            cause = expiry => Err(Error::new(ErrorKind::TimedOut, format!("after {limit:?}, {:?} {cause}", self.name))),
        }
    }

    pub(super) async fn status_if_answered(&self) -> Option<Result<Status>> {
        tokio::select! {
            status = self.status() => Some(status),
            () = sleep_in_real_time(EXPLANATION_TIME) => None,
        }
    }

    fn explain(&self, status: &Status) -> String {
        let Some(own) = status.federate(&self.name) else {
            return "is no longer joined".to_owned();
        };
        let waits: Vec<_> = own.waits.iter().map(ToString::to_string).collect();
        let mut text = match own.queued_messages {
            _ if !waits.is_empty() => format!("still waits for {}", waits.join(", and for ")),
            0 => "still waits for an event, and nothing is queued for it".to_owned(),
            queued => format!("still waits for an event; {queued} are queued until it advances"),
        };
        let labels: Vec<_> =
            status.synchronization_points.iter().map(|point| &point.label).collect();
        let is_unregistered = |reason: &_| matches!(reason, WaitReason::Synchronization(label) if !labels.contains(&label));
        if own.waits.iter().any(|wait| is_unregistered(&wait.reason)) {
            _ = write!(
                text,
                "; nobody has registered that point, and those that exist are {labels:?}"
            );
        }
        if !status.deadlock.is_empty() {
            let cycle = &status.deadlock;
            _ = write!(text, "; this is a deadlock, in which each of {cycle:?} waits for the next");
        }
        text
    }
}
