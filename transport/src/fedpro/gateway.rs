//! The listeners, and the sessions by their ids. The protocol resumes a session by its id and has no
//! place for a token there, so an id is random and never logged.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use quartic_model::Result;
use ring::rand::{SystemRandom, generate};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, watch};
use tokio::task::JoinHandle;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::CertificateDer;

use super::access::Access;
use super::session::{INVALID_SESSION, Resume, Session, refuse};
use super::wire::{Duplex, Frame, Kind, Socket, VERSION, breach};
use crate::access::Tokens;
use crate::limits::{exceeded, frame_bytes, places};
use crate::quic::{Identity, ServerConfig, bind_tcp, failed, failed_by};
use crate::{Limits, Link};

/// How long a client gets to ask for a session, and as long again to connect. MAK's Python client
/// idles for 10 to 14 s between the two.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
/// The time to connect once half the places are taken. It is short, so that idle
/// sockets cannot keep a federate from resuming.
const BUSY_CONNECT_TIMEOUT: Duration = Duration::from_secs(1);
/// Clients take no longer frame, and a callback is a little longer than the call that caused it.
const MOST_FRAME_BYTES: u64 = (1 << 31) - (15 << 20);
const UNSUPPORTED_VERSION: u32 = 1;
const OUT_OF_RESOURCES: u32 = 2;

/// What the protocol's messages travel in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    Tcp,
    Tls,
    WebSocket,
    SecureWebSocket,
}

impl Carrier {
    pub fn is_encrypted(self) -> bool {
        matches!(self, Self::Tls | Self::SecureWebSocket)
    }
}

/// How a gateway listens. The default suits a test: TCP on any free loopback port.
#[derive(Clone)]
pub struct GatewayConfig {
    pub listeners: Vec<(Carrier, SocketAddr)>,
    /// Without one, the gateway makes a certificate that lasts as long as it runs.
    pub identity: Option<Identity>,
    /// What clients must present, unless `allow_anonymous` is set.
    pub tokens: Tokens,
    /// The most sessions, with those that wait to be resumed.
    pub max_connections: u64,
    /// The most sockets that have not been admitted yet.
    pub max_handshakes: u64,
    /// Allows listening beyond loopback without TLS.
    pub allow_plaintext: bool,
    /// Lets anyone join, even from beyond loopback.
    pub allow_anonymous: bool,
    /// How long a session that has lost its socket may take to resume.
    pub grace: Duration,
    /// The silence after which a socket counts as lost.
    pub idle_timeout: Option<Duration>,
    /// The RTI's limits, from which the limit on a frame follows.
    pub limits: Limits,
    /// The folder of the FOM modules that clients may name instead of sending.
    pub module_folder: Option<PathBuf>,
}

impl GatewayConfig {
    /// Three of the heartbeats that clients send by default.
    pub const IDLE_TIMEOUT: Duration = Duration::from_secs(180);

    /// Refuses settings that no gateway would start with.
    pub fn check(&self) -> Result<()> {
        if let Some(folder) = &self.module_folder
            && let Err(error) = folder.read_dir()
        {
            let folder = folder.display();
            return Err(failed(format!("the folder of modules {folder} cannot be read: {error}"))
                .with_source(error));
        }
        for (carrier, address) in &self.listeners {
            let lack = if address.ip().to_canonical().is_loopback() {
                continue;
            } else if !carrier.is_encrypted() && !self.allow_plaintext {
                "TLS (--fedpro-tls or --fedpro-wss), or else --fedpro-allow-plaintext"
            } else if self.tokens.is_empty() && !self.allow_anonymous {
                "a token (--token, QUARTIC_TOKEN or --token-file), or else --fedpro-allow-anonymous"
            } else {
                continue;
            };
            return Err(failed(format!(
                "the Federate Protocol on {address} lets other machines in, so it needs {lack}"
            )));
        }
        Ok(())
    }
}

impl Default for GatewayConfig {
    fn default() -> Self {
        let ServerConfig { tokens, max_connections, max_handshakes, .. } = ServerConfig::default();
        Self {
            listeners: vec![(Carrier::Tcp, (Ipv4Addr::LOCALHOST, 0).into())],
            identity: None,
            tokens,
            max_connections,
            max_handshakes,
            allow_plaintext: false,
            allow_anonymous: false,
            grace: Duration::from_secs(30),
            idle_timeout: Some(Self::IDLE_TIMEOUT),
            limits: Limits::default(),
            module_folder: None,
        }
    }
}

/// What a socket has shown of its client. A session resumes only on one that shows the same.
#[derive(PartialEq, Eq)]
enum Proof {
    Unencrypted,
    Encrypted { certificate: Option<CertificateDer<'static>> },
}

/// A place among the clients that are not yet admitted.
pub struct PendingConnection {
    _place: OwnedSemaphorePermit,
    /// How long it may take to open a session, and again to connect.
    pub time_limit: Duration,
}

type Sessions = HashMap<u64, (Proof, mpsc::Sender<Resume>)>;

/// What all sessions have in common.
pub struct Shared {
    pub link: Arc<dyn Link>,
    pub access: Access,
    pub grace: Duration,
    pub idle_timeout: Option<Duration>,
    pub module_folder: Option<PathBuf>,
    frame_bytes: usize,
    max_connections: u64,
    pending_connections: Arc<Semaphore>,
    max_handshakes: u64,
    /// `None` once the gateway has stopped.
    sessions: Mutex<Option<Sessions>>,
    /// Each session holds one of its receivers.
    running: watch::Sender<()>,
}

impl Shared {
    fn register(&self, proof: Proof) -> Result<(u64, mpsc::Receiver<Resume>)> {
        let mut sessions = self.sessions.lock();
        let sessions = sessions.as_mut().ok_or_else(|| failed("the RTI is shutting down"))?;
        if sessions.len() as u64 >= self.max_connections {
            return Err(exceeded("the server is full", "max_connections", self.max_connections));
        }
        loop {
            let random = generate(&SystemRandom::new());
            let id =
                u64::from_be_bytes(random.map_err(|_| failed("there is no randomness"))?.expose());
            if let (1.., Entry::Vacant(place)) = (id, sessions.entry(id)) {
                let (sender, resumes) = mpsc::channel(1);
                place.insert((proof, sender));
                return Ok((id, resumes));
            }
        }
    }

    pub fn forget(&self, id: u64) {
        self.sessions.lock().iter_mut().for_each(|sessions| _ = sessions.remove(&id));
    }
}

/// An RTI that speaks the Federate Protocol. Dropping it shuts it down, without waiting.
pub struct Gateway {
    shared: Arc<Shared>,
    addresses: Vec<(Carrier, SocketAddr)>,
    listeners: Vec<JoinHandle<()>>,
}

impl Gateway {
    /// Starts to listen. It must be called on a tokio runtime, on which its sessions then run.
    pub fn start(link: Arc<dyn Link>, config: GatewayConfig) -> Result<Self> {
        config.check()?;
        let shared = Arc::new(Shared {
            link,
            access: Access { tokens: config.tokens, allow_anonymous: config.allow_anonymous },
            grace: config.grace,
            idle_timeout: config.idle_timeout,
            module_folder: config.module_folder,
            frame_bytes: frame_bytes(&config.limits).min(MOST_FRAME_BYTES) as usize,
            max_connections: config.max_connections,
            pending_connections: places(config.max_handshakes),
            max_handshakes: config.max_handshakes,
            sessions: Mutex::new(Some(HashMap::new())),
            running: watch::Sender::new(()),
        });
        let mut gateway = Self { shared, addresses: Vec::new(), listeners: Vec::new() };
        let mut identity = config.identity;
        for (carrier, address) in config.listeners {
            let mut tls = None;
            if carrier.is_encrypted() {
                let known = identity.take().map_or_else(Identity::generate, Ok)?;
                tls = Some(identity.insert(known).clone());
            }
            let unusable = |error| {
                failed(format!("cannot listen on TCP {address}: {error}")).with_source(error)
            };
            let listener = bind_tcp(address).map_err(unusable)?;
            gateway.addresses.push((carrier, listener.local_addr().map_err(unusable)?));
            let acceptor = Acceptor { shared: gateway.shared.clone(), carrier, tls };
            gateway.listeners.push(tokio::spawn(acceptor.listen(listener)));
        }
        Ok(gateway)
    }

    /// Where it listens, in the order asked for, with the ports that the system chose for 0.
    pub fn local_addresses(&self) -> &[(Carrier, SocketAddr)] {
        &self.addresses
    }

    /// Fails if any of its listeners no longer accepts connections.
    pub fn check_health(&self) -> Result<()> {
        if self.listeners.iter().any(JoinHandle::is_finished) {
            return Err(failed("a listener for the Federate Protocol has stopped"));
        }
        Ok(())
    }

    /// Tells every client that the RTI is shutting down, and loses their federates.
    pub async fn shut_down(&self) {
        self.stop();
        self.shared.running.closed().await;
    }

    fn stop(&self) {
        self.listeners.iter().for_each(JoinHandle::abort);
        self.shared.sessions.lock().take();
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        self.stop();
    }
}

#[derive(Clone)]
struct Acceptor {
    shared: Arc<Shared>,
    carrier: Carrier,
    tls: Option<Identity>,
}

impl Acceptor {
    async fn listen(self, listener: TcpListener) {
        loop {
            let accepted = listener.accept().await;
            let free = self.shared.pending_connections.available_permits() as u64;
            if free == 0 {
                tracing::warn!("a Federate Protocol client is kept waiting by --max-handshakes");
            }
            let Ok(place) = self.shared.pending_connections.clone().acquire_owned().await else {
                return;
            };
            let time_limit = if 2 * free < self.shared.max_handshakes {
                BUSY_CONNECT_TIMEOUT
            } else {
                CONNECT_TIMEOUT
            };
            let pending_connection = PendingConnection { _place: place, time_limit };
            match accepted {
                Ok((stream, peer)) => {
                    _ = tokio::spawn(self.clone().receive(stream, peer, pending_connection))
                }
                Err(error) => {
                    tracing::warn!("cannot accept a Federate Protocol client: {error}");
                    // It is out of descriptors as a rule, and trying again at once would spin.
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    }

    async fn receive(
        self,
        stream: TcpStream,
        peer: SocketAddr,
        pending_connection: PendingConnection,
    ) {
        let time_limit = pending_connection.time_limit;
        let slow = |_| failed(format!("it asked for no session within {} s", time_limit.as_secs()));
        let opened =
            tokio::time::timeout(time_limit, self.open(stream)).await.map_err(slow).flatten();
        let served = async {
            let (socket, proof, first) = opened?;
            self.direct(socket, (peer, proof), first, pending_connection).await
        };
        if let Err(error) = served.await {
            tracing::warn!(%peer, "refused a Federate Protocol client: {:?}", error.message());
        }
    }

    async fn open(&self, stream: TcpStream) -> Result<(Socket, Proof, Frame)> {
        stream.set_nodelay(true).map_err(failed_by)?;
        let (stream, proof): (Box<dyn Duplex>, _) = match &self.tls {
            Some(identity) => {
                let tls = TlsAcceptor::from(Arc::new(identity.tls_config()?));
                let stream = tls.accept(stream).await.map_err(failed_by)?;
                let chain = stream.get_ref().1.peer_certificates().unwrap_or_default();
                let certificate = chain.first().cloned();
                (Box::new(stream), Proof::Encrypted { certificate })
            }
            None => (Box::new(stream), Proof::Unencrypted),
        };
        let Shared { frame_bytes, access, .. } = &*self.shared;
        let mut socket = match self.carrier {
            Carrier::Tcp | Carrier::Tls => Socket::plain(stream, *frame_bytes),
            _ => Socket::web(stream, *frame_bytes, access.needs_token()).await?,
        };
        let first = std::future::poll_fn(|context| socket.poll_frame(context)).await?;
        Ok((socket, proof, first))
    }

    /// Runs a new session, or hands the socket to the one that it resumes.
    async fn direct(
        &self,
        socket: Socket,
        (peer, proof): (SocketAddr, Proof),
        mut first: Frame,
        pending_connection: PendingConnection,
    ) -> Result<()> {
        let id = first.header.session;
        match first.header.kind {
            Kind::NewSession => {
                let version = first.word()?;
                if version != VERSION {
                    refuse(socket, Kind::NewSessionStatus, 0, UNSUPPORTED_VERSION).await;
                    return Err(failed(format!("it speaks version {version} of the protocol")));
                }
                let place = match self.shared.register(proof) {
                    Ok(place) => place,
                    Err(error) => {
                        refuse(socket, Kind::NewSessionStatus, 0, OUT_OF_RESOURCES).await;
                        return Err(error);
                    }
                };
                let _running = self.shared.running.subscribe();
                Session::new(self.shared.clone(), place, (socket, peer), pending_connection)
                    .run()
                    .await;
            }
            Kind::Resume => {
                let last_received = first.word()?;
                let oldest_kept = first.word()?;
                let sessions = &self.shared.sessions;
                let session = sessions.lock().as_ref().and_then(|all| {
                    all.get(&id)
                        .filter(|(first, _)| *first == proof)
                        .map(|(_, session)| session.clone())
                });
                let place = match session {
                    Some(session) => session.reserve_owned().await.ok(),
                    None => None,
                };
                let Some(place) = place else {
                    refuse(socket, Kind::ResumeStatus, id, INVALID_SESSION).await;
                    return Err(failed(
                        "the session that it wants to resume is over, or another's",
                    ));
                };
                place.send(Resume { socket, peer, last_received, oldest_kept });
            }
            other => return Err(breach(format!("its first message ({other:?}) opens no session"))),
        }
        Ok(())
    }
}
