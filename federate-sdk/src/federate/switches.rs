//! The switches, and what the RTI does with a federate that it loses.

use quartic_model::{ResignAction, Result};
use quartic_transport::{FederationRequest, Request, Switch};

use super::Federate;

impl Federate {
    /// Whether a switch is on, for this federate or for its whole federation.
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    pub async fn switch(&self, switch: Switch) -> Result<bool> {
        self.query(FederationRequest::GetSwitch(switch)).await
    }

    /// Turns one of this federate's own switches on or off. An advisory that is turned on reports
    /// how things stand.
    ///
    /// # Errors
    ///
    /// `RTIinternalError` for a switch of the whole federation, and
    /// `ReportServiceInvocationsAreSubscribed` for service reporting while it subscribes to the
    /// reports.
    pub async fn set_switch(&self, switch: Switch, on: bool) -> Result<()> {
        self.request(Request::SetSwitch(switch, on)).await
    }

    /// How the RTI resigns this federate if it is lost. Where that action would be refused, the
    /// default one is taken.
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    #[doc(alias = "getAutomaticResignDirective")]
    pub async fn automatic_resign_action(&self) -> Result<ResignAction> {
        self.query(FederationRequest::GetAutomaticResignAction).await
    }

    /// Sets how the RTI resigns this federate if it is lost.
    ///
    /// # Errors
    ///
    /// Only the [common errors](Federate#errors).
    #[doc(alias = "setAutomaticResignDirective")]
    pub async fn set_automatic_resign_action(&self, action: ResignAction) -> Result<()> {
        self.request(FederationRequest::SetAutomaticResignAction(action)).await
    }
}
