//! From one frame to the next (section 10), by grants or by the common clock.

use std::time::Duration;

use super::Participant;
use super::background::BackgroundTask;
use super::progress::{Progress, Stage, common_clock};
use crate::execution_control::time::duration;
use crate::execution_control::{Control, outside_frame};
use crate::{Event, Result};

/// A frame that a federate is to compute.
#[derive(Debug)]
pub struct Frame {
    time: Duration,
    events: Vec<Event>,
    saved: Option<String>,
    restored: Option<String>,
}

impl Frame {
    /// Its logical time.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// What has come since the last frame, but for the events of execution control and of the MOM's
    /// federates.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The label of a save that was made since the last frame.
    pub fn saved(&self) -> Option<&str> {
        self.saved.as_deref()
    }

    /// The label of the save, if this is the first frame after a restore.
    pub fn restored(&self) -> Option<&str> {
        self.restored.as_deref()
    }
}

impl Participant {
    /// Completes the current frame, or else initialization, and waits for the next frame. It yields
    /// `None` at the end of the [run](super::Simulation::run_for).
    ///
    /// If a freeze is planned for the current frame, the federation saves and resumes in here.
    ///
    /// # Errors
    ///
    /// After `TimedOut`, `NotSaved`, `NotRestored`, or `InvalidLogicalTime` for another federate's
    /// freeze, a running federate can call this again and loses nothing. After an error during
    /// initialization, it has resigned.
    pub async fn next_frame(&mut self) -> Result<Option<Frame>> {
        let is_ready = |progress: &Progress| {
            matches!(progress.stage, Stage::Ready | Stage::Ended) && progress.regrouping.is_none()
        };
        match self.drive(is_ready).await {
            Err(error) if self.with(|progress| progress.is_starting()) => {
                Err(self.give_up(error).await)
            }
            driven => driven.and_then(|()| self.with(Progress::hand_over_frame)),
        }
    }

    pub(super) fn check_in_frame(&self, method: &str) -> Result<()> {
        if self.with(|progress| progress.stage == Stage::InFrame) {
            return Ok(());
        }
        Err(outside_frame(method))
    }

    /// Requests for values are answered now, stamped like the frame's own updates, so that those
    /// who did not ask see nothing early.
    pub(super) async fn complete_frame(&self) -> Result<()> {
        let is_request = |task: &mut _| matches!(task, BackgroundTask::Provide(..));
        let requests: Vec<_> =
            self.with(|progress| progress.background_tasks.extract_if(.., is_request).collect());
        for request in requests {
            Box::pin(self.run_background_task(request)).await?;
        }
        self.with(|progress| progress.stage = Stage::Advancing);
        Ok(())
    }

    /// Goes to the next frame, unless a freeze comes first.
    pub(super) async fn advance(&self) -> Result<()> {
        if self.with(Progress::freeze_if_due) {
            return Ok(());
        }
        let (next, entry, is_managed) = self
            .with(|progress| (progress.open_frame(), progress.entry, progress.plan.time_managed));
        if entry == Some(next) {
            Box::pin(self.answered(self.reclaim(next))).await?;
        }
        let is_there = match is_managed {
            true => self.await_grant(next).await?,
            false => Box::pin(self.await_clock(next)).await?,
        };
        if !is_there {
            self.with(Progress::freeze_with_others);
            return Ok(());
        }
        self.note_timed_save().await?;
        if entry == Some(next) {
            Box::pin(self.await_reclaimed()).await?;
        }
        self.with(|progress| {
            progress.time = next;
            progress.entry.take_if(|entry| *entry <= next);
            if progress.entry.is_none() {
                progress.stage = Stage::Ready;
            }
        });
        self.answered(self.run_due_tasks()).await
    }

    /// Returns `false` if the others are frozen before that time, at a freeze that this federate
    /// joined too late to hear of.
    async fn await_grant(&self, time: i64) -> Result<bool> {
        let what = |_: &_| format!("the frame at {:?}", duration(time));
        let advance = || self.federate.advance_to(time);
        let is_called = |progress: &mut Progress| progress.called_stop().is_some();
        let mut grant = self.limited(self.run_interruptibly(advance(), is_called), what).await?;
        // Whoever has stopped holds GALT one frame after the freeze.
        if grant.is_none()
            && self.answered(self.federate.galt()).await?.is_some_and(|galt| galt.as_i64() > time)
        {
            grant = self.limited(self.run_interruptibly(advance(), |_| false), what).await?;
        }
        let Some(grant) = grant else { return Ok(false) };
        grant.events().try_for_each(|event| self.follow(event))?;
        Ok(true)
    }

    async fn await_clock(&self, time: i64) -> Result<bool> {
        let epoch = self.with(|progress| progress.epoch).unwrap_or_default();
        let tick = async {
            tokio::time::sleep(duration(epoch + time - common_clock())).await;
            Ok(())
        };
        let is_unplanned =
            |progress: &mut Progress| progress.called_stop().is_some() && progress.stops.is_empty();
        let is_there = self.run_interruptibly(tick, is_unplanned).await?.is_some();
        self.drain().await?;
        Ok(is_there)
    }
}

impl Progress {
    fn hand_over_frame(&mut self) -> Result<Option<Frame>> {
        if let Some(error) = self.trouble.take() {
            return Err(error);
        }
        if self.time >= self.end() {
            self.stage = Stage::Ended;
            return Ok(None);
        }
        self.stage = Stage::InFrame;
        self.event_bytes = 0;
        Ok(Some(Frame {
            time: duration(self.time),
            events: std::mem::take(&mut self.events),
            saved: self.saved.take(),
            restored: self.restored.take(),
        }))
    }
}
