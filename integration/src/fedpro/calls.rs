//! The SDK's requests as the protocol's calls, and their responses as replies.

use quartic_rti::{Bytes, Error, ErrorKind, LogicalTime, Order, Result, TimeType};
use quartic_transport::fedpro::wire::{Put, Repeated};
use quartic_transport::{
    AdvanceKind, DeclarationRequest, FederationRequest, ObjectRequest, OwnershipRequest,
    OwnershipService, Reception, RegionRequest, Reply, Request, SendRequest, Switch, Target,
    TimeRequest,
};

use super::session::{Session, signature};

/// The name of a call that has been made, and its sequence number.
pub type Made = (&'static str, u32);

/// Makes the call, with `With…` added to its name and a further argument for each option present.
macro_rules! call {
    ($session:ident, $name:expr $(, $argument:expr)* $(; $suffix:literal if $option:expr)?) => {
        make($session, &$name, &[$(&$argument),*], None $(.or($option.as_ref().map(|it| ($suffix, it as _))))?)
    };
}

fn make(
    session: &mut Session,
    name: &str,
    arguments: &[&dyn Put],
    option: Option<(&str, &dyn Put)>,
) -> Made {
    let (suffix, more) = option.unzip();
    let name = signature(&format!("{name}{}", suffix.unwrap_or_default())).name;
    (name, session.call(name, &[arguments, more.as_slice()].concat()))
}

fn extension(what: &dyn std::fmt::Debug) -> Error {
    let message = format!("{what:?} cannot cross the Federate Protocol: use `native_scenario`");
    Error::new(ErrorKind::RTIinternalError, message)
}

fn standard(order: &Order) -> Result<&Order> {
    matches!(order, Order::Receive | Order::Timestamp)
        .then_some(order)
        .ok_or_else(|| extension(order))
}

/// A number that has no value in the time type cannot be encoded. The RTI judges the others.
fn encodable(time: LogicalTime, time_type: TimeType, refusal: ErrorKind) -> Result<LogicalTime> {
    match (time, time_type) {
        (LogicalTime::Integer(_), TimeType::Integer64) => Ok(time),
        (LogicalTime::Float(_), TimeType::Float64) => Ok(time),
        _ => time_type.time(time).map_err(|error| Error::new(refusal, error.message())),
    }
}

/// Makes exactly one call, or none if it fails.
pub fn request(session: &mut Session, request: &Request) -> Result<Made> {
    let time_type = session.time_type;
    let time = |time| encodable(time, time_type, ErrorKind::InvalidLogicalTime);
    Ok(match request {
        Request::Send(send) => {
            let SendRequest { target, values, tag, time: at, regions } = &**send;
            let at = at.map(time).transpose()?;
            match target {
                Target::Object(object) => {
                    call!(session, "UpdateAttributeValues", object, values, tag; "WithTime" if at)
                }
                Target::Interaction(class) if regions.is_empty() => {
                    call!(session, "SendInteraction", class, values, tag; "WithTime" if at)
                }
                Target::Interaction(class) => call!(
                    session, "SendInteractionWithRegions", class, values, &regions[..], tag;
                    "AndTime" if at
                ),
                Target::Directed(class, object) => call!(
                    session, "SendDirectedInteraction", class, object, values, tag; "WithTime" if at
                ),
            }
        }
        Request::Advance(advance) => {
            let name = match advance.kind {
                AdvanceKind::TimeAdvance => "TimeAdvanceRequest",
                AdvanceKind::TimeAdvanceAvailable => "TimeAdvanceRequestAvailable",
                AdvanceKind::NextMessage => "NextMessageRequest",
                AdvanceKind::NextMessageAvailable => "NextMessageRequestAvailable",
                AdvanceKind::FlushQueue => "FlushQueueRequest",
            };
            call!(session, name, time(advance.time)?)
        }
        Request::Resign(action) => call!(session, "ResignFederationExecution", action),
        Request::Delete { object, tag, time: at } => {
            let at = at.map(time).transpose()?;
            call!(session, "DeleteObjectInstance", object, tag; "WithTime" if at)
        }
        Request::DeleteLocally(object) => call!(session, "LocalDeleteObjectInstance", object),
        Request::SetSwitch(switch, on) if switch.is_per_federate() => {
            call!(session, switch_call("Set", *switch), on)
        }
        Request::Federation(request) => federation(session, request)?,
        Request::Declaration(request) => declaration(session, request)?,
        Request::Object(request) => object(session, request)?,
        Request::Ownership(request) => ownership(session, request)?,
        Request::Region(request) => region(session, request)?,
        Request::Time(request) => self::time(session, request)?,
        other => return Err(extension(other)),
    })
}

fn switch_call(verb: &str, switch: Switch) -> String {
    format!("{verb}{switch:?}Switch").replace("Ddm", "DDM")
}

fn federation(session: &mut Session, request: &FederationRequest) -> Result<Made> {
    use FederationRequest::*;
    Ok(match request {
        RegisterSynchronizationPoint { label, tag, federates } => {
            let set = Some(federates).filter(|set| !set.is_empty());
            call!(session, "RegisterFederationSynchronizationPoint", label, tag; "WithSet" if set)
        }
        AchieveSynchronizationPoint { label, successfully } => {
            call!(session, "SynchronizationPointAchieved", label, successfully)
        }
        GetSwitch(switch) => call!(session, switch_call("Get", *switch)),
        GetAutomaticResignAction => call!(session, "GetAutomaticResignDirective"),
        SetAutomaticResignAction(action) => call!(session, "SetAutomaticResignDirective", action),
        GetFederateHandle(name) => call!(session, "GetFederateHandle", name),
        GetFederateName(federate) => call!(session, "GetFederateName", federate),
        other => return Err(extension(other)),
    })
}

fn declaration(session: &mut Session, request: &DeclarationRequest) -> Result<Made> {
    use DeclarationRequest::*;
    let passively =
        |name: &str, passive| format!("{name}{}", if passive { "Passively" } else { "" });
    Ok(match request {
        SubscribeAttributes { reception, .. }
        | SubscribeAttributesInRegions { reception, .. }
        | SubscribeInteraction { reception, .. }
        | SubscribeInteractionInRegions { reception, .. }
            if *reception != Reception::default() =>
        {
            return Err(extension(reception));
        }
        PublishAttributes { class, attributes } => {
            call!(session, "PublishObjectClassAttributes", class, attributes)
        }
        UnpublishAttributes { class, attributes } => {
            call!(session, "UnpublishObjectClass", class; "Attributes" if attributes)
        }
        SubscribeAttributes { class, attributes, terms, .. } => {
            let name = passively("SubscribeObjectClassAttributes", terms.passive);
            call!(session, name, class, attributes; "WithRate" if terms.rate)
        }
        SubscribeAttributesInRegions { class, associations, terms, .. } => call!(
            session, "SubscribeObjectClassAttributesWithRegions", class, associations,
            !terms.passive; "AndRate" if terms.rate
        ),
        UnsubscribeAttributesInRegions { class, associations } => {
            call!(session, "UnsubscribeObjectClassAttributesWithRegions", class, associations)
        }
        UnsubscribeAttributes { class, attributes } => {
            call!(session, "UnsubscribeObjectClass", class; "Attributes" if attributes)
        }
        PublishInteraction(class) => call!(session, "PublishInteractionClass", class),
        UnpublishInteraction(class) => call!(session, "UnpublishInteractionClass", class),
        SubscribeInteraction { class, terms, .. } => {
            call!(session, passively("SubscribeInteractionClass", terms.passive), class)
        }
        SubscribeInteractionInRegions { class, regions, terms, .. } => {
            call!(session, "SubscribeInteractionClassWithRegions", class, !terms.passive, regions)
        }
        UnsubscribeInteractionInRegions { class, regions } => {
            call!(session, "UnsubscribeInteractionClassWithRegions", class, regions)
        }
        UnsubscribeInteraction(class) => call!(session, "UnsubscribeInteractionClass", class),
        PublishDirected { class, interactions } => {
            call!(session, "PublishObjectClassDirectedInteractions", class, interactions)
        }
        UnpublishDirected { class, interactions: set } => {
            call!(session, "UnpublishObjectClassDirectedInteractions", class; "WithSet" if set)
        }
        SubscribeDirected { class, interactions, universally } => {
            let how = if *universally { "Universally" } else { "" };
            let name = format!("SubscribeObjectClassDirectedInteractions{how}");
            call!(session, name, class, interactions)
        }
        UnsubscribeDirected { class, interactions: set } => {
            call!(session, "UnsubscribeObjectClassDirectedInteractions", class; "WithSet" if set)
        }
    })
}

fn object(session: &mut Session, request: &ObjectRequest) -> Result<Made> {
    use ObjectRequest::*;
    Ok(match request {
        ReserveName(name) => call!(session, "ReserveObjectInstanceName", name),
        ReleaseName(name) => call!(session, "ReleaseObjectInstanceName", name),
        ReserveNames(all) => {
            call!(session, "ReserveMultipleObjectInstanceNames", Repeated(&all[..]))
        }
        ReleaseNames(all) => {
            call!(session, "ReleaseMultipleObjectInstanceNames", Repeated(&all[..]))
        }
        Register { class, name, associations } if associations.is_empty() => {
            call!(session, "RegisterObjectInstance", class; "WithName" if name)
        }
        Register { class, name: None, associations } => {
            call!(session, "RegisterObjectInstanceWithRegions", class, associations)
        }
        Register { class, name, associations } => {
            call!(session, "RegisterObjectInstanceWithNameAndRegions", class, associations, name)
        }
        RequestObjectUpdate { object, attributes, tag } => {
            call!(session, "RequestInstanceAttributeValueUpdate", object, attributes, tag)
        }
        RequestClassUpdate { class, attributes, tag } => {
            call!(session, "RequestClassAttributeValueUpdate", class, attributes, tag)
        }
        ChangeAttributeOrder { object, attributes, order } => {
            call!(session, "ChangeAttributeOrderType", object, attributes, standard(order)?)
        }
        ChangeDefaultAttributeOrder { class, attributes, order } => {
            call!(session, "ChangeDefaultAttributeOrderType", class, attributes, standard(order)?)
        }
        ChangeInteractionOrder { class, order } => {
            call!(session, "ChangeInteractionOrderType", class, standard(order)?)
        }
        ChangeAttributeTransportation { object, attributes, transportation: way } => {
            call!(session, "RequestAttributeTransportationTypeChange", object, attributes, way)
        }
        ChangeDefaultAttributeTransportation { class, attributes, transportation: way } => {
            call!(session, "ChangeDefaultAttributeTransportationType", class, attributes, way)
        }
        ChangeInteractionTransportation { class, transportation } => {
            call!(session, "RequestInteractionTransportationTypeChange", class, transportation)
        }
        QueryAttributeTransportation { object, attribute } => {
            call!(session, "QueryAttributeTransportationType", object, attribute)
        }
        QueryInteractionTransportation { federate, class } => {
            call!(session, "QueryInteractionTransportationType", federate, class)
        }
        GetUpdateRate { object, attribute } => {
            call!(session, "GetUpdateRateValueForAttribute", object, attribute)
        }
        GetObjectHandle(name) => call!(session, "GetObjectInstanceHandle", name),
        GetObjectName(object) => call!(session, "GetObjectInstanceName", object),
        GetKnownClass(object) => call!(session, "GetKnownObjectClassHandle", object),
    })
}

fn ownership(session: &mut Session, request: &OwnershipRequest) -> Result<Made> {
    use OwnershipService::*;
    let OwnershipRequest { service, object, attributes, tag } = request;
    let name = match (service, &attributes[..]) {
        (DivestUnconditionally, _) => "UnconditionalAttributeOwnershipDivestiture",
        (DivestByNegotiation, _) => "NegotiatedAttributeOwnershipDivestiture",
        (ConfirmDivestiture, _) => "ConfirmDivestiture",
        (CancelDivestiture, _) => "CancelNegotiatedAttributeOwnershipDivestiture",
        (DivestIfWanted, _) => "AttributeOwnershipDivestitureIfWanted",
        (DenyRelease, _) => "AttributeOwnershipReleaseDenied",
        (Acquire, _) => "AttributeOwnershipAcquisition",
        (AcquireIfAvailable, _) => "AttributeOwnershipAcquisitionIfAvailable",
        (CancelAcquisition, _) => "CancelAttributeOwnershipAcquisition",
        (Query, _) => "QueryAttributeOwnership",
        (IsOwned, [one]) => return Ok(call!(session, "IsAttributeOwnedByFederate", object, one)),
        (IsOwned, _) => return Err(extension(request)),
    };
    Ok(call!(session, name, object, attributes, Some(tag).filter(|tag| !tag.is_empty())))
}

fn region(session: &mut Session, request: &RegionRequest) -> Result<Made> {
    use RegionRequest::*;
    Ok(match request {
        Move { .. } => return Err(extension(request)),
        Create(dimensions) => call!(session, "CreateRegion", dimensions),
        SetBounds { region, dimension, bounds } => {
            call!(session, "SetRangeBounds", region, dimension, bounds)
        }
        Commit(regions) => call!(session, "CommitRegionModifications", regions),
        Delete(region) => call!(session, "DeleteRegion", region),
        GetDimensions(region) => call!(session, "GetDimensionHandleSet", region),
        GetBounds { region, dimension } => call!(session, "GetRangeBounds", region, dimension),
        Associate { object, associations } => {
            call!(session, "AssociateRegionsForUpdates", object, associations)
        }
        Unassociate { object, associations } => {
            call!(session, "UnassociateRegionsForUpdates", object, associations)
        }
        RequestUpdate { class, associations, tag } => {
            call!(session, "RequestAttributeValueUpdateWithRegions", class, associations, tag)
        }
    })
}

fn time(session: &mut Session, request: &TimeRequest) -> Result<Made> {
    use TimeRequest::*;
    let time_type = session.time_type;
    let interval = |length: &_| encodable(*length, time_type, ErrorKind::InvalidLookahead);
    Ok(match request {
        EnableRegulation { lookahead, paced: false } => {
            call!(session, "EnableTimeRegulation", interval(lookahead)?)
        }
        DisableRegulation => call!(session, "DisableTimeRegulation"),
        EnableConstrained => call!(session, "EnableTimeConstrained"),
        DisableConstrained => call!(session, "DisableTimeConstrained"),
        EnableAsynchronousDelivery => call!(session, "EnableAsynchronousDelivery"),
        DisableAsynchronousDelivery => call!(session, "DisableAsynchronousDelivery"),
        ModifyLookahead(lookahead) => call!(session, "ModifyLookahead", interval(lookahead)?),
        Retract(send) => call!(session, "Retract", send),
        QueryLogicalTime => call!(session, "QueryLogicalTime"),
        QueryLookahead => call!(session, "QueryLookahead"),
        QueryGalt => call!(session, "QueryGALT"),
        QueryLits => call!(session, "QueryLITS"),
        other => return Err(extension(other)),
    })
}

pub fn reply(session: &Session, name: &str, response: Bytes) -> Result<Reply> {
    match signature(name).result {
        "FederateHandle" => session.result(name, response).map(Reply::Federate),
        "ObjectInstanceHandle" => session.result(name, response).map(Reply::Object),
        "ObjectClassHandle" => session.result(name, response).map(Reply::ObjectClass),
        "String" => session.result(name, response).map(Reply::Name),
        "bool" => session.result(name, response).map(Reply::Flag),
        "f64" => session.result(name, response).map(Reply::Rate),
        "ResignAction" => session.result(name, response).map(Reply::ResignAction),
        "AttributeHandleSet" => session.result(name, response).map(Reply::Attributes),
        "RegionHandle" => session.result(name, response).map(Reply::Region),
        "DimensionHandleSet" => session.result(name, response).map(Reply::Dimensions),
        "RangeBounds" => session.result(name, response).map(Reply::Bounds),
        "LogicalTime" | "LogicalTimeInterval" => session.result(name, response).map(Reply::Time),
        "TimeQueryReturn" => optional(session.result(name, response)?).map(Reply::Time),
        "MessageRetractionReturn" => optional(session.result(name, response)?)
            .map(|handle| handle.map_or(Reply::Done, Reply::Retractable)),
        _ => session.result(name, response).map(|()| Reply::Done),
    }
}

fn optional<T>((is_valid, value): (bool, Option<T>)) -> Result<Option<T>> {
    assert_eq!(is_valid, value.is_some());
    Ok(value)
}
