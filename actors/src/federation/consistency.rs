//! What a saved federation manager must satisfy.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quartic_model::FederateHandle;

use super::{JoinedFederate, SavedFederation};
use crate::core::consistency::{Checked, ensure};
use crate::core::saved::SavedFederate;

impl SavedFederation {
    /// Returns the members' names. `saved` has those who took part in the save.
    pub fn check(&self, saved: &[SavedFederate]) -> Checked<BTreeMap<FederateHandle, Arc<str>>> {
        let mut took_part = BTreeSet::new();
        for SavedFederate { handle, name, federate_type, .. } in saved {
            let is_it = |member: &JoinedFederate| {
                member.name == *name && member.federate_type == *federate_type
            };
            ensure!(
                self.members.get(handle).is_some_and(is_it) && took_part.insert(handle),
                "federate {name:?} has handed over a state that is no member's"
            );
        }
        for (handle, member) in &self.members {
            let name = &member.name;
            ensure!(
                took_part.contains(handle) != member.is_observer,
                "federate {name:?} must either be an observer or have handed over a state"
            );
            ensure!(
                (1..=self.last_handle).contains(&handle.raw())
                    && self.handles.get(name) == Some(handle),
                "federate {name:?} has a wrong handle"
            );
        }
        ensure!(self.handles.len() == self.members.len(), "a federate's name has no federate");

        let is_joined = |federate| self.members.contains_key(federate);
        for (label, point) in &self.points {
            ensure!(
                point.missing.iter().chain(&point.achieved).chain(&point.callers).all(is_joined),
                "point {label:?} has a federate that is not joined"
            );
            ensure!(
                !point.missing.is_empty() && point.missing.is_disjoint(&point.achieved),
                "point {label:?} waits for nobody, or for one who has achieved it"
            );
        }
        ensure!(
            self.awaiting.keys().chain(self.settings.chosen.keys()).all(is_joined),
            "a federate that waits for others, or has set a switch, is not joined"
        );
        Ok(self.members.iter().map(|(&handle, member)| (handle, member.name.clone())).collect())
    }
}
