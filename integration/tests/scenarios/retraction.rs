//! Retraction: what is still queued vanishes, and whoever has a message already is asked once.

use quartic_integration::prelude::*;

#[apply(scenario)]
async fn a_queued_message_vanishes_unseen(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let mistake = tug.horn("mistake").at(5).await?.unwrap();
    tug.horn("kept").at(7).await?;
    assert_eq!((mistake.sender(), mistake.time()), (tug.handle(), 5.into()));
    radar.waits(radar.advance_to_next_message(10)).await?;
    tug.retract(mistake).await?;
    tug.advance_to(10).await?;

    let grant = radar.granted().await?;
    assert_eq!(grant.time(), 7);
    assert_eq!(brief(grant.events()), ["receive kept@7"]);
    Ok(())
}

#[apply(scenario)]
async fn only_those_who_have_a_message_are_asked_to_retract_it(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let viewer = stage.talking("viewer").await?;
    let bold = stage.constrained("bold").await?;
    let wary = stage.constrained("wary").await?;
    let mistake = tug.send("mistake", 5).await?.unwrap();
    let early: Vec<_> = bold.flush_queue(10).await?.events().collect();
    assert!(matches!(&early[..], [Event::Receive(horn)] if horn.retraction() == Some(mistake)));
    let latecomer = stage.talking("latecomer").await?;
    tug.retract(mistake).await?;
    tug.advance_to(10).await?;

    assert_eq!(brief(viewer.arrived().await?), ["receive mistake@5", "retract@5"]);
    assert_eq!(bold.advance_to(10).await?.events().collect::<Vec<_>>(), [Event::Retract(mistake)]);
    assert_eq!(wary.advance_to(10).await?.events().count(), 0);
    assert_eq!(latecomer.arrived().await?, []);
    Ok(())
}

#[apply(scenario)]
async fn a_request_to_retract_bounds_the_next_grant(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let bold = stage.constrained("bold").await?;
    let hasty = stage.constrained("hasty").await?;
    let mistake = tug.send("mistake", 5).await?.unwrap();
    tokio::try_join!(bold.flush_queue(20), hasty.flush_queue(20))?;
    tug.retract(mistake).await?;
    tug.advance_to(30).await?;

    for grant in [bold.flush_queue(20).await?, hasty.advance_to_next_message(20).await?] {
        assert_eq!(grant.time(), 5);
        assert_eq!(brief(grant.events()), ["retract@5"]);
    }
    Ok(())
}

#[apply(scenario)]
async fn a_receiver_of_a_split_update_is_asked_once(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let bold = stage.constrained("bold").await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    bold.watch().await?;
    let update = tug.update_attributes(boat, [(the.position, "north"), (the.flag, "red")]);
    let mistake = update.at(5).await?.unwrap();
    tug.flush().await?;
    assert_eq!(
        brief(bold.flush_queue(10).await?.events()),
        ["discover boat", "reflect red@5", "reflect north@5"]
    );

    tug.retract(mistake).await?;
    assert_eq!(brief(bold.flush_queue(10).await?.events()), ["retract@5"]);
    Ok(())
}

#[apply(scenario)]
async fn a_second_retraction_asks_nobody_again(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let viewer = stage.talking("viewer").await?;
    let mistake = tug.send("mistake", 5).await?.unwrap();
    tug.retract(mistake).await?;
    tug.retract(mistake).await?;
    assert_eq!(brief(viewer.arrived().await?), ["receive mistake@5", "retract@5"]);
    Ok(())
}

#[apply(scenario)]
async fn a_retracted_deletion_leaves_the_object_as_it_was(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let boat = tug.launch("boat").await?;
    let the = tug.the;
    radar.watch().await?;
    tug.update_attributes(boat, [(the.position, "before")]).at(6).await?;
    let sinking = tug.delete_object(boat).at(5).await?.unwrap();
    tug.retract(sinking).await?;
    tug.update_attributes(boat, [(the.position, "after")]).at(7).await?;
    tug.advance_to(10).await?;

    assert_eq!(
        brief(radar.advance_to(10).await?.events()),
        ["discover boat", "reflect before@6", "reflect after@7"]
    );
    Ok(())
}

#[apply(scenario)]
async fn only_a_regulating_federates_timestamped_send_has_a_handle(stage: Stage) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let viewer = stage.talking("viewer").await?;
    assert_eq!(tug.horn("no time").await?, None);
    assert_eq!(viewer.horn("no regulation").at(5).await?, None);

    tug.change_interaction_order(tug.the.horn, Order::Receive).await?;
    tug.retract(tug.horn("in receive order").at(5).await?.unwrap()).await?;
    assert_eq!(brief(viewer.arrived().await?).last().unwrap(), "retract@5");
    Ok(())
}

#[apply(scenario)]
async fn a_send_is_remembered_only_if_handed_early_and_while_retractable(
    stage: Stage,
) -> Result<()> {
    let tug = stage.regulating("tug", 1).await?;
    let radar = stage.constrained("radar").await?;
    let remembered = async || Ok(tug.own_status().await?.remembered_sends);
    for time in [5, 15, 25] {
        tug.send("ahoy", time).await?;
    }
    tug.advance_to(10).await?;
    assert_eq!(radar.advance_to(10).await?.events().count(), 1);
    assert_eq!(remembered().await?, 0, "a conservative federation stores nothing");

    radar.flush_queue(30).await?;
    assert_eq!(remembered().await?, 2);
    tug.advance_to(14).await?;
    assert_eq!(remembered().await?, 1);
    tug.advance_to(24).await?;
    assert_eq!(remembered().await?, 0);
    Ok(())
}
