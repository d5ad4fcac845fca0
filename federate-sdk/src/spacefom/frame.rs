//! From one frame to the next: grants, the pace, and freezes (figure 7-10).

use std::time::Duration;

use futures::FutureExt;
use tokio::time::{Instant, sleep};

use super::background::BackgroundTask;
use super::progress::{Progress, Stage};
use super::{Mode, Participant};
use crate::execution_control::Control;
use crate::execution_control::objects::Part;
use crate::execution_control::time::duration;
use crate::{Event, Grant, Result};

/// How many boundaries a late joiner passes over for a reference frame that it has not said it needs.
/// The frame's publisher may be waiting for it in turn.
const BOUNDARIES_FOR_FRAMES: u32 = 4;

/// A frame that a federate is to compute.
#[derive(Debug)]
pub struct Frame {
    time: Duration,
    scenario_time: f64,
    events: Vec<Event>,
}

impl Frame {
    /// Its logical time, which counts from the epoch.
    pub fn time(&self) -> Duration {
        self.time
    }

    /// Its scenario time, in seconds of Terrestrial Time since 1968-05-24.
    pub fn scenario_time(&self) -> f64 {
        self.scenario_time
    }

    /// What has come since the last frame, but for the events of execution control and of the MOM's
    /// federates.
    pub fn events(&self) -> &[Event] {
        &self.events
    }
}

/// What a federate is to do next. See [`Participant::next_step`].
#[derive(Debug)]
pub enum Step {
    /// It is to compute this frame.
    Run(Frame),
    /// All federates have completed their frames before this logical time, and have stopped.
    Freeze(Duration),
    /// It is to resign.
    Shutdown,
}

impl Participant {
    /// Completes the current frame, or else initialization, and waits for the next frame, through
    /// any freeze. It yields `None` at the shutdown.
    ///
    /// # Errors
    ///
    /// Those of [`next_step`](Self::next_step).
    pub async fn next_frame(&mut self) -> Result<Option<Frame>> {
        loop {
            match self.next_step().await? {
                Step::Run(frame) => return Ok(Some(frame)),
                Step::Freeze(_) => {}
                Step::Shutdown => return Ok(None),
            }
        }
    }

    /// Like [`next_frame`](Self::next_frame), but it also returns once at the start of each freeze.
    ///
    /// # Errors
    ///
    /// `TimedOut`, or `RuleViolated` for what another federate has done. A federate that has started
    /// can then call this again, and loses nothing. After an error during initialization, it has left.
    pub async fn next_step(&mut self) -> Result<Step> {
        if self.with(|progress| progress.stage == Stage::Initializing)
            && let Err(error) = Box::pin(self.complete_initialization()).await
        {
            return Err(self.give_up(error).await);
        }
        loop {
            self.answered(self.run_due_tasks()).await?;
            let (stage, is_stopped) = self.with(|progress| {
                progress.trouble.take().map_or(Ok((progress.stage, progress.is_stopped())), Err)
            })?;
            match stage {
                _ if self.mode() == Mode::Shutdown => return Ok(Step::Shutdown),
                _ if is_stopped => match self.with(Progress::untold_freeze) {
                    Some(time) => return Ok(Step::Freeze(time)),
                    None => Box::pin(self.await_mode()).await?,
                },
                Stage::InFrame => self.answered(self.complete_frame()).await?,
                Stage::Requesting => self.request_advance().await?,
                Stage::Advancing => self.await_grant().await?,
                Stage::Pacing => self.await_clock().await?,
                _ => {
                    return self.with(|it| it.hand_over_frame(self.federate.name())).map(Step::Run);
                }
            }
        }
    }

    /// Requests for values are answered now, stamped like the frame's own updates, so that those
    /// who did not ask see nothing early.
    async fn complete_frame(&self) -> Result<()> {
        self.send_next_frames().await?;
        let is_request = |task: &mut _| matches!(task, BackgroundTask::Provide(..));
        for request in
            self.with(|it| Vec::from_iter(it.background_tasks.extract_if(.., is_request)))
        {
            Box::pin(self.run_background_task(request)).await?;
        }
        self.with(|progress| {
            progress.next = progress.time + progress.step;
            progress.stage = Stage::Requesting;
            progress.command_planned_freeze();
        });
        Ok(())
    }

    /// Asks without waiting, so that a federate which stops before its next frame lets the others
    /// come to the freeze.
    pub(super) async fn request_advance(&self) -> Result<()> {
        let next = self.with(|progress| progress.next);
        let grant = self.federate.advance_to(next).now_or_never().transpose()?;
        self.with(|progress| progress.stage = Stage::Advancing);
        self.take_grant(grant).await
    }

    async fn await_grant(&self) -> Result<()> {
        let next = self.with(|progress| progress.next);
        let is_diverted =
            |progress: &mut Progress| progress.is_stopped() || progress.trouble.is_some();
        let grant = self.run_interruptibly(self.federate.advance_to(next), is_diverted);
        let grant = self.limited(grant, |_| format!("the frame at {:?}", duration(next))).await?;
        self.take_grant(grant).await
    }

    async fn take_grant(&self, grant: Option<Grant>) -> Result<()> {
        let Some(grant) = grant else { return Ok(()) };
        for event in grant.events() {
            self.take(event).await?;
        }
        let overdue = self.with(|progress| {
            progress.time = progress.next;
            progress.stage = Stage::Pacing;
            progress.postpone_entry(self.simulation.timeout)
        });
        match overdue {
            Some(what) => Err(Box::pin(self.timed_out(&what)).await),
            None => Ok(()),
        }
    }

    async fn await_clock(&self) -> Result<()> {
        if let Some(speed) = self.simulation.speed {
            let pause = self.with(|progress| {
                let (moment, time) = *progress.clock.get_or_insert((Instant::now(), progress.time));
                let seconds = duration(progress.time - time).as_secs_f64() / speed;
                let due = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
                due.saturating_sub(moment.elapsed())
            });
            if !pause.is_zero() {
                let is_over = |progress: &mut Progress| progress.mode == Mode::Shutdown;
                self.run_interruptibly(sleep(pause).map(Ok), is_over).await?;
            }
        }
        self.with(|progress| progress.stage = Stage::Ready);
        Ok(())
    }

    /// Waits for the next change of mode. Only a freeze may last for any time.
    async fn await_mode(&self) -> Result<()> {
        let view = |it: &Progress| {
            (it.mode, it.exco.next_execution_mode, it.is_stopped(), it.trouble.is_some())
        };
        let before = self.with(|progress| view(progress));
        let change = self.follow_until(|progress| view(progress) != before);
        let what =
            |it: &Progress| format!("the change of mode that {} leads", it.describe_master());
        match before {
            (Mode::Freeze, next, ..) if next != Mode::Running as i16 => change.await,
            _ => self.limited(change, what).await,
        }
    }
}

impl Progress {
    fn untold_freeze(&mut self) -> Option<Duration> {
        let is_news =
            self.mode == Mode::Freeze && !std::mem::replace(&mut self.is_freeze_told, true);
        is_news.then(|| duration(self.freeze.unwrap_or(self.time)))
    }

    /// A late joiner goes on to the next boundary until it has values of the reference frames and of
    /// the objects that it needs. Yields what it lacks, if that has taken too long.
    fn postpone_entry(&mut self, limit: Duration) -> Option<String> {
        let since = self.entering_since.take()?;
        let mut lacking =
            self.objects.declared(|it| it.part == Some(Part::Reader) && it.values.is_empty());
        if self.postponements < BOUNDARIES_FOR_FRAMES {
            lacking.extend(self.tree.without_values());
        }
        if lacking.is_empty() {
            return None;
        }
        let overdue = (since.elapsed() >= limit).then(|| format!("the values of {lacking:?}"));
        self.postponements = self.postponements.saturating_add(1);
        self.entering_since = Some(if overdue.is_some() { Instant::now() } else { since });
        self.next = self.time_line().boundary_after(self.time, self.step);
        self.stage = Stage::Requesting;
        overdue
    }

    fn hand_over_frame(&mut self, name: &str) -> Result<Frame> {
        self.add_own_frames(name);
        self.check_tree()?;
        self.stage = Stage::InFrame;
        self.event_bytes = 0;
        Ok(Frame {
            time: duration(self.time),
            scenario_time: self.time_line().scenario_time(self.time),
            events: std::mem::take(&mut self.events),
        })
    }
}
