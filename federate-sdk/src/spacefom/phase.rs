//! Multiphase initialization (section 7.2.1.3).

use std::fmt;

use futures::future::BoxFuture;

use super::Participant;
use super::progress::Stage;
use crate::execution_control::objects::{Values, encode};
use crate::execution_control::phase::Exchange;
use crate::execution_control::{Control, not_started};
use crate::{HlaObject, Result};

/// One phase of initialization. Awaiting it sends its data, waits for the data that it is to
/// receive, and then for its synchronization point.
#[must_use = "nothing happens until this is awaited"]
pub struct Phase<'a> {
    participant: &'a Participant,
    exchange: Exchange,
}

impl Phase<'_> {
    /// Sends these values of an object that this federate owns, for the time of the epoch.
    pub fn send<T: HlaObject>(self, object: &str, value: &T) -> Self {
        let values = encode(&self.participant.federate, value);
        self.send_values(object, values)
    }

    #[doc(hidden)]
    pub fn send_values(mut self, object: &str, values: Result<Values>) -> Self {
        let values = values.and_then(|values| self.participant.prepare(object, values));
        self.exchange.send(self.participant, object, values);
        self
    }

    /// Waits for values of this object, which [`Participant::get`] then has.
    pub fn receive(mut self, object: &str) -> Self {
        self.exchange.receive(object);
        self
    }
}

impl<'a> IntoFuture for Phase<'a> {
    type Output = Result<()>;
    type IntoFuture = BoxFuture<'a, Result<()>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(self.participant.run_phase(self.exchange))
    }
}

impl fmt::Debug for Phase<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Phase").field(&self.exchange.phase).finish()
    }
}

impl Participant {
    /// Takes part in a phase, unless it is a [late joiner](super::Role::LateJoiner). Phases in which
    /// it has nothing to do can be left out.
    ///
    /// # Errors
    ///
    /// `NotStarted` if the simulation has no such phase or it is over, `TimedOut` if data or a
    /// federate does not come, and those of [`update`](Self::update).
    pub fn phase(&mut self, name: &str) -> Phase<'_> {
        Phase { participant: self, exchange: Exchange::new(name) }
    }

    async fn run_phase(&self, exchange: Exchange) -> Result<()> {
        if self.with(|progress| progress.stage != Stage::Initializing) {
            let name = &exchange.phase;
            return Err(not_started(format!("initialization is over, and with it phase {name:?}")));
        }
        let run = async {
            let position = self.with(|progress| {
                let position = progress.phases.iter().position(|name| *name == exchange.phase);
                exchange.check_position(position, progress.passed)
            })?;
            self.pass_phases_before(position).await?;
            exchange.run(self).await?;
            self.with(|progress| progress.add_own_frames(self.federate.name()));
            self.pass_phases_before(position + 1).await
        };
        match run.await {
            Err(error) => Err(self.give_up(error).await),
            done => done,
        }
    }

    pub(super) async fn pass_phases_before(&self, end: usize) -> Result<()> {
        let (passed, phases) = self.with(|progress| (progress.passed, progress.phases.clone()));
        for label in phases.iter().take(end).skip(passed) {
            self.pass(label).await?;
            self.with(|progress| progress.passed += 1);
        }
        Ok(())
    }
}
