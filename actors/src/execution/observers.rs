//! Observers: federates that only look on, and that saves and restores do not count.
//!
//! An observer owns nothing and has no logical time, so it can be taken out of the managers' state
//! or put in at any moment. A restore resigns those in the save, and joins the present ones anew.

use std::sync::Arc;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{FederateHandle, ResignAction, Result};
use quartic_transport::{
    Callback, DeclarationRequest, Join, Output, RECORDER_TYPE, Request, SaveCallback,
};

use super::Execution;
use crate::core::outbox::Outbox;
use crate::federation::check_observer_request;

/// An observer while the managers' state is being replaced.
pub struct Detached {
    join: Join,
    outbox: Outbox,
    /// In the handles of the restored model.
    subscriptions: Vec<DeclarationRequest>,
}

impl Execution {
    #[inline(always)]
    pub(super) fn check_observer(&self, federate: FederateHandle, request: &Request) -> Result<()> {
        let Some(join) = self.observers.get(&federate) else { return Ok(()) };
        check_observer_request(join.name.as_deref().unwrap_or_default(), request)
    }

    pub(super) async fn detach_observers(&mut self, restored: &Arc<ObjectModel>) -> Vec<Detached> {
        let mut detached = Vec::new();
        for (federate, join) in std::mem::take(&mut self.observers) {
            let subscriptions = if join.federate_type == RECORDER_TYPE {
                Vec::new()
            } else {
                self.declaration
                    .subscriptions_in(federate, restored.clone(), &mut self.effects)
                    .await
            };
            let outbox = self.outboxes.detach(federate).expect("it is joined");
            detached.push(Detached { join, outbox, subscriptions });
        }
        detached
    }

    /// The managers and the participants' outboxes must be the restored ones.
    pub(super) async fn replace_saved_observers(
        &mut self,
        present: Vec<Detached>,
        label: &Arc<str>,
    ) {
        let saved = self.federation.report(&mut self.effects).await.members;
        for federate in saved.into_keys() {
            if self.outboxes.get(federate).is_none() {
                let resigned = self.resign(federate, ResignAction::default(), None).await;
                resigned.expect("the default action is never refused");
                self.close(federate, "it is only in the save");
            }
        }
        let has_recorder = present.iter().any(|it| it.join.federate_type == RECORDER_TYPE);
        for observer in present {
            self.join_again(observer, label).await;
        }
        if has_recorder {
            self.subscribe_recorders().await;
        }
    }

    async fn join_again(&mut self, observer: Detached, label: &Arc<str>) {
        let Detached { join, outbox, subscriptions } = observer;
        let (federate, name) = match self.add_member(&join).await {
            Ok(member) => member,
            Err(error) => return outbox.close(error),
        };
        self.outboxes.attach(federate, outbox);
        let new_handle = SaveCallback::InitiateRestore {
            label: label.clone(),
            name,
            federate,
            last_serial: 0,
            state: Bytes::new(),
        };
        let restored = SaveCallback::Restored { label: label.clone() };
        self.effects.callback(federate, Callback::Save(Box::new(new_handle)));
        self.effects.output(federate, Output::Model(self.setup.model.clone()));
        self.effects.callback(federate, Callback::Save(Box::new(restored)));
        self.mom_driver().add_federate(federate, &join.host, &join.modules).await;
        self.subscribe_for(federate, subscriptions).await;
    }
}
