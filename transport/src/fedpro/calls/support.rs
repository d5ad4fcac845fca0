//! The support services. What the object model knows is answered without asking the RTI.

use quartic_model::{ParameterHandle, ResignAction};

use super::*;
use crate::FederationRequest::*;
use crate::ObjectRequest::{GetKnownClass, GetObjectHandle, GetObjectName, GetUpdateRate};
use crate::RegionRequest::{GetBounds, GetDimensions, SetBounds};
use crate::Switch::{self, *};

type ServiceGroup = u32;
const SERVICE_GROUPS: u32 = 7;

calls! { model =>
    124 GetFederateHandle(name: String) -> FederateHandle => ask(GetFederateHandle(name));
    125 GetFederateName(federate: FederateHandle) -> String => ask(GetFederateName(federate));
    126 GetObjectClassHandle(name: String) -> ObjectClassHandle
        => known(model?.object_class_handle(&name)?);
    127 GetObjectClassName(class: ObjectClassHandle) -> String
        => text(model?.object_class(class)?.name());
    128 GetKnownObjectClassHandle(object: ObjectInstanceHandle) -> ObjectClassHandle
        => ask(GetKnownClass(object));
    129 GetObjectInstanceHandle(name: String) -> ObjectInstanceHandle => ask(GetObjectHandle(name));
    130 GetObjectInstanceName(object: ObjectInstanceHandle) -> String => ask(GetObjectName(object));
    131 GetAttributeHandle(class: ObjectClassHandle, name: String) -> AttributeHandle
        => known(model?.attribute_handle(class, &name)?);
    132 GetAttributeName(class: ObjectClassHandle, attribute: AttributeHandle) -> String
        => text(model?.attribute(class, attribute)?.name());
    133 GetUpdateRateValue(name: String) -> f64 => known(model?.update_rate(&name)?);
    134 GetUpdateRateValueForAttribute(object: ObjectInstanceHandle, attribute: AttributeHandle)
        -> f64 => ask(GetUpdateRate { object, attribute });
    135 GetInteractionClassHandle(name: String) -> InteractionClassHandle
        => known(model?.interaction_class_handle(&name)?);
    136 GetInteractionClassName(class: InteractionClassHandle) -> String
        => text(model?.interaction_class(class)?.name());
    137 GetParameterHandle(class: InteractionClassHandle, name: String) -> ParameterHandle
        => known(model?.parameter_handle(class, &name)?);
    138 GetParameterName(class: InteractionClassHandle, parameter: ParameterHandle) -> String
        => text(model?.parameter(class, parameter)?.name());

    139 GetOrderType(name: String) -> OrderType => known(model.and(standard_order(&name))?);
    140 GetOrderName(order: OrderType) -> String => text(model.and(Ok(order.name()))?);
    141 GetTransportationTypeHandle(name: String) -> TransportationTypeHandle
        => known(model.and(name.parse::<Transportation>())?);
    142 GetTransportationTypeName(transportation: TransportationTypeHandle) -> String
        => text(model.and(Ok(transportation.name()))?);

    143 GetAvailableDimensionsForObjectClass(class: ObjectClassHandle) -> DimensionHandleSet
        => known(model?.object_class(class)?.dimensions().to_vec());
    144 GetAvailableDimensionsForInteractionClass(class: InteractionClassHandle)
        -> DimensionHandleSet => known(model?.interaction_class(class)?.dimensions().to_vec());
    145 GetDimensionHandle(name: String) -> DimensionHandle
        => known(model?.dimension_handle(&name)?);
    146 GetDimensionName(dimension: DimensionHandle) -> String
        => text(model?.dimension(dimension)?.name());
    147 GetDimensionUpperBound(dimension: DimensionHandle) -> u32
        => known(u32::try_from(model?.dimension(dimension)?.upper_bound()).unwrap_or(u32::MAX));
    148 GetDimensionHandleSet(region: RegionHandle) -> DimensionHandleSet
        => ask(GetDimensions(region));
    149 GetRangeBounds(region: RegionHandle, dimension: DimensionHandle) -> RangeBounds
        => ask(GetBounds { region, dimension });
    150 SetRangeBounds(region: RegionHandle, dimension: DimensionHandle, bounds: RangeBounds)
        => ask(SetBounds { region, dimension, bounds });

    151 NormalizeServiceGroup(group: ServiceGroup) -> u32
        => normal(model, group.into(), SERVICE_GROUPS, ErrorKind::InvalidServiceGroup)?;
    152 NormalizeFederateHandle(federate: FederateHandle) -> u32
        => normal(model, federate.raw().into(), u32::MAX, ErrorKind::InvalidFederateHandle)?;
    153 NormalizeObjectClassHandle(class: ObjectClassHandle) -> u32
        => known(model?.object_class(class)?.handle().raw());
    154 NormalizeInteractionClassHandle(class: InteractionClassHandle) -> u32
        => known(model?.interaction_class(class)?.handle().raw());
    155 NormalizeObjectInstanceHandle(object: ObjectInstanceHandle) -> u32
        => normal(model, object.raw(), u32::MAX, ErrorKind::InvalidObjectInstanceHandle)?;

    156 GetObjectClassRelevanceAdvisorySwitch() -> bool => get(ObjectClassRelevanceAdvisory);
    157 SetObjectClassRelevanceAdvisorySwitch(on: bool) => set(ObjectClassRelevanceAdvisory, on);
    158 GetAttributeRelevanceAdvisorySwitch() -> bool => get(AttributeRelevanceAdvisory);
    159 SetAttributeRelevanceAdvisorySwitch(on: bool) => set(AttributeRelevanceAdvisory, on);
    160 GetAttributeScopeAdvisorySwitch() -> bool => get(AttributeScopeAdvisory);
    161 SetAttributeScopeAdvisorySwitch(on: bool) => set(AttributeScopeAdvisory, on);
    162 GetInteractionRelevanceAdvisorySwitch() -> bool => get(InteractionRelevanceAdvisory);
    163 SetInteractionRelevanceAdvisorySwitch(on: bool) => set(InteractionRelevanceAdvisory, on);
    164 GetConveyRegionDesignatorSetsSwitch() -> bool => get(ConveyRegionDesignatorSets);
    165 SetConveyRegionDesignatorSetsSwitch(on: bool) => set(ConveyRegionDesignatorSets, on);
    166 GetAutomaticResignDirective() -> ResignAction => ask(GetAutomaticResignAction);
    167 SetAutomaticResignDirective(action: ResignAction) => ask(SetAutomaticResignAction(action));
    168 GetServiceReportingSwitch() -> bool => get(ServiceReporting);
    169 SetServiceReportingSwitch(on: bool) => set(ServiceReporting, on);
    170 GetExceptionReportingSwitch() -> bool => get(ExceptionReporting);
    171 SetExceptionReportingSwitch(on: bool) => set(ExceptionReporting, on);
    172 GetSendServiceReportsToFileSwitch() -> bool => get(SendServiceReportsToFile);
    173 SetSendServiceReportsToFileSwitch(on: bool) => set(SendServiceReportsToFile, on);
    174 GetAutoProvideSwitch() -> bool => get(AutoProvide);
    175 GetDelaySubscriptionEvaluationSwitch() -> bool => get(DelaySubscriptionEvaluation);
    176 GetAdvisoriesUseKnownClassSwitch() -> bool => get(AdvisoriesUseKnownClass);
    177 GetAllowRelaxedDDMSwitch() -> bool => get(AllowRelaxedDdm);
    178 GetNonRegulatedGrantSwitch() -> bool => get(NonRegulatedGrant);
}

exceptions! {
    GetFederateHandle GetObjectClassHandle GetInteractionClassHandle GetDimensionHandle
        => JOINED NameNotFound;
    GetFederateName => JOINED FederateHandleNotKnown InvalidFederateHandle;
    GetObjectClassName GetAvailableDimensionsForObjectClass NormalizeObjectClassHandle
        => JOINED InvalidObjectClassHandle;
    GetKnownObjectClassHandle GetObjectInstanceHandle GetObjectInstanceName
        => JOINED ObjectInstanceNotKnown;
    GetAttributeHandle => JOINED InvalidObjectClassHandle NameNotFound;
    GetAttributeName => JOINED AttributeNotDefined InvalidAttributeHandle InvalidObjectClassHandle;
    GetUpdateRateValue => JOINED InvalidUpdateRateDesignator;
    GetUpdateRateValueForAttribute => JOINED AttributeNotDefined ObjectInstanceNotKnown;
    GetInteractionClassName GetAvailableDimensionsForInteractionClass
    NormalizeInteractionClassHandle
        => JOINED InvalidInteractionClassHandle;
    GetParameterHandle => JOINED InvalidInteractionClassHandle NameNotFound;
    GetParameterName
        => JOINED InteractionParameterNotDefined InvalidInteractionClassHandle
           InvalidParameterHandle;
    GetOrderType => JOINED InvalidOrderName;
    GetOrderName => JOINED InvalidOrderType;
    GetTransportationTypeHandle => JOINED InvalidTransportationName;
    GetTransportationTypeName => JOINED InvalidTransportationTypeHandle;
    GetDimensionName GetDimensionUpperBound => JOINED InvalidDimensionHandle;
    GetDimensionHandleSet => IDLE InvalidRegion;
    GetRangeBounds => IDLE InvalidRegion RegionDoesNotContainSpecifiedDimension;
    SetRangeBounds
        => IDLE InvalidRangeBound InvalidRegion RegionDoesNotContainSpecifiedDimension
           RegionNotCreatedByThisFederate;
    NormalizeServiceGroup => JOINED InvalidServiceGroup;
    NormalizeFederateHandle => JOINED InvalidFederateHandle;
    NormalizeObjectInstanceHandle => JOINED InvalidObjectInstanceHandle;
    GetObjectClassRelevanceAdvisorySwitch SetObjectClassRelevanceAdvisorySwitch
    GetAttributeRelevanceAdvisorySwitch SetAttributeRelevanceAdvisorySwitch
    GetAttributeScopeAdvisorySwitch SetAttributeScopeAdvisorySwitch
    GetInteractionRelevanceAdvisorySwitch SetInteractionRelevanceAdvisorySwitch
    GetConveyRegionDesignatorSetsSwitch SetConveyRegionDesignatorSetsSwitch
    GetAutomaticResignDirective SetAutomaticResignDirective GetServiceReportingSwitch
    GetExceptionReportingSwitch SetExceptionReportingSwitch GetSendServiceReportsToFileSwitch
    SetSendServiceReportsToFileSwitch GetAutoProvideSwitch GetDelaySubscriptionEvaluationSwitch
    GetAdvisoriesUseKnownClassSwitch GetAllowRelaxedDDMSwitch GetNonRegulatedGrantSwitch
        => IDLE;
    SetServiceReportingSwitch => IDLE ReportServiceInvocationsAreSubscribed;
}

fn known(value: impl Put + Send + 'static) -> Action {
    Action::Known(Box::new(value))
}

fn text(name: &str) -> Action {
    known(name.to_owned())
}

fn standard_order(name: &str) -> Result<Order> {
    let found = [Order::Receive, Order::Timestamp].into_iter().find(|order| order.name() == name);
    found.ok_or_else(|| {
        Error::new(ErrorKind::InvalidOrderName, format!("{name:?} is not Receive or TimeStamp"))
    })
}

fn normal(model: Model<'_>, raw: u64, bound: u32, refusal: ErrorKind) -> Result<Action> {
    model?;
    let value = u32::try_from(raw).ok().filter(|&value| value < bound);
    value.map(known).ok_or_else(|| Error::new(refusal, format!("{raw} is not below {bound}")))
}

fn get(switch: Switch) -> Action {
    ask(GetSwitch(switch))
}

fn set(switch: Switch, on: bool) -> Action {
    Action::Request(Request::SetSwitch(switch, on))
}
