//! Several names at once, local deletion, and the support look-ups.

use std::sync::Arc;

use quartic_integration::prelude::*;
use quartic_rti::{HLA_VERSION, Rti, ServiceGroup};
use quartic_transport::quic::{Server, ServerConfig};

#[apply(scenario)]
async fn several_names_are_reserved_singly_and_released_together(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let ferry = stage.join("ferry").await?;
    assert_eq!(tug.reserve_names(["a", "b"]).await?, [""; 0]);
    assert_eq!(ferry.reserve_names(["b", "c"]).await?, ["b"]);
    refused(ferry.reserve_names([""; 0]).await, NameSetWasEmpty, &[]);
    refused(ferry.reserve_names(["d", "HLAe"]).await, IllegalName, &["HLAe"]);
    refused(tug.release_names(["a", "c"]).await, ObjectInstanceNameNotReserved, &["\"c\""]);
    assert_eq!(ferry.reserve_names(["a", "d"]).await?, ["a"]);

    tug.release_names(["a", "b"]).await?;
    assert_eq!(ferry.reserve_names(["a", "b"]).await?, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn a_locally_deleted_object_is_discovered_anew_without_what_was_queued(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let the = tug.the;
    tug.publish_attributes(the.tug, [the.position]).await?;
    let boat = tug.register_named_object(the.tug, "boat").await?;
    radar.watch().await?;
    radar.subscribe_attributes(the.tug, [the.position]).await?;
    tug.update_attributes(boat, [(the.position, "north")]).at(5).await?;
    tug.advance_to(10).await?;
    assert_eq!(radar.known_class(boat).await?, the.vessel);

    radar.delete_locally(boat).await?;
    assert_eq!(radar.known_class(boat).await?, the.tug);
    assert_eq!(brief(radar.advance_to(10).await?.events()), ["discover boat", "discover boat"]);

    radar.unsubscribe_object_class(the.vessel).await?;
    radar.unsubscribe_object_class(the.tug).await?;
    radar.delete_locally(boat).await?;
    refused(radar.delete_locally(boat).await, ObjectInstanceNotKnown, &[]);
    Ok(())
}

#[apply(scenario)]
async fn anyone_can_ask_how_a_federate_sends(stage: Stage) -> Result<()> {
    use Transportation::{BestEffort, Reliable};
    let tug = stage.talking("tug").await?;
    let radar = stage.talking("radar").await?;
    let the = tug.the;
    radar.watch().await?;
    let first = tug.launch("first").await?;
    tug.change_default_attribute_transportation(the.vessel, [the.flag], BestEffort).await?;
    let second = tug.launch("second").await?;
    tug.change_attribute_transportation(first, [the.wake], Reliable).await?;
    tug.change_interaction_transportation(the.horn, BestEffort).await?;

    for (object, attribute, expected) in
        [(first, the.flag, Reliable), (second, the.flag, BestEffort), (first, the.wake, Reliable)]
    {
        assert_eq!(radar.attribute_transportation(object, attribute).await?, expected);
    }
    assert_eq!(radar.interaction_transportation(tug.handle(), the.horn).await?, BestEffort);
    assert_eq!(radar.interaction_transportation(radar.handle(), the.horn).await?, Reliable);
    Ok(())
}

#[apply(scenario)]
async fn names_and_handles_lead_to_each_other(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let the = tug.the;
    let model = tug.model();
    assert_eq!(tug.object_class(model.object_class(the.tug)?.name())?, the.tug);
    assert_eq!(tug.attribute(the.tug, model.attribute(the.tug, the.flag)?.name())?, the.flag);
    assert_eq!(tug.interaction_class(model.interaction_class(the.fog)?.name())?, the.fog);
    assert_eq!(tug.parameter(the.fog, model.parameter(the.fog, the.pitch)?.name())?, the.pitch);
    assert_eq!(tug.dimension(model.dimension(the.channel)?.name())?, the.channel);
    assert_eq!(model.dimension(the.channel)?.upper_bound(), 16);
    assert_eq!(model.object_class(the.tug)?.dimensions(), [the.x.min(the.y), the.x.max(the.y)]);
    assert!(model.interaction_class(the.fog)?.dimensions().contains(&the.channel));
    assert_ne!(the.vessel.raw(), the.tug.raw());
    let groups = model.dimension(tug.dimension("HLAserviceGroup")?)?.upper_bound();
    assert_eq!(u64::from(ServiceGroup::SupportServices.raw()), groups - 1);
    assert!(HLA_VERSION.ends_with("2025"));

    assert_eq!(
        (Order::Timestamp.name(), "TimeStamp".parse::<Order>()?),
        ("TimeStamp", Order::Timestamp)
    );
    assert_eq!(
        Transportation::BestEffort.name().parse::<Transportation>()?,
        Transportation::BestEffort
    );
    refused("Sorted".parse::<Order>(), InvalidOrderName, &["Sorted", "Receive"]);
    refused("Pigeon".parse::<Transportation>(), InvalidTransportationName, &["Pigeon"]);
    Ok(())
}

#[test]
fn a_connection_lasts_until_its_last_federate_is_dropped() -> Result<()> {
    quartic_rti::single_thread(async {
        let served = quartic_actors::Rti::start(quartic_actors::Config::default());
        let server = Server::start(Arc::new(served), ServerConfig::default())?;
        let connect = || Rti::connect(server.local_address()).fingerprint(server.fingerprint());
        let ours = connect().await?;
        let theirs = connect().await?;
        let tug =
            ours.federation("harbour").module(quartic_integration::harbour()).join("tug").await?;
        let radar = theirs.federation("harbour").join("radar").await?;

        drop(ours);
        assert_eq!(tug.federate_handle("radar").await?, radar.handle());
        drop(tug);
        assert_eq!(brief([radar.next_event().await?]), ["lost tug"]);
        Ok(())
    })
}
