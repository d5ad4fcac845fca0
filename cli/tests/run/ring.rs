//! A federation whose final state depends on every step of every federate, with a loop of each kind.

use std::time::Duration;

use quartic_rti::{
    ChangeKind, Event, Federate, HlaObject, Module, Next, Result, SavedState, join_from_env,
};

use super::Project;

const END: i32 = 150;
pub const NAMES: [&str; 5] =
    ["sends-first", "advances-first-1", "advances-first-2", "early", "event-driven"];
const TEST: &str = "ring::the_federates_of_a_file_run_to_the_same_end_every_time";

#[derive(Clone, HlaObject)]
struct Cell {
    value: u64,
}

/// A `[[federate]]` that is this test program.
pub fn federate(name: &str) -> String {
    let program = std::env::current_exe().unwrap();
    format!(
        "[[federate]]\nname = {name:?}\ncommand = [{program:?}, {TEST:?}, \"--exact\", \"--nocapture\"]\n"
    )
}

pub fn file(settings: &str) -> String {
    let [first, early, events] = ["sends-first", "early", "event-driven"].map(federate);
    let counted = federate("advances-first");
    format!("{settings}\n{first}{counted}count = 2\nnodes = 2\nmemory = \"10MiB\"\n{early}{events}")
}

pub fn states(project: &Project) -> [String; NAMES.len()] {
    NAMES.map(|name| project.read(&format!("{name}.state")))
}

pub fn undisturbed_states() -> [String; NAMES.len()] {
    let project = Project::new(&file(""));
    project.run(&[]).assert(true, &["the run is complete"]);
    states(&project)
}

fn mix(state: &SavedState<u64>, value: u64) {
    state.with(|state| *state = (*state ^ value).wrapping_mul(0x100_0000_01b3).rotate_left(17));
}

async fn step(federate: &Federate, state: &SavedState<u64>) -> Result<()> {
    let name = federate.name();
    let arrival =
        federate.start().subscribe::<Cell>().regulating(1).constrained().wait_for_all().await?;
    println!("{arrival:?}");
    let own = federate.own(name, Cell { value: federate.seed() }).await?;
    let others = federate.table::<Cell>().await?;
    let send = || own.update(|cell| cell.value = cell.value.wrapping_add(state.get() | 1));
    while federate.time() < if name == "early" { END / 5 } else { END } {
        if name == "sends-first" {
            send().at(federate.time() + 1).await?;
            tokio::time::sleep(Duration::from_millis(4)).await;
        }
        let grant = federate.advance_to(federate.time() + 1).await?;
        for change in others.apply(&grant).await? {
            if change.kind() != ChangeKind::Removed {
                mix(state, change.row().value);
            }
        }
        if name != "sends-first" {
            send().at(federate.time() + 1).await?;
        }
    }
    Ok(())
}

/// It reads an event before its loop and looks for more in it, and advances at two places.
async fn step_twice(federate: &Federate, state: &SavedState<u64>) -> Result<()> {
    federate.start().subscribe::<Cell>().constrained().wait_for_all().await?;
    while !matches!(federate.next_event().await?, Event::Discover { .. }) {}
    while federate.time() < END {
        while federate.try_next_event().is_some() {}
        federate.advance_to(federate.time() + 1).await?;
        mix(state, 1);
        federate.advance_to(federate.time() + 1).await?;
        mix(state, 2);
    }
    Ok(())
}

async fn follow_events(federate: &Federate, state: &SavedState<u64>) -> Result<()> {
    federate.start().subscribe::<Cell>().constrained().wait_for_all().await?;
    while let Next::Event(event) = federate.next_event_until(END).await? {
        if let Event::Reflect(update) = event {
            mix(state, federate.decode::<Cell>(&update)?.unwrap().value);
        }
    }
    Ok(())
}

/// It has no time, and counts the updates of one federate up to its last.
async fn count_updates(federate: &Federate, state: &SavedState<u64>) -> Result<()> {
    federate.start().subscribe::<Cell>().wait_for_all().await?;
    let sender = federate.table::<Cell>().await?;
    while sender.get("sends-first").is_none_or(|row| row.time() != Some(END.into())) {
        let changes = sender.apply(&federate.next_event().await?).await?;
        let count = changes.iter().filter(|change| change.row().name() == "sends-first").count();
        state.with(|state| *state += count as u64);
    }
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn play(name: &str) -> Result<()> {
    let state = SavedState::new(0);
    let joining = join_from_env().with(|ring| ring.module(Module::builder("ring").class::<Cell>()));
    let federate = if name == "hookless" { joining } else { joining.saving(state.clone()) }.await?;
    match name {
        "event-driven" => follow_events(&federate, &state).await?,
        "twice" => step_twice(&federate, &state).await?,
        "timeless" => count_updates(&federate, &state).await?,
        _ => step(&federate, &state).await?,
    }
    std::fs::write(format!("{name}.state"), state.get().to_string()).unwrap();
    federate.resign().await
}

#[test]
fn the_federates_of_a_file_run_to_the_same_end_every_time() {
    if let Ok(name) = std::env::var("QUARTIC_FEDERATE") {
        return play(&name).unwrap();
    }
    let project = Project::new(&file("record = true\n[checkpoints]\nevery = 10\nkeep = 2"));
    let ended = project.run(&[]);
    ended.assert(true, &["the run is complete"]);
    assert!(ended.output.contains("advances-first-2 | OnTime\n"), "{}", ended.output);
    assert!(project.read("quartic-runs/run.1/logs/early.log").contains("OnTime\n"));
    assert!(states(&project).iter().all(|state| state.len() > 10));
    assert_eq!(states(&project), undisturbed_states());
    assert!((1..=3).contains(&project.checkpoints().len()));
    project.assert_no_process_is_left();

    let mut export = std::process::Command::new(env!("CARGO_BIN_EXE_quartic"));
    export.arg("export").arg(project.path("quartic-runs/run.1/recording-1.db"));
    let events = String::from_utf8(export.output().unwrap().stdout).unwrap();
    let updates = events.matches(r#""event":"update","sender":"sends-first""#).count();
    assert_eq!(updates, 1 + END as usize);
}
