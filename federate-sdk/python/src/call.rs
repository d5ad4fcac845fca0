//! One of the SDK's futures, polled on the Python thread that waits for it, without the GIL.

use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use futures::future::BoxFuture;
use futures::{FutureExt, TryFutureExt};
use parking_lot::Mutex;
use pyo3::exceptions::PyRuntimeError;
use pyo3::intern;
use pyo3::prelude::*;
use quartic_rti::Result;

use crate::errors::{OrRaise, without_panic};
use crate::fork::{self, ParentOnly};
use crate::replies::{Deferred, Reply};
use crate::wakeups::{TaskWaker, Wakeups};
use crate::{hook, log};

/// How long a blocking call leaves Ctrl-C unnoticed.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

pub type Pending = BoxFuture<'static, Result<Deferred>>;

#[pyclass(frozen, module = "quartic._native")]
pub struct Call(ParentOnly<Mutex<Progress>>);

#[derive(Default)]
struct Progress {
    future: Option<Pending>,
    /// Set once an event loop has polled it.
    waker: Option<(Arc<TaskWaker>, Py<Wakeups>)>,
}

struct ThreadWaker(Thread);

impl Wake for ThreadWaker {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

thread_local! {
    static THREAD_WAKER: Waker = Arc::new(ThreadWaker(thread::current())).into();
}

pub fn pending<T: Reply>(future: impl Future<Output = Result<T>> + Send + 'static) -> Pending {
    future.map_ok(Deferred::of).boxed()
}

impl Call {
    pub fn new(future: Pending) -> Self {
        Self(ParentOnly::new(Mutex::new(Progress { future: Some(future), waker: None })))
    }

    /// The future is out of its place meanwhile, so that no lock is held while the GIL is awaited.
    fn take_future(&self, py: Python<'_>) -> PyResult<Pending> {
        let future = self.0.get(py)?.lock().future.take();
        future.ok_or_else(|| PyRuntimeError::new_err("this call has ended"))
    }
}

fn poll(future: &mut Pending, waker: &Waker) -> Poll<Result<Deferred>> {
    let _runtime = quartic_rti::untyped::runtime()?.enter();
    without_panic(|| future.poll_unpin(&mut Context::from_waker(waker)))?
}

fn finish(py: Python<'_>, outcome: Result<Deferred>) -> PyResult<Py<PyAny>> {
    hook::take_exception()?;
    let reply = without_panic(|| outcome.or_raise(py)?.make(py)).or_raise(py);
    log::flush_log(py)?;
    reply?
}

#[pymethods]
impl Call {
    /// `(True, result)`, or `False` with the asyncio future to await. With `None` in its place, the
    /// task is to let the others run first.
    fn poll(
        &self,
        wakeups: &Bound<'_, Wakeups>,
        event_loop: &Bound<'_, PyAny>,
    ) -> PyResult<(bool, Py<PyAny>)> {
        let py = wakeups.py();
        let progress = self.0.get(py)?;
        let known = progress.lock().waker.as_ref().map(|(waker, _)| waker.clone());
        let waker = match known {
            Some(waker) => {
                wakeups.get().note_yield();
                waker
            }
            None => {
                let waker = wakeups.get().take_waker();
                progress.lock().waker = Some((waker.clone(), wakeups.clone().unbind()));
                if wakeups.get().is_yield_due() {
                    return Ok((false, py.None()));
                }
                waker
            }
        };
        let wakeups = wakeups.get();
        let mut future = self.take_future(py)?;
        let context = Waker::from(waker.clone());
        match py.detach(|| wakeups.without_signals(|| poll(&mut future, &context))) {
            Poll::Ready(outcome) => {
                wakeups.resume_tasks(py)?;
                Ok((true, finish(py, outcome)?))
            }
            Poll::Pending => {
                progress.lock().future = Some(future);
                let woken = event_loop.call_method0(intern!(py, "create_future"))?;
                let earlier = waker.future.lock().replace(woken.clone().unbind());
                drop(earlier);
                wakeups.resume_tasks(py)?;
                hook::take_exception()?;
                log::flush_log(py)?;
                Ok((false, woken.unbind()))
            }
        }
    }

    /// Blocks the thread until there is a result.
    fn wait(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let mut future = self.take_future(py)?;
        loop {
            // Signals are checked before each poll, since a result that has been taken must be returned.
            py.check_signals()?;
            let polled = py.detach(|| {
                let polled = THREAD_WAKER.with(|waker| poll(&mut future, waker));
                if polled.is_pending() {
                    thread::park_timeout(SIGNAL_INTERVAL);
                }
                polled
            });
            if let Poll::Ready(outcome) = polled {
                return finish(py, outcome);
            }
            hook::take_exception()?;
            log::flush_log(py)?;
        }
    }

    /// Drops the future, if it has not ended.
    fn cancel(&self, py: Python<'_>) -> PyResult<()> {
        if fork::is_child() {
            return Ok(());
        }
        let Progress { future, waker } = std::mem::take(&mut *self.0.get(py)?.lock());
        drop(future);
        if let Some((waker, wakeups)) = waker {
            wakeups.get().return_waker(waker);
        }
        Ok(())
    }
}
