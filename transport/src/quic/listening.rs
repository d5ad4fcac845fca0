//! Whom a connection's packets wake: the task that reads them, or a listener on another runtime.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;

use parking_lot::{Mutex, MutexGuard};
use tokio::runtime::Handle;

/// A socket follows a change when it is next polled.
#[derive(Debug, Default)]
pub struct Listening {
    listener: Mutex<Option<Listener>>,
    stays: AtomicBool,
}

/// It is woken from its own runtime, and must then poll the task that reads.
#[derive(Debug)]
pub struct Listener {
    pub runtime: Handle,
    pub waker: Waker,
}

impl Listening {
    /// Never where a panic aborts, since only a panic shows that a runtime cannot watch sockets.
    pub fn can_move(&self) -> bool {
        cfg!(panic = "unwind") && !self.stays.load(Relaxed)
    }

    pub fn set(&self, listener: Option<Listener>) {
        *self.listener.lock() = listener;
    }
}

#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
impl Listening {
    pub fn get(&self) -> MutexGuard<'_, Option<Listener>> {
        self.listener.lock()
    }

    /// Asks for no more listeners, since one had a runtime that cannot watch sockets.
    pub fn stay(&self) {
        self.stays.store(true, Relaxed);
    }
}
