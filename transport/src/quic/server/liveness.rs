//! Tells a client whose process has ended from one that is only silent.
//!
//! A killed process cannot close its connection, but its machine then refuses packets for its port.
//! A process that is stopped in a debugger keeps its socket, so nothing is refused. The server
//! therefore sends probes to silent clients, and ends the sessions of those that refuse them.

use std::collections::HashSet;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use quinn::udp::Transmit;
use quinn::{AsyncUdpSocket, Connection};
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{Instant, sleep, timeout};

use super::refusals::Refusals;
use crate::quic::endpoint::is_loopback;
use crate::quic::wire::greeting::Close;

/// How often a client that may be probed is asked to send a keep-alive.
pub const KEEP_ALIVE: Duration = Duration::from_millis(500);
pub const ENDED: &str = "its process has ended";

const ROUND: Duration = Duration::from_millis(250);
/// A refusal also comes from a NAT that has given the client another address. That client's next
/// keep-alive arrives within so many rounds.
const SILENT_ROUNDS: u32 = 4;
/// How long a refusal may take to come back.
const ROUND_TRIP: Duration = Duration::from_millis(50);
/// After a burst, Linux sends another machine only one refusal in a second.
const RATIONED_TIME: Duration = Duration::from_millis(1500);
/// How long a joiner waits for an ended client's federates to be lost.
const LOSING_TIME: Duration = Duration::from_secs(1);
const MOST_CONNECTIONS: usize = 8;
const WAITING_JOINERS: usize = 256;

/// Whether a client is on this machine or a private network. On the way to any other, a refusal may
/// be a middlebox's, and says nothing of the process.
pub fn is_probed(client: SocketAddr) -> bool {
    let is_near = match client.ip().to_canonical() {
        IpAddr::V4(ip) => ip.is_loopback() || ip.is_private() || ip.is_link_local(),
        IpAddr::V6(ip) => ip.is_loopback() || ip.is_unique_local() || ip.is_unicast_link_local(),
    };
    is_near && cfg!(target_os = "linux")
}

/// The way to the task that probes. The task ends when all clones are dropped.
#[derive(Clone)]
pub struct Liveness {
    clients: Arc<Mutex<Vec<Client>>>,
    checks: mpsc::Sender<oneshot::Sender<()>>,
    keeps_stopped_processes: bool,
}

struct Client {
    connections: Connections,
    has_ended: watch::Sender<bool>,
    received_packets: u64,
    silent_rounds: u32,
    /// The addresses that have refused a packet since it was last heard.
    refused: HashSet<SocketAddr>,
    /// Whether a joiner still waits to learn if it lives.
    is_in_doubt: bool,
}

/// A session's connections whose sockets may be open, the current one last. A client that gives up
/// an attempt to resume closes that socket and keeps the earlier one, so all of them must refuse.
/// A session over TCP has none, and is not probed: its machine closes its socket.
type Connections = Arc<Mutex<Vec<Connection>>>;

/// One session's place among those that are probed, until this is dropped.
pub struct Watch {
    connections: Connections,
    has_ended: watch::Receiver<bool>,
    keeps_stopped_process: bool,
}

impl Liveness {
    /// Without `refusals` nobody is probed.
    pub fn start(
        socket: Arc<dyn AsyncUdpSocket>,
        refusals: Option<Refusals>,
        keeps_stopped_processes: bool,
    ) -> Self {
        let clients = Arc::<Mutex<Vec<Client>>>::default();
        let (checks, requests) = mpsc::channel(WAITING_JOINERS);
        if let Some(refusals) = refusals {
            tokio::spawn(Prober { socket, refusals, clients: clients.clone() }.run(requests));
        }
        Self { clients, checks, keeps_stopped_processes }
    }

    pub fn watch(&self, connection: Option<&Connection>) -> Watch {
        let connections = Arc::new(Mutex::new(Vec::from_iter(connection.cloned())));
        let (ending, has_ended) = watch::channel(false);
        let is_probing = !self.checks.is_closed();
        if is_probing {
            self.clients.lock().push(Client {
                connections: connections.clone(),
                has_ended: ending,
                received_packets: 0,
                silent_rounds: 0,
                refused: HashSet::new(),
                is_in_doubt: false,
            });
        }
        let keeps_stopped_process = is_probing && self.keeps_stopped_processes;
        Watch { connections, has_ended, keeps_stopped_process }
    }

    /// Probes every client at once, and waits until the federates of those that have ended are lost.
    pub async fn check_now(&self) {
        let (done, checked) = oneshot::channel();
        if self.checks.send(done).await.is_ok() {
            _ = checked.await;
        }
    }
}

impl Watch {
    /// Follows the session to a new connection.
    pub fn follow(&self, connection: Option<&Connection>) {
        let mut connections = self.connections.lock();
        connections.truncate(connection.map_or(0, |_| MOST_CONNECTIONS - 1));
        connections.extend(connection.cloned());
    }

    pub fn has_ended(&self) -> bool {
        *self.has_ended.borrow()
    }

    /// Resolves once the client's process has ended.
    pub fn ending(&self) -> impl Future<Output = ()> + use<> {
        let mut has_ended = self.has_ended.clone();
        async move {
            if has_ended.wait_for(|&has_ended| has_ended).await.is_err() {
                std::future::pending().await
            }
        }
    }

    /// Whether the session is to wait for as long as its silent client's process exists.
    pub fn waits_for_process(&self) -> bool {
        self.keeps_stopped_process && are_local(&self.connections)
    }
}

fn are_local(connections: &Connections) -> bool {
    let connections = connections.lock();
    !connections.is_empty() && connections.iter().all(|it| is_loopback(it.remote_address()))
}

struct Prober {
    socket: Arc<dyn AsyncUdpSocket>,
    refusals: Refusals,
    clients: Arc<Mutex<Vec<Client>>>,
}

impl Prober {
    async fn run(self, mut requests: mpsc::Receiver<oneshot::Sender<()>>) {
        loop {
            let mut joiners = Vec::new();
            match timeout(ROUND, requests.recv_many(&mut joiners, WAITING_JOINERS)).await {
                Err(_) => self.probe_the_silent(),
                Ok(0) => return,
                Ok(_) => self.probe_all().await,
            }
        }
    }

    fn probe_the_silent(&self) {
        self.note_refusals();
        self.clients.lock().retain_mut(|client| {
            client.count_silence();
            if client.has_refused() && client.silent_rounds >= SILENT_ROUNDS {
                client.end();
            } else if client.silent_rounds >= SILENT_ROUNDS - 1 {
                self.probe(client);
            }
            !client.has_ended.is_closed()
        });
    }

    /// Goes on until each client on another machine has either refused or been heard from, since
    /// machines ration their refusals.
    async fn probe_all(&self) {
        self.note_refusals();
        for client in self.clients.lock().iter_mut() {
            client.note_packets();
            client.is_in_doubt = true;
        }
        let deadline = Instant::now() + RATIONED_TIME;
        while Instant::now() < deadline && self.probe_those_in_doubt() {
            sleep(ROUND_TRIP).await;
            self.note_refusals();
            self.end_those_who_refused().await;
        }
    }

    /// Returns whether there were any.
    fn probe_those_in_doubt(&self) -> bool {
        let mut has_probed = false;
        for client in self.clients.lock().iter_mut().filter(|client| client.is_in_doubt) {
            let is_local = are_local(&client.connections);
            let is_probed = !client.note_packets() && self.probe(client);
            client.is_in_doubt = is_probed && !is_local;
            has_probed |= is_probed;
        }
        has_probed
    }

    async fn end_those_who_refused(&self) {
        let has_ended = |client: &mut Client| client.has_refused() || client.has_ended.is_closed();
        let ended: Vec<_> = self.clients.lock().extract_if(.., has_ended).collect();
        ended.iter().for_each(Client::end);
        let sessions = ended.iter().map(|client| client.has_ended.closed());
        _ = timeout(LOSING_TIME, futures::future::join_all(sessions)).await;
    }

    fn note_refusals(&self) {
        let refused = self.refusals.take();
        if refused.is_empty() {
            return;
        }
        for client in self.clients.lock().iter_mut() {
            client.note_refusals(&refused);
        }
    }

    /// A probe is one byte, which QUIC discards. It takes the connection's own path, since a NAT or
    /// a firewall may refuse any other. Returns whether any was sent.
    fn probe(&self, client: &Client) -> bool {
        let mut has_probed = false;
        for connection in client.connections.lock().iter() {
            let destination = connection.remote_address();
            if is_probed(destination) && !client.refused.contains(&destination) {
                has_probed = true;
                // One that finds no room is sent in the next round.
                _ = self.socket.try_send(&Transmit {
                    destination,
                    contents: &[0],
                    src_ip: connection.local_ip(),
                    ecn: None,
                    segment_size: None,
                });
            }
        }
        has_probed
    }
}

impl Client {
    fn current(&self) -> Option<Connection> {
        self.connections.lock().last().cloned()
    }

    /// Earlier connections that have refused are forgotten.
    fn note_refusals(&mut self, refused: &HashSet<SocketAddr>) {
        let Some(current) = self.current() else { return };
        let is_refused = |it: &Connection| {
            is_probed(it.remote_address()) && refused.contains(&it.remote_address())
        };
        self.connections
            .lock()
            .retain(|it| it.stable_id() == current.stable_id() || !is_refused(it));
        if is_refused(&current) {
            self.refused.insert(current.remote_address());
        }
    }

    fn has_refused(&self) -> bool {
        let connections = self.connections.lock();
        !connections.is_empty()
            && connections.iter().all(|it| self.refused.contains(&it.remote_address()))
    }

    /// Returns whether any has come since the last call, which shows that the process lives.
    fn note_packets(&mut self) -> bool {
        let received = self.current().map_or(0, |current| current.stats().udp_rx.datagrams);
        let is_heard = received != self.received_packets;
        if is_heard {
            self.received_packets = received;
            self.silent_rounds = 0;
            self.refused.clear();
        }
        is_heard
    }

    fn count_silence(&mut self) {
        if !self.note_packets() {
            self.silent_rounds = self.silent_rounds.saturating_add(1);
        }
    }

    /// The session still reads what had arrived, before it finds its connection closed.
    fn end(&self) {
        self.has_ended.send_replace(true);
        self.current().inspect(|current| current.close(Close::Done.into(), ENDED.as_bytes()));
    }
}
