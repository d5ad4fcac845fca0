use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::*;

const PACKAGE: &str = "se/pitch/oss/fedpro";

/// The exceptions of each call, by its name in lower case.
type Throws = HashMap<String, BTreeSet<String>>;

fn read(path: &Path) -> String {
    let bytes = std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The names after `throws`, up to the method's body or its end.
fn clause(text: &str) -> BTreeSet<String> {
    let names = text.split(['{', ';']).next().unwrap().split(',');
    names.map(|name| name.trim().to_owned()).collect()
}

/// A client has a method for each call, which the API's own method calls. So the Java compiler has
/// checked that the API declares all that the client's method does.
fn throws(client: &Path, api: &Path) -> Throws {
    let mut all = Throws::new();
    for method in read(client).split("throws").skip(1) {
        if let Some((before, _)) = method.split_once("Request(request)") {
            all.insert(before.rsplit_once(".set").unwrap().1.to_lowercase(), clause(method));
        }
    }
    // The client connects and disconnects elsewhere.
    let api = read(api);
    for name in ["connect", "disconnect"] {
        for method in api.split(&format!(" {name}(")).skip(1) {
            let (parameters, rest) = method.split_once("throws").unwrap();
            let has_configuration = parameters.contains("RtiConfiguration")
                || parameters.contains("localSettingsDesignator");
            let suffix = match (has_configuration, parameters.contains("Credentials")) {
                (false, false) => "",
                (false, true) => "withcredentials",
                (true, false) => "withconfiguration",
                (true, true) => "withconfigurationandcredentials",
            };
            all.insert(format!("{name}{suffix}"), clause(rest));
        }
    }
    all
}

#[test]
fn every_call_has_a_row() {
    for call in calls::signatures() {
        assert!(declared(call.name).is_some(), "{}", call.name);
    }
}

#[test]
#[ignore = "needs Pitch's FedProClient, in the folder that QUARTIC_FEDPRO_CLIENT names"]
fn against_the_java_apis_each_call_gets_only_the_exceptions_that_it_declares() {
    let folder = std::env::var_os("QUARTIC_FEDPRO_CLIENT").expect("QUARTIC_FEDPRO_CLIENT is set");
    let java = Path::new(&folder).join("java");
    let hla4 = throws(
        &java.join(format!("client/gensrc/{PACKAGE}/client/hla/RTIambassadorClient.java")),
        &java.join("api/HLA1516-2025/src/hla/rti1516_2025/RTIambassador.java"),
    );
    let evolved = java.join("client_evolved/src");
    let evolved = throws(
        &evolved.join(format!("{PACKAGE}/client_evolved/hla/RTIambassadorClient.java")),
        &evolved.join("hla/rti1516e/RTIambassador.java"),
    );
    let kind_named = |name: &String| serde_json::from_value(name.as_str().into()).unwrap();
    let kinds: BTreeSet<ErrorKind> = hla4.values().flatten().map(kind_named).collect();
    let mut evolved_calls = 0;
    for call in calls::signatures() {
        let names = |edition| -> BTreeSet<String> {
            let names = kinds.iter().filter_map(|&kind| name(call.number, kind, edition));
            names.chain(["RTIinternalError"]).map(str::to_owned).collect()
        };
        let key = call.name.to_lowercase();
        let mut expected = hla4[&key].clone();
        // Only the client can know of these.
        expected.remove("CallNotAllowedFromWithinCallback");
        expected.remove("UnsupportedCallbackModel");
        assert_eq!(names(Edition::Hla4), expected, "{}", call.name);

        let Some(expected) = evolved.get(&key) else { continue };
        evolved_calls += 1;
        for name in names(Edition::Evolved) {
            let renamed = name.replace("OpenFOM", "OpenFDD").replace("ReadingFOM", "ReadingFDD");
            assert!(expected.contains(&renamed), "{}: {name}", call.name);
        }
    }
    assert_eq!(evolved_calls, evolved.len());
}
