//! Levels from who publishes and who subscribes: a federate is one level below the lowest that it
//! hears from. Federates with equal declarations are one kind, so the cost goes by kinds.
//!
//! Links are followed depth first, from the sources and in the order of names. One that leads back
//! to a kind on the way there closes a cycle, and is cut.

use std::collections::{BTreeMap, BTreeSet};

use crate::{AttributeHandle, InteractionClassHandle, ObjectClassHandle, ObjectModel};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Classes {
    pub objects: BTreeMap<ObjectClassHandle, Vec<AttributeHandle>>,
    pub interactions: BTreeSet<InteractionClassHandle>,
}

impl Classes {
    pub fn is_empty(&self) -> bool {
        self.objects.is_empty() && self.interactions.is_empty()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Topics {
    pub published: Classes,
    pub subscribed: Classes,
}

impl Topics {
    pub fn feeds(&self, other: &Self, model: &ObjectModel) -> bool {
        let published = &self.published;
        let wanted = &other.subscribed;
        let by_object = published.objects.iter().any(|(&class, attributes)| {
            let wanted = model.object_lineage(class).filter_map(|up| wanted.objects.get(&up));
            wanted.flatten().any(|attribute| attributes.contains(attribute))
        });
        let mut sent = published.interactions.iter().flat_map(|&up| model.interaction_lineage(up));
        by_object || sent.any(|class| wanted.interactions.contains(&class))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DerivedLevel {
    pub level: u32,
    /// The kinds whose links to this one were cut.
    pub cut_from: Vec<usize>,
}

/// The level of each kind, given in the order of names with the kinds that it feeds.
pub fn derive(links: &[Vec<usize>]) -> Vec<DerivedLevel> {
    let kinds = 0..links.len();
    let fed: BTreeSet<_> = links.iter().flatten().collect();
    let sources = kinds.clone().filter(|kind| !fed.contains(kind));
    let mut derived_levels = vec![DerivedLevel::default(); links.len()];
    let mut seen = vec![false; links.len()];
    let mut on_the_way = vec![false; links.len()];
    let mut finished = Vec::new();
    let mut way = Vec::new();
    for start in sources.chain(kinds) {
        let mut next = Some(start);
        loop {
            if let Some(kind) = next.filter(|&kind| !seen[kind]) {
                seen[kind] = true;
                on_the_way[kind] = true;
                way.push((kind, links[kind].iter()));
            }
            let Some((kind, onward)) = way.last_mut() else { break };
            next = onward.next().copied();
            match next {
                Some(target) if on_the_way[target] => derived_levels[target].cut_from.push(*kind),
                Some(_) => {}
                None => {
                    on_the_way[*kind] = false;
                    finished.push(*kind);
                    way.pop();
                }
            }
        }
    }
    // A kind is finished after all that it feeds by a link that was not cut.
    for &kind in finished.iter().rev() {
        for &target in &links[kind] {
            if !derived_levels[target].cut_from.contains(&kind) {
                derived_levels[target].level =
                    derived_levels[target].level.max(derived_levels[kind].level + 1);
            }
        }
    }
    derived_levels
}

#[cfg(test)]
mod tests {
    use super::*;

    fn derived(links: &[&[usize]]) -> Vec<(u32, Vec<usize>)> {
        let links: Vec<_> = links.iter().map(|targets| targets.to_vec()).collect();
        derive(&links)
            .into_iter()
            .map(|derived_level| (derived_level.level, derived_level.cut_from))
            .collect()
    }

    #[test]
    fn a_level_goes_by_the_longest_way_to_it() {
        let expected = [(2, vec![]), (1, vec![]), (0, vec![]), (0, vec![])];
        assert_eq!(derived(&[&[], &[0], &[0, 1], &[]]), expected);
    }

    #[test]
    fn a_cycle_is_cut_where_it_comes_back_to_its_entrance() {
        let expected = [(2, vec![]), (3, vec![]), (1, vec![1]), (0, vec![])];
        assert_eq!(derived(&[&[1], &[2], &[0], &[2]]), expected);
    }

    #[test]
    fn a_cycle_without_a_source_starts_at_its_first_name() {
        assert_eq!(derived(&[&[1], &[0, 1]]), [(0, vec![1]), (1, vec![1])]);
    }
}
