//! The objects that fit a search, with their owners and their decoded values.

use std::collections::BTreeSet;

use axum::extract::Query;
use quartic_transport::operation::{ObservedObject, Selection};
use serde::Deserialize;
use serde_json::{Value, json};

use super::api::{Answer, exact};
use super::observer::{Model, Observer};
use super::readable::Readable;
use super::types::Types;

/// The most objects in the list.
const LISTED: usize = 200;

#[derive(Deserialize)]
pub struct Search {
    federation: String,
    class: Option<String>,
    #[serde(default)]
    name: String,
    limit: Option<usize>,
    #[serde(default)]
    without_attributes: bool,
}

pub async fn list(observer: Observer, Query(search): Query<Search>) -> Answer {
    let Search { federation, class, name, limit, without_attributes } = search;
    let mut selection = Selection {
        name_contains: name,
        limit: limit.unwrap_or(LISTED).min(LISTED),
        attributes: without_attributes.then(BTreeSet::new),
        ..Selection::default()
    };
    if let Some(class) = class {
        let class = observer.model(&federation).await?.classes.object_class_handle(&class)?;
        selection.classes = Some(vec![class]);
    }
    let (model, observation) = observer.observe(&federation, selection).await?;
    let types = Types::new(&model.json);
    let objects = observation.objects.iter().map(|object| describe(object, &model, &types));
    Ok(exact(json!({ "objects": Value::from_iter(objects), "has_more": observation.has_more })))
}

fn describe(object: &ObservedObject, model: &Model, types: &Types) -> Value {
    let attributes = object.attributes.iter().filter_map(|attribute| {
        let declared = model.classes.attribute(object.class, attribute.handle).ok()?;
        let name = declared.name();
        let data_type = declared.data_type();
        let mut item = json!({ "name": name, "data_type": data_type, "owner": attribute.owner });
        if let Some(sent) = &attribute.value {
            item["time"] = json!(sent.time);
            match model.decode(attribute.handle, sent) {
                Ok(value) => {
                    item["readable"] = json!(Readable::new(name, &value, data_type, types));
                    item["value"] = value;
                }
                Err(fault) => item["fault"] = fault.into(),
            }
        }
        Some(item)
    });
    let class = model.class_name(object.class);
    let attributes = Value::from_iter(attributes);
    json!({ "name": object.name, "class": class, "attributes": attributes })
}
