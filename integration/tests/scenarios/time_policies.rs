//! Switching regulation, constraint and asynchronous delivery, changing lookahead, and the queries.

use quartic_integration::prelude::*;

#[apply(scenario)]
async fn a_new_regulator_lands_beyond_every_constrained_federate(stage: Stage) -> Result<()> {
    let radar = stage.constrained("radar").await?;
    radar.advance_to(50).await?;
    for lookahead in [2, 0] {
        let tug = stage.regulating("tug", lookahead).await?;
        assert!(tug.time() + lookahead >= 50);
        refused(tug.send("in the past", 50).await, InvalidLogicalTime, &["tug"]);
        tug.send("ahead", 52).await?;
        tug.resign().await?;
    }
    assert_eq!(radar.advance_to(52).await?.events().count(), 2);
    Ok(())
}

#[apply(scenario)]
async fn a_new_regulator_lands_beyond_what_was_handed_over_in_order(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(100)).await?;
    tug.send("safe", 20).await?;
    tug.advance_to(30).await?;
    assert_eq!(brief(radar.take(1).await?), ["receive safe@20"]);

    let ferry = stage.regulating("ferry", 1).await?;
    refused(ferry.send("before it", 19).await, InvalidLogicalTime, &["ferry"]);
    refused(ferry.send("tied with it", 20).await, InvalidLogicalTime, &["ferry"]);
    Ok(())
}

#[apply(scenario)]
async fn a_regulator_counts_for_all_however_it_interleaves_with_joins(stage: Stage) -> Result<()> {
    let check = async |tug: Player, joiners: Vec<Player>| {
        for joiner in joiners {
            assert_eq!(joiner.galt().await?, Some(3.into()));
            joiner.waits(joiner.advance_to(3)).await?;
            joiner.resign().await?;
        }
        tug.resign().await
    };
    for turn in 0..=2 {
        let tug = stage.join("tug").await?;
        let mut joiners = Vec::new();
        for name in &["east", "west"][..turn] {
            joiners.push(stage.constrained(name).await?);
        }
        tug.enable_time_regulation(3).await?;
        for name in &["east", "west"][turn..] {
            joiners.push(stage.constrained(name).await?);
        }
        check(tug, joiners).await?;
    }
    for _ in 0..5 {
        let (tug, east, west) = tokio::try_join!(
            stage.regulating("tug", 3),
            stage.constrained("east"),
            stage.constrained("west")
        )?;
        check(tug, vec![east, west]).await?;
    }
    Ok(())
}

#[apply(scenario)]
async fn disabling_regulation_frees_the_others_and_keeps_what_was_sent(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    tug.send("in order", 5).await?;
    radar.waits(radar.advance_to(10)).await?;
    tug.disable_time_regulation().await?;
    assert_eq!(brief(radar.granted().await?.events()), ["receive in order@5"]);

    assert_eq!(tug.send("unordered", 2).await?, None);
    let events: Vec<_> = radar.advance_to(11).await?.events().collect();
    assert!(matches!(&events[..], [Event::Receive(horn)] if horn.order() == Order::Receive));
    Ok(())
}

#[apply(scenario)]
async fn constraint_waits_until_nothing_can_come_in_the_past(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.talking("radar").await?;
    radar.advance_to(20).await?;
    let mut constraining = std::pin::pin!(radar.enable_time_constrained());
    radar.waits(&mut constraining).await?;
    tug.advance_to(18).await?;
    assert!(radar.is_held().await?);
    tug.advance_to(19).await?;
    assert_eq!(constraining.await?, 20);
    Ok(())
}

#[apply(scenario)]
async fn disabling_constraint_hands_over_the_queue_and_the_grant(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    tug.send("far", 50).await?;
    radar.waits(radar.advance_to(10)).await?;
    radar.disable_time_constrained().await?;

    let grant = radar.granted().await?;
    assert_eq!(grant.time(), 10);
    let events: Vec<_> = grant.events().collect();
    assert!(matches!(&events[..], [Event::Receive(horn)] if horn.order() == Order::Receive));
    Ok(())
}

#[apply(scenario)]
async fn unordered_messages_wait_for_an_advance_unless_delivery_is_asynchronous(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    tug.say("one").await?;
    tug.send("in order", 9).await?;
    assert_eq!(radar.arrived().await?, []);

    radar.enable_asynchronous_delivery().await?;
    tug.say("two").await?;
    assert_eq!(brief(radar.arrived().await?), ["receive one", "receive two"]);

    radar.disable_asynchronous_delivery().await?;
    tug.say("three").await?;
    assert_eq!(radar.arrived().await?, []);
    assert_eq!(brief(radar.advance_to(0.5).await?.events()), ["receive three"]);
    Ok(())
}

#[apply(scenario)]
async fn a_longer_lookahead_holds_at_once(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(5)).await?;
    tug.modify_lookahead(6).await?;
    assert_eq!(radar.granted().await?.time(), 5);
    assert_eq!(tug.lookahead().await?, 6);
    refused(tug.horn("too soon").at(5.5).await, InvalidLogicalTime, &["6"]);
    Ok(())
}

#[apply(scenario)]
async fn a_shorter_lookahead_holds_only_as_time_advances(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 10).await?;
    let radar = stage.constrained("radar").await?;
    tug.modify_lookahead(2).await?;
    for (time, lookahead) in [(0, 10), (3, 7), (8, 2), (20, 2)] {
        tug.advance_to(time).await?;
        let bound = time + lookahead;
        assert_eq!(tug.lookahead().await?, lookahead);
        assert_eq!(radar.galt().await?, Some(bound.into()));
        refused(tug.horn("too soon").at(bound - 1).await, InvalidLogicalTime, &[]);
        tug.send("in time", bound).await?;
    }
    Ok(())
}

#[apply(scenario)]
async fn a_pending_advance_is_a_promise_already(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 1).await?;
    let ferry = stage.coordinated("ferry", 1).await?;
    tug.waits(tug.advance_to(10)).await?;
    assert_eq!(tug.time(), 0);
    assert_eq!(ferry.galt().await?, Some(11.into()));
    refused(tug.horn("too soon").at(10).await, InvalidLogicalTime, &["11"]);
    tug.send("in time", 11).await.map(drop)
}

#[apply(scenario)]
async fn lits_is_the_lesser_of_galt_and_the_first_queued_message(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 2).await?;
    let radar = stage.constrained("radar").await?;
    let bounds = async || Ok((radar.galt().await?, radar.lits().await?));
    tug.send("queued", 7).await?;
    assert_eq!(bounds().await?, (Some(2.into()), Some(2.into())));
    tug.advance_to(10).await?;
    assert_eq!(bounds().await?, (Some(12.into()), Some(7.into())));
    tug.disable_time_regulation().await?;
    assert_eq!(bounds().await?, (None, Some(7.into())));
    Ok(())
}

#[apply(scenario)]
async fn a_dropped_wait_to_be_constrained_is_taken_up_before_or_after_its_end(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.join("radar").await?;
    radar.advance_to(10).await?;
    for _ in 0..2 {
        radar.waits(radar.enable_time_constrained()).await?;
    }
    tug.advance_to(10).await?;
    radar.until("radar", |status| status.constrained).await?;
    assert_eq!(radar.enable_time_constrained().await?, 10);
    refused(radar.enable_time_constrained().await, TimeConstrainedAlreadyEnabled, &[]);
    Ok(())
}
