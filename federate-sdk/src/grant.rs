//! The answer to a request to advance.

use std::collections::VecDeque;
use std::fmt;

use quartic_model::LogicalTime;

use crate::Event;
use crate::state::{Granted, Item};

/// A granted time, with the events that came before the grant and have not been read.
///
/// They are not handed over again, so dropping a grant drops them.
#[doc(alias = "timeAdvanceGrant", alias = "flushQueueGrant")]
pub struct Grant {
    granted: Granted,
    items: VecDeque<Item>,
}

impl Grant {
    pub(crate) fn new(granted: Granted, items: VecDeque<Item>) -> Self {
        Self { granted, items }
    }

    pub(crate) fn into_items(self) -> VecDeque<Item> {
        self.items
    }

    /// The federate's new logical time.
    #[inline]
    pub fn time(&self) -> LogicalTime {
        self.granted.time
    }

    /// After a flush, the time that would have been granted if no other federate held it back: the
    /// least of the requested time and the delivered timestamps. Otherwise the same as `time`.
    pub fn optimistic_time(&self) -> LogicalTime {
        self.granted.optimistic_time
    }

    /// The events, in order.
    #[inline]
    pub fn events(&self) -> impl Iterator<Item = Event> + Send + '_ {
        self.items.iter().flat_map(Item::events)
    }
}

impl fmt::Debug for Grant {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let events: Vec<_> = self.events().collect();
        let time = self.time();
        formatter.debug_struct("Grant").field("time", &time).field("events", &events).finish()
    }
}
