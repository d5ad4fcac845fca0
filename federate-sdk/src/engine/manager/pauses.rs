//! How long an operator's pauses have held the engine. Its clock and its scenarios leave that out,
//! so that they go on from where they were.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use crate::Federate;
use crate::engine::Shared;
use crate::status::WaitReason;

/// A shorter pause may go unnoticed.
const PERIOD: Duration = Duration::from_millis(100);
/// The RTI is asked about a tick only once that has lasted this long.
const LONG_TICK: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Pauses {
    is_held: bool,
    /// The start of what has yet to be counted of the tick under way.
    tick_since: Option<Instant>,
    counted: Duration,
}

impl Pauses {
    pub fn total(&self) -> Duration {
        let held_since = self.tick_since.filter(|_| self.is_held);
        self.counted + held_since.map_or(Duration::ZERO, |since| since.elapsed())
    }

    pub fn begin_tick(&mut self) {
        self.tick_since = Some(Instant::now());
    }

    pub fn end_tick(&mut self) {
        self.counted = self.total();
        self.tick_since = None;
    }

    fn set_held(&mut self, is_held: bool) {
        if self.is_held && !is_held {
            self.counted = self.total();
            self.tick_since = self.tick_since.map(|_| Instant::now());
        }
        self.is_held = is_held;
    }

    fn may_be_held(&self) -> bool {
        self.is_held || self.tick_since.is_some_and(|since| since.elapsed() >= LONG_TICK)
    }
}

/// `asker` is not the manager's federate, whose notice of a restore a question could take.
pub async fn watch(shared: &Shared, asker: &Federate) -> Infallible {
    loop {
        sleep(PERIOD).await;
        let may_be_held = shared.pauses.lock().may_be_held();
        if may_be_held
            && let Ok(status) = asker.status().await
            && let Some(manager) = status.federate(shared.manager.name())
        {
            let is_held = manager.waits.iter().any(|wait| wait.reason == WaitReason::Operator);
            shared.pauses.lock().set_held(is_held);
        }
    }
}
