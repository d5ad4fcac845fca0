//! Object management.

use super::*;
use crate::ObjectRequest::*;
use crate::{SendRequest, Target};

calls! { _ =>
    56 ReserveObjectInstanceName(name: String) => ask(ReserveName(name));
    57 ReleaseObjectInstanceName(name: String) => ask(ReleaseName(name));
    58 ReserveMultipleObjectInstanceNames(names: RepeatedString) => ask(ReserveNames(names.0));
    59 ReleaseMultipleObjectInstanceNames(names: RepeatedString) => ask(ReleaseNames(names.0));
    60 RegisterObjectInstance(class: ObjectClassHandle) -> ObjectInstanceHandle
        => ask(Register { class, name: None, associations: Vec::new() });
    61 RegisterObjectInstanceWithName(class: ObjectClassHandle, name: String)
        -> ObjectInstanceHandle
        => ask(Register { class, name: Some(name), associations: Vec::new() });

    62 UpdateAttributeValues(
        object: ObjectInstanceHandle, values: AttributeHandleValueMap, tag: Bytes
    ) => send(Target::Object(object), values, tag, None);
    63 UpdateAttributeValuesWithTime(
        object: ObjectInstanceHandle, values: AttributeHandleValueMap, tag: Bytes, time: LogicalTime
    ) -> MessageRetractionReturn => send(Target::Object(object), values, tag, Some(time));
    64 SendInteraction(class: InteractionClassHandle, values: ParameterHandleValueMap, tag: Bytes)
        => send(Target::Interaction(class), values, tag, None);
    65 SendInteractionWithTime(
        class: InteractionClassHandle, values: ParameterHandleValueMap, tag: Bytes,
        time: LogicalTime
    ) -> MessageRetractionReturn => send(Target::Interaction(class), values, tag, Some(time));
    66 SendDirectedInteraction(
        class: InteractionClassHandle, object: ObjectInstanceHandle,
        values: ParameterHandleValueMap, tag: Bytes
    ) => send(Target::Directed(class, object), values, tag, None);
    67 SendDirectedInteractionWithTime(
        class: InteractionClassHandle, object: ObjectInstanceHandle,
        values: ParameterHandleValueMap, tag: Bytes, time: LogicalTime
    ) -> MessageRetractionReturn => send(Target::Directed(class, object), values, tag, Some(time));

    68 DeleteObjectInstance(object: ObjectInstanceHandle, tag: Bytes)
        => ask(Request::Delete { object, tag, time: None });
    69 DeleteObjectInstanceWithTime(object: ObjectInstanceHandle, tag: Bytes, time: LogicalTime)
        -> MessageRetractionReturn
        => ask(Request::Delete { object, tag, time: Some(time) });
    70 LocalDeleteObjectInstance(object: ObjectInstanceHandle)
        => ask(Request::DeleteLocally(object));
    71 RequestInstanceAttributeValueUpdate(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet, tag: Bytes
    ) => ask(RequestObjectUpdate { object, attributes, tag });
    72 RequestClassAttributeValueUpdate(
        class: ObjectClassHandle, attributes: AttributeHandleSet, tag: Bytes
    ) => ask(RequestClassUpdate { class, attributes, tag });

    73 RequestAttributeTransportationTypeChange(
        object: ObjectInstanceHandle, attributes: AttributeHandleSet,
        transportation: TransportationTypeHandle
    ) => ask(ChangeAttributeTransportation { object, attributes, transportation });
    74 ChangeDefaultAttributeTransportationType(
        class: ObjectClassHandle, attributes: AttributeHandleSet,
        transportation: TransportationTypeHandle
    ) => ask(ChangeDefaultAttributeTransportation { class, attributes, transportation });
    75 QueryAttributeTransportationType(object: ObjectInstanceHandle, attribute: AttributeHandle)
        => ask(QueryAttributeTransportation { object, attribute });
    76 RequestInteractionTransportationTypeChange(
        class: InteractionClassHandle, transportation: TransportationTypeHandle
    ) => ask(ChangeInteractionTransportation { class, transportation });
    77 QueryInteractionTransportationType(federate: FederateHandle, class: InteractionClassHandle)
        => ask(QueryInteractionTransportation { federate, class });
}

exceptions! {
    ReserveObjectInstanceName => IDLE IllegalName;
    ReleaseObjectInstanceName ReleaseMultipleObjectInstanceNames
        => IDLE ObjectInstanceNameNotReserved;
    ReserveMultipleObjectInstanceNames => IDLE IllegalName NameSetWasEmpty;
    RegisterObjectInstance => IDLE ObjectClassNotDefined ObjectClassNotPublished;
    RegisterObjectInstanceWithName
        => IDLE ObjectClassNotDefined ObjectClassNotPublished ObjectInstanceNameInUse
           ObjectInstanceNameNotReserved;
    UpdateAttributeValues => IDLE AttributeNotDefined AttributeNotOwned ObjectInstanceNotKnown;
    UpdateAttributeValuesWithTime
        => IDLE AttributeNotDefined AttributeNotOwned InvalidLogicalTime ObjectInstanceNotKnown;
    SendInteraction
        => IDLE InteractionClassNotDefined InteractionClassNotPublished
           InteractionParameterNotDefined;
    SendInteractionWithTime
        => IDLE InteractionClassNotDefined InteractionClassNotPublished
           InteractionParameterNotDefined InvalidLogicalTime;
    SendDirectedInteraction
        => IDLE InteractionClassNotDefined InteractionClassNotPublished
           InteractionParameterNotDefined ObjectInstanceNotKnown;
    SendDirectedInteractionWithTime
        => IDLE InteractionClassNotDefined InteractionClassNotPublished
           InteractionParameterNotDefined InvalidLogicalTime ObjectInstanceNotKnown;
    DeleteObjectInstance => IDLE DeletePrivilegeNotHeld ObjectInstanceNotKnown;
    DeleteObjectInstanceWithTime
        => IDLE DeletePrivilegeNotHeld InvalidLogicalTime ObjectInstanceNotKnown;
    LocalDeleteObjectInstance
        => IDLE FederateOwnsAttributes ObjectInstanceNotKnown OwnershipAcquisitionPending;
    RequestInstanceAttributeValueUpdate QueryAttributeTransportationType
        => IDLE AttributeNotDefined ObjectInstanceNotKnown;
    RequestClassAttributeValueUpdate => IDLE AttributeNotDefined ObjectClassNotDefined;
    RequestAttributeTransportationTypeChange
        => IDLE AttributeAlreadyBeingChanged AttributeNotDefined AttributeNotOwned
           InvalidTransportationTypeHandle ObjectInstanceNotKnown;
    ChangeDefaultAttributeTransportationType
        => IDLE AttributeNotDefined InvalidTransportationTypeHandle ObjectClassNotDefined;
    RequestInteractionTransportationTypeChange
        => IDLE InteractionClassAlreadyBeingChanged InteractionClassNotDefined
           InteractionClassNotPublished InvalidTransportationTypeHandle;
    QueryInteractionTransportationType => IDLE InteractionClassNotDefined;
}

fn send(target: Target, values: Values, tag: Bytes, time: Option<LogicalTime>) -> Action {
    let regions = Box::default();
    Action::Request(Request::Send(SendRequest { target, values, tag, time, regions }.into()))
}
