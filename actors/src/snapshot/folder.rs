//! A folder of saves, which other servers and people may change while the RTI runs.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use foldhash::HashMap;
use parking_lot::Mutex;
use quartic_transport::Limits;

use super::file::{self, Step, unreadable};
use super::usage::Usage;

pub struct Folder {
    pub path: PathBuf,
    /// When this RTI began to use it.
    since: SystemTime,
    /// What it held when it had this time of modification.
    counted: Mutex<Option<(SystemTime, Usage)>>,
    /// The time of modification of each save that this RTI has written, or read for a restore.
    seen: Mutex<HashMap<String, SystemTime>>,
}

impl Folder {
    pub fn new(path: PathBuf) -> Self {
        Self { path, since: SystemTime::now(), counted: Mutex::default(), seen: Mutex::default() }
    }

    pub fn write(&self, name: &str, content: &[u8], limits: &Limits) -> io::Result<()> {
        let mut usage = Usage::default();
        file::write(&self.path, name, content, |step| {
            if step == Step::Locked {
                self.check_replaceable(name)?;
                usage = self.usage_after_write(name, content.len() as u64, limits)?;
            } else if step == Step::Renamed {
                self.note_seen(name);
                *self.counted.lock() = modified(&self.path).map(|time| (time, usage));
            }
            Ok(())
        })
    }

    /// A save that has appeared since this RTI started belongs to another run of the federation.
    fn check_replaceable(&self, name: &str) -> io::Result<()> {
        let Some(time) = modified(&self.path.join(name)) else { return Ok(()) };
        if self.seen.lock().get(name) == Some(&time) {
            return Ok(());
        }
        if (self.since..=SystemTime::now()).contains(&time) {
            return Err(io::Error::other(
                "another server or program has written it since this RTI started; restore it or \
                 remove it first, or give each server a data folder of its own",
            ));
        }
        let file = self.path.join(name);
        tracing::warn!(?file, "replacing a save of an earlier run, or of another server");
        Ok(())
    }

    pub fn note_seen(&self, name: &str) {
        let time = modified(&self.path.join(name));
        self.seen.lock().extend(time.map(|time| (name.to_owned(), time)));
    }

    /// The files are counted only if someone else has changed the folder, or before a refusal.
    fn usage_after_write(&self, name: &str, size: u64, limits: &Limits) -> io::Result<Usage> {
        let size_of = |path: PathBuf| Some(path.metadata().ok()?.len());
        let replaced = size_of(self.path.join(name));
        let counted = *self.counted.lock();
        if let Some((time, usage)) = counted
            && Some(time) == modified(&self.path)
            && let Ok(after) = usage.after_write(size, replaced, limits)
        {
            return Ok(after);
        }
        let usage =
            self.files()?.into_iter().filter_map(size_of).fold(Usage::default(), Usage::add);
        usage.after_write(size, replaced, limits).map_err(io::Error::other)
    }

    /// Its saves, in the order of their names.
    pub fn files(&self) -> io::Result<Vec<PathBuf>> {
        let entries = match fs::read_dir(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries?,
        };
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == file::EXTENSION));
        paths.sort();
        Ok(paths)
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

/// Returns the file with its size. An error completes a sentence about the file.
pub fn open_file(path: &Path) -> Result<(File, u64), String> {
    // Opening a pipe would wait for a writer.
    if !fs::metadata(path).map_err(unreadable)?.is_file() {
        return Err("is not a file".into());
    }
    let source = File::open(path).map_err(unreadable)?;
    let size = source.metadata().map_err(unreadable)?.len();
    Ok((source, size))
}
