//! The threads on which sessions run. A connection's packets are decrypted, read and sent on its own
//! thread. Only receiving them stays with the server's.

use std::io;

use tokio::sync::mpsc;

use crate::local_thread;

/// The sessions that stay on the server's thread. For so few, passing each packet to another thread
/// and back would cost more than it saves.
const FIRST_SESSIONS: usize = 64;

type Job = Box<dyn FnOnce() + Send>;

pub struct Threads {
    most: usize,
    /// The first is the server's own.
    started: Vec<Thread>,
    last: usize,
}

/// A thread where actors can run. It ends with the last of these.
#[derive(Clone)]
pub struct Thread(Option<mpsc::UnboundedSender<Job>>);

impl Threads {
    pub fn new(most: usize) -> Self {
        Self { most, started: vec![Thread::OWN], last: 0 }
    }

    /// The thread for a new connection, when there are this many `sessions`.
    pub fn next(&mut self, sessions: usize) -> Thread {
        if sessions < FIRST_SESSIONS {
            return self.started[0].clone();
        }
        if self.started.len() < self.most {
            match Thread::start() {
                Ok(thread) => self.started.push(thread),
                Err(error) => {
                    tracing::warn!(%error, "cannot start a thread, so sessions share one")
                }
            }
        }
        self.last = (self.last + 1) % self.started.len();
        self.started[self.last].clone()
    }
}

impl Thread {
    /// The server's own.
    pub const OWN: Self = Self(None);

    fn start() -> io::Result<Self> {
        // Each job is for a client that holds one of the `max_handshakes` or `max_connections` places.
        let (jobs, mut incoming) = mpsc::unbounded_channel::<Job>();
        let serve = async move {
            while let Some(job) = incoming.recv().await {
                job();
            }
        };
        local_thread::spawn("quartic-sessions", true, || (Self(Some(jobs)), serve))
    }

    /// Runs a job that starts a task or an actor there. It must be called on the server's thread.
    pub fn run(&self, job: impl FnOnce() + Send + 'static) {
        match &self.0 {
            Some(jobs) => _ = jobs.send(Box::new(job)),
            None => job(),
        }
    }
}
