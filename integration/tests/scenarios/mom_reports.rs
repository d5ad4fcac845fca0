//! The MOM's requests and reports, and its reports of services, exceptions and losses.

use quartic_integration::prelude::*;
use quartic_rti::Switch;
use serde_json::{Value, json};

use crate::mom::{Operator, class_name, handle, time};

/// Sends `HLArequest<what>`, and returns the reports that come of it.
pub async fn ask(
    operator: &Operator,
    about: Option<&Player>,
    what: &str,
    values: Value,
) -> Result<Vec<Value>> {
    let class = if about.is_some() { "federate" } else { "federation" };
    operator.order(&format!("{class}.request.request{what}"), about, values).await?;
    let mut reports = operator.heard().await?;
    for report in reports.iter_mut().filter_map(Value::as_object_mut) {
        assert_eq!(report.remove("federate"), about.map(|about| handle(about.handle().raw())));
    }
    Ok(reports)
}

/// Joins an operator that subscribes to every report.
pub async fn hearing_all(stage: &Stage) -> Result<Operator> {
    let operator = Operator::join(stage).await?;
    let model = operator.model();
    for class in model.interaction_classes().filter(|class| class.name().contains(".HLAreport.")) {
        operator.subscribe_interaction(class.handle()).await?;
    }
    Ok(operator)
}

#[apply(scenario)]
async fn declarations_are_reported_by_class(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let operator = hearing_all(&stage).await?;
    let the = tug.the;
    let none = json!({ "numberOfClasses": 0, "interactionClassList": [] });
    tug.subscribe_attributes(the.vessel, [the.flag]).await?;
    tug.subscribe_attributes(the.vessel, [the.wake]).passively().await?;
    let horns = json!({ "interactionClassList": [handle(the.horn.raw())] });
    let published = [json!({ "numberOfClasses": 0 }), horns, none.clone()];
    assert_eq!(ask(&operator, Some(&tug), "Publications", json!({})).await?, published);

    let vessels = |active, attribute| {
        json!({
            "numberOfClasses": 2, "objectClass": handle(the.vessel.raw()), "active": active,
            "maxUpdateRate": "HLAdefaultUpdateRate", "attributeList": [handle(attribute)],
        })
    };
    let horns = json!({
        "interactionClassList": [{ "HLAinteractionClass": handle(the.horn.raw()), "HLAactive": true }],
    });
    let subscribed = [vessels(false, the.wake.raw()), vessels(true, the.flag.raw()), horns, none];
    assert_eq!(ask(&operator, Some(&tug), "Subscriptions", json!({})).await?, subscribed);
    Ok(())
}

#[apply(scenario)]
async fn messages_and_objects_are_counted_by_class(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    let operator = hearing_all(&stage).await?;
    let the = tug.the;
    radar.watch().await?;
    let ferry = tug.launch("ferry").await?;
    let _ = tug.launch("barge").await?;
    for _ in 0..2 {
        tug.update_attributes(ferry, [(the.flag, "red")]).await?;
    }
    tug.say("ahoy").await?;

    let vessels =
        |count| json!([{ "HLAobjectClass": handle(the.vessel.raw()), "HLAcount": count }]);
    let horns =
        json!([{ "HLAinteractionClass": handle(the.horn.raw()), "HLAinteractionCount": 1 }]);
    for (about, what, parameter, counts) in [
        (&tug, "UpdatesSent", "updateCounts", vessels(2)),
        (&radar, "ReflectionsReceived", "reflectCounts", vessels(2)),
        (&tug, "InteractionsSent", "interactionCounts", horns.clone()),
        (&radar, "InteractionsReceived", "interactionCounts", horns),
        (&tug, "DirectedInteractionsSent", "interactionCounts", json!([])),
        (&radar, "DirectedInteractionsReceived", "interactionCounts", json!([])),
    ] {
        let expected = [
            json!({ "transportation": handle(1), parameter: counts }),
            json!({ "transportation": handle(2), parameter: [] }),
        ];
        assert_eq!(ask(&operator, Some(about), what, json!({})).await?, expected, "{what}");
    }
    for (about, what, count) in
        [(&tug, "Updated", 1), (&radar, "Reflected", 1), (&tug, "ThatCanBeDeleted", 2)]
    {
        let reports =
            ask(&operator, Some(about), &format!("ObjectInstances{what}"), json!({})).await?;
        assert_eq!(reports, [json!({ "objectInstanceCounts": vessels(count) })], "{what}");
    }

    let asked = json!({ "objectInstance": ferry.raw().to_be_bytes() });
    let known = ask(&operator, Some(&radar), "ObjectInstanceInformation", asked.clone()).await?;
    assert_eq!(known[0]["knownClass"], handle(the.vessel.raw()));
    let unknown =
        ask(&operator, Some(&operator), "ObjectInstanceInformation", asked.clone()).await?;
    assert_eq!(
        unknown,
        [json!({ "objectInstance": asked["objectInstance"], "ownedInstanceAttributeList": [] })]
    );
    Ok(())
}

#[apply(scenario)]
async fn points_and_modules_are_reported(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = hearing_all(&stage).await?;
    tug.register_synchronization_point("ready").await?;
    tug.achieve("ready", true).await?;
    operator.heard().await?;
    let points = ask(&operator, None, "SynchronizationPoints", json!({})).await?;
    assert_eq!(points, [json!({ "syncPoints": ["ready"] })]);
    let status =
        ask(&operator, None, "SynchronizationPointStatus", json!({ "syncPointName": "ready" }))
            .await?;
    let federates = json!([
        { "HLAfederate": handle(1), "HLAfederateSyncStatus": "WaitingForRestOfFederation" },
        { "HLAfederate": handle(2), "HLAfederateSyncStatus": "MovingToSyncPoint" },
    ]);
    assert_eq!(status[0]["syncPointFederates"], federates);

    for about in [None, Some(&tug)] {
        let module =
            ask(&operator, about, "FOMmoduleData", json!({ "FOMmoduleIndicator": 0 })).await?;
        assert_eq!(module[0]["FOMmoduleData"], *quartic_integration::harbour().text());
    }
    assert_eq!(
        ask(&operator, None, "MIMdata", json!({})).await?[0]["MIMdata"],
        *Module::standard_mim().text()
    );
    Ok(())
}

#[apply(native_scenario)]
async fn a_lost_federate_is_reported_with_its_last_grant(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = hearing_all(&stage).await?;
    tug.advance_to(4).await?;
    drop(tug);
    let report = operator.json(&operator.take(2).await?[1])?;
    assert_eq!((&report["federateName"], &report["timeStamp"]), (&json!("tug"), &time(4.0)));
    assert_ne!(report["faultDescription"], "");
    Ok(())
}

#[apply(native_scenario)]
async fn calls_and_callbacks_are_reported_in_order(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    let operator = hearing_all(&stage).await?;
    tug.set_switch(Switch::ServiceReporting, true).await?;
    tug.say("ahoy").await?;
    radar.say("hello").await?;
    tug.advance_to(3).await?;
    refused(tug.disable_time_regulation().await, TimeRegulationIsNotEnabled, &[]);
    tug.resign().await?;

    let reports = operator.heard().await?;
    let lines = reports.iter().map(|report| {
        let fields = ["serialNumber", "service", "serviceType", "successIndicator"];
        fields.map(|field| report[field].to_string().replace('"', "")).join(" ")
    });
    let expected = [
        "0 SendInteraction ObjectManagement true",
        "1 ReceiveInteraction ObjectManagement true",
        "2 TimeAdvanceRequest TimeManagement true",
        "3 TimeAdvanceGrant TimeManagement true",
        "4 DisableTimeRegulation TimeManagement false",
        "5 ResignFederationExecution FederationManagement true",
    ];
    assert_eq!(lines.collect::<Vec<_>>(), expected);
    let requested = json!({ "HLAargumentType": "LogicalTime", "HLAargumentName": "time", "HLAargumentValue": "\"3\"" });
    assert_eq!(reports[2]["suppliedArguments"], json!([requested]));
    Ok(())
}

#[apply(native_scenario)]
async fn reports_that_go_to_the_log_are_not_sent(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let operator = hearing_all(&stage).await?;
    tug.set_switch(Switch::SendServiceReportsToFile, true).await?;
    tug.set_switch(Switch::ServiceReporting, true).await?;
    tug.say("logged").await?;
    assert_eq!(operator.heard().await?.len(), 0);
    tug.set_switch(Switch::SendServiceReportsToFile, false).await?;
    assert_eq!(operator.heard().await?[0]["serialNumber"], 1);
    Ok(())
}

#[apply(scenario)]
async fn exceptions_are_reported_while_the_switch_is_on(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = hearing_all(&stage).await?;
    refused(tug.say("unheard").await, InteractionClassNotPublished, &[]);
    tug.set_switch(Switch::ExceptionReporting, true).await?;
    refused(tug.say("ahoy").await, InteractionClassNotPublished, &[]);
    let reports = operator.heard().await?;
    assert_eq!((reports.len(), &reports[0]["service"]), (1, &json!("SendInteraction")));
    assert!(reports[0]["exception"].to_string().contains("InteractionClassNotPublished"));
    Ok(())
}

#[apply(native_scenario)]
async fn a_federate_cannot_both_be_reported_and_hear_reports(stage: Stage) -> Result<()> {
    let tug = Operator(stage.join("tug").await?);
    let operator = hearing_all(&stage).await?;
    let switched = operator.set_switch(Switch::ServiceReporting, true).await;
    refused(switched, ReportServiceInvocationsAreSubscribed, &[]);
    assert!(!operator.switch(Switch::ServiceReporting).await?);
    tug.set_switch(Switch::ServiceReporting, true).await?;
    let subscribed = tug.listen("federate.report.reportServiceInvocation").await;
    refused(subscribed, FederateServiceInvocationsAreBeingReportedViaMOM, &[]);

    // Through a superclass it can, and its reports are then not reported for ever.
    tug.listen("federate.report").await?;
    assert_eq!(tug.heard().await?.len(), 1);
    Ok(())
}

#[apply(scenario)]
async fn bad_input_is_reported_and_changes_nothing(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let operator = hearing_all(&stage).await?;
    let fault = async |naming: &str, is_in_parameter: bool| -> Result<()> {
        let reports = operator.heard().await?;
        assert_eq!((reports.len(), &reports[0]["parameterError"]), (1, &json!(is_in_parameter)));
        assert!(reports[0]["exception"].to_string().contains(naming), "{naming}: {reports:?}");
        Ok(())
    };
    let publish = "federate.service.publishObjectClassAttributes";
    operator.order(publish, None, json!({})).await?;
    fault("HLAfederate is missing", true).await?;
    operator.order(publish, None, json!({ "federate": handle(99) })).await?;
    fault("InvalidFederateHandle", false).await?;
    operator
        .order(publish, Some(&tug), json!({ "objectClass": handle(999), "attributeList": [] }))
        .await?;
    fault("ObjectClassNotDefined", false).await?;
    operator
        .order(
            "federate.service.timeAdvanceRequest",
            Some(&tug),
            json!({ "timeStamp": time(f64::NAN) }),
        )
        .await?;
    fault("InvalidLogicalTime", false).await?;
    operator
        .order("federation.request.requestFOMmoduleData", None, json!({ "FOMmoduleIndicator": 7 }))
        .await?;
    fault("no module 7", false).await?;

    // Every interaction, with every parameter but the federate spoilt in the same way.
    let model = operator.model();
    let about = [0, 0, 0, 4, 0, 0, 0, 1];
    let federate =
        operator.parameter(operator.interaction_class(&class_name("federate"))?, "HLAfederate")?;
    let orders = model.interaction_classes().filter(|class| {
        let kinds = [".HLAservice.", ".HLAadjust.", ".HLArequest."];
        kinds.iter().any(|kind| class.name().contains(kind))
            && class.parameters().iter().any(|&one| one != federate)
    });
    for class in orders {
        operator.publish_interaction(class.handle()).await?;
        for spoilt in [&[][..], &[0xff; 4], &[0x7f, 0xff, 0xff, 0xff, 1]] {
            let value = |&parameter: &_| {
                (parameter, if parameter == federate { &about } else { spoilt }.to_vec())
            };
            operator
                .send_interaction(
                    class.handle(),
                    class.parameters().iter().map(value).collect::<Vec<_>>(),
                )
                .await?;
            fault("CouldNotDecode", true).await?;
        }
    }
    assert_eq!((tug.arrived().await?, tug.time()), (vec![], 0.into()));
    Ok(())
}

#[apply(scenario)]
async fn reports_do_not_pile_up_for_a_federate_that_never_advances(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.queue_bytes = 4096);
    let radar = Operator(stage.constrained("radar").await?);
    let operator = Operator::join(&stage).await?;
    radar.listen("federation.report.reportSynchronizationPoints").await?;
    for _ in 0..40 {
        operator.order("federation.request.requestSynchronizationPoints", None, json!({})).await?;
    }
    let status = radar.own_status().await?;
    assert!(status.dropped_messages > 0 && status.queued_bytes < 2 * 4096, "{status:?}");
    assert_eq!(status.dropped_messages + status.queued_messages, 40);
    Ok(())
}

#[apply(scenario)]
async fn a_module_that_was_given_twice_is_listed_once(stage: Stage) -> Result<()> {
    let again = Module::new("again", quartic_integration::harbour().content().clone());
    let other = Module::builder("other").dimension("Depth", 9).build();
    let modules = [again, other.clone()];
    let stage = stage.with_settings(move |federation| {
        modules.iter().fold(federation, |federation, module| federation.module(module.clone()))
    });
    let operator = hearing_all(&stage).await?;
    let names = ["FOMmoduleDesignatorList"];
    for (class, of) in [("federation", None), ("federate", Some(&*operator))] {
        operator.follow(class, &names).await?;
        assert_eq!(operator.read(of, &names).await?[names[0]], json!(["harbour", "other"]));
        let second =
            ask(&operator, of, "FOMmoduleData", json!({ "FOMmoduleIndicator": 1 })).await?;
        assert_eq!(second[0]["FOMmoduleData"], *other.text());
    }
    Ok(())
}
