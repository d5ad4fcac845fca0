//! A bad network under real QUIC: a proxy on loopback that loses, delays and reorders packets.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use quartic_rti::{Result, Rti};
use quartic_transport::quic::ServerConfig;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::net::UdpSocket;
use tokio::runtime::Handle;
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use crate::route::{Listener, connect_alone};

const PACKET_BYTES: usize = 1 << 16;

/// What befalls each packet, in either direction. The default is a clean network.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weather {
    /// The share that is lost. All of them makes a partition.
    pub loss: f64,
    /// What each takes at least.
    pub delay: Duration,
    /// What it may take more, which reorders them.
    pub jitter: Duration,
}

/// A server, and a proxy in front of it that runs until this is dropped.
pub struct Network {
    listener: Listener,
    address: SocketAddr,
    state: watch::Sender<State>,
    _proxy: JoinSet<()>,
}

#[derive(Clone, Copy, Default)]
struct State {
    weather: Weather,
    /// A path that was opened before the latest cut carries nothing.
    cuts: usize,
    /// A path that was opened before the latest move gets a new address.
    moves: usize,
    paths: usize,
    bytes: usize,
}

impl Network {
    /// Starts an RTI behind a server with these settings.
    pub async fn start(config: ServerConfig) -> Result<Self> {
        let rti = quartic_actors::Config { limits: config.limits, ..Default::default() };
        let listener = Listener::start(Arc::new(quartic_actors::Rti::spawn(rti)?), config).await?;
        let front = bind().await;
        let state = watch::Sender::default();
        let address = front.local_addr().expect("it is bound");
        let mut proxy = JoinSet::new();
        proxy.spawn(carry(front, listener.address, state.clone()));
        Ok(Self { listener, address, state, _proxy: proxy })
    }

    /// A connection through the proxy.
    pub async fn connect(&self) -> Result<Rti> {
        Rti::connect(self.address).fingerprint(&self.listener.fingerprint).await
    }

    /// Connects on a network thread of its own, as in a process of its own. Yields that thread's
    /// runtime too.
    pub async fn connect_alone(&self) -> Result<(Rti, Handle)> {
        connect_alone(self.address, &self.listener.fingerprint).await
    }

    /// A relay at the far side of the proxy, which reaches the server with `token`.
    pub async fn relay(&self, token: Option<&str>) -> Result<Listener> {
        Listener::relay(self.address, &self.listener.fingerprint, token).await
    }

    /// The bytes of all packets so far, in both directions.
    pub fn bytes(&self) -> usize {
        self.state.borrow().bytes
    }

    /// A connection that goes round the proxy.
    pub async fn connect_directly(&self) -> Result<Rti> {
        self.listener.connect().await
    }

    /// Changes the weather from the next packet on.
    pub fn set(&self, weather: Weather) {
        self.state.send_modify(|state| state.weather = weather);
    }

    /// Silences today's connections for good. New ones pass.
    pub fn cut(&self) {
        self.state.send_modify(|state| state.cuts += 1);
    }

    /// Gives every client a new address, as a NAT may.
    pub fn move_clients(&self) {
        self.state.send_modify(|state| state.moves += 1);
    }

    /// How many connections clients have begun through the proxy.
    pub fn connections(&self) -> usize {
        self.state.borrow().paths
    }
}

async fn bind() -> Arc<UdpSocket> {
    Arc::new(UdpSocket::bind("127.0.0.1:0").await.expect("loopback has a free port"))
}

async fn carry(front: Arc<UdpSocket>, server: SocketAddr, state: watch::Sender<State>) {
    let mut paths = HashMap::new();
    let mut tasks = JoinSet::new();
    let mut buffer = vec![0; PACKET_BYTES];
    loop {
        let Ok((length, client)) = front.recv_from(&mut buffer).await else { continue };
        let packets = paths.entry(client).or_insert_with(|| {
            let (packets, upward) = mpsc::unbounded_channel();
            state.send_modify(|state| state.paths += 1);
            tasks.spawn(path(upward, front.clone(), [client, server], state.clone()));
            packets
        });
        _ = packets.send(buffer[..length].to_vec());
    }
}

/// Carries one client's packets, both ways.
async fn path(
    mut upward: mpsc::UnboundedReceiver<Vec<u8>>,
    front: Arc<UdpSocket>,
    [client, server]: [SocketAddr; 2],
    state: watch::Sender<State>,
) {
    let mut opened = *state.borrow();
    let mut random = StdRng::seed_from_u64(opened.paths as u64);
    let mut back = bind().await;
    let mut buffer = vec![0; PACKET_BYTES];
    loop {
        let (packet, to) = tokio::select! {
            Some(packet) = upward.recv() => (packet, server),
            Ok(length) = back.recv(&mut buffer) => (buffer[..length].to_vec(), client),
        };
        state.send_modify(|state| state.bytes += packet.len());
        let State { weather, cuts, moves, .. } = *state.borrow();
        if moves > opened.moves {
            opened.moves = moves;
            back = bind().await;
        }
        if cuts > opened.cuts || random.random_bool(weather.loss) {
            continue;
        }
        let socket = if to == server { back.clone() } else { front.clone() };
        match weather.delay + weather.jitter.mul_f64(random.random()) {
            Duration::ZERO => _ = socket.send_to(&packet, to).await,
            delay => drop(tokio::spawn(async move {
                tokio::time::sleep(delay).await;
                socket.send_to(&packet, to).await
            })),
        }
    }
}
