//! What is checked before anything starts.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::{Project, shell};

#[test]
fn a_file_and_a_folder_of_version_1_are_read() {
    let project = Project::new("");
    fs::write(project.path("run.toml"), include_str!("../fixtures/run-1.toml")).unwrap();
    fs::write(project.path("sky.xml"), include_str!("../engine/sky.xml")).unwrap();
    fs::write(project.path("tug"), "#!/bin/sh\n").unwrap();
    fs::set_permissions(project.path("tug"), fs::Permissions::from_mode(0o755)).unwrap();
    let checked = project.run(&["--check"]);
    checked.assert(true, &[]);
    let tug = project.path("tug").canonicalize().unwrap();
    let federates = format!(
        "tug: {tug:?} [\"--fast\"]\nbuoy-1 (optional): {tug:?} []\nbuoy-2 (optional): {tug:?} []"
    );
    assert_eq!(checked.output, format!("federation \"harbour\"\n{federates}\n"));

    fs::create_dir_all(project.path("results/run.7")).unwrap();
    let progress = r#"{"version":1,"starts":2,"finished":["tug"],"is_complete":true}"#;
    fs::write(project.path("results/run.7/progress.json"), progress).unwrap();
    assert_eq!(project.run(&["--resume", "--json"]).summary()["federates"][0]["succeeded"], true);
    assert!(!project.path("results/run.7/connect.sh").exists());
}

#[test]
fn a_mistake_names_its_line_and_nothing_starts() {
    let tug = shell("tug", "true");
    let command = |command| format!("[[federate]]\nname = \"tug\"\ncommand = {command}");
    for (file, said) in [
        (format!("{tug}optinal = true"), &["run.toml:5", "optional"][..]),
        (format!("time_limt = \"1h\"\n{tug}"), &["run.toml:2", "time-limit"]),
        (format!("version = 2\n{tug}"), &["version 2 is newer"]),
        (format!("{tug}{}", shell("Tug", "true")), &["run.toml:5", "\"Tug\" already"]),
        (format!("{tug}count = 3\n{}", shell("tug-2", "true")), &["\"tug-2\" already"]),
        (format!("{tug}count = 1000000"), &["from 1 to 10000"]),
        (shell("../tug", "true"), &["run.toml:3", "no slash"]),
        (shell("server", "true"), &["the run's own"]),
        (command(r#"["./missing"]"#), &["run.toml:4", "missing\" does not exist"]),
        (command(r#"["./run.toml"]"#), &["is not executable"]),
        (command(r#"["sh -c true"]"#), &["no shell runs it"]),
        (command(r#""sh""#), &["a list of texts"]),
        (command("[]"), &["it is empty"]),
        (format!("{tug}folder = \"nowhere\""), &["run.toml:5", "not a folder"]),
        (format!("{tug}env = {{ QUARTIC_TOKEN = \"mine\" }}"), &["cannot be given"]),
        (format!("{tug}optional = true"), &["no required federate"]),
        (format!("foms = [\"run.toml\"]\n{tug}"), &["run.toml:2", "does not load"]),
        (format!("foms = [\"missing.xml\"]\n{tug}"), &["run.toml:2", "missing.xml"]),
        (format!("[checkpoints]\nevery = 0\n{tug}"), &["run.toml:3", "above 0"]),
        (format!("[server]\nidle-timeut = 5\n{tug}"), &["run.toml:3", "idle-timeout"]),
        (format!("[server]\ntoken = \"mine\"\n{tug}"), &["token cannot be set"]),
    ] {
        let project = Project::new(&file);
        project.run(&[]).assert(false, said);
        assert!(!project.path("quartic-runs").exists(), "{file}");
    }
}
