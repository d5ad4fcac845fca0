//! The format of a recording: an SQLite file in which all that is read has a checksum. Version 1
//! has the same tables, without the checksums and the count of events.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use quartic_rti::{Bytes, LogicalTime};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

pub const APPLICATION: i32 = i32::from_be_bytes(*b"QREC");
pub const VERSION: i32 = 2;

// `time` has no type, so that integers and floats each stay what they are.
pub const SCHEMA: &str = "
    CREATE TABLE recording (
        federation TEXT NOT NULL, time_type TEXT NOT NULL, fom TEXT NOT NULL,
        checksum INTEGER NOT NULL
    );
    CREATE TABLE event_count (events INTEGER NOT NULL, checksum INTEGER NOT NULL);
    CREATE TABLE events (
        number INTEGER PRIMARY KEY, kind TEXT NOT NULL, wall_micros INTEGER NOT NULL,
        sender TEXT NOT NULL, time, sent_order TEXT, class TEXT, object TEXT,
        tag BLOB NOT NULL, serial INTEGER, checksum INTEGER NOT NULL
    );
    CREATE TABLE event_values (
        event INTEGER NOT NULL, member TEXT NOT NULL, value BLOB NOT NULL,
        PRIMARY KEY (event, member)
    ) WITHOUT ROWID;";

/// SQLite gives a meaning of its own to names such as `:memory:` and `file:a`.
pub fn open(path: &Path, access: OpenFlags) -> Result<Connection> {
    Ok(Connection::open_with_flags(
        fs::canonicalize(path)?,
        access | OpenFlags::SQLITE_OPEN_NO_MUTEX,
    )?)
}

/// The CRC-32 of a row's other columns, and for an event of its values in the order of their names.
pub fn checksum(columns: &[ValueRef], values: &[(String, Bytes)]) -> i64 {
    let mut values = Vec::from_iter(values);
    values.sort_unstable_by_key(|(member, _)| member);
    let values = values
        .into_iter()
        .flat_map(|(member, value)| [member.as_str().into(), ValueRef::Blob(value)]);
    let mut crc = crc32fast::Hasher::new();
    for value in columns.iter().copied().chain(values) {
        let (kind, number, bytes) = match value {
            ValueRef::Null => (0, 0, &[][..]),
            ValueRef::Integer(number) => (1, number.cast_unsigned(), &[][..]),
            ValueRef::Real(number) => (2, number.to_bits(), &[][..]),
            ValueRef::Text(text) => (3, text.len() as u64, text),
            ValueRef::Blob(bytes) => (4, bytes.len() as u64, bytes),
        };
        crc.update(&[kind]);
        crc.update(&number.to_be_bytes());
        crc.update(bytes);
    }
    crc.finalize().into()
}

pub fn time_to_column(time: Option<LogicalTime>) -> ValueRef<'static> {
    match time {
        None => ValueRef::Null,
        Some(LogicalTime::Integer(time)) => ValueRef::Integer(time),
        Some(other) => ValueRef::Real(other.as_f64()),
    }
}

pub fn time_from_column(column: ValueRef) -> Result<Option<LogicalTime>> {
    Ok(match column {
        ValueRef::Null => None,
        ValueRef::Integer(time) => Some(time.into()),
        other => Some(other.as_f64().context("a logical time is not a number")?.into()),
    })
}
