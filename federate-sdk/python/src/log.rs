//! The SDK's log records, for Python's `logging`.
//!
//! Records are made under the SDK's locks and on its threads, where waiting for the GIL could
//! deadlock. So they are queued, and a Python thread passes them on during its next call.

use std::io::{self, Write};

use parking_lot::Mutex;
use pyo3::prelude::*;
use tracing::{Level, Metadata};
use tracing_subscriber::fmt::MakeWriter;

/// Further records are dropped while so many wait.
const MOST_RECORDS: usize = 1000;

/// Each with its level in `logging`.
static RECORDS: Mutex<Vec<(u8, String)>> = Mutex::new(Vec::new());

struct Queue;

struct Record(u8);

impl MakeWriter<'_> for Queue {
    type Writer = Record;

    fn make_writer(&self) -> Record {
        Record(30)
    }

    fn make_writer_for(&self, metadata: &Metadata<'_>) -> Record {
        match *metadata.level() {
            Level::ERROR => Record(40),
            Level::WARN => Record(30),
            _ => Record(20),
        }
    }
}

impl Write for Record {
    /// The formatter writes a whole record at once.
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let mut records = RECORDS.lock();
        if records.len() < MOST_RECORDS {
            records.push((self.0, String::from_utf8_lossy(text).trim().to_owned()));
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Only the first call has an effect.
pub fn start() {
    let format = tracing_subscriber::fmt().without_time().with_level(false).with_target(false);
    _ = format.with_ansi(false).with_max_level(Level::INFO).with_writer(Queue).try_init();
}

/// Passes on the records that wait.
#[pyfunction]
pub fn flush_log(py: Python<'_>) -> PyResult<()> {
    if crate::fork::is_child() {
        return Ok(());
    }
    let records = std::mem::take(&mut *RECORDS.lock());
    for record in records {
        let logger = py.import("logging")?.call_method1("getLogger", ("quartic",))?;
        logger.call_method1("log", record)?;
    }
    Ok(())
}
