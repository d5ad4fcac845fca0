//! The phases of initialization (sections 8.3 to 8.6).
//!
//! A phase's data has the phase's name as its tag, so it counts for that phase alone, however far
//! ahead its sender is. Data without one counts for the first phase that waits for it.

use std::fmt;

use futures::future::BoxFuture;

use super::Participant;
use super::progress::{Progress, Stage};
use crate::execution_control::objects::encode;
use crate::execution_control::phase::Exchange;
use crate::execution_control::{Control, not_started};
use crate::{HlaObject, Reflection, Result};

/// One phase of initialization. Awaiting it sends its data, waits for the data that it is to
/// receive, and then for its synchronization point, if it has one.
#[must_use = "nothing happens until this is awaited"]
pub struct Phase<'a> {
    participant: &'a mut Participant,
    exchange: Exchange,
}

impl Phase<'_> {
    /// Sends these values of an object that this federate owns.
    pub fn send<T: HlaObject>(mut self, object: &str, value: &T) -> Self {
        self.exchange.send(self.participant, object, encode(&self.participant.federate, value));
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
        Box::pin(async move {
            if self.participant.with(|progress| progress.stage != Stage::Initializing) {
                let name = &self.exchange.phase;
                let role = self.participant.role();
                return Err(not_started(format!(
                    "phase {name:?} is over; this federate's role is {role:?}"
                )));
            }
            match self.participant.run_phase(self.exchange).await {
                Err(error) => Err(self.participant.give_up(error).await),
                done => done,
            }
        })
    }
}

impl fmt::Debug for Phase<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Phase").field("name", &self.exchange.phase).finish_non_exhaustive()
    }
}

impl Participant {
    /// Takes part in a phase, if its role [initializes](super::Role::initializes). Phases in which
    /// it has nothing to do can be left out.
    ///
    /// # Errors
    ///
    /// `NotStarted` if the simulation has no such phase or it is over, and `TimedOut` if data or a
    /// federate does not come.
    pub fn phase(&mut self, name: &str) -> Phase<'_> {
        Phase { participant: self, exchange: Exchange::new(name) }
    }

    async fn run_phase(&self, exchange: Exchange) -> Result<()> {
        let position = self.with(|progress| {
            exchange.check_position(progress.plan.phase(exchange.phase.as_bytes()), progress.passed)
        })?;
        self.pass_phases_before(position).await?;
        self.with(|progress| progress.enter_phase(position));
        exchange.run(self).await?;
        self.pass_phases_before(position + 1).await
    }

    pub(super) async fn pass_phases_before(&self, end: usize) -> Result<()> {
        let (current, phases) =
            self.with(|progress| (progress.passed, progress.plan.phases.clone()));
        for phase in phases.iter().take(end).skip(current) {
            if phase.synchronized {
                self.pass(&phase.name).await?;
                // A federate that follows only the paper does not say which phase its data is for.
                self.with(|progress| progress.initialized.clear());
            }
            self.with(|progress| progress.passed += 1);
        }
        Ok(())
    }
}

impl Progress {
    pub fn enter_phase(&mut self, position: usize) {
        if std::mem::replace(&mut self.phase, position) != position {
            self.initialized.retain(|_, is_tagged| !*is_tagged);
        }
        for update in std::mem::take(&mut self.early) {
            self.follow_initial(update);
        }
    }

    pub fn follow_initial(&mut self, update: Reflection) {
        let phase = self.plan.phase(update.tag());
        if phase > Some(self.phase) {
            return self.early.push(update);
        }
        self.objects.apply(&update);
        if phase.is_none_or(|phase| phase == self.phase) {
            self.initialized.insert(update.object(), phase.is_some());
        }
    }
}
