//! Which of the MOM's objects exist. Those of a class are registered when someone first subscribes
//! to it, and from then on there is one for each joined federate.

use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{Error, ErrorKind, FederateHandle, Result};
use quartic_transport::DeclarationRequest;

use super::encoding::{text, time};
use super::names::Conditional::HLAfederatesInFederation;
use super::names::Report::HLAreportFederateLost;
use super::vocabulary::{Wanted, below_manager, point};
use super::{Driver, FEDERATION, Mom, REPORTING, Task};
use crate::core::batch::Addressed;

/// The longest name that the Domain Name System has.
const HOST_BYTES: usize = 255;

impl Mom {
    /// Refuses what the MOM rules out, and notes a subscription that concerns it.
    pub fn check_declaration(
        &mut self,
        federate: FederateHandle,
        request: &DeclarationRequest,
        model: &ObjectModel,
    ) -> Result<()> {
        use DeclarationRequest::*;
        let name = match *request {
            SubscribeInteraction { class, .. } | SubscribeInteractionInRegions { class, .. }
                if Some(class) == self.vocabulary.service_report
                    && self.reports_services(federate) =>
            {
                return Err(Error::new(
                    ErrorKind::FederateServiceInvocationsAreBeingReportedViaMOM,
                    "a federate whose services are reported cannot subscribe to such reports",
                ));
            }
            SubscribeAttributes { class, .. }
            | SubscribeAttributesInRegions { class, .. }
            | UnsubscribeAttributes { class, .. }
            | UnsubscribeAttributesInRegions { class, .. } => {
                model.object_class(class).map(|class| class.name())
            }
            SubscribeInteraction { class, .. }
            | SubscribeInteractionInRegions { class, .. }
            | UnsubscribeInteraction(class)
            | UnsubscribeInteractionInRegions { class, .. } => {
                model.interaction_class(class).map(|class| class.name())
            }
            _ => return Ok(()),
        };
        if name.is_ok_and(|name| below_manager(name).is_some()) {
            self.tasks.push_back(Task::ReadSubscriptions);
        }
        Ok(())
    }

    /// It is kept until now, so that its resignation can still be reported.
    pub fn forget(&mut self, federate: FederateHandle) {
        self.set_period(federate, None, Default::default());
        self.reported_milliseconds.remove(&federate);
        self.state.modules.remove(&federate);
        self.state.serials.remove(&federate);
        self.state.logged.remove(&federate);
        for switch in REPORTING {
            self.state.switched_on.remove(&(switch, federate));
        }
        self.decide_on_following();
    }
}

impl Driver<'_> {
    pub async fn add_federate(&mut self, federate: FederateHandle, host: &str, modules: &[Module]) {
        self.outboxes.set_host(federate, host[..host.floor_char_boundary(HOST_BYTES)].into());
        let mut brought: Vec<(String, usize)> = Vec::new();
        for module in modules {
            let is_new = |place: &usize| brought.iter().all(|(_, other)| other != place);
            let place = self.setup.module_like(module).filter(is_new);
            brought.extend(place.map(|place| (module.name().to_owned(), place)));
        }
        if !brought.is_empty() {
            self.mom.state.modules.insert(federate, brought);
        }
        for switch in self.mom.initially_on.clone() {
            self.mom.keep_switch(federate, switch, true);
        }
        if self.mom.state.has_federate_objects {
            self.register(vec![federate]).await;
        }
        self.mom.note_change(FEDERATION, HLAfederatesInFederation);
    }

    /// Returns the removal of a leaving federate's object. Only the federation and time managers
    /// still have that federate.
    pub async fn remove_federate(
        &mut self,
        federate: FederateHandle,
        lost: Option<&str>,
    ) -> Option<Addressed> {
        if let Some(fault) =
            lost.filter(|_| self.mom.wanted.report(federate, HLAreportFederateLost).is_some())
            && let Ok(member) = self.federation.identify(federate, self.effects).await
        {
            let granted = self.time.figures(federate, self.effects).await.time;
            let values = vec![
                ("federateName", text(&member.name)),
                ("timeStamp", time(Some(granted))),
                ("faultDescription", text(fault)),
            ];
            self.mom.report(federate, HLAreportFederateLost, values);
        }
        self.mom.note_saves();
        if self.mom.wanted.is_anything() {
            self.mom.tasks.push_back(Task::ReadSubscriptions);
        }
        self.mom.note_change(FEDERATION, HLAfederatesInFederation);
        let object = self.mom.state.objects.remove(&federate)?;
        self.mom.subjects.remove(&object);
        Some(self.object.delete_own(object, self.effects).await)
    }

    pub(super) async fn read_subscriptions(&mut self) {
        let demand = self.object.demand_for_management(self.effects).await;
        self.mom.wanted = Wanted::of(&demand, &self.mom.vocabulary, &self.setup.model);
        if self.mom.state.objects.is_empty() {
            self.mom.save_progress = self.saves.save_progress(self.effects).await;
        }
        if self.mom.wanted.the_federation && !self.mom.state.objects.contains_key(&FEDERATION) {
            self.register(vec![FEDERATION]).await;
        }
        if self.mom.wanted.federates && !self.mom.state.has_federate_objects {
            self.mom.state.has_federate_objects = true;
            self.register(self.outboxes.federates()).await;
        }
        self.mom.decide_on_following();
    }

    /// Registers the federation's object, or those of these federates.
    async fn register(&mut self, subjects: Vec<FederateHandle>) {
        let model = &self.setup.model;
        let vocabulary = &self.mom.vocabulary;
        let class =
            if subjects == [FEDERATION] { vocabulary.federation } else { vocabulary.federate };
        let Some(class) = class.and_then(|class| model.object_class(class).ok()) else { return };
        let objects = subjects.iter().map(|&subject| match subject {
            FEDERATION => ("HLAmanager.HLAfederation".to_owned(), Vec::new()),
            _ => (
                format!("HLAmanager.HLAfederate.{}", subject.raw()),
                point(model, class.dimensions(), &[("federate", subject.raw().into())]),
            ),
        });
        let objects = self.object.register_own(class.handle(), objects.collect(), self.effects);
        for (subject, object) in subjects.iter().copied().zip(objects.await) {
            self.mom.state.objects.insert(subject, object);
            self.mom.subjects.insert(object, subject);
        }
    }
}
