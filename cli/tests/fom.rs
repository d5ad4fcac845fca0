//! `quartic fom`, run as a user runs it.

use std::path::Path;
use std::process::Command;

use quartic_model::fom::Module;
use quartic_model::{Order, Transportation};
use tempfile::TempDir;

const QUARTIC: &str = env!("CARGO_BIN_EXE_quartic");

/// A folder with a sound module, and one that conflicts with it.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let harbour = Module::builder("harbour")
        .object("Vessel", |class| {
            class.typed_attribute(
                "Name",
                "HLAunicodeString",
                Order::Receive,
                Transportation::Reliable,
            )
        })
        .object("Vessel.Tug", |class| class)
        .interaction("Horn", Order::Timestamp, Transportation::BestEffort, |class| {
            class.parameter("Pitch")
        });
    std::fs::write(folder.path().join("harbour.xml"), harbour.build().content()).unwrap();
    let other = "(FED (objects (class Vessel\n  (attribute Name reliable timestamp)))) ; \x1b[31m";
    std::fs::write(folder.path().join("other.fed"), other).unwrap();
    folder
}

/// The exit code, standard output and standard error.
fn fom(folder: &TempDir, arguments: &str) -> (i32, String, String) {
    let output = Command::new(QUARTIC)
        .current_dir(folder)
        .arg("fom")
        .args(arguments.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn a_warning_is_shown_with_its_line_and_does_not_fail_the_check() {
    let (code, output, errors) = fom(&folder(), "check other.fed");
    assert_eq!(
        (code, &*output),
        (0, "The model loads: 1 object class, 0 interaction classes, 1 warning\n")
    );
    assert!(errors.starts_with("warning: other.fed:1: "), "{errors}");
    assert!(errors.ends_with("     1 | (FED (objects (class Vessel\n"), "{errors}");
}

#[test]
fn a_conflict_exits_with_1_and_names_both_files() {
    for command in ["check", "show", "show --json", "generate"] {
        let (code, output, errors) = fom(&folder(), &format!("{command} harbour.xml other.fed"));
        assert_eq!((code, &*output), (1, ""));
        for words in [
            "error: other.fed:2: ",
            "harbour.xml:",
            r"2 | (attribute Name reliable timestamp)))) ; \u{1b}[31m",
        ] {
            assert!(errors.contains(words), "{errors}");
        }
    }
}

#[test]
fn a_missing_file_exits_with_1_and_is_named() {
    let (code, _, errors) = fom(&folder(), "check absent.xml");
    assert!(code == 1 && errors.contains("absent.xml"), "{errors}");
    assert_eq!(errors.matches("os error").count(), 1, "{errors}");
}

#[test]
fn the_tree_shows_what_each_class_declares() {
    let expected = "\
HLAobjectRoot
│ · HLAprivilegeToDeleteObject: HLAtoken  (Timestamp, Reliable)
└─ Vessel
   │ · Name: HLAunicodeString  (Receive, Reliable)
   └─ Tug
HLAinteractionRoot  (Timestamp, Reliable)
└─ Horn  (Timestamp, BestEffort)
     · Pitch
";
    assert_eq!(fom(&folder(), "show harbour.xml"), (0, expected.into(), String::new()));
    assert!(fom(&folder(), "show --mom harbour.xml").1.contains("HLAmanager"));
}

#[test]
fn the_json_has_full_names_and_declared_members() {
    let model: serde_json::Value = fom(&folder(), "show --json harbour.xml").1.parse().unwrap();
    let [.., vessel, tug] = &model["object_classes"].as_array().unwrap()[..] else {
        panic!("{model}")
    };
    assert_eq!(vessel["attributes"][0]["name"], "Name");
    assert_eq!(tug["name"], "HLAobjectRoot.Vessel.Tug");
    assert_eq!(tug["attributes"], serde_json::json!([]));
}

#[test]
fn generated_code_goes_to_a_file_but_never_over_a_module() {
    let folder = folder();
    let (_, printed, _) = fom(&folder, "generate harbour.xml");
    assert!(printed.contains("pub struct Tug {"), "{printed}");
    assert_eq!(fom(&folder, "generate harbour.xml --output harbour.rs").0, 0);
    assert_eq!(std::fs::read_to_string(folder.path().join("harbour.rs")).unwrap(), printed);
    assert_eq!(fom(&folder, "generate harbour.xml --output ./harbour.xml").0, 1);
    assert_eq!(fom(&folder, "check harbour.xml").0, 0);
}

#[test]
#[ignore = "reads ../shared, and needs Python"]
fn every_published_set_gives_its_listed_counts_or_is_refused() {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/foms/check.py");
    let output = Command::new("python3").arg(script).arg(QUARTIC).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
