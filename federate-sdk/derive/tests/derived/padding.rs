//! Other encoders pad where nothing follows: after the discriminant of an empty alternative, and
//! after the count of an empty array. Values decode with that padding and without it.

use std::fmt::Debug;

use quartic_derive::HlaData;
use quartic_model::encoding::{Codec, HlaData, JsonCodec};
use quartic_model::fom::{DataType, Module, ObjectModel};

#[derive(Debug, PartialEq, HlaData)]
#[repr(i64)]
enum Cargo {
    Empty = 3,
    Oil(f64),
}

#[derive(Debug, PartialEq, HlaData)]
struct Hold {
    cargo: Cargo,
    deck: u8,
}

#[derive(Debug, PartialEq, HlaData)]
struct CargoThenTwo {
    cargo: Cargo,
    two: [i32; 2],
}

#[derive(Debug, PartialEq, HlaData)]
#[repr(i64)]
enum Tally {
    Empty = 3,
    Count(i32),
}

#[derive(Debug, PartialEq, HlaData)]
struct Tallied {
    tally: Tally,
    deck: u8,
    serial: i64,
}

#[derive(Debug, PartialEq, HlaData)]
struct Survey {
    depths: Vec<f64>,
    two: [i32; 2],
}

fn model() -> ObjectModel {
    let tallied = [("Tally", "Tally"), ("Deck", "HLAoctet"), ("Serial", "HLAinteger64BE")];
    let data_types = [
        DataType::enumerated("Load", "HLAinteger32BE", &[("Empty", 3), ("Oil", 4)]),
        DataType::variant("Cargo", "Load", &[("Empty", "NA"), ("Oil", "HLAfloat64BE")]),
        DataType::record("Hold", &[("Cargo", "Cargo"), ("Deck", "HLAoctet")]),
        DataType::variable_array("Holds", "Hold"),
        DataType::fixed_array("Two", "HLAinteger32BE", 2),
        DataType::record("CargoThenTwo", &[("Cargo", "Cargo"), ("Two", "Two")]),
        DataType::enumerated("TallyKind", "HLAoctet", &[("Empty", 3), ("Count", 4)]),
        DataType::variant("Tally", "TallyKind", &[("Count", "HLAinteger32BE")]),
        DataType::record("Tallied", &tallied),
        DataType::variable_array("Depths", "HLAfloat64BE"),
        DataType::record("Survey", &[("Depths", "Depths"), ("Two", "Two")]),
    ];
    let module =
        data_types.into_iter().fold(Module::builder("types"), |module, one| module.data_type(one));
    ObjectModel::load(&[module.build()]).unwrap()
}

/// Bytes from hexadecimal digits. `..` is a byte of padding.
fn bytes(digits: &str) -> Vec<u8> {
    let digits = digits.replace('.', "0").replace(char::is_whitespace, "");
    let starts = (0..digits.len()).step_by(2);
    starts.map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

#[track_caller]
fn assert_decodes<T: HlaData + Debug + PartialEq>(data_type: &str, value: T, padded: &str) {
    let codec = Codec::<T>::new(&model(), data_type).unwrap();
    let json = JsonCodec::new(&model(), Some(data_type));
    let padded = bytes(padded);
    let own = codec.encode(&value).unwrap();
    assert_ne!(own, padded);
    assert_eq!(codec.decode(&own).as_ref(), Ok(&value));
    assert_eq!(codec.decode(&padded).as_ref(), Ok(&value));
    assert_eq!(json.decode(&padded).unwrap(), json.decode(&own).unwrap());
}

#[test]
fn an_empty_alternative_decodes_with_and_without_padding() {
    assert_decodes("Cargo", Cargo::Empty, "00000003 ........");
    assert_decodes("Hold", Hold { cargo: Cargo::Empty, deck: 7 }, "00000003 ........ 07");
    assert_decodes(
        "Holds",
        vec![
            Hold { cargo: Cargo::Empty, deck: 7 },
            Hold { cargo: Cargo::Oil(2.0), deck: 8 },
            Hold { cargo: Cargo::Empty, deck: 0 },
        ],
        "00000003 ........
         00000003 ........ 07 ..............
         00000004 ........ 4000000000000000 08 ..............
         00000003 ........ 00",
    );
}

#[test]
fn padding_is_not_taken_for_data_nor_data_for_padding() {
    // Without the padding these bytes would be 0 and 5, with four zeros to spare.
    let ends_in_zero = CargoThenTwo { cargo: Cargo::Empty, two: [5, 0] };
    assert_decodes("CargoThenTwo", ends_in_zero, "00000003 ........ 00000005 00000000");
    let starts_with_zero = CargoThenTwo { cargo: Cargo::Empty, two: [0, 5] };
    assert_decodes("CargoThenTwo", starts_with_zero, "00000003 ........ 00000000 00000005");
    // Both paddings give this value sixteen bytes.
    let tallied = Tallied { tally: Tally::Empty, deck: 7, serial: 9 };
    assert_decodes("Tallied", tallied, "03 ...... 07 ...... 0000000000000009");
}

#[test]
fn an_empty_array_decodes_with_and_without_padding() {
    let survey = Survey { depths: Vec::new(), two: [5, 0] };
    assert_decodes("Survey", survey, "00000000 ........ 00000005 00000000");
}

#[test]
fn bytes_that_fit_neither_padding_are_refused() {
    let codec = Codec::<Hold>::new(&model(), "Hold").unwrap();
    for digits in ["00000003 00000100 07", "00000003 ........ 07 01"] {
        assert!(codec.decode(&bytes(digits)).is_err(), "{digits}");
    }
}
