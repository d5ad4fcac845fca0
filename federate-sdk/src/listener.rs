//! An embedded RTI's QUIC listener, through which tools and outside federates reach it.

use std::fmt;
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::time::Duration;

use quartic_transport::access::Tokens;
use quartic_transport::quic::{self, DEFAULT_PORT, Server, ServerConfig};
use quartic_transport::{Limits, Link, local_thread};
use tokio::sync::oneshot;

use crate::{Error, ErrorKind, Result};

/// How long its thread goes on, to tell the clients that it has closed.
const CLOSING_TIME: Duration = Duration::from_secs(1);

/// Where an embedded RTI listens. See [`Embedding::listen`](crate::Embedding::listen).
pub struct Listener {
    server: Server,
    /// Its thread ends once this is dropped.
    _open: oneshot::Sender<()>,
}

impl Listener {
    pub(crate) fn start(
        link: Arc<dyn Link>,
        address: &str,
        token: Option<String>,
        limits: Limits,
    ) -> Result<Self> {
        let token = token.or_else(|| std::env::var("QUARTIC_TOKEN").ok());
        let token = token.filter(|token| !token.is_empty());
        let config = ServerConfig {
            listen: resolve(address)?,
            tokens: token.as_deref().map_or(Ok(Tokens::default()), Tokens::only)?,
            keeps_stopped_processes: true,
            limits,
            announce_in: quic::home().ok(),
            ..ServerConfig::default()
        };
        let (open, closed) = oneshot::channel();
        let serve = async {
            _ = closed.await;
            tokio::time::sleep(CLOSING_TIME).await;
        };
        let start = move || (Server::start(link, config), serve);
        let server = local_thread::spawn("quartic-listener", true, start).map_err(|error| {
            let message = format!("could not start a thread: {error}");
            Error::new(ErrorKind::RTIinternalError, message).with_source(error)
        })??;
        Ok(Self { server, _open: open })
    }

    /// Its address, with the port that the system has chosen if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.server.local_address()
    }

    /// What clients of other users or machines must [trust](crate::Connecting::fingerprint). It is new
    /// at each start.
    pub fn fingerprint(&self) -> String {
        self.server.fingerprint()
    }
}

/// Clients try IPv4 first.
fn resolve(address: &str) -> Result<SocketAddr> {
    let host = address.trim_matches(['[', ']']);
    let found = address.to_socket_addrs().or_else(|_| (host, DEFAULT_PORT).to_socket_addrs());
    found.ok().and_then(|found| found.min_by_key(SocketAddr::is_ipv6)).ok_or_else(|| {
        let message = format!("cannot listen on {address:?}, which is no known HOST or HOST:PORT");
        Error::new(ErrorKind::ConnectionFailed, message)
    })
}

impl fmt::Debug for Listener {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Listener").field("address", &self.address()).finish_non_exhaustive()
    }
}
