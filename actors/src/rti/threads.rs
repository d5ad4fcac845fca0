//! The threads on which executions run. A new execution goes to the least busy one that is alive.
//!
//! One execution's managers share a thread, since a wake-up costs a hundred times a mailbox.

use std::io;

use parking_lot::Mutex;
use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::local_thread;
use tokio::sync::{mpsc, oneshot};

use super::stopped;
use crate::core::setup::Setup;
use crate::execution::ExecutionHandle;
use crate::snapshot::Store;

pub struct Threads {
    most: usize,
    hosting: Hosting,
    /// None is ever removed, so one that has died stays known.
    hosts: Mutex<Vec<Host>>,
}

/// What every thread opens its executions with.
#[derive(Clone, Default)]
pub struct Hosting {
    pub store: Store,
    /// Whether a federate that waits runs its execution.
    pub runs_on_federates: bool,
}

/// A thread on which executions run.
struct Host {
    setups: mpsc::Sender<(Setup, oneshot::Sender<Result<ExecutionHandle>>)>,
    executions: Vec<ExecutionHandle>,
}

impl Host {
    /// The host, and what its thread must run until the host is dropped.
    fn new(hosting: Hosting) -> (Self, impl Future<Output = ()>) {
        let (setups, mut incoming) = mpsc::channel::<(Setup, oneshot::Sender<_>)>(1);
        let serve = async move {
            while let Some((setup, answer)) = incoming.recv().await {
                let Hosting { store, runs_on_federates } = hosting.clone();
                // In a task of its own, a panic does not end the thread.
                actix::spawn(async move {
                    _ = answer.send(ExecutionHandle::open(setup, store, runs_on_federates))
                });
            }
        };
        (Self { setups, executions: Vec::new() }, serve)
    }

    fn is_alive(&self) -> bool {
        !self.setups.is_closed()
    }
}

impl Threads {
    /// The threads, and what the first of them must run until they are dropped.
    pub fn new(most: usize, hosting: Hosting) -> (Self, impl Future<Output = ()>) {
        let (first, serve) = Host::new(hosting.clone());
        (Self { most, hosting, hosts: Mutex::new(vec![first]) }, serve)
    }

    /// Fails if any thread has died.
    pub fn check(&self) -> Result<()> {
        if self.hosts.lock().iter().all(Host::is_alive) {
            return Ok(());
        }
        Err(Error::new(ErrorKind::NotConnected, "one of the RTI's threads has died"))
    }

    /// Forgets the executions that have ended, and counts the others.
    pub fn count_executions(&self) -> usize {
        let mut hosts = self.hosts.lock();
        hosts.iter_mut().for_each(|host| host.executions.retain(ExecutionHandle::is_open));
        hosts.iter().map(|host| host.executions.len()).sum()
    }

    pub fn executions(&self) -> Vec<ExecutionHandle> {
        self.hosts.lock().iter().flat_map(|host| host.executions.clone()).collect()
    }

    pub async fn open(&self, setup: Setup) -> Result<ExecutionHandle> {
        self.grow();
        let index = self.least_busy().ok_or_else(stopped)?;
        let setups = self.hosts.lock()[index].setups.clone();
        let (answer, answered) = oneshot::channel();
        // A failure drops the answer's sender too.
        _ = setups.send((setup, answer)).await;
        let execution = answered.await.map_err(|_| {
            Error::new(ErrorKind::RTIinternalError, "the execution failed as it started")
        })??;
        self.hosts.lock()[index].executions.push(execution.clone());
        Ok(execution)
    }

    /// Starts another thread if all have executions and there may be more.
    fn grow(&self) {
        let mut hosts = self.hosts.lock();
        let alive = || hosts.iter().filter(|host| host.is_alive());
        if alive().count() >= self.most || alive().any(|host| host.executions.is_empty()) {
            return;
        }
        let hosting = self.hosting.clone();
        match spawn(move || Host::new(hosting)) {
            Ok(host) => hosts.push(host),
            Err(error) => tracing::warn!(%error, "cannot start a thread, so executions share one"),
        }
    }

    fn least_busy(&self) -> Option<usize> {
        let hosts = self.hosts.lock();
        let alive = hosts.iter().enumerate().filter(|(_, host)| host.is_alive());
        alive.min_by_key(|(_, host)| host.executions.len()).map(|(index, _)| index)
    }
}

/// Starts a thread for executions, which use no sockets.
pub fn spawn<Value: Send + 'static, Work: Future<Output = ()>>(
    start: impl FnOnce() -> (Value, Work) + Send + 'static,
) -> io::Result<Value> {
    local_thread::spawn("quartic-rti", false, start)
}

#[cfg(test)]
mod tests {
    use quartic_transport::{Create, DirectoryRequest, Link};

    use super::*;
    use crate::{Config, Rti};

    #[tokio::test]
    async fn a_thread_that_has_died_fails_the_check_and_gets_no_execution() -> Result<()> {
        let rti = Rti::spawn(Config { threads: 2, ..Config::default() })?;
        rti.check_health()?;
        let doomed = spawn(|| (Host::new(Hosting::default()).0, async { panic!("as planned") }));
        rti.0.threads.hosts.lock().push(doomed.unwrap());

        for federation in ["harbour", "airport", "station"] {
            let create = Create { federation: federation.into(), ..Create::default() };
            rti.call(DirectoryRequest::Create(create)).await?;
        }
        assert!(rti.check_health().unwrap_err().message().contains("has died"));
        let hosts = rti.0.threads.hosts.lock();
        assert_eq!(Vec::from_iter(hosts.iter().map(|host| host.executions.len())), [2, 0, 1]);
        Ok(())
    }
}
