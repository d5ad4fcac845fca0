//! Federation management for a joined federate: synchronization points, switches and look-ups.

use bytes::Bytes;
use quartic_model::{FederateHandle, ResignAction};
use serde::{Deserialize, Serialize};

use super::switch::Switch;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum FederationRequest {
    /// With no `federates`, the point is for all, those who join later included.
    RegisterSynchronizationPoint {
        label: String,
        tag: Bytes,
        federates: Vec<FederateHandle>,
    },
    AchieveSynchronizationPoint {
        label: String,
        successfully: bool,
    },
    /// Not in the standard: asks for a callback once federates of all these names are joined.
    AwaitFederates(Vec<String>),
    /// Not in the standard: puts these federates into the point with this label, which is registered
    /// if there is none, and achieves it. The reply is a flag, which is false if some of them have yet
    /// to join. That is an error instead for a caller that `has_waited` for them.
    Meet {
        label: String,
        names: Vec<String>,
        has_waited: bool,
    },
    /// Not in the standard: a meeting under [`START_LABEL`] with those of these federates that have yet
    /// to start. The reply is a [`StartStep`].
    Start {
        names: Vec<String>,
        has_waited: bool,
    },
    GetSwitch(Switch),
    GetAutomaticResignAction,
    SetAutomaticResignAction(ResignAction),
    GetFederateHandle(String),
    GetFederateName(FederateHandle),
}

/// The label of the synchronization point at which federates start.
pub const START_LABEL: &str = "quartic-start";

/// What a federate that has asked to start is to do next.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum StartStep {
    /// Wait for these to join, and ask again.
    AwaitFederates(Vec<String>),
    /// Wait for the point, which it has achieved.
    Synchronize(Arrival),
    GoOn(Arrival),
}

/// How a federate has come to its federation's run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Arrival {
    /// It starts together with those for whom it waits.
    OnTime,
    /// One for whom it waits has started without it. If it waits for nobody, any federate has.
    Late,
    /// A federate of its name has started in this run, and has left or was lost.
    Restarted,
}
