//! A federate whose time jumps from message to message: a barista serves orders in turn.
//!
//! `cargo run --release --example event_driven`

use quartic_rti::{Event, Federation, HlaInteraction, Module, Next, Result, Rti};

const FEDERATES: [&str; 2] = ["customers", "barista"];
const CLOSING_TIME: f64 = 60.0;
const BREWING_MINUTES: f64 = 2.5;

#[derive(HlaInteraction)]
struct Request {
    drink: String,
}

#[derive(HlaInteraction)]
struct Serving {
    drink: String,
}

#[tokio::main]
async fn main() -> Result<()> {
    let model = Module::builder("cafe").class::<Request>().class::<Serving>();
    let cafe = Rti::embedded()?.federation("cafe").module(model);
    tokio::try_join!(customers(&cafe), barista(&cafe))?;
    Ok(())
}

async fn customers(cafe: &Federation) -> Result<()> {
    let customers = cafe.join("customers").await?;
    let start = customers.start().publish::<Request>().subscribe::<Serving>();
    start.regulating(1).constrained().wait_for(FEDERATES).await?;

    // They arrive in the order of their timestamps, whatever order they are sent in.
    for (time, drink) in [(41.0, "tea"), (3.0, "espresso"), (4.25, "cocoa")] {
        customers.send(&Request { drink: drink.into() }).at(time).await?;
    }
    while let Next::Event(event) = customers.next_event_until(CLOSING_TIME).await? {
        if let Event::Receive(message) = event
            && let Some(Serving { drink }) = customers.decode(&message)?
        {
            println!("minute {}: the {drink} is served", customers.time());
        }
    }
    customers.resign().await
}

async fn barista(cafe: &Federation) -> Result<()> {
    let barista = cafe.join("barista").await?;
    let start = barista.start().publish::<Serving>().subscribe::<Request>();
    // Nothing is served sooner than this, so the customers may run that far ahead.
    start.regulating(BREWING_MINUTES).constrained().wait_for(FEDERATES).await?;

    let mut busy_until = barista.time();
    while let Next::Event(event) = barista.next_event_until(CLOSING_TIME).await? {
        if let Event::Receive(message) = event
            && let Some(Request { drink }) = barista.decode(&message)?
        {
            busy_until = busy_until.max(barista.time()) + BREWING_MINUTES;
            barista.send(&Serving { drink }).at(busy_until).await?;
        }
    }
    barista.resign().await
}
