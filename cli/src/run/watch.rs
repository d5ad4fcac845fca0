//! What a federation's statuses say of a run: its time and rate, and why it stands still.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use quartic_rti::LogicalTime;
use quartic_rti::status::Status;

/// A run in which no federate makes a request for this long stands still.
const STILL: Duration = Duration::from_secs(3);
/// The rate is the mean over this time.
const RATE_TIME: Duration = Duration::from_secs(2);
const MOST_NAMED: usize = 8;

pub struct Watch {
    readings: VecDeque<(Instant, f64)>,
    /// The counts of requests and of federates, and since when they have been so.
    activity: ((u64, usize), Instant),
    /// Who was absent and who was holding, when that was last said.
    explained: Option<(Vec<Arc<str>>, Vec<String>)>,
}

/// The least time among the federates that take part in time management.
pub fn time_of(status: &Status) -> Option<LogicalTime> {
    let managed = status.federates.iter().filter(|it| it.constrained || it.lookahead.is_some());
    managed.map(|federate| federate.time).min()
}

fn holders(status: &Status) -> Vec<String> {
    let names = crate::holders::holders(status).into_iter().filter_map(|holder| holder.name);
    let mut names = Vec::from_iter(names.map(str::to_owned));
    names.sort();
    names
}

fn some(names: &[impl std::fmt::Debug]) -> String {
    let named =
        Vec::from_iter(names.iter().take(MOST_NAMED).map(|name| format!("{name:?}"))).join(", ");
    match names.len().saturating_sub(MOST_NAMED) {
        0 => named,
        others => format!("{named} and {others} more"),
    }
}

impl Watch {
    pub fn new() -> Self {
        Self { readings: VecDeque::new(), activity: ((0, 0), Instant::now()), explained: None }
    }

    /// One line for a terminal.
    pub fn state(&mut self, status: &Status) -> String {
        let mut state = format!("{} joined", status.federates.len());
        if let Some(time) = time_of(status) {
            while self.readings.len() > 1 && self.readings[0].0.elapsed() > RATE_TIME {
                self.readings.pop_front();
            }
            state += &format!(", time {time}");
            if let Some((moment, earlier)) = self.readings.front() {
                let rate = (time.as_f64() - earlier) / moment.elapsed().as_secs_f64();
                state += &format!(", {rate:.1} a second");
            }
            self.readings.push_back((Instant::now(), time.as_f64()));
        }
        state += &crate::status::describe_pause(status);
        let holders = holders(status);
        if !holders.is_empty() {
            state += &format!(", held by {}", some(&holders));
        }
        state
    }

    /// Why nothing has moved for a while, unless that has been said. `absent` have yet to join.
    pub fn explain_standstill(&mut self, status: &Status, absent: Vec<Arc<str>>) -> Option<String> {
        let activity = (status.requests, status.federates.len());
        if activity != self.activity.0 {
            self.activity = (activity, Instant::now());
        }
        if self.activity.1.elapsed() < STILL {
            return None;
        }
        let mut lines = Vec::new();
        if !absent.is_empty() {
            lines.push(format!("not joined: {}", some(&absent)));
        }
        let waits = status
            .federates
            .iter()
            .flat_map(|it| it.waits.iter().map(move |wait| (&it.name, wait)));
        let held = waits.filter(|(_, wait)| !wait.held_by.is_empty());
        lines
            .extend(held.take(MOST_NAMED).map(|(name, wait)| format!("{name:?} waits for {wait}")));
        if !status.deadlock.is_empty() {
            lines.push(format!("deadlock: each of {} waits for the next", some(&status.deadlock)));
        }
        let cause = Some((absent, holders(status)));
        if lines.is_empty() || self.explained == cause {
            return None;
        }
        self.explained = cause;
        Some(format!("nothing has moved for {STILL:?}:\n  {}", lines.join("\n  ")))
    }
}
