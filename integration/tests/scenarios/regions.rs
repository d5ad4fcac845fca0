//! Data distribution: who gets what is sent with regions.

use std::ops::Range;

use quartic_integration::prelude::*;
use quartic_rti::{ObjectHandle, RegionHandle, Switch};

use crate::ownership::aboard;

/// A ship whose `Flag` is sent with a region over this range of `X`.
async fn ship_at(tug: &Player, name: &str, x: Range<u64>) -> Result<(ObjectHandle, RegionHandle)> {
    let the = tug.the;
    tug.publish_attributes(the.vessel, [the.position, the.flag]).await?;
    let region = tug.region([(the.x, x), (the.y, 0..10)]).await?;
    let ship = tug
        .register_object_in_regions(the.vessel, Some(name), [(vec![the.flag], vec![region])])
        .await?;
    Ok((ship, region))
}

async fn watch_flags(radar: &Player, x: Range<u64>) -> Result<RegionHandle> {
    let sector = radar.region([(radar.the.x, x)]).await?;
    radar.subscribe_attributes(radar.the.vessel, [radar.the.flag]).in_regions([sector]).await?;
    Ok(sector)
}

async fn hoist(tug: &Player, ship: ObjectHandle, flag: &'static str) -> Result<()> {
    tug.update_attributes(ship, [(tug.the.flag, flag)]).await?;
    tug.flush().await
}

#[apply(scenario)]
async fn an_object_is_discovered_and_reflected_only_where_regions_overlap(
    stage: Stage,
) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let (ship, place) = ship_at(&tug, "ship", 100..101).await?;
    let sector = watch_flags(&radar, 0..100).await?;
    hoist(&tug, ship, "unseen").await?;
    assert_eq!(radar.news().await?, [""; 0], "a range leaves out its upper bound");

    tug.move_region(place, [(tug.the.x, 99..100)]).await?;
    hoist(&tug, ship, "seen").await?;
    assert_eq!(radar.news().await?, ["discover ship", "reflect seen"]);

    radar.move_region(sector, [(tug.the.x, 0..99)]).await?;
    hoist(&tug, ship, "gone").await?;
    assert_eq!(radar.news().await?, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn bounds_take_effect_at_their_commit(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    ship_at(&tug, "ship", 500..501).await?;
    let sector = watch_flags(&radar, 0..100).await?;

    radar.set_range_bounds(sector, the.x, 400..600).await?;
    assert_eq!(radar.range_bounds(sector, the.x).await?, 400..600);
    assert_eq!(radar.region_dimensions(sector).await?, [the.x]);
    assert_eq!(radar.news().await?, [""; 0]);
    radar.commit_regions([sector]).await?;
    assert_eq!(radar.news().await?, ["discover ship"]);
    Ok(())
}

#[apply(scenario)]
async fn what_has_no_region_overlaps_everything(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let near = stage.join("near").await?;
    let anywhere = stage.join("anywhere").await?;
    let the = tug.the;
    let (ship, place) = ship_at(&tug, "ship", 500..501).await?;
    watch_flags(&near, 0..100).await?;
    anywhere.watch().await?;
    hoist(&tug, ship, "far").await?;
    tug.unassociate_regions(ship, [the.flag], [place]).await?;
    hoist(&tug, ship, "everywhere").await?;
    tug.associate_regions(ship, [the.flag], [place]).await?;
    hoist(&tug, ship, "far again").await?;

    assert_eq!(near.news().await?, ["discover ship", "reflect everywhere"]);
    assert_eq!(
        anywhere.news().await?,
        ["discover ship", "reflect far", "reflect everywhere", "reflect far again"]
    );
    Ok(())
}

#[apply(scenario)]
async fn each_attribute_is_matched_by_itself_and_arrives_once(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let (ship, _) = ship_at(&tug, "ship", 500..501).await?;
    let west = radar.region([(the.x, 0..501)]).await?;
    let east = radar.region([(the.x, 500..1000)]).await?;
    radar
        .subscribe_attributes(the.vessel, [the.position, the.flag])
        .in_regions([west, east])
        .await?;
    let mut seen = Vec::new();
    for leaving in [west, east] {
        tug.update_attributes(ship, [(the.position, "north"), (the.flag, "red")]).await?;
        tug.flush().await?;
        radar.unsubscribe_attributes_in_regions(the.vessel, [the.flag], [leaving]).await?;
        seen.extend(radar.news().await?);
    }
    tug.update_attributes(ship, [(the.position, "south"), (the.flag, "blue")]).await?;
    seen.extend(brief(radar.take(1).await?));
    assert_eq!(seen, ["discover ship", "reflect north+red", "reflect north+red", "reflect south"]);
    Ok(())
}

#[apply(scenario)]
async fn regions_must_share_a_dimension_and_meet_in_all_that_they_share(
    stage: Stage,
) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let radio = stage.join("radio").await?;
    let the = tug.the;
    let tuned = radio.region([(the.channel, 9..10)]).await?;
    let coast = radio.region([(the.x, 0..10), (the.channel, 1..2)]).await?;
    radio.subscribe_interaction(the.horn).in_regions([tuned, coast]).await?;
    for (pitch, ranges) in [
        ("one shared", vec![(the.x, 900..901), (the.channel, 9..10)]),
        ("none shared or apart", vec![(the.x, 900..901)]),
        ("one of two meets", vec![(the.x, 5..6), (the.channel, 2..3)]),
        ("both meet", vec![(the.x, 5..6), (the.channel, 0..2)]),
    ] {
        let region = tug.region(ranges).await?;
        tug.horn(pitch).in_regions([region]).await?;
        tug.delete_region(region).await?;
    }
    tug.say("everywhere").await?;
    assert_eq!(
        radio.news().await?,
        ["receive one shared", "receive both meet", "receive everywhere"]
    );

    radio.unsubscribe_interaction_in_regions(the.horn, [tuned, coast]).await?;
    tug.say("unheard").await?;
    assert_eq!(radio.news().await?, [""; 0]);
    Ok(())
}

#[apply(scenario)]
async fn a_move_that_is_refused_for_one_range_sets_no_other(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let the = tug.the;
    let region = tug.region([(the.x, 0..10), (the.channel, 1..2)]).await?;
    for faulty in [3..3, 3..17] {
        let moved = tug.move_region(region, [(the.x, 50..60), (the.channel, faulty)]).await;
        refused(moved, InvalidRangeBound, &["0..16"]);
        assert_eq!(tug.range_bounds(region, the.x).await?, 0..10);
    }
    Ok(())
}

#[apply(scenario)]
async fn regions_are_conveyed_to_those_who_ask(stage: Stage) -> Result<()> {
    let tug = stage.talking("tug").await?;
    let asking = stage.talking("asking").await?;
    let other = stage.talking("other").await?;
    let the = tug.the;
    let (ship, _) = ship_at(&tug, "ship", 5..6).await?;
    asking.set_switch(Switch::ConveyRegionDesignatorSets, true).await?;
    futures::try_join!(asking.watch(), other.watch())?;
    tug.horn("ahoy").in_regions([tug.region([(the.channel, 3..4)]).await?]).await?;
    hoist(&tug, ship, "red").await?;

    let conveyed = |event: Event| match event {
        Event::Receive(horn) => Some(horn.regions().map(<[_]>::to_vec).collect::<Vec<_>>()),
        Event::Reflect(update) => Some(update.regions().map(<[_]>::to_vec).collect()),
        _ => None,
    };
    let mut place = vec![(the.x, 5..6), (the.y, 0..10)];
    place.sort_by_key(|range| range.0);
    let seen: Vec<_> = asking.arrived().await?.into_iter().filter_map(conveyed).collect();
    assert_eq!(seen, [[vec![(the.channel, 3..4)]], [place]]);
    let seen: Vec<_> = other.arrived().await?.into_iter().filter_map(conveyed).collect();
    assert_eq!(seen, [Vec::<Vec<_>>::new(), Vec::new()]);
    Ok(())
}

#[apply(scenario)]
async fn a_request_with_regions_asks_only_for_what_overlaps(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let the = tug.the;
    let (near, _) = ship_at(&tug, "near", 5..6).await?;
    ship_at(&tug, "far", 500..501).await?;
    let sector = radar.region([(the.x, 0..100)]).await?;
    radar.request_update_in_regions(the.vessel, [the.flag], [sector], "who").await?;
    assert!(
        matches!(tug.arrived().await?[..], [Event::ProvideUpdate { object, .. }] if object == near)
    );
    Ok(())
}

#[apply(scenario)]
async fn an_association_ends_when_the_attribute_changes_hands(stage: Stage) -> Result<()> {
    let (captain, pilot, ship) = aboard(&stage).await?;
    let radar = stage.join("radar").await?;
    let the = pilot.the;
    let far = captain.region([(the.x, 500..501)]).await?;
    captain.associate_regions(ship, [the.flag], [far]).await?;
    watch_flags(&radar, 0..100).await?;
    assert_eq!(radar.news().await?, [""; 0]);

    captain.divest_unconditionally(ship, [the.flag]).await?;
    captain.delete_region(far).await?;
    pilot.acquire(ship, [the.flag]).await?;
    hoist(&pilot, ship, "blue").await?;
    assert_eq!(radar.news().await?, ["discover ship", "reflect blue"]);
    Ok(())
}
