//! A run's processes, none of which outlives the launcher.
//!
//! They and their children are in one process group, whose leader is a guard that does nothing until the
//! launcher's pipe closes. It then ends the group, so even a launcher that is killed leaves nothing. A process
//! may make a group of its own, as `timeout` does, so the pipe tells the guard of each start and exit.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdin, Command, ExitCode, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nix::sys::signal::{SigSet, Signal, killpg};
use nix::unistd::{Pid, getpgrp};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::net::unix::pipe;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::task::coop::unconstrained;
use tokio::time::timeout_at;

use super::slurm;

/// How long processes have between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_secs(2);
/// How long output may go on after an exit, since a process's children may have kept its pipe.
const LAST_OUTPUT: Duration = Duration::from_millis(200);
/// How much may come after an exit. Linux lets a pipe hold no more.
const LAST_BYTES: usize = 1 << 20;
/// A longer line is split.
const LINE_BYTES: u64 = 16 << 10;

pub enum News {
    Line(Arc<str>, String),
    /// It comes after the process's last line.
    Exit(Arc<str>, ExitStatus),
}

/// Carries a process's id when it starts, and the negative when it has exited.
struct GuardPipe(Mutex<Option<ChildStdin>>);

impl GuardPipe {
    fn send(&self, id: i32) {
        if let Some(pipe) = &mut *self.0.lock().expect("no holder panics") {
            _ = pipe.write_all(format!("{id}\n").as_bytes());
        }
    }

    fn close(&self) {
        self.0.lock().expect("no holder panics").take();
    }
}

pub struct Processes {
    guard: Child,
    guard_pipe: Arc<GuardPipe>,
    readers: JoinSet<()>,
    sender: mpsc::Sender<News>,
    news: mpsc::Receiver<News>,
}

/// Reads as `exited with 3` or `was killed by SIGKILL`.
pub fn describe(status: ExitStatus) -> String {
    match (status.code(), status.signal().map(Signal::try_from)) {
        (Some(code), _) => format!("exited with {code}"),
        (None, Some(Ok(signal))) => format!("was killed by {signal}"),
        _ => format!("ended with {status}"),
    }
}

impl Processes {
    /// The guard holds the `lock` too, so no launcher resumes the run while one of these is left.
    pub fn new(lock: &File) -> Result<Self> {
        let mut guard = Command::new(crate::invocation::program()?);
        guard.args(["run-part", "guard"]).process_group(0);
        guard.stdin(Stdio::piped()).stdout(lock.try_clone()?).stderr(Stdio::null());
        let mut guard = guard.spawn().context("cannot start a process")?;
        let guard_pipe = Arc::new(GuardPipe(guard.stdin.take().into()));
        let (sender, news) = mpsc::channel(256);
        Ok(Self { guard, guard_pipe, readers: JoinSet::new(), sender, news })
    }

    fn group(&self) -> Pid {
        Pid::from_raw(self.guard.id().cast_signed())
    }

    /// Starts the process of the one name, or the Slurm step that has a task for each.
    pub fn start(
        &mut self,
        mut command: Command,
        names: &[Arc<str>],
        is_step: bool,
    ) -> io::Result<()> {
        let (output, input) = io::pipe()?;
        command.process_group(self.group().as_raw());
        command.stdin(Stdio::null()).stdout(input.try_clone()?).stderr(input);
        let child = tokio::process::Command::from(command).spawn()?;
        let id = child.id().expect("it has not been waited for").cast_signed();
        self.guard_pipe.send(id);
        let output = BufReader::new(pipe::Receiver::from_owned_fd(output.into())?);
        let source = Source {
            id,
            guard_pipe: self.guard_pipe.clone(),
            running: names.iter().cloned().map(Some).collect(),
            is_step,
            sender: self.sender.clone(),
        };
        while self.readers.try_join_next().is_some() {}
        self.readers.spawn(source.follow(child, output));
        Ok(())
    }

    /// This is cancel-safe.
    pub async fn next(&mut self) -> News {
        self.news.recv().await.expect("this holds a sender")
    }

    /// Ends them all, and gives `take` what they still say.
    pub async fn stop(mut self, mut take: impl FnMut(News)) {
        self.guard_pipe.close();
        let ended = async {
            loop {
                tokio::select! {
                    biased;
                    Some(news) = self.news.recv() => take(news),
                    ended = self.readers.join_next() => if ended.is_none() { break },
                }
            }
        };
        _ = tokio::time::timeout(2 * GRACE, ended).await;
        while let Ok(news) = self.news.try_recv() {
            take(news);
        }
    }
}

impl Drop for Processes {
    /// The guard is waited for last, so that no other group can have its number meanwhile.
    fn drop(&mut self) {
        _ = killpg(self.group(), Signal::SIGKILL);
        _ = self.guard.wait();
    }
}

/// One process's output and exit.
struct Source {
    id: i32,
    guard_pipe: Arc<GuardPipe>,
    /// By task, until its exit has been told.
    running: Vec<Option<Arc<str>>>,
    is_step: bool,
    sender: mpsc::Sender<News>,
}

impl Source {
    async fn follow(
        mut self,
        mut child: tokio::process::Child,
        mut output: BufReader<pipe::Receiver>,
    ) {
        let mut line = Vec::new();
        let status = loop {
            tokio::select! {
                has_read = read_line(&mut output, &mut line) => match has_read {
                    true => self.tell(&std::mem::take(&mut line)).await,
                    false => break child.wait().await,
                },
                status = child.wait() => break status,
            }
        };
        // What it has left in a group of its own ends with it.
        _ = killpg(Pid::from_raw(self.id), Signal::SIGKILL);
        self.guard_pipe.send(-self.id);

        // What is in the pipe is read, however late it is by then.
        let deadline = tokio::time::Instant::now() + LAST_OUTPUT;
        let mut bytes = 0;
        while bytes <= LAST_BYTES {
            // Tokio's budget for a task would otherwise make a full pipe look empty.
            let reading = unconstrained(read_line(&mut output, &mut line));
            if timeout_at(deadline, reading).await != Ok(true) {
                break;
            }
            bytes += line.len();
            self.tell(&std::mem::take(&mut line)).await;
        }
        if !line.is_empty() {
            self.tell(&line).await;
        }
        let failure = ExitStatus::from_raw(1 << 8);
        // A task that has not told of its own exit has not succeeded, whatever its step says.
        let status = status.ok().filter(|status| !(self.is_step && status.success()));
        for name in self.running.into_iter().flatten() {
            _ = self.sender.send(News::Exit(name, status.unwrap_or(failure))).await;
        }
    }

    async fn tell(&mut self, line: &[u8]) {
        let line = String::from_utf8_lossy(line);
        let line = line.trim_end_matches(['\n', '\r']);
        let (task, text, status) = match self.is_step {
            true => slurm::read_line(line),
            false => (None, line, None),
        };
        // What Slurm itself says goes with the first task that runs.
        let task = task.or_else(|| self.running.iter().position(Option::is_some));
        let Some(running) = task.and_then(|task| self.running.get_mut(task)) else { return };
        let Some(name) = running.clone() else { return };
        if status.is_none() || !text.is_empty() {
            _ = self.sender.send(News::Line(name.clone(), text.into())).await;
        }
        if let Some(status) = status {
            *running = None;
            _ = self.sender.send(News::Exit(name, status)).await;
        }
    }
}

/// Adds to `line` up to its end. Returns false at the end of the output. This is cancel-safe.
async fn read_line(output: &mut BufReader<pipe::Receiver>, line: &mut Vec<u8>) -> bool {
    let room = LINE_BYTES - line.len() as u64;
    let read = output.take(room).read_until(b'\n', line).await;
    read.is_ok_and(|bytes| bytes > 0)
}

/// Runs as the guard.
pub fn guard() -> Result<ExitCode> {
    ensure!(getpgrp() == Pid::this(), "only `quartic run` starts this");
    SigSet::from_iter([Signal::SIGTERM, Signal::SIGHUP]).thread_block()?;
    let mut running = HashSet::new();
    for id in io::stdin().lines().map_while(|line| line.ok()?.parse::<i32>().ok()) {
        match id > 0 {
            true => running.insert(id),
            false => running.remove(&-id),
        };
    }
    let signal_all = |signal| {
        for group in running.iter().copied().map(Pid::from_raw).chain([getpgrp()]) {
            _ = killpg(group, signal);
        }
    };
    // With SIGTERM, srun ends its tasks on other nodes too.
    signal_all(Signal::SIGTERM);
    std::thread::sleep(GRACE);
    signal_all(Signal::SIGKILL);
    Ok(ExitCode::FAILURE)
}
