//! All that a participant knows. It is the only state that outlasts a wait, so it is what a save
//! holds, and every step can be taken up again from it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::background::BackgroundTask;
use super::freeze::{Frozen, Purpose, Stop};
use super::wire::Plan;
use super::{Configuration, Role};
use crate::execution_control::members::{KnownFederate, Members};
use crate::execution_control::objects::Objects;
use crate::{Bytes, Error, Event, FederateHandle, ObjectHandle, Reflection};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Stage {
    /// It does not know its role yet.
    #[default]
    Arriving,
    /// Sections 6 and 7.
    Configuring,
    /// Section 8.
    Initializing,
    /// Section 9.
    Joining,
    /// The frame at its time has yet to be handed over.
    Ready,
    InFrame,
    /// The frame at its time is complete.
    Advancing,
    Ended,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    pub stage: Stage,
    pub role: Option<Role>,
    pub plan: Plan,
    pub time: i64,
    /// A late joiner's first frame, until it is there.
    pub entry: Option<i64>,
    /// Without time management, the common clock's reading at logical time 0.
    pub epoch: Option<i64>,

    pub configuration: Configuration,
    pub configuration_object: Option<ObjectHandle>,
    /// Whether the configuration is the federation's, rather than this federate's own proposal.
    pub is_configured: bool,
    pub master: Option<FederateHandle>,
    pub required: BTreeSet<String>,
    pub members: Members,

    /// Points that it has yet to achieve, with their tags.
    pub announced: BTreeMap<String, Bytes>,
    /// Points that it has achieved, with whether everyone has.
    pub achieved: BTreeMap<String, bool>,

    /// How many phases it has passed, and the last that it has entered.
    pub passed: usize,
    pub phase: usize,
    /// Data of later phases.
    pub early: Vec<Reflection>,
    /// The objects that have had data for this phase, with whether that was for it alone.
    pub initialized: BTreeMap<ObjectHandle, bool>,

    pub objects: Objects,
    #[serde(rename = "chores")]
    pub background_tasks: Vec<BackgroundTask>,
    pub stops: BTreeMap<(i64, Purpose), Stop>,
    pub frozen: Option<Frozen>,

    /// What the next frame brings.
    pub events: Vec<Event>,
    pub event_bytes: usize,
    pub saved: Option<String>,
    /// What is reported instead of the next frame, once.
    pub trouble: Option<Error>,

    /// TrickHLA's scenario time at logical time 0, if it follows TrickHLA.
    #[serde(skip)]
    pub trickhla_epoch: Option<i64>,
    /// The last save's label and federates, from when this federate handed over its state.
    #[serde(skip)]
    pub saving: Option<(String, Vec<KnownFederate>)>,
    #[serde(skip)]
    pub restored: Option<String>,
    /// After a restore, those who have yet to meet at `startup_v2`.
    #[serde(skip)]
    pub regrouping: Option<Vec<FederateHandle>>,
    /// Requests to restore that are stamped up to this time were sent before the restored save.
    #[serde(skip)]
    pub void_until: Option<i64>,
}

impl Progress {
    /// Whether it takes part in the federation's start-up, or may yet.
    pub fn is_starting(&self) -> bool {
        matches!(self.stage, Stage::Arriving | Stage::Configuring | Stage::Initializing)
    }

    /// Whether it has come to its first frame.
    pub fn is_running(&self) -> bool {
        !self.is_starting() && self.stage != Stage::Joining && self.entry.is_none()
    }

    /// The first frame that it has not completed.
    pub fn open_frame(&self) -> i64 {
        self.time + if self.stage == Stage::Advancing { self.plan.frame } else { 0 }
    }

    pub fn end(&self) -> i64 {
        match self.configuration.run_duration {
            ..=0 => i64::MAX,
            // TrickHLA does not act on the field, and its sample puts seconds into it.
            duration if self.trickhla_epoch.is_some() && duration < self.plan.frame => i64::MAX,
            duration => self.plan.start.saturating_add(duration),
        }
    }

    pub fn absent(&self) -> Vec<&String> {
        self.members.absent(&self.required)
    }

    /// Lets the current frame begin now by the common clock.
    pub fn set_clock(&mut self) {
        self.epoch = Some(common_clock() - self.time);
    }
}

/// What stands in for the paper's central timing equipment, in microseconds since 1970.
pub fn common_clock() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros() as i64)
}
