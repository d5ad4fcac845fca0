//! The switches table, with the standard's spelling of each switch.

use serde::{Deserialize, Serialize};

use crate::ResignAction;

macro_rules! switches {
    ($($(#[$doc:meta])* $field:ident = $name:literal,)*) => {
        /// The initial settings of HLA 4's switches. Each is `None` when no module sets it.
        #[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct Switches {
            $($(#[$doc])* pub $field: Option<bool>,)*
            /// What becomes of the objects of a federate that is lost.
            pub automatic_resign_action: Option<ResignAction>,
        }

        impl Switches {
            pub(super) fn flags(&self) -> impl Iterator<Item = (&'static str, Option<bool>)> {
                [$(($name, self.$field)),*].into_iter()
            }

            pub(super) fn flags_mut(
                &mut self,
            ) -> impl Iterator<Item = (&'static str, &mut Option<bool>)> {
                [$(($name, &mut self.$field)),*].into_iter()
            }
        }
    };
}

switches! {
    /// Owners are asked for an object's values when it is discovered.
    auto_provide = "autoProvide",
    /// Receivers learn the regions that a message was sent with.
    convey_region_designator_sets = "conveyRegionDesignatorSets",
    /// Subscribers are told when attributes come into and go out of scope.
    attribute_scope_advisory = "attributeScopeAdvisory",
    /// Owners are told whether anyone wants an attribute's updates.
    attribute_relevance_advisory = "attributeRelevanceAdvisory",
    /// Publishers are told whether anyone subscribes to an object class.
    object_class_relevance_advisory = "objectClassRelevanceAdvisory",
    /// Publishers are told whether anyone subscribes to an interaction class.
    interaction_relevance_advisory = "interactionRelevanceAdvisory",
    /// Service calls are reported through the MOM.
    service_reporting = "serviceReporting",
    /// Exceptions are reported through the MOM.
    exception_reporting = "exceptionReporting",
    /// Subscriptions are matched at delivery, not at sending.
    delay_subscription_evaluation = "delaySubscriptionEvaluation",
    /// A constrained federate is granted while nobody regulates.
    non_regulated_grant = "nonRegulatedGrant",
    /// The RTI may deliver more than the regions strictly match.
    allow_relaxed_ddm = "allowRelaxedDDM",
    /// Advisories go by the class that an object is known as.
    advisories_use_known_class = "advisoriesUseKnownClass",
    /// Service reports go to a file, not to the MOM.
    send_service_reports_to_file = "sendServiceReportsToFile",
}

pub(super) const RESIGN_SWITCH: &str = "automaticResignAction";
