//! Meeting other federates by name.

use std::pin::pin;

use futures::FutureExt;
use quartic_integration::prelude::*;

#[apply(native_scenario)]
async fn a_meeting_waits_for_all_to_join_and_to_come(stage: Stage) -> Result<()> {
    let names = ["tug", "radar"];
    let tug = stage.join("tug").await?;
    let mut meeting = pin!(tug.meet("ready", names));
    tug.waits(&mut meeting).await?;
    assert_eq!(tug.own_status().await?.waits[0].held_by, ["radar"]);

    let radar = stage.join("radar").await?;
    tug.waits(&mut meeting).await?;
    tokio::try_join!(meeting, radar.meet("ready", names))?;
    assert_eq!(tug.status().await?.synchronization_points, []);
    Ok(())
}

#[apply(scenario)]
async fn a_dropped_meeting_is_taken_up_again_after_the_others_have_gone_on(
    stage: Stage,
) -> Result<()> {
    let names = ["tug", "radar"];
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    for (label, leaves) in [("ready", false), ("done", true)] {
        tug.waits(tug.meet(label, names)).await?;
        radar.meet(label, names).await?;
        if leaves {
            radar.resign().await?;
        }
        tug.meet(label, names).await?;
        assert_eq!(tug.status().await?.synchronization_points, []);
    }
    Ok(())
}

#[apply(scenario)]
async fn federates_can_meet_again_and_again_under_one_label(stage: Stage) -> Result<()> {
    let names = ["tug", "radar", "ferry"];
    let mut tasks = tokio::task::JoinSet::new();
    for name in names {
        let player = stage.talking(name).await?;
        tasks.spawn(async move {
            player.meet("lap", names).await?;
            let mut heard = 0;
            for lap in 1..=20 {
                player.horn("here").await?;
                player.meet("lap", names).await?;
                let events = player.arrived().await?;
                heard += events.iter().filter(|event| matches!(event, Event::Receive(_))).count();
                assert!(heard >= 2 * lap, "{name} left lap {lap} before the others had come");
            }
            Ok(player)
        });
    }
    tasks.join_all().await.into_iter().try_for_each(|player| player.map(drop))
}

#[apply(native_scenario)]
async fn a_meeting_fails_when_one_who_is_named_leaves_without_coming(stage: Stage) -> Result<()> {
    let names = ["tug", "radar", "ferry"];
    let tug = stage.join("tug").await?;
    let _ferry = stage.join("ferry").await?;
    for (label, resigns) in [("ready", false), ("steady", true)] {
        let radar = stage.join("radar").await?;
        tug.waits(tug.meet(label, names)).await?;
        if resigns {
            radar.resign().await?;
        }
        drop(radar);
        let how = if resigns { "resigned" } else { "was lost" };
        refused(tug.meet(label, names).await, FederateHandleNotKnown, &["\"radar\"", how, label]);
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_failed_meeting_can_be_held_again_with_the_restarted_federate(
    stage: Stage,
) -> Result<()> {
    let names = ["tug", "radar", "ferry"];
    let tug = stage.join("tug").await?;
    let ferry = stage.join("ferry").await?;
    let radar = stage.join("radar").await?;
    tug.waits(tug.meet("ready", names)).await?;
    drop(radar);
    refused(tug.meet("ready", names).await, FederateHandleNotKnown, &["radar"]);

    let radar = stage.join("radar").await?;
    radar.waits(radar.meet("ready", names)).await?;
    ferry.waits(ferry.meet("ready", names)).await?;
    tug.meet("ready", names).await?;
    tokio::try_join!(radar.meet("ready", names), ferry.meet("ready", names)).map(drop)
}

#[apply(native_scenario)]
async fn a_meeting_does_not_wait_for_a_federate_that_nobody_names(stage: Stage) -> Result<()> {
    let names = ["tug", "radar"];
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let bystander = stage.join("bystander").await?;
    tug.waits(tug.meet("ready", names)).await?;
    assert_eq!(tug.status().await?.synchronization_points[0].missing, ["radar"]);
    tokio::try_join!(tug.meet("ready", names), radar.meet("ready", names))?;
    assert_eq!(bystander.news().await?, ["announce ready"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_federate_that_nobody_names_can_come_to_a_meeting_early_or_late(
    stage: Stage,
) -> Result<()> {
    let names = ["tug", "radar"];
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let early = stage.join("early").await?;
    let late = stage.join("late").await?;
    let names_itself = stage.join("itself").await?;
    let achieves = stage.join("achieves").await?;
    early.waits(early.meet("ready", names)).await?;
    tokio::try_join!(tug.meet("ready", names), radar.meet("ready", names))?;
    early.meet("ready", names).await?;
    tug.resign().await?;
    late.meet("ready", names).await?;
    names_itself.meet("ready", ["tug", "radar", "itself"]).await?;
    achieves.synchronize("ready").await.map(drop)
}

#[apply(native_scenario)]
async fn a_meeting_is_for_all_whom_any_of_its_callers_name(stage: Stage) -> Result<()> {
    let port = stage.join("port").await?;
    let tug = stage.join("tug").await?;
    let ferry = stage.join("ferry").await?;
    tug.waits(tug.meet("ready", ["port"])).await?;
    port.waits(port.meet("ready", ["tug", "ferry"])).await?;
    ferry.meet("ready", ["port"]).await?;
    tokio::try_join!(tug.meet("ready", ["port"]), port.meet("ready", ["tug", "ferry"])).map(drop)
}

#[apply(native_scenario)]
async fn a_federate_comes_to_a_meeting_by_achieving_its_point(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    tokio::try_join!(tug.meet("ready", ["tug", "radar"]), radar.synchronize("ready")).map(drop)
}

#[apply(native_scenario)]
async fn a_federate_that_nobody_names_passes_each_meeting_once(stage: Stage) -> Result<()> {
    let names = ["tug", "radar"];
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let late = stage.join("late").await?;
    let lap = || async { tokio::try_join!(tug.meet("lap", names), radar.meet("lap", names)) };
    lap().await?;
    lap().await?;
    late.meet("lap", names).await?;
    late.meet("lap", names).await?;
    late.waits(late.meet("lap", names)).await?;
    lap().await?;
    late.meet("lap", names).await
}

#[apply(native_scenario)]
async fn a_meeting_without_names_is_for_all(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    tug.waits(tug.meet("ready", [""; 0])).await?;
    tokio::try_join!(tug.meet("ready", [""; 0]), radar.meet("ready", [""; 0])).map(drop)
}

#[apply(native_scenario)]
async fn a_federate_that_was_lost_before_the_call_fails_it_once(stage: Stage) -> Result<()> {
    let names = ["one", "two"];
    let one = stage.join("one").await?;
    drop(stage.join("two").await?);
    assert_eq!(brief([one.next_event().await?]), ["lost two"]);
    refused(one.meet("ready", names).await, FederateHandleNotKnown, &["\"two\" was lost"]);

    one.waits(one.meet("ready", names)).await?;
    let two = stage.join("two").await?;
    tokio::try_join!(one.meet("ready", names), two.meet("ready", names)).map(drop)
}

#[apply(native_scenario)]
async fn a_meeting_that_is_dropped_at_once_is_not_come_to_twice(stage: Stage) -> Result<()> {
    let names = ["tug", "radar"];
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.waits(radar.meet("ready", names)).await?;
    if tug.meet("ready", names).now_or_never().is_none() {
        tug.meet("ready", names).await?;
    }
    radar.meet("ready", names).await?;
    assert_eq!(tug.status().await?.synchronization_points, []);
    Ok(())
}
