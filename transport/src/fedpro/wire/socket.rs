//! Frames over a byte stream or a WebSocket. Until it is admitted, a peer can make it hold very
//! little.

use std::collections::VecDeque;
use std::io::{self, IoSlice};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes, BytesMut};
use futures::{SinkExt, StreamExt};
use quartic_model::{Error, ErrorKind, Result};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::handshake::server::{
    Callback, ErrorResponse, Request, Response,
};
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;
use tokio_tungstenite::tungstenite::{self, Message, http};

use super::{Frame, HEADER_BYTES, Header, breach};

/// All that a peer may send before it is admitted.
const UNADMITTED_BYTES: usize = 64 << 10;
const READ_BYTES: usize = 32 << 10;
const FRAMES_IN_A_WRITE: usize = 256;

pub trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Duplex for T {}

/// The frames that a socket has yet to take.
#[derive(Default)]
pub struct Unsent {
    frames: VecDeque<Bytes>,
    bytes: usize,
    /// The length of a frame that a WebSocket has copied, and may not have written.
    buffered: usize,
}

impl Unsent {
    pub fn push(&mut self, frame: Bytes) {
        self.bytes += frame.len();
        self.frames.push_back(frame);
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.buffered
    }

    fn advance(&mut self, mut count: usize) {
        self.bytes -= count;
        while let Some(first) = self.frames.front_mut() {
            if count < first.len() {
                return first.advance(count);
            }
            count -= first.len();
            self.frames.pop_front();
        }
    }
}

pub struct Socket {
    stream: Stream,
    input: BytesMut,
    allowance: Arc<AtomicUsize>,
    frame_bytes: usize,
    owes_pong: bool,
}

enum Stream {
    Bytes(Metered),
    Web(Box<WebSocketStream<Metered>>),
}

impl Socket {
    /// `frame_bytes` is its limit once it is admitted.
    pub fn plain(stream: Box<dyn Duplex>, frame_bytes: usize) -> Self {
        let allowance = Arc::new(AtomicUsize::new(UNADMITTED_BYTES));
        let stream = Stream::Bytes(Metered(stream, allowance.clone()));
        Self { stream, input: BytesMut::new(), allowance, frame_bytes, owes_pong: false }
    }

    /// Answers a WebSocket's handshake. Any page that a browser shows can open one, so pages are let
    /// in only where something else keeps unknown clients out.
    pub async fn web(stream: Box<dyn Duplex>, frame_bytes: usize, pages: bool) -> Result<Self> {
        let allowance = Arc::new(AtomicUsize::new(UNADMITTED_BYTES));
        let config = (WebSocketConfig::default().read_buffer_size(READ_BYTES))
            .max_message_size(Some(frame_bytes))
            .max_frame_size(Some(frame_bytes));
        let stream = Metered(stream, allowance.clone());
        let origins = Origins { pages };
        let web = tokio_tungstenite::accept_hdr_async_with_config(stream, origins, Some(config));
        let stream = Stream::Web(Box::new(web.await.map_err(web_error)?));
        Ok(Self { stream, input: BytesMut::new(), allowance, frame_bytes, owes_pong: false })
    }

    pub fn admit(&self) {
        self.allowance.store(usize::MAX, Ordering::Relaxed);
    }

    /// Has a WebSocket send a pong that no ping asked for, which RFC 6455 allows as a sign of life.
    pub(crate) fn pong(&mut self) {
        self.owes_pong = true;
    }

    pub fn poll_frame(&mut self, context: &mut Context<'_>) -> Poll<Result<Frame>> {
        loop {
            if self.input.len() >= HEADER_BYTES {
                let is_admitted = self.allowance.load(Ordering::Relaxed) == usize::MAX;
                let limit = if is_admitted { self.frame_bytes } else { UNADMITTED_BYTES };
                let (length, header) = Header::read(&self.input, limit)?;
                if self.input.len() >= length {
                    let body = self.input.split_to(length).freeze().slice(HEADER_BYTES..);
                    if length > READ_BYTES && self.input.len() < READ_BYTES {
                        // What is left must not keep a large buffer alive.
                        self.input = BytesMut::from(&self.input[..]);
                    }
                    return Poll::Ready(Ok(Frame { header, body }));
                }
                self.input.reserve(length - self.input.len());
            }
            ready!(self.poll_fill(context))?;
        }
    }

    fn poll_fill(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        match &mut self.stream {
            Stream::Bytes(stream) => {
                if self.input.capacity() == self.input.len() {
                    self.input.reserve(READ_BYTES);
                }
                let read = ready!(pin!(stream.read_buf(&mut self.input)).poll(context));
                if read.map_err(broken)? == 0 {
                    return lost("it closed its socket");
                }
            }
            Stream::Web(web) => match ready!(web.poll_next_unpin(context)) {
                None | Some(Ok(Message::Close(_))) => return lost("it closed its socket"),
                Some(Ok(Message::Binary(bytes))) => self.input.extend_from_slice(&bytes),
                Some(Ok(_)) => {}
                Some(Err(error)) => return Poll::Ready(Err(web_error(error))),
            },
        }
        Poll::Ready(Ok(()))
    }

    /// Ready once all of `unsent` has left.
    pub fn poll_send(
        &mut self,
        context: &mut Context<'_>,
        unsent: &mut Unsent,
    ) -> Poll<Result<()>> {
        match &mut self.stream {
            Stream::Bytes(Metered(stream, _)) => {
                while unsent.bytes > 0 {
                    let frames = unsent.frames.iter().take(FRAMES_IN_A_WRITE);
                    let slices: smallvec::SmallVec<[_; 8]> =
                        frames.map(|frame| IoSlice::new(frame)).collect();
                    let written = Pin::new(&mut *stream).poll_write_vectored(context, &slices);
                    drop(slices);
                    match ready!(written).map_err(broken)? {
                        0 => return lost("its socket takes nothing more"),
                        count => unsent.advance(count),
                    }
                }
                Pin::new(stream).poll_flush(context).map_err(broken)
            }
            Stream::Web(web) => {
                if self.owes_pong {
                    ready!(web.poll_ready_unpin(context)).map_err(web_error)?;
                    self.owes_pong = false;
                    web.start_send_unpin(Message::Pong(Bytes::new())).map_err(web_error)?;
                }
                while let Some(frame) = unsent.frames.front().cloned() {
                    ready!(web.poll_ready_unpin(context)).map_err(web_error)?;
                    unsent.advance(frame.len());
                    unsent.buffered = frame.len();
                    web.start_send_unpin(Message::Binary(frame)).map_err(web_error)?;
                }
                web.poll_flush_unpin(context).map_ok(|()| unsent.buffered = 0).map_err(web_error)
            }
        }
    }

    /// Sends all of `unsent`, and then the end of the stream.
    pub async fn finish(mut self, mut unsent: Unsent) -> Result<()> {
        std::future::poll_fn(|context| self.poll_send(context, &mut unsent)).await?;
        std::future::poll_fn(|context| match &mut self.stream {
            Stream::Bytes(stream) => Pin::new(stream).poll_shutdown(context).map_err(broken),
            Stream::Web(web) => web.poll_close_unpin(context).map_err(web_error),
        })
        .await
    }
}

fn lost(cause: &str) -> Poll<Result<()>> {
    Poll::Ready(Err(Error::new(ErrorKind::NotConnected, cause)))
}

fn broken(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::new(ErrorKind::NotConnected, cause.to_string()).with_source(cause)
}

fn web_error(error: tungstenite::Error) -> Error {
    match error {
        tungstenite::Error::Capacity(cause) => breach(cause.to_string()).with_source(cause),
        other => broken(other),
    }
}

struct Origins {
    pages: bool,
}

impl Callback for Origins {
    fn on_request(self, request: &Request, response: Response) -> Result<Response, ErrorResponse> {
        if self.pages || !request.headers().contains_key(http::header::ORIGIN) {
            return Ok(response);
        }
        let mut refusal = ErrorResponse::new(Some("a web page needs a server with a token".into()));
        *refusal.status_mut() = http::StatusCode::FORBIDDEN;
        Err(refusal)
    }
}

/// A stream, and how much more may be read from it. `usize::MAX` is without end.
struct Metered(Box<dyn Duplex>, Arc<AtomicUsize>);

impl AsyncRead for Metered {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let allowance = self.1.load(Ordering::Relaxed);
        let before = buffer.filled().len();
        if allowance == 0 {
            let cause = format!("it sent {UNADMITTED_BYTES} bytes without connecting");
            return Poll::Ready(Err(io::Error::other(cause)));
        }
        ready!(Pin::new(&mut self.0).poll_read(context, buffer))?;
        if allowance != usize::MAX {
            let count = buffer.filled().len() - before;
            self.1.store(allowance.saturating_sub(count), Ordering::Relaxed);
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Metered {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(context)
    }
}
