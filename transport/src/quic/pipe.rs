//! A session's end of its connection: a reliable channel and a best-effort one, which their owner
//! polls in both directions. A datagram leaves no later than the frames that were written after it.
//!
//! These two are always named in full. Elsewhere a bare "channel" is the wire protocol's word for
//! one federate of a connection, whose records travel on both.

use std::task::{Context, Poll, ready};

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, Result};
use quinn::{ConnectionError, ReadError, WriteError, Written};
use serde::de::DeserializeOwned;

use super::endpoint::DATAGRAM_BUFFER_BYTES;
use super::tcp::TcpChannels;
use super::wire::frame::{Deframer, Framer, Packer};
use super::wire::greeting::{self, Close, GREETING_BYTES};
use super::wire::malformed;

/// What a task reads before it lets others on its thread run.
pub const TURN_BYTES: usize = 128 << 10;
/// While this much is unwritten, a task adds nothing more.
const BACKLOG_BYTES: usize = 1 << 20;

/// The kind of error for a session that cannot be resumed. No federate sees it.
pub const EXPIRED: ErrorKind = ErrorKind::FederateNotExecutionMember;

/// A connection's reliable channel, which is one QUIC stream, and its best-effort channel, which is
/// QUIC's datagrams. By default there are no datagrams.
pub trait Channels {
    /// The stream's next bytes, or `None` at its end.
    fn poll_read(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<Bytes>, ReadError>>;

    fn poll_write(
        &mut self,
        context: &mut Context<'_>,
        pieces: &mut [Bytes],
    ) -> Poll<Result<Written, WriteError>>;

    /// A datagram that has arrived. If there is none, the next wakes the task.
    fn datagram(&mut self, _: &mut Context<'_>) -> Option<Bytes> {
        None
    }

    fn max_datagram_size(&mut self) -> Option<usize> {
        None
    }

    fn send_datagram(&mut self, _: Bytes) {}

    /// Waits until the datagrams that have not left [`fit_one_packet`].
    fn poll_datagrams_sent(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Ready(())
    }

    fn close(&mut self, code: Close, reason: &str);
}

/// The channels of one end, over QUIC or over TCP.
pub enum Carrier<Q> {
    Quic(Q),
    Tcp(TcpChannels),
}

macro_rules! either {
    ($carrier:ident.$($call:tt)*) => {
        match $carrier {
            Carrier::Quic(channels) => channels.$($call)*,
            Carrier::Tcp(channels) => channels.$($call)*,
        }
    };
}

impl<Q: Channels> Channels for Carrier<Q> {
    fn poll_read(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<Bytes>, ReadError>> {
        either!(self.poll_read(context))
    }

    fn poll_write(
        &mut self,
        context: &mut Context<'_>,
        pieces: &mut [Bytes],
    ) -> Poll<Result<Written, WriteError>> {
        either!(self.poll_write(context, pieces))
    }

    fn datagram(&mut self, context: &mut Context<'_>) -> Option<Bytes> {
        either!(self.datagram(context))
    }

    fn max_datagram_size(&mut self) -> Option<usize> {
        either!(self.max_datagram_size())
    }

    fn send_datagram(&mut self, datagram: Bytes) {
        either!(self.send_datagram(datagram))
    }

    fn poll_datagrams_sent(&mut self, context: &mut Context<'_>) -> Poll<()> {
        either!(self.poll_datagrams_sent(context))
    }

    fn close(&mut self, code: Close, reason: &str) {
        either!(self.close(code, reason))
    }
}

/// Whether stream data may follow the datagrams that have not left, given the free `space` in their
/// buffer. quinn fills the gap after a packet's datagrams with stream data, which would overtake any
/// datagrams behind and make them late.
pub fn fit_one_packet(space: usize, max_datagram_size: Option<usize>) -> bool {
    /// What acknowledgements and the like may take of a packet ahead of its datagrams.
    const MARGIN_BYTES: usize = 128;
    let room = max_datagram_size.unwrap_or(0).saturating_sub(MARGIN_BYTES).max(MARGIN_BYTES);
    DATAGRAM_BUFFER_BYTES.saturating_sub(space) <= room
}

pub struct Pipe<C> {
    pub channels: C,
    /// The session's numbered frames, which outlive the connection.
    pub frames: Framer,
    deframer: Deframer,
    unread: Bytes,
    awaits_datagrams: bool,
    /// Nothing more can be written on this connection.
    pub is_broken: bool,
    /// All that arrived has been read, and a new connection could mend the error that reading gave.
    pub is_dropped: bool,
}

impl<C: Channels> Pipe<C> {
    pub fn new(channels: C) -> Self {
        Self {
            channels,
            frames: Framer::default(),
            deframer: Deframer::new(GREETING_BYTES),
            unread: Bytes::new(),
            awaits_datagrams: false,
            is_broken: false,
            is_dropped: false,
        }
    }

    /// Goes on over the connection of `fresh`, from the frame after the last that the peer has
    /// `received`. A frame that was half read is dropped, since the peer sends it again.
    pub fn resume(&mut self, mut fresh: Self, received: u64) -> Result<()> {
        let rewound = self.frames.rewind(&mut fresh.frames, received);
        rewound.inspect_err(|error| fresh.close(error))?;
        self.channels.close(Close::Done, "the session goes on in a new connection");
        *self = Self { frames: std::mem::take(&mut self.frames), ..fresh };
        Ok(())
    }

    /// Closes the connection, which ends with this error, and tells the peer why.
    pub fn close(&mut self, error: &Error) {
        self.channels.close(close_code(error), error.message());
    }

    pub fn poll_greeting<T: DeserializeOwned>(
        &mut self,
        context: &mut Context<'_>,
    ) -> Poll<Result<T>> {
        let frame = ready!(self.poll_frame(context))?;
        Poll::Ready(greeting::read(
            &frame.ok_or_else(|| malformed("the stream ended before a greeting"))?,
        ))
    }

    pub fn frame_limit(&self) -> usize {
        self.deframer.limit
    }

    pub fn set_frame_limit(&mut self, bytes: u64) {
        self.deframer.limit = bytes.try_into().unwrap_or(usize::MAX);
    }

    /// The next frame's records, or `None` at the stream's end. What arrived before the connection
    /// was lost comes before the error.
    pub fn poll_frame(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<Bytes>>> {
        loop {
            if !self.unread.is_empty()
                && let Some(frame) = self.deframer.next(&mut self.unread)?
            {
                return Poll::Ready(self.frames.acknowledge(frame).map(Some));
            }
            match ready!(self.channels.poll_read(context)) {
                Ok(Some(bytes)) => self.unread = bytes,
                Ok(None) => return Poll::Ready(Ok(None)),
                Err(ReadError::ConnectionLost(error)) => {
                    self.is_dropped = can_be_resumed(&error);
                    return Poll::Ready(Err(lost(error)));
                }
                Err(error) => {
                    return Poll::Ready(Err(malformed(error.to_string()).with_source(error)));
                }
            }
        }
    }

    /// A packer for the datagrams that the path now carries.
    pub fn packer(&mut self) -> Packer {
        Packer::new(self.channels.max_datagram_size().unwrap_or(0))
    }

    pub fn send_datagrams(&mut self, packer: Packer) {
        for datagram in packer.finish() {
            self.channels.send_datagram(datagram);
            self.awaits_datagrams = true;
        }
    }

    /// Whether to write nothing more until `poll_flush`, which has the waker, gets further.
    pub fn is_backed_up(&self) -> bool {
        self.is_broken || self.awaits_datagrams || self.frames.unsent_bytes() >= BACKLOG_BYTES
    }

    /// Hands QUIC all that has been written.
    pub fn poll_flush(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        self.frames.seal();
        if self.awaits_datagrams {
            ready!(self.channels.poll_datagrams_sent(context));
            self.awaits_datagrams = false;
        }
        while !self.frames.ready.is_empty() {
            let written = ready!(self.channels.poll_write(context, &mut self.frames.ready));
            self.is_broken |= written.is_err();
            let written = written.map_err(|error| match error {
                WriteError::ConnectionLost(error) => lost(error),
                error => malformed(error.to_string()).with_source(error),
            })?;
            self.frames.taken(written.chunks, written.bytes);
        }
        Poll::Ready(Ok(()))
    }
}

/// Whether the connection went without the peer's ending its session.
fn can_be_resumed(error: &ConnectionError) -> bool {
    match error {
        ConnectionError::ApplicationClosed(close) => close.error_code == Close::Abandoned.into(),
        other => matches!(other, ConnectionError::TimedOut | ConnectionError::Reset),
    }
}

pub fn close_code(error: &Error) -> Close {
    match error.kind() {
        ErrorKind::NotConnected => Close::Done,
        ErrorKind::Unauthorized => Close::Unauthorized,
        ErrorKind::ConnectionFailed => Close::Version,
        EXPIRED => Close::Expired,
        ErrorKind::LimitExceeded => Close::Full,
        _ => Close::Malformed,
    }
}

/// Why a connection is gone, with the peer's own words made safe to print.
pub fn lost(error: ConnectionError) -> Error {
    let mut kind = ErrorKind::NotConnected;
    let cause = match &error {
        ConnectionError::ApplicationClosed(close) if !close.reason.is_empty() => {
            if close.error_code == Close::Unauthorized.into() {
                kind = ErrorKind::Unauthorized;
            } else if close.error_code == Close::Expired.into() {
                kind = EXPIRED;
            }
            String::from_utf8_lossy(&close.reason).into_owned()
        }
        ConnectionError::ApplicationClosed(_) => "the other end closed the connection".into(),
        ConnectionError::TimedOut => "the connection went silent".into(),
        ConnectionError::LocallyClosed => "the RTI is shutting down".into(),
        error => error.to_string(),
    };
    let lost = Error::new(kind, cause.replace(char::is_control, "\u{fffd}"));
    match error {
        // These would print the peer's words as they came.
        ConnectionError::ApplicationClosed(_) | ConnectionError::ConnectionClosed(_) => lost,
        _ => lost.with_source(error),
    }
}
