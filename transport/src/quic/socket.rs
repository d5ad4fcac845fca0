//! A UDP socket that makes fewer system calls than quinn's own, for federates that trade one small
//! packet each way in a step. It listens only for packets: a socket that also listens for room to
//! write is woken by each packet that it sends.

use std::io::{self, ErrorKind, IoSliceMut};
use std::net::{SocketAddr, UdpSocket};
use std::pin::{Pin, pin};
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll};
use std::time::Instant;

use parking_lot::{Mutex, MutexGuard};
use quinn::udp::{BATCH_SIZE, RecvMeta, Transmit, UdpSocketState};
use quinn::{AsyncUdpSocket, Runtime, TokioRuntime, UdpPoller};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

use super::endpoint::Reader;
use super::spin::{CAN_PAY, Spin};

#[derive(Debug)]
pub struct Socket {
    socket: Arc<UdpSocket>,
    reader: Reader,
    spin: Mutex<Spin>,
    /// The socket's place among those that the reader's runtime watches.
    watch: Mutex<Option<AsyncFd<Arc<UdpSocket>>>>,
    state: UdpSocketState,
    /// quinn's own, on the same port. It takes over the sending once the buffer has been full.
    waiting_sender: OnceLock<Arc<dyn AsyncUdpSocket>>,
}

impl Socket {
    pub fn wrap(socket: Arc<UdpSocket>, reader: Reader) -> io::Result<Arc<Self>> {
        Ok(Arc::new(Self {
            state: UdpSocketState::new((&socket).into())?,
            socket,
            reader,
            spin: Mutex::new(Spin::new(Instant::now())),
            watch: Mutex::new(None),
            waiting_sender: OnceLock::new(),
        }))
    }

    fn spin(&self) -> Option<MutexGuard<'_, Spin>> {
        (matches!(self.reader, Reader::Server) && *CAN_PAY).then(|| self.spin.lock())
    }

    /// Keeps the runtime awake for the next packet, if that may come soon.
    fn go_on_spinning(&self, context: &mut Context<'_>) {
        let Some(mut spin) = self.spin() else { return };
        if spin.goes_on(Instant::now()) {
            // A packet that has just come is dealt with before any other process gets the core.
            if !std::mem::take(&mut spin.has_just_found) {
                spin.yield_core();
            }
            _ = pin!(tokio::task::yield_now()).poll(context);
        }
    }

    /// Yields how many buffers it has filled.
    fn receive(&self, buffers: &mut [IoSliceMut<'_>], metas: &mut [RecvMeta]) -> usize {
        loop {
            match self.state.recv((&self.socket).into(), buffers, metas) {
                Ok(count) => return count,
                Err(error) if error.kind() == ErrorKind::WouldBlock => return 0,
                // As with quinn's own, an error is about one peer and must not end the endpoint.
                Err(_) => {}
            }
        }
    }

    #[cold]
    fn listen_for_room(&self) -> io::Result<()> {
        _ = self.waiting_sender.set(TokioRuntime.wrap_udp_socket(self.socket.try_clone()?)?);
        Ok(())
    }
}

impl AsyncUdpSocket for Socket {
    fn create_io_poller(self: Arc<Self>) -> Pin<Box<dyn UdpPoller>> {
        Box::pin(SendPoller { socket: self, poller: None })
    }

    fn try_send(&self, transmit: &Transmit) -> io::Result<()> {
        if let Some(waiting_sender) = self.waiting_sender.get() {
            return waiting_sender.try_send(transmit);
        }
        // On a server, an ICMP error about any peer fails the next send, so that is tried twice.
        let first = self.state.try_send((&self.socket).into(), transmit);
        match first.or_else(|_| self.state.send((&self.socket).into(), transmit)) {
            // With no way to wait, as when descriptors have run out, the packet counts as lost.
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                self.listen_for_room().map_or(Ok(()), |()| Err(error))
            }
            sent => sent,
        }
    }

    fn poll_recv(
        &self,
        context: &mut Context<'_>,
        buffers: &mut [IoSliceMut<'_>],
        metas: &mut [RecvMeta],
    ) -> Poll<io::Result<usize>> {
        let mut watch = self.watch.lock();
        if let Reader::Client { is_watched_elsewhere } = &self.reader
            && is_watched_elsewhere.load(Ordering::Relaxed)
        {
            *watch = None;
            let count = self.receive(buffers, metas);
            return if count == 0 { Poll::Pending } else { Poll::Ready(Ok(count)) };
        }
        let watch = match &mut *watch {
            Some(watch) => watch,
            #[allow(
                deprecated,
                reason = "its successor is unsafe, and an owned socket cannot change"
            )]
            none => none.insert(AsyncFd::with_interest(self.socket.clone(), Interest::READABLE)?),
        };
        loop {
            let Poll::Ready(readiness) = watch.poll_read_ready(context) else {
                self.go_on_spinning(context);
                return Poll::Pending;
            };
            let mut readiness = readiness?;
            let count = self.receive(buffers, metas);
            // A batch that is not full has emptied the socket, so there is no need to ask.
            if count < buffers.len().min(BATCH_SIZE) {
                readiness.clear_ready();
            }
            if count > 0 {
                if let Some(mut spin) = self.spin() {
                    spin.has_just_found = spin.note_packet(Instant::now(), metas[0].len);
                }
                return Poll::Ready(Ok(count));
            }
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }

    fn max_transmit_segments(&self) -> usize {
        self.state.max_gso_segments()
    }

    fn max_receive_segments(&self) -> usize {
        self.state.gro_segments()
    }

    fn may_fragment(&self) -> bool {
        self.state.may_fragment()
    }
}

/// One connection's wait for room to send.
#[derive(Debug)]
struct SendPoller {
    socket: Arc<Socket>,
    poller: Option<Pin<Box<dyn UdpPoller>>>,
}

impl UdpPoller for SendPoller {
    fn poll_writable(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self { socket, poller } = self.get_mut();
        let Some(waiting_sender) = socket.waiting_sender.get() else { return Poll::Ready(Ok(())) };
        let poller = poller.get_or_insert_with(|| waiting_sender.clone().create_io_poller());
        poller.as_mut().poll_writable(context)
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;

    use super::*;

    #[tokio::test]
    async fn packets_keep_their_source_and_all_arrive_once_it_listens_for_room() -> io::Result<()> {
        let open = || Socket::wrap(UdpSocket::bind("127.0.0.1:0")?.into(), Reader::Server);
        let sender = open()?;
        let receiver = open()?;
        let destination = receiver.local_addr()?;
        let mut room = sender.clone().create_io_poller();
        for number in 0..4 {
            if number == 2 {
                sender.listen_for_room()?;
            }
            poll_fn(|context| room.as_mut().poll_writable(context)).await?;
            let contents = &[number];
            let ecn = None;
            let segment_size = None;
            let src_ip = None;
            sender.try_send(&Transmit { destination, contents, ecn, segment_size, src_ip })?;
        }
        for number in 0..4 {
            let mut byte = [0];
            let mut metas = [RecvMeta::default()];
            let buffers = &mut [IoSliceMut::new(&mut byte)];
            poll_fn(|context| receiver.poll_recv(context, buffers, &mut metas)).await?;
            assert_eq!((byte, metas[0].addr), ([number], sender.local_addr()?));
        }
        Ok(())
    }
}
