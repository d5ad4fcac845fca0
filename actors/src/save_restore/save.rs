//! Saving: the request, the notice, each federate's two steps, and the outcome.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, FederateHandle, LogicalTime, Result};
use quartic_transport::operation::SaveOutcome;
use quartic_transport::{SaveCallback, SaveFailure, SaveStatus};

use super::{Activity, Participant, SaveAction, SaveLabel, Saves, tell};
use crate::core::batch::Caller;
use crate::core::effects::Effects;
use crate::core::saved::SavedFederate;

/// A timed save that has not been initiated. Only those who asked for it know of it.
pub struct Scheduled {
    label: Arc<str>,
    time: LogicalTime,
    /// Each with the serial of its request.
    requesters: BTreeSet<(FederateHandle, u64)>,
    /// Whether every constrained federate has stopped at its time.
    is_due: bool,
}

#[derive(Default)]
pub struct Saving {
    pub label: Arc<str>,
    time: Option<LogicalTime>,
    begun: BTreeSet<FederateHandle>,
    completed: BTreeMap<FederateHandle, SavedFederate>,
}

impl Scheduled {
    pub fn mark(&self) -> SaveLabel {
        (self.label.clone(), Some(self.time))
    }
}

impl Saving {
    pub fn has_completed(&self, federate: FederateHandle) -> bool {
        self.completed.contains_key(&federate)
    }
}

impl Saves {
    /// `time` has been checked by the time manager.
    pub(super) fn request_save(
        &mut self,
        Caller { federate, serial, .. }: Caller,
        label: String,
        time: Option<LogicalTime>,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_idle(effects)?;
        self.limits.check_name("save's label", &label)?;

        let label: Arc<str> = label.into();
        if let Some(scheduled) = &mut self.scheduled
            && (&scheduled.label, Some(scheduled.time)) == (&label, time)
        {
            scheduled.requesters.insert((federate, serial));
            return Ok(());
        }
        let name = &self.members[&federate].name;
        self.replace_scheduled(&format!("federate {name:?} asked for {label:?} instead"), effects);
        match time {
            None => self.initiate(label, None, effects),
            Some(time) => {
                let requesters = BTreeSet::from([(federate, serial)]);
                self.scheduled = Some(Scheduled { label, time, requesters, is_due: false });
                // Nobody may slip past the new time while one stop gives way to the other.
                effects
                    .save_actions
                    .retain(|action| !matches!(action, SaveAction::StopTimeAt(None)));
                effects.save_actions.push(SaveAction::StopTimeAt(Some(time)));
            }
        }
        Ok(())
    }

    pub(super) fn unschedule(&mut self, effects: &mut Effects) -> Option<Scheduled> {
        self.scheduled.take().inspect(|_| effects.save_actions.push(SaveAction::StopTimeAt(None)))
    }

    /// Drops the timed save, if there is one, and tells those who asked for it.
    fn cancel(&mut self, outcome: impl Fn(Arc<str>, u64) -> SaveCallback, effects: &mut Effects) {
        let Some(Scheduled { label, requesters, .. }) = self.unschedule(effects) else { return };
        for (requester, serial) in requesters {
            tell(requester, outcome(label.clone(), serial), effects);
        }
    }

    pub(super) fn replace_scheduled(&mut self, cause: &str, effects: &mut Effects) {
        let outcome =
            |label, serial| SaveCallback::SaveReplaced { serial, label, cause: cause.into() };
        self.cancel(outcome, effects);
    }

    fn fail_scheduled(&mut self, reason: SaveFailure, cause: &str, effects: &mut Effects) {
        let outcome = |label, _| SaveCallback::NotSaved { label, reason, cause: cause.into() };
        self.cancel(outcome, effects);
    }

    pub(super) fn reach_time(
        &mut self,
        time: LogicalTime,
        missed_by: Option<Arc<str>>,
        effects: &mut Effects,
    ) {
        let Some(scheduled) = self.scheduled.as_mut().filter(|scheduled| scheduled.time == time)
        else {
            return;
        };
        if let Some(name) = missed_by {
            let cause = format!("federate {name:?} became constrained beyond {time}");
            return self.fail_scheduled(SaveFailure::TimeCannotBeHonored, &cause, effects);
        }
        scheduled.is_due = true;
        self.initiate_if_due(effects);
    }

    pub(super) fn initiate_if_due(&mut self, effects: &mut Effects) {
        if matches!(self.activity, Activity::Idle)
            && self.scheduled.as_ref().is_some_and(|scheduled| scheduled.is_due)
            && let Some(Scheduled { label, time, .. }) = self.unschedule(effects)
        {
            self.initiate(label, Some(time), effects);
        }
    }

    pub(super) fn initiate(
        &mut self,
        label: Arc<str>,
        time: Option<LogicalTime>,
        effects: &mut Effects,
    ) {
        let notice = |number| SaveCallback::InitiateSave { label: label.clone(), time, number };
        self.give_notice(notice, effects);
        self.initiated = Some((label.clone(), time));
        self.activity = Activity::Saving(Saving { label, time, ..Saving::default() });
    }

    /// The save that this federate's steps are for.
    fn saving(&mut self, federate: FederateHandle) -> Option<&mut Saving> {
        let is_behind = self.is_behind(federate);
        match &mut self.activity {
            Activity::Saving(saving) if !is_behind => Some(saving),
            _ => None,
        }
    }

    pub(super) fn begin_saving(
        &mut self,
        federate: FederateHandle,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_no(ErrorKind::RestoreInProgress)?;
        let name = self.members[&federate].name.clone();
        let everyone = self.members.len();
        let Some(saving) = self.saving(federate).filter(|save| !save.begun.contains(&federate))
        else {
            let message = format!("federate {name:?} has not been told to save, or has begun");
            return Err(Error::new(ErrorKind::SaveNotInitiated, message));
        };

        saving.begun.insert(federate);
        if saving.begun.len() == everyone {
            effects.save_actions.push(SaveAction::TakeSnapshot);
        }
        self.refuse_requests(federate, effects);
        Ok(())
    }

    /// `part` is the federate's own state, or why it has none.
    pub(super) fn end_saving(
        &mut self,
        Caller { federate, serial, .. }: Caller,
        part: Result<Bytes, String>,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_no(ErrorKind::RestoreInProgress)?;
        let Participant { name, federate_type } = self.members[&federate].clone();
        let everyone = self.members.len();
        let limits = self.limits;
        let is_saving =
            |save: &Saving| save.begun.contains(&federate) && !save.has_completed(federate);
        let Some(saving) = self.saving(federate).filter(|saving| is_saving(saving)) else {
            let message = format!("federate {name:?} has not begun to save, or has completed");
            return Err(Error::new(ErrorKind::FederateHasNotBegunSave, message));
        };

        let label = saving.label.clone();
        let state = match part {
            Ok(state) => state,
            Err(cause) => {
                let cause = self.reported(federate, "save", &cause);
                self.fail_save(label, SaveFailure::FederateReportedFailure, &cause, effects);
                return Ok(());
            }
        };
        limits.check_message(state.len() as u64)?;
        let saved =
            SavedFederate { handle: federate, name, federate_type, last_serial: serial, state };
        saving.completed.insert(federate, saved);
        if saving.completed.len() == everyone {
            let federates = std::mem::take(&mut saving.completed).into_values().collect();
            let write = SaveAction::Write { label: label.clone(), time: saving.time, federates };
            effects.save_actions.push(write);
            self.activity = Activity::Writing(label);
        }
        Ok(())
    }

    pub(super) fn finish_writing(&mut self, result: Result<(), String>, effects: &mut Effects) {
        let Activity::Writing(label) = std::mem::take(&mut self.activity) else {
            unreachable!("only its outcome ends a write")
        };
        if let Err(cause) = result {
            return self.fail_save(label, SaveFailure::RtiUnable, &cause, effects);
        }
        tracing::info!(federation = &*self.federation, label = &*label, "saved");
        self.last = self.initiated.take();
        self.note(SaveOutcome { label: label.clone(), failure: None });
        self.announce_outcome(&SaveCallback::Saved { label }, effects);
    }

    pub(super) fn fail_save(
        &mut self,
        label: Arc<str>,
        reason: SaveFailure,
        cause: &str,
        effects: &mut Effects,
    ) {
        tracing::warn!(federation = &*self.federation, label = &*label, cause, "not saved");
        self.note(SaveOutcome { label: label.clone(), failure: Some(cause.into()) });
        let outcome = SaveCallback::NotSaved { label, reason, cause: cause.into() };
        self.announce_outcome(&outcome, effects);
    }

    fn note(&mut self, outcome: SaveOutcome) {
        self.ended += 1;
        self.outcome = Some(outcome);
    }

    pub(super) fn abort_save(
        &mut self,
        federate: FederateHandle,
        effects: &mut Effects,
    ) -> Result<()> {
        let cause = format!("federate {:?} aborted it", self.members[&federate].name);
        match &self.activity {
            Activity::Saving(saving) => {
                self.fail_save(saving.label.clone(), SaveFailure::Aborted, &cause, effects);
            }
            // The file may have replaced an earlier save already, so the outcome is the disk's.
            Activity::Writing(_) => {}
            _ if self.scheduled.is_some() => {
                self.fail_scheduled(SaveFailure::Aborted, &cause, effects);
            }
            _ => {
                let message = format!("federation {:?} is not being saved", self.federation);
                return Err(Error::new(ErrorKind::SaveNotInProgress, message));
            }
        }
        Ok(())
    }

    pub(super) fn query_save_status(
        &self,
        federate: FederateHandle,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_no(ErrorKind::RestoreInProgress)?;
        let status = |other| match &self.activity {
            Activity::Saving(saving) if !saving.begun.contains(&other) => SaveStatus::Instructed,
            Activity::Saving(saving) if !saving.has_completed(other) => SaveStatus::Saving,
            Activity::Saving(_) | Activity::Writing(_) => SaveStatus::WaitingForFederation,
            _ => SaveStatus::NoSaveInProgress,
        };
        let statuses = self.members.keys().map(|&other| (other, status(other)));
        tell(federate, SaveCallback::SaveStatus(statuses.collect()), effects);
        Ok(())
    }
}
