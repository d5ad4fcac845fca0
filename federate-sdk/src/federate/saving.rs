//! Saving and restoring the federation: as one future each, and by the standard's steps.

use std::sync::Arc;

use quartic_model::{ErrorKind, FederateHandle, LogicalTime, Result};
use quartic_transport::{
    Callback, FederateRestoreStatus, Request, SaveCallback, SaveRequest, SaveStatus,
};

use super::Federate;
use crate::state::{Activity, Expects, State, not_restored, not_saved, unexpected};

/// Picks out the save callbacks that match a pattern.
macro_rules! expects {
    ($pattern:pat) => {
        |callback: &_| matches!(callback, Callback::Save(inner) if matches!(**inner, $pattern))
    };
}

impl Federate {
    /// Saves the whole federation under this label, replacing any earlier save with it. It resolves
    /// once the save is on the disk.
    ///
    /// The others need not call anything: they take part as [`Federation::join_saving`] says.
    ///
    /// [`Federation::join_saving`]: crate::Federation::join_saving
    ///
    /// # Errors
    ///
    /// `NotSaved` with the cause, or `IllegalName` for an empty label.
    #[doc(alias = "requestFederationSave")]
    pub async fn save(&self, label: &str) -> Result<()> {
        self.save_when(label, None).await
    }

    /// Saves the whole federation at a logical time, and resolves as [`save`](Self::save) does.
    ///
    /// The save is taken once every constrained federate has been handed all messages up to `time`, and
    /// before any is granted that time. If this federate takes part in time management, it must go
    /// on advancing meanwhile: `join!` the two, or use [`request_save`](Self::request_save).
    ///
    /// A federation has one such request. A later one for another label or time replaces it.
    ///
    /// # Errors
    ///
    /// Those of [`save`](Self::save) and [`request_save`](Self::request_save).
    pub async fn save_at(&self, label: &str, time: impl Into<LogicalTime>) -> Result<()> {
        self.save_when(label, Some(time.into())).await
    }

    async fn save_when(&self, label: &str, time: Option<LogicalTime>) -> Result<()> {
        use SaveCallback::{NotSaved, SaveReplaced, Saved};
        let request = SaveRequest::RequestSave { label: label.into(), time };
        let expects = expects!(Saved { .. } | NotSaved { .. });
        let outcome = self.ask_of_saves(request, expects).await?;
        self.shared.lock().saves.save_outcome.take_if(|(saved, _)| **saved == *label);
        match outcome {
            NotSaved { label, cause, .. } | SaveReplaced { label, cause, .. } => {
                Err(not_saved(&label, &cause))
            }
            _ => Ok(()),
        }
    }

    /// Asks for a save, now or at a logical time, without waiting for its outcome.
    ///
    /// # Errors
    ///
    /// `IllegalName` for an empty label, `InvalidLogicalTime`, `LogicalTimeAlreadyPassed`, or
    /// `FederateUnableToUseTime` if a constrained federate has reached the time.
    #[doc(alias = "requestFederationSave")]
    pub async fn request_save(&self, label: &str, time: Option<LogicalTime>) -> Result<()> {
        self.request(SaveRequest::RequestSave { label: label.into(), time }).await
    }

    /// Waits for the outcome of the save with this label, whoever asks for it. If that was the last
    /// save, and its outcome has not been taken, this resolves at once. It is cancel-safe.
    ///
    /// # Errors
    ///
    /// `NotSaved`, with the cause.
    #[doc(alias = "federationSaved", alias = "federationNotSaved")]
    pub async fn saved(&self, label: &str) -> Result<()> {
        self.shared.lock().saves.check_takes_part()?;
        let _gathering = self.shared.begin_activity(&mut self.shared.lock(), Activity::Gathering);
        let outcome =
            |state: &mut State| state.saves.save_outcome.take_if(|(saved, _)| **saved == *label);
        self.shared.wait(|state| outcome(state).map(|(_, result)| result)).await
    }

    /// Puts the whole federation back to the save with this label. The joined federates must be the
    /// saved ones, by name and type.
    ///
    /// Afterwards each federate has its saved handle, time, unread events and pending advance.
    /// Every call of theirs that was waiting, or else the next one, fails with `Restored`.
    ///
    /// # Errors
    ///
    /// `NotRestored` with the cause, or `IllegalName` for an empty label. Nothing has changed then.
    #[doc(alias = "requestFederationRestore")]
    pub async fn restore(&self, label: &str) -> Result<()> {
        use SaveCallback::{NotRestored, RestoreRefused};
        let told = self.shared.lock().saves.told;
        let request = SaveRequest::RequestRestore { label: label.into() };
        // Success ends every call, this one too.
        let is_new = self.shared.lock().saves.restored_since(told).is_none();
        match self.ask_of_saves(request, expects!(NotRestored { .. } | RestoreRefused { .. })).await
        {
            Ok(NotRestored { label, cause, .. } | RestoreRefused { label, cause }) => {
                self.shared.lock().saves.restore_failure = None;
                Err(not_restored(&label, &cause))
            }
            Ok(other) => Err(unexpected(&other)),
            Err(error) if error.kind() == ErrorKind::Restored && is_new => {
                let state = self.shared.lock();
                let last = state.saves.restored_since(told);
                last.filter(|last| ***last == *label).map(drop).ok_or(error)
            }
            Err(error) => Err(error),
        }
    }

    /// Waits until another federate has restored the federation, and yields the save's label. It
    /// resolves at once for a restore that this federate has not been told of. It is cancel-safe.
    ///
    /// # Errors
    ///
    /// `NotRestored` for a restore that began and failed.
    #[doc(alias = "federationRestored", alias = "federationNotRestored")]
    pub async fn restored(&self) -> Result<Arc<str>> {
        self.shared.lock().saves.check_takes_part()?;
        let _gathering = self.shared.begin_activity(&mut self.shared.lock(), Activity::Gathering);
        let told = self.shared.lock().saves.told;
        let end = self.shared.wait(|state| state.saves.restore_failure.take().map(Err)).await;
        end.or_else(|error| self.shared.lock().saves.restored_since(told).cloned().ok_or(error))
    }

    /// Runs `run`, and starts it again each time that a restore ends it. See
    /// [`Federation::join_saving`](crate::Federation::join_saving) for an example.
    ///
    /// # Errors
    ///
    /// The first error of `run` that is not `Restored`.
    pub async fn across_restores<T, Run: Future<Output = Result<T>>>(
        &self,
        mut run: impl FnMut() -> Run,
    ) -> Result<T> {
        loop {
            match run().await {
                Err(error) if error.kind() == ErrorKind::Restored => {}
                ended => return ended,
            }
        }
    }

    /// Fails the save that is in progress or scheduled. One that is being written goes on.
    ///
    /// # Errors
    ///
    /// `SaveNotInProgress` if there is none.
    #[doc(alias = "abortFederationSave")]
    pub async fn abort_save(&self) -> Result<()> {
        self.request(SaveRequest::AbortSave).await
    }

    /// Fails the restore that is in progress.
    ///
    /// # Errors
    ///
    /// `RestoreNotInProgress` if there is none.
    #[doc(alias = "abortFederationRestore")]
    pub async fn abort_restore(&self) -> Result<()> {
        self.request(SaveRequest::AbortRestore).await
    }

    /// How far each federate is with a save.
    ///
    /// # Errors
    ///
    /// `RestoreInProgress` during a restore.
    #[doc(alias = "queryFederationSaveStatus", alias = "federationSaveStatusResponse")]
    pub async fn save_status(&self) -> Result<Vec<(FederateHandle, SaveStatus)>> {
        let expects = expects!(SaveCallback::SaveStatus(_));
        match self.ask_of_saves(SaveRequest::QuerySaveStatus, expects).await? {
            SaveCallback::SaveStatus(statuses) => Ok(statuses),
            other => Err(unexpected(&other)),
        }
    }

    /// How far each federate is with a restore.
    ///
    /// # Errors
    ///
    /// `SaveInProgress` during a save.
    #[doc(alias = "queryFederationRestoreStatus", alias = "federationRestoreStatusResponse")]
    pub async fn restore_status(&self) -> Result<Vec<FederateRestoreStatus>> {
        let expects = expects!(SaveCallback::RestoreStatus(_));
        match self.ask_of_saves(SaveRequest::QueryRestoreStatus, expects).await? {
            SaveCallback::RestoreStatus(statuses) => Ok(statuses),
            other => Err(unexpected(&other)),
        }
    }

    async fn ask_of_saves(&self, request: SaveRequest, expects: Expects) -> Result<SaveCallback> {
        match self.await_callback(Request::Save(request), expects).await? {
            Callback::Save(callback) => Ok(*callback),
            other => Err(unexpected(&other)),
        }
    }
}

/// The standard's steps, for a federate that has joined with
/// [`saves_by_hand`](crate::Federation::saves_by_hand).
impl Federate {
    /// Answers an [`Event::InitiateSave`](crate::Event::InitiateSave).
    ///
    /// # Errors
    ///
    /// `SaveNotInitiated` if it has not been told to save, or `RestoreInProgress`.
    #[doc(alias = "federateSaveBegun")]
    pub async fn save_begun(&self) -> Result<()> {
        self.request(SaveRequest::SaveBegun).await
    }

    /// Says that this federate has saved its own state. Its time and unread events go into the save.
    ///
    /// # Errors
    ///
    /// `FederateHasNotBegunSave` before [`save_begun`](Self::save_begun), or `RestoreInProgress`.
    #[doc(alias = "federateSaveComplete")]
    pub async fn save_complete(&self) -> Result<()> {
        let completion = self.shared.lock().save_completion();
        self.request(completion).await
    }

    /// Fails the save for everyone, who are told this cause.
    ///
    /// # Errors
    ///
    /// `FederateHasNotBegunSave` before [`save_begun`](Self::save_begun), or `RestoreInProgress`.
    #[doc(alias = "federateSaveNotComplete")]
    pub async fn save_not_complete(&self, cause: &str) -> Result<()> {
        self.request(SaveRequest::SaveNotComplete { cause: cause.into() }).await
    }

    /// Asks for a restore, and resolves once the save has been read and found to fit.
    ///
    /// # Errors
    ///
    /// `NotRestored` with the cause, or `IllegalName` for an empty label.
    #[doc(alias = "requestFederationRestore", alias = "requestFederationRestoreSucceeded")]
    #[doc(alias = "requestFederationRestoreFailed")]
    pub async fn request_restore(&self, label: &str) -> Result<()> {
        use SaveCallback::{RestoreAccepted, RestoreRefused};
        let request = SaveRequest::RequestRestore { label: label.into() };
        let expects = expects!(RestoreAccepted { .. } | RestoreRefused { .. });
        match self.ask_of_saves(request, expects).await? {
            RestoreRefused { label, cause } => Err(not_restored(&label, &cause)),
            _ => Ok(()),
        }
    }

    /// Answers an [`Event::InitiateRestore`](crate::Event::InitiateRestore). The outcome comes as
    /// an event.
    ///
    /// # Errors
    ///
    /// `RestoreNotRequested` if it has not been told to restore, or `SaveInProgress`.
    #[doc(alias = "federateRestoreComplete")]
    pub async fn restore_complete(&self) -> Result<()> {
        // If this is the last step, its reply comes together with the restore, which ends all calls.
        let serial = {
            let mut state = self.shared.enter()?;
            let completion = state.restore_completion();
            state.call(Request::Save(completion), None)
        };
        let _outstanding = super::Outstanding(&self.shared, serial);
        let reply = |state: &mut State| state.calls.take(serial);
        let replied = std::future::poll_fn(|context| {
            let poll = self.shared.lock_to_poll().poll(context, reply);
            if poll.is_pending() {
                self.shared.run_driver(true, true);
            }
            poll
        });
        replied.await.map(drop)
    }

    /// Fails the restore for everyone, who are told this cause.
    ///
    /// # Errors
    ///
    /// `RestoreNotRequested` if it has not been told to restore, or `SaveInProgress`.
    #[doc(alias = "federateRestoreNotComplete")]
    pub async fn restore_not_complete(&self, cause: &str) -> Result<()> {
        self.request(SaveRequest::RestoreNotComplete { cause: cause.into() }).await
    }
}
