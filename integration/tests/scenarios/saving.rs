//! Saves and restores as the SDK takes part in them by itself.

use std::pin::pin;
use std::time::Duration;

use quartic_integration::prelude::*;
use quartic_rti::{RealTime, SaveHook, SavedState};
use tokio::try_join;

type Log = SavedState<Vec<String>>;

/// A regulating and constrained federate whose state is a log of what it has received.
async fn logging(stage: &Stage, name: &str) -> Result<(Player, Log)> {
    let log = Log::default();
    let player = Player::new(stage.harbour().await?.join_saving(name, log.clone()).await?)?;
    player.publish_interaction(player.the.horn).await?;
    player.subscribe_interaction(player.the.horn).await?;
    player.enable_time_constrained().await?;
    player.enable_time_regulation(1).await?;
    Ok((player, log))
}

/// A plain stepping loop, in which what is sent depends on all that was received.
async fn step((player, log): &(Player, Log), end: i64) -> Result<()> {
    while player.time() < end {
        let grant = player.advance_to(player.time() + 1).await?;
        log.with(|log| log.extend(brief(grant.events().filter(|event| event.time().is_some()))));
        let pitch = format!("{}{}", player.name(), log.get().concat().len());
        player.horn(pitch.clone()).at(grant.time() + 3).await?;
        player.horn(pitch).at(grant.time() + 1).await?;
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_run_restored_from_a_timed_save_ends_as_the_unbroken_one(stage: Stage) -> Result<()> {
    let tug = logging(&stage, "tug").await?;
    let radar = logging(&stage, "radar").await?;
    tug.0.request_save("ten", Some(10.into())).await?;
    try_join!(step(&tug, 20), step(&radar, 20))?;
    let unbroken = (tug.1.get(), radar.1.get());
    assert_eq!(unbroken.0.len(), 19 + 17);

    try_join!(tug.0.restore("ten"), radar.0.restored())?;
    assert_eq!((tug.0.time(), radar.0.time()), (9.into(), 9.into()));
    assert_eq!(tug.1.get(), unbroken.0[..8 + 6]);
    try_join!(step(&tug, 20), step(&radar, 20))?;
    assert_eq!((tug.1.get(), radar.1.get()), unbroken);
    Ok(())
}

#[apply(native_scenario)]
async fn saves_and_restores_at_any_moment_leave_a_run_as_it_was(stage: Stage) -> Result<()> {
    let pair = async || try_join!(logging(&stage, "tug"), logging(&stage, "radar"));
    let (tug, radar) = pair().await?;
    try_join!(step(&tug, 60), step(&radar, 60))?;
    let unbroken = (tug.1.get(), radar.1.get());
    try_join!(tug.0.resign(), radar.0.resign())?;

    let (tug, radar) = pair().await?;
    let keeper = stage.join("keeper").await?;
    // Both wait at a point in the end, where they can still be saved and restored.
    let run = async |pair: &(Player, Log)| {
        step(pair, 60).await?;
        pair.0.synchronize("end").await
    };
    let meddle = async {
        for round in 0..8 {
            keeper.save("now").await?;
            for _ in 0..round {
                keeper.flush().await?;
            }
            keeper.restore("now").await?;
        }
        keeper.register_synchronization_point("end").await?;
        keeper.synchronize("end").await
    };
    try_join!(
        tug.0.across_restores(|| run(&tug)),
        radar.0.across_restores(|| run(&radar)),
        meddle
    )?;
    assert_eq!((tug.1.get(), radar.1.get()), unbroken);
    Ok(())
}

#[apply(native_scenario)]
async fn queued_held_and_unread_messages_come_back(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let pilot = stage.talking("pilot").await?;
    let later = tug.send("later", 8).await?.unwrap();
    tug.send("queued", 5).await?;
    tug.horn("held").await?;
    // The constrained federate is not advancing, and the last send is still on its way.
    tug.save("berth").await?;

    for _ in 0..2 {
        assert_eq!(
            brief(pilot.arrived().await?),
            ["receive later@8", "receive queued@5", "receive held"]
        );
        tug.retract(later).await?;
        tug.advance_to(10).await?;
        assert_eq!(
            brief(radar.advance_to(10).await?.events()),
            ["receive held", "receive queued@5"]
        );
        tug.say("after the save").await?;
        try_join!(tug.restore("berth"), radar.restored(), pilot.restored())?;
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_grant_that_had_come_but_was_not_taken_comes_back(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(5)).await?;
    tug.send("ahoy", 3).await?;
    tug.advance_to(10).await?;
    tug.register_synchronization_point("after the grant").await?;
    tug.save("berth").await?;
    radar.granted().await?;

    try_join!(tug.restore("berth"), radar.restored())?;
    assert_eq!(radar.time(), 0);
    assert_eq!(brief(radar.advance_to(5).await?.events()), ["receive ahoy@3"]);
    assert_eq!(brief(radar.arrived().await?), ["announce after the grant"]);
    Ok(())
}

#[apply(native_scenario)]
async fn new_federates_take_the_saved_ones_places_and_handles(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    let ferry = tug.launch("ferry").await?;
    let handles = (tug.handle(), radar.handle());
    radar.watch().await?;
    tug.register_synchronization_point("ready").await?;
    tug.achieve("ready", true).await?;
    tug.save("berth").await?;
    try_join!(tug.resign(), radar.resign())?;
    stage.harbour().await?.destroy().await?;

    // Their order is reversed, and a module that comes first shifts the model's handles.
    let other = Module::builder("other").object("Buoy", |class| class);
    let rti = stage.rti().await?;
    let harbour = rti.federation("harbour").module(other).module(quartic_integration::harbour());
    let radar = harbour.join("radar").await?;
    let tug = harbour.join("tug").await?;
    assert_eq!((radar.handle(), tug.handle()), handles);
    try_join!(tug.restore("berth"), radar.restored())?;
    let tug = Player::new(tug)?;
    let radar = Player::new(radar)?;
    assert_eq!((tug.handle(), radar.handle()), handles);
    assert!(tug.object_class("Buoy").is_err());

    tug.update_attributes(ferry, [(tug.the.flag, "red")]).await?;
    tug.flush().await?;
    assert_eq!(brief(radar.arrived().await?), ["discover ferry", "announce ready", "reflect red"]);
    assert_eq!(radar.synchronize("ready").await?, []);
    let pilot = stage.talking("pilot").await?;
    drop(tug);
    assert_eq!(brief(pilot.take(1).await?), ["lost tug"]);
    Ok(())
}

#[apply(native_scenario)]
async fn owners_and_pending_transfers_come_back(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let ferry = tug.launch("ferry").await?;
    let flag = tug.the.flag;
    radar.watch().await?;
    radar.publish_attributes(radar.the.vessel, [flag]).await?;
    radar.begin_acquisition(ferry, [flag]).await?;
    tug.save("berth").await?;
    for _ in 0..2 {
        assert_eq!(radar.owner(ferry, flag).await?, Some(tug.handle()));
        assert_eq!(tug.divest_if_wanted(ferry, [flag]).await?, [flag]);
        assert!(radar.owns(ferry, flag).await?);
        try_join!(tug.restore("berth"), radar.restored())?;
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_ends_every_wait_and_tells_each_federate_once(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let idle = stage.talking("idle").await?;
    tug.save("berth").await?;
    let mut advance = pin!(radar.advance_to(5));
    let mut meeting = pin!(radar.synchronize("never"));
    radar.waits(&mut advance).await?;
    radar.waits(&mut meeting).await?;
    tug.say("undone").await?;
    tug.restore("berth").await?;

    refused(advance.await, Restored, &["berth"]);
    refused(meeting.await, Restored, &["berth"]);
    assert!(radar.grant().await?.is_none());
    // A call that is made during a restore waits for it, so this one fails whenever that arrives.
    refused(idle.say("stale").await, Restored, &["berth"]);
    assert_eq!(idle.arrived().await?, []);
    assert_eq!(radar.own_status().await?.queued_messages, 0);
    Ok(())
}

#[apply(native_scenario)]
async fn a_reader_of_events_is_told_of_a_restore_by_an_event(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let count = SavedState::new(1);
    let pilot = stage.harbour().await?.join_saving("pilot", count.clone()).await?;
    let mut next = pin!(pilot.next_event());
    tokio::select! {
        saved = tug.save("berth") => saved?,
        event = &mut next => panic!("{event:?}"),
    }
    count.with(|count| *count = 2);
    tug.restore("berth").await?;
    assert!(matches!(next.await?, Event::Restored { label, .. } if &*label == "berth"));
    assert_eq!(count.get(), 1);
    pilot.resign().await
}

#[apply(native_scenario)]
async fn a_federate_that_only_sends_is_saved_before_a_send(stage: Stage) -> Result<()> {
    let radar = stage.talking("radar").await?;
    let sent = SavedState::new(0);
    let tug = Player::new(stage.harbour().await?.join_saving("tug", sent.clone()).await?)?;
    tug.publish_interaction(tug.the.horn).await?;
    let mut save = pin!(radar.save("berth"));
    while futures::poll!(&mut save)?.is_pending() {
        tug.horn("ahoy").await?;
        // The flush is a request too, so the save may come just before it.
        sent.with(|sent| *sent += 1);
        tug.flush().await?;
    }
    try_join!(radar.restore("berth"), tug.restored())?;
    assert_eq!(radar.arrived().await?.len(), sent.get());
    Ok(())
}

#[apply(native_scenario)]
async fn a_save_says_whom_it_waits_for_and_fails_when_that_one_is_lost(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let busy = stage.harbour().await?.join_saving("busy", SavedState::new(())).await?;
    let mut save = pin!(tug.save("berth"));
    tug.waits(&mut save).await?;
    assert!(
        tug.own_status().await?.waits[0].to_string().starts_with(r#"save "berth", held by "busy""#)
    );
    refused(stage.join("late").await, SaveInProgress, &["berth"]);
    drop(busy);
    refused(save.await, NotSaved, &["berth", "busy", "lost"]);
    refused(tug.restore("berth").await, NotRestored, &["berth", "no such save"]);
    Ok(())
}

struct Unwilling;

impl SaveHook for Unwilling {
    type State = ();

    fn save(&mut self, _: &str) -> Result<(), Box<dyn std::error::Error>> {
        Err("the winch is turning".into())
    }

    fn restore(&mut self, _: &str, (): ()) {}
}

#[apply(native_scenario)]
async fn a_hook_that_fails_fails_the_save_with_its_cause(stage: Stage) -> Result<()> {
    let tug = stage.harbour().await?.join_saving("tug", Unwilling).await?;
    let radar = stage.join("radar").await?;
    let (own, other) = tokio::join!(tug.save("berth"), radar.saved("berth"));
    refused(own, NotSaved, &["tug", "the winch is turning"]);
    refused(other, NotSaved, &["tug", "the winch is turning"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_that_does_not_fit_names_the_federate_and_changes_nothing(
    stage: Stage,
) -> Result<()> {
    let harbour = stage.harbour().await?;
    let radar = stage.talking("radar").await?;
    let tug = harbour.join_saving("tug", SavedState::new(7)).await?;
    tug.save("berth").await?;
    tug.resign().await?;
    let pilot = stage.talking("pilot").await?;
    pilot.say("kept").await?;
    let names = [r#"not joined: "tug""#, r#"not in the save: "pilot""#];
    refused(radar.restore("berth").await, NotRestored, &names);
    pilot.resign().await?;

    let tug = harbour.clone().federate_type("barge").join("tug").await?;
    refused(radar.restore("berth").await, NotRestored, &["tug", "barge"]);
    tug.resign().await?;
    let tug = harbour.join("tug").await?;
    refused(radar.restore("berth").await, NotRestored, &["tug", "hook"]);
    tug.resign().await?;
    let text = SavedState::new("mine".to_owned());
    let _tug = harbour.join_saving("tug", text.clone()).await?;
    refused(radar.restore("berth").await, NotRestored, &["tug", "String"]);
    assert_eq!(text.get(), "mine");
    assert_eq!(brief(radar.arrived().await?), ["receive kept"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_later_request_replaces_a_timed_save_and_an_equal_one_joins_it(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.constrained("radar").await?;
    let (first, second, third, ()) = tokio::join!(
        biased;
        tug.save_at("early", 5),
        tug.save_at("late", 8),
        tug.save_at("late", 8),
        async {
            tug.flush().await.unwrap();
            assert_eq!(radar.advance_to(20).await.unwrap().time(), 20);
        }
    );
    refused(first, NotSaved, &["early", "tug", "late"]);
    second.and(third)
}

#[apply(native_scenario)]
async fn too_much_sent_during_a_save_fails_it_and_loses_nothing(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.queue_bytes = 20_000);
    let radar = stage.talking("radar").await?;
    let harbour = stage.harbour().await?;
    let tug = Player::new(harbour.join_saving("tug", SavedState::new(())).await?)?;
    tug.publish_interaction(tug.the.horn).await?;
    tug.advance_to(1).await?;
    radar.request_save("berth", None).await?;
    for _ in 0..30 {
        tug.say(vec![0; 1000]).await?;
    }
    refused(radar.saved("berth").await, NotSaved, &["queue_bytes", "radar", "tug"]);
    assert_eq!(radar.arrived().await?.len(), 30);
    Ok(())
}

#[apply(native_scenario)]
async fn the_clock_runs_on_from_its_saved_reading(stage: Stage) -> Result<()> {
    let day_ago = std::time::SystemTime::now() - Duration::from_secs(86_400);
    let tug =
        stage.harbour().await?.real_time(RealTime::new(1.0).origin(day_ago)).join("tug").await?;
    tug.save("berth").await?;
    tug.resign().await?;
    stage.harbour().await?.destroy().await?;

    let plain = stage.join("tug").await?;
    refused(plain.restore("berth").await, NotRestored, &["with a real-time clock"]);
    plain.resign().await?;
    stage.harbour().await?.destroy().await?;

    let tug = stage.harbour().await?.real_time(RealTime::new(1.0)).join("tug").await?;
    tug.restore("berth").await?;
    let reading = tug.clock().await?.unwrap();
    assert!((86_400.0..87_000.0).contains(&reading.as_f64()), "{reading}");
    Ok(())
}

struct Broken;

impl SaveHook for Broken {
    type State = ();

    fn save(&mut self, _: &str) -> Result<(), Box<dyn std::error::Error>> {
        panic!("the winch has broken")
    }

    fn restore(&mut self, _: &str, (): ()) {}
}

#[apply(native_scenario)]
async fn a_hook_that_panics_fails_the_save_and_keeps_nobody_waiting(stage: Stage) -> Result<()> {
    let tug = stage.harbour().await?.join_saving("tug", Broken).await?;
    let radar = stage.join("radar").await?;
    let (own, other) = tokio::join!(tug.save("berth"), radar.saved("berth"));
    refused(own, NotSaved, &["tug", "panicked"]);
    refused(other, NotSaved, &["tug", "panicked"]);
    Ok(())
}
