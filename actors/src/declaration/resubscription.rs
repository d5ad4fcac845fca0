//! A federate's subscriptions as requests that make them again, in a model whose handles may differ.

use std::collections::BTreeMap;
use std::sync::Arc;

use quartic_model::fom::ObjectModel;
use quartic_model::{AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle};
use quartic_transport::DeclarationRequest::{
    self, SubscribeAttributes, SubscribeDirected, SubscribeInteraction,
};
use quartic_transport::Terms;

use super::{Declarations, Topic};
use crate::core::declarations::Interest;
use crate::core::effects::Effects;

impl Declarations {
    /// It leaves out those with regions, and those to anything that `model` lacks.
    pub(super) fn subscriptions_in(
        &mut self,
        federate: FederateHandle,
        model: Arc<ObjectModel>,
        _: &mut Effects,
    ) -> Vec<DeclarationRequest> {
        let Some(member) = self.members.get(&federate) else { return Vec::new() };
        let translation = Translation { from: &self.model, to: &model };
        let mut requests = Vec::new();
        let mut attribute_sets: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (&topic, entry) in &member.subscribed {
            let interest = &entry.interest;
            match topic {
                _ if interest.everywhere.is_none() => {}
                Topic::Attribute(class, attribute) => {
                    if let Some((class, attribute)) = translation.attribute(class, attribute) {
                        attribute_sets.entry((class, interest)).or_default().push(attribute);
                    }
                }
                Topic::Interaction(class) => {
                    requests.extend(translation.interaction_class(class).map(|class| {
                        let reception = interest.reception;
                        let terms = terms(interest);
                        SubscribeInteraction { class, reception, terms }
                    }));
                }
            }
        }
        // Subclasses come first, or their objects would be discovered as their superclasses.
        for ((class, interest), attributes) in attribute_sets.into_iter().rev() {
            let reception = interest.reception;
            let terms = terms(interest);
            requests.push(SubscribeAttributes { class, attributes, reception, terms });
        }
        for (&class, directed) in &member.directed {
            let Some(class) = translation.object_class(class) else { continue };
            for (&interaction, &universally) in &directed.subscribed {
                let interactions = Vec::from_iter(translation.interaction_class(interaction));
                requests.push(SubscribeDirected { class, interactions, universally });
            }
        }
        requests
    }
}

fn terms(interest: &Interest) -> Terms {
    let rate = interest.rate.as_ref().map(|rate| rate.name.to_string());
    Terms { passive: interest.everywhere == Some(false), rate }
}

/// Finds the handle that the same name has in another model.
struct Translation<'a> {
    from: &'a ObjectModel,
    to: &'a ObjectModel,
}

impl Translation<'_> {
    fn object_class(&self, class: ObjectClassHandle) -> Option<ObjectClassHandle> {
        self.to.object_class_handle(self.from.object_class(class).ok()?.name()).ok()
    }

    fn interaction_class(&self, class: InteractionClassHandle) -> Option<InteractionClassHandle> {
        self.to.interaction_class_handle(self.from.interaction_class(class).ok()?.name()).ok()
    }

    fn attribute(
        &self,
        class: ObjectClassHandle,
        attribute: AttributeHandle,
    ) -> Option<(ObjectClassHandle, AttributeHandle)> {
        let name = self.from.attribute(class, attribute).ok()?.name();
        let class = self.object_class(class)?;
        Some((class, self.to.attribute_handle(class, name).ok()?))
    }
}
