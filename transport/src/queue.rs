//! A queue whose reader takes everything at once, and is woken once however much was pushed.
//!
//! It has no bound of its own: credits bound what its writers push.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use parking_lot::Mutex;
use tokio::sync::Notify;

/// A new, empty queue.
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let state = Mutex::new(State { items: Vec::new(), reader: None, closed: false });
    let shared = Arc::new(Shared { state, taken: Notify::new() });
    (Sender(shared.clone()), Receiver(shared))
}

struct Shared<T> {
    state: Mutex<State<T>>,
    taken: Notify,
}

struct State<T> {
    items: Vec<T>,
    reader: Option<Waker>,
    closed: bool,
}

/// The writing end. What is pushed after the reader has gone is dropped.
pub struct Sender<T>(Arc<Shared<T>>);

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Sender<T> {
    #[inline(always)]
    pub fn push(&self, item: T) {
        self.push_with(|| item, |_| true);
    }

    /// Makes an item in its place, and wakes the reader only if `wakes` says so. That is given the
    /// number that wait, under the lock that the reader takes them with.
    #[inline(always)]
    pub fn push_with(&self, item: impl FnOnce() -> T, wakes: impl FnOnce(usize) -> bool) {
        self.write(|items| items.extend(std::iter::once_with(item)), wakes);
    }

    /// Pushes all these items, which the reader then takes together.
    #[inline]
    pub fn extend(&self, items: impl IntoIterator<Item = T>) {
        self.write(|waiting| waiting.extend(items), |_| true);
    }

    #[inline(always)]
    fn write(&self, add: impl FnOnce(&mut Vec<T>), wakes: impl FnOnce(usize) -> bool) {
        let mut state = self.0.state.lock();
        if state.closed {
            return;
        }
        add(&mut state.items);
        let waiting = state.items.len();
        let reader = state.reader.take_if(|_| wakes(waiting));
        drop(state);
        if let Some(reader) = reader {
            reader.wake();
        }
    }

    /// How many items wait for the reader.
    pub fn waiting(&self) -> usize {
        self.0.state.lock().items.len()
    }

    /// Whether the reader has gone.
    pub fn is_closed(&self) -> bool {
        self.0.state.lock().closed
    }

    /// Waits until no more than `count` items wait for the reader.
    pub async fn at_most(&self, count: usize) {
        loop {
            let taken = self.0.taken.notified();
            if self.waiting() <= count {
                return;
            }
            taken.await;
        }
    }
}

/// The reading end. Dropping it closes the queue.
pub struct Receiver<T>(Arc<Shared<T>>);

impl<T> Receiver<T> {
    /// Waits for an item, and takes nothing.
    #[inline]
    pub fn poll_ready(&self, context: &mut Context<'_>) -> Poll<()> {
        let mut state = self.0.state.lock();
        if state.items.is_empty() {
            state.reader = Some(context.waker().clone());
            return Poll::Pending;
        }
        Poll::Ready(())
    }

    /// Moves all that wait, if any, to the end of `batch`.
    #[inline]
    pub fn try_take(&self, batch: &mut Vec<T>) {
        let mut state = self.0.state.lock();
        if batch.is_empty() {
            std::mem::swap(&mut state.items, batch);
        } else {
            batch.append(&mut state.items);
        }
        drop(state);
        self.0.taken.notify_waiters();
    }

    /// Waits for an item, then moves all that wait to the end of `batch`.
    #[inline]
    pub fn poll_take(&self, context: &mut Context<'_>, batch: &mut Vec<T>) -> Poll<()> {
        self.poll_ready(context).map(|()| self.try_take(batch))
    }

    /// Waits for items, and takes all that there are. This is cancel-safe.
    pub async fn take(&self, batch: &mut Vec<T>) {
        std::future::poll_fn(|context| self.poll_take(context, batch)).await;
    }

    /// Drops what waits, and all that is pushed from now on.
    pub fn close(&self) {
        let mut state = self.0.state.lock();
        state.closed = true;
        // An item's destructor may push to this very queue.
        let unread = std::mem::take(&mut state.items);
        drop(state);
        drop(unread);
        self.0.taken.notify_waiters();
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        self.close();
    }
}
