//! How the SDK's threads wake an asyncio task without the GIL: they queue its waker, and make a
//! socket readable that the event loop watches.

use std::cell::Cell;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Weak};
use std::task::Wake;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use pyo3::intern;
use pyo3::prelude::*;

/// A task whose calls never wait still lets the others run this often.
const LONGEST_TURN: Duration = Duration::from_millis(5);

thread_local! {
    /// The queue that this thread is about to empty, and which so needs no signal.
    static POLLING: Cell<*const Queue> = const { Cell::new(std::ptr::null()) };
}

/// One event loop's wakers.
#[pyclass(frozen, module = "quartic._native")]
pub struct Wakeups {
    queue: Arc<Queue>,
    reader: UnixStream,
    /// Wakers are used again, since the SDK keeps each different one until it next wakes them.
    idle: Mutex<Vec<Arc<TaskWaker>>>,
    last_yield: Mutex<Instant>,
}

struct Queue {
    woken: Mutex<Woken>,
    writer: UnixStream,
}

/// A waker is here at most once for each time that it was polled with.
#[derive(Default)]
struct Woken {
    wakers: Vec<Arc<TaskWaker>>,
    is_signalled: bool,
}

pub struct TaskWaker {
    queue: Weak<Queue>,
    /// What its task awaits.
    pub future: Mutex<Option<Py<PyAny>>>,
}

impl Wake for TaskWaker {
    fn wake(self: Arc<Self>) {
        let Some(queue) = self.queue.upgrade() else { return };
        let mut woken = queue.woken.lock();
        woken.wakers.push(self);
        if POLLING.get() != Arc::as_ptr(&queue) && !std::mem::replace(&mut woken.is_signalled, true)
        {
            drop(woken);
            _ = (&queue.writer).write(&[0]);
        }
    }
}

#[pymethods]
impl Wakeups {
    #[new]
    fn new() -> io::Result<Self> {
        let (reader, writer) = UnixStream::pair()?;
        reader.set_nonblocking(true)?;
        writer.set_nonblocking(true)?;
        let queue = Arc::new(Queue { woken: Mutex::default(), writer });
        Ok(Self { queue, reader, idle: Mutex::default(), last_yield: Mutex::new(Instant::now()) })
    }

    fn fileno(&self) -> RawFd {
        self.reader.as_raw_fd()
    }

    /// For the event loop, when the socket is readable.
    fn deliver(&self, py: Python<'_>) -> PyResult<()> {
        _ = (&self.reader).read(&mut [0; 16]);
        self.queue.woken.lock().is_signalled = false;
        self.resume_tasks(py)
    }
}

impl Wakeups {
    pub fn take_waker(&self) -> Arc<TaskWaker> {
        let queue = Arc::downgrade(&self.queue);
        let new = || Arc::new(TaskWaker { queue, future: Mutex::default() });
        self.idle.lock().pop().unwrap_or_else(new)
    }

    pub fn return_waker(&self, waker: Arc<TaskWaker>) {
        let future = waker.future.lock().take();
        drop(future);
        self.idle.lock().push(waker);
    }

    /// Runs `poll`, after which the caller must call [`resume_tasks`](Self::resume_tasks).
    pub fn without_signals<T>(&self, poll: impl FnOnce() -> T) -> T {
        let outer = POLLING.replace(Arc::as_ptr(&self.queue));
        let outcome = poll();
        POLLING.set(outer);
        outcome
    }

    pub fn resume_tasks(&self, py: Python<'_>) -> PyResult<()> {
        let wakers = std::mem::take(&mut self.queue.woken.lock().wakers);
        for waker in wakers {
            let Some(future) = waker.future.lock().take() else { continue };
            let future = future.bind(py);
            if !future.call_method0(intern!(py, "done"))?.is_truthy()? {
                future.call_method1(intern!(py, "set_result"), (py.None(),))?;
            }
        }
        Ok(())
    }

    pub fn note_yield(&self) {
        *self.last_yield.lock() = Instant::now();
    }

    pub fn is_yield_due(&self) -> bool {
        self.last_yield.lock().elapsed() > LONGEST_TURN
    }
}
