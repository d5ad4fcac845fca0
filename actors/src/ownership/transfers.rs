//! The transfers that are under way, with their weight and an index by acquirer. One is changed only
//! by taking it out and putting it back, so those are always exact.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use bytes::Bytes;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle};
use serde::{Deserialize, Serialize, Serializer};

use super::{InstanceAttributeId, Transfer};

#[derive(Default, Deserialize)]
#[serde(from = "BTreeMap<InstanceAttributeId, Transfer>")]
pub struct Transfers {
    by_part: BTreeMap<InstanceAttributeId, Transfer>,
    by_acquirer: BTreeMap<FederateHandle, Acquisitions>,
    bytes: u64,
}

/// For each attribute at a known class, the objects of which a federate is acquiring it.
type Acquisitions = BTreeMap<(ObjectClassHandle, AttributeHandle), BTreeSet<ObjectHandle>>;

/// What one federate's pending request for one attribute weighs.
pub fn claim_bytes(tag: &Bytes) -> u64 {
    128 + tag.len() as u64
}

fn weigh(transfer: &Transfer) -> u64 {
    let divesting = transfer.divesting.iter().map(|divesting| &divesting.tag);
    divesting.chain(transfer.acquirers.iter().map(|acquirer| &acquirer.tag)).map(claim_bytes).sum()
}

impl Transfers {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The attribute must have none.
    pub fn insert(&mut self, part: InstanceAttributeId, transfer: Transfer) {
        let (object, attribute) = part;
        for acquirer in &transfer.acquirers {
            let acquisitions = self.by_acquirer.entry(acquirer.federate).or_default();
            acquisitions.entry((acquirer.class, attribute)).or_default().insert(object);
        }
        self.bytes += weigh(&transfer);
        self.by_part.insert(part, transfer);
    }

    pub fn remove(&mut self, part: &InstanceAttributeId) -> Option<Transfer> {
        let &(object, attribute) = part;
        let transfer = self.by_part.remove(part)?;
        for acquirer in &transfer.acquirers {
            let acquisitions = self.by_acquirer.entry(acquirer.federate).or_default();
            acquisitions.entry((acquirer.class, attribute)).or_default().remove(&object);
        }
        self.bytes -= weigh(&transfer);
        Some(transfer)
    }

    pub fn of_object(&self, object: ObjectHandle) -> impl Iterator<Item = InstanceAttributeId> {
        let first = (object, AttributeHandle::from_raw(0));
        let last = (object, AttributeHandle::from_raw(u32::MAX));
        self.by_part.range(first..=last).map(|(&part, _)| part)
    }

    /// What a federate is acquiring of the attributes, at their known classes, that pass `is_chosen`.
    pub fn acquired_by(
        &self,
        federate: FederateHandle,
        is_chosen: impl Fn(ObjectClassHandle, AttributeHandle) -> bool,
    ) -> impl Iterator<Item = InstanceAttributeId> {
        let all = self.by_acquirer.get(&federate).into_iter().flatten();
        let chosen = all.filter(move |((class, attribute), _)| is_chosen(*class, *attribute));
        chosen.flat_map(|(&(_, attribute), objects)| objects.iter().map(move |&it| (it, attribute)))
    }

    /// The federate must be acquiring nothing.
    pub fn forget(&mut self, federate: FederateHandle) {
        self.by_acquirer.remove(&federate);
    }
}

impl Deref for Transfers {
    type Target = BTreeMap<InstanceAttributeId, Transfer>;

    fn deref(&self) -> &Self::Target {
        &self.by_part
    }
}

impl From<BTreeMap<InstanceAttributeId, Transfer>> for Transfers {
    fn from(by_part: BTreeMap<InstanceAttributeId, Transfer>) -> Self {
        let mut transfers = Self::default();
        by_part.into_iter().for_each(|(part, transfer)| transfers.insert(part, transfer));
        transfers
    }
}

impl Serialize for Transfers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.by_part.serialize(serializer)
    }
}
