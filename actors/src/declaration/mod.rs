//! The declaration manager: what each federate publishes and subscribes to.
//!
//! Declarations add up until they are taken back, and every handle in them is in the object model.

mod actor;
mod consistency;
mod directed;
mod publication;
pub mod recorder;
mod resubscription;
mod subscription;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quartic_model::fom::ObjectModel;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, Result};
use quartic_transport::DeclarationRequest;
use serde::{Deserialize, Serialize};

pub use self::actor::DeclarationManager;
use self::subscription::{Entry, Place};
use crate::core::declarations::{Declared, Directed, Topic};
use crate::core::effects::Effects;
use crate::core::saved::saved_state;

pub struct Declarations {
    model: Arc<ObjectModel>,
    members: BTreeMap<FederateHandle, FederateDeclarations>,
}

saved_state! {
    SavedDeclarations of Declarations {
        members: BTreeMap<FederateHandle, FederateDeclarations>,
    } without model
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct FederateDeclarations {
    published: BTreeMap<ObjectClassHandle, BTreeSet<AttributeHandle>>,
    subscribed: BTreeMap<Topic, Entry>,
    directed: BTreeMap<ObjectClassHandle, Directed>,
}

impl Declarations {
    pub fn new(model: Arc<ObjectModel>) -> Self {
        Self { model, members: BTreeMap::new() }
    }

    fn member(&mut self, federate: FederateHandle) -> &mut FederateDeclarations {
        self.members.entry(federate).or_default()
    }

    fn restore(&mut self, saved: SavedDeclarations, model: Arc<ObjectModel>, _: &mut Effects) {
        self.restore_fields(saved);
        self.model = model;
    }

    fn extend(&mut self, model: Arc<ObjectModel>, _: &mut Effects) {
        self.model = model;
    }

    fn resign(&mut self, federate: FederateHandle, _: &mut Effects) {
        self.members.remove(&federate);
    }

    /// The object manager has already checked any regions in the request.
    fn serve(
        &mut self,
        federate: FederateHandle,
        request: DeclarationRequest,
        _: &mut Effects,
    ) -> Result<Declared> {
        use DeclarationRequest::*;
        match request {
            PublishAttributes { class, attributes } => self.publish(federate, class, attributes),
            UnpublishAttributes { class, attributes } => {
                self.unpublish(federate, class, attributes)
            }
            PublishInteraction(class) => self.publish_interaction(class, true),
            UnpublishInteraction(class) => self.publish_interaction(class, false),

            SubscribeAttributes { class, attributes, reception, terms } => {
                let places = self.attribute_places(class, vec![(attributes, Place::Everywhere)])?;
                self.subscribe(federate, places, reception, terms)
            }
            SubscribeAttributesInRegions { class, associations, reception, terms } => {
                let places = self.attribute_places(class, Place::of(associations))?;
                self.subscribe(federate, places, reception, terms)
            }
            SubscribeInteraction { class, reception, terms } => {
                let places = self.interaction_place(class, Place::Everywhere)?;
                self.subscribe(federate, places, reception, terms)
            }
            SubscribeInteractionInRegions { class, regions, reception, terms } => {
                let places = self.interaction_place(class, Place::Regions(regions))?;
                self.subscribe(federate, places, reception, terms)
            }
            UnsubscribeAttributes { class, attributes } => {
                let all = self.model.object_class(class)?.attributes();
                let sets = vec![(attributes.unwrap_or_else(|| all.to_vec()), Place::Everywhere)];
                self.unsubscribe(federate, self.attribute_places(class, sets)?)
            }
            UnsubscribeAttributesInRegions { class, associations } => {
                self.unsubscribe(federate, self.attribute_places(class, Place::of(associations))?)
            }
            UnsubscribeInteraction(class) => {
                self.unsubscribe(federate, self.interaction_place(class, Place::Everywhere)?)
            }
            UnsubscribeInteractionInRegions { class, regions } => {
                self.unsubscribe(federate, self.interaction_place(class, Place::Regions(regions))?)
            }
            PublishDirected { class, interactions } => {
                self.change_directed(federate, class, Some(interactions), |all, one| {
                    _ = all.published.insert(one)
                })
            }
            UnpublishDirected { class, interactions } => {
                self.change_directed(federate, class, interactions, |all, one| {
                    _ = all.published.remove(&one)
                })
            }
            SubscribeDirected { class, interactions, universally } => {
                self.change_directed(federate, class, Some(interactions), |all, one| {
                    _ = all.subscribed.insert(one, universally)
                })
            }
            UnsubscribeDirected { class, interactions } => {
                self.change_directed(federate, class, interactions, |all, one| {
                    _ = all.subscribed.remove(&one)
                })
            }
        }
    }

    fn check_attributes(
        &self,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
    ) -> Result<()> {
        self.model.object_class(class)?;
        attributes
            .iter()
            .try_for_each(|&attribute| self.model.attribute(class, attribute).map(drop))
    }
}
