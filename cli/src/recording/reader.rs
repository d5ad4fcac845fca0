//! Reads a recording. Each event is looked up by its number and checked alone, so damage costs only
//! the events that it touches.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use quartic_rti::{Bytes, Module, TimeType};
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags, Params, Row};

use super::damage::Damage;
use super::entry::{Entry, Kind};
use super::file::{self, APPLICATION, VERSION, checksum, time_from_column};

/// No event takes less of a file.
const LEAST_EVENT_BYTES: i64 = 16;

/// A recording as it was when it was opened.
pub struct Recording {
    connection: Connection,
    has_checksums: bool,
    /// The size of its pages, with those in its log.
    bytes: i64,
    is_cut_short: bool,
}

pub struct Header {
    pub federation: String,
    pub time_type: TimeType,
    pub fom: Module,
}

impl Recording {
    pub fn open(path: &Path) -> Result<Self> {
        Self::read(path).with_context(|| format!("cannot read {path:?}"))
    }

    fn read(path: &Path) -> Result<Self> {
        ensure!(!path.is_dir(), "it is a folder");
        // Opening a pipe would wait for a writer, and a view can be a query that never ends.
        ensure!(path.is_file() || !path.exists(), "it is not a file");
        let connection = file::open(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        // Only with this does SQLite read a file that has lost pages. The file stays read-only.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_WRITABLE_SCHEMA, true)?;
        let number = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
        match number("application_id") {
            Ok(application) if application == i64::from(APPLICATION) => {}
            Err(error) if error.sqlite_error_code() != Some(ErrorCode::NotADatabase) => {
                bail!(error)
            }
            _ => bail!("it is not a Quartic recording"),
        }
        let version = number("user_version")?;
        ensure!(
            (1..=VERSION.into()).contains(&version),
            "it is a recording of version {version}, and this Quartic reads 1 to {VERSION}"
        );
        connection.execute_batch("PRAGMA trusted_schema = OFF; BEGIN")?;
        let bytes = number("page_count")? * number("page_size")?;
        let is_cut_short = stored_bytes(path)? < bytes.cast_unsigned();
        Ok(Self { connection, has_checksums: version > 1, bytes, is_cut_short })
    }

    /// `None` if it is damaged, which is noted.
    pub fn header(&self, damage: &mut Damage) -> Option<Header> {
        let header = self.row("SELECT * FROM recording", [], |row| {
            self.verify(row, &[])?;
            let (federation, time_type, fom): (String, String, String) = row.try_into()?;
            Ok(Header {
                federation,
                time_type: time_type.parse()?,
                fom: Module::new("recording", fom),
            })
        });
        header.inspect_err(|cause| damage.add(format!("its FOM cannot be read: {cause}"))).ok()
    }

    /// Gives each whole event to `take`, in order and with its number, and notes the others.
    pub fn each(
        &self,
        damage: &mut Damage,
        mut take: impl FnMut(i64, Entry) -> Result<()>,
    ) -> Result<()> {
        if self.is_cut_short {
            damage.add("it is cut short");
        }
        self.each_number(damage, |number, damage| {
            match self.event(number) {
                Ok(entry) => take(number, entry)?,
                Err(cause) => damage.lose(number..=number, cause),
            }
            Ok(())
        })
    }

    /// The sender and the serial of each send that a whole event retracts, and perhaps of others.
    pub fn retracted(&self) -> Result<HashSet<(Arc<str>, i64)>> {
        let query = "SELECT sender, serial FROM events WHERE number = ? AND kind = 'retract'";
        let mut sends = HashSet::new();
        self.each_number(&mut Damage::default(), |number, _| {
            let statement = self.connection.prepare_cached(query);
            let send = |row: &Row| <(Arc<str>, i64)>::try_from(row);
            sends.extend(statement.and_then(|mut statement| statement.query_row([number], send)));
            Ok(())
        })?;
        Ok(sends)
    }

    pub fn event(&self, number: i64) -> Result<Entry> {
        let query = "SELECT member, value FROM event_values WHERE event = ?";
        let value = |row: &Row| Ok((row.get(0)?, row.get::<_, Vec<u8>>(1)?.into()));
        let mut statement = self.connection.prepare_cached(query)?;
        let values: Vec<_> = statement.query_map([number], value)?.collect::<Result<_, _>>()?;
        self.row("SELECT * FROM events WHERE number = ?", [number], |row| {
            self.verify(row, &values)?;
            let kind: String = row.get(1)?;
            let order: Option<String> = row.get(5)?;
            Ok(Entry {
                kind: Kind::named(&kind).ok_or_else(|| anyhow!("{kind:?} is no kind of event"))?,
                wall_micros: row.get(2)?,
                sender: row.get(3)?,
                time: time_from_column(row.get_ref(4)?)?,
                sent_order: order.map(|name| name.parse()).transpose()?,
                class: row.get(6)?,
                object: row.get(7)?,
                values,
                tag: row.get::<_, Vec<u8>>(8)?.into(),
                serial: row.get(9)?,
            })
        })
    }

    /// Gives `take` the number of each event that the file should have.
    fn each_number(
        &self,
        damage: &mut Damage,
        mut take: impl FnMut(i64, &mut Damage) -> Result<()>,
    ) -> Result<()> {
        if let Some(count) = self.count(damage) {
            let possible = count.min(self.bytes / LEAST_EVENT_BYTES);
            (1..=possible).try_for_each(|number| take(number, damage))?;
            if possible < count {
                damage.lose(possible + 1..=count, anyhow!("the file is too short for them"));
            }
            return Ok(());
        }
        // Without a count, only the table itself tells which events there are.
        let mut next = self.number_after(i64::MIN);
        while let Ok(Some(number)) = next {
            take(number, damage)?;
            next = self.number_after(number);
        }
        if let Err(cause) = next {
            damage.add(format!("not all its events can be found: {cause}"));
        }
        Ok(())
    }

    fn number_after(&self, last: i64) -> Result<Option<i64>> {
        let query = "SELECT min(number) FROM events WHERE number > ?";
        let next: Option<i64> = self.row(query, [last], |row| Ok(row.get(0)?))?;
        ensure!(next.is_none_or(|next| next > last), "they are out of order");
        Ok(next)
    }

    /// How many events were written. It is not known in version 1, or if it is damaged.
    fn count(&self, damage: &mut Damage) -> Option<i64> {
        if !self.has_checksums {
            return None;
        }
        let count = self.row("SELECT * FROM event_count", [], |row| {
            self.verify(row, &[])?;
            Ok(row.get(0)?)
        });
        let note = |cause: &_| damage.add(format!("its count of events cannot be read: {cause}"));
        let count = count.inspect_err(note).ok()?;
        if matches!(self.number_after(count), Ok(Some(_))) {
            damage.add("it has events past the last that was recorded");
        }
        Some(count)
    }

    fn row<T>(
        &self,
        query: &str,
        parameters: impl Params,
        read: impl FnOnce(&Row) -> Result<T>,
    ) -> Result<T> {
        let mut statement = self.connection.prepare_cached(query)?;
        let mut rows = statement.query(parameters)?;
        read(rows.next()?.context("a row is missing")?)
    }

    /// Compares a row with the checksum in its last column.
    fn verify(&self, row: &Row, values: &[(String, Bytes)]) -> Result<()> {
        if !self.has_checksums {
            return Ok(());
        }
        let columns = (0..row.as_ref().column_count()).map(|index| row.get_ref(index));
        let mut columns = columns.collect::<Result<Vec<_>, _>>()?;
        let stored = columns.pop().and_then(|last| last.as_i64().ok());
        ensure!(stored == Some(checksum(&columns, values)), "a checksum does not match");
        Ok(())
    }
}

/// The size of the file, with that of the log which holds its newest pages while it is recorded.
fn stored_bytes(path: &Path) -> Result<u64> {
    let path = path.canonicalize()?;
    let mut log = path.clone().into_os_string();
    log.push("-wal");
    // The log is measured first, since its pages move to the file.
    let log_bytes = std::fs::metadata(log).map_or(0, |log| log.len());
    Ok(log_bytes + path.metadata()?.len())
}
