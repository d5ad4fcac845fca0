//! A call is charged for the callbacks that it causes, so a reader that is behind costs the RTI a
//! bounded amount, and it is the caller who is refused.

use futures::future::join_all;
use quartic_integration::prelude::*;
use quartic_rti::{ResignAction, Switch};
use quartic_transport::DirectoryRequest;
use quartic_transport::operation::Operation;

const OBJECTS: usize = 100;
const UNREAD_BYTES: u64 = 10_000;
const CALLBACK_BYTES: u64 = 120_000;
/// A call that reaches every object is the most by which the limits can be passed.
const MOST_BYTES: u64 = UNREAD_BYTES + CALLBACK_BYTES + 140 * OBJECTS as u64;

fn limited(stage: Stage) -> Stage {
    stage.with_limits(|limits| {
        limits.unread_bytes = UNREAD_BYTES;
        limits.callback_bytes = CALLBACK_BYTES;
    })
}

async fn owner_of_a_fleet(stage: &Stage) -> Result<Player> {
    let owner = stage.join("owner").await?;
    owner.publish_attributes(owner.the.vessel, [owner.the.flag]).await?;
    for _ in 0..OBJECTS {
        owner.register_object(owner.the.vessel).await?;
    }
    Ok(owner)
}

/// Repeats calls until they are refused for what `reader` has not read, and checks how much that is.
async fn repeat_until_refused<Calls: Future<Output = Result<()>>>(
    reader: &Player,
    calls: impl Fn() -> Calls,
) -> Result<()> {
    let repeated = async {
        for _ in 0..20 {
            calls().await?;
        }
        Ok(())
    };
    refused(repeated.await, LimitExceeded, &[reader.name(), "--callback-bytes"]);
    assert!(reader.own_status().await?.unread_bytes <= MOST_BYTES);
    Ok(())
}

#[apply(native_scenario)]
async fn requests_for_values_are_refused_while_the_owner_is_behind_and_the_owner_stays(
    stage: Stage,
) -> Result<()> {
    let stage = limited(stage);
    let owner = owner_of_a_fleet(&stage).await?;
    let asker = stage.join("asker").await?;
    let bystander = stage.join("bystander").await?;
    let the = asker.the;
    let ask = || asker.request_class_update(the.vessel, [the.flag], "");
    let outcomes = join_all((0..200).map(|_| ask())).await;
    let accepted = outcomes.iter().filter(|outcome| outcome.is_ok()).count();
    assert_eq!(accepted, 10);
    refused(ask().await, LimitExceeded, &["owner", "--callback-bytes"]);
    bystander.request_class_update(the.vessel, [the.flag], "").await?;

    assert_eq!(owner.arrived().await?.len(), (accepted + 1) * OBJECTS);
    owner.flush().await?;
    ask().await
}

#[apply(native_scenario)]
async fn a_subscriber_pays_for_the_advisories_that_it_causes(stage: Stage) -> Result<()> {
    let stage = limited(stage);
    let owner = owner_of_a_fleet(&stage).await?;
    owner.set_switch(Switch::AttributeRelevanceAdvisory, true).await?;
    let radar = stage.join("radar").await?;
    let flap = || async {
        radar.watch().await?;
        radar.arrived().await?;
        radar.unsubscribe_object_class(radar.the.vessel).await
    };
    repeat_until_refused(&owner, flap).await?;
    owner.resign_with(ResignAction::DeleteObjects).await?;
    radar.watch().await
}

#[apply(native_scenario)]
async fn a_federate_pays_for_its_own_callbacks_and_can_still_synchronize_and_resign(
    stage: Stage,
) -> Result<()> {
    let stage = limited(stage);
    let _owner = owner_of_a_fleet(&stage).await?;
    let radar = stage.join("radar").await?;
    radar.register_synchronization_point("ready").await?;
    radar.watch().await?;
    radar.arrived().await?;
    let flap = || async {
        radar.set_switch(Switch::AttributeScopeAdvisory, true).await?;
        radar.set_switch(Switch::AttributeScopeAdvisory, false).await
    };
    repeat_until_refused(&radar, flap).await?;
    radar.set_switch(Switch::AttributeScopeAdvisory, false).await?;
    radar.enable_time_constrained().await?;
    radar.achieve("ready", true).await?;
    radar.resign().await
}

#[apply(native_scenario)]
async fn an_operator_pays_for_requests_for_values(stage: Stage) -> Result<()> {
    let stage = limited(stage);
    let owner = owner_of_a_fleet(&stage).await?;
    let rti = stage.rti().await?;
    let ask = || async {
        let request = DirectoryRequest::Operate("harbour".into(), Operation::RequestValues);
        rti.link().call(request).await.map(drop)
    };
    repeat_until_refused(&owner, ask).await
}

#[apply(scenario)]
async fn a_tag_counts_once_for_each_object_that_is_asked_for(stage: Stage) -> Result<()> {
    let stage = limited(stage);
    let owner = owner_of_a_fleet(&stage).await?;
    let asker = stage.join("asker").await?;
    let request = asker.request_class_update(asker.the.vessel, [asker.the.flag], vec![0; 2000]);
    let error = request.await.unwrap_err();
    assert!(error.message().contains("--callback-bytes"), "{error}");
    assert_eq!(owner.news().await?, [""; 0]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_late_joiner_is_not_refused_for_its_discoveries_and_advisories(
    stage: Stage,
) -> Result<()> {
    let stage = stage.with_limits(|limits| {
        limits.unread_bytes = 1000;
        limits.callback_bytes = 1000;
    });
    let _owner = owner_of_a_fleet(&stage).await?;
    let radar = stage.join("radar").await?;
    radar.set_switch(Switch::AttributeScopeAdvisory, true).await?;
    radar.watch().await?;
    radar.subscribe_interaction(radar.the.horn).await?;
    assert_eq!(radar.arrived().await?.len(), 2 * OBJECTS);
    Ok(())
}

#[apply(native_scenario)]
async fn joining_again_clears_no_debt(stage: Stage) -> Result<()> {
    let stage = limited(stage);
    let owner = owner_of_a_fleet(&stage).await?;
    let visit = || async {
        let asker = stage.join("asker").await?;
        asker.request_class_update(asker.the.vessel, [asker.the.flag], "").await?;
        asker.resign().await
    };
    repeat_until_refused(&owner, visit).await?;
    owner.arrived().await?;
    owner.flush().await?;
    visit().await
}

#[apply(native_scenario)]
async fn a_federate_pays_for_discovering_an_object_again(stage: Stage) -> Result<()> {
    let stage = limited(stage);
    let owner = owner_of_a_fleet(&stage).await?;
    let ship = owner.register_object(owner.the.vessel).await?;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let forget_often = || async {
        for _ in 0..OBJECTS / 2 {
            radar.delete_locally(ship).await?;
        }
        Ok(())
    };
    repeat_until_refused(&radar, forget_often).await
}
