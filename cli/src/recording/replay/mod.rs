//! `quartic replay`: plays a recording into a federation. Each sender is a federate again, and what
//! it sends keeps its timestamp at any speed.

mod federates;
mod orders;
mod replayer;
mod upcoming;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use quartic_rti::Rti;
use quartic_transport::REPLAY_TYPE;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

use self::federates::ReplayFederates;
use self::replayer::Replayer;
use self::upcoming::{UpcomingTimes, UpcomingTimesIndex};
use super::damage::Damage;
use super::entry::Entry;
use super::reader::Recording;
use crate::connection::Connection;
use crate::output::{STDERR, STDOUT};
use crate::serve::stop_signal;

/// How many events are read ahead, and how many are sent before time moves at the latest.
const RUN: usize = 64;

#[derive(clap::Args)]
pub struct Arguments {
    /// The recording
    file: PathBuf,
    /// How many times as fast as it was recorded, or "max"
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = speed)]
    speed: f64,
    /// The federation, which is created if need be [default: the recorded one]
    #[arg(long, value_name = "NAME")]
    federation: Option<String>,
    /// Start only once this federate has joined; it may be given more than once
    #[arg(long, value_name = "FEDERATE")]
    wait_for: Vec<String>,
    #[command(flatten)]
    connection: Connection,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = if text == "max" { Some(f64::INFINITY) } else { text.parse().ok() };
    speed.filter(|&speed| speed > 0.0).ok_or("it must be a number above 0, or \"max\"")
}

#[tokio::main]
pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let Arguments { file, speed, federation, wait_for, connection } = arguments;
    let recording = Recording::open(&file)?;
    let mut damage = Damage::default();
    let header = recording.header(&mut damage);
    damage.check(&file)?;
    let header = header.expect("only a damaged file has none");
    let unreadable = || format!("cannot read {file:?}");
    let retracted = recording.retracted().with_context(unreadable)?;
    let index = UpcomingTimesIndex::of(recording, &mut damage).with_context(unreadable)?;
    if let Err(damage) = damage.check(&file) {
        STDERR.say(format!("warning: {damage}. Its whole events are replayed."));
    }

    let stop = stop_signal()?;
    let name = federation.unwrap_or(header.federation);
    let rti = Rti::from_link(Arc::new(connection.connect().await?));
    let federation = rti.federation(&name).federate_type(REPLAY_TYPE);
    let creating = federation.clone().module(header.fom).time_type(header.time_type);
    // No recorded sender is likely to have this name.
    let federates = ReplayFederates::new(super::join_as(&creating, REPLAY_TYPE).await?, federation);
    let mut replayer = Replayer::new(federates, retracted);

    let (read, entries) = mpsc::channel(RUN);
    let reading = std::thread::spawn(move || {
        index.each(|entry, upcoming| Ok(read.blocking_send((entry, upcoming))?))
    });
    let played = tokio::select! {
        played = play(&mut replayer, entries, speed, wait_for) => played.map(Some),
        () = stop => Ok(None),
    };
    let left = replayer.federates.resign_all().await;
    if let Some(count) = played? {
        left?;
        reading.join().expect("it does not panic").with_context(unreadable)?;
        STDOUT.say(format!("Replayed {count} events into {name:?}."));
    }
    damage.check(&file)?;
    Ok(ExitCode::SUCCESS)
}

async fn play(
    replayer: &mut Replayer,
    mut entries: mpsc::Receiver<(Entry, UpcomingTimes)>,
    speed: f64,
    wait_for: Vec<String>,
) -> Result<usize> {
    let Some(first) = entries.recv().await else { return Ok(0) };
    replayer.federates.begin(first.1.all).await?;
    if !wait_for.is_empty() {
        STDERR.say(format!("Waiting for {wait_for:?} to join."));
        replayer.federates.pacer().await_federates(wait_for).await?;
    }
    let start = Instant::now();
    let recorded_start = first.0.wall_micros;
    let mut next = Some(first);
    let mut count = 0;
    while let Some((entry, upcoming)) = next {
        count += 1;
        let seconds = entry.wall_micros.saturating_sub(recorded_start).max(0) as f64 / 1e6 / speed;
        let due = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
        let played = async {
            replayer.settle(Some(&entry)).await?;
            if start.elapsed() < due || count % RUN == 0 {
                replayer.federates.advance(upcoming.all).await?;
            }
            if let Some(left) = due.checked_sub(start.elapsed()) {
                sleep(left).await;
            }
            replayer.play(entry, upcoming).await
        };
        played.await.with_context(|| format!("cannot replay event {count}"))?;
        next = entries.recv().await;
    }
    replayer.settle(None).await?;
    Ok(count)
}
