//! The engine as its users drive it, on an embedded RTI.

mod chain;
mod deleting;
mod generating;
mod neighbours;
mod playing;

use std::sync::Arc;
use std::time::Duration;

use super::{Behaviour, Context, Declarations, Engine, Event, EventKind, Events, json};
use crate::status::FederateStatus;
use crate::{Federate, Federation, Module, Order, Result, Rti, Transportation, single_thread};

/// Classes `A` to `E` are as far from what levels need as a FOM can make them.
fn federation() -> Result<Federation> {
    let order = Order::Receive;
    let transportation = Transportation::BestEffort;
    let model = ["A", "B", "C", "D", "E"].iter().fold(Module::builder("chain"), |model, name| {
        model.object(name, |class| {
            (class.typed_attribute("Value", "HLAinteger32BE", order, transportation)).attribute(
                "Opaque",
                order,
                transportation,
            )
        })
    });
    let model = (model.object("A.Special", |class| class)).interaction(
        "Ping",
        order,
        transportation,
        |class| class.typed_parameter("Value", "HLAinteger32BE"),
    );
    Ok(Rti::embedded()?.federation("chain").module(model))
}

fn run(test: impl Future<Output = Result<()>>) {
    let in_time = async { tokio::time::timeout(Duration::from_secs(120), test).await };
    single_thread(in_time).expect("the test hangs").unwrap();
}

/// Passes each value of a class on, as its own object's.
struct Relay(&'static str);

impl Behaviour for Relay {
    fn declare(&self, declarations: Declarations) -> Declarations {
        declarations.subscribe_objects(self.0)
    }

    fn receive(&mut self, event: &Event, context: &mut Context) -> Result<()> {
        context.update(event.values.clone())
    }
}

async fn next_of(events: &mut Events, kind: EventKind, name: &str) -> Result<Arc<Event>> {
    loop {
        let event = events.next_event().await?;
        if event.kind == kind && event.name.as_ref().unwrap_or(&event.class) == name {
            return Ok(event);
        }
    }
}

fn level(engine: &Engine, name: &str) -> Option<u32> {
    engine.federates().iter().find(|federate| federate.name == name).map(|found| found.level)
}

/// The list of federates has no events of its own, so this looks at it after each tick.
async fn until(engine: &Engine, holds: impl Fn() -> bool) -> Result<()> {
    while !holds() {
        engine.interact("Ping", json!({})).await?;
    }
    Ok(())
}

/// Begins a save that cannot end until the federate that this yields has left.
async fn stick_in_a_save(federation: &Federation) -> Result<Federate> {
    let holder = federation.clone().saves_by_hand().join("holder").await?;
    holder.request_save("noon", None).await?;
    // Until its next heartbeat, the manager may still begin a tick.
    let is_halted = |engine: &FederateStatus| engine.waits.iter().any(|wait| wait.seconds > 0.5);
    while !federation.status().await?.federate("engine").is_some_and(is_halted) {}
    Ok(holder)
}
