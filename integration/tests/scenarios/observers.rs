//! Observers, which saves, restores and points for all do not count.

use std::pin::pin;

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{RealTime, Rti, SavedState};
use quartic_transport::RECORDER_TYPE;

async fn observer(stage: &Stage, name: &str) -> Result<Player> {
    Player::new(stage.harbour().await?.observer().join(name).await?)
}

/// What has arrived, with a restore as one word.
async fn news(player: &Player) -> Result<Vec<String>> {
    let shorten = |it: String| if it.starts_with("Restored") { "restored".into() } else { it };
    Ok(player.news().await?.into_iter().map(shorten).collect())
}

#[apply(native_scenario)]
async fn an_observer_that_joined_after_the_save_follows_the_restore(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    tug.save("noon").await?;
    let viewer = observer(&stage, "viewer").await?;
    viewer.watch().await?;
    viewer.subscribe_interaction(the.horn).await?;
    tug.launch("later").await?;

    tug.restore("noon").await?;
    tug.update_attributes(boat, [(the.flag, "red")]).await?;
    tug.say("ahoy").await?;
    let before = ["discover boat", "discover later", "restored"];
    let after = ["discover boat", "reflect red", "receive ahoy"];
    assert_eq!(news(&viewer).await?, [before, after].concat());
    assert_eq!(tug.federate_handle("viewer").await?, viewer.handle());
    viewer.resign().await
}

#[apply(native_scenario)]
async fn an_observer_that_is_in_the_save_need_not_be_at_the_restore(stage: Stage) -> Result<()> {
    let viewer = observer(&stage, "viewer").await?;
    let tug = stage.join("tug").await?;
    viewer.watch().await?;
    let boat = tug.launch("boat").await?;
    tug.save("noon").await?;
    tug.restore("noon").await?;
    assert_eq!(news(&viewer).await?, ["discover boat", "restored", "discover boat"]);

    viewer.resign().await?;
    tug.restore("noon").await?;
    assert_eq!(tug.status().await?.federates.len(), 1);
    tug.delete_object(boat).await?;
    tug.launch("boat").await.map(drop)
}

#[apply(native_scenario)]
async fn an_observer_comes_and_goes_in_the_middle_of_a_save(stage: Stage) -> Result<()> {
    let tug = stage.harbour().await?.saves_by_hand().join("tug").await?;
    let leaver = observer(&stage, "leaver").await?;
    tug.request_save("noon", None).await?;
    assert!(matches!(tug.next_event().await?, Event::InitiateSave { .. }));
    leaver.resign().await?;
    let viewer = observer(&stage, "viewer").await?;
    viewer.watch().await?;

    tug.save_begun().await?;
    tug.save_complete().await?;
    assert!(matches!(tug.next_event().await?, Event::Saved { .. }));
    assert_eq!(viewer.arrived().await?, []);
    Ok(())
}

#[apply(native_scenario)]
async fn an_observer_holds_no_point_and_only_looks_on(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let viewer = observer(&stage, "viewer").await?;
    tug.register_synchronization_point("ready").await?;
    let _latecomer = observer(&stage, "latecomer").await?;
    tug.synchronize("ready").await?;

    let words = ["\"viewer\" is an observer"];
    refused(viewer.launch("boat").await, Unauthorized, &words);
    refused(viewer.enable_time_regulation(1).await, Unauthorized, &words);
    refused(viewer.enable_time_constrained().await, Unauthorized, &words);
    refused(viewer.advance_to(1).await, Unauthorized, &words);
    refused(viewer.save("noon").await, Unauthorized, &words);
    let harbour = stage.harbour().await?.observer();
    refused(harbour.join_saving("saver", SavedState::new(0)).await, Unauthorized, &["observer"]);
    Ok(())
}

#[apply(native_scenario)]
async fn an_observer_that_stays_does_not_keep_the_clock_running(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|harbour| harbour.real_time(RealTime::new(1000.0)));
    let viewer = observer(&stage, "viewer").await?;
    for _ in 0..2 {
        let tug = stage.join("tug").await?;
        assert_eq!(tug.status().await?.clock, Some(0.into()));
        tug.advance_to(2).await?;
        tug.resign().await?;
    }
    viewer.flush().await
}

#[tokio::test]
async fn subscriptions_follow_their_names_into_a_model_with_other_handles() -> Result<()> {
    let data = tempfile::tempdir().unwrap();
    let start = || Rti::embedding().data(data.path()).start().map(|rti| rti.federation("harbour"));
    let lights = Module::builder("lights").object("Buoy", |class| class).build();
    let tug = Player::new(start()?.module(harbour()).join("tug").await?)?;
    tug.launch("boat").await?;
    tug.save("noon").await?;

    let again = start()?.module(lights).module(harbour());
    let viewer = Player::new(again.clone().observer().join("viewer").await?)?;
    assert_ne!(viewer.the.vessel, tug.the.vessel);
    viewer.watch().await?;
    let tug = Player::new(again.join("tug").await?)?;
    tug.launch("unread").await?;
    tug.restore("noon").await?;
    assert_eq!(news(&viewer).await?, ["restored", "discover boat"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_recorder_that_a_save_counted_need_not_be_at_the_restore(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let recorder = stage.harbour().await?.federate_type(RECORDER_TYPE).join("recorder").await?;
    tug.save("noon").await?;
    tug.restore("noon").await?;
    refused(recorder.flush().await, Restored, &["noon"]);
    recorder.resign().await?;

    tug.restore("noon").await?;
    assert_eq!(tug.status().await?.federates.len(), 1);
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_ends_an_observers_waits_for_other_federates(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let viewer = observer(&stage, "viewer").await?;
    tug.save("noon").await?;
    let mut meeting = pin!(viewer.meet("ready", ["tug"]));
    viewer.waits(&mut meeting).await?;
    let mut joining = pin!(viewer.await_federates(["ferry"]));
    assert!(futures::poll!(&mut joining).is_pending());
    viewer.flush().await?;

    tug.restore("noon").await?;
    refused(meeting.await, Restored, &["noon"]);
    refused(joining.await, Restored, &["noon"]);
    refused(viewer.restored().await, Unauthorized, &["observer"]);
    Ok(())
}
