//! What a participant does for others while it waits.

use serde::{Deserialize, Serialize};

use super::progress::Progress;
use super::wire::GoToRun;
use super::{Configuration, Participant};
use crate::execution_control::declarations::Class;
use crate::execution_control::{Control, unless};
use crate::{AttributeHandle, ErrorKind, ObjectHandle, Result};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum BackgroundTask {
    /// A point that means nothing to this federate.
    Achieve(String),
    SendConfiguration,
    /// The configuration's owner has gone, and late joiners will still ask for it.
    KeepConfiguration,
    GoToRun(String),
    Provide(ObjectHandle, Box<[AttributeHandle]>),
    /// These two take effect with the frame at their time.
    StandIn(ObjectHandle, Box<[AttributeHandle]>, i64),
    HandBack(ObjectHandle, Box<[AttributeHandle]>, i64),
    Deny(ObjectHandle, Box<[AttributeHandle]>),
}

impl Progress {
    pub fn add_background_task(&mut self, task: BackgroundTask) {
        if !self.background_tasks.contains(&task) {
            self.background_tasks.push(task);
        }
    }

    fn is_due(&self, task: &BackgroundTask) -> bool {
        match task {
            BackgroundTask::SendConfiguration | BackgroundTask::KeepConfiguration => {
                self.is_configured
            }
            BackgroundTask::GoToRun(_) => self.is_running(),
            // With time management these wait for the end of a frame.
            BackgroundTask::Provide(..) => self.is_running() && !self.plan.time_managed,
            BackgroundTask::HandBack(.., time) => *time <= self.open_frame(),
            BackgroundTask::Achieve(_) | BackgroundTask::StandIn(..) | BackgroundTask::Deny(..) => {
                true
            }
        }
    }

    pub fn next_background_task(&mut self) -> Option<BackgroundTask> {
        let position = self.background_tasks.iter().position(|task| self.is_due(task))?;
        Some(self.background_tasks.remove(position))
    }
}

impl Participant {
    pub(super) async fn run_background_task(&self, task: BackgroundTask) -> Result<()> {
        // The object or its attributes may have gone since the task came up.
        let done = unless(ErrorKind::ObjectInstanceNotKnown, self.attempt(task).await);
        unless(ErrorKind::AttributeNotOwned, done)
    }

    async fn attempt(&self, task: BackgroundTask) -> Result<()> {
        let federate = &self.federate;
        match task {
            BackgroundTask::Achieve(label) => federate.achieve(&label, true).await,
            BackgroundTask::SendConfiguration => self.send_configuration().await,
            BackgroundTask::KeepConfiguration => self.keep_configuration().await,
            BackgroundTask::GoToRun(joiner) => {
                let (time, epoch) = self.with(|progress| (progress.time, progress.epoch));
                let order = GoToRun { federate: joiner, time, epoch: epoch.unwrap_or_default() };
                federate.send(&order).await.map(drop)
            }
            BackgroundTask::Provide(object, attributes) => {
                let values = self.with(|progress| progress.objects.values(object, &attributes));
                self.for_next_frame(federate.update_attributes(object, values)).await
            }
            BackgroundTask::StandIn(object, attributes, time) => {
                if !federate.acquire_if_available(object, attributes).await?.is_empty() {
                    self.with(|progress| progress.objects.set_owned_from(object, Some(time)));
                }
                Ok(())
            }
            BackgroundTask::HandBack(object, attributes, _) => {
                if !federate.divest_if_wanted(object, attributes).await?.is_empty() {
                    self.with(|progress| progress.objects.set_owned_from(object, None));
                }
                Ok(())
            }
            BackgroundTask::Deny(object, attributes) => {
                federate.deny_release(object, attributes).await
            }
        }
    }

    pub(super) async fn send_configuration(&self) -> Result<()> {
        let (object, plan, configuration) = self.with(|progress| {
            (progress.configuration_object, progress.plan.clone(), progress.configuration.clone())
        });
        let Some(object) = object else { return Ok(()) };
        self.federate.send(&plan).await?;
        self.federate.update(object, &configuration).await.map(drop)
    }

    async fn keep_configuration(&self) -> Result<()> {
        let Some(object) = self.with(|progress| progress.configuration_object) else {
            return Ok(());
        };
        let attributes = self.attributes(&Class::of::<Configuration>())?;
        match self.federate.acquire_if_available(object, attributes).await {
            // A request for it may have found no owner.
            Ok(acquired) if !acquired.is_empty() => self.send_configuration().await,
            // Only the privilege to delete was on offer.
            Err(error) if error.kind() == ErrorKind::FederateOwnsAttributes => Ok(()),
            other => other.map(drop),
        }
    }
}
