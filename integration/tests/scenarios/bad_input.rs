//! Wrong calls and broken models. Each is refused by name and changes nothing.

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{
    AttributeHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, ParameterHandle,
};

/// A module whose fifth line gives an attribute an order that does not exist.
const BROKEN: &str = r#"<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
<objects><objectClass><name>HLAobjectRoot</name>
<objectClass><name>Buoy</name>
<attribute><name>Lamp</name><transportation>HLAreliable</transportation>
<order>Sideways</order>
</attribute></objectClass></objectClass></objects></objectModel>"#;

#[apply(scenario)]
async fn a_broken_model_is_refused_with_file_line_and_cause(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("buoys.xml");
    let cases = [
        (BROKEN.to_owned(), InvalidFOM, ["buoys.xml:5", "Sideways"]),
        (BROKEN.replace("</order>", "</odrer>"), ErrorReadingFOM, ["buoys.xml:5", "odrer"]),
    ];
    for (text, kind, naming) in cases {
        std::fs::write(&file, text).unwrap();
        refused(rti.federation("buoys").fom(&file).create().await, kind, &naming);
        refused(rti.federation("buoys").fom(&file).join("keeper").await, kind, &naming);
    }
    let missing = rti.federation("buoys").fom(folder.path().join("missing.xml"));
    refused(missing.join("keeper").await, CouldNotOpenFOM, &["missing.xml"]);
    assert_eq!(rti.federations().await?, []);
    Ok(())
}

#[apply(scenario)]
async fn a_joiner_whose_module_conflicts_changes_nothing(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    let conflicting = Module::builder("rival")
        .object("Buoy", |class| class.attribute("Lamp", Order::Receive, Transportation::Reliable))
        .object("Vessel", |class| {
            class.attribute("Position", Order::Receive, Transportation::BestEffort)
        });
    let harbour = stage.harbour().await?;
    refused(harbour.clone().module(conflicting).join("rival").await, InconsistentFOM, &["Vessel"]);

    assert_eq!(harbour.members().await?.len(), 1);
    radar.flush().await?;
    refused(radar.object_class("Buoy"), NameNotFound, &["Buoy"]);
    Ok(())
}

#[apply(scenario)]
async fn a_refused_joiners_module_is_not_merged(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    let buoys = Module::builder("buoys").object("Buoy", |class| class);
    let twin = stage.harbour().await?.module(buoys).join("radar").await;
    refused(twin, FederateNameAlreadyInUse, &["radar"]);
    radar.flush().await?;
    refused(radar.object_class("Buoy"), NameNotFound, &["Buoy"]);
    Ok(())
}

#[apply(scenario)]
async fn a_model_may_repeat_the_mom_or_come_with_a_mim(stage: Stage) -> Result<()> {
    let rti = stage.rti().await?;
    let text = Module::standard_mim().content().clone();
    let repeating = rti.federation("repeating").module(Module::new("mom.xml", text.clone()));
    let supplying = rti.federation("supplying").mim(Module::new("mim.xml", text));
    for federation in [repeating, supplying] {
        let radar = Player::new(federation.module(harbour()).join("radar").await?)?;
        radar.attribute(radar.object_class("HLAmanager.HLAfederate")?, "HLAfederateName")?;
        let standard = quartic_rti::ObjectModel::load(&[])?;
        for class in standard.object_classes() {
            let handle = radar.object_class(class.name())?;
            for &attribute in class.attributes() {
                radar.attribute(handle, standard.attribute(class.handle(), attribute)?.name())?;
            }
        }
        for class in standard.interaction_classes() {
            let handle = radar.interaction_class(class.name())?;
            for &parameter in class.parameters() {
                radar.parameter(handle, standard.parameter(class.handle(), parameter)?.name())?;
            }
        }
        radar.attribute(radar.the.vessel, "HLAprivilegeToDeleteObject")?;
    }
    Ok(())
}

#[apply(scenario)]
async fn a_mistyped_name_is_refused_with_its_class_and_the_nearest(stage: Stage) -> Result<()> {
    let radar = stage.join("radar").await?;
    let the = radar.the;
    let naming = ["Postion", "Vessel", "Position"];
    refused(radar.attribute(the.vessel, "Postion"), NameNotFound, &naming);
    refused(radar.parameter(the.horn, "Pich"), NameNotFound, &["Pich", "Horn", "Pitch"]);
    refused(radar.object_class("Vesel"), NameNotFound, &["Vesel", "Vessel"]);
    refused(radar.interaction_class("Horm"), NameNotFound, &["Horm", "Horn"]);
    Ok(())
}

#[apply(scenario)]
async fn a_class_that_is_not_defined_is_refused(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let class = ObjectClassHandle::from_raw(999);
    let flag = tug.the.flag;
    for result in [
        tug.publish_attributes(class, [flag]).await,
        tug.unpublish_object_class(class).await,
        tug.subscribe_attributes(class, [flag]).await,
        tug.unsubscribe_object_class(class).await,
        tug.register_object(class).await.map(drop),
        tug.request_class_update(class, [flag], "").await,
        tug.change_default_attribute_order(class, [flag], Order::Receive).await,
    ] {
        refused(result, ObjectClassNotDefined, &["999"]);
    }
    let class = InteractionClassHandle::from_raw(999);
    for result in [
        tug.publish_interaction(class).await,
        tug.unpublish_interaction(class).await,
        tug.subscribe_interaction(class).await,
        tug.unsubscribe_interaction(class).await,
        tug.send_interaction(class, [(tug.the.pitch, "")]).await.map(drop),
        tug.change_interaction_order(class, Order::Receive).await,
    ] {
        refused(result, InteractionClassNotDefined, &["999"]);
    }
    Ok(())
}

#[apply(scenario)]
async fn a_declaration_with_one_wrong_attribute_declares_none(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    tug.launch("boat").await?;
    for wrong in [the.pull, AttributeHandle::from_raw(9999)] {
        let attributes = [the.position, wrong];
        let published = radar.publish_attributes(the.vessel, attributes).await;
        refused(published, AttributeNotDefined, &["Vessel"]);
        let subscribed = radar.subscribe_attributes(the.vessel, attributes).await;
        refused(subscribed, AttributeNotDefined, &["Vessel"]);
    }
    refused(radar.register_object(the.vessel).await, ObjectClassNotPublished, &["Vessel"]);
    assert_eq!(radar.arrived().await?, []);
    Ok(())
}

#[apply(scenario)]
async fn a_send_with_one_wrong_member_sends_none(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    let the = tug.the;
    radar.watch().await?;
    tug.publish_attributes(the.vessel, [the.position]).await?;
    let boat = tug.register_named_object(the.vessel, "boat").await?;

    let update = |wrong| tug.update_attributes(boat, [(the.position, "north"), (wrong, "")]);
    refused(update(the.flag).await, AttributeNotOwned, &["Flag", "boat"]);
    refused(update(the.pull).await, AttributeNotDefined, &["Vessel"]);
    for wrong in [the.range, ParameterHandle::from_raw(9999)] {
        let horn = tug.send_interaction(the.horn, [(the.pitch, "low"), (wrong, "")]);
        refused(horn.await, InteractionParameterNotDefined, &["Horn"]);
    }
    assert_eq!(brief(radar.arrived().await?), ["discover boat"]);
    Ok(())
}

#[apply(scenario)]
async fn only_its_owner_changes_an_object(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let pirate = stage.join("pirate").await?;
    let boat = tug.launch("boat").await?;
    let flag = tug.the.flag;
    pirate.launch("raft").await?;
    for object in [boat, ObjectHandle::from_raw(999)] {
        let update = pirate.update_attributes(object, [(flag, "black")]);
        refused(update.await, ObjectInstanceNotKnown, &[]);
        refused(pirate.delete_object(object).await, ObjectInstanceNotKnown, &[]);
        let request = pirate.request_object_update(object, [flag], "").await;
        refused(request, ObjectInstanceNotKnown, &[]);
    }

    pirate.watch().await?;
    let update = pirate.update_attributes(boat, [(flag, "black")]);
    refused(update.await, AttributeNotOwned, &["Flag", "boat"]);
    refused(pirate.delete_object(boat).await, DeletePrivilegeNotHeld, &["pirate", "boat"]);
    assert_eq!(tug.object_name(boat).await?, "boat");
    Ok(())
}

#[apply(scenario)]
async fn a_name_that_is_empty_too_long_or_the_rtis_own_is_refused(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.name_bytes = 20);
    let tug = stage.join("tug").await?;
    let rti = stage.rti().await?;
    for (name, kind, cause) in [("", IllegalName, "empty"), (&*"n".repeat(21), LimitExceeded, "20")]
    {
        refused(rti.federation(name).module(harbour()).create().await, kind, &[cause]);
        refused(stage.join(name).await, kind, &[cause]);
        refused(tug.reserve_name(name).await, kind, &[cause]);
        refused(tug.register_synchronization_point(name).await, kind, &[cause]);
    }
    refused(tug.reserve_name("HLAboat").await, IllegalName, &["HLAboat"]);
    tug.reserve_name(&"n".repeat(20)).await
}

#[apply(scenario)]
async fn a_value_past_the_limit_is_refused_naming_the_limit(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.message_bytes = 100_000);
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    let naming = ["message_bytes", "100000"];
    refused(tug.horn(vec![0; 100_000]).await, LimitExceeded, &naming);
    refused(tug.horn("").tag(vec![0; 100_000]).await, LimitExceeded, &naming);
    tug.say(vec![0; 99_000]).await?;
    assert_eq!(radar.arrived().await?.len(), 1);
    Ok(())
}

#[apply(scenario)]
async fn a_pipelined_send_that_the_rti_refuses_stops_the_advance_behind_it(
    stage: Stage,
) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.queue_bytes = 1000);
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    radar.waits(radar.advance_to(10)).await?;
    tug.horn("accepted").at(3).await?;
    tug.horn(vec![0; 2000]).at(5).await?;
    refused(tug.advance_to(10).await, LimitExceeded, &["Horn", "radar", "queue_bytes"]);
    assert_eq!((tug.time(), tug.own_status().await?.time), (0.into(), 0.into()));
    assert!(radar.is_held().await?);

    tug.horn("smaller").at(5).await?;
    tug.advance_to(10).await?;
    assert_eq!(brief(radar.granted().await?.events()), ["receive accepted@3", "receive smaller@5"]);
    Ok(())
}

#[apply(scenario)]
async fn a_refused_send_is_reported_even_by_a_resignation(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.queue_bytes = 1000);
    let tug = stage.regulating("tug", 1).await?;
    let _radar = stage.constrained("radar").await?;
    tug.horn(vec![0; 2000]).at(5).await?;
    refused(tug.resign().await, LimitExceeded, &["Horn"]);
    tug.resign().await
}
