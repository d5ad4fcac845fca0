//! The server's end: an actor that accepts connections, and one actor for each session. It knows
//! the RTI only as a [`Link`].

mod actor;
mod admission;
mod channels;
mod datagrams;
mod identity;
mod intake;
mod liveness;
mod outbox;
mod refusals;
mod resume;
mod session;
mod share;
mod tcp;
mod threads;
mod timeouts;

use std::collections::HashMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use actix::{Actor, Addr, AsyncContext};
use parking_lot::Mutex;
use quartic_model::Result;
use tokio::net::TcpListener;
use tokio::sync::watch;

use self::actor::{QuicActor, ShutDown};
use self::admission::Admission;
use self::identity::Announcement;
pub use self::identity::{Identity, names_of};
use self::liveness::Liveness;
#[cfg(feature = "fedpro")]
pub use self::tcp::bind as bind_tcp;
use self::threads::Threads;
use self::timeouts::Timeouts;
use super::endpoint::{self, is_loopback};
use super::trust::failed;
use super::wire::greeting::GREETING_BYTES;
use crate::access::Tokens;
use crate::{Limits, Link};

/// How a server listens. The default suits a test: any free loopback port, and no files.
#[derive(Clone)]
pub struct ServerConfig {
    pub listen: SocketAddr,
    /// Without one, the server makes a certificate that lasts as long as it runs.
    pub identity: Option<Identity>,
    /// What clients must present. Listening beyond loopback needs one.
    pub tokens: Tokens,
    /// The most sessions, with those that wait to be resumed.
    pub max_connections: u64,
    /// The most connections that have not been admitted yet.
    pub max_handshakes: u64,
    /// The most sockets on the TCP port of the same number. With none, it does not listen there.
    pub max_tcp_sockets: u64,
    /// For a relay, the limit on a frame at the server that its link leads to.
    pub relayed_frame_bytes: Option<u64>,
    /// How many threads its sessions may use, the one that it starts on included.
    pub threads: usize,
    /// The silence after which a connection's federates are lost.
    pub idle_timeout: Option<Duration>,
    /// Whether a silent client on this machine stays for as long as its process exists, as one in a
    /// debugger needs. Only on Linux can a server tell.
    pub keeps_stopped_processes: bool,
    /// The least time that a dropped connection's session waits to be resumed; zero for not at all.
    /// Without one, it waits for the rest of the idle time-out.
    pub grace: Option<Duration>,
    /// The RTI's limits, from which the limit on a frame follows.
    pub limits: Limits,
    /// The [`home`](super::home) in which to leave the fingerprint for this user's clients.
    pub announce_in: Option<PathBuf>,
}

impl Default for ServerConfig {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            identity: None,
            tokens: Tokens::default(),
            max_connections: 16_384,
            max_handshakes: 256,
            max_tcp_sockets: 256,
            relayed_frame_bytes: None,
            threads: 1,
            idle_timeout: Some(Duration::from_secs(30)),
            keeps_stopped_processes: false,
            grace: None,
            limits: Limits::default(),
            announce_in: None,
        }
    }
}

impl ServerConfig {
    /// Refuses settings that no server would start with.
    pub fn check(&self) -> Result<()> {
        if self.tokens.is_empty() && !is_loopback(self.listen) {
            return Err(failed(format!(
                "listening on {} lets other machines in, so it needs a token \
                 (--token, QUARTIC_TOKEN or --token-file)",
                self.listen
            )));
        }
        if self.idle_timeout.is_some_and(|timeout| timeout.as_millis() < 100) {
            return Err(failed("the idle time-out must be at least 0.1 s"));
        }
        if self.idle_timeout.is_some_and(|timeout| quinn::IdleTimeout::try_from(timeout).is_err()) {
            return Err(failed("the idle time-out is too long"));
        }
        Ok(())
    }
}

/// An RTI on the network. Dropping it shuts it down, without waiting.
pub struct Server {
    actor: Addr<QuicActor>,
    address: SocketAddr,
    endpoint: quinn::Endpoint,
    is_closed: Arc<AtomicBool>,
    transport: Arc<quinn::TransportConfig>,
    identity: Identity,
    announce_in: Option<PathBuf>,
    announcement: Mutex<Option<Announcement>>,
}

impl Server {
    /// Starts to listen, on this thread. It must be called within an actix system or a `LocalSet`.
    pub fn start(link: Arc<dyn Link>, config: ServerConfig) -> Result<Self> {
        config.check()?;
        let timeouts = Timeouts::new(config.idle_timeout, config.grace);
        let admission = Arc::new(Admission::new(&config, timeouts, link.clone()));
        let identity = config.identity.map_or_else(Identity::generate, Ok)?;
        let silence = timeouts.silence.map(|time| time.try_into().expect("it was checked"));
        let mut transport = endpoint::transport(is_loopback(config.listen));
        transport
            .max_idle_timeout(silence)
            .max_concurrent_bidi_streams(1_u32.into())
            // It opens to its full size for a client that has been admitted.
            .receive_window((2 * GREETING_BYTES as u32).into());
        if config.relayed_frame_bytes.is_some() {
            endpoint::refuse_datagrams(&mut transport);
        }
        let transport = Arc::new(transport);
        let quic = identity.server_config(transport.clone())?;

        let unusable = |error| {
            failed(format!("cannot listen on UDP {}: {error}", config.listen)).with_source(error)
        };
        let (udp, tcp) = bind(config.listen, config.max_tcp_sockets > 0).map_err(unusable)?;
        let refusals = refusals::Refusals::listen(&udp);
        let (endpoint, socket) = endpoint::server(udp, quic).map_err(unusable)?;
        let address = endpoint.local_addr().map_err(unusable)?;
        let liveness = Liveness::start(socket, refusals, config.keeps_stopped_processes);
        let sessions = HashMap::new();
        let is_closed = Arc::<AtomicBool>::default();
        let actor = QuicActor::create(|context| {
            let acceptor = tcp::Acceptor {
                identity: identity.clone(),
                admission: admission.clone(),
                server: context.address(),
                sockets: watch::Sender::default(),
            };
            let tcp_sockets = acceptor.sockets.clone();
            let listening = tcp.map(|tcp| acceptor.listen(tcp, config.max_tcp_sockets));
            QuicActor {
                endpoint: endpoint.clone(),
                link,
                admission,
                liveness,
                threads: Threads::new(config.threads),
                is_closed: is_closed.clone(),
                tcp_listener: listening.map(|listening| tokio::spawn(listening).abort_handle()),
                tcp_sockets,
                sessions,
            }
        });
        let server = Self {
            actor,
            address,
            endpoint,
            is_closed,
            transport,
            identity,
            announce_in: config.announce_in,
            announcement: Mutex::default(),
        };
        server.announce();
        Ok(server)
    }

    /// Presents these certificates to new connections, as do all who share its identity.
    pub fn replace_identity(&self, identity: &Identity) -> Result<()> {
        self.endpoint.set_server_config(Some(identity.server_config(self.transport.clone())?));
        self.identity.replace(identity);
        self.announce();
        Ok(())
    }

    /// Leaves its fingerprint for this user's clients.
    fn announce(&self) {
        let Some(home) = &self.announce_in else { return };
        let mut announcement = self.announcement.lock();
        let announcement =
            announcement.get_or_insert_with(|| Announcement::new(home, self.address.port()));
        // A service's user may have no home to write in, and that server is still of use.
        if let Err(error) = announcement.write(&self.fingerprint()) {
            tracing::warn!("local clients need the fingerprint too: {}", error.message());
        }
    }

    /// The address that it listens on, with the port that the system chose if 0 was asked for.
    pub fn local_address(&self) -> SocketAddr {
        self.address
    }

    /// The SHA-256 of its certificate, as clients pin it.
    pub fn fingerprint(&self) -> String {
        self.identity.fingerprint()
    }

    /// Fails if it no longer accepts connections.
    pub fn check_health(&self) -> Result<()> {
        if !self.actor.connected() || self.is_closed.load(Ordering::Relaxed) {
            return Err(failed("the QUIC listener has stopped"));
        }
        Ok(())
    }

    /// Tells every client that the RTI is shutting down, and loses their federates.
    pub async fn shut_down(&self) {
        *self.announcement.lock() = None;
        // An error means that it has stopped already.
        let _ = self.actor.send(ShutDown).await;
    }
}

/// A UDP socket, and a TCP one with the same port number. QUIC alone is still of use.
fn bind(address: SocketAddr, wants_tcp: bool) -> io::Result<(UdpSocket, Option<TcpListener>)> {
    let mut other_ports = if address.port() == 0 { 16 } else { 0 };
    loop {
        let udp = endpoint::bind(address)?;
        let address = udp.local_addr()?;
        match wants_tcp.then(|| tcp::bind(address)).transpose() {
            Ok(tcp) => return Ok((udp, tcp)),
            Err(_) if other_ports > 0 => other_ports -= 1,
            Err(error) => {
                tracing::warn!("clients need UDP, since TCP {address} cannot be used: {error}");
                return Ok((udp, None));
            }
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.actor.do_send(ShutDown);
    }
}
