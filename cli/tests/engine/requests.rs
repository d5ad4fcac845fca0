//! The proxy's routes, and what they refuse.

use super::*;

const RED: &str = "/objects/Aircraft.Jet/red";

#[test]
fn an_object_is_put_read_and_deleted_with_its_name_and_values_as_they_were_given() {
    let home = TempDir::new().unwrap();
    let engine = Engine::start(&home, &[]);
    let name = "<b>é/1";
    let path = "/objects/Aircraft.Jet/%3Cb%3E%C3%A9%2F1";
    // A quick parser is one off in this longitude's last bit.
    let position = r#"{"Latitude":51.5,"Longitude":-0.9856906946328695}"#;
    let body = format!("\u{feff}{{\"Position\":{position}}}\r\n");
    assert_eq!(engine.ask(&format!("PUT {path}"), body).0, 201);
    let more = json!({ "Callsign": "'\"<𝄞>", "Picture": { "bytes": "00ff" } });
    let with_root = path.replace("Aircraft", "HLAobjectRoot.Aircraft");
    let (status, receipt) = engine.ask(&format!("PUT {with_root}"), &more);
    assert_eq!((status, engine.generated()), (200, vec![json!(name)]));

    let mut values = more;
    values["Position"] = json!({ "Latitude": 51.5, "Longitude": -0.9856906946328695 });
    let class = "Aircraft.Jet";
    let time = &receipt["time"];
    assert_eq!(
        engine.get(&path.replace(".Jet", "")),
        json!({ "class": class, "name": name, "federate": name, "time": time, "values": values })
    );
    assert_eq!(engine.ask(&format!("DELETE {path}"), "").0, 200);
    assert_eq!(engine.ask(&format!("GET {path}"), "").0, 404);
    assert!(engine.generated().is_empty());
}

#[test]
fn a_wrong_class_member_type_or_range_is_named_and_nothing_is_half_applied() {
    let home = TempDir::new().unwrap();
    let engine = Engine::start(&home, &[]);
    engine.ask(&format!("PUT {RED}"), json!({ "Callsign": "kept" }));
    let before = engine.get("/objects");
    let mut events = engine.listen("");
    let refused = |request: &str, body: &str, expected, cause: &str| {
        let (status, refusal) = engine.ask(request, body);
        let is_named = refusal["error"].as_str().unwrap().contains(cause);
        assert!(status == expected && is_named, "{request}: {status} {refusal}");
    };

    for path in [RED, "/objects/Aircraft.Jet/new"] {
        for (rest, cause) in [
            (r#""Misiles": 1}"#, "Misiles"),
            (r#""Missiles": "many"}"#, "Missiles"),
            (r#""Missiles": 256}"#, "u8"),
            (r#""Missiles": 1.5}"#, "1.5"),
            (r#""Position": {"Latitude": 1}}"#, "Longitude"),
            (r#""Picture": "00"}"#, "hexadecimal"),
            (r#""Missiles": 1"#, "not JSON"),
        ] {
            refused(
                &format!("PUT {path}"),
                &format!(r#"{{"Callsign": "lost", {rest}"#),
                400,
                cause,
            );
        }
        refused(&format!("PUT {path}"), "[]", 400, "JSON object");
        refused(&format!("PUT {path}"), &"[".repeat(100_000), 400, "recursion");
    }
    refused("PUT /objects/Radr/new", "{}", 404, "Radr");
    refused("PUT /objects/Radar/red", "{}", 409, "Aircraft.Jet");
    refused("PUT /objects/Radar/HLAnew", "{}", 400, "HLAnew");
    refused("GET /objects/Radar/red", "", 404, "\"red\"");
    refused("DELETE /objects/Radar/new", "", 404, "\"new\"");
    refused("POST /interactions/Alarm", "{}", 404, "Alarm");
    refused("POST /interactions/Alert", r#"{"Txt": ""}"#, 400, "Txt");
    refused("POST /interactions/Alert", r#"{"Text": 1}"#, 400, "Alert.Text");
    let resign = "HLAmanager.HLAfederate.HLAservice.HLAresignFederationExecution";
    refused(&format!("POST /interactions/{resign}"), "{}", 400, "RTI's own");

    assert_eq!((engine.get("/objects"), engine.generated()), (before, vec![json!("red")]));
    engine.ask("POST /interactions/Alert", json!({ "Text": "first" }));
    assert_eq!(events.next()["values"], json!({ "Text": "first" }));
}

#[test]
fn bodies_rates_and_federates_have_limits() {
    let home = TempDir::new().unwrap();
    let engine = Engine::start(&home, &["--most-federates", "1"]);
    let padded = |bytes: usize| " ".repeat(bytes - 2) + "{}";
    assert_eq!(engine.ask(&format!("PUT {RED}"), padded(1 << 20)).0, 201);
    let (status, refusal) = engine.ask(&format!("PUT {RED}"), padded((1 << 20) + 1));
    assert_eq!((status, &refusal["error"]), (413, &json!("a body has at most 1048576 bytes")));
    let (status, refusal) = engine.ask("PUT /objects/Radar/hill", "{}");
    assert!(status == 429 && refusal["error"].as_str().unwrap().contains("1 federates"));

    let engine = Engine::start(&home, &["--rate", "2"]);
    let mut answers = (0..1000).map(|_| engine.ask("GET /federates", ""));
    let (status, refusal) = answers.find(|(status, _)| *status != 200).unwrap();
    assert_eq!((status, &refusal["error"]), (429, &json!("the proxy takes 2 requests a second")));
}

#[test]
fn every_route_checks_host_origin_and_the_token() {
    let home = TempDir::new().unwrap();
    let engine = Engine::start(&home, &["--token", "key"]);
    let known = "Authorization: Bearer key";
    for request in [&format!("PUT {RED}"), "GET /events", "GET /openapi.json"] {
        let status = |headers: String| engine.ask_with(&headers, request, "").0;
        assert_eq!(status("Host: localhost".into()), 401);
        assert_eq!(status(format!("Host: a.example\r\n{known}")), 403);
        assert_eq!(status(format!("Host: localhost\r\nOrigin: http://a.example\r\n{known}")), 403);
    }
    let objects = engine.ask_with(&format!("Host: localhost\r\n{known}"), "GET /objects", "");
    assert_eq!(objects, (200, json!([])));
}

#[test]
fn the_description_has_each_class_with_the_foms_types() {
    let home = TempDir::new().unwrap();
    let description = Engine::start(&home, &[]).get("/openapi.json");
    let members = |path: &str, method: &str| {
        let content = &description["paths"][path][method]["requestBody"]["content"];
        content["application/json"]["schema"]["properties"].clone()
    };
    let jet = members("/objects/Aircraft.Jet/{name}", "put");
    assert_eq!(jet["Missiles"], json!({ "type": "integer", "minimum": 0, "maximum": 255 }));
    assert_eq!(jet["Picture"]["required"], json!(["bytes"]));
    let position = description.pointer(&jet["Position"]["$ref"].as_str().unwrap()[1..]).unwrap();
    assert_eq!(position["required"], json!(["Latitude", "Longitude"]));
    assert_eq!(members("/interactions/Alert", "post"), json!({ "Text": { "type": "string" } }));
    assert!(!description.to_string().contains("HLAmanager"));
}
