//! What runs a connection, and is quinn's runtime: its tasks, and the loan of them to a federate.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::task::{Context, Poll};
use std::time::Instant;
use std::{fmt, io};

use quinn::{AsyncTimer, AsyncUdpSocket, Runtime, TokioRuntime};

use super::loan::Loan;
use super::tasks::Tasks;
use crate::quic::endpoint;

thread_local! {
    static FEDERATES: Arc<AtomicUsize> = Arc::default();
}

pub struct Driver {
    pub(super) tasks: Tasks,
    pub(super) loan: Arc<Loan>,
    /// The federates of all connections that are at home on the same thread.
    pub(super) federates: Arc<AtomicUsize>,
}

impl Driver {
    /// Starts a connection's first task, at home on the current runtime.
    pub fn start<Task>(first: impl FnOnce(Arc<Self>) -> Task)
    where
        Task: Future<Output = ()> + Send + 'static,
    {
        let federates = FEDERATES.with(Arc::clone);
        let driver = Arc::new(Self { tasks: Tasks::new(), loan: Arc::default(), federates });
        driver.tasks.spawn(first(driver.clone()));
        let lender = driver.clone();
        let lending = tokio::spawn(async move { lender.loan.manage(&lender.tasks).await });
        tokio::spawn(async move {
            driver.tasks.keep().await;
            lending.abort();
        });
    }

    /// Has every task polled when the borrower next waits, or the loan ends. False if it is not lent.
    #[inline]
    pub fn leave_to_borrower(&self) -> bool {
        let is_lent = self.loan.holds();
        if is_lent {
            self.tasks.make_due();
        }
        is_lent
    }

    /// Ends the loan, for someone who needs packets that the borrower may not wait for.
    #[inline]
    pub fn recall(&self) {
        self.loan.recall();
    }
}

impl Runtime for Driver {
    fn new_timer(&self, deadline: Instant) -> Pin<Box<dyn AsyncTimer>> {
        Box::pin(Timer { deadline, set: None, loan: self.loan.clone() })
    }

    fn spawn(&self, future: Pin<Box<dyn Future<Output = ()> + Send>>) {
        self.tasks.spawn(future);
    }

    fn now(&self) -> Instant {
        TokioRuntime.now()
    }

    fn wrap_udp_socket(&self, socket: std::net::UdpSocket) -> io::Result<Arc<dyn AsyncUdpSocket>> {
        endpoint::wrap(socket, self.loan.listening.clone())
    }
}

/// It is set only if no loan ends first, since each deadline that is put off wakes its thread.
struct Timer {
    deadline: Instant,
    set: Option<Pin<Box<dyn AsyncTimer>>>,
    loan: Arc<Loan>,
}

impl AsyncTimer for Timer {
    fn reset(mut self: Pin<&mut Self>, deadline: Instant) {
        self.deadline = deadline;
    }

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let Self { deadline, set, loan } = self.get_mut();
        if loan.polls_by(*deadline) {
            *set = None;
            return Poll::Pending;
        }
        let timer = set.get_or_insert_with(|| TokioRuntime.new_timer(*deadline));
        timer.as_mut().reset(*deadline);
        timer.as_mut().poll(context)
    }
}

impl fmt::Debug for Driver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Driver")
            .field("is_lent", &self.loan.holds())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Timer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Timer").field("deadline", &self.deadline).finish_non_exhaustive()
    }
}
