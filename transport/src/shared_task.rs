//! A task that any thread may poll, and whose home polls it when no other does.
//!
//! One thread polls it at a time. After every wake-up and every [`SharedTask::poll_here`] a poll
//! begins, unless the task or its home has ended. `tests/shared_task.rs` checks both with loom.

use std::future::poll_fn;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use futures::FutureExt;
use futures::future::BoxFuture;
use tokio::runtime::Handle;
use tokio::task::coop::unconstrained;

use super::Mutex;

/// How often another thread polls a task that keeps being woken, before it leaves it to its home.
const MOST_POLLS: usize = 4;

pub struct SharedTask(Mutex<State>);

#[derive(Default)]
struct State {
    /// `None` while a thread polls it, and once it has ended.
    task: Option<(BoxFuture<'static, ()>, Waker)>,
    /// Whether it has been woken since its latest poll began.
    is_due: bool,
    has_ended: bool,
    /// Set while the home waits.
    home: Option<Waker>,
}

impl SharedTask {
    /// The current runtime is its home, whose timers and sockets it uses on any thread.
    pub fn new(future: impl Future<Output = ()> + Send + 'static) -> Arc<Self> {
        let shared = Arc::new(Self(Mutex::new(State { is_due: true, ..State::default() })));
        // A panic ends only this task, and a task that polls it spends none of its own tokio budget.
        let mut future = unconstrained(AssertUnwindSafe(future).catch_unwind()).map(drop).boxed();
        let home = Handle::current();
        let future = poll_fn(move |context| {
            let _entered = home.enter();
            future.poll_unpin(context)
        });
        shared.0.lock().task = Some((future.boxed(), shared.clone().into()));
        shared
    }

    /// Polls the task whenever it is due, until it ends. Dropping this ends it too.
    pub fn run_at_home(self: Arc<Self>) -> impl Future<Output = ()> + Send {
        let home = Home(self);
        async move {
            while poll_fn(|context| home.poll_due(context)).await {
                if home.0.poll(1) {
                    tokio::task::yield_now().await;
                }
            }
        }
    }

    /// Polls the task on this thread. If another thread is polling it, that one polls it again.
    pub fn poll_here(&self) {
        self.poll(MOST_POLLS);
    }

    /// Polls it up to `most` times while it is due. Returns whether it has left the rest to its home.
    fn poll(&self, most: usize) -> bool {
        let mut state = self.0.lock();
        state.is_due = true;
        let Some((mut future, waker)) = state.task.take() else { return false };
        for _ in 0..most {
            state.is_due = false;
            drop(state);
            let poll = future.poll_unpin(&mut Context::from_waker(&waker));
            state = self.0.lock();
            state.has_ended |= poll.is_ready();
            if state.has_ended || !state.is_due {
                break;
            }
        }
        if !state.has_ended {
            state.task = Some((future, waker));
        }
        let is_left = state.is_due || state.has_ended;
        let home = state.home.take_if(|_| is_left);
        // A future that has ended is dropped after this, since that may wake it.
        drop(state);
        home.into_iter().for_each(Waker::wake);
        is_left
    }

    /// Has the task polled by its home, or again by the thread that is polling it.
    pub fn wake_home(&self) {
        let mut state = self.0.lock();
        state.is_due = true;
        let is_idle = state.task.is_some();
        let home = state.home.take_if(|_| is_idle);
        drop(state);
        home.into_iter().for_each(Waker::wake);
    }
}

impl Wake for SharedTask {
    fn wake(self: Arc<Self>) {
        self.wake_home();
    }
}

struct Home(Arc<SharedTask>);

impl Home {
    /// Waits until the task is due, or yields false once it has ended.
    fn poll_due(&self, context: &Context<'_>) -> Poll<bool> {
        let mut state = self.0.0.lock();
        if state.has_ended || (state.is_due && state.task.is_some()) {
            return Poll::Ready(!state.has_ended);
        }
        state.home = Some(context.waker().clone());
        Poll::Pending
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        let mut state = self.0.0.lock();
        state.has_ended = true;
        let task = state.task.take();
        drop(state);
        drop(task);
    }
}
