//! Two federates in processes of their own. `harbour.toml` starts them with a server:
//!
//! ```sh
//! cargo run --release -- run examples/harbour.toml
//! ```

use quartic_rti::{ChangeKind, Federate, HlaObject, Module, Result, join_from_env};

const STEPS: i32 = 10;

#[derive(Clone, HlaObject)]
struct Vessel {
    position: [f64; 2],
}

#[tokio::main]
async fn main() -> Result<()> {
    // Whoever comes first creates the federation.
    let model = Module::builder("harbour").class::<Vessel>();
    let federate = join_from_env().with(|harbour| harbour.module(model)).await?;
    match federate.name() {
        "tug" => sail(&federate).await?,
        _ => watch(&federate).await?,
    }
    federate.resign().await
}

async fn sail(tug: &Federate) -> Result<()> {
    tug.start().regulating(1).wait_for_all().await?;
    let boat = tug.own("boat", Vessel { position: [0.0, 0.0] }).await?;
    while tug.time() < STEPS {
        let next = tug.time() + 1;
        let position = [3.0, 4.0].map(|speed| speed * next.as_f64());
        boat.update(|boat| boat.position = position).at(next).await?;
        tug.advance_to(next).await?;
    }
    Ok(())
}

async fn watch(radar: &Federate) -> Result<()> {
    radar.start().subscribe::<Vessel>().constrained().wait_for_all().await?;
    let vessels = radar.table::<Vessel>().await?;
    while radar.time() < STEPS {
        let grant = radar.advance_to(radar.time() + 1).await?;
        for change in vessels.apply(&grant).await? {
            if change.kind() == ChangeKind::Updated {
                println!("time {}: a vessel at {:?}", grant.time(), change.row().position);
            }
        }
    }
    Ok(())
}
