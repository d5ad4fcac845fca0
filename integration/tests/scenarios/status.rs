//! Status and time-outs: who holds whom and since when, asked without changing any result.

use std::time::{Duration, Instant};

use quartic_integration::prelude::*;
use quartic_rti::status::WaitReason;

const MOMENT: Duration = Duration::from_millis(20);

#[apply(scenario)]
async fn status_shows_each_federates_time_request_and_queue(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 2).await?;
    let radar = stage.constrained("radar").await?;
    tug.advance_to(3).await?;
    tug.send("queued", 20).await?;
    radar.waits(radar.advance_to_next_message(10)).await?;

    let status = stage.rti().await?.federation("harbour").status().await?;
    let [tug, radar] = &status.federates[..] else { panic!("{status:?}") };
    assert_eq!((&*tug.name, tug.time, tug.lookahead), ("tug", 3.into(), Some(2.into())));
    assert_eq!((tug.constrained, &tug.request, &*tug.waits), (false, &None, &[][..]));
    assert_eq!((radar.constrained, radar.lookahead, radar.queued_messages), (true, None, 1));
    let request = radar.request.as_ref().unwrap();
    assert_eq!((&*request.service, request.time), ("nextMessageRequest", 10.into()));
    assert_eq!(status.deadlock, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn a_federate_that_never_calls_is_named_as_the_holder(stage: Stage) -> Result<()> {
    let idle = stage.regulating("idle", 1).await?;
    let ahead = stage.regulating("ahead", 1).await?;
    let radar = stage.constrained("radar").await?;
    ahead.advance_to(50).await?;
    radar.waits(radar.advance_to(10)).await?;

    let start = Instant::now();
    let timed_out = radar.within(MOMENT, radar.advance_to(10)).await;
    refused(timed_out, TimedOut, &["\"radar\" still waits for a grant, held by \"idle\", for "]);
    assert!(start.elapsed() >= MOMENT);
    let wait = &radar.own_status().await?.waits[0];
    assert_eq!((&wait.reason, &wait.held_by), (&WaitReason::Grant, &vec!["idle".to_owned()]));
    assert!(wait.seconds >= MOMENT.as_secs_f64());

    idle.advance_to(10).await?;
    assert_eq!(radar.within(Duration::MAX, radar.advance_to(10)).await?.time(), 10);
    Ok(())
}

#[apply(scenario)]
async fn a_deadlock_is_named_as_one(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    tug.register_synchronization_point("ready").await?;
    radar.waits(radar.advance_to(10)).await?;
    assert_eq!(radar.status().await?.deadlock, [""; 0]);

    let timed_out = tug.within(MOMENT, tug.synchronize("ready"));
    refused(timed_out.await, TimedOut, &["ready", "radar", "deadlock"]);
    let mut synchronizing = std::pin::pin!(tug.synchronize("ready"));
    tug.waits(&mut synchronizing).await?;
    assert_eq!(radar.status().await?.deadlock, ["tug", "radar"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_wait_for_a_point_that_nobody_registers_names_those_that_exist(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    tug.register_synchronization_point("start").await?;
    let timed_out = tug.within(MOMENT, tug.synchronize("strat")).await;
    refused(timed_out, TimedOut, &["\"strat\"", "nobody has registered", "[\"start\"]"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_meeting_that_times_out_names_who_has_not_joined(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let names = ["tug", "ferry"];
    refused(tug.within(MOMENT, tug.meet("ready", names)).await, TimedOut, &["join", "ferry"]);
    let ferry = stage.join("ferry").await?;
    tokio::try_join!(tug.meet("ready", names), ferry.meet("ready", names)).map(drop)
}

#[apply(scenario)]
async fn a_wait_for_an_event_says_what_is_queued(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.constrained("radar").await?;
    refused(radar.within(MOMENT, radar.next_event()).await, TimedOut, &["nothing is queued"]);
    tug.say("held").await?;
    refused(radar.within(MOMENT, radar.next_event()).await, TimedOut, &["until it advances"]);
    Ok(())
}

#[apply(scenario)]
async fn a_time_out_never_changes_a_result(stage: Stage) -> Result<()> {
    let mut runs = Vec::new();
    for impatient in [false, true] {
        let tug = stage.regulating("tug", 1).await?;
        let radar = stage.constrained("radar").await?;
        let mut trace = Vec::new();
        for step in 1..=10 {
            tug.horn("two").at(10 * step + 2).await?;
            tug.horn("one").at(10 * step).await?;
            tug.say("now").await?;
            if impatient {
                let advance = radar.advance_to_next_message(1000);
                refused(radar.within(Duration::ZERO, advance).await, TimedOut, &["tug"]);
            }
            tug.advance_to(10 * step + 2).await?;
            for _ in 0..2 {
                let grant = radar.advance_to_next_message(1000).await?;
                trace.push((grant.time(), brief(grant.events())));
            }
        }
        tokio::try_join!(tug.resign(), radar.resign())?;
        runs.push(trace);
    }
    assert_eq!(runs[0], runs[1]);
    assert_eq!(runs[0].iter().map(|(_, events)| events.len()).sum::<usize>(), 30);
    Ok(())
}

#[apply(native_scenario)]
async fn an_acquirer_that_holds_the_owners_grant_is_named_in_a_deadlock(
    stage: Stage,
) -> Result<()> {
    let owner = stage.constrained("owner").await?;
    let heir = stage.regulating("heir", 1).await?;
    let boat = owner.launch("boat").await?;
    let the = owner.the;
    heir.watch().await?;
    heir.publish_attributes(the.vessel, [the.flag]).await?;

    let mut advance = std::pin::pin!(owner.advance_to(10));
    owner.waits(&mut advance).await?;
    let mut acquisition = heir.acquire(boat, [the.flag]).into_future();
    let timed_out = heir.within(MOMENT, &mut acquisition).await;
    refused(timed_out, TimedOut, &["ownership of a part of \"boat\", held by \"owner\""]);
    // This round trip follows the owner's word that it has not read the request.
    owner.flush().await?;
    owner.flush().await?;
    assert_eq!(heir.status().await?.deadlock, ["owner", "heir"]);
    refused(owner.within(MOMENT, &mut advance).await, TimedOut, &["deadlock", "heir"]);

    // An owner that reads its events can answer.
    while !matches!(owner.next_event().await?, Event::ReleaseRequested { .. }) {}
    assert_eq!(owner.status().await?.deadlock, [""; 0]);
    owner.divest_if_wanted(boat, [the.flag]).await?;
    assert_eq!(acquisition.await?, [the.flag]);
    Ok(())
}
