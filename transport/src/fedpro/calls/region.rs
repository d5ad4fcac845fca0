//! Data distribution management.

use super::declaration::terms;
use super::*;
use crate::DeclarationRequest::*;
use crate::ObjectRequest::Register;
use crate::RegionRequest::{self, Associate, Commit, Delete, RequestUpdate, Unassociate};
use crate::{Reception, SendRequest, Target, Terms};

calls! { _ =>
    109 CreateRegion(dimensions: DimensionHandleSet) -> RegionHandle
        => ask(RegionRequest::Create(dimensions));
    110 CommitRegionModifications(regions: RegionHandleSet) => ask(Commit(regions));
    111 DeleteRegion(region: RegionHandle) => ask(Delete(region));
    112 RegisterObjectInstanceWithRegions(
        class: ObjectClassHandle, associations: AttributeSetRegionSetPairList
    ) -> ObjectInstanceHandle => ask(Register { class, name: None, associations });
    113 RegisterObjectInstanceWithNameAndRegions(
        class: ObjectClassHandle, associations: AttributeSetRegionSetPairList, name: String
    ) -> ObjectInstanceHandle => ask(Register { class, name: Some(name), associations });
    114 AssociateRegionsForUpdates(
        object: ObjectInstanceHandle, associations: AttributeSetRegionSetPairList
    ) => ask(Associate { object, associations });
    115 UnassociateRegionsForUpdates(
        object: ObjectInstanceHandle, associations: AttributeSetRegionSetPairList
    ) => ask(Unassociate { object, associations });

    116 SubscribeObjectClassAttributesWithRegions(
        class: ObjectClassHandle, associations: AttributeSetRegionSetPairList, active: bool
    ) => subscribe(class, associations, terms(active, None));
    117 SubscribeObjectClassAttributesWithRegionsAndRate(
        class: ObjectClassHandle, associations: AttributeSetRegionSetPairList, active: bool,
        rate: String
    ) => subscribe(class, associations, terms(active, Some(rate)));
    118 UnsubscribeObjectClassAttributesWithRegions(
        class: ObjectClassHandle, associations: AttributeSetRegionSetPairList
    ) => ask(UnsubscribeAttributesInRegions { class, associations });
    119 SubscribeInteractionClassWithRegions(
        class: InteractionClassHandle, active: bool, regions: RegionHandleSet
    ) => ask(SubscribeInteractionInRegions {
        class, regions, reception: Reception::default(), terms: terms(active, None)
    });
    120 UnsubscribeInteractionClassWithRegions(
        class: InteractionClassHandle, regions: RegionHandleSet
    ) => ask(UnsubscribeInteractionInRegions { class, regions });

    121 SendInteractionWithRegions(
        class: InteractionClassHandle, values: ParameterHandleValueMap, regions: RegionHandleSet,
        tag: Bytes
    ) => send(class, values, regions, tag, None);
    122 SendInteractionWithRegionsAndTime(
        class: InteractionClassHandle, values: ParameterHandleValueMap, regions: RegionHandleSet,
        tag: Bytes, time: LogicalTime
    ) -> MessageRetractionReturn => send(class, values, regions, tag, Some(time));
    123 RequestAttributeValueUpdateWithRegions(
        class: ObjectClassHandle, associations: AttributeSetRegionSetPairList, tag: Bytes
    ) => ask(RequestUpdate { class, associations, tag });
}

exceptions! {
    CreateRegion => IDLE InvalidDimensionHandle;
    CommitRegionModifications => IDLE InvalidRegion RegionNotCreatedByThisFederate;
    DeleteRegion
        => IDLE InvalidRegion RegionInUseForUpdateOrSubscription RegionNotCreatedByThisFederate;
    RegisterObjectInstanceWithRegions
        => IDLE AttributeNotDefined AttributeNotPublished InvalidRegion InvalidRegionContext
           ObjectClassNotDefined ObjectClassNotPublished RegionNotCreatedByThisFederate;
    RegisterObjectInstanceWithNameAndRegions
        => IDLE AttributeNotDefined AttributeNotPublished InvalidRegion InvalidRegionContext
           ObjectClassNotDefined ObjectClassNotPublished ObjectInstanceNameInUse
           ObjectInstanceNameNotReserved RegionNotCreatedByThisFederate;
    AssociateRegionsForUpdates
        => IDLE AttributeNotDefined InvalidRegion InvalidRegionContext ObjectInstanceNotKnown
           RegionNotCreatedByThisFederate;
    UnassociateRegionsForUpdates
        => IDLE AttributeNotDefined InvalidRegion ObjectInstanceNotKnown
           RegionNotCreatedByThisFederate;
    SubscribeObjectClassAttributesWithRegions RequestAttributeValueUpdateWithRegions
        => IDLE AttributeNotDefined InvalidRegion InvalidRegionContext ObjectClassNotDefined
           RegionNotCreatedByThisFederate;
    SubscribeObjectClassAttributesWithRegionsAndRate
        => IDLE AttributeNotDefined InvalidRegion InvalidRegionContext InvalidUpdateRateDesignator
           ObjectClassNotDefined RegionNotCreatedByThisFederate;
    UnsubscribeObjectClassAttributesWithRegions
        => IDLE AttributeNotDefined InvalidRegion ObjectClassNotDefined
           RegionNotCreatedByThisFederate;
    SubscribeInteractionClassWithRegions
        => IDLE FederateServiceInvocationsAreBeingReportedViaMOM InteractionClassNotDefined
           InvalidRegion InvalidRegionContext RegionNotCreatedByThisFederate;
    UnsubscribeInteractionClassWithRegions
        => IDLE InteractionClassNotDefined InvalidRegion RegionNotCreatedByThisFederate;
    SendInteractionWithRegions
        => IDLE InteractionClassNotDefined InteractionClassNotPublished
           InteractionParameterNotDefined InvalidRegion InvalidRegionContext
           RegionNotCreatedByThisFederate;
    SendInteractionWithRegionsAndTime
        => IDLE InteractionClassNotDefined InteractionClassNotPublished
           InteractionParameterNotDefined InvalidLogicalTime InvalidRegion InvalidRegionContext
           RegionNotCreatedByThisFederate;
}

fn subscribe(class: ObjectClassHandle, associations: Associations, terms: Terms) -> Action {
    let reception = Reception::default();
    ask(SubscribeAttributesInRegions { class, associations, reception, terms })
}

fn send(
    class: InteractionClassHandle,
    values: Values,
    regions: RegionHandleSet,
    tag: Bytes,
    time: Option<LogicalTime>,
) -> Action {
    let target = Target::Interaction(class);
    let regions = regions.into();
    Action::Request(Request::Send(SendRequest { target, values, tag, time, regions }.into()))
}
