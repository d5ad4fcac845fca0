//! Asking for attributes, and taking that back.

use bytes::Bytes;
use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::OwnershipNotice;

use super::{Acquirer, Call, Decision, KnownAttribute, KnownObject, Outcome, Ownership, Transfer};
use crate::core::effects::Effects;

impl KnownObject {
    /// Whether the federate has asked for the attribute outright.
    fn insists(&self, transfer: Option<&Transfer>) -> bool {
        transfer
            .and_then(|transfer| transfer.acquirer(self.federate))
            .is_some_and(|acquirer| !acquirer.if_available)
    }
}

impl Ownership {
    pub(super) fn acquire(&mut self, call: &mut Call, if_available: bool) -> Result<()> {
        let Call { known_object, tag, outcome } = call;
        if !known_object.publishes_class {
            let class = self.model.object_class(known_object.class)?.name();
            let message = format!(
                "to own a part of {:?}, this federate must publish {class:?}",
                known_object.object_name
            );
            return Err(Error::new(ErrorKind::ObjectClassNotPublished, message));
        }
        let refusal = (ErrorKind::AttributeNotPublished, "is not published by this federate");
        self.check(known_object, refusal, |attribute, _| !attribute.published)?;
        let refusal = (ErrorKind::FederateOwnsAttributes, "is already owned by this federate");
        self.check(known_object, refusal, |attribute, _| known_object.owns(attribute))?;
        let cause = "is already being acquired by this federate";
        let refusal = (ErrorKind::AttributeAlreadyBeingAcquired, cause);
        self.check(known_object, refusal, |_, transfer| {
            if_available && known_object.insists(transfer)
        })?;

        let KnownObject { federate, class, .. } = **known_object;
        for &KnownAttribute { part, owner, .. } in &known_object.attributes {
            let is_divested =
                self.transfers.get(&part).is_some_and(|transfer| transfer.divesting.is_some());
            match owner {
                None if !known_object.is_deleted => {
                    outcome.decisions.push(Decision::Own(part, Some(federate)));
                    outcome.tell(federate, OwnershipNotice::Acquired(class), part, tag);
                }
                Some(owner)
                    if !known_object.is_deleted
                        && owner != FederateHandle::RTI
                        && (is_divested || !if_available) =>
                {
                    let acquirer = Acquirer { federate, class, tag: tag.clone(), if_available };
                    self.change(known_object, part, owner, |transfer| {
                        let is_first = transfer.acquirers.is_empty();
                        // Asking again keeps its place in the line.
                        match transfer.acquirers.iter_mut().find(|other| other.federate == federate)
                        {
                            Some(earlier) => *earlier = acquirer,
                            None => transfer.acquirers.push(acquirer),
                        }
                        if !is_divested {
                            outcome.tell(owner, OwnershipNotice::ReleaseRequested, part, tag);
                        } else if is_first {
                            transfer.continue_divestiture(part, outcome);
                        }
                    });
                }
                _ => outcome.tell(federate, OwnershipNotice::Unavailable, part, tag),
            }
        }
        Ok(())
    }

    /// Gives attributes to a federate without asking their owners, as the MOM can. It is told only
    /// if it was acquiring them, and the other acquirers then wait for it.
    pub(super) fn assign(
        &mut self,
        known_object: KnownObject,
        effects: &mut Effects,
    ) -> Result<Vec<Decision>> {
        let refusal = (ErrorKind::AttributeNotOwned, "is the RTI's, or its object is deleted");
        self.check(&known_object, refusal, |attribute, _| {
            known_object.is_deleted || attribute.owner == Some(FederateHandle::RTI)
        })?;
        let refusal = (ErrorKind::AttributeNotPublished, "is not published by that federate");
        self.check(&known_object, refusal, |attribute, _| !attribute.published)?;

        let federate = known_object.federate;
        let mut outcome = Outcome::default();
        for attribute in
            known_object.attributes.iter().filter(|attribute| !known_object.owns(attribute))
        {
            let part = attribute.part;
            outcome.decisions.push(Decision::Own(part, Some(federate)));
            let Some(mut transfer) = self.transfers.remove(&part) else { continue };
            for own in transfer.acquirers.extract_if(.., |other| other.federate == federate) {
                outcome.tell(federate, OwnershipNotice::Acquired(own.class), part, &Bytes::new());
            }
            transfer.owner = federate;
            transfer.divesting = None;
            transfer.request_release(part, &mut outcome);
            self.keep(part, transfer);
        }
        Ok(outcome.finish(effects))
    }

    pub(super) fn cancel_acquisition(&mut self, call: &mut Call) -> Result<()> {
        let Call { known_object, outcome, .. } = call;
        let refusal = (ErrorKind::AttributeAlreadyOwned, "has already been acquired");
        self.check(known_object, refusal, |attribute, _| known_object.owns(attribute))?;
        let cause = "is not being acquired by this federate";
        let refusal = (ErrorKind::AttributeAcquisitionWasNotRequested, cause);
        self.check(known_object, refusal, |_, transfer| !known_object.insists(transfer))?;

        for part in known_object.parts() {
            let mut transfer = self.transfers.remove(&part).expect("it was checked above");
            transfer.withdraw(known_object.federate, part, outcome);
            let notice = OwnershipNotice::AcquisitionCancelled;
            outcome.tell(known_object.federate, notice, part, &Bytes::new());
            self.keep(part, transfer);
        }
        Ok(())
    }
}
