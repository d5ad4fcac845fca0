//! All that a participant knows. It is the only state that outlasts a wait, so every step can be
//! taken up again from it.

use std::collections::BTreeMap;

use tokio::time::Instant;

use super::background::BackgroundTask;
use super::master::Lead;
use super::time_line::TimeLine;
use super::wire::ExecutionConfiguration;
use super::{FrameTree, Mode, ReferenceFrame};
use crate::execution_control::members::Members;
use crate::execution_control::objects::Objects;
use crate::{Bytes, Error, Event, FederateHandle, ObjectHandle, Result};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Stage {
    /// It does not know its role yet.
    #[default]
    Arriving,
    /// Sections 7.2.1 and 7.2.2.
    Initializing,
    /// Section 7.2.3.
    Joining,
    /// The frame at its time has yet to be handed over.
    Ready,
    InFrame,
    /// It has yet to ask for the next frame.
    Requesting,
    Advancing,
    /// It has its grant, and waits for the clock.
    Pacing,
}

#[derive(Default)]
pub struct Progress {
    pub stage: Stage,
    pub is_late: bool,
    /// Only the master has this.
    pub lead: Option<Lead>,
    pub restores_auto_provide: bool,
    pub master: Option<FederateHandle>,
    pub members: Members,

    pub step: i64,
    pub time: i64,
    /// The time of the frame that it is going to.
    pub next: i64,
    pub time_line: Option<TimeLine>,
    /// For the pacing federate, a moment and the logical time that it stands for.
    pub clock: Option<(Instant, i64)>,
    /// Since when a late joiner has been on its way to its first frame.
    pub entering_since: Option<Instant>,
    /// How many boundaries it has passed over on that way.
    pub postponements: u32,

    pub exco: ExecutionConfiguration,
    pub exco_object: Option<ObjectHandle>,
    pub mode: Mode,
    /// The time of the freeze that the master has commanded, until the federation runs again.
    pub freeze: Option<i64>,
    /// Whether the user has been told of that freeze, or need not be.
    pub is_freeze_told: bool,

    pub phases: Vec<String>,
    /// The labels of the synchronization points that the user achieves.
    pub own_points: Vec<String>,
    pub passed: usize,
    pub announced: BTreeMap<String, Bytes>,
    pub achieved: BTreeMap<String, bool>,
    pub initialized: BTreeMap<ObjectHandle, bool>,

    pub objects: Objects,
    pub tree: FrameTree,
    pub is_tree_unchecked: bool,
    /// The reference frames that it publishes, as the user last gave them.
    pub own_frames: BTreeMap<String, ReferenceFrame>,

    pub background_tasks: Vec<BackgroundTask>,
    pub events: Vec<Event>,
    pub event_bytes: usize,
    /// What is reported instead of the next step, once.
    pub trouble: Option<Error>,
}

impl Progress {
    pub fn is_starting(&self) -> bool {
        matches!(self.stage, Stage::Arriving | Stage::Initializing | Stage::Joining)
    }

    /// Whether it may not go on to its next frame. A freeze comes before the frame at its time.
    pub fn is_stopped(&self) -> bool {
        let is_held = self.mode != Mode::Running;
        match self.stage {
            Stage::Ready => is_held || self.freeze.is_some_and(|freeze| freeze <= self.time),
            Stage::Advancing => is_held || self.freeze.is_some_and(|freeze| freeze < self.next),
            _ => false,
        }
    }

    /// Only for use once the master has sent the time line.
    pub fn time_line(&self) -> TimeLine {
        self.time_line.unwrap_or_default()
    }

    /// As in `the master "control"`.
    pub fn describe_master(&self) -> String {
        match self.master.and_then(|master| self.members.name_of(master)) {
            Some(name) => format!("the master {name:?}"),
            None => "the master".into(),
        }
    }

    /// Ends a start-up with this error. A federate that has started is told once, and can go on.
    pub fn report(&mut self, error: Error) -> Result<()> {
        if self.is_starting() {
            return Err(error);
        }
        self.trouble.get_or_insert(error);
        Ok(())
    }

    pub fn resume(&mut self) {
        self.mode = Mode::Running;
        self.freeze = None;
        self.is_freeze_told = false;
        self.clock = (self.stage == Stage::Ready).then(|| (Instant::now(), self.time));
        self.entering_since = self.entering_since.map(|_| Instant::now());
    }
}
