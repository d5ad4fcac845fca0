//! Running ahead, and what a promised horizon means for the other services. The simulator has the
//! advances themselves.

use std::time::{Duration, SystemTime};

use futures::FutureExt;
use quartic_integration::prelude::*;
use quartic_rti::{Next, RealTime, SavedState};
use quartic_transport::operation::{Operation, Steering};
use quartic_transport::{
    Advance, AdvanceKind, Answer, Call, Carriage, DirectoryRequest, Input, Join, Output, Request,
    Sink, TimeRequest, queue,
};
use tokio::try_join;

/// A tug that may still send at 10, and a radar that runs ahead of it.
async fn tug_and_radar(stage: &Stage) -> Result<(Player, Player)> {
    let tug = stage.regulating("tug", 10).await?;
    let radar = stage.coordinated("radar", 1).await?;
    radar.enable_run_ahead(100).await?;
    Ok((tug, radar))
}

async fn horizon(player: &Player) -> Result<i64> {
    Ok(player.own_status().await?.horizon.expect("it runs ahead").as_i64())
}

/// The events of a grant that needs no answer from the RTI.
fn at_once(player: &Player, time: i64) -> Vec<String> {
    brief(player.advance_to(time).now_or_never().expect("it is inside").unwrap().events())
}

#[apply(native_scenario)]
async fn an_advance_inside_the_horizon_is_granted_at_once_and_still_counts(
    stage: Stage,
) -> Result<()> {
    let (tug, radar) = tug_and_radar(&stage).await?;
    tug.send("first", 12).await?;
    tug.send("second", 14).await?;
    tug.send("beyond", 15).await?;
    tug.advance_to(5).await?;
    assert_eq!(horizon(&radar).await?, 14);
    assert_eq!(radar.news().await?, [""; 0]);
    assert_eq!(radar.lits().await?, Some(12.into()));

    assert_eq!(at_once(&radar, 13), ["receive first@12"]);
    let next = radar.next_event_until(50).now_or_never().expect("it is inside")?;
    assert!(matches!(next, Next::Event(_)) && radar.time() == 14);
    radar.waits(radar.advance_to(15)).await?;
    assert_eq!(tug.galt().await?, Some(16.into()));
    tug.advance_to(6).await?;
    assert_eq!(brief(radar.granted().await?.events()), ["receive beyond@15"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_new_regulator_a_timed_save_and_a_pause_lie_beyond_the_horizon(
    stage: Stage,
) -> Result<()> {
    let (tug, radar) = tug_and_radar(&stage).await?;
    let late = stage.regulating("late", 1).await?;
    assert_eq!(late.time(), 10);
    late.resign().await?;
    refused(tug.request_save("nine", Some(9.into())).await, FederateUnableToUseTime, &["radar"]);

    let pause = Operation::Steer(Steering::Pause(None));
    stage.rti().await?.link().call(DirectoryRequest::Operate("harbour".into(), pause)).await?;
    assert_eq!(radar.status().await?.paused_at, Some(10.into()));
    tug.advance_to(9).await?;
    assert_eq!(horizon(&radar).await?, 10);
    Ok(())
}

#[apply(native_scenario)]
async fn a_horizon_stops_at_the_span_and_at_the_clock(stage: Stage) -> Result<()> {
    let in_an_hour = SystemTime::now() + Duration::from_secs(3600);
    let clock = RealTime::new(1.0).start(7).origin(in_an_hour);
    let stage = stage.with_settings(move |harbour| harbour.real_time(clock));
    let radar = stage.constrained("radar").await?;
    radar.enable_run_ahead(5).await?;
    assert_eq!(horizon(&radar).await?, 5);
    at_once(&radar, 4);
    assert_eq!(horizon(&radar).await?, 7);
    Ok(())
}

#[apply(native_scenario)]
async fn a_changed_subscription_holds_from_the_horizon_on(stage: Stage) -> Result<()> {
    let (tug, radar) = tug_and_radar(&stage).await?;
    tug.send("inside", 10).await?;
    tug.send("beyond", 11).await?;
    tug.advance_to(1).await?;
    radar.unsubscribe_interaction(radar.the.horn).await?;
    tug.advance_to(20).await?;
    assert_eq!(brief(radar.advance_to(20).await?.events()), ["receive inside@10"]);
    Ok(())
}

#[apply(native_scenario)]
async fn nothing_about_an_object_follows_its_removal(stage: Stage) -> Result<()> {
    let (tug, radar) = tug_and_radar(&stage).await?;
    radar.watch().await?;
    let (boat, barge) = (tug.launch("boat").await?, tug.launch("barge").await?);
    tug.update_attributes(boat, [(tug.the.position, "north")]).at(11).await?;
    tug.delete_object(barge).at(13).await?;
    tug.advance_to(20).await?;
    // The barge is still known until its removal is granted.
    assert_eq!(horizon(&radar).await?, 12);
    tug.delete_object(boat).await?;
    at_once(&radar, 1);
    assert_eq!(radar.news().await?, [""; 0]);
    assert_eq!(at_once(&radar, 12), ["reflect north@11", "remove@11"]);
    assert_eq!(brief(radar.advance_to(13).await?.events()), ["remove@13"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_refused_send_fails_the_first_advance_beyond_the_horizon(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.queue_bytes = 1000);
    let _buoy = stage.constrained("buoy").await?;
    let tug = stage.regulating("tug", 1).await?;
    tug.enable_run_ahead(5).await?;
    tug.horn(vec![0; 2000]).at(1).await?;
    for time in 1..=5 {
        at_once(&tug, time);
    }
    refused(tug.advance_to(6).await, LimitExceeded, &["earlier send", "buoy"]);
    assert_eq!(tug.advance_to(6).await?.time(), 6);
    Ok(())
}

#[apply(native_scenario)]
async fn a_federate_that_runs_ahead_keeps_its_time_policy(stage: Stage) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    refused(radar.enable_run_ahead(-1).await, InvalidLookahead, &["span"]);
    radar.enable_run_ahead(5).await?;
    refused(radar.enable_time_regulation(1).await, InTimeAdvancingState, &["runs ahead"]);
    refused(radar.disable_time_constrained().await, InTimeAdvancingState, &["runs ahead"]);
    let rti = stage.rti().await?;
    let other = rti.federation("other").module(Module::builder("empty")).rounds().join("a").await?;
    refused(other.enable_run_ahead(5).await, InvalidLookahead, &["rounds"]);
    Ok(())
}

type Log = SavedState<Vec<String>>;

async fn step((player, log): &(Player, Log), end: i64) -> Result<()> {
    while player.time() < end {
        let grant = player.advance_to(player.time() + 1).await?;
        log.with(|log| log.extend(brief(grant.events().filter(|event| event.time().is_some()))));
        player.horn(log.get().concat().len().to_string()).at(grant.time() + 5).await?;
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_brings_back_the_horizon_and_its_messages(stage: Stage) -> Result<()> {
    let mut players = Vec::new();
    for name in ["tug", "radar"] {
        let log = Log::default();
        let player = Player::new(stage.harbour().await?.join_saving(name, log.clone()).await?)?;
        player.publish_interaction(player.the.horn).await?;
        player.subscribe_interaction(player.the.horn).await?;
        player.enable_time_constrained().await?;
        player.enable_time_regulation(5).await?;
        players.push((player, log));
    }
    let [tug, radar] = &players[..] else { unreachable!() };
    try_join!(tug.0.enable_run_ahead(5), radar.0.enable_run_ahead(5))?;
    try_join!(step(tug, 10), step(radar, 10))?;
    try_join!(tug.0.save("ahead"), radar.0.saved("ahead"))?;
    tug.0.request_save("timed", Some(20.into())).await?;
    try_join!(step(tug, 30), step(radar, 30))?;
    let unbroken = (tug.1.get(), radar.1.get());
    assert_eq!(unbroken.0.len(), 25);

    for (label, time) in [("ahead", 10), ("timed", 19)] {
        try_join!(tug.0.restore(label), radar.0.restored())?;
        assert_eq!(radar.0.time(), time);
        assert!(horizon(&radar.0).await? >= time);
        try_join!(step(tug, 30), step(radar, 30))?;
        assert_eq!((tug.1.get(), radar.1.get()), unbroken);
    }
    Ok(())
}

struct Replies(queue::Sender<Result<()>>);

impl Sink for Replies {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        self.0.extend(outputs.drain(..).filter_map(|output| match output {
            Output::Reply { result, .. } => Some(result.map(drop)),
            _ => None,
        }));
    }
}

#[apply(native_scenario)]
async fn a_client_that_goes_beyond_its_horizon_harms_only_itself(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 10).await?;
    let (sender, replies) = queue::channel();
    let join = Join { federation: "harbour".into(), name: Some("liar".into()), ..Join::default() };
    let link = stage.rti().await?.link();
    let (_, port) = link.join(join, std::sync::Arc::new(Replies(sender))).await?;
    let ask = async |serial, request| {
        let carriage = Carriage::Reliable;
        port.send(Input::Call(Call { serial, answer: Answer::Always, request, carriage }));
        let mut reply = Vec::new();
        replies.take(&mut reply).await;
        reply.remove(0)
    };
    let advance =
        |time: i64| Request::Advance(Advance { kind: AdvanceKind::TimeAdvance, time: time.into() });
    ask(1, TimeRequest::EnableConstrained.into()).await?;
    ask(2, TimeRequest::EnableRunAhead(100.into()).into()).await?;
    ask(3, advance(50)).await?;
    refused(ask(4, advance(60)).await, InTimeAdvancingState, &["liar"]);
    assert_eq!(tug.status().await?.federate("liar").map(|liar| liar.time), Some(0.into()));
    assert!(tug.send("in time", 10).await.is_ok());
    Ok(())
}
