//! Time management.

use super::*;
use crate::ObjectRequest::{
    ChangeAttributeOrder, ChangeDefaultAttributeOrder, ChangeInteractionOrder,
};
use crate::TimeRequest::*;
use crate::{Advance, AdvanceKind};

calls! { _ =>
    89 EnableTimeRegulation(lookahead: LogicalTimeInterval)
        => ask(EnableRegulation { lookahead: lookahead.0, paced: false });
    90 DisableTimeRegulation() => ask(DisableRegulation);
    91 EnableTimeConstrained() => ask(EnableConstrained);
    92 DisableTimeConstrained() => ask(DisableConstrained);
    93 TimeAdvanceRequest(time: LogicalTime) => advance(AdvanceKind::TimeAdvance, time);
    94 TimeAdvanceRequestAvailable(time: LogicalTime)
        => advance(AdvanceKind::TimeAdvanceAvailable, time);
    95 NextMessageRequest(time: LogicalTime) => advance(AdvanceKind::NextMessage, time);
    96 NextMessageRequestAvailable(time: LogicalTime)
        => advance(AdvanceKind::NextMessageAvailable, time);
    97 FlushQueueRequest(time: LogicalTime) => advance(AdvanceKind::FlushQueue, time);
    98 EnableAsynchronousDelivery() => ask(EnableAsynchronousDelivery);
    99 DisableAsynchronousDelivery() => ask(DisableAsynchronousDelivery);
    100 QueryGALT() -> TimeQueryReturn => ask(QueryGalt);
    101 QueryLogicalTime() -> LogicalTime => ask(QueryLogicalTime);
    102 QueryLITS() -> TimeQueryReturn => ask(QueryLits);
    103 ModifyLookahead(lookahead: LogicalTimeInterval) => ask(ModifyLookahead(lookahead.0));
    104 QueryLookahead() -> LogicalTimeInterval => ask(QueryLookahead);
    105 Retract(send: MessageRetractionHandle) => ask(Retract(send));
    106 ChangeAttributeOrderType(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, order: OrderType
    ) => ask(ChangeAttributeOrder { object, attributes, order });
    107 ChangeDefaultAttributeOrderType(
        class: ObjectClassHandle, attributes: AttributeHandleSet, order: OrderType
    ) => ask(ChangeDefaultAttributeOrder { class, attributes, order });
    108 ChangeInteractionOrderType(class: InteractionClassHandle, order: OrderType)
        => ask(ChangeInteractionOrder { class, order });
}

exceptions! {
    EnableTimeRegulation
        => IDLE InTimeAdvancingState InvalidLookahead RequestForTimeRegulationPending
           TimeRegulationAlreadyEnabled;
    DisableTimeRegulation QueryLookahead => IDLE TimeRegulationIsNotEnabled;
    EnableTimeConstrained
        => IDLE InTimeAdvancingState RequestForTimeConstrainedPending TimeConstrainedAlreadyEnabled;
    DisableTimeConstrained => IDLE TimeConstrainedIsNotEnabled;
    TimeAdvanceRequest TimeAdvanceRequestAvailable NextMessageRequest NextMessageRequestAvailable
    FlushQueueRequest
        => IDLE InTimeAdvancingState InvalidLogicalTime LogicalTimeAlreadyPassed
           RequestForTimeConstrainedPending RequestForTimeRegulationPending;
    EnableAsynchronousDelivery => IDLE AsynchronousDeliveryAlreadyEnabled;
    DisableAsynchronousDelivery => IDLE AsynchronousDeliveryAlreadyDisabled;
    QueryGALT QueryLogicalTime QueryLITS => IDLE;
    ModifyLookahead => IDLE InTimeAdvancingState InvalidLookahead TimeRegulationIsNotEnabled;
    Retract
        => IDLE InvalidMessageRetractionHandle MessageCanNoLongerBeRetracted
           TimeRegulationIsNotEnabled;
    ChangeAttributeOrderType => IDLE AttributeNotDefined AttributeNotOwned ObjectInstanceNotKnown;
    ChangeDefaultAttributeOrderType => IDLE AttributeNotDefined ObjectClassNotDefined;
    ChangeInteractionOrderType => IDLE InteractionClassNotDefined InteractionClassNotPublished;
}

fn advance(kind: AdvanceKind, time: LogicalTime) -> Action {
    Action::Request(Request::Advance(Advance { kind, time }))
}
