//! The classes that a user can draw, and how each of their attributes is typed in.

use quartic_model::AttributeHandle;
use quartic_model::fom::ObjectClass;
use quartic_rti::engine::tracks::Scenario;
use serde_json::{Map, Value, json};

use crate::console::observer::Model;
use crate::console::places::Placing;
use crate::console::rpr;
use crate::console::types::{Types, fields, items};

/// The classes, and a form for each data type that their attributes have.
pub fn describe(model: &Model) -> Value {
    let types = Types::new(&model.json);
    let mut classes = Vec::new();
    let mut forms = Map::new();
    for class in model.classes.object_classes() {
        let placing = model.mapped.get(&class.handle()).map(|mapped| &mapped.placing);
        let Some(placing) = placing.filter(|it| can_run(class, it, model)) else { continue };
        let declared = |handle| model.classes.attribute(class.handle(), handle).ok();
        let mut attributes = Map::new();
        for &handle in class.attributes() {
            let is_free = !placing.reads(handle) && handle != model.classes.privilege_to_delete();
            let Some(attribute) = declared(handle).filter(|_| is_free) else { continue };
            let data_type = attribute.data_type().unwrap_or_default();
            attributes.insert(attribute.name().into(), data_type.into());
            forms.entry(data_type).or_insert_with(|| form(handle, data_type, model, &types));
        }
        let coverage = placing.coverage().and_then(|(handle, metres)| {
            Some(json!({ "attribute": declared(handle)?.name(), "metres": metres }))
        });
        classes.push(json!({
            "name": class.name(),
            "radians": placing.is_in_radians(),
            "coverage": coverage,
            "attributes": attributes,
        }));
    }
    json!({ "classes": classes, "forms": forms })
}

/// The map finds some positions that a scenario cannot set.
fn can_run(class: &ObjectClass, placing: &Placing, model: &Model) -> bool {
    let object = json!({
        "class": class.name(),
        "name": "trial",
        "position": { "radians": placing.is_in_radians() },
        "waypoints": [{ "latitude": 0, "longitude": 0 }],
    });
    let scenario = serde_json::from_value::<Scenario>(json!({ "version": 1, "objects": [object] }));
    scenario.is_ok_and(|scenario| scenario.playback(&model.classes).is_ok())
}

fn form(attribute: AttributeHandle, name: &str, model: &Model, types: &Types) -> Value {
    let data_type = types.get(Some(name));
    let blank = model.codecs[&attribute].complete(&Value::Null);
    let (kind, names) = if rpr::is_marking(data_type) {
        ("marking", Value::Null)
    } else if rpr::is_entity_type(data_type) {
        ("dotted", fields(data_type).map(|(name, _)| name).collect())
    } else if data_type["kind"] == "enumerated" {
        ("choice", items(&data_type["enumerators"]).map(|one| one["name"].clone()).collect())
    } else if blank.is_string() {
        ("text", Value::Null)
    } else {
        ("json", Value::Null)
    };
    json!({ "kind": kind, "names": names, "blank": blank })
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use quartic_model::fom::{Module, ObjectModel};
    use quartic_transport::operation::Edition;

    use super::*;

    #[test]
    #[ignore = "reads ../shared"]
    fn of_the_rpr_fom_only_the_entities_are_offered() {
        let fom = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/foms/rpr2-single");
        let module = Module::read(format!("{fom}/RPR_FOM_v2.0_1516-2010.xml")).unwrap();
        let edition = Edition { created: SystemTime::UNIX_EPOCH, number: 0 };
        let model = Model::new(edition, ObjectModel::load(&[module]).unwrap().into());
        let offered = describe(&model);
        let names: Vec<_> =
            items(&offered["classes"]).map(|class| class["name"].to_string()).collect();
        assert_eq!((model.mapped.len(), names.len()), (31, 21));
        assert!(names.iter().all(|name| name.contains("BaseEntity")), "{names:?}");
        let kinds = ["MarkingStruct", "EntityTypeStruct", "ForceIdentifierEnum8"];
        assert_eq!(
            kinds.map(|name| &offered["forms"][name]["kind"]),
            ["marking", "dotted", "choice"]
        );
    }
}
