//! Executions and their members: creating, listing, joining, resigning and being lost.

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{FederateHandle, ResignAction, TimeType};

#[apply(scenario)]
async fn an_execution_is_listed_from_its_creation_to_its_destruction(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let north = rti.federation("north").module(harbour()).time_type(TimeType::Integer64);
    assert_eq!(rti.federations().await?, []);
    rti.federation("south").module(harbour()).create().await?;
    north.create().await?;

    let listed = stage.rti().await?.federations().await?;
    let listed: Vec<_> = listed.iter().map(|info| (&*info.name, info.time_type)).collect();
    assert_eq!(listed, [("north", TimeType::Integer64), ("south", TimeType::Float64)]);

    north.destroy().await?;
    assert_eq!(rti.federations().await?.len(), 1);
    north.create().await
}

#[apply(scenario)]
async fn an_execution_is_created_only_once(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    refused(stage.harbour().await?.create().await, FederationExecutionAlreadyExists, &["harbour"]);
    radar.flush().await
}

#[apply(scenario)]
async fn an_execution_that_does_not_exist_is_named(stage: Stage) -> Result<()> {
    let nowhere = stage.rti().await?.federation("nowhere");
    refused(nowhere.join("radar").await, FederationExecutionDoesNotExist, &["nowhere"]);
    refused(nowhere.destroy().await, FederationExecutionDoesNotExist, &["nowhere"]);
    refused(nowhere.members().await, FederationExecutionDoesNotExist, &["nowhere"]);
    refused(nowhere.status().await, FederationExecutionDoesNotExist, &["nowhere"]);
    Ok(())
}

#[apply(scenario)]
async fn an_execution_is_destroyed_only_when_it_is_empty(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    let harbour = stage.harbour().await?;
    refused(harbour.destroy().await, FederatesCurrentlyJoined, &["radar"]);
    radar.resign().await?;
    harbour.destroy().await
}

#[apply(scenario)]
async fn members_are_listed_in_the_order_in_which_they_joined(stage: Stage) -> Result<()> {
    let harbour = stage.harbour().await?;
    let _tug = harbour.clone().federate_type("boat").join("tug").await?;
    let ferry = stage.join("ferry").await?;
    let _radar = stage.join("radar").await?;
    ferry.resign().await?;

    let members = harbour.members().await?;
    let members: Vec<_> = members.iter().map(|one| (&*one.name, &*one.federate_type)).collect();
    assert_eq!(members, [("tug", "boat"), ("radar", "radar")]);
    Ok(())
}

#[apply(scenario)]
async fn federates_that_race_to_create_an_execution_all_join_it(stage: Stage) -> Result<()> {
    let names: Vec<_> = (0..8).map(|index| format!("boat {index}")).collect();
    let boats = futures::future::try_join_all(names.iter().map(|name| stage.join(name))).await?;
    assert_eq!(stage.harbour().await?.members().await?.len(), boats.len());
    Ok(())
}

#[apply(scenario)]
async fn a_name_belongs_to_one_federate_until_it_resigns(stage: Stage) -> Result<()> {
    let first = stage.join("radar").await?;
    refused(stage.join("radar").await, FederateNameAlreadyInUse, &["radar"]);
    first.resign().await?;
    assert_ne!(stage.join("radar").await?.handle(), first.handle());
    Ok(())
}

#[apply(scenario)]
async fn federates_are_looked_up_by_name_and_by_handle(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    let tug = stage.join("tug").await?;
    assert_eq!(radar.federate_handle("tug").await?, tug.handle());
    assert_eq!(radar.federate_name(tug.handle()).await?, "tug");

    tug.resign().await?;
    refused(radar.federate_handle("tug").await, NameNotFound, &["tug"]);
    refused(radar.federate_name(tug.handle()).await, FederateHandleNotKnown, &[]);
    let nobody = FederateHandle::from_raw(999);
    refused(radar.federate_name(nobody).await, InvalidFederateHandle, &["999"]);
    Ok(())
}

#[apply(scenario)]
async fn executions_in_one_rti_share_nothing(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.talking("radar").await?;
    let elsewhere = stage.rti().await?.federation("elsewhere").module(harbour());
    let twin = Player::new(elsewhere.join("radar").await?)?;
    twin.subscribe_interaction(twin.the.horn).await?;
    twin.enable_time_constrained().await?;

    tug.say("ahoy").await?;
    assert_eq!(brief(radar.arrived().await?), ["receive ahoy"]);
    assert_eq!(twin.advance_to(100).await?.events().count(), 0);
    Ok(())
}

#[apply(scenario)]
async fn those_already_joined_can_use_the_classes_of_a_joiners_module(stage: Stage) -> Result<()> {
    let radar = stage.talking("radar").await?;
    let lights = Module::builder("lights")
        .object("Buoy", |class| class.attribute("Lamp", Order::Receive, Transportation::Reliable))
        .interaction("Horn.Bell", Order::Receive, Transportation::Reliable, |class| class);
    let keeper = stage.rti().await?.federation("harbour").module(lights).join("keeper").await?;
    let keeper = Player::new(keeper)?;
    assert_eq!(keeper.the, radar.the, "handles keep their meaning");

    radar.await_federates(["keeper"]).await?;
    let buoy = radar.object_class("Buoy")?;
    let lamp = radar.attribute(buoy, "Lamp")?;
    radar.subscribe_attributes(buoy, [lamp]).await?;
    keeper.publish_attributes(buoy, [lamp]).await?;
    let east = keeper.register_named_object(buoy, "east").await?;
    keeper.update_attributes(east, [(lamp, "green")]).await?;
    let bell = keeper.interaction_class("Horn.Bell")?;
    keeper.publish_interaction(bell).await?;
    keeper.send_interaction(bell, [(keeper.the.pitch, "ding")]).await?;
    assert_eq!(brief(radar.take(3).await?), ["discover east", "reflect green", "receive ding"]);
    Ok(())
}

#[apply(scenario)]
async fn a_joiner_that_expects_other_timing_is_refused(stage: Stage) -> Result<()> {
    let _radar = stage.join("radar").await?;
    let harbour = stage.harbour().await?;
    let integer = harbour.clone().time_type(TimeType::Integer64);
    refused(integer.join("tug").await, InconsistentFOM, &["HLAinteger64Time"]);
    refused(harbour.clone().rounds().join("tug").await, InconsistentFOM, &["rounds"]);
    assert_eq!(harbour.members().await?.len(), 1);
    Ok(())
}

#[apply(scenario)]
async fn each_resign_action_deletes_keeps_or_is_refused(stage: Stage) -> Result<()> {
    use ResignAction::*;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let outcomes: [(_, Option<&[&str]>); 6] = [
        (UnconditionallyDivestAttributes, Some(&[])),
        (DeleteObjects, Some(&["remove"])),
        (DeleteObjectsThenDivest, Some(&["remove"])),
        (CancelThenDeleteThenDivest, Some(&["remove"])),
        (CancelPendingOwnershipAcquisitions, None),
        (NoAction, None),
    ];
    for (action, outcome) in outcomes {
        let owner = stage.join("owner").await?;
        let name = format!("{action:?}");
        let boat = owner.launch(&name).await?;
        assert_eq!(brief(radar.arrived().await?), [format!("discover {name}")]);

        let resigned = owner.resign_with(action).await;
        if outcome.is_none() {
            refused(resigned, FederateOwnsAttributes, &["owner", &name]);
            owner.delete_object(boat).await?;
            owner.resign_with(action).await?;
        } else {
            resigned?;
        }
        assert_eq!(brief(radar.arrived().await?), outcome.unwrap_or(&["remove"]), "{action:?}");
    }

    let latecomer = stage.join("latecomer").await?;
    latecomer.watch().await?;
    assert_eq!(brief(latecomer.arrived().await?), ["discover UnconditionallyDivestAttributes"]);
    Ok(())
}

#[apply(scenario)]
async fn a_federate_that_has_resigned_can_do_nothing_more(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    tug.resign().await?;
    refused(tug.resign().await, FederateNotExecutionMember, &["resigned"]);
    refused(tug.horn("ahoy").await, FederateNotExecutionMember, &["resigned"]);
    refused(tug.launch("boat").await, FederateNotExecutionMember, &["resigned"]);
    refused(tug.next_event().await, FederateNotExecutionMember, &["resigned"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_lost_regulator_is_resigned_and_the_others_go_on(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    radar.waits(radar.advance_to(10)).await?;

    tug.update_attributes(boat, [(tug.the.position, "far")]).at(7).await?;
    tug.update_attributes(boat, [(tug.the.position, "near")]).at(3).await?;
    drop(tug);

    assert_eq!(
        brief(radar.granted().await?.events()),
        ["discover boat", "lost tug", "reflect near@3", "reflect far@7", "remove@7"]
    );
    assert_eq!(stage.harbour().await?.members().await?.len(), 1);
    Ok(())
}

#[apply(native_scenario)]
async fn a_lost_federate_is_resigned_by_the_models_automatic_action(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|harbour| {
        harbour.module(Module::builder("switches").switches(|switches| {
            switches.automatic_resign_action = Some(ResignAction::UnconditionallyDivestAttributes);
        }))
    });
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let boat = tug.launch("boat").await?;
    drop(tug);

    assert_eq!(brief(radar.take(2).await?), ["discover boat", "lost tug"]);
    assert_eq!(radar.arrived().await?, []);
    assert_eq!(radar.object_name(boat).await?, "boat");
    Ok(())
}
