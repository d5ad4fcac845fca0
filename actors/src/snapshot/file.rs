//! A save as a file: its name, its header, and a write that leaves the old file or the new one.
//!
//! The header is the magic, the format's version in 4 bytes, the body's length in 8, both big
//! endian, and the body's SHA-256. The body is a `Snapshot`.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

use ring::digest::{SHA256, digest};

use super::{Loaded, Snapshot};
use crate::core::saved::encode;

pub const EXTENSION: &str = "save";
const MAGIC: &[u8; 12] = b"QUARTIC SAVE";
const VERSION: u32 = 1;
pub const HEADER_BYTES: usize = 56;
/// How many characters of a name or a label show in a file's name.
const SHOWN: usize = 40;
/// How long a write waits for the others in its folder. A whole federation waits with it.
const LOCK_TIMEOUT: Duration = Duration::from_secs(60);
const RETRY: Duration = Duration::from_millis(5);

/// The hash tells saves apart, also where a file system ignores case. The rest is for people.
pub fn name(federation: &str, label: &str) -> String {
    let hash = digest(&SHA256, format!("{}:{federation}{label}", federation.len()).as_bytes());
    let hash: String = hash.as_ref()[..12].iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{}{}-{hash}.{EXTENSION}", prefix(federation), shown(label))
}

/// How the names of all of a federation's saves begin.
pub fn prefix(federation: &str) -> String {
    shown(federation) + "-"
}

/// Whether no other federation's saves have the same prefix.
pub fn has_own_prefix(federation: &str) -> bool {
    federation.len() < SHOWN && federation.chars().all(|letter| letter.is_ascii_alphanumeric())
}

fn shown(text: &str) -> String {
    let plain = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '_' };
    text.chars().take(SHOWN).map(plain).collect()
}

pub fn seal(snapshot: &Snapshot) -> Vec<u8> {
    let body = encode(snapshot);
    let version = VERSION.to_be_bytes();
    let length = (body.len() as u64).to_be_bytes();
    [MAGIC, &version[..], &length, digest(&SHA256, &body).as_ref(), &body].concat()
}

pub fn unreadable(error: io::Error) -> String {
    format!("could not be read: {error}")
}

/// Checks the header of a save of `size` bytes, and returns the body's checksum. An error completes
/// a sentence about the file.
pub fn read_header(source: &mut impl Read, size: u64) -> Result<Vec<u8>, String> {
    let mut header = Vec::new();
    source.by_ref().take(HEADER_BYTES as u64).read_to_end(&mut header).map_err(unreadable)?;
    if !MAGIC.starts_with(&header[..header.len().min(MAGIC.len())]) {
        return Err("is not a Quartic save".into());
    }
    if header.len() < HEADER_BYTES {
        return Err(format!("is truncated: it has only {size} bytes"));
    }
    let version = u32::from_be_bytes(header[12..16].try_into().expect("4 bytes"));
    let length = u64::from_be_bytes(header[16..24].try_into().expect("8 bytes"));
    let expected = length.saturating_add(HEADER_BYTES as u64);
    if version > VERSION {
        return Err(format!("is newer than this RTI: its format is {version}, not {VERSION}"));
    } else if version == 0 {
        return Err("is damaged: it has no format version".into());
    } else if size < expected {
        return Err(format!("is truncated: it has {size} of {expected} bytes"));
    } else if size > expected {
        return Err(format!("is damaged: it has {size} bytes, not {expected}"));
    }
    Ok(header.split_off(24))
}

/// Reads and checks a save of `size` bytes. An error completes a sentence about the file.
pub fn open(mut source: impl Read, size: u64) -> Result<Box<Loaded>, String> {
    let checksum = read_header(&mut source, size)?;
    let length = size - HEADER_BYTES as u64;
    let mut body = Vec::new();
    (body.try_reserve_exact(length.try_into().unwrap_or(usize::MAX)))
        .map_err(|_| format!("has {size} bytes, which is more than there is memory for"))?;
    source.take(length).read_to_end(&mut body).map_err(unreadable)?;
    if digest(&SHA256, &body).as_ref() != checksum {
        return Err("is damaged: its checksum does not match".into());
    }
    Loaded::from_body(&body)
}

/// What a write has just done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Locked,
    Created,
    Written,
    Synced,
    Renamed,
    FolderSynced,
}

/// Puts `content` under `name`, whole or not at all. Once this returns, it outlasts a power cut.
/// An error from `after` fails the write there.
pub fn write(
    folder: &Path,
    name: &str,
    content: &[u8],
    mut after: impl FnMut(Step) -> io::Result<()>,
) -> io::Result<()> {
    create_folder(folder)?;
    // Writers take turns at one scratch file, so those that are killed leave no more than that.
    let _turn = lock(folder, LOCK_TIMEOUT)?;
    after(Step::Locked)?;
    let partial = folder.join("partial");
    let mut fill = || {
        let mut file = create_private(&partial)?;
        after(Step::Created)?;
        file.write_all(content)?;
        after(Step::Written)?;
        file.sync_all()?;
        after(Step::Synced)?;
        drop(file);
        fs::rename(&partial, folder.join(name))
    };
    fill().inspect_err(|_| _ = fs::remove_file(&partial))?;
    after(Step::Renamed)?;
    sync_folder(folder)?;
    after(Step::FolderSynced)
}

/// The system can wait for a lock only without a bound.
fn lock(folder: &Path, time_limit: Duration) -> io::Result<File> {
    let file = create_private(&folder.join("lock"))?;
    let mut waited = Duration::ZERO;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(error)) => return Err(error),
            Err(TryLockError::WouldBlock) if waited < time_limit => std::thread::sleep(RETRY),
            Err(TryLockError::WouldBlock) => {
                let cause = format!("another writer has kept its folder's lock for {time_limit:?}");
                return Err(io::Error::new(io::ErrorKind::TimedOut, cause));
            }
        }
        waited += RETRY;
    }
}

fn create_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(true).open(path)
}

/// A new folder is itself an entry that must reach the disk.
fn create_folder(folder: &Path) -> io::Result<()> {
    let folder = std::path::absolute(folder)?;
    let new: Vec<_> = folder.ancestors().take_while(|folder| !folder.exists()).collect();
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(&folder)?;
    new.into_iter().filter_map(Path::parent).try_for_each(sync_folder)
}

/// Only Unix can open a folder to sync it.
fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use std::panic::{catch_unwind, resume_unwind};

    use super::*;

    const STEPS: [Step; 6] = [
        Step::Locked,
        Step::Created,
        Step::Written,
        Step::Synced,
        Step::Renamed,
        Step::FolderSynced,
    ];

    /// Unwinding cleans nothing up, and lets go of the lock as the end of a process does.
    #[test]
    fn a_writer_that_dies_after_any_step_leaves_the_old_content_or_the_new_and_stops_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let content = || fs::read_to_string(folder.path().join("one")).unwrap();
        write(folder.path(), "one", b"old", |_| Ok(())).unwrap();
        let left = ["old", "old", "old", "old", "newer", "newer"];
        for (last, left) in STEPS.into_iter().zip(left) {
            let die = |step| if step == last { resume_unwind(Box::new(())) } else { Ok(()) };
            catch_unwind(|| write(folder.path(), "one", b"newer", die)).unwrap_err();
            assert_eq!(content(), left, "after {last:?}");

            write(folder.path(), "one", b"old", |_| Ok(())).unwrap();
            assert_eq!(content(), "old", "after {last:?}");
        }
    }

    #[test]
    fn a_disk_that_fills_during_a_write_keeps_the_old_content_and_no_scratch() {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), "one", b"old", |_| Ok(())).unwrap();
        for full_at in &STEPS[..4] {
            let disk = |step| {
                if step == *full_at { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
            };
            let error = write(folder.path(), "one", b"new", disk).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::StorageFull);
            assert_eq!(fs::read(folder.path().join("one")).unwrap(), b"old");
            assert!(!folder.path().join("partial").exists());
        }
    }

    #[test]
    fn a_lock_that_another_keeps_is_given_up_on() {
        let folder = tempfile::tempdir().unwrap();
        let other = lock(folder.path(), Duration::ZERO).unwrap();
        assert_eq!(lock(folder.path(), 2 * RETRY).unwrap_err().kind(), io::ErrorKind::TimedOut);
        drop(other);
        lock(folder.path(), Duration::ZERO).unwrap();
    }

    #[cfg(unix)]
    #[test]
    fn only_its_owner_can_read_a_save() {
        let data = tempfile::tempdir().unwrap();
        write(&data.path().join("saves"), "one", b"secret", |_| Ok(())).unwrap();
        for path in ["saves", "saves/one"] {
            let metadata = data.path().join(path).metadata().unwrap();
            assert_eq!(std::os::unix::fs::MetadataExt::mode(&metadata) & 0o077, 0, "{path}");
        }
    }

    #[test]
    fn names_that_look_alike_get_different_files() {
        let pairs = [("a", "b/c"), ("a", "b_c"), ("a", "B_c"), ("a-b", "c"), ("ab", "_c")];
        let names = pairs.map(|(federation, label)| name(federation, label).to_lowercase());
        assert_eq!(std::collections::BTreeSet::from(names).len(), pairs.len());
    }
}
