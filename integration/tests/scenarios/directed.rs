//! Interactions that are directed at one object.

use quartic_integration::prelude::*;
use quartic_rti::ObjectHandle;

use crate::ownership::{able, aboard};

async fn hail(caller: &Player, ship: ObjectHandle, pitch: &'static str) -> Result<()> {
    caller.send_directed(caller.the.horn, ship, [(caller.the.pitch, pitch)]).await?;
    caller.flush().await
}

#[apply(scenario)]
async fn a_directed_interaction_reaches_owners_and_universal_subscribers(
    stage: Stage,
) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let caller = able(&stage, "caller").await?;
    let logger = able(&stage, "logger").await?;
    let the = pilot.the;
    let listener = stage.talking("listener").await?;
    caller.publish_directed(the.vessel, [the.horn]).await?;
    captain.subscribe_directed(the.vessel, [the.horn]).await?;
    pilot.subscribe_directed(the.vessel, [the.horn]).await?;
    logger.subscribe_directed_universally(the.vessel, [the.horn]).await?;
    hail(&caller, ship, "ahoy").await?;

    assert!(
        matches!(&captain.arrived().await?[..], [Event::Receive(horn)] if horn.object() == Some(ship))
    );
    assert_eq!(logger.news().await?, ["receive ahoy"]);
    assert_eq!([pilot.news().await?, listener.news().await?], [[""; 0]; 2]);

    logger.unsubscribe_directed(the.vessel, None).await?;
    captain.unsubscribe_directed(the.vessel, Some(&[the.horn])).await?;
    hail(&caller, ship, "unheard").await?;
    assert_eq!([captain.news().await?, logger.news().await?], [[""; 0]; 2]);
    Ok(())
}

#[apply(scenario)]
async fn a_directed_interaction_takes_its_turn_in_time(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    pilot.publish_directed(the.vessel, [the.horn]).await?;
    pilot.enable_time_regulation(1).await?;
    captain.subscribe_directed(the.vessel, [the.horn]).await?;
    captain.enable_time_constrained().await?;
    for (pitch, time) in [("late", 8), ("early", 3)] {
        pilot.send_directed(the.horn, ship, [(the.pitch, pitch)]).at(time).await?;
    }
    pilot.advance_to(10).await?;
    assert_eq!(
        brief(captain.advance_to(10).await?.events()),
        ["receive early@3", "receive late@8"]
    );
    Ok(())
}

#[apply(scenario)]
async fn a_directed_interaction_needs_the_model_a_publication_and_a_known_object(
    stage: Stage,
) -> Result<()> {
    let (_captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    refused(
        pilot.publish_directed(the.vessel, [the.fog]).await,
        InteractionClassNotDefined,
        &["Fog", "Vessel"],
    );
    refused(hail(&pilot, ship, "ahoy").await, InteractionClassNotPublished, &["Horn", "Vessel"]);
    pilot.publish_directed(the.vessel, [the.horn]).await?;
    refused(
        hail(&pilot, ObjectHandle::from_raw(99), "ahoy").await,
        ObjectInstanceNotKnown,
        &["99"],
    );
    pilot.unpublish_directed(the.vessel, None).await?;
    refused(hail(&pilot, ship, "ahoy").await, InteractionClassNotPublished, &["Horn"]);
    Ok(())
}
