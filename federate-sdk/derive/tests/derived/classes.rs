//! Structs as object and interaction classes.

use bytes::Bytes;
use quartic_derive::{HlaData, HlaInteraction, HlaObject};
use quartic_model::encoding::{Binding, Raw};
use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{ErrorKind, Order, Transportation};

#[derive(Clone, Debug, Default, PartialEq, HlaData)]
struct Position {
    east: f64,
    north: f64,
}

#[derive(Clone, Debug, Default, PartialEq, HlaObject)]
struct Vessel {
    crew: u8,
    #[hla(transportation = BestEffort)]
    position: Position,
    call_sign: Option<String>,
    #[hla(skip)]
    sightings: usize,
}

#[derive(Debug, PartialEq, HlaObject)]
#[hla(class = "Vessel.Tug")]
struct Tug {
    position: Position,
    log: Option<Raw>,
}

#[derive(Debug, PartialEq, HlaInteraction)]
#[hla(order = Receive)]
struct Horn {
    blasts: Vec<f32>,
}

fn model() -> ObjectModel {
    ObjectModel::load(&[Module::builder("harbour")
        .class::<Tug>()
        .class::<Vessel>()
        .class::<Horn>()
        .build()])
    .unwrap()
}

fn borrowed<H: Copy>(values: &[(H, Bytes)]) -> impl Iterator<Item = (H, &[u8])> {
    values.iter().map(|(handle, bytes)| (*handle, &bytes[..]))
}

fn vessel() -> Vessel {
    Vessel {
        crew: 3,
        position: Position { east: 2.0, north: 0.0 },
        call_sign: Some("A".into()),
        sightings: 0,
    }
}

#[test]
fn structs_declare_a_model_with_no_xml() {
    let model = model();
    let tug = model.object_class_handle("Vessel.Tug").unwrap();
    let attribute =
        |name| model.attribute(tug, model.attribute_handle(tug, name).unwrap()).unwrap();
    assert_eq!(attribute("CallSign").data_type(), Some("HLAunicodeString"));
    assert_eq!(attribute("CallSign").order(), Order::Timestamp);
    assert_eq!(attribute("Position").transportation(), Transportation::BestEffort);
    assert_eq!(attribute("Log").data_type(), None);
    assert!(model.attribute_handle(tug, "Sightings").is_err());

    let horn = Binding::<Horn>::new(&model).unwrap();
    assert_eq!(model.interaction_class(horn.interaction_class()).unwrap().order(), Order::Receive);
    let values: Vec<_> = horn.encode_parameters(&Horn { blasts: vec![2.0] }).unwrap().collect();
    assert_eq!(values[0].1[..], [0, 0, 0, 1, 0x40, 0, 0, 0]);
    assert_eq!(horn.decode_parameters(borrowed(&values)), Ok(Horn { blasts: vec![2.0] }));
}

#[test]
fn each_attribute_is_padded_from_its_own_start() {
    let binding = Binding::<Vessel>::new(&model()).unwrap();
    let values: Vec<_> = binding.encode_attributes(&vessel()).unwrap().collect();
    assert!(values.iter().map(|(_, bytes)| bytes.len()).eq([1, 16, 6]));
    assert_eq!(binding.decode_attributes(borrowed(&values)), Ok(vessel()));
}

#[test]
fn a_partial_update_changes_only_its_fields() {
    let binding = Binding::<Vessel>::new(&model()).unwrap();
    let nameless = Vessel { crew: 9, call_sign: None, ..vessel() };
    assert_eq!(binding.encode_attributes(&nameless).unwrap().len(), 2);
    let moved = Vessel { position: Position::default(), ..vessel() };
    let changes: Vec<_> = binding.encode_changes(&vessel(), &moved).unwrap().collect();
    assert_eq!(changes.len(), 1);

    let mut known = Vessel { sightings: 5, ..vessel() };
    binding.apply(&mut known, borrowed(&changes)).unwrap();
    assert_eq!(known, Vessel { sightings: 5, ..moved });
    let error = binding.decode_attributes(borrowed(&changes)).unwrap_err();
    assert!(error.message().contains("Vessel.Crew"), "{error}");
}

#[test]
fn an_update_with_a_bad_value_changes_nothing() {
    let binding = Binding::<Vessel>::new(&model()).unwrap();
    let mut values: Vec<_> = binding.encode_attributes(&vessel()).unwrap().collect();
    values[1].1.truncate(9);
    let mut known = Vessel::default();
    let error = binding.apply(&mut known, borrowed(&values)).unwrap_err();
    assert!(error.message().starts_with("Vessel.Position: North: "), "{error}");
    assert_eq!(known, Vessel::default());
}

#[test]
fn a_superclass_reads_its_share_of_an_update() {
    let model = model();
    let tug = Tug { position: vessel().position, log: Some(Raw("abc".into())) };
    let values: Vec<_> = Binding::new(&model).unwrap().encode_attributes(&tug).unwrap().collect();
    assert_eq!(values[1].1, "abc");
    let mut known = Vessel::default();
    Binding::new(&model).unwrap().apply(&mut known, borrowed(&values)).unwrap();
    assert_eq!(known, Vessel { position: tug.position, ..Vessel::default() });
}

#[test]
fn a_fom_without_types_takes_them_from_the_struct() {
    let fed = "(FED (objects (class Craft (class Vessel (attribute crew) (attribute POSITION) (attribute call_sign)))))";
    let binding =
        Binding::<Vessel>::new(&ObjectModel::load(&[Module::new("harbour.fed", fed)]).unwrap())
            .unwrap();
    let values: Vec<_> = binding.encode_attributes(&vessel()).unwrap().collect();
    assert_eq!(values[2].1[..], [0, 0, 0, 1, 0, 65]);
}

#[test]
fn a_mismatch_with_the_fom_names_the_member() {
    let refusal = |name: &str, data_type: &str| {
        let module = Module::builder("other").interaction(
            "Horn",
            Order::Receive,
            Transportation::Reliable,
            |class| class.typed_parameter(name, data_type),
        );
        let error =
            Binding::<Horn>::new(&ObjectModel::load(&[module.build()]).unwrap()).unwrap_err();
        (error.kind(), error.message().to_owned())
    };
    let (kind, message) = refusal("Blast", "HLAcount");
    assert_eq!(
        (kind, &*message),
        (ErrorKind::NameNotFound, r#"Horn has no parameter "Blasts"; did you mean "Blast"?"#)
    );
    let (kind, message) = refusal("Blasts", "HLAcount");
    assert_eq!(
        (kind, &*message),
        (ErrorKind::InconsistentFOM, "Horn.Blasts: the FOM's HLAinteger32BE needs i32, not a Vec")
    );
    assert!(refusal("Blasts", "Absent").1.ends_with("the module that defines it is missing"));
}
