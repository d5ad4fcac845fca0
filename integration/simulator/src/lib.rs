//! A seeded simulator: random federates drive the real managers, and an independent checker holds
//! every reply, message and callback to the rules. A seed fixes the whole run.
//!
//! A new service needs a way to choose it in `federates/`, its rules in `checker/`, and a name in
//! `tally.rs`.

mod ceremony;
mod checker;
mod delayed;
mod federates;
mod panics;
mod rig;
mod scenario;
mod shrink;
pub mod sites;
mod stage;
mod tally;
mod twin;
mod unchecked;
mod world;

use std::fmt;

use self::checker::Violation;
pub use self::delayed::replay_delayed;
use self::federates::Federation;
use self::stage::Stage;
pub use self::tally::Tally;
pub use self::unchecked::{feed, inputs_of};

/// A seed whose run broke a rule. It prints as the rule and a shrunk scenario.
pub struct Failure {
    /// The seed.
    pub seed: u64,
    violation: Violation,
    shrunk: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, violation, shrunk } = self;
        write!(formatter, "shrunk scenario:\n{shrunk}\nseed {seed} failed: {violation}")
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Failure {}

/// Runs these seeds on this thread, up to the first that fails.
pub fn run(seeds: impl IntoIterator<Item = u64>) -> Result<Tally, Failure> {
    on_this_thread(async {
        let mut tally = Tally::default();
        for seed in seeds {
            simulate(seed, &mut tally, None).await?;
        }
        Ok(tally)
    })
}

/// Runs one seed, and returns each of its steps and outputs as text.
pub fn trace(seed: u64) -> (String, Result<(), Failure>) {
    let mut trace = String::new();
    let result = on_this_thread(simulate(seed, &mut Tally::default(), Some(&mut trace)));
    (trace, result)
}

async fn simulate(seed: u64, tally: &mut Tally, trace: Option<&mut String>) -> Result<(), Failure> {
    let federation = Federation::new(seed);
    let settings = federation.settings();
    let mut stage = Stage::new(settings, trace.is_some());
    let result = panics::caught(async {
        federation.run(&mut stage, tally).await?;
        stage.finish(tally)
    })
    .await;
    if let Some(trace) = trace {
        *trace = stage.trace.unwrap_or_default();
    }
    let Err(violation) = result else { return Ok(()) };

    let steps = shrink::shrink(settings, stage.steps, violation.rule).await;
    let mut stage = Stage::new(settings, true);
    let violation = shrink::replay(&mut stage, &steps).await.err().unwrap_or(violation);
    Err(Failure { seed, violation, shrunk: stage.trace.unwrap_or_default() })
}

fn on_this_thread<T>(work: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    tokio::task::LocalSet::new().block_on(&runtime.expect("it needs no resources"), work)
}
