//! Synchronization points.

use quartic_integration::prelude::*;

#[apply(scenario)]
async fn a_point_completes_when_the_last_federate_achieves_it(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    assert!(tug.register_synchronization_point("ready").tag("at dawn").await?);
    let Event::Announce { label, tag, .. } = radar.next_event().await? else { panic!("no point") };
    assert_eq!((&*label, &*tag), ("ready", &b"at dawn"[..]));

    tug.achieve("ready", true).await?;
    assert_eq!(brief(tug.arrived().await?), ["announce ready"]);
    assert_eq!(radar.synchronize("ready").await?, []);
    assert_eq!(brief(tug.arrived().await?), ["synchronized ready"]);
    Ok(())
}

#[apply(scenario)]
async fn a_label_is_taken_until_its_point_completes(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    for _ in 0..3 {
        assert!(tug.register_synchronization_point("lap").await?);
        assert!(!radar.register_synchronization_point("lap").await?);
        tug.waits(tug.synchronize("lap")).await?;
        tokio::try_join!(tug.synchronize("lap"), radar.synchronize("lap"))?;
    }
    Ok(())
}

#[apply(scenario)]
async fn those_who_achieve_a_point_unsuccessfully_are_named(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    tug.register_synchronization_point("ready").await?;
    tug.achieve("ready", false).await?;
    assert_eq!(radar.synchronize("ready").await?, [tug.handle()]);
    Ok(())
}

#[apply(scenario)]
async fn a_point_for_all_waits_for_a_federate_that_joins_meanwhile(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    tug.register_synchronization_point("ready").await?;
    let radar = stage.join("radar").await?;
    assert_eq!(brief(radar.arrived().await?), ["announce ready"]);

    tug.achieve("ready", true).await?;
    assert_eq!(tug.status().await?.synchronization_points[0].missing, ["radar"]);
    radar.synchronize("ready").await.map(drop)
}

#[apply(scenario)]
async fn a_point_among_some_leaves_the_others_out(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.register_synchronization_point("private").among([tug.handle()]).await?;
    let ferry = stage.join("ferry").await?;
    refused(radar.achieve("private", true).await, SynchronizationPointLabelNotAnnounced, &[]);

    tug.synchronize("private").await?;
    assert_eq!((radar.arrived().await?, ferry.arrived().await?), (vec![], vec![]));
    Ok(())
}

#[apply(scenario)]
async fn a_point_cannot_be_for_a_federate_that_has_left(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    radar.resign().await?;
    let point = tug.register_synchronization_point("late").among([tug.handle(), radar.handle()]);
    refused(point.await, FederateHandleNotKnown, &["late"]);
    assert_eq!(tug.status().await?.synchronization_points, []);
    Ok(())
}

#[apply(scenario)]
async fn a_point_stops_waiting_for_a_federate_that_leaves(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    let radar = stage.join("radar").await?;
    let ferry = stage.join("ferry").await?;
    tug.register_synchronization_point("ready").await?;
    tug.waits(tug.synchronize("ready")).await?;
    radar.resign().await?;
    drop(ferry);
    assert_eq!(tug.synchronize("ready").await?, []);
    Ok(())
}

#[apply(scenario)]
async fn a_point_that_was_not_announced_cannot_be_achieved(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    refused(tug.achieve("ready", true).await, SynchronizationPointLabelNotAnnounced, &["ready"]);
    Ok(())
}
