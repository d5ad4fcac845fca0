//! The ownership manager's part of a status.

use std::collections::BTreeSet;
use std::sync::Arc;

use quartic_model::{FederateHandle, ObjectHandle};

use super::Ownership;
use crate::core::effects::Effects;

impl Ownership {
    /// The object's name, and the owners whose answers an acquirer of its attributes waits for.
    pub(super) fn awaited_owners(
        &mut self,
        acquirer: FederateHandle,
        object: ObjectHandle,
        _: &mut Effects,
    ) -> Option<(Arc<str>, Vec<FederateHandle>)> {
        let transfers = self.transfers.of_object(object).map(|part| &self.transfers[&part]);
        let mut awaited = transfers.filter(|it| it.acquirer(acquirer).is_some()).peekable();
        let name = awaited.peek()?.object_name.clone();
        let owners: BTreeSet<_> = awaited.map(|transfer| transfer.owner).collect();
        Some((name, owners.into_iter().collect()))
    }
}
