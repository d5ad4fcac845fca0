//! The callbacks that a federate has not answered. A client reads its socket however slow its
//! federate is, so these are what the RTI must count as unread.

use std::collections::VecDeque;

use quartic_model::Result;

use super::outbox::Position;
use super::wire::breach;
use crate::Limits;

const LEAST_LIMIT: u64 = 1 << 22;

#[derive(Default)]
pub struct Unanswered {
    /// Each with its weight.
    callbacks: VecDeque<(Position, u64)>,
    /// The weight of `callbacks`.
    bytes: u64,
    /// How much of that has been counted as read ahead of being so.
    prepaid_bytes: u64,
    /// What has been answered, and not yet reported to the RTI.
    read_bytes: u64,
}

impl Unanswered {
    pub fn is_empty(&self) -> bool {
        self.callbacks.is_empty()
    }

    /// A callback that was not sent, having no position, counts as read.
    pub fn push(&mut self, position: Option<Position>, weight: u64) {
        match position {
            Some(position) => {
                self.bytes += weight;
                self.callbacks.push_back((position, weight));
            }
            None => self.read_bytes += weight,
        }
    }

    /// The RTI slows or refuses those who cause callbacks before there are this many. So this stops
    /// only a client whose callbacks count as read because it floods the gateway with calls.
    pub fn check(&self, limits: &Limits) -> Result<()> {
        let bytes = limits.queue_bytes.saturating_add(limits.unread_bytes);
        let limit = LEAST_LIMIT.max(bytes.saturating_add(limits.backlog_bytes / 2) / 64);
        if self.callbacks.len() as u64 > limit {
            return Err(breach(format!("it has left more than {limit} callbacks unanswered")));
        }
        Ok(())
    }

    /// An answer covers the callbacks before it, since a Java handler that throws gives none.
    pub fn answer(&mut self, answered: Position) {
        while let Some(&(position, weight)) = self.callbacks.front()
            && position <= answered
        {
            let prepaid = weight.min(self.prepaid_bytes);
            self.bytes -= weight;
            self.prepaid_bytes -= prepaid;
            self.read_bytes += weight - prepaid;
            self.callbacks.pop_front();
        }
    }

    /// Counts what is unanswered as read, up to `limit`, so that its senders are not slowed.
    pub fn gather(&mut self, limit: u64) {
        let more = self.bytes.min(limit).saturating_sub(self.prepaid_bytes);
        self.prepaid_bytes += more;
        self.read_bytes += more;
    }

    /// What has been read since the last report, once that is more than `threshold`.
    pub fn take_report(&mut self, threshold: u64) -> Option<u64> {
        (self.read_bytes > threshold).then(|| std::mem::take(&mut self.read_bytes))
    }
}
