//! A federate without time management, which takes events as they come: a display follows a
//! balloon from its discovery to its removal.
//!
//! `cargo run --release --example watching`

use quartic_rti::{ChangeKind, Federation, HlaObject, Module, Result, Rti};

const FEDERATES: [&str; 2] = ["launcher", "display"];

#[derive(Clone, HlaObject)]
#[hla(order = Receive)]
struct Balloon {
    altitude_km: f64,
}

#[tokio::main]
async fn main() -> Result<()> {
    let model = Module::builder("sky").class::<Balloon>();
    let sky = Rti::embedded()?.federation("sky").module(model);
    tokio::try_join!(launcher(&sky), display(&sky))?;
    Ok(())
}

async fn launcher(sky: &Federation) -> Result<()> {
    let launcher = sky.join("launcher").await?;
    launcher.start().wait_for(FEDERATES).await?;

    let balloon = launcher.own("sonde", Balloon { altitude_km: 0.0 }).await?;
    for altitude_km in [9.5, 18.0, 26.5, 33.0] {
        balloon.update(|balloon| balloon.altitude_km = altitude_km).await?;
    }
    // Resigning removes its objects, after their updates.
    launcher.resign().await
}

async fn display(sky: &Federation) -> Result<()> {
    let display = sky.join("display").await?;
    display.start().subscribe::<Balloon>().wait_for(FEDERATES).await?;
    let balloons = display.table::<Balloon>().await?;

    loop {
        for change in balloons.apply(&display.next_event().await?).await? {
            let balloon = change.row();
            if change.kind() == ChangeKind::Removed {
                println!("{} has burst", balloon.name());
                return display.resign().await;
            }
            println!("{} is at {} km", balloon.name(), balloon.altitude_km);
        }
    }
}
