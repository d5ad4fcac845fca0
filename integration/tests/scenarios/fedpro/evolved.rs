//! HLA Evolved federates, whose clients drop the callbacks that only HLA 4 has.

use quartic_rti::{
    AttributeHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, ParameterHandle,
    ResignAction,
};

use super::*;
use crate::mom::class_name;

/// An Evolved federate creates the execution "lagoon", and joins it.
async fn create_lagoon(quay: &Quay) -> Result<Session> {
    let module = harbour();
    let file = ((module.name(), module.content()), None::<u32>);
    let mut creator = quay.connect_evolved().await?;
    creator.tell("CreateFederationExecution", &[&"lagoon", &file]).await?;
    creator.tell("JoinFederationExecution", &[&"creator", &"lagoon"]).await?;
    Ok(creator)
}

/// Has the MOM resign a federate, with the number that the execution's MIM has for an action.
async fn resign_by_mom(
    operator: &mut Session,
    federate: FederateHandle,
    action: u32,
) -> Result<()> {
    let name = class_name("federate.service.resignFederationExecution");
    let class: InteractionClassHandle = operator.ask("GetInteractionClassHandle", &[&name]).await?;
    let mut values = Values::new();
    for (name, words) in
        [("HLAfederate", vec![4, federate.raw()]), ("HLAresignAction", vec![action])]
    {
        let parameter: ParameterHandle =
            operator.ask("GetParameterHandle", &[&class, &name]).await?;
        values.push((parameter.raw(), words.into_iter().flat_map(u32::to_be_bytes).collect()));
    }
    operator.tell("PublishInteractionClass", &[&class]).await?;
    operator.tell("SendInteraction", &[&class, &values, &NO_TAG]).await
}

#[apply(guarded)]
async fn a_flush_queue_request_ends_with_a_time_advance_grant() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.connect_evolved().await?;
    quay.seat(&mut tug, "tug").await?;
    tug.tell("FlushQueueRequest", &[&at(5)]).await?;
    assert_eq!(tug.expect("time_advance_grant").await?.get::<LogicalTime>(1)?, at(5));
    Ok(())
}

#[apply(guarded)]
async fn a_forced_resignation_disconnects_and_ends_the_session_once_it_is_heard() -> Result<()> {
    let quay = Quay::open().await?;
    let mut operator = quay.join("operator").await?;
    let mut tug = quay.connect_evolved().await?;
    let handle = quay.seat(&mut tug, "tug").await?;
    resign_by_mom(&mut operator, handle, 1).await?;
    let lost = tug.callback().await?;
    assert_eq!(lost.name, "connection_lost");
    for call in ["QueryLogicalTime", "GetObjectClassHandle", "ListFederationExecutions"] {
        refused(tug.tell(call, &[]).await, NotConnected, &["not connected"]);
    }
    tug.answer(lost.number);
    refused(tug.receive().await, NotConnected, &["closed its socket"]);
    refused(tug.resume(quay.address).await, FederateNotExecutionMember, &["status 1"]);
    Ok(())
}

#[apply(guarded)]
async fn a_federate_that_connects_again_before_it_answers_keeps_its_session() -> Result<()> {
    let quay = Quay::open().await?;
    let mut operator = quay.join("operator").await?;
    let mut tug = quay.connect_evolved().await?;
    let handle = quay.seat(&mut tug, "tug").await?;
    resign_by_mom(&mut operator, handle, 1).await?;
    let lost = tug.callback().await?;
    tug.tell("Connect", &[]).await?;
    tug.answer(lost.number);
    quay.seat(&mut tug, "tug").await.map(drop)
}

#[apply(guarded)]
async fn the_resign_directive_can_be_set_and_read_during_a_save() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = create_lagoon(&quay).await?;
    tug.tell("RequestFederationSave", &[&"noon"]).await?;
    tug.expect("initiate_federate_save").await?;
    let action = ResignAction::DeleteObjectsThenDivest;
    tug.tell("SetAutomaticResignDirective", &[&action]).await?;
    assert_eq!(tug.ask::<ResignAction>("GetAutomaticResignDirective", &[]).await?, action);
    refused(tug.tell("QueryLogicalTime", &[]).await, SaveInProgress, &["noon"]);
    Ok(())
}

#[apply(guarded)]
async fn an_execution_that_an_evolved_federate_creates_has_the_mim_of_2010() -> Result<()> {
    let quay = Quay::open().await?;
    let mut operator = create_lagoon(&quay).await?;
    let switch = class_name("federate.adjust.setServiceReporting");
    operator.tell("GetInteractionClassHandle", &[&switch]).await?;

    let vessel: ObjectClassHandle = operator.ask("GetObjectClassHandle", &[&"Vessel"]).await?;
    let flag: AttributeHandle = operator.ask("GetAttributeHandle", &[&vessel, &"Flag"]).await?;
    operator.tell("SubscribeObjectClassAttributes", &[&vessel, &vec![flag]]).await?;
    let mut tug = quay.connect_evolved().await?;
    let (handle, ()) = tug.ask("JoinFederationExecution", &[&"tug", &"lagoon"]).await?;
    tug.tell("PublishObjectClassAttributes", &[&vessel, &vec![flag]]).await?;
    let ferry: ObjectHandle = tug.ask("RegisterObjectInstance", &[&vessel]).await?;
    operator.expect("discover_object_instance").await?;

    // In 2010 this number divests, and in HLA 4 it deletes.
    resign_by_mom(&mut operator, handle, 1).await?;
    operator.tell("QueryAttributeOwnership", &[&ferry, &vec![flag]]).await?;
    operator.expect("attribute_is_not_owned").await.map(drop)
}
