//! Starting a thread on which actors can run.

use std::io;

use tokio::runtime::Builder;
use tokio::task::LocalSet;

/// Calls `start` on a new thread, inside a `LocalSet`. It makes the value that is returned, and a
/// future with which the thread ends. A runtime that `has_io` takes file descriptors.
pub fn spawn<Value: Send + 'static, Work: Future<Output = ()>>(
    name: &str,
    has_io: bool,
    start: impl FnOnce() -> (Value, Work) + Send + 'static,
) -> io::Result<Value> {
    let (started, outcome) = std::sync::mpsc::sync_channel(1);
    let mut builder = Builder::new_current_thread();
    if has_io {
        builder.enable_io();
    }
    builder.enable_time();
    let run = move || match builder.build() {
        Err(error) => _ = started.send(Err(error)),
        Ok(runtime) => LocalSet::new().block_on(&runtime, async move {
            let (value, work) = start();
            _ = started.send(Ok(value));
            work.await;
        }),
    };
    std::thread::Builder::new().name(name.into()).spawn(run)?;
    outcome.recv().map_err(|_| io::Error::other("it panicked"))?
}
