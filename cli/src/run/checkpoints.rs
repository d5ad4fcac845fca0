//! Taking checkpoints, keeping the last few, and choosing the one to go on from.
//!
//! A checkpoint counts only if each required federate is in it or has finished. One that is taken just
//! after a federate has died lacks that federate, and may have gone on without it.

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use quartic_actors::{ListedSave, SaveSummary, Store};
use quartic_rti::{LogicalTime, Rti};
use quartic_transport::operation::{CHECKPOINT_LABEL, Operation, Saving};
use quartic_transport::{DirectoryReply, DirectoryRequest};

use super::folder::Folder;
use super::plan::{CheckpointPlan, Interval, Plan};
use super::transcript::Transcript;

/// The wait before a checkpoint that has failed is tried again. After the warning it doubles each time.
const RETRY: Duration = Duration::from_millis(250);
const MOST_DOUBLINGS: u32 = 8;
/// A federate may be somewhere for a moment where it cannot go on from.
const FAILURES_BEFORE_WARNING: u32 = 8;

pub struct Checkpoint {
    pub label: String,
    pub federates: BTreeSet<Arc<str>>,
    number: u64,
    path: PathBuf,
}

impl Checkpoint {
    fn of(save: SaveSummary, path: PathBuf) -> Option<Self> {
        let number = save.label.strip_prefix(CHECKPOINT_LABEL)?.parse().ok()?;
        let federates = save.federates.into_iter().map(|(name, _)| name.into()).collect();
        Some(Self { label: save.label, federates, number, path })
    }

    fn is_usable(&self, plan: &Plan, finished: &BTreeSet<Arc<str>>) -> bool {
        plan.required().all(|name| self.federates.contains(name) || finished.contains(name))
    }
}

pub struct Checkpoints {
    store: Store,
    /// The usable ones, oldest first.
    kept: VecDeque<Checkpoint>,
    last_number: u64,
    /// The label of the one that is being taken.
    taking: Option<String>,
    /// When the last was taken, or the run began or resumed.
    since: Option<(Instant, f64)>,
    failed_at: Option<Instant>,
    failures: u32,
    warned_of: BTreeSet<String>,
}

pub async fn operate(
    rti: &Rti,
    plan: &Plan,
    operation: Operation,
) -> quartic_rti::Result<DirectoryReply> {
    rti.link().call(DirectoryRequest::Operate(plan.federation.clone(), operation)).await
}

pub async fn saving(rti: &Rti, plan: &Plan) -> Result<Saving> {
    match operate(rti, plan, Operation::ObserveSaves).await? {
        DirectoryReply::Saving(saving) => Ok(*saving),
        _ => bail!("the server did not say how its saves stand"),
    }
}

impl Checkpoints {
    /// Reads and checks those that the folder has.
    pub fn find(plan: &Plan, folder: &mut Folder, transcript: &Transcript) -> Result<Self> {
        let store = Store::in_data_folder(&folder.path);
        let mut found = Vec::new();
        for ListedSave { path, summary } in store.list().context("cannot list the checkpoints")? {
            match summary {
                Ok(save) if save.federation == plan.federation => {
                    found.extend(Checkpoint::of(save, path))
                }
                Ok(_) => {}
                Err(fault) => {
                    transcript.say(format!("warning: {path:?} {fault}, and is passed over"))
                }
            }
        }
        found.sort_by_key(|checkpoint| checkpoint.number);
        let last_number = found.last().map_or(0, |checkpoint| checkpoint.number);
        let listed: BTreeSet<_> = plan.federates().map(|(name, _)| name).collect();
        found.retain(|checkpoint| !folder.progress.rejected.contains(&checkpoint.label));
        found.retain(|checkpoint| {
            let is_usable = checkpoint.is_usable(plan, &folder.progress.finished)
                && checkpoint.federates.iter().all(|name| listed.contains(name));
            if !is_usable {
                let label = &checkpoint.label;
                folder.progress.rejected.insert(label.clone());
                transcript.say(format!(
                    "warning: {label} has other federates than the file, and is passed over"
                ));
            }
            is_usable
        });
        Ok(Self {
            store,
            kept: found.into(),
            last_number,
            taking: None,
            since: None,
            failed_at: None,
            failures: 0,
            warned_of: BTreeSet::new(),
        })
    }

    pub fn latest(&self) -> Option<&Checkpoint> {
        self.kept.back()
    }

    pub fn is_taking(&self) -> bool {
        self.taking.is_some()
    }

    /// Starts one if it is due at this logical time.
    pub async fn start_if_due(&mut self, rti: &Rti, plan: &Plan, time: Option<LogicalTime>) {
        let Some(CheckpointPlan { every, .. }) = plan.checkpoints else { return };
        let time = time.map_or(0.0, LogicalTime::as_f64);
        let (last_moment, last_time) = *self.since.get_or_insert((Instant::now(), time));
        let is_due = match every {
            Interval::Wall(period) => last_moment.elapsed() >= period,
            Interval::Logical(period) => (time / period).floor() > (last_time / period).floor(),
        };
        let doublings = self.failures.saturating_sub(FAILURES_BEFORE_WARNING).min(MOST_DOUBLINGS);
        let retries = self.failed_at.is_some_and(|it| it.elapsed() >= RETRY * (1 << doublings));
        if !(retries || is_due && self.failed_at.is_none()) {
            return;
        }
        self.last_number += 1;
        let label = format!("{CHECKPOINT_LABEL}{}", self.last_number);
        // It is refused while a federate's own save is in progress or scheduled.
        if operate(rti, plan, Operation::Save(label.clone())).await.is_ok() {
            self.since = Some((Instant::now(), time));
            self.taking = Some(label);
        }
    }

    /// The checkpoint that was being taken, or why it has failed, once it has ended.
    pub async fn outcome(
        &mut self,
        rti: &Rti,
        plan: &Plan,
    ) -> Result<Option<Result<Checkpoint, String>>> {
        let Saving { in_progress, last, .. } = saving(rti, plan).await?;
        let is_over = |label: &mut String| in_progress.is_none_or(|it| *it.label != **label);
        let Some(label) = self.taking.take_if(is_over) else { return Ok(None) };
        if let Some(cause) = last.filter(|last| *last.label == *label).and_then(|last| last.failure)
        {
            return Ok(Some(Err(cause)));
        }
        let listing = rti.link().call(DirectoryRequest::ListSaves(plan.federation.clone())).await?;
        let DirectoryReply::Saves(saves) = listing else {
            bail!("the server did not list its saves")
        };
        let path = self.store.path_of(&plan.federation, &label).expect("the store has a folder");
        let save = saves.into_iter().flatten().find(|save| save.label == label);
        Ok(Some(
            save.and_then(|save| Checkpoint::of(save, path)).ok_or("it was not written".into()),
        ))
    }

    /// Keeps a new one in place of the oldest, or warns if none can be taken.
    pub fn follow(
        &mut self,
        outcome: Result<Checkpoint, String>,
        plan: &Plan,
        folder: &Folder,
        transcript: &Transcript,
    ) {
        let cause = match outcome {
            Ok(checkpoint) if checkpoint.is_usable(plan, &folder.progress.finished) => {
                self.failed_at = None;
                self.failures = 0;
                self.kept.push_back(checkpoint);
                let surplus =
                    self.kept.len().saturating_sub(plan.checkpoints.map_or(1, |it| it.keep));
                return self
                    .kept
                    .drain(..surplus)
                    .for_each(|old| _ = std::fs::remove_file(old.path));
            }
            Ok(checkpoint) => {
                _ = std::fs::remove_file(checkpoint.path);
                "a required federate is an observer, or has left and not yet exited".to_owned()
            }
            Err(cause) => cause,
        };
        self.failed_at = Some(Instant::now());
        self.failures += 1;
        if self.failures >= FAILURES_BEFORE_WARNING && self.warned_of.insert(cause.clone()) {
            let cause = quartic_model::fom::printable(&cause);
            transcript.say(format!("warning: no checkpoint can be taken: {cause}"));
        }
    }
}
