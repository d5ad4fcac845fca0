//! A session between connections: it waits out its grace, and takes a new connection as a message.

use std::time::Duration;

use actix::{Context, Handler, Message};
use futures::FutureExt;
use futures::future::BoxFuture;
use quartic_model::{Error, ErrorKind};
use tokio::time::timeout;

use super::channels::Pipe;
use super::liveness::ENDED;
use super::session::SessionActor;
use crate::quic::pipe::Channels;
use crate::quic::wire::greeting::{Close, Resume};
use crate::quic::wire::pack::Pack;

/// A client's request to resume its session. It may find its connection dropped before we do.
pub struct NewConnection {
    pub pipe: Pipe,
    pub resume: Resume,
}

impl Message for NewConnection {
    type Result = ();
}

impl Handler<NewConnection> for SessionActor {
    type Result = ();

    fn handle(&mut self, NewConnection { mut pipe, resume }: NewConnection, _: &mut Context<Self>) {
        if resume.attempt <= self.resume_attempt {
            return pipe.channels.close(Close::Abandoned, "a later hello came first");
        }
        self.resume_attempt = resume.attempt;
        self.terms.welcome.received = self.pipe.frames.received;
        pipe.frames.record().named(&self.terms.welcome);
        if self.pipe.resume(pipe, resume.received).is_ok() {
            self.grace = None;
            self.watch.follow(self.pipe.connection());
            tracing::info!(client = %self.pipe.client(), "resumed a session");
        }
    }
}

impl SessionActor {
    /// Resolves when a session whose connection was dropped for this `cause` is to be given up.
    pub fn begin_grace(&self, cause: Error) -> BoxFuture<'static, Error> {
        let client = self.pipe.client();
        let cause = cause.message();
        let mut grace = Duration::from_millis(self.terms.welcome.grace_milliseconds);
        if !grace.is_zero() && self.watch.waits_for_process() {
            grace = Duration::MAX;
            tracing::warn!(%client, cause, "waiting for a process that is stopped");
        } else {
            tracing::info!(%client, cause, ?grace, "dropped a connection");
        }
        let expired =
            format!("{cause}, and was not resumed within the idle time-out and the grace");
        let message =
            timeout(grace, self.watch.ending()).map(|it| it.map_or(expired, |()| ENDED.into()));
        message.map(|message| Error::new(ErrorKind::NotConnected, message)).boxed()
    }
}
