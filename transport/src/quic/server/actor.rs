//! The transport actor. It owns the endpoint, admits clients, and starts an actor for each session,
//! so that whatever befalls one leaves the others alone. It reaches them only by messages.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use actix::dev::SendError;
use actix::dev::channel::channel;
use actix::{Actor, Addr, AsyncContext, Context, Handler, Message, ResponseFuture, StreamHandler};
use futures::stream;
use quartic_model::{Error, ErrorKind, Result};
use quinn::{Endpoint, Incoming};
use tokio::sync::watch;
use tokio::task::AbortHandle;
use tokio::time::timeout;

use super::admission::{Admission, Admitted, Purpose};
use super::liveness::Liveness;
use super::resume::NewConnection;
use super::session::SessionActor;
use super::threads::{Thread, Threads};
use crate::Link;
use crate::access::Pass;
use crate::quic::pipe::EXPIRED;
use crate::quic::trust::sha256;
use crate::quic::wire::greeting::Close;

/// How long to go on telling clients of the shut-down, in case a packet is lost.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(1);
/// A session's, as actix has it by default.
const MAILBOX_CAPACITY: usize = 16;

pub struct QuicActor {
    pub endpoint: Endpoint,
    pub link: Arc<dyn Link>,
    pub admission: Arc<Admission>,
    pub liveness: Liveness,
    pub threads: Threads,
    /// Set once the endpoint has been closed, or its socket has failed.
    pub is_closed: Arc<AtomicBool>,
    pub tcp_listener: Option<AbortHandle>,
    /// Each TCP socket's task holds one of its receivers.
    pub tcp_sockets: watch::Sender<()>,
    /// Every session, with or without a connection. The key is a digest of its secret, so the time
    /// that a look-up takes tells nothing of any secret.
    pub sessions: HashMap<[u8; 32], (Pass, Addr<SessionActor>)>,
}

impl Actor for QuicActor {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        context.add_stream(stream::unfold(self.endpoint.clone(), |endpoint| async {
            Some((endpoint.accept().await?, endpoint))
        }));
    }
}

impl StreamHandler<Incoming> for QuicActor {
    fn handle(&mut self, incoming: Incoming, context: &mut Context<Self>) {
        if self.admission.is_loaded() && incoming.may_retry() {
            let _ = incoming.retry();
            return;
        }
        let client = incoming.remote_address();
        // A client that is ignored tries again by itself.
        let Ok(permit) = self.admission.handshakes.clone().try_acquire_owned() else {
            tracing::warn!(%client, "kept waiting by --max-handshakes");
            return incoming.ignore();
        };
        let admission = self.admission.clone();
        let server = context.address();
        let thread = self.threads.next(self.sessions.len());
        let own_thread = thread.clone();
        // quinn runs a connection on the runtime that accepts it.
        let admit = async move {
            let admitted = admission.admit(incoming).await;
            drop(permit);
            arrive(&server, client, admitted, own_thread).await;
        };
        thread.run(|| _ = tokio::spawn(admit));
    }

    /// The actor stops once its `Server` is gone, not when the endpoint closes.
    fn finished(&mut self, _: &mut Context<Self>) {
        self.is_closed.store(true, Ordering::Relaxed);
    }
}

/// Gives a client its session, or logs why it has none.
pub async fn arrive(
    server: &Addr<QuicActor>,
    client: SocketAddr,
    admitted: Result<Admitted>,
    thread: Thread,
) {
    let served = async { server.send(Arrived(admitted?, thread)).await.unwrap_or(Ok(())) };
    if let Err(error) = served.await {
        tracing::warn!(%client, cause = error.message(), "not admitted");
    }
}

/// A client that has been admitted, and the thread of its connection.
struct Arrived(Admitted, Thread);

impl Message for Arrived {
    type Result = Result<()>;
}

impl Handler<Arrived> for QuicActor {
    type Result = Result<()>;

    fn handle(
        &mut self,
        Arrived(admitted, thread): Arrived,
        context: &mut Context<Self>,
    ) -> Result<()> {
        let Admitted { pipe, pass, purpose } = admitted;
        match purpose {
            Purpose::Begin(terms) => {
                let key = sha256(&terms.welcome.session);
                let link = self.admission.tokens.link_for(&pass, self.link.clone());
                let liveness = self.liveness.clone();
                let session = SessionActor::new(pipe, terms, link, liveness, context.address());
                let (sender, mailbox) = channel(MAILBOX_CAPACITY);
                self.sessions.insert(key, (pass, Addr::new(sender)));
                thread.run(|| _ = Context::with_receiver(mailbox).run(session));
                Ok(())
            }
            Purpose::Resume(resume) => self.resume(&pass, NewConnection { pipe, resume }),
        }
    }
}

impl QuicActor {
    /// A session keeps the scope that it began with, so it takes the same token.
    fn resume(&self, pass: &Pass, new: NewConnection) -> Result<()> {
        let expired =
            || Error::new(EXPIRED, "the server has given the session up, or was restarted");
        let (error, mut refused) = match self.sessions.get(&sha256(&new.resume.session)) {
            None => (expired(), new),
            Some((first, _)) if !pass.has_token_of(first) => {
                (Error::new(ErrorKind::Unauthorized, "the session began with another token"), new)
            }
            Some((_, session)) => match session.try_send(new) {
                Ok(()) => return Ok(()),
                Err(SendError::Closed(new)) => (expired(), new),
                Err(SendError::Full(new)) => {
                    let message = "its session is being resumed already";
                    (Error::new(ErrorKind::NotConnected, message), new)
                }
            },
        };
        refused.pipe.close(&error);
        Err(error)
    }
}

/// The session whose secret has this digest has ended.
pub struct SessionEnded(pub [u8; 32]);

impl Message for SessionEnded {
    type Result = ();
}

impl Handler<SessionEnded> for QuicActor {
    type Result = ();

    fn handle(&mut self, SessionEnded(key): SessionEnded, _: &mut Context<Self>) {
        self.sessions.remove(&key);
    }
}

pub struct ShutDown;

impl Message for ShutDown {
    type Result = ();
}

impl Handler<ShutDown> for QuicActor {
    type Result = ResponseFuture<()>;

    fn handle(&mut self, _: ShutDown, _: &mut Context<Self>) -> Self::Result {
        self.sessions.drain().for_each(|(_, (_, session))| session.do_send(ShutDown));
        self.endpoint.close(Close::ShuttingDown.into(), b"the RTI is shutting down");
        self.tcp_listener.iter().for_each(AbortHandle::abort);
        let endpoint = self.endpoint.clone();
        let tcp_sockets = self.tcp_sockets.clone();
        let told = async move { tokio::join!(endpoint.wait_idle(), tcp_sockets.closed()) };
        Box::pin(async { _ = timeout(SHUTDOWN_TIMEOUT, told).await })
    }
}
