//! Which thread runs an embedded RTI or a connection: one of their own, or the caller's.

use std::cell::Cell;
use std::sync::OnceLock;

use quartic_model::{Error, ErrorKind, Result};
use tokio::runtime::{Builder, Handle};
use tokio::task::LocalSet;

thread_local! {
    static SHARES_THREAD: Cell<bool> = const { Cell::new(false) };
}

/// Runs `main` to its end, and with it on this one thread every RTI that it embeds and every
/// connection that it makes. Call it from a plain `fn main`, in place of `#[tokio::main]`.
///
/// Federates that compute next to nothing run up to twice as fast so, since no data passes between
/// cores. Start them with [`tokio::task::spawn_local`] on an
/// embedded RTI, and with [`tokio::spawn`] on a connection, which puts them in the same queue as it.
///
/// Files, and what a large execution does in one piece, such as a save, still take a spare thread.
///
/// A federate that blocks this thread stops its connection's keep-alives too, and can be lost after
/// the server's idle time-out.
///
/// ```
/// quartic_rti::single_thread(async {
///     let rti = quartic_rti::Rti::embedded()?;
///     assert!(rti.federations().await?.is_empty());
///     Ok::<(), quartic_rti::Error>(())
/// })
/// # .unwrap()
/// ```
///
/// # Panics
///
/// Inside another tokio runtime, or if the system has no resources for a new one.
pub fn single_thread<Main: Future>(main: Main) -> Main::Output {
    struct Sharing;

    impl Drop for Sharing {
        fn drop(&mut self) {
            SHARES_THREAD.set(false);
        }
    }

    let runtime = Builder::new_current_thread().enable_all().build().expect("a tokio runtime");
    let tasks = LocalSet::new();
    // Entering lets tasks from `tokio::spawn` embed an RTI too.
    let _entered = tasks.enter();
    let _sharing = Sharing;
    SHARES_THREAD.set(true);
    tasks.block_on(&runtime, main)
}

pub(crate) fn shares_thread() -> bool {
    SHARES_THREAD.get()
}

/// Where connections run. Their own thread keeps them alive however busy the user's runtime is.
pub(crate) fn network() -> Result<Handle> {
    if shares_thread() { Ok(Handle::current()) } else { network_runtime().cloned() }
}

/// The runtime of the SDK's own thread, which starts at the first call.
///
/// # Errors
///
/// `ConnectionFailed` if that thread cannot be started.
pub fn network_runtime() -> Result<&'static Handle> {
    static NETWORK: OnceLock<Result<Handle>> = OnceLock::new();
    let start = || -> std::io::Result<Handle> {
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let handle = runtime.handle().clone();
        let run = move || runtime.block_on(std::future::pending::<()>());
        std::thread::Builder::new().name("quartic-network".into()).spawn(run)?;
        Ok(handle)
    };
    let failed = |error| {
        let message = format!("could not start a thread: {error}");
        Error::new(ErrorKind::ConnectionFailed, message).with_source(error)
    };
    NETWORK.get_or_init(|| start().map_err(failed)).as_ref().map_err(Error::clone)
}
