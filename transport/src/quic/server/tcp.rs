//! The listener for clients whose network blocks UDP. It has its own count of handshakes, so idle
//! sockets keep no client of QUIC out.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use actix::Addr;
use quartic_model::{Error, ErrorKind, Result};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;

use super::Identity;
use super::actor::{QuicActor, arrive};
use super::admission::Admission;
use super::channels::Pipe;
use super::threads::Thread;
use crate::limits::places;
use crate::quic::pipe::Carrier;
use crate::quic::tcp::TcpChannels;

pub fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let another process take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(1024)
}

pub struct Acceptor {
    pub identity: Identity,
    pub admission: Arc<Admission>,
    pub server: Addr<QuicActor>,
    /// Each socket's task holds one of its receivers.
    pub sockets: watch::Sender<()>,
}

impl Acceptor {
    pub async fn listen(self, listener: TcpListener, max_sockets: u64) {
        let acceptor = Arc::new(self);
        let sockets = places(max_sockets);
        let handshakes = places(acceptor.admission.max_handshakes);
        loop {
            let Ok(place) = sockets.clone().acquire_owned().await else { return };
            let Ok(turn) = handshakes.clone().acquire_owned().await else { return };
            let (socket, client) = match listener.accept().await {
                Ok(accepted) => accepted,
                Err(error) => {
                    tracing::warn!("cannot accept a client over TCP: {error}");
                    // It is out of descriptors as a rule, and trying again at once would spin.
                    tokio::time::sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            let acceptor = acceptor.clone();
            tokio::spawn(async move {
                let admitted = acceptor.admission.admit_by(acceptor.handshake(socket, place)).await;
                drop(turn);
                arrive(&acceptor.server, client, admitted, Thread::OWN).await;
            });
        }
    }

    async fn handshake(&self, socket: TcpStream, place: impl Send + 'static) -> Result<Pipe> {
        let failure = |error: io::Error| {
            Error::new(ErrorKind::NotConnected, format!("TLS on TCP: {error}")).with_source(error)
        };
        let tls = TlsAcceptor::from(Arc::new(self.identity.tls_config_for_quartic()?));
        let stream = tls.accept(socket).await.map_err(failure)?;
        let channels = TcpChannels::start(stream.into(), (place, self.sockets.subscribe()));
        Ok(Pipe::new(Carrier::Tcp(channels.map_err(failure)?)))
    }
}
