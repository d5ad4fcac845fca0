//! For a simulator that has its own loop, and no async runtime.
//!
//! Every call of this SDK that is awaited can be waited for instead, so `.wait()` stands wherever the
//! docs have `.await`.
//!
//! ```
//! use quartic_rti::blocking::Wait;
//! use quartic_rti::{HlaObject, Module, Rti};
//!
//! #[derive(HlaObject)]
//! struct Vessel {
//!     miles: f64,
//! }
//!
//! let model = Module::builder("fleet").class::<Vessel>();
//! let tug = Rti::embedded()?.federation("harbour").module(model).join("tug").wait()?;
//! tug.start().regulating(1).wait()?;
//! let boat = tug.own("boat", Vessel { miles: 0.0 }).wait()?;
//! for step in 1..=10 {
//!     boat.update(|boat| boat.miles += 0.5).at(step).wait()?;
//!     tug.advance_to(step).wait()?;
//! }
//! tug.resign().wait()?;
//! # Ok::<(), quartic_rti::Error>(())
//! ```
//!
//! Between two waits the federate stays connected, its sends leave, and its owned objects answer late
//! joiners. Federates that wait for each other need a thread each.

use std::cell::OnceCell;

use tokio::runtime::{Builder, Handle, Runtime};

use crate::{Error, ErrorKind, Result};

thread_local! {
    /// It runs only while its thread waits.
    static RUNTIME: OnceCell<Runtime> = const { OnceCell::new() };
}

/// Blocking in place of `.await`.
pub trait Wait<T>: IntoFuture<Output = Result<T>> + Sized {
    /// Blocks this thread until the call has ended.
    ///
    /// # Errors
    ///
    /// The call's own, or `CallNotAllowedFromWithinCallback` on a thread of a tokio runtime. The call
    /// is not made then.
    fn wait(self) -> Result<T> {
        if Handle::try_current().is_ok() {
            let message = "wait() would block a thread of a tokio runtime; \
                use .await there, or a thread from std::thread::spawn";
            return Err(Error::new(ErrorKind::CallNotAllowedFromWithinCallback, message));
        }
        RUNTIME.with(|cell| {
            let runtime = match cell.get() {
                Some(runtime) => runtime,
                None => {
                    let runtime = start_runtime()?;
                    cell.get_or_init(|| runtime)
                }
            };
            runtime.block_on(async { self.await })
        })
    }
}

impl<T, Call: IntoFuture<Output = Result<T>>> Wait<T> for Call {}

fn start_runtime() -> Result<Runtime> {
    Builder::new_current_thread().enable_all().build().map_err(|error| {
        let message = format!("could not start a runtime to wait in: {error}");
        Error::new(ErrorKind::RTIinternalError, message).with_source(error)
    })
}
