//! The client's end: a handle that any thread may use, in front of one task that owns the
//! connection. The task ends once the handle, its clones and all its ports are gone.

mod borrower;
mod connect;
mod driver;
mod inbox;
mod loan;
mod resume;
mod session;
mod tasks;
mod watchdog;

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use futures::FutureExt;
use futures::channel::oneshot;
use futures::future::{BoxFuture, Shared};
use quartic_model::{Error, ErrorKind, Result};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub use self::borrower::Borrower;
pub use self::driver::Driver;
pub(super) use self::inbox::Inbox;
use self::resume::Resumer;
use self::session::Session;
use crate::{DirectoryReply, DirectoryRequest, Input, Join, Joined, Link, Port, Sink, queue};

/// Further joins and directory calls wait here, since a server stops reading if it has too many.
const QUESTIONS: usize = 256;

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
    driver: Arc<Driver>,
    commands: queue::Sender<Command>,
    inputs: queue::Sender<(u32, Input)>,
    turns: Arc<Semaphore>,
    /// Why the connection ended. It is set before any question is dropped unanswered.
    ending: Arc<OnceLock<Error>>,
    closed: Shared<oneshot::Receiver<()>>,
}

enum Command {
    Directory(DirectoryRequest, Question<DirectoryReply>),
    Join(Join, Arc<dyn Sink>, Question<(Joined, Port)>),
    Close,
}

/// Someone who waits for the server's answer, and keeps the connection open until it comes.
pub(super) struct Question<T> {
    answer: oneshot::Sender<Result<T>>,
    handle: Arc<Handle>,
    _turn: OwnedSemaphorePermit,
}

impl Client {
    /// Connects to `host` or `host:port`, and spawns the link's tasks on the current tokio runtime.
    ///
    /// Without a fingerprint or an authority, only a loopback address works: the client then pins
    /// the fingerprint that this user's server left for that port. Fails within five seconds, with
    /// `Unauthorized` if the token or the certificate is refused and otherwise with `ConnectionFailed`.
    pub async fn connect(address: &str, options: ClientOptions) -> Result<Self> {
        let (address, (answer, answered)) = (address.to_owned(), oneshot::channel());
        Driver::start(|driver| async move {
            _ = answer.send(Self::open(&address, options, driver).await);
        });
        answered.await.unwrap_or_else(|_| Err(stopped()))
    }

    async fn open(address: &str, options: ClientOptions, driver: Arc<Driver>) -> Result<Self> {
        let (dialer, pipe, welcome) = connect::connect(address, options, driver.clone()).await?;
        let (commands, command_receiver) = queue::channel();
        let (inputs, input_receiver) = queue::channel();
        let (running, closed) = oneshot::channel::<()>();
        let ending = Arc::new(OnceLock::new());
        let session =
            Session::new(pipe, address, &welcome, command_receiver, input_receiver, ending.clone());
        driver.tasks.spawn(async move {
            session.run(Resumer::new(dialer, &welcome)).await;
            drop(running);
        });
        let (turns, closed) = (Arc::new(Semaphore::new(QUESTIONS)), closed.shared());
        Ok(Self(Arc::new(Handle { driver, commands, inputs, turns, ending, closed })))
    }

    /// Resolves when the connection has ended, and does not keep it open. If that is because all
    /// was dropped, the server has read all that was sent, and the runtime may stop.
    pub fn closed(&self) -> impl Future<Output = ()> + Send + use<> {
        self.0.closed.clone().map(drop)
    }

    async fn ask<T>(&self, command: impl FnOnce(Question<T>) -> Command) -> Result<T> {
        let turn = self.0.turns.clone().acquire_owned().await.expect("it is never closed");
        let (answer, answered) = oneshot::channel();
        self.0.commands.push(command(Question { answer, handle: self.0.clone(), _turn: turn }));
        self.0.driver.recall();
        answered.await.unwrap_or_else(|_| Err(self.0.ending.get_or_init(stopped).clone()))
    }
}

impl Link for Client {
    fn call(&self, request: DirectoryRequest) -> BoxFuture<'_, Result<DirectoryReply>> {
        self.ask(|question| Command::Directory(request, question)).boxed()
    }

    fn join(&self, join: Join, sink: Arc<dyn Sink>) -> BoxFuture<'_, Result<(Joined, Port)>> {
        self.ask(|question| Command::Join(join, sink, question)).boxed()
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
