//! Writes a recording. Each batch is one transaction, so a recorder that is killed leaves whole
//! events, their count, and the model that they need.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Error, Result, anyhow, ensure};
use quartic_rti::{ObjectModel, TimeType};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags, params, params_from_iter};

use super::entry::Entry;
use super::file::{self, APPLICATION, SCHEMA, VERSION, checksum, time_to_column};
use crate::resources::file_size_limit;

pub fn refuse_existing(path: &Path) -> Result<()> {
    ensure!(!path.exists(), "{path:?} exists, and a recording replaces no file");
    Ok(())
}

pub struct Writer {
    connection: Connection,
    federation: String,
    time_type: TimeType,
    /// The model that the file has.
    model: Option<Arc<ObjectModel>>,
    count: i64,
}

impl Writer {
    pub fn create(
        path: &Path,
        federation: &str,
        time_type: TimeType,
        model: Arc<ObjectModel>,
    ) -> Result<Self> {
        refuse_existing(path)?;
        File::create_new(path).with_context(|| format!("cannot create {path:?}"))?;
        let begun = file::open(path, OpenFlags::SQLITE_OPEN_READ_WRITE).and_then(|connection| {
            let federation = federation.to_owned();
            Self { connection, federation, time_type, model: None, count: 0 }.begin(model)
        });
        // What is left of the file would be in the way of the next attempt.
        begun.inspect_err(|_| _ = fs::remove_file(path)).map_err(explain)
    }

    fn begin(mut self, model: Arc<ObjectModel>) -> Result<Self> {
        self.connection.execute_batch("BEGIN")?;
        self.connection.pragma_update(None, "application_id", APPLICATION)?;
        self.connection.pragma_update(None, "user_version", VERSION)?;
        self.connection.execute_batch(SCHEMA)?;
        self.commit(model)?;
        // With a write-ahead log, an export does not hold up the recorder.
        self.connection.pragma_update(None, "journal_mode", "wal")?;
        Ok(self)
    }

    /// `model` has every class that the entries name. After an error, nothing more may be appended.
    pub fn append(&mut self, entries: &[Entry], model: Arc<ObjectModel>) -> Result<()> {
        let append = || {
            self.connection.execute_batch("BEGIN")?;
            entries.iter().try_for_each(|entry| self.insert_event(entry))?;
            self.commit(model)?;
            // Then the file has it all, if someone copies it without its log.
            Ok(self.connection.execute_batch("PRAGMA wal_checkpoint(PASSIVE)")?)
        };
        append().map_err(explain)
    }

    /// Returns the count of events. It leaves a file that needs no log, unless someone is reading it.
    pub fn finish(self) -> i64 {
        _ = self.connection.pragma_update(None, "journal_mode", "delete");
        self.count
    }

    fn insert_event(&mut self, entry: &Entry) -> Result<()> {
        self.count += 1;
        let columns = [
            ValueRef::Integer(self.count),
            entry.kind.name().into(),
            ValueRef::Integer(entry.wall_micros),
            (*entry.sender).into(),
            time_to_column(entry.time),
            entry.sent_order.map(|order| order.name()).into(),
            entry.class.as_deref().into(),
            entry.object.as_deref().into(),
            ValueRef::Blob(&entry.tag),
            entry.serial.map_or(ValueRef::Null, ValueRef::Integer),
        ];
        let insert = "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        self.write_row(insert, &columns, checksum(&columns, &entry.values))?;
        let mut insert =
            self.connection.prepare_cached("INSERT INTO event_values VALUES (?, ?, ?)")?;
        for (member, value) in &entry.values {
            insert.execute(params![self.count, member, &value[..]])?;
        }
        Ok(())
    }

    /// Brings the model and the count of events up to date, and ends the transaction.
    fn commit(&mut self, model: Arc<ObjectModel>) -> Result<()> {
        if !self.model.as_ref().is_some_and(|written| Arc::ptr_eq(written, &model)) {
            let fom = model.to_module("recording").text().into_owned();
            let columns = [&self.federation, self.time_type.name(), &fom].map(ValueRef::from);
            let replace = "REPLACE INTO recording (rowid, federation, time_type, fom, checksum)
                VALUES (1, ?, ?, ?, ?)";
            self.write_row(replace, &columns, checksum(&columns, &[]))?;
            self.model = Some(model);
        }
        let columns = [ValueRef::Integer(self.count)];
        let replace = "REPLACE INTO event_count (rowid, events, checksum) VALUES (1, ?, ?)";
        self.write_row(replace, &columns, checksum(&columns, &[]))?;
        Ok(self.connection.execute_batch("COMMIT")?)
    }

    fn write_row(&self, statement: &str, columns: &[ValueRef], checksum: i64) -> Result<()> {
        let row = columns.iter().copied().chain([ValueRef::Integer(checksum)]);
        self.connection.prepare_cached(statement)?.execute(params_from_iter(row))?;
        Ok(())
    }
}

/// SQLite calls a write past the limit on a file's size only a "disk I/O error".
fn explain(error: Error) -> Error {
    let code = error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code);
    let error = match (code, file_size_limit()) {
        (Some(ErrorCode::SystemIoFailure), Some(bytes)) => {
            anyhow!("{error}, and a file may have at most {bytes} bytes (ulimit -f)")
        }
        _ => error,
    };
    error.context("cannot write the recording")
}
