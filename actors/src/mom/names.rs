//! The MIM's attributes and interactions as enums, so that a match cannot leave one out.

#![expect(clippy::enum_variant_names, clippy::upper_case_acronyms, reason = "the MIM's own names")]

use quartic_transport::Switch;

/// Declares enums whose variants have the MIM's names.
macro_rules! names {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum $name {
            $($variant,)*
        }

        impl $name {
            pub fn named(name: &str) -> Option<Self> {
                match name {
                    $(stringify!($variant) => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    )*};
}

names! {
    /// An attribute that is the same in every run.
    Static { HLAfederateHandle HLAfederateName HLAfederateType HLAfederationName }

    /// An attribute that is updated when it changes.
    Conditional {
        HLARTIversion HLAFOMmoduleDesignatorList HLAfederateHost HLAfederateState
        HLAautomaticResignAction HLAconveyProducingFederate HLAreportServiceFile
        HLAtimeConstrained HLAtimeRegulating HLAasynchronousDelivery HLAtimeManagerState
        HLAfederatesInFederation HLAMIMdesignator HLAcurrentFDD HLAtimeImplementationName
        HLAlastSaveName HLAlastSaveTime HLAnextSaveName HLAnextSaveTime
    }

    /// An attribute that is updated as often as `HLAsetTiming` says.
    Periodic {
        HLAlogicalTime HLAlookahead HLAGALT HLALITS HLAROlength HLATSOlength
        HLAupdatesSent HLAinteractionsSent HLAdirectedInteractionsSent
        HLAreflectionsReceived HLAinteractionsReceived HLAdirectedInteractionsReceived
        HLAobjectInstancesRegistered HLAobjectInstancesUpdated HLAobjectInstancesDeleted
        HLAobjectInstancesDiscovered HLAobjectInstancesReflected HLAobjectInstancesRemoved
        HLAobjectInstancesThatCanBeDeleted HLAtimeGrantedTime HLAtimeAdvancingTime
    }

    /// An interaction below `HLAadjust`. The last two are only in the MIM of 2010.
    Adjustment {
        HLAsetTiming HLAmodifyAttributeState HLAsetSwitches
        HLAsetServiceReporting HLAsetExceptionReporting
    }

    /// An interaction below `HLArequest`.
    Query {
        HLArequestPublications HLArequestSubscriptions HLArequestObjectInstanceInformation
        HLArequestObjectInstancesThatCanBeDeleted HLArequestObjectInstancesUpdated
        HLArequestObjectInstancesReflected HLArequestUpdatesSent HLArequestReflectionsReceived
        HLArequestInteractionsSent HLArequestInteractionsReceived
        HLArequestDirectedInteractionsSent HLArequestDirectedInteractionsReceived
        HLArequestSynchronizationPoints HLArequestSynchronizationPointStatus
        HLArequestFOMmoduleData HLArequestMIMdata
    }

    /// An interaction below `HLAreport`.
    Report {
        HLAreportObjectClassPublication HLAreportObjectClassSubscription
        HLAreportInteractionPublication HLAreportInteractionSubscription
        HLAreportDirectedInteractionPublication HLAreportDirectedInteractionSubscription
        HLAreportObjectInstanceInformation HLAreportObjectInstancesThatCanBeDeleted
        HLAreportObjectInstancesUpdated HLAreportObjectInstancesReflected
        HLAreportUpdatesSent HLAreportReflectionsReceived
        HLAreportInteractionsSent HLAreportInteractionsReceived
        HLAreportDirectedInteractionsSent HLAreportDirectedInteractionsReceived
        HLAreportSynchronizationPoints HLAreportSynchronizationPointStatus
        HLAreportFOMmoduleData HLAreportMIMdata HLAreportServiceInvocation
        HLAreportException HLAreportMOMexception HLAreportFederateLost
    }

    /// An interaction below `HLAservice`.
    Service {
        HLAresignFederationExecution HLAsynchronizationPointAchieved
        HLAfederateSaveBegun HLAfederateSaveComplete HLAfederateRestoreComplete
        HLApublishObjectClassAttributes HLAunpublishObjectClassAttributes
        HLAsubscribeObjectClassAttributes HLAunsubscribeObjectClassAttributes
        HLApublishInteractionClass HLAunpublishInteractionClass
        HLAsubscribeInteractionClass HLAunsubscribeInteractionClass
        HLApublishObjectClassDirectedInteractions HLAunpublishObjectClassDirectedInteractions
        HLAsubscribeObjectClassDirectedInteractions HLAunsubscribeObjectClassDirectedInteractions
        HLAdeleteObjectInstance HLAlocalDeleteObjectInstance
        HLArequestAttributeTransportationTypeChange HLArequestInteractionTransportationTypeChange
        HLAchangeAttributeOrderType HLAchangeInteractionOrderType
        HLAunconditionalAttributeOwnershipDivestiture
        HLAenableTimeRegulation HLAdisableTimeRegulation HLAmodifyLookahead
        HLAenableTimeConstrained HLAdisableTimeConstrained
        HLAenableAsynchronousDelivery HLAdisableAsynchronousDelivery
        HLAtimeAdvanceRequest HLAtimeAdvanceRequestAvailable
        HLAnextMessageRequest HLAnextMessageRequestAvailable HLAflushQueueRequest
    }
}

/// Each switch by the name of its attribute, which is also that of its parameter, without its `HLA`.
pub const SWITCHES: [(&str, Switch); 13] = [
    ("objectClassRelevanceAdvisory", Switch::ObjectClassRelevanceAdvisory),
    ("attributeRelevanceAdvisory", Switch::AttributeRelevanceAdvisory),
    ("attributeScopeAdvisory", Switch::AttributeScopeAdvisory),
    ("interactionRelevanceAdvisory", Switch::InteractionRelevanceAdvisory),
    ("conveyRegionDesignatorSets", Switch::ConveyRegionDesignatorSets),
    ("sendServiceReportsToFile", Switch::SendServiceReportsToFile),
    ("serviceReporting", Switch::ServiceReporting),
    ("exceptionReporting", Switch::ExceptionReporting),
    ("autoProvide", Switch::AutoProvide),
    ("delaySubscriptionEvaluation", Switch::DelaySubscriptionEvaluation),
    ("advisoriesUseKnownClass", Switch::AdvisoriesUseKnownClass),
    ("allowRelaxedDDM", Switch::AllowRelaxedDdm),
    ("nonRegulatedGrant", Switch::NonRegulatedGrant),
];

/// An attribute of `HLAfederate` or `HLAfederation`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Attribute {
    Static(Static),
    Conditional(Conditional),
    Periodic(Periodic),
    Switch(Switch),
}

impl Attribute {
    pub fn named(name: &str) -> Option<Self> {
        let switch = SWITCHES.iter().find(|(other, _)| name.strip_prefix("HLA") == Some(other));
        (switch.map(|&(_, switch)| Self::Switch(switch)))
            .or_else(|| Static::named(name).map(Self::Static))
            .or_else(|| Conditional::named(name).map(Self::Conditional))
            .or_else(|| Periodic::named(name).map(Self::Periodic))
    }

    pub fn is_conditional(self) -> bool {
        matches!(self, Self::Conditional(_) | Self::Switch(_))
    }

    pub fn is_periodic(self) -> bool {
        matches!(self, Self::Periodic(_))
    }
}

impl From<Conditional> for Attribute {
    fn from(attribute: Conditional) -> Self {
        Self::Conditional(attribute)
    }
}

/// Whether an interaction is below `HLAfederate` or below `HLAfederation`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Federate,
    Federation,
}

/// What an interaction that federates send to the RTI asks of it.
#[derive(Clone, Copy)]
pub enum Purpose {
    Adjust(Adjustment),
    Request(Query),
    Service(Service),
}
