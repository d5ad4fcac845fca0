//! The actor of one session. It owns the reliable and the best-effort channel of the client's
//! connection, and outlives that connection. It reads only while the RTI and the client both keep
//! up, which bounds its memory, and it loses its federates only after all that they sent has gone
//! to the RTI.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use actix::{Actor, ActorContext, ActorFuture, Addr, AsyncContext, Handler};
use bytes::Bytes;
use futures::future::BoxFuture;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};
use quartic_model::ErrorKind::{FederateNameAlreadyInUse, InconsistentFOM};
use quartic_model::{Error, ErrorKind, Result};

use super::actor::{QuicActor, SessionEnded, ShutDown};
use super::admission::SessionTerms;
use super::channels::Pipe;
use super::intake::Intake;
use super::liveness::{ENDED, Liveness, Watch, is_probed};
use super::outbox::{Outbox, Outgoing};
use crate::quic::pipe::{Carrier, Channels, TURN_BYTES};
use crate::quic::trust::sha256;
use crate::quic::wire::downward::Notice;
use crate::quic::wire::greeting::Close;
use crate::quic::wire::pack::Reader;
use crate::quic::wire::upward::{self, PlacedSend, Upward};
use crate::{DirectoryReply, Join, Joined, Link, Output, Port, Sink, queue};

/// The most joins and directory calls in progress. Our own client stays well below it.
const MOST_PENDING_CALLS: usize = 1024;
/// The longest name that a computer can have.
const HOST_BYTES: usize = 255;

pub struct SessionActor {
    /// The reliable and the best-effort channel of the latest connection.
    pub pipe: Pipe,
    pub terms: SessionTerms,
    pub watch: Watch,
    /// The number of the client's latest attempt to resume.
    pub resume_attempt: u64,
    /// Set while the connection is dropped. It resolves to the error that ends the session.
    pub grace: Option<BoxFuture<'static, Error>>,
    is_shutting_down: bool,
    server: Addr<QuicActor>,
    link: Arc<dyn Link>,
    liveness: Liveness,
    intake: Intake,
    outbox: Outbox,
    sender: queue::Sender<(u32, Outgoing)>,
    outgoing: queue::Receiver<(u32, Outgoing)>,
    batch: Vec<(u32, Outgoing)>,
    /// Each resolves to its channel, the length of its record and its answer.
    pending_calls: FuturesUnordered<BoxFuture<'static, (u32, usize, Answered)>>,
    pending_call_bytes: usize,
}

enum Answered {
    Directory(Result<DirectoryReply>),
    Join(Result<(Box<Joined>, Port)>),
}

/// Marks one federate's outputs with its channel number.
struct FederateSink(u32, queue::Sender<(u32, Outgoing)>);

impl Sink for FederateSink {
    fn deliver(&self, outputs: &mut Vec<Output>) {
        self.1.extend(outputs.drain(..).map(|output| (self.0, output.into())));
    }
}

impl Actor for SessionActor {
    type Context = actix::Context<Self>;

    fn started(&mut self, context: &mut Self::Context) {
        tracing::debug!(client = %self.pipe.client(), "connected");
        context.spawn(Serve);
    }

    fn stopped(&mut self, _: &mut Self::Context) {
        self.server.do_send(SessionEnded(sha256(&self.terms.welcome.session)));
    }
}

/// The session still reads what has arrived, but no longer waits to be resumed.
impl Handler<ShutDown> for SessionActor {
    type Result = ();

    fn handle(&mut self, _: ShutDown, _: &mut Self::Context) {
        self.is_shutting_down = true;
        self.pipe.channels.close(Close::ShuttingDown, "the RTI is shutting down");
    }
}

/// Polls the connection whenever the actor wakes, so that no frame or datagram takes a message.
struct Serve;

impl ActorFuture<SessionActor> for Serve {
    type Output = ();

    fn poll(
        self: Pin<&mut Self>,
        session: &mut SessionActor,
        actor: &mut actix::Context<SessionActor>,
        context: &mut Context<'_>,
    ) -> Poll<()> {
        let error = ready!(session.poll_end(context));
        session.close(&error);
        actor.stop();
        Poll::Ready(())
    }
}

impl SessionActor {
    pub fn new(
        pipe: Pipe,
        terms: SessionTerms,
        link: Arc<dyn Link>,
        liveness: Liveness,
        server: Addr<QuicActor>,
    ) -> Self {
        let (sender, outgoing) = queue::channel();
        Self {
            watch: liveness.watch(pipe.connection()),
            outbox: Outbox::new(terms.revision, terms.is_relay),
            pipe,
            terms,
            resume_attempt: 0,
            grace: None,
            is_shutting_down: false,
            server,
            link,
            liveness,
            intake: Intake::default(),
            sender,
            outgoing,
            batch: Vec::new(),
            pending_calls: FuturesUnordered::new(),
            pending_call_bytes: 0,
        }
    }

    /// Serves the connection, or waits for a new one, until an error ends the session.
    fn poll_end(&mut self, context: &mut Context<'_>) -> Poll<Error> {
        if self.grace.is_none() {
            let Err(error) = self.turn(context) else { return Poll::Pending };
            if !self.pipe.is_dropped {
                return Poll::Ready(error);
            }
            if matches!(&self.pipe.channels, Carrier::Tcp(tcp) if tcp.was_reset() && is_probed(tcp.peer))
            {
                return Poll::Ready(Error::new(ErrorKind::NotConnected, ENDED));
            }
            self.intake.hand_over();
            self.grace = Some(self.begin_grace(error));
        }
        match &mut self.grace {
            Some(grace) if !self.is_shutting_down => grace.poll_unpin(context),
            _ => Poll::Ready(Error::new(ErrorKind::NotConnected, "the RTI is shutting down")),
        }
    }

    fn close(&mut self, error: &Error) {
        let client = self.pipe.client();
        self.pipe.close(error);
        let cause = if self.watch.has_ended() { ENDED } else { error.message() };
        if error.kind() == ErrorKind::CouldNotDecode {
            tracing::warn!(%client, cause, "closed a connection that broke the protocol");
            self.intake.close(&format!("its connection broke the protocol: {cause}"));
        } else {
            tracing::debug!(%client, cause, "disconnected");
            self.intake.close(cause);
        }
    }

    /// Does what can be done now, and arranges to be woken for more.
    fn turn(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.flush(context)?;
        let held_back = self.read(context)?;
        self.answer(context)?;
        while !self.pipe.is_backed_up()
            && self.outgoing.poll_take(context, &mut self.batch).is_ready()
        {
            self.outbox.write(&mut self.batch, &mut self.pipe, &mut self.intake);
            self.flush(context)?;
        }
        self.intake.hand_over();
        if held_back && self.has_room() {
            wake_after_quinn(context);
        }
        Ok(())
    }

    fn flush(&mut self, context: &mut Context<'_>) -> Result<()> {
        let flushed = self.pipe.poll_flush(context);
        if self.pipe.is_draining() {
            wake_after_quinn(context);
        }
        match flushed {
            // Reading reports a lost connection, after all that arrived on it.
            Poll::Ready(Err(error)) if error.kind() == ErrorKind::CouldNotDecode => Err(error),
            _ => Ok(()),
        }
    }

    fn has_room(&self) -> bool {
        // What is left to read of a broken connection is bounded by its window.
        (!self.pipe.is_backed_up() || self.pipe.is_broken)
            && self.pending_calls.len() < MOST_PENDING_CALLS
            && self.pending_call_bytes < self.pipe.frame_limit()
    }

    /// Says whether it stopped with more to read, and nothing arranged to wake the actor for that.
    fn read(&mut self, context: &mut Context<'_>) -> Result<bool> {
        let mut bytes = 0;
        while bytes < TURN_BYTES && self.has_room() {
            if self.intake.poll_room(context).is_pending() {
                return Ok(false);
            }
            let frame = self.pipe.poll_frame(context);
            // Those sent before the frame have arrived by now, unless they are lost or late.
            while let Some(datagram) = self.pipe.channels.datagram(context) {
                let mut reader = Reader::new(&datagram);
                while let Some(send) = PlacedSend::read(&mut reader)? {
                    self.intake.place(send);
                }
                self.intake.count(datagram.len());
            }
            let Poll::Ready(frame) = frame? else { return Ok(false) };
            let ended = || Error::new(ErrorKind::NotConnected, "its connection was closed");
            let frame = frame.ok_or_else(ended)?;
            bytes += frame.len() + 1;
            self.frame(&frame)?;
            self.intake.count(frame.len());
        }
        Ok(true)
    }

    fn frame(&mut self, frame: &Bytes) -> Result<()> {
        let mut reader = Reader::new(frame);
        loop {
            let start = reader.offset();
            let Some((id, record)) = upward::read(&mut reader)? else { return Ok(()) };
            let pending_call = match record {
                Upward::Input(input) => {
                    self.intake.input(id, input);
                    continue;
                }
                Upward::UnknownSignal => continue,
                Upward::UnknownCall { serial, error } => {
                    self.intake.skip_call(id);
                    self.tell(id, Notice::Reply(serial, Err(unknown(error))));
                    continue;
                }
                Upward::Directory(request) => {
                    let link = self.link.clone();
                    let call = async move { link.call(*request.map_err(unknown)?).await };
                    call.map(Answered::Directory).boxed()
                }
                Upward::Join(join) => {
                    let join = join.map(|join| self.join(id, *join));
                    let join = async move { join.map_err(unknown)?.await };
                    let boxed = |(joined, port)| (Box::new(joined), port);
                    join.map(move |joined| Answered::Join(joined.map(boxed))).boxed()
                }
            };
            let bytes = reader.offset() - start;
            self.pending_call_bytes += bytes;
            self.pending_calls
                .push(pending_call.map(move |answered| (id, bytes, answered)).boxed());
        }
    }

    fn join(
        &self,
        id: u32,
        mut join: Join,
    ) -> impl Future<Output = Result<(Joined, Port)>> + use<> {
        if !(1..=HOST_BYTES).contains(&join.host.len()) {
            join.host = self.pipe.client().ip().to_canonical().to_string();
        }
        let link = self.link.clone();
        let liveness = self.liveness.clone();
        let sink = Arc::new(FederateSink(id, self.sender.clone()));
        async move {
            match link.join(join.clone(), sink.clone()).await {
                // The name or the model may be that of this same program, killed a moment ago.
                Err(error)
                    if matches!(error.kind(), FederateNameAlreadyInUse | InconsistentFOM) =>
                {
                    liveness.check_now().await;
                    link.join(join, sink).await
                }
                joined => joined,
            }
        }
    }

    fn answer(&mut self, context: &mut Context<'_>) -> Result<()> {
        // A join or a directory call must reach the RTI after the inputs that came before it.
        self.intake.hand_over();
        while let Poll::Ready(Some((id, bytes, answered))) =
            self.pending_calls.poll_next_unpin(context)
        {
            self.pending_call_bytes -= bytes;
            let notice = match answered {
                Answered::Directory(result) => Notice::Directory(result),
                Answered::Join(Err(error)) => Notice::Joined(Err(error)),
                Answered::Join(Ok((joined, port))) => {
                    self.intake.open(id, port)?;
                    Notice::Joined(Ok(joined))
                }
            };
            self.tell(id, notice);
        }
        Ok(())
    }

    /// Through the same queue as the RTI's outputs, so that a join's answer follows its model.
    fn tell(&self, id: u32, notice: Notice) {
        self.sender.push((id, Outgoing::Notice(notice)));
    }
}

/// An actor that simply woke itself would run again before quinn's tasks, and so delay the packets
/// of every connection.
fn wake_after_quinn(context: &mut Context<'_>) {
    _ = pin!(tokio::task::yield_now()).poll(context);
}

fn unknown(error: Error) -> Error {
    let message = format!("the server does not know this request: {}", error.message());
    Error::new(ErrorKind::RTIinternalError, message)
}
