//! The declaration manager's mailbox.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{FederateHandle, Result};
use quartic_transport::DeclarationRequest;

use super::{Declarations, Declared, SavedDeclarations};
use crate::core::manager::manager;

manager! {
    DeclarationManager -> DeclarationActor(Declarations) {
        Extend: fn extend(model: Arc<ObjectModel>);
        Resign: fn resign(federate: FederateHandle);
        Serve: fn serve(federate: FederateHandle, request: DeclarationRequest) -> Result<Declared>;
        FindSubscriptions: fn subscriptions_in(federate: FederateHandle, model: Arc<ObjectModel>) -> Vec<DeclarationRequest>;
        Save: fn save() -> Bytes;
        Restore: fn restore(saved: SavedDeclarations, model: Arc<ObjectModel>);
    }
}
