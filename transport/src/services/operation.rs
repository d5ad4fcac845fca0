//! What an operator can see of an execution and do to it without joining. A federate would count
//! in synchronization points, saves and destruction, and its subscriptions would change advisories.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::SystemTime;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{AttributeHandle, LogicalTime, ObjectClassHandle, ObjectHandle};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Operation {
    /// Changes nothing that a federate could see. From then on, and for as long as it is repeated,
    /// the execution keeps the value last sent of each attribute.
    Observe(Selection),
    /// Starts a save with this label. An observation shows how it ends.
    Save(String),
    /// Loses the federate with this name.
    Resign(String),
    /// Asks every owner to provide all its attributes.
    RequestValues,
    /// Starts a restore from the save with this label.
    Restore(String),
    /// Shows how saves and restores stand. Unlike an observation, it makes the execution keep nothing.
    ObserveSaves,
    Steer(Steering),
}

/// Sets, moves or lifts the last logical time that is granted.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Steering {
    /// At this time, or else at the time that the federation has reached.
    Pause(Option<LogicalTime>),
    /// By this length, or else to the next time that a federate waits for.
    Step(Option<LogicalTime>),
    Resume,
}

/// How the labels of `quartic run`'s checkpoints begin.
pub const CHECKPOINT_LABEL: &str = "quartic-checkpoint-";
/// A federate that is ready to go on from a checkpoint says that it waits for a point with this label.
pub const RESUME_LABEL: &str = "quartic-resume";

/// Which objects an observation is to describe.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Selection {
    /// The model that the observer has, which is then not sent again.
    pub known_model: Option<Edition>,
    /// The classes that they were registered as, or any.
    pub classes: Option<Vec<ObjectClassHandle>>,
    /// The attributes to describe, or all.
    pub attributes: Option<BTreeSet<AttributeHandle>>,
    /// A part of their names, in any case. An object that has it as its whole name comes first.
    pub name_contains: String,
    pub limit: usize,
}

/// Tells apart the object models that executions of one name have had.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edition {
    pub created: SystemTime,
    pub number: u64,
}

/// An execution's objects and saves at one moment. The MOM's objects are left out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Observation {
    pub edition: Edition,
    pub model: Option<Arc<ObjectModel>>,
    /// How many objects are registered as each class that has any.
    pub counts: Vec<(ObjectClassHandle, u64)>,
    pub objects: Vec<ObservedObject>,
    /// Whether the selection has more than these.
    pub has_more: bool,
    pub saving: Saving,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ObservedObject {
    /// It tells apart the objects that have had one name.
    #[serde(default)]
    pub handle: Option<ObjectHandle>,
    pub name: Arc<str>,
    pub class: ObjectClassHandle,
    pub attributes: Vec<ObservedAttribute>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ObservedAttribute {
    pub handle: AttributeHandle,
    pub owner: Option<Arc<str>>,
    pub value: Option<SentValue>,
}

/// The last value that the RTI accepted, whether or not anyone has received it yet.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SentValue {
    /// `None` if it was too large to keep.
    pub bytes: Option<Bytes>,
    pub length: u64,
    pub time: Option<LogicalTime>,
    /// How long ago the RTI accepted it.
    #[serde(default)]
    pub age_seconds: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Saving {
    pub in_progress: Option<SaveInProgress>,
    /// The timed save that has yet to begin.
    pub scheduled: Option<(Arc<str>, LogicalTime)>,
    /// How many saves have ended, and the last of them.
    pub ended: u64,
    pub last: Option<SaveOutcome>,
    pub last_restore: Option<SaveOutcome>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SaveInProgress {
    pub label: Arc<str>,
    pub is_restore: bool,
    /// Who has yet to complete their part.
    pub missing: Vec<Arc<str>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SaveOutcome {
    pub label: Arc<str>,
    pub failure: Option<String>,
}

/// What a listing shows of a save.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SaveSummary {
    pub federation: String,
    pub label: String,
    /// The logical time that it was asked for, if any.
    pub time: Option<LogicalTime>,
    /// When its cut was taken.
    pub taken: SystemTime,
    /// The name and the type of each federate.
    pub federates: Vec<(String, String)>,
    /// The file's size.
    pub bytes: u64,
}
