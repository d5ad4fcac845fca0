//! Processes of this program that a command starts for its own use. None outlives the command:
//! each is killed when its handle is dropped, and ends by itself when its standard input closes.

use std::io::{self, BufRead, BufReader};
use std::process::{self, Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result};
use quartic_rti::{Connecting, Rti};

/// What carries requests between federates and the RTI.
#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// An RTI in this process
    Local,
    /// A server in a process of its own, on a free loopback port
    Quic,
    /// The same, over TCP as where UDP is blocked
    Tcp,
}

impl Link {
    pub fn name(self) -> &'static str {
        match self {
            Self::Local => "local",
            Self::Quic => "quic",
            Self::Tcp => "tcp",
        }
    }

    pub fn connect(self, address: impl ToString, fingerprint: &str) -> Connecting {
        let connecting = Rti::connect(address).fingerprint(fingerprint);
        if self == Self::Tcp { connecting.tcp_only() } else { connecting }
    }
}

pub struct ChildProcess(Child);

impl ChildProcess {
    /// Starts this program as `configure` says, and returns it with its standard output.
    pub fn start(
        configure: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<(Self, BufReader<ChildStdout>)> {
        let mut command = Command::new(crate::invocation::program()?);
        let started = configure(&mut command).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = started.context("cannot start a process")?;
        let output = child.stdout.take().expect("it is piped");
        Ok((Self(child), BufReader::new(output)))
    }

    pub fn id(&self) -> u32 {
        self.0.id()
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Makes this process end when its standard input closes, as it does if its parent is killed.
pub fn end_with_parent() {
    std::thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    });
}

/// A `quartic serve` that shares nothing with the user's own servers.
pub struct Server {
    pub process: ChildProcess,
    pub address: String,
    pub fingerprint: String,
}

impl Server {
    pub fn start(single_thread: bool) -> Result<Self> {
        // The server needs its files only to start, so they are gone before anyone can kill us.
        let home = tempfile::tempdir().context("cannot make a folder for the server")?;
        let (process, output) = ChildProcess::start(|command| {
            for (name, _) in std::env::vars_os() {
                if name.as_encoded_bytes().starts_with(b"QUARTIC_") {
                    command.env_remove(name);
                }
            }
            command
                .args(["serve", "--listen", "127.0.0.1:0", "--log", "error", "--end-with-parent"])
                .args(["--console", "off"])
                .args(single_thread.then_some("--single-thread"))
                .env("QUARTIC_HOME", home.path())
        })?;
        let mut lines = output.lines().map_while(Result::ok);
        let mut field = |key| {
            let value = lines.next().and_then(|line| line.strip_prefix(key).map(str::to_owned));
            value.context("the server did not start")
        };
        Ok(Self { process, address: field("listening: ")?, fingerprint: field("fingerprint: ")? })
    }
}
