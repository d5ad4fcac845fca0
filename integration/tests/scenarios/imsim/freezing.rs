//! Freezes and saves.

use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::status::SynchronizationStatus;
use quartic_rti::{Rti, SaveHook};
use tokio::{join, try_join};

use super::{ALL, FRAME, arrival, count, pair, run, run_both, simulation, start_both};

#[apply(native_scenario)]
async fn two_requests_for_one_frame_make_one_save(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let mut both = start_both(&rti, pair(&rti)).await?;
    both[0].freeze_at(FRAME * 3, "second").await?;
    both[1].freeze_at(FRAME * 3, "first").await?;
    both[1].freeze_at(FRAME * 4, "next").await?;
    both[0].freeze_at(FRAME, "soonest").await?;
    let saves = ["saved soonest after 250ms", "saved first after 750ms", "saved next after 1s"];
    assert_eq!(run_both(&mut both, ALL).await?, saves);
    refused(both[0].federate().restore("second").await, NotRestored, &["\"second\""]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_freeze_near_1_6e9_seconds_happens_at_exactly_its_5_ms_frame(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let frame = Duration::from_millis(5);
    let start = Duration::from_secs(1_600_000_000);
    let common = simulation(&rti, frame).required("a, b").starting_at(start).run_for(frame * 10);
    let mut both = start_both(&rti, common).await?;
    let off_by_a_microsecond = start + frame * 7 + Duration::from_micros(1);
    let nearest = "1600000000.035s and 1600000000.04s";
    refused(both[1].freeze_at(off_by_a_microsecond, "x").await, InvalidLogicalTime, &[nearest]);
    both[1].freeze_at(start + frame * 7, "x").await?;
    both[1].restore_at(start + frame * 9, "x").await?;
    let log = run_both(&mut both, 10).await?;
    assert_eq!(log, ["saved x after 1600000000.035s", "restored x at 1600000000.04s"]);
    assert_eq!(count(&both[0], "b")?, 8);
    Ok(())
}

#[tokio::test]
async fn a_freeze_at_an_impossible_time_is_refused_and_nobody_waits_for_it() -> Result<()> {
    let rti = Rti::embedded()?;
    let mut both = start_both(&rti, pair(&rti)).await?;
    run_both(&mut both, 3).await?;
    let cases = [
        (FRAME, "250ms is in the past; the earliest is 1s"),
        (FRAME * 3, "750ms is in the past"),
        (FRAME * 9 / 2, "1.125s is off a frame boundary; the nearest are 1s and 1.25s"),
        (FRAME * 10, "not before the run's end at 2.5s"),
    ];
    for (time, words) in cases {
        refused(both[0].freeze_at(time, "x").await, InvalidLogicalTime, &[words]);
    }
    refused(both[0].freeze_at(FRAME * 5, "").await, IllegalName, &["from 1 to 64 bytes"]);

    // Those who do not check get no further than those who hear them.
    for (time, words) in [(0_i64, "in the past"), (1_500_001, "off a frame"), (i64::MIN, "outside")]
    {
        let [a, b] = &mut both;
        let last = FRAME * 10;
        let freeze = a.federate().interaction_class("Freeze")?;
        let next = a.time() + FRAME;
        let value = (a.federate().parameter(freeze, "time")?, time.to_be_bytes().to_vec());
        a.federate().send_interaction(freeze, [value]).at(next.as_micros() as i64).await?;
        let (sent, heard) = join!(a.next_frame(), b.next_frame());
        refused(heard, InvalidLogicalTime, &["from federate \"a\"", words]);
        let frames = [sent?, b.next_frame().await?];
        assert_eq!(frames.map(|frame| frame.map_or(last, |frame| frame.time())), [next; 2]);
    }
    assert_eq!(run_both(&mut both, ALL).await?, [""; 0]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_freeze_takes_in_a_later_joiner_and_outlasts_its_requester(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let [a, mut b] = start_both(&rti, pair(&rti)).await?;
    a.freeze_at(FRAME * 6, "noon").await?;
    a.resign().await?;
    run(&mut b, 2).await?;
    let late = async { run(&mut simulation(&rti, FRAME).join("late").await?, ALL).await };
    let early = async {
        b.expect("late").await?;
        run(&mut b, ALL).await
    };
    let (early, late) = try_join!(early, late)?;
    assert_eq!([early, late], [["saved noon after 1.5s"]; 2]);
    Ok(())
}

#[tokio::test]
async fn a_federate_that_joins_a_frozen_federation_is_saved_and_restored_with_it() -> Result<()> {
    let rti = Rti::embedded()?;
    let mut both = start_both(&rti, pair(&rti)).await?;
    both[0].freeze_at(FRAME, "noon").await?;
    both[0].restore_at(FRAME * 6, "noon").await?;
    run_both(&mut both, 1).await?;
    let [a, b] = &mut both;
    let late = async {
        let is_called = |point: &SynchronizationStatus| point.label == "FEDSAVE_v2";
        while !rti.federation("count").status().await?.synchronization_points.iter().any(is_called)
        {
        }
        run(&mut simulation(&rti, FRAME).join("late").await?, ALL).await
    };
    let slow = async {
        arrival(&rti, "late").await;
        run(b, ALL).await
    };
    let (a, b, late) = try_join!(run(a, ALL), slow, late)?;
    assert_eq!([a, b], [["saved noon after 250ms", "restored noon at 500ms"]; 2]);
    assert_eq!(late, ["saved noon after 750ms", "restored noon at 750ms"]);
    Ok(())
}

#[tokio::test]
async fn a_freeze_saves_without_time_management() -> Result<()> {
    let rti = Rti::embedded()?;
    let frame = Duration::from_millis(2);
    let common = simulation(&rti, frame).required("a, b").run_for(frame * 10);
    let mut both = start_both(&rti, common.without_time_management()).await?;
    both[1].freeze_at(frame * 5, "noon").await?;
    both[1].federate().flush().await?;
    both[0].federate().flush().await?;
    assert_eq!(run_both(&mut both, ALL).await?, ["saved noon after 10ms"]);
    Ok(())
}

#[derive(Clone)]
struct Unsavable;

impl SaveHook for Unsavable {
    type State = ();

    fn save(&mut self, _: &str) -> Result<(), Box<dyn std::error::Error>> {
        Err("the tape is torn".into())
    }

    fn restore(&mut self, _: &str, (): ()) {}
}

#[tokio::test]
async fn a_save_that_fails_is_reported_to_all_and_they_run_on() -> Result<()> {
    let rti = Rti::embedded()?;
    let folder = tempfile::tempdir().unwrap();
    let common = pair(&rti).checkpoints(folder.path());
    let mut both = <[_; 2]>::from(try_join!(common.join("a"), common.join_saving("b", Unsavable))?);
    run_both(&mut both, 1).await?;
    both[0].freeze_at(FRAME, "noon").await?;
    let [a, b] = &mut both;
    for outcome in <[_; 2]>::from(join!(run(a, ALL), run(b, ALL))) {
        refused(outcome, NotSaved, &["\"b\"", "the tape is torn"]);
    }
    assert_eq!(run_both(&mut both, 1).await?, [""; 0]);
    assert_eq!((both[0].time(), folder.path().read_dir().unwrap().count()), (FRAME * 2, 0));
    Ok(())
}

#[tokio::test]
async fn a_freeze_whose_leader_dies_ends_with_an_error() -> Result<()> {
    let rti = Rti::embedded()?;
    let [mut a, mut b] = start_both(&rti, pair(&rti)).await?;
    a.freeze_at(FRAME, "noon").await?;
    try_join!(run(&mut a, 1), run(&mut b, 1))?;
    let is_called = async {
        while b.federate().status().await?.synchronization_points.len() < 2 {}
        Result::<()>::Ok(())
    };
    tokio::select! {
        frame = a.next_frame() => panic!("{frame:?} came without \"b\""),
        called = is_called => called?,
    }
    drop(a);
    refused(b.next_frame().await, NotSaved, &["led the freeze has left"]);
    run(&mut b, ALL).await?;
    assert_eq!(b.time(), FRAME * 10);
    Ok(())
}
