//! The time and the server's memory at ten times the objects, federates and queued messages.

use std::time::Instant;

use anyhow::{Result, ensure};
use futures::{StreamExt, TryStreamExt, stream};
use quartic_rti::Rti;

use crate::processes::Server;
use crate::{join_in_step, sound};

/// Tables that double as they grow can be half empty, and caches serve the small size better.
const GREATEST_RATIO: f64 = 20.0;
const AT_ONCE: usize = 100;

pub async fn run() -> Result<()> {
    compare("objects", 10_000, objects).await?;
    compare("federates", 500, federates).await?;
    compare("queued messages", 20_000, queued_messages).await?;
    day_of_steps().await
}

/// 13 kB is sent and read in each second of a simulated day.
async fn day_of_steps() -> Result<()> {
    const STEPS: i64 = 86_400;
    let server = Server::start("600")?;
    let rti = server.connect().await?;
    let tug = join_in_step(&rti, "tug").await?;
    let radar = join_in_step(&rti, "radar").await?;
    let mut early = 0.0;
    for step in 1..=STEPS {
        sound(&tug, "Horn", vec![0; 13_000])?.at(step).await?;
        let (_, grant) = tokio::try_join!(tug.advance_to(step), radar.advance_to(step))?;
        ensure!(grant.events().count() == 1, "a message is missing");
        if step == STEPS / 4 {
            early = server.peak_mib()?;
        }
    }
    let ratio = server.peak_mib()? / early;
    println!("growth: {STEPS} steps of 13 kB take {ratio:.2} × the memory of their first quarter");
    ensure!(ratio <= 1.25, "memory is not flat");
    Ok(())
}

async fn compare(
    what: &str,
    usual: usize,
    load: impl AsyncFn(&Rti, usize) -> Result<()>,
) -> Result<()> {
    let mut costs = Vec::new();
    for count in [usual, 10 * usual] {
        let server = Server::start("600")?;
        let rti = server.connect().await?;
        join_in_step(&rti, "founder").await?.resign().await?;
        let start = Instant::now();
        let before = server.resident_mib()?;
        load(&rti, count).await?;
        costs.push((start.elapsed().as_secs_f64(), server.peak_mib()? - before));
    }
    let time = costs[1].0 / costs[0].0;
    let memory = costs[1].1 / costs[0].1;
    println!("growth: 10 × {usual} {what} take {time:.1} × the time and {memory:.1} × the memory");
    ensure!(time.max(memory) <= GREATEST_RATIO, "that is out of proportion");
    Ok(())
}

async fn objects(rti: &Rti, count: usize) -> Result<()> {
    let tug = join_in_step(rti, "tug").await?;
    let radar = join_in_step(rti, "radar").await?;
    let vessel = tug.object_class("Vessel")?;
    let registering = stream::iter(0..count).map(|_| tug.register_object(vessel));
    tokio::try_join!(
        registering.buffer_unordered(AT_ONCE).try_collect::<Vec<_>>(),
        radar.events().take(count).try_for_each(async |_| Ok(())),
    )?;
    radar.resign().await?;
    Ok(tug.resign().await?)
}

async fn federates(rti: &Rti, count: usize) -> Result<()> {
    let joining =
        stream::iter(0..count).map(async |index| join_in_step(rti, &index.to_string()).await);
    let all: Vec<_> = joining.buffer_unordered(AT_ONCE).try_collect().await?;
    futures::future::try_join_all(all.iter().map(|federate| federate.advance_to(5))).await?;
    let resigning = stream::iter(all).map(async |federate| federate.resign().await);
    Ok(resigning.buffer_unordered(AT_ONCE).try_collect().await?)
}

async fn queued_messages(rti: &Rti, count: usize) -> Result<()> {
    let tug = join_in_step(rti, "tug").await?;
    let radar = join_in_step(rti, "radar").await?;
    for index in 0..count {
        sound(&tug, "Horn", vec![0; 56])?.at(2 + (index * 7919 % 1000) as i64).await?;
    }
    let (_, grant) = tokio::try_join!(tug.advance_to(2000), radar.advance_to(2000))?;
    ensure!(grant.events().count() == count, "messages are missing");
    Ok(())
}
