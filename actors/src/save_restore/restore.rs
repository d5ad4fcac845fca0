//! Restoring: reading the save, matching its federates, their one step, and the outcome.
//!
//! No manager changes until the last federate has completed, so a failure has nothing to undo.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quartic_model::{Error, ErrorKind, FederateHandle, LogicalTime, Result};
use quartic_transport::operation::SaveOutcome;
use quartic_transport::{
    FederateRestoreStatus, RECORDER_TYPE, RestoreFailure, RestoreStatus, SaveCallback, Timing,
};

use super::{Activity, SaveAction, Saves, tell};
use crate::core::effects::Effects;
use crate::core::name_some;
use crate::core::saved::SavedFederate;

/// What this manager needs to know of a save that has been read.
pub struct SaveHeader {
    pub timing: Timing,
    pub time: Option<LogicalTime>,
    pub federates: Vec<SavedFederate>,
}

/// While a save is read, the federation runs on, and only the requester knows.
pub struct Reading {
    pub label: Arc<str>,
    /// The RTI stands for an operator.
    requester: FederateHandle,
    /// Why it is to go no further, once it is read.
    aborted: Option<String>,
}

pub struct Restoring {
    pub label: Arc<str>,
    pub missing: BTreeSet<FederateHandle>,
    /// Each federate's handle in the save.
    handles: BTreeMap<FederateHandle, FederateHandle>,
    /// The logical time that the save was asked for.
    time: Option<LogicalTime>,
}

impl Saves {
    pub(super) fn request_restore(
        &mut self,
        requester: FederateHandle,
        label: String,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_idle(effects)?;
        self.limits.check_name("save's label", &label)?;

        let label: Arc<str> = label.into();
        effects.save_actions.push(SaveAction::Read(label.clone()));
        self.activity = Activity::Reading(Reading { label, requester, aborted: None });
        Ok(())
    }

    pub(super) fn finish_reading(
        &mut self,
        result: Result<SaveHeader, String>,
        effects: &mut Effects,
    ) {
        let Activity::Reading(Reading { label, requester, aborted }) =
            std::mem::take(&mut self.activity)
        else {
            unreachable!("only its outcome ends a read")
        };
        let is_wanted = match aborted {
            Some(cause) => Err(cause),
            None if requester == FederateHandle::RTI || self.members.contains_key(&requester) => {
                Ok(())
            }
            None => Err("the federate that asked for it has left".to_owned()),
        };
        let accepted = is_wanted.and(result).and_then(|header| {
            self.check_timing(header.timing)?;
            Ok((self.match_federates(&header.federates)?, header.time))
        });
        let (matched, time) = match accepted {
            Ok(accepted) => accepted,
            Err(cause) => {
                effects.save_actions.push(SaveAction::Discard);
                let federation = &*self.federation;
                tracing::warn!(federation, label = &*label, cause, "not restored");
                self.note_restore(&label, Some(&cause));
                let refusal = SaveCallback::RestoreRefused { label, cause: cause.into() };
                tell(requester, refusal, effects);
                return self.initiate_if_due(effects);
            }
        };

        tell(requester, SaveCallback::RestoreAccepted { label: label.clone() }, effects);
        let notice = |number| SaveCallback::RestoreBegun { label: label.clone(), number };
        self.give_notice(notice, effects);
        let handles = matched.iter().map(|(&now, saved)| (now, saved.handle)).collect();
        for (now, SavedFederate { handle, name, last_serial, state, .. }) in matched {
            let label = label.clone();
            let federate = handle;
            let initiate =
                SaveCallback::InitiateRestore { label, name, federate, last_serial, state };
            tell(now, initiate, effects);
        }
        let missing = self.members.keys().copied().collect();
        self.activity = Activity::Restoring(Restoring { label, missing, handles, time });
    }

    /// Federates were told how time works when they joined, so a restore cannot change that.
    fn check_timing(&self, saved: Timing) -> Result<(), String> {
        let now = self.timing;
        let with = |saved_has| if saved_has { "with" } else { "without" };
        let difference = if saved.time_type != now.time_type {
            format!("with {}", saved.time_type)
        } else if saved.rounds != now.rounds {
            format!("{} rounds", with(saved.rounds))
        } else if saved.real_time.is_some() != now.real_time.is_some() {
            format!("{} a real-time clock", with(saved.real_time.is_some()))
        } else if saved.topology.is_some() != now.topology.is_some() {
            format!("{} a topology", with(saved.topology.is_some()))
        } else if saved.topology != now.topology {
            "with other edges".to_owned()
        } else {
            return Ok(());
        };
        Err(format!("the saved federation was created {difference}, unlike this one"))
    }

    /// Pairs each joined federate with the saved one of its name and type.
    fn match_federates(
        &self,
        saved: &[SavedFederate],
    ) -> Result<BTreeMap<FederateHandle, SavedFederate>, String> {
        let mut absent: BTreeMap<&str, _> =
            saved.iter().map(|saved| (&*saved.name, saved)).collect();
        let mut matched = BTreeMap::new();
        let mut not_in_save = Vec::new();
        for (&federate, member) in &self.members {
            match absent.remove(&*member.name) {
                None => not_in_save.push(&*member.name),
                Some(saved) if saved.federate_type != member.federate_type => {
                    return Err(format!(
                        "federate {:?} was saved with type {:?}, and has joined with type {:?}",
                        member.name, saved.federate_type, member.federate_type
                    ));
                }
                Some(saved) => _ = matched.insert(federate, saved.clone()),
            }
        }
        // A recorder that was not yet an observer when the save was written counts as one now.
        absent.retain(|_, saved| &*saved.federate_type != RECORDER_TYPE);
        let faults = [
            ("in the save but not joined", absent.into_keys().collect()),
            ("joined but not in the save", not_in_save),
        ];
        let faults: Vec<_> = (faults.into_iter().filter(|(_, names)| !names.is_empty()))
            .map(|(fault, names)| format!("{fault}: {}", name_some(names.into_iter())))
            .collect();
        if faults.is_empty() { Ok(matched) } else { Err(faults.join("; ")) }
    }

    /// `failure` is why the federate could not restore itself.
    pub(super) fn end_restoring(
        &mut self,
        federate: FederateHandle,
        failure: Option<String>,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_no(ErrorKind::SaveInProgress)?;
        let is_behind = self.is_behind(federate);
        let restoring = match &mut self.activity {
            Activity::Restoring(restore) if restore.missing.contains(&federate) && !is_behind => {
                restore
            }
            _ => {
                let name = &self.members[&federate].name;
                let message =
                    format!("federate {name:?} has not been told to restore, or has done so");
                return Err(Error::new(ErrorKind::RestoreNotRequested, message));
            }
        };

        restoring.missing.remove(&federate);
        if let Some(cause) = failure {
            let label = restoring.label.clone();
            let cause = self.reported(federate, "restore", &cause);
            self.fail_restore(label, RestoreFailure::FederateReportedFailure, &cause, effects);
        } else if restoring.missing.is_empty() {
            self.replace_state(effects);
        } else {
            self.refuse_requests(federate, effects);
        }
        Ok(())
    }

    fn replace_state(&mut self, effects: &mut Effects) {
        let Activity::Restoring(restoring) = std::mem::take(&mut self.activity) else { return };
        let Restoring { label, handles, time, .. } = restoring;
        self.replace_scheduled(&format!("the federation was restored from {label:?}"), effects);
        self.members = rekey(std::mem::take(&mut self.members), &handles);
        self.noticed = rekey(std::mem::take(&mut self.noticed), &handles);
        self.last = Some((label.clone(), time));
        self.note_restore(&label, None);
        effects.save_actions.push(SaveAction::Restore(handles));
        tracing::info!(federation = &*self.federation, label = &*label, "restored");
    }

    pub(super) fn fail_restore(
        &mut self,
        label: Arc<str>,
        reason: RestoreFailure,
        cause: &str,
        effects: &mut Effects,
    ) {
        tracing::warn!(federation = &*self.federation, label = &*label, cause, "not restored");
        self.note_restore(&label, Some(cause));
        let outcome = SaveCallback::NotRestored { label, reason, cause: cause.into() };
        self.announce_outcome(&outcome, effects);
    }

    fn note_restore(&mut self, label: &Arc<str>, failure: Option<&str>) {
        let failure = failure.map(String::from);
        self.restore_outcome = Some(SaveOutcome { label: label.clone(), failure });
    }

    pub(super) fn abort_restore(
        &mut self,
        federate: FederateHandle,
        effects: &mut Effects,
    ) -> Result<()> {
        let cause = format!("federate {:?} aborted it", self.members[&federate].name);
        match &mut self.activity {
            Activity::Reading(reading) => reading.aborted = Some(cause),
            Activity::Restoring(restoring) => {
                let label = restoring.label.clone();
                self.fail_restore(label, RestoreFailure::Aborted, &cause, effects);
            }
            _ => {
                let message = format!("federation {:?} is not being restored", self.federation);
                return Err(Error::new(ErrorKind::RestoreNotInProgress, message));
            }
        }
        Ok(())
    }

    pub(super) fn query_restore_status(
        &self,
        federate: FederateHandle,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_no(ErrorKind::SaveInProgress)?;
        let statuses = self.members.keys().map(|&before| {
            let (after, status) = match &self.activity {
                Activity::Reading(reading) if reading.requester == before => {
                    (None, RestoreStatus::RequestPending)
                }
                Activity::Reading(_) => (None, RestoreStatus::WaitingToBegin),
                Activity::Restoring(restore) if restore.missing.contains(&before) => {
                    (Some(restore.handles[&before]), RestoreStatus::Restoring)
                }
                Activity::Restoring(restore) => {
                    (Some(restore.handles[&before]), RestoreStatus::WaitingForFederation)
                }
                _ => (None, RestoreStatus::NoRestoreInProgress),
            };
            FederateRestoreStatus { before, after, status }
        });
        tell(federate, SaveCallback::RestoreStatus(statuses.collect()), effects);
        Ok(())
    }
}

fn rekey<T>(
    values: BTreeMap<FederateHandle, T>,
    handles: &BTreeMap<FederateHandle, FederateHandle>,
) -> BTreeMap<FederateHandle, T> {
    values.into_iter().map(|(federate, value)| (handles[&federate], value)).collect()
}
