//! The list of active federates. Its levels follow every join, declaration and resignation.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use serde::Serialize;

use crate::engine::generator::levels::{self, Topics};
use crate::engine::manager::clock::Place;
use crate::{Federate, FederateHandle, ObjectModel};

/// The federate types by which engines know each other's federates.
pub(in crate::engine) const MANAGER_TYPE: &str = "quartic-engine";
pub(in crate::engine) const GENERATOR_TYPE: &str = "quartic-generator";
pub(in crate::engine) const GENERATED_TYPE: &str = "quartic-generated";

/// A message can outlive its sender, so this many names are kept after their federates have left.
const DEPARTED_NAMES: usize = 4096;

/// A federate of the engine's federation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FederateInfo {
    /// Its name.
    pub name: String,
    /// The type that it joined with.
    #[serde(rename = "type")]
    pub federate_type: String,
    /// Whether this engine has generated it.
    pub generated: bool,
    /// 0 for a source, and otherwise one more than the greatest among those that it hears from.
    pub level: u32,
    /// The federates whose links to it close a cycle, and were cut. Each stands for all those with
    /// the same declarations. What it sends in answer to them goes in the next tick.
    pub cut_from: Vec<String>,
}

#[derive(Default)]
struct Entry {
    name: Arc<str>,
    federate_type: String,
    is_own: bool,
    topics: Arc<Topics>,
    level: u32,
    cut_from: Vec<Arc<str>>,
}

#[derive(Default)]
pub(in crate::engine) struct FederateList {
    entries: BTreeMap<FederateHandle, Entry>,
    departed: VecDeque<(FederateHandle, Arc<str>)>,
    /// The model as of the last declaration.
    model: Option<Arc<ObjectModel>>,
    levels: u32,
    cuts: BTreeSet<(Arc<str>, Arc<str>)>,
    has_own_subscribers: bool,
}

impl FederateList {
    pub fn join(&mut self, federate: FederateHandle, name: &str, federate_type: &str) {
        if self.name(federate).is_none() {
            let federate_type = federate_type.to_owned();
            let entry = Entry { name: name.into(), federate_type, ..Entry::default() };
            self.entries.insert(federate, entry);
        }
    }

    pub fn join_own(&mut self, federate: &Federate, federate_type: &str) {
        self.join(federate.handle(), federate.name(), federate_type);
        self.entries.entry(federate.handle()).and_modify(|entry| entry.is_own = true);
    }

    pub fn leave(&mut self, federate: FederateHandle) {
        let Some(entry) = self.entries.remove(&federate) else { return };
        self.departed.truncate(DEPARTED_NAMES - 1);
        self.departed.push_front((federate, entry.name));
        self.derive_levels();
    }

    pub fn declare(
        &mut self,
        model: Arc<ObjectModel>,
        federate: FederateHandle,
        change: impl FnOnce(&mut Topics),
    ) {
        let Some(entry) = self.entries.get_mut(&federate) else { return };
        let mut topics = Topics::clone(&entry.topics);
        change(&mut topics);
        if topics != *entry.topics {
            entry.topics = Arc::new(topics);
            self.model = Some(model);
            self.derive_levels();
        }
    }

    fn derive_levels(&mut self) {
        let Some(model) = &self.model else { return };
        let mut kinds: BTreeMap<Arc<Topics>, Vec<&mut Entry>> = BTreeMap::new();
        for entry in self.entries.values_mut() {
            kinds.entry(entry.topics.clone()).or_default().push(entry);
        }
        let first_name = |all: &[&mut Entry]| all.iter().map(|entry| &entry.name).min().cloned();
        let mut kinds: Vec<_> = (kinds.into_iter())
            .filter_map(|(topics, entries)| Some((first_name(&entries)?, topics, entries)))
            .collect();
        kinds.sort_by(|left, right| left.0.cmp(&right.0));
        let links = kinds.iter().enumerate().map(|(from, (_, topics, entries))| {
            // Nobody hears itself, but it does hear others of its kind.
            let targets = (0..kinds.len()).filter(|&to| to != from || entries.len() > 1);
            targets.filter(|&to| topics.feeds(&kinds[to].1, model)).collect()
        });
        let derived_levels = levels::derive(&links.collect::<Vec<_>>());

        let names: Vec<_> = kinds.iter().map(|(name, ..)| name.clone()).collect();
        let reported = std::mem::take(&mut self.cuts);
        self.levels = 0;
        self.has_own_subscribers = false;
        for ((name, topics, entries), derived_level) in kinds.into_iter().zip(derived_levels) {
            let cut_from: Vec<_> =
                derived_level.cut_from.iter().map(|&at| names[at].clone()).collect();
            self.cuts.extend(cut_from.iter().map(|from| (from.clone(), name.clone())));
            self.levels = self.levels.max(derived_level.level + 1);
            for entry in entries {
                entry.level = derived_level.level;
                entry.cut_from = cut_from.clone();
                self.has_own_subscribers |= entry.is_own && !topics.subscribed.is_empty();
            }
        }
        for (from, to) in self.cuts.difference(&reported) {
            tracing::warn!(
                ?from,
                ?to,
                "a cycle is cut: answers over this link go in the next tick"
            );
        }
    }

    pub fn place(&self, federate: FederateHandle) -> Place {
        self.entries.get(&federate).map_or_else(Place::default, |entry| Place {
            level: entry.level,
            levels: self.levels,
            heads_cycle: !entry.cut_from.is_empty(),
        })
    }

    pub fn name(&self, federate: FederateHandle) -> Option<Arc<str>> {
        let departed = || self.departed.iter().find(|(handle, _)| *handle == federate);
        let present = self.entries.get(&federate).map(|entry| &entry.name);
        present.or_else(|| departed().map(|(_, name)| name)).cloned()
    }

    pub fn has_own_subscribers(&self) -> bool {
        self.has_own_subscribers
    }

    pub fn is_outside(&self, federate: FederateHandle) -> bool {
        self.entries.get(&federate).is_some_and(|entry| !entry.is_own)
    }

    pub fn is_of_another_engine(&self, federate: FederateHandle) -> bool {
        self.entries.get(&federate).is_some_and(|entry| {
            !entry.is_own && [MANAGER_TYPE, GENERATED_TYPE].contains(&&*entry.federate_type)
        })
    }

    /// The federates that are not this engine's, starting after one of them and going round.
    pub fn outside_after(&self, last: FederateHandle) -> impl Iterator<Item = FederateHandle> {
        let later = self.entries.range(last..).filter(move |(federate, _)| **federate != last);
        let round = later.chain(self.entries.range(..=last));
        round.filter(|(_, entry)| !entry.is_own).map(|(federate, _)| *federate)
    }

    pub fn list(&self) -> Vec<FederateInfo> {
        let describe = |entry: &Entry| FederateInfo {
            name: entry.name.to_string(),
            federate_type: entry.federate_type.clone(),
            generated: entry.is_own && entry.federate_type == GENERATED_TYPE,
            level: entry.level,
            cut_from: entry.cut_from.iter().map(ToString::to_string).collect(),
        };
        let mut all: Vec<_> = self.entries.values().map(describe).collect();
        all.sort_by(|left, right| (left.level, &left.name).cmp(&(right.level, &right.name)));
        all
    }
}
