//! What a federate can make the RTI keep is bounded. Each refusal names its flag, changes nothing,
//! and ends once there is room again.

use quartic_integration::harbour;
use quartic_integration::prelude::*;
use quartic_rti::{Limits, Rti, Switch};

use crate::ownership::aboard;

#[apply(scenario)]
async fn an_execution_past_the_limit_is_refused_until_another_ends(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_executions = 2);
    let rti = stage.rti().await?;
    let [one, two, three] = ["one", "two", "three"].map(|it| rti.federation(it).module(harbour()));
    one.create().await?;
    two.create().await?;
    refused(three.create().await, LimitExceeded, &["--max-executions", "allows 2"]);
    refused(two.create().await, FederationExecutionAlreadyExists, &[]);
    assert_eq!(rti.federations().await?.len(), 2);
    one.destroy().await?;
    three.create().await
}

#[apply(scenario)]
async fn a_federate_past_the_limit_is_refused_until_another_resigns(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_federates = 2);
    let tug = stage.join("tug").await?;
    let _radar = stage.join("radar").await?;
    refused(stage.join("pilot").await, LimitExceeded, &["harbour", "--max-federates"]);
    assert_eq!(stage.harbour().await?.members().await?.len(), 2);
    tug.resign().await?;
    stage.join("pilot").await.map(drop)
}

#[apply(scenario)]
async fn an_object_past_the_limit_is_refused_and_its_name_stays_free(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_objects = 1);
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.watch().await?;
    let ferry = tug.launch("ferry").await?;
    refused(tug.launch("barge").await, LimitExceeded, &["--max-objects"]);
    tug.delete_object(ferry).await?;
    tug.launch("barge").await?;
    assert_eq!(radar.news().await?, ["discover ferry", "remove", "discover barge"]);
    Ok(())
}

#[apply(scenario)]
async fn names_past_the_limit_are_refused_all_together(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_reserved_names = 2);
    let tug = stage.join("tug").await?;
    tug.reserve_name("a").await?;
    refused(tug.reserve_names(["b", "c"]).await, LimitExceeded, &["--max-reserved-names"]);
    tug.reserve_name("c").await?;
    refused(tug.reserve_name("b").await, LimitExceeded, &["--max-reserved-names"]);
    tug.release_name("a").await?;
    tug.reserve_name("b").await
}

#[apply(scenario)]
async fn a_region_past_the_limit_is_refused_until_another_is_deleted(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_regions = 1);
    let tug = stage.join("tug").await?;
    let first = tug.create_region([tug.the.x]).await?;
    refused(tug.create_region([tug.the.x]).await, LimitExceeded, &["--max-regions"]);
    tug.delete_region(first).await?;
    tug.create_region([tug.the.x]).await.map(drop)
}

#[apply(scenario)]
async fn a_commit_with_too_many_overlaps_moves_no_region(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.max_overlaps = 2);
    let tug = stage.talking("tug").await?;
    let radar = stage.join("radar").await?;
    let x = tug.the.x;
    let horn = tug.the.horn;
    let mut places = Vec::new();
    for start in [0, 10, 20] {
        places.push(tug.region([(x, start..start + 1)]).await?);
    }
    let sector = radar.region([(x, 0..15)]).await?;
    radar.subscribe_interaction(horn).in_regions([sector]).await?;
    refused(radar.move_region(sector, [(x, 0..25)]).await, LimitExceeded, &["--max-overlaps"]);
    tug.horn("too far").in_regions([places[2]]).await?;
    tug.flush().await?;

    // The overlaps that a move ends make room for those that it begins.
    radar.move_region(sector, [(x, 5..25)]).await?;
    tug.horn("in reach").in_regions([places[2]]).await?;
    tug.delete_region(places[1]).await?;
    radar.move_region(sector, [(x, 0..25)]).await?;
    assert_eq!(radar.news().await?, ["receive in reach"]);
    Ok(())
}

#[apply(scenario)]
async fn open_points_are_bounded_in_number_and_in_size(stage: Stage) -> Result<()> {
    let stage = stage.with_limits(|limits| (limits.max_points, limits.point_bytes) = (2, 100));
    let tug = stage.join("tug").await?;
    let register = |label, bytes| tug.register_synchronization_point(label).tag(vec![0; bytes]);
    register("a", 60).await?;
    refused(register("b", 39).await, LimitExceeded, &["101 bytes", "--point-bytes"]);
    register("b", 38).await?;
    refused(register("c", 0).await, LimitExceeded, &["--max-points"]);
    tug.synchronize("a").await?;
    register("c", 60).await.map(drop)
}

#[apply(native_scenario)]
async fn pending_transfers_are_bounded_and_a_restore_keeps_their_weight(
    stage: Stage,
) -> Result<()> {
    let stage = stage.with_limits(|limits| limits.transfer_bytes = 300);
    let (captain, pilot, ship) = aboard(&stage).await?;
    let flag = pilot.the.flag;
    let position = pilot.the.position;
    pilot.begin_acquisition(ship, [flag]).tag(vec![0; 100]).await?;
    pilot.save("pending").await?;
    pilot.restore("pending").await?;
    captain.restored().await?;
    let naming = ["356 bytes", "--transfer-bytes"];
    refused(pilot.begin_acquisition(ship, [position]).await, LimitExceeded, &naming);
    refused(captain.begin_divestiture(ship, [position]).await, LimitExceeded, &naming);
    pilot.cancel_acquisition(ship, [flag]).await?;
    pilot.begin_acquisition(ship, [flag, position]).await
}

#[apply(native_scenario)]
async fn advisories_cannot_pile_up_without_end_for_one_that_does_not_read(
    stage: Stage,
) -> Result<()> {
    let stage =
        stage.with_limits(|limits| (limits.unread_bytes, limits.backlog_bytes) = (1000, 4000));
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let bystander = stage.join("bystander").await?;
    tug.set_switch(Switch::InteractionRelevanceAdvisory, true).await?;
    tug.publish_interaction(tug.the.horn).await?;
    let flapping = async {
        for _ in 0..50 {
            radar.subscribe_interaction(radar.the.horn).await?;
            radar.unsubscribe_interaction(radar.the.horn).await?;
        }
        Ok(())
    };
    refused(flapping.await, LimitExceeded, &["tug", "--backlog-bytes"]);
    bystander.watch().await?;
    refused(stage.join("late").await, LimitExceeded, &["tug", "--backlog-bytes"]);
    refused(bystander.save("noon").await, LimitExceeded, &["tug", "--backlog-bytes"]);

    tug.arrived().await?;
    tug.flush().await?;
    stage.join("late").await?;
    radar.watch().await
}

#[tokio::test]
async fn a_save_past_a_limit_fails_and_keeps_the_others_in_memory_and_on_disk() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    for embedding in [Rti::embedding(), Rti::embedding().data(folder.path())] {
        let join = async |change: fn(&mut Limits)| {
            let mut limits = Limits::default();
            change(&mut limits);
            let rti = embedding.clone().limits(limits).start()?;
            rti.federation("harbour").module(harbour()).join("tug").await
        };
        let tug = join(|limits| limits.max_saves = 1).await?;
        tug.save("first").await?;
        refused(tug.save("second").await, NotSaved, &["--max-saves"]);
        tug.save("first").await?;
        tug.restore("first").await?;

        let tug = join(|limits| limits.save_bytes = 1000).await?;
        refused(tug.save("first").await, NotSaved, &["--save-bytes"]);
    }
    Ok(())
}

#[tokio::test]
async fn a_creator_that_is_left_waiting_holds_up_no_other() -> Result<()> {
    let rti = Rti::embedded()?;
    let [first, second] = ["first", "second"].map(|name| rti.federation(name).module(harbour()));
    let mut stalled = std::pin::pin!(first.create());
    _ = futures::poll!(&mut stalled);
    let created = tokio::time::timeout(std::time::Duration::from_secs(60), second.create()).await;
    created.expect("it has waited for the first")
}

#[apply(native_scenario)]
async fn a_status_names_a_bounded_part_of_those_whom_points_wait_for(stage: Stage) -> Result<()> {
    let mut all = Vec::new();
    for number in 0..10 {
        all.push(stage.join(&format!("{number:4000}")).await?);
    }
    for number in 0..30 {
        all[0].register_synchronization_point(&format!("{number:02}")).await?;
    }
    let points = all[0].status().await?.synchronization_points;
    let counts = |at: usize| (points[at].missing.len(), points[at].missing_others);
    assert_eq!([counts(0), counts(29)], [(10, 0), (0, 10)]);
    Ok(())
}
