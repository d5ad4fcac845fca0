//! Two federates in lockstep: a heater warms a room, and a thermostat switches it.
//!
//! `cargo run --release --example time_stepped`

use quartic_rti::{Event, Federation, HlaInteraction, HlaObject, Module, Result, Rti};

const FEDERATES: [&str; 2] = ["heater", "thermostat"];
const MINUTES: i32 = 20;

#[derive(Clone, HlaObject)]
struct Room {
    celsius: f64,
}

#[derive(HlaInteraction)]
struct Switch {
    on: bool,
}

#[tokio::main]
async fn main() -> Result<()> {
    let model = Module::builder("house").class::<Room>().class::<Switch>();
    let house = Rti::embedded()?.federation("house").module(model);
    tokio::try_join!(heater(&house), thermostat(&house))?;
    Ok(())
}

async fn heater(house: &Federation) -> Result<()> {
    let heater = house.join("heater").await?;
    heater.start().subscribe::<Switch>().regulating(1).constrained().wait_for(FEDERATES).await?;
    let room = heater.own("kitchen", Room { celsius: 19.0 }).await?;

    let mut is_on = false;
    for minute in 1..=MINUTES {
        room.update(|room| room.celsius += if is_on { 0.5 } else { -0.25 }).at(minute).await?;
        for event in heater.advance_to(minute).await?.events() {
            if let Event::Receive(message) = event
                && let Some(Switch { on }) = heater.decode(&message)?
            {
                is_on = on;
            }
        }
    }
    heater.resign().await
}

async fn thermostat(house: &Federation) -> Result<()> {
    let thermostat = house.join("thermostat").await?;
    let start = thermostat.start().publish::<Switch>().subscribe::<Room>();
    start.regulating(1).constrained().wait_for(FEDERATES).await?;
    let rooms = thermostat.table::<Room>().await?;

    for minute in 1..=MINUTES {
        rooms.apply(&thermostat.advance_to(minute).await?).await?;
        let Some(kitchen) = rooms.get("kitchen") else { continue };
        let on = kitchen.celsius < 20.0;
        println!(
            "minute {minute:2}: {:.2} °C, {}",
            kitchen.celsius,
            if on { "heat" } else { "rest" }
        );
        // Its lookahead is 1, so the next minute is the first that it can affect.
        thermostat.send(&Switch { on }).at(minute + 1).await?;
    }
    thermostat.resign().await
}
