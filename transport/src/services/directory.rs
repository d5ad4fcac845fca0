//! What can be asked of an RTI without having joined: creating, listing, observing and joining.

use std::fmt;
use std::time::SystemTime;

use quartic_model::fom::Module;
use quartic_model::{FederateHandle, LogicalTime, TimeType};
use serde::{Deserialize, Serialize};

use crate::operation::{Observation, Operation, SaveSummary, Saving};
use crate::status::Status;
use crate::{Limits, Topology};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DirectoryRequest {
    Create(Create),
    Destroy(String),
    List,
    ListMembers(String),
    Status(String),
    Operate(String, Operation),
    /// Reads and checks the saves of executions with this name.
    ListSaves(String),
    /// The same for every name that has saves.
    ListAllSaves,
    /// From a relay: a request of one of its clients. A server takes this apart before the RTI sees it.
    Relayed(RelayedToken, Box<DirectoryRequest>),
}

/// What a relay's client has presented, by which the server gives it its rights.
#[derive(Clone, Serialize, Deserialize)]
pub struct RelayedToken {
    pub token: Option<String>,
}

impl fmt::Debug for RelayedToken {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("RelayedToken").finish_non_exhaustive()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DirectoryReply {
    Done,
    Federations(Vec<FederationInfo>),
    Members(Vec<MemberInfo>),
    Status(Box<Status>),
    Observation(Box<Observation>),
    Saving(Box<Saving>),
    /// Each save, or why its file cannot be restored.
    Saves(Vec<Result<SaveSummary, String>>),
}

/// Create Federation Execution.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Create {
    pub federation: String,
    pub modules: Vec<Module>,
    /// Replaces the standard MIM.
    pub mim: Option<Module>,
    /// Without one, the modules' time type is used, or else the standard's default.
    pub time_type: Option<TimeType>,
    pub rounds: bool,
    pub real_time: Option<RealTime>,
    #[serde(default, skip_serializing_if = "Topology::is_empty")]
    pub topology: Topology,
    /// Whether it is created only because a federate wants to join it. Such an execution gives way
    /// to a new one once its federates have all left, and have left no objects.
    #[serde(default)]
    pub is_implicit: bool,
}

/// How an execution's time works. It is fixed at creation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    pub time_type: TimeType,
    /// Whether "available" requests are granted in rounds, which makes them repeatable.
    pub rounds: bool,
    /// Without a clock, the execution runs as fast as it can.
    pub real_time: Option<RealTime>,
    /// The [digest](Topology::digest) of its topology, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub topology: Option<u64>,
}

/// A scaled clock that a federation's grants do not outrun.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RealTime {
    /// Logical units for each second.
    pub scale: f64,
    /// What the clock reads at its origin and before.
    pub start: LogicalTime,
    /// When the clock starts to run. Without one, it starts at the first request to advance or to
    /// be paced.
    pub origin: Option<SystemTime>,
}

impl RealTime {
    /// A clock that runs from logical time zero at `scale` logical units for each second.
    pub fn new(scale: f64) -> Self {
        Self { scale, start: LogicalTime::Integer(0), origin: None }
    }

    /// Runs from this logical time instead.
    pub fn start(self, start: impl Into<LogicalTime>) -> Self {
        Self { start: start.into(), ..self }
    }

    /// Starts to run at this moment of the RTI's wall clock.
    pub fn origin(self, origin: SystemTime) -> Self {
        Self { origin: Some(origin), ..self }
    }
}

/// Join Federation Execution.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Join {
    pub federation: String,
    /// Without one, the RTI makes up a name.
    pub name: Option<String>,
    pub federate_type: String,
    pub modules: Vec<Module>,
    /// The computer that the federate runs on. A server gives its client's address if this is empty.
    #[serde(default)]
    pub host: String,
    /// Whether the joiner goes on to create the execution if it is told that there is none.
    #[serde(default)]
    pub may_create: bool,
    /// Whether it only looks on, so that saves, restores and points for all do not count it.
    #[serde(default)]
    pub is_observer: bool,
    /// Set by a relay.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relayed: Option<RelayedToken>,
    /// Keeps it from acting for other federates. A server sets this, whatever its client says.
    #[serde(skip)]
    pub restricted: bool,
}

/// This computer's name, for [`Join::host`].
pub fn host_name() -> String {
    gethostname::gethostname().to_string_lossy().into_owned()
}

/// The answer to a join. The object model has reached the federate's sink before it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Joined {
    pub federate: FederateHandle,
    pub name: String,
    pub timing: Timing,
    pub limits: Limits,
}

/// A federation execution, as listed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FederationInfo {
    /// The execution's name.
    pub name: String,
    /// How it represents logical time.
    pub time_type: TimeType,
}

/// A joined federate, as listed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MemberInfo {
    /// The federate's name.
    pub name: String,
    /// The type that it gave at join.
    pub federate_type: String,
}

/// The RTI subscribes a federate of this type to every class, those that joiners bring too.
pub const RECORDER_TYPE: &str = "quartic-recorder";

/// A federate of this type may reserve the names that an RTI makes up, such as `HLAobject7`.
pub const REPLAY_TYPE: &str = "quartic-replay";
