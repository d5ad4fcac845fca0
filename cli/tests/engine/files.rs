//! `--scenario` and `--record`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Engine, command};

#[test]
fn a_scenario_is_played_and_recorded_to_the_engines_last_event() {
    let home = TempDir::new().unwrap();
    let path = |name| home.path().join(name).to_str().unwrap().to_owned();
    let scenario = path("raid.json");
    let recording = path("raid.db");
    let arguments = ["--scenario", &scenario, "--record", &recording];
    let refusal =
        || String::from_utf8(command(&home, &arguments).output().unwrap().stderr).unwrap();
    let write = |range: Value| {
        let jet =
            json!({ "class": "Aircraft.Jet", "name": "red", "file": "red.csv", "end": "delete" });
        let radar =
            json!({ "class": "Radar", "name": "hill", "values": { "Range": range }, "start": 500 });
        let all = json!({ "version": 1, "interval": 0.01, "pace": 2000, "objects": [jet, radar] });
        fs::write(&scenario, all.to_string()).unwrap();
    };
    fs::write(path("red.csv"), "Time;Lat;Lon\n12:00;10,5;179,5\n12:05;11;-179,5\n").unwrap();
    write("far".into());
    assert!(refusal().contains("object \"hill\": Range: "));

    write(9000.into());
    let mut engine = Engine::start(&home, &arguments);
    assert!(
        (0..100_000)
            .any(|_| engine.ask("GET /objects/Radar/hill", "").1["values"]["Range"] == 9000.0)
    );
    Command::new("kill").arg(engine.child.id().to_string()).status().unwrap();
    assert!(engine.child.wait().unwrap().success());
    assert!(refusal().contains("raid.db\" exists"));

    let export = Command::new(env!("CARGO_BIN_EXE_quartic")).args(["export", &recording]).output();
    let lines = String::from_utf8(export.unwrap().stdout).unwrap();
    let events: Vec<Value> =
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for (name, last) in [
        ("red", json!({ "Position": { "Latitude": 11.0, "Longitude": -179.5 } })),
        ("hill", json!({ "Range": 9000.0 })),
    ] {
        let own: Vec<_> = events.iter().filter(|event| event["sender"] == name).collect();
        let mut kinds: Vec<_> = own.iter().map(|event| &event["event"]).collect();
        kinds.dedup();
        assert_eq!(kinds, ["discover", "update", "remove", "resign"]);
        assert_eq!(own[own.len() - 3]["values"], last);
    }
}

#[test]
fn a_scenario_that_the_engine_has_no_room_for_is_refused_before_it_starts() {
    let home = TempDir::new().unwrap();
    let scenario = home.path().join("raid.json");
    let recording = home.path().join("raid.db");
    for (names, cause) in [
        (["a", "HLA-1", "c"], "\"HLA\""),
        (["a", "engine", "c"], "\"engine\" belongs to a federate outside"),
        (["a", "b", "c"], "3 objects at once"),
    ] {
        let objects = names.map(|name| json!({ "class": "Radar", "name": name, "start": 1 }));
        fs::write(&scenario, json!({ "version": 1, "objects": objects }).to_string()).unwrap();
        let mut command = command(&home, &["--most-federates", "2"]);
        command.arg("--scenario").arg(&scenario).arg("--record").arg(&recording);
        let output = command.output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && stderr.contains(cause), "{stderr}");
        assert!(!recording.exists());
    }
}

#[test]
fn a_scenario_that_fails_midway_is_logged_and_the_engine_goes_on() {
    let home = TempDir::new().unwrap();
    let scenario = home.path().join("raid.json");
    let way =
        json!([{ "latitude": 0, "longitude": 0 }, { "latitude": 0, "longitude": 1, "time": 1e6 }]);
    let jet = json!({ "class": "Aircraft", "name": "red", "waypoints": way });
    fs::write(&scenario, json!({ "version": 1, "objects": [jet] }).to_string()).unwrap();
    let mut command = command(&home, &["--scenario", scenario.to_str().unwrap()]);
    let mut engine = Engine::spawn(command.stderr(Stdio::piped()));
    // Between two of its positions, the name goes to another class.
    while engine.ask("DELETE /objects/Aircraft/red", "").0 != 200
        || engine.ask("PUT /objects/Radar/red", "").0 != 201
    {}
    let mut log = BufReader::new(engine.child.stderr.take().unwrap()).lines();
    let line = log.find(|line| line.as_ref().unwrap().contains("the scenario has stopped"));
    assert!(line.unwrap().unwrap().contains("is of class Radar"));
    assert_eq!(engine.ask("PUT /objects/Radar/red", json!({ "Range": 1 })).0, 200);
}

#[test]
fn a_recording_that_cannot_be_written_is_logged_and_the_engine_goes_on() {
    let home = TempDir::new().unwrap();
    let recording = home.path().join("raid.db");
    let unlimited = command(&home, &["--record", recording.to_str().unwrap()]);
    let mut limited = Command::new("sh");
    limited.args(["-c", r#"ulimit -f 400 && exec "$0" "$@""#]);
    limited.arg(unlimited.get_program()).args(unlimited.get_args());
    for (name, value) in unlimited.get_envs() {
        match value {
            Some(value) => limited.env(name, value),
            None => limited.env_remove(name),
        };
    }
    let mut engine = Engine::spawn(limited.stderr(Stdio::piped()));
    let mut log = BufReader::new(engine.child.stderr.take().unwrap()).lines();
    let reading = std::thread::spawn(move || (log.next().unwrap().unwrap(), log));
    let put = format!("PUT /objects/Radar/{}", "x".repeat(250));
    while !reading.is_finished() {
        assert!(matches!(engine.ask(&put, json!({ "Range": 1 })).0, 200 | 201));
    }
    let (line, _log) = reading.join().unwrap();
    assert!(line.contains("the recording has stopped") && line.contains("ulimit -f"), "{line}");
    assert_eq!(engine.ask(&put, json!({ "Range": 2 })).0, 200);
    Command::new("kill").arg(engine.child.id().to_string()).status().unwrap();
    assert_eq!(engine.child.wait().unwrap().code(), Some(1));
}

#[test]
#[ignore = "reads ../shared, and needs Python"]
fn every_layout_of_a_track_file_gives_its_listed_position_or_is_refused() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/tracks/check.py");
    let home = TempDir::new().unwrap();
    let mut check = Command::new("python3");
    check.args([script, env!("CARGO_BIN_EXE_quartic")]).env("QUARTIC_HOME", home.path());
    let output = check.output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
