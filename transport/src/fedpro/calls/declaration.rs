//! Declaration management.

use super::*;
use crate::DeclarationRequest::*;
use crate::{Reception, Terms};

calls! { _ =>
    35 PublishObjectClassAttributes(class: ObjectClassHandle, attributes: AttributeHandleSet)
        => ask(PublishAttributes { class, attributes });
    36 UnpublishObjectClass(class: ObjectClassHandle)
        => ask(UnpublishAttributes { class, attributes: None });
    37 UnpublishObjectClassAttributes(class: ObjectClassHandle, attributes: AttributeHandleSet)
        => ask(UnpublishAttributes { class, attributes: Some(attributes) });
    38 PublishInteractionClass(class: InteractionClassHandle) => ask(PublishInteraction(class));
    39 UnpublishInteractionClass(class: InteractionClassHandle) => ask(UnpublishInteraction(class));
    40 PublishObjectClassDirectedInteractions(
        class: ObjectClassHandle, interactions: InteractionClassHandleSet
    ) => ask(PublishDirected { class, interactions });
    41 UnpublishObjectClassDirectedInteractions(class: ObjectClassHandle)
        => ask(UnpublishDirected { class, interactions: None });
    42 UnpublishObjectClassDirectedInteractionsWithSet(
        class: ObjectClassHandle, interactions: InteractionClassHandleSet
    ) => ask(UnpublishDirected { class, interactions: Some(interactions) });

    43 SubscribeObjectClassAttributes(class: ObjectClassHandle, attributes: AttributeHandleSet)
        => subscribe(class, attributes, terms(true, None));
    44 SubscribeObjectClassAttributesWithRate(
        class: ObjectClassHandle, attributes: AttributeHandleSet, rate: String
    ) => subscribe(class, attributes, terms(true, Some(rate)));
    45 SubscribeObjectClassAttributesPassively(
        class: ObjectClassHandle, attributes: AttributeHandleSet
    ) => subscribe(class, attributes, terms(false, None));
    46 SubscribeObjectClassAttributesPassivelyWithRate(
        class: ObjectClassHandle, attributes: AttributeHandleSet, rate: String
    ) => subscribe(class, attributes, terms(false, Some(rate)));
    47 UnsubscribeObjectClass(class: ObjectClassHandle)
        => ask(UnsubscribeAttributes { class, attributes: None });
    48 UnsubscribeObjectClassAttributes(class: ObjectClassHandle, attributes: AttributeHandleSet)
        => ask(UnsubscribeAttributes { class, attributes: Some(attributes) });
    49 SubscribeInteractionClass(class: InteractionClassHandle) => listen(class, true);
    50 SubscribeInteractionClassPassively(class: InteractionClassHandle) => listen(class, false);
    51 UnsubscribeInteractionClass(class: InteractionClassHandle)
        => ask(UnsubscribeInteraction(class));
    52 SubscribeObjectClassDirectedInteractions(
        class: ObjectClassHandle, interactions: InteractionClassHandleSet
    ) => ask(SubscribeDirected { class, interactions, universally: false });
    53 SubscribeObjectClassDirectedInteractionsUniversally(
        class: ObjectClassHandle, interactions: InteractionClassHandleSet
    ) => ask(SubscribeDirected { class, interactions, universally: true });
    54 UnsubscribeObjectClassDirectedInteractions(class: ObjectClassHandle)
        => ask(UnsubscribeDirected { class, interactions: None });
    55 UnsubscribeObjectClassDirectedInteractionsWithSet(
        class: ObjectClassHandle, interactions: InteractionClassHandleSet
    ) => ask(UnsubscribeDirected { class, interactions: Some(interactions) });
}

exceptions! {
    PublishObjectClassAttributes SubscribeObjectClassAttributes
    SubscribeObjectClassAttributesPassively UnsubscribeObjectClassAttributes
        => IDLE AttributeNotDefined ObjectClassNotDefined;
    UnpublishObjectClass => IDLE ObjectClassNotDefined OwnershipAcquisitionPending;
    UnpublishObjectClassAttributes
        => IDLE AttributeNotDefined ObjectClassNotDefined OwnershipAcquisitionPending;
    PublishInteractionClass UnpublishInteractionClass UnsubscribeInteractionClass
        => IDLE InteractionClassNotDefined;
    PublishObjectClassDirectedInteractions UnpublishObjectClassDirectedInteractionsWithSet
    SubscribeObjectClassDirectedInteractions SubscribeObjectClassDirectedInteractionsUniversally
    UnsubscribeObjectClassDirectedInteractionsWithSet
        => IDLE InteractionClassNotDefined ObjectClassNotDefined;
    UnpublishObjectClassDirectedInteractions UnsubscribeObjectClass
    UnsubscribeObjectClassDirectedInteractions
        => IDLE ObjectClassNotDefined;
    SubscribeObjectClassAttributesWithRate SubscribeObjectClassAttributesPassivelyWithRate
        => IDLE AttributeNotDefined InvalidUpdateRateDesignator ObjectClassNotDefined;
    SubscribeInteractionClass SubscribeInteractionClassPassively
        => IDLE FederateServiceInvocationsAreBeingReportedViaMOM InteractionClassNotDefined;
}

/// The C++ API gives an empty name where there is no rate.
pub(super) fn terms(active: bool, rate: Option<String>) -> Terms {
    Terms { passive: !active, rate: rate.filter(|rate| !rate.is_empty()) }
}

fn subscribe(class: ObjectClassHandle, attributes: AttributeHandleSet, terms: Terms) -> Action {
    ask(SubscribeAttributes { class, attributes, reception: Reception::default(), terms })
}

fn listen(class: InteractionClassHandle, active: bool) -> Action {
    ask(SubscribeInteraction { class, reception: Reception::default(), terms: terms(active, None) })
}
