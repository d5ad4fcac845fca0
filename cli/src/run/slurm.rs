//! Placing a run's processes with Slurm, and submitting an allocation for it.
//!
//! The federates of one entry are the tasks of one job step. Each task is this program, which gives its
//! federate a name, and at the end tells its exit status in a marked line of output.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tokio::io::{AsyncBufReadExt, BufReader};

use super::environment::FEDERATE;
use super::plan::{Plan, Resources};
use crate::output::{STDERR, STDOUT};
use crate::serve::stop_signal;

const EXIT_MARK: &str = "\u{1e}quartic-exit ";
const TASK_NAMES: &str = "QUARTIC_TASK_NAMES";
/// The paths are in variables, so that the shell takes none for syntax.
const SCRIPT: &str = r#"#!/bin/sh
exec "$QUARTIC_RUN_PROGRAM" run --on slurm --folder "$QUARTIC_RUN_FOLDER" -- "$QUARTIC_RUN_FILE"
"#;

/// Where the server runs: the allocation's first node.
pub struct Allocation {
    node: String,
    pub address: String,
    node_count: usize,
}

/// The id of the allocation that this process is in.
pub fn job() -> Option<String> {
    std::env::var("SLURM_JOB_ID").ok()
}

pub fn is_requeued() -> bool {
    std::env::var("SLURM_RESTART_COUNT").is_ok_and(|count| count != "0")
}

fn scontrol(arguments: &[&str]) -> Result<String> {
    let output = Command::new("scontrol").args(arguments).output();
    let output = output.context("cannot run scontrol, which is a part of Slurm")?;
    ensure!(
        output.status.success(),
        "scontrol: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn memory_option(Resources { cores, memory_bytes, .. }: Resources) -> Option<u64> {
    memory_bytes.map(|bytes| bytes.div_ceil(u64::from(cores) << 20))
}

impl Allocation {
    pub fn current() -> Result<Self> {
        let nodes = std::env::var("SLURM_JOB_NODELIST").context("SLURM_JOB_NODELIST is not set")?;
        let nodes = scontrol(&["show", "hostnames", &nodes])?;
        let node = nodes.lines().next().context("the allocation has no node")?.to_owned();
        let node_count = nodes.lines().count();
        let details = scontrol(&["--oneliner", "show", "node", &node])?;
        let address = details.split_whitespace().find_map(|field| field.strip_prefix("NodeAddr="));
        Ok(Self { address: address.unwrap_or(&node).to_owned(), node, node_count })
    }

    /// A step that runs `inner` once for each name. Without resources it is the server's.
    pub fn step(
        &self,
        inner: &Command,
        names: &[Arc<str>],
        resources: Option<Resources>,
    ) -> io::Result<Command> {
        let mut step = Command::new("srun");
        step.args([
            "--exact",
            "--label",
            "--unbuffered",
            "--export=ALL",
            "--wait=0",
            "--kill-on-bad-exit=1",
        ]);
        step.arg(format!("--job-name={}", names[0]));
        step.arg(format!("--ntasks={}", names.len()));
        step.arg(format!("--cpus-per-task={}", resources.map_or(1, |it| it.cores)));
        // By default a step takes all the job's nodes and memory, and the next would wait for it.
        step.arg(match resources.and_then(|it| it.nodes) {
            Some(nodes) => format!("--nodes={}", names.len().min(nodes as usize)),
            None => format!("--nodes=1-{}", names.len().min(self.node_count)),
        });
        step.arg(match resources.and_then(memory_option) {
            Some(mib) => format!("--mem-per-cpu={mib}M"),
            None => "--mem=0".into(),
        });
        step.args(resources.is_none().then(|| format!("--nodelist={}", self.node)));
        step.arg(crate::invocation::program()?).args(["run-part", "task", "--"]);
        step.arg(inner.get_program()).args(inner.get_args());

        for (name, value) in inner.get_envs() {
            match value {
                Some(value) => step.env(name, value),
                None => step.env_remove(name),
            };
        }
        if let Some(folder) = inner.get_current_dir() {
            step.current_dir(folder);
        }
        step.env(TASK_NAMES, names.join(","));
        Ok(step)
    }
}

/// A line of a step's output: its task, its text, and the exit that it tells of.
pub fn read_line(line: &str) -> (Option<usize>, &str, Option<ExitStatus>) {
    let labelled =
        line.split_once(':').and_then(|(task, text)| Some((task.trim_start().parse().ok()?, text)));
    let Some((task, text)) = labelled else { return (None, line, None) };
    let text = text.strip_prefix(' ').unwrap_or(text);
    match text.rsplit_once(EXIT_MARK).and_then(|(text, raw)| Some((text, raw.parse().ok()?))) {
        Some((text, raw)) => (Some(task), text, Some(ExitStatus::from_raw(raw))),
        None => (Some(task), text, None),
    }
}

/// Runs as a task. It succeeds whatever its federate does, so the step's other tasks go on.
pub fn task(command: &[OsString]) -> Result<ExitCode> {
    let names = std::env::var(TASK_NAMES).context("only `quartic run` starts this")?;
    let number = std::env::var("SLURM_PROCID").ok().and_then(|number| number.parse().ok());
    let name =
        number.and_then(|number| names.split(',').nth(number)).context("this task has no name")?;
    let (program, arguments) = command.split_first().context("there is no command")?;
    let mut federate = Command::new(program);
    federate.args(arguments).env_remove(TASK_NAMES).env(FEDERATE, name);
    // Slurm carries the two streams apart, and the mark must come last.
    federate.stderr(io::stdout().as_fd().try_clone_to_owned()?);
    let status = federate.status().with_context(|| format!("cannot start {program:?}"))?;
    writeln!(io::stdout(), "{EXIT_MARK}{}", status.into_raw())?;
    Ok(ExitCode::SUCCESS)
}

/// Every task gets as many cores and as much memory as any needs, so that each step fits.
fn sbatch(plan: &Plan, file: &Path, folder: &Path) -> Result<Command> {
    let resources = || plan.entries.iter().map(|entry| entry.resources);
    let mut sbatch = Command::new("sbatch");
    sbatch.args(["--parsable", "--wait", "--requeue", "--export=ALL", "--open-mode=append"]);
    sbatch.args(["--output=slurm.log", "--job-name=quartic"]).current_dir(folder);
    sbatch.arg(format!("--ntasks={}", plan.federates().count() + 1));
    sbatch.arg(format!("--cpus-per-task={}", resources().map(|it| it.cores).max().unwrap_or(1)));
    let nodes = resources().filter_map(|it| it.nodes).max();
    sbatch.args(nodes.map(|nodes| format!("--nodes={nodes}-{}", plan.federates().count() + 1)));
    sbatch.args(
        resources().filter_map(memory_option).max().map(|mib| format!("--mem-per-cpu={mib}M")),
    );
    sbatch.args(&plan.sbatch_options);
    sbatch.env("QUARTIC_RUN_PROGRAM", crate::invocation::program()?);
    sbatch.env("QUARTIC_RUN_FOLDER", folder);
    sbatch.env("QUARTIC_RUN_FILE", std::path::absolute(file)?);
    Ok(sbatch)
}

/// Submits the run as a job, and shows its output until it ends. Returns whether it has succeeded.
pub async fn submit(plan: &Plan, file: &Path, folder: &Path, is_json: bool) -> Result<bool> {
    let mut stop = std::pin::pin!(stop_signal()?);
    let mut log = std::fs::File::options()
        .create(true)
        .append(true)
        .read(true)
        .open(folder.join("slurm.log"))?;
    io::copy(&mut log, &mut io::sink())?;
    let (script, mut input) = io::pipe()?;
    input.write_all(SCRIPT.as_bytes())?;
    drop(input);
    let mut sbatch = tokio::process::Command::from(sbatch(plan, file, folder)?);
    // Ctrl-C is for this process, which then cancels the job.
    sbatch.process_group(0).stdin(script).stdout(Stdio::piped());
    let mut sbatch = sbatch.spawn().context("cannot run sbatch, which is a part of Slurm")?;
    let mut lines = BufReader::new(sbatch.stdout.take().expect("it is piped")).lines();
    let job = lines.next_line().await?.context("Slurm has not accepted the job")?;
    let job = job.split(';').next().unwrap_or_default();
    STDERR.say(format!("quartic: submitted job {job}, with the folder {folder:?}"));

    // It cancels the job once its input closes, and so also if this process is killed.
    let mut canceller = tokio::process::Command::new("sh");
    canceller.args(["-c", r#"read -r _; exec scancel "$0""#, job]).process_group(0);
    let mut canceller = canceller.stdin(Stdio::piped()).spawn().context("cannot run sh")?;

    let mut is_cancelled = false;
    loop {
        let status = tokio::select! {
            status = sbatch.wait() => Some(status?),
            () = tokio::time::sleep(Duration::from_millis(200)) => None,
            () = &mut stop, if !is_cancelled => {
                is_cancelled = true;
                canceller.stdin = None;
                None
            }
        };
        let mut news = Vec::new();
        log.read_to_end(&mut news)?;
        let mut stream = if is_json { &STDERR } else { &STDOUT };
        stream.write_all(&news)?;
        if let Some(status) = status {
            _ = canceller.kill().await;
            return Ok(status.success() && !is_cancelled);
        }
    }
}
