//! Checking that a federation does the same in many schedules.

use std::fmt::{Debug, Write};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::shuffled::{Entry, Record, Shuffled, Traces};
use crate::{Result, Rti, single_thread};

/// A run in which no federate gets anything for this long is stuck.
const SILENCE: Duration = Duration::from_secs(10);

/// Runs a federation in so many shuffled schedules, and checks that all give the same trace and result.
///
/// Each schedule has an RTI of its own, which delays each federate in its own seeded way. A federate's
/// trace is its grants, updates, interactions and timestamped removals, in the order in which it gets
/// them. So a federate that only looks on, and takes messages as they come, should join as an
/// [observer](crate::Federation::observer), which has no trace.
///
/// This blocks, and needs no runtime.
///
/// ```
/// use quartic_rti::testing::assert_repeatable;
/// use quartic_rti::{Federation, Module, Result};
///
/// async fn step(harbour: &Federation, name: &str) -> Result<()> {
///     let federate = harbour.join(name).await?;
///     federate.start().regulating(1).constrained().wait_for(["tug", "ferry"]).await?;
///     federate.advance_to(10).await?;
///     federate.resign().await
/// }
///
/// assert_repeatable(20, async |rti| {
///     let harbour = rti.federation("harbour").module(Module::builder("empty"));
///     tokio::try_join!(step(&harbour, "tug"), step(&harbour, "ferry"))
/// });
/// ```
///
/// # Panics
///
/// With the first event that differs, or with both results. Also if `schedules` is less than 2, if
/// `run` fails, or if it is stuck for ten seconds, and then with who holds whom.
#[track_caller]
pub fn assert_repeatable<T: Debug>(schedules: u64, run: impl AsyncFn(Rti) -> Result<T> + Sync) {
    assert!(schedules >= 2, "it takes at least two schedules to compare, not {schedules}");
    // The caller's thread may have a runtime already.
    let checked = std::thread::scope(|scope| scope.spawn(|| compare(schedules, &run)).join());
    if let Err(failure) = checked.unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
        panic!("{failure}");
    }
}

fn compare<T: Debug>(schedules: u64, run: &impl AsyncFn(Rti) -> Result<T>) -> Result<(), String> {
    let outcome_of = |schedule| {
        single_thread(run_once(schedule, run))
            .map_err(|cause| format!("schedule {schedule} {cause}"))
    };
    let (first_traces, first_result) = outcome_of(1)?;
    for schedule in 2..=schedules {
        let (traces, result) = outcome_of(schedule)?;
        let (what, first, other) = match first_difference(&first_traces, &traces) {
            Some(difference) => difference,
            None if result != first_result => ("the result".into(), first_result, result),
            None => continue,
        };
        return Err(format!(
            "{what} depends on the schedule:\n  schedule 1: {first}\n  schedule {schedule}: {other}"
        ));
    }
    Ok(())
}

async fn run_once<T: Debug>(
    seed: u64,
    run: &impl AsyncFn(Rti) -> Result<T>,
) -> Result<(Traces, String), String> {
    let rti = Rti::embedded().map_err(|error| format!("cannot start: {error}"))?;
    let record = Arc::<Mutex<Record>>::default();
    let shuffled = Shuffled { link: rti.link(), seed, record: record.clone() };
    let stuck = async {
        loop {
            let deliveries = record.lock().deliveries;
            tokio::time::sleep(SILENCE).await;
            if record.lock().deliveries == deliveries {
                break;
            }
        }
        waits(&rti).await.unwrap_or_else(|error| error.to_string())
    };
    let result = tokio::select! {
        biased;
        result = run(Rti::from_link(Arc::new(shuffled))) => result,
        waits = stuck => return Err(format!("is stuck:{waits}")),
    };
    let result = result.map_err(|error| format!("has failed: {error}"))?;
    Ok((std::mem::take(&mut record.lock().traces), format!("{result:?}")))
}

async fn waits(rti: &Rti) -> Result<String> {
    let mut text = String::new();
    for federation in rti.federations().await? {
        for federate in rti.federation(federation.name).status().await?.federates {
            _ = write!(text, "\n  {:?} is at time {}", federate.name, federate.time);
            for wait in federate.waits {
                _ = write!(text, ", and waits for {wait}");
            }
        }
    }
    Ok(text)
}

/// Which event differs, and what it is in each. Of the federates' first differences this is the
/// earliest in logical time, since the others may follow from it.
fn first_difference(one: &Traces, other: &Traces) -> Option<(String, String, String)> {
    let differences = one.keys().chain(other.keys()).filter_map(|name| {
        let traces = [one, other].map(|all| all.get(name).map_or(&[][..], Vec::as_slice));
        let length = traces[0].len().max(traces[1].len());
        let position = (0..length).find(|&at| traces[0].get(at) != traces[1].get(at))?;
        let entries = traces.map(|trace| trace.get(position));
        let time = entries.iter().flatten().map(|entry| entry.time).min()?;
        Some((time, name, position, entries))
    });
    let (time, name, position, entries) = differences.min()?;
    let [one, other] =
        entries.map(|entry: Option<&Entry>| entry.map_or("nothing".into(), |it| it.text.clone()));
    Some((format!("event {} of {name:?}, after time {time},", position + 1), one, other))
}
