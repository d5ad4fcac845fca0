//! The standard's service that each request is, with its arguments in the standard's order.

use quartic_transport::{
    DeclarationRequest, FederationRequest, ObjectRequest, OwnershipRequest, OwnershipService,
    RegionRequest, Request, SaveRequest, SendRequest, Switch, Target, Terms, TimeRequest,
};

use super::arguments::{
    DECLARATION, FEDERATION, Invocation, OBJECT, OWNERSHIP, REGIONS, SUPPORT, TIME, ToArgument,
    Type, interval, named, service, value_map,
};

impl Invocation {
    /// `None` for a request that is not one of the standard's services.
    pub fn of_request(request: &Request) -> Option<Self> {
        Some(match request {
            Request::Send(request) => send(request),
            Request::Advance(advance) => {
                let (first, rest) = advance.kind.service().split_at(1);
                service!(TIME, first.to_uppercase() + rest, time = advance.time)
            }
            Request::Resign(action) => service!(FEDERATION, "ResignFederationExecution", action),
            Request::Delete { object, tag, time } => {
                service!(OBJECT, "DeleteObjectInstance", object, tag, time)
            }
            Request::DeleteLocally(object) => service!(OBJECT, "LocalDeleteObjectInstance", object),
            Request::SetSwitch(switch, value) => {
                service!(SUPPORT, of_switch("Set", *switch), value)
            }
            Request::Federation(request) => federation(request)?,
            Request::Declaration(request) => declaration(request),
            Request::Object(request) => object(request),
            Request::Ownership(request) => ownership(request),
            Request::Region(request) => region(request),
            Request::Time(request) => time(request)?,
            Request::Save(request) => save(request)?,
            Request::Flush | Request::Status => return None,
        })
    }
}

fn of_switch(verb: &str, switch: Switch) -> String {
    format!("{verb}{switch:?}Switch").replace("Ddm", "DDM")
}

fn send(SendRequest { target, values, tag, time, regions }: &SendRequest) -> Invocation {
    let values = match target {
        Target::Object(_) => value_map(Type::AttributeHandleValueMap, values),
        Target::Interaction(_) | Target::Directed(..) => {
            value_map(Type::ParameterHandleValueMap, values)
        }
    };
    match target {
        Target::Object(object) => {
            service!(OBJECT, "UpdateAttributeValues", object, values, tag, time)
        }
        Target::Interaction(class) if regions.is_empty() => {
            service!(OBJECT, "SendInteraction", class, values, tag, time)
        }
        Target::Interaction(class) => {
            service!(REGIONS, "SendInteractionWithRegions", class, values, regions, tag, time)
        }
        Target::Directed(class, object) => {
            service!(OBJECT, "SendDirectedInteraction", class, object, values, tag, time)
        }
    }
}

fn federation(request: &FederationRequest) -> Option<Invocation> {
    use FederationRequest::*;
    Some(match request {
        RegisterSynchronizationPoint { label, tag, federates } => {
            let federates = Some(&federates[..]).filter(|all| !all.is_empty());
            service!(FEDERATION, "RegisterFederationSynchronizationPoint", label, tag, federates)
        }
        AchieveSynchronizationPoint { label, successfully } => {
            service!(FEDERATION, "SynchronizationPointAchieved", label, successfully)
        }
        GetSwitch(switch) => service!(SUPPORT, of_switch("Get", *switch)),
        GetAutomaticResignAction => service!(SUPPORT, "GetAutomaticResignDirective"),
        SetAutomaticResignAction(action) => {
            service!(SUPPORT, "SetAutomaticResignDirective", action)
        }
        GetFederateHandle(name) => service!(SUPPORT, "GetFederateHandle", name),
        GetFederateName(federate) => service!(SUPPORT, "GetFederateName", federate),
        AwaitFederates(_) | Meet { .. } | Start { .. } => return None,
    })
}

fn save(request: &SaveRequest) -> Option<Invocation> {
    use SaveRequest::*;
    Some(match request {
        RequestSave { label, time } => service!(FEDERATION, "RequestFederationSave", label, time),
        SaveBegun => service!(FEDERATION, "FederateSaveBegun"),
        SaveComplete { .. } => service!(FEDERATION, "FederateSaveComplete", success = true),
        SaveNotComplete { .. } => service!(FEDERATION, "FederateSaveComplete", success = false),
        AbortSave => service!(FEDERATION, "AbortFederationSave"),
        QuerySaveStatus => service!(FEDERATION, "QueryFederationSaveStatus"),
        RequestRestore { label } => service!(FEDERATION, "RequestFederationRestore", label),
        RestoreComplete => service!(FEDERATION, "FederateRestoreComplete", success = true),
        RestoreNotComplete { .. } => {
            service!(FEDERATION, "FederateRestoreComplete", success = false)
        }
        AbortRestore => service!(FEDERATION, "AbortFederationRestore"),
        QueryRestoreStatus => service!(FEDERATION, "QueryFederationRestoreStatus"),
        Noticed(_) => return None,
    })
}

fn declaration(request: &DeclarationRequest) -> Invocation {
    use DeclarationRequest::*;
    match request {
        PublishAttributes { class, attributes } => {
            service!(DECLARATION, "PublishObjectClassAttributes", class, attributes)
        }
        UnpublishAttributes { class, attributes } => {
            let attributes = attributes.as_deref();
            service!(DECLARATION, "UnpublishObjectClassAttributes", class, attributes)
        }
        SubscribeAttributes { class, attributes, terms: Terms { passive, rate }, .. } => {
            let name = "SubscribeObjectClassAttributes";
            service!(DECLARATION, name, class, attributes, passive, rate)
        }
        UnsubscribeAttributes { class, attributes } => {
            let attributes = attributes.as_deref();
            service!(DECLARATION, "UnsubscribeObjectClassAttributes", class, attributes)
        }
        PublishInteraction(class) => service!(DECLARATION, "PublishInteractionClass", class),
        UnpublishInteraction(class) => service!(DECLARATION, "UnpublishInteractionClass", class),
        SubscribeInteraction { class, terms, .. } => {
            service!(DECLARATION, "SubscribeInteractionClass", class, passive = terms.passive)
        }
        UnsubscribeInteraction(class) => {
            service!(DECLARATION, "UnsubscribeInteractionClass", class)
        }
        PublishDirected { class, interactions } => {
            service!(DECLARATION, "PublishObjectClassDirectedInteractions", class, interactions)
        }
        UnpublishDirected { class, interactions } => {
            let interactions = interactions.as_deref();
            service!(DECLARATION, "UnpublishObjectClassDirectedInteractions", class, interactions)
        }
        SubscribeDirected { class, interactions, universally } => {
            let name = "SubscribeObjectClassDirectedInteractions";
            service!(DECLARATION, name, class, interactions, universally)
        }
        UnsubscribeDirected { class, interactions } => {
            let interactions = interactions.as_deref();
            service!(DECLARATION, "UnsubscribeObjectClassDirectedInteractions", class, interactions)
        }
        SubscribeAttributesInRegions { class, associations, terms, .. } => {
            let Terms { passive, rate } = terms;
            let name = "SubscribeObjectClassAttributesWithRegions";
            service!(REGIONS, name, class, associations, passive, rate)
        }
        UnsubscribeAttributesInRegions { class, associations } => {
            service!(REGIONS, "UnsubscribeObjectClassAttributesWithRegions", class, associations)
        }
        SubscribeInteractionInRegions { class, regions, terms: Terms { passive, .. }, .. } => {
            service!(REGIONS, "SubscribeInteractionClassWithRegions", class, regions, passive)
        }
        UnsubscribeInteractionInRegions { class, regions } => {
            service!(REGIONS, "UnsubscribeInteractionClassWithRegions", class, regions)
        }
    }
}

fn object(request: &ObjectRequest) -> Invocation {
    use ObjectRequest::*;
    match request {
        ReserveName(name) => service!(OBJECT, "ReserveObjectInstanceName", name),
        ReleaseName(name) => service!(OBJECT, "ReleaseObjectInstanceName", name),
        ReserveNames(names) => service!(OBJECT, "ReserveMultipleObjectInstanceNames", names),
        ReleaseNames(names) => service!(OBJECT, "ReleaseMultipleObjectInstanceNames", names),
        Register { class, name, associations } if associations.is_empty() => {
            service!(OBJECT, "RegisterObjectInstance", class, name)
        }
        Register { class, name, associations } => {
            service!(REGIONS, "RegisterObjectInstanceWithRegions", class, associations, name)
        }
        RequestObjectUpdate { object, attributes, tag } => {
            service!(OBJECT, "RequestAttributeValueUpdate", object, attributes, tag)
        }
        RequestClassUpdate { class, attributes, tag } => {
            service!(OBJECT, "RequestAttributeValueUpdate", class, attributes, tag)
        }
        ChangeAttributeOrder { object, attributes, order } => {
            service!(TIME, "ChangeAttributeOrderType", object, attributes, order)
        }
        ChangeDefaultAttributeOrder { class, attributes, order } => {
            service!(TIME, "ChangeDefaultAttributeOrderType", class, attributes, order)
        }
        ChangeInteractionOrder { class, order } => {
            service!(TIME, "ChangeInteractionOrderType", class, order)
        }
        ChangeAttributeTransportation { object, attributes, transportation } => {
            let name = "RequestAttributeTransportationTypeChange";
            service!(OBJECT, name, object, attributes, transportation)
        }
        ChangeDefaultAttributeTransportation { class, attributes, transportation } => {
            let name = "ChangeDefaultAttributeTransportationType";
            service!(OBJECT, name, class, attributes, transportation)
        }
        ChangeInteractionTransportation { class, transportation } => {
            service!(OBJECT, "RequestInteractionTransportationTypeChange", class, transportation)
        }
        QueryAttributeTransportation { object, attribute } => {
            service!(OBJECT, "QueryAttributeTransportationType", object, attribute)
        }
        QueryInteractionTransportation { federate, class } => {
            service!(OBJECT, "QueryInteractionTransportationType", federate, class)
        }
        GetUpdateRate { object, attribute } => {
            service!(SUPPORT, "GetUpdateRateValueForAttribute", object, attribute)
        }
        GetObjectHandle(name) => service!(SUPPORT, "GetObjectInstanceHandle", name),
        GetObjectName(object) => service!(SUPPORT, "GetObjectInstanceName", object),
        GetKnownClass(object) => service!(SUPPORT, "GetKnownObjectClassHandle", object),
    }
}

fn ownership(request: &OwnershipRequest) -> Invocation {
    use OwnershipService::*;
    let OwnershipRequest { object, attributes, tag, .. } = request;
    let tagged = |name: &str| service!(OWNERSHIP, name, object, attributes, tag);
    let untagged = |name: &str| service!(OWNERSHIP, name, object, attributes);
    match request.service {
        DivestUnconditionally => tagged("UnconditionalAttributeOwnershipDivestiture"),
        DivestByNegotiation => tagged("NegotiatedAttributeOwnershipDivestiture"),
        ConfirmDivestiture => tagged("ConfirmDivestiture"),
        CancelDivestiture => untagged("CancelNegotiatedAttributeOwnershipDivestiture"),
        DivestIfWanted => tagged("AttributeOwnershipDivestitureIfWanted"),
        DenyRelease => tagged("AttributeOwnershipReleaseDenied"),
        Acquire => tagged("AttributeOwnershipAcquisition"),
        AcquireIfAvailable => tagged("AttributeOwnershipAcquisitionIfAvailable"),
        CancelAcquisition => untagged("CancelAttributeOwnershipAcquisition"),
        Query => untagged("QueryAttributeOwnership"),
        IsOwned => {
            let attribute = attributes.first();
            service!(OWNERSHIP, "IsAttributeOwnedByFederate", object, attribute)
        }
    }
}

fn region(request: &RegionRequest) -> Invocation {
    use RegionRequest::*;
    match request {
        Create(dimensions) => service!(REGIONS, "CreateRegion", dimensions),
        Commit(regions) => service!(REGIONS, "CommitRegionModifications", regions),
        Move { region, .. } => service!(REGIONS, "CommitRegionModifications", regions = [*region]),
        Delete(region) => service!(REGIONS, "DeleteRegion", region),
        Associate { object, associations } => {
            service!(REGIONS, "AssociateRegionsForUpdates", object, associations)
        }
        Unassociate { object, associations } => {
            service!(REGIONS, "UnassociateRegionsForUpdates", object, associations)
        }
        RequestUpdate { class, associations, tag } => {
            service!(REGIONS, "RequestAttributeValueUpdateWithRegions", class, associations, tag)
        }
        GetDimensions(region) => service!(SUPPORT, "GetDimensionHandleSet", region),
        GetBounds { region, dimension } => service!(SUPPORT, "GetRangeBounds", region, dimension),
        SetBounds { region, dimension, bounds } => {
            let name = "SetRangeBounds";
            service!(SUPPORT, name, region, dimension, lower = bounds.start, upper = bounds.end)
        }
    }
}

fn time(request: &TimeRequest) -> Option<Invocation> {
    use TimeRequest::*;
    Some(match request {
        EnableRegulation { lookahead, .. } => {
            service!(TIME, "EnableTimeRegulation", lookahead = interval(lookahead))
        }
        DisableRegulation => service!(TIME, "DisableTimeRegulation"),
        EnableConstrained => service!(TIME, "EnableTimeConstrained"),
        DisableConstrained => service!(TIME, "DisableTimeConstrained"),
        EnableAsynchronousDelivery => service!(TIME, "EnableAsynchronousDelivery"),
        DisableAsynchronousDelivery => service!(TIME, "DisableAsynchronousDelivery"),
        ModifyLookahead(lookahead) => {
            service!(TIME, "ModifyLookahead", lookahead = interval(lookahead))
        }
        Retract(retraction) => service!(TIME, "Retract", retraction),
        QueryLogicalTime => service!(TIME, "QueryLogicalTime"),
        QueryLookahead => service!(TIME, "QueryLookahead"),
        QueryGalt => service!(TIME, "QueryGALT"),
        QueryLits => service!(TIME, "QueryLITS"),
        QueryClock | EnableRunAhead(_) => return None,
    })
}
