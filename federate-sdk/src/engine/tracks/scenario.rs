//! The scenario file, whose JSON is also what serde reads and writes.

use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::placement::Paths;
use super::{Waypoint, check_not_archive, decode, file, invalid, read_bytes};
use crate::{Error, Result};

/// Objects, their values and their tracks, for any FOM. `docs/tracks.md` has the format.
///
/// Only [`read`](Self::read) opens the track files that a scenario names. So one that was
/// deserialized, perhaps from a stranger, reads no file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    version: Version,
    /// Real seconds between updates.
    #[serde(default = "usual_interval")]
    pub(super) interval: f64,
    /// Seconds of the scenario in a real second.
    #[serde(default = "usual_pace")]
    pub(super) pace: f64,
    pub(super) objects: Vec<Object>,
}

fn usual_interval() -> f64 {
    0.1
}

fn usual_pace() -> f64 {
    1.0
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "u64")]
struct Version(u64);

impl TryFrom<u64> for Version {
    type Error = String;

    fn try_from(version: u64) -> Result<Self, String> {
        match version {
            1 => Ok(Self(version)),
            _ => Err(format!("it is a scenario of version {version}, and this Quartic reads 1")),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Object {
    pub class: String,
    pub name: String,
    #[serde(default)]
    pub values: Map<String, Value>,
    #[serde(default)]
    pub waypoints: Vec<Waypoint>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<PathBuf>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<Paths>,
    #[serde(default)]
    pub start: f64,
    #[serde(default)]
    pub end: End,
}

/// What an object does at its last waypoint.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum End {
    #[default]
    Stay,
    Delete,
    Repeat,
}

impl Scenario {
    /// Reads a scenario file, and the track files that it names from its own folder.
    ///
    /// # Errors
    ///
    /// `InvalidScenario`, which names the file and the line, or `LimitExceeded` for a file over 32
    /// `MiB`.
    pub fn read(file: impl AsRef<Path>) -> Result<Self> {
        let file = file.as_ref();
        let parsed = read_bytes(file).and_then(Self::from_bytes);
        let mut scenario: Self = parsed.map_err(|error| error.context(format_args!("{file:?}")))?;
        for object in &mut scenario.objects {
            if object.waypoints.is_empty()
                && let Some(track) = object.file.take()
            {
                object.waypoints = file::read(&file.with_file_name("").join(track))?;
            }
        }
        Ok(scenario)
    }

    /// A scenario from the content of its file. It opens no track file.
    ///
    /// # Errors
    ///
    /// `InvalidScenario`, which names the line.
    pub fn from_bytes(content: Vec<u8>) -> Result<Self> {
        check_not_archive(&content)?;
        unicode(content)?.parse()
    }
}

/// Nothing tells one code page from another, and a wrong guess would change names.
pub(super) fn unicode(bytes: Vec<u8>) -> Result<String> {
    let is_wide = bytes.iter().take(4).any(|&byte| byte == 0);
    match str::from_utf8(&bytes) {
        Err(error) if !is_wide => {
            let line = bytes[..error.valid_up_to()].split(|&byte| byte == b'\n').count();
            Err(invalid(format!("line {line} is not in UTF-8, so save the file as that"))
                .with_source(error))
        }
        _ => Ok(decode(bytes)),
    }
}

impl std::str::FromStr for Scenario {
    type Err = Error;

    fn from_str(json: &str) -> Result<Self> {
        /// A later version is named as that, whatever else is new in it.
        #[derive(Deserialize)]
        #[serde(expecting = "a scenario")]
        struct Versioned {
            #[serde(rename = "version")]
            _version: Version,
        }
        let plain = |error: &serde_json::Error| error.to_string().replace(char::is_control, " ");
        serde_json::from_str::<IgnoredAny>(json).map_err(|error| {
            invalid(format!("it is not JSON, as a scenario must be: {}", plain(&error)))
                .with_source(error)
        })?;
        let parsed =
            serde_json::from_str::<Versioned>(json).and_then(|_| serde_json::from_str(json));
        parsed.map_err(|error| invalid(plain(&error)).with_source(error))
    }
}
