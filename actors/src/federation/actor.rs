//! The federation manager's mailbox.

use std::collections::BTreeSet;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{FederateHandle, ResignAction, Result};
use quartic_transport::{FederationRequest, Reply, Switch};

use super::{Federation, JoinedFederate, Membership, Points, Report, SavedFederation};
use crate::core::manager::manager;

manager! {
    FederationManager -> FederationActor(Federation) {
        Admit: fn admit(name: Option<String>, federate_type: String, is_observer: bool) -> Result<(FederateHandle, Arc<str>)>;
        ExpectLosses: fn expect_losses(lost: BTreeSet<FederateHandle>);
        Resign: fn resign(federate: FederateHandle, lost: Option<String>);
        Serve: fn serve(federate: FederateHandle, request: FederationRequest) -> Result<Reply>;
        SetSwitch: fn set_switch(federate: FederateHandle, switch: Switch, on: bool) -> Result<()>;
        AutomaticResignAction: fn automatic_resign_action(federate: FederateHandle) -> ResignAction;
        FindMembership: fn membership() -> Membership;
        FindLastHandle: fn last_handle() -> u32;
        CheckEmpty: fn check_empty() -> Result<()>;
        Identify: fn identify(federate: FederateHandle) -> Result<JoinedFederate>;
        ListPoints: fn list_points() -> Points;
        SetAutoProvide: fn set_auto_provide(on: bool);
        Describe: fn report() -> Report;
        Save: fn save() -> Bytes;
        Restore: fn restore(saved: SavedFederation);
    }
}
