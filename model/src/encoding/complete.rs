//! Fills in what a JSON value lacks of its data type.

use serde_json::{Map, Value, json};

use super::JsonCodec;
use super::json::Json;
use super::layout::{Enumeration, Kind, Layout};
use super::untyped::{enumerator, enumerator_value};
use crate::fom::data_type::Number;

/// A few lines of a FOM can declare a type with billions of parts.
const MOST_PARTS: usize = 1 << 16;

impl JsonCodec {
    /// `partial` with a blank for each field that it lacks, or one whole blank for `null`.
    ///
    /// A blank is zero, the first enumerator or the shortest array. At most 65,536 are made.
    /// Nothing that is given is changed, so what is wrong in it is still refused by
    /// [`encode`](Self::encode).
    pub fn complete(&self, partial: &Value) -> Value {
        let mut value = partial.clone();
        let mut room = MOST_PARTS;
        match &self.0 {
            Some(layout) => fill(layout, &mut value, &mut room),
            None if value.is_null() => value = json!({ "bytes": "" }),
            None => {}
        }
        value
    }
}

fn fill(layout: &Layout, value: &mut Value, room: &mut usize) {
    if value.is_null() {
        let Some(left) = room.checked_sub(1) else { return };
        *room = left;
        *value = blank(layout, left);
    }
    match (&layout.kind, value) {
        (Kind::Array(array), Value::Array(elements)) => {
            elements.iter_mut().for_each(|element| fill(&array.element, element, room));
        }
        (Kind::Record(fields), Value::Object(object)) => {
            for field in fields {
                fill(&field.layout, object.entry(&*field.name).or_insert(Value::Null), room);
            }
        }
        (Kind::Variant(variant), Value::Object(object)) => {
            let Some((all, _)) = layout.choice() else { return };
            let choice = object.entry(&*variant.discriminant_name).or_insert_with(|| first(all));
            let choice = enumerator_value(&variant.discriminant, all, &&*choice).ok();
            if let Some((name, layout)) = choice.and_then(|choice| variant.data(choice)) {
                fill(layout, object.entry(&**name).or_insert(Value::Null), room);
            }
        }
        _ => {}
    }
}

fn blank(layout: &Layout, room: usize) -> Value {
    match &layout.kind {
        Kind::Scalar(scalar) if scalar.number == Number::Float => 0.0.into(),
        Kind::Scalar(_) => 0.into(),
        Kind::Enumerated(all) => first(all),
        Kind::Array(array) if array.character().is_some() => "".into(),
        Kind::Array(array) => vec![Value::Null; room.min(*array.lengths.start())].into(),
        Kind::Record(_) | Kind::Variant(_) => Map::new().into(),
        Kind::Padding(_) => Value::Null,
    }
}

fn first(all: &Enumeration) -> Value {
    enumerator(&Json, all, all.enumerators.first().map_or(0, |&(_, value)| value))
}
