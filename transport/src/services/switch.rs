//! The standard's switches.

use quartic_model::fom::Switches;
use serde::{Deserialize, Serialize};

/// A switch. Each starts as the FOM says, and off if that is silent, unless noted here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Switch {
    /// The federate is told whether anyone subscribes to the object classes that it publishes.
    ObjectClassRelevanceAdvisory,
    /// The federate is told whether anyone wants updates of the attributes that it owns.
    AttributeRelevanceAdvisory,
    /// The federate is told when attributes that it subscribes to come into and go out of scope.
    AttributeScopeAdvisory,
    /// The federate is told whether anyone subscribes to the interactions that it publishes.
    InteractionRelevanceAdvisory,
    /// The federate learns the regions that each message was sent with.
    ConveyRegionDesignatorSets,
    /// The federate's calls are reported through the MOM.
    ServiceReporting,
    /// The federate's refused calls are reported through the MOM.
    ExceptionReporting,
    /// The federate's service reports go to the RTI's log instead.
    SendServiceReportsToFile,
    /// For the whole federation: owners are asked for an object's values when it is discovered.
    AutoProvide,
    /// For the whole federation: a message that waits for a constrained federate goes by the
    /// subscriptions that this one has when it is due, not by those that it had at the send.
    DelaySubscriptionEvaluation,
    /// For the whole federation: relevance goes by the class that each subscriber knows an object as.
    AdvisoriesUseKnownClass,
    /// For the whole federation. Regions are matched exactly even where it is on.
    AllowRelaxedDdm,
    /// For the whole federation, and on if the FOM is silent: a constrained federate is granted
    /// while nobody regulates.
    NonRegulatedGrant,
}

impl Switch {
    /// Whether each federate has its own, which it may set.
    pub fn is_per_federate(self) -> bool {
        self <= Self::SendServiceReportsToFile
    }

    /// How it starts with this switches table.
    #[doc(hidden)]
    pub fn initially(self, table: &Switches) -> bool {
        let declared = match self {
            Self::ObjectClassRelevanceAdvisory => table.object_class_relevance_advisory,
            Self::AttributeRelevanceAdvisory => table.attribute_relevance_advisory,
            Self::AttributeScopeAdvisory => table.attribute_scope_advisory,
            Self::InteractionRelevanceAdvisory => table.interaction_relevance_advisory,
            Self::ConveyRegionDesignatorSets => table.convey_region_designator_sets,
            Self::ServiceReporting => table.service_reporting,
            Self::ExceptionReporting => table.exception_reporting,
            Self::SendServiceReportsToFile => table.send_service_reports_to_file,
            Self::AutoProvide => table.auto_provide,
            Self::DelaySubscriptionEvaluation => table.delay_subscription_evaluation,
            Self::AdvisoriesUseKnownClass => table.advisories_use_known_class,
            Self::AllowRelaxedDdm => table.allow_relaxed_ddm,
            Self::NonRegulatedGrant => table.non_regulated_grant.or(Some(true)),
        };
        declared.unwrap_or(false)
    }
}
