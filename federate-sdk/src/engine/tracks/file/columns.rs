//! What a track file's header says: which column is which, and in what unit.

use csv::StringRecord;

use super::numbers;
use super::titles::{
    ALTITUDE, LATITUDE, LONGITUDE, TIME, find, find_with_any_prefix, has, is_one_of, only, words,
};
use super::units::{ANGLES, DURATIONS, FOOT_METRES, LENGTHS};

/// The titles of a column that holds both angles, by their order.
const LATITUDE_FIRST: &str =
    "position pos location gpsposition latlon latlng latlong latitudelongitude";
const LONGITUDE_FIRST: &str = "lonlat lnglat longlat longitudelatitude wkt geometry geom";
const EITHER_FIRST: &str = "coordinates coordinate coords";
/// Flightradar24's exports have these columns, and do not say that their altitudes are in feet.
const FLIGHTRADAR24: &str = "timestamp utc position altitude";

#[derive(Clone, Copy, Default)]
pub struct Column {
    pub index: usize,
    /// The size of the unit that the file gives, if it gives one.
    pub unit: Option<f64>,
    /// Which angle is meant, if each cell holds both.
    pub half: Option<Half>,
}

impl Column {
    pub fn at(index: usize) -> Self {
        Self { index, unit: None, half: None }
    }

    /// In degrees, metres or seconds.
    pub fn scaled(self, number: f64) -> f64 {
        number * self.unit.unwrap_or(1.0)
    }
}

#[derive(Clone, Copy)]
pub struct Half {
    is_latitude: bool,
    latitude_is_first: bool,
}

impl Half {
    pub fn of(self, cell: &str) -> Option<&str> {
        // Well-known text has the longitude first, whatever its column is called.
        let point = cell.strip_prefix("POINT").or(cell.strip_prefix("Point"));
        let latitude_is_first = self.latitude_is_first && point.is_none();
        let (first, second) = numbers::pair(point.unwrap_or(cell))?;
        Some(if self.is_latitude == latitude_is_first { first } else { second })
    }
}

/// The columns that hold more of an angle than its degrees.
#[derive(Default)]
pub struct AngleParts {
    /// Its minutes, and perhaps its seconds.
    pub subdivisions: Vec<Column>,
    pub hemisphere: Option<Column>,
}

impl AngleParts {
    /// The column after the last of the angle's numbers.
    pub fn next(&self, angle: Column) -> Column {
        Column::at(self.subdivisions.last().unwrap_or(&angle).index + 1)
    }
}

#[derive(Default)]
pub struct Columns {
    pub time: Column,
    /// The day, if it is not in the time's column.
    pub date: Option<Column>,
    /// AM or PM, and the zone, if they are not in the time's column.
    pub time_suffixes: Vec<Column>,
    pub latitude: Column,
    pub latitude_parts: AngleParts,
    pub longitude: Column,
    pub longitude_parts: AngleParts,
    pub altitude: Option<Column>,
    pub altitude_unit: Option<Column>,
}

impl Columns {
    pub fn new(time: Column, [latitude, longitude]: [Column; 2], altitude: Option<Column>) -> Self {
        Self { time, latitude, longitude, altitude, ..Self::default() }
    }

    pub fn is_header(cells: &StringRecord) -> bool {
        // A title may speak of latitude and longitude too, but has no more to it than that.
        Self::names_angles(cells) && (names_time(cells) || cells.len() <= 4)
    }

    pub fn names_angles(cells: &StringRecord) -> bool {
        has(cells, LATITUDE) && has(cells, LONGITUDE)
    }

    /// Whether this is a header with the position in one column, or in `x` and `y`.
    pub fn is_other_header(cells: &StringRecord) -> bool {
        let has_xy = has(cells, "x") && has(cells, "y");
        names_time(cells) && (has_xy || cells.iter().any(holds_both_angles))
    }

    /// `sample` is a row of data.
    pub fn of(header: &StringRecord, sample: &StringRecord) -> Result<Self, String> {
        let (time, date) = time_and_date(header, sample)?;
        let angles = angles(header)?;
        let mut altitude = find(header, ALTITUDE, &LENGTHS)?;
        if altitude.is_none() && has(header, "x") && !Self::names_angles(header) {
            altitude = find(header, "z", &LENGTHS)?;
        }
        let has_title = |name| header.iter().any(|title| is_one_of(title, name));
        if let Some(altitude) = &mut altitude
            && FLIGHTRADAR24.split(' ').all(has_title)
        {
            altitude.unit = Some(FOOT_METRES);
        }
        Ok(Self { date, ..Self::new(time, angles, altitude) })
    }

    pub fn reads(&self, index: usize) -> bool {
        let parts = [&self.latitude_parts, &self.longitude_parts];
        let mut all = [&self.time, &self.latitude, &self.longitude]
            .into_iter()
            .chain([&self.date, &self.altitude, &self.altitude_unit].into_iter().flatten())
            .chain(&self.time_suffixes)
            .chain(parts.iter().flat_map(|part| part.subdivisions.iter().chain(&part.hemisphere)));
        all.any(|column| column.index == index)
    }

    /// The other columns, with their titles.
    pub fn unread<'a>(&self, header: &'a StringRecord) -> Vec<(Column, &'a str)> {
        let unread = header.iter().enumerate().filter(|&(index, _)| !self.reads(index));
        unread.map(|(index, title)| (Column::at(index), title)).collect()
    }
}

fn prefixed_times(header: &StringRecord) -> Vec<Column> {
    find_with_any_prefix(header, "time timestamp", &DURATIONS)
}

fn names_time(cells: &StringRecord) -> bool {
    has(cells, TIME) || has(cells, "date") || !prefixed_times(cells).is_empty()
}

fn time_and_date(
    header: &StringRecord,
    sample: &StringRecord,
) -> Result<(Column, Option<Column>), String> {
    let date = find(header, "date day", &DURATIONS)?;
    let mut time = find(header, TIME, &DURATIONS)?;
    let has_clock =
        |column: &Column| sample.get(column.index).is_some_and(|cell| cell.contains(':'));
    if time.is_none() && !date.as_ref().is_some_and(has_clock) {
        let mut prefixed = prefixed_times(header);
        prefixed.retain(|column| date.is_none() || has_clock(column));
        time = only(header, &prefixed, "time")?;
    }
    let Some(mut time) = time else {
        return Ok((date.ok_or("no column is named \"time\"")?, None));
    };
    if words(&header[time.index]) == ["seconds"] {
        time.unit = Some(1.0);
    }
    Ok((time, date))
}

fn holds_both_angles(title: &str) -> bool {
    [LATITUDE_FIRST, LONGITUDE_FIRST, EITHER_FIRST].iter().any(|list| is_one_of(title, list))
}

/// The latitude and the longitude.
fn angles(header: &StringRecord) -> Result<[Column; 2], String> {
    let needed = |names: &str| find(header, names, &ANGLES)?.ok_or(format!("no column is {names}"));
    if Columns::names_angles(header) {
        return Ok([needed(LATITUDE)?, needed(LONGITUDE)?]);
    }
    let pairs = header.iter().enumerate().filter(|(_, title)| holds_both_angles(title));
    let pairs: Vec<_> = pairs.map(|(index, _)| Column::at(index)).collect();
    let Some(pair) = only(header, &pairs, "position")? else {
        return Ok([needed("y")?, needed("x")?]);
    };
    let title = &header[pair.index];
    if is_one_of(title, EITHER_FIRST) {
        return Err(format!(
            "the column {title:?} may have either angle first; name it \"lat/lon\" or \"lon/lat\""
        ));
    }
    let latitude_is_first = is_one_of(title, LATITUDE_FIRST);
    let half = |is_latitude| Column { half: Some(Half { is_latitude, latitude_is_first }), ..pair };
    Ok([half(true), half(false)])
}
