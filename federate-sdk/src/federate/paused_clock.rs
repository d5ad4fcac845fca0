//! Time-outs under `tokio::time::pause`. A paused clock jumps to the next timer whenever all tasks
//! wait, and it cannot know that they wait for an RTI that is at work on another thread.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use quartic_transport::status::{Status, WaitReason};

use super::Federate;

/// A time-out passes in this many steps, so that other tasks' timers can set the RTI to work.
const STEPS: u32 = 64;
/// The real time without a request after which a federation counts as idle.
const IDLE_TIME: Duration = Duration::from_millis(3);
/// However short the time-out, a federation may work for this much real time.
const LEAST_WORKING_TIME: Duration = Duration::from_secs(10);

pub fn is_clock_paused() -> bool {
    let before = tokio::time::Instant::now();
    let real = Instant::now();
    while Instant::now() == real {}
    tokio::time::Instant::now() == before
}

/// A paused clock stands still meanwhile, as it does for any blocking task.
pub async fn sleep_in_real_time(duration: Duration) {
    if !is_clock_paused() {
        return tokio::time::sleep(duration).await;
    }
    // Dropping this future ends the blocking task at once.
    let (_sleeping, dropped) = mpsc::sync_channel::<()>(0);
    _ = tokio::task::spawn_blocking(move || dropped.recv_timeout(duration)).await;
}

impl Federate {
    /// Lets `limit` pass on a paused clock, but only while the federation is idle. One that is never
    /// idle gets as much real time.
    pub(super) async fn sleep_on_paused_clock(&self, limit: Duration) {
        let start = tokio::time::Instant::now();
        let real_start = Instant::now();
        let mut requests = None;
        while real_start.elapsed() < limit.max(LEAST_WORKING_TIME) {
            sleep_in_real_time(IDLE_TIME).await;
            let Some(Ok(status)) = self.status_if_answered().await else { break };
            let has_new_requests = requests.replace(status.requests) != Some(status.requests);
            if has_new_requests || waits_for_the_rti(&status) {
                continue;
            }
            let left = limit.saturating_sub(start.elapsed());
            if left.is_zero() {
                break;
            }
            tokio::time::sleep(left.min(limit / STEPS + Duration::from_nanos(1))).await;
        }
    }
}

/// Whether a wait will end by itself: one for the scaled clock, or for a save to be written.
fn waits_for_the_rti(status: &Status) -> bool {
    let mut waits = status.federates.iter().flat_map(|federate| &federate.waits);
    waits.any(|wait| match wait.reason {
        WaitReason::Clock => true,
        WaitReason::Save(_) => wait.held_by.is_empty(),
        _ => false,
    })
}
