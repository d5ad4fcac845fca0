//! Modules that cannot be loaded say where and why.

use quartic_model::ErrorKind::{self, ErrorReadingFOM, InvalidFOM};
use quartic_model::fom::{Module, ObjectModel, limits};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::{module, refusal};

#[track_caller]
fn assert_refused(content: &str, kind: ErrorKind, line: u32, words: &str) {
    let error = refusal(&[Module::new("bad", content.to_owned())]);
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.message().starts_with(&format!("bad:{line}: ")), "{error}");
    assert!(error.message().contains(words), "{error}");
}

#[test]
fn a_refusal_names_the_file_the_line_and_the_cause() {
    for (content, line, words) in [
        ("", 1, "empty"),
        ("\nclass,attribute", 2, "neither"),
        ("<html/>", 1, "<html>"),
        ("\n\n<?xml version='1.0'?>\n<objectModel>\n<objects></object>", 5, "objects"),
        ("<objectModel>\n<objects>\n<objectClass>\n", 3, "not well-formed"),
        ("(FED\n(objects\n(class A)", 2, "never closed"),
        ("(FED)\n)", 2, "closes nothing"),
        ("(FED\nstray (objects))", 2, "stray"),
    ] {
        assert_refused(content, ErrorReadingFOM, line, words);
    }
    assert_refused("(FED (objects (class A\n(attribute B reliable soon))))", InvalidFOM, 2, "soon");
    for (tables, words) in [
        ("<objects><objectClass namee='A'/></objects>", "no name"),
        ("<objects><objectClass name='A.B'/></objects>", "dot"),
        ("<objects><objectClass name='A&#10;B'/></objects>", r"A\nB"),
        ("<interactions><interactionClass name='A' order='Soon'/></interactions>", "Soon"),
        ("<dimensions><dimension name='A' upperBound='-1'/></dimensions>", "-1"),
        ("<updateRates><updateRate name='A' rate='NaN'/></updateRates>", "NaN"),
        ("<switches autoProvide='maybe'/>", "maybe"),
    ] {
        assert_refused(&format!("<objectModel>\n{tables}</objectModel>"), InvalidFOM, 2, words);
    }
}

#[test]
fn a_check_lists_every_error() {
    let broken = module("broken.xml", "<objects><objectClass/>\n<objectClass/></objects>");
    let report = ObjectModel::check(None, &[broken]);
    assert!(report.model.is_err());
    assert!(
        report
            .diagnostics
            .iter()
            .map(|found| (found.is_error(), found.line()))
            .eq([(true, 2), (true, 3)])
    );
}

#[test]
fn a_file_that_is_missing_or_too_large_is_not_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.xml");
    assert_eq!(Module::read(&path).unwrap_err().kind(), ErrorKind::CouldNotOpenFOM);
    std::fs::File::create(&path).unwrap().set_len(limits::MODULE_BYTES as u64 + 1).unwrap();
    let error = Module::read(&path).unwrap_err();
    assert!(error.message().contains("large.xml") && error.message().contains("32 MiB"), "{error}");
}

#[test]
fn an_entity_is_expanded_but_never_fetched_or_multiplied() {
    let with = |entities: &str, uses: &str| {
        format!(
            "<!DOCTYPE objectModel [\n{entities}]><objectModel><objects><objectClass name='{uses}'/></objects></objectModel>"
        )
    };
    let plain = Module::new("plain", with("<!ENTITY ship 'Vessel'>", "&ship;"));
    assert!(ObjectModel::load(&[plain]).unwrap().object_class_handle("Vessel").is_ok());

    assert_refused(
        &with("<!ENTITY a SYSTEM 'other.txt'>", "&a;"),
        ErrorReadingFOM,
        2,
        "never fetched",
    );
    assert_refused(
        &with("<!ENTITY a 'x'><!ENTITY b '&a;&a;'>", "&b;"),
        ErrorReadingFOM,
        2,
        "another entity",
    );
    let long = format!("<!ENTITY a '{}'>", "x".repeat(2000));
    assert_refused(&with(&long, &"&a;".repeat(2000)), ErrorReadingFOM, 2, "limit of 1 MiB");
}

#[test]
fn each_limit_is_named_when_it_is_passed() {
    let objects =
        |classes: String| format!("<objectModel><objects>{classes}</objects></objectModel>");
    let nested =
        |depth| objects("<objectClass name='A'>".repeat(depth) + &"</objectClass>".repeat(depth));
    assert!(ObjectModel::load(&[Module::new("deep", nested(limits::NESTING))]).is_ok());
    assert_refused(&nested(limits::NESTING + 1), InvalidFOM, 1, "limit of 64");
    assert_refused(&nested(200), InvalidFOM, 1, "limit of 64");
    assert_refused(&nested(20_000), ErrorReadingFOM, 1, "limit of 256");
    assert_refused(&"(".repeat(20_000), ErrorReadingFOM, 1, "limit of 64");
    assert_refused(
        &objects(format!("<objectClass name='{}'/>", "A".repeat(2000))),
        InvalidFOM,
        1,
        "limit of 1024",
    );

    let many = |item: fn(usize) -> String| (0..2100).map(item).collect::<String>();
    let attributes = many(|number| format!(" a{number}='>'"));
    assert_refused(&format!("<objectModel{attributes}/>"), ErrorReadingFOM, 1, "limit of 256");
    let prefixes = many(|number| format!("<a xmlns:p{number}='x'/>"));
    assert_refused(&objects(prefixes), ErrorReadingFOM, 1, "limit of 16");
    let dimensions = many(|number| format!("(dimension d{number})"));
    let repeats = "(attribute a reliable receive S)".to_owned()
        + &"(attribute a reliable receive d0)".repeat(500);
    let repeats = format!("(FED (spaces (space S {dimensions})) (objects (class A {repeats})))");
    assert_refused(&repeats, InvalidFOM, 1, "limit of 1000000");
    let members = many(|number| format!("(attribute a{number})(class c{number})"));
    assert_refused(
        &format!("(FED (objects (class A {members})))"),
        InvalidFOM,
        1,
        "limit of 4000000",
    );
}

#[test]
fn unknown_elements_nest_no_deeper_than_the_limit() {
    // None of these opens or closes an element.
    let level = "<y/><x a='/>' b=\"'>\"><!-- </x> <z> --><![CDATA[</x><z>]]><?pi </x> <z> ?>";
    let nested = |depth: usize| {
        let inner = level.repeat(depth - 2) + "\n<x></x>" + &"</x>".repeat(depth - 2);
        format!("<!DOCTYPE objectModel [<!ELEMENT x ANY>]><objectModel>{inner}</objectModel>")
    };
    assert!(ObjectModel::load(&[Module::new("deep", nested(256))]).is_ok());
    assert_refused(&nested(257), ErrorReadingFOM, 2, "nest deeper than the limit of 256");
    assert_refused(&"<x>".repeat(1_000_000), ErrorReadingFOM, 1, "limit of 256");
}

#[test]
fn the_limits_on_all_modules_count_those_that_came_before() {
    let many = ObjectModel::load(&vec![module("early", ""); limits::MODULES]).unwrap();
    let error = many.extend(&[module("late", "")]).unwrap_err();
    assert_eq!(error.message(), "late:1: more than the limit of 4096 modules");

    let large = Module::new("large", vec![0; limits::MODULE_BYTES]);
    let full = vec![large; limits::ALL_MODULES_BYTES / limits::MODULE_BYTES];
    let error = crate::load("").extend(&full).unwrap_err();
    assert_eq!(
        error.message(),
        "large:1: the modules together are larger than the limit of 256 MiB"
    );
}

#[test]
fn a_small_module_cannot_make_a_model_too_large_to_send() {
    let wide = |letter: &str| {
        let below: String = (0..10_000).map(|number| format!("(class c{number})")).collect();
        let name = letter.repeat(990);
        Module::new(letter, format!("(FED (objects (class {name} {below})))"))
    };
    let error = ObjectModel::load(&[wide("A")]).unwrap().extend(&[wide("B")]).unwrap_err();
    assert_eq!(error.message(), "B:1: the merged model is larger than the limit of 16 MiB");
}

#[test]
fn a_damaged_file_loads_or_is_refused_with_its_name() {
    let mut random = StdRng::seed_from_u64(2);
    for sample in
        [&include_bytes!("samples/harbour-2000.xml")[..], include_bytes!("samples/harbour.fed")]
    {
        for _ in 0..300 {
            let mut bytes = sample.to_vec();
            let marks = b"<>()\"'&;=. \n\0\xC3\xFF";
            for _ in 0..random.random_range(1..4) {
                bytes[random.random_range(0..sample.len())] =
                    marks[random.random_range(0..marks.len())];
            }
            if let Err(error) = ObjectModel::check(None, &[Module::new("damaged", bytes)]).model {
                assert!(error.message().starts_with("damaged:"), "{error}");
            }
        }
    }
}

#[test]
fn a_refusal_has_the_error_that_caused_it_as_its_source() {
    use std::error::Error as _;

    let missing = Module::read(tempfile::tempdir().unwrap().path().join("none.xml")).unwrap_err();
    let cause: &std::io::Error = missing.source().unwrap().downcast_ref().unwrap();
    assert_eq!(cause.kind(), std::io::ErrorKind::NotFound);

    let unclosed = Module::new("unclosed", "<objectModel>");
    let error = refusal(std::slice::from_ref(&unclosed));
    assert_eq!(error.source().unwrap().downcast_ref(), Some(&roxmltree::Error::UnclosedRootNode));
    // The parser's error belongs to the second module, and the refusal to the first.
    assert!(refusal(&[Module::new("empty", ""), unclosed]).source().is_none());
}
