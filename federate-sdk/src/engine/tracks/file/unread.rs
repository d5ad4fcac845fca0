//! No column that looks like part of a position is passed over in silence. It is refused by name.
//! If a plainly named column holds that part, or it seems to be of something else, it is listed.

use csv::StringRecord;

use super::columns::{AngleParts, Column, Columns};
use super::numbers::{self, has_digit};
use super::positions::{Axis, EAST_WEST, NORTH_SOUTH};
use super::resemblance::{
    is_above_ground, is_derived, is_own_altitude, is_own_angle, may_be_altitude, may_be_angle,
};
use super::supplements::{MINUTES, NO_HEMISPHERES, SECONDS, is_minimum, names_part};
use super::table::{Row, all_values, values};
use super::titles::{ALTITUDE, LATITUDE, LONGITUDE, has_word, is_one_of, is_plain, only};
use super::units::{ANGLES, LENGTHS};

/// Whole titles that mean other things too, and count only where no column is the altitude.
const SHORT_ALTITUDES: &str = "z zm zft h hm hft fl flightlevel";
/// A `unit` that follows one of these is its unit.
const OTHER_LENGTHS: &str = "distance dist range odometer depth draft draught length width \
                             visibility ceiling wave swell tide accuracy";

/// Returns the titles of the columns that resemble part of a position, and are not refused.
pub fn check(
    header: &StringRecord,
    rows: &[Row],
    columns: &Columns,
) -> Result<Vec<String>, String> {
    let mut unread = columns.unread(header);
    unread.retain(|&(column, _)| values(rows, column).next().is_some());
    let file = File { header, rows, columns, unread };
    for &(column, title) in &file.unread {
        if let Some(meaning) = file.doubtful_meaning(column, title) {
            return Err(format!("the column {title:?} may be {meaning}, or remove it"));
        }
    }
    file.check_rivals()?;

    let resembles = |title: &str| {
        may_be_angle(title, LATITUDE)
            || may_be_angle(title, LONGITUDE)
            || may_be_altitude(title)
            || (columns.altitude.is_none() && has_word(title, "depth"))
    };
    let listed = file.numeric().filter(|(_, title)| resembles(title));
    Ok(listed.map(|(_, title)| title.to_owned()).collect())
}

struct File<'a> {
    header: &'a StringRecord,
    rows: &'a [Row],
    columns: &'a Columns,
    /// Those that have a value.
    unread: Vec<(Column, &'a str)>,
}

#[derive(Clone, Copy)]
struct Angle<'a> {
    degrees: Column,
    parts: &'a AngleParts,
    axis: &'a Axis,
}

impl File<'_> {
    fn has_numbers(&self, column: Column) -> bool {
        values(self.rows, column).any(has_digit)
    }

    fn numeric(&self) -> impl Iterator<Item = (Column, &str)> {
        self.unread.iter().copied().filter(|&(column, _)| self.has_numbers(column))
    }

    /// Refuses a second column of the object's own, unless the one that is read is plainly named.
    fn check_rivals(&self) -> Result<(), String> {
        let Columns { latitude, longitude, altitude, .. } = *self.columns;
        let parts = [
            ("latitude", Some(latitude), LATITUDE, &ANGLES),
            ("longitude", Some(longitude), LONGITUDE, &ANGLES),
            ("altitude", altitude, ALTITUDE, &LENGTHS),
        ];
        for (what, read, names, units) in parts {
            let Some(read) = read else { continue };
            let has_values = self.has_numbers(read);
            if has_values && is_plain(&self.header[read.index], names, units) {
                continue;
            }
            let is_rival = |&(column, title): &(Column, &str)| match names {
                ALTITUDE if has_values && is_above_ground(title) => false,
                ALTITUDE => self.holds_own_altitude(column, title),
                _ => is_own_angle(title, names),
            };
            let mut rivals: Vec<_> = self.numeric().filter(is_rival).map(|rival| rival.0).collect();
            rivals.push(read);
            rivals.sort_by_key(|column| column.index);
            only(self.header, &rivals, what)?;
        }
        Ok(())
    }

    /// What an unread column may be that would change the position, and how to say so.
    fn doubtful_meaning(&self, column: Column, title: &str) -> Option<&'static str> {
        let Columns { latitude, latitude_parts, longitude, longitude_parts, .. } = self.columns;
        let latitude = Angle { degrees: *latitude, parts: latitude_parts, axis: &NORTH_SOUTH };
        let longitude = Angle { degrees: *longitude, parts: longitude_parts, axis: &EAST_WEST };
        if self.is_named_sign(column, title)
            || self.may_be_hemisphere(column, title, latitude, longitude)
            || self.may_be_hemisphere(column, title, longitude, latitude)
        {
            Some("a hemisphere; give those as letters under \"N/S\" and \"E/W\"")
        } else if self.may_subdivide(column, title, latitude, longitude)
            || self.may_subdivide(column, title, longitude, latitude)
        {
            Some("part of an angle; put \"lat_min\" and \"lat_sec\" after degrees with no decimals")
        } else if self.may_be_the_altitude(column, title) {
            Some("the altitude; name it \"altitude\"")
        } else if self.may_be_altitudes_unit(column, title) {
            Some("the altitude's unit; put that in the altitude's title")
        } else {
            None
        }
    }

    /// A `ref_lat` with angles in it is a place of reference.
    fn is_named_sign(&self, column: Column, title: &str) -> bool {
        let is_of_angle = has_word(title, LATITUDE) || has_word(title, LONGITUDE);
        let is_sign = |cell: &str| {
            !has_digit(cell) || matches!(numbers::number(cell, None), Ok(-1.0 | 0.0 | 1.0))
        };
        has_word(title, "hemisphere hemi hem")
            || (is_of_angle
                && has_word(title, "sign ref dir direction indicator")
                && all_values(self.rows, column, is_sign))
    }

    /// `S` and `W` mean much else, so it takes more than the letters: a title that hints at it, a
    /// place between the angles, or the other angle's hemisphere, read or in the next column.
    fn may_be_hemisphere(&self, column: Column, title: &str, angle: Angle, other: Angle) -> bool {
        let has_sides = |column, title: &str, axis: &Axis| {
            !has_word(title, NO_HEMISPHERES)
                && all_values(self.rows, column, |cell| axis.sign(cell).is_some())
        };
        let is_negative =
            |cell| numbers::angle(cell, angle.axis.letters).is_some_and(|it| it < 0.0);
        if angle.parts.hemisphere.is_some()
            || !has_sides(column, title, angle.axis)
            || !values(self.rows, column).any(|cell| angle.axis.sign(cell) == Some(-1.0))
            || values(self.rows, angle.degrees).any(is_negative)
        {
            return false;
        }
        let is_between = (angle.degrees.index..other.degrees.index).contains(&column.index);
        let is_counterpart = |&(neighbour, title): &(Column, &str)| {
            neighbour.index.abs_diff(column.index) == 1 && has_sides(neighbour, title, other.axis)
        };
        title.is_empty()
            || has_word(title, "side sign half pole cardinal")
            || is_between
            || other.parts.hemisphere.is_some()
            || self.unread.iter().any(is_counterpart)
    }

    /// Whether this may be the minutes, the seconds or the fraction of an angle that has none.
    fn may_subdivide(&self, column: Column, title: &str, angle: Angle, other: Angle) -> bool {
        let Angle { degrees, parts, axis } = angle;
        let is_whole =
            |cell: &str| numbers::angle(cell, axis.letters).is_some_and(|it| it.fract() == 0.0);
        let last = *parts.subdivisions.last().unwrap_or(&degrees);
        let is_named =
            [MINUTES, SECONDS, "frac fraction dec decimal decimals"].into_iter().any(|spellings| {
                let follows = column.index == parts.next(degrees).index;
                names_part(title, axis, spellings) || (follows && is_one_of(title, spellings))
            });
        let is_followed = |angle: Angle| {
            let next = angle.parts.next(angle.degrees);
            let is_below_60 =
                |cell: &str| numbers::number(cell, None).is_ok_and(|it| (0.0..60.0).contains(&it));
            self.numeric().any(|(column, title)| column.index == next.index && !is_derived(title))
                && all_values(self.rows, next, is_below_60)
        };
        let is_paired = || {
            column.index == parts.next(degrees).index && is_followed(angle) && is_followed(other)
        };
        (is_named || is_paired())
            && parts.subdivisions.len() < 2
            && !is_minimum(title, axis, self.header)
            && self.has_numbers(column)
            && all_values(self.rows, last, is_whole)
    }

    /// An `altimeter` may hold its setting, in inches of mercury or in hectopascals.
    fn holds_own_altitude(&self, column: Column, title: &str) -> bool {
        let is_setting =
            |cell: &str| matches!(numbers::number(cell, None), Ok(27.0..=32.0 | 920.0..=1080.0));
        is_own_altitude(title)
            && !(is_one_of(title, "altimeter") && all_values(self.rows, column, is_setting))
    }

    fn may_be_the_altitude(&self, column: Column, title: &str) -> bool {
        // Kilometres are rather the distance covered.
        let is_bare_unit = LENGTHS.of_text(title).is_some() && !has_word(title, "km");
        let is_any_altitude = has_word(title, "altitude alt elevation elev") && !is_derived(title);
        self.columns.altitude.is_none()
            && self.has_numbers(column)
            && (is_bare_unit
                || is_any_altitude
                || is_one_of(title, SHORT_ALTITUDES)
                || self.holds_own_altitude(column, title))
    }

    fn may_be_altitudes_unit(&self, column: Column, title: &str) -> bool {
        let before = column.index.checked_sub(1).map_or("", |index| &self.header[index]);
        let is_other_unit = |cell: &str| {
            let is_length = has_word(cell, "ft feet foot km") && !has_word(cell, "h hr s min");
            has_word(cell, "imperial") || (is_length && !has_word(before, OTHER_LENGTHS))
        };
        self.columns.altitude.is_some_and(|altitude| altitude.unit.is_none())
            && self.columns.altitude_unit.is_none()
            && is_one_of(title, "unit units uom")
            && values(self.rows, column).any(is_other_unit)
    }
}
