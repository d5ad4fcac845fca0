//! The FOM module for what the package's `Declaration` has found in dataclasses.

use pyo3::prelude::*;
use quartic_rti::fom::{DataType, ModuleBuilder};
use quartic_rti::{Module, Order, Transportation};

use crate::arguments::{Argument, ByName, setting};

/// Each with its name and data type.
type Members = Vec<(String, String, Order, Transportation)>;

/// `None` if it has no class.
pub struct Declaration(pub Option<Module>);

impl Argument for Declaration {
    fn read(declaration: &Bound<'_, PyAny>) -> PyResult<Self> {
        let ByName(classes) = setting(declaration, "classes")?;
        if classes.is_empty() {
            return Ok(Self(None));
        }
        let module = classes.into_iter().fold(Module::builder("dataclasses"), class);
        let module = data_types(declaration)?.into_iter().fold(module, ModuleBuilder::data_type);
        Ok(Self(Some(module.build())))
    }
}

fn class(
    module: ModuleBuilder,
    (name, class): (String, (bool, Order, Transportation, Members)),
) -> ModuleBuilder {
    let (is_object, order, transportation, members) = class;
    if is_object {
        module.object(&name, |class| {
            members.iter().fold(class, |class, (name, data_type, order, transportation)| {
                class.typed_attribute(name, data_type, *order, *transportation)
            })
        })
    } else {
        module.interaction(&name, order, transportation, |class| {
            let members = members.iter();
            members
                .fold(class, |class, (name, data_type, ..)| class.typed_parameter(name, data_type))
        })
    }
}

fn data_types(declaration: &Bound<'_, PyAny>) -> PyResult<Vec<DataType>> {
    let mut data_types = Vec::new();
    let arrays: ByName<(String, Option<usize>)> = setting(declaration, "arrays")?;
    for (name, (element, length)) in arrays.0 {
        data_types.push(match length {
            Some(length) => DataType::fixed_array(&name, &element, length),
            None => DataType::variable_array(&name, &element),
        });
    }
    let records: ByName<Vec<(String, String)>> = setting(declaration, "records")?;
    for (name, fields) in records.0 {
        let fields = Vec::from_iter(fields.iter().map(|(name, of)| (name.as_str(), of.as_str())));
        data_types.push(DataType::record(&name, &fields));
    }
    let enumerations: ByName<Vec<(String, i64)>> = setting(declaration, "enumerations")?;
    for (name, values) in enumerations.0 {
        let values = Vec::from_iter(values.iter().map(|(name, value)| (name.as_str(), *value)));
        data_types.push(DataType::enumerated_in_least_integer(&name, &values));
    }
    Ok(data_types)
}
