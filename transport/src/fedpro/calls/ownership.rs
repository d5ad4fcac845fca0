//! Ownership management.

use super::*;
use crate::OwnershipRequest;
use crate::OwnershipService::{self, *};

calls! { _ =>
    78 UnconditionalAttributeOwnershipDivestiture(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, tag: Bytes
    ) => transfer(DivestUnconditionally, object, attributes, tag);
    79 NegotiatedAttributeOwnershipDivestiture(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, tag: Bytes
    ) => transfer(DivestByNegotiation, object, attributes, tag);
    80 ConfirmDivestiture(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, tag: Bytes
    ) => transfer(ConfirmDivestiture, object, attributes, tag);
    81 AttributeOwnershipAcquisition(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, tag: Bytes
    ) => transfer(Acquire, object, attributes, tag);
    82 AttributeOwnershipAcquisitionIfAvailable(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, tag: Bytes
    ) => transfer(AcquireIfAvailable, object, attributes, tag);
    83 AttributeOwnershipReleaseDenied(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, tag: Bytes
    ) => transfer(DenyRelease, object, attributes, tag);
    84 AttributeOwnershipDivestitureIfWanted(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, tag: Bytes
    ) -> AttributeHandleSet => transfer(DivestIfWanted, object, attributes, tag);
    85 CancelNegotiatedAttributeOwnershipDivestiture(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet
    ) => transfer(CancelDivestiture, object, attributes, Bytes::new());
    86 CancelAttributeOwnershipAcquisition(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet
    ) => transfer(CancelAcquisition, object, attributes, Bytes::new());
    87 QueryAttributeOwnership(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet
    ) => transfer(Query, object, attributes, Bytes::new());
    88 IsAttributeOwnedByFederate(object: ObjectInstanceHandle, attribute: AttributeHandle) -> bool
        => transfer(IsOwned, object, vec![attribute], Bytes::new());
}

exceptions! {
    UnconditionalAttributeOwnershipDivestiture AttributeOwnershipReleaseDenied
    AttributeOwnershipDivestitureIfWanted
        => IDLE AttributeNotDefined AttributeNotOwned ObjectInstanceNotKnown;
    NegotiatedAttributeOwnershipDivestiture
        => IDLE AttributeAlreadyBeingDivested AttributeNotDefined AttributeNotOwned
           ObjectInstanceNotKnown;
    ConfirmDivestiture
        => IDLE AttributeDivestitureWasNotRequested AttributeNotDefined AttributeNotOwned
           NoAcquisitionPending ObjectInstanceNotKnown;
    AttributeOwnershipAcquisition
        => IDLE AttributeNotDefined AttributeNotPublished FederateOwnsAttributes
           ObjectClassNotPublished ObjectInstanceNotKnown;
    AttributeOwnershipAcquisitionIfAvailable
        => IDLE AttributeAlreadyBeingAcquired AttributeNotDefined AttributeNotPublished
           FederateOwnsAttributes ObjectClassNotPublished ObjectInstanceNotKnown;
    CancelNegotiatedAttributeOwnershipDivestiture
        => IDLE AttributeDivestitureWasNotRequested AttributeNotDefined AttributeNotOwned
           ObjectInstanceNotKnown;
    CancelAttributeOwnershipAcquisition
        => IDLE AttributeAcquisitionWasNotRequested AttributeAlreadyOwned AttributeNotDefined
           ObjectInstanceNotKnown;
    QueryAttributeOwnership IsAttributeOwnedByFederate
        => IDLE AttributeNotDefined ObjectInstanceNotKnown;
}

fn transfer(
    service: OwnershipService,
    object: ObjectHandle,
    attributes: AttributeHandleSet,
    tag: Bytes,
) -> Action {
    ask(OwnershipRequest { service, object, attributes, tag })
}
