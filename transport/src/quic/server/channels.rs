//! The two channels of a server's connection, on quinn's tasks.

mod best_effort;

use std::future::poll_fn;
use std::net::SocketAddr;
use std::pin::pin;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures::StreamExt;
use quartic_model::Result;
use quinn::{Connection, ReadError, RecvStream, SendStream, WriteError, Written};
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::best_effort::BestEffortChannel;
use crate::quic::pipe::{self, Carrier, Channels};
use crate::quic::wire::greeting::Close;
use crate::quic::wire::pack::Pack;

pub type Pipe = pipe::Pipe<Carrier<ServerChannels>>;

pub struct ServerChannels {
    connection: Connection,
    reliable: ReliableChannel,
    best_effort: BestEffortChannel,
}

/// The connection's one QUIC stream.
struct ReliableChannel {
    send: SendStream,
    receive: RecvStream,
}

impl Pipe {
    pub fn accepted(connection: Connection, (send, receive): (SendStream, RecvStream)) -> Self {
        let reliable = ReliableChannel { send, receive };
        let best_effort = BestEffortChannel::new(connection.clone());
        Self::new(Carrier::Quic(ServerChannels { connection, reliable, best_effort }))
    }

    /// `None` over TCP.
    pub fn connection(&self) -> Option<&Connection> {
        let Carrier::Quic(channels) = &self.channels else { return None };
        Some(&channels.connection)
    }

    pub fn client(&self) -> SocketAddr {
        match &self.channels {
            Carrier::Quic(channels) => channels.connection.remote_address(),
            Carrier::Tcp(channels) => channels.peer,
        }
    }

    /// Whether quinn is sending datagrams that the stream waits for, and only needs to run.
    pub fn is_draining(&self) -> bool {
        matches!(&self.channels, Carrier::Quic(channels) if channels.best_effort.is_draining())
    }

    pub async fn greet(&mut self, greeting: &impl Serialize) -> Result<()> {
        self.frames.record().named(greeting);
        poll_fn(|context| self.poll_flush(context)).await
    }

    pub async fn greeting<T: DeserializeOwned>(&mut self) -> Result<T> {
        poll_fn(|context| self.poll_greeting(context)).await
    }
}

impl Channels for ServerChannels {
    fn poll_read(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<Bytes>, ReadError>> {
        let chunk = pin!(self.reliable.receive.read_chunk(usize::MAX, true)).poll(context);
        chunk.map_ok(|chunk| chunk.map(|chunk| chunk.bytes))
    }

    fn poll_write(
        &mut self,
        context: &mut Context<'_>,
        pieces: &mut [Bytes],
    ) -> Poll<Result<Written, WriteError>> {
        pin!(self.reliable.send.write_chunks(pieces)).poll(context)
    }

    fn datagram(&mut self, context: &mut Context<'_>) -> Option<Bytes> {
        match self.best_effort.received.poll_next_unpin(context) {
            Poll::Ready(datagram) => datagram,
            Poll::Pending => None,
        }
    }

    fn max_datagram_size(&mut self) -> Option<usize> {
        self.connection.max_datagram_size()
    }

    fn send_datagram(&mut self, datagram: Bytes) {
        self.best_effort.send(datagram);
    }

    fn poll_datagrams_sent(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.best_effort.poll_sent(context)
    }

    fn close(&mut self, code: Close, reason: &str) {
        self.connection.close(code.into(), reason.as_bytes());
    }
}
