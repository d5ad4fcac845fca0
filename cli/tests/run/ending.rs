//! How a run ends, and what it says when it stands still.

use nix::sys::signal::Signal;
use serde_json::json;

use super::{Project, ring, shell, signal};

/// It has a child of its own, and both ignore the request to end.
const STUBBORN: &str = "trap '' TERM; sleep 600 & touch ready; wait";

#[test]
fn a_failure_shows_its_name_status_and_last_lines_and_stops_the_others() {
    let failing =
        shell("tug", "until [ -e ready ]; do sleep 0.01; done; echo one; printf two >&2; exit 3");
    let project = Project::new(&(failing + &shell("radar", STUBBORN)));
    let ended = project.run(&["--json"]);
    ended.assert(false, &["tug exited with 3", "tug.log\":\n  one\n  two\n"]);
    let federates = json!([
        { "name": "tug", "optional": false, "succeeded": false, "status": "exited with 3" },
        { "name": "radar", "optional": false, "succeeded": false, "status": "was stopped" },
    ]);
    assert_eq!(ended.summary()["federates"], federates);
    project.assert_no_process_is_left();
}

#[test]
fn optional_federates_neither_fail_a_run_nor_keep_it_going() {
    let failing = shell("viewer", "exit 1") + "optional = true\n";
    let endless = shell("logger", "sleep 600") + "optional = true\n";
    let required = shell("tug", "until grep -q viewer errors; do sleep 0.01; done");
    let project = Project::new(&(failing + &endless + &required));
    project.run(&[]).assert(true, &["viewer exited with 1"]);
    project.assert_no_process_is_left();
}

#[test]
fn no_process_outlives_a_launcher_that_is_interrupted_or_killed() {
    // `timeout` makes a process group of its own.
    let apart = shell("radar", "exec timeout 600 sh -c 'touch apart; sleep 600'");
    for ending in [Signal::SIGINT, Signal::SIGHUP, Signal::SIGKILL] {
        let project = Project::new(&(shell("tug", STUBBORN) + &apart));
        let launcher = project.start(&[]);
        project
            .until("they run", || project.path("ready").exists() && project.path("apart").exists());
        signal(&launcher, ending);
        project.wait(launcher).assert(false, &[]);
        project.assert_no_process_is_left();
    }
}

#[test]
fn a_run_that_keeps_failing_or_takes_too_long_is_given_up() {
    let checkpoints = "[checkpoints]\nevery = 1\nrestarts = 2\n";
    let project = Project::new(&(checkpoints.to_owned() + &shell("tug", "echo >>starts; exit 1")));
    project.run(&[]).assert(false, &["again (2 of 2)"]);
    assert_eq!(project.read("starts").len(), 3);

    let slow = Project::new(&format!(
        "time-limit = \"200ms\"\n{checkpoints}{}",
        shell("tug", "sleep 600")
    ));
    slow.run(&[]).assert(false, &["the time limit of 200ms is over"]);
}

#[test]
fn a_run_that_stands_still_says_who_has_not_joined() {
    let project = Project::new(&(ring::federate("tug") + &shell("forgotten", "sleep 600")));
    let launcher = project.start(&[]);
    let said = [r#"not joined: "forgotten""#, r#""tug" waits for federates to join"#];
    project.until("it says why", || said.iter().all(|part| project.read("errors").contains(part)));
    signal(&launcher, Signal::SIGTERM);
    project.wait(launcher).assert(false, &["interrupted"]);
}

#[test]
fn federates_get_their_settings_and_no_log_or_command_line_has_the_token() {
    let script = r#"env; pwd; echo "$0"; printf '\033[2J\n'; for child in $(cat /proc/$PPID/task/*/children); do cat /proc/$child/cmdline; done >../commands; exit 0"#;
    let federate = shell("java", script).replacen("0\"]", "0\", \"$HOME; *\"]", 1);
    let project = Project::new(
        &(federate + "count = 1\nfedpro = true\nfolder = \"work\"\nenv = { SPEED = \"fast\" }"),
    );
    std::fs::create_dir(project.path("work")).unwrap();
    let ended = project.run(&[]);
    ended.assert(true, &[]);
    let expected = [
        "QUARTIC_FEDERATE=java-1\n",
        "QUARTIC_FEDERATION=ring\n",
        "QUARTIC_RTI=127.0.0.1:",
        "QUARTIC_TOKEN=[token]\n",
        "FEDPRO_CLIENT_OVERRIDES=connect.protocol=tcp,connect.hostname=127.0.0.1,",
        "SPEED=fast\n",
        "/work\n",
        "| $HOME; *\n",
        "| \\u{1b}[2J\n",
    ];
    for part in expected {
        assert!(ended.output.contains(part), "{part:?} is missing from: {}", ended.output);
    }
    let settings = project.read("quartic-runs/run.1/connect.sh");
    let token =
        settings.lines().find_map(|line| line.strip_prefix("export QUARTIC_TOKEN=")).unwrap();
    for file in [
        "output",
        "errors",
        "commands",
        "quartic-runs/run.1/logs/java-1.log",
        "quartic-runs/run.1/logs/server.log",
    ] {
        let text = std::fs::read(project.path(file)).unwrap();
        assert!(!text.is_empty() && !String::from_utf8_lossy(&text).contains(token), "{file}");
    }
}

#[test]
fn the_logs_have_all_that_was_written_before_an_exit() {
    let project = Project::new(&(shell("tug", "seq 1 10000") + "count = 10"));
    project.run(&[]).assert(true, &[]);
    for number in 1..=10 {
        let log = project.read(&format!("quartic-runs/run.1/logs/tug-{number}.log"));
        assert_eq!(log.lines().count(), 10_000);
    }
}

#[test]
fn a_requeued_job_does_not_take_another_jobs_run_for_its_own() {
    let project = Project::new(&shell("tug", "echo $SLURM_JOB_ID >>starts"));
    for (job, restarts) in [("7", "0"), ("8", "1"), ("7", "1")] {
        let mut launcher = project.command(&[]);
        launcher.envs([("SLURM_JOB_ID", job), ("SLURM_RESTART_COUNT", restarts)]);
        project.wait(launcher.spawn().unwrap()).assert(true, &[]);
    }
    assert_eq!(project.read("starts"), "7\n8\n");
}
