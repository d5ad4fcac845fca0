//! Finds the open synchronization points that concern a federate, without a search of them all.

use std::collections::BTreeSet;
use std::sync::Arc;

use quartic_model::FederateHandle;

#[derive(Default)]
pub struct PointIndex {
    /// The labels of the points for everyone, and of meetings, which are announced to everyone.
    pub common: BTreeSet<Arc<str>>,
    /// Each federate of each other point.
    pub members: BTreeSet<(FederateHandle, Arc<str>)>,
}

impl PointIndex {
    /// The labels of all the points that this federate may be in.
    pub fn labels_of(&self, federate: FederateHandle) -> BTreeSet<Arc<str>> {
        let own = self.members.range((federate, Arc::default())..);
        let own = own.take_while(|(member, _)| *member == federate).map(|(_, label)| label);
        own.chain(&self.common).cloned().collect()
    }
}
