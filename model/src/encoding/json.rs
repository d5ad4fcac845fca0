//! Values to JSON and back by the FOM's types alone, for tools that have no Rust types for them.

mod leaves;
mod schema;

use std::borrow::Cow;
use std::sync::Arc;

use bytes::Bytes;
use serde_json::{Value, json};

pub use self::leaves::Leaf;
use super::layout::Layout;
use super::reader::Reader;
use super::untyped::{Builder, Numeric, Source, read, write};
use super::writer::{Writer, refusal};
use crate::Result;
use crate::fom::ObjectModel;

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
            Some(layout) => Reader::whole(layout, bytes, |part, reader| read(&Json, part, reader)),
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
        write(&value, layout, &mut writer)?;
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

pub(super) struct Json;

impl Builder for Json {
    type Value = Value;

    fn number(&self, number: Numeric) -> Value {
        let float = match number {
            Numeric::Integer(small) if small.unsigned_abs() <= EXACT => {
                return (small as i64).into();
            }
            Numeric::Integer(large) => return large.to_string().into(),
            Numeric::Single(float) => {
                // 0.1 reads better than the 0.10000000149011612 that widening gives.
                let short =
                    float.to_string().parse().ok().filter(|&short: &f64| short as f32 == float);
                short.unwrap_or(float.into())
            }
            Numeric::Double(float) => float,
        };
        match float {
            f64::INFINITY => "Infinity".into(),
            f64::NEG_INFINITY => "-Infinity".into(),
            _ if float.is_nan() => "NaN".into(),
            _ => float.into(),
        }
    }

    fn truth(&self, truth: bool) -> Value {
        truth.into()
    }

    fn text(&self, text: &str) -> Value {
        text.into()
    }

    fn nothing(&self) -> Value {
        Value::Null
    }

    fn list(&self, elements: Vec<Value>) -> Value {
        elements.into()
    }

    fn record(&self, fields: Vec<(&str, Value)>) -> Value {
        fields.into_iter().collect()
    }
}

impl Source for &Value {
    const LIST: &'static str = "an array";
    const RECORD: &'static str = "an object";

    fn float(&self) -> Option<f64> {
        self.as_f64().or_else(|| self.as_str()?.parse().ok())
    }

    fn integer(&self) -> Option<i128> {
        match self {
            Value::String(digits) => digits.parse().ok(),
            Value::Number(number) => number.as_i128().or_else(|| {
                let whole = |float: &f64| float.fract() == 0.0 && float.abs() <= EXACT as f64;
                Some(number.as_f64().filter(whole)? as i128)
            }),
            _ => None,
        }
    }

    fn truth(&self) -> Option<bool> {
        self.as_bool()
    }

    fn text(&self) -> Option<Cow<'_, str>> {
        self.as_str().map(Cow::Borrowed)
    }

    fn elements(&self) -> Option<Vec<Self>> {
        Some(self.as_array()?.iter().collect())
    }

    fn record(&self) -> Option<(Self, usize)> {
        Some((self, self.as_object()?.len()))
    }

    fn entry(&self, name: &str) -> Option<Self> {
        self.get(name)
    }

    fn keys(&self) -> Vec<String> {
        self.as_object().into_iter().flat_map(|object| object.keys().cloned()).collect()
    }

    fn describe(&self) -> String {
        match self {
            Value::Array(_) => Self::LIST.into(),
            Value::Object(_) => Self::RECORD.into(),
            other => other.to_string().chars().take(60).collect(),
        }
    }
}
