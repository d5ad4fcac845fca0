//! `quartic bench`, at sizes that show what it counts and not how fast it is.

use std::process::{Command, Output};

use serde_json::Value;

fn bench(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quartic"));
    command.arg("bench").args(arguments.split_whitespace());
    command
}

fn printed(arguments: &str) -> String {
    let Output { status, stdout, stderr } = bench(arguments).output().unwrap();
    assert!(status.success() && stderr.is_empty(), "{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

/// Runs a workload on both links, with and without `--single-thread`.
fn gives(arguments: &str, reflections: Option<u64>, keys: &[&str]) {
    for placement in ["local", "local --single-thread", "quic", "quic --single-thread"] {
        let json = printed(&format!("{arguments} --json --link {placement}"));
        let figures: Value = serde_json::from_str(&json).unwrap();
        assert_eq!(figures["reflections"].as_u64(), reflections, "{json}");
        let memory = cfg!(target_os = "linux").then_some(&"peak_rss_mib");
        for key in keys.iter().chain(&["join_seconds"]).chain(memory) {
            assert!(figures[key].as_f64().is_some_and(|figure| figure > 0.0), "{key} in {json}");
        }
    }
}

#[test]
fn lockstep_counts_steps() {
    gives("lockstep --federates 3 --count 20", None, &["steps_per_second"]);
}

#[test]
fn lockstep_with_work_gives_its_share_of_the_ideal_speed_up() {
    gives("lockstep --count 5 --work 1ms", None, &["percent_of_ideal_speed_up"]);
}

#[test]
fn all_to_all_counts_an_update_from_each_to_each_in_every_measured_step() {
    let keys = ["steps_per_second", "reflections_per_second"];
    gives("all-to-all --federates 4 --count 20", Some(4 * 3 * 20), &keys);
}

#[test]
fn mixed_gives_each_kind_of_subscriber_its_own_attributes() {
    gives("mixed --federates 5 --kinds 4 --count 5", Some(5 * 4 * 5), &["steps_per_second"]);
    gives(
        "mixed --helpers --federates 5 --kinds 4 --count 5",
        Some(5 * 4 * 5),
        &["steps_per_second"],
    );
}

#[test]
fn a_ring_gets_each_message_in_its_step_with_and_without_a_topology() {
    gives("ring --federates 4 --count 10 --lookahead 2", None, &["steps_per_second"]);
    gives("ring --federates 4 --count 10 --neighbours --run-ahead", None, &["steps_per_second"]);
}

#[test]
fn a_delay_holds_each_step_for_a_round_trip() {
    for link in ["quic --loss 1%", "tcp"] {
        let json = printed(&format!("lockstep --count 5 --delay 20ms --json --link {link}"));
        let figures: Value = serde_json::from_str(&json).unwrap();
        assert!(figures["seconds"].as_f64().unwrap() >= 0.2, "{json}");
    }
}

#[test]
fn phold_has_the_events_of_a_sequential_run() {
    gives("phold --federates 5 --count 10", None, &["events", "events_per_second"]);
}

#[test]
fn executions_side_by_side_are_counted_together() {
    gives("all-to-all --executions 2 --count 5", Some(2 * 2 * 5), &["steps_per_second"]);
}

#[test]
fn stream_counts_every_update_though_they_outrun_the_senders_credit() {
    gives("stream --federates 3 --count 6000", Some(2 * 6000), &["reflections_per_second"]);
}

#[test]
fn engine_times_each_update_from_the_proxy_to_the_radar() {
    for placement in ["--jets 1", "--jets 5 --together --link quic --tick 200us"] {
        let json = printed(&format!("engine --count 20 --json {placement}"));
        let figures: Value = serde_json::from_str(&json).unwrap();
        for key in ["delay_p50_us", "delay_p99_us", "generation_p50_us"] {
            assert!(figures[key].as_f64().is_some_and(|figure| figure > 0.0), "{key} in {json}");
        }
    }
}

#[test]
fn ping_times_round_trips() {
    gives("ping --count 20", None, &["round_trip_p50_us", "round_trip_p99_us"]);
}

#[test]
fn federates_share_fewer_processes() {
    let text = printed("all-to-all --federates 7 --count 1 --link quic --processes 3");
    assert!(text.starts_with("all-to-all: 7 federates, count 1, link quic, 3 processes"), "{text}");
}

#[test]
fn a_run_that_makes_no_sense_is_refused_with_its_cause() {
    for (arguments, cause) in [
        ("lockstep --federates 1", "2..=1000000"),
        ("lockstep --count 0", "1..=1000000000"),
        ("ping --federates 3", "ping is for 2 federates"),
        ("ping --kinds 3", "--kinds is for mixed"),
        ("engine --kinds 3", "--kinds is for mixed"),
        ("engine --executions 2", "engine runs one execution"),
        ("lockstep --processes 2", "--processes needs --link quic"),
        ("lockstep --link quic --processes 3", "2 federates cannot fill 3 processes"),
        ("lockstep --link quic --federates 1025", "at most 1024 processes"),
    ] {
        let Output { status, stderr, .. } = bench(arguments).output().unwrap();
        let stderr = String::from_utf8_lossy(&stderr);
        assert!(!status.success() && stderr.contains(cause), "{arguments}: {stderr}");
    }
}

#[cfg(target_os = "linux")]
mod ending {
    use std::process::{Child, Stdio};

    use tempfile::TempDir;

    use super::*;

    /// Starts a run that would take days, and yields it with its server and its two workers.
    fn endless(temporary: &TempDir) -> (Child, Vec<String>) {
        let mut command = bench("lockstep --link quic --count 1000000000");
        let mut run =
            command.env("TMPDIR", temporary.path()).stderr(Stdio::piped()).spawn().unwrap();
        let children = format!("/proc/{0}/task/{0}/children", run.id());
        loop {
            assert_eq!(run.try_wait().unwrap(), None);
            let children = std::fs::read_to_string(&children).unwrap();
            let children: Vec<_> = children.split_whitespace().map(str::to_owned).collect();
            if children.len() == 3 {
                return (run, children);
            }
            std::thread::yield_now();
        }
    }

    #[test]
    fn a_run_that_is_killed_leaves_no_process_and_no_file() {
        let temporary = TempDir::new().unwrap();
        let (mut run, _) = endless(&temporary);
        run.kill().unwrap();
        // All four processes hold this standard error, so it ends only when they all have.
        run.wait_with_output().unwrap();
        assert_eq!(temporary.path().read_dir().unwrap().count(), 0);
    }

    #[test]
    fn a_worker_that_dies_fails_the_run() {
        let temporary = TempDir::new().unwrap();
        let (run, children) = endless(&temporary);
        let kill = format!("kill -s KILL {}", children[2]);
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let Output { status, stderr, .. } = run.wait_with_output().unwrap();
        let stderr = String::from_utf8_lossy(&stderr);
        assert!(!status.success() && stderr.contains("worker 1 has failed"), "{stderr}");
    }
}
