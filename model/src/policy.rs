//! The choices a federate makes about ordering, transport and leaving.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, ErrorKind, Result};

/// The order in which messages reach a federate, from the weakest promise to the strongest.
#[doc(alias = "OrderType")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Order {
    /// As they arrive.
    Receive,
    /// The least timestamp first among those that have arrived and are still unread.
    Priority,
    /// Never before a causal message that could have caused it.
    Causal,
    /// By timestamp, and never in the receiver's past. It needs a regulating sender and a
    /// constrained receiver, and is receive order otherwise.
    Timestamp,
}

/// Whether a message may be lost.
#[doc(alias = "TransportationType")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Transportation {
    /// It arrives exactly once, and a slow receiver slows the sender.
    Reliable,
    /// It arrives at most once, and a slow receiver misses it.
    BestEffort,
}

/// What becomes of a federate's objects when it resigns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ResignAction {
    /// Its attributes become unowned, and its objects stay.
    UnconditionallyDivestAttributes,
    /// The objects that it may delete are deleted. It must own nothing else.
    DeleteObjects,
    /// Its pending acquisitions are cancelled. It must own nothing.
    CancelPendingOwnershipAcquisitions,
    /// The objects that it may delete are deleted, and its other attributes become unowned.
    DeleteObjectsThenDivest,
    /// All of the above, so it is never refused.
    #[default]
    CancelThenDeleteThenDivest,
    /// Nothing is done. It must own nothing.
    NoAction,
}

/// The standard's groups of services, by which the MOM's reports of calls can be told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ServiceGroup {
    /// Executions, membership, synchronization points, saves and restores.
    FederationManagement,
    /// Publishing and subscribing.
    DeclarationManagement,
    /// Objects, their updates, and interactions.
    ObjectManagement,
    /// Divesting and acquiring attributes.
    OwnershipManagement,
    /// Regulation, constraint, advances and retraction.
    TimeManagement,
    /// Regions.
    DataDistributionManagement,
    /// Look-ups and switches.
    SupportServices,
}

impl ResignAction {
    /// Every action, in the order in which the standard numbers them.
    #[doc(hidden)]
    pub const ALL: [Self; 6] = [
        Self::UnconditionallyDivestAttributes,
        Self::DeleteObjects,
        Self::CancelPendingOwnershipAcquisitions,
        Self::DeleteObjectsThenDivest,
        Self::CancelThenDeleteThenDivest,
        Self::NoAction,
    ];
}

impl ServiceGroup {
    /// Its place in the dimension `HLAserviceGroup`.
    #[doc(alias = "normalizeServiceGroup")]
    pub const fn raw(self) -> u32 {
        self as u32
    }
}

macro_rules! names {
    ($type:ident, $refusal:ident, $alias:literal: $($variant:ident = $name:literal),*) => {
        impl $type {
            /// Its name in a FOM. `parse` is the reverse.
            #[doc(alias = $alias)]
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name {
                    $($name => Ok(Self::$variant),)*
                    _ => {
                        let message = format!("{name:?} is not one of {:?}", [$($name),*]);
                        Err(Error::new(ErrorKind::$refusal, message))
                    }
                }
            }
        }
    };
}

names!(Order, InvalidOrderName, "getOrderName":
    Receive = "Receive", Priority = "Priority", Causal = "Causal", Timestamp = "TimeStamp");
names!(Transportation, InvalidTransportationName, "getTransportationTypeName":
    Reliable = "HLAreliable", BestEffort = "HLAbestEffort");
