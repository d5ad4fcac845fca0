//! Names to handles and back, also in a model that came from a peer.

use quartic_model::encoding::JsonCodec;
use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{ErrorKind, ObjectClassHandle};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn harbour() -> ObjectModel {
    ObjectModel::load(&[Module::new("harbour", include_str!("samples/harbour-2010.xml"))]).unwrap()
}

#[test]
fn the_root_is_optional_in_a_name() {
    let model = harbour();
    let names = ["Vessel.Tug", "HLAobjectRoot.Vessel.Tug", "ObjectRoot.Vessel.Tug"];
    let [tug, others @ ..] = names.map(|name| model.object_class_handle(name).unwrap());
    assert_eq!(others, [tug; 2]);
    let lineage = model.object_lineage(tug).map(|class| model.object_class(class).unwrap().name());
    assert!(lineage.eq(["HLAobjectRoot.Vessel.Tug", "HLAobjectRoot.Vessel", "HLAobjectRoot"]));
}

#[test]
fn an_unknown_name_suggests_the_nearest() {
    let model = harbour();
    let tug = model.object_class_handle("Vessel.Tug").unwrap();
    let horn = model.interaction_class_handle("Horn").unwrap();
    for (error, nearest) in [
        (model.object_class_handle("Vesel").unwrap_err(), "Vessel"),
        (model.object_class_handle("Tug").unwrap_err(), "Vessel.Tug"),
        (model.attribute_handle(tug, "position").unwrap_err(), "Position"),
        (model.interaction_class_handle("Hron").unwrap_err(), "Horn"),
        (model.parameter_handle(horn, "Pich").unwrap_err(), "Pitch"),
        (model.dimension_handle("Birth").unwrap_err(), "Berth"),
    ] {
        assert_eq!(error.kind(), ErrorKind::NameNotFound);
        assert!(error.message().ends_with(&format!("did you mean {nearest:?}?")), "{error}");
    }
    assert!(!model.object_class_handle("Zeppelin").unwrap_err().message().contains("mean"));
}

#[test]
fn a_member_of_another_class_is_not_defined() {
    let model = harbour();
    let [vessel, tug] =
        ["Vessel", "Vessel.Tug"].map(|name| model.object_class_handle(name).unwrap());
    let error = model.attribute(vessel, model.attribute_handle(tug, "Größe").unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::AttributeNotDefined);
    assert!(error.message().contains("Größe"));

    let [root, horn] =
        ["HLAinteractionRoot", "Horn"].map(|name| model.interaction_class_handle(name).unwrap());
    let error = model.parameter(root, model.parameter_handle(horn, "Pitch").unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InteractionParameterNotDefined);

    let error =
        model.attribute_handle(ObjectClassHandle::from_raw(u32::MAX), "Position").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ObjectClassNotDefined);
}

#[test]
fn a_model_is_the_same_after_being_sent() {
    let model = harbour();
    let received: ObjectModel = rmp_serde::from_slice(&rmp_serde::to_vec(&model).unwrap()).unwrap();
    assert!(received.object_classes().eq(model.object_classes()));
    assert!(received.to_json() == model.to_json());
}

#[test]
fn a_damaged_model_is_refused_or_safe_to_use() {
    let bytes = rmp_serde::to_vec(&harbour()).unwrap();
    // Handles and positions are small numbers, and damage to them is what could do harm.
    let numbers: Vec<_> = (0..bytes.len()).filter(|&at| bytes[at] < 0x20).collect();
    let mut random = StdRng::seed_from_u64(1);
    let mut refused = 0;
    for _ in 0..100 {
        let mut damaged = bytes.clone();
        damaged[numbers[random.random_range(0..numbers.len())]] = random.random_range(0..0x80);
        let Ok(model) = rmp_serde::from_slice::<ObjectModel>(&damaged) else {
            refused += 1;
            continue;
        };
        model.to_json();
        for class in model.object_classes() {
            assert!(model.object_lineage(class.handle()).count() <= model.object_classes().len());
            for &attribute in class.attributes() {
                let data_type = model.attribute(class.handle(), attribute).unwrap().data_type();
                drop(JsonCodec::new(&model, data_type).decode(&[0; 4]));
            }
        }
    }
    assert!((1..100).contains(&refused));
}

#[test]
fn a_model_with_a_declaration_from_no_module_is_refused() {
    let sent = serde_json::to_string(&harbour()).unwrap();
    serde_json::from_str::<ObjectModel>(&sent).unwrap();
    let origins: Vec<_> = sent.match_indices(r#""module":1,"#).collect();
    assert!(!origins.is_empty());
    for (at, origin) in origins {
        let mut changed = sent.clone();
        changed.replace_range(at..at + origin.len(), r#""module":2,"#);
        let error = serde_json::from_str::<ObjectModel>(&changed).unwrap_err();
        assert_eq!(error.to_string(), "a declaration is from a module that the model lacks");
    }
}
