//! A UDP socket that makes fewer system calls than quinn's own, for federates that trade one small
//! packet each way in a step. It listens only for packets: a socket that also listens for room to
//! write is woken by each packet that it sends.

use std::io::{self, ErrorKind, IoSliceMut};
use std::net::{SocketAddr, UdpSocket};
use std::pin::Pin;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, ready};

use parking_lot::Mutex;
use quinn::udp::{BATCH_SIZE, RecvMeta, Transmit, UdpSocketState};
use quinn::{AsyncUdpSocket, Runtime, TokioRuntime, UdpPoller};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio::runtime;

use super::listening::{Listener, Listening};

#[derive(Debug)]
pub struct Socket {
    socket: Arc<UdpSocket>,
    listening: Arc<Listening>,
    watch: Mutex<Option<Watch>>,
    state: UdpSocketState,
    /// quinn's own, on the same port. It takes over the sending once the buffer has been full.
    patient: OnceLock<Arc<dyn AsyncUdpSocket>>,
}

/// The socket's place among those that one runtime watches.
#[derive(Debug)]
struct Watch {
    /// `None` for the runtime of the task that reads.
    runtime: Option<runtime::Id>,
    readiness: AsyncFd<Arc<UdpSocket>>,
}

impl Socket {
    pub fn wrap(socket: UdpSocket, listening: Arc<Listening>) -> io::Result<Arc<Self>> {
        let (state, socket) = (UdpSocketState::new((&socket).into())?, Arc::new(socket));
        let (watch, patient) = Default::default();
        Ok(Arc::new(Self { socket, listening, watch, state, patient }))
    }

    /// Has the listener's runtime watch the socket. One that cannot is dismissed for this one.
    #[cold]
    fn watch(&self, listener: &mut Option<Listener>) -> io::Result<Watch> {
        let socket = &self.socket;
        #[allow(deprecated, reason = "its successor is unsafe, and an owned socket cannot change")]
        let register = || AsyncFd::with_interest(socket.clone(), Interest::READABLE);
        if let Some(Listener { runtime, .. }) = listener {
            let _entered = runtime.enter();
            // Only by a panic does tokio say that a runtime was built without I/O.
            match std::panic::catch_unwind(register) {
                Ok(Ok(readiness)) => return Ok(Watch { runtime: Some(runtime.id()), readiness }),
                Ok(Err(_)) => {}
                Err(_) => self.listening.stay(),
            }
        }
        *listener = None;
        Ok(Watch { runtime: None, readiness: register()? })
    }

    #[cold]
    fn listen_for_room(&self) -> io::Result<()> {
        _ = self.patient.set(TokioRuntime.wrap_udp_socket(self.socket.try_clone()?)?);
        Ok(())
    }
}

impl AsyncUdpSocket for Socket {
    fn create_io_poller(self: Arc<Self>) -> Pin<Box<dyn UdpPoller>> {
        Box::pin(Room { socket: self, poller: None })
    }

    fn try_send(&self, transmit: &Transmit) -> io::Result<()> {
        if let Some(patient) = self.patient.get() {
            return patient.try_send(transmit);
        }
        match self.state.send((&self.socket).into(), transmit) {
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
        let (mut listener, mut watch) = (self.listening.get(), self.watch.lock());
        let runtime = listener.as_ref().map(|listener| listener.runtime.id());
        watch.take_if(|watch| watch.runtime != runtime);
        let watch = match &mut *watch {
            Some(watch) => watch,
            none => none.insert(self.watch(&mut listener)?),
        };
        let waker = listener.as_ref().map_or(context.waker(), |listener| &listener.waker);
        loop {
            let mut readiness =
                match ready!(watch.readiness.poll_read_ready(&mut Context::from_waker(waker))) {
                    // The listener's runtime has stopped, so it will soon be dismissed.
                    Err(_) if listener.is_some() => return Poll::Pending,
                    readiness => readiness?,
                };
            match self.state.recv((&self.socket).into(), buffers, metas) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => readiness.clear_ready(),
                // As with quinn's own, an error is about one peer and must not end the endpoint.
                Err(_) => {}
                Ok(count) => {
                    // A batch that is not full has emptied the socket, so there is no need to ask.
                    if count < buffers.len().min(BATCH_SIZE) {
                        readiness.clear_ready();
                    }
                    return Poll::Ready(Ok(count));
                }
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
struct Room {
    socket: Arc<Socket>,
    poller: Option<Pin<Box<dyn UdpPoller>>>,
}

impl UdpPoller for Room {
    fn poll_writable(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Self { socket, poller } = self.get_mut();
        let Some(patient) = socket.patient.get() else { return Poll::Ready(Ok(())) };
        let poller = poller.get_or_insert_with(|| patient.clone().create_io_poller());
        poller.as_mut().poll_writable(context)
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;

    use super::*;

    #[tokio::test]
    async fn packets_keep_their_source_and_all_arrive_once_it_listens_for_room() -> io::Result<()> {
        let open = || Socket::wrap(UdpSocket::bind("127.0.0.1:0")?, Arc::default());
        let (sender, receiver) = (open()?, open()?);
        let (destination, mut room) = (receiver.local_addr()?, sender.clone().create_io_poller());
        for number in 0..4 {
            if number == 2 {
                sender.listen_for_room()?;
            }
            poll_fn(|context| room.as_mut().poll_writable(context)).await?;
            let (contents, ecn, segment_size, src_ip) = (&[number], None, None, None);
            sender.try_send(&Transmit { destination, contents, ecn, segment_size, src_ip })?;
        }
        for number in 0..4 {
            let (mut byte, mut metas) = ([0], [RecvMeta::default()]);
            let buffers = &mut [IoSliceMut::new(&mut byte)];
            poll_fn(|context| receiver.poll_recv(context, buffers, &mut metas)).await?;
            assert_eq!((byte, metas[0].addr), ([number], sender.local_addr()?));
        }
        Ok(())
    }
}
