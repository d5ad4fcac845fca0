//! What a real `quartic serve` keeps over time, each as a ratio within one run. It reads `/proc`, so
//! it needs Linux. `cargo bench -p quartic-cli -- stall`, `soak` or `growth` runs one part.

mod growth;
mod processes;
mod soak;
mod stall;

use anyhow::Result;
use quartic_rti::Order::{Receive, Timestamp};
use quartic_rti::Transportation::Reliable;
use quartic_rti::{Bytes, Federate, Module, Rti, Sending, single_thread};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    match words[..] {
        ["guest", address, fingerprint] => return single_thread(soak::guest(address, fingerprint)),
        ["stopped", address, fingerprint] => {
            return single_thread(stall::stopped(address, fingerprint));
        }
        // `cargo test --all-targets` runs benchmarks too, without this argument.
        _ if !words.contains(&"--bench") => return Ok(()),
        _ => {}
    }
    let is_wanted = |part| words.len() == 1 || words.contains(&part);
    tokio::runtime::Runtime::new()?.block_on(async {
        if is_wanted("growth") {
            growth::run().await?;
        }
        if is_wanted("stall") {
            stall::run().await?;
        }
        if is_wanted("soak") {
            soak::run().await?;
        }
        Ok(())
    })
}

/// Joins "sea", which has a class of objects and three of interactions.
async fn join(rti: &Rti, name: &str) -> quartic_rti::Result<Federate> {
    let chart = Module::builder("chart")
        .object("Vessel", |class| class.attribute("Position", Timestamp, Reliable))
        .interaction("Horn", Timestamp, Reliable, |class| class.parameter("Sound"))
        .interaction("Bell", Receive, Reliable, |class| class.parameter("Sound"))
        .interaction("Gong", Receive, Reliable, |class| class.parameter("Sound"));
    rti.federation("sea").module(chart).join(name).await
}

/// Joins a regulating and constrained federate that publishes and subscribes to `Horn` and `Vessel`.
async fn join_in_step(rti: &Rti, name: &str) -> quartic_rti::Result<Federate> {
    let federate = join(rti, name).await?;
    let horn = federate.interaction_class("Horn")?;
    let vessel = federate.object_class("Vessel")?;
    let position = federate.attribute(vessel, "Position")?;
    federate.publish_interaction(horn).await?;
    federate.subscribe_interaction(horn).await?;
    federate.publish_attributes(vessel, [position]).await?;
    federate.subscribe_attributes(vessel, [position]).await?;
    federate.enable_time_constrained().await?;
    federate.enable_time_regulation(1).await?;
    Ok(federate)
}

fn sound<'a>(
    federate: &'a Federate,
    class: &str,
    value: impl Into<Bytes>,
) -> quartic_rti::Result<Sending<'a>> {
    let class = federate.interaction_class(class)?;
    Ok(federate.send_interaction(class, [(federate.parameter(class, "Sound")?, value)]))
}

/// Both send and advance by one.
async fn step(pair: &[Federate; 2]) -> quartic_rti::Result<()> {
    let step = async |federate: &Federate| {
        let next = federate.time() + 1;
        sound(federate, "Horn", vec![0; 1000])?.at(next).await?;
        federate.advance_to(next).await
    };
    tokio::try_join!(step(&pair[0]), step(&pair[1])).map(drop)
}
