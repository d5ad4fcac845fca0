//! Two readers stall for a minute under a flood: one that shares its connection with others, and one
//! whose process has stopped. The server's memory stays bounded, and the others keep their speed.

use std::io;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use quartic_rti::{Event, Federate, Rti};

use crate::processes::Server;
use crate::{join, join_in_step, sound, step};

/// What docs/limits.md says that one stalled reader with one sender can cost.
const MIB_FOR_EACH: f64 = 32.0;
const STALL: Duration = Duration::from_secs(60);

pub async fn run() -> Result<()> {
    let server = Server::start("600")?;
    let rti = server.connect().await?;
    let pair = [join_in_step(&rti, "tug").await?, join_in_step(&rti, "ferry").await?];
    let sluggard = listener(&rti, "sluggard", "Bell").await?;
    let _stopped = server.federate("stopped")?;
    let free = steps_a_second(&pair, STALL / 4).await?;
    let before = server.resident_mib()?;

    let floods = ["Bell", "Gong"].map(|class| tokio::spawn(flood(rti.clone(), class)));
    let speed = steps_a_second(&pair, STALL).await? / free;
    let growth = server.peak_mib()? - before;
    println!("stall: the server grew by {growth:.1} MiB; others kept {speed:.2} of their speed");
    ensure!(growth <= 2.0 * MIB_FOR_EACH && speed >= 0.5, "a stalled reader costs too much");

    let status = pair[0].status().await?;
    for (sender, reader) in [("Bell", "sluggard"), ("Gong", "stopped")] {
        let waits = status.federate(sender).map_or(&[][..], |sender| &sender.waits);
        ensure!(waits.iter().any(|wait| wait.held_by == [reader]), "the status lacks {reader}");
    }
    // Twice what can have waited, so its sender has gone on too.
    for expected in 0..20_000_u64 {
        let Event::Receive(bell) = sluggard.next_event().await? else { bail!("no bell") };
        let is_next = bell.values().all(|(_, value)| value[..8] == expected.to_le_bytes());
        ensure!(is_next, "bell {expected} is missing");
    }
    floods.iter().for_each(|flood| flood.abort());
    Ok(())
}

/// Blocks the thread of its own connection until its parent ends.
pub async fn stopped(address: &str, fingerprint: &str) -> Result<()> {
    let rti = Rti::connect(address).fingerprint(fingerprint).await?;
    let _federate = listener(&rti, "stopped", "Gong").await?;
    println!("ready");
    Ok(io::copy(&mut io::stdin(), &mut io::sink()).map(drop)?)
}

async fn listener(rti: &Rti, name: &str, class: &str) -> Result<Federate> {
    let federate = join(rti, name).await?;
    federate.subscribe_interaction(federate.interaction_class(class)?).await?;
    Ok(federate)
}

async fn flood(rti: Rti, class: &'static str) -> Result<()> {
    let federate = join(&rti, class).await?;
    federate.publish_interaction(federate.interaction_class(class)?).await?;
    for count in 0..u64::MAX {
        sound(&federate, class, count.to_le_bytes().repeat(125))?.await?;
    }
    Ok(())
}

async fn steps_a_second(pair: &[Federate; 2], time: Duration) -> Result<f64> {
    let start = Instant::now();
    let mut steps = 0.0;
    while start.elapsed() < time {
        step(pair).await?;
        steps += 1.0;
    }
    Ok(steps / start.elapsed().as_secs_f64())
}
