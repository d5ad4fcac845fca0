//! The server and the federates that have a process of their own, and what the system says of them.

use std::fs;
use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result};
use quartic_rti::Rti;
use tempfile::TempDir;

/// It is killed when this is dropped.
pub struct Process {
    pub child: Child,
    output: Lines<BufReader<ChildStdout>>,
}

impl Process {
    fn start(command: &mut Command) -> Result<Self> {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(child.stdout.take().expect("it is piped")).lines();
        Ok(Self { child, output })
    }

    /// The rest of its next line.
    pub fn says(&mut self, start: &str) -> Result<String> {
        let line = self.output.next().context("a process has ended")??;
        Ok(line.strip_prefix(start).with_context(|| format!("{line:?} lacks {start:?}"))?.into())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub struct Server {
    process: Process,
    address: String,
    fingerprint: String,
    _home: TempDir,
}

impl Server {
    pub fn start(idle_timeout: &str) -> Result<Self> {
        let home = TempDir::new()?;
        let mut command = Command::new(env!("CARGO_BIN_EXE_quartic"));
        command.args(["serve", "--listen=127.0.0.1:0", "--log=error", "--end-with-parent"]);
        command.args(["--console=127.0.0.1:0", "--idle-timeout", idle_timeout]);
        let mut process = Process::start(command.env("QUARTIC_HOME", home.path()))?;
        let address = process.says("listening: ")?;
        let fingerprint = process.says("fingerprint: ")?;
        Ok(Self { process, address, fingerprint, _home: home })
    }

    pub async fn connect(&self) -> Result<Rti> {
        Ok(Rti::connect(&self.address).fingerprint(&self.fingerprint).await?)
    }

    /// Starts this program again, as a federate that says when it is ready.
    pub fn federate(&self, role: &str) -> Result<Process> {
        let mut command = Command::new(std::env::current_exe()?);
        let mut process = Process::start(command.args([role, &self.address, &self.fingerprint]))?;
        tokio::task::block_in_place(|| process.says("ready"))?;
        Ok(process)
    }

    pub fn resident_mib(&self) -> Result<f64> {
        self.mib("VmRSS:")
    }

    pub fn peak_mib(&self) -> Result<f64> {
        self.mib("VmHWM:")
    }

    fn mib(&self, key: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.child.id()))?;
        let kib = status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next());
        Ok(kib.context("the system does not tell memory")?.parse::<f64>()? / 1024.0)
    }

    pub fn open_handles(&self) -> Result<usize> {
        Ok(fs::read_dir(format!("/proc/{}/fd", self.process.child.id()))?.count())
    }
}
