//! Two federates in processes of their own. Start the server, and then the two in either order,
//! each in its own terminal:
//!
//! ```sh
//! cargo run --release -- serve
//! cargo run --release --example separate_processes tug
//! cargo run --release --example separate_processes radar
//! ```
//!
//! A second argument is the server's address, if that is not the default.

use std::error::Error;

use quartic_rti::{ChangeKind, Federate, HlaObject, Module, Result, Rti};

const FEDERATES: [&str; 2] = ["tug", "radar"];
const STEPS: i32 = 10;

#[derive(Clone, HlaObject)]
struct Vessel {
    position: [f64; 2],
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let name = arguments.next().filter(|name| FEDERATES.contains(&name.as_str()));
    let name = name.ok_or("usage: separate_processes tug|radar [ADDRESS]")?;
    let rti = Rti::connect(arguments.next().unwrap_or("localhost".into())).await?;

    // Whoever comes first creates the federation.
    let model = Module::builder("harbour").class::<Vessel>();
    let federate = rti.federation("harbour").module(model).join(&name).await?;
    println!("{name} has joined, and starts once the other has");
    if name == "tug" {
        sail(&federate).await?
    } else {
        watch(&federate).await?
    }
    Ok(federate.resign().await?)
}

async fn sail(tug: &Federate) -> Result<()> {
    tug.start().regulating(1).wait_for(FEDERATES).await?;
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
    radar.start().subscribe::<Vessel>().constrained().wait_for(FEDERATES).await?;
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
