//! The events that a federate has yet to read, and the credit that reading them returns.
//!
//! Events leave in the order in which they came, except that priority messages that wait together
//! leave by timestamp.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use quartic_model::{LogicalTime, Order};
use quartic_transport::{Callback, Message, Run, Subject};
use serde::{Deserialize, Serialize};

use crate::Event;

pub enum Item {
    /// Never empty.
    Messages(Run, Order),
    /// By timestamp and arrival. Never empty.
    Priority(BTreeMap<(Option<LogicalTime>, u64), Arc<Message>>),
    /// One that makes an event.
    Callback(Box<Callback>),
}

/// An event as it leaves the inbox. Unlike an `Event`, it is small enough to be passed on cheaply.
pub enum Taken {
    Message(Arc<Message>, Order),
    Callback(Box<Callback>),
}

impl From<Taken> for Event {
    #[inline(always)]
    fn from(taken: Taken) -> Self {
        match taken {
            Taken::Message(message, order) => Self::of_message(message, order),
            Taken::Callback(callback) => {
                Self::of_callback(&callback).expect("only one that makes an event is kept")
            }
        }
    }
}

/// An item as it is saved.
#[derive(Serialize, Deserialize)]
pub enum Unread {
    Messages(Vec<Arc<Message>>, Order),
    Callback(Callback),
}

impl Item {
    fn weight(&self) -> u64 {
        match self {
            Self::Messages(run, _) => run.weight(),
            Self::Priority(messages) => messages.values().map(|message| message.weight()).sum(),
            Self::Callback(callback) => callback.weight(),
        }
    }

    #[inline]
    pub fn events(&self) -> impl Iterator<Item = Event> + Send + '_ {
        // Runs are nearly all that there is, so theirs is the loop that stays small.
        let (run, order, others): (&[Arc<Message>], _, Vec<Event>) = match self {
            Self::Messages(run, order) => (run, *order, Vec::new()),
            Self::Priority(messages) => {
                let events = messages
                    .values()
                    .map(|message| Event::of_message(message.clone(), Order::Priority));
                (&[], Order::Priority, events.collect())
            }
            Self::Callback(callback) => {
                (&[], Order::Receive, Vec::from_iter(Event::of_callback(callback)))
            }
        };
        run.iter().map(move |message| Event::of_message(message.clone(), order)).chain(others)
    }
}

#[derive(Default)]
pub struct Inbox {
    items: VecDeque<Item>,
    /// How many items have left, so that a position among all items stays valid as they do.
    departed: u64,
    /// The position of the priority messages that later ones may still join.
    open_priority: Option<u64>,
    priority_arrivals: u64,
    /// The weight of all items.
    bytes: u64,
    /// How much of that has been counted as read ahead of being so.
    prepaid_bytes: u64,
    /// What has been read, and not yet reported to the RTI.
    read_bytes: u64,
}

impl Inbox {
    /// The position of the next item to come. No later message overtakes what stands before it.
    #[inline]
    pub fn mark(&mut self) -> u64 {
        self.open_priority = None;
        self.departed + self.items.len() as u64
    }

    #[inline]
    pub fn push_messages(&mut self, run: Run, order: Order, holds_credit: bool) {
        self.bytes += run.weight();
        if !holds_credit {
            self.prepaid_bytes += run.weight();
        }
        if run.is_empty() {
            return;
        }
        if order == Order::Priority {
            return self.push_priority(&run);
        }
        self.items.push_back(Item::Messages(run, order));
    }

    fn push_priority(&mut self, run: &Run) {
        for message in run.iter() {
            if matches!(message.subject, Subject::Removal(_)) {
                // It stays behind the updates of its object, whatever their timestamps.
                self.items
                    .push_back(Item::Messages(Run::new(vec![message.clone()]), Order::Priority));
                continue;
            }
            let position = self
                .open_priority
                .filter(|&position| position >= self.departed)
                .unwrap_or_else(|| {
                    self.items.push_back(Item::Priority(BTreeMap::new()));
                    self.departed + self.items.len() as u64 - 1
                });
            self.open_priority = Some(position);
            self.priority_arrivals += 1;
            if let Item::Priority(messages) = &mut self.items[(position - self.departed) as usize] {
                messages.insert((message.time, self.priority_arrivals), message.clone());
            }
        }
    }

    /// Keeps a callback until it is read, or skips it if it makes no event.
    pub fn push_callback(&mut self, callback: Callback) {
        if Event::of_callback(&callback).is_none() {
            return self.skip(callback.weight());
        }
        self.open_priority = None;
        self.bytes += callback.weight();
        self.items.push_back(Item::Callback(Box::new(callback)));
    }

    /// The items before a mark, and the others.
    pub fn save(&self, mark: u64) -> (Vec<Unread>, Vec<Unread>) {
        let unread = self.items.iter().map(|item| match item {
            Item::Messages(run, order) => Unread::Messages(run.to_vec(), *order),
            Item::Priority(messages) => {
                Unread::Messages(messages.values().cloned().collect(), Order::Priority)
            }
            Item::Callback(callback) => Unread::Callback(Callback::clone(callback)),
        });
        let mut before: Vec<_> = unread.collect();
        let others = before.split_off(mark.saturating_sub(self.departed) as usize);
        (before, others)
    }

    /// Drops all items, which counts as reading them.
    pub fn clear(&mut self) {
        let end = self.mark();
        self.take_before(end);
    }

    /// Adds items that were saved or given back, and so hold no credit.
    pub fn restore(&mut self, items: impl IntoIterator<Item = Unread>) {
        for item in items {
            match item {
                Unread::Messages(messages, order) => {
                    self.push_messages(Run::new(messages), order, false);
                }
                // These steps belong to the run that the restore has ended.
                Unread::Callback(Callback::Save(_)) => {}
                Unread::Callback(callback) if Event::of_callback(&callback).is_none() => {}
                Unread::Callback(callback) => self.push_prepaid(callback),
            }
        }
    }

    /// Adds a callback that makes an event and holds no credit.
    pub fn push_prepaid(&mut self, callback: Callback) {
        self.prepaid_bytes += callback.weight();
        self.push_callback(callback);
    }

    /// Counts a callback that a future has taken as read.
    #[inline]
    pub fn skip(&mut self, weight: u64) {
        self.read_bytes += weight;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Taken> {
        let (message, order, is_last) = match self.items.front_mut()? {
            Item::Messages(run, order) => (run.pop_front()?, *order, run.is_empty()),
            Item::Priority(messages) => {
                (messages.pop_first()?.1, Order::Priority, messages.is_empty())
            }
            Item::Callback(_) => {
                let Some(Item::Callback(callback)) = self.depart() else { unreachable!() };
                self.count_read(callback.weight());
                return Some(Taken::Callback(callback));
            }
        };
        if is_last {
            self.depart();
        }
        self.count_read(message.weight());
        Some(Taken::Message(message, order))
    }

    fn depart(&mut self) -> Option<Item> {
        self.departed += 1;
        self.items.pop_front()
    }

    #[inline]
    pub fn has_any_before(&self, mark: u64) -> bool {
        mark > self.departed
    }

    pub fn starts_in_timestamp_order(&self) -> bool {
        matches!(self.items.front(), Some(Item::Messages(_, Order::Timestamp)))
    }

    #[inline]
    pub fn take_before(&mut self, mark: u64) -> VecDeque<Item> {
        let count = mark.saturating_sub(self.departed) as usize;
        let taken = match count {
            0 => return VecDeque::new(),
            all if all == self.items.len() => std::mem::take(&mut self.items),
            _ => self.items.drain(..count).collect(),
        };
        self.departed += count as u64;
        self.count_read(taken.iter().map(Item::weight).sum());
        taken
    }

    /// Undoes [`take_before`](Self::take_before), except that the items hold no credit any more.
    pub fn put_back(&mut self, mut items: VecDeque<Item>) {
        let weight: u64 = items.iter().map(Item::weight).sum();
        self.bytes += weight;
        self.prepaid_bytes += weight;
        self.departed -= items.len() as u64;
        items.append(&mut self.items);
        self.items = items;
    }

    #[inline]
    fn count_read(&mut self, weight: u64) {
        let prepaid = weight.min(self.prepaid_bytes);
        self.bytes -= weight;
        self.prepaid_bytes -= prepaid;
        self.read_bytes += weight - prepaid;
    }

    /// Counts what waits as read, up to `limit`, so that its senders are not slowed.
    #[inline]
    pub fn gather(&mut self, limit: u64) {
        let more = self.bytes.min(limit).saturating_sub(self.prepaid_bytes);
        self.prepaid_bytes += more;
        self.read_bytes += more;
    }

    #[inline]
    pub fn has_report(&self, threshold: u64) -> bool {
        self.read_bytes > threshold
    }

    /// What has been read since the last report, once that is more than `threshold`.
    #[inline]
    pub fn take_report(&mut self, threshold: u64) -> Option<u64> {
        self.has_report(threshold).then(|| std::mem::take(&mut self.read_bytes))
    }

    #[inline]
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}
