//! A save of a released format must always open. The fixture has a model of its own, so that no
//! change to the harness can call for writing it again; docs/saving.md says when that is allowed.

use std::path::Path;

use quartic_integration::prelude::*;
use quartic_rti::Order::{Receive, Timestamp};
use quartic_rti::Transportation::Reliable;
use quartic_rti::{Federate, Federation, Rti, SavedState, Sending};
use tokio::try_join;

fn sea(data: &Path) -> Result<Federation> {
    let model = Module::builder("sea")
        .dimension("Depth", 100)
        .object("Vessel", |class| class.attribute("Position", Timestamp, Reliable))
        .interaction("Ping", Receive, Reliable, |class| class.parameter("Tone").dimension("Depth"));
    Ok(Rti::embedding().data(data).start()?.federation("sea").module(model))
}

fn ping<'a>(federate: &'a Federate, tone: &'static str) -> Result<Sending<'a>> {
    let class = federate.interaction_class("Ping")?;
    Ok(federate.send_interaction(class, [(federate.parameter(class, "Tone")?, tone)]))
}

/// Leaves something in every part of a save.
async fn write_fixture(data: &Path) -> Result<()> {
    let sea = sea(data)?;
    let tug = sea.join_saving("tug", SavedState::new(("fuel".to_owned(), 0.75))).await?;
    let radar = sea.join("radar").await?;
    let vessel = tug.object_class("Vessel")?;
    let pings = tug.interaction_class("Ping")?;
    let position = tug.attribute(vessel, "Position")?;
    let depth = tug.dimension("Depth")?;
    tug.publish_attributes(vessel, [position]).await?;
    tug.publish_interaction(pings).await?;
    tug.enable_time_regulation(1).await?;
    let ferry = tug.register_named_object(vessel, "ferry").await?;
    radar.subscribe_attributes(vessel, [position]).await?;
    radar.subscribe_interaction(pings).in_regions([radar.region([(depth, 0..10)]).await?]).await?;
    radar.publish_attributes(vessel, [position]).await?;
    ping(&tug, "unread")?.await?;
    tug.advance_to(2).await?;
    radar.begin_acquisition(ferry, [position]).await?;
    radar.enable_time_constrained().await?;
    ping(&tug, "held")?.await?;
    tug.update_attributes(ferry, [(position, "queued")]).at(5).await?;
    radar.request_save("fixture", None).await?;
    tug.register_synchronization_point("withheld").await?;
    radar.saved("fixture").await
}

#[tokio::test]
async fn a_save_of_format_1_is_restored() -> Result<()> {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
    if std::env::var_os("QUARTIC_WRITE_FIXTURE").is_some() {
        write_fixture(&data).await?;
        std::fs::remove_file(data.join("saves/lock")).unwrap();
    }
    let sea = sea(&data)?;
    let state = SavedState::new((String::new(), 0.0));
    let radar = sea.join("radar").await?;
    let tug = sea.join_saving("tug", state.clone()).await?;
    try_join!(tug.restore("fixture"), radar.restored())?;
    assert_eq!(state.get(), ("fuel".to_owned(), 0.75));
    assert_eq!((tug.handle().raw(), tug.time(), tug.lookahead().await?), (1, 2.into(), 1.into()));

    for (tone, range) in [("shallow", 5..15), ("deep", 50..60)] {
        let region = tug.region([(tug.dimension("Depth")?, range)]).await?;
        ping(&tug, tone)?.in_regions([region]).await?;
    }
    let grant = tug.advance_to(10).await?;
    let Some(Event::ReleaseRequested { object, attributes, .. }) =
        grant.events().find(|event| matches!(event, Event::ReleaseRequested { .. }))
    else {
        panic!("the transfer is missing from {grant:?}")
    };
    let expected = [
        "discover ferry",
        "receive unread",
        "announce withheld",
        "receive held",
        "receive shallow",
        "reflect queued@5",
    ];
    assert_eq!(brief(radar.advance_to(10).await?.events()), expected);
    assert_eq!(tug.divest_if_wanted(object, &*attributes).await?, *attributes);
    try_join!(tug.synchronize("withheld"), radar.synchronize("withheld")).map(drop)
}
