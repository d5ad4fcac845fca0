//! A connection's best-effort channel: QUIC's datagrams, which may be lost or reordered.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use futures::stream::{self, BoxStream, StreamExt};
use quinn::Connection;
use tokio::time::{Sleep, sleep};

use crate::quic::endpoint::DATAGRAM_BUFFER_BYTES;
use crate::quic::pipe::fit_one_packet;

pub struct BestEffortChannel {
    connection: Connection,
    pub received: BoxStream<'static, Bytes>,
    /// The bytes of our datagrams that quinn had not sent when it was last asked.
    unsent_bytes: usize,
    recheck: Option<Pin<Box<Sleep>>>,
}

impl BestEffortChannel {
    pub fn new(connection: Connection) -> Self {
        let received = stream::unfold(connection.clone(), |connection| async {
            Some((connection.read_datagram().await.ok()?, connection))
        });
        Self { connection, received: received.fuse().boxed(), unsent_bytes: 0, recheck: None }
    }

    pub fn send(&mut self, datagram: Bytes) {
        // A path that has just shrunk loses it, as best effort allows.
        let _ = self.connection.send_datagram(datagram);
        self.unsent_bytes = usize::MAX;
    }

    /// Whether quinn is sending the datagrams that `poll_sent` waits for, and only needs to run.
    pub fn is_draining(&self) -> bool {
        self.unsent_bytes > 0 && self.recheck.is_none()
    }

    /// Waits until those that have not left fit in one packet. quinn gives no wake-up for that, so this
    /// yields while they are leaving, and else sets a timer.
    pub fn poll_sent(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while self.unsent_bytes > 0 {
            let space = self.connection.datagram_send_buffer_space();
            let unsent = DATAGRAM_BUFFER_BYTES.saturating_sub(space);
            if fit_one_packet(space, self.connection.max_datagram_size())
                || self.connection.close_reason().is_some()
            {
                self.unsent_bytes = 0;
            } else if unsent < self.unsent_bytes {
                self.unsent_bytes = unsent;
                self.recheck = None;
                context.waker().wake_by_ref();
                return Poll::Pending;
            } else {
                let timer = || Box::pin(sleep(Duration::from_millis(1)));
                ready!(self.recheck.get_or_insert_with(timer).as_mut().poll(context));
            }
            self.recheck = None;
        }
        Poll::Ready(())
    }
}
