//! After a `fork` the child lacks the SDK's threads, and their locks may be held for good. So it may
//! neither use nor drop anything of the SDK's.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::prelude::*;
use quartic_rti::{Error, ErrorKind};

use crate::errors::exception;

static HAS_THREADS: AtomicBool = AtomicBool::new(false);
static HAS_LOST_THREADS: AtomicBool = AtomicBool::new(false);

/// Runs in the child.
#[pyfunction]
pub fn note_fork() {
    HAS_LOST_THREADS.store(HAS_THREADS.load(Relaxed), Relaxed);
}

/// Precedes whatever starts a thread.
pub fn note_threads(py: Python<'_>) -> PyResult<()> {
    HAS_THREADS.store(true, Relaxed);
    refuse_in_child(py)
}

pub fn is_child() -> bool {
    HAS_LOST_THREADS.load(Relaxed)
}

pub fn refuse_in_child(py: Python<'_>) -> PyResult<()> {
    if !is_child() {
        return Ok(());
    }
    let message = "this process was forked after its parent had begun to use Quartic; \
        fork earlier, or use multiprocessing.get_context(\"spawn\")";
    Err(exception(py, &Error::new(ErrorKind::NotConnected, message)))
}

/// A value that a forked child cannot reach.
pub struct ParentOnly<T>(Option<T>);

impl<T> ParentOnly<T> {
    pub fn new(value: T) -> Self {
        Self(Some(value))
    }

    pub fn get(&self, py: Python<'_>) -> PyResult<&T> {
        refuse_in_child(py)?;
        Ok(self.0.as_ref().expect("only `drop` takes it"))
    }
}

impl<T> Drop for ParentOnly<T> {
    fn drop(&mut self) {
        if is_child() {
            std::mem::forget(self.0.take());
        }
    }
}
