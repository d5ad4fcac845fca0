//! The federates' steps in a save and in a restore, each held to the callbacks that it is due.

use std::time::Duration;

use bytes::Bytes;
use quartic_actors::Store;
use quartic_model::{ErrorKind, FederateHandle};
use quartic_transport::{
    Answer, Call, Callback, Carriage, Input, Output, Request, RestoreFailure, RestoreStatus,
    SaveCallback, SaveFailure, SaveRequest, SaveStatus, TimeRequest,
};

use crate::rig::{Outputs, Rig};
use crate::tally::{Service, Tally};
use crate::twin::{Checked, hold};

const LABEL: &str = "midway";

/// An execution in the midst of a save or a restore.
pub struct Ceremony<'a> {
    pub rig: Rig,
    pub now: Duration,
    pub store: &'a Store,
    pub tally: &'a mut Tally,
    /// All outputs but the replies to its own calls.
    pub outputs: Outputs,
}

impl Ceremony<'_> {
    /// Returns the exception, if the call was refused.
    async fn try_call(&mut self, federate: FederateHandle, request: Request) -> Option<ErrorKind> {
        // Any other answer would report, and so clear, the refusal of an earlier send.
        let is_new = matches!(&request, Request::Save(request) if request.is_new());
        let answer = if is_new { Answer::Never } else { Answer::Always };
        let call = Call { serial: u64::MAX >> 2, answer, request, carriage: Carriage::Reliable };
        let inputs = [(federate.raw(), Input::Call(call))];
        let mut outputs = self.rig.turn(&inputs, self.now).await;
        let mut refusal = None;
        outputs.extend(self.rig.run_job(self.store).await);
        for (federate, output) in outputs {
            match output {
                Output::Reply { result, .. } => refusal = result.err().map(|error| error.kind()),
                output => self.outputs.push((federate, output)),
            }
        }
        refusal
    }

    async fn call(
        &mut self,
        by: FederateHandle,
        service: Service,
        request: SaveRequest,
    ) -> Checked {
        let refusal = self.try_call(by, Request::Save(request)).await;
        self.tally.service(service);
        hold(refusal.is_none(), || format!("{by} was refused {service:?} with {refusal:?}"))
    }

    async fn refuse(&mut self, by: FederateHandle, request: Request, due: ErrorKind) -> Checked {
        let given = self.try_call(by, request).await;
        self.tally.refusal(due);
        hold(given == Some(due), || format!("{by} was due {due:?}, not {given:?}"))
    }

    /// Takes a callback that each of these federates must have had.
    fn expect(
        &mut self,
        federates: &[FederateHandle],
        is_due: impl Fn(FederateHandle, &SaveCallback) -> bool,
    ) -> Checked {
        for &federate in federates {
            let place = self.outputs.iter().position(|(to, output)| {
                matches!(output, Output::Callback(Callback::Save(it)) if *to == federate && is_due(*to, it))
            });
            hold(place.is_some(), || format!("{federate} lacks a callback in {:?}", self.outputs))?;
            place.into_iter().for_each(|place| drop(self.outputs.remove(place)));
        }
        Ok(())
    }

    pub async fn initiate(&mut self, all: &[FederateHandle]) -> Checked {
        let request = SaveRequest::RequestSave { label: LABEL.into(), time: None };
        self.call(all[0], Service::RequestSave, request).await?;
        self.expect(all, |_, it| matches!(it, SaveCallback::InitiateSave { .. }))
    }

    pub async fn fail_to_save(&mut self, all: &[FederateHandle], aborts: bool) -> Checked {
        self.initiate(all).await?;
        self.call(all[0], Service::SaveBegun, SaveRequest::SaveBegun).await?;
        let (service, request, due) = match aborts {
            true => (Service::AbortSave, SaveRequest::AbortSave, SaveFailure::Aborted),
            false => (
                Service::SaveNotComplete,
                SaveRequest::SaveNotComplete { cause: String::new() },
                SaveFailure::FederateReportedFailure,
            ),
        };
        self.call(all[0], service, request).await?;
        self.expect(
            all,
            |_, it| matches!(it, SaveCallback::NotSaved { reason, .. } if *reason == due),
        )?;
        self.refuse(all[0], Request::Save(SaveRequest::AbortSave), ErrorKind::SaveNotInProgress)
            .await
    }

    pub async fn complete_save(&mut self, all: &[FederateHandle]) -> Checked {
        for &federate in all {
            let early = Request::Save(SaveRequest::SaveComplete { state: Bytes::new() });
            self.refuse(federate, early, ErrorKind::FederateHasNotBegunSave).await?;
            self.call(federate, Service::SaveBegun, SaveRequest::SaveBegun).await?;
        }
        self.refuse(all[0], Request::Save(SaveRequest::SaveBegun), ErrorKind::SaveNotInitiated)
            .await?;
        self.call(all[0], Service::QuerySaveStatus, SaveRequest::QuerySaveStatus).await?;
        self.expect(&all[..1], |_, it| {
            matches!(it, SaveCallback::SaveStatus(each)
                if each.len() == all.len() && each.iter().all(|it| it.1 == SaveStatus::Saving))
        })?;
        for &federate in all {
            let request = SaveRequest::SaveComplete { state: state_of(federate) };
            self.call(federate, Service::SaveComplete, request).await?;
        }
        self.expect(all, |_, it| matches!(it, SaveCallback::Saved { .. }))
    }

    async fn begin_restore(&mut self, all: &[FederateHandle]) -> Checked {
        let request = SaveRequest::RequestRestore { label: LABEL.into() };
        self.call(all[0], Service::RequestRestore, request).await?;
        self.expect(&all[..1], |_, it| matches!(it, SaveCallback::RestoreAccepted { .. }))?;
        self.expect(all, |to, it| {
            matches!(it, SaveCallback::InitiateRestore { federate, state, .. }
                if *federate == to && *state == state_of(to))
        })
    }

    pub async fn fail_to_restore(&mut self, all: &[FederateHandle], aborts: bool) -> Checked {
        self.begin_restore(all).await?;
        let (service, request, due) = match aborts {
            true => (Service::AbortRestore, SaveRequest::AbortRestore, RestoreFailure::Aborted),
            false => (
                Service::RestoreNotComplete,
                SaveRequest::RestoreNotComplete { cause: String::new() },
                RestoreFailure::FederateReportedFailure,
            ),
        };
        self.call(all[0], service, request).await?;
        self.expect(
            all,
            |_, it| matches!(it, SaveCallback::NotRestored { reason, .. } if *reason == due),
        )?;
        let [abort, late] =
            [SaveRequest::AbortRestore, SaveRequest::RestoreComplete].map(Request::Save);
        self.refuse(all[0], abort, ErrorKind::RestoreNotInProgress).await?;
        self.refuse(all[0], late, ErrorKind::RestoreNotRequested).await
    }

    pub async fn restore(&mut self, all: &[FederateHandle]) -> Checked {
        self.begin_restore(all).await?;
        self.call(all[0], Service::QueryRestoreStatus, SaveRequest::QueryRestoreStatus).await?;
        self.expect(&all[..1], |_, it| {
            matches!(it, SaveCallback::RestoreStatus(each)
                if each.len() == all.len() && each.iter().all(|it| it.status == RestoreStatus::Restoring))
        })?;
        for (place, &federate) in all.iter().enumerate() {
            self.call(federate, Service::RestoreComplete, SaveRequest::RestoreComplete).await?;
            if place + 1 < all.len() {
                let query = Request::Time(TimeRequest::QueryGalt);
                self.refuse(federate, query, ErrorKind::RestoreInProgress).await?;
            }
        }
        self.expect(all, |_, it| matches!(it, SaveCallback::Restored { .. }))
    }
}

fn state_of(federate: FederateHandle) -> Bytes {
    federate.to_string().into()
}
