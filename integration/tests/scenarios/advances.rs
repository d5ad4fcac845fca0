//! The five advances: when each is granted, and what comes with the grant.

use quartic_integration::prelude::*;
use quartic_rti::{LogicalTime, Next, TimeType};

#[apply(scenario)]
async fn a_grant_waits_for_the_slowest_regulating_federate(stage: Stage) -> Result<()> {
    let fast = stage.regulating("fast", 1).await?;
    let slow = stage.regulating("slow", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(10)).await?;
    fast.advance_to(100).await?;
    slow.advance_to(8).await?;
    assert!(radar.is_held().await?);

    slow.advance_to(10).await?;
    assert_eq!(radar.granted().await?.time(), 10);
    assert_eq!(radar.time(), 10);
    Ok(())
}

#[apply(scenario)]
async fn a_slower_senders_earlier_message_comes_first(stage: Stage) -> Result<()> {
    let fast = stage.regulating("fast", 1).await?;
    let slow = stage.regulating("slow", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(10)).await?;
    fast.send("late", 8).await?;
    fast.advance_to(10).await?;
    assert_eq!(radar.arrived().await?, []);

    slow.send("early", 3).await?;
    slow.advance_to(10).await?;
    assert_eq!(brief(radar.granted().await?.events()), ["receive early@3", "receive late@8"]);
    Ok(())
}

#[apply(scenario)]
async fn a_plain_advance_waits_while_more_can_come_at_its_time(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 5).await?;
    let radar = stage.constrained("radar").await?;
    tug.send("first", 5).await?;
    radar.waits(radar.advance_to(5)).await?;
    tug.send("second", 5).await?;
    tug.send("beyond", 5.5).await?;
    tug.advance_to(0.25).await?;
    assert_eq!(brief(radar.granted().await?.events()), ["receive first@5", "receive second@5"]);
    Ok(())
}

#[apply(scenario)]
async fn an_available_advance_is_granted_while_more_can_come_at_its_time(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 5).await?;
    let radar = stage.constrained("radar").await?;
    tug.send("first", 5).await?;
    assert_eq!(brief(radar.advance_to_available(5).await?.events()), ["receive first@5"]);
    tug.send("second", 5).await?;
    assert_eq!(brief(radar.advance_to_available(5).await?.events()), ["receive second@5"]);
    radar.waits(radar.advance_to_available(5.5)).await
}

#[apply(scenario)]
async fn a_next_message_request_stops_at_each_timestamp_then_at_its_limit(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    for (pitch, time) in [("c", 7), ("a", 3), ("b", 3), ("d", 11)] {
        tug.send(pitch, time).await?;
    }
    tug.advance_to(20).await?;

    let stops: [(_, &[&str]); 3] =
        [(3, &["receive a@3", "receive b@3"]), (7, &["receive c@7"]), (10, &[])];
    for (time, events) in stops {
        let grant = radar.advance_to_next_message(10).await?;
        assert_eq!(grant.time(), time);
        assert_eq!(brief(grant.events()), events);
    }
    Ok(())
}

#[apply(scenario)]
async fn a_request_up_to_the_final_time_is_woken_by_a_message(stage: Stage) -> Result<()> {
    let radar = stage.coordinated("radar", 1).await?;
    let tug = stage.coordinated("tug", 1).await?;
    let end = radar.time_type().final_time();
    radar.waits(radar.advance_to_next_message(end)).await?;
    tug.send("wake up", 5).await?;
    tug.waits(tug.advance_to_next_message(end)).await?;

    let grant = radar.granted().await?;
    assert_eq!(grant.time(), 5);
    assert_eq!(brief(grant.events()), ["receive wake up@5"]);
    assert!(tug.is_held().await?, "the radar may yet answer");
    assert_eq!(tug.galt().await?, Some(6.into()));
    Ok(())
}

#[apply(scenario)]
async fn federates_that_all_wait_for_messages_skip_the_empty_time(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 1).await?;
    let ferry = stage.coordinated("ferry", 1).await?;
    let grants =
        tokio::try_join!(tug.advance_to_next_message(1e15), ferry.advance_to_next_message(1e15))?;
    assert_eq!((grants.0.time(), grants.1.time()), (1e15.into(), 1e15.into()));
    Ok(())
}

#[apply(scenario)]
async fn with_zero_lookahead_an_available_grant_allows_a_send_at_its_time(
    stage: Stage,
) -> Result<()> {
    let tug = stage.coordinated("tug", 0).await?;
    let ferry = stage.coordinated("ferry", 0).await?;
    ferry.send("question", 5).await?;
    ferry.waits(ferry.advance_to_next_message_available(9)).await?;
    assert_eq!(tug.advance_to_next_message_available(9).await?.time(), 5);

    tug.send("answer", 5).await?;
    tug.waits(tug.advance_to_next_message_available(9)).await?;
    let answered = ferry.granted().await?;
    assert_eq!(answered.time(), 5);
    assert_eq!(brief(answered.events()), ["receive answer@5"]);
    assert_eq!(ferry.advance_to_next_message_available(9).await?.time(), 9);
    assert_eq!(tug.granted().await?.time(), 9);
    Ok(())
}

#[apply(scenario)]
async fn with_zero_lookahead_a_plain_grant_closes_its_time(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 0).await?;
    let ferry = stage.coordinated("ferry", 0).await?;
    tokio::try_join!(tug.advance_to(5), ferry.advance_to(5))?;
    refused(tug.horn("too late").at(5).await, InvalidLogicalTime, &["after 5"]);
    tug.send("just after", 5_f64.next_up()).await.map(drop)
}

#[apply(scenario)]
async fn a_flush_hands_over_everything_and_grants_only_what_is_safe(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 2).await?;
    let radar = stage.constrained("radar").await?;
    tug.send("far", 30).await?;
    tug.send("near", 8).await?;

    let grant = radar.flush_queue(20).await?;
    assert_eq!((grant.time(), grant.optimistic_time()), (2.into(), 8.into()));
    assert_eq!(brief(grant.events()), ["receive near@8", "receive far@30"]);

    tug.send("straggler", 4).await?;
    tug.advance_to(50).await?;
    let grant = radar.flush_queue(20).await?;
    assert_eq!((grant.time(), grant.optimistic_time()), (4.into(), 4.into()));
    assert_eq!(brief(grant.events()), ["receive straggler@4"]);
    assert_eq!(radar.flush_queue(20).await?.time(), 20);
    Ok(())
}

#[apply(scenario)]
async fn an_unconstrained_federate_is_granted_each_advance_at_once(stage: Stage) -> Result<()> {
    let _tug = stage.regulating("tug", 1).await?;
    let radar = stage.talking("radar").await?;
    assert_eq!(radar.advance_to(10).await?.time(), 10);
    assert_eq!(radar.advance_to_available(20).await?.time(), 20);
    assert_eq!(radar.advance_to_next_message(30).await?.time(), 30);
    assert_eq!(radar.advance_to_next_message_available(40).await?.time(), 40);
    assert_eq!(radar.flush_queue(50).await?.time(), 50);
    Ok(())
}

#[apply(scenario)]
async fn with_nobody_regulating_a_constrained_federate_is_granted(stage: Stage) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    assert_eq!((radar.galt().await?, radar.lits().await?), (None, None));
    assert_eq!(radar.advance_to(10).await?.time(), 10);
    Ok(())
}

#[apply(scenario)]
async fn the_model_can_forbid_a_grant_while_nobody_regulates(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|harbour| {
        let switches = Module::builder("switches");
        harbour.module(switches.switches(|all| all.non_regulated_grant = Some(false)))
    });
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(10)).await?;
    let _tug = stage.regulating("tug", 11).await?;
    assert_eq!(radar.granted().await?.time(), 10);
    Ok(())
}

#[apply(scenario)]
async fn events_can_be_taken_one_at_a_time(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    for (pitch, time) in [("a", 3), ("b", 3), ("c", 7), ("d", 11)] {
        tug.send(pitch, time).await?;
    }
    tug.advance_to(20).await?;

    let mut taken = Vec::new();
    while let Next::Event(event) = radar.next_event_until(10).await? {
        assert_eq!(event.time(), Some(radar.time()));
        taken.push(event);
    }
    assert_eq!(brief(taken), ["receive a@3", "receive b@3", "receive c@7"]);
    assert_eq!(radar.time(), 10);
    Ok(())
}

#[apply(scenario)]
async fn an_unordered_event_is_taken_without_a_grant(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    tug.say("now").await?;
    assert!(matches!(radar.next_event_until(10).await?, Next::Event(Event::Receive(_))));
    assert_eq!(radar.time(), 0);
    tug.advance_to(10).await?;
    assert_eq!(radar.next_event_until(10).await?, Next::Granted(10.into()));
    Ok(())
}

#[apply(scenario)]
async fn grants_never_stop_for_very_unequal_steps_through_a_year(stage: Stage) -> Result<()> {
    let end = stage.scaled(365) as i32 * 86_400;
    let grid = stage.coordinated("grid", 900).await?;
    let market = stage.coordinated("market", 43_200).await?;
    let step_through = async |player: &Player, step: i32| {
        for time in (step..=end).step_by(step as usize) {
            assert_eq!(player.advance_to(time).await?.time(), time);
        }
        Ok(())
    };
    tokio::try_join!(step_through(&grid, 900), step_through(&market, 43_200)).map(drop)
}

#[apply(scenario)]
async fn a_freeze_far_from_zero_happens_at_exactly_its_frame(stage: Stage) -> Result<()> {
    let frame = |index: i32| 1.6e9 + f64::from(index) * 0.005;
    let master = stage.coordinated("master", 0.005).await?;
    let lander = stage.coordinated("lander", 0.005).await?;
    master.send("freeze", frame(7)).await?;
    for index in 0..10 {
        let time = frame(index);
        let (_, grant) = tokio::try_join!(master.advance_to(time), lander.advance_to(time))?;
        assert_eq!((grant.time(), grant.events().count()), (time.into(), (index == 7).into()));
    }
    Ok(())
}

#[apply(scenario)]
async fn integer_times_are_exact_up_to_the_final_time(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|harbour| harbour.time_type(TimeType::Integer64));
    let tug = stage.regulating("tug", 1000).await?;
    let radar = stage.constrained("radar").await?;
    tug.send("last", i64::MAX).await?;
    tug.send("last but one", i64::MAX - 1).await?;
    tug.advance_to(i64::MAX - 1).await?;

    let grant = radar.advance_to_next_message(i64::MAX).await?;
    assert_eq!((grant.time(), grant.events().count()), (LogicalTime::from(i64::MAX - 1), 1));
    tug.advance_to(i64::MAX).await?;
    assert_eq!(radar.advance_to(i64::MAX).await?.events().count(), 1);
    Ok(())
}
