//! Random values of every data type keep their bytes through Rust types and through JSON.

use std::collections::HashSet;

use quartic_published_foms::{self as generated, Visitor};
use quartic_rti::encoding::{Binding, Codec, HlaClass, HlaData, JsonCodec};
use quartic_rti::fom::ObjectModel;

use crate::random::Values;

const VALUES_PER_TYPE: usize = 40;

struct RoundTrips {
    model: ObjectModel,
    values: Values,
    visited: HashSet<String>,
    classes: usize,
}

impl Visitor for RoundTrips {
    fn data_type<T: HlaData>(&mut self, name: &str) {
        let codec = Codec::<T>::new(&self.model, name).unwrap();
        self.round_trip(name, &|bytes| Ok(codec.encode(&codec.decode(bytes)?)?.into()));
    }

    fn class<T: HlaClass>(&mut self) {
        Binding::<T>::new(&self.model).unwrap();
        self.classes += 1;
    }
}

type Recode<'a> = &'a dyn Fn(&[u8]) -> quartic_rti::Result<Vec<u8>>;

impl RoundTrips {
    /// Returns how many classes were bound.
    fn run(files: &[&str], visit: fn(&mut Self)) -> usize {
        let model = ObjectModel::load(&crate::modules(files)).unwrap();
        let values = Values::new(&model, 4);
        let mut trips = Self { model, values, visited: HashSet::new(), classes: 0 };
        visit(&mut trips);
        for (name, declared) in &trips.values.declarations {
            let is_built_in = name.starts_with("HLA") || declared["kind"] == "basic";
            assert!(is_built_in || trips.visited.contains(name), "{name} has no Rust type");
        }
        trips.classes
    }

    fn round_trip(&mut self, name: &str, through_rust: Recode) {
        let json = JsonCodec::new(&self.model, Some(name));
        for _ in 0..VALUES_PER_TYPE {
            let value = self.values.of(name);
            let bytes =
                json.encode(&value).unwrap_or_else(|error| panic!("{name}: {error}: {value}"));
            assert_eq!(through_rust(&bytes), Ok(bytes.to_vec()), "{name}: {value}");
            let text = json.decode(&bytes).unwrap().to_string();
            assert_eq!(json.encode(&text.parse().unwrap()), Ok(bytes), "{name}: {text}");
        }
        self.visited.insert(name.into());
    }
}

#[test]
fn awkward_names_and_prose_change_no_bytes() {
    assert_eq!(RoundTrips::run(generated::awkward::FILES, generated::awkward::visit), 3);
}

#[test]
#[cfg(feature = "shared")]
fn every_type_of_rpr_2_keeps_its_bytes() {
    assert_eq!(RoundTrips::run(generated::rpr2::FILES, generated::rpr2::visit), 63 + 78);
}

#[test]
#[cfg(feature = "shared")]
fn every_type_of_netn_4_keeps_its_bytes() {
    assert_eq!(RoundTrips::run(generated::netn4::FILES, generated::netn4::visit), 109 + 193);
}

#[test]
#[cfg(feature = "shared")]
fn every_type_of_the_space_fom_keeps_its_bytes() {
    assert_eq!(RoundTrips::run(generated::space::FILES, generated::space::visit), 5 + 1);
}

#[test]
fn generated_types_with_serde_go_through_json() {
    use generated::awkward::objects::Option2 as Object;
    let text = r#"{"type_2":{"Unlisted":5},"field_7":null,"pub_x_u8":[1,2],"field_":"é"}"#;
    let value: Object = serde_json::from_str(text).unwrap();
    assert_eq!(value.pub_x_u8, Some(quartic_rti::Raw(vec![1, 2].into())));
    assert_eq!(value.field_.as_deref(), Some("é"));
    assert_eq!(
        serde_json::from_value::<Object>(serde_json::to_value(&value).unwrap()).unwrap(),
        value
    );
}
