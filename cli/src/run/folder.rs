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
/// The file with the id of the Slurm job that the run was last in.
pub const JOB: &str = "slurm-job";
/// The processes of a launcher that was killed end within this time, and hold the lock until then.
const LOCK_WAIT: Duration = Duration::from_secs(8);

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
    /// Checkpoints that lacked a federate. They must not count once that one has finished.
    pub rejected: BTreeSet<String>,
    pub is_complete: bool,
}

/// The folders of a file's runs.
pub struct Folders<'a> {
    runs: &'a Path,
    stem: String,
}

impl<'a> Folders<'a> {
    pub fn new(runs: &'a Path, file: &Path) -> Self {
        Self { runs, stem: file.file_stem().unwrap_or_default().to_string_lossy().into() }
    }

    fn path(&self, number: u64) -> PathBuf {
        self.runs.join(format!("{}.{number}", self.stem))
    }

    fn numbers(&self) -> BTreeSet<u64> {
        let number = |name: &str| name.strip_prefix(&self.stem)?.strip_prefix('.')?.parse().ok();
        let entries = self.runs.read_dir().into_iter().flatten().flatten();
        entries.filter_map(|entry| number(entry.file_name().to_str()?)).collect()
    }

    /// That of the last run, or of the last in this Slurm job.
    pub fn latest(&self, job: Option<&str>) -> Option<PathBuf> {
        let is_of_job = |path: &PathBuf| {
            job.is_none_or(|job| fs::read(path.join(JOB)).is_ok_and(|it| it == job.as_bytes()))
        };
        self.numbers().into_iter().rev().map(|number| self.path(number)).find(is_of_job)
    }

    pub fn create(&self) -> Result<PathBuf> {
        let unusable = || format!("cannot make a folder for the run in {:?}", self.runs);
        fs::create_dir_all(self.runs).with_context(unusable)?;
        let mut number = self.numbers().pop_last().unwrap_or(0);
        loop {
            number = number.checked_add(1).with_context(unusable)?;
            match fs::create_dir(self.path(number)) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => return created.map(|()| self.path(number)).with_context(unusable),
            }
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
