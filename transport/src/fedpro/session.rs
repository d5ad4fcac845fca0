//! One session, from its first socket to its end. When a socket breaks, the federate stays joined
//! for the grace time, and a new socket takes up where the old one stopped.

use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use quartic_model::{Result, TimeType};
use tokio::sync::mpsc;
use tokio::time::{Instant, Sleep, sleep_until, timeout};

use super::ambassador::Ambassador;
use super::callbacks;
use super::gateway::{PendingConnection, Shared};
use super::outbox::Outbox;
use super::wire::{
    Frame, Header, Kind, NO_NUMBER, NUMBER_MASK, Socket, Source, Unsent, breach, is_breach,
};

/// How long a socket gets to take the last that is said to it.
const FAREWELL: Duration = Duration::from_secs(2);
/// How long the calls that came before a client's request to terminate may take.
const LAST_CALLS: Duration = Duration::from_secs(10);
/// How often a client whose socket is left unread is checked for having heard nothing.
const KEEP_ALIVE: Duration = Duration::from_secs(5);
/// How much is done before other sessions get their turn.
const TURNS: usize = 16;
const FRAMES_IN_A_TURN: usize = 512;

const SUCCESS: u32 = 0;
pub const INVALID_SESSION: u32 = 1;
const TOO_FEW_KEPT: u32 = 2;

/// A socket whose client asks to resume.
pub struct Resume {
    pub socket: Socket,
    pub peer: SocketAddr,
    pub last_received: u32,
    pub oldest_kept: u32,
}

enum End {
    Terminated,
    /// Its federate has been told of a lost connection already.
    Dismissed,
    ShutDown,
    Failed(String),
}

pub struct Session {
    shared: Arc<Shared>,
    id: u64,
    peer: SocketAddr,
    /// Its place among those that are not yet admitted.
    pending_connection: Option<PendingConnection>,
    socket: Option<Socket>,
    /// Closed when the gateway shuts down.
    resumes: mpsc::Receiver<Resume>,
    /// Until it is admitted, when it began. Then when it was last heard, or when it lost its socket.
    since: Instant,
    alarm: Pin<Box<Sleep>>,
    /// When to keep the client from timing out, while its socket is left unread.
    keep_alive_at: Option<Instant>,
    /// Whether the socket has taken anything since that was last done.
    has_sent: bool,
    /// The number of the client's last message of any kind.
    last_heard: u32,
    outbox: Outbox,
    ambassador: Ambassador,
}

impl Session {
    pub fn new(
        shared: Arc<Shared>,
        (id, resumes): (u64, mpsc::Receiver<Resume>),
        (socket, peer): (Socket, SocketAddr),
        pending_connection: PendingConnection,
    ) -> Self {
        let since = Instant::now();
        let mut outbox = Outbox::new(id);
        outbox.control(Kind::NewSessionStatus, &[SUCCESS]);
        Self {
            ambassador: Ambassador::new(shared.clone(), peer),
            shared,
            id,
            peer,
            alarm: Box::pin(sleep_until(since + pending_connection.time_limit)),
            keep_alive_at: None,
            has_sent: false,
            pending_connection: Some(pending_connection),
            socket: Some(socket),
            resumes,
            since,
            last_heard: 0,
            outbox,
        }
    }

    pub async fn run(mut self) {
        let end = std::future::poll_fn(|context| self.poll(context)).await;
        self.shared.forget(self.id);
        let reason = match &end {
            End::Terminated | End::Dismissed => "its session ended",
            End::ShutDown => "the RTI is shutting down",
            End::Failed(reason) => {
                tracing::warn!(peer = %self.peer, "a Federate Protocol session ended: {reason}");
                reason
            }
        };
        self.ambassador.lose(reason);
        match end {
            End::Terminated => self.outbox.control(Kind::Terminated, &[]),
            End::Dismissed => {}
            _ => _ = self.outbox.callback(callbacks::connection_lost(reason)),
        }
        if let Some(socket) = self.socket {
            _ = timeout(FAREWELL, socket.finish(self.outbox.unsent)).await;
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) -> Poll<End> {
        for _ in 0..TURNS {
            match self.turn(context) {
                Ok(true) => {}
                Ok(false) => return Poll::Pending,
                Err(end) => return Poll::Ready(end),
            }
        }
        context.waker().wake_by_ref();
        Poll::Pending
    }

    /// True if anything was done, which may have made room for more.
    fn turn(&mut self, context: &mut Context<'_>) -> Result<bool, End> {
        while let Poll::Ready(resume) = self.resumes.poll_recv(context) {
            self.resume(resume.ok_or(End::ShutDown)?)?;
        }
        // The calls that came before a breach are still served, as far as they can be at once.
        let has_read = self.read(context);
        let served = self.ambassador.poll(context, &mut self.outbox);
        let mut has_worked = served.map_err(|error| End::Failed(error.message().to_owned()))?;
        has_worked |= has_read?;
        if self.ambassador.is_ending && self.ambassador.is_idle() {
            return Err(End::Terminated);
        }
        if self.ambassador.is_dismissed && self.ambassador.is_idle() {
            return Err(End::Dismissed);
        }
        if let Some(socket) = &mut self.socket {
            if self.ambassador.is_admitted && self.pending_connection.take().is_some() {
                socket.admit();
            }
            let before = self.outbox.unsent.bytes();
            if let Poll::Ready(Err(error)) = socket.poll_send(context, &mut self.outbox.unsent) {
                self.drop_socket(error.message())?;
            }
            let has_sent = self.outbox.unsent.bytes() != before;
            if has_sent && self.ambassador.is_full() {
                self.since = Instant::now();
            }
            self.has_sent |= has_sent;
            has_worked |= has_sent;
        }
        Ok(has_worked || self.poll_alarm(context)?)
    }

    fn read(&mut self, context: &mut Context<'_>) -> Result<bool, End> {
        // Before admission, the next frame may be one that only its connect call allows.
        let most = if self.pending_connection.is_some() { 1 } else { FRAMES_IN_A_TURN };
        let mut count = 0;
        while count < most
            && !self.ambassador.is_full()
            && !self.ambassador.is_ending
            && let Some(socket) = &mut self.socket
            && let Poll::Ready(frame) = socket.poll_frame(context)
        {
            count += 1;
            match frame.and_then(|frame| self.receive(frame)) {
                Ok(()) => {}
                Err(error) if is_breach(&error) => return Err(End::Failed(error.message().into())),
                Err(error) => self.drop_socket(error.message())?,
            }
        }
        // One that is not being read cannot be blamed for its silence, as long as it reads.
        let is_excused = self.ambassador.is_full() && self.outbox.unsent.bytes() == 0;
        if self.pending_connection.is_none() && self.socket.is_some() && (count > 0 || is_excused) {
            self.since = Instant::now();
        }
        Ok(count > 0)
    }

    fn receive(&mut self, mut frame: Frame) -> Result<()> {
        let Header { number, session, last_received, kind } = frame.header;
        if session != self.id || number > NUMBER_MASK {
            return Err(breach("a message has the wrong session id, or no sequence number"));
        }
        self.last_heard = number;
        self.outbox.acknowledge(last_received);
        match kind {
            Kind::Call => {
                self.outbox.last_received = number;
                self.ambassador.push(number, frame.body);
            }
            Kind::CallbackResponse => {
                self.outbox.last_received = number;
                // MAK's Python client sends a bare header with the callback's number.
                let answered = if frame.body.is_empty() { number } else { frame.word()? };
                let response = Source::new(frame.body, TimeType::default());
                if let Some((name, _)) = response.root().get::<Option<(String, String)>>(2)? {
                    let name = &name[..name.floor_char_boundary(256)];
                    tracing::debug!(peer = %self.peer, exception = ?name, "a callback failed");
                }
                if let Some(position) = self.outbox.position(answered) {
                    self.ambassador.answer(position);
                }
            }
            // With that much to read, the client has its sign of life.
            Kind::Heartbeat if self.outbox.is_full() => {}
            Kind::Heartbeat => self.outbox.control(Kind::HeartbeatResponse, &[number]),
            Kind::Terminate => self.ambassador.is_ending = true,
            other => return Err(breach(format!("a running session got a message ({other:?})"))),
        }
        Ok(())
    }

    fn drop_socket(&mut self, cause: &str) -> Result<(), End> {
        self.socket = None;
        self.since = Instant::now();
        if self.pending_connection.is_some() || self.shared.grace.is_zero() {
            return Err(End::Failed(cause.to_owned()));
        }
        tracing::info!(peer = %self.peer, "a Federate Protocol session may resume: {cause}");
        Ok(())
    }

    /// The old socket goes with whatever it still holds, since the client sends that again.
    fn resume(
        &mut self,
        Resume { socket, peer, last_received, oldest_kept }: Resume,
    ) -> Result<(), End> {
        if self.pending_connection.is_some() {
            tokio::spawn(refuse(socket, Kind::ResumeStatus, self.id, INVALID_SESSION));
            return Ok(());
        }
        let missing = oldest_kept.wrapping_sub(self.last_heard + 1) & NUMBER_MASK;
        let has_gap = oldest_kept != NO_NUMBER && (1..NUMBER_MASK / 2).contains(&missing);
        let ours = self.outbox.last_received;
        let kind = Kind::ResumeStatus;
        let header = Header { number: NO_NUMBER, session: self.id, last_received: ours, kind };
        if has_gap || !self.outbox.rewind(last_received, header.with(&[SUCCESS, ours])) {
            tokio::spawn(refuse(socket, kind, self.id, TOO_FEW_KEPT));
            return Err(End::Failed("it cannot resume, as messages would be missing".into()));
        }
        tracing::info!(%peer, "a Federate Protocol session has resumed");
        socket.admit();
        self.socket = Some(socket);
        self.peer = peer;
        self.since = Instant::now();
        Ok(())
    }

    /// Heartbeats and pings that wait behind calls cannot be read in bounded memory, so they are
    /// answered unseen. The response names no number, as any other could be that of a call.
    fn keep_alive(&mut self) {
        self.socket.iter_mut().for_each(Socket::pong);
        if !std::mem::take(&mut self.has_sent) && self.outbox.unsent.bytes() == 0 {
            self.outbox.control(Kind::HeartbeatResponse, &[NO_NUMBER]);
        }
    }

    /// True if a time has come.
    fn poll_alarm(&mut self, context: &mut Context<'_>) -> Result<bool, End> {
        let allowed = match (&self.pending_connection, &self.socket) {
            (Some(pending_connection), _) => Some(pending_connection.time_limit),
            _ if self.ambassador.is_ending => Some(LAST_CALLS),
            (None, Some(_)) => self.shared.idle_timeout,
            (None, None) => Some(self.shared.grace),
        };
        let deadline = allowed.and_then(|allowed| self.since.checked_add(allowed));
        let is_unread = self.ambassador.is_full() && self.socket.is_some();
        self.keep_alive_at =
            is_unread.then(|| self.keep_alive_at.unwrap_or_else(|| Instant::now() + KEEP_ALIVE));
        let times = [deadline, self.ambassador.stalls_at(), self.keep_alive_at];
        let Some(next) = times.into_iter().flatten().min() else {
            return Ok(false);
        };
        // A deadline that moves away with every message is left to ring early.
        if next < self.alarm.deadline() || self.alarm.is_elapsed() {
            self.alarm.as_mut().reset(next);
        }
        if self.alarm.as_mut().poll(context).is_pending() {
            return Ok(false);
        }
        if self.keep_alive_at.take_if(|time| *time <= Instant::now()).is_some() {
            self.keep_alive();
        }
        if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
            let seconds = allowed.unwrap_or_default().as_secs_f64();
            match (&self.pending_connection, &self.socket) {
                _ if self.ambassador.is_ending => {
                    return Err(End::Failed(format!(
                        "its last calls were not done in {seconds} s"
                    )));
                }
                (Some(_), _) => {
                    self.drop_socket(&format!("it did not connect within {seconds} s"))?
                }
                (None, Some(_)) => self.drop_socket(&format!("it was silent for {seconds} s"))?,
                (None, None) => {
                    return Err(End::Failed(format!("it did not resume within {seconds} s")));
                }
            }
        }
        Ok(true)
    }
}

/// Answers a request for a session, or to resume one, with this status, and closes the socket.
pub async fn refuse(socket: Socket, kind: Kind, session: u64, status: u32) {
    let words: &[u32] = if kind == Kind::ResumeStatus { &[status, NO_NUMBER] } else { &[status] };
    let mut unsent = Unsent::default();
    unsent.push(Header { number: NO_NUMBER, session, last_received: NO_NUMBER, kind }.with(words));
    _ = timeout(FAREWELL, socket.finish(unsent)).await;
}
