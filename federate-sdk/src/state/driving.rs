//! Running the link's driver on a federate's own thread.
//!
//! tokio keeps a task that is woken on a worker for that worker alone, which suits a federate that goes
//! on to wait. But one that only polls may never yield, and so must pass on the task that it has woken.

use std::cell::Cell;

use parking_lot::MutexGuard;
use tokio::runtime::{Handle, RuntimeFlavor};

use super::{Shared, State};

thread_local! {
    /// Whether this thread has woken a federate since it last passed a task on.
    static HAS_WOKEN: Cell<bool> = const { Cell::new(false) };
}

impl Shared {
    /// Locks the state to poll a wait.
    #[inline]
    pub fn lock_to_poll(&self) -> MutexGuard<'_, State> {
        let mut state = self.lock();
        if state.recent_sends > 0 {
            state.sends_in_bursts = std::mem::take(&mut state.recent_sends) > 1;
        }
        if std::mem::take(&mut state.is_woken) {
            self.driver.get().inspect(|driver| driver.note_polled());
        }
        state
    }

    /// Precedes the waking of one of this federate's waits.
    #[inline]
    pub(super) fn note_waking(&self, state: &mut State) {
        let Some(driver) = self.driver.get() else { return };
        HAS_WOKEN.set(true);
        if !std::mem::replace(&mut state.is_woken, true) {
            driver.note_woken();
        }
    }

    /// Runs the driver, with the state unlocked. A wait `is_repeated` if nothing has come since the
    /// federate's last.
    #[inline]
    pub fn run_driver(&self, will_wait: bool, is_repeated: bool) {
        let Some(driver) = self.driver.get() else { return };
        driver.run(will_wait);
        if (is_repeated || !will_wait) && HAS_WOKEN.take() {
            pass_on_woken_task();
        }
    }
}

/// A newer task takes the woken one's place, which puts that where other workers find it.
#[cold]
fn pass_on_woken_task() {
    if let Ok(runtime) = Handle::try_current()
        && runtime.runtime_flavor() != RuntimeFlavor::CurrentThread
    {
        runtime.spawn(async {});
    }
}
