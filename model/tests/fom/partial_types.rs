//! A module may name another's data type, and leave out what that one says of it.

use quartic_model::ErrorKind;
use quartic_model::encoding::{Codec, JsonCodec};
use quartic_model::fom::{Module, ObjectModel};
use serde_json::json;

use crate::{module, refusal};

fn types(name: &str, declarations: &str) -> Module {
    module(name, &format!("<dataTypes><table>{declarations}</table></dataTypes>"))
}

const FLAG: &str = "<enumeratedData name='Flag' representation='HLAoctet'>\
    <enumerator name='Red' values='1'/></enumeratedData>";
const MORE_FLAGS: &str =
    "<enumeratedData name='Flag'><enumerator name='Green' values='2'/></enumeratedData>";

fn signal(encoding: &str) -> String {
    format!(
        "<variantRecordData name='Signal' discriminant='Colour' dataType='Flag' \
         encoding='{encoding}'><alternative enumerator='Red' name='Stop' dataType='HLAoctet'/>\
         </variantRecordData>"
    )
}

fn more_signals(properties: &str) -> String {
    format!(
        "<variantRecordData name='Signal' {properties}>\
         <alternative enumerator='Green' name='Go' dataType='HLAoctet'/></variantRecordData>"
    )
}

/// The model of two modules, which is the same in either order.
#[track_caller]
fn merged(base: &str, addition: &str) -> ObjectModel {
    let base = types("base", base);
    let addition = types("addition", addition);
    let forwards = ObjectModel::check(None, &[base.clone(), addition.clone()]);
    let backwards = ObjectModel::check(None, &[addition, base]);
    assert_eq!(forwards.diagnostics, []);
    assert_eq!(backwards.diagnostics, []);
    let model = forwards.model.unwrap();
    assert!(model.to_json() == backwards.model.unwrap().to_json());
    model
}

#[test]
fn enumerators_are_added_without_the_representation() {
    let codec = JsonCodec::new(&merged(FLAG, MORE_FLAGS), Some("Flag"));
    assert_eq!([1, 2].map(|value| codec.decode(&[value]).unwrap()), ["Red", "Green"]);
}

#[test]
fn alternatives_are_added_without_the_discriminant_or_the_encoding() {
    let base = FLAG.to_owned() + &signal("HLAextendableVariantRecord");
    for repeated in ["", "encoding='HLAextendableVariantRecord'", "dataType='Flag'"] {
        let model = merged(&base, &(MORE_FLAGS.to_owned() + &more_signals(repeated)));
        let value = JsonCodec::new(&model, Some("Signal")).decode(&[2, 0, 0, 0, 0, 0, 0, 1, 9]);
        assert_eq!(value, Ok(json!({ "Colour": "Green", "Go": 9 })), "{repeated}");
    }
}

#[test]
fn a_record_that_is_not_extendable_gets_no_alternative_in_either_order() {
    let base = types("base", &(FLAG.to_owned() + &signal("HLAvariantRecord")));
    let addition = types("addition", &more_signals(""));
    for modules in [[base.clone(), addition.clone()], [addition, base]] {
        let error = refusal(&modules);
        assert!(error.message().contains("extended by Green"), "{error}");
    }
}

#[test]
fn a_type_of_any_kind_may_be_named_alone() {
    for (tag, rest) in [
        ("basicData", "size='16' endian='Little' encoding='unsigned'>"),
        ("simpleData", "representation='HLAinteger16LE' units='m'>"),
        ("referenceDataType", "representation='HLAinteger16LE' referenceClass='A'>"),
        ("arrayData", "dataType='HLAoctet' cardinality='2'>"),
        ("fixedRecordData", "><field name='A' dataType='HLAinteger16LE'/>"),
    ] {
        let whole = format!("<{tag} name='Depth' {rest}</{tag}>");
        let model = merged(&whole, &format!("<{tag} name='Depth'/>"));
        let alone = ObjectModel::load(&[types("whole", &whole)]).unwrap();
        assert!(model.to_json() == alone.to_json(), "{tag}");
    }
}

#[test]
fn a_joiner_completes_a_type_but_cannot_change_its_bytes() {
    let partial = ObjectModel::load(&[types("creator", MORE_FLAGS)]).unwrap();
    let model = partial.extend(&[types("joiner", FLAG)]).unwrap();
    assert_eq!(JsonCodec::new(&model, Some("Flag")).decode(&[2]).unwrap(), "Green");

    let plain = model.extend(&[types("early", &more_signals("dataType='Flag'"))]).unwrap();
    let late = types("late", &signal("HLAextendableVariantRecord"));
    assert_eq!(plain.extend(&[late]).unwrap_err().kind(), ErrorKind::InconsistentFOM);
}

#[test]
fn a_type_that_no_module_completes_says_what_it_lacks() {
    for (tag, part) in [
        ("basicData", "size"),
        ("simpleData", "representation"),
        ("enumeratedData", "representation"),
        ("arrayData", "element type"),
        ("variantRecordData", "discriminant type"),
    ] {
        let report = ObjectModel::check(None, &[types("lone", &format!("<{tag} name='Flag'/>"))]);
        let cause = format!("no module gives the {part} of \"Flag\"");
        let warnings: Vec<_> = report.diagnostics.iter().map(ToString::to_string).collect();
        assert_eq!(warnings, [format!("lone:2: {cause}, so its values stay bytes")]);
        let error = Codec::<u8>::new(&report.model.unwrap(), "Flag").unwrap_err();
        assert_eq!(error.message(), cause);
    }
}

#[test]
fn a_record_without_fields_is_an_empty_one() {
    let report = ObjectModel::check(None, &[types("lone", "<fixedRecordData name='Flag'/>")]);
    assert!(report.diagnostics.is_empty());
    let codec = quartic_model::encoding::JsonCodec::new(&report.model.unwrap(), Some("Flag"));
    assert_eq!(codec.decode(&[]).unwrap(), serde_json::json!({}));
}

#[test]
fn a_conflict_between_partial_types_names_their_kinds() {
    let error = refusal(&[types("one", MORE_FLAGS), types("other", "<arrayData name='Flag'/>")]);
    assert_eq!(
        error.message(),
        "other:2: the data type \"Flag\" is an array here, but an enumeration in one:2"
    );
}
