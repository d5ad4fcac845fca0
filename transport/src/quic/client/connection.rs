//! A client's QUIC connection. It drives `quinn-proto` itself, with no task of its own, so whoever polls
//! the session also reads and sends its packets.
//!
//! Each poll begins with [`Connection::receive`] and ends with [`Connection::transmit`]. Those two
//! arrange every wake-up, so nothing in between needs to.

use std::io::{self, ErrorKind, IoSliceMut};
use std::net::{SocketAddr, UdpSocket};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll};
use std::time::Instant;

use bytes::{Bytes, BytesMut};
use futures::FutureExt;
use quinn::udp::{self, RecvMeta};
use quinn::{AsyncUdpSocket, ConnectionError, ReadError, UdpPoller, WriteError, Written};
use quinn_proto::{ConnectionHandle, DatagramEvent, Dir, EcnCodepoint, Endpoint, Event, StreamId};
use tokio::time::{Sleep, sleep_until};

use super::driver::Lease;
use crate::quic::endpoint::{self, Reader};
use crate::quic::pipe::{Carrier, Channels, fit_one_packet};
use crate::quic::wire::greeting::Close;

/// What one system call can receive: so many buffers, into each of which the system may join packets.
const BUFFERS: usize = 4;
const BUFFER_BYTES: usize = 64 << 10;
/// The packets that one system call sends.
const SEGMENTS: usize = 10;
/// The system calls in each direction, before others on the thread may run.
const CALLS_IN_A_POLL: usize = 8;

pub struct Connection {
    endpoint: Endpoint,
    handle: ConnectionHandle,
    quic: quinn_proto::Connection,
    udp: Arc<UdpSocket>,
    socket: Arc<dyn AsyncUdpSocket>,
    is_watched_elsewhere: Arc<AtomicBool>,
    room_to_send: Pin<Box<dyn UdpPoller>>,
    received: Box<[u8]>,
    /// Whether the last poll left packets in the socket.
    has_more_packets: bool,
    to_send: Vec<u8>,
    /// What `to_send` holds, while the socket has no room for it.
    unsent: Option<quinn_proto::Transmit>,
    /// Whether the stream waits for datagrams to leave.
    awaits_datagrams: bool,
    timer: Option<Pin<Box<Sleep>>>,
    lease: Arc<Lease>,
    /// When the lease ends that held at the start of this poll.
    lease_end: Option<Instant>,
    /// The reliable channel, from the end of the handshake.
    stream: Option<StreamId>,
    pub lost: Option<ConnectionError>,
}

/// By the runtime's clock, which a test can pause.
fn now() -> Instant {
    tokio::time::Instant::now().into_std()
}

impl Connection {
    /// Begins a handshake from a new socket.
    pub fn dial(
        udp: UdpSocket,
        config: quinn::ClientConfig,
        (address, host): (SocketAddr, &str),
        lease: Arc<Lease>,
    ) -> io::Result<Self> {
        let udp = Arc::new(udp);
        let is_watched_elsewhere = Arc::<AtomicBool>::default();
        let reader = Reader::Client { is_watched_elsewhere: is_watched_elsewhere.clone() };
        let socket = endpoint::wrap(udp.clone(), reader)?;
        let discovers_mtu = !socket.may_fragment();
        let mut endpoint = Endpoint::new(endpoint::config().into(), None, discovers_mtu, None);
        let (handle, quic) =
            endpoint.connect(now(), config, address, host).map_err(io::Error::other)?;
        Ok(Self {
            endpoint,
            handle,
            quic,
            udp,
            room_to_send: socket.clone().create_io_poller(),
            socket,
            is_watched_elsewhere,
            received: vec![0; BUFFERS * BUFFER_BYTES].into(),
            has_more_packets: false,
            to_send: Vec::new(),
            unsent: None,
            awaits_datagrams: false,
            timer: None,
            lease,
            lease_end: None,
            stream: None,
            lost: None,
        })
    }

    pub async fn finish_handshake(mut self) -> Result<Self, ConnectionError> {
        let handshake = std::future::poll_fn(|context| {
            self.receive(context);
            self.transmit(context);
            match &self.lost {
                Some(error) => Poll::Ready(Err(error.clone())),
                None => self.stream.map_or(Poll::Pending, |_| Poll::Ready(Ok(()))),
            }
        });
        handshake.await.map(|()| self)
    }

    /// Takes in the packets that have come, and acts on the timers that have run out.
    fn receive(&mut self, context: &mut Context<'_>) {
        self.lease_end = self.lease.poll_end(context);
        self.is_watched_elsewhere.store(self.lease_end.is_some(), Relaxed);
        let now = now();
        let only_sends = self.lease_end.is_some() && self.lease.take_only_sends();
        if self.has_more_packets || !only_sends {
            self.has_more_packets = (0..CALLS_IN_A_POLL).all(|_| self.receive_batch(context, now));
        }
        if self.has_more_packets {
            context.waker().wake_by_ref();
        }
        if self.quic.poll_timeout().is_some_and(|deadline| deadline <= now) {
            self.quic.handle_timeout(now);
        }
        while let Some(event) = self.quic.poll_endpoint_events() {
            if let Some(answer) = self.endpoint.handle_event(self.handle, event) {
                self.quic.handle_event(answer);
            }
        }
        while let Some(event) = self.quic.poll() {
            if let Event::ConnectionLost { reason } = event {
                self.lost.get_or_insert(reason);
            }
        }
        if self.stream.is_none() && !self.quic.is_handshaking() {
            self.stream = self.quic.streams().open(Dir::Bi);
        }
    }

    /// Returns whether the socket must be asked again.
    fn receive_batch(&mut self, context: &mut Context<'_>, now: Instant) -> bool {
        let mut metas = [RecvMeta::default(); BUFFERS];
        let mut buffers = self.received.chunks_mut(BUFFER_BYTES).map(IoSliceMut::new);
        let mut buffers: [_; BUFFERS] = std::array::from_fn(|_| buffers.next().expect("it fits"));
        let count = match self.socket.poll_recv(context, &mut buffers, &mut metas) {
            Poll::Ready(Ok(count)) => count,
            // Windows reports so that nobody listens, which QUIC finds out by itself.
            Poll::Ready(Err(error)) if error.kind() == ErrorKind::ConnectionReset => return true,
            // The session goes on from a new socket.
            Poll::Ready(Err(_)) => {
                self.lost.get_or_insert(ConnectionError::Reset);
                return false;
            }
            Poll::Pending => return false,
        };
        for (meta, buffer) in metas.iter().zip(&buffers).take(count) {
            let ecn = meta.ecn.and_then(|ecn| EcnCodepoint::from_bits(ecn as u8));
            self.lease.latest_packet_bytes.store(meta.len, Relaxed);
            let mut packets = BytesMut::from(&buffer[..meta.len]);
            while !packets.is_empty() {
                let packet = packets.split_to(meta.stride.min(packets.len()));
                let event =
                    self.endpoint.handle(now, meta.addr, meta.dst_ip, ecn, packet, &mut Vec::new());
                if let Some(DatagramEvent::ConnectionEvent(_, event)) = event {
                    self.quic.handle_event(event);
                }
            }
        }
        // A socket that watches for itself sets its waker only when it has nothing.
        count == BUFFERS || self.lease_end.is_none()
    }

    /// Sends what can be sent, and sets the timer.
    fn transmit(&mut self, context: &mut Context<'_>) {
        self.send_packets(context);
        if self.awaits_datagrams && self.has_few_datagrams() {
            self.awaits_datagrams = false;
            context.waker().wake_by_ref();
        }
        // A timer would wake its thread at each deadline that is put off. A lease's end polls too.
        let is_needed = |deadline: &Instant| self.lease_end.is_none_or(|end| *deadline < end);
        let Some(deadline) = self.quic.poll_timeout().filter(is_needed) else {
            self.timer = None;
            return;
        };
        let timer = self.timer.get_or_insert_with(|| Box::pin(sleep_until(deadline.into())));
        if timer.deadline() != deadline.into() {
            timer.as_mut().reset(deadline.into());
        }
        if timer.poll_unpin(context).is_ready() {
            context.waker().wake_by_ref();
        }
    }

    fn send_packets(&mut self, context: &mut Context<'_>) {
        let now = now();
        for _ in 0..CALLS_IN_A_POLL {
            let Some(transmit) = self.unsent.take().or_else(|| self.next_packets(now)) else {
                return;
            };
            if self.room_to_send.as_mut().poll_writable(context).is_pending() {
                self.unsent = Some(transmit);
                return;
            }
            // After any other error they count as lost.
            if self.send(&transmit).is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
                self.unsent = Some(transmit);
            }
        }
        context.waker().wake_by_ref();
    }

    fn next_packets(&mut self, now: Instant) -> Option<quinn_proto::Transmit> {
        self.to_send.clear();
        let segments = self.socket.max_transmit_segments().min(SEGMENTS);
        self.quic.poll_transmit(now, segments, &mut self.to_send)
    }

    fn send(&self, transmit: &quinn_proto::Transmit) -> io::Result<()> {
        self.socket.try_send(&udp::Transmit {
            destination: transmit.destination,
            ecn: transmit.ecn.and_then(|ecn| udp::EcnCodepoint::from_bits(ecn as u8)),
            contents: &self.to_send[..transmit.size],
            segment_size: transmit.segment_size,
            src_ip: transmit.src_ip,
        })
    }

    fn stream(&self) -> StreamId {
        self.stream.expect("the handshake has ended")
    }

    fn has_few_datagrams(&mut self) -> bool {
        let datagrams = self.quic.datagrams();
        self.lost.is_some() || fit_one_packet(datagrams.send_buffer_space(), datagrams.max_size())
    }
}

/// A connection over TCP has a task of its own, so it needs no polling.
impl Carrier<Connection> {
    pub fn udp(&self) -> Option<Arc<UdpSocket>> {
        let Self::Quic(connection) = self else { return None };
        Some(connection.udp.clone())
    }

    pub fn receive(&mut self, context: &mut Context<'_>) {
        if let Self::Quic(connection) = self {
            connection.receive(context);
        }
    }

    pub fn transmit(&mut self, context: &mut Context<'_>) {
        if let Self::Quic(connection) = self {
            connection.transmit(context);
        }
    }

    /// Ends our half of the stream, after what has been written.
    pub fn finish(&mut self) {
        match self {
            Self::Quic(connection) => {
                let stream = connection.stream();
                _ = connection.quic.send_stream(stream).finish();
            }
            Self::Tcp(channels) => channels.finish(),
        }
    }
}

impl Channels for Connection {
    fn poll_read(&mut self, _: &mut Context<'_>) -> Poll<Result<Option<Bytes>, ReadError>> {
        let stream = self.stream();
        let mut stream = self.quic.recv_stream(stream);
        match stream.read(true)?.next(usize::MAX) {
            Ok(chunk) => Poll::Ready(Ok(chunk.map(|chunk| chunk.bytes))),
            Err(quinn_proto::ReadError::Reset(code)) => Poll::Ready(Err(ReadError::Reset(code))),
            Err(quinn_proto::ReadError::Blocked) => {
                self.lost.clone().map_or(Poll::Pending, |error| Poll::Ready(Err(error.into())))
            }
        }
    }

    fn poll_write(
        &mut self,
        _: &mut Context<'_>,
        pieces: &mut [Bytes],
    ) -> Poll<Result<Written, WriteError>> {
        if let Some(error) = &self.lost {
            return Poll::Ready(Err(error.clone().into()));
        }
        let stream = self.stream();
        Poll::Ready(match self.quic.send_stream(stream).write_chunks(pieces) {
            Ok(written) => Ok(written),
            Err(quinn_proto::WriteError::Blocked) => return Poll::Pending,
            Err(quinn_proto::WriteError::Stopped(code)) => Err(WriteError::Stopped(code)),
            Err(quinn_proto::WriteError::ClosedStream) => Err(WriteError::ClosedStream),
        })
    }

    fn datagram(&mut self, _: &mut Context<'_>) -> Option<Bytes> {
        self.quic.datagrams().recv()
    }

    fn max_datagram_size(&mut self) -> Option<usize> {
        self.quic.datagrams().max_size()
    }

    fn send_datagram(&mut self, datagram: Bytes) {
        // A path that has just shrunk loses it, as best effort allows.
        _ = self.quic.datagrams().send(datagram, true);
    }

    fn poll_datagrams_sent(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if !self.has_few_datagrams() {
            self.send_packets(context);
        }
        self.awaits_datagrams = !self.has_few_datagrams();
        if self.awaits_datagrams { Poll::Pending } else { Poll::Ready(()) }
    }

    /// The server is told once. If that packet is lost, it finds out as it does of a crash.
    fn close(&mut self, code: Close, reason: &str) {
        let now = now();
        self.quic.close(now, code.into(), Bytes::copy_from_slice(reason.as_bytes()));
        self.lost.get_or_insert(ConnectionError::LocallyClosed);
        if let Some(transmit) = self.next_packets(now) {
            _ = self.send(&transmit);
        }
    }
}

/// Tells the server that the client gives up this connection, and not its session.
impl Drop for Connection {
    fn drop(&mut self) {
        self.close(Close::Abandoned, "the client gave up waiting for a welcome");
    }
}
