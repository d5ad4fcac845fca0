//! On the two nodes of `cli/tests/with-slurm`.

use std::process::Command;

use nix::sys::signal::{Signal, kill};

use super::Project;
use super::ring::{self, states, undisturbed_states};

const CHECKPOINTS: &str = "[checkpoints]\nevery = \"50ms\"";

fn slurm(command: &[&str]) -> String {
    assert!(std::env::var_os("SLURM_CONF").is_some(), "run this through cli/tests/with-slurm");
    let output = Command::new(command[0]).args(&command[1..]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "it needs the cluster of cli/tests/with-slurm"]
fn a_run_on_slurm_recovers_from_a_killed_federate_and_from_being_requeued() {
    slurm(&["sinfo"]);
    let project = Project::new(&ring::file(CHECKPOINTS));
    let launcher = project.start(&["--on", "slurm", "--json"]);
    let federate = |name| {
        let find = || project.process_with("environ", &format!("QUARTIC_FEDERATE={name}"));
        project.until("it runs", || find().is_some());
        find().unwrap()
    };
    project.until("there is a checkpoint", || !project.checkpoints().is_empty());
    // One that is stopped holds the run, so that it cannot end first.
    let victim = federate("advances-first-2");
    kill(victim, Signal::SIGSTOP).unwrap();
    let steps = slurm(&["squeue", "--steps", "--noheader", "--format=%j %N"]);
    assert_eq!(steps.matches("advances-first").count(), 1, "{steps}");
    assert!(steps.contains("advances-first-1 node[1-2]"), "{steps}");
    let last = project.checkpoints().pop();
    kill(victim, Signal::SIGKILL).unwrap();

    project.until("it has started again", || project.read("errors").contains("going on from"));
    project.until("it has gone on", || project.checkpoints().pop() != last);
    kill(federate("advances-first-2"), Signal::SIGSTOP).unwrap();
    let job = slurm(&["squeue", "--noheader", "--format=%i"]);
    slurm(&["scontrol", "requeue", job.trim()]);
    project.until("it is requeued", || {
        slurm(&["squeue", "--noheader", "--format=%T"]).contains("PENDING")
    });
    // Slurm would let it wait for two minutes.
    slurm(&["scontrol", "update", &format!("JobId={}", job.trim()), "StartTime=now"]);

    let ended = project.wait(launcher);
    ended.assert(true, &["advances-first-2 was killed by SIGKILL"]);
    // Slurm may end a step before it signals the launcher, which then begins one more restart.
    let restarts = ended.errors.matches("starting everything again").count();
    assert!(matches!(restarts, 1 | 2), "{}", ended.errors);
    assert_eq!(ended.errors.matches("going on from").count(), restarts + 1, "{}", ended.errors);
    assert_eq!(ended.summary()["succeeded"], true);
    assert_eq!(states(&project), undisturbed_states());
    project.assert_no_process_is_left();
}
