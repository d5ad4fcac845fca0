//! Tables of other federates' objects.

use quartic_integration::prelude::*;
use quartic_rti::{Change, Federation, HlaObject};

#[derive(Clone, Debug, PartialEq, HlaObject)]
pub struct Ship {
    pub miles: f64,
    pub crew: u32,
    pub note: Option<String>,
}

#[derive(Clone, Debug, HlaObject)]
#[hla(class = "Ship.Ferry")]
struct Ferry {
    miles: f64,
    crew: u32,
    cars: u32,
}

pub fn ship(miles: f64) -> Ship {
    Ship { miles, crew: 3, note: None }
}

/// The harbour, with [`Ship`] and a class below it.
pub async fn fleet(stage: &Stage) -> Result<Federation> {
    let ferry = Module::builder("ferries").object("Ship.Ferry", |class| {
        class.typed_attribute(
            "Cars",
            "HLAunsignedInteger32BE",
            Order::Timestamp,
            Transportation::Reliable,
        )
    });
    Ok(stage.harbour().await?.module(Module::builder("fleet").class::<Ship>()).module(ferry))
}

/// Each as `Updated boat 2.5@7`, with its miles and its time.
pub fn changes(changes: Vec<Change<Ship>>) -> Vec<String> {
    let describe = |change: &Change<Ship>| {
        let time = change.time().map(|time| format!("@{time}")).unwrap_or_default();
        format!("{:?} {} {}{time}", change.kind(), change.row().name(), change.row().miles)
    };
    changes.iter().map(describe).collect()
}

fn miles(miles: f64) -> Vec<u8> {
    miles.to_be_bytes().to_vec()
}

#[apply(scenario)]
async fn a_table_merges_partial_updates_and_follows_subclasses_and_removals(
    stage: Stage,
) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let radar = fleet.join("radar").await?;
    radar.enable_time_constrained().await?;
    radar.subscribe::<Ferry>().await?;
    let ships = radar.table::<Ship>().await?;
    let tug = Player::new(fleet.join("tug").await?)?;
    tug.enable_time_regulation(1).await?;
    radar.subscribe_attributes(tug.the.vessel, [tug.the.position]).await?;

    tug.publish::<Ship>().await?;
    let class = tug.object_class("Ship")?;
    let boat = tug.register_named::<Ship>("boat").await?;
    tug.update_attributes(boat, [(tug.attribute(class, "Miles")?, miles(2.5))]).at(2).await?;
    tug.update_attributes(boat, [(tug.attribute(class, "Crew")?, vec![0, 0, 0, 3])]).at(3).await?;
    let ark = tug.own("ark", Ferry { miles: 9.0, crew: 8, cars: 40 }).await?;
    ark.update(|ark| ark.miles = 10.0).at(4).await?;
    tug.delete_object(boat).at(5).await?;
    let other = tug.launch("of another class").await?;
    tug.update_attributes(other, [(tug.the.position, "quay")]).at(2).await?;
    tug.advance_to(9).await?;

    assert_eq!(changes(ships.apply(&radar.advance_to(2).await?).await?), ["Added ark 9@1"]);
    assert!(ships.get("boat").is_none());
    let changed = ships.apply(&radar.advance_to(4).await?).await?;
    assert_eq!(Vec::from_iter(changed[1].attributes()), ["Miles"]);
    assert_eq!(changes(changed), ["Added boat 2.5@3", "Updated ark 10@4"]);
    let rows = radar.table::<Ship>().await?.rows();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.name())), ["ark", "boat"]);
    assert_eq!(rows[0].class(), radar.object_class("Ship.Ferry")?);
    assert_eq!((&*rows[1], rows[1].time()), (&ship(2.5), Some(3.into())));

    assert_eq!(changes(ships.apply(&radar.advance_to(9).await?).await?), ["Removed boat 2.5@5"]);
    assert_eq!(ships.rows().len(), 1);
    Ok(())
}

#[apply(scenario)]
async fn a_malformed_value_is_named_and_changes_nothing(stage: Stage) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let radar = Player::new(fleet.join("radar").await?)?;
    let ships = radar.table::<Ship>().await?;
    let tug = fleet.join("tug").await?;
    let class = tug.object_class("Ship")?;
    let [distance, crew] = ["Miles", "Crew"].map(|name| tug.attribute(class, name).unwrap());
    let boat = tug.own("boat", ship(1.0)).await?.object();
    let raft = tug.register_named::<Ship>("raft").await?;

    tug.update_attributes(boat, [(distance, miles(2.0)), (crew, vec![1])]).await?;
    tug.own("ark", ship(5.0)).await?;
    tug.flush().await?;
    let applied = ships.apply(&radar.arrived().await?[..]).await;
    refused(applied, CouldNotDecode, &["\"boat\"", "Ship.Crew", "\"tug\""]);
    assert_eq!(*ships.get("boat").unwrap(), ship(1.0));

    // An object that has no row yet keeps none of a bad update either.
    tug.update_attributes(raft, [(crew, vec![1])]).await?;
    tug.update_attributes(raft, [(distance, miles(3.0))]).await?;
    tug.flush().await?;
    refused(ships.apply(&radar.arrived().await?[..]).await, CouldNotDecode, &["raft", "Crew"]);

    tug.update_attributes(raft, [(crew, vec![0, 0, 0, 3])]).await?;
    tug.flush().await?;
    let changed = changes(ships.apply(&radar.arrived().await?[..]).await?);
    assert_eq!(changed, ["Added boat 1", "Added ark 5", "Added raft 3"]);
    Ok(())
}

#[apply(scenario)]
async fn a_table_keeps_the_federates_own_subscription_and_asks_only_once(
    stage: Stage,
) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let tug = Player::new(fleet.join("tug").await?)?;
    tug.publish::<Ship>().await?;
    let boat = tug.register::<Ship>().await?;
    let radar = Player::new(fleet.join("radar").await?)?;
    let class = radar.object_class("Ship")?;
    let wanted = [radar.attribute(class, "Miles")?, radar.attribute(class, "Crew")?];
    radar.subscribe_attributes(class, wanted).await?;
    radar.table::<Ship>().await?;
    let ships = radar.table::<Ship>().await?;
    assert_eq!(tug.news().await?, ["provide "]);

    tug.update(boat, &Ship { note: Some("unasked".into()), ..ship(1.0) }).await?;
    ships.apply(&radar.take(2).await?[..]).await?;
    assert_eq!(*ships.rows()[0], ship(1.0));
    Ok(())
}

#[apply(native_scenario)]
async fn an_observers_table_starts_afresh_at_a_restore(stage: Stage) -> Result<()> {
    let fleet = fleet(&stage).await?;
    let viewer = fleet.clone().observer().join("viewer").await?;
    let ships = viewer.table::<Ship>().await?;
    let tug = fleet.join("tug").await?;
    let boat = tug.own("boat", ship(1.0)).await?;
    tug.save("noon").await?;
    boat.update(|boat| boat.miles = 2.0).await?;
    tug.own("later", ship(0.0)).await?;
    while ships.rows().len() < 2 {
        ships.apply(&viewer.next_event().await?).await?;
    }

    tug.restore("noon").await?;
    while ships.get("boat").is_none_or(|boat| boat.miles != 1.0) {
        ships.apply(&viewer.next_event().await?).await?;
    }
    assert_eq!(ships.rows().len(), 1);
    Ok(())
}
