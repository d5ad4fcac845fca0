//! Serves one session's calls, in the order in which they came. A call that must wait holds up the
//! calls behind it, but never the answers to callbacks.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;
use futures::FutureExt;
use futures::future::BoxFuture;
use quartic_model::fom::Module;
use quartic_model::{Error, ErrorKind, Result, TimeType};
use tokio::time::Instant;

use super::access::{Edition, Greeting};
use super::calls::{self, Action};
use super::gateway::Shared;
use super::membership::{Membership, Ticket};
use super::modules::FomModule;
use super::outbox::{Outbox, Position};
use super::responses::{self, success};
use super::wire::{Source, Writer, breach, is_breach};
use super::{callbacks, modules};
use crate::access::Pass;
use crate::{DirectoryReply, DirectoryRequest, Joined, Link, Output, Port, queue};

/// The size of the calls that may wait before the socket is left unread.
const BACKLOG_BYTES: usize = 8 << 20;
/// What a call counts for besides its bytes, so that empty ones are bounded too.
const OVERHEAD_BYTES: usize = 128;

/// How often one session may try credentials in vain.
const CONNECTS: u32 = 5;

enum Waiting {
    /// Its sequence number, and its bytes.
    Call(u32, Bytes),
    /// The federate has seen the callbacks up to here, among them a notice to save or restore.
    Seen(Position),
}

/// The outcome of a call that needs no membership.
enum Outcome {
    /// Of a connect call's token, with the result to give if it is taken.
    Judged(Result<Pass>, (bool, bool, u32)),
    /// With the callback that reports what was asked.
    Done(Option<Writer>),
    Joined(Box<(Joined, Port)>, queue::Receiver<Output>),
}

pub struct Ambassador {
    shared: Arc<Shared>,
    /// Where its session was opened from.
    peer: SocketAddr,
    /// Whether a connect call has ever succeeded.
    pub is_admitted: bool,
    /// Whether the client has said its last.
    pub is_ending: bool,
    refused_connects: u32,
    /// The RTI as far as its token reaches, while it is connected.
    link: Option<Arc<dyn Link>>,
    edition: Edition,
    /// The position of a callback that told of a lost connection, while the client has not gone on.
    connection_lost: Option<Position>,
    /// Whether the federate has answered that callback, after which its session is of no use.
    pub is_dismissed: bool,
    membership: Option<Membership>,
    backlog: VecDeque<Waiting>,
    backlog_bytes: usize,
    /// The next call, if it waits for credit or for the earlier ones to be answered.
    held: Option<(Ticket, Action)>,
    errand: Option<(Ticket, BoxFuture<'static, Result<Outcome>>)>,
}

impl Ambassador {
    pub fn new(shared: Arc<Shared>, peer: SocketAddr) -> Self {
        Self {
            shared,
            peer,
            is_admitted: false,
            is_ending: false,
            refused_connects: 0,
            link: None,
            edition: Edition::default(),
            connection_lost: None,
            is_dismissed: false,
            membership: None,
            backlog: VecDeque::new(),
            backlog_bytes: 0,
            held: None,
            errand: None,
        }
    }

    pub fn is_full(&self) -> bool {
        self.backlog_bytes > BACKLOG_BYTES
    }

    /// Whether every call has been answered.
    pub fn is_idle(&self) -> bool {
        (self.backlog.is_empty() && self.held.is_none() && self.errand.is_none())
            && self.membership.as_ref().is_none_or(Membership::is_idle)
    }

    pub fn stalls_at(&self) -> Option<Instant> {
        self.membership.as_ref()?.stalls_at()
    }

    pub fn push(&mut self, number: u32, call: Bytes) {
        self.backlog_bytes += call.len() + OVERHEAD_BYTES;
        self.backlog.push_back(Waiting::Call(number, call));
    }

    pub fn answer(&mut self, position: Position) {
        self.is_dismissed |= self.connection_lost.is_some_and(|lost| lost <= position);
        if self.membership.as_mut().is_some_and(|membership| membership.answer(position))
            && !matches!(self.backlog.back(), Some(Waiting::Seen(_)))
        {
            self.backlog.push_back(Waiting::Seen(position));
        }
    }

    pub fn lose(self, reason: &str) {
        self.membership.into_iter().for_each(|membership| membership.lose(reason));
    }

    /// Does all that can be done now. True if that was anything. An error ends the session.
    pub fn poll(&mut self, context: &mut Context<'_>, outbox: &mut Outbox) -> Result<bool> {
        let mut has_worked = false;
        if let Some(membership) = &mut self.membership {
            has_worked = membership.poll_outputs(context, outbox)?;
        }
        if let Some(ended) = self.membership.take_if(|membership| membership.has_left)
            && ended.connection_lost.is_some()
        {
            self.connection_lost = ended.connection_lost;
            self.link = None;
        }
        while self.step(context, outbox)? {
            has_worked = true;
        }
        let is_unread = self.is_full() || self.is_ending;
        if let Some(membership) = &mut self.membership {
            // Its answers are stuck behind its calls, so two such federates would wait for each
            // other. What the socket has taken must do for them.
            if is_unread && outbox.unsent.bytes() == 0 {
                membership.answer(Position::MAX);
            }
            // A call behind one that waits for credit may be a handler's, which then cannot return.
            let lacks_credit = matches!(self.held, Some((_, Action::Request(_))));
            if lacks_credit && self.backlog_bytes > 0 && outbox.unsent.bytes() == 0 {
                membership.gather();
            }
            membership.flush(lacks_credit);
        }
        Ok(has_worked)
    }

    /// Takes the next call one step further, if it can go on.
    fn step(&mut self, context: &mut Context<'_>, outbox: &mut Outbox) -> Result<bool> {
        if let Some((ticket, errand)) = &mut self.errand {
            let (ticket, Poll::Ready(outcome)) = (*ticket, errand.poll_unpin(context)) else {
                return Ok(false);
            };
            self.errand = None;
            let finished = outcome.and_then(|outcome| self.finish(ticket, outcome, outbox));
            return self.refuse(ticket, finished, outbox);
        }
        if outbox.is_full() || self.membership.as_ref().is_some_and(Membership::is_busy) {
            return Ok(false);
        }
        if let Some((ticket, action)) = self.held.take() {
            let served = self.serve(ticket, action, outbox);
            return Ok(self.refuse(ticket, served, outbox)? && self.held.is_none());
        }
        match self.backlog.pop_front() {
            Some(Waiting::Call(number, call)) => {
                self.backlog_bytes -= call.len() + OVERHEAD_BYTES;
                let (ticket, action) = self.read(number, call)?;
                let read = action.map(|action| self.held = Some((ticket, action)));
                self.refuse(ticket, read, outbox)
            }
            Some(Waiting::Seen(position)) => {
                self.membership.iter_mut().for_each(|membership| membership.notice(position));
                Ok(true)
            }
            None => Ok(false),
        }
    }

    /// Answers a call with its exception, if it has failed.
    fn refuse(&self, ticket: Ticket, result: Result<()>, outbox: &mut Outbox) -> Result<bool> {
        match result {
            Err(error) if is_breach(&error) => return Err(error),
            Err(error) => {
                let exception = responses::exception(ticket.call, &error, self.edition);
                outbox.respond(ticket.number, exception);
            }
            Ok(()) => {}
        }
        Ok(true)
    }

    /// The outer error is that of a message that is no call at all.
    fn read(&self, number: u32, call: Bytes) -> Result<(Ticket, Result<Action>)> {
        let bytes = call.len() + OVERHEAD_BYTES;
        let membership = self.membership.as_ref();
        let source = Source::new(call, membership.map_or(TimeType::default(), |it| it.time_type));
        let (call, arguments) = source.root().choice()?;
        arguments.slice()?;
        let model = membership.map(|it| &*it.model).ok_or_else(|| self.not_joined());
        Ok((Ticket { number, call, bytes }, calls::read(call, arguments, model)))
    }

    fn not_joined(&self) -> Error {
        match self.link.is_some() {
            true => {
                Error::new(ErrorKind::FederateNotExecutionMember, "this federate is not joined")
            }
            false => Error::new(ErrorKind::NotConnected, "this federate is not connected"),
        }
    }

    /// Serves a call, or leaves it held.
    fn serve(&mut self, ticket: Ticket, action: Action, outbox: &mut Outbox) -> Result<()> {
        let is_joined = self.membership.is_some();
        match (action, &mut self.membership) {
            (Action::Request(request), Some(membership)) => {
                if membership.has_credit_for(&request) {
                    membership.request(ticket, request);
                } else {
                    membership.deadlock.take().map_or(Ok(()), Err)?;
                    self.held = Some((ticket, Action::Request(request)));
                }
            }
            (Action::Known(value), _) => {
                outbox.respond(ticket.number, success(ticket.call, Some(&*value)));
            }
            (action, Some(membership)) if !membership.is_idle() => {
                self.held = Some((ticket, action))
            }
            (Action::Connect(greeting), _) => self.connect(ticket, &greeting)?,
            (Action::Disconnect, _) if is_joined => {
                let message = "this federate must resign before it disconnects";
                return Err(Error::new(ErrorKind::FederateIsExecutionMember, message));
            }
            (Action::Disconnect, _) => {
                self.link = None;
                self.keep_session();
                outbox.respond(ticket.number, success(ticket.call, None));
            }
            (Action::Join(..), _) if is_joined => {
                let message = "this federate is joined already";
                return Err(Error::new(ErrorKind::FederateAlreadyExecutionMember, message));
            }
            (Action::Request(_), None) => return Err(self.not_joined()),
            (action, _) => {
                let link = self.link.clone().ok_or_else(|| self.not_joined())?;
                let folder = self.shared.module_folder.clone();
                self.errand = Some((ticket, run(link, self.complete(action), folder).boxed()));
            }
        }
        Ok(())
    }

    /// Adds what the gateway knows of the client and its call does not say.
    fn complete(&self, mut action: Action) -> Action {
        match &mut action {
            Action::Join(join, _) => join.host = self.peer.ip().to_canonical().to_string(),
            Action::Create(_, _, mim @ None) if self.edition == Edition::Evolved => {
                *mim = Some(FomModule::File(Module::evolved_mim()));
            }
            _ => {}
        }
        action
    }

    /// A client that connects or disconnects after a lost connection ends its session itself.
    fn keep_session(&mut self) {
        self.connection_lost = None;
        self.is_dismissed = false;
    }

    fn connect(&mut self, ticket: Ticket, greeting: &Greeting) -> Result<()> {
        if self.link.is_some() {
            return Err(Error::new(ErrorKind::AlreadyConnected, "this federate is connected"));
        }
        self.edition = greeting.edition();
        if self.refused_connects >= CONNECTS {
            return Err(breach(format!("its credentials were refused {CONNECTS} times")));
        }
        let pass = self.shared.access.check(greeting);
        let link = self.shared.link.clone();
        let verified = async move { pass.clone()?.verify(&link).await.and(pass) };
        let result = greeting.result();
        self.errand =
            Some((ticket, verified.map(move |it| Ok(Outcome::Judged(it, result))).boxed()));
        Ok(())
    }

    fn admit(&mut self, pass: Result<Pass>) -> Result<()> {
        let pass = pass.inspect_err(|error| {
            self.refused_connects += 1;
            let peer = self.peer;
            let cause = error.message();
            tracing::warn!(%peer, "refused a Federate Protocol client: {cause}");
        })?;
        self.is_admitted = true;
        self.link = Some(pass.confine(self.shared.link.clone()));
        Ok(())
    }

    fn finish(&mut self, ticket: Ticket, outcome: Outcome, outbox: &mut Outbox) -> Result<()> {
        match outcome {
            Outcome::Judged(pass, result) => {
                self.admit(pass)?;
                self.keep_session();
                outbox.respond(ticket.number, success(ticket.call, Some(&result)));
            }
            Outcome::Done(report) => {
                outbox.respond(ticket.number, success(ticket.call, None));
                report.into_iter().for_each(|report| _ = outbox.callback(report));
            }
            Outcome::Joined(joined, outputs) => {
                let result = (joined.0.federate, joined.0.timing.time_type.name());
                self.membership = Some(Membership::new(*joined, outputs, self.edition)?);
                outbox.respond(ticket.number, success(ticket.call, Some(&result)));
            }
        }
        Ok(())
    }
}

async fn run(link: Arc<dyn Link>, action: Action, folder: Option<PathBuf>) -> Result<Outcome> {
    let request = match action {
        // The RTI refuses this as an `IllegalName`, which no join declares.
        Action::Join(join, _) if join.federation.is_empty() => {
            let message = "no federation has an empty name";
            return Err(Error::new(ErrorKind::FederationExecutionDoesNotExist, message));
        }
        Action::Join(mut join, modules) => {
            (join.modules, _) = modules::open(modules, None, folder).await?;
            let (sink, outputs) = queue::channel();
            return Ok(Outcome::Joined(Box::new(link.join(join, Arc::new(sink)).await?), outputs));
        }
        Action::Create(mut create, modules, mim) => {
            (create.modules, create.mim) = modules::open(modules, mim, folder).await?;
            DirectoryRequest::Create(*create)
        }
        Action::Directory(request) => request,
        _ => unreachable!("the others are served at once"),
    };
    let listed = match &request {
        DirectoryRequest::ListMembers(federation) => Some(federation.clone()),
        _ => None,
    };
    Ok(Outcome::Done(match (link.call(request).await, listed) {
        (Ok(DirectoryReply::Federations(all)), _) => {
            let rows: Vec<_> = all.iter().map(|it| (&*it.name, it.time_type.name())).collect();
            Some(callbacks::report_federation_executions(&rows))
        }
        (Ok(DirectoryReply::Members(all)), Some(federation)) => {
            let rows: Vec<_> = all.iter().map(|it| (&*it.name, &*it.federate_type)).collect();
            Some(callbacks::report_federation_execution_members(&federation, &rows))
        }
        (Err(_), Some(federation)) => {
            Some(callbacks::report_federation_execution_does_not_exist(&federation))
        }
        (reply, _) => reply.map(|_| None)?,
    }))
}
