//! Declaration management: publishing and subscribing.

use quartic_model::{
    AttributeHandle, InteractionClassHandle, ObjectClassHandle, Order, RegionHandle, Transportation,
};
use serde::{Deserialize, Serialize};

use super::region::Associations;

/// What a subscriber asks of the messages that it gets.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Reception {
    /// The strongest order that it wants. It never gets a stronger one than the sender's.
    pub order: Option<Order>,
    /// The transportation from the RTI to the subscriber, if not the sender's.
    pub transportation: Option<Transportation>,
}

/// The standard's options of a subscription.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Terms {
    /// A passive subscription gets the same messages, but causes no relevance advisory.
    pub passive: bool,
    /// The name of an update rate of the FOM. It has no meaning for interactions.
    pub rate: Option<String>,
}

/// Where a list is optional, `None` means the whole class. A subscription without regions and those
/// with regions are made, and taken back, independently of each other.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum DeclarationRequest {
    PublishAttributes {
        class: ObjectClassHandle,
        attributes: Vec<AttributeHandle>,
    },
    UnpublishAttributes {
        class: ObjectClassHandle,
        attributes: Option<Vec<AttributeHandle>>,
    },
    SubscribeAttributes {
        class: ObjectClassHandle,
        attributes: Vec<AttributeHandle>,
        reception: Reception,
        terms: Terms,
    },
    SubscribeAttributesInRegions {
        class: ObjectClassHandle,
        associations: Associations,
        reception: Reception,
        terms: Terms,
    },
    UnsubscribeAttributesInRegions {
        class: ObjectClassHandle,
        associations: Associations,
    },
    UnsubscribeAttributes {
        class: ObjectClassHandle,
        attributes: Option<Vec<AttributeHandle>>,
    },
    PublishInteraction(InteractionClassHandle),
    UnpublishInteraction(InteractionClassHandle),
    SubscribeInteraction {
        class: InteractionClassHandle,
        reception: Reception,
        terms: Terms,
    },
    SubscribeInteractionInRegions {
        class: InteractionClassHandle,
        regions: Vec<RegionHandle>,
        reception: Reception,
        terms: Terms,
    },
    UnsubscribeInteractionInRegions {
        class: InteractionClassHandle,
        regions: Vec<RegionHandle>,
    },
    UnsubscribeInteraction(InteractionClassHandle),
    PublishDirected {
        class: ObjectClassHandle,
        interactions: Vec<InteractionClassHandle>,
    },
    UnpublishDirected {
        class: ObjectClassHandle,
        interactions: Option<Vec<InteractionClassHandle>>,
    },
    /// Unless `universally`, it gets only those directed at objects of which it owns something.
    SubscribeDirected {
        class: ObjectClassHandle,
        interactions: Vec<InteractionClassHandle>,
        universally: bool,
    },
    UnsubscribeDirected {
        class: ObjectClassHandle,
        interactions: Option<Vec<InteractionClassHandle>>,
    },
}
