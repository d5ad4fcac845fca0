//! The save/restore manager: who has yet to do what in a save or a restore.
//!
//! From the notice until the outcome, outboxes withhold all but replies, so to a federate nothing
//! is granted or released, and to the other managers a save is only a delay. Whatever fails, the
//! outboxes let go and the federation goes on as it was.

mod actor;
mod operating;
mod restore;
mod save;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use quartic_model::{Error, ErrorKind, FederateHandle, LogicalTime, Result};
use quartic_transport::operation::SaveOutcome;
use quartic_transport::{
    Callback, Limits, RestoreFailure, SaveCallback, SaveFailure, SaveRequest, Timing,
};
use tokio::sync::oneshot;

pub use self::actor::SaveManager;
pub use self::restore::SaveHeader;
use self::restore::{Reading, Restoring};
use self::save::{Saving, Scheduled};
use crate::core::batch::Caller;
use crate::core::effects::{Effects, Post, SaveAction};
use crate::core::name_some;

#[derive(Default)]
pub struct Saves {
    federation: Arc<str>,
    timing: Timing,
    limits: Limits,
    members: BTreeMap<FederateHandle, Participant>,
    /// The number of the last notice that each federate says it has seen, if it says so at all.
    noticed: BTreeMap<FederateHandle, u64>,
    /// The number of the last notice, and when it was given.
    number: u64,
    since: Duration,
    scheduled: Option<Scheduled>,
    activity: Activity,
    /// The save that was last initiated, and the last that was written or restored.
    initiated: Option<SaveLabel>,
    last: Option<SaveLabel>,
    /// How many saves have ended, and how the last did.
    ended: u64,
    outcome: Option<SaveOutcome>,
    restore_outcome: Option<SaveOutcome>,
    /// Dropped at the outcome of the save that is in progress.
    followers: Vec<oneshot::Sender<()>>,
}

/// A save's label, and the time that it was asked for.
pub type SaveLabel = (Arc<str>, Option<LogicalTime>);

/// What the MOM shows of saves.
#[derive(Clone, Default, PartialEq)]
pub struct SaveProgress {
    pub last: Option<SaveLabel>,
    pub next: Option<SaveLabel>,
    pub is_saving: bool,
    pub is_restoring: bool,
}

#[derive(Clone)]
pub struct Participant {
    pub name: Arc<str>,
    pub federate_type: Arc<str>,
}

#[derive(Default)]
enum Activity {
    #[default]
    Idle,
    Saving(Saving),
    /// Every federate has done its part, so only the disk can still fail it.
    Writing(Arc<str>),
    Reading(Reading),
    Restoring(Restoring),
}

/// The save/restore manager's part of a status.
pub struct Report {
    pub label: Arc<str>,
    pub is_restore: bool,
    pub since: Duration,
    /// Who has yet to complete their part.
    pub missing: Vec<FederateHandle>,
}

fn tell(federate: FederateHandle, callback: SaveCallback, effects: &mut Effects) {
    effects.callback(federate, Callback::Save(Box::new(callback)));
}

impl Saves {
    pub fn new(federation: Arc<str>, timing: Timing, limits: Limits) -> Self {
        Self { federation, timing, limits, ..Self::default() }
    }

    /// What a service is refused with now, if a save or a restore refuses it.
    fn in_progress(&self) -> Option<Error> {
        let (kind, doing, label) = match &self.activity {
            Activity::Idle => return None,
            Activity::Saving(Saving { label, .. }) | Activity::Writing(label) => {
                (ErrorKind::SaveInProgress, "saved as", label)
            }
            Activity::Reading(Reading { label, .. })
            | Activity::Restoring(Restoring { label, .. }) => {
                (ErrorKind::RestoreInProgress, "restored from", label)
            }
        };
        let message = format!("federation {:?} is being {doing} {label:?}", self.federation);
        Some(Error::new(kind, message))
    }

    fn check_idle(&mut self, _: &mut Effects) -> Result<()> {
        self.in_progress().map_or(Ok(()), Err)
    }

    fn check_no(&self, kind: ErrorKind) -> Result<()> {
        self.in_progress().filter(|error| error.kind() == kind).map_or(Ok(()), Err)
    }

    fn join(&mut self, federate: FederateHandle, member: Participant, _: &mut Effects) {
        self.members.insert(federate, member);
    }

    fn resign(&mut self, federate: FederateHandle, lost: bool, effects: &mut Effects) {
        // An observer is no member here.
        let Some(Participant { name, .. }) = self.members.remove(&federate) else { return };
        self.noticed.remove(&federate);
        let (how, save, restore) = match lost {
            true => {
                ("was lost", SaveFailure::RtiDetectedFailure, RestoreFailure::RtiDetectedFailure)
            }
            false => ("resigned", SaveFailure::FederateResigned, RestoreFailure::FederateResigned),
        };
        self.fail(save, restore, &format!("federate {name:?} {how}"), effects);
        if self.members.is_empty() {
            self.unschedule(effects);
        }
    }

    /// An outbox cannot withhold any more.
    fn overflow(&mut self, federate: FederateHandle, effects: &mut Effects) {
        let Some(Participant { name, .. }) = self.members.get(&federate) else { return };
        let missing = self.report_now().map_or_else(Vec::new, |report| report.missing);
        let cause = format!(
            "more than the {} of queue_bytes (--queue-bytes) was sent to {name:?} while it waited for {}",
            self.limits.queue_bytes,
            name_some(missing.iter().map(|other| &*self.members[other].name)),
        );
        self.fail(SaveFailure::RtiUnable, RestoreFailure::RtiUnable, &cause, effects);
    }

    /// Fails the save or the restore that federates are taking part in, if there is one.
    fn fail(
        &mut self,
        save: SaveFailure,
        restore: RestoreFailure,
        cause: &str,
        effects: &mut Effects,
    ) {
        match &self.activity {
            Activity::Saving(saving) => self.fail_save(saving.label.clone(), save, cause, effects),
            Activity::Restoring(restoring) => {
                self.fail_restore(restoring.label.clone(), restore, cause, effects);
            }
            _ => {}
        }
    }

    fn serve(&mut self, caller: Caller, request: SaveRequest, effects: &mut Effects) -> Result<()> {
        let federate = caller.federate;
        match request {
            SaveRequest::RequestSave { label, time } => {
                self.request_save(caller, label, time, effects)
            }
            SaveRequest::Noticed(number) => {
                self.noticed.insert(federate, number);
                if number == self.number {
                    self.refuse_requests(federate, effects);
                }
                Ok(())
            }
            SaveRequest::SaveBegun => self.begin_saving(federate, effects),
            SaveRequest::SaveComplete { state } => self.end_saving(caller, Ok(state), effects),
            SaveRequest::SaveNotComplete { cause } => self.end_saving(caller, Err(cause), effects),
            SaveRequest::AbortSave => self.abort_save(federate, effects),
            SaveRequest::QuerySaveStatus => self.query_save_status(federate, effects),
            SaveRequest::RequestRestore { label } => self.request_restore(federate, label, effects),
            SaveRequest::RestoreComplete => self.end_restoring(federate, None, effects),
            SaveRequest::RestoreNotComplete { cause } => {
                self.end_restoring(federate, Some(cause), effects)
            }
            SaveRequest::AbortRestore => self.abort_restore(federate, effects),
            SaveRequest::QueryRestoreStatus => self.query_restore_status(federate, effects),
        }
    }

    /// Puts the marker into every outbox.
    fn give_notice(&mut self, notice: impl Fn(u64) -> SaveCallback, effects: &mut Effects) {
        self.number += 1;
        self.since = effects.now;
        for &federate in self.members.keys() {
            tell(federate, notice(self.number), effects);
            effects.posts.push((federate, Post::Pause));
        }
    }

    /// Whether a federate's step answers an earlier notice, whose outcome it had yet to hear.
    fn is_behind(&self, federate: FederateHandle) -> bool {
        self.noticed.get(&federate).is_some_and(|&number| number != self.number)
    }

    fn refuse_requests(&self, federate: FederateHandle, effects: &mut Effects) {
        effects.posts.extend(self.in_progress().map(|error| (federate, Post::Refuse(error))));
    }

    /// Tells everyone the outcome, and then all that was withheld.
    fn announce_outcome(&mut self, outcome: &SaveCallback, effects: &mut Effects) {
        self.activity = Activity::Idle;
        self.followers.clear();
        effects.save_actions.push(SaveAction::Discard);
        for &federate in self.members.keys() {
            tell(federate, outcome.clone(), effects);
            effects.posts.push((federate, Post::Resume));
        }
        self.initiate_if_due(effects);
    }

    /// What a federate says of its own failure, kept within the limit on names.
    fn reported(&self, federate: FederateHandle, failed_to: &str, cause: &str) -> String {
        let name = &self.members[&federate].name;
        let limit = self.limits.name_bytes as usize;
        let cause: String = (cause.chars().take(limit))
            .map(|character| if character.is_control() { ' ' } else { character })
            .collect();
        let separator = if cause.is_empty() { "" } else { ": " };
        format!("federate {name:?} could not {failed_to}{separator}{cause}")
    }

    fn report(&mut self, _: &mut Effects) -> Option<Report> {
        self.report_now()
    }

    fn is_saving(&self) -> bool {
        matches!(self.activity, Activity::Saving(_) | Activity::Writing(_))
    }

    fn follow_save(&mut self, _: &mut Effects) -> Option<oneshot::Receiver<()>> {
        let (follower, outcome) = self.is_saving().then(oneshot::channel)?;
        self.followers.push(follower);
        Some(outcome)
    }

    fn save_progress(&mut self, _: &mut Effects) -> SaveProgress {
        let is_saving = self.is_saving();
        let scheduled = self.scheduled.as_ref().map(Scheduled::mark);
        SaveProgress {
            last: self.last.clone(),
            next: if is_saving { self.initiated.clone() } else { scheduled },
            is_saving,
            is_restoring: matches!(self.activity, Activity::Restoring(_)),
        }
    }

    fn report_now(&self) -> Option<Report> {
        let all = self.members.keys().copied();
        let (label, is_restore, missing) = match &self.activity {
            Activity::Idle | Activity::Reading(_) => return None,
            Activity::Saving(saving) => {
                (&saving.label, false, all.filter(|&other| !saving.has_completed(other)).collect())
            }
            Activity::Writing(label) => (label, false, Vec::new()),
            Activity::Restoring(restoring) => {
                (&restoring.label, true, restoring.missing.iter().copied().collect())
            }
        };
        Some(Report { label: label.clone(), is_restore, since: self.since, missing })
    }
}
