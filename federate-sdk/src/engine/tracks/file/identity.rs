//! A file holds one track, so a column that tells objects apart must name only one.

use std::collections::HashSet;

use csv::StringRecord;

use super::Row;
use super::columns::Column;
use super::titles::{is_in, words};

/// These name an object, alone or before one of the [`SUFFIXES`].
const OBJECTS: &str = "callsign mmsi imo icao icao24 hex object vehicle vessel ship aircraft flight \
                       tail registration device entity";
const SUFFIXES: [&str; 5] = ["", "id", "name", "no", "number"];
/// These, and any other that ends in `id`, may name an object or each single position.
const LABELS: &str = "name label ident identifier uid uuid trackid trackname tripid";

pub fn check_one_object(header: &StringRecord, rows: &[Row]) -> Result<(), String> {
    for (index, title) in header.iter().enumerate() {
        let column = Column::at(index);
        let words = words(title);
        let name = words.concat();
        let is_object = |suffix| name.strip_suffix(suffix).is_some_and(|rest| is_in(OBJECTS, rest));
        let mut rows: Vec<_> = rows.iter().collect();
        if !SUFFIXES.into_iter().any(is_object) {
            if !(is_in(LABELS, &name) || words.last().is_some_and(|word| word == "id")) {
                continue;
            }
            rows.retain(|row| !row.cell(column).is_empty());
            let mut seen = HashSet::new();
            if rows.iter().all(|row| seen.insert(row.cell(column))) {
                continue;
            }
        }
        if let Some(row) = rows.iter().find(|row| row.cell(column) != rows[0].cell(column)) {
            let cause = format!("is another by the column {title:?}, and a file holds one track");
            return Err(row.fault("object", column, &cause));
        }
    }
    Ok(())
}
