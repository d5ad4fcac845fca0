//! Works out a variant record: which discriminant values lead to which alternative.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::{Resolved, Resolver, plain, unique, unknown_encoding};
use crate::encoding::layout::{Enumeration, Kind, Layout, Variant};
use crate::fom::data_type::{Alternative, Field, NOT_APPLICABLE, Name};

const OTHER: &str = "HLAother";

impl Resolver<'_> {
    pub(super) fn variant(
        &mut self,
        name: &Name,
        discriminant: &Field,
        declared: &[Alternative],
        encoding: &str,
    ) -> Resolved {
        let (is_extendable, least_alignment) = match &*plain(encoding) {
            "variantrecord" => (false, 1),
            "extendedvariantrecord" | "exthlavariantrecord" => (true, 4),
            // The standard fixes the boundary, so that a new alternative cannot move the others.
            "extendablevariantrecord" => (true, 8),
            _ => return Err(unknown_encoding(name, encoding)),
        };
        let selector = self.resolve(&discriminant.data_type)?;
        let Kind::Enumerated(enumeration) = &selector.kind else {
            return Err(format!("the discriminant of {name:?} is not an enumeration").into());
        };
        let mut names = HashSet::from([discriminant.name.clone()]);
        let mut alternatives = Vec::new();
        for Alternative { field, .. } in declared {
            let has_data = &*field.data_type != NOT_APPLICABLE;
            let layout = has_data.then(|| self.resolve(&field.data_type)).transpose()?;
            alternatives.push((unique(&field.name, &mut names), layout));
        }
        let layouts = || alternatives.iter().filter_map(|(_, layout)| layout.as_ref());
        let alternatives_alignment =
            layouts().map(|one| one.alignment).fold(least_alignment, usize::max);
        Ok(Arc::new(Layout {
            name: name.clone(),
            alignment: alternatives_alignment.max(selector.alignment),
            depth: layouts().map(|layout| layout.depth).fold(0, usize::max) + 1,
            is_open_ended: !is_extendable && layouts().any(|layout| layout.is_open_ended),
            kind: Kind::Variant(Variant {
                cases: self.cases(name, enumeration, declared)?,
                discriminant_name: discriminant.name.clone(),
                discriminant: selector,
                alternatives,
                alternatives_alignment,
                is_extendable,
            }),
        }))
    }

    fn cases(
        &mut self,
        name: &str,
        enumeration: &Enumeration,
        declared: &[Alternative],
    ) -> Result<Vec<(i64, usize)>, Name> {
        let mut words: Vec<_> = (declared.iter().enumerate())
            .flat_map(|(at, one)| one.enumerators.split(',').map(move |word| (word.trim(), at)))
            .collect();
        words.sort_by_key(|&(word, _)| word == OTHER);
        let mut cases = BTreeMap::new();
        for (word, alternative) in words {
            if word.is_empty() {
                return Err(format!("{name:?} has an alternative with no enumerator").into());
            }
            let positions = positions(enumeration, word).ok_or_else(|| {
                format!("{name:?} has an alternative for the unknown enumerator {word:?}")
            })?;
            self.case_budget = (self.case_budget.checked_sub(positions.len()))
                .ok_or("the variant records have too many cases")?;
            for (_, value) in &enumeration.enumerators[positions] {
                cases.entry(*value).or_insert(alternative);
            }
        }
        Ok(cases.into_iter().collect())
    }
}

/// The enumerators that a name, a range such as `[First .. Last]` or `HLAother` stands for.
fn positions(enumeration: &Enumeration, word: &str) -> Option<Range<usize>> {
    let all = &enumeration.enumerators;
    if word == OTHER {
        return Some(0..all.len());
    }
    let (first, last) = word.trim_matches(['[', ']']).split_once("..").unwrap_or((word, word));
    let position = |name: &str| enumeration.by_name.get(name.trim()).copied();
    let first = position(first)?;
    let last = position(last)?;
    let values = all[last..].iter().take_while(|(name, _)| *name == all[last].0).count();
    (first <= last).then_some(first..last + values)
}
