//! Each row's position, from all the columns that have a part of it.

use super::columns::{AngleParts, Column};
use super::table::{Row, Table};
use super::titles::{LATITUDE, LONGITUDE};
use super::units::{FOOT_METRES, LENGTHS};
use super::{Position, Waypoint, numbers};

const FOOT_MARKS: [char; 3] = ['\'', '′', '’'];

/// The latitude or the longitude.
pub struct Axis {
    what: &'static str,
    pub names: &'static str,
    /// The letters for plus and for minus, and the same in full.
    pub letters: [char; 2],
    sides: [&'static str; 2],
    pub hemisphere_titles: &'static str,
}

pub const NORTH_SOUTH: Axis = Axis {
    what: "latitude",
    names: LATITUDE,
    letters: ['N', 'S'],
    sides: ["north", "south"],
    hemisphere_titles: "ns sn nors northsouth nsindicator latref latdir",
};
pub const EAST_WEST: Axis = Axis {
    what: "longitude",
    names: LONGITUDE,
    letters: ['E', 'W'],
    sides: ["east", "west"],
    hemisphere_titles: "ew we eorw eastwest ewindicator lonref londir",
};

impl Axis {
    /// The sign that a hemisphere gives, such as -1 for `S` or `South`.
    pub fn sign(&self, cell: &str) -> Option<f64> {
        let is_side =
            |side: &str| cell.eq_ignore_ascii_case(side) || cell.eq_ignore_ascii_case(&side[..1]);
        let mut signs = self.sides.into_iter().zip([1.0, -1.0]);
        signs.find(|(side, _)| is_side(side)).map(|(_, sign)| sign)
    }

    fn degrees(&self, row: &Row, column: Column, parts: &AngleParts) -> Result<f64, String> {
        let fault = |cause: &str| row.fault(self.what, column, cause);
        if column.half.is_some() && row.cell(column).is_empty() {
            let whole = Column::at(column.index);
            return Err(row.fault("position", whole, "is not two angles such as \"54.5, -7.25\""));
        }
        let mut text = row.cell(column).to_ascii_uppercase();
        for &subdivision in &parts.subdivisions {
            if row.cell(subdivision).is_empty() {
                return Err(fault("lacks its minutes or seconds"));
            }
            text = format!("{text} {}", row.cell(subdivision));
        }
        let angle = numbers::angle(&text, self.letters).ok_or_else(|| fault("is not an angle"))?;
        let angle = column.scaled(angle);
        let Some(hemisphere) = parts.hemisphere else { return Ok(angle) };
        let plus = self.letters[0];
        let has_sign = angle.is_sign_negative() || text.starts_with(plus) || text.ends_with(plus);
        match self.sign(row.cell(hemisphere)) {
            Some(sign) if !has_sign => Ok(sign * angle),
            Some(sign) if sign != angle.signum() => Err(fault("contradicts its hemisphere")),
            None if !has_sign => Err(fault("has no hemisphere")),
            _ => Ok(angle),
        }
    }
}

pub fn positions(table: &Table, decimal: Option<char>) -> Result<Vec<Position>, String> {
    let Table { columns, rows, .. } = table;
    let altitudes = match columns.altitude {
        Some(column) => {
            check_marks(table, column, decimal)?;
            altitudes(rows, column, columns.altitude_unit, decimal)?
        }
        None => vec![None; rows.len()],
    };
    let mut altitude = altitudes.iter().find_map(|&altitude| altitude).unwrap_or(0.0);
    let mut positions = Vec::with_capacity(rows.len());
    for (row, own_altitude) in rows.iter().zip(altitudes) {
        let latitude = NORTH_SOUTH.degrees(row, columns.latitude, &columns.latitude_parts)?;
        let longitude = EAST_WEST.degrees(row, columns.longitude, &columns.longitude_parts)?;
        altitude = own_altitude.unwrap_or(altitude);
        let position = Waypoint::new(latitude, longitude).position(altitude);
        positions.push(position.map_err(|cause| format!("line {}: {cause}", row.line))?);
    }
    Ok(positions)
}

/// A spreadsheet gives its own decimal mark to numbers, and not to text such as `98.500 m` or
/// `54.5,7.25`. So where one of the two is text, the angles do not show the altitude's mark.
fn check_marks(table: &Table, column: Column, decimal: Option<char>) -> Result<(), String> {
    let number = |row| without_unit(Row::cell(row, column));
    let marked = || table.rows.iter().filter(|row| number(row).contains(['.', ',']));
    let Some(first) = marked().next() else { return Ok(()) };
    let has_text_angles = table.columns.latitude.half.is_some() && table.may_have_decimal_commas;
    let is_text = number(first) != first.cell(column);
    let has_other_mark = decimal == Some(',') && number(first).contains('.');
    if (has_text_angles || (is_text && has_other_mark))
        && marked().all(|row| numbers::has_doubtful_mark(number(row)))
    {
        let cause = "may have thousands or decimals; write it as 1500 or 1.5";
        return Err(first.fault("altitude", column, cause));
    }
    Ok(())
}

fn without_unit(cell: &str) -> &str {
    cell.trim_end_matches(|letter: char| {
        letter.is_alphabetic() || letter.is_whitespace() || FOOT_MARKS.contains(&letter)
    })
}

/// Each row's altitude in metres, if it has one.
fn altitudes(
    rows: &[Row],
    column: Column,
    unit_column: Option<Column>,
    decimal: Option<char>,
) -> Result<Vec<Option<f64>>, String> {
    let mut altitudes = Vec::with_capacity(rows.len());
    let mut first_without_unit = None;
    let mut has_other_unit = false;
    for row in rows {
        if numbers::is_missing(row.cell(column)) {
            altitudes.push(None);
            continue;
        }
        let (number, unit) = altitude(row, column, unit_column, decimal)?;
        match unit {
            Some(unit) => has_other_unit |= unit != 1.0,
            None => first_without_unit = first_without_unit.or(Some(row)),
        }
        altitudes.push(Some(number * unit.unwrap_or(1.0)));
    }
    match first_without_unit.filter(|_| has_other_unit) {
        Some(row) => {
            Err(row.fault("altitude", column, "has no unit, and others are not in metres"))
        }
        None => Ok(altitudes),
    }
}

/// A row's number, and the size of the unit that follows it or that a column gives.
fn altitude(
    row: &Row,
    column: Column,
    unit_column: Option<Column>,
    decimal: Option<char>,
) -> Result<(f64, Option<f64>), String> {
    let fault = |cause: &str| row.fault("altitude", column, cause);
    let cell = row.cell(column);
    let digits = without_unit(cell);
    let number = numbers::number(digits, decimal).map_err(fault)?;
    let mut unit = column.unit;
    for text in [cell[digits.len()..].trim(), unit_column.map_or("", |column| row.cell(column))] {
        let size = match text.strip_prefix(FOOT_MARKS) {
            _ if text.is_empty() => continue,
            Some("") => Some(FOOT_METRES),
            _ => LENGTHS.of_text(text),
        };
        let size = size.ok_or_else(|| fault(&format!("has the unknown unit {text:?}")))?;
        if *unit.get_or_insert(size) != size {
            return Err(fault("is not in the unit of its column"));
        }
    }
    Ok((number, unit))
}
