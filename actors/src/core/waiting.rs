//! How the object manager revises the messages that wait in the time manager for a federate.

use std::collections::{BTreeMap, BTreeSet};

use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    Order, RetractionHandle,
};
use quartic_transport::Message;

/// Something that a federate is no longer to get of the messages that wait for it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unwanted {
    /// An attribute of the objects that it knows as this class.
    Attribute(ObjectClassHandle, AttributeHandle),
    Interaction(InteractionClassHandle),
    Directed(InteractionClassHandle),
    /// All about an object that is removed, or that it has deleted locally.
    Object(ObjectHandle),
    /// Every part of a retracted send.
    Send(RetractionHandle),
}

/// What one request takes back of the messages that wait for its federate.
#[derive(Default)]
pub struct Withdrawal {
    pub unwanted: Vec<Unwanted>,
    /// The directed interactions that it still wants at some objects.
    pub except: BTreeSet<(InteractionClassHandle, ObjectHandle)>,
}

impl FromIterator<Unwanted> for Withdrawal {
    fn from_iter<All: IntoIterator<Item = Unwanted>>(unwanted: All) -> Self {
        Self { unwanted: unwanted.into_iter().collect(), except: BTreeSet::new() }
    }
}

/// The part of a send that is in timestamp order, or the rest of it. They are due at different times.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SendId {
    sender: FederateHandle,
    serial: u64,
    is_ordered: bool,
}

impl SendId {
    pub fn of(message: &Message) -> Self {
        let is_ordered = message.sent_order == Order::Timestamp;
        Self { sender: message.sender, serial: message.serial, is_ordered }
    }
}

/// What a federate now gets of some sends, and in which order.
pub type Filtered = BTreeMap<SendId, Vec<(Message, Order)>>;
