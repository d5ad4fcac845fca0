//! A model loads alike from every format, and however an editor saved it.

use quartic_model::fom::{DataType, Module, ObjectModel};
use quartic_model::{Order, ResignAction, TimeType, Transportation};
use serde_json::Value;

use crate::{load, module};

const XML_2010: &str = include_str!("samples/harbour-2010.xml");
const XML_2000: &str = include_str!("samples/harbour-2000.xml");
const FED: &str = include_str!("samples/harbour.fed");

fn json(content: impl Into<Vec<u8>>) -> Value {
    let report = ObjectModel::check(None, &[Module::new("harbour", content.into())]);
    assert_eq!(report.diagnostics, []);
    report.model.unwrap().to_json()
}

#[test]
fn four_formats_give_the_same_classes() {
    let expected = json(XML_2010);
    for other in [XML_2000, FED, &XML_2010.replace("1516-2010", "1516-2025")] {
        for table in ["object_classes", "interaction_classes", "dimensions"] {
            assert_eq!(json(other)[table], expected[table]);
        }
    }
    let model = ObjectModel::load(&[Module::new("harbour", FED)]).unwrap();
    let tug = model.object_class_handle("Vessel.Tug").unwrap();
    let position = model.attribute(tug, model.attribute_handle(tug, "Position").unwrap()).unwrap();
    assert_eq!(
        (position.order(), position.transportation()),
        (Order::Timestamp, Transportation::BestEffort)
    );
    assert!(model.attribute_handle(tug, "Größe").is_ok());
}

#[test]
fn a_file_as_editors_save_it_gives_the_same_model() {
    for clean in [XML_2010, XML_2000, FED] {
        let utf16 =
            |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
        let latin1 = |text: &str| text.chars().map(|letter| letter as u8).collect();
        let marked = format!("\u{FEFF}{clean}");
        let saved: [Vec<u8>; 14] = [
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(clean, u16::to_le_bytes),
            utf16(clean, u16::to_be_bytes),
            marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
            latin1(clean),
            [clean.as_bytes(), if clean == FED { b";; \xE9" } else { b"<!-- \xE9 -->" }].concat(),
            latin1(&clean.replace("UTF-8", "ISO-8859-1")),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            format!("\n  \n{clean}\0").into(),
            clean.replace("Vessel", " \tVessel\n ").into(),
            clean.replace("UTF-8", "UTF-16").into(),
        ];
        for (number, bytes) in saved.into_iter().enumerate() {
            assert!(json(bytes) == json(clean), "variant {number}");
        }
    }
}

#[test]
fn a_declared_code_page_is_used_and_windows_1252_otherwise() {
    let body = b"<objectModel><objects><objectClass name='\x80\xE9'/></objects></objectModel>";
    for (head, name) in [("", "€é"), ("<?xml version='1.0' encoding='windows-1251'?>", "Ђй")] {
        let module = Module::new("coded.xml", [head.as_bytes(), body].concat());
        assert!(ObjectModel::load(&[module]).unwrap().object_class_handle(name).is_ok());
    }
}

#[test]
fn switches_rates_and_time_are_read_in_both_syntaxes() {
    for tables in [
        "<switches autoProvide='Enabled' serviceReporting='Disabled' automaticResignAction='NoAction'/>
         <time><timeStamp dataType='HLAinteger64Time'/></time>
         <updateRates><updateRate name='Slow' rate='0.5'/></updateRates>
         <synchronizations><synchronization label='ready'/></synchronizations>",
        "<switches><autoProvide isEnabled='true'/><serviceReporting/><automaticResignAction/></switches>
         <time><logicalTime><dataType>HLAinteger64Time</dataType></logicalTime></time>
         <updateRates><updateRate><name>Slow</name><rate>0.5</rate></updateRate></updateRates>
         <synchronizations><synchronizationPoint><label>ready</label></synchronizationPoint></synchronizations>",
    ] {
        let model = load(tables);
        let switches = model.switches();
        assert_eq!((switches.auto_provide, switches.service_reporting), (Some(true), Some(false)));
        assert_eq!(switches.non_regulated_grant, None);
        assert_eq!(switches.automatic_resign_action, Some(ResignAction::NoAction));
        assert_eq!(model.time_type(), Some(TimeType::Integer64));
        assert_eq!(model.update_rate("Slow"), Ok(0.5));
        assert!(model.synchronization_points().eq(["ready"]));
    }
}

#[test]
fn a_transportation_of_the_foms_own_is_as_reliable_as_it_says() {
    let model = load(
        "<interactions><interactionClass name='Ping' transportation='Radio'/></interactions>
         <transportations><transportation name='Radio' reliable='No'/></transportations>",
    );
    let ping = model.interaction_class(model.interaction_class_handle("Ping").unwrap()).unwrap();
    assert_eq!(ping.transportation(), Transportation::BestEffort);
}

#[test]
fn what_other_rtis_accept_loads_with_a_warning_at_its_line() {
    let tables = "<objects><objectClass name='Vessel'>
        <attribute name='Name' dataType='HLAunicodeStrng'/>
        <attribute name='Name'/>
        <objectClass><name>Tug</name>
        <attribute name='Name'/></objectClass></objectClass></objects>";
    let report = ObjectModel::check(None, &[module("loose.xml", tables)]);
    let model = report.model.unwrap();
    let [vessel, tug] =
        ["Vessel", "Vessel.Tug"].map(|name| model.object_class_handle(name).unwrap());
    assert_eq!(model.attribute_handle(tug, "Name"), model.attribute_handle(vessel, "Name"));
    let expected = [
        (2, "no root"),
        (3, "did you mean \"HLAunicodeString\""),
        (4, "repeats"),
        (5, "mixed"),
        (6, "inherited"),
    ];
    assert_eq!(report.diagnostics.len(), expected.len());
    for (line, words) in expected {
        let found = report.diagnostics.iter().find(|found| found.line() == line).unwrap();
        assert!(!found.is_error() && found.message().contains(words), "{found}");
    }
}

#[test]
fn all_that_the_builder_declares_is_loaded_and_written_again() {
    let name = "A <b> & \"c\"";
    let built = Module::builder("harbour")
        .time_type(TimeType::Integer64)
        .dimension("Berth", 12)
        .update_rate("Slow", 0.25)
        .switches(|switches| switches.automatic_resign_action = Some(ResignAction::DeleteObjects))
        .data_type(DataType::fixed_array("Point", "HLAfloat64BE", 2))
        .object("Vessel.Tug", |class| {
            class.typed_attribute(name, "Point", Order::Causal, Transportation::Reliable)
        })
        .object("Vessel", |class| class.dimension("Berth").directed_interaction("Horn"))
        .interaction("Horn", Order::Priority, Transportation::BestEffort, |class| {
            class.parameter("Pitch")
        });
    let model = ObjectModel::load(&[built.into()]).unwrap();

    let tug = model.object_class(model.object_class_handle("Vessel.Tug").unwrap()).unwrap();
    let attribute =
        model.attribute(tug.handle(), model.attribute_handle(tug.handle(), name).unwrap()).unwrap();
    assert_eq!((attribute.order(), attribute.data_type()), (Order::Causal, Some("Point")));
    assert_eq!(model.dimension(tug.dimensions()[0]).unwrap().upper_bound(), 12);
    assert_eq!(
        model.interaction_class(tug.directed_interactions()[0]).unwrap().order(),
        Order::Priority
    );
    assert_eq!(model.switches().automatic_resign_action, Some(ResignAction::DeleteObjects));
    assert_eq!(
        (model.time_type(), model.update_rate("Slow")),
        (Some(TimeType::Integer64), Ok(0.25))
    );
    assert!(json(model.to_module("again").content().to_vec()) == model.to_json());
}

#[test]
fn what_would_be_ignored_by_mistake_gets_a_warning() {
    let root = |part: &str| {
        format!("<objects><objectClass><name>HLAobjectRoot</name>{part}</objectClass></objects>")
    };
    for (tables, cause) in [
        ("<object/>".to_owned(), "<object> is ignored; did you mean \"objects\"?"),
        (root("<atribute/>"), "<atribute> is ignored; did you mean \"attribute\"?"),
        (
            root(
                "<objectClass><name>Tug</name><attribute><name>Place</name><ordr/></attribute></objectClass>",
            ),
            "<ordr> is ignored; did you mean \"order\"?",
        ),
        (
            "<time><timeStamp dataType='HLAflot64Time'/></time>".into(),
            "\"HLAflot64Time\" is neither",
        ),
        ("<dimensions><dimension name='X' value='1-3'/></dimensions>".into(), "write 3, [0..3)"),
        (
            "<dimensions><dimension name='X' upperBound='3' value='3'/></dimensions>".into(),
            "beyond the upper bound",
        ),
    ] {
        let tables = tables + "<vendorExtension/>";
        let report = ObjectModel::check(None, &[module("typo.xml", &tables)]);
        let found: Vec<_> = report.diagnostics.iter().map(ToString::to_string).collect();
        let is_named = |line: &str| line.starts_with("typo.xml:2: ") && line.contains(cause);
        assert!(
            report.model.is_ok() && matches!(&found[..], [line] if is_named(line)),
            "{found:?}"
        );
    }
}

#[test]
fn a_default_range_is_read_in_each_form_and_written_back() {
    for (value, expected) in
        [("[1 .. 200)", Some(1..200)), ("[4)", Some(4..5)), ("4", Some(4..5)), ("Excluded", None)]
    {
        let xml = format!("<dimensions><dimension name='X' value='{value}'/></dimensions>");
        let model = ObjectModel::load(&[module("test.xml", &xml)]).unwrap();
        let again = ObjectModel::load(&[model.to_module("again")]).unwrap();
        for model in [model, again] {
            let x = model.dimension(model.dimension_handle("X").unwrap()).unwrap();
            assert_eq!(x.default_range(), expected, "{value}");
        }
    }
}
