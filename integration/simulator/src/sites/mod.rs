//! Horizons and topologies: federates on the real SDK reach the real managers over links whose delays
//! a seed chooses. The checker sees only what each federate has called and been handed.
//!
//! A repeatable federation is run twice, with and without those features, and must give one trace.

mod checker;
mod federate;
mod network;
mod plan;

use std::fmt;

use self::federate::Entry;
use self::plan::Plan;

/// What a number of seeds has exercised.
#[derive(Debug, Default)]
pub struct Summary {
    /// How many have passed.
    pub seeds: u64,
    /// Those that had a topology.
    pub topologies: u64,
    /// Those whose two traces were compared.
    pub comparisons: u64,
    /// All grants.
    pub grants: u64,
    /// Those that an SDK gave without waiting for the RTI.
    pub own_grants: u64,
    /// The messages that were received.
    pub messages: u64,
}

impl Summary {
    /// Whether every kind of thing has come up.
    pub fn is_complete(&self) -> bool {
        [self.topologies, self.comparisons, self.own_grants, self.messages].iter().all(|&it| it > 0)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seeds, topologies, comparisons, grants, own_grants, messages } = self;
        write!(
            formatter,
            "{seeds} seeds, {topologies} with a topology and {comparisons} run twice; {grants} \
             grants, {own_grants} of them by the SDK; {messages} messages"
        )
    }
}

/// Runs these seeds on this thread. The first that fails is described with all that it did.
pub fn run(seeds: impl IntoIterator<Item = u64>) -> Result<Summary, String> {
    crate::on_this_thread(async {
        let mut summary = Summary::default();
        for seed in seeds {
            let plan = Plan::new(seed);
            let mut log = Vec::new();
            if let Err(fault) = simulate(&plan, &mut log, &mut summary).await {
                let lines = log.iter().map(|(federate, entry)| format!("f{federate}: {entry:?}\n"));
                let lines = String::from_iter(lines);
                return Err(format!("{plan:#?}\n{lines}seed {seed} failed: {fault}"));
            }
        }
        Ok(summary)
    })
}

async fn simulate(
    plan: &Plan,
    log: &mut Vec<(usize, Entry)>,
    summary: &mut Summary,
) -> Result<(), String> {
    network::run(plan, log).await?;
    checker::check(log)?;
    summary.seeds += 1;
    summary.topologies += u64::from(plan.has_topology);
    for (_, entry) in log.iter() {
        if let Entry::Granted { events, is_at_once, .. } = entry {
            summary.grants += 1;
            summary.own_grants += u64::from(*is_at_once);
            summary.messages += events.len() as u64;
        }
    }
    if plan.is_repeatable {
        let mut plain = Vec::new();
        network::run(&plan.without_features(), &mut plain).await?;
        checker::compare(log, &plain)?;
        summary.comparisons += 1;
    }
    Ok(())
}
