//! `quartic run`: starts a federation's server and federates from a file, watches them, and starts them
//! again from a checkpoint after a crash.

mod attempt;
mod checkpoints;
mod environment;
mod folder;
mod keys;
mod plan;
mod processes;
mod server;
mod slurm;
mod transcript;
mod watch;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::process::{ExitCode, ExitStatus};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::json;

use self::folder::{Folder, Folders};
use self::plan::Plan;
use self::processes::{News, describe};
use self::slurm::Allocation;
use self::transcript::Transcript;
use crate::output::{STDERR, STDOUT};
use crate::resources::Descriptors;
use crate::serve::stop_signal;

const SUMMARY: &str = "summary.json";

#[derive(clap::Args)]
pub struct Arguments {
    /// A TOML file that lists the federates
    file: PathBuf,
    /// Go on with this file's last run, from its last whole checkpoint
    #[arg(long)]
    resume: bool,
    /// Where the processes run
    #[arg(long, value_name = "PLACE", default_value = "local")]
    on: Place,
    /// Only check the file, and print the commands that it would run
    #[arg(long, conflicts_with_all = ["resume", "json"])]
    check: bool,
    /// Print a summary as a JSON object, and the federates' output on standard error
    #[arg(long)]
    json: bool,
    /// The run's folder, which a submitted job is given
    #[arg(long, hide = true)]
    folder: Option<PathBuf>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Place {
    /// On this machine
    Local,
    /// In the current Slurm allocation, or in one that is submitted for it
    Slurm,
}

#[derive(clap::Subcommand)]
pub enum Part {
    Guard,
    Task { command: Vec<OsString> },
}

pub fn run_part(part: Part) -> Result<ExitCode> {
    match part {
        Part::Guard => processes::guard(),
        Part::Task { command } => slurm::task(&command),
    }
}

/// How one start of the federation has ended.
enum Ending {
    Complete,
    /// A process has failed, so starting again may help.
    Failed(String),
    /// By the user or by the time limit.
    Stopped(String),
}

/// What lasts from one start to the next.
struct Run {
    plan: Plan,
    token: String,
    allocation: Option<Allocation>,
    folder: RefCell<Folder>,
    transcript: RefCell<Transcript>,
    /// How each federate's last process has ended.
    exits: RefCell<BTreeMap<Arc<str>, String>>,
    /// Whether this start has restored its checkpoint.
    is_restored: Cell<bool>,
}

#[tokio::main(flavor = "current_thread")]
pub async fn run(
    Arguments { file, resume, on, check, json, folder }: Arguments,
) -> Result<ExitCode> {
    let plan = Plan::read(&file)?;
    if check {
        print_plan(&plan);
        return Ok(ExitCode::SUCCESS);
    }
    let folder = folder.map_or_else(|| choose_folder(&plan, &file, resume), Ok)?;
    _ = std::fs::remove_file(folder.join(SUMMARY));
    let has_succeeded = match on {
        Place::Slurm if slurm::job().is_none() => {
            slurm::submit(&plan, &file, &folder, json).await?
        }
        Place::Slurm => launch(plan, &folder, Some(Allocation::current()?), json).await?,
        Place::Local => launch(plan, &folder, None, json).await?,
    };
    if json && let Ok(summary) = std::fs::read_to_string(folder.join(SUMMARY)) {
        STDOUT.say(summary);
    }
    Ok(if has_succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// A requeued job goes on with its own run, which need not be the file's last.
fn choose_folder(plan: &Plan, file: &Path, resumes: bool) -> Result<PathBuf> {
    let folders = Folders::new(&plan.runs, file);
    let requeued = slurm::job().filter(|_| slurm::is_requeued());
    let own = requeued.and_then(|job| folders.latest(Some(&job)));
    if let Some(folder) = own.or_else(|| folders.latest(None).filter(|_| resumes)) {
        return Ok(folder);
    }
    if resumes {
        STDERR.say("quartic: there is no run to resume, so a new one begins");
    }
    folders.create()
}

fn print_plan(plan: &Plan) {
    STDOUT.say(format!("federation {:?}", plan.federation));
    for (name, entry) in plan.federates() {
        let optional = if entry.is_optional { " (optional)" } else { "" };
        STDOUT.say(format!("{name}{optional}: {:?} {:?}", entry.program, entry.arguments));
    }
}

/// Returns whether every required federate has exited with 0.
async fn launch(
    plan: Plan,
    folder: &Path,
    allocation: Option<Allocation>,
    is_json: bool,
) -> Result<bool> {
    // Each federate takes a pipe and a log.
    Descriptors::divide();
    let token = server::fresh_token()?;
    let run = Run {
        transcript: Transcript::new(folder, &token, is_json).into(),
        folder: Folder::open(folder.into())?.into(),
        plan,
        token,
        allocation,
        exits: RefCell::default(),
        is_restored: Cell::new(false),
    };
    if let Some(job) = slurm::job() {
        run.folder.borrow().write(folder::JOB, job.as_bytes())?;
    }
    let started = Instant::now();
    let stop = stop_signal()?;
    let time_limit = async {
        let Some(limit) = run.plan.time_limit else { return std::future::pending().await };
        tokio::time::sleep(limit).await;
        format!("the time limit of {} is over", humantime::format_duration(limit))
    };
    let mut interruption = pin!(async {
        tokio::select! {
            () = stop => Ending::Stopped("interrupted".into()),
            cause = time_limit => Ending::Stopped(cause),
        }
    });

    let most_restarts = run.plan.checkpoints.map_or(0, |plan| plan.restarts);
    let mut restarts = 0;
    let failure = loop {
        if run.folder.borrow().progress.is_complete {
            break None;
        }
        match attempt::make(&run, &mut interruption).await? {
            Ending::Complete => run.note_complete()?,
            Ending::Failed(_) if restarts < most_restarts => {
                restarts += 1;
                run.say(format!("starting everything again ({restarts} of {most_restarts})"));
            }
            Ending::Failed(cause) => break Some(cause),
            Ending::Stopped(cause) => {
                run.summarize(Some(&cause), restarts, started)?;
                return Ok(false);
            }
        }
    };
    run.summarize(failure.as_deref(), restarts, started)?;
    // A reader such as `less` may take its time.
    let shown = async {
        while !(STDOUT.is_written() && STDERR.is_written()) {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    };
    tokio::select! {
        () = shown => {}
        _ = interruption => {}
    }
    Ok(failure.is_none())
}

impl Run {
    fn say(&self, text: impl AsRef<str>) {
        self.transcript.borrow().say(text);
    }

    /// Those in the checkpoint run again, even if they have finished since.
    fn begin(&self, checkpoint: Option<&(String, BTreeSet<Arc<str>>)>) -> Result<()> {
        let mut folder = self.folder.borrow_mut();
        match checkpoint {
            Some((label, _)) => self.say(format!("going on from {label} in {:?}", folder.path)),
            None if folder.progress.starts > 0 => {
                self.say("there is no checkpoint, so the run begins anew")
            }
            None => self.say(format!("the run's folder is {:?}", folder.path)),
        }
        let progress = &mut folder.progress;
        progress.finished.retain(|name| checkpoint.is_some_and(|(_, saved)| !saved.contains(name)));
        progress.starts = progress.starts.saturating_add(1);
        self.exits.borrow_mut().clear();
        self.is_restored.set(false);
        folder.keep_progress()
    }

    fn has_finished(&self, name: &Arc<str>) -> bool {
        self.folder.borrow().progress.finished.contains(name)
    }

    fn has_finished_all(&self) -> bool {
        self.plan.required().all(|name| self.has_finished(name))
    }

    fn note_finished(&self, name: &Arc<str>) -> Result<()> {
        let mut folder = self.folder.borrow_mut();
        folder.progress.finished.insert(name.clone());
        // Only a later checkpoint needs this on the disk.
        if self.plan.checkpoints.is_some() { folder.keep_progress() } else { Ok(()) }
    }

    fn note_complete(&self) -> Result<()> {
        let mut folder = self.folder.borrow_mut();
        folder.progress.is_complete = true;
        folder.keep_progress()
    }

    /// What others say once they are told to stop would hide the cause, so it goes only to their logs.
    fn note_while_stopping(&self, news: News) {
        match news {
            News::Line(name, line) => self.transcript.borrow_mut().log(&name, &line),
            News::Exit(name, _) => _ = self.exits.borrow_mut().insert(name, "was stopped".into()),
        }
    }

    /// A process's name, its status and its last lines.
    fn failure(&self, name: &str, status: ExitStatus) -> String {
        let mut transcript = self.transcript.borrow_mut();
        let lines = transcript.take_last_lines(name);
        let mut text = format!("{name} {}", describe(status));
        if !lines.is_empty() {
            text +=
                &format!(". The end of {:?}:\n  {}", transcript.log_of(name), lines.join("\n  "));
        }
        text
    }

    fn summarize(&self, failure: Option<&str>, restarts: u32, started: Instant) -> Result<()> {
        let folder = self.folder.borrow();
        let exits = self.exits.borrow();
        let federates = self.plan.federates().map(|(name, entry)| {
            let succeeded = folder.progress.finished.contains(name);
            let status = exits.get(name).map_or(if succeeded { "exited with 0" } else { "was not started" }, |it| it);
            json!({ "name": name, "optional": entry.is_optional, "succeeded": succeeded, "status": status })
        });
        let seconds = started.elapsed().as_secs_f64();
        let summary = json!({
            "federation": self.plan.federation,
            "succeeded": failure.is_none(),
            "failure": failure,
            "seconds": seconds,
            "restarts": restarts,
            "folder": folder.path.to_string_lossy(),
            "federates": Vec::from_iter(federates),
        });
        folder.write(SUMMARY, format!("{summary:#}").as_bytes())?;
        if let dropped @ 1.. = STDOUT.dropped() + STDERR.dropped() {
            self.say(format!("{dropped} lines were not read in time, and are only in the logs"));
        }
        self.say(match failure {
            None => format!("the run is complete, after {seconds:.1} s"),
            Some(_) => {
                format!("the run has not completed; its logs are in {:?}", folder.path.join("logs"))
            }
        });
        Ok(())
    }
}
