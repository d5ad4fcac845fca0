//! A snapshot of an execution: where each federate is in time, and who holds whom.

use std::fmt;

use quartic_model::{LogicalTime, TimeType};
use serde::{Deserialize, Serialize};

/// An execution at one moment.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Status {
    /// The execution's name.
    pub federation: String,
    /// How it represents logical time.
    pub time_type: TimeType,
    /// What the scaled clock reads, in a real-time federation.
    pub clock: Option<LogicalTime>,
    /// The last time that is granted, while an operator has paused the federation.
    pub paused_at: Option<LogicalTime>,
    /// The joined federates, in the order in which they joined.
    pub federates: Vec<FederateStatus>,
    /// The points that are registered and not yet achieved by all.
    pub synchronization_points: Vec<SynchronizationStatus>,
    /// Federates that each wait for the next, and the last for the first. Empty if there are none.
    pub deadlock: Vec<String>,
    /// The first names and types in its topology that no joined federate has.
    pub absent_from_topology: Vec<String>,
    /// How many requests its federates have made, apart from those for a status.
    pub requests: u64,
}

impl Status {
    /// The federate with this name.
    pub fn federate(&self, name: &str) -> Option<&FederateStatus> {
        self.federates.iter().find(|federate| federate.name == name)
    }

    /// Leaves out or rewords the waits that a client of the wire protocol's revision 0 cannot decode.
    #[cfg(feature = "server")]
    pub(crate) fn reduce_to_revision_0(&mut self) {
        for federate in &mut self.federates {
            federate.waits.retain(|wait| !matches!(wait.reason, WaitReason::Ownership(_)));
            for wait in federate.waits.iter_mut().filter(|it| it.reason == WaitReason::Operator) {
                wait.reason = WaitReason::Grant;
            }
        }
    }
}

/// A federate at one moment.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FederateStatus {
    /// Its name.
    pub name: String,
    /// The type that it gave at join.
    pub federate_type: String,
    /// Whether it has joined as an observer.
    pub observer: bool,
    /// The time that it was last granted.
    pub time: LogicalTime,
    /// How long it has been at that time.
    pub seconds_at_time: f64,
    /// How long others have waited for a grant that it was the last to allow, since it joined or
    /// was restored.
    pub holding_seconds: f64,
    /// The last time that it may grant itself, if it runs ahead. It can be there already.
    pub horizon: Option<LogicalTime>,
    /// Its lookahead, if it regulates.
    pub lookahead: Option<LogicalTime>,
    /// Whether it is time constrained.
    pub constrained: bool,
    /// Whether its bound follows the scaled clock.
    pub paced: bool,
    /// The time request that it has pending.
    pub request: Option<PendingRequest>,
    /// The messages that wait in the RTI for it to advance.
    pub queued_messages: u64,
    /// Their weight.
    pub queued_bytes: u64,
    /// The weight of what it was given and has not reported as read.
    pub unread_bytes: u64,
    /// Its sends that someone was handed early, and that it can still retract.
    pub remembered_sends: u64,
    /// Best-effort messages to or from it that were dropped as late or for lack of room.
    pub dropped_messages: u64,
    /// Messages released to it in timestamp order after their scaled time.
    pub late_messages: u64,
    /// Advances that it requested after their scaled time.
    pub late_requests: u64,
    /// What it waits for.
    pub waits: Vec<Wait>,
}

/// A time request that has not been granted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PendingRequest {
    /// The standard's name for the service, such as `timeAdvanceRequest`.
    pub service: String,
    /// The time that it asked for.
    pub time: LogicalTime,
}

/// One thing that a federate waits for, and who keeps it waiting.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Wait {
    /// What it waits for.
    pub reason: WaitReason,
    /// Those who must act first. At most eight are named, those who are not waiting first.
    pub held_by: Vec<String>,
    /// How many more there are.
    pub held_by_others: u64,
    /// How long it has waited.
    pub seconds: f64,
}

/// What a federate waits for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WaitReason {
    /// A grant, which regulating federates hold back.
    #[default]
    Grant,
    /// A grant, which only the scaled clock holds back.
    Clock,
    /// A grant, which the FOM forbids while nobody regulates.
    Regulator,
    /// Room to send, which its receivers make by reading.
    Readers,
    /// The synchronization point with this label.
    Synchronization(String),
    /// Federates to join. They are named as its holders.
    Joiners,
    /// The save with this label. With no holders, it is being written.
    Save(String),
    /// The restore from the save with this label.
    Restore(String),
    /// Attributes of the object with this name, which their owners have been asked to release.
    Ownership(String),
    /// A grant, which only an operator's pause holds back.
    Operator,
}

/// A synchronization point that some have yet to achieve.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SynchronizationStatus {
    /// Its label.
    pub label: String,
    /// Those who have yet to achieve it.
    pub missing: Vec<String>,
    /// How many more there are. All points together name at most 1 MiB of them.
    pub missing_others: u64,
}

/// Reads as `a grant, held by "radar", for 3.2 s`.
impl fmt::Display for Wait {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reason {
            WaitReason::Grant => formatter.write_str("a grant")?,
            WaitReason::Operator => formatter.write_str("a grant, held by the operator")?,
            WaitReason::Clock => formatter.write_str("the scaled clock")?,
            WaitReason::Regulator => formatter.write_str("any federate to regulate")?,
            WaitReason::Joiners => formatter.write_str("federates to join")?,
            WaitReason::Save(label) => write!(formatter, "save {label:?}")?,
            WaitReason::Restore(label) => write!(formatter, "the restore from {label:?}")?,
            WaitReason::Ownership(object) => {
                write!(formatter, "ownership of a part of {object:?}")?;
            }
            WaitReason::Readers => formatter.write_str("room to send")?,
            WaitReason::Synchronization(label) => {
                write!(formatter, "synchronization point {label:?}")?;
            }
        }
        for (index, name) in self.held_by.iter().enumerate() {
            write!(formatter, ", {}{name:?}", if index == 0 { "held by " } else { "" })?;
        }
        if self.held_by_others > 0 {
            write!(formatter, " and {} more", self.held_by_others)?;
        }
        write!(formatter, ", for {:.1} s", self.seconds)
    }
}
