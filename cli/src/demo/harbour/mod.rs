//! A morning in a harbour with too few berths. Logical time is in minutes.
//!
//! No federate knows the outcome alone, so it is right only if every message came at its time. It
//! is checked against the same queue worked out without an RTI.

mod fleet;
mod logbook;
mod port;

use std::io::{self, Write};

use anyhow::{Result, ensure};
use quartic_rti::{HlaData, HlaInteraction, HlaObject, Module, Rti, TimeType};

const FEDERATES: [&str; 3] = ["fleet", "port", "logbook"];
const LAST_MINUTE: i64 = 120;
const BERTHS: usize = 2;
/// From the anchorage to a berth. The port can cause nothing sooner, so this is its lookahead.
const PILOT_MINUTES: i64 = 6;
const CONTAINERS_A_MINUTE: u32 = 2;

struct Voyage {
    ship: &'static str,
    metres_out: u32,
    metres_a_minute: u32,
    containers: u32,
}

const VOYAGES: [Voyage; 6] = [
    Voyage { ship: "Aurora", metres_out: 3_000, metres_a_minute: 400, containers: 60 },
    Voyage { ship: "Borealis", metres_out: 7_000, metres_a_minute: 500, containers: 36 },
    Voyage { ship: "Calypso", metres_out: 6_000, metres_a_minute: 300, containers: 48 },
    Voyage { ship: "Dorado", metres_out: 16_000, metres_a_minute: 620, containers: 28 },
    Voyage { ship: "Elbe", metres_out: 18_000, metres_a_minute: 450, containers: 72 },
    Voyage { ship: "Fulmar", metres_out: 30_000, metres_a_minute: 380, containers: 40 },
];

#[derive(Clone, Copy, PartialEq, HlaData)]
enum Activity {
    Sailing,
    Waiting,
    Unloading,
}

#[derive(HlaObject)]
struct Ship {
    activity: Activity,
    metres_out: u32,
    containers: u32,
}

#[derive(HlaInteraction)]
struct Arrival {
    ship: String,
}

#[derive(HlaInteraction)]
struct Mooring {
    ship: String,
    berth: u8,
}

#[derive(HlaInteraction)]
struct Departure {
    ship: String,
}

pub async fn run(rti: &Rti) -> Result<()> {
    writeln!(
        io::stdout(),
        "{} ships make for a harbour with {BERTHS} berths. Three federates simulate it:\n  \
         fleet     time-stepped: moves every ship, a minute at a time\n  \
         port      event-driven: gives out berths, and wakes only when a ship calls\n  \
         logbook   watching: holds nobody back, and writes what follows\n",
        VOYAGES.len()
    )?;
    let model = Module::builder("harbour")
        .time_type(TimeType::Integer64)
        .class::<Ship>()
        .class::<Arrival>()
        .class::<Mooring>()
        .class::<Departure>();
    let harbour = rti.federation("harbour").module(model);
    let (steps, wakings, log) =
        tokio::try_join!(fleet::run(&harbour), port::run(&harbour), logbook::run(&harbour))?;
    harbour.destroy().await?;

    let seen = log.departures();
    let due = departures_on_paper();
    ensure!(seen == due, "the ships left at {seen:?}, and should have left at {due:?}");
    writeln!(
        io::stdout(),
        "\n{log}\n\
         The fleet took {steps} steps, and the port woke {wakings} times.\n\
         Checked: every update came at its minute, and all {} ships left when they should.",
        due.len()
    )?;
    Ok(())
}

/// When each ship leaves if, in order of arrival, each takes the berth that is free first.
fn departures_on_paper() -> Vec<(&'static str, i64)> {
    let arrival = |voyage: &Voyage| i64::from(voyage.metres_out.div_ceil(voyage.metres_a_minute));
    let mut queue: Vec<_> = VOYAGES.iter().collect();
    queue.sort_by_key(|voyage| arrival(voyage));
    let mut free_from = [0; BERTHS];
    let mut departures = Vec::new();
    for voyage in queue {
        free_from.sort_unstable();
        let unloading = i64::from(voyage.containers.div_ceil(CONTAINERS_A_MINUTE));
        free_from[0] = free_from[0].max(arrival(voyage)) + PILOT_MINUTES + unloading;
        departures.push((voyage.ship, free_from[0]));
    }
    departures.sort_unstable();
    departures
}
