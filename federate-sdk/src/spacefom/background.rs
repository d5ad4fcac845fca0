//! What a participant does for others while it waits.

use std::time::Duration;

use futures::FutureExt;

use super::progress::{Progress, Stage};
use super::wire::{self, ExecutionConfiguration};
use super::{Mode, Participant, violation};
use crate::execution_control::{Common, Control, common, unless};
use crate::status::Status;
use crate::{AttributeHandle, Bytes, ErrorKind, Event, Federate, ObjectHandle, Result};

#[derive(PartialEq)]
pub enum BackgroundTask {
    Achieve(String),
    /// A point for a change of mode, with its tag.
    Register(&'static str, Bytes),
    SendExco(ExecutionConfiguration, Bytes),
    ProvideExco,
    Provide(ObjectHandle, Box<[AttributeHandle]>),
}

impl Progress {
    pub fn add_background_task(&mut self, task: BackgroundTask) {
        if !self.background_tasks.contains(&task) {
            self.background_tasks.push(task);
        }
    }

    pub fn achieve(&mut self, label: &str) {
        self.achieved.insert(label.into(), false);
        self.background_tasks.push(BackgroundTask::Achieve(label.into()));
    }

    fn is_due(&self, task: &BackgroundTask) -> bool {
        match task {
            // An early joiner may take any update of the ExCO for the next one of figure 7-6.
            BackgroundTask::ProvideExco => !self.is_starting(),
            // While time advances, these wait for the end of a frame.
            BackgroundTask::Provide(..) => self.mode == Mode::Freeze && self.stage == Stage::Ready,
            _ => true,
        }
    }

    fn next_background_task(&mut self) -> Option<BackgroundTask> {
        self.register_freeze_if_due();
        // A late joiner that has no time yet has nothing to complete before a freeze.
        if (self.is_stopped() || self.stage == Stage::Joining)
            && self.announced.remove(wire::MTR_FREEZE).is_some()
        {
            self.achieve(wire::MTR_FREEZE);
        }
        let position = self.background_tasks.iter().position(|task| self.is_due(task))?;
        Some(self.background_tasks.remove(position))
    }
}

impl Participant {
    pub(super) async fn run_background_task(&self, task: BackgroundTask) -> Result<()> {
        match task {
            BackgroundTask::Achieve(label) => self.federate.achieve(&label, true).await,
            BackgroundTask::Register(label, tag) => self.register_for_mode(label, tag).await,
            BackgroundTask::SendExco(exco, tag) => self.send_exco(&exco, tag).await,
            BackgroundTask::ProvideExco => {
                let exco = self.with(|progress| progress.exco.clone());
                self.send_exco(&exco, Bytes::new()).await
            }
            BackgroundTask::Provide(object, attributes) => {
                let values = self.with(|progress| progress.objects.values(object, &attributes));
                let sent = self.stamped(self.federate.update_attributes(object, values)).await;
                // The object or its attributes may have gone since the request.
                unless(
                    ErrorKind::AttributeNotOwned,
                    unless(ErrorKind::ObjectInstanceNotKnown, sent),
                )
            }
        }
    }

    async fn send_exco(&self, exco: &ExecutionConfiguration, tag: Bytes) -> Result<()> {
        let Some(object) = self.with(|progress| progress.exco_object) else { return Ok(()) };
        self.federate.update(object, exco).tag(tag).await.map(drop)
    }

    /// The point is for all, and for those who join while it is open, unless some are left out.
    async fn register_for_mode(&self, label: &str, tag: Bytes) -> Result<()> {
        let is_marker = label == wire::MTR_SHUTDOWN;
        let (members, count) = self.with(|it| (it.awaited_federates(), it.members.handles().len()));
        let is_free = match is_marker || members.len() == count {
            true => self.federate.register_synchronization_point(label).tag(tag).await?,
            false => self.register_among(label, &members, tag).await?,
        };
        if is_free || is_marker {
            return Ok(());
        }
        let name = self.federate.name();
        Err(violation("3-9", format!("a federate other than {name:?} has registered {label:?}")))
    }
}

impl Control for Participant {
    type Progress = Progress;

    fn federate(&self) -> &Federate {
        &self.federate
    }

    fn timeout(&self) -> Duration {
        self.simulation.timeout
    }

    fn with<T>(&self, action: impl FnOnce(&mut Progress) -> T) -> T {
        action(&mut self.progress.lock())
    }

    fn common(progress: &mut Progress) -> Common<'_> {
        common!(progress)
    }

    async fn take(&self, event: Event) -> Result<()> {
        self.with(|progress| match progress.follow(&self.federate, &event)? {
            true => Ok(()),
            false => Self::common(progress).keep(event),
        })
    }

    async fn run_due_tasks(&self) -> Result<()> {
        while let Some(task) = self.with(Progress::next_background_task) {
            Box::pin(self.run_background_task(task)).await?;
        }
        Ok(())
    }

    /// This also works under a test's paused clock.
    async fn within<T>(&self, limit: Duration, wait: impl Future<Output = T>) -> Option<T> {
        self.federate.within(limit, wait.map(Ok)).await.ok()
    }

    fn explain(&self, _: &Status, causes: &mut String) {
        let is_open = |label| self.with(|progress| progress.achieved.get(label) == Some(&false));
        if is_open(wire::MTR_FREEZE) || is_open(wire::MTR_RUN) {
            *causes += "; all federates must follow a change of mode (Space FOM rule 7-22)";
        }
    }
}
