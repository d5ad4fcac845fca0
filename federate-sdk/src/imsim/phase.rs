//! The phases of initialization (sections 8.3 to 8.6).
//!
//! A phase's data has the phase's name as its tag, so it counts for that phase alone, however far
//! ahead its sender is. Data without one counts for the first phase that waits for it.

use std::fmt;

use futures::future::BoxFuture;

use super::Participant;
use super::plan::not_started;
use super::progress::{Progress, Stage};
use crate::{AttributeHandle, Bytes, HlaObject, ObjectHandle, Reflection, Result};

type Data = (ObjectHandle, Vec<(AttributeHandle, Bytes)>);

/// One phase of initialization. Awaiting it sends its data, waits for the data that it is to
/// receive, and then for its synchronization point, if it has one.
#[must_use = "nothing happens until this is awaited"]
pub struct Phase<'a> {
    participant: &'a mut Participant,
    name: String,
    sent: Vec<Result<Data>>,
    received: Vec<String>,
}

impl Phase<'_> {
    /// Sends these values of an object that this federate owns.
    pub fn send<T: HlaObject>(mut self, object: &str, value: &T) -> Self {
        let object = self.participant.object(object);
        self.sent.push(object.and_then(|object| Ok((object, self.participant.encode(value)?))));
        self
    }

    /// Waits for values of this object, which [`Participant::get`] then has.
    pub fn receive(mut self, object: &str) -> Self {
        self.received.push(object.into());
        self
    }

    async fn run(&mut self) -> Result<()> {
        let Self { participant, name, sent, received } = self;
        let position = participant.with(|progress| match progress.plan.phase(name.as_bytes()) {
            Some(position) if position >= progress.passed => Ok(position),
            Some(_) => Err(not_started(format!("phase {name:?} is over"))),
            None => Err(not_started(format!("the simulation has no phase {name:?}"))),
        })?;
        participant.pass_phases_before(position).await?;
        participant.with(|progress| progress.enter_phase(position));
        for data in std::mem::take(sent) {
            let (object, values) = data?;
            let update = participant.federate.update_attributes(object, values.clone());
            update.tag(name.clone()).await?;
            participant.with(|progress| progress.objects.store(object, values));
        }
        for object_name in &*received {
            let object = participant.object(object_name)?;
            let has_data = |progress: &Progress| progress.initialized.contains_key(&object);
            let what = |_: &_| format!("the data of object {object_name:?} in phase {name:?}");
            participant.wait_until(has_data, what).await?;
        }
        // An update may come as several reflections.
        participant.settle().await?;
        for object_name in &*received {
            let object = participant.object(object_name)?;
            participant.with(|progress| progress.initialized.remove(&object));
        }
        participant.pass_phases_before(position + 1).await
    }
}

impl<'a> IntoFuture for Phase<'a> {
    type Output = Result<()>;
    type IntoFuture = BoxFuture<'a, Result<()>>;

    fn into_future(mut self) -> Self::IntoFuture {
        Box::pin(async move {
            if self.participant.with(|progress| progress.stage != Stage::Initializing) {
                let name = &self.name;
                let role = self.participant.role();
                return Err(not_started(format!(
                    "phase {name:?} is over; this federate's role is {role:?}"
                )));
            }
            match self.run().await {
                Err(error) => Err(self.participant.give_up(error).await),
                done => done,
            }
        })
    }
}

impl fmt::Debug for Phase<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Phase").field("name", &self.name).finish_non_exhaustive()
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
        Phase { participant: self, name: name.into(), sent: Vec::new(), received: Vec::new() }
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
