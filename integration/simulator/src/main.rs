//! Runs many seeds and prints what they exercised, or replays one with a trace.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;

/// Drives Quartic's managers with seeded random federates, and checks all that they do.
#[derive(Parser)]
struct Arguments {
    /// How many seeds to run.
    #[arg(long, default_value_t = 10_000)]
    seeds: usize,
    /// Run for this long, instead of a number of seeds.
    #[arg(long, conflicts_with = "seeds")]
    seconds: Option<u64>,
    /// The first seed.
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// Replay this seed alone, and print each step and output.
    #[arg(long, conflicts_with_all = ["seeds", "seconds", "from"])]
    seed: Option<u64>,
    /// Run federates on the SDK, with horizons and topologies.
    #[arg(long, conflicts_with = "seed")]
    sites: bool,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    match arguments.seed.map_or_else(|| run(&arguments), replay) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("{failure}");
            ExitCode::FAILURE
        }
    }
}

fn replay(seed: u64) -> Result<(), String> {
    let (trace, result) = quartic_simulator::trace(seed);
    print!("{trace}");
    result.map_err(|failure| failure.to_string())
}

fn run(arguments: &Arguments) -> Result<(), String> {
    let start = Instant::now();
    let (count, limit) = match arguments.seconds {
        Some(seconds) => (usize::MAX, Duration::from_secs(seconds)),
        None => (arguments.seeds, Duration::MAX),
    };
    let seeds = (arguments.from..=u64::MAX).take(count).take_while(|_| start.elapsed() < limit);
    if arguments.sites {
        let summary = quartic_simulator::sites::run(seeds)?;
        println!("passed in {:.1} s: {summary}", start.elapsed().as_secs_f64());
        return summary.is_complete().then_some(()).ok_or("some things never came up".into());
    }
    let tally = quartic_simulator::run(seeds)
        .map_err(|failure| format!("{failure}\nreplay it with --seed {}", failure.seed))?;

    let seconds = start.elapsed().as_secs_f64();
    println!("{tally}{} seeds and {} calls passed in {seconds:.1} s", tally.seeds, tally.calls);
    match tally.missing().as_slice() {
        [] => Ok(()),
        missing => Err(format!("these never came up: {}", missing.join(", "))),
    }
}
