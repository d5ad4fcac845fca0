//! A run's folder: its logs, its checkpoints, and what a later launcher needs to go on with it.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;
/// The processes of a launcher that was killed end within this time, and hold the lock until then.
const LOCK_WAIT: Duration = Duration::from_secs(5);

pub struct Folder {
    pub path: PathBuf,
    pub lock: File,
    pub progress: Progress,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    version: u32,
    /// How often the federation has been started.
    pub starts: u32,
    /// The federates that have exited with 0.
    pub finished: BTreeSet<Arc<str>>,
    pub is_complete: bool,
}

/// The number of this file's last run.
fn latest(runs: &Path, stem: &str) -> Option<u64> {
    let names = runs.read_dir().ok()?.flatten().map(|entry| entry.file_name());
    names
        .filter_map(|name| name.to_str()?.strip_prefix(stem)?.strip_prefix('.')?.parse().ok())
        .max()
}

/// The folder of the file's last run if that is to be resumed and exists, or else a new one.
pub fn choose(runs: &Path, file: &Path, resumes: bool) -> Result<PathBuf> {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let path = |number| runs.join(format!("{stem}.{number}"));
    let unusable = || format!("cannot make a folder for the run in {runs:?}");
    fs::create_dir_all(runs).with_context(unusable)?;
    let latest = latest(runs, &stem);
    if let Some(number) = latest.filter(|_| resumes) {
        return Ok(path(number));
    }
    let mut number = latest.unwrap_or(0);
    loop {
        number = number.checked_add(1).with_context(unusable)?;
        match fs::create_dir(path(number)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.map(|()| path(number)).with_context(unusable),
        }
    }
}

impl Folder {
    pub fn open(path: PathBuf) -> Result<Self> {
        let unusable = || format!("cannot use the folder {path:?}");
        fs::create_dir_all(path.join("logs")).with_context(unusable)?;
        let lock = File::create(path.join("lock")).with_context(unusable)?;
        let started = Instant::now();
        // Some clusters' file systems have no locks, and a run must work there too.
        while let Err(TryLockError::WouldBlock) = lock.try_lock() {
            ensure!(started.elapsed() < LOCK_WAIT, "the run in {path:?} is still going on");
            std::thread::sleep(Duration::from_millis(20));
        }
        let file = path.join("progress.json");
        let progress: Progress = match fs::read(&file) {
            Ok(bytes) => {
                serde_json::from_slice(&bytes).with_context(|| format!("{file:?} is damaged"))?
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => Progress::default(),
            Err(error) => bail!("cannot read {file:?}: {error}"),
        };
        let version = progress.version;
        ensure!(
            version <= VERSION,
            "{file:?} has version {version}, and this program reads {VERSION}"
        );
        Ok(Self { path, lock, progress: Progress { version: VERSION, ..progress } })
    }

    pub fn keep_progress(&self) -> Result<()> {
        self.write("progress.json", &serde_json::to_vec(&self.progress)?)
    }

    /// Replaces a file in one step. Only this user can read it.
    pub fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        let path = self.path.join(name);
        let write = || {
            let mut draft = tempfile::NamedTempFile::new_in(&self.path)?;
            draft.write_all(content)?;
            draft.as_file().sync_data()?;
            draft.persist(&path).map(drop).map_err(|failure| failure.error)
        };
        write().with_context(|| format!("cannot write {path:?}"))
    }
}
