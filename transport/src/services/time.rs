//! Time management: regulation, constraint, advances and retraction.

use quartic_model::{LogicalTime, RetractionHandle};
use serde::{Deserialize, Serialize};

/// A request to advance logical time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Advance {
    pub kind: AdvanceKind,
    pub time: LogicalTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum AdvanceKind {
    #[serde(rename = "tar")]
    TimeAdvance,
    #[serde(rename = "tara")]
    TimeAdvanceAvailable,
    #[serde(rename = "nmr")]
    NextMessage,
    #[serde(rename = "nmra")]
    NextMessageAvailable,
    #[serde(rename = "fqr")]
    FlushQueue,
}

impl AdvanceKind {
    /// Whether a grant means that nothing more will arrive at the granted time.
    pub fn is_plain(self) -> bool {
        matches!(self, Self::TimeAdvance | Self::NextMessage)
    }

    /// The standard's name for the service.
    pub fn service(self) -> &'static str {
        match self {
            Self::TimeAdvance => "timeAdvanceRequest",
            Self::TimeAdvanceAvailable => "timeAdvanceRequestAvailable",
            Self::NextMessage => "nextMessageRequest",
            Self::NextMessageAvailable => "nextMessageRequestAvailable",
            Self::FlushQueue => "flushQueueRequest",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TimeRequest {
    /// A `paced` federate's bound follows the federation's clock, without requests to advance.
    EnableRegulation {
        lookahead: LogicalTime,
        paced: bool,
    },
    DisableRegulation,
    EnableConstrained,
    DisableConstrained,
    EnableAsynchronousDelivery,
    DisableAsynchronousDelivery,
    ModifyLookahead(LogicalTime),
    Retract(RetractionHandle),
    QueryLogicalTime,
    QueryLookahead,
    QueryGalt,
    QueryLits,
    QueryClock,
    /// Not in the standard: asks for horizons, each at most this far beyond the federate's time.
    EnableRunAhead(LogicalTime),
}
