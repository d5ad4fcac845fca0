//! `quartic bench`: workloads written on the public SDK, in which every delivery is checked.
//!
//! A workload is a file with a `run` for one federate, and a variant of [`Workload`].

mod all_to_all;
mod delay;
mod engine;
mod federate;
mod lockstep;
mod mixed;
mod payload;
mod phold;
mod ping;
mod processes;
mod report;
mod ring;
mod stream;

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use futures::{StreamExt, TryStreamExt};
use quartic_rti::{ErrorKind, Rti};
use tokio::task::JoinSet;

use self::federate::BenchFederate;
use self::report::{Measured, Report};
use crate::child_processes::Link;

const MOST_FEDERATES: i64 = 1_000_000;
const MOST_PROCESSES: u32 = 1024;
const MOST_EXECUTIONS: i64 = 64;
const JOINS_AT_ONCE: usize = 256;
const USUAL_KINDS: u32 = 8;
const GREATEST_COUNT: u64 = 1_000_000_000;

#[derive(clap::Args)]
pub struct Arguments {
    workload: Workload,
    /// How many federates take part
    #[arg(long, value_name = "N", default_value_t = 2)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=MOST_FEDERATES))]
    federates: u32,
    /// The steps, updates or round trips to measure, after a twentieth as many to warm up
    #[arg(long, value_name = "C", value_parser = clap::value_parser!(u64).range(1..=GREATEST_COUNT))]
    count: Option<u64>,
    /// For `mixed`, how many different subscriptions there are [default: 8]
    #[arg(long, value_name = "K")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(mixed::MOST_KINDS)))]
    kinds: Option<u32>,
    /// For `mixed`, send through an `Owned` and read through a `Table`
    #[arg(long)]
    helpers: bool,
    /// For `lockstep`, how long each federate computes in a step, such as 1ms
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    work: Option<Duration>,
    /// For `lockstep` and `ring`, each federate's lookahead in steps [default: 1]
    #[arg(long, value_name = "L", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    lookahead: Option<u32>,
    /// Let each federate grant its own advances inside its horizon
    #[arg(long)]
    run_ahead: bool,
    /// For `ring`, give the federation the ring as its topology
    #[arg(long)]
    neighbours: bool,
    /// How many executions, each with N federates, run side by side in the one RTI
    #[arg(long, value_name = "E", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MOST_EXECUTIONS))]
    executions: u32,
    /// Where the RTI is
    #[arg(long, default_value = "local")]
    link: Link,
    /// Over a network, how long each packet takes in each direction, such as 10ms
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    delay: Option<Duration>,
    /// Over QUIC, the share of packets that is lost in each direction, such as 0.01 or 1%
    #[arg(long, value_name = "P", value_parser = delay::share)]
    loss: Option<f64>,
    /// Over a network, how many processes the federates share [default: one each]
    #[arg(long, value_name = "P", value_parser = clap::value_parser!(u32).range(1..))]
    processes: Option<u32>,
    /// Put each process's work on one thread
    #[arg(long)]
    single_thread: bool,
    /// Print the figures as a JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    worker: Option<processes::Worker>,
    #[command(flatten)]
    engine: engine::Arguments,
}

#[derive(ValueEnum, Clone, Copy, PartialEq, Eq)]
enum Workload {
    /// All federates advance step by step, and send nothing
    Lockstep,
    /// In each step, each federate sends one timestamped update to all the others
    AllToAll,
    /// All-to-all with ten typed attributes, of which the federates subscribe to different ones
    Mixed,
    /// Event-driven federates with a small lookahead pass jobs to their neighbours
    Phold,
    /// Each federate sends to the next, and in each step one of them computes for 1 ms
    Ring,
    /// One federate sends updates in receive order, as fast as the others read them
    Stream,
    /// Two federates send an interaction to and fro
    Ping,
    /// Jets send updates through the engine's proxy to a radar federate
    Engine,
}

impl Workload {
    async fn run(self, member: &mut BenchFederate) -> Result<()> {
        // Boxed, so that a federate holds the state of its own workload only.
        match self {
            Self::Lockstep => Box::pin(lockstep::run(member)).await,
            Self::AllToAll => Box::pin(all_to_all::run(member)).await,
            Self::Mixed => Box::pin(mixed::run(member)).await,
            Self::Phold => Box::pin(phold::run(member)).await,
            Self::Ring => Box::pin(ring::run(member)).await,
            Self::Stream => Box::pin(stream::run(member)).await,
            Self::Ping => Box::pin(ping::run(member)).await,
            Self::Engine => unreachable!("the engine generates its own federates"),
        }
    }

    /// Enough for a steady figure, and few enough for a run of seconds.
    fn default_count(self, federates: u64) -> u64 {
        let count = match self {
            Self::Lockstep | Self::Phold => 100_000 / federates,
            Self::AllToAll | Self::Mixed => 100_000 / federates.max(federates * federates / 100),
            Self::Stream => 1_000_000 / (federates - 1),
            Self::Ring => 2000,
            Self::Ping => 20_000,
            Self::Engine => engine::USUAL_COUNT,
        };
        count.max(10)
    }

    fn has_steps(self) -> bool {
        matches!(self, Self::Lockstep | Self::AllToAll | Self::Mixed | Self::Ring)
    }

    fn name(self) -> String {
        self.to_possible_value().expect("none is skipped").get_name().to_owned()
    }
}

/// What every process and federate of a run agrees on.
#[derive(Clone, Copy)]
struct Plan {
    workload: Workload,
    federates: u32,
    count: u64,
    kinds: u32,
    has_helpers: bool,
    work: Option<Duration>,
    lookahead: u32,
    runs_ahead: bool,
    has_topology: bool,
    executions: u32,
    link: Link,
    network: delay::Network,
    /// Those that hold federates.
    processes: u32,
    single_thread: bool,
}

impl Plan {
    fn new(arguments: &Arguments) -> Result<Self> {
        let &Arguments { workload, federates, work, executions, link, single_thread, .. } =
            arguments;
        let all = federates * executions;
        let usual_count = workload.default_count(federates.into());
        let is_slow = work.is_some() || arguments.delay.is_some();
        let count = arguments.count.unwrap_or(usual_count.div_ceil(if is_slow { 50 } else { 1 }));
        let processes = arguments.processes.unwrap_or(match link {
            Link::Local => 1,
            Link::Quic | Link::Tcp => all,
        });
        ensure!(workload != Workload::Ping || federates == 2, "ping is for 2 federates");
        ensure!(link != Link::Local || processes == 1, "--processes needs --link quic or tcp");
        let &Arguments { lookahead, run_ahead, neighbours, delay, loss, .. } = arguments;
        ensure!(link != Link::Local || delay.is_none(), "--delay needs --link quic or tcp");
        ensure!(link == Link::Quic || loss.is_none(), "--loss needs --link quic");
        ensure!(workload == Workload::Ring || !neighbours, "--neighbours is for ring");
        ensure!(
            matches!(workload, Workload::Lockstep | Workload::Ring) || lookahead.is_none(),
            "--lookahead is for lockstep and ring"
        );
        ensure!(
            workload.has_steps() || !run_ahead,
            "--run-ahead is for lockstep, all-to-all, mixed and ring"
        );
        ensure!(processes <= all, "{all} federates cannot fill {processes} processes");
        ensure!(workload == Workload::Mixed || arguments.kinds.is_none(), "--kinds is for mixed");
        ensure!(workload == Workload::Lockstep || work.is_none(), "--work is for lockstep");
        let kinds = arguments.kinds.unwrap_or(USUAL_KINDS);
        let has_helpers = arguments.helpers;
        ensure!(workload == Workload::Mixed || !has_helpers, "--helpers is for mixed");
        ensure!(
            !has_helpers || kinds < mixed::MOST_KINDS,
            "with --helpers the last of {kinds} kinds would get nothing, since only changes are sent"
        );
        ensure!(
            processes <= MOST_PROCESSES,
            "a run has at most {MOST_PROCESSES} processes, not {processes}; set --processes"
        );
        Ok(Self {
            workload,
            federates,
            count,
            kinds,
            has_helpers,
            work,
            lookahead: lookahead.unwrap_or(1),
            runs_ahead: run_ahead,
            has_topology: neighbours,
            executions,
            link,
            network: delay::Network { delay, loss },
            processes,
            single_thread,
        })
    }

    /// Runs the federates of one process to their end, or until the first of them fails.
    fn run_share(
        self,
        process: u32,
        rti: impl Future<Output = quartic_rti::Result<Rti>>,
    ) -> Result<Measured> {
        let share = async { self.run_federates(process, rti.await?).await };
        let mut measured = match self.single_thread {
            true => quartic_rti::single_thread(share)?,
            false => tokio::runtime::Runtime::new()?.block_on(share)?,
        };
        measured.peak_rss_kib = report::peak_rss_kib(std::process::id());
        Ok(measured)
    }

    async fn run_federates(self, process: u32, rti: Rti) -> Result<Measured> {
        let mut federations = Vec::new();
        for execution in 0..self.executions {
            let federation = rti.federation(format!("bench-{execution}")).federate_type("bench");
            let mut created = federation.clone().module(payload::model());
            if self.has_topology {
                created = ring::with_topology(created, self.federates);
            }
            match created.create().await {
                Err(error) if error.kind() == ErrorKind::FederationExecutionAlreadyExists => {}
                created => created?,
            }
            federations.push(federation);
        }
        let mut tasks = JoinSet::new();
        let members = (process..self.federates * self.executions).step_by(self.processes as usize);
        let joins = members.map(|member| {
            let federation = &federations[(member % self.executions) as usize];
            BenchFederate::join(federation, self, member / self.executions)
        });
        let mut joined = futures::stream::iter(joins).buffered(JOINS_AT_ONCE);
        while let Some(member) = joined.try_next().await? {
            let federate = self.run_federate(member);
            // Beside the actors, or else beside the connection.
            match self.single_thread && self.link == Link::Local {
                true => tasks.spawn_local(federate),
                false => tasks.spawn(federate),
            };
        }
        let mut all = tasks.join_next().await.context("a process has no federate")???;
        while let Some(measured) = tasks.join_next().await {
            all.merge(measured??);
        }
        Ok(all)
    }

    async fn run_federate(self, mut member: Box<BenchFederate>) -> Result<Measured> {
        let index = member.index;
        let run = async {
            Box::pin(member.open()).await?;
            self.workload.run(&mut member).await?;
            Box::pin(member.leave()).await
        };
        run.await.with_context(|| format!("federate {index}"))
    }
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    if arguments.workload == Workload::Engine {
        return engine::run(&arguments).map(|()| ExitCode::SUCCESS);
    }
    ensure!(!arguments.engine.is_given(), "--jets and --tick are for the engine workload");
    let plan = Plan::new(&arguments)?;
    if let Some(worker) = arguments.worker {
        return worker.run(plan).map(|()| ExitCode::SUCCESS);
    }
    let (launched, measured) = match plan.link {
        Link::Local => (SystemTime::now(), plan.run_share(0, async { Rti::embedded() })?),
        Link::Quic | Link::Tcp => processes::run(plan)?,
    };
    let report = Report::new(plan, launched, &measured)?;
    let text = if arguments.json { serde_json::to_string(&report)? } else { report.to_string() };
    writeln!(io::stdout(), "{text}")?;
    Ok(ExitCode::SUCCESS)
}
