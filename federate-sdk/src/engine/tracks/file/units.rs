//! The units of a track file's columns, from their titles or from the rows around the header.

use csv::StringRecord;

use super::columns::{Column, Columns};
use super::resemblance::may_be_altitude;
use super::table::{Row, values};
use super::titles::{has_word, is_in, words};

pub const FOOT_METRES: f64 = 0.3048;

/// The units of one quantity.
pub struct Units {
    /// A unit's spellings, and its size in degrees, metres or seconds.
    sizes: &'static [(&'static str, f64)],
    /// These may stand with a unit, and say nothing of its size.
    remarks: &'static str,
}

pub const ANGLES: Units = Units {
    sizes: &[("deg degree degrees dd", 1.0), ("rad radian radians", 180.0 / std::f64::consts::PI)],
    remarks: "decimal n north e east wgs wgs84 84",
};
pub const LENGTHS: Units = Units {
    sizes: &[("m metre metres meter meters", 1.0), ("ft feet foot", FOOT_METRES), ("km", 1000.0)],
    remarks: "msl amsl hae ellipsoid wgs wgs84 84",
};
pub const DURATIONS: Units = Units {
    sizes: &[
        ("s sec secs second seconds", 1.0),
        ("ms msec millis milliseconds", 0.001),
        ("us usec micros microseconds", 1e-6),
        ("ns nsec nanos nanoseconds", 1e-9),
        ("min mins minutes", 60.0),
        ("h hr hours", 3600.0),
    ],
    remarks: "stamp",
};
/// These may stand with any unit.
const REMARKS: &str = "time utc gmt local z gps gnss baro geo";
/// Spellings that a header may give where a unit would be, as words. The cells show them anyway.
const PATTERNS: [&str; 6] =
    ["yyyy mm dd", "hh mm ss sss", "hh mm ss", "h mm ss", "hh mm", "iso 8601"];

impl Units {
    pub fn size(&self, word: &str) -> Option<f64> {
        self.sizes.iter().find(|(spellings, _)| is_in(spellings, word)).map(|&(_, size)| size)
    }

    /// The size that these words give, if they give one. It fails for an unknown word, and for two
    /// different units.
    pub fn of_words(&self, words: &[String]) -> Result<Option<f64>, ()> {
        let text = PATTERNS.iter().fold(words.join(" "), |text, pattern| text.replace(pattern, ""));
        let is_remark = |word| is_in(REMARKS, word) || is_in(self.remarks, word);
        let mut unit = None;
        for word in text.split_whitespace().filter(|&word| !is_remark(word)) {
            let size = self.size(word).ok_or(())?;
            if *unit.get_or_insert(size) != size {
                return Err(());
            }
        }
        Ok(unit)
    }

    /// The size that a text such as `ft msl` gives, if it is nothing but a unit.
    pub fn of_text(&self, text: &str) -> Option<f64> {
        self.of_words(&words(text)).ok().flatten()
    }
}

/// Whether this row gives the columns' units in place of their values.
pub fn is_row_of_units(row: &Row, columns: &Columns) -> bool {
    ANGLES.of_text(row.cell(columns.latitude)).is_some()
        || columns.altitude.is_some_and(|altitude| LENGTHS.of_text(row.cell(altitude)).is_some())
}

/// Gives the columns the units in `row`. `rows` are the data.
pub fn apply_row(
    row: &Row,
    header: &StringRecord,
    rows: &[Row],
    columns: &mut Columns,
) -> Result<(), String> {
    let apply = |column: &mut Column, units: &Units| {
        let title = &header[column.index];
        let Ok(unit) = units.of_words(&words(row.cell(*column))) else {
            let cause = format!("of the column {title:?} is not known");
            return Err(row.fault("unit", *column, &cause));
        };
        if unit.is_some_and(|unit| *column.unit.get_or_insert(unit) != unit) {
            return Err(row.fault("unit", *column, &format!("is not that of the title {title:?}")));
        }
        Ok(())
    };
    if !rows[0].cell(columns.time).contains([':', '/', '-']) {
        apply(&mut columns.time, &DURATIONS)?;
    }
    apply(&mut columns.latitude, &ANGLES)?;
    apply(&mut columns.longitude, &ANGLES)?;
    columns.altitude.as_mut().map_or(Ok(()), |altitude| apply(altitude, &LENGTHS))
}

/// Refuses a title or a comment that speaks of another unit than a column would be read in.
pub fn check_prose(prose: &Row, rows: &[Row], columns: &Columns) -> Result<(), String> {
    let text = prose.cells.iter().collect::<Vec<_>>().join(" ");
    let line = prose.line;
    if columns.latitude.unit.is_none() && has_word(&text, "radian radians") {
        return Err(format!(
            "line {line} speaks of radians; put \"(rad)\" or \"(deg)\" after the angles' titles"
        ));
    }
    let is_bare = |cell: &str| cell.ends_with(|last: char| last.is_ascii_digit());
    let lacks_unit =
        |altitude: Column| altitude.unit.is_none() && values(rows, altitude).any(is_bare);
    let is_of_altitudes = words(&text).iter().any(|word| may_be_altitude(word))
        || has_word(&text, "unit units deg degrees");
    if has_word(&text, "ft feet")
        && is_of_altitudes
        && columns.altitude_unit.is_none()
        && columns.altitude.is_some_and(lacks_unit)
    {
        return Err(format!(
            "line {line} speaks of feet; name the column \"altitude (ft)\" or \"altitude (m)\""
        ));
    }
    Ok(())
}
