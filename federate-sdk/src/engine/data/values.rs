//! Classes by name, and their members' values to and from JSON.

use serde_json::Value;

use crate::encoding::JsonCodec;
pub use crate::json::{class_name, decode_attributes, decode_parameters, without_root};
use crate::{
    AttributeHandle, Bytes, Error, ErrorKind, InteractionClassHandle, ObjectClassHandle,
    ObjectModel, ParameterHandle, Result,
};

pub type Attributes = Vec<(AttributeHandle, Bytes)>;
pub type Parameters = Vec<(ParameterHandle, Bytes)>;

/// Outside data must not steer the federation, so the engine keeps away from the management
/// classes, and from the roots, whose subscribers would get those too.
pub fn is_data(class: &str) -> bool {
    class.split('.').nth(1).is_some_and(|first| first != "HLAmanager")
}

fn check_data(class: &str) -> Result<()> {
    let message = || format!("{class} is the RTI's own class, and not one for data");
    if is_data(class) { Ok(()) } else { Err(Error::new(ErrorKind::NameNotFound, message())) }
}

pub fn object_class(model: &ObjectModel, name: &str) -> Result<ObjectClassHandle> {
    let class = model.object_class_handle(name)?;
    check_data(model.object_class(class)?.name()).map(|()| class)
}

pub fn interaction_class(model: &ObjectModel, name: &str) -> Result<InteractionClassHandle> {
    let class = model.interaction_class_handle(name)?;
    check_data(model.interaction_class(class)?.name()).map(|()| class)
}

pub fn encode_attributes(
    model: &ObjectModel,
    class: ObjectClassHandle,
    values: &Value,
) -> Result<Attributes> {
    encode(model, class_name(model, class), values, |name| {
        let attribute = model.attribute_handle(class, name)?;
        Ok((attribute, model.attribute(class, attribute)?.data_type()))
    })
}

pub fn encode_parameters(
    model: &ObjectModel,
    class: InteractionClassHandle,
    values: &Value,
) -> Result<Parameters> {
    encode(model, without_root(model.interaction_class(class)?.name()), values, |name| {
        let parameter = model.parameter_handle(class, name)?;
        Ok((parameter, model.parameter(class, parameter)?.data_type()))
    })
}

fn encode<'a, Handle>(
    model: &ObjectModel,
    class: &str,
    values: &Value,
    member: impl Fn(&str) -> Result<(Handle, Option<&'a str>)>,
) -> Result<Vec<(Handle, Bytes)>> {
    let values = values.as_object().ok_or_else(|| {
        let message = format!("{class} needs a JSON object that maps members' names to values");
        Error::new(ErrorKind::CouldNotEncode, message)
    })?;
    let encode = |(name, value): (&String, &Value)| {
        let (handle, data_type) = member(name)?;
        let bytes = JsonCodec::new(model, data_type).encode(value);
        Ok((handle, bytes.map_err(|error| error.context(format_args!("{class}.{name}")))?))
    };
    values.iter().map(encode).collect()
}
