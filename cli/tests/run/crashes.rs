//! Going on from checkpoints. `QUARTIC_KILLS=100` makes the first test kill that many runs.

use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::ring::{self, NAMES, states, undisturbed_states};
use super::{Project, signal};

const CHECKPOINTS: &str = "[checkpoints]\nevery = \"50ms\"";

#[test]
fn a_kill_at_any_moment_changes_no_bit_of_the_result_and_leaves_no_process() {
    let started = Instant::now();
    let undisturbed = undisturbed_states();
    let length = started.elapsed();
    let kills = std::env::var("QUARTIC_KILLS").map_or(6, |count| count.parse().unwrap());
    let mut resumptions = 0;
    for seed in 0..kills {
        let mut random = StdRng::seed_from_u64(seed);
        let project = Project::new(&ring::file(CHECKPOINTS));
        let mut launcher = project.start(&[]);
        std::thread::sleep(length.mul_f64(random.random()));
        let name = NAMES[random.random_range(0..NAMES.len())];
        let victim = match seed % 3 {
            0 => project.process_with("cmdline", "serve"),
            1 => project.process_with("environ", &format!("QUARTIC_FEDERATE={name}")),
            _ => None,
        };
        match victim {
            Some(victim) => _ = kill(victim, Signal::SIGKILL),
            None => {
                signal(&launcher, Signal::SIGKILL);
                launcher.wait().unwrap();
                launcher = project.start(&["--resume"]);
            }
        }
        let ended = project.wait(launcher);
        assert!(ended.succeeded, "seed {seed}: {}", ended.errors);
        assert_eq!(states(&project), undisturbed, "seed {seed}: {}", ended.errors);
        project.assert_no_process_is_left();
        resumptions += u64::from(ended.errors.contains("going on from"));
    }
    println!("{resumptions} of {kills} runs went on from a checkpoint");
}

/// Kills the launcher once it has so many checkpoints.
fn killed_after(checkpoints: usize, file: &str) -> Project {
    let project = Project::new(file);
    let mut launcher = project.start(&[]);
    project.until("there are checkpoints", || project.checkpoints().len() >= checkpoints);
    signal(&launcher, Signal::SIGKILL);
    launcher.wait().unwrap();
    project.assert_no_process_is_left();
    project
}

#[test]
fn a_damaged_checkpoint_is_passed_over_for_the_one_before_it() {
    let project = killed_after(2, &ring::file("[checkpoints]\nevery = \"1ms\"\nkeep = 100"));
    let checkpoints = project.checkpoints();
    let mut bytes = std::fs::read(checkpoints.last().unwrap()).unwrap();
    bytes[200] ^= 1;
    std::fs::write(checkpoints.last().unwrap(), bytes).unwrap();

    let damaged = checkpoints.last().unwrap().file_name().unwrap().to_str().unwrap();
    project.run(&["--resume"]).assert(true, &[damaged, "passed over", "going on from"]);
    assert_eq!(states(&project), undisturbed_states());
    let again = project.run(&["--resume"]);
    again.assert(true, &["complete"]);
    assert_eq!(again.output, "");
}

#[test]
fn a_federate_without_time_goes_on_with_the_events_that_it_had_not_read() {
    let [sender, reader] = ["sends-first", "timeless"].map(ring::federate);
    let project = killed_after(1, &format!("{CHECKPOINTS}\n{sender}{reader}"));
    project.run(&["--resume"]).assert(true, &["going on from"]);
    assert_eq!(project.read("timeless.state"), "151");
}

#[test]
fn a_loop_with_several_waits_goes_on_at_the_right_one() {
    let federates = ["sends-first", "twice"].map(ring::federate).concat();
    let undisturbed = Project::new(&federates);
    undisturbed.run(&[]).assert(true, &[]);
    for _ in 0..4 {
        let project = Project::new(&format!("{CHECKPOINTS}\n{federates}"));
        let mut launcher = project.start(&[]);
        // Every attempt may find it at its second advance, so the run may end without a checkpoint.
        project.until("there is a checkpoint, or it has ended", || {
            !project.checkpoints().is_empty() || project.read("errors").contains("complete")
        });
        signal(&launcher, Signal::SIGKILL);
        launcher.wait().unwrap();
        project.run(&["--resume"]).assert(true, &[]);
        assert_eq!(project.read("twice.state"), undisturbed.read("twice.state"));
    }
}

#[test]
fn a_federate_without_a_hook_is_named_at_the_first_checkpoint() {
    let [sender, hookless] = ["sends-first", "hookless"].map(ring::federate);
    let ended = Project::new(&format!("{CHECKPOINTS}\n{sender}{hookless}")).run(&[]);
    ended.assert(true, &[]);
    let warnings: Vec<_> = ended.output.lines().filter(|it| it.contains("no save hook")).collect();
    assert!(matches!(warnings[..], [one] if one.contains("\"hookless\"")), "{}", ended.output);
}

#[test]
fn a_federate_with_restarts_comes_back_alone() {
    let [sender, other] = ["sends-first", "the other"].map(ring::federate);
    let project = Project::new(&format!("{sender}restarts = 1\n{other}"));
    let launcher = project.start(&["--json"]);
    project.until("both have started", || project.read("errors").matches("OnTime").count() == 2);
    // The other is held, so that the run cannot end first.
    let process =
        |name| project.process_with("environ", &format!("QUARTIC_FEDERATE={name}")).unwrap();
    kill(process("the other"), Signal::SIGSTOP).unwrap();
    std::thread::sleep(Duration::from_millis(50));
    kill(process("sends-first"), Signal::SIGKILL).unwrap();
    project.until("it is back", || project.read("errors").contains("sends-first | Restarted"));
    kill(process("the other"), Signal::SIGCONT).unwrap();
    let ended = project.wait(launcher);
    ended.assert(true, &["sends-first was killed by SIGKILL", "again (1 of 1)"]);
    assert_eq!(ended.summary()["restarts"], 0);
}
