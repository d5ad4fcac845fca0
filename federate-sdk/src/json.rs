//! Classes' names and their members' values as people read them, for code that has no structs.

use serde_json::{Map, Value};

use crate::encoding::JsonCodec;
use crate::{
    AttributeHandle, Bytes, InteractionClassHandle, ObjectClassHandle, ObjectModel, ParameterHandle,
};

pub fn without_root(class: &str) -> &str {
    class.split_once('.').map_or(class, |(_, rest)| rest)
}

pub fn class_name(model: &ObjectModel, class: ObjectClassHandle) -> &str {
    model.object_class(class).map_or("", |class| without_root(class.name()))
}

pub fn decode_attributes<'a>(
    model: &ObjectModel,
    class: ObjectClassHandle,
    values: impl Iterator<Item = (AttributeHandle, &'a Bytes)>,
) -> Value {
    let members = values.filter_map(|(attribute, bytes)| {
        let attribute = model.attribute(class, attribute).ok()?;
        Some(decode(model, attribute.name(), attribute.data_type(), bytes))
    });
    members.collect::<Map<_, _>>().into()
}

pub fn decode_parameters<'a>(
    model: &ObjectModel,
    class: InteractionClassHandle,
    values: impl Iterator<Item = (ParameterHandle, &'a Bytes)>,
) -> Value {
    let members = values.filter_map(|(parameter, bytes)| {
        let parameter = model.parameter(class, parameter).ok()?;
        Some(decode(model, parameter.name(), parameter.data_type(), bytes))
    });
    members.collect::<Map<_, _>>().into()
}

fn decode(model: &ObjectModel, name: &str, of: Option<&str>, bytes: &[u8]) -> (String, Value) {
    let decode = |data_type| JsonCodec::new(model, data_type).decode(bytes);
    (name.to_owned(), decode(of).or_else(|_| decode(None)).unwrap_or_default())
}
