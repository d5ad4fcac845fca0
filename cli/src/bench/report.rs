//! What federates measure, and the figures made of it. A run lasts from the first federate's start
//! to the last one's end.

use std::fmt;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use super::{Plan, Workload};

/// Of one federate or of many. Its times are the system clock's, which processes share.
#[derive(Serialize, Deserialize)]
pub struct Measured {
    pub joined: SystemTime,
    pub started: SystemTime,
    pub ended: SystemTime,
    pub reflections: u64,
    /// PHOLD's events, and those that a sequential run has.
    pub events: u64,
    pub due_events: u64,
    /// The median and the 99th percentile.
    pub round_trip: Option<(Duration, Duration)>,
    pub peak_rss_kib: Option<u64>,
}

impl Measured {
    pub fn new() -> Self {
        let now = SystemTime::now();
        Self {
            joined: now,
            started: now,
            ended: now,
            reflections: 0,
            events: 0,
            due_events: 0,
            round_trip: None,
            peak_rss_kib: None,
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.joined = self.joined.max(other.joined);
        self.started = self.started.min(other.started);
        self.ended = self.ended.max(other.ended);
        self.reflections += other.reflections;
        self.events += other.events;
        self.due_events += other.due_events;
        self.round_trip = self.round_trip.or(other.round_trip);
        self.add_memory(other.peak_rss_kib);
    }

    /// A sum that lacks a process is no figure at all.
    pub fn add_memory(&mut self, kib: Option<u64>) {
        self.peak_rss_kib = self.peak_rss_kib.zip(kib).map(|(own, more)| own + more);
    }
}

/// The most memory that a process has had resident, where the system tells, as Linux does.
pub fn peak_rss_kib(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}

#[derive(Serialize)]
pub struct Report {
    workload: String,
    federates: u32,
    count: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    kinds: Option<u32>,
    executions: u32,
    link: &'static str,
    processes: u32,
    single_thread: bool,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps_per_second: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    percent_of_ideal_speed_up: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reflections: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reflections_per_second: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    events: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    events_per_second: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    round_trip_p50_us: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    round_trip_p99_us: Option<f64>,
    join_seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    peak_rss_mib: Option<f64>,
}

impl Report {
    pub(super) fn new(plan: Plan, launched: SystemTime, measured: &Measured) -> Result<Self> {
        let between = |earlier, later: SystemTime| {
            let time = later.duration_since(earlier).context("the system's clock was set back");
            time.map(|time| time.as_secs_f64())
        };
        let seconds = between(measured.started, measured.ended)?;
        let reflections = Some(measured.reflections).filter(|&count| count > 0);
        let Measured { events, due_events, .. } = *measured;
        ensure!(
            events == due_events,
            "{events} events came, and a sequential run has {due_events}"
        );
        let events = Some(events).filter(|&count| count > 0);
        let steps = plan.count * u64::from(plan.executions);
        let microseconds = |time: Duration| time.as_nanos() as f64 / 1e3;
        Ok(Self {
            workload: plan.workload.name(),
            federates: plan.federates,
            count: plan.count,
            kinds: (plan.workload == Workload::Mixed).then_some(plan.kinds),
            executions: plan.executions,
            link: plan.link.name(),
            processes: plan.processes,
            single_thread: plan.single_thread,
            seconds,
            steps_per_second: plan.workload.has_steps().then_some(steps as f64 / seconds),
            percent_of_ideal_speed_up: plan
                .work
                .map(|work| 100.0 * ideal_seconds(plan, work) / seconds),
            reflections,
            reflections_per_second: reflections.map(|count| count as f64 / seconds),
            events,
            events_per_second: events.map(|count| count as f64 / seconds),
            round_trip_p50_us: measured.round_trip.map(|(median, _)| microseconds(median)),
            round_trip_p99_us: measured.round_trip.map(|(_, slow)| microseconds(slow)),
            join_seconds: between(launched, measured.joined)?,
            peak_rss_mib: measured.peak_rss_kib.map(|kib| kib as f64 / 1024.0),
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { workload, federates, count, link, processes, .. } = self;
        write!(formatter, "{workload}: {federates} federates, count {count}, link {link}")?;
        if self.executions > 1 {
            write!(formatter, ", {} executions", self.executions)?;
        }
        if *processes > 1 {
            write!(formatter, ", {processes} processes")?;
        }
        for (name, figure, unit) in [
            ("steps", self.steps_per_second, "a second"),
            ("speed-up", self.percent_of_ideal_speed_up, "% of the ideal"),
            ("reflections", self.reflections_per_second, "a second"),
            ("events", self.events_per_second, "a second"),
            ("round trip", self.round_trip_p50_us, "µs at the median"),
            ("round trip", self.round_trip_p99_us, "µs at the 99th percentile"),
            ("measured for", Some(self.seconds), "s"),
            ("joining", Some(self.join_seconds), "s"),
            ("peak memory", self.peak_rss_mib, "MiB"),
        ] {
            let figure = match figure {
                Some(large @ 1000.0..) => HumanCount(large.round() as u64).to_string(),
                Some(middling @ 10.0..) => format!("{middling:.1}"),
                Some(small) => format!("{small:.3}"),
                None => continue,
            };
            write!(formatter, "\n  {name:<12} {figure:>12} {unit}")?;
        }
        Ok(())
    }
}

/// How long the federates' work takes if it is spread evenly over the cores, and nothing else is done.
fn ideal_seconds(plan: Plan, work: Duration) -> f64 {
    let federates = f64::from(plan.federates * plan.executions);
    let cores = std::thread::available_parallelism().map_or(1.0, |cores| cores.get() as f64);
    plan.count as f64 * work.as_secs_f64() * (federates / cores).max(1.0)
}
