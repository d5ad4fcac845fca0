//! Looking at each call and callback, for the reports of services and exceptions and for the state
//! of advances. It happens only while someone wants one of those.

use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::Callback::{FlushQueueGrant, TimeAdvanceGrant};
use quartic_transport::{Kind, Output, RegionRequest, Reply, Request, Switch};

use super::arguments::Invocation;
use super::encoding::{flag, text};
use super::names::Conditional::{HLAreportServiceFile, HLAtimeManagerState};
use super::names::Report::{HLAreportException, HLAreportServiceInvocation};
use super::names::{Attribute, Scope};
use super::reports::PendingReport;
use super::{Driver, FEDERATION, Mom, REPORTING, Task};
use crate::core::effects::Post;
use crate::core::outbox::Outboxes;

impl Mom {
    fn is_on(&self, federate: FederateHandle, switch: Switch) -> bool {
        self.state.switched_on.contains(&(switch, federate))
    }

    pub(super) fn reports_services(&self, federate: FederateHandle) -> bool {
        self.is_on(federate, Switch::ServiceReporting)
    }

    fn logs_services(&self, federate: FederateHandle) -> bool {
        self.reports_services(federate) && self.is_on(federate, Switch::SendServiceReportsToFile)
    }

    fn follows_advances(&self) -> bool {
        self.wanted.federate.contains_key(&HLAtimeManagerState.into())
    }

    pub(super) fn decide_on_following(&mut self) {
        let is_anyones = |switch| {
            let mut from = self.state.switched_on.range((switch, FEDERATION)..);
            from.next().is_some_and(|&(other, _)| other == switch)
        };
        let is_wanted = |report| self.wanted.reports.contains_key(&(Scope::Federate, report));
        self.follows_calls = self.follows_advances()
            || is_anyones(Switch::ExceptionReporting) && is_wanted(HLAreportException)
            || is_anyones(Switch::ServiceReporting)
                && (is_wanted(HLAreportServiceInvocation)
                    || is_anyones(Switch::SendServiceReportsToFile));
    }

    pub fn set_switch(&mut self, federate: FederateHandle, switch: Switch, on: bool) {
        self.note_change(federate, Attribute::Switch(switch));
        if REPORTING.contains(&switch) && self.keep_switch(federate, switch, on) {
            self.note_change(federate, HLAreportServiceFile);
        }
    }

    /// Returns whether the federate's reports now go to the log for the first time.
    pub(super) fn keep_switch(
        &mut self,
        federate: FederateHandle,
        switch: Switch,
        on: bool,
    ) -> bool {
        match on {
            true => self.state.switched_on.insert((switch, federate)),
            false => self.state.switched_on.remove(&(switch, federate)),
        };
        self.decide_on_following();
        self.logs_services(federate) && self.state.logged.insert(federate)
    }

    /// A copy of a request that may have to be reported once it has been served.
    pub fn copy_to_report(
        &self,
        federate: FederateHandle,
        request: &Result<Request>,
    ) -> Option<Request> {
        let is_reported = self.follows_calls
            && (self.reports_services(federate)
                || self.is_on(federate, Switch::ExceptionReporting));
        request.as_ref().ok().filter(|_| is_reported).cloned()
    }

    pub fn follow_advance(&mut self, federate: FederateHandle, begins: bool) {
        if self.follows_advances() {
            self.tasks.push_back(Task::Set(federate, HLAtimeManagerState.into(), flag(begins)));
        }
    }

    /// Looks at what is about to go into the outboxes.
    pub fn follow_posts(&mut self, posts: &[(FederateHandle, Post)], outboxes: &Outboxes) {
        for &(federate, ref post) in posts {
            let is_reported = self.reports_services(federate);
            match post {
                _ if outboxes.get(federate).is_none() => {}
                Post::Output(Output::Callback(callback)) => {
                    if let TimeAdvanceGrant(_) | FlushQueueGrant { .. } = callback {
                        self.follow_advance(federate, false);
                    }
                    if is_reported {
                        let invocation = Invocation::of_callback(callback);
                        self.report_service(federate, invocation, Ok(&Reply::Done));
                    }
                }
                Post::Output(Output::Messages { run, order, .. }) if is_reported => {
                    for message in run.iter() {
                        // Through a superclass a federate can get reports of services after all.
                        let is_report = message.sender == FederateHandle::RTI
                            && message.subject.kind() == Kind::Interaction;
                        if !is_report {
                            let invocation = Invocation::of_message(message, *order);
                            self.report_service(federate, invocation, Ok(&Reply::Done));
                        }
                    }
                }
                _ => {}
            }
        }
    }

    pub fn report_call(
        &mut self,
        federate: FederateHandle,
        request: &Request,
        result: Result<&Reply, &Error>,
    ) {
        if let Err(error) = result
            && self.is_on(federate, Switch::ExceptionReporting)
            && let Some(Invocation { service, .. }) = Invocation::of_request(request)
        {
            let values = vec![("service", text(&service)), ("exception", text(&error.to_string()))];
            self.report(federate, HLAreportException, values);
        }
        if !(self.follows_calls && self.reports_services(federate)) {
            return;
        }
        // A move is the standard's services for setting bounds, and then a commit.
        if let (&Request::Region(RegionRequest::Move { region, ref ranges }), Ok(_)) =
            (request, result)
        {
            for (dimension, bounds) in ranges.iter().cloned() {
                let set = Request::Region(RegionRequest::SetBounds { region, dimension, bounds });
                self.report_service(federate, Invocation::of_request(&set), result);
            }
        }
        self.report_service(federate, Invocation::of_request(request), result);
    }

    fn report_service(
        &mut self,
        federate: FederateHandle,
        invocation: Option<Invocation>,
        result: Result<&Reply, &Error>,
    ) {
        let logs = self.logs_services(federate);
        let class = self.wanted.report(federate, HLAreportServiceInvocation);
        let invocation = invocation.and_then(|it| it.in_edition(self.vocabulary.edition));
        let Some(invocation) = invocation.filter(|_| logs || class.is_some()) else { return };
        let next = self.state.serials.entry(federate).or_default();
        let serial = std::mem::replace(next, *next + 1);
        if logs {
            let Invocation { service, arguments, .. } = &invocation;
            let federation = &self.federation;
            let federate = federate.raw();
            let arguments = super::arguments::line(arguments);
            let result = result.map_err(Error::to_string);
            tracing::info!(?federation, federate, serial, %service, ?arguments, ?result, "service");
        } else if let Some(class) = class {
            let values = invocation.parameters(result, serial, self.vocabulary.edition);
            let service_group = Some(invocation.group.raw().into());
            let report = PendingReport { class, subject: federate, service_group, values };
            self.tasks.push_back(Task::Report(report));
        }
    }
}

impl Driver<'_> {
    /// Refuses a switch that the MOM rules out.
    pub async fn check_switch(
        &mut self,
        federate: FederateHandle,
        switch: Switch,
        on: bool,
    ) -> Result<()> {
        if let Some(class) = self.mom.vocabulary.service_report
            && (switch, on) == (Switch::ServiceReporting, true)
            && self.object.listens(federate, class, self.effects).await
        {
            let message =
                "a federate that subscribes to reports of services cannot have its own reported";
            return Err(Error::new(ErrorKind::ReportServiceInvocationsAreSubscribed, message));
        }
        Ok(())
    }
}
