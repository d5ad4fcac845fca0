//! docs/services.md against the code: it fails when they disagree.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use quartic_transport::fedpro;

/// The methods of HLA 4's `RTIambassador`, less its factories of handles and maps, and those of its
/// `FederateAmbassador`, counting overloads once.
const SERVICES: usize = 161 + 56;

/// The SDK's aliases that are not the names of HLA 4 services.
const OTHER_ALIASES: [&str; 3] = ["LBTS", "nextEventRequest", "producingFederate"];

struct Row {
    service: String,
    sdk: String,
    test: String,
    is_callback: bool,
    protocol: String,
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn rows() -> Vec<Row> {
    let page = fs::read_to_string(root().join("docs/services.md")).unwrap();
    let rows = page.lines().filter(|line| line.starts_with("| `")).map(|line| {
        let mut cells = line.split('`').skip(1).step_by(2).map(str::to_owned);
        let mut cell = || cells.next().unwrap_or_else(|| panic!("a cell is missing from {line}"));
        let protocol = line.rsplit('|').nth(1).unwrap().trim().to_owned();
        let is_callback = line.contains("(callback)");
        Row { service: cell(), sdk: cell(), test: cell(), is_callback, protocol }
    });
    rows.collect()
}

fn sources(folder: &Path) -> String {
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    files
        .map(|path| {
            if path.is_dir() {
                sources(&path)
            } else {
                fs::read_to_string(path).unwrap_or_default()
            }
        })
        .collect()
}

/// The text of a test, by its module and name.
fn body(test: &str) -> String {
    let (module, name) = test.split_once("::").unwrap();
    let file = fs::read_to_string(root().join(format!("integration/tests/scenarios/{module}.rs")))
        .unwrap();
    let (_, rest) = file
        .split_once(&format!("fn {name}("))
        .unwrap_or_else(|| panic!("there is no test {test}"));
    rest.split("\n}\n").next().unwrap().to_owned()
}

#[test]
fn each_service_has_one_row() {
    let rows = rows();
    let services: BTreeSet<_> = rows.iter().map(|row| &row.service).collect();
    assert_eq!((rows.len(), services.len()), (SERVICES, SERVICES));
}

#[test]
fn each_row_names_what_the_sdk_has_and_a_test_that_uses_it() {
    let api = sources(&root().join("federate-sdk/src")) + &sources(&root().join("model/src"));
    for Row { service, sdk, test, .. } in rows() {
        let body = body(&test);
        if let Some(variant) = sdk.strip_prefix("Event::") {
            let declared = [" {\n", "(", ",\n"]
                .iter()
                .any(|after| api.contains(&format!("\n    {variant}{after}")));
            assert!(declared, "{service}: there is no {sdk}");
        } else {
            let name = sdk.rsplit("::").next().unwrap();
            let is_of_rust = matches!(name, "drop" | "parse");
            let declared = [format!("fn {name}("), format!("fn {name}<"), format!("const {name}:")];
            assert!(
                is_of_rust || declared.iter().any(|item| api.contains(item)),
                "{service}: there is no {sdk}"
            );
            let mut words = body.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
            assert!(words.any(|word| word == name), "{service}: {test} does not use {sdk}");
        }
    }
}

#[test]
fn each_service_that_the_sdk_answers_to_has_a_row() {
    let rows = rows();
    let sdk = sources(&root().join("federate-sdk/src"));
    for alias in sdk.split("alias = \"").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        let is_listed =
            rows.iter().any(|row| row.service == alias) || OTHER_ALIASES.contains(&alias);
        assert!(is_listed, "{alias} has no row");
    }
}

#[test]
fn each_service_has_its_numbers_in_the_federate_protocol_and_each_number_its_service() {
    // The protocol has these words in its names where the API has arguments, or the other way round.
    let plain = |name: &str| {
        let words = ["_", "instance", "class", "passively", "nameand"];
        words.iter().fold(name.to_lowercase(), |name, word| name.replace(word, ""))
    };
    let mut listed = BTreeSet::new();
    let mut local = Vec::new();
    for Row { service, is_callback, protocol, .. } in rows() {
        if protocol == "client" {
            local.push(service);
            continue;
        }
        let table: Vec<_> =
            if is_callback { fedpro::callbacks().collect() } else { fedpro::calls().collect() };
        for number in protocol.split(", ").map(|number| number.parse::<u32>().unwrap()) {
            let name = table.iter().find(|known| known.number == number).unwrap().name;
            assert!(plain(name).starts_with(&plain(&service)), "{service}: {number} is {name}");
            listed.insert((is_callback, number));
        }
    }
    assert_eq!(listed.len(), fedpro::calls().count() + fedpro::callbacks().count());
    assert_eq!(
        local.join(" "),
        "evokeCallback evokeMultipleCallbacks enableCallbacks disableCallbacks getHLAversion \
         getTimeFactory"
    );
}
