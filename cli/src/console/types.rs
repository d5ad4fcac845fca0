//! A model's data types by name, as [`ObjectModel::to_json`](quartic_model::fom::ObjectModel::to_json)
//! gives them.

use std::collections::HashMap;

use serde_json::Value;

pub struct Types<'a>(HashMap<&'a str, &'a Value>);

pub fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// The name and the data type's name of each field of a record, in the FOM's order. A variant
/// record has its discriminant, and then its alternatives.
pub fn fields(data_type: &Value) -> impl Iterator<Item = (&str, Option<&str>)> {
    let all = [&data_type["discriminant"]].into_iter();
    let all = all.chain(items(&data_type["fields"])).chain(items(&data_type["alternatives"]));
    all.filter_map(|field| Some((field["name"].as_str()?, field["data_type"].as_str())))
}

impl<'a> Types<'a> {
    pub fn new(model: &'a Value) -> Self {
        let named =
            items(&model["data_types"]).filter_map(|one| Some((one["name"].as_str()?, one)));
        Self(named.collect())
    }

    /// `null` if there is none of that name.
    pub fn get(&self, name: Option<&str>) -> &'a Value {
        name.and_then(|name| self.0.get(name)).unwrap_or(&&Value::Null)
    }
}
