//! What the checks of a save share. A checksum finds only damage, so its parts are also checked
//! against each other and its object model.
//!
//! Managers trust their own state, and a panic in one ends the execution. So each manager's
//! `consistency.rs` states what its code relies on. That must hold in every state it can reach.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, LogicalTime, ObjectClassHandle,
    ObjectHandle, RegionHandle,
};
use quartic_transport::Timing;

use super::declarations::{Directed, Interest, Topic};

/// The error says what is wrong.
pub type Checked<T = ()> = Result<T, String>;

/// Returns this message as the error, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

pub(crate) use ensure;

/// Whether this counter is so far from overflowing that neither counting on nor summing gets there.
pub fn has_room(counter: u64) -> bool {
    counter < 1 << 52
}

/// What every part of a save is checked against.
pub struct Context<'a> {
    pub model: &'a ObjectModel,
    pub timing: Timing,
    /// The names of the federation manager's members.
    pub federates: BTreeMap<FederateHandle, Arc<str>>,
}

impl Context<'_> {
    /// The name of a federate that must be joined. `role` is how the save refers to it.
    pub fn name(&self, federate: FederateHandle, role: &str) -> Checked<&str> {
        let name = self.federates.get(&federate).map(|name| &**name);
        name.ok_or_else(|| format!("{role} is not joined"))
    }

    pub fn check_joined<'a>(
        &self,
        federates: impl IntoIterator<Item = &'a FederateHandle>,
        role: &str,
    ) -> Checked {
        federates.into_iter().try_for_each(|&federate| self.name(federate, role).map(drop))
    }

    /// Whether it is a valid time, in the federation's own type.
    pub fn is_time(&self, time: LogicalTime) -> bool {
        let is_integer = |time| matches!(time, LogicalTime::Integer(_));
        self.timing.time_type.time(time).is_ok_and(|own| is_integer(own) == is_integer(time))
    }
}

/// The class as which each federate knows an object.
pub type KnownAs = BTreeMap<FederateHandle, ObjectClassHandle>;

/// What other managers' checks ask of the saved object manager.
pub trait SavedObjectFacts {
    /// Whether the object exists, or once did.
    fn was_registered(&self, object: ObjectHandle) -> bool;
    /// `None` once the object is gone. A deleted one stays until all have been told.
    fn is_deleted(&self, object: ObjectHandle) -> Option<bool>;
    fn owner(&self, object: ObjectHandle, attribute: AttributeHandle) -> Option<FederateHandle>;
    fn known_as(&self, object: ObjectHandle) -> Option<&KnownAs>;
    /// Who can retract the object's deletion, and who knew the object before it.
    fn retractable(&self, object: ObjectHandle) -> Option<(FederateHandle, &KnownAs)>;
    /// Whether a joined federate regulates, and whether it is constrained.
    fn time_modes(&self, federate: FederateHandle) -> (bool, bool);
}

/// One declaration of a federate, in a form in which the object manager's view can be compared.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Declaration<'a> {
    Published(ObjectClassHandle, AttributeHandle),
    Subscribed(Topic, &'a Interest),
    /// With whether it is active.
    SubscribedInRegion(Topic, RegionHandle, bool),
    PublishedDirected(ObjectClassHandle, InteractionClassHandle),
    /// With whether it is universal.
    SubscribedDirected(ObjectClassHandle, InteractionClassHandle, bool),
}

pub type AllDeclarations<'a> = BTreeSet<(FederateHandle, Declaration<'a>)>;

impl Declaration<'_> {
    pub fn of_publication(
        (&class, attributes): (&ObjectClassHandle, &BTreeSet<AttributeHandle>),
    ) -> impl Iterator<Item = Self> {
        attributes.iter().map(move |&attribute| Self::Published(class, attribute))
    }

    pub fn of_directed(
        (&class, directed): (&ObjectClassHandle, &Directed),
    ) -> impl Iterator<Item = Self> {
        let published = directed.published.iter();
        let subscribed = directed.subscribed.iter();
        (published.map(move |&sent| Self::PublishedDirected(class, sent)))
            .chain(subscribed.map(move |(&sent, &all)| Self::SubscribedDirected(class, sent, all)))
    }

    pub fn fits(&self, model: &ObjectModel) -> bool {
        match *self {
            Self::Published(class, attribute) => model.attribute(class, attribute).is_ok(),
            Self::Subscribed(topic, _) | Self::SubscribedInRegion(topic, ..) => match topic {
                Topic::Attribute(class, attribute) => model.attribute(class, attribute).is_ok(),
                Topic::Interaction(class) => model.interaction_class(class).is_ok(),
            },
            Self::PublishedDirected(class, sent) | Self::SubscribedDirected(class, sent, _) => {
                model.object_class(class).is_ok() && model.interaction_class(sent).is_ok()
            }
        }
    }
}
