//! Every encoding against bytes worked out by hand from its rules, with JSON for the values.

use quartic_model::ErrorKind;
use quartic_model::encoding::JsonCodec;
use quartic_model::fom::{DataType, Module, ObjectModel};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

fn model() -> ObjectModel {
    ObjectModel::load(&[Module::new("encodings", include_str!("samples/encodings.xml"))]).unwrap()
}

/// Bytes from hexadecimal digits. `..` is a byte of padding.
fn bytes(digits: &str) -> Vec<u8> {
    let digits = digits.replace(' ', "").replace('.', "0");
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

fn vectors() -> Vec<(&'static str, Value, &'static str)> {
    let pairs = json!([{ "Count": 1, "Flag": 2 }, { "Count": 3, "Flag": 4 }]);
    vec![
        ("HLAinteger16BE", json!(-2), "fffe"),
        ("HLAinteger32LE", json!(258), "02010000"),
        ("HLAinteger64BE", json!("-9223372036854775807"), "8000000000000001"),
        ("HLAinteger64BE", json!(9007199254740991_i64), "001fffffffffffff"),
        ("HLAunsignedInteger64LE", json!("18446744073709551614"), "feffffffffffffff"),
        ("HLAfloat32BE", json!(0.1), "3dcccccd"),
        ("HLAfloat64LE", json!(1.0), "000000000000f03f"),
        ("HLAfloat64BE", json!("-Infinity"), "fff0000000000000"),
        ("HLAfloat32BE", json!("NaN"), "7fc00000"),
        ("HLAboolean", json!(true), "00000001"),
        ("WideKind", json!("Large"), "fffffffd"),
        ("Kind", json!(200), "c8"),
        ("Side", json!("Port"), "50"),
        ("HLAASCIIstring", json!("Hi"), "00000002 4869"),
        ("HLAunicodeString", json!("é𝄞"), "00000003 00e9 d834 dd1e"),
        ("HLAopaqueData", json!([1, 255]), "00000002 01ff"),
        ("HLAtoken", json!([]), ""),
        ("Marking", json!("AB"), "4142 0000"),
        ("Grid", json!([1, 2, 3, 4]), "01020304"),
        ("Doubles", json!([2.0]), "00000001 ........ 4000000000000000"),
        ("Doubles", json!([]), "00000000"),
        ("TwoPairs", pairs.clone(), "00000001 02 ...... 00000003 04"),
        ("Mixed", json!({ "A": 7, "B": true, "C": 2.0 }), "07 ...... 00000001 4000000000000000"),
        (
            "Nested",
            json!({ "A": 7, "B": [2.0] }),
            "07 .............. 00000001 ........ 4000000000000000",
        ),
        ("Shape", json!({ "Kind": "Tiny", "Short": 5 }), "02 .............. 0005"),
        ("Shape", json!({ "Kind": "Spare", "Short": 5 }), "04 .............. 0005"),
        ("Shape", json!({ "Kind": "Large", "Double": 2.0 }), "03 .............. 4000000000000000"),
        ("Shape", json!({ "Kind": "Empty" }), "00"),
        ("Extendable", json!({ "Kind": "Small", "Short": 5 }), "01 ...... 00000002 0005"),
        ("Extendable", json!({ "Kind": "Empty" }), "00 ...... 00000000"),
        ("Pairs", pairs, "00000001 02 ...... 00000003 04"),
        ("Pairs", json!([]), ""),
        ("Identifier", json!("Hi"), "4869 00"),
        ("Padded", json!({ "A": "H", "B": 9 }), "4800 .... 09 ......"),
        ("Padded", json!({ "A": "Hi!", "B": 9 }), "48692100 09 ......"),
        ("Harmonics", json!({ "Order": 1, "Terms": [5, 6, 7, 8], "System": 9 }), "01 05060708 09"),
        ("Extended", json!({ "Kind": "Small", "Rest": [7, 8, 9] }), "00000001 00000003 070809"),
        (
            "Extended",
            json!({ "Kind": "Large", "Double": 2.0 }),
            "fffffffd 00000008 4000000000000000",
        ),
        ("Undefined", json!({ "bytes": "01ff" }), "01ff"),
        ("Secret", json!({ "bytes": "01ff" }), "01ff"),
        ("Ambiguous", json!({ "bytes": "01ff" }), "01ff"),
        ("Endless", json!({ "bytes": "" }), ""),
    ]
}

#[test]
fn each_encoding_gives_the_bytes_that_its_rules_prescribe() {
    let written_again = ObjectModel::load(&[model().to_module("again")]).unwrap();
    for model in [model(), written_again] {
        for (data_type, value, digits) in vectors() {
            let codec = JsonCodec::new(&model, Some(data_type));
            assert_eq!(codec.encode(&value).map(Vec::from), Ok(bytes(digits)), "{data_type}");
            assert_eq!(codec.decode(&bytes(digits)), Ok(value), "{data_type}");
        }
    }
}

#[test]
fn a_float_after_an_octet_has_seven_bytes_of_padding_and_a_fixed_array_no_count() {
    use quartic_model::fom::DataType;
    let module = Module::builder("types")
        .data_type(DataType::record("Mixed", &[("A", "HLAoctet"), ("B", "HLAfloat64BE")]))
        .data_type(DataType::fixed_array("Two", "HLAinteger16BE", 2));
    let model = ObjectModel::load(&[module.build()]).unwrap();
    let encode = |name, value| JsonCodec::new(&model, Some(name)).encode(&value).unwrap();
    assert_eq!(
        encode("Mixed", json!({ "A": 7, "B": 2.0 })),
        bytes("07 .............. 4000000000000000")
    );
    assert_eq!(encode("Two", json!([1, 2])), bytes("0001 0002"));
}

#[test]
fn what_other_encoders_send_is_understood() {
    for (data_type, digits, value) in [
        ("Shape", "00 ..............", json!({ "Kind": "Empty" })),
        ("Pairs", "00000001 02 ......", json!([{ "Count": 1, "Flag": 2 }])),
        ("Mixed", "07 abcdef 00000000 4000000000000000", json!({ "A": 7, "B": false, "C": 2.0 })),
        ("Extendable", "63 ...... 00000003 aabbcc", json!({ "Kind": 99 })),
    ] {
        assert_eq!(JsonCodec::new(&model(), Some(data_type)).decode(&bytes(digits)), Ok(value));
    }
}

#[test]
fn decoding_never_trusts_a_count() {
    let model = model();
    for (data_type, digits, words) in [
        ("HLAunicodeString", "7fffffff 0041", "ends at 6"),
        ("Doubles", "ffffffff", "element 0"),
        ("Tokens", "7fffffff", "take no bytes"),
        ("Harmonics", "ff 01", "Terms"),
        ("Extended", "00000001 7fffffff 07", "ends at 9"),
        ("Extended", "fffffffd 00000004 4000000000000000", "Double"),
        ("Identifier", "4869", "null"),
        ("Shape", "63", "no discriminant"),
        ("HLAinteger16BE", "000102", "left over"),
        ("HLAunicodeString", "00000001 d834", "UTF-16"),
    ] {
        let error = JsonCodec::new(&model, Some(data_type)).decode(&bytes(digits)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::CouldNotDecode);
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn a_value_that_does_not_fit_names_the_part_at_fault() {
    let model = model();
    for (data_type, value, words) in [
        ("Pair", json!({ "Count": 1, "Flag": 256 }), "Flag: "),
        ("Pair", json!({ "Count": 1.5, "Flag": 0 }), "Count: "),
        ("Pair", json!({ "Count": 1 }), "lacks its \"Flag\""),
        ("Pair", json!({ "Count": 1, "Flg": 0 }), "did you mean \"Flag\""),
        ("Doubles", json!([1, null]), "element 1"),
        ("HLAfloat32BE", json!(1e300), "f32"),
        ("Kind", json!("Smal"), "did you mean \"Small\""),
        ("Few", json!([]), "at least 1"),
        ("Few", json!([1, 2, 3]), "at most 2"),
        ("Marking", json!("ABCDE"), "holds 4"),
        ("Identifier", json!("a\0b"), "null"),
        ("HLAASCIIstring", json!("€"), "€"),
        ("Shape", json!({ "Kind": "Tiny", "Double": 1 }), "no \"Double\""),
        ("Harmonics", json!({ "Order": 1, "Terms": [5], "System": 9 }), "says 4"),
        ("Secret", json!({ "bytes": "0g" }), "hexadecimal"),
    ] {
        let error = JsonCodec::new(&model, Some(data_type)).encode(&value).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::CouldNotEncode);
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn damaged_bytes_are_refused_or_give_a_value_that_encodes_again() {
    let model = model();
    let mut random = StdRng::seed_from_u64(3);
    for (data_type, _, digits) in vectors() {
        let codec = JsonCodec::new(&model, Some(data_type));
        for _ in 0..200 {
            let mut damaged = bytes(digits);
            damaged.resize(random.random_range(1..damaged.len() + 3), 0);
            let at = random.random_range(0..damaged.len());
            damaged[at] = random.random();
            if let Ok(value) = codec.decode(&damaged) {
                assert_eq!(codec.decode(&codec.encode(&value).unwrap()), Ok(value), "{data_type}");
            }
        }
    }
}

#[test]
fn a_partial_value_is_completed_with_blanks_and_a_whole_one_is_kept() {
    let model = model();
    for (name, value, _) in vectors() {
        assert_eq!(JsonCodec::new(&model, Some(name)).complete(&value), value, "{name}");
    }
    let module = Module::builder("partial")
        .data_type(DataType::fixed_array("Pair", "HLAfloat64BE", 2))
        .data_type(DataType::enumerated("Way", "HLAinteger32BE", &[("Still", 4), ("Moving", 5)]))
        .data_type(DataType::variant("Motion", "Way", &[("Moving", "Pair")]))
        .data_type(DataType::record("Leg", &[("Count", "HLAinteger32BE"), ("Motion", "Motion")]));
    let codec = JsonCodec::new(&ObjectModel::load(&[module.build()]).unwrap(), Some("Leg"));
    assert_eq!(codec.complete(&Value::Null), json!({ "Count": 0, "Motion": { "Kind": "Still" } }));
    assert_eq!(
        codec.complete(&json!({ "Count": 7, "Motion": { "Kind": "Moving" } })),
        json!({ "Count": 7, "Motion": { "Kind": "Moving", "Moving": [0.0, 0.0] } })
    );
}

#[test]
fn a_schema_states_ranges_and_defines_each_type_once() {
    let model = model();
    let mut definitions = serde_json::Map::new();
    let mut schema = |name| JsonCodec::new(&model, Some(name)).schema("#/$defs/", &mut definitions);
    let short = json!({ "type": "integer", "minimum": -32768, "maximum": 32767 });
    assert_eq!(schema("HLAinteger16BE"), short);
    assert_eq!(schema("HLAunsignedInteger64LE")["type"], json!(["integer", "string"]));
    assert_eq!(schema("HLAboolean"), json!({ "type": "boolean" }));
    assert_eq!(schema("Side"), json!({ "$ref": "#/$defs/Side" }));
    assert!(definitions["Side"]["anyOf"][0]["enum"].as_array().unwrap().contains(&json!("Port")));
}
