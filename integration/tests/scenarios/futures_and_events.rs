//! What the SDK promises of its futures and its events.

use std::pin::pin;

use futures::StreamExt;
use quartic_integration::prelude::*;

#[apply(scenario)]
async fn federates_run_as_tasks_on_any_thread(stage: Stage) -> Result<()> {
    let names = ["a", "b", "c", "d"];
    let mut tasks = tokio::task::JoinSet::new();
    for name in names {
        let player = stage.coordinated(name, 1).await?;
        tasks.spawn(async move {
            player.meet("ready", names).await?;
            for step in 1..=50 {
                player.horn(name).at(step).await?;
                let grant = player.advance_to(step).await?;
                let others = names.iter().filter(|&&other| other != name);
                let expected = others.map(|other| format!("receive {other}@{step}"));
                let heard = brief(grant.events().filter(|event| event.time().is_some()));
                assert_eq!(heard, expected.collect::<Vec<_>>());
            }
            player.resign().await
        });
    }
    tasks.join_all().await.into_iter().collect()
}

#[apply(scenario)]
async fn a_dropped_advance_stays_pending_and_can_be_awaited_again(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    assert!(radar.grant().await?.is_none());
    radar.waits(radar.advance_to(10)).await?;
    radar.waits(radar.advance_to(10)).await?;
    tug.send("ahoy", 5).await?;
    tug.advance_to(10).await?;

    assert!(!radar.is_held().await?);
    assert_eq!(radar.time(), 0, "the grant has not been taken");
    assert_eq!(brief(radar.advance_to(10).await?.events()), ["receive ahoy@5"]);
    assert!(radar.grant().await?.is_none());
    Ok(())
}

#[apply(scenario)]
async fn events_come_on_the_stream_while_it_is_read(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let mut events = radar.events();
    for step in 1..=20 {
        tug.horn("one").at(step).await?;
        tug.horn("two").at(step).await?;
        tug.advance_to(step).await?;

        let mut advance = pin!(radar.advance_to(step));
        let mut streamed = Vec::new();
        let grant = loop {
            tokio::select! {
                grant = &mut advance => break grant?,
                Some(event) = events.next() => streamed.push(event?),
            }
        };
        assert_eq!(brief(streamed), [format!("receive one@{step}"), format!("receive two@{step}")]);
        assert_eq!(grant.events().count(), 0);
    }
    Ok(())
}

#[apply(scenario)]
async fn events_come_with_the_grant_while_the_stream_is_not_read(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let _merely_held = radar.events();
    tug.send("one", 1).await?;
    tug.send("two", 2).await?;
    tug.advance_to(5).await?;
    radar.waits(radar.advance_to(10)).await?;
    assert_eq!(brief(radar.take(1).await?), ["receive one@1"]);

    tug.advance_to(10).await?;
    assert_eq!(brief(radar.granted().await?.events()), ["receive two@2"]);
    assert_eq!(radar.arrived().await?, []);
    Ok(())
}

#[apply(scenario)]
async fn what_comes_after_a_grant_is_not_handed_over_with_it(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.watch().await?;
    radar.waits(radar.advance_to(10)).await?;
    tug.launch("before").await?;
    tug.advance_to(10).await?;
    tug.launch("after").await?;
    radar.flush().await?;

    assert_eq!(brief(radar.granted().await?.events()), ["discover before"]);
    assert_eq!(brief(radar.arrived().await?), ["discover after"]);
    Ok(())
}

#[apply(scenario)]
async fn a_federate_that_awaits_a_grant_can_take_part_in_a_point(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let pausing = async {
        tug.register_synchronization_point("pause").await?;
        tug.synchronize("pause").await?;
        tug.advance_to(10).await
    };
    let (grant, ..) = tokio::try_join!(radar.advance_to(10), radar.synchronize("pause"), pausing)?;
    assert_eq!(grant.time(), 10);
    Ok(())
}

#[apply(scenario)]
async fn the_stream_ends_after_all_that_came_and_the_reason(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    tug.say("goodbye").await?;
    radar.resign().await?;

    let mut events = radar.events();
    assert_eq!(brief([events.next().await.unwrap()?]), ["receive goodbye"]);
    refused(events.next().await.unwrap(), FederateNotExecutionMember, &["resigned"]);
    assert!(events.next().await.is_none());
    Ok(())
}

#[apply(scenario)]
async fn resigning_ends_a_pending_advance(stage: Stage) -> Result<()> {
    let _tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let mut advance = pin!(radar.advance_to(10));
    radar.waits(&mut advance).await?;
    radar.resign().await?;
    refused(advance.await, FederateNotExecutionMember, &["resigned"]);
    Ok(())
}

#[apply(native_scenario)]
async fn the_others_are_told_who_was_lost_and_why(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    let tug = stage.join("tug").await?;
    stage.join("ferry").await?.resign().await?;
    let handle = tug.handle();
    drop(tug);

    let Event::FederateLost { federate, name, reason, .. } = radar.next_event().await? else {
        panic!("nobody was lost");
    };
    assert_eq!((federate, &*name), (handle, "tug"));
    assert!(reason.contains("without resigning"), "{reason}");
    Ok(())
}
