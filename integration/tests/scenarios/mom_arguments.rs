//! The arguments in reports of services: the standard's number, order and types.

use quartic_integration::prelude::*;
use quartic_rti::Switch;
use serde_json::{Value, json};

use crate::mom_reports::hearing_all;

/// `Service(Type=value, ...) -> Type=value`
fn signature(report: &Value) -> String {
    let text = |value: &Value| value.as_str().expect("it is a string").to_owned();
    let argument = |one: &Value| {
        format!("{}={}", text(&one["HLAargumentType"]), text(&one["HLAargumentValue"]))
    };
    let supplied = report["suppliedArguments"].as_array().into_iter().flatten().map(argument);
    let supplied = supplied.collect::<Vec<_>>().join(", ");
    format!("{}({supplied}) -> {}", text(&report["service"]), argument(&report["returnedArgument"]))
}

#[apply(native_scenario)]
async fn arguments_have_the_standards_order_and_types(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.talking("radar").await?;
    let operator = hearing_all(&stage).await?;
    let the = tug.the;
    tug.publish_attributes(the.vessel, [the.flag]).await?;
    let region = tug.region([(the.x, 0..1)]).await?;
    tug.set_switch(Switch::ServiceReporting, true).await?;
    let ferry = tug.register_object(the.vessel).await?;
    tug.update_attributes(ferry, [(the.flag, "red")]).tag("tag").await?;
    tug.subscribe_interaction(the.horn).passively().await?;
    radar.say("low").await?;
    tug.move_region(region, [(the.x, 2..4)]).await?;
    tug.galt().await?;
    tug.switch(Switch::AllowRelaxedDdm).await?;
    tug.resign().await?;

    let vessel = the.vessel.raw();
    let flag = the.flag.raw();
    let horn = the.horn.raw();
    let pitch = the.pitch.raw();
    let x = the.x.raw();
    let expected = [
        format!(
            r#"RegisterObjectInstance(ObjectClassHandle="{vessel}", Null=null) -> ObjectInstanceHandle="1""#
        ),
        format!(
            r#"UpdateAttributeValues(ObjectInstanceHandle="1", AttributeHandleValueMap={{"{flag}":"cmVk"}}, UserSuppliedTag="dGFn", Null=null) -> Null=null"#
        ),
        format!(
            r#"SubscribeInteractionClass(InteractionClassHandle="{horn}", Boolean=true) -> Null=null"#
        ),
        format!(
            r#"ReceiveInteraction(InteractionClassHandle="{horn}", ParameterHandleValueMap={{"{pitch}":"bG93"}}, UserSuppliedTag="", OrderType="RECEIVE", TransportationTypeHandle="HLAreliable", FederateHandle="2", Null=null, Null=null, Null=null, Null=null) -> Null=null"#
        ),
        format!(
            r#"SetRangeBounds(RegionHandle="1", DimensionHandle="{x}", Number=2, Number=4) -> Null=null"#
        ),
        r#"CommitRegionModifications(RegionHandleSet=["1"]) -> Null=null"#.to_owned(),
        r#"QueryGALT() -> TimeQueryReturn={"time":null,"timeIsValid":false}"#.to_owned(),
        "GetAllowRelaxedDDMSwitch() -> Boolean=false".to_owned(),
        r#"ResignFederationExecution(ResignAction="CANCEL_THEN_DELETE_THEN_DIVEST") -> Null=null"#
            .to_owned(),
    ];
    assert_eq!(operator.heard().await?.iter().map(signature).collect::<Vec<_>>(), expected);
    Ok(())
}

#[apply(native_scenario)]
async fn with_the_mim_of_2010_services_are_those_of_2010(stage: Stage) -> Result<()> {
    let stage = stage.with_settings(|federation| federation.mim(Module::evolved_mim()));
    let tug = stage.join("tug").await?;
    let operator = hearing_all(&stage).await?;
    let on = json!({ "reportingState": true });
    operator.order("federate.adjust.setServiceReporting", Some(&tug), on).await?;
    tug.set_switch(Switch::AttributeScopeAdvisory, true).await?;
    tug.flush_queue(3).await?;

    let reports = operator.heard().await?;
    let lines = reports.iter().map(|it| json!([it["service"], it["suppliedArguments"]]));
    let expected = [
        json!(["EnableAttributeScopeAdvisorySwitch", []]),
        json!(["FlushQueueRequest", [r#"time="3""#]]),
        json!(["TimeAdvanceGrant", [r#"time="3""#]]),
    ];
    assert_eq!(lines.collect::<Vec<_>>(), expected);
    Ok(())
}
