//! The file `LABEL.running_feds` (section 15.8): a count, and three lines for each federate.
//!
//! One more line, which a reader of the paper's format never gets to, has the version and the
//! federation's name. A file without it is the paper's.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::execution_control::members::KnownFederate;
use crate::fom::decode_text;
use crate::{Error, ErrorKind, Result};

const TRAILER: &str = "quartic-imsim ";
const VERSION: &str = "1";
const FILE_BYTES: u64 = 1 << 20;

/// Escapes what could lead out of the folder, or mean something to a file system.
fn path(folder: &Path, label: &str) -> PathBuf {
    let mut name = String::new();
    for byte in label.bytes() {
        match byte {
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'-' | b'.' => name.push(byte.into()),
            _ => _ = write!(name, "%{byte:02X}"),
        }
    }
    folder.join(name + ".running_feds")
}

pub async fn write(
    folder: &Path,
    label: &str,
    federation: &str,
    members: &[KnownFederate],
) -> Result<()> {
    // Several federates, even of one process, may write the same file at once.
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    let serial = DRAFTS.fetch_add(1, Ordering::Relaxed);
    let draft = folder.join(format!(".{}-{serial}.draft", std::process::id()));
    let path = path(folder, label);

    let mut text = format!("{}\n", members.len());
    for KnownFederate { object_name, name, .. } in members {
        _ = writeln!(text, "{object_name}\n{name}\n1");
    }
    _ = writeln!(text, "{TRAILER}{VERSION} {federation:?}");
    let folder = folder.to_owned();
    let target = path.clone();
    let write = move || {
        let replace = || {
            fs::create_dir_all(&folder)?;
            let mut file = File::create(&draft)?;
            file.write_all(text.as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, &target)
        };
        replace().inspect_err(|_| _ = fs::remove_file(&draft))
    };
    on_blocking_thread(write).await.map_err(|error| {
        let message = format!("save {label:?} was made, but {path:?} cannot be written: {error}");
        Error::new(ErrorKind::NotSaved, message).with_source(error)
    })
}

pub async fn read(folder: &Path, label: &str, federation: &str) -> Result<BTreeSet<String>> {
    let path = path(folder, label);
    let source = path.clone();
    let read = move || {
        let mut bytes = Vec::new();
        File::open(source)?.take(FILE_BYTES + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    let refusal = |cause: String| {
        let message = format!("checkpoint {label:?} cannot be restored: {path:?} {cause}");
        Error::new(ErrorKind::NotRestored, message)
    };
    match on_blocking_thread(read).await {
        Err(error) => Err(refusal(format!("cannot be read: {error}")).with_source(error)),
        Ok(bytes) if bytes.len() as u64 > FILE_BYTES => {
            Err(refusal(format!("has more than {FILE_BYTES} bytes")))
        }
        Ok(bytes) => parse(&bytes, federation).map_err(refusal),
    }
}

async fn on_blocking_thread<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> io::Result<T> {
    tokio::task::spawn_blocking(work).await?
}

fn parse(bytes: &[u8], federation: &str) -> Result<BTreeSet<String>, String> {
    let text = decode_text(bytes);
    let lines = text.lines().map(str::trim);
    let mut lines: Vec<_> = lines.filter(|line| !line.is_empty()).collect();
    if let Some(trailer) = lines.last().and_then(|line| line.strip_prefix(TRAILER)) {
        match trailer.split_once(' ').unwrap_or((trailer, "")) {
            (VERSION, saved) if saved == format!("{federation:?}") => _ = lines.pop(),
            (VERSION, saved) => {
                return Err(format!("is of federation {saved}, not {federation:?}"));
            }
            (version, _) => return Err(format!("has version {version:?}, not {VERSION}")),
        }
    }
    let count = lines.first().and_then(|count| count.parse::<usize>().ok());
    match lines.get(1..).map(<[_]>::as_chunks) {
        Some((federates, []))
            if count == Some(federates.len())
                && federates.iter().all(|[_, _, required]| matches!(*required, "0" | "1")) =>
        {
            Ok(federates.iter().map(|[_, name, _]| name.to_string()).collect())
        }
        _ => Err("is not a count followed by three lines for each federate".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PAPER: &str = "2\nHLA.1\nlunar lander\n1\nHLA.2\nCEV\n1\n";

    #[test]
    fn the_papers_format_is_read_however_it_was_saved() {
        let ours = format!("{PAPER}quartic-imsim 1 \"orbit\"");
        let windows = format!("\u{feff}{}\r\n\r\n", ours.replace('\n', " \r\n"));
        let wide: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for text in [PAPER.as_bytes(), ours.as_bytes(), windows.as_bytes(), &wide] {
            assert_eq!(parse(text, "orbit"), Ok(["CEV".into(), "lunar lander".into()].into()));
        }
    }

    #[test]
    fn a_newer_or_damaged_list_is_refused() {
        let newer = format!("{PAPER}quartic-imsim 2 \"orbit\"");
        assert_eq!(parse(newer.as_bytes(), "orbit").unwrap_err(), "has version \"2\", not 1");
        for text in ["", "two", &PAPER[..22], &PAPER.replace("CEV\n1", "1\nCEV")] {
            assert!(
                parse(text.as_bytes(), "orbit").unwrap_err().contains("three lines"),
                "{text:?}"
            );
        }
    }

    #[test]
    fn a_label_stays_in_its_folder() {
        assert_eq!(path("a".as_ref(), "../b c"), Path::new("a/..%2Fb%20c.running_feds"));
    }
}
