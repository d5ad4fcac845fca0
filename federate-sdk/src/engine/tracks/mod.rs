//! Tracks over the globe, and scenarios that move objects of any FOM along them.
//!
//! A [`Track`] comes from [`Waypoint`]s or from a CSV, GPX or KML file. A [`Scenario`] lists
//! objects with their values and tracks.

mod file;
mod globe;
mod placement;
mod play;
mod playback;
mod room;
mod scenario;
#[cfg(test)]
mod tests;
mod track;
mod units;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use self::globe::Position;
pub use self::playback::Playback;
pub use self::scenario::Scenario;
pub use self::track::{Fix, Track, Waypoint};
use crate::{Error, ErrorKind, Module, Result};

const FILE_BYTES: u64 = 32 << 20;

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidScenario, message)
}

fn read_bytes(file: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(file).and_then(|file| file.take(FILE_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| invalid(cause.to_string()).with_source(cause))? as u64 > FILE_BYTES {
        let message = format!("it is larger than the limit of {} MiB", FILE_BYTES >> 20);
        return Err(Error::new(ErrorKind::LimitExceeded, message));
    }
    Ok(bytes)
}

fn check_not_archive(bytes: &[u8]) -> Result<()> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(invalid("it is a workbook or an archive such as KMZ; save it as CSV or KML"));
    }
    Ok(())
}

/// A file's text, in any of the encodings that FOM files may have.
fn decode(bytes: Vec<u8>) -> String {
    Module::new("", bytes).text().into_owned()
}
