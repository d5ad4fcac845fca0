//! The MOM's objects. Every value here goes through the codec of the MIM's own data types, so the
//! RTI's encodings are checked against a second implementation.

use std::ops::Deref;

use quartic_integration::prelude::*;
use quartic_rti::encoding::JsonCodec;
use quartic_rti::{AttributeHandle, FederateHandle, ObjectClassHandle, ResignAction, Switch};
use serde_json::{Map, Value, json};
use tokio::try_join;

/// A federate that speaks to the MOM in JSON, with all names written without their `HLA`.
pub struct Operator(pub Player);

impl Deref for Operator {
    type Target = Player;

    fn deref(&self) -> &Player {
        &self.0
    }
}

pub fn handle(raw: u32) -> Value {
    json!(raw.to_be_bytes())
}

pub fn time(time: f64) -> Value {
    json!(time.to_be_bytes())
}

pub fn class_name(path: &str) -> String {
    format!("HLAmanager.HLA{}", path.replace('.', ".HLA"))
}

impl Operator {
    pub async fn join(stage: &Stage) -> Result<Self> {
        stage.join("operator").await.map(Self)
    }

    /// The named attributes of a class, or all of them for none.
    fn attributes(
        &self,
        class: &str,
        names: &[&str],
    ) -> Result<(ObjectClassHandle, Vec<AttributeHandle>)> {
        let class = self.object_class(&class_name(class))?;
        if names.is_empty() {
            return Ok((class, self.model().object_class(class)?.attributes().to_vec()));
        }
        let named = names.iter().map(|name| self.attribute(class, &format!("HLA{name}")));
        Ok((class, named.collect::<Result<_>>()?))
    }

    pub async fn follow(&self, class: &str, names: &[&str]) -> Result<()> {
        let (class, attributes) = self.attributes(class, names)?;
        self.subscribe_attributes(class, attributes).await
    }

    /// The values of one federate's object, or the federation's, now.
    pub async fn read(&self, of: Option<&Player>, names: &[&str]) -> Result<Value> {
        let (_, attributes) =
            self.attributes(if of.is_some() { "federate" } else { "federation" }, names)?;
        let name =
            of.map_or("federation".to_owned(), |of| format!("federate.{}", of.handle().raw()));
        let object = self.object_handle(&format!("HLAmanager.HLA{name}")).await?;
        self.arrived().await?;
        self.request_object_update(object, attributes, "").await?;
        Ok(self.heard().await?.remove(0))
    }

    pub async fn listen(&self, path: &str) -> Result<()> {
        self.subscribe_interaction(self.interaction_class(&class_name(path))?).await
    }

    /// Sends an interaction, about a federate if one is given, and waits until it has been served.
    pub async fn order(&self, path: &str, about: Option<&Player>, mut values: Value) -> Result<()> {
        let class = self.interaction_class(&class_name(path))?;
        let model = self.model();
        if let Some(about) = about {
            values["federate"] = handle(about.handle().raw());
        }
        let values = values.as_object().into_iter().flatten().map(|(name, value)| {
            let parameter = self.parameter(class, &format!("HLA{name}"))?;
            let codec = JsonCodec::new(&model, model.parameter(class, parameter)?.data_type());
            Ok((parameter, codec.encode(value)?))
        });
        let values = values.collect::<Result<Vec<_>>>()?;
        self.publish_interaction(class).await?;
        self.send_interaction(class, values).await?;
        self.flush().await
    }

    pub fn json(&self, event: &Event) -> Result<Value> {
        let model = self.model();
        let mut values = Map::new();
        let mut add = |name: &str, data_type, bytes: &[u8]| -> Result<()> {
            values.insert(name[3..].to_owned(), JsonCodec::new(&model, data_type).decode(bytes)?);
            Ok(())
        };
        match event {
            Event::Reflect(update) => {
                assert_eq!(update.sender(), FederateHandle::RTI);
                for (attribute, bytes) in update.values() {
                    let attribute = model.attribute(update.class(), attribute)?;
                    add(attribute.name(), attribute.data_type(), bytes)?;
                }
            }
            Event::Receive(report) => {
                assert_eq!(report.sender(), FederateHandle::RTI);
                for (parameter, bytes) in report.values() {
                    let parameter = model.parameter(report.class(), parameter)?;
                    add(parameter.name(), parameter.data_type(), bytes)?;
                }
            }
            other => return Ok(json!(brief([other.clone()])[0])),
        }
        Ok(values.into())
    }

    /// All that has arrived.
    pub async fn heard(&self) -> Result<Vec<Value>> {
        self.arrived().await?.iter().map(|event| self.json(event)).collect()
    }
}

#[apply(scenario)]
async fn each_joined_federate_has_an_object_until_it_resigns(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    operator.follow("federate", &["federateName", "federateHandle"]).await?;
    let of = |name, raw| json!({ "federateName": name, "federateHandle": handle(raw) });
    let discover = |raw| json!(format!("discover HLAmanager.HLAfederate.{raw}"));
    assert_eq!(
        operator.heard().await?,
        [discover(1), discover(2), of("tug", 1), of("operator", 2)]
    );

    let radar = Operator(stage.join("radar").await?);
    assert_eq!(operator.heard().await?, [discover(3), of("radar", 3)]);
    radar.follow("federate", &["federateName"]).await?;
    assert_eq!(radar.heard().await?.len(), 6);
    tug.resign().await?;
    assert_eq!(operator.heard().await?, ["remove"], "and nothing for another's discovery");
    Ok(())
}

#[apply(scenario)]
async fn every_attribute_has_a_value_of_its_type(stage: Stage) -> Result<()> {
    let tug = stage.coordinated("tug", 2).await?;
    let operator = Operator::join(&stage).await?;
    tug.advance_to(5).await?;
    for (class, of, count) in [("federate", Some(&tug), 42), ("federation", None, 16)] {
        operator.follow(class, &[]).await?;
        assert_eq!(operator.read(of, &[]).await?.as_object().map(Map::len), Some(count));
    }
    let names = [
        "logicalTime",
        "lookahead",
        "GALT",
        "timeRegulating",
        "federateState",
        "FOMmoduleDesignatorList",
    ];
    let expected = json!({
        "logicalTime": time(5.0), "lookahead": time(2.0), "GALT": [], "timeRegulating": true,
        "federateState": "ActiveFederate", "FOMmoduleDesignatorList": ["harbour"],
    });
    assert_eq!(operator.read(Some(&tug), &names).await?, expected);
    let federation = operator.read(None, &[]).await?;
    assert_eq!(federation["federatesInFederation"], json!([handle(1), handle(2)]));
    assert_eq!(federation["MIMdesignator"], "HLAstandardMIM");
    assert!(federation["currentFDD"].as_str().is_some_and(|fdd| fdd.contains("Vessel")));
    Ok(())
}

#[apply(scenario)]
async fn totals_count_from_the_join_though_nobody_watched(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    radar.watch().await?;
    let ferry = tug.launch("ferry").await?;
    let barge = tug.launch("barge").await?;
    for _ in 0..3 {
        tug.update_attributes(ferry, [(tug.the.flag, "red")]).await?;
        tug.horn("ahoy").await?;
        tug.horn("ahoy").await?;
    }
    tug.delete_object(barge).await?;
    tug.flush().await?;

    let operator = Operator::join(&stage).await?;
    operator.follow("federate", &[]).await?;
    let totals = async |of, expected: Value| -> Result<()> {
        let names: Vec<_> =
            expected.as_object().into_iter().flatten().map(|(name, _)| &**name).collect();
        assert_eq!(operator.read(Some(of), &names).await?, expected);
        Ok(())
    };
    let sent = json!({
        "updatesSent": 3, "interactionsSent": 6, "objectInstancesRegistered": 2,
        "objectInstancesDeleted": 1, "objectInstancesThatCanBeDeleted": 1, "interactionsReceived": 0,
    });
    totals(&tug, sent).await?;
    let received = json!({
        "reflectionsReceived": 3, "interactionsReceived": 6, "objectInstancesDiscovered": 2,
        "objectInstancesRemoved": 1, "updatesSent": 0,
    });
    totals(&radar, received).await
}

#[apply(scenario)]
async fn conditional_attributes_are_updated_as_they_change(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    let names =
        ["timeConstrained", "timeManagerState", "asynchronousDelivery", "attributeScopeAdvisory"];
    operator.follow("federate", &names).await?;
    operator.heard().await?;
    tug.enable_time_constrained().await?;
    tug.enable_asynchronous_delivery().await?;
    tug.advance_to(1).await?;
    tug.set_switch(Switch::AttributeScopeAdvisory, true).await?;
    let expected = [
        json!({ "timeConstrained": true }),
        json!({ "asynchronousDelivery": true }),
        json!({ "timeManagerState": "TimeAdvancing" }),
        json!({ "timeManagerState": "TimeGranted" }),
        json!({ "attributeScopeAdvisory": "Enabled" }),
    ];
    assert_eq!(operator.heard().await?, expected);
    Ok(())
}

#[apply(scenario)]
async fn periodic_attributes_come_once_a_period_is_set(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    operator.follow("federate", &["logicalTime"]).await?;
    tug.advance_to(7).await?;
    assert_eq!(operator.heard().await?.len(), 2, "only the discoveries");
    operator.order("federate.adjust.setTiming", Some(&tug), json!({ "reportPeriod": 1 })).await?;
    for event in operator.take(2).await? {
        assert_eq!(operator.json(&event)?, json!({ "logicalTime": time(7.0) }));
    }
    Ok(())
}

#[apply(scenario)]
async fn the_objects_are_the_rtis_and_stay_so(stage: Stage) -> Result<()> {
    let operator = Operator::join(&stage).await?;
    operator.follow("federation", &["federationName"]).await?;
    let (class, attributes) = operator.attributes("federation", &["federationName"])?;
    let object = operator.object_handle("HLAmanager.HLAfederation").await?;
    operator.publish_attributes(class, attributes.clone()).await?;
    assert_eq!(operator.acquire(object, attributes.clone()).await?, []);
    assert_eq!(operator.owner(object, attributes[0]).await?, Some(FederateHandle::RTI));
    refused(operator.delete_object(object).await, DeletePrivilegeNotHeld, &["HLAfederation"]);
    Ok(())
}

#[apply(scenario)]
async fn a_region_of_the_federate_dimension_picks_one_federate(stage: Stage) -> Result<()> {
    let operator = Operator::join(&stage).await?;
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let region = operator.region([(operator.dimension("HLAfederate")?, 3..4)]).await?;
    let (class, attributes) = operator.attributes("federate", &["federateName"])?;
    operator.subscribe_attributes(class, attributes).in_regions([region]).await?;
    let expected = [json!("discover HLAmanager.HLAfederate.3"), json!({ "federateName": "radar" })];
    assert_eq!(operator.heard().await?, expected);
    radar.resign().await?;
    assert_eq!(operator.heard().await?, ["remove"]);

    let report = class_name("federate.report.reportInteractionPublication");
    operator.move_region(region, [(operator.dimension("HLAfederate")?, 1..2)]).await?;
    operator
        .subscribe_interaction(operator.interaction_class(&report)?)
        .in_regions([region])
        .await?;
    operator.heard().await?;
    for (about, reports) in [(&tug, 0), (&*operator, 1)] {
        operator.order("federate.request.requestPublications", Some(about), json!({})).await?;
        assert_eq!(operator.heard().await?.len(), reports);
    }
    Ok(())
}

#[apply(native_scenario)]
async fn the_objects_come_back_in_a_new_execution_with_other_handles(stage: Stage) -> Result<()> {
    let tug = stage.constrained("tug").await?;
    let operator = Operator::join(&stage).await?;
    let names = ["lastSaveName", "lastSaveTime", "nextSaveName", "nextSaveTime"];
    operator.follow("federation", &names).await?;
    operator.follow("federate", &["federateName", "objectInstancesDiscovered"]).await?;
    operator.request_save("five", Some(5.into())).await?;
    let next = json!({ "lastSaveName": "", "lastSaveTime": [], "nextSaveName": "five", "nextSaveTime": time(5.0) });
    assert_eq!(operator.read(None, &names).await?, next);
    try_join!(tug.advance_to(6), operator.saved("five"))?;
    let last = json!({ "lastSaveName": "five", "lastSaveTime": time(5.0), "nextSaveName": "", "nextSaveTime": [] });
    assert!(operator.heard().await?.contains(&json!({ "lastSaveName": "five" })));
    assert_eq!(operator.read(None, &names).await?, last);
    try_join!(tug.resign(), operator.resign())?;
    stage.harbour().await?.destroy().await?;

    let operator = Operator::join(&stage).await?;
    let tug = stage.join("tug").await?;
    try_join!(operator.restore("five"), tug.restored())?;
    assert!(operator.heard().await?.contains(&last));
    assert_eq!(
        operator.read(Some(&tug), &["federateName"]).await?,
        json!({ "federateName": "tug" })
    );
    let discovered = operator.read(Some(&operator), &["objectInstancesDiscovered"]).await?;
    assert_eq!(discovered, json!({ "objectInstancesDiscovered": 3 }));
    let _radar = stage.join("radar").await?;
    tug.resign().await?;
    let expected = [
        json!("discover HLAmanager.HLAfederate.3"),
        json!({ "federateName": "radar" }),
        json!("remove"),
    ];
    assert_eq!(operator.heard().await?, expected);
    Ok(())
}

#[apply(scenario)]
async fn what_a_users_mim_lacks_is_skipped(stage: Stage) -> Result<()> {
    let mim = Module::builder("small")
        .object("HLAmanager", |class| class)
        .object("HLAmanager.HLAfederation", |class| {
            class.attribute("HLAMIMdesignator", Order::Receive, Transportation::Reliable)
        });
    let mim = mim.build();
    let stage = stage.with_settings(move |federation| federation.mim(mim.clone()));
    let operator = Operator::join(&stage).await?;
    operator.follow("federation", &[]).await?;
    operator.set_switch(Switch::ServiceReporting, true).await?;
    let small = json!({ "MIMdesignator": { "bytes": "000000050073006d0061006c006c" } });
    assert_eq!(operator.heard().await?, [json!("discover HLAmanager.HLAfederation"), small]);
    Ok(())
}

#[apply(scenario)]
async fn the_mim_of_2010_has_its_own_types_and_numbers(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|federation| federation.mim(Module::evolved_mim()));
    let tug = stage.join("tug").await?;
    let operator = Operator::join(&stage).await?;
    for (class, of, count) in [("federate", Some(&tug), 32), ("federation", None, 12)] {
        operator.follow(class, &[]).await?;
        assert_eq!(operator.read(of, &[]).await?.as_object().map(Map::len), Some(count));
    }
    operator.listen("federate.report.reportUpdatesSent").await?;
    operator.order("federate.request.requestUpdatesSent", Some(&tug), json!({})).await?;
    assert_eq!(operator.heard().await?[0]["transportation"], "HLAreliable");

    tug.launch("ferry").await?;
    operator.listen("federate.report.reportServiceInvocation").await?;
    let on = json!({ "reportingState": true });
    operator.order("federate.adjust.setServiceReporting", Some(&tug), on).await?;
    let action = json!({ "resignAction": "DeleteObjectInstances" });
    operator.order("federate.service.resignFederationExecution", Some(&tug), action).await?;
    let heard = operator.heard().await?;
    let resigned = heard.iter().find(|report| report["service"] == "ResignFederationExecution");
    assert_eq!(
        resigned.expect("it is reported")["suppliedArguments"],
        json!([r#"action="DELETE_OBJECTS""#])
    );
    Ok(())
}

#[apply(native_scenario)]
async fn a_restore_brings_back_the_mim_of_2010(stage: Stage) -> Result<()> {
    let evolved = stage.harbour().await?.mim(Module::evolved_mim());
    let saver = evolved.join("operator").await?;
    saver.save("noon").await?;
    saver.resign().await?;
    evolved.destroy().await?;

    let operator = Operator::join(&stage).await?;
    operator.restore("noon").await?;
    operator.follow("federation", &["MIMdesignator"]).await?;
    let designator = operator.read(None, &["MIMdesignator"]).await?;
    assert_eq!(designator, json!({ "MIMdesignator": "HLAstandardMIM" }));

    let tug = stage.join("tug").await?;
    let ferry = tug.launch("ferry").await?;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let resign = class_name("federate.service.resignFederationExecution");
    let resign = operator.interaction_class(&resign)?;
    let federate = [4, tug.handle().raw()].map(u32::to_be_bytes).concat();
    let divest = 1_i32.to_be_bytes().to_vec();
    let values = [
        (operator.parameter(resign, "HLAfederate")?, federate),
        (operator.parameter(resign, "HLAresignAction")?, divest),
    ];
    operator.publish_interaction(resign).await?;
    operator.send_interaction(resign, values).await?;
    operator.flush().await?;
    assert_eq!(radar.owner(ferry, radar.the.flag).await?, None, "it is divested, not deleted");
    Ok(())
}

#[apply(native_scenario)]
async fn with_the_mim_of_2010_the_resign_directive_works_during_a_save(stage: Stage) -> Result<()> {
    let stage =
        stage.with_settings(|federation| federation.mim(Module::evolved_mim()).saves_by_hand());
    let tug = stage.join("tug").await?;
    tug.request_save("noon", None).await?;
    tug.arrived().await?;
    tug.save_begun().await?;
    tug.set_automatic_resign_action(ResignAction::NoAction).await?;
    assert_eq!(tug.automatic_resign_action().await?, ResignAction::NoAction);
    Ok(())
}
