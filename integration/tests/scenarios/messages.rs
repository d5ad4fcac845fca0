//! Refusals name what they are about, and show a handle only where there is no name.

use quartic_integration::prelude::*;
use quartic_rti::{AttributeHandle, ObjectClassHandle, ObjectHandle, RegionHandle};

#[apply(scenario)]
async fn a_refusal_shows_a_handle_only_where_there_is_no_name(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let ferry = tug.launch("ferry").await?;
    let region = tug.region([(the.x, 0..1)]).await?;
    let refusals = [
        (
            tug.publish_attributes(ObjectClassHandle::from_raw(66), [the.flag]).await,
            "no object class has the handle 66",
        ),
        (
            tug.publish_attributes(the.vessel, [AttributeHandle::from_raw(666)]).await,
            "no attribute has the handle 666",
        ),
        (
            tug.publish_attributes(the.vessel, [the.pull]).await,
            "HLAobjectRoot.Vessel has no attribute \"Pull\"",
        ),
        (radar.delete_object(ferry).await.map(drop), "knows no object \"ferry\""),
        (
            tug.delete_object(ObjectHandle::from_raw(66)).await.map(drop),
            "no object has the handle 66",
        ),
        (tug.delete_region(RegionHandle::from_raw(66)).await, "no region has the handle 66"),
        (radar.delete_region(region).await, "the region with the handle 1 is another federate's"),
    ];
    for (result, expected) in refusals {
        let message = result.expect_err(expected).to_string();
        assert!(message.contains(expected) && !message.contains('#'), "{message}");
    }
    Ok(())
}
