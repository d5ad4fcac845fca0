//! One start-up for those who are on time, those who are late, and those who restart.

use std::pin::pin;

use quartic_integration::prelude::*;
use quartic_rti::{Arrival, Federate};

use super::tables::{Ship, fleet, ship};

const NAMES: [&str; 2] = ["tug", "radar"];

async fn start(federate: &Federate) -> Result<Arrival> {
    federate.start().subscribe::<Ship>().regulating(1).constrained().wait_for(NAMES).await
}

#[apply(native_scenario)]
async fn a_start_waits_for_those_named_to_join_and_to_start(stage: Stage) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let bystander = Player::new(fleet.join("bystander").await?)?;
    let tug = Player::new(fleet.join("tug").await?)?;
    let mut starting = pin!(start(&tug));
    tug.waits(&mut starting).await?;
    let radar = fleet.join("radar").await?;
    tug.waits(&mut starting).await?;
    assert_eq!(tokio::try_join!(starting, start(&radar))?, (Arrival::OnTime, Arrival::OnTime));

    let status = tug.own_status().await?;
    assert_eq!((status.lookahead, status.constrained), (Some(1.into()), true));
    assert_eq!([tug.news().await?, bystander.news().await?], [[""; 0]; 2]);
    assert_eq!(start(&bystander).await?, Arrival::Late);
    Ok(())
}

#[apply(native_scenario)]
async fn a_late_or_restarted_federate_goes_on_at_the_others_time(stage: Stage) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let tug = fleet.join("tug").await?;
    let radar = Player::new(fleet.join("radar").await?)?;
    tokio::try_join!(start(&tug), start(&radar))?;
    tug.own("boat", ship(1.0)).await?;
    tokio::try_join!(tug.advance_to(7), radar.advance_to(7))?;

    let logger = fleet.join("logger").await?;
    let arrival = logger.start().subscribe::<Ship>().constrained().wait_for(NAMES).await?;
    assert_eq!((arrival, logger.time()), (Arrival::Late, 7.into()));
    let ships = logger.table::<Ship>().await?;
    tug.flush().await?;
    let (_, _, grant) =
        tokio::try_join!(tug.advance_to(8), radar.advance_to(8), logger.advance_to(8))?;
    ships.apply(&grant).await?;
    assert_eq!(*ships.get("boat").unwrap(), ship(1.0));

    drop(tug);
    while radar.status().await?.federate("tug").is_some() {}
    let tug = fleet.join("tug").await?;
    assert_eq!((start(&tug).await?, tug.time()), (Arrival::Restarted, 8.into()));
    tug.own("boat", ship(2.0)).await?;
    let (_, _, grant) =
        tokio::try_join!(tug.advance_to(9), radar.advance_to(9), logger.advance_to(9))?;
    ships.apply(&grant).await?;
    assert_eq!(*ships.get("boat").unwrap(), ship(2.0));
    Ok(())
}

#[apply(native_scenario)]
async fn nobody_waits_for_one_who_has_started_and_left_until_the_next_run(
    stage: Stage,
) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let _never_starts = fleet.join("viewer").await?;
    for _run in 0..2 {
        let tug = fleet.join("tug").await?;
        let radar = fleet.join("radar").await?;
        assert_eq!(tokio::try_join!(start(&tug), start(&radar))?.0, Arrival::OnTime);
        tug.resign().await?;
        let late = fleet.join("late").await?;
        assert_eq!(start(&late).await?, Arrival::Late);
        radar.resign().await?;
        late.resign().await?;
    }
    Ok(())
}

#[apply(native_scenario)]
async fn one_that_starts_alone_does_not_keep_others_from_waiting(stage: Stage) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let logger = fleet.join("logger").await?;
    assert_eq!(logger.start().await?, Arrival::OnTime);
    let tug = Player::new(fleet.join("tug").await?)?;
    let radar = fleet.join("radar").await?;
    let mut starting = pin!(start(&tug));
    tug.waits(&mut starting).await?;
    drop(radar);
    refused(starting.await, FederateHandleNotKnown, &["radar"]);
    Ok(())
}

#[apply(native_scenario)]
async fn a_late_federate_moves_up_though_nobody_is_constrained(stage: Stage) -> Result<()> {
    let tug = stage.join("tug").await?;
    tug.start().regulating(1).await?;
    tug.advance_to(100).await?;
    let late = stage.join("late").await?;
    late.start().regulating(1).constrained().await?;
    assert_eq!(late.time(), 100);
    Ok(())
}
