//! The socket, and the settings of QUIC that both ends share.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use quinn::congestion::CubicConfig;
use quinn::{
    AckFrequencyConfig, AsyncUdpSocket, Endpoint, EndpointConfig, MtuDiscoveryConfig, TokioRuntime,
    TransportConfig,
};

use super::wire::frame::Packer;

/// quinn hands the kernel ten packets at once, and together they must stay under 64 KiB.
const PACKET_BYTES: u16 = 6400;
const SOCKET_BUFFER_BYTES: usize = 4 << 20;
/// What a peer may send on the stream ahead of our reading.
pub const WINDOW_BYTES: u32 = 4 << 20;
pub const DATAGRAM_BUFFER_BYTES: usize = 2 * Packer::BATCH_WEIGHT as usize;

pub fn is_loopback(address: SocketAddr) -> bool {
    address.ip().to_canonical().is_loopback()
}

/// A server's endpoint, and its socket. It must be called on a tokio runtime.
pub fn server(
    socket: UdpSocket,
    server: quinn::ServerConfig,
) -> io::Result<(Endpoint, Arc<dyn AsyncUdpSocket>)> {
    let socket = wrap(socket.into(), Reader::Server)?;
    let runtime = Arc::new(TokioRuntime);
    let endpoint =
        Endpoint::new_with_abstract_socket(config(), Some(server), socket.clone(), runtime);
    Ok((endpoint?, socket))
}

pub fn bind(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = UdpSocket::bind(address)?;
    let options = socket2::SockRef::from(&socket);
    // A system that allows less still works, with more loss in a burst.
    let _ = options.set_recv_buffer_size(SOCKET_BUFFER_BYTES);
    let _ = options.set_send_buffer_size(SOCKET_BUFFER_BYTES);
    Ok(socket)
}

pub fn config() -> EndpointConfig {
    let mut config = EndpointConfig::default();
    config.max_udp_payload_size(PACKET_BYTES).expect("QUIC allows that size");
    config
}

/// Who reads a socket.
#[derive(Debug)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub enum Reader {
    Server,
    /// While the flag is set, the socket wakes nobody for a packet.
    Client {
        is_watched_elsewhere: Arc<AtomicBool>,
    },
}

#[cfg(target_os = "linux")]
pub fn wrap(socket: Arc<UdpSocket>, reader: Reader) -> io::Result<Arc<dyn AsyncUdpSocket>> {
    Ok(super::socket::Socket::wrap(socket, reader)?)
}

#[cfg(not(target_os = "linux"))]
pub fn wrap(socket: Arc<UdpSocket>, _: Reader) -> io::Result<Arc<dyn AsyncUdpSocket>> {
    quinn::Runtime::wrap_udp_socket(&TokioRuntime, socket.try_clone()?)
}

/// Leaves a peer room for keep-alives only, so that its best effort comes in the stream. A relay
/// needs that: credit is counted between a federate and the RTI, and datagrams pass without it.
pub fn refuse_datagrams(config: &mut TransportConfig) {
    config.datagram_receive_buffer_size(Some(100));
}

/// Settings without streams, keep-alive or idle time-out, to which each end adds its own.
pub fn transport(loopback: bool) -> TransportConfig {
    // By default every second packet is acknowledged at once, in a packet that wakes the peer.
    let mut acknowledgements = AckFrequencyConfig::default();
    acknowledgements.ack_eliciting_threshold(15_u32.into());
    // The timer wakes both ends of a step that outlasts it. Where packets get lost it must be short,
    // since a window that has shrunk below the threshold waits for it.
    acknowledgements.max_ack_delay(Some(Duration::from_millis(if loopback { 25 } else { 5 })));
    let mut discovery = MtuDiscoveryConfig::default();
    discovery.upper_bound(PACKET_BYTES);
    // The first window must hold more packets than go unacknowledged.
    let mut congestion = CubicConfig::default();
    congestion.initial_window(if loopback { 1 << 20 } else { 32 * 1200 });

    let mut config = TransportConfig::default();
    config
        .max_concurrent_bidi_streams(0_u32.into())
        .max_concurrent_uni_streams(0_u32.into())
        .max_idle_timeout(None)
        .initial_rtt(Duration::from_millis(if loopback { 10 } else { 100 }))
        .stream_receive_window(WINDOW_BYTES.into())
        .receive_window(WINDOW_BYTES.into())
        .send_window(WINDOW_BYTES.into())
        .datagram_send_buffer_size(DATAGRAM_BUFFER_BYTES)
        .datagram_receive_buffer_size(Some(DATAGRAM_BUFFER_BYTES))
        .ack_frequency_config(Some(acknowledgements))
        .mtu_discovery_config(Some(discovery))
        .congestion_controller_factory(Arc::new(congestion));
    config
}
