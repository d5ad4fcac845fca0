//! The ways from a federate to its RTI. A further link needs a variant here, its arm in
//! [`Venue::open`], and a line in `scenario!`.

use std::net::SocketAddr;
use std::sync::Arc;

use futures::future::OptionFuture;
use quartic_rti::{Connecting, Limits, Result, Rti};
use quartic_transport::Link;
use quartic_transport::access::Tokens;
use quartic_transport::fedpro::{Gateway, GatewayConfig};
use quartic_transport::quic::{self, ClientOptions, Server, ServerConfig};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::oneshot;
use tokio::task::LocalSet;

use crate::fedpro::{Client, Tap};

/// How a scenario's federates reach the RTI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// In the process.
    Embedded,
    /// Over QUIC on loopback, all on one connection.
    QuicShared,
    /// Over QUIC on loopback, each on a connection and a network thread of its own, as in a process
    /// of its own. So each runs its connection while it waits.
    QuicSeparate,
    /// Each over a TCP connection of its own to a relay, and from there over QUIC.
    TcpRelay,
    /// Over the Federate Protocol on loopback TCP, each in a session of its own.
    FederateProtocol,
}

/// Puts a link of the scenario's own right in front of the RTI.
pub type Interposer = fn(Arc<dyn Link>) -> Arc<dyn Link>;

/// A running RTI, and the way to it.
pub struct Venue {
    /// What all federates use, on a route where they share it.
    shared: Option<Rti>,
    listener: Option<Listener>,
    /// In front of the listener.
    relay: Option<Listener>,
    _gateway: Option<Gateway>,
}

impl Venue {
    pub async fn open(
        route: Route,
        limits: Limits,
        interposer: Option<Interposer>,
    ) -> Result<Self> {
        let start = || -> Result<Arc<dyn Link>> {
            let config = quartic_actors::Config { limits, ..Default::default() };
            let rti = Arc::new(quartic_actors::Rti::spawn(config)?);
            Ok(interposer.unwrap_or(|link| link)(rti))
        };
        let server = ServerConfig { limits, ..Default::default() };
        let mut gateway = None;
        let (shared, listener) = match route {
            Route::Embedded if interposer.is_some() => (Some(Rti::from_link(start()?)), None),
            Route::Embedded => (Some(Rti::embedding().limits(limits).start()?), None),
            Route::QuicShared => {
                let listener = Listener::start(start()?, server).await?;
                (Some(listener.connect().await?), Some(listener))
            }
            Route::QuicSeparate | Route::TcpRelay => {
                (None, Some(Listener::start(start()?, server).await?))
            }
            Route::FederateProtocol => {
                let tap = Tap::new(start()?);
                let config = GatewayConfig { limits, ..Default::default() };
                let gateway = gateway.insert(Gateway::start(tap.clone(), config)?);
                (Some(Rti::from_link(Client::new(gateway.local_addresses()[0].1, tap))), None)
            }
        };
        let relayed = listener.as_ref().filter(|_| route == Route::TcpRelay);
        let relay =
            relayed.map(|server| Listener::relay(server.address, &server.fingerprint, None));
        let relay = OptionFuture::from(relay).await.transpose()?;
        Ok(Self { shared, listener, relay, _gateway: gateway })
    }

    pub async fn rti(&self) -> Result<Rti> {
        match (&self.shared, &self.relay) {
            (Some(rti), _) => Ok(rti.clone()),
            (_, Some(relay)) => relay.connect().tcp_only().await,
            _ => self.listener.as_ref().expect("there is a way in").connect_alone().await,
        }
    }
}

/// A QUIC server on a free loopback port. Its thread ends when this is dropped.
pub struct Listener {
    pub(crate) address: SocketAddr,
    pub(crate) fingerprint: String,
    _running: oneshot::Sender<()>,
}

impl Listener {
    pub(crate) async fn start(rti: Arc<dyn Link>, config: ServerConfig) -> Result<Self> {
        let (started, start) = oneshot::channel();
        let serve = async move {
            let server = match Server::start(rti, config) {
                Ok(server) => server,
                Err(error) => return drop(started.send(Err(error))),
            };
            let (running, stopped) = oneshot::channel();
            _ = started.send(Ok(Self {
                address: server.local_address(),
                fingerprint: server.fingerprint().to_owned(),
                _running: running,
            }));
            _ = stopped.await;
            server.shut_down().await;
        };
        std::thread::spawn(move || LocalSet::new().block_on(&runtime(), serve));
        start.await.expect("the server's thread runs")
    }

    /// A relay to this server, which it reaches with `token`.
    pub(crate) async fn relay(
        server: SocketAddr,
        fingerprint: &str,
        token: Option<&str>,
    ) -> Result<Self> {
        let options = ClientOptions {
            fingerprint: Some(fingerprint.into()),
            token: token.map(Into::into),
            is_relay: true,
            ..Default::default()
        };
        let (client, _) = connect_on_own_thread(server, options).await?;
        let config = ServerConfig {
            tokens: Tokens::relayed(token.is_some()),
            relayed_frame_bytes: Some(client.frame_bytes()),
            max_tcp_sockets: 4096,
            ..Default::default()
        };
        Self::start(Arc::new(client), config).await
    }

    /// A connection to it.
    pub fn connect(&self) -> Connecting {
        Rti::connect(self.address).fingerprint(&self.fingerprint)
    }

    async fn connect_alone(&self) -> Result<Rti> {
        Ok(connect_alone(self.address, &self.fingerprint).await?.0)
    }
}

/// Connects from a new network thread, which ends with the connection. Yields its runtime too.
pub async fn connect_alone(address: SocketAddr, fingerprint: &str) -> Result<(Rti, Handle)> {
    let options = ClientOptions { fingerprint: Some(fingerprint.into()), ..Default::default() };
    let (client, runtime) = connect_on_own_thread(address, options).await?;
    Ok((Rti::from_link(Arc::new(client)), runtime))
}

async fn connect_on_own_thread(
    address: SocketAddr,
    options: ClientOptions,
) -> Result<(quic::Client, Handle)> {
    let (connected, connection) = oneshot::channel();
    let run = async move {
        let client = quic::Client::connect(&address.to_string(), options).await;
        let closed = client.as_ref().ok().map(quic::Client::closed);
        _ = connected.send(client.map(|client| (client, Handle::current())));
        OptionFuture::from(closed).await;
    };
    std::thread::spawn(move || runtime().block_on(run));
    connection.await.expect("the connection's thread runs")
}

fn runtime() -> Runtime {
    Builder::new_current_thread().enable_all().build().expect("a runtime starts")
}
