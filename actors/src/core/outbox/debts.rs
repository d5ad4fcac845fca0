//! What each federate owes for the callbacks that its requests have caused.
//!
//! Credit cannot bound those, since a client works out what a request weighs, and cannot know that
//! it will reach 50,000 objects. So every callback for a reader that is behind is charged, as it is
//! posted, to whoever caused it. The debt ends when that reader has caught up, or has left. If the
//! debtor leaves first, its debt passes to [`DEPARTED`], so that joining again does not clear it.

use std::collections::{BTreeMap, BTreeSet};

use quartic_model::FederateHandle;

/// Stands for all federates that have left. No federate has this handle.
pub const DEPARTED: FederateHandle = FederateHandle::from_raw(u32::MAX);

#[derive(Default)]
pub struct Debts {
    by_debtor: BTreeMap<FederateHandle, Debt>,
    /// Who owes for each reader's callbacks.
    debtors: BTreeMap<FederateHandle, BTreeSet<FederateHandle>>,
}

#[derive(Default)]
pub struct Debt {
    pub bytes: u64,
    pub by_reader: BTreeMap<FederateHandle, u64>,
}

impl Debts {
    pub fn charge(&mut self, debtor: FederateHandle, reader: FederateHandle, bytes: u64) {
        let debt = self.by_debtor.entry(debtor).or_default();
        debt.bytes += bytes;
        *debt.by_reader.entry(reader).or_default() += bytes;
        self.debtors.entry(reader).or_default().insert(debtor);
    }

    /// Ends all debts for this reader's callbacks.
    #[inline]
    pub fn cancel(&mut self, reader: FederateHandle) {
        if self.debtors.is_empty() {
            return;
        }
        for debtor in self.debtors.remove(&reader).unwrap_or_default() {
            let debt = self.by_debtor.get_mut(&debtor).expect("it was charged");
            debt.bytes -= debt.by_reader.remove(&reader).expect("it was charged");
            if debt.by_reader.is_empty() {
                self.by_debtor.remove(&debtor);
            }
        }
    }

    /// Follows a federate's leaving.
    pub fn remove(&mut self, federate: FederateHandle) {
        self.cancel(federate);
        for (reader, bytes) in self.by_debtor.remove(&federate).unwrap_or_default().by_reader {
            self.debtors.get_mut(&reader).expect("it was charged").remove(&federate);
            self.charge(DEPARTED, reader, bytes);
        }
    }

    pub fn of(&self, debtor: FederateHandle) -> Option<&Debt> {
        self.by_debtor.get(&debtor)
    }
}
