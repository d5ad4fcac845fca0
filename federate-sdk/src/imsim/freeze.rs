//! Stopping after a frame to save (sections 14 and 15) or to restore, and resuming together.
//!
//! Whoever registers the point leads, so any number of requests for one frame make one save, even
//! if those who made them have left. A federate that follows only the paper leads its own.

use std::time::Duration;

use futures::FutureExt;
use serde::{Deserialize, Serialize};

use super::progress::Progress;
use super::wire::{self, Freeze, Restore};
use super::{Participant, running_list};
use crate::execution_control::Control;
use crate::execution_control::time::{LAST_TIME, duration, invalid_time, microseconds};
use crate::{Error, ErrorKind, FederateHandle, Result};

/// The longest label, which must fit in a file's name even with each byte escaped.
const LABEL_BYTES: usize = 64;
const PLANNED_STOPS: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Purpose {
    Save,
    Restore,
}

impl Purpose {
    fn point(self) -> &'static str {
        match self {
            Self::Save => wire::FEDSAVE,
            Self::Restore => wire::RESTORE,
        }
    }

    fn failure(self, cause: impl Into<String>) -> Error {
        match self {
            Self::Save => Error::new(ErrorKind::NotSaved, cause),
            Self::Restore => Error::new(ErrorKind::NotRestored, cause),
        }
    }
}

/// A planned stop. Of two for one frame, the lesser counts.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Stop {
    LedBy(FederateHandle),
    Labelled(String),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Step {
    Calling,
    Meeting,
    Requesting,
    Saving,
    Waiting,
    Resuming,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Frozen {
    purpose: Purpose,
    step: Step,
    /// Set for a federate that is willing to lead.
    label: Option<String>,
    leader: Option<FederateHandle>,
}

impl Progress {
    fn check_stop(&self, time: i64, earliest: i64) -> Result<()> {
        self.plan.check_boundary("a freeze", time)?;
        let [at, earliest_at, end] = [time, earliest, self.end()].map(duration);
        if time < earliest {
            let message =
                format!("a freeze at {at:?} is in the past; the earliest is {earliest_at:?}");
            Err(invalid_time(message))
        } else if time >= self.end() {
            Err(invalid_time(format!("a freeze at {at:?} is not before the run's end at {end:?}")))
        } else if self.stops.len() >= PLANNED_STOPS {
            let message = format!("{PLANNED_STOPS} freezes are planned, which is the limit");
            Err(Error::new(ErrorKind::LimitExceeded, message))
        } else {
            Ok(())
        }
    }

    fn plan_stop(&mut self, time: i64, purpose: Purpose, stop: Stop) {
        let planned = self.stops.entry((time, purpose)).or_insert_with(|| stop.clone());
        *planned = stop.min(planned.clone());
    }

    /// The logical time of a `Freeze`. TrickHLA works its time out in an `f64`, so that may be a
    /// microsecond off.
    pub fn freeze_time(&self, sent: i64) -> i64 {
        let Some(epoch) = self.trickhla_epoch else { return sent };
        let time = sent.saturating_sub(epoch).clamp(-LAST_TIME, LAST_TIME);
        Some(self.plan.boundary(time + 1)).filter(|near| near.abs_diff(time) <= 1).unwrap_or(time)
    }

    pub fn follow_stop(&mut self, sender: FederateHandle, time: i64, purpose: Purpose, stop: Stop) {
        // Without time management it may come late, and then this federate stops at once.
        let is_timely = self.plan.time_managed && self.is_running();
        match self.check_stop(time, if is_timely { self.open_frame() } else { 0 }) {
            Ok(()) => self.plan_stop(time, purpose, stop),
            Err(error) => {
                let origin = match self.members.name_of(sender) {
                    Some(name) => format!("from federate {name:?}"),
                    None => "from a federate that is not in the simulation".to_owned(),
                };
                self.trouble.get_or_insert(error.context(origin));
            }
        }
    }

    /// What the others have stopped for.
    pub fn called_stop(&self) -> Option<Purpose> {
        let purposes = [Purpose::Save, Purpose::Restore];
        purposes.into_iter().find(|purpose| self.announced.contains_key(purpose.point()))
    }

    pub fn freeze_if_due(&mut self) -> bool {
        let due = self.stops.first_entry().filter(|entry| entry.key().0 <= self.time);
        let Some(((_, purpose), stop)) = due.map(|entry| entry.remove_entry()) else {
            return false;
        };
        let (label, leader) = match stop {
            Stop::Labelled(label) => (Some(label), None),
            Stop::LedBy(leader) => (None, Some(leader)),
        };
        self.frozen = Some(Frozen { purpose, step: Step::Calling, label, leader });
        true
    }

    pub fn freeze_with_others(&mut self) {
        if !self.freeze_if_due() {
            let frozen =
                |purpose| Frozen { purpose, step: Step::Calling, label: None, leader: None };
            self.frozen = self.called_stop().map(frozen);
        }
    }

    fn has_left(&self, federate: Option<FederateHandle>) -> bool {
        federate.is_some_and(|federate| self.members.name_of(federate).is_none())
    }
}

impl Participant {
    /// Has the whole federation stop after the frame at `time`, save under `label`, and resume. The
    /// earliest is the next frame. Of several labels for one frame, the first in the alphabet counts.
    ///
    /// # Errors
    ///
    /// `NotStarted` outside a frame, `IllegalName` for an empty or overlong label,
    /// `InvalidLogicalTime` unless `time` starts a later frame of the run, and `LimitExceeded` if
    /// too many are planned.
    pub async fn freeze_at(&self, time: Duration, label: &str) -> Result<()> {
        self.request_stop(time, Purpose::Save, label).await
    }

    /// Has the whole federation stop after the frame at `time`, and go on from the save with this
    /// label. Its federates must be those of the save, and must all use this module.
    ///
    /// # Errors
    ///
    /// `NotStarted` outside a frame, `IllegalName` for an empty or overlong label,
    /// `InvalidLogicalTime` unless `time` starts a later frame of the run, and `LimitExceeded` if
    /// too many are planned.
    pub async fn restore_at(&self, time: Duration, label: &str) -> Result<()> {
        self.request_stop(time, Purpose::Restore, label).await
    }

    async fn request_stop(&self, time: Duration, purpose: Purpose, label: &str) -> Result<()> {
        self.check_in_frame(if purpose == Purpose::Save { "freeze_at" } else { "restore_at" })?;
        if !(1..=LABEL_BYTES).contains(&label.len()) {
            let message = format!("a save's label must have from 1 to {LABEL_BYTES} bytes");
            return Err(Error::new(ErrorKind::IllegalName, message));
        }
        let time = microseconds(time)?;
        self.with(|progress| progress.check_stop(time, progress.time + progress.plan.frame))?;
        let epoch = self.with(|progress| progress.trickhla_epoch).unwrap_or_default();
        self.for_next_frame(match purpose {
            Purpose::Save => {
                self.federate.send(&Freeze { time: epoch + time }).tag(label.to_owned())
            }
            Purpose::Restore => self.federate.send(&Restore { time, label: label.into() }),
        })
        .await?;
        self.with(|progress| progress.plan_stop(time, purpose, Stop::Labelled(label.into())));
        Ok(())
    }

    /// Takes one step of a freeze.
    pub(super) async fn stay_frozen(&self) -> Result<()> {
        let Some(mut frozen) = self.with(|progress| progress.frozen.clone()) else { return Ok(()) };
        let purpose = frozen.purpose;
        let label = frozen.label.clone().unwrap_or_default();
        let next = match frozen.step {
            Step::Calling
                if purpose == Purpose::Save && self.with(|it| it.trickhla_epoch.is_some()) =>
            {
                return self.schedule_save(frozen.label).await;
            }
            Step::Calling => self.call(&mut frozen).await?,
            Step::Meeting => {
                self.pass(purpose.point()).await?;
                let leads = frozen.leader == Some(self.federate.handle());
                Some(if leads { Step::Requesting } else { Step::Waiting })
            }
            Step::Requesting if purpose == Purpose::Restore => {
                let restore = self.federate.restore(&label);
                match self.limited(restore, |_| format!("the restore from {label:?}")).await {
                    Ok(()) => return Ok(()),
                    failed => self.call_to_run(failed).await?,
                }
            }
            Step::Requesting => match self.federate.request_save(&label, None).await {
                Ok(()) => Some(Step::Saving),
                refused => self.call_to_run(refused).await?,
            },
            Step::Saving => {
                // All who are in the save have been told of by now, and must be in its list.
                self.drain().await?;
                let what = format!("save {label:?}");
                self.call_to_run(self.wait_for(self.federate.saved(&label), &what).await).await?
            }
            Step::Waiting => self.await_outcome(&frozen).await?,
            Step::Resuming => self.pass(wire::FEDRUN).await.map(|()| None)?,
        };
        self.with(|progress| progress.frozen = next.map(|step| Frozen { step, ..frozen }));
        Ok(())
    }

    /// TrickHLA achieves neither label, so a timed save finds the moment at which all have stopped.
    /// In a freeze of its own, time management holds this federate.
    async fn schedule_save(&self, label: Option<String>) -> Result<()> {
        let next = self.with(|progress| {
            progress.frozen = None;
            progress.open_frame()
        });
        let Some(label) = label else { return Ok(()) };
        self.answered(self.federate.request_save(&label, Some(next.into()))).await
    }

    /// Beside TrickHLA, a save comes and goes while this federate waits for a grant.
    pub(super) async fn note_timed_save(&self) -> Result<()> {
        let saving =
            self.with(|progress| progress.trickhla_epoch.and_then(|_| progress.saving.clone()));
        match saving.and_then(|(label, _)| self.federate.saved(&label).now_or_never()) {
            Some(outcome) => Box::pin(self.note(outcome)).await.map(drop),
            None => Ok(()),
        }
    }

    /// Finds the leader, whose name is the tag of the point.
    async fn call(&self, frozen: &mut Frozen) -> Result<Option<Step>> {
        let point = frozen.purpose.point();
        let name = self.federate.name();
        let is_called = |progress: &Progress| progress.announced.contains_key(point);
        if frozen.label.is_some() && !self.with(|progress| is_called(progress)) {
            self.federate.register_synchronization_point(point).tag(name.to_owned()).await?;
        }
        let planner = frozen.leader;
        let what = |_: &_| format!("point {point:?} to be registered");
        self.wait_until(|progress| is_called(progress) || progress.has_left(planner), what).await?;
        Ok(self.with(|progress| {
            let Some(tag) = progress.announced.get(point) else {
                let cause = "the federate that asked for the freeze has left";
                progress.trouble.get_or_insert(frozen.purpose.failure(cause));
                return None;
            };
            if let Some(name) = str::from_utf8(tag).ok().filter(|name| !name.is_empty()) {
                let leader = progress.members.named(name).and_then(|member| member.handle);
                // The RTI is no member, so a leader that has left already is seen to have.
                frozen.leader = leader.or(Some(FederateHandle::RTI));
            }
            progress.saving = None;
            Some(Step::Meeting)
        }))
    }

    /// The leader tells the others how it went, as the tag of `FEDRUN_v2`.
    async fn call_to_run(&self, outcome: Result<()>) -> Result<Option<Step>> {
        let cause = match &outcome {
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Restored) => {
                return Err(error.clone());
            }
            Err(error) => error.message().to_owned(),
            Ok(()) => String::new(),
        };
        self.federate.register_synchronization_point(wire::FEDRUN).tag(cause).await?;
        self.note(outcome).await
    }

    async fn await_outcome(&self, frozen: &Frozen) -> Result<Option<Step>> {
        let call = |progress: &Progress| progress.announced.get(wire::FEDRUN).cloned();
        let what = |_: &_| format!("point {:?} to be registered", wire::FEDRUN);
        self.wait_until(|it| call(it).is_some() || it.has_left(frozen.leader), what).await?;
        let Some(cause) = self.with(|progress| call(progress)) else {
            let cause = "the federate that led the freeze has left";
            return self.call_to_run(Err(frozen.purpose.failure(cause))).await;
        };
        let saving = self.with(|progress| progress.saving.clone());
        self.note(match saving {
            _ if !cause.is_empty() => Err(frozen.purpose.failure(String::from_utf8_lossy(&cause))),
            Some((label, _)) => self.federate.saved(&label).now_or_never().unwrap_or(Ok(())),
            None => Ok(()),
        })
        .await
    }

    /// Keeps the outcome for the next frame. The list of running federates is written only for a
    /// save that has succeeded, since a failed one leaves an earlier save with its label whole.
    async fn note(&self, mut outcome: Result<()>) -> Result<Option<Step>> {
        let saving = self.with(|progress| progress.saving.take()).filter(|_| outcome.is_ok());
        if let Some(((label, members), folder)) =
            saving.as_ref().zip(self.simulation.checkpoints.as_ref())
        {
            let federation = self.federate.status().await?.federation;
            outcome = running_list::write(folder, label, &federation, members).await;
        }
        self.with(|progress| match outcome {
            Ok(()) => progress.saved = saving.map(|(label, _)| label),
            Err(error) => _ = progress.trouble.get_or_insert(error),
        });
        Ok(Some(Step::Resuming))
    }
}
