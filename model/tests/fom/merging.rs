//! HLA 4's rules for putting modules together.

use quartic_model::ErrorKind;
use quartic_model::fom::{Module, ObjectModel};

use crate::{module, refusal};

fn vessel(content: &str) -> String {
    format!(
        "<objects><objectClass name='HLAobjectRoot'><objectClass name='Vessel'>{content}</objectClass></objectClass></objects>"
    )
}

fn types(declarations: &str) -> String {
    format!("<dataTypes><table>{declarations}</table></dataTypes>")
}

fn flag(enumerators: &str) -> String {
    types(&format!(
        "<enumeratedData name='Flag' representation='HLAoctet'>{enumerators}</enumeratedData>"
    ))
}

#[test]
fn a_later_module_adds_to_a_class_and_every_handle_keeps_its_meaning() {
    let first = module(
        "first.xml",
        &vessel("<objectClass name='Tug'><attribute name='Pull'/></objectClass>"),
    );
    let second =
        module("second.xml", &vessel("<attribute name='Name'/><objectClass name='Ferry'/>"));
    let before = ObjectModel::load(std::slice::from_ref(&first)).unwrap();
    let after = before.extend(std::slice::from_ref(&second)).unwrap();

    for class in before.object_classes() {
        assert_eq!(after.object_class(class.handle()).unwrap().name(), class.name());
        for &attribute in class.attributes() {
            assert_eq!(
                after.attribute(class.handle(), attribute),
                before.attribute(class.handle(), attribute)
            );
        }
    }
    let tug = before.object_class_handle("Vessel.Tug").unwrap();
    assert!(before.attribute_handle(tug, "Name").is_err());
    assert!(after.attribute(tug, after.attribute_handle(tug, "Name").unwrap()).is_ok());
    assert!(
        ObjectModel::load(&[first, second]).unwrap().object_classes().eq(after.object_classes())
    );
}

#[test]
fn the_json_is_the_same_in_any_order_of_modules_and_with_repeats() {
    let [first, second] = ["Name", "Flag"].map(|name| {
        module(name, &vessel(&format!("<attribute name='{name}'/><objectClass name='{name}'/>")))
    });
    let forwards = ObjectModel::load(&[first.clone(), second.clone()]).unwrap();
    let backwards = ObjectModel::load(&[second.clone(), first, second]).unwrap();
    assert!(forwards.to_json() == backwards.to_json());
}

#[test]
fn a_conflict_names_both_modules_and_both_values() {
    type Tables = fn(&str) -> String;
    let conflicts: [(Tables, _); 8] = [
        (
            |order| vessel(&format!("<attribute name='Name' order='{order}'/>")),
            ["Receive", "Causal"],
        ),
        (
            |name| vessel(&format!("<attribute name='Name' dataType='{name}'/>")),
            ["HLAcount", "HLAindex"],
        ),
        (
            |how| {
                format!(
                    "<interactions><interactionClass name='Horn' transportation='{how}'/></interactions>"
                )
            },
            ["HLAreliable", "HLAbestEffort"],
        ),
        (
            |bound| {
                format!("<dimensions><dimension name='Berth' upperBound='{bound}'/></dimensions>")
            },
            ["77", "88"],
        ),
        (
            |rate| format!("<updateRates><updateRate name='Slow' rate='{rate}'/></updateRates>"),
            ["0.5", "1.5"],
        ),
        (
            |name| format!("<time><timeStamp dataType='{name}'/></time>"),
            ["HLAinteger64Time", "HLAfloat64Time"],
        ),
        (
            |name| types(&format!("<simpleData name='Metres' representation='{name}'/>")),
            ["HLAfloat64BE", "HLAfloat64LE"],
        ),
        (|value| flag(&format!("<enumerator name='Red' values='{value}'/>")), ["77", "88"]),
    ];
    for (tables, [one, other]) in conflicts {
        let error =
            refusal(&[module("one.xml", &tables(one)), module("other.xml", &tables(other))]);
        assert_eq!(error.kind(), ErrorKind::InconsistentFOM);
        for words in ["one.xml:2", "other.xml:2", one, other] {
            assert!(error.message().contains(words), "{error}");
        }
    }
}

#[test]
fn a_module_may_add_enumerators() {
    let [red, green] = [("Red", 1), ("Green", 2)].map(|(name, value)| {
        module(name, &flag(&format!("<enumerator name='{name}' values='{value}'/>")))
    });
    let model = ObjectModel::load(&[red, green]).unwrap();
    let codec = quartic_model::encoding::JsonCodec::new(&model, Some("Flag"));
    assert_eq!([1, 2].map(|value| codec.decode(&[value]).unwrap()), ["Red", "Green"]);
}

#[test]
fn an_enumerator_that_is_left_out_gets_a_warning() {
    for (value, warnings) in [("255", 0), ("256", 1), ("1.0", 1)] {
        let flags = module("flags", &flag(&format!("<enumerator name='Red' values='{value}'/>")));
        let report = ObjectModel::check(None, &[flags]);
        let expected = format!("flags:2: \"Red\" of \"Flag\" is left out, as {value:?} is no u8");
        let found: Vec<_> = report.diagnostics.iter().map(ToString::to_string).collect();
        assert_eq!(found, vec![expected; warnings]);
    }
}

#[test]
fn a_module_may_add_alternatives_only_to_an_extendable_record() {
    let load = |encoding| {
        ObjectModel::load(&["HLAfalse", "HLAtrue"].map(|case| {
            let head = format!("name='Load' dataType='HLAboolean' encoding='{encoding}'");
            let alternative = format!("<alternative enumerator='{case}' dataType='HLAbyte'/>");
            module(
                case,
                &types(&format!("<variantRecordData {head}>{alternative}</variantRecordData>")),
            )
        }))
    };
    assert!(load("HLAextendableVariantRecord").is_ok());
    assert!(load("HLAvariantRecord").unwrap_err().message().contains("not extendable"));
}

#[test]
fn the_first_module_to_set_a_switch_holds() {
    let [on, off] =
        ["true", "false"].map(|set| module(set, &format!("<switches autoProvide='{set}'/>")));
    let report = ObjectModel::check(None, &[on, off]);
    assert_eq!(report.model.unwrap().switches().auto_provide, Some(true));
    assert!(report.diagnostics[0].message().contains("autoProvide"));
}

#[test]
fn each_merge_logs_the_first_warning_of_its_own_modules() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let log = tracing_subscriber::fmt().with_ansi(false).with_writer(file.reopen().unwrap());
    // With a subscriber for one thread only, the other tests' threads could switch the line off.
    tracing::subscriber::set_global_default(log.finish()).unwrap();
    let doubtful =
        |name| module(name, &vessel(&format!("<attribute name='{name}' dataType='{name}'/>")));
    let model = ObjectModel::load(&[doubtful("Creator")]).unwrap();
    model.extend(&[module("Clean", "")]).unwrap().extend(&[doubtful("Joiner")]).unwrap();

    let log = std::fs::read_to_string(file.path()).unwrap();
    for (name, lines) in [("Creator", 1), ("Clean", 0), ("Joiner", 1)] {
        assert_eq!(log.matches(&format!("warnings=1 first=\"{name}:2: ")).count(), lines, "{log}");
    }
}

#[test]
fn a_mim_of_ones_own_replaces_the_standard_one() {
    let mim = module("own.xml", &vessel("<attribute name='Name' dataType='HLAunicodeString'/>"));
    let model = ObjectModel::load_with_mim(&mim, &[]).unwrap();
    assert!(model.object_class_handle("HLAmanager").is_err());
    let vessel = model.object_class_handle("Vessel").unwrap();
    assert!(model.attribute(vessel, model.privilege_to_delete()).is_ok());

    let kind = |mim| ObjectModel::load_with_mim(&mim, &[]).unwrap_err().kind();
    assert_eq!(kind(Module::standard_mim()), ErrorKind::DesignatorIsHLAstandardMIM);
    assert_eq!(kind(module("own.xml", "<objects>")), ErrorKind::ErrorReadingMIM);
    assert_eq!(kind(module("own.xml", "<objects><objectClass/></objects>")), ErrorKind::InvalidMIM);
}

#[test]
#[ignore = "reads ../shared"]
fn the_built_in_mim_has_the_names_and_types_of_the_standards_file() {
    let path =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/foms/ieee-2025/HLAstandardMIM-2025.xml");
    let comparable = |model: ObjectModel| {
        let mut json = model.to_json();
        for data_type in json["data_types"].as_array_mut().unwrap() {
            data_type.as_object_mut().unwrap().remove("units");
        }
        serde_json::to_string_pretty(&json).unwrap()
    };
    let published =
        comparable(ObjectModel::load_with_mim(&Module::read(path).unwrap(), &[]).unwrap());
    let built_in = comparable(ObjectModel::load(&[]).unwrap());
    assert_eq!(published.lines().zip(built_in.lines()).find(|(left, right)| left != right), None);
}

#[test]
#[ignore = "reads ../shared"]
fn the_built_in_mim_of_2010_has_the_names_and_types_of_the_standards_file() {
    let path =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/foms/ieee-2010/HLAstandardMIM.xml");
    let published = facts(&Module::read(path).unwrap());
    let built_in = facts(&Module::evolved_mim());
    assert_eq!(Vec::from_iter(published.symmetric_difference(&built_in)), [""; 0]);
}

/// A line for each class, member, dimension and data type of a MIM, without its handle.
fn facts(mim: &Module) -> std::collections::BTreeSet<String> {
    let model = ObjectModel::load_with_mim(mim, &[]).unwrap();
    let dimensions = |handles: &[_]| {
        let names = handles.iter().map(|&handle| model.dimension(handle).unwrap().name());
        std::collections::BTreeSet::from_iter(names)
    };
    let mut facts = Vec::new();
    for class in model.object_classes() {
        let name = class.name();
        facts.push(format!("{name} {:?}", dimensions(class.dimensions())));
        for &attribute in class.attributes() {
            let one = model.attribute(class.handle(), attribute).unwrap();
            let sent = (one.order(), one.transportation());
            facts.push(format!("{name} {} {:?} {sent:?}", one.name(), one.data_type()));
        }
    }
    for class in model.interaction_classes() {
        let name = class.name();
        let sent = (class.order(), class.transportation());
        facts.push(format!("{name} {:?} {sent:?}", dimensions(class.dimensions())));
        for &parameter in class.parameters() {
            let one = model.parameter(class.handle(), parameter).unwrap();
            facts.push(format!("{name} {} {:?}", one.name(), one.data_type()));
        }
    }
    facts.extend(model.dimensions().map(|one| format!("{} {}", one.name(), one.upper_bound())));
    for data_type in model.to_json()["data_types"].as_array_mut().unwrap() {
        data_type.as_object_mut().unwrap().remove("units");
        facts.push(data_type.to_string());
    }
    facts.into_iter().collect()
}
