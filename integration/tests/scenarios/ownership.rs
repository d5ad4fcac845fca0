//! Ownership: every way for an attribute to change hands.

use futures::{StreamExt, try_join};
use quartic_integration::prelude::*;
use quartic_rti::{ObjectHandle, ResignAction};

/// A federate that knows every `Vessel` and could own any part of one.
pub async fn able(stage: &Stage, name: &str) -> Result<Player> {
    let player = stage.join(name).await?;
    let the = player.the;
    player.publish_attributes(the.vessel, [the.position, the.flag, the.wake]).await?;
    player.watch().await?;
    player.arrived().await?;
    Ok(player)
}

/// A captain who owns a ship, and a pilot who could.
pub async fn aboard(stage: &Stage) -> Result<(Player, Player, ObjectHandle)> {
    let captain = able(stage, "captain").await?;
    let ship = captain.launch("ship").await?;
    Ok((captain, able(stage, "pilot").await?, ship))
}

#[apply(scenario)]
async fn an_acquisition_waits_for_the_owner_to_release(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    let release = async {
        assert_eq!(brief(captain.take(1).await?), ["release requested boarding"]);
        assert_eq!(captain.owner(ship, the.flag).await?, Some(captain.handle()));
        captain.divest_if_wanted(ship, [the.position, the.flag]).await
    };
    let (acquired, released) =
        try_join!(pilot.acquire(ship, [the.flag]).tag("boarding").into_future(), release)?;
    assert_eq!((acquired, released), (vec![the.flag], vec![the.flag]));

    assert!(pilot.owns(ship, the.flag).await? && !captain.owns(ship, the.flag).await?);
    refused(
        captain.update_attributes(ship, [(the.flag, "red")]).await,
        AttributeNotOwned,
        &["Flag"],
    );
    pilot.update_attributes(ship, [(the.flag, "blue")]).await?;
    assert_eq!(brief(captain.take(1).await?), ["reflect blue"]);
    assert_eq!(pilot.news().await?, [""; 0], "the future took the notice");
    Ok(())
}

#[apply(scenario)]
async fn an_acquisition_yields_what_was_released_and_not_what_was_denied(
    stage: Stage,
) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    let answer = async {
        captain.take(1).await?;
        captain.deny_release(ship, [the.position]).await?;
        captain.divest_unconditionally(ship, [the.flag]).await
    };
    let (acquired, ()) =
        try_join!(pilot.acquire(ship, [the.position, the.flag]).into_future(), answer)?;
    assert_eq!(acquired, [the.flag]);
    Ok(())
}

#[apply(scenario)]
async fn a_denial_turns_away_all_who_asked(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let mate = able(&stage, "mate").await?;
    let the = pilot.the;
    pilot.begin_acquisition(ship, [the.flag]).await?;
    mate.begin_acquisition(ship, [the.flag]).await?;
    captain.deny_release(ship, [the.flag]).tag("no").await?;
    for asker in [&pilot, &mate] {
        assert_eq!(asker.news().await?, ["unavailable no"]);
    }
    assert_eq!(captain.divest_if_wanted(ship, [the.flag]).await?, []);
    Ok(())
}

#[apply(scenario)]
async fn askers_are_served_in_turn_and_none_is_forgotten(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let mate = able(&stage, "mate").await?;
    let the = pilot.the;
    pilot.begin_acquisition(ship, [the.flag]).await?;
    mate.begin_acquisition(ship, [the.flag]).tag("me too").await?;

    captain.divest_if_wanted(ship, [the.flag]).tag("yours").await?;
    assert_eq!(pilot.news().await?, ["acquired yours", "release requested me too"]);
    assert_eq!(mate.news().await?, [""; 0]);
    pilot.divest_if_wanted(ship, [the.flag]).await?;
    assert_eq!(mate.news().await?, ["acquired"]);
    Ok(())
}

#[apply(scenario)]
async fn what_is_divested_unconditionally_is_offered_now_and_later(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let radar = stage.join("radar").await?;
    let the = pilot.the;
    radar.watch().await?;
    captain.divest_unconditionally(ship, [the.flag]).tag("adrift").await?;
    assert_eq!(radar.owner(ship, the.flag).await?, None);
    assert_eq!(pilot.news().await?, ["offered adrift"]);
    assert_eq!(captain.news().await?, [""; 0]);
    assert_eq!(radar.news().await?, ["discover ship"], "it publishes nothing");

    radar.publish_attributes(the.vessel, [the.flag]).await?;
    assert_eq!(radar.news().await?, ["offered adrift"]);
    assert_eq!(radar.acquire_if_available(ship, [the.flag]).await?, [the.flag]);
    assert_eq!(pilot.acquire_if_available(ship, [the.flag]).await?, []);
    assert_eq!(radar.news().await?, [""; 0], "asking if available asks no owner");
    Ok(())
}

#[apply(scenario)]
async fn a_negotiated_divestiture_keeps_the_attribute_until_someone_wants_it(
    stage: Stage,
) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    let take_over = async {
        assert_eq!(brief(pilot.take(1).await?), ["offered relief"]);
        assert_eq!(pilot.owner(ship, the.flag).await?, Some(captain.handle()));
        assert_eq!(pilot.acquire_if_available(ship, [the.flag]).await?, [the.flag]);
        pilot.acquire(ship, [the.position]).await
    };
    let (divested, acquired) = try_join!(
        captain.divest(ship, [the.position, the.flag]).tag("relief").into_future(),
        take_over
    )?;
    assert_eq!((divested, acquired), (vec![the.position, the.flag], vec![the.position]));
    assert_eq!(captain.news().await?, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn a_divestiture_after_a_retracted_deletion_waits_for_a_taker(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    let privilege = pilot.model().privilege_to_delete();
    captain.enable_time_regulation(1).await?;
    captain.change_attribute_order(ship, [privilege], Order::Timestamp).await?;
    captain.retract(captain.delete_object(ship).at(5).await?.unwrap()).await?;

    let divest = async {
        assert_eq!(captain.divest(ship, [the.flag]).await?, [the.flag]);
        assert!(!captain.owns(ship, the.flag).await?);
        Ok(())
    };
    assert_eq!(try_join!(divest, pilot.acquire(ship, [the.flag]).into_future())?.1, [the.flag]);
    Ok(())
}

#[apply(scenario)]
async fn a_divestiture_can_be_confirmed_step_by_step(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    captain.begin_divestiture(ship, [the.flag]).await?;
    pilot.begin_acquisition(ship, [the.flag]).tag("please").await?;
    assert_eq!(captain.news().await?, ["confirmation requested please"]);
    assert!(captain.owns(ship, the.flag).await?);

    captain.confirm_divestiture(ship, [the.flag]).tag("done").await?;
    assert_eq!(pilot.news().await?, ["offered", "acquired done"]);
    Ok(())
}

#[apply(scenario)]
async fn a_cancelled_divestiture_answers_or_passes_on_each_request(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let mate = able(&stage, "mate").await?;
    let the = pilot.the;
    captain.begin_divestiture(ship, [the.flag]).await?;
    let cancel = async {
        assert_eq!(brief(captain.take(1).await?), ["confirmation requested"]);
        mate.begin_acquisition(ship, [the.flag]).tag("outright").await?;
        captain.cancel_divestiture(ship, [the.flag]).await
    };
    let (acquired, ()) =
        try_join!(pilot.acquire_if_available(ship, [the.flag]).into_future(), cancel)?;
    assert_eq!(acquired, []);
    assert_eq!(captain.news().await?, ["release requested outright"]);
    Ok(())
}

#[apply(scenario)]
async fn cancelling_ends_the_future_that_waits(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    let acquiring = pilot.acquire(ship, [the.flag]);
    let cancelling = pilot.cancel_acquisition(ship, [the.flag]);
    assert_eq!(try_join!(acquiring.into_future(), cancelling)?.0, []);
    assert_eq!(captain.divest_if_wanted(ship, [the.flag]).await?, []);

    let divesting = captain.divest(ship, [the.flag]);
    let cancelling = captain.cancel_divestiture(ship, [the.flag]);
    assert_eq!(try_join!(divesting.into_future(), cancelling)?.0, []);
    assert!(captain.owns(ship, the.flag).await?);
    Ok(())
}

#[apply(scenario)]
async fn the_outcome_of_a_dropped_acquisition_comes_as_an_event(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    let mut acquiring = pilot.acquire(ship, [the.flag]).into_future();
    assert!(futures::poll!(&mut acquiring).is_pending());
    captain.take(1).await?;
    captain.divest_if_wanted(ship, [the.flag]).await?;
    assert_eq!(pilot.news().await?, [""; 0]);

    drop(acquiring);
    assert_eq!(pilot.news().await?, ["acquired"]);
    Ok(())
}

#[apply(scenario)]
async fn the_privilege_to_delete_changes_hands_like_any_attribute(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let privilege = pilot.model().privilege_to_delete();
    captain.divest_unconditionally(ship, [privilege]).await?;
    assert_eq!(pilot.acquire(ship, [privilege]).await?, [privilege]);

    refused(captain.delete_object(ship).await, DeletePrivilegeNotHeld, &["ship"]);
    pilot.delete_object(ship).await?;
    assert_eq!(captain.news().await?, ["remove"]);
    refused(
        captain.update_attributes(ship, [(captain.the.flag, "red")]).await,
        ObjectInstanceNotKnown,
        &[],
    );
    Ok(())
}

#[apply(scenario)]
async fn deleting_an_object_answers_those_who_wait_for_it(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let delete = async {
        captain.take(1).await?;
        captain.delete_object(ship).await
    };
    assert_eq!(try_join!(pilot.acquire(ship, [pilot.the.flag]).into_future(), delete)?.0, []);
    Ok(())
}

#[apply(scenario)]
async fn unpublishing_or_resigning_hands_an_attribute_to_whoever_waits(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    pilot.begin_acquisition(ship, [the.position, the.flag]).await?;
    captain.unpublish_attributes(the.vessel, [the.flag]).await?;
    assert_eq!(pilot.news().await?, ["acquired"]);

    captain.resign_with(ResignAction::UnconditionallyDivestAttributes).await?;
    assert_eq!(pilot.news().await?, ["acquired", "offered"]);
    assert!(pilot.owns(ship, the.position).await?);
    assert_eq!(pilot.owner(ship, the.wake).await?, None);
    Ok(())
}

#[apply(native_scenario)]
async fn a_lost_federate_leaves_its_objects_if_it_has_asked_to(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    assert_eq!(captain.automatic_resign_action().await?, ResignAction::CancelThenDeleteThenDivest);
    captain.set_automatic_resign_action(ResignAction::UnconditionallyDivestAttributes).await?;
    assert_eq!(
        captain.automatic_resign_action().await?,
        ResignAction::UnconditionallyDivestAttributes
    );

    drop(captain);
    assert_eq!(brief(pilot.take(2).await?), ["offered", "lost captain"]);
    assert_eq!(pilot.acquire(ship, [pilot.the.flag]).await?, [pilot.the.flag]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_new_owner_sends_by_its_own_defaults(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    captain.change_attribute_order(ship, [the.flag], Order::Causal).await?;
    pilot.change_default_attribute_order(the.vessel, [the.flag], Order::Priority).await?;
    captain.divest_unconditionally(ship, [the.flag]).await?;
    pilot.acquire(ship, [the.flag]).await?;

    pilot.update_attributes(ship, [(the.flag, "blue")]).await?;
    assert!(
        matches!(captain.next_event().await?, Event::Reflect(update) if update.order() == Order::Priority)
    );
    Ok(())
}

/// Each owner sends the next number before it lets go, so a second owner at any moment, or a lost
/// request, would break the count that the watcher sees.
#[apply(scenario)]
async fn an_attribute_passed_back_and_forth_10_000_times_has_one_owner(stage: Stage) -> Result<()> {
    let passes = stage.scaled_but_once(10_000) as u32;
    let (captain, pilot, ship) = aboard(&stage).await?;
    let watcher = able(&stage, "watcher").await?;
    let the = pilot.the;
    let play = async |player: &Player, first: u32| {
        let mut events = player.events();
        for pass in (first..=passes).step_by(2) {
            if pass > 0 {
                assert_eq!(player.acquire(ship, [the.flag]).await?, [the.flag]);
            }
            player.update_attributes(ship, [(the.flag, pass.to_be_bytes().to_vec())]).await?;
            if pass < passes {
                while !matches!(
                    events.next().await.transpose()?,
                    Some(Event::ReleaseRequested { .. })
                ) {}
                assert_eq!(player.divest_if_wanted(ship, [the.flag]).await?, [the.flag]);
            }
        }
        player.flush().await
    };
    let watch = async {
        for (pass, owner) in (0..=passes).zip([&captain, &pilot].into_iter().cycle()) {
            let Event::Reflect(update) = watcher.next_event().await? else {
                panic!("only updates come")
            };
            assert_eq!(
                (update.sender(), &update.value(the.flag).unwrap()[..]),
                (owner.handle(), &pass.to_be_bytes()[..])
            );
        }
        Ok(())
    };
    try_join!(play(&captain, 0), play(&pilot, 1), watch).map(drop)
}

#[apply(scenario)]
async fn a_refused_acquisition_does_not_take_the_outcome_of_the_next(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    captain.divest_unconditionally(ship, [the.flag]).await?;
    pilot.unpublish_attributes(the.vessel, [the.flag]).await?;
    let acquire = || pilot.acquire(ship, [the.flag]).into_future();
    let (first, published, second) =
        futures::join!(acquire(), pilot.publish_attributes(the.vessel, [the.flag]), acquire());
    refused(first, AttributeNotPublished, &["Flag"]);
    assert_eq!(published.and(second)?, [the.flag]);
    Ok(())
}
