//! What each receiver of an update wants of it, where an audience's subscriptions differ.
//!
//! Such an update is addressed once, with every value that any of them wants, and is narrowed only
//! when it is distributed. Then many are narrowed together, and a receiver's lie together in memory.

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use quartic_model::FederateHandle;
use quartic_transport::{Message, Values};

/// Different sets of attributes, each sorted, with those who want just that set. Together they are
/// the whole audience.
#[derive(PartialEq, Eq, Hash)]
pub struct Interests(pub Vec<(Vec<u32>, Vec<FederateHandle>)>);

impl Interests {
    /// The interests in updates that have only these attributes, without those who want none of them.
    /// The receivers of each set are in the order of their handles.
    pub fn in_attributes(
        &self,
        sent: &[u32],
    ) -> IndexMap<Vec<u32>, Vec<FederateHandle>, RandomState> {
        let mut sets: IndexMap<_, Vec<_>, _> = IndexMap::default();
        for (wanted, receivers) in &self.0 {
            let is_wanted = |attribute: &u32| wanted.binary_search(attribute).is_ok();
            let seen: Vec<_> = sent.iter().copied().filter(is_wanted).collect();
            if !seen.is_empty() {
                sets.entry(seen).or_default().extend(receivers);
            }
        }
        sets.values_mut().for_each(|receivers| receivers.sort_unstable());
        sets
    }
}

/// The update with only these attributes, which are sorted, unless it has none of them.
#[inline]
pub fn narrow(update: &Arc<Message>, wanted: &[u32]) -> Option<Arc<Message>> {
    let seen = || {
        let mut rest = wanted;
        update.values.iter().filter(move |(attribute, _)| {
            while let [first, others @ ..] = rest
                && first < attribute
            {
                rest = others;
            }
            rest.first() == Some(attribute)
        })
    };
    match seen().count() {
        0 => None,
        count if count == update.values.len() => Some(update.clone()),
        count => {
            let mut values = Values::with_capacity(count);
            values.extend(seen().cloned());
            let Message { tag, regions, tie_break, .. } = &**update;
            let tag = tag.clone();
            let regions = regions.clone();
            let tie_break = tie_break.clone();
            Some(Arc::new(Message { values, tag, regions, tie_break, ..**update }))
        }
    }
}
