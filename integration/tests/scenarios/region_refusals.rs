//! Each exception of data distribution, by name. None changes anything.

use quartic_integration::prelude::*;
use quartic_rti::{DimensionHandle, RegionHandle};

#[apply(scenario)]
async fn invalid_dimension_handle(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    refused(
        tug.create_region([DimensionHandle::from_raw(999)]).await,
        InvalidDimensionHandle,
        &["999"],
    );
    refused(tug.dimension("Chanel"), NameNotFound, &["Chanel", "Channel"]);
    Ok(())
}

#[apply(scenario)]
async fn invalid_range_bound(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let channel = tug.the.channel;
    let region = tug.region([(tug.the.channel, 0..16)]).await?;
    refused(
        tug.set_range_bounds(region, channel, 0..17).await,
        InvalidRangeBound,
        &["Channel", "16"],
    );
    refused(tug.set_range_bounds(region, channel, 3..3).await, InvalidRangeBound, &["3..3"]);
    assert_eq!(tug.range_bounds(region, channel).await?, 0..16);
    Ok(())
}

#[apply(scenario)]
async fn region_does_not_contain_specified_dimension(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let region = tug.create_region([tug.the.x]).await?;
    refused(
        tug.set_range_bounds(region, tug.the.y, 0..1).await,
        RegionDoesNotContainSpecifiedDimension,
        &["Y"],
    );
    refused(
        tug.range_bounds(region, tug.the.y).await,
        RegionDoesNotContainSpecifiedDimension,
        &["Y"],
    );
    Ok(())
}

#[apply(scenario)]
async fn invalid_region(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let the = tug.the;
    let unset = tug.create_region([tug.the.x]).await?;
    refused(tug.delete_region(RegionHandle::from_raw(99)).await, InvalidRegion, &["99"]);
    refused(tug.commit_regions([unset]).await, InvalidRegion, &["X"]);
    refused(
        tug.subscribe_interaction(the.horn).in_regions([unset]).await,
        InvalidRegion,
        &["committed"],
    );
    tug.horn("ahoy").in_regions([unset]).await?;
    refused(tug.flush().await, InvalidRegion, &["committed"]);
    Ok(())
}

#[apply(scenario)]
async fn region_not_created_by_this_federate(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let theirs = tug.region([(tug.the.x, 0..1)]).await?;
    let kind = RegionNotCreatedByThisFederate;
    refused(radar.set_range_bounds(theirs, the.x, 0..2).await, kind, &[]);
    refused(radar.commit_regions([theirs]).await, kind, &[]);
    refused(radar.delete_region(theirs).await, kind, &[]);
    refused(
        radar.subscribe_attributes(the.vessel, [the.flag]).in_regions([theirs]).await,
        kind,
        &[],
    );
    refused(radar.unsubscribe_interaction_in_regions(the.horn, [theirs]).await, kind, &[]);
    refused(radar.request_update_in_regions(the.vessel, [the.flag], [theirs], "").await, kind, &[]);
    Ok(())
}

#[apply(scenario)]
async fn invalid_region_context(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let ship = tug.launch("ship").await?;
    let ours = tug.region([(the.channel, 0..1)]).await?;
    let theirs = radar.region([(the.channel, 0..1)]).await?;
    let names = &["Channel", "Vessel"];
    refused(tug.associate_regions(ship, [the.flag], [ours]).await, InvalidRegionContext, names);
    refused(
        radar.subscribe_attributes(the.vessel, [the.flag]).in_regions([theirs]).await,
        InvalidRegionContext,
        names,
    );
    refused(
        tug.update_attributes(ship, [(the.flag, "red")]).in_regions([ours]).await,
        InvalidRegionContext,
        &[],
    );
    assert_eq!(radar.news().await?, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn attribute_not_published_for_a_region_at_registration(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let the = tug.the;
    let region = tug.region([(tug.the.x, 0..1)]).await?;
    tug.publish_attributes(the.vessel, [the.position]).await?;
    let registered = tug
        .register_object_in_regions(the.vessel, Some("ship"), [(vec![the.flag], vec![region])])
        .await;
    refused(registered, AttributeNotPublished, &["Flag"]);
    tug.delete_region(region).await?;
    tug.reserve_name("ship").await
}

#[apply(scenario)]
async fn region_in_use_for_update_or_subscription(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let the = tug.the;
    let ship = tug.launch("ship").await?;
    let region = tug.region([(tug.the.x, 0..1)]).await?;
    tug.associate_regions(ship, [the.flag], [region]).await?;
    refused(tug.delete_region(region).await, RegionInUseForUpdateOrSubscription, &["updates"]);
    tug.delete_object(ship).await?;
    tug.subscribe_interaction(the.horn).in_regions([region]).await?;
    refused(tug.delete_region(region).await, RegionInUseForUpdateOrSubscription, &["subscription"]);
    tug.unsubscribe_interaction_in_regions(the.horn, [region]).await?;
    tug.delete_region(region).await
}

#[apply(native_scenario)]
async fn a_refused_move_changes_no_range(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_overlaps = 1);
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let region = tug.region([(tug.the.x, 0..1)]).await?;
    let moved = tug.move_region(region, [(the.x, 5..6), (the.y, 5..6)]).await;
    refused(moved, RegionDoesNotContainSpecifiedDimension, &["Y"]);
    assert_eq!(tug.range_bounds(region, the.x).await?, 0..1);

    for _ in 0..2 {
        radar.region([(the.x, 7..8)]).await?;
    }
    refused(tug.move_region(region, [(the.x, 7..8)]).await, LimitExceeded, &["max_overlaps"]);
    assert_eq!(tug.range_bounds(region, the.x).await?, 0..1);
    Ok(())
}

#[apply(native_scenario)]
async fn a_move_that_is_dropped_is_not_left_half_done(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let ferry = tug.launch("ferry").await?;
    let here = tug.region([(the.x, 0..1), (the.y, 0..1)]).await?;
    tug.associate_regions(ferry, [the.flag], [here]).await?;
    let sector = radar.region([(the.x, 5..6), (the.y, 5..6)]).await?;
    radar.subscribe_attributes(the.vessel, [the.flag]).in_regions([sector]).await?;

    _ = futures::poll!(Box::pin(tug.move_region(here, [(the.x, 5..6), (the.y, 5..6)])));
    assert_eq!(tug.range_bounds(here, the.y).await?, 5..6);
    assert_eq!(radar.news().await?, ["discover ferry"]);
    Ok(())
}
