//! The ownership manager's mailbox.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{FederateHandle, ObjectHandle, Result};
use quartic_transport::{OwnershipRequest, Reply};

use super::{Decision, GivingUp, KnownObject, Ownership, Released, SavedOwnership};
use crate::core::manager::manager;

manager! {
    OwnershipManager -> OwnershipActor(Ownership) {
        Extend: fn extend(model: Arc<ObjectModel>);
        Serve: fn serve(known_object: KnownObject, request: OwnershipRequest) -> Result<(Reply, Vec<Decision>)>;
        CheckNotAcquiring: fn check_not_acquiring(federate: FederateHandle, giving_up: GivingUp) -> Result<()>;
        Assign: fn assign(known_object: KnownObject) -> Result<Vec<Decision>>;
        Release: fn release(federate: FederateHandle, released: Released) -> Vec<Decision>;
        Resign: fn resign(federate: FederateHandle, deleted: Vec<ObjectHandle>, released: Released) -> Vec<Decision>;
        Delete: fn delete(object: ObjectHandle);
        FindOwners: fn awaited_owners(acquirer: FederateHandle, object: ObjectHandle) -> Option<(Arc<str>, Vec<FederateHandle>)>;
        Save: fn save() -> Bytes;
        Restore: fn restore(saved: SavedOwnership, model: Arc<ObjectModel>);
    }
}
