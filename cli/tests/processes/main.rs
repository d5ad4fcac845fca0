//! Federations of separate processes, with `quartic serve` as their RTI.

mod imsim;
mod space_fom;
mod space_fom_master;

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdout, Command, Stdio};

use tempfile::TempDir;

struct Process(Child, BufReader<ChildStdout>);

impl Process {
    fn start(command: &mut Command, home: &TempDir) -> Self {
        command.env_remove("QUARTIC_FINGERPRINT").env_remove("QUARTIC_CA");
        let mut child =
            command.env("QUARTIC_HOME", home.path()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self(child, output)
    }

    fn lines(&mut self, prefix: &str) -> impl Iterator<Item = String> {
        (&mut self.1)
            .lines()
            .filter_map(move |line| Some(line.unwrap().strip_prefix(prefix)?.to_owned()))
    }

    fn log(&mut self, prefix: &str) -> Vec<String> {
        let log = self.lines(prefix).collect();
        assert!(self.0.wait().unwrap().success());
        log
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
