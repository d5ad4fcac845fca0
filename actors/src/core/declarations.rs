//! Declarations as the declaration manager reports them, and as the object manager keeps them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use quartic_model::{AttributeHandle, InteractionClassHandle, ObjectClassHandle, RegionHandle};
use quartic_transport::Reception;
use serde::{Deserialize, Serialize};

/// What a request has changed. Other managers keep their views by these.
pub enum Declared {
    /// All that the federate now publishes of a class.
    Publication {
        class: ObjectClassHandle,
        attributes: BTreeSet<AttributeHandle>,
    },
    InteractionPublication {
        class: InteractionClassHandle,
        published: bool,
    },
    /// They all concern one class.
    Interests(Vec<InterestChange>),
    /// All that the federate now declares of the interactions directed at a class.
    Directed {
        class: ObjectClassHandle,
        directed: Directed,
    },
}

/// Something that can be subscribed to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Topic {
    Attribute(ObjectClassHandle, AttributeHandle),
    Interaction(InteractionClassHandle),
}

/// A federate's subscription to a topic, less its regions.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Interest {
    pub reception: Reception,
    pub rate: Option<Rate>,
    /// Whether its subscription without regions, if it has one, is active.
    pub everywhere: Option<bool>,
    /// Whether any of its subscriptions is active.
    pub active: bool,
}

/// An update rate of the FOM. The fastest is the least.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rate {
    pub period: Duration,
    pub name: Arc<str>,
}

pub struct InterestChange {
    pub topic: Topic,
    /// `None` if the federate is no longer interested.
    pub interest: Option<Interest>,
    /// The regions that were added, with whether they are active, or taken away.
    pub regions: Vec<(RegionHandle, Option<bool>)>,
}

/// What one federate declares at one object class.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Directed {
    pub published: BTreeSet<InteractionClassHandle>,
    /// With whether it gets them for all objects, or only for those of which it owns something.
    pub subscribed: BTreeMap<InteractionClassHandle, bool>,
}
