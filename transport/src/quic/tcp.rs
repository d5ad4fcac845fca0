//! A connection's channels over TLS on TCP, for networks that block UDP. Short records stand in for
//! what QUIC adds to a stream: keep-alives, the end of one direction, and a code with the close.
//!
//! It has no datagrams, so best effort travels in the stream. A task of its own reads and writes the
//! socket, so keep-alives go on while the session does not read.

use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use futures::channel::{mpsc, oneshot};
use futures::{FutureExt, SinkExt, StreamExt};
use quinn::rustls::{self, AlertDescription};
use quinn::{ApplicationClose, ConnectionError, ReadError, WriteError, Written};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsStream;

use super::pipe::Channels;
use super::wire::greeting::Close;

const DATA: u8 = 0;
const KEEP_ALIVE: u8 = 1;
const FINISH: u8 = 2;
const CLOSE: u8 = 3;

/// The records that may have been read ahead of the session.
const UNREAD_RECORDS: usize = 4;
/// Keeps a NAT's mapping open, whatever the idle time-out.
const LONGEST_QUIET: Duration = Duration::from_secs(15);
/// How long a connection that has been closed goes on, so that the peer learns why.
const CLOSING_TIME: Duration = Duration::from_secs(1);
const REASON_BYTES: usize = 1024;

/// The stream's next bytes, its end, or the connection's.
type Received = Result<Option<Bytes>, ConnectionError>;

/// How long each end may be silent before the other drops the connection.
#[derive(Default)]
pub struct Silence {
    /// Four keep-alives leave in this time.
    pub ours: Option<Duration>,
    pub theirs: Option<Duration>,
}

pub struct TcpChannels {
    pub peer: SocketAddr,
    received: mpsc::Receiver<Received>,
    records: mpsc::Sender<(u8, Vec<Bytes>)>,
    silence: watch::Sender<Silence>,
    /// Dropped when this end closes the connection.
    open: Option<oneshot::Sender<()>>,
    is_finished: bool,
    lost: Option<ConnectionError>,
    refusal: Arc<OnceLock<AlertDescription>>,
}

impl TcpChannels {
    /// Spawns its task, which holds `permit` for as long as it holds the socket.
    pub fn start(stream: TlsStream<TcpStream>, permit: impl Send + 'static) -> io::Result<Self> {
        let socket = stream.get_ref().0;
        socket.set_nodelay(true)?;
        let peer = socket.peer_addr()?;
        let (sink, received) = mpsc::channel(UNREAD_RECORDS);
        let (records, source) = mpsc::channel(0);
        let (open, closed) = oneshot::channel();
        let silence = watch::Sender::new(Silence::default());
        let refusal = Arc::<OnceLock<_>>::default();
        let (reader, writer) = tokio::io::split(stream);
        let reading = read(reader, sink, silence.subscribe(), refusal.clone());
        let writing = write(writer, source, silence.subscribe());
        tokio::spawn(async move {
            tokio::select! {
                () = reading => {}
                // Reading finds out by itself that writing has failed.
                () = writing.then(|_| std::future::pending()) => {}
                () = closed.then(|_| sleep(CLOSING_TIME)) => {}
            }
            drop(permit);
        });
        let open = Some(open);
        Ok(Self { peer, received, records, silence, open, is_finished: false, lost: None, refusal })
    }

    pub fn set_silence(&self, silence: Silence) {
        self.silence.send_replace(silence);
    }

    /// Ends our half of the stream, after what has been written.
    pub fn finish(&mut self) {
        if !std::mem::replace(&mut self.is_finished, true) {
            self.send_now(FINISH, Bytes::new());
        }
    }

    /// Whether the peer's machine has closed the socket, with no word from the peer itself.
    pub fn was_reset(&self) -> bool {
        matches!(self.lost, Some(ConnectionError::Reset))
    }

    /// The alert with which the peer's TLS has ended the connection.
    pub fn refusal(&self) -> Option<AlertDescription> {
        self.refusal.get().copied()
    }

    /// A new sender always has room for one record.
    fn send_now(&self, kind: u8, content: Bytes) {
        _ = self.records.clone().try_send((kind, vec![content]));
    }
}

impl Channels for TcpChannels {
    fn poll_read(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<Bytes>, ReadError>> {
        let error = match ready!(self.received.poll_next_unpin(context)) {
            Some(Ok(bytes)) => return Poll::Ready(Ok(bytes)),
            Some(Err(error)) => error,
            None => ConnectionError::LocallyClosed,
        };
        Poll::Ready(Err(self.lost.get_or_insert(error).clone().into()))
    }

    fn poll_write(
        &mut self,
        context: &mut Context<'_>,
        pieces: &mut [Bytes],
    ) -> Poll<Result<Written, WriteError>> {
        let lost = |_| WriteError::ConnectionLost(ConnectionError::Reset);
        ready!(self.records.poll_ready(context)).map_err(lost)?;
        let written = Written { bytes: pieces.iter().map(Bytes::len).sum(), chunks: pieces.len() };
        self.records.start_send((DATA, pieces.to_vec())).map_err(lost)?;
        Poll::Ready(Ok(written))
    }

    fn close(&mut self, code: Close, reason: &str) {
        if self.open.take().is_some() {
            let reason = &reason[..reason.floor_char_boundary(REASON_BYTES)];
            self.send_now(CLOSE, [&[code as u8], reason.as_bytes()].concat().into());
            self.lost.get_or_insert(ConnectionError::LocallyClosed);
            self.received.close();
        }
    }
}

/// Tells the peer that this end gives up the connection, and not its session.
impl Drop for TcpChannels {
    fn drop(&mut self) {
        self.close(Close::Abandoned, "the connection was given up");
    }
}

/// Reads until the peer closes, even once the session no longer listens: a socket that is closed
/// with bytes unread is reset, and the peer might not get our last records.
async fn read(
    mut stream: impl AsyncRead + Unpin,
    mut sink: mpsc::Sender<Received>,
    mut silence: watch::Receiver<Silence>,
    refusal: Arc<OnceLock<AlertDescription>>,
) {
    let error = loop {
        let record = tokio::select! {
            biased;
            record = read_record(&mut stream) => record,
            () = run_out(&mut silence) => break ConnectionError::TimedOut,
        };
        match record {
            Ok((DATA, content)) => _ = sink.send(Ok(Some(content))).await,
            Ok((FINISH, _)) => _ = sink.send(Ok(None)).await,
            Ok((CLOSE, content)) if !content.is_empty() => {
                let close =
                    ApplicationClose { error_code: content[0].into(), reason: content.slice(1..) };
                break ConnectionError::ApplicationClosed(close);
            }
            Ok(_) => {}
            Err(error) => {
                if let Ok(rustls::Error::AlertReceived(alert)) = error.downcast() {
                    refusal.get_or_init(|| alert);
                }
                break ConnectionError::Reset;
            }
        }
    };
    _ = sink.clone().try_send(Err(error));
}

/// Resolves after the idle time-out, and starts again if that changes.
async fn run_out(silence: &mut watch::Receiver<Silence>) {
    loop {
        let limit = silence.borrow_and_update().theirs.unwrap_or(Duration::MAX);
        match timeout(limit, silence.changed()).await {
            Ok(Ok(())) => {}
            Ok(Err(_)) => std::future::pending().await,
            // After a stop in a debugger, the socket's bytes must be seen before this.
            Err(_) => return sleep(Duration::from_millis(10)).await,
        }
    }
}

async fn read_record(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<(u8, Bytes)> {
    let kind = stream.read_u8().await?;
    let mut content = vec![0; stream.read_u16().await?.into()];
    stream.read_exact(&mut content).await?;
    Ok((kind, content.into()))
}

async fn write(
    mut stream: impl AsyncWrite + Unpin,
    mut records: mpsc::Receiver<(u8, Vec<Bytes>)>,
    mut silence: watch::Receiver<Silence>,
) -> io::Result<()> {
    let mut buffer = Vec::new();
    loop {
        let quiet = silence.borrow_and_update().ours.map_or(LONGEST_QUIET, |limit| limit / 4);
        let (kind, pieces) = tokio::select! {
            biased;
            Some(record) = records.next() => record,
            Ok(()) = silence.changed() => continue,
            () = sleep(quiet.min(LONGEST_QUIET)) => (KEEP_ALIVE, Vec::new()),
        };
        let has_content = pieces.iter().any(|piece| !piece.is_empty());
        if !has_content {
            stream.write_all(&[kind, 0, 0]).await?;
        }
        for content in pieces.iter().flat_map(|piece| piece.chunks(u16::MAX.into())) {
            buffer.clear();
            buffer.push(kind);
            buffer.extend((content.len() as u16).to_be_bytes());
            buffer.extend_from_slice(content);
            stream.write_all(&buffer).await?;
        }
        if kind == CLOSE {
            return stream.shutdown().await;
        }
        stream.flush().await?;
    }
}
