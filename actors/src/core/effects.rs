//! What goes into a manager besides the request, and what comes out besides the answer.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use quartic_model::{AttributeHandle, Error, FederateHandle, LogicalTime, ObjectHandle};
use quartic_transport::{Callback, Output, Run};

use super::saved::SavedFederate;

/// It travels with each message to a manager and back, so managers need neither I/O nor a clock.
#[derive(Default)]
pub struct Effects {
    /// The wall time since the execution was created.
    pub now: Duration,
    /// When the time manager next has something to do, though no request comes.
    pub wake_at: Option<Duration>,
    /// What federates are to be told, in order.
    pub posts: Vec<(FederateHandle, Post)>,
    /// What the object manager must learn from the time manager before the next request.
    pub facts: Vec<TimeFact>,
    /// What the execution must do for a save or a restore before the next request.
    pub save_actions: Vec<SaveAction>,
    /// The values of its own objects that the RTI is to provide.
    pub provisions: Vec<Provision>,
    /// The federates whose waiting messages are to be matched with their subscriptions again.
    pub reevaluations: BTreeSet<FederateHandle>,
    /// Whether the object manager must go on with its review before the next request.
    pub has_unreviewed_changes: bool,
}

impl Effects {
    #[inline]
    pub fn output(&mut self, federate: FederateHandle, output: Output) {
        self.posts.push((federate, Post::Output(output)));
    }

    #[inline]
    pub fn callback(&mut self, federate: FederateHandle, callback: Callback) {
        self.output(federate, Output::Callback(callback));
    }
}

/// Something for a federate's outbox.
pub enum Post {
    Output(Output),
    /// The time manager now holds this weight until the federate advances, having added this run.
    Held {
        bytes: u64,
        added: Option<Run>,
    },
    /// This many best-effort messages to or from the federate were dropped.
    Dropped(u64),
    /// Updates of this object may come from now on, and the federate has reflected none so far.
    Unreflected(ObjectHandle),
    /// A save or a restore has begun: messages and other callbacks are withheld from here on.
    Pause,
    /// The paused federate knows that it is, so its requests are refused with this.
    Refuse(Error),
    /// The pause is over, and what was withheld follows.
    Resume,
}

#[derive(Clone, Copy, Debug)]
pub enum TimeFact {
    Regulating(FederateHandle, bool),
    Constrained(FederateHandle, bool),
    /// The federate has updated the object, perhaps for the first time.
    Updated(FederateHandle, ObjectHandle),
    /// The federate has been handed the object's removal from its timestamp queue.
    Removed(FederateHandle, ObjectHandle),
    /// The object's deletion can no longer be retracted.
    DeletionFinal(ObjectHandle),
    /// The object's removal was retracted while it was held for this federate, which never saw it.
    RemovalUnseen(FederateHandle, ObjectHandle),
    DeletionRetracted(ObjectHandle),
}

/// Attributes of one of the RTI's objects that a federate has asked for, or has just discovered.
pub struct Provision {
    pub object: ObjectHandle,
    pub attributes: Vec<AttributeHandle>,
    pub discoverer: Option<FederateHandle>,
}

/// What the execution must do for a save or a restore before its next request.
pub enum SaveAction {
    /// The time manager is to stop constrained federates at this time, or no longer.
    StopTimeAt(Option<LogicalTime>),
    /// They have all stopped there, unless the named one is beyond it.
    TimeReached { time: LogicalTime, missed_by: Option<Arc<str>> },
    /// A snapshot of the managers' state is to be taken, and kept.
    TakeSnapshot,
    /// The kept snapshot is to be written, with the federates' own states.
    Write { label: Arc<str>, time: Option<LogicalTime>, federates: Vec<SavedFederate> },
    /// The save with this label is to be read, and kept.
    Read(Arc<str>),
    /// The managers are to take the state that was read. The map gives each federate's handle in it.
    Restore(BTreeMap<FederateHandle, FederateHandle>),
    /// What was kept for a save or a restore that has failed is to be dropped.
    Discard,
}
