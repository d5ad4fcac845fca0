//! A decoded value as a person reads it: in the FOM's order, with units, and with places in degrees.

use serde::Serialize;
use serde_json::Value;

use super::places::{Place, geocentric_place};
use super::rpr;
use super::types::{Types, fields};

/// How many elements of an array are shown.
const ELEMENTS: usize = 32;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Readable {
    Simple {
        value: Value,
        units: Option<String>,
    },
    /// A record's fields, or an array's elements.
    Parts {
        parts: Vec<(String, Readable)>,
        omitted: usize,
        place: Option<Place>,
    },
}

impl Readable {
    /// `name` is that of the attribute or the field that has this value.
    pub fn new(name: &str, value: &Value, data_type: Option<&str>, types: &Types) -> Self {
        let data_type = types.get(data_type);
        if let Some(text) = as_text(value, data_type, types) {
            return Self::Simple { value: text.into(), units: None };
        }
        match value {
            Value::Array(elements) => {
                let element_type = data_type["data_type"].as_str();
                let parts = elements.iter().take(ELEMENTS).enumerate().map(|(index, element)| {
                    (index.to_string(), Self::new(name, element, element_type, types))
                });
                let omitted = elements.len().saturating_sub(ELEMENTS);
                Self::Parts { parts: parts.collect(), omitted, place: None }
            }
            // A value of no known type is an object with its bytes.
            Value::Object(_) if value["bytes"].is_string() && !has_field(data_type, "bytes") => {
                Self::Simple { value: value["bytes"].clone(), units: Some("hexadecimal".into()) }
            }
            Value::Object(record) => {
                let parts = fields(data_type).filter_map(|(name, field_type)| {
                    Some((name.to_owned(), Self::new(name, record.get(name)?, field_type, types)))
                });
                let place = geocentric_place(name, value);
                Self::Parts { parts: parts.collect(), omitted: 0, place }
            }
            _ => Self::Simple { value: value.clone(), units: short_units(data_type) },
        }
    }
}

fn has_field(data_type: &Value, wanted: &str) -> bool {
    fields(data_type).any(|(name, _)| name == wanted)
}

fn as_text(value: &Value, data_type: &Value, types: &Types) -> Option<String> {
    if rpr::is_marking(data_type) {
        rpr::marking_text(value)
    } else if rpr::is_entity_type(data_type) {
        rpr::dotted(value, data_type, types)
    } else {
        None
    }
}

/// Of units such as `meter per second (m/s)`, the symbol.
fn short_units(data_type: &Value) -> Option<String> {
    let units = data_type["units"].as_str()?;
    let symbol = units.split_once(" (").and_then(|(_, rest)| rest.strip_suffix(')'));
    Some(symbol.unwrap_or(units).to_owned())
}
