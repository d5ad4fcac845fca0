//! Files of timed positions: CSV as people and spreadsheets save it, GPX and KML. What could be
//! read in two ways that give different tracks is refused.

// `csv`, or `xml` with `gpx` and `kml`, makes a `table`, from which `times` and `positions` read.
mod columns;
mod csv;
mod dates;
mod gpx;
mod identity;
mod kml;
mod numbers;
mod positions;
mod resemblance;
mod supplements;
mod table;
#[cfg(test)]
mod tests;
mod times;
mod titles;
mod units;
mod unread;
mod xml;

use std::path::Path;

use self::table::{Row, Table};
use super::{Position, Track, Waypoint, check_not_archive, decode, invalid, read_bytes};
use crate::Result;

/// Faster than anything in orbit, so the times or the places have been misread.
const GREATEST_SPEED: f64 = 20_000.0;
/// A walk or a drift seems at least this fast when its days are taken for seconds.
const SUSPECT_SPEED: f64 = 1000.0;

impl Track {
    /// Reads a GPX or KML file, or a CSV file with the columns `time`, `latitude`, `longitude` and
    /// perhaps `altitude`. The track starts at its earliest time. `docs/tracks.md` lists the
    /// spellings.
    ///
    /// # Errors
    ///
    /// `InvalidScenario`, which names the file and the line, or `LimitExceeded` for a file over 32
    /// `MiB`.
    pub fn read(file: impl AsRef<Path>) -> Result<Self> {
        Self::new(read(file.as_ref())?)
    }
}

impl Waypoint {
    /// The waypoints of a file that [`Track::read`] would read, from its content.
    ///
    /// # Errors
    ///
    /// `InvalidScenario`, which names the line.
    pub fn from_track_file(content: Vec<u8>) -> Result<Vec<Self>> {
        parse(content, None)
    }
}

pub(super) fn read(file: &Path) -> Result<Vec<Waypoint>> {
    let waypoints = read_bytes(file).and_then(|bytes| parse(bytes, Some(file)));
    waypoints.map_err(|error| error.context(format_args!("{file:?}")))
}

fn parse(bytes: Vec<u8>, file: Option<&Path>) -> Result<Vec<Waypoint>> {
    check_not_archive(&bytes)?;
    let table = table(&decode(bytes))?;
    if !table.outranked.is_empty() {
        tracing::warn!(
            file = file.map(tracing::field::debug),
            columns = ?table.outranked,
            "these columns are not read, though they resemble part of a position"
        );
    }
    waypoints(&table).map_err(invalid)
}

fn table(text: &str) -> Result<Table> {
    // DOS tools end a file with Ctrl-Z, and a logger that loses its power leaves zeros.
    let text = text.trim_end_matches(['\0', '\u{1A}']);
    if text.trim().is_empty() {
        return Err(invalid("it is empty"));
    }
    if xml::is_xml(text) { xml::table(text) } else { csv::table(text).map_err(invalid) }
}

fn waypoints(table: &Table) -> Result<Vec<Waypoint>, String> {
    let Table { columns, rows, .. } = table;
    // Coordinates have no thousands, so their mark is the file's decimal mark.
    let coordinates = rows
        .iter()
        .flat_map(|row| [columns.latitude, columns.longitude].map(|column| row.cell(column)));
    let decimal = coordinates.flat_map(str::chars).find(|mark| ['.', ','].contains(mark));

    let seconds = times::seconds(rows, columns, decimal)?;
    let positions = positions::positions(table, decimal)?;
    let mut points: Vec<(f64, Position, &Row)> =
        (0..rows.len()).map(|at| (seconds[at], positions[at], &rows[at])).collect();
    points.sort_by(|one, other| one.0.total_cmp(&other.0));
    points.dedup_by_key(|&mut (seconds, position, _)| (seconds, position));
    let may_be_days = times::may_be_days(rows, columns, decimal);
    for (&(left, from, before), &(arrives, to, row)) in points.iter().zip(&points[1..]) {
        let line = before.line;
        let speed = from.distance_to(to) / (arrives - left);
        let cause = match left == arrives {
            _ if may_be_days && speed > SUSPECT_SPEED => {
                "looks like a spreadsheet's count of days; format the column as a date and time, \
                 or name it \"time (s)\" if it is in seconds"
                    .to_owned()
            }
            true if dates::is_date_alone(row.cell(columns.time)) => {
                format!("is also that of line {line}; is the time of day missing?")
            }
            true => format!("is also that of line {line}; have the seconds been cut off?"),
            false if speed <= GREATEST_SPEED => continue,
            false => format!("means {speed:.0} m/s from line {line}; is it in seconds?"),
        };
        return Err(row.fault("time", columns.time, &cause));
    }
    let waypoint = |&(seconds, place, _): &(f64, Position, _)| {
        Waypoint::new(place.latitude, place.longitude).altitude(place.altitude).time(seconds)
    };
    Ok(points.iter().map(waypoint).collect())
}
