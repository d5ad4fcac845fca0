//! What a run's processes and its launcher say: on the terminal by name, and in a log for each.

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::{ProgressBar, ProgressStyle};
use quartic_model::fom::printable;

use super::plan::SERVER;
use crate::output::{STDERR, STDOUT};

const LAST_LINES: usize = 10;

pub struct Transcript {
    folder: PathBuf,
    token: String,
    /// Whether standard output is kept for the summary.
    is_json: bool,
    logs: HashMap<Arc<str>, Log>,
    /// It shows only on a terminal.
    state: ProgressBar,
}

#[derive(Default)]
struct Log {
    file: Option<File>,
    has_failed: bool,
    /// As they are shown, with nothing that could drive a terminal.
    last_lines: VecDeque<String>,
}

impl Log {
    fn write(&mut self, path: &Path, line: &str) -> io::Result<()> {
        if self.last_lines.len() == LAST_LINES {
            self.last_lines.pop_front();
        }
        self.last_lines.push_back(Vec::from_iter(line.split('\t').map(printable)).join("\t"));
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(File::options().create(true).append(true).open(path)?),
        };
        file.write_all(format!("{line}\n").as_bytes())
    }
}

impl Transcript {
    pub fn new(run: &Path, token: &str, is_json: bool) -> Self {
        let style =
            ProgressStyle::with_template("{elapsed_precise} {wide_msg}").expect("it is valid");
        let state = ProgressBar::no_length().with_style(style);
        Self { folder: run.join("logs"), token: token.into(), is_json, logs: HashMap::new(), state }
    }

    /// The launcher's own line.
    pub fn say(&self, text: impl AsRef<str>) {
        self.state.suspend(|| STDERR.say(format!("quartic: {}", text.as_ref())));
    }

    pub fn show_state(&self, state: String) {
        self.state.set_message(state);
    }

    pub fn log_of(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}.log"))
    }

    /// The server's lines go only to its log.
    pub fn add(&mut self, name: &Arc<str>, line: &str) {
        self.log(name, line);
        if let Some(shown) = self.logs[name].last_lines.back().filter(|_| &**name != SERVER) {
            let stream = if self.is_json { &STDERR } else { &STDOUT };
            self.state.suspend(|| stream.say(format!("{name} | {shown}")));
        }
    }

    pub fn log(&mut self, name: &Arc<str>, line: &str) {
        let line = line.replace(&self.token, "[token]");
        let path = self.log_of(name);
        let log = self.logs.entry(name.clone()).or_default();
        if let Err(error) = log.write(&path, &line)
            && !std::mem::replace(&mut log.has_failed, true)
        {
            self.say(format!("warning: cannot write {path:?}: {error}"));
        }
    }

    /// Those since the last call.
    pub fn take_last_lines(&mut self, name: &str) -> Vec<String> {
        self.logs.get_mut(name).map(|log| log.last_lines.drain(..).collect()).unwrap_or_default()
    }
}

impl Drop for Transcript {
    fn drop(&mut self) {
        self.state.finish_and_clear();
    }
}
