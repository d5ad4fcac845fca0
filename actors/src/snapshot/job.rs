//! The part of a save or a restore that waits for a disk. An execution hands it out, and whoever
//! drives the execution runs it: the actor on another thread, a simulator whenever it likes.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use quartic_transport::Limits;

use super::{Loaded, Snapshot, Store};

/// A save to be written or read.
pub struct Job(Work);

enum Work {
    Write(Box<Snapshot>, Limits),
    Read { federation: Arc<str>, label: Arc<str> },
}

/// What has come of a [`Job`], for its execution.
pub struct Done(pub(crate) Outcome);

/// An error is the cause, for people.
pub enum Outcome {
    Written(Result<(), String>),
    Read(Result<Box<Loaded>, String>),
}

impl Job {
    pub(crate) fn write(snapshot: Box<Snapshot>, limits: Limits) -> Self {
        Self(Work::Write(snapshot, limits))
    }

    pub(crate) fn read(federation: Arc<str>, label: Arc<str>) -> Self {
        Self(Work::Read { federation, label })
    }

    /// Blocks until the store has done it.
    pub fn run(self, store: &Store) -> Done {
        Done(match self.0 {
            Work::Write(snapshot, limits) => {
                Outcome::Written(catching_panics(|| store.write(&snapshot, &limits)))
            }
            Work::Read { federation, label } => {
                Outcome::Read(catching_panics(|| store.read(&federation, &label)))
            }
        })
    }
}

/// A whole federation waits for the outcome, so even a panic must give one.
fn catching_panics<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("the RTI's store failed".into()))
}
