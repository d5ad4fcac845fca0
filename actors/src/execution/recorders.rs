//! The RTI subscribes a recorder to everything: as it joins, and again when a joiner extends the
//! model. By itself it would miss what that joiner sends before its own subscriptions arrive.
//! The values of the objects that exist are asked for at its join too, so that no later one's are
//! recorded twice.

use quartic_model::FederateHandle;
use quartic_transport::{DeclarationRequest, RECORDER_TYPE};

use super::Execution;
use crate::declaration::recorder::{everything, federate_names};

impl Execution {
    pub(super) async fn subscribe_recorders(&mut self) {
        let members = self.federation.report(&mut self.effects).await.members;
        for (recorder, member) in members {
            if &*member.federate_type == RECORDER_TYPE {
                let model = self.setup.model.clone();
                // It learns each federate's name before anything that the federate has done.
                self.subscribe_for(recorder, federate_names(&model)).await;
                self.subscribe_for(recorder, everything(&model)).await;
            }
        }
    }

    pub(super) async fn subscribe_for(
        &mut self,
        recorder: FederateHandle,
        requests: impl IntoIterator<Item = DeclarationRequest>,
    ) {
        for request in requests {
            if let Err(error) = self.declare(recorder, request).await {
                tracing::warn!(%error, "a federate was not subscribed");
            }
        }
        self.apply_effects(FederateHandle::RTI).await;
        self.run_mom_tasks().await;
    }
}
