//! Finds the columns that complete another: a hemisphere, minutes, a unit, a date or a zone.

use csv::StringRecord;

use super::columns::{Column, Columns};
use super::dates::{self, YEAR_FIRST};
use super::numbers::has_digit;
use super::positions::{Axis, EAST_WEST, NORTH_SOUTH};
use super::resemblance::is_own_altitude;
use super::table::{Row, all_values, changes, values};
use super::titles::{has_word, is_in, is_one_of, only, words};
use super::units::LENGTHS;

const ZONES: &str = "utcofst utcoffset gmtoffset timezone timezoneoffset tz tzoffset";
pub const MINUTES: &str = "m mm min mins minute minutes arcmin arcminutes";
pub const SECONDS: &str = "s ss sec secs second seconds arcsec arcseconds";
/// Under these `S` and `W` are codes or points of the compass, wherever the column stands.
pub const NO_HEMISPHERES: &str = "heading course bearing compass wind wave swell current travel \
                                  tack lane status state mode flag quality fix type class category \
                                  gear";

/// Whether the title is a name of this angle and then one of these words, as `lat_min` is.
pub fn names_part(title: &str, axis: &Axis, parts: &str) -> bool {
    let title = words(title).concat();
    let mut rests = axis.names.split(' ').filter_map(|name| title.strip_prefix(name));
    rests.any(|rest| is_in(parts, rest))
}

/// Whether this is a `lat_min` beside a `lat_max`.
pub fn is_minimum(title: &str, axis: &Axis, header: &StringRecord) -> bool {
    names_part(title, axis, "min") && header.iter().any(|other| names_part(other, axis, "max"))
}

pub fn find(header: &StringRecord, rows: &[Row], columns: &mut Columns) -> Result<(), String> {
    let unread = columns.unread(header);
    let search = Search { header, rows, unread };
    search.subdivisions(columns)?;
    search.hemispheres(columns)?;
    if let Some(altitude) = columns.altitude {
        columns.altitude_unit = search.altitude_unit(altitude)?;
    }
    if rows[0].cell(columns.time).contains(':') {
        if columns.date.is_none() {
            columns.date = search.date(columns.time)?;
        }
        columns.time_suffixes.extend(search.half_of_day()?);
        columns.time_suffixes.extend(search.zone(columns.time)?);
    }
    Ok(())
}

struct Search<'a> {
    header: &'a StringRecord,
    rows: &'a [Row],
    unread: Vec<(Column, &'a str)>,
}

impl Search<'_> {
    /// The one unread column that fits.
    fn only(
        &self,
        what: &str,
        fits: impl Fn(Column, &str) -> bool,
    ) -> Result<Option<Column>, String> {
        let fitting = self.unread.iter().filter(|&&(column, title)| fits(column, title));
        only(self.header, &fitting.map(|&(column, _)| column).collect::<Vec<_>>(), what)
    }

    /// Whether this column is unread, and its title passes the test.
    fn has_title(&self, column: Column, test: impl Fn(&str) -> bool) -> bool {
        self.unread.iter().any(|(other, title)| other.index == column.index && test(title))
    }

    fn subdivisions(&self, columns: &mut Columns) -> Result<(), String> {
        let Columns { latitude, latitude_parts, longitude, longitude_parts, .. } = columns;
        let mut angles =
            [(*latitude, latitude_parts, &NORTH_SOUTH), (*longitude, longitude_parts, &EAST_WEST)];
        // Beside an angle with decimals, `lat_min` is rather a minimum.
        let is_integer = |cell: &str| {
            let digits = cell.trim_matches(|letter: char| !letter.is_ascii_digit());
            digits.parse::<u32>().is_ok()
        };
        let steps = [("minutes", MINUTES), ("seconds", SECONDS)];
        for (earlier, (what, spellings)) in steps.into_iter().enumerate() {
            // A bare `min` may be a duration, unless one follows each angle.
            let are_paired = angles.iter().all(|(angle, parts, _)| {
                self.has_title(parts.next(*angle), |title| is_one_of(title, spellings))
            });
            for (angle, parts, axis) in &mut angles {
                if parts.subdivisions.len() < earlier || !all_values(self.rows, *angle, is_integer)
                {
                    continue;
                }
                let found = self.only(what, |column, title| {
                    let is_named =
                        names_part(title, axis, spellings) && !is_minimum(title, axis, self.header);
                    let follows = are_paired && column.index == parts.next(*angle).index;
                    (is_named || follows) && values(self.rows, column).any(has_digit)
                })?;
                parts.subdivisions.extend(found);
            }
        }
        Ok(())
    }

    fn hemispheres(&self, columns: &mut Columns) -> Result<(), String> {
        let Columns { latitude, latitude_parts, longitude, longitude_parts, .. } = columns;
        let angles =
            [(*latitude, latitude_parts, &NORTH_SOUTH), (*longitude, longitude_parts, &EAST_WEST)];
        // Two columns of letters that follow the two angles need no telling titles.
        let are_paired = angles.iter().all(|(angle, parts, axis)| {
            let next = parts.next(*angle);
            self.has_title(next, |title| !has_word(title, NO_HEMISPHERES))
                && all_values(self.rows, next, |cell| axis.sign(cell).is_some())
        });
        for (angle, parts, axis) in angles {
            let next = parts.next(angle);
            parts.hemisphere = self.only("hemisphere", |column, title| {
                let is_named = is_one_of(title, axis.hemisphere_titles)
                    || (has_word(title, axis.names) && !has_word(title, NO_HEMISPHERES))
                    || has_word(title, "hemisphere hemi hem");
                let follows = column.index == next.index && (are_paired || title.is_empty());
                (is_named || follows)
                    && values(self.rows, column).any(|cell| axis.sign(cell).is_some())
            })?;
        }
        Ok(())
    }

    fn altitude_unit(&self, altitude: Column) -> Result<Option<Column>, String> {
        self.only("altitude's unit", |column, title| {
            let is_named = has_word(title, "unit units uom") && is_own_altitude(title);
            let follows = column.index == altitude.index + 1
                && (title.is_empty() || is_one_of(title, "unit units uom"))
                && all_values(self.rows, column, |cell| LENGTHS.of_text(cell).is_some());
            is_named || follows
        })
    }

    /// A date with any prefix. One that never changes may be that of the start, and is not needed.
    fn date(&self, time: Column) -> Result<Option<Column>, String> {
        let Some((None, _)) = dates::moment(self.rows[0].cell(time), YEAR_FIRST) else {
            return Ok(None);
        };
        self.only("date", |column, title| {
            has_word(title, "date")
                && !has_word(title, "eta etd arrival due expiry")
                && changes(self.rows, column)
        })
    }

    fn half_of_day(&self) -> Result<Option<Column>, String> {
        self.only("AM or PM", |column, title| {
            (title.is_empty() || is_one_of(title, "ampm meridiem"))
                && all_values(self.rows, column, |cell| is_one_of(cell, "am pm"))
        })
    }

    /// A zone matters only to local times, and only if it changes.
    fn zone(&self, time: Column) -> Result<Option<Column>, String> {
        let first = self.rows[0].cell(time).to_lowercase();
        let clock = first.split_once(':').map_or("", |(_, clock)| clock);
        let has_zone = ["z", "+", "-", "utc", "gmt"].iter().any(|mark| clock.contains(mark));
        if has_zone || has_word(&self.header[time.index], "utc gmt z") {
            return Ok(None);
        }
        let zone = self
            .only("zone", |column, title| is_one_of(title, ZONES) && changes(self.rows, column))?;
        let is_offset = |cell: &str| dates::zone_seconds(&cell.to_lowercase()).is_some();
        match zone {
            Some(zone) if !all_values(self.rows, zone, is_offset) => Err(format!(
                "the zone in the column {:?} changes; write it as +01:00",
                &self.header[zone.index]
            )),
            _ => Ok(zone),
        }
    }
}
