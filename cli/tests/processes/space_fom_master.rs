//! `quartic spacefom` as the master of a vehicle, and as what asks that master for a mode.

use std::process::Command;
use std::time::Duration;

use quartic_rti::spacefom::{DVec3, Simulation, State};
use quartic_rti::{Result, Rti};
use tempfile::TempDir;

use crate::Process;

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn the_command_leads_a_vehicle_and_asks_for_each_mode() -> Result<()> {
    let rti = Rti::embedding().listen("127.0.0.1:0").start()?;
    let listener = rti.listener().unwrap();
    let spacefom = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quartic"));
        command.args(["spacefom", "--rti", &listener.address().to_string()]);
        command.args(["--fingerprint", &listener.fingerprint(), "--federation", "moon"]);
        command.args(arguments.split(' '));
        command
    };
    let ask = |arguments| {
        let output = spacefom(arguments).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        (output.status.success(), text)
    };
    let refuses = |arguments, words| {
        let (succeeds, text) = ask(arguments);
        assert!(!succeeds && text.contains(words), "{text}");
    };
    refuses("freeze", "moon");
    refuses("freeze --speed 2", "cannot be used with");
    refuses("--freeze-at 1500ms", "rule 7-24");
    refuses("--rotating-frame Fixed", "MoonCentricFixed=");

    let settings =
        "--required rover --epoch 1.6e9 --speed 20 --freeze-at 2s --rotating-frame Fixed=0.5";
    let mut master = Process::start(&mut spacefom(settings), &TempDir::new().unwrap());
    let simulation = Simulation::new(rti.federation("moon"), Duration::from_secs(1));
    let rover = tokio::spawn(async move {
        let mut rover = simulation.join("rover").await?;
        let parked = State { position: DVec3::X, ..State::default() };
        while let Some(frame) = rover.next_frame().await? {
            let seen = rover.reference_frames().transform(&parked, "Fixed", &rover.root_frame())?;
            let (sine, cosine) = (0.5 * (frame.scenario_time() - 1.6e9)).sin_cos();
            assert!(seen.position.abs_diff_eq(DVec3::new(cosine, sine, 0.0), 1e-9));
        }
        rover.resign().await
    });

    assert_eq!(master.lines("Frozen at ").next().unwrap(), "2s.");
    refuses("freeze", "table 7-1");
    refuses("--name other --speed 1", "rule 3-10");
    for mode in ["run", "freeze", "shutdown"] {
        assert_eq!(ask(mode), (true, format!("\"moon\" is in {mode} mode.\n")));
    }
    let log = master.log("");
    assert_eq!(log[0], "Running from 2s.");
    assert!(log[1].starts_with("Frozen at ") && log[2].starts_with("Shut down at "), "{log:?}");
    rover.await.unwrap()
}
