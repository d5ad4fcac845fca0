//! The RTI's own objects exist whatever room the federates have left.

use quartic_integration::prelude::*;
use serde_json::json;

use crate::mom::Operator;

#[apply(scenario)]
async fn a_subscription_to_the_mom_works_at_the_limit_of_objects(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_objects = 1);
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    tug.launch("ferry").await?;
    operator.follow("federate", &["federateName"]).await?;
    let values = operator.read(Some(&tug), &["federateName"]).await?;
    assert_eq!(values["federateName"], json!("tug"));
    refused(tug.launch("barge").await, LimitExceeded, &["--max-objects"]);
    Ok(())
}

#[apply(scenario)]
async fn a_federate_that_joins_at_the_limit_of_objects_has_its_own(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_objects = 1);
    let operator = Operator::join(&stage).await?;
    operator.follow("federate", &["federateName"]).await?;
    let tug = stage.join("tug").await?;
    let values = operator.read(Some(&tug), &["federateName"]).await?;
    assert_eq!(values["federateName"], json!("tug"));
    Ok(())
}

/// Subscribes to the object of the first federate alone.
async fn follow_the_first(operator: &Operator) -> Result<()> {
    let region = operator.region([(operator.dimension("HLAfederate")?, 1..2)]).await?;
    let class = operator.object_class("HLAmanager.HLAfederate")?;
    let name = operator.attribute(class, "HLAfederateName")?;
    operator.subscribe_attributes(class, [name]).in_regions([region]).await
}

#[apply(scenario)]
async fn a_region_picks_one_federate_at_the_limit_of_regions(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_regions = 1);
    let _tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    follow_the_first(&operator).await?;
    let expected = [json!("discover HLAmanager.HLAfederate.1"), json!({ "federateName": "tug" })];
    assert_eq!(operator.heard().await?, expected);
    Ok(())
}

#[apply(scenario)]
async fn the_rti_keeps_no_region_that_had_too_many_overlaps(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_overlaps = 0);
    let stage = stage.with_limits(|limits| limits.max_regions = 2);
    let operator = Operator::join(&stage).await?;
    follow_the_first(&operator).await?;
    operator.heard().await?;
    operator.create_region([operator.the.x]).await.map(drop)
}
