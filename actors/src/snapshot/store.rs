//! Where saves are kept: in a folder, or in memory. Both hold the same bytes, under a federation's
//! name and a label. Errors are causes, for people.

use std::collections::BTreeMap;
use std::io::{BufReader, Cursor};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use bytes::Bytes;
use parking_lot::Mutex;
use quartic_transport::Limits;
use quartic_transport::operation::SaveSummary;

use super::folder::{Folder, open_file};
use super::usage::Usage;
use super::{Loaded, Snapshot, file, summary};

/// An RTI's saves. Clones share them. By default they are in memory.
#[derive(Clone, Default)]
pub struct Store {
    folder: Option<Arc<Folder>>,
    memory: Arc<Mutex<Memory>>,
}

#[derive(Default)]
struct Memory {
    /// By the name that the file would have.
    saves: BTreeMap<String, Bytes>,
    usage: Usage,
}

/// A file in the folder of saves.
#[derive(Debug)]
pub struct ListedSave {
    /// Where it is.
    pub path: PathBuf,
    /// What it holds, or why it cannot be restored: `is truncated: …`.
    pub summary: Result<SaveSummary, String>,
}

impl Store {
    /// The saves under this data folder. Nothing is created before the first save.
    pub fn in_data_folder(data: &Path) -> Self {
        Self { folder: Some(Arc::new(Folder::new(data.join("saves")))), ..Self::default() }
    }

    pub(super) fn write(&self, snapshot: &Snapshot, limits: &Limits) -> Result<(), String> {
        let name = file::name(&snapshot.federation, &snapshot.label);
        let content = file::seal(snapshot);
        let Some(folder) = &self.folder else {
            let mut memory = self.memory.lock();
            let replaced = memory.saves.get(&name).map(|saved| saved.len() as u64);
            memory.usage = memory.usage.after_write(content.len() as u64, replaced, limits)?;
            memory.saves.insert(name, content.into());
            return Ok(());
        };
        let written = folder.write(&name, &content, limits);
        written
            .map_err(|error| format!("{:?} could not be written: {error}", folder.path.join(name)))
    }

    pub(super) fn read(&self, federation: &str, label: &str) -> Result<Box<Loaded>, String> {
        let name = file::name(federation, label);
        let missing = |place| format!("federation {federation:?} has no such save {place}");
        let Some(folder) = &self.folder else {
            let content = self.memory.lock().saves.get(&name).cloned();
            let content = content.ok_or_else(|| missing("in this RTI's memory".to_owned()))?;
            return file::open(&*content, content.len() as u64)
                .map_err(|fault| format!("it {fault}"));
        };
        let path = folder.path.join(&name);
        if path.try_exists().is_ok_and(|exists| !exists) {
            return Err(missing(format!("in {:?}", folder.path)));
        }
        folder.note_seen(&name);
        let loaded = open_file(&path).and_then(|(source, size)| file::open(source, size));
        let checked = loaded.and_then(|loaded| {
            // Whoever restores may have no right to know of that federation.
            if *loaded.snapshot.federation != *federation {
                return Err("is a save of another federation".to_owned());
            }
            check_name(&path, federation, &loaded.snapshot.label).map(|()| loaded)
        });
        checked.map_err(|fault| format!("{path:?} {fault}"))
    }

    /// Where a save is or would be, unless the saves are in memory.
    pub fn path_of(&self, federation: &str, label: &str) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.path.join(file::name(federation, label)))
    }

    /// Reads and checks the content of a save's file.
    pub fn check(content: &[u8]) -> Result<(), String> {
        file::open(content, content.len() as u64).map(drop)
    }

    /// Reads and checks every save in its folder, in the order of their files' names.
    pub fn list(&self) -> io::Result<Vec<ListedSave>> {
        let list = |path: PathBuf| {
            let checked = open_file(&path).and_then(|(source, size)| file::open(source, size));
            ListedSave { summary: checked.and_then(|_| summarize(&path)), path }
        };
        Ok(self.files()?.into_iter().map(list).collect())
    }

    /// The name of the file that a save has or would have.
    #[doc(hidden)]
    pub fn file_name(federation: &str, label: &str) -> String {
        file::name(federation, label)
    }

    /// One federation's saves or all, in memory too, without reading them whole. A fault names its
    /// file.
    pub(crate) fn summaries(
        &self,
        federation: Option<&str>,
    ) -> io::Result<Vec<Result<SaveSummary, String>>> {
        let prefix = federation.map_or(String::new(), file::prefix);
        let mut saves = Vec::new();
        let memory = self.memory.lock();
        let later = memory.saves.range(prefix.clone()..);
        for (_, content) in later.take_while(|(name, _)| name.starts_with(&prefix)) {
            let owner = summary::federation_of(Cursor::new(content));
            if federation.is_none() || owner.as_deref() == federation {
                saves.push(summary::read(Cursor::new(content), content.len() as u64));
            }
        }
        drop(memory);
        for path in self.files()? {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if name.starts_with(&prefix) && federation.is_none_or(|it| belongs_to(&path, it)) {
                saves.push(summarize(&path).map_err(|fault| format!("{name} {fault}")));
            }
        }
        Ok(saves)
    }

    fn files(&self) -> io::Result<Vec<PathBuf>> {
        self.folder.as_ref().map_or(Ok(Vec::new()), |folder| folder.files())
    }
}

/// Several federations' names can show alike in a file's, and its name shows a label. So a file
/// that does not say whose it is belongs to a federation only if it can be nobody else's.
fn belongs_to(path: &Path, federation: &str) -> bool {
    let source = open_file(path).ok().map(|(source, _)| BufReader::new(source));
    match source.and_then(summary::federation_of) {
        Some(owner) => owner == federation,
        None => file::has_own_prefix(federation),
    }
}

fn summarize(path: &Path) -> Result<SaveSummary, String> {
    let (source, size) = open_file(path)?;
    let summary = summary::read(BufReader::new(source), size)?;
    check_name(path, &summary.federation, &summary.label).map(|()| summary)
}

fn check_name(path: &Path, federation: &str, label: &str) -> Result<(), String> {
    let name = file::name(federation, label);
    if !path.ends_with(&name) {
        return Err(format!(
            "is another save: {label:?} of federation {federation:?}, which belongs in {name}"
        ));
    }
    Ok(())
}

impl fmt::Debug for Store {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let folder = self.folder.as_ref().map(|folder| &folder.path);
        formatter.debug_struct("Store").field("folder", &folder).finish_non_exhaustive()
    }
}
