//! A message: what time management orders. It is allocated once, however many receive it.

use std::cmp::Ordering;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::{
    FederateHandle, InteractionClassHandle, LogicalTime, ObjectClassHandle, ObjectHandle, Order,
    RetractionHandle, Transportation,
};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::Extent;

/// Values by the raw handle of their attribute or parameter.
pub type Values = SmallVec<[(u32, Bytes); 1]>;

/// What anything queued counts for besides its bytes, so that empty things are bounded too.
pub(crate) const OVERHEAD_BYTES: u64 = 128;
const VALUE_OVERHEAD_BYTES: u64 = 32;

/// What these values and this tag count for against credits and limits. Both ends of a link
/// compute it, so it is a part of the wire protocol.
#[inline]
pub(crate) fn weigh(values: &Values, tag: &Bytes) -> u64 {
    let values = values.iter().map(|(_, value)| value.len() as u64 + VALUE_OVERHEAD_BYTES);
    OVERHEAD_BYTES + tag.len() as u64 + values.sum::<u64>()
}

/// Which callback a message is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    /// Reflect Attribute Values, for receivers that know the object as this class.
    #[serde(rename = "u")]
    Update(ObjectHandle, ObjectClassHandle),
    /// Receive Interaction, for receivers that subscribe to it as this class.
    #[serde(rename = "i")]
    Interaction(InteractionClassHandle),
    /// Receive Directed Interaction.
    Directed(InteractionClassHandle, ObjectHandle),
    /// Remove Object Instance.
    Removal(ObjectHandle),
    /// Request Retraction of the send with this message's sender, serial and time.
    Retraction,
}

/// What the MOM's totals of messages go by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    Update,
    Interaction,
    Directed,
    Removal,
    Retraction,
}

/// A number for each [`Kind`].
pub type Counts = [u64; 5];

/// What the MOM's reports count messages by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Category {
    pub kind: Kind,
    pub transportation: Transportation,
    /// As in [`Source`].
    pub class: u32,
}

impl Subject {
    #[inline]
    pub fn kind(self) -> Kind {
        match self {
            Self::Update(..) => Kind::Update,
            Self::Interaction(_) => Kind::Interaction,
            Self::Directed(..) => Kind::Directed,
            Self::Removal(_) => Kind::Removal,
            Self::Retraction => Kind::Retraction,
        }
    }

    /// The object that the message is about.
    #[inline]
    pub fn object(self) -> Option<ObjectHandle> {
        match self {
            Self::Update(object, _) | Self::Directed(_, object) | Self::Removal(object) => {
                Some(object)
            }
            Self::Interaction(_) | Self::Retraction => None,
        }
    }
}

/// What orders messages with equal timestamps. It is the same in every run, which handles and
/// arrival are not. Only the RTI needs it, so it does not travel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TieBreak {
    /// Greater than the round of any message with this timestamp that the sender had received.
    pub round: u32,
    pub sender_name: Option<Arc<str>>,
}

/// What the RTI keeps of the send that a message comes from. It does not travel either.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    /// The raw handle of an update's registered class, or of an interaction's sent class.
    pub class: u32,
    /// Whether this is the send before any subscription was applied to it. Such a copy waits for a
    /// federate where the evaluation of subscriptions is delayed, and is never handed over.
    pub is_unfiltered: bool,
}

/// An update, an interaction, a removal or a request to retract, as its receivers see it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message {
    pub sender: FederateHandle,
    /// The serial of the call that sent it.
    pub serial: u64,
    pub subject: Subject,
    pub values: Values,
    pub tag: Bytes,
    pub time: Option<LogicalTime>,
    pub sent_order: Order,
    pub transportation: Transportation,
    /// Whether it has a timestamp and its sender was regulating.
    pub regulated: bool,
    /// The regions that it was sent with, for receivers that have asked to be told. With a slice's wider
    /// pointer, a message would fall on the edge of a size class, where mimalloc is slow.
    pub regions: Option<Arc<Vec<Extent>>>,
    #[serde(skip)]
    pub tie_break: TieBreak,
    #[serde(skip)]
    pub source: Source,
}

impl Message {
    /// What it counts for against credits and limits.
    #[inline]
    pub fn weight(&self) -> u64 {
        let ranges = self
            .regions
            .iter()
            .flat_map(|regions| regions.iter())
            .map(|extent| 1 + extent.len() as u64);
        weigh(&self.values, &self.tag) + VALUE_OVERHEAD_BYTES * ranges.sum::<u64>()
    }

    #[inline]
    pub fn category(&self) -> Category {
        let Self { subject, transportation, source, .. } = *self;
        Category { kind: subject.kind(), transportation, class: source.class }
    }

    /// The handle by which its sender may retract it.
    #[inline]
    pub fn retraction(&self) -> Option<RetractionHandle> {
        let time = self.time.filter(|_| self.regulated)?;
        Some(RetractionHandle::new(self.sender, self.serial, time))
    }

    /// Timestamp order: by time, round, sender's name and serial, then among the parts of a send.
    #[inline]
    pub fn timestamp_order(&self, other: &Self) -> Ordering {
        let ours = &self.tie_break;
        let theirs = &other.tie_break;
        let senders = || match self.sender.cmp(&other.sender) {
            Ordering::Equal => Ordering::Equal,
            // Names are equal where one federate joined after the other had left.
            handles => ours.sender_name.cmp(&theirs.sender_name).then(handles),
        };
        (self.time.cmp(&other.time))
            .then(ours.round.cmp(&theirs.round))
            .then_with(senders)
            .then(self.serial.cmp(&other.serial))
            .then(self.transportation.cmp(&other.transportation))
    }
}
