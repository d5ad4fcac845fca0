//! What an update costs among 10,000 regions, as a ratio to its cost among 100, with the same number
//! of matches. It fails above three, both for a region that stays and for one that moves each time.

use std::process::ExitCode;
use std::time::Instant;

use quartic_rti::Order::Receive;
use quartic_rti::Transportation::Reliable;
use quartic_rti::{Event, Federate, Module, ObjectHandle, RegionHandle, Result, Rti};

const WATCHERS: u64 = 100;
const CELL: u64 = 10;
/// The ship's region lies across the corner of this many cells.
const MATCHES: usize = 4;
const UPDATES: u32 = 5000;
const REPEATS: usize = 5;
const GREATEST_RATIO: f64 = 3.0;

/// A square of cells, each the region of one subscription, and a ship that sails among them.
struct Sea {
    tug: Federate,
    ship: ObjectHandle,
    place: RegionHandle,
    watchers: Vec<Federate>,
}

impl Sea {
    async fn new(rti: &Rti, side: u64) -> Result<Self> {
        let chart =
            Module::builder("chart").dimension("X", side * CELL).dimension("Y", side * CELL);
        let chart = chart.object("Vessel", |class| {
            class.attribute("Position", Receive, Reliable).dimension("X").dimension("Y")
        });
        let sea = rti.federation(format!("sea of {side}")).module(chart);
        let tug = sea.join("tug").await?;
        let x = tug.dimension("X")?;
        let y = tug.dimension("Y")?;
        let vessel = tug.object_class("Vessel")?;
        let position = tug.attribute(vessel, "Position")?;

        let mut watchers = Vec::new();
        for number in 0..WATCHERS {
            watchers.push(sea.join(format!("watcher {number}")).await?);
        }
        for (row, column) in (0..side).flat_map(|row| (0..side).map(move |column| (row, column))) {
            let watcher = &watchers[(row % 10 * 10 + column % 10) as usize];
            let cell = watcher
                .region([
                    (x, column * CELL..(column + 1) * CELL),
                    (y, row * CELL..(row + 1) * CELL),
                ])
                .await?;
            watcher.subscribe_attributes(vessel, [position]).in_regions([cell]).await?;
        }
        tug.publish_attributes(vessel, [position]).await?;
        let place = tug.region([(x, CELL - 1..CELL + 1), (y, CELL - 1..CELL + 1)]).await?;
        let ship =
            tug.register_object_in_regions(vessel, None, [(vec![position], vec![place])]).await?;
        Ok(Self { tug, ship, place, watchers })
    }

    /// Seconds for each update. With `moves`, the ship first goes to another corner of cells.
    async fn sail(&self, moves: bool) -> Result<f64> {
        let Self { tug, ship, place, watchers } = self;
        let x = tug.dimension("X")?;
        let position = tug.attribute(tug.object_class("Vessel")?, "Position")?;
        let started = Instant::now();
        for update in 0..u64::from(UPDATES) {
            if moves {
                let corner = (update % 9 + 1) * CELL;
                tug.move_region(*place, [(x, corner - 1..corner + 1)]).await?;
            }
            tug.update_attributes(*ship, [(position, &[0; 56][..])]).await?;
        }
        tug.flush().await?;
        let seconds = started.elapsed().as_secs_f64();

        let events =
            watchers.iter().flat_map(|watcher| std::iter::from_fn(|| watcher.try_next_event()));
        assert_eq!(
            events.filter(|event| matches!(event, Event::Reflect(_))).count(),
            MATCHES * UPDATES as usize
        );
        Ok(seconds / f64::from(UPDATES))
    }
}

fn main() -> Result<ExitCode> {
    quartic_rti::single_thread(async {
        let rti = Rti::embedded()?;
        let small = Sea::new(&rti, 10).await?;
        let large = Sea::new(&rti, 100).await?;
        let mut code = ExitCode::SUCCESS;
        for (moves, what) in [(false, "an update"), (true, "a move and an update")] {
            let mut few = f64::MAX;
            let mut many = f64::MAX;
            for _ in 0..REPEATS {
                few = few.min(small.sail(moves).await?);
                many = many.min(large.sail(moves).await?);
            }
            let ratio = many / few;
            println!(
                "{what}: {:.2} µs among 100 regions, {:.2} µs among 10,000; ratio {ratio:.2}",
                few * 1e6,
                many * 1e6
            );
            if ratio > GREATEST_RATIO {
                code = ExitCode::FAILURE;
            }
        }
        Ok(code)
    })
}
