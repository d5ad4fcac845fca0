//! The tasks of one connection, its session's and quinn's, which any thread can run. So a packet
//! passes through all of them with one wake-up, on the thread that wants it.
//!
//! Their keeper is a task on the runtime where they began, their home. It runs whatever is woken and
//! nobody else is running.

use std::future::poll_fn;
use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{Context, Poll, Wake, Waker};

use futures::FutureExt;
use futures::future::BoxFuture;
use futures::task::AtomicWaker;
use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::task::coop::unconstrained;

/// How often a thread goes through the tasks, before it leaves the rest to the keeper's next turn.
const PASSES: usize = 4;

pub struct Tasks {
    /// Their timers and sockets belong to it, whichever thread runs them.
    pub home: Handle,
    tasks: Mutex<Vec<Task>>,
    spawned: Mutex<Vec<Task>>,
    all_due: AtomicBool,
    bell: Arc<Bell>,
}

struct Task {
    future: BoxFuture<'static, ()>,
    alarm: Arc<Alarm>,
    waker: Waker,
}

/// Wakes the keeper, unless a thread is running the tasks and will see that it has rung.
#[derive(Default)]
struct Bell {
    rung: AtomicBool,
    attended: AtomicBool,
    keeper: AtomicWaker,
}

struct Alarm {
    due: AtomicBool,
    bell: Arc<Bell>,
}

impl Bell {
    fn ring(&self) {
        self.rung.store(true, SeqCst);
        if !self.attended.load(SeqCst) {
            self.keeper.wake();
        }
    }
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.due.store(true, SeqCst);
        self.bell.ring();
    }
}

impl Tasks {
    /// No tasks yet, with the current runtime as their home.
    pub fn new() -> Self {
        let (tasks, spawned, all_due, bell) = Default::default();
        Self { home: Handle::current(), tasks, spawned, all_due, bell }
    }

    pub fn spawn(&self, future: impl Future<Output = ()> + Send + 'static) {
        // A panic ends its own task, and a federate that helps spends none of its tokio budget.
        let future = unconstrained(AssertUnwindSafe(future).catch_unwind()).map(drop).boxed();
        let alarm = Arc::new(Alarm { due: AtomicBool::new(true), bell: self.bell.clone() });
        self.spawned.lock().push(Task { future, waker: alarm.clone().into(), alarm });
        self.bell.ring();
    }

    /// Is the keeper until the last task has ended. Dropping it drops the tasks.
    pub async fn keep(&self) {
        struct Ending<'a>(&'a Tasks);

        impl Drop for Ending<'_> {
            fn drop(&mut self) {
                for tasks in [&self.0.tasks, &self.0.spawned] {
                    let unfinished = std::mem::take(&mut *tasks.lock());
                    drop(unfinished);
                }
            }
        }

        let _ending = Ending(self);
        poll_fn(|context| {
            self.bell.keeper.register(context.waker());
            let mut tasks = self.tasks.lock();
            self.run(&mut tasks, self.all_due.swap(false, SeqCst));
            let have_ended = tasks.is_empty() && self.spawned.lock().is_empty();
            if have_ended { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
    }

    /// Has every task polled at the next run, and wakes nobody for it.
    #[inline]
    pub fn make_due(&self) {
        self.all_due.store(true, SeqCst);
    }

    pub fn are_due(&self) -> bool {
        self.all_due.load(SeqCst) || self.bell.rung.load(SeqCst)
    }

    /// Has the keeper poll every task.
    pub fn poll_at_home(&self) {
        self.make_due();
        self.bell.keeper.wake();
    }

    /// Polls every task on this thread, unless another is at it.
    pub fn poll_here(&self) {
        let Some(mut tasks) = self.tasks.try_lock() else { return self.poll_at_home() };
        let _home = self.home.enter();
        self.all_due.store(false, SeqCst);
        self.run(&mut tasks, true);
        if tasks.is_empty() {
            self.bell.keeper.wake();
        }
    }

    fn run(&self, tasks: &mut Vec<Task>, all: bool) {
        let Bell { rung, attended, keeper } = &*self.bell;
        attended.store(true, SeqCst);
        for pass in 0..PASSES {
            rung.store(false, SeqCst);
            tasks.append(&mut self.spawned.lock());
            tasks.retain_mut(|Task { future, alarm, waker }| {
                let is_due = alarm.due.swap(false, SeqCst) || (all && pass == 0);
                !is_due || pin!(future).poll(&mut Context::from_waker(waker)).is_pending()
            });
            if !rung.load(SeqCst) {
                break;
            }
        }
        attended.store(false, SeqCst);
        if rung.load(SeqCst) {
            keeper.wake();
        }
    }
}
