//! What the MOM reports of each federate's messages. It is counted from the join, whether or not
//! anyone watches, so counting a delivery costs by the run and not by the message.

use std::collections::BTreeMap;

use foldhash::HashSet;
use quartic_model::{ObjectHandle, Transportation};
use quartic_transport::{Category, Counts, Kind, Run, Subject};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// Numbers of messages, sorted by category.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ByCategory(SmallVec<[(Category, u64); 2]>);

impl ByCategory {
    /// Many federates only ever have one category.
    #[inline(always)]
    pub fn add(&mut self, category: Category, number: u64) {
        match self.0.first_mut() {
            Some((first, count)) if *first == category => *count += number,
            _ => self.search_and_add(category, number),
        }
    }

    fn search_and_add(&mut self, category: Category, number: u64) {
        match self.0.binary_search_by_key(&category, |&(known, _)| known) {
            Ok(place) => self.0[place].1 += number,
            Err(place) => self.0.insert(place, (category, number)),
        }
    }

    pub fn numbers(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|&(_, number)| number)
    }

    /// The number for each class, by its raw handle.
    pub fn of(&self, kind: Kind, way: Transportation) -> impl Iterator<Item = (u32, u64)> {
        let all = self.0.iter().filter(move |(it, _)| it.kind == kind && it.transportation == way);
        all.map(|&(category, number)| (category.class, number))
    }
}

/// What a send counts as, once it is accepted.
#[derive(Clone, Copy, Default)]
pub struct Counted {
    /// The raw handle of its object's registered class, or of its interaction class.
    pub class: u32,
    /// An update whose values go both ways counts for each.
    pub reliable: bool,
    pub best_effort: bool,
    /// Its object, if its sender has not updated that before.
    pub first_update: Option<ObjectHandle>,
}

impl Counted {
    #[inline]
    pub fn new(class: u32, transportations: impl IntoIterator<Item = Transportation>) -> Self {
        let mut counted = Self { class, ..Self::default() };
        for transportation in transportations {
            counted.include(transportation);
        }
        counted
    }

    #[inline]
    pub fn include(&mut self, transportation: Transportation) {
        self.reliable |= transportation == Transportation::Reliable;
        self.best_effort |= transportation == Transportation::BestEffort;
    }

    #[inline]
    pub fn add_to(self, sent: &mut ByCategory, kind: Kind) {
        let category = |transportation| Category { kind, transportation, class: self.class };
        if self.reliable {
            sent.add(category(Transportation::Reliable), 1);
        }
        if self.best_effort {
            sent.add(category(Transportation::BestEffort), 1);
        }
    }
}

/// What has been put into a federate's outbox.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Received {
    pub messages: Counts,
    pub by_category: ByCategory,
    pub discoveries: u64,
    /// How many objects of each registered class it has reflected.
    pub reflected: BTreeMap<u32, u64>,
    /// The objects whose first reflection may be on its way. Only while there are any are its
    /// messages looked at one by one.
    pub unreflected: HashSet<ObjectHandle>,
}

impl Received {
    #[inline]
    pub fn count(&mut self, run: &Run) {
        run.count(|category, number| {
            self.messages[category.kind as usize] += number;
            self.by_category.add(category, number);
        });
        if !self.unreflected.is_empty() {
            self.count_first_reflections(run);
        }
    }

    #[cold]
    fn count_first_reflections(&mut self, run: &Run) {
        for message in run.iter() {
            match message.subject {
                Subject::Update(object, _) if self.unreflected.remove(&object) => {
                    *self.reflected.entry(message.source.class).or_default() += 1;
                }
                Subject::Removal(object) => _ = self.unreflected.remove(&object),
                _ => {}
            }
        }
    }
}
