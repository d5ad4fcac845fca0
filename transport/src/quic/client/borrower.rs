//! A federate's side of a [loan](super::loan). Only one that is alone on its connections' thread
//! borrows. Where there are several they share the hand-offs, and one that computes must not keep
//! the others' packets waiting.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, Weak};
use std::task::Wake;

use tokio::runtime::Handle;

use super::Driver;
use crate::Sink;
use crate::quic::listening::Listener;

/// A federate's way to run its own connection. What runs it must not be called under a lock that
/// the federate's sink takes.
pub struct Borrower {
    driver: Arc<Driver>,
    knock: Arc<Knock>,
    has_waited: AtomicBool,
}

/// Tells the federate that a packet has come.
struct Knock {
    unanswered: AtomicBool,
    federate: Weak<dyn Sink>,
}

impl Wake for Knock {
    fn wake(self: Arc<Self>) {
        self.unanswered.store(true, SeqCst);
        if let Some(federate) = self.federate.upgrade() {
            federate.deliver(&mut Vec::new());
        }
    }
}

impl Borrower {
    pub(crate) fn new(driver: Arc<Driver>, federate: Weak<dyn Sink>) -> Self {
        driver.federates.fetch_add(1, Relaxed);
        let knock = Arc::new(Knock { unanswered: AtomicBool::new(false), federate });
        Self { driver, knock, has_waited: AtomicBool::new(false) }
    }

    /// Runs the connection if packets have come, before a wait is polled.
    #[inline]
    pub fn before_polling(&self) {
        if self.knock.unanswered.load(SeqCst) {
            self.run();
        }
    }

    /// Runs the connection if it can be borrowed, once a wait has registered its waker.
    pub fn before_waiting(&self) {
        let Driver { tasks, loan, federates } = &*self.driver;
        let listener = || {
            Some(Listener {
                runtime: Handle::try_current().ok()?,
                waker: self.knock.clone().into(),
            })
        };
        if federates.load(Relaxed) > 1 {
            loan.recall();
        } else if loan.begin(tasks, listener) {
            self.has_waited.store(true, Relaxed);
            if tasks.are_due() || self.knock.unanswered.load(SeqCst) {
                self.run();
            }
        }
    }

    /// Whether a send that must leave now is best sent with [`run`](Self::run). The first after a
    /// wait is. Any more are left to the connection's thread, which puts many in a packet.
    #[inline]
    pub fn sends_next(&self) -> bool {
        self.has_waited.load(Relaxed)
            && self.has_waited.swap(false, Relaxed)
            && self.driver.loan.holds()
    }

    /// Runs the connection on this thread, as far as it can go now.
    pub fn run(&self) {
        if self.knock.unanswered.swap(false, SeqCst) {
            self.driver.loan.note_packet();
        }
        self.driver.tasks.poll_here();
    }

    /// For a federate that looks for events without waiting, and so would not hear of packets.
    #[inline]
    pub fn give_back(&self) {
        self.driver.recall();
    }
}

impl Drop for Borrower {
    fn drop(&mut self) {
        self.driver.federates.fetch_sub(1, Relaxed);
        self.give_back();
    }
}
