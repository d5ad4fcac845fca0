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
    GetSwitch(Switch),
    GetAutomaticResignAction,
    SetAutomaticResignAction(ResignAction),
    GetFederateHandle(String),
    GetFederateName(FederateHandle),
}
