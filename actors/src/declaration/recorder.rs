//! The subscriptions that the RTI makes for a recorder.

use quartic_model::Transportation;
use quartic_model::fom::ObjectModel;
use quartic_transport::DeclarationRequest::{
    self, SubscribeAttributes, SubscribeDirected, SubscribeInteraction,
};
use quartic_transport::{Reception, Terms};

const RECEPTION: Reception =
    Reception { order: None, transportation: Some(Transportation::Reliable) };

fn passively() -> Terms {
    Terms { passive: true, rate: None }
}

/// The handle and the name of each federate, from the MOM.
pub fn federate_names(model: &ObjectModel) -> Option<DeclarationRequest> {
    let class = model.object_class_handle("HLAmanager.HLAfederate").ok()?;
    let attribute = |name| model.attribute_handle(class, name).ok();
    let attributes = vec![attribute("HLAfederateHandle")?, attribute("HLAfederateName")?];
    let reception = RECEPTION;
    let terms = passively();
    Some(SubscribeAttributes { class, attributes, reception, terms })
}

/// All but the roots and the MOM.
pub fn everything(model: &ObjectModel) -> Vec<DeclarationRequest> {
    let is_own = |name: &str| name.split('.').nth(1).is_some_and(|top| top != "HLAmanager");
    let mut requests = Vec::new();
    let reception = RECEPTION;
    // Subclasses come first, or the objects that exist would be discovered as their superclasses.
    let classes: Vec<_> = model.object_classes().filter(|class| is_own(class.name())).collect();
    for class in classes.into_iter().rev() {
        let attributes = class.attributes().to_vec();
        let interactions = class.directed_interactions().to_vec();
        let class = class.handle();
        let terms = passively();
        requests.push(SubscribeAttributes { class, attributes, reception, terms });
        if !interactions.is_empty() {
            requests.push(SubscribeDirected { class, interactions, universally: true });
        }
    }
    for class in model.interaction_classes().filter(|class| is_own(class.name())) {
        let class = class.handle();
        let terms = passively();
        requests.push(SubscribeInteraction { class, reception, terms });
    }
    requests
}
