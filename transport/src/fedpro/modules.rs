//! FOM modules as clients send them. Archives are expanded in memory, within limits. A module that
//! is only named comes from the operator's folder, and nothing is ever fetched.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use quartic_model::fom::Module;
use quartic_model::fom::limits::MODULE_BYTES;
use quartic_model::{Error, ErrorKind, Result};
use zip::ZipArchive;

use super::wire::{Take, Value, breach};

/// What all the archives and named modules of one call may come to.
const EXPANDED_BYTES: usize = 4 * MODULE_BYTES;
const ENTRIES: usize = 1024;
/// How much of a client's name for a module an error quotes.
const SHOWN_BYTES: usize = 256;

pub enum FomModule {
    File(Module),
    Archive(Bytes),
    Url(String),
}

impl Take for FomModule {
    fn take(value: Value<'_>) -> Result<Self> {
        match value.choice()? {
            (1, file) => Ok(Self::File(Module::new(file.get::<String>(1)?, file.get::<Bytes>(2)?))),
            (2, archive) => archive.bytes().map(Self::Archive),
            (3, url) => String::take(url).map(Self::Url),
            (other, _) => Err(breach(format!("a FOM module has no alternative {other}"))),
        }
    }
}

/// The modules and the MIM of one call. Archives and files are read away from the network's thread.
pub async fn open(
    modules: Vec<FomModule>,
    mim: Option<FomModule>,
    folder: Option<PathBuf>,
) -> Result<(Vec<Module>, Option<Module>)> {
    let is_whole = modules.iter().chain(&mim).all(|it| matches!(it, FomModule::File(_)));
    let open = move || open_here(modules, mim, folder);
    if is_whole {
        return open();
    }
    tokio::task::spawn_blocking(open).await.unwrap_or_else(|error| Err(unreadable(error)))
}

pub fn open_here(
    modules: Vec<FomModule>,
    mim: Option<FomModule>,
    folder: Option<PathBuf>,
) -> Result<(Vec<Module>, Option<Module>)> {
    let mut opener = Opener { folder, opened: Vec::new(), bytes_left: EXPANDED_BYTES };
    let mim = mim.map(|mim| opener.open_mim(mim)).transpose()?;
    modules.into_iter().try_for_each(|module| opener.open(module))?;
    Ok((opener.opened, mim))
}

struct Opener {
    folder: Option<PathBuf>,
    opened: Vec<Module>,
    bytes_left: usize,
}

impl Opener {
    fn open_mim(&mut self, mim: FomModule) -> Result<Module> {
        if matches!(&mim, FomModule::Url(url) if url.rsplit('/').next() == Some("HLAstandardMIM")) {
            let message = "the standard MIM is used when none is given";
            return Err(Error::new(ErrorKind::DesignatorIsHLAstandardMIM, message));
        }
        self.open(mim).map_err(|error| match error.kind() {
            ErrorKind::CouldNotOpenFOM => Error::new(ErrorKind::CouldNotOpenMIM, error.message()),
            ErrorKind::ErrorReadingFOM => Error::new(ErrorKind::ErrorReadingMIM, error.message()),
            _ => error,
        })?;
        let only = self.opened.pop().filter(|_| self.opened.is_empty());
        only.ok_or_else(|| Error::new(ErrorKind::ErrorReadingMIM, "the archive has several files"))
    }

    fn open(&mut self, module: FomModule) -> Result<()> {
        match module {
            FomModule::File(module) => self.opened.push(module),
            FomModule::Archive(archive) => self.expand(&archive)?,
            FomModule::Url(url) => self.read_named(&url).map_err(|cause| {
                let url = &url[..url.floor_char_boundary(SHOWN_BYTES)];
                Error::new(ErrorKind::CouldNotOpenFOM, format!("{url:?} came as a URL, {cause}"))
            })?,
        }
        Ok(())
    }

    /// Reads the file that has the URL's last part as its name. No error shows the server's paths.
    fn read_named(&mut self, url: &str) -> Result<(), String> {
        let Some(folder) = &self.folder else {
            return Err("and the RTI fetches nothing: give the path of a file that the federate \
                can read, or give the server a folder of modules with --fedpro-modules"
                .into());
        };
        let name = file_name(url);
        let Some((path, size)) = find(folder, &name) else {
            let name = &name[..name.floor_char_boundary(SHOWN_BYTES)];
            return Err(format!("and the server's folder of modules has no file {name:?}"));
        };
        if size > MODULE_BYTES.min(self.bytes_left) as u64 || self.opened.len() >= ENTRIES {
            return Err(format!(
                "and is past the limit of {} MiB for a module, or {} MiB and {ENTRIES} modules \
                 for a call",
                MODULE_BYTES >> 20,
                EXPANDED_BYTES >> 20
            ));
        }
        let content =
            std::fs::read(path).map_err(|error| format!("and its file cannot be read: {error}"))?;
        self.bytes_left = self.bytes_left.saturating_sub(content.len());
        self.opened.push(Module::new(name, content));
        Ok(())
    }

    /// Each file is a module, except for the hidden ones that archivers add.
    fn expand(&mut self, archive: &[u8]) -> Result<()> {
        let mut archive = ZipArchive::new(Cursor::new(archive)).map_err(unreadable)?;
        let before = self.opened.len();
        let entries = archive.len();
        if before + entries > ENTRIES {
            return Err(breach(format!("its archives have more than {ENTRIES} entries")));
        }
        for index in 0..entries {
            let entry = archive.by_index(index).map_err(unreadable)?;
            let name = entry.name().map_err(unreadable)?.into_owned();
            let is_hidden = name.rsplit('/').next().is_some_and(|file| file.starts_with('.'));
            if entry.is_dir() || (is_hidden && entries > 1) {
                continue;
            }
            // The size that an entry states may be false.
            let limit = MODULE_BYTES.min(self.bytes_left);
            let mut content = Vec::new();
            if entry.size() > limit as u64
                || entry.take(limit as u64 + 1).read_to_end(&mut content).map_err(unreadable)?
                    > limit
            {
                return Err(breach(format!(
                    "a zip archive expands past {} MiB for a module or {} MiB for a call",
                    MODULE_BYTES >> 20,
                    EXPANDED_BYTES >> 20
                )));
            }
            self.bytes_left -= content.len();
            self.opened.push(Module::new(name, content));
        }
        if self.opened.len() == before {
            return Err(unreadable(std::io::Error::other("it holds no file")));
        }
        Ok(())
    }
}

/// The last part of a URL, or of a path on any system.
fn file_name(url: &str) -> String {
    let is_encoded = url.contains("://") || url.starts_with("file:");
    let path = if is_encoded { percent_decoded(url) } else { url.to_owned() };
    path.rsplit(['/', '\\', ':']).next().unwrap_or_default().to_owned()
}

fn percent_decoded(url: &str) -> String {
    let mut parts = url.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        let escaped = part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(b'%'));
        bytes.extend(&part.as_bytes()[if escaped.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The path and the size of a plain file in the folder, unless it is hidden or links out of there.
fn find(folder: &Path, name: &str) -> Option<(PathBuf, u64)> {
    if name.starts_with('.') {
        return None;
    }
    let folder = folder.canonicalize().ok()?;
    let path = folder.join(name).canonicalize().ok().filter(|path| path.starts_with(&folder))?;
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    Some((path, metadata.len()))
}

fn unreadable(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::new(ErrorKind::ErrorReadingFOM, format!("a zip archive cannot be read: {cause}"))
        .with_source(cause)
}
