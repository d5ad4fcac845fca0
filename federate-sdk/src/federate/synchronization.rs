//! Synchronization points, and waiting for other federates to join.

use bytes::Bytes;
use futures::future::BoxFuture;
use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::{Callback, FederationRequest, Request, SynchronizationFailure};

use super::Federate;
use crate::state::{Activity, Step};

impl Federate {
    /// Waits until all these federates have joined and have made this same call.
    ///
    /// This is how a federation starts: with nobody regulating a constrained federate is granted at
    /// once, so each federate declares and enables what it needs, meets the others, and only then
    /// advances.
    ///
    /// A meeting is a synchronization point that waits only for those who call this and those whom
    /// they name, or with no names for all. It is announced to the other federates too, and one of
    /// those that comes late goes on at once. So give a meeting of other federates another label.
    ///
    /// This is cancel-safe: the same call goes on waiting for the same meeting.
    ///
    /// ```no_run
    /// # async fn start(radar: quartic_rti::Federate) -> quartic_rti::Result<()> {
    /// radar.enable_time_constrained().await?;
    /// radar.meet("ready", ["radar", "tug", "ferry"]).await?;
    /// radar.advance_to(1).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// `FederateHandleNotKnown` if one who is named leaves while it is awaited, or was lost before
    /// its first meeting. Call it again to wait for that federate's return. `IllegalName` for an
    /// empty label or name.
    pub async fn meet(
        &self,
        label: &str,
        federates: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<()> {
        let names: Vec<String> = federates.into_iter().map(Into::into).collect();
        // A call that was dropped may be on its way to achieving the point.
        if self.shared.lock().calls.awaits_reply() {
            self.flush().await?;
        }
        // Since a dropped call achieved the point, the others may have passed it and even left.
        let resumes = self.shared.lock().points.is_awaited(label);
        if !resumes && !self.come_to_meeting(label, &names, false).await? {
            self.await_federates(&names).await?;
            self.come_to_meeting(label, &names, true).await?;
        }
        self.synchronize(label).await.map(drop)
    }

    /// Returns false if some of these federates have yet to join.
    async fn come_to_meeting(
        &self,
        label: &str,
        names: &[String],
        has_waited: bool,
    ) -> Result<bool> {
        let request =
            FederationRequest::Meet { label: label.into(), names: names.to_vec(), has_waited };
        match self.query(request).await {
            // A server that does not know meetings has points for all federates.
            Err(error) if error.kind() == ErrorKind::RTIinternalError => {
                self.await_federates(names).await?;
                self.register_synchronization_point(label).await.map(|_| true)
            }
            answer => answer,
        }
    }

    /// Waits until federates with all these names have joined. This is not a standard service.
    ///
    /// A federate has one such wait: a second call replaces the names of the first.
    ///
    /// # Errors
    ///
    /// `IllegalName` for an empty name.
    pub async fn await_federates(
        &self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<()> {
        let request =
            FederationRequest::AwaitFederates(names.into_iter().map(Into::into).collect());
        let expects = |callback: &_| matches!(callback, Callback::FederatesJoined);
        self.await_callback(Request::Federation(request), expects).await.map(drop)
    }

    /// Registers a synchronization point for all federates, including those who join before it
    /// completes. It yields `false` if a point with this label exists already.
    ///
    /// # Errors
    ///
    /// `IllegalName` for an empty label, and `InvalidFederateHandle` or `FederateHandleNotKnown` if
    /// it is [among](RegisteringPoint::among) a federate that is not joined.
    #[doc(alias = "registerFederationSynchronizationPoint")]
    pub fn register_synchronization_point(&self, label: &str) -> RegisteringPoint<'_> {
        let label = label.into();
        RegisteringPoint { federate: self, label, tag: Bytes::new(), federates: Vec::new() }
    }

    /// Waits until a point has been announced, achieves it, and waits until all its federates have.
    /// It yields those who achieved it unsuccessfully.
    ///
    /// This is cancel-safe: once achieved the point stays so, and calling this again goes on waiting.
    ///
    /// # Errors
    ///
    /// `FederateHandleNotKnown` if the point is a [meeting](Self::meet) that has failed.
    #[doc(alias = "synchronizationPointAchieved")]
    pub async fn synchronize(&self, label: &str) -> Result<Vec<FederateHandle>> {
        let activity = Activity::Synchronizing(label.into());
        let _waiting = self.shared.begin_activity(&mut self.shared.lock(), activity);
        loop {
            match self.shared.wait(|state| state.points.step(label).map(Ok)).await? {
                Step::Achieve => self.achieve(label, true).await?,
                Step::Done(failed) => return Ok(failed.to_vec()),
                Step::Failed(error) => return Err(error),
            }
        }
    }

    /// Achieves an announced point without waiting for the others. Its completion then comes as an
    /// [`Event::Synchronized`](crate::Event::Synchronized).
    ///
    /// # Errors
    ///
    /// `SynchronizationPointLabelNotAnnounced` if no such point was announced to this federate.
    pub async fn achieve(&self, label: &str, successfully: bool) -> Result<()> {
        let request =
            FederationRequest::AchieveSynchronizationPoint { label: label.into(), successfully };
        self.request(request).await
    }
}

/// A synchronization point that is registered when this is awaited.
#[derive(Debug)]
#[must_use = "nothing happens until this is awaited"]
pub struct RegisteringPoint<'a> {
    federate: &'a Federate,
    label: String,
    tag: Bytes,
    federates: Vec<FederateHandle>,
}

impl RegisteringPoint<'_> {
    /// Gives it a tag, which comes with its announcement.
    pub fn tag(self, tag: impl Into<Bytes>) -> Self {
        Self { tag: tag.into(), ..self }
    }

    /// Makes it a point for these federates only. If one has left, it fails with
    /// `FederateHandleNotKnown`.
    pub fn among(self, federates: impl Into<Vec<FederateHandle>>) -> Self {
        Self { federates: federates.into(), ..self }
    }
}

impl<'a> IntoFuture for RegisteringPoint<'a> {
    type Output = Result<bool>;
    type IntoFuture = BoxFuture<'a, Result<bool>>;

    fn into_future(self) -> Self::IntoFuture {
        use Callback::{
            SynchronizationPointNotRegistered as Failed,
            SynchronizationPointRegistered as Registered,
        };
        let Self { federate, label, tag, federates } = self;
        let request = FederationRequest::RegisterSynchronizationPoint { label, tag, federates };
        Box::pin(async move {
            let expects = |callback: &_| matches!(callback, Registered { .. } | Failed { .. });
            match federate.request_callback(request.into(), expects).await? {
                Failed { label, reason: SynchronizationFailure::MemberNotJoined } => {
                    let message = format!("a federate that point {label:?} is for has left");
                    Err(Error::new(ErrorKind::FederateHandleNotKnown, message))
                }
                callback => Ok(matches!(callback, Registered { .. })),
            }
        })
    }
}
