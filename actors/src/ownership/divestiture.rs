//! The owner's services: giving attributes up, and refusing to.

use bytes::Bytes;
use quartic_model::{AttributeHandle, ErrorKind, FederateHandle, Result};
use quartic_transport::OwnershipNotice;

use super::{
    Call, Decision, Divesting, InstanceAttributeId, KnownObject, Outcome, Ownership, Transfer,
};

fn is_wanted(transfer: Option<&Transfer>) -> bool {
    transfer.is_some_and(|transfer| !transfer.acquirers.is_empty())
}

fn divesting(transfer: Option<&Transfer>) -> Option<&Divesting> {
    transfer?.divesting.as_ref()
}

impl Ownership {
    fn check_owned(&self, known_object: &KnownObject) -> Result<()> {
        let refusal = (ErrorKind::AttributeNotOwned, "is not owned by this federate");
        self.check(known_object, refusal, |attribute, _| !known_object.owns(attribute))
    }

    /// Takes an attribute from its owner, for the first who has asked for it, or else for nobody.
    pub(super) fn give_up(
        &mut self,
        owner: FederateHandle,
        part: InstanceAttributeId,
        tag: &Bytes,
        outcome: &mut Outcome,
    ) {
        let Some(mut transfer) =
            self.transfers.remove(&part).filter(|transfer| is_wanted(Some(transfer)))
        else {
            outcome.decisions.push(Decision::Own(part, None));
            return outcome.decisions.push(Decision::Offer(part, tag.clone(), owner));
        };
        let first = transfer.acquirers.remove(0);
        transfer.owner = first.federate;
        transfer.divesting = None;
        outcome.decisions.push(Decision::Own(part, Some(first.federate)));
        outcome.tell(first.federate, OwnershipNotice::Acquired(first.class), part, tag);
        transfer.request_release(part, outcome);
        self.keep(part, transfer);
    }

    pub(super) fn divest(&mut self, call: &mut Call) -> Result<()> {
        let Call { known_object, tag, outcome } = call;
        self.check_owned(known_object)?;
        for part in known_object.parts() {
            self.give_up(known_object.federate, part, tag, outcome);
        }
        Ok(())
    }

    pub(super) fn negotiate(&mut self, call: &mut Call) -> Result<()> {
        let Call { known_object, tag, outcome } = call;
        self.check_owned(known_object)?;
        let refusal = (ErrorKind::AttributeAlreadyBeingDivested, "is already being divested");
        self.check(known_object, refusal, |_, transfer| divesting(transfer).is_some())?;

        for part in known_object.parts().filter(|_| !known_object.is_deleted) {
            self.change(known_object, part, known_object.federate, |transfer| {
                transfer.divesting = Some(Divesting { tag: tag.clone(), asked: false });
                transfer.continue_divestiture(part, outcome);
            });
        }
        Ok(())
    }

    pub(super) fn confirm(&mut self, call: &mut Call) -> Result<()> {
        let known_object = call.known_object;
        self.check_owned(known_object)?;
        let refusal =
            (ErrorKind::AttributeDivestitureWasNotRequested, "has no divestiture to confirm");
        self.check(known_object, refusal, |_, transfer| {
            !divesting(transfer).is_some_and(|divesting| divesting.asked)
        })?;
        let refusal = (ErrorKind::NoAcquisitionPending, "is no longer wanted by anyone");
        self.check(known_object, refusal, |_, transfer| !is_wanted(transfer))?;

        self.divest(call)
    }

    pub(super) fn cancel_divestiture(&mut self, call: &mut Call) -> Result<()> {
        let Call { known_object, outcome, .. } = call;
        self.check_owned(known_object)?;
        let refusal = (ErrorKind::AttributeDivestitureWasNotRequested, "is not being divested");
        self.check(known_object, refusal, |_, transfer| divesting(transfer).is_none())?;

        for part in known_object.parts() {
            outcome.decisions.push(Decision::StopOffering(part));
            self.change(known_object, part, known_object.federate, |transfer| {
                transfer.divesting = None;
                transfer.request_release(part, outcome);
            });
        }
        Ok(())
    }

    pub(super) fn divest_if_wanted(&mut self, call: &mut Call) -> Result<Vec<AttributeHandle>> {
        let Call { known_object, tag, outcome } = call;
        self.check_owned(known_object)?;

        let wanted: Vec<_> =
            known_object.parts().filter(|part| is_wanted(self.transfers.get(part))).collect();
        wanted.iter().for_each(|&part| self.give_up(known_object.federate, part, tag, outcome));
        Ok(wanted.into_iter().map(|(_, attribute)| attribute).collect())
    }

    pub(super) fn deny(&mut self, call: &mut Call) -> Result<()> {
        let Call { known_object, tag, outcome } = call;
        self.check_owned(known_object)?;

        for part in known_object.parts() {
            self.change(known_object, part, known_object.federate, |transfer| {
                if !transfer.acquirers.is_empty() {
                    transfer.deny_all(part, tag, outcome);
                    transfer.continue_divestiture(part, outcome);
                }
            });
        }
        Ok(())
    }
}
