//! The client's end: a handle that any thread may use, in front of one task that owns the
//! connection. The task ends once the handle, its clones and all its ports are gone.

mod connect;
mod connection;
mod driver;
mod fallback;
mod inbox;
mod resume;
mod session;

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use futures::FutureExt;
use futures::channel::oneshot;
use futures::future::{BoxFuture, Shared};
use quartic_model::{Error, ErrorKind, Result};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use self::connection::Connection;
use self::driver::Lease;
pub(super) use self::inbox::Inbox;
use self::resume::Resumer;
use self::session::Session;
use super::pipe::Carrier;
use crate::{
    DirectoryReply, DirectoryRequest, Input, Join, Joined, Link, Port, SharedTask, Sink, queue,
};

type Pipe = super::pipe::Pipe<Carrier<Connection>>;

/// Further joins and directory calls wait here, since a server stops reading if it has too many.
const MOST_PENDING_CALLS: usize = 256;

/// How a client knows its server, and is let in. What is unset comes from the environment.
#[derive(Clone, Default)]
pub struct ClientOptions {
    /// The SHA-256 of the server's certificate, in hexadecimal. Else `QUARTIC_FINGERPRINT`.
    pub fingerprint: Option<String>,
    /// The PEM file of an authority that signed the server's certificate. Else `QUARTIC_CA`.
    pub authority: Option<PathBuf>,
    /// The server's token. Else `QUARTIC_TOKEN`.
    pub token: Option<String>,
    /// The PEM file of a certificate chain, for a server that demands one. Else
    /// `QUARTIC_CLIENT_CERTIFICATE`.
    pub certificate: Option<PathBuf>,
    /// The PEM file of its key. Else `QUARTIC_CLIENT_KEY`, or the certificate's own file.
    pub key: Option<PathBuf>,
    /// Whether no federate may run the connection on its own thread.
    pub background_thread_only: bool,
    /// Whether to go over TCP without trying QUIC.
    pub tcp_only: bool,
    /// Whether it carries the federates of other connections.
    pub is_relay: bool,
}

impl fmt::Debug for ClientOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("ClientOptions"))
            .field("fingerprint", &self.fingerprint)
            .field("authority", &self.authority)
            .field("certificate", &self.certificate)
            .finish_non_exhaustive()
    }
}

/// A connection to an RTI, which any number of federates can share.
#[derive(Clone)]
pub struct Client(Arc<Handle>);

struct Handle {
    task: Arc<SharedTask>,
    lease: Arc<Lease>,
    commands: queue::Sender<Command>,
    inputs: queue::Sender<(u32, Input)>,
    turns: Arc<Semaphore>,
    /// Why the connection ended. It is set before any pending call is dropped unanswered.
    ending: Arc<OnceLock<Error>>,
    closed: Shared<oneshot::Receiver<()>>,
    frame_bytes: u64,
}

enum Command {
    Directory(DirectoryRequest, PendingCall<DirectoryReply>),
    Join(Join, Arc<dyn Sink>, PendingCall<(Joined, Port)>),
    Close,
}

/// Someone who waits for the server's answer, and keeps the connection open until it comes.
pub(super) struct PendingCall<T> {
    answer: oneshot::Sender<Result<T>>,
    handle: Arc<Handle>,
    _turn: OwnedSemaphorePermit,
}

impl Client {
    /// Connects to `host` or `host:port`, and spawns the link's task on the current tokio runtime.
    ///
    /// Without a fingerprint or an authority, only a loopback address works: the client then pins
    /// the fingerprint that this user's server left for that port. Fails within five seconds, with
    /// `Unauthorized` if the token or the certificate is refused and otherwise with `ConnectionFailed`.
    pub async fn connect(address: &str, options: ClientOptions) -> Result<Self> {
        let address = address.to_owned();
        let (commands, command_receiver) = queue::channel();
        let (inputs, input_receiver) = queue::channel();
        let (answer, answered) = oneshot::channel();
        let (running, closed) = oneshot::channel::<()>();
        let ending = Arc::new(OnceLock::new());
        let lease = Lease::new(options.background_thread_only);

        let own_ending = ending.clone();
        let own_lease = lease.clone();
        let task = SharedTask::new(async move {
            let (dialer, pipe, welcome) =
                match connect::connect(&address, options, own_lease.clone()).await {
                    Ok(connected) => connected,
                    Err(error) => return drop(answer.send(Err(error))),
                };
            _ = answer.send(Ok(welcome.frame_bytes));
            let session = Session::new(
                pipe,
                own_lease,
                &address,
                &welcome,
                command_receiver,
                input_receiver,
                own_ending,
            );
            session.run(Resumer::new(dialer, &welcome)).await;
            drop(running);
        });
        tokio::spawn(task.clone().run_at_home());

        let turns = Arc::new(Semaphore::new(MOST_PENDING_CALLS));
        let closed = closed.shared();
        // If this future is dropped, dropping the handle closes the connection.
        let mut handle =
            Handle { task, lease, commands, inputs, turns, ending, closed, frame_bytes: 0 };
        handle.frame_bytes = answered.await.unwrap_or_else(|_| Err(stopped()))?;
        Ok(Self(Arc::new(handle)))
    }

    /// Resolves when the connection has ended, and does not keep it open. If that is because all
    /// was dropped, the server has read all that was sent, and the runtime may stop.
    pub fn closed(&self) -> impl Future<Output = ()> + Send + use<> {
        self.0.closed.clone().map(drop)
    }

    /// Why the connection has ended, once it has.
    pub fn ending(&self) -> Option<&Error> {
        self.0.ending.get()
    }

    /// The longest frame that the server takes.
    pub fn frame_bytes(&self) -> u64 {
        self.0.frame_bytes
    }

    async fn ask<T>(&self, command: impl FnOnce(PendingCall<T>) -> Command) -> Result<T> {
        let turn = self.0.turns.clone().acquire_owned().await.expect("it is never closed");
        let (answer, answered) = oneshot::channel();
        self.0.commands.push(command(PendingCall { answer, handle: self.0.clone(), _turn: turn }));
        // The runtime that has the lease may be busy, and not see the answer.
        self.0.lease.end_soon();
        answered.await.unwrap_or_else(|_| Err(self.0.ending.get_or_init(stopped).clone()))
    }
}

impl Link for Client {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        self.ask(|pending_call| Command::Directory(request, pending_call)).boxed()
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        self.ask(|pending_call| Command::Join(join, sink, pending_call)).boxed()
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Client").field("ending", &self.0.ending.get()).finish()
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.commands.push(Command::Close);
    }
}

fn stopped() -> Error {
    Error::new(ErrorKind::NotConnected, "the runtime that ran the connection has stopped")
}
