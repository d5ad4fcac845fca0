//! Where an object is on the globe, and how far it sees, by the names and units of its FOM.

use std::collections::{HashMap, VecDeque};

use quartic_model::AttributeHandle;
use quartic_model::fom::{ObjectClass, ObjectModel};
use quartic_rti::engine::tracks;
use serde::Serialize;
use serde_json::Value;

use super::types::{Types, fields};

/// How many records of one class are searched. Types may nest without end.
const SEARCHED_RECORDS: usize = 256;
/// Coordinates nearer than this to the Earth's centre are local ones, or not yet set.
const LEAST_GEOCENTRIC_METRES: f64 = 6_300_000.0;

/// In degrees and metres.
#[derive(Debug, PartialEq, Serialize)]
pub struct Place {
    pub latitude: f64,
    pub longitude: f64,
    pub altitude: Option<f64>,
    pub coverage: Option<f64>,
}

/// How the objects of one class are placed.
pub struct Placing {
    /// The first that has values counts. A variant record gives one for each alternative.
    positions: Vec<Position>,
    coverage: Option<Part>,
}

enum Position {
    Geodetic { latitude: Part, longitude: Part, altitude: Option<Part> },
    Geocentric([Part; 3]),
}

/// An attribute, or a field within one.
#[derive(Clone)]
struct Part {
    attribute: AttributeHandle,
    fields: Vec<String>,
    /// Its own name in lower case, without separators.
    key: String,
    data_type: Option<String>,
    /// What makes degrees or metres of it.
    scale: f64,
}

fn key(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Types<'_> {
    fn part(&self, attribute: AttributeHandle, name: &str, data_type: Option<&str>) -> Part {
        let units = self.get(data_type)["units"].as_str().unwrap_or_default().to_lowercase();
        let scale = match units.split(|letter: char| !letter.is_alphabetic()).next() {
            Some("rad" | "radian" | "radians") => 1_f64.to_degrees(),
            Some("km" | "kilometer" | "kilometers" | "kilometre" | "kilometres") => 1000.0,
            Some("nmi" | "nautical") => 1852.0,
            Some("ft" | "foot" | "feet") => 0.3048,
            _ => 1.0,
        };
        let data_type = data_type.map(str::to_owned);
        Part { attribute, fields: Vec::new(), key: key(name), data_type, scale }
    }

    fn fields(&self, record: &Part) -> Vec<Part> {
        let fields = fields(self.get(record.data_type.as_deref())).map(|(name, data_type)| {
            let part = self.part(record.attribute, name, data_type);
            Part { fields: [&record.fields[..], &[name.to_owned()]].concat(), ..part }
        });
        fields.collect()
    }
}

fn find(parts: &[Part], keys: &[&str]) -> Option<Part> {
    keys.iter().find_map(|key| parts.iter().find(|part| part.key == *key)).cloned()
}

impl Position {
    /// `record` is the key of what has these parts.
    fn among(parts: &[Part], record: &str) -> Option<Self> {
        if let Some(latitude) = find(parts, &["latitude", "lat"]) {
            let longitude = find(parts, &["longitude", "lon", "lng", "long"])?;
            let altitude = find(parts, &["altitude", "alt", "elevation"]);
            return Some(Self::Geodetic { latitude, longitude, altitude });
        }
        let axis = |name| find(parts, &[name]).filter(|_| record.ends_with("location"));
        Some(Self::Geocentric([axis("x")?, axis("y")?, axis("z")?]))
    }
}

impl Placing {
    /// `None` if the class has nothing that counts as a position.
    pub fn of(class: &ObjectClass, model: &ObjectModel, types: &Types) -> Option<Self> {
        let attributes = class.attributes().iter().filter_map(|&handle| {
            let attribute = model.attribute(class.handle(), handle).ok()?;
            Some(types.part(handle, attribute.name(), attribute.data_type()))
        });
        let attributes: Vec<_> = attributes.collect();
        let search = |mut records: VecDeque<Part>| {
            let mut positions = Vec::new();
            for _ in 0..SEARCHED_RECORDS {
                let Some(record) = records.pop_front() else { break };
                let fields = types.fields(&record);
                positions.extend(Position::among(&fields, &record.key));
                records.extend(fields.into_iter().take(SEARCHED_RECORDS));
            }
            positions
        };

        // A record such as `Destination` counts only where nothing is named as the position.
        let (named, others): (VecDeque<_>, _) = attributes.iter().cloned().partition(|part| {
            ["spatial", "position", "location", "worldlocation"].contains(&&*part.key)
        });
        let mut positions = Vec::from_iter(Position::among(&attributes, ""));
        positions.extend(search(named));
        if positions.is_empty() {
            positions = search(others);
        }
        let names = ["coverage", "range", "detectionrange", "radarrange", "maxrange", "radius"];
        (!positions.is_empty()).then(|| Self { positions, coverage: find(&attributes, &names) })
    }

    /// The attribute that has its coverage, and the metres of one unit of that.
    pub fn coverage(&self) -> Option<(AttributeHandle, f64)> {
        self.coverage.as_ref().map(|part| (part.attribute, part.scale))
    }

    pub fn is_in_radians(&self) -> bool {
        matches!(&self.positions[0], Position::Geodetic { latitude, .. } if latitude.scale != 1.0)
    }

    /// Whether a place depends on this attribute.
    pub fn reads(&self, attribute: AttributeHandle) -> bool {
        let mut parts = self.positions.iter().flat_map(|position| match position {
            Position::Geodetic { latitude, longitude, altitude } => {
                [Some(latitude), Some(longitude), altitude.as_ref()]
            }
            Position::Geocentric(axes) => axes.each_ref().map(Some),
        });
        let is_it = |part: Option<&Part>| part.is_some_and(|part| part.attribute == attribute);
        parts.any(is_it) || is_it(self.coverage.as_ref())
    }

    pub fn place(&self, values: &HashMap<AttributeHandle, Value>) -> Option<Place> {
        let read = |part: &Part| {
            let whole = values.get(&part.attribute)?;
            let value = part.fields.iter().try_fold(whole, |value, field| value.get(field))?;
            Some(value.as_f64()? * part.scale)
        };
        let (latitude, longitude, altitude) = self.positions.iter().find_map(|one| match one {
            Position::Geodetic { latitude, longitude, altitude } => Some((
                read(latitude).filter(|latitude| latitude.abs() <= 90.0)?,
                read(longitude).filter(|longitude| longitude.abs() <= 360.0)?,
                altitude.as_ref().and_then(read),
            )),
            Position::Geocentric([x, y, z]) => geodetic(read(x)?, read(y)?, read(z)?),
        })?;
        let coverage = self.coverage.as_ref().and_then(read).filter(|&metres| metres > 0.0);
        Some(Place { latitude, longitude, altitude, coverage })
    }
}

/// Where a record with this name is, if it has geocentric coordinates.
pub fn geocentric_place(name: &str, record: &Value) -> Option<Place> {
    let axis = |axis: &str| record[axis].as_f64().filter(|_| key(name).ends_with("location"));
    let (latitude, longitude, altitude) = geodetic(axis("X")?, axis("Y")?, axis("Z")?)?;
    Some(Place { latitude, longitude, altitude, coverage: None })
}

fn geodetic(x: f64, y: f64, z: f64) -> Option<(f64, f64, Option<f64>)> {
    if x.hypot(y).hypot(z) < LEAST_GEOCENTRIC_METRES {
        return None;
    }
    let place = tracks::Position::from_geocentric([x, y, z]);
    Some((place.latitude, place.longitude, Some(place.altitude)))
}

#[cfg(test)]
mod tests;
