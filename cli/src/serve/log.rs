//! The server's log, on standard error. Peers cause most of its lines, so each kind of line has a
//! bounded rate, and a flood of one kind hides no other.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tracing::callsite::Identifier;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::prelude::*;

use crate::output::STDERR;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// How much to log: off, error, warn, info, debug or trace
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log: LevelFilter,
    /// How to write the log's lines
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    log_format: Format,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Text,
    Json,
}

/// Counts the lines of each kind in the current second.
#[derive(Clone)]
pub struct Log {
    most: u64,
    counts: Arc<Mutex<HashMap<Identifier, u64>>>,
    /// How many lines standard error had dropped when that was last said.
    dropped: Arc<AtomicU64>,
}

impl Log {
    pub fn start(arguments: &Arguments, most: u64) -> Self {
        let log = Self { most, counts: Arc::default(), dropped: Arc::default() };
        let level = arguments.log;
        // Libraries log each packet, and quote what peers send.
        let targets = Targets::new().with_default(level.min(Level::ERROR.into()));
        let lines = tracing_subscriber::fmt::layer().with_writer(|| &STDERR).with_target(false);
        let lines = match arguments.log_format {
            Format::Text => lines.with_ansi(io::stderr().is_terminal()).boxed(),
            Format::Json => lines.json().flatten_event(true).boxed(),
        };
        let targets = targets.with_target("quartic", level);
        tracing_subscriber::registry().with(lines).with(log.clone()).with(targets).init();
        let ticking = log.clone();
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(Duration::from_secs(1));
                ticking.account();
            }
        });
        log
    }

    /// Begins a new second, and says how many lines the last one has left out.
    pub fn account(&self) {
        let counts = std::mem::take(&mut *self.counts.lock().expect("counting cannot panic"));
        let lines: u64 = counts.values().map(|count| count.saturating_sub(self.most)).sum();
        if lines > 0 {
            tracing::warn!(lines, "left lines out of the log, past --max-log-lines");
        }
        // This warning can be dropped too. That raises the total, so it is tried again.
        let total = STDERR.dropped();
        if self.dropped.swap(total, Ordering::Relaxed) < total {
            tracing::warn!(total, "dropped lines of the log that standard error did not take");
        }
    }
}

impl<S: Subscriber> Layer<S> for Log {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let mut counts = self.counts.lock().expect("counting cannot panic");
        let count = counts.entry(event.metadata().callsite()).or_default();
        *count += 1;
        *count <= self.most
    }
}
