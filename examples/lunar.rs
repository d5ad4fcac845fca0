//! A lander brings a drill down to the Moon, and hands it over to a rover. The federation is saved
//! during the descent, and a logger joins late. `lunar/tests.rs` tests each federate alone.
//!
//! `cargo run --release --example lunar`

#[cfg(test)]
#[path = "lunar/tests.rs"]
mod tests;

use std::time::Duration;

use quartic_rti::{Event, Federation, HlaInteraction, HlaObject, Module, RealTime, Result, Rti};

const CREW: [&str; 2] = ["lander", "rover"];
const SAVE_TIME: i32 = 5;
const END: i32 = 20;

#[derive(Clone, Debug, HlaObject)]
struct Lander {
    site: String,
    altitude_m: f64,
}

#[derive(Clone, Debug, HlaObject)]
struct Drill {
    carrier: String,
    distance_m: f64,
}

#[derive(HlaInteraction)]
struct Touchdown;

fn moon(rti: &Rti) -> Federation {
    let model = Module::builder("moon").class::<Lander>().class::<Drill>().class::<Touchdown>();
    rti.federation("moon").module(model)
}

#[tokio::main]
async fn main() -> Result<()> {
    let moon = moon(&Rti::embedded()?).real_time(RealTime::new(10.0));
    let late_logger = async {
        tokio::time::sleep(Duration::from_millis(700)).await;
        logger(&moon).await
    };
    tokio::select! {
        crew = async { tokio::try_join!(lander(&moon), rover(&moon)) } => crew.map(drop),
        failure = late_logger => failure,
    }
}

async fn lander(moon: &Federation) -> Result<()> {
    let federate = moon.join("lander").await?;
    federate.start().publish::<Touchdown>().regulating(1).constrained().wait_for(CREW).await?;
    let craft = Lander { site: "Shackleton".into(), altitude_m: 1000.0 };
    let craft = federate.own("Eagle", craft).await?;
    let drill = federate.own("drill", Drill { carrier: "lander".into(), distance_m: 0.0 }).await?;
    federate.request_save("descent", Some(SAVE_TIME.into())).await?;

    while craft.get().altitude_m > 0.0 {
        let next = federate.time() + 1;
        craft.update(|craft| craft.altitude_m -= 100.0).at(next).await?;
        if craft.get().altitude_m == 0.0 {
            federate.send(&Touchdown).at(next).await?;
        }
        federate.advance_to(next).await?;
    }
    drill.hand_over().await?;
    federate.advance_to(END).await?;
    federate.saved("descent").await?;
    println!("the federation was saved at time {SAVE_TIME}");
    federate.resign().await
}

async fn rover(moon: &Federation) -> Result<()> {
    let federate = moon.join("rover").await?;
    let start = federate.start().subscribe::<Drill>().subscribe::<Touchdown>();
    start.regulating(1).constrained().wait_for(CREW).await?;
    let drills = federate.table::<Drill>().await?;

    let mut cargo = None;
    while federate.time() < END {
        let grant = federate.advance_to(federate.time() + 1).await?;
        drills.apply(&grant).await?;
        let has_landed = grant.events().any(|event| matches!(event, Event::Receive(_)));
        if has_landed && let Some(drill) = drills.get("drill") {
            cargo = Some(federate.take_over(&drill).await?);
        }
        if let Some(drill) = &cargo {
            let drive = |drill: &mut Drill| {
                drill.carrier = "rover".into();
                drill.distance_m += 2.0;
            };
            drill.update(drive).at(federate.time() + 1).await?;
        }
    }
    federate.resign().await
}

/// The site and the drill were sent before it joined, and it gets them all the same. As an observer
/// it may join during the save, and holds nobody back.
async fn logger(moon: &Federation) -> Result<()> {
    let federate = moon.clone().observer().join("logger").await?;
    let arrival = federate.start().subscribe::<Lander>().subscribe::<Drill>().await?;
    println!("the logger has joined: {arrival:?}");
    let landers = federate.table::<Lander>().await?;
    let drills = federate.table::<Drill>().await?;
    loop {
        let event = federate.next_event().await?;
        for change in landers.apply(&event).await? {
            println!("{:?} {:?}", change.kind(), change.row());
        }
        for change in drills.apply(&event).await? {
            println!("{:?} {:?}", change.kind(), change.row());
        }
    }
}
