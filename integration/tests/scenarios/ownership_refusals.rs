//! Each exception of the ownership services, by name. None changes anything.

use quartic_integration::prelude::*;
use quartic_rti::{ObjectHandle, ResignAction};

use crate::ownership::aboard;

#[apply(scenario)]
async fn object_instance_not_known(stage: Stage) -> Result<()> {
    let (captain, _, ship) = aboard(&stage).await?;
    let stranger = stage.join("stranger").await?;
    let the = captain.the;
    refused(stranger.acquire(ship, [the.flag]).await, ObjectInstanceNotKnown, &["stranger"]);
    refused(
        captain.divest(ObjectHandle::from_raw(99), [the.flag]).await,
        ObjectInstanceNotKnown,
        &["99"],
    );
    refused(stranger.owner(ship, the.flag).await, ObjectInstanceNotKnown, &[]);
    Ok(())
}

#[apply(scenario)]
async fn attribute_not_defined(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    refused(pilot.acquire(ship, [the.flag, the.pull]).await, AttributeNotDefined, &["Vessel"]);
    refused(
        captain.divest_unconditionally(ship, [the.flag, the.pull]).await,
        AttributeNotDefined,
        &[],
    );
    assert!(captain.owns(ship, the.flag).await?);
    assert_eq!(captain.news().await?, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn attribute_not_owned(stage: Stage) -> Result<()> {
    let (_captain, pilot, ship) = aboard(&stage).await?;
    let flag = [pilot.the.flag];
    let names = &["Flag", "ship"];
    refused(pilot.divest_unconditionally(ship, flag).await, AttributeNotOwned, names);
    refused(pilot.divest(ship, flag).await, AttributeNotOwned, names);
    refused(pilot.confirm_divestiture(ship, flag).await, AttributeNotOwned, names);
    refused(pilot.cancel_divestiture(ship, flag).await, AttributeNotOwned, names);
    refused(pilot.divest_if_wanted(ship, flag).await, AttributeNotOwned, names);
    refused(pilot.deny_release(ship, flag).await, AttributeNotOwned, names);
    Ok(())
}

#[apply(scenario)]
async fn attribute_already_being_divested(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    captain.begin_divestiture(ship, [the.flag]).await?;
    refused(
        captain.divest(ship, [the.position, the.flag]).await,
        AttributeAlreadyBeingDivested,
        &["Flag"],
    );
    assert_eq!(pilot.acquire_if_available(ship, [the.position]).await?, []);
    Ok(())
}

#[apply(scenario)]
async fn attribute_divestiture_was_not_requested(stage: Stage) -> Result<()> {
    let (captain, _pilot, ship) = aboard(&stage).await?;
    let flag = [captain.the.flag];
    refused(
        captain.cancel_divestiture(ship, flag).await,
        AttributeDivestitureWasNotRequested,
        &["Flag"],
    );
    captain.begin_divestiture(ship, flag).await?;
    refused(
        captain.confirm_divestiture(ship, flag).await,
        AttributeDivestitureWasNotRequested,
        &["Flag"],
    );
    Ok(())
}

#[apply(scenario)]
async fn no_acquisition_pending(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let flag = [captain.the.flag];
    captain.begin_divestiture(ship, flag).await?;
    pilot.begin_acquisition(ship, flag).await?;
    pilot.cancel_acquisition(ship, flag).await?;
    refused(captain.confirm_divestiture(ship, flag).await, NoAcquisitionPending, &["Flag"]);

    pilot.begin_acquisition(ship, flag).await?;
    captain.confirm_divestiture(ship, flag).await
}

#[apply(scenario)]
async fn object_class_or_attribute_not_published(stage: Stage) -> Result<()> {
    let (_captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    pilot.unpublish_attributes(the.vessel, [the.flag]).await?;
    refused(pilot.acquire(ship, [the.flag]).await, AttributeNotPublished, &["Flag"]);
    pilot.unpublish_object_class(the.vessel).await?;
    refused(
        pilot.acquire_if_available(ship, [the.flag]).await,
        ObjectClassNotPublished,
        &["Vessel"],
    );
    Ok(())
}

#[apply(scenario)]
async fn federate_owns_attributes(stage: Stage) -> Result<()> {
    let (captain, _pilot, ship) = aboard(&stage).await?;
    refused(captain.acquire(ship, [captain.the.flag]).await, FederateOwnsAttributes, &["Flag"]);
    refused(captain.delete_locally(ship).await, FederateOwnsAttributes, &["ship"]);
    Ok(())
}

#[apply(scenario)]
async fn attribute_already_being_acquired(stage: Stage) -> Result<()> {
    let (_captain, pilot, ship) = aboard(&stage).await?;
    pilot.begin_acquisition(ship, [pilot.the.flag]).await?;
    refused(
        pilot.acquire_if_available(ship, [pilot.the.flag]).await,
        AttributeAlreadyBeingAcquired,
        &["Flag"],
    );
    Ok(())
}

#[apply(scenario)]
async fn attribute_acquisition_was_not_requested_or_already_owned(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let flag = [pilot.the.flag];
    refused(
        pilot.cancel_acquisition(ship, flag).await,
        AttributeAcquisitionWasNotRequested,
        &["Flag"],
    );
    refused(captain.cancel_acquisition(ship, flag).await, AttributeAlreadyOwned, &["Flag"]);
    Ok(())
}

#[apply(scenario)]
async fn ownership_acquisition_pending(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let the = pilot.the;
    let names = &["Flag", "ship"];
    pilot.begin_acquisition(ship, [the.flag]).await?;
    refused(
        pilot.unpublish_attributes(the.vessel, [the.flag]).await,
        OwnershipAcquisitionPending,
        names,
    );
    refused(pilot.unpublish_object_class(the.vessel).await, OwnershipAcquisitionPending, names);
    refused(pilot.delete_locally(ship).await, OwnershipAcquisitionPending, names);
    refused(
        pilot.resign_with(ResignAction::DeleteObjectsThenDivest).await,
        OwnershipAcquisitionPending,
        names,
    );

    pilot.resign_with(ResignAction::CancelPendingOwnershipAcquisitions).await?;
    assert_eq!(captain.divest_if_wanted(ship, [the.flag]).await?, []);
    Ok(())
}
