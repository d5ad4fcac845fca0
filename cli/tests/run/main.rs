//! `quartic run`, with this test program and the shell as its federates.
#![cfg(target_os = "linux")]

mod crashes;
mod ending;
mod file;
mod ring;
mod slurm;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::TempDir;

/// A folder with a run's file, in which all its processes work.
struct Project(TempDir);

/// What a launcher has printed, and whether it has succeeded.
#[derive(Debug)]
struct Ended {
    succeeded: bool,
    output: String,
    errors: String,
}

impl Project {
    fn new(file: &str) -> Self {
        let project = Self(TempDir::new().unwrap());
        fs::write(project.path("run.toml"), format!("federation = \"ring\"\n{file}")).unwrap();
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    fn command(&self, flags: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quartic"));
        command.args(["run", "run.toml"]).args(flags).current_dir(&self.0).stdin(Stdio::null());
        let file = |name| fs::File::create(self.path(name)).unwrap();
        command.stdout(file("output")).stderr(file("errors"));
        command
    }

    fn start(&self, flags: &[&str]) -> Child {
        self.command(flags).spawn().unwrap()
    }

    fn wait(&self, mut launcher: Child) -> Ended {
        self.until("the launcher ends", || launcher.try_wait().unwrap().is_some());
        let succeeded = launcher.wait().unwrap().success();
        Ended { succeeded, output: self.read("output"), errors: self.read("errors") }
    }

    fn run(&self, flags: &[&str]) -> Ended {
        self.wait(self.start(flags))
    }

    /// The time-out only turns a hang into a failure.
    fn until(&self, what: &str, mut condition: impl FnMut() -> bool) {
        let started = Instant::now();
        while !condition() {
            if started.elapsed() > Duration::from_secs(120) {
                self.processes().into_iter().for_each(|process| _ = kill(process, Signal::SIGKILL));
                panic!("waited in vain until {what}: {}", self.read("errors"));
            }
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// Those that work in the folder, all of which a launcher of this test has started.
    fn processes(&self) -> Vec<Pid> {
        let folder = self.0.path().canonicalize().unwrap();
        let entries = fs::read_dir("/proc").unwrap().flatten();
        let own = entries
            .filter(|it| it.path().join("cwd").read_link().is_ok_and(|it| it.starts_with(&folder)));
        own.filter_map(|it| it.file_name().to_str()?.parse().ok()).map(Pid::from_raw).collect()
    }

    /// The process with this among its `cmdline` or `environ`.
    fn process_with(&self, list: &str, word: &str) -> Option<Pid> {
        self.processes().into_iter().rev().find(|process| {
            let words = fs::read(format!("/proc/{process}/{list}")).unwrap_or_default();
            words.split(|&byte| byte == 0).any(|it| it == word.as_bytes())
        })
    }

    fn assert_no_process_is_left(&self) {
        self.until("no process is left", || self.processes().is_empty());
    }

    /// Those of the first run, oldest first.
    fn checkpoints(&self) -> Vec<PathBuf> {
        let files =
            self.path("quartic-runs/run.1/saves").read_dir().into_iter().flatten().flatten();
        let mut saves: Vec<_> = files.map(|file| file.path()).collect();
        saves.retain(|path| path.extension() == Some("save".as_ref()));
        let number = |path: &Path| {
            path.to_str()?.rsplit('-').nth(1)?.rsplit('_').next()?.parse::<u64>().ok()
        };
        saves.sort_by_key(|path| number(path).unwrap());
        saves
    }
}

impl Ended {
    #[track_caller]
    fn assert(&self, succeeded: bool, said: &[&str]) {
        assert_eq!(self.succeeded, succeeded, "{}", self.errors);
        for part in said {
            assert!(self.errors.contains(part), "{part:?} is missing from: {}", self.errors);
        }
    }

    fn summary(&self) -> Value {
        serde_json::from_str(&self.output).expect(&self.errors)
    }
}

fn shell(name: &str, script: &str) -> String {
    format!("[[federate]]\nname = {name:?}\ncommand = [\"sh\", \"-c\", {script:?}]\n")
}

fn signal(launcher: &Child, signal: Signal) {
    kill(Pid::from_raw(launcher.id().cast_signed()), signal).unwrap();
}
