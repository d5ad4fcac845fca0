//! Federations in which only some may send to others. The simulator has chains and cycles at large.

use quartic_integration::prelude::*;
use tokio::try_join;

fn with_edges(stage: Stage, edges: &'static [(&str, &str)]) -> Stage {
    stage.with_settings(|harbour| edges.iter().fold(harbour, |it, &(from, to)| it.edge(from, to)))
}

#[apply(native_scenario)]
async fn groups_without_an_edge_between_them_do_not_wait_for_each_other(
    stage: Stage,
) -> Result<()> {
    let stage = with_edges(stage, &[("tug", "radar"), ("jet", "tower")]);
    let (tug, radar) = (stage.regulating("tug", 1).await?, stage.constrained("radar").await?);
    tug.advance_to(100).await?;
    radar.advance_to(100).await?;
    let (jet, tower) = (stage.regulating("jet", 1).await?, stage.constrained("tower").await?);
    assert_eq!(jet.time(), 0);
    assert_eq!((radar.galt().await?, tower.galt().await?), (Some(101.into()), Some(1.into())));
    try_join!(tug.advance_to(200), radar.advance_to(200))?;
    Ok(())
}

#[apply(native_scenario)]
async fn a_bound_and_its_holder_follow_a_chain(stage: Stage) -> Result<()> {
    let stage = with_edges(stage, &[("buoy", "tug"), ("tug", "radar"), ("jet", "jet")]);
    let _jet = stage.regulating("jet", 0).await?;
    let buoy = stage.regulating("buoy", 2).await?;
    let tug = stage.coordinated("tug", 3).await?;
    let radar = stage.constrained("radar").await?;
    tug.waits(tug.advance_to_next_message(100)).await?;
    assert_eq!(radar.galt().await?, Some(5.into()));
    radar.waits(radar.advance_to(5)).await?;
    assert_eq!(radar.own_status().await?.waits[0].held_by, ["buoy"]);
    buoy.advance_to(1).await?;
    assert_eq!(radar.granted().await?.time(), 5);
    Ok(())
}

#[apply(native_scenario)]
async fn a_cycle_with_no_lookahead_advances(stage: Stage) -> Result<()> {
    let stage = with_edges(stage, &[("tug", "radar"), ("radar", "tug")]);
    let (tug, radar) = (stage.coordinated("tug", 0).await?, stage.coordinated("radar", 0).await?);
    try_join!(tug.advance_to(1), radar.advance_to(1))?;
    let grants = try_join!(tug.advance_to_next_message(9), radar.advance_to_next_message(9))?;
    assert_eq!((grants.0.time(), grants.1.time()), (9.into(), 9.into()));
    Ok(())
}

#[apply(native_scenario)]
async fn a_send_in_timestamp_order_does_not_leave_the_edges(stage: Stage) -> Result<()> {
    let stage = with_edges(stage, &[("tug", "radar"), ("radar", "buoy")]);
    let (tug, radar) = (stage.regulating("tug", 1).await?, stage.constrained("radar").await?);
    let viewer = Player::new(stage.harbour().await?.observer().join("viewer").await?)?;
    viewer.subscribe_interaction(viewer.the.horn).await?;
    let buoy = stage.talking("buoy").await?;
    refused(tug.send("far", 1).await, Unauthorized, &["\"tug\"", "\"buoy\"", "Horn"]);
    tug.change_interaction_transportation(tug.the.horn, Transportation::BestEffort).await?;
    // A datagram can be lost.
    let refusal = loop {
        if let Err(refusal) = tug.send("far", 1).await {
            break refusal;
        }
    };
    assert_eq!(refusal.kind(), Unauthorized);
    tug.change_interaction_transportation(tug.the.horn, Transportation::Reliable).await?;
    tug.say("plain").await?;
    assert_eq!(buoy.news().await?, ["receive plain"]);

    buoy.unsubscribe_interaction(buoy.the.horn).await?;
    tug.send("near", 1).await?;
    tug.advance_to(1).await?;
    assert_eq!(brief(radar.advance_to(1).await?.events()), ["receive plain", "receive near@1"]);
    assert_eq!(viewer.news().await?, ["receive plain", "receive near@1"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_name_or_a_type_that_does_not_match_is_named(stage: Stage) -> Result<()> {
    let stage = with_edges(stage, &[("bouy", "radar")]);
    let harbour = stage.harbour().await?;
    let radar = harbour.clone().federate_type("radar").join("north").await?;
    let buoy = harbour.clone().federate_type("buoy").join("one").await;
    refused(buoy, NameNotFound, &["\"one\"", "\"buoy\"", "bouy"]);
    assert_eq!(radar.status().await?.absent_from_topology, ["bouy"]);
    refused(harbour.edge("a", "b").join("radar").await, InconsistentFOM, &["topology"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_save_restores_only_under_its_own_topology(stage: Stage) -> Result<()> {
    let plain = stage.harbour().await?;
    let harbour = plain.clone().edge("tug", "radar").edge("jet", "jet");
    let [tug, radar, jet] = [harbour.join("tug"), harbour.join("radar"), harbour.join("jet")];
    let (tug, radar, jet) = (tug.await?, radar.await?, jet.await?);
    try_join!(tug.enable_time_regulation(5), jet.enable_time_regulation(1))?;
    radar.enable_time_constrained().await?;
    radar.advance_to(4).await?;
    try_join!(tug.save("apart"), radar.saved("apart"), jet.saved("apart"))?;
    try_join!(tug.restore("apart"), radar.restored(), jet.restored())?;
    assert_eq!(radar.galt().await?, Some(5.into()));

    try_join!(tug.resign(), radar.resign(), jet.resign())?;
    plain.destroy().await?;
    let (tug, _radar) = (plain.join("tug").await?, plain.join("radar").await?);
    let _jet = plain.join("jet").await?;
    refused(tug.restore("apart").await, NotRestored, &["with a topology"]);
    Ok(())
}

#[apply(native_scenario)]
async fn only_a_sender_that_regulates_allows_grants_where_the_fom_demands_one(
    stage: Stage,
) -> Result<()> {
    let xml =
        r#"<objectModel><switches><nonRegulatedGrant isEnabled="false"/></switches></objectModel>"#;
    let sky = stage.rti().await?.federation("sky").module(Module::new("sky", xml));
    let sky = sky.module(quartic_integration::harbour()).edge("tug", "tug").edge("jet", "tower");
    let tower = Player::new(sky.join("tower").await?)?;
    let (tug, jet) = (sky.join("tug").await?, sky.join("jet").await?);
    tower.enable_time_constrained().await?;
    tug.enable_time_regulation(1).await?;
    tower.waits(tower.advance_to(100)).await?;
    assert_eq!(jet.enable_time_regulation(1).await?, 0);
    jet.advance_to(100).await?;
    assert_eq!(tower.granted().await?.time(), 100);
    Ok(())
}
