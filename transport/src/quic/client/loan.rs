//! Lending a connection to its federate. Handing each packet to or from the connection's own thread
//! costs a light federate half as much again as its step. During a loan, packets wake the federate's
//! runtime, and the federate runs the connection's tasks whenever it waits.
//!
//! A loan lasts only while the federate keeps taking packets. Whatever else it does, and whatever
//! becomes of its runtime, every task is polled within [`TERM`] of the last packet that it took.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use futures::FutureExt;
use parking_lot::Mutex;
use tokio::sync::Notify;

use super::tasks::Tasks;
use super::watchdog::Watchdog;
use crate::quic::listening::{Listener, Listening};

/// Less than quinn's delay for acknowledgements on loopback, so that its timers need not be set.
const TERM: Duration = Duration::from_millis(20);
/// After a loan with fewer packets than this, the next is offered after twice the last pause.
const WORTHWHILE_PACKETS: u64 = 4;
const SHORTEST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Loan {
    pub listening: Arc<Listening>,
    on_offer: AtomicBool,
    holds: AtomicBool,
    ends: Mutex<Option<Instant>>,
    packets: AtomicU64,
    watchdog: OnceLock<Option<Watchdog>>,
    begun: Notify,
    recalled: Notify,
}

impl Loan {
    /// Offers the connection, and takes it back, for as long as it can be lent.
    pub async fn manage(&self, tasks: &Tasks) {
        let mut pause = SHORTEST_PAUSE;
        while self.listening.can_move() {
            // The last loan may have been recalled more than once.
            self.recalled.notified().now_or_never();
            self.on_offer.store(true, SeqCst);
            self.begun.notified().await;
            let Some(Some(watchdog)) = self.watchdog.get() else { return };
            tokio::select! {
                () = watchdog.expired() => {}
                () = self.recalled.notified() => {}
            }
            self.holds.store(false, SeqCst);
            self.listening.set(None);
            tasks.poll_at_home();
            let was_worthwhile = self.packets.swap(0, Relaxed) >= WORTHWHILE_PACKETS;
            pause = if was_worthwhile { SHORTEST_PAUSE } else { LONGEST_PAUSE.min(2 * pause) };
            tokio::time::sleep(pause).await;
        }
    }

    /// Takes up the offer, if there is one and `listener` yields. Says whether a loan now holds.
    pub fn begin(&self, tasks: &Tasks, listener: impl FnOnce() -> Option<Listener>) -> bool {
        if self.on_offer.load(SeqCst)
            && let Some(listener) = listener()
            && self.on_offer.swap(false, SeqCst)
        {
            let _home = tasks.home.enter();
            if self.watchdog.get_or_init(|| Watchdog::new().ok()).is_some() {
                self.renew();
                self.listening.set(Some(listener));
                self.holds.store(true, SeqCst);
                tasks.make_due();
            }
            self.begun.notify_one();
        }
        self.holds()
    }

    /// Follows each packet that the borrower takes, and comes before it polls every task.
    pub fn note_packet(&self) {
        self.packets.fetch_add(1, Relaxed);
        self.renew();
    }

    fn renew(&self) {
        let (now, mut ends) = (Instant::now(), self.ends.lock());
        if let Some(Some(watchdog)) = self.watchdog.get()
            && ends.is_none_or(|ends| ends < now + TERM / 2)
        {
            watchdog.set(TERM);
            *ends = Some(now + TERM);
        }
    }

    #[inline]
    pub fn holds(&self) -> bool {
        self.holds.load(SeqCst)
    }

    /// Whether every task will be polled by then, though nothing wakes it.
    pub fn polls_by(&self, deadline: Instant) -> bool {
        self.holds() && self.ends.lock().is_some_and(|ends| ends <= deadline)
    }

    #[inline]
    pub fn recall(&self) {
        if self.holds() {
            self.recalled.notify_one();
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::pin::pin;
    use std::task::Waker;

    use tokio::runtime::Handle;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_recalled_loan_ends_at_once_and_one_that_was_of_no_use_delays_the_next() {
        let (loan, tasks) = (Loan::default(), Tasks::new());
        let listener =
            || Some(Listener { runtime: Handle::current(), waker: Waker::noop().clone() });
        let mut lender = pin!(loan.manage(&tasks));
        lender.as_mut().now_or_never();
        for (packets, pause_ms) in [(0, 2), (3, 4), (0, 8), (4, 1), (0, 2)] {
            assert!(loan.begin(&tasks, listener));
            (0..packets).for_each(|_| loan.note_packet());
            lender.as_mut().now_or_never();
            assert!(loan.holds());

            loan.recall();
            loan.recall();
            lender.as_mut().now_or_never();
            assert!(loan.listening.get().is_none());
            for _ in 0..pause_ms {
                assert!(!loan.begin(&tasks, listener));
                tokio::time::advance(Duration::from_millis(1)).await;
                lender.as_mut().now_or_never();
            }
        }
    }
}
