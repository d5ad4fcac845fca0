//! What each call costs beside a state of 10 n that it leaves alone, as a ratio to its cost beside one
//! of n. It fails above two, or if a busy execution delays another's call by 50 ms.

mod calls;
mod harbour;

use std::cell::Cell;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::FutureExt;
use quartic_integration::Player;
use quartic_rti::{Limits, ResignAction, Result, Rti};

use self::calls::{CALLS, Call};
use self::harbour::{Harbour, STATES, State};

/// As in `quartic serve`.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const N: usize = 10_000;
const SAVES: usize = 200;
const CALLS_AT_ONCE: usize = 100;
const REPEATS: usize = 7;
const GREATEST_RATIO: f64 = 2.0;
const GREATEST_DELAY: Duration = Duration::from_millis(50);

/// Else flow control would keep the held messages and the discoveries from piling up.
fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.unread_bytes = limits.queue_bytes;
    limits.max_points *= 2;
    limits
}

/// The least time for one call in each of the two federations, which take turns.
async fn measure(harbours: [&Harbour; 2], call: Call, count: usize) -> Result<[Duration; 2]> {
    let mut least = [Duration::MAX; 2];
    for _ in 0..REPEATS {
        for (harbour, least) in harbours.iter().zip(&mut least) {
            let started = Instant::now();
            for _ in 0..count {
                harbour.make(call).await?;
            }
            *least = (started.elapsed() / count as u32).min(*least);
        }
    }
    Ok(least)
}

fn report(call: Call, beside: impl std::fmt::Debug, [small, large]: [Duration; 2]) -> bool {
    let ratio = large.div_duration_f64(small);
    let call = format!("{call:?}");
    println!("{call:<28} {small:>9.1?} {large:>9.1?} {ratio:>6.2}  {beside:?}");
    ratio <= GREATEST_RATIO
}

/// Prints each call's worst ratio, and returns whether all are within the target.
async fn compare_states() -> Result<bool> {
    let mut times = vec![Vec::new(); CALLS.len()];
    for state in STATES {
        let rti = Rti::embedding().limits(limits()).start()?;
        let small = Harbour::with(&rti, state, N).await?;
        let large = Harbour::with(&rti, state, 10 * N).await?;
        for (call, times) in CALLS.into_iter().zip(&mut times) {
            times.push((state, measure([&small, &large], call, CALLS_AT_ONCE).await?));
        }
    }
    let ratio = |[small, large]: [Duration; 2]| large.div_duration_f64(small);
    let mut is_met = true;
    for (call, times) in CALLS.into_iter().zip(times) {
        let worst =
            times.into_iter().max_by(|left, right| ratio(left.1).total_cmp(&ratio(right.1)));
        let (state, times) = worst.expect("there are states");
        is_met &= report(call, state, times);
    }
    Ok(is_met)
}

async fn compare_saves() -> Result<bool> {
    let folders = [(); 2].map(|()| tempfile::tempdir().expect("a temporary folder"));
    let mut harbours = Vec::new();
    for (folder, saves) in folders.iter().zip([SAVES, 10 * SAVES]) {
        let rti = Rti::embedding().data(folder.path()).start()?;
        let harbour = Harbour::with(&rti, State::Objects, 0).await?;
        for _ in 0..saves {
            harbour.make(Call::Save).await?;
        }
        harbours.push(harbour);
    }
    let times = measure([&harbours[0], &harbours[1]], Call::Save, 10).await?;
    Ok(report(Call::Save, format_args!("Saves"), times))
}

/// The calls that go through all of a federation's objects.
#[derive(Clone, Copy, Debug)]
enum Broad {
    Subscribe,
    RequestValues,
    Save,
    Restore,
    Resign,
}

impl Broad {
    async fn make(self, tug: &Player, radar: &Player) -> Result<()> {
        let the = tug.the;
        match self {
            Self::Subscribe => {
                radar.unsubscribe_object_class(the.vessel).await?;
                radar.subscribe_attributes(the.vessel, [the.position]).await
            }
            Self::RequestValues => radar.request_class_update(the.vessel, [the.flag], "").await,
            Self::Save => tug.save("full").await,
            Self::Restore => tug.restore("full").await,
            Self::Resign => tug.resign_with(ResignAction::DeleteObjects).await,
        }
    }
}

/// Prints how long each broad call on 10 n objects delays another execution of the same thread, and
/// returns whether all are within the target.
async fn compare_delays() -> Result<bool> {
    let rti = Rti::embedding().limits(limits()).start()?;
    let Harbour { tug, radar, pilot: _pilot, .. } =
        Harbour::with(&rti, State::Objects, 10 * N).await?;
    let busy = Arc::new([tug, radar]);
    let idle = Harbour::with(&rti, State::Objects, 0).await?;
    let mut is_met = true;
    for call in [Broad::Subscribe, Broad::RequestValues, Broad::Save, Broad::Restore, Broad::Resign]
    {
        // What the busy federates do themselves, such as saving their own state, is not the RTI's work.
        let busy = busy.clone();
        let work = tokio::task::spawn_blocking(move || {
            let [tug, radar] = &*busy;
            futures::executor::block_on(call.make(tug, radar))?;
            while tug.try_next_event().or_else(|| radar.try_next_event()).is_some() {}
            Ok(())
        });
        let delay =
            delay_of_a_neighbour(work.map(|outcome| outcome.expect("it does not panic")), &idle)
                .await?;
        println!("{call:?} delayed another execution's call by at most {delay:.1?}.");
        is_met &= delay < GREATEST_DELAY;
    }
    Ok(is_met)
}

/// The longest time between the ends of two calls of the `idle` execution, until `work` has ended.
async fn delay_of_a_neighbour(
    work: impl Future<Output = Result<()>>,
    idle: &Harbour,
) -> Result<Duration> {
    let is_done = Cell::new(false);
    let work = work.inspect(|_| is_done.set(true));
    let probe = async {
        let mut longest = Duration::ZERO;
        while !is_done.get() {
            let started = Instant::now();
            idle.make(Call::RepeatSubscription).await?;
            tokio::task::yield_now().await;
            longest = longest.max(started.elapsed());
        }
        Ok(longest)
    };
    futures::try_join!(work, probe).map(|((), longest)| longest)
}

fn main() -> Result<ExitCode> {
    quartic_rti::single_thread(async {
        let mut is_met = compare_delays().await?;
        println!("{:<28} {:>9} {:>9} {:>6}  worst beside", "call", "n", "10 n", "ratio");
        is_met &= compare_states().await?;
        is_met &= compare_saves().await?;
        Ok(if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    })
}
