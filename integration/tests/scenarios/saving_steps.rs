//! Saves and restores by the standard's steps: their order, their exceptions and their failures.

use quartic_integration::prelude::*;
use quartic_rti::{RestoreFailure, RestoreStatus, SaveFailure, SaveStatus};

fn by_hand(stage: Stage) -> Stage {
    stage.with_settings(|harbour| harbour.saves_by_hand())
}

/// The kinds of the events that have come, with their timestamps.
async fn kinds(player: &Player) -> Result<Vec<String>> {
    let events = brief(player.arrived().await?);
    Ok(events.iter().map(|event| event.split(" {").next().unwrap().to_owned()).collect())
}

/// Takes everyone through a save that has been initiated.
async fn complete_save(players: &[&Player]) -> Result<()> {
    for player in players {
        player.save_begun().await?;
        player.save_complete().await?;
    }
    for player in players {
        while !matches!(player.next_event().await?, Event::Saved { .. }) {}
    }
    Ok(())
}

/// Two federates, and a save of them called "berth".
async fn saved_pair(stage: &Stage) -> Result<(Player, Player)> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    tug.request_save("berth", None).await?;
    complete_save(&[&tug, &radar]).await?;
    Ok((tug, radar))
}

async fn save_failure(player: &Player) -> Result<SaveFailure> {
    loop {
        if let Event::NotSaved { reason, .. } = player.next_event().await? {
            return Ok(reason);
        }
    }
}

async fn restore_failure(player: &Player) -> Result<RestoreFailure> {
    loop {
        if let Event::NotRestored { reason, .. } = player.next_event().await? {
            return Ok(reason);
        }
    }
}

#[apply(native_scenario)]
async fn a_save_goes_through_its_steps_and_their_exceptions(stage: Stage) -> Result<()> {
    use SaveStatus::*;
    let stage = by_hand(stage);
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    let statuses = async || -> Result<Vec<_>> {
        Ok(tug.save_status().await?.into_iter().map(|(_, status)| status).collect())
    };
    assert_eq!(statuses().await?, [NoSaveInProgress; 2]);
    refused(tug.save_begun().await, SaveNotInitiated, &["tug"]);
    refused(tug.abort_save().await, SaveNotInProgress, &["harbour"]);
    refused(tug.request_save("", None).await, IllegalName, &["label"]);

    tug.request_save("berth", None).await?;
    assert_eq!(kinds(&radar).await?, ["InitiateSave"]);
    refused(tug.save_complete().await, FederateHasNotBegunSave, &["tug"]);
    refused(tug.save_not_complete("").await, FederateHasNotBegunSave, &["tug"]);
    tug.save_begun().await?;
    refused(tug.save_begun().await, SaveNotInitiated, &["tug"]);
    assert_eq!(statuses().await?, [Saving, Instructed]);
    tug.save_complete().await?;
    assert_eq!(statuses().await?, [WaitingForFederation, Instructed]);

    refused(radar.say("ahoy").await, SaveInProgress, &["berth"]);
    refused(radar.advance_to(1).await, SaveInProgress, &["berth"]);
    refused(radar.galt().await, SaveInProgress, &["berth"]);
    refused(radar.request_save("other", None).await, SaveInProgress, &["berth"]);
    refused(radar.request_restore("berth").await, SaveInProgress, &["berth"]);
    refused(radar.restore_complete().await, SaveInProgress, &["berth"]);
    refused(radar.restore_status().await, SaveInProgress, &["berth"]);
    refused(radar.abort_restore().await, RestoreNotInProgress, &["harbour"]);
    assert_eq!(radar.federate_handle("tug").await?, tug.handle());

    complete_save(&[&radar]).await?;
    assert_eq!(statuses().await?, [NoSaveInProgress; 2]);
    assert_eq!(kinds(&tug).await?, ["InitiateSave", "Saved"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_goes_through_its_steps_and_their_exceptions(stage: Stage) -> Result<()> {
    let stage = by_hand(stage);
    let (tug, radar) = saved_pair(&stage).await?;
    refused(tug.restore_complete().await, RestoreNotRequested, &["tug"]);
    refused(tug.restore_not_complete("").await, RestoreNotRequested, &["tug"]);
    refused(tug.request_restore("other").await, NotRestored, &["other", "no such save"]);

    tug.request_restore("berth").await?;
    assert_eq!(kinds(&radar).await?, ["RestoreBegun", "InitiateRestore"]);
    tug.restore_complete().await?;
    refused(tug.restore_complete().await, RestoreNotRequested, &["tug"]);
    let statuses = radar.restore_status().await?.into_iter().map(|of| (of.after, of.status));
    let expected = [
        (Some(tug.handle()), RestoreStatus::WaitingForFederation),
        (Some(radar.handle()), RestoreStatus::Restoring),
    ];
    assert_eq!(Vec::from_iter(statuses), expected);

    refused(stage.join("late").await, RestoreInProgress, &["berth"]);
    refused(radar.say("ahoy").await, RestoreInProgress, &["berth"]);
    refused(radar.request_save("other", None).await, RestoreInProgress, &["berth"]);
    refused(radar.request_restore("berth").await, RestoreInProgress, &["berth"]);
    refused(radar.save_begun().await, RestoreInProgress, &["berth"]);
    refused(radar.save_complete().await, RestoreInProgress, &["berth"]);
    refused(radar.save_status().await, RestoreInProgress, &["berth"]);
    refused(radar.abort_save().await, SaveNotInProgress, &["harbour"]);

    radar.restore_complete().await?;
    assert!(matches!(radar.next_event().await?, Event::Restored { .. }));
    radar.say("ahoy").await
}

#[apply(native_scenario)]
async fn each_failure_of_a_save_has_its_reason(stage: Stage) -> Result<()> {
    let stage = by_hand(stage);
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let pilot = stage.join("pilot").await?;
    tug.request_save("berth", None).await?;
    radar.abort_save().await?;
    assert_eq!(save_failure(&tug).await?, SaveFailure::Aborted);

    tug.request_save("berth", None).await?;
    radar.flush().await?;
    radar.save_begun().await?;
    radar.save_not_complete("no room").await?;
    assert_eq!(save_failure(&tug).await?, SaveFailure::FederateReportedFailure);

    tug.request_save("berth", None).await?;
    radar.resign().await?;
    assert_eq!(save_failure(&tug).await?, SaveFailure::FederateResigned);

    tug.request_save("berth", None).await?;
    drop(pilot);
    assert_eq!(save_failure(&tug).await?, SaveFailure::RtiDetectedFailure);

    let _radar = stage.constrained("radar").await?;
    let ahead = stage.join("ahead").await?;
    ahead.advance_to(9).await?;
    tug.request_save("berth", Some(5.into())).await?;
    ahead.enable_time_constrained().await?;
    assert_eq!(save_failure(&tug).await?, SaveFailure::TimeCannotBeHonored);
    Ok(())
}

#[apply(native_scenario)]
async fn each_failure_of_a_restore_has_its_reason_and_changes_nothing(stage: Stage) -> Result<()> {
    let stage = by_hand(stage);
    let (tug, radar) = saved_pair(&stage).await?;
    tug.advance_to(3).await?;
    tug.request_restore("berth").await?;
    radar.abort_restore().await?;
    assert_eq!(restore_failure(&tug).await?, RestoreFailure::Aborted);

    tug.request_restore("berth").await?;
    tug.restore_complete().await?;
    radar.flush().await?;
    radar.restore_not_complete("no file").await?;
    assert_eq!(restore_failure(&tug).await?, RestoreFailure::FederateReportedFailure);

    tug.request_restore("berth").await?;
    radar.resign().await?;
    assert_eq!(restore_failure(&tug).await?, RestoreFailure::FederateResigned);

    let radar = stage.join("radar").await?;
    tug.request_restore("berth").await?;
    drop(radar);
    assert_eq!(restore_failure(&tug).await?, RestoreFailure::RtiDetectedFailure);
    assert_eq!((tug.time(), tug.own_status().await?.time), (3.into(), 3.into()));
    Ok(())
}

#[apply(native_scenario)]
async fn the_time_of_a_save_must_be_one_that_all_can_still_reach(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.constrained("radar").await?;
    tug.advance_to(3).await?;
    radar.advance_to(7).await?;
    refused(tug.save_at("berth", -1).await, InvalidLogicalTime, &["-1"]);
    refused(tug.save_at("berth", 2).await, LogicalTimeAlreadyPassed, &["tug", "3"]);
    refused(tug.save_at("berth", 7).await, FederateUnableToUseTime, &["radar", "7"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_timed_save_comes_after_the_messages_up_to_its_time_and_before_the_grant(
    stage: Stage,
) -> Result<()> {
    let stage = by_hand(stage);
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let pilot = stage.constrained("pilot").await?;
    for time in [4, 5, 6] {
        tug.send("ahoy", time).await?;
    }
    tug.request_save("five", Some(5.into())).await?;
    tug.advance_to(20).await?;
    radar.waits(radar.advance_to(10)).await?;
    assert_eq!(kinds(&radar).await?, ["receive ahoy@4", "receive ahoy@5"]);

    // More can follow an "available" grant at the save's time, so that one is still given.
    assert_eq!(pilot.advance_to_available(5).await?.events().count(), 2);
    assert!(kinds(&tug).await?.is_empty());
    assert!(futures::poll!(Box::pin(pilot.flush_queue(10))).is_pending());
    pilot.status().await?;
    for player in [&tug, &radar, &pilot] {
        assert_eq!(kinds(player).await?, ["InitiateSave"]);
    }
    complete_save(&[&tug, &radar, &pilot]).await?;
    assert_eq!(brief(radar.granted().await?.events()), ["receive ahoy@6"]);
    assert_eq!(brief(pilot.granted().await?.events()), ["receive ahoy@6"]);
    Ok(())
}

#[apply(native_scenario)]
async fn what_is_sent_before_the_notice_is_seen_is_accepted_and_waits_for_the_outcome(
    stage: Stage,
) -> Result<()> {
    let stage = by_hand(stage);
    let radar = stage.constrained("radar").await?;
    let state = quartic_rti::SavedState::new(());
    let tug = Player::new(stage.harbour().await?.join_saving("tug", state).await?)?;
    tug.publish_interaction(tug.the.horn).await?;
    tug.enable_time_regulation(1).await?;
    tug.advance_to(1).await?;
    radar.waits(radar.advance_to(5)).await?;
    radar.request_save("berth", None).await?;

    tug.send("ahoy", 3).await?;
    tug.waits(tug.advance_to(10)).await?;
    assert_eq!(kinds(&radar).await?, ["InitiateSave"]);
    complete_save(&[&radar]).await?;
    for _ in 0..2 {
        assert_eq!(brief(radar.granted().await?.events()), ["receive ahoy@3"]);
        assert_eq!(tug.granted().await?.time(), 10);
        radar.request_restore("berth").await?;
        radar.flush().await?;
        radar.restore_complete().await?;
        tokio::try_join!(radar.restored(), tug.restored())?;
    }
    Ok(())
}

#[apply(native_scenario)]
async fn a_join_during_a_save_is_refused_until_the_save_is_over(stage: Stage) -> Result<()> {
    let stage = by_hand(stage);
    let tug = stage.talking("tug").await?;
    tug.request_save("berth", None).await?;
    refused(stage.join("radar").await, SaveInProgress, &["berth"]);
    complete_save(&[&tug]).await?;
    stage.join("radar").await.map(drop)
}
