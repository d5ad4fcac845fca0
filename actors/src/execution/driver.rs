//! Lets a federate that is about to wait do the work that it waits for, on its own thread. That saves
//! two thread wake-ups, each of which costs many times what a time step does.
//!
//! While federates wait often, their inputs wake no thread: the next federate to wait takes them
//! along. A standby thread then looks every [`TICK`], and hands the work back to its home if no
//! federate has done it. So an input waits for at most two ticks.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, OnceLock, Weak, mpsc};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use quartic_transport::{DEFERRABLE_INPUTS, Driver, Input, SharedTask, queue};

const TICK: Duration = Duration::from_micros(300);
/// With fewer waits in a tick, the standby thread would cost more than the wake-ups that it saves.
const FREQUENT_WAITS: u32 = 16;

/// Runs an execution's task.
pub struct ExecutionDriver {
    this: Weak<Self>,
    task: Arc<SharedTask>,
    inputs: queue::Sender<(u32, Input)>,
    /// Whether the standby thread is watching. Senders read this under the queue's lock, and the task
    /// is woken after it is cleared. So the task finds every input that did not wake it.
    is_watched: AtomicBool,
    /// Whether a federate has run the task since the last tick.
    has_run: AtomicBool,
    /// The federates that have been woken and not yet polled. Some may have dropped their waits and
    /// will never be, so a tick clears a count that stands still.
    woken: AtomicU32,
    woken_at_last_tick: AtomicU32,
    /// The waits since the last tick or, while nothing watches, since `counted_from`.
    waits: AtomicU32,
    counted_from: Mutex<Instant>,
}

impl ExecutionDriver {
    /// Starts a task on the current `LocalSet`, which is its home. The task ends when that does.
    pub fn spawn(
        task: impl Future<Output = ()> + Send + 'static,
        inputs: queue::Sender<(u32, Input)>,
    ) -> Arc<Self> {
        let task = SharedTask::new(task);
        tokio::task::spawn_local(task.clone().run_at_home());
        Arc::new_cyclic(|this| Self {
            this: this.clone(),
            task,
            inputs,
            is_watched: AtomicBool::new(false),
            has_run: AtomicBool::new(false),
            woken: AtomicU32::new(0),
            woken_at_last_tick: AtomicU32::new(0),
            waits: AtomicU32::new(0),
            counted_from: Mutex::new(Instant::now()),
        })
    }

    #[cold]
    fn watch_if_frequent(&self) {
        self.waits.store(0, Relaxed);
        let counted_from = std::mem::replace(&mut *self.counted_from.lock(), Instant::now());
        if counted_from.elapsed() < TICK
            && let Some(standby) = standby_thread()
            && !self.is_watched.swap(true, Relaxed)
        {
            let this = self.this.upgrade().expect("it is in use");
            standby.send(this).expect("the standby thread never ends");
        }
    }

    /// Returns whether to go on watching.
    fn tick(&self) -> bool {
        let has_run = self.has_run.swap(false, Relaxed);
        let is_frequent = self.waits.swap(0, Relaxed) >= FREQUENT_WAITS;
        let woken = self.woken.load(Relaxed);
        let stands_still = self.woken_at_last_tick.swap(woken, Relaxed) == woken && !has_run;
        if stands_still || !is_frequent {
            self.woken.store(0, Relaxed);
        }
        self.is_watched.fetch_and(is_frequent, Relaxed);
        if !has_run || !is_frequent {
            self.task.wake_home();
        }
        is_frequent
    }
}

impl Driver for ExecutionDriver {
    /// A home that is woken in vain can take the core that a woken federate would have had.
    fn defer(&self, precedes_run: bool) -> bool {
        precedes_run || self.is_watched.load(Relaxed)
    }

    /// If other federates are about to run, the last of them does the work for all.
    fn run(&self, will_wait: bool) {
        // Those whom it woke could be left waiting for a thread that does not yield.
        if !will_wait {
            return;
        }
        let waits = self.waits.fetch_add(1, Relaxed) + 1;
        if self.is_watched.load(Relaxed) {
            if self.woken.load(Relaxed) > 0 {
                return;
            }
            self.has_run.store(true, Relaxed);
        } else if waits >= FREQUENT_WAITS {
            self.watch_if_frequent();
        } else if self.inputs.waiting() >= DEFERRABLE_INPUTS {
            // A stream has woken the home, whose share of contended cores would otherwise go unused.
            return;
        }
        self.task.poll_here();
    }

    fn note_woken(&self) {
        self.woken.fetch_add(1, Relaxed);
    }

    fn note_polled(&self) {
        _ = self.woken.fetch_update(Relaxed, Relaxed, |woken| woken.checked_sub(1));
    }
}

/// The process's one standby thread, which watches the drivers that it is sent. It is a thread of its
/// own because tokio's timers count whole milliseconds.
fn standby_thread() -> Option<&'static mpsc::Sender<Arc<ExecutionDriver>>> {
    static STANDBY: OnceLock<Option<mpsc::Sender<Arc<ExecutionDriver>>>> = OnceLock::new();
    let start = || {
        let (sender, drivers) = mpsc::channel::<Arc<ExecutionDriver>>();
        let watch = move || {
            while let Ok(first) = drivers.recv() {
                let mut watched = vec![first];
                while !watched.is_empty() {
                    std::thread::sleep(TICK);
                    watched.extend(drivers.try_iter());
                    watched.retain(|driver| driver.tick());
                }
            }
        };
        std::thread::Builder::new().name("quartic-standby".into()).spawn(watch).ok()?;
        Some(sender)
    };
    STANDBY.get_or_init(start).as_ref()
}
