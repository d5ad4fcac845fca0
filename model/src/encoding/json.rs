//! Values to JSON and back by the FOM's types alone, for tools that have no Rust types for them.

mod leaves;
mod schema;

use std::sync::Arc;

use bytes::Bytes;
use serde_json::{Map, Value, json};

pub use self::leaves::Leaf;
use super::HlaData;
use super::layout::{Enumeration, Field, Kind, Layout, Scalar, Variant};
use super::reader::{self, Reader};
use super::writer::{Writer, refusal};
use crate::fom::ObjectModel;
use crate::fom::data_type::{Name, Number};
use crate::fom::nearest::suggestion;
use crate::{Error, Result};

/// The greatest integer that every JSON reader keeps exactly.
const EXACT: u128 = (1 << 53) - 1;

/// Turns the values of one data type into JSON and back.
///
/// | FOM | JSON |
/// |---|---|
/// | integer | a number; a string of digits from 2⁵³ up, where many readers would round |
/// | float | a number, `"NaN"`, `"Infinity"` or `"-Infinity"` |
/// | enumeration | the enumerator's name, or a number if it has none; `true` or `false` |
/// | array | an array, or a string if it is of characters |
/// | fixed record | an object, without padding arrays |
/// | variant record | an object with the discriminant and the alternative, by their names |
/// | no type, or one that cannot be decoded | `{"bytes": "<hexadecimal>"}` |
#[derive(Clone, Debug)]
pub struct JsonCodec(pub(super) Option<Arc<Layout>>);

impl JsonCodec {
    /// For the named type, as [`Attribute::data_type`](crate::fom::Attribute::data_type) gives it.
    pub fn new(model: &ObjectModel, data_type: Option<&str>) -> Self {
        Self(data_type.and_then(|name| model.layout(name).ok()))
    }

    /// The JSON for `bytes`.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` if the bytes are not one value of the data type.
    pub fn decode(&self, bytes: &[u8]) -> Result<Value> {
        match &self.0 {
            Some(layout) => Reader::whole(layout, bytes, read),
            None => Ok(json!({ "bytes": to_hexadecimal(bytes) })),
        }
    }

    /// The bytes for `value`.
    ///
    /// # Errors
    ///
    /// `CouldNotEncode`, which names the part at fault.
    pub fn encode(&self, value: &Value) -> Result<Bytes> {
        let Some(layout) = &self.0 else {
            let wanted = r#"a value of unknown type is written {"bytes": "<hexadecimal>"}"#;
            return from_hexadecimal(value).ok_or_else(|| refusal(wanted.into()));
        };
        let mut writer = Writer::default();
        write(value, layout, &mut writer)?;
        Ok(writer.bytes.into())
    }
}

fn to_hexadecimal(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";
    let mut digits = vec![[0; 2]; bytes.len()];
    for (pair, &byte) in digits.iter_mut().zip(bytes) {
        *pair = [DIGITS[byte as usize >> 4], DIGITS[byte as usize & 15]];
    }
    String::from_utf8(digits.into_flattened()).expect("digits are ASCII")
}

fn from_hexadecimal(value: &Value) -> Option<Bytes> {
    let digits = value.as_object().filter(|object| object.len() == 1)?.get("bytes")?.as_str()?;
    let (pairs, []) = digits.as_bytes().as_chunks() else { return None };
    let digit = |digit: u8| char::from(digit).to_digit(16);
    pairs.iter().map(|&[high, low]| Some((digit(high)? * 16 + digit(low)?) as u8)).collect()
}

fn read(layout: &Layout, reader: &mut Reader) -> Result<Value> {
    Ok(match &layout.kind {
        Kind::Scalar(scalar) => number(*scalar, reader.scalar(*scalar)?),
        Kind::Enumerated(all) => enumerator(all, reader.choice(layout)?.value()),
        Kind::Array(array) if array.character().is_some() => String::decode(layout, reader)?.into(),
        Kind::Array(_) => {
            let mut elements = Vec::new();
            reader.array(layout, |element, reader| {
                read(element, reader).map(|one| elements.push(one))
            })?;
            elements.into()
        }
        Kind::Record(fields) => {
            let mut record = reader.record(layout)?;
            let field = |field: &Field| Ok((field.name.to_string(), record.field_with(read)?));
            fields.iter().map(field).collect::<Result<Map<_, _>>>()?.into()
        }
        Kind::Variant(variant) => {
            let (all, _) = layout.choice().ok_or_else(|| reader::misfit(layout))?;
            let choice = reader.choice(layout)?;
            let mut object = Map::new();
            object.insert(variant.discriminant_name.to_string(), enumerator(all, choice.value()));
            if let Some((name, _)) = variant.data(choice.value()) {
                object.insert(name.to_string(), choice.data_with(read)?);
            }
            object.into()
        }
        Kind::Padding(_) => <()>::decode(layout, reader)?.into(),
    })
}

fn number(scalar: Scalar, bits: u64) -> Value {
    let float = match (scalar.number, scalar.bytes) {
        (Number::Float, 4) => {
            // 0.1 reads better than the 0.10000000149011612 that widening gives.
            let float = f32::from_bits(bits as u32);
            let short = float.to_string().parse().ok().filter(|&short: &f64| short as f32 == float);
            short.unwrap_or(float.into())
        }
        (Number::Float, _) => f64::from_bits(bits),
        _ => {
            return match scalar.integer(bits) {
                integer if integer.unsigned_abs() <= EXACT => (integer as i64).into(),
                integer => integer.to_string().into(),
            };
        }
    };
    match float {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ if float.is_nan() => "NaN".into(),
        _ => float.into(),
    }
}

pub(super) fn enumerator(all: &Enumeration, value: i64) -> Value {
    let name = all.by_value.get(&value).map(|&position| (position, &all.enumerators[position].0));
    match name {
        Some(_) if all.is_boolean() => (value == 1).into(),
        // A name with several values stands for the first.
        Some((position, name)) if all.by_name[name] == position => (**name).into(),
        _ => number(all.scalar, value as u64),
    }
}

#[cold]
fn unexpected(layout: &Layout, wanted: &str, value: &Value) -> Error {
    let found: String = match value {
        Value::Array(_) => "an array".into(),
        Value::Object(_) => "an object".into(),
        other => other.to_string().chars().take(60).collect(),
    };
    refusal(format!("{} needs {wanted}, not {found}", layout.name))
}

fn write(value: &Value, layout: &Layout, writer: &mut Writer) -> Result<()> {
    let needs = |wanted| unexpected(layout, wanted, value);
    match &layout.kind {
        Kind::Scalar(scalar) => {
            let bits = bits(*scalar, value);
            let wanted =
                || unexpected(layout, &format!("a number that fits {}", scalar.rust_type()), value);
            writer.scalar(*scalar, bits.ok_or_else(wanted)?);
            Ok(())
        }
        Kind::Enumerated(all) => writer.enumerator(layout, enumerator_value(layout, all, value)?),
        Kind::Array(array) if array.character().is_some() => match value {
            Value::String(text) => text.encode(layout, writer),
            _ => Err(needs("a string")),
        },
        Kind::Array(_) => {
            let elements = value.as_array().ok_or_else(|| needs("an array"))?;
            writer.array(layout, elements.len(), |element, writer| {
                elements.iter().enumerate().try_for_each(|(index, value)| {
                    write(value, element, writer)
                        .map_err(|error| error.context(format_args!("element {index}")))
                })
            })
        }
        Kind::Record(fields) => {
            let object = value.as_object().ok_or_else(|| needs("an object"))?;
            only_keys(layout, object, fields.iter().map(|field| &field.name))?;
            let mut record = writer.record(layout)?;
            fields.iter().try_for_each(|field| {
                let value = entry(layout, object, &field.name)?;
                record.field_with(|layout, writer| write(value, layout, writer))
            })
        }
        Kind::Variant(variant) => {
            let object = value.as_object().ok_or_else(|| needs("an object"))?;
            write_variant(object, layout, variant, writer)
        }
        Kind::Padding(_) => ().encode(layout, writer),
    }
}

fn write_variant(
    object: &Map<String, Value>,
    layout: &Layout,
    variant: &Variant,
    writer: &mut Writer,
) -> Result<()> {
    let (all, _) = layout.choice().ok_or_else(|| super::writer::misfit(layout))?;
    let discriminant = entry(layout, object, &variant.discriminant_name)?;
    let discriminant = enumerator_value(&variant.discriminant, all, discriminant)?;
    let name = variant.data(discriminant).map(|(name, _)| name);
    only_keys(layout, object, [&variant.discriminant_name].into_iter().chain(name))?;
    let Some(name) = name else { return writer.enumerator(layout, discriminant) };
    let data = entry(layout, object, name)?;
    writer.choice(layout, discriminant, Some(&|layout, writer| write(data, layout, writer)))
}

fn entry<'a>(layout: &Layout, object: &'a Map<String, Value>, name: &str) -> Result<&'a Value> {
    object.get(name).ok_or_else(|| refusal(format!("{} lacks its {name:?}", layout.name)))
}

/// A misspelt key would otherwise be lost without a word.
fn only_keys<'a>(
    layout: &Layout,
    object: &Map<String, Value>,
    names: impl Iterator<Item = &'a Name> + Clone,
) -> Result<()> {
    let names = names.map(|name| &**name);
    if names.clone().filter(|name| object.contains_key(*name)).count() == object.len() {
        return Ok(());
    }
    let key =
        object.keys().find(|key| names.clone().all(|name| name != *key)).map_or("", |key| key);
    Err(refusal(format!("{} has no {key:?}{}", layout.name, suggestion(key, names))))
}

fn bits(scalar: Scalar, value: &Value) -> Option<u64> {
    if scalar.number == Number::Float {
        let float = value.as_f64().or_else(|| value.as_str()?.parse().ok())?;
        let narrow = float as f32;
        return match scalar.bytes {
            4 => (narrow.is_finite() == float.is_finite()).then(|| narrow.to_bits().into()),
            _ => Some(float.to_bits()),
        };
    }
    let integer = match value {
        Value::String(digits) => digits.parse().ok()?,
        Value::Number(number) => number.as_i128().or_else(|| {
            let whole = |float: &f64| float.fract() == 0.0 && float.abs() <= EXACT as f64;
            Some(number.as_f64().filter(whole)? as i128)
        })?,
        _ => return None,
    };
    scalar.holds(integer).then_some(integer as u64)
}

pub(super) fn enumerator_value(layout: &Layout, all: &Enumeration, value: &Value) -> Result<i64> {
    let named = value.as_str().and_then(|name| Some(all.enumerators[*all.by_name.get(name)?].1));
    let truth = value.as_bool().filter(|_| all.is_boolean()).map(i64::from);
    let numbered = || Some(all.scalar.integer(bits(all.scalar, value)?) as i64);
    named.or(truth).or_else(numbered).ok_or_else(|| match value.as_str() {
        Some(name) => {
            let hint = suggestion(name, all.enumerators.iter().map(|(name, _)| &**name));
            refusal(format!("{} has no enumerator {name:?}{hint}", layout.name))
        }
        None => unexpected(layout, "an enumerator's name or value", value),
    })
}
