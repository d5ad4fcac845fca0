//! A Monte Carlo study on all cores. In each run two ships cross in gusty wind, and a tower notes how
//! near they come. The same seed gives the same result on any number of cores.
//!
//! `cargo run --release --example sweep [RUNS [SEED]]`

use std::error::Error;
use std::num::NonZeroUsize;

use futures::{StreamExt, TryStreamExt};
use indicatif::ProgressBar;
use quartic_rti::{Federation, HlaObject, Module, Result, Rti};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const FEDERATES: [&str; 3] = ["ferry", "tanker", "tower"];
const MINUTES: i32 = 60;
const SAFE_DISTANCE_M: f64 = 200.0;

#[derive(Clone, HlaObject)]
struct Ship {
    position_m: [f64; 2],
}

#[derive(Debug, Default, PartialEq)]
struct Summary {
    near_misses: u64,
    sum_of_distances_m: f64,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut numbers = std::env::args().skip(1).map(|text| text.parse::<u64>());
    let runs = numbers.next().unwrap_or(Ok(1000))?;
    let seed = numbers.next().unwrap_or(Ok(1))?;
    let Summary { near_misses, sum_of_distances_m } = study(runs, seed).await?;
    let mean = sum_of_distances_m / runs as f64;
    println!("{near_misses} near misses in {runs} runs; the mean least distance is {mean} m");
    Ok(())
}

async fn study(runs: u64, seed: u64) -> Result<Summary> {
    let model = Module::builder("strait").class::<Ship>();
    let strait = Rti::embedded()?.federation("strait").module(model);
    let mut seeds = StdRng::seed_from_u64(seed);
    let tasks = (0..runs).map(|_| tokio::spawn(run(strait.clone(), seeds.random())));
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);

    // Only a few runs exist at a time, and their results are added in the order of their seeds.
    let mut results = futures::stream::iter(tasks).buffered(4 * cores);
    let progress = ProgressBar::new(runs);
    let mut summary = Summary::default();
    while let Some(result) = results.try_next().await.expect("no run panics") {
        let distance = result?;
        summary.near_misses += u64::from(distance < SAFE_DISTANCE_M);
        summary.sum_of_distances_m += distance;
        progress.inc(1);
    }
    progress.finish_and_clear();
    Ok(summary)
}

/// Yields the ships' least distance. The execution is destroyed when `run` is dropped.
async fn run(strait: Federation, seed: u64) -> Result<f64> {
    let run = strait.create_run(seed).await?;
    let ferry = ship(&run, "ferry", [-3000.0, 0.0], [100.0, 0.0]);
    let tanker = ship(&run, "tanker", [0.0, -3000.0], [0.0, 100.0]);
    let ((), (), distance) = tokio::try_join!(ferry, tanker, tower(&run))?;
    Ok(distance)
}

async fn ship(run: &Federation, name: &str, start: [f64; 2], course: [f64; 2]) -> Result<()> {
    let federate = run.join(name).await?;
    federate.start().regulating(1).wait_for(FEDERATES).await?;
    let ship = federate.own(name, Ship { position_m: start }).await?;
    let mut wind = StdRng::seed_from_u64(federate.seed());
    for minute in 1..=MINUTES {
        let sail = |ship: &mut Ship| {
            for (position, step) in ship.position_m.iter_mut().zip(course) {
                *position += step + wind.random_range(-80.0..80.0);
            }
        };
        ship.update(sail).at(minute).await?;
        federate.advance_to(minute).await?;
    }
    // Resigning would remove it at a moment that depends on how far the tower has got.
    federate.delete_object(ship.object()).at(MINUTES + 1).await?;
    federate.resign().await
}

async fn tower(run: &Federation) -> Result<f64> {
    let federate = run.join("tower").await?;
    federate.start().subscribe::<Ship>().constrained().wait_for(FEDERATES).await?;
    let ships = federate.table::<Ship>().await?;
    let mut least = f64::INFINITY;
    for minute in 1..=MINUTES {
        ships.apply(&federate.advance_to(minute).await?).await?;
        if let [one, other] = &ships.rows()[..] {
            let [east, north] = [0, 1].map(|axis| one.position_m[axis] - other.position_m[axis]);
            least = least.min(east.hypot(north));
        }
    }
    federate.resign().await?;
    Ok(least)
}

#[test]
fn a_seed_gives_the_same_result_on_any_number_of_threads() {
    let on_threads = |threads, seed| {
        let mut runtime = tokio::runtime::Builder::new_multi_thread();
        runtime.worker_threads(threads).build().unwrap().block_on(study(20, seed)).unwrap()
    };
    assert_eq!(on_threads(1, 7), on_threads(4, 7));
    assert_ne!(on_threads(4, 7), on_threads(4, 8));
}
