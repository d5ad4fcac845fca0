//! The server's end: an actor that accepts connections, and one task for each of them. It knows
//! the RTI only as a [`Link`].

mod actor;
mod admission;
mod identity;
mod intake;
mod outbox;
mod patience;
mod resume;
mod scatter;
mod session;
mod share;

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use actix::{Actor, Addr};
use quartic_model::{Error, Result};

use self::actor::{QuicActor, ShutDown};
use self::admission::Admission;
use self::identity::Announcement;
pub use self::identity::Identity;
use self::patience::Patience;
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
    /// The silence after which a connection's federates are lost.
    pub idle_timeout: Option<Duration>,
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
            idle_timeout: Some(Duration::from_secs(30)),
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
    fingerprint: String,
}

impl Server {
    /// Starts to listen, on this thread. It must be called within an actix system or a `LocalSet`.
    pub fn start(link: Arc<dyn Link>, config: ServerConfig) -> Result<Self> {
        config.check()?;
        let patience = Patience::new(config.idle_timeout, config.grace);
        let admission = Admission::new(&config, patience);
        let identity = config.identity.map_or_else(Identity::generate, Ok)?;
        let silence = patience.silence.map(|time| time.try_into().expect("it was checked"));
        let mut transport = endpoint::transport(is_loopback(config.listen));
        transport
            .max_idle_timeout(silence)
            .max_concurrent_bidi_streams(1_u32.into())
            // It opens to its full size for a client that has been admitted.
            .receive_window((2 * GREETING_BYTES as u32).into());
        let mut quic = identity.server_config()?;
        quic.transport_config(Arc::new(transport));

        let unusable = |error| failed(format!("cannot listen on UDP {}: {error}", config.listen));
        let endpoint = endpoint::server(config.listen, quic).map_err(unusable)?;
        let address = endpoint.local_addr().map_err(unusable)?;
        let fingerprint = identity.fingerprint();
        // A service's user may have no home to write in, and that server is still of use.
        let announcement = config.announce_in.and_then(|home| {
            let warn = |error: &Error| {
                tracing::warn!("local clients need the fingerprint too: {}", error.message());
            };
            Announcement::new(&home, address.port(), &fingerprint).inspect_err(warn).ok()
        });
        let actor =
            QuicActor::new(endpoint, link, admission, config.max_handshakes, announcement).start();
        Ok(Self { actor, address, fingerprint })
    }

    /// The address that it listens on, with the port that the system chose if 0 was asked for.
    pub fn local_address(&self) -> SocketAddr {
        self.address
    }

    /// The SHA-256 of its certificate, as clients pin it.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// Tells every client that the RTI is shutting down, and loses their federates.
    pub async fn shut_down(&self) {
        // An error means that it has stopped already.
        let _ = self.actor.send(ShutDown).await;
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.actor.do_send(ShutDown);
    }
}
