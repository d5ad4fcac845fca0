//! The services that the scenarios cannot show over this link, since the SDK answers them itself or
//! adds to them.

use std::collections::BTreeSet;

use quartic_rti::{
    AttributeHandle, DimensionHandle, InteractionClassHandle, ObjectClassHandle, ParameterHandle,
    ResignAction, RetractionHandle,
};
use quartic_transport::{RestoreStatus, SaveFailure, SaveStatus};

use super::*;

const SEND_AT: &str = "SendInteractionWithTime";

#[apply(guarded)]
async fn names_and_handles_are_looked_up_both_ways() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    let the = quay.pilot.the;
    assert_eq!(
        tug.ask::<ObjectClassHandle>("GetObjectClassHandle", &[&"Vessel.Tug"]).await?,
        the.tug
    );
    assert_eq!(
        tug.ask::<AttributeHandle>("GetAttributeHandle", &[&the.tug, &"Flag"]).await?,
        the.flag
    );
    let fog: InteractionClassHandle = tug.ask("GetInteractionClassHandle", &[&"Horn.Fog"]).await?;
    let range: ParameterHandle = tug.ask("GetParameterHandle", &[&fog, &"Range"]).await?;
    let y: DimensionHandle = tug.ask("GetDimensionHandle", &[&"Y"]).await?;
    let order: Order = tug.ask("GetOrderType", &[&"TimeStamp"]).await?;
    let way: Transportation = tug.ask("GetTransportationTypeHandle", &[&"HLAbestEffort"]).await?;
    let names: [(&str, &[&dyn Put], &str); 7] = [
        ("GetObjectClassName", &[&the.tug], "HLAobjectRoot.Vessel.Tug"),
        ("GetAttributeName", &[&the.tug, &the.flag], "Flag"),
        ("GetInteractionClassName", &[&fog], "HLAinteractionRoot.Horn.Fog"),
        ("GetParameterName", &[&fog, &range], "Range"),
        ("GetDimensionName", &[&y], "Y"),
        ("GetOrderName", &[&order], "TimeStamp"),
        ("GetTransportationTypeName", &[&way], "HLAbestEffort"),
    ];
    for (call, arguments, name) in names {
        assert_eq!(tug.ask::<String>(call, arguments).await?, name);
    }
    let numbers: [(&str, &dyn Put, u32); 5] = [
        ("GetDimensionUpperBound", &the.channel, 16),
        ("NormalizeServiceGroup", &4_u32, 4),
        ("NormalizeFederateHandle", &quay.pilot.handle(), quay.pilot.handle().raw()),
        ("NormalizeObjectClassHandle", &the.tug, the.tug.raw()),
        ("NormalizeInteractionClassHandle", &fog, the.fog.raw()),
    ];
    for (call, argument, number) in numbers {
        assert_eq!(tug.ask::<u32>(call, &[argument]).await?, number);
    }
    let of_tug: Vec<DimensionHandle> =
        tug.ask("GetAvailableDimensionsForObjectClass", &[&the.tug]).await?;
    let of_fog: Vec<DimensionHandle> =
        tug.ask("GetAvailableDimensionsForInteractionClass", &[&fog]).await?;
    assert_eq!([of_tug, of_fog], [[the.x, the.y], [the.x, the.channel]]);
    assert_eq!(tug.ask::<f64>("GetUpdateRateValue", &[&"Hourly"]).await?, 1.0 / 3600.0);

    refused(tug.tell("GetObjectClassHandle", &[&"Buoy"]).await, NameNotFound, &["Buoy"]);
    let buoys = Module::builder("buoys").object("Buoy", |class| class);
    let _tender = quay.harbour.clone().module(buoys).join("tender").await?;
    tug.tell("GetObjectClassHandle", &[&"Buoy"]).await
}

#[apply(guarded)]
async fn priority_and_causal_order_show_as_receive_order() -> Result<()> {
    let quay = Quay::open().await?;
    let mut radar = quay.join("radar").await?;
    for order in [Order::Priority, Order::Causal] {
        quay.pilot.change_interaction_order(quay.pilot.the.horn, order).await?;
        quay.pilot.send("ahoy", 5).await?;
        let horn = radar.expect("receive_interaction_with_time").await?;
        assert_eq!((horn.get(7)?, horn.get(8)?, horn.get(9)?), (at(5), 0_u32, 0_u32));
        refused(radar.tell("GetOrderType", &[&order.name()]).await, InvalidOrderName, &[]);
    }
    Ok(())
}

#[apply(guarded)]
async fn retraction_handles_come_with_regulation_and_differ_in_bytes_4_to_7() -> Result<()> {
    let quay = Quay::open().await?;
    let mut marks = BTreeSet::new();
    let arguments: [&dyn Put; 4] = [&quay.pilot.the.horn, &quay.pitch("ahoy"), &NO_TAG, &at(5)];
    for name in ["tug", "ferry", "barge"] {
        let mut sender = quay.join(name).await?;
        assert_eq!(sender.ask::<(bool, Option<Bytes>)>(SEND_AT, &arguments).await?, (false, None));
        sender.tell("EnableTimeRegulation", &[&at(1)]).await?;
        // All three make the same calls, so their serials are the same.
        for _ in 0..20 {
            let (is_valid, (data, ())): (bool, (Bytes, _)) =
                sender.ask(SEND_AT, &arguments).await?;
            assert!(is_valid && marks.insert(data.slice(4..8)));
        }
        let (_, handle): (bool, RetractionHandle) = sender.ask(SEND_AT, &arguments).await?;
        sender.tell("Retract", &[&handle]).await?;
        let last = quay.pilot.arrived().await?.pop();
        assert!(matches!(last, Some(Event::Retract(retracted)) if retracted == handle));
    }
    Ok(())
}

#[apply(guarded)]
async fn what_a_federate_may_send_while_advancing_it_may_send_before_it_takes_its_grant()
-> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    let horn = quay.pilot.the.horn;
    let pitch = quay.pitch("ahoy");
    tug.tell("EnableTimeRegulation", &[&at(1)]).await?;
    tug.expect("time_regulation_enabled").await?;
    let requests = ["TimeAdvanceRequest", "TimeAdvanceRequestAvailable", "NextMessageRequest"];
    for (time, request) in (10..).step_by(10).zip(requests) {
        tug.tell(request, &[&at(time)]).await?;
        tug.tell(SEND_AT, &[&horn, &pitch, &NO_TAG, &at(time + 1)]).await?;
        refused(
            tug.tell(SEND_AT, &[&horn, &pitch, &NO_TAG, &at(time)]).await,
            InvalidLogicalTime,
            &[],
        );
        assert_eq!(tug.expect("time_advance_grant").await?.get::<LogicalTime>(1)?, at(time));
    }
    Ok(())
}

/// Takes the steps from within the callback, as handlers do, and answers it only then.
async fn save(session: &mut Session, label: &str) -> Result<()> {
    session.tell("RequestFederationSave", &[&label]).await?;
    let notice = session.callback().await?;
    assert_eq!((notice.name, &*notice.get::<String>(1)?), ("initiate_federate_save", label));
    session.tell("FederateSaveBegun", &[]).await?;
    session.tell("FederateSaveComplete", &[]).await?;
    session.answer(notice.number);
    session.expect("federation_saved").await.map(drop)
}

#[apply(guarded)]
async fn a_save_refuses_calls_once_its_notice_is_answered() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = Session::connect(quay.address).await?;
    let handle = quay.seat(&mut tug, "tug").await?;
    save(&mut tug, "dawn").await?;
    save(&mut tug, "noon").await?;

    tug.tell("RequestFederationSave", &[&"dusk"]).await?;
    quay.horn(&mut tug, "on its way");
    tug.outcome::<()>("SendInteraction").await?;
    tug.expect("initiate_federate_save").await?;
    quay.horn(&mut tug, "too late");
    refused(tug.outcome::<()>("SendInteraction").await, SaveInProgress, &["dusk"]);
    tug.tell("QueryFederationSaveStatus", &[]).await?;
    let statuses: Vec<_> = tug.expect("federation_save_status_response").await?.get(1)?;
    assert!(statuses.contains(&(handle, SaveStatus::Instructed)), "{statuses:?}");
    tug.tell("AbortFederationSave", &[]).await?;
    assert_eq!(
        tug.expect("federation_not_saved").await?.get::<SaveFailure>(1)?,
        SaveFailure::Aborted
    );
    Ok(())
}

#[apply(guarded)]
async fn a_restore_gives_a_new_session_its_saved_handle_and_its_saved_sends() -> Result<()> {
    let quay = Quay::open().await?;
    let arguments: [&dyn Put; 4] = [&quay.pilot.the.horn, &quay.pitch("ahoy"), &NO_TAG, &at(5)];
    let mut tug = Session::connect(quay.address).await?;
    let saved_handle = quay.seat(&mut tug, "tug").await?;
    tug.tell("EnableTimeRegulation", &[&at(1)]).await?;
    tug.expect("time_regulation_enabled").await?;
    for _ in 0..50 {
        tug.tell("QueryLogicalTime", &[]).await?;
    }
    let (_, saved_send): (bool, RetractionHandle) = tug.ask(SEND_AT, &arguments).await?;
    save(&mut tug, "noon").await?;
    tug.tell("ResignFederationExecution", &[&ResignAction::NoAction]).await?;

    let mut tug = Session::connect(quay.address).await?;
    let handle = quay.seat(&mut tug, "tug").await?;
    tug.tell("RequestFederationRestore", &[&"never"]).await?;
    tug.expect("request_federation_restore_failed").await?;
    tug.tell("RequestFederationRestore", &[&"noon"]).await?;
    tug.expect("request_federation_restore_succeeded").await?;
    tug.expect("federation_restore_begun").await?;
    let order = tug.expect("initiate_federate_restore").await?;
    assert_eq!((order.get::<String>(2)?, order.get(3)?), ("tug".into(), saved_handle));
    tug.tell("QueryFederationRestoreStatus", &[]).await?;
    let statuses: Vec<_> = tug.expect("federation_restore_status_response").await?.get(1)?;
    assert!(statuses.contains(&(handle, saved_handle, RestoreStatus::Restoring)), "{statuses:?}");
    tug.tell("FederateRestoreComplete", &[]).await?;
    tug.expect("federation_restored").await?;

    let (is_valid, send): (bool, RetractionHandle) = tug.ask(SEND_AT, &arguments).await?;
    assert!(is_valid && send.sender() == saved_handle && send.serial() > saved_send.serial());
    assert_ne!(handle, saved_handle);
    tug.tell("Retract", &[&saved_send]).await
}

#[apply(guarded)]
async fn the_mom_gives_a_clients_address_as_its_host() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    let class = quay.pilot.object_class("HLAmanager.HLAfederate")?;
    let host = quay.pilot.attribute(class, "HLAfederateHost")?;
    let handle: FederateHandle = tug.ask("GetFederateHandle", &[&"tug"]).await?;
    quay.pilot.subscribe_attributes(class, [host]).await?;
    let name = format!("HLAmanager.HLAfederate.{}", handle.raw());
    let object = quay.pilot.object_handle(&name).await?;
    quay.pilot.arrived().await?;

    quay.pilot.request_object_update(object, [host], "").await?;
    let Event::Reflect(update) = quay.pilot.next_event().await? else { panic!("no reflection") };
    assert_eq!(update.value(host), Some(&unicode("127.0.0.1")));
    Ok(())
}
