//! What other services mean for ownership: unpublishing, deleting and resigning.

use std::collections::BTreeSet;

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, Error, ErrorKind, FederateHandle, ObjectClassHandle, ObjectHandle,
    ResignAction, Result,
};

use super::{Decision, Outcome, Ownership, Released};
use crate::core::effects::Effects;

/// What a federate is about to give up, which it cannot while it is acquiring any of it.
pub enum GivingUp {
    /// Publishing these attributes of a class, or with `None` all.
    Publication(ObjectClassHandle, Option<Vec<AttributeHandle>>),
    Knowledge(ObjectHandle),
    /// Its membership, by this action, which may cancel its acquisitions.
    Membership(ResignAction),
}

impl Ownership {
    pub(super) fn check_not_acquiring(
        &mut self,
        federate: FederateHandle,
        giving_up: GivingUp,
        _: &mut Effects,
    ) -> Result<()> {
        let transfers = &self.transfers;
        let pending = match giving_up {
            GivingUp::Publication(class, attributes) => {
                let is_given_up = |known, attribute| {
                    known == class && attributes.as_ref().is_none_or(|it| it.contains(&attribute))
                };
                transfers.acquired_by(federate, is_given_up).next()
            }
            GivingUp::Knowledge(object) => transfers
                .of_object(object)
                .find(|part| transfers[part].acquirer(federate).is_some()),
            GivingUp::Membership(
                ResignAction::CancelPendingOwnershipAcquisitions
                | ResignAction::CancelThenDeleteThenDivest,
            ) => None,
            GivingUp::Membership(_) => transfers.acquired_by(federate, |_, _| true).next(),
        };
        let Some(part @ (_, attribute)) = pending else { return Ok(()) };
        let transfer = &transfers[&part];
        let acquirer = transfer.acquirer(federate).expect("it was found as one");
        let attribute = self.model.attribute(acquirer.class, attribute)?.name();
        let object = &transfer.object_name;
        let message = format!("this federate is still acquiring {attribute:?} of {object:?}");
        Err(Error::new(ErrorKind::OwnershipAcquisitionPending, message))
    }

    pub(super) fn release(
        &mut self,
        federate: FederateHandle,
        released: Released,
        effects: &mut Effects,
    ) -> Vec<Decision> {
        let mut outcome = Outcome::default();
        released
            .into_iter()
            .for_each(|part| self.give_up(federate, part, &Bytes::new(), &mut outcome));
        outcome.finish(effects)
    }

    pub(super) fn resign(
        &mut self,
        federate: FederateHandle,
        deleted: Vec<ObjectHandle>,
        released: Released,
        effects: &mut Effects,
    ) -> Vec<Decision> {
        deleted.into_iter().for_each(|object| self.delete(object, effects));
        let mut outcome = Outcome::default();
        for part in BTreeSet::from_iter(self.transfers.acquired_by(federate, |_, _| true)) {
            let mut transfer = self.transfers.remove(&part).expect("it is under way");
            transfer.withdraw(federate, part, &mut outcome);
            self.keep(part, transfer);
        }
        self.transfers.forget(federate);
        let mut decisions = outcome.finish(effects);
        decisions.extend(self.release(federate, released, effects));
        decisions
    }

    /// Those who wait for a part of a deleted object are told that they will not get it.
    pub(super) fn delete(&mut self, object: ObjectHandle, effects: &mut Effects) {
        let mut outcome = Outcome::default();
        for part in Vec::from_iter(self.transfers.of_object(object)) {
            let mut transfer = self.transfers.remove(&part).expect("it is under way");
            transfer.deny_all(part, &Bytes::new(), &mut outcome);
        }
        outcome.finish(effects);
    }
}
