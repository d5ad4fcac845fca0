//! What is wrong with a recording, in words for its user.

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Error, Result, bail};

/// How many runs of lost events are named.
const NAMED: usize = 8;

#[derive(Default)]
pub struct Damage {
    faults: Vec<String>,
    lost: u64,
    /// The first runs of lost events, and one more if there are more.
    runs: Vec<RangeInclusive<i64>>,
    /// Why the first of them is lost.
    cause: Option<Error>,
}

impl Damage {
    pub fn add(&mut self, fault: impl Into<String>) {
        self.faults.push(fault.into());
    }

    pub fn lose(&mut self, numbers: RangeInclusive<i64>, cause: Error) {
        let (&first, &last) = (numbers.start(), numbers.end());
        self.lost += last.abs_diff(first) + 1;
        self.cause.get_or_insert(cause);
        match self.runs.last_mut() {
            Some(run) if run.end().checked_add(1) == Some(first) => *run = *run.start()..=last,
            _ => self.runs.push(numbers),
        }
        self.runs.truncate(NAMED + 1);
    }

    /// Fails if there is any.
    pub fn check(&self, path: &Path) -> Result<()> {
        let faults = Vec::from_iter(self.faults.iter().cloned().chain(self.describe_losses()));
        if !faults.is_empty() {
            bail!("{path:?} is damaged: {}", faults.join("; "));
        }
        Ok(())
    }

    fn describe_losses(&self) -> Option<String> {
        let cause = self.cause.as_ref()?;
        let runs =
            self.runs.iter().enumerate().map(|(index, run)| match (run.start(), run.end()) {
                _ if index == NAMED => "and more".to_owned(),
                (first, last) if first == last => first.to_string(),
                (first, last) => format!("{first} to {last}"),
            });
        let runs = Vec::from_iter(runs).join(", ");
        Some(match self.lost {
            1 => format!("1 event cannot be read (number {runs}): {cause}"),
            lost => format!("{lost} events cannot be read (numbers {runs}): {cause}"),
        })
    }
}
