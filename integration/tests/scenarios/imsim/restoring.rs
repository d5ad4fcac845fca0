//! Restores, at start-up and in mid-run.

use std::path::Path;

use quartic_integration::prelude::*;
use quartic_rti::imsim::{Participant, Role, Simulation};
use quartic_rti::{HlaInteraction, Rti, SavedState};
use tempfile::TempDir;
use tokio::{join, try_join};

use super::{
    ALL, Counter, FRAME, arrival, count, counters, join_both, pair, run, run_both, start_both,
};

#[derive(HlaInteraction)]
struct Note {
    text: String,
}

fn in_new_rti(data: &Path) -> Result<(Rti, Simulation)> {
    let rti = Rti::embedding().data(data).start()?;
    let notes = Module::builder("notes").class::<Note>();
    let simulation =
        Simulation::new(rti.federation("count").module(counters()).module(notes), FRAME);
    let simulation = simulation.run_for(FRAME * 10).publish::<Note>().subscribe::<Note>();
    Ok((rti, simulation.checkpoints(data)))
}

/// Leaves something pending of every kind, at a freeze after frame 2.
async fn write_checkpoint(data: &Path) -> Result<()> {
    let common = in_new_rti(data)?.1.required("a, b").phase("x");
    let a = common.clone().owns::<Counter>("a");
    let b = common.owns::<Counter>("b");
    let mut both = try_join!(a.join_saving("a", SavedState::new(0.75)), b.join("b"))?.into();
    run_both(&mut both, 1).await?;
    both[0].freeze_at(FRAME * 2, "noon").await?;
    both[0].freeze_at(FRAME * 5, "evening").await?;
    run_both(&mut both, 2).await?;

    let [a, b] = &both;
    a.federate().send(&Note { text: "unread".into() }).await?;
    a.federate().send(&Note { text: "queued".into() }).at(1_000_000).await?;
    b.federate().register_synchronization_point("later").await?;
    let attribute = b.federate().attribute(b.federate().object_class("Counter")?, "Count")?;
    b.federate().begin_acquisition(b.object("a")?, [attribute]).await?;
    assert_eq!(run_both(&mut both, 1).await?, ["saved noon after 500ms"]);
    Ok(())
}

fn notes(federate: &Participant, events: &[Event]) -> Vec<String> {
    let note = |event: &Event| match event {
        Event::Receive(note) => Some(federate.federate().decode::<Note>(note).ok()??.text),
        Event::Announce { label, .. } => Some(format!("point {label}")),
        _ => None,
    };
    events.iter().filter_map(note).collect()
}

async fn everything_comes_back(data: &Path) -> Result<()> {
    let (rti, common) = in_new_rti(data)?;
    let fuel = SavedState::new(0.0);
    // Only the master is told to restore, and the list that it is given no longer counts.
    let master = common.clone().required("b, nobody").restoring("noon");
    let other = async {
        arrival(&rti, "b").await;
        common.join_saving("a", fuel.clone()).await
    };
    let (mut b, mut a) = try_join!(master.join("b"), other)?;
    assert_eq!([a.role(), b.role()], [Role::Restored; 2]);
    assert_eq!((fuel.get(), a.time(), count(&a, "a")?, count(&a, "b")?), (0.75, FRAME * 2, 3, 2));

    let (Some(at_a), Some(at_b)) = try_join!(a.next_frame(), b.next_frame())? else { panic!() };
    assert_eq!((at_b.time(), at_b.restored(), count(&b, "a")?), (FRAME * 3, Some("noon"), 3));
    assert_eq!(notes(&b, at_b.events()), ["unread", "point later"]);
    try_join!(a.federate().synchronize("later"), b.federate().synchronize("later"))?;
    let request =
        at_a.events().iter().find(|event| matches!(event, Event::ReleaseRequested { .. }));
    let Some(Event::ReleaseRequested { object, attributes, .. }) = request else {
        panic!("{at_a:?}")
    };
    assert_eq!(a.federate().divest_if_wanted(*object, &**attributes).await?, **attributes);

    let (_, Some(at_b)) = try_join!(a.next_frame(), b.next_frame())? else { panic!() };
    assert_eq!(notes(&b, at_b.events()), ["queued"]);
    assert!(at_b.events().iter().any(|event| matches!(event, Event::Acquired { .. })));
    try_join!(a.next_frame(), b.next_frame())?;
    let (Some(frame), _) = try_join!(a.next_frame(), b.next_frame())? else { panic!() };
    assert_eq!(frame.saved(), Some("evening"));
    Ok(())
}

#[tokio::test]
async fn points_objects_interactions_transfers_and_freezes_come_back_in_a_new_rti() -> Result<()> {
    let data = TempDir::new().unwrap();
    write_checkpoint(data.path()).await?;
    everything_comes_back(data.path()).await
}

/// docs/saving.md says when a fixture may be written again.
#[tokio::test]
async fn an_imsim_checkpoint_of_version_1_is_restored() -> Result<()> {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/imsim-1");
    if std::env::var_os("QUARTIC_WRITE_FIXTURE").is_some() {
        write_checkpoint(&fixture).await?;
        std::fs::remove_file(fixture.join("saves/lock")).unwrap();
    }
    // The restored run saves again, so it gets a copy.
    let data = TempDir::new().unwrap();
    std::fs::create_dir(data.path().join("saves")).unwrap();
    let saves = fixture.join("saves").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for file in saves.chain([fixture.join("noon.running_feds")]) {
        std::fs::copy(&file, data.path().join(file.strip_prefix(&fixture).unwrap())).unwrap();
    }
    everything_comes_back(data.path()).await
}

#[tokio::test]
async fn a_missing_or_foreign_checkpoint_is_reported_to_all() -> Result<()> {
    let data = TempDir::new().unwrap();
    let elsewhere = TempDir::new().unwrap();
    write_checkpoint(data.path()).await?;
    let (rti, common) = in_new_rti(data.path())?;
    let noon = common.clone().restoring("noon");
    refused(common.clone().restoring("dawn").join("a").await, NotRestored, &["dawn.running_feds"]);
    let other = Simulation::new(rti.federation("other"), FRAME).checkpoints(data.path());
    refused(other.restoring("noon").join("a").await, NotRestored, &["of federation \"count\""]);

    // The list is there, but the RTI has no such save.
    let (empty, without_save) = in_new_rti(elsewhere.path())?;
    let without_save = without_save.checkpoints(data.path()).restoring("noon");
    let [a, b] = join_both(&empty, without_save.clone(), without_save).await;
    refused(a, NotRestored, &["\"noon\""]);
    refused(b, NotStarted, &["federate \"a\" cannot start", "\"noon\""]);

    // The save has another state for "a".
    let [a, b] = join_both(&rti, noon.clone(), noon.clone()).await;
    refused(a, NotRestored, &["its saved state is not"]);
    refused(b, NotStarted, &["its saved state is not"]);

    let stranger = async {
        arrival(&rti, "a").await;
        noon.join("stranger").await
    };
    let (a, stranger) = join!(noon.join("a"), stranger);
    let words = ["[\"stranger\"] have joined, but are not in save \"noon\""];
    refused(a, NotRestored, &words);
    refused(stranger, NotStarted, &words);

    let [a, b] = join_both(&rti, common.required("a, b"), noon).await;
    let words = ["restored from \"noon\", but the federation starts or runs without"];
    refused(a, NotStarted, &words);
    refused(b, NotRestored, &words);
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_in_mid_run_takes_all_back_to_the_freeze_once(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let mut both = start_both(&rti, pair(&rti)).await?;
    both[0].freeze_at(FRAME * 2, "noon").await?;
    run_both(&mut both, 2).await?;
    // This is still on its way at the save.
    both[1].restore_at(FRAME * 6, "noon").await?;
    assert_eq!(run_both(&mut both, 5).await?, ["saved noon after 500ms", "restored noon at 750ms"]);
    assert_eq!((both[0].role(), count(&both[0], "b")?), (Role::Master, 3));

    both[0].restore_at(FRAME * 4, "dawn").await?;
    let [a, b] = &mut both;
    for outcome in <[_; 2]>::from(join!(run(a, ALL), run(b, ALL))) {
        refused(outcome, NotRestored, &["\"dawn\""]);
    }
    assert_eq!(run_both(&mut both, ALL).await?, [""; 0]);
    assert_eq!(count(&both[0], "b")?, 10);
    Ok(())
}
