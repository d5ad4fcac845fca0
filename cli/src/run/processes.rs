//! A run's processes, none of which outlives the launcher.
//!
//! They and their children are in one process group, whose leader is a guard that does nothing until the
//! launcher's pipe closes. It then ends the group, so even a launcher that is killed leaves nothing.

use std::fs::File;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitCode, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use nix::sys::signal::{SigSet, Signal, killpg};
use nix::unistd::{Pid, getpgrp};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::net::unix::pipe;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::slurm;

/// How long processes have between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_secs(2);
/// How long output may go on after an exit, since a process's children may have kept its pipe.
const LAST_OUTPUT: Duration = Duration::from_millis(200);
/// A longer line is split.
const LINE_BYTES: u64 = 16 << 10;

pub enum News {
    Line(Arc<str>, String),
    /// It comes after the process's last line.
    Exit(Arc<str>, ExitStatus),
}

pub struct Processes {
    guard: Child,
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
        let mut guard = Command::new(std::env::current_exe()?);
        guard.args(["run-part", "guard"]).process_group(0);
        guard.stdin(Stdio::piped()).stdout(lock.try_clone()?).stderr(Stdio::null());
        let guard = guard.spawn().context("cannot start a process")?;
        let (sender, news) = mpsc::channel(256);
        Ok(Self { guard, readers: JoinSet::new(), sender, news })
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
        let output = BufReader::new(pipe::Receiver::from_owned_fd(output.into())?);
        let source = Source {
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
        for signal in [Signal::SIGTERM, Signal::SIGKILL] {
            _ = killpg(self.group(), signal);
            let ended = async {
                loop {
                    tokio::select! {
                        biased;
                        Some(news) = self.news.recv() => take(news),
                        ended = self.readers.join_next() => if ended.is_none() { break },
                    }
                }
            };
            _ = tokio::time::timeout(GRACE, ended).await;
        }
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
        let mut status = None;
        let mut deadline = None;
        loop {
            let room = LINE_BYTES - line.len() as u64;
            let mut limited = (&mut output).take(room);
            tokio::select! {
                read = limited.read_until(b'\n', &mut line) => {
                    if !read.is_ok_and(|bytes| bytes > 0) {
                        break;
                    }
                    self.tell(&std::mem::take(&mut line)).await;
                }
                ended = child.wait(), if status.is_none() => {
                    status = Some(ended);
                    deadline = Some(tokio::time::Instant::now() + LAST_OUTPUT);
                }
                () = async { tokio::time::sleep_until(deadline.expect("it is set")).await },
                    if deadline.is_some() => break,
            }
        }
        if !line.is_empty() {
            self.tell(&line).await;
        }
        let status = match status {
            Some(status) => status,
            None => child.wait().await,
        };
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

/// The guard's whole life.
pub fn guard() -> Result<ExitCode> {
    ensure!(getpgrp() == Pid::this(), "only `quartic run` starts this");
    SigSet::from_iter([Signal::SIGTERM, Signal::SIGHUP]).thread_block()?;
    _ = io::copy(&mut io::stdin(), &mut io::sink());
    // With SIGTERM, srun ends its tasks on other nodes too.
    killpg(getpgrp(), Signal::SIGTERM)?;
    std::thread::sleep(GRACE / 2);
    killpg(getpgrp(), Signal::SIGKILL)?;
    Ok(ExitCode::FAILURE)
}
