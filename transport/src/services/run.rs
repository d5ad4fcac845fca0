//! A run: a slice of messages that many receivers share. Cloning, splitting and weighing one cost
//! the same whatever its length, which is what makes a step cost O(federates), not O(reflections).

use std::collections::BTreeMap;
use std::fmt;
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use quartic_model::Transportation;

use crate::{Category, Message, Subject};

/// A run of up to so many messages is counted one by one.
const SHORT: usize = 4;

/// Messages in the order in which they are to be handed over.
#[derive(Clone)]
pub struct Run {
    whole: Arc<Whole>,
    start: u32,
    end: u32,
}

struct Whole {
    messages: Vec<Arc<Message>>,
    /// The weight of the messages before each index, and of all.
    weight_before: Vec<u64>,
    /// The category of all the messages, if they have the same.
    category: Option<Category>,
    /// Otherwise the indexes of those of each category, once they are needed.
    indexes: OnceLock<Vec<(Category, Vec<u32>)>>,
    has_best_effort: bool,
    has_removal: bool,
    has_regulated: bool,
    has_unfiltered: bool,
}

impl Whole {
    fn indexes(&self) -> &[(Category, Vec<u32>)] {
        self.indexes.get_or_init(|| {
            let mut indexes: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (index, message) in (0..).zip(&self.messages) {
                indexes.entry(message.category()).or_default().push(index);
            }
            indexes.into_iter().collect()
        })
    }
}

impl Run {
    /// A run of all these messages.
    pub fn new(messages: Vec<Arc<Message>>) -> Self {
        let end = u32::try_from(messages.len()).expect("limits keep a run far shorter");
        let mut weight_before = Vec::with_capacity(messages.len() + 1);
        let mut weight = 0;
        let mut has_best_effort = false;
        let mut has_removal = false;
        let mut has_regulated = false;
        let mut has_unfiltered = false;
        let mut category = messages.first().map(|first| first.category());
        weight_before.push(0);
        for message in &messages {
            category = category.filter(|&same| same == message.category());
            weight += message.weight();
            weight_before.push(weight);
            has_best_effort |= message.transportation == Transportation::BestEffort;
            has_removal |= matches!(message.subject, Subject::Removal(_));
            has_regulated |= message.regulated;
            has_unfiltered |= message.source.is_unfiltered;
        }
        let whole = Arc::new(Whole {
            category,
            indexes: OnceLock::new(),
            messages,
            weight_before,
            has_best_effort,
            has_removal,
            has_regulated,
            has_unfiltered,
        });
        Self { whole, start: 0, end }
    }

    /// The messages at these indexes of the run. Panics if they are out of range.
    #[inline]
    pub fn slice(&self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len());
        let start = self.start + range.start as u32;
        let end = self.start + range.end as u32;
        Self { whole: self.whole.clone(), start, end }
    }

    /// Removes the first `count` messages, and returns them.
    #[inline]
    pub fn split_front(&mut self, count: usize) -> Self {
        let front = self.slice(0..count);
        self.start = front.end;
        front
    }

    /// Removes the first message.
    #[inline]
    pub fn pop_front(&mut self) -> Option<Arc<Message>> {
        let first = self.first()?.clone();
        self.start += 1;
        Some(first)
    }

    /// The weight of all its messages.
    #[inline]
    pub fn weight(&self) -> u64 {
        let before = &self.whole.weight_before;
        before[self.end as usize] - before[self.start as usize]
    }

    /// Gives `add` numbers of its messages by category, which add up to its length. The cost goes by
    /// the categories, not by the messages.
    #[inline]
    pub fn count(&self, mut add: impl FnMut(Category, u64)) {
        if let Some(category) = self.whole.category {
            return add(category, self.len() as u64);
        }
        if self.len() <= SHORT || self.len() <= self.whole.indexes().len() {
            return self.iter().for_each(|message| add(message.category(), 1));
        }
        for (category, indexes) in self.whole.indexes() {
            let before = |limit| indexes.partition_point(|&index| index < limit);
            let number = before(self.end) - before(self.start);
            if number > 0 {
                add(*category, number as u64);
            }
        }
    }

    /// False only if every message is reliable.
    #[inline]
    pub fn may_have_best_effort(&self) -> bool {
        self.whole.has_best_effort
    }

    /// False only if no message is a removal.
    #[inline]
    pub fn may_have_removal(&self) -> bool {
        self.whole.has_removal
    }

    /// False only if no message can be retracted.
    #[inline]
    pub fn may_have_regulated(&self) -> bool {
        self.whole.has_regulated
    }

    /// False only if every message is one to hand over.
    #[inline]
    pub fn may_have_unfiltered(&self) -> bool {
        self.whole.has_unfiltered
    }

    /// The messages that this run was cut from, and its place among them. Runs that were cut from
    /// the same messages give the same address.
    #[inline]
    pub fn origin(&self) -> (&[Arc<Message>], Range<usize>) {
        (&self.whole.messages, self.start as usize..self.end as usize)
    }
}

impl Deref for Run {
    type Target = [Arc<Message>];

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.whole.messages[self.start as usize..self.end as usize]
    }
}

impl From<Message> for Run {
    fn from(message: Message) -> Self {
        Self::new(vec![Arc::new(message)])
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.deref().fmt(formatter)
    }
}
