//! Two federates in lockstep: a heater warms a room, and a thermostat switches it.
//!
//! `cargo run --release --example time_stepped`

use quartic_rti::{Event, Federation, HlaInteraction, HlaObject, Module, Result, Rti};

const FEDERATES: [&str; 2] = ["heater", "thermostat"];
const MINUTES: i32 = 20;

#[derive(HlaObject)]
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
    heater.publish::<Room>().await?;
    heater.subscribe::<Switch>().await?;
    heater.enable_time_regulation(1).await?;
    heater.enable_time_constrained().await?;
    let object = heater.register::<Room>().await?;
    heater.meet("ready", FEDERATES).await?;

    let mut room = Room { celsius: 19.0 };
    let mut is_on = false;
    for minute in 1..=MINUTES {
        room.celsius += if is_on { 0.5 } else { -0.25 };
        heater.update(object, &room).at(minute).await?;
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
    thermostat.subscribe::<Room>().await?;
    thermostat.publish::<Switch>().await?;
    thermostat.enable_time_regulation(1).await?;
    thermostat.enable_time_constrained().await?;
    thermostat.meet("ready", FEDERATES).await?;

    for minute in 1..=MINUTES {
        for event in thermostat.advance_to(minute).await?.events() {
            if let Event::Reflect(update) = event
                && let Some(Room { celsius }) = thermostat.decode(&update)?
            {
                let on = celsius < 20.0;
                println!(
                    "minute {minute:2}: {celsius:.2} °C, {}",
                    if on { "heat" } else { "rest" }
                );
                // Its lookahead is 1, so the next minute is the first that it can affect.
                thermostat.send(&Switch { on }).at(minute + 1).await?;
            }
        }
    }
    thermostat.resign().await
}
