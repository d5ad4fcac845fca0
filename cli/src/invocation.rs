//! How this command was started. Inside an interpreter, the process's own program and arguments are
//! not the command's.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::sync::OnceLock;

static ARGUMENTS: OnceLock<Vec<OsString>> = OnceLock::new();

pub fn set(arguments: Vec<OsString>) {
    _ = ARGUMENTS.set(arguments);
}

pub fn arguments() -> Vec<OsString> {
    ARGUMENTS.get().cloned().unwrap_or_else(|| std::env::args_os().collect())
}

/// What starts another copy of this command.
pub fn program() -> io::Result<PathBuf> {
    let script = ARGUMENTS.get().and_then(|arguments| arguments.first());
    script.map_or_else(std::env::current_exe, |script| Ok(script.into()))
}
