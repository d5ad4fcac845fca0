//! A program that is run again against the same RTI finds it as it did the first time.

use quartic_integration::prelude::*;
use quartic_rti::{Federation, LogicalTime, RealTime, ResignAction, TimeType};

/// One class, as a struct's module is before and after an edit to its field.
fn fleet(data_type: &str) -> Module {
    let order = Order::Receive;
    let transportation = Transportation::Reliable;
    let class = |class: quartic_rti::fom::ObjectClassBuilder| {
        class.typed_attribute("Depth", data_type, order, transportation)
    };
    Module::builder("fleet").object("Vessel", class).build()
}

/// Runs a federate until its clock has moved, and returns what the clock read at the start.
async fn run(federation: &Federation) -> Result<Option<LogicalTime>> {
    let tug = federation.join("tug").await?;
    let start = tug.status().await?.clock;
    tug.advance_to(2).await?;
    tug.resign().await?;
    Ok(start)
}

fn in_real_time(stage: Stage) -> Stage {
    stage.with_settings(|harbour| harbour.real_time(RealTime::new(1000.0)))
}

#[apply(native_scenario)]
async fn the_clock_starts_again_in_each_run(stage: Stage) -> Result<()> {
    let stage = in_real_time(stage);
    let harbour = stage.harbour().await?;
    let without_modules = stage.rti().await?.federation("harbour");
    for federation in [&harbour, &harbour, &without_modules] {
        assert_eq!(run(federation).await?, Some(0.into()));
    }
    harbour.destroy().await?;
    refused(harbour.destroy().await, FederationExecutionDoesNotExist, &["harbour"]);
    Ok(())
}

#[apply(native_scenario)]
async fn the_next_run_can_have_another_model_and_other_timing(stage: Stage) -> Result<()> {
    let harbour = stage.rti().await?.federation("harbour");
    harbour.clone().module(fleet("HLAfloat64BE")).join("tug").await?.resign().await?;

    let edited = harbour.module(fleet("HLAinteger32BE")).time_type(TimeType::Integer64);
    let (tug, radar) = tokio::try_join!(edited.join("tug"), edited.join("radar"))?;
    assert_eq!((tug.time_type(), radar.time_type()), (TimeType::Integer64, TimeType::Integer64));
    assert_eq!(edited.members().await?.len(), 2);
    Ok(())
}

#[apply(native_scenario)]
async fn a_run_that_failed_to_join_does_not_spoil_the_next(stage: Stage) -> Result<()> {
    let harbour = stage.rti().await?.federation("harbour");
    assert!(harbour.clone().module(fleet("HLAfloat64BE")).join("").await.is_err());
    harbour.module(fleet("HLAinteger32BE")).join("tug").await.map(drop)
}

#[apply(native_scenario)]
async fn an_execution_that_all_have_left_can_be_created_explicitly(stage: Stage) -> Result<()> {
    stage.join("tug").await?.resign().await?;
    let harbour = stage.harbour().await?;
    harbour.create().await?;
    refused(harbour.create().await, FederationExecutionAlreadyExists, &["harbour"]);
    Ok(())
}

#[apply(native_scenario)]
async fn an_execution_that_was_created_explicitly_outlives_its_members(stage: Stage) -> Result<()> {
    let stage = in_real_time(stage);
    let harbour = stage.harbour().await?;
    harbour.create().await?;
    run(&harbour).await?;
    assert!(run(&harbour).await? >= Some(2.into()));
    Ok(())
}

#[apply(native_scenario)]
async fn an_execution_that_holds_objects_outlives_its_members(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    tug.launch("wreck").await?;
    tug.resign_with(ResignAction::UnconditionallyDivestAttributes).await?;

    let radar = stage.join("radar").await?;
    radar.watch().await?;
    assert_eq!(radar.news().await?, ["discover wreck"]);
    Ok(())
}
