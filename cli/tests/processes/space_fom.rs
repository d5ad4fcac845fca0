//! Three processes and `quartic serve` step through the published Space FOM.
//!
//! Each test starts its own binary again for each federate, which prints what it was handed.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use quartic_rti::{Event, HlaData, HlaObject, Rti};
use tempfile::TempDir;

use crate::Process;

const MODULES: [&str; 5] = ["switches", "datatypes", "management", "environment", "entity"];
const CRAFT: [&str; 3] = ["capsule", "lander", "station"];
const STEPS: i64 = 1000;
/// The Space FOM's time is in microseconds.
const STEP: i64 = 250_000;
/// The doomed federate advances this far, and has sent ten steps further when it is killed.
const LAST_GRANT: i64 = 500;
const LAST_UPDATE: i64 = LAST_GRANT + 10;

#[derive(Debug, Default, PartialEq, HlaData)]
struct ReferenceFrameTranslation {
    position: [f64; 3],
    velocity: [f64; 3],
}

#[derive(Debug, Default, PartialEq, HlaData)]
struct AttitudeQuaternion {
    scalar: f64,
    vector: [f64; 3],
}

#[derive(Debug, Default, PartialEq, HlaData)]
struct ReferenceFrameRotation {
    attitude_quaternion: AttitudeQuaternion,
    angular_velocity: [f64; 3],
}

#[derive(Debug, Default, PartialEq, HlaData)]
struct SpaceTimeCoordinateState {
    translational_state: ReferenceFrameTranslation,
    rotational_state: ReferenceFrameRotation,
    time: f64,
}

#[derive(Debug, PartialEq, HlaObject)]
struct PhysicalEntity {
    name: String,
    state: SpaceTimeCoordinateState,
}

fn entity(name: &str, step: i64) -> PhysicalEntity {
    let time = (step * STEP) as f64 / 1e6;
    let mut state = SpaceTimeCoordinateState { time, ..Default::default() };
    state.translational_state.position = [7660.0 * time, name.len() as f64, 0.0];
    PhysicalEntity { name: name.into(), state }
}

/// A federate's whole life. It yields a line for each thing that it was handed.
async fn fly(name: &str, address: &str, doomed: Option<&str>) -> Result<Vec<String>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/foms/spacefom");
    let modules = MODULES.map(|module| folder.join(format!("SISO_SpaceFOM_{module}.xml")));
    let craft = Rti::connect(address).await?.federation("orbit").foms(modules).join(name).await?;
    craft.publish::<PhysicalEntity>().await?;
    craft.subscribe::<PhysicalEntity>().await?;
    craft.enable_time_regulation(STEP).await?;
    craft.enable_time_constrained().await?;
    let body = craft.register_named::<PhysicalEntity>(name).await?;
    craft.meet("ready", CRAFT).await?;

    let mut names = HashMap::new();
    let mut log = Vec::new();
    for step in 1..=STEPS {
        if doomed == Some(name) && step > LAST_GRANT {
            for step in step..=LAST_UPDATE {
                craft.update(body, &entity(name, step)).at(step * STEP).await?;
            }
            craft.flush().await?;
            println!("\n> accepted");
            return std::future::pending().await;
        }
        craft.update(body, &entity(name, step)).at(step * STEP).await?;
        let grant = craft.advance_to(step * STEP).await?;
        for event in grant.events() {
            match event {
                Event::Discover { object, name, .. } => _ = names.insert(object, name),
                Event::Reflect(update) => {
                    let name = &names[&update.object()];
                    let step = update.time().context("no timestamp")?.as_i64() / STEP;
                    assert_eq!(craft.decode(&update)?, Some(entity(name, step)));
                    log.push(format!("update {name} {step}"));
                }
                Event::Remove(removal) => log.push(format!("remove {}", names[&removal.object()])),
                Event::FederateLost { name, .. } => log.push(format!("lost {name}")),
                _ => {}
            }
        }
        log.push(format!("grant {}", grant.time()));
    }
    craft.meet("done", CRAFT.into_iter().filter(|&other| Some(other) != doomed)).await?;
    craft.resign().await?;
    Ok(log)
}

/// If this process was started to be a federate, it is that to the end.
fn plays_a_federate(doomed: Option<&str>) -> bool {
    let Ok(part) = std::env::var("SPACE_FOM_FEDERATE") else { return false };
    let (name, address) = part.split_once(' ').unwrap();
    let flight =
        async { tokio::time::timeout(Duration::from_secs(180), fly(name, address, doomed)).await };
    let log = tokio::runtime::Runtime::new().unwrap().block_on(flight).unwrap().unwrap();
    println!("\n> {}", log.join("\n> "));
    true
}

/// Starts the server, and the three federates as further runs of this test.
fn launch(test: &str, home: &TempDir) -> (Process, [Process; 3]) {
    let mut serve = Command::new(env!("CARGO_BIN_EXE_quartic"));
    serve.args(["serve", "--listen", "127.0.0.1:0", "--idle-timeout", "5", "--log", "error"]);
    serve.args(["--console", "off"]);
    let mut server = Process::start(&mut serve, home);
    let address = server.lines("listening: ").next().unwrap();
    let federates = CRAFT.map(|name| {
        let mut again = Command::new(std::env::current_exe().unwrap());
        again.args([&format!("space_fom::{test}"), "--exact", "--ignored", "--nocapture"]);
        Process::start(again.env("SPACE_FOM_FEDERATE", format!("{name} {address}")), home)
    });
    (server, federates)
}

/// Each step's updates, in the order of their senders' names, and then its grant.
fn assert_steps(log: &[String], receiver: &str, sends: impl Fn(&str, i64) -> bool) {
    let mut log = log.iter();
    for step in 1..=STEPS {
        for sender in CRAFT.into_iter().filter(|&name| name != receiver && sends(name, step)) {
            assert_eq!(log.next(), Some(&format!("update {sender} {step}")), "at {receiver}");
        }
        assert_eq!(log.next(), Some(&format!("grant {}", step * STEP)), "at {receiver}");
    }
    assert_eq!(log.next(), None, "at {receiver}");
}

#[test]
#[ignore = "reads ../shared"]
fn every_update_arrives_once_in_order_before_its_grant() {
    if plays_a_federate(None) {
        return;
    }
    let home = TempDir::new().unwrap();
    let (_server, federates) = launch("every_update_arrives_once_in_order_before_its_grant", &home);
    for (name, mut federate) in CRAFT.into_iter().zip(federates) {
        assert_steps(&federate.log("> "), name, |_, _| true);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn a_killed_federates_updates_arrive_before_its_removal() {
    if plays_a_federate(Some("lander")) {
        return;
    }
    let home = TempDir::new().unwrap();
    let (_server, [capsule, mut lander, station]) =
        launch("a_killed_federates_updates_arrive_before_its_removal", &home);
    assert_eq!(lander.lines("> ").next().as_deref(), Some("accepted"));
    lander.0.kill().unwrap();

    for (name, mut survivor) in [("capsule", capsule), ("station", station)] {
        let mut log = survivor.log("> ");
        let position = |log: &[String], line: &str| {
            let found = log.iter().position(|other| other == line);
            found.unwrap_or_else(|| panic!("{name} never got {line:?}"))
        };
        log.remove(position(&log, "lost lander"));
        let removal = position(&log, "remove lander");
        assert!(removal > position(&log, &format!("update lander {LAST_UPDATE}")));
        log.remove(removal);
        assert_steps(&log, name, |sender, step| sender != "lander" || step <= LAST_UPDATE);
    }
}
