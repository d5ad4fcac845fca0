//! An air-defence exercise in the real-time engine. The only outside data are the seconds that the
//! jets are told.
//!
//! Each step is checked against the same rules worked out without an RTI: just the reports that are
//! due must come, each within the tick of the datum that caused it.

mod behaviours;
mod model;
mod rules;

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures::future::try_join_all;
use quartic_rti::Rti;
use quartic_rti::engine::tracks::Track;
use quartic_rti::engine::{Engine, EventKind, Events, json};
use tokio::time::{sleep, timeout};

use self::behaviours::{Battery, Jet, Radar, placed};
use self::model::{BATTERY, RADARS};
use self::rules::{FireControl, Guidance};
use crate::console;
use crate::serve::stop_signal;

const FEDERATION: &str = "air-defence";
const STEP_SECONDS: u32 = 5;
const STEP_PAUSE: Duration = Duration::from_millis(150);
const TIME_LIMIT: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
#[group(id = "air_defence")]
#[command(next_help_heading = "Air defence")]
pub struct Arguments {
    /// Fly one raid as fast as possible, without a console, and end
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    console: console::Arguments,
}

pub async fn run(rti: &Rti, Arguments { quick, console }: Arguments) -> Result<()> {
    let stop = stop_signal()?;
    let routes = model::routes()?;
    let tracks = routes.clone();
    let engine = Engine::builder(rti.federation(FEDERATION).module(model::module()))
        .behaviour("Jet", move |name| {
            let route = tracks.iter().find(|(route, _)| name.starts_with(route));
            Jet(route.map(|(_, track)| track.clone()))
        })
        .behaviour("Radar", |name| Radar(RADARS.iter().find(|radar| radar.name == name)))
        .behaviour("Battery", |name| Battery((name == BATTERY.name).then(FireControl::default)))
        .start()
        .await?;
    let jets = routes.len();
    let radars = RADARS.len();
    writeln!(
        io::stdout(),
        "{jets} jets fly at an island with {radars} radars and a missile battery."
    )?;
    if !quick && let Some(console) = console.bind(None)? {
        writeln!(io::stdout(), "Watch them on the map at {} until Ctrl-C.", console.url())?;
        console.start_with(rti.clone(), FEDERATION, engine.clone()).await?;
    }
    for (class, site) in RADARS.iter().map(|radar| ("Radar", radar)).chain([("Battery", &BATTERY)])
    {
        engine
            .put(class, site.name, placed(site.position, json!({ "Range": site.range_metres })))
            .await?;
    }

    let raids = async {
        for number in 1..=if quick { 1 } else { u32::MAX } {
            writeln!(io::stdout(), "\nRaid {number}")?;
            raid(&engine, &routes, number, (!quick).then_some(STEP_PAUSE)).await?;
        }
        Ok(())
    };
    let outcome = tokio::select! {
        outcome = raids => outcome,
        () = stop => Ok(()),
    };
    engine.stop().await?;
    outcome
}

async fn raid(
    engine: &Engine,
    routes: &[(&str, Track)],
    number: u32,
    pause: Option<Duration>,
) -> Result<()> {
    let mut flying: Vec<_> =
        routes.iter().map(|(name, track)| (format!("{name}-{number}"), track)).collect();
    let mut events = engine.events();
    let mut on_paper = FireControl::default();
    let mut sighted = BTreeSet::new();
    let mut reports = 0;
    let mut intercepts = 0;
    let mut clock = 0;
    while !flying.is_empty() {
        let mut due = BTreeSet::new();
        let mut gone = Vec::new();
        let second = f64::from(clock);
        let mut account = Vec::new();
        for (name, track) in &flying {
            let jet = track.at(second).position;
            for radar in RADARS.iter().filter(|radar| radar.reaches(jet)) {
                due.insert((radar.name.to_owned(), name.clone()));
                if sighted.insert(name.clone()) {
                    account.push(format!("{} sees {name}", radar.name));
                }
                if let Some(Guidance::Hits) = on_paper.contact(name, jet, second) {
                    due.insert((BATTERY.name.to_owned(), name.clone()));
                    let kilometres = BATTERY.position.distance_to(jet) / 1000.0;
                    account.push(format!("{name} is intercepted {kilometres:.0} km out"));
                    gone.push(name.clone());
                    intercepts += 1;
                }
            }
            if second >= track.seconds() {
                account.push(format!("{name} gets away"));
                gone.push(name.clone());
            }
        }
        reports += due.len();

        let tell = async |(name, _): &(String, _)| {
            let receipt = engine.put("Jet", name, json!({ "Second": second })).await?;
            anyhow::Ok((name.clone(), engine.tick_of(receipt.time)))
        };
        let ticks = try_join_all(flying.iter().map(tell)).await?.into_iter().collect();
        let checked = timeout(TIME_LIMIT, check(engine, &mut events, &mut due, &ticks)).await;
        checked.with_context(|| format!("at second {clock}, these never reported: {due:?}"))??;
        for line in account {
            writeln!(io::stdout(), "{:02}:{:02}  {line}", clock / 60, clock % 60)?;
        }
        try_join_all(gone.iter().map(|name| engine.delete("Jet", name))).await?;
        flying.retain(|(name, _)| !gone.contains(name));
        clock += STEP_SECONDS;
        if let Some(pause) = pause {
            sleep(pause).await;
        }
    }
    writeln!(
        io::stdout(),
        "Checked: all {reports} reports came within their jet's tick, {intercepts} intercepts among them."
    )?;
    Ok(())
}

/// Waits for the reports that are `due`, each a sender and a target.
async fn check(
    engine: &Engine,
    events: &mut Events,
    due: &mut BTreeSet<(String, String)>,
    ticks: &HashMap<String, u64>,
) -> Result<()> {
    while !due.is_empty() {
        let event = events.next_event().await?;
        if event.kind == EventKind::Interaction {
            let target = event.values["Target"].as_str().unwrap_or_default();
            ensure!(due.remove(&(event.sender.clone(), target.into())), "{event:?} was not due");
            let tick = event.time.map(|time| engine.tick_of(time));
            ensure!(tick == Some(ticks[target]), "{event:?} is not in tick {}", ticks[target]);
        }
    }
    Ok(())
}
