//! The attributes of `HLAfederate` and `HLAfederation`. A value is worked out when it is sent, and
//! only if someone subscribes to it.

use bytes::Bytes;
use quartic_model::FederateHandle;
use quartic_model::fom::Module;
use quartic_transport::{FederationRequest, Kind, Reply, Values};

use super::encoding::{count, flag, handle, list, text, time};
use super::names::Attribute;
use super::names::Conditional::{self, *};
use super::names::Periodic::{self, *};
use super::names::Static::{self, *};
use super::{Driver, FEDERATION};
use crate::core::batch::Addressed;
use crate::save_restore::{SaveLabel, SaveProgress};
use crate::time::Figures;

const VERSION: &str = concat!("Quartic ", env!("CARGO_PKG_VERSION"));

impl Driver<'_> {
    /// Updates the chosen ones of the attributes that anyone wants.
    pub(super) async fn update(
        &mut self,
        subject: FederateHandle,
        is_chosen: impl Fn(Attribute) -> bool,
        sends: &mut Vec<Addressed>,
    ) {
        if !self.mom.state.objects.contains_key(&subject) {
            return;
        }
        let wanted = self.mom.wanted.attributes(subject).keys().copied();
        let chosen: Vec<_> = wanted.filter(|&attribute| is_chosen(attribute)).collect();
        let mut values = Vec::new();
        let mut figures = None;
        for attribute in chosen {
            let value = match attribute {
                Attribute::Switch(switch) => {
                    self.setting(subject, FederationRequest::GetSwitch(switch)).await
                }
                Attribute::Static(name) => self.static_value(subject, name).await,
                Attribute::Conditional(name) => self.conditional_value(subject, name).await,
                Attribute::Periodic(name) => self.periodic_value(subject, name, &mut figures).await,
            };
            values.extend(value.map(|value| (attribute, value)));
        }
        self.send_values(subject, values, sends).await;
    }

    pub(super) async fn send_values(
        &mut self,
        subject: FederateHandle,
        values: Vec<(Attribute, Bytes)>,
        sends: &mut Vec<Addressed>,
    ) {
        let wanted = self.mom.wanted.attributes(subject);
        let values =
            values.into_iter().filter_map(|(name, value)| Some((wanted.get(&name)?.raw(), value)));
        let values: Values = values.collect();
        if let Some(&object) = self.mom.state.objects.get(&subject).filter(|_| !values.is_empty()) {
            sends.extend(self.object.address_own(object, values, self.effects).await);
        }
    }

    async fn setting(
        &mut self,
        subject: FederateHandle,
        request: FederationRequest,
    ) -> Option<Bytes> {
        match self.federation.serve(subject, request, self.effects).await.ok()? {
            Reply::Flag(on) => Some(flag(on)),
            Reply::ResignAction(action) => Some(self.mom.vocabulary.edition.resign_action(action)),
            _ => None,
        }
    }

    /// `None` for the federation, which has no logical time.
    async fn figures(&mut self, subject: FederateHandle) -> Option<Figures> {
        self.outboxes.get(subject)?;
        Some(self.time.figures(subject, self.effects).await)
    }

    async fn static_value(&mut self, subject: FederateHandle, name: Static) -> Option<Bytes> {
        let member = self.federation.identify(subject, self.effects).await.ok();
        Some(match name {
            HLAfederateHandle => handle(subject.raw()),
            HLAfederateName => text(&member?.name),
            HLAfederateType => text(&member?.federate_type),
            HLAfederationName => text(&self.setup.name),
        })
    }

    async fn conditional_value(
        &mut self,
        subject: FederateHandle,
        name: Conditional,
    ) -> Option<Bytes> {
        let setup = self.setup;
        let state = &self.mom.state;
        let SaveProgress { last, next, is_saving, is_restoring } = &self.mom.save_progress;
        let label = |mark: &Option<SaveLabel>| text(mark.as_ref().map_or("", |(label, _)| label));
        let moment = |mark: &Option<SaveLabel>| time(mark.as_ref().and_then(|(_, time)| *time));
        Some(match name {
            HLARTIversion => text(VERSION),
            HLAFOMmoduleDesignatorList if subject == FEDERATION => {
                list(self.distinct_modules().into_iter().map(|module| text(module.name())))
            }
            HLAFOMmoduleDesignatorList => {
                list(state.modules.get(&subject).into_iter().flatten().map(|(name, _)| text(name)))
            }
            HLAfederateHost => text(&self.outboxes.get(subject)?.host),
            HLAfederateState if *is_saving => count(3),
            HLAfederateState if *is_restoring => count(5),
            HLAfederateState => count(1),
            HLAautomaticResignAction => {
                self.setting(subject, FederationRequest::GetAutomaticResignAction).await?
            }
            HLAconveyProducingFederate => flag(true),
            HLAreportServiceFile => text(if state.logged.contains(&subject) { "log" } else { "" }),
            HLAtimeConstrained => flag(self.figures(subject).await?.constrained),
            HLAtimeRegulating => flag(self.figures(subject).await?.lookahead.is_some()),
            HLAasynchronousDelivery => flag(self.figures(subject).await?.asynchronous),
            HLAtimeManagerState => flag(self.figures(subject).await?.advancing),
            HLAfederatesInFederation => {
                list(self.outboxes.federates().into_iter().map(|federate| handle(federate.raw())))
            }
            HLAMIMdesignator => {
                let name = setup.mim.as_ref().map(Module::name);
                let own = name.filter(|&name| name != Module::evolved_mim().name());
                text(own.unwrap_or("HLAstandardMIM"))
            }
            HLAcurrentFDD => text(&setup.model.to_module(&setup.name).text()),
            HLAtimeImplementationName => text(setup.timing.time_type.name()),
            HLAlastSaveName => label(last),
            HLAlastSaveTime => moment(last),
            HLAnextSaveName => label(next),
            HLAnextSaveTime => moment(next),
        })
    }

    /// `figures` keeps the time manager's answer from one attribute to the next.
    async fn periodic_value(
        &mut self,
        federate: FederateHandle,
        name: Periodic,
        figures: &mut Option<Figures>,
    ) -> Option<Bytes> {
        if figures.is_none() {
            *figures = self.figures(federate).await;
        }
        let figures = figures.as_ref()?;
        let received = &self.outboxes.get(federate)?.received;
        let object_counts = self.object.object_counts(federate, self.effects);
        Some(match name {
            HLAlogicalTime => time(Some(figures.time)),
            HLAlookahead => time(figures.lookahead),
            HLAGALT => time(figures.galt),
            HLALITS => time(figures.lits),
            HLAROlength => count(figures.held),
            HLATSOlength => count(figures.queued),
            HLAupdatesSent => count(figures.sent[Kind::Update as usize]),
            HLAinteractionsSent => count(figures.sent[Kind::Interaction as usize]),
            HLAdirectedInteractionsSent => count(figures.sent[Kind::Directed as usize]),
            HLAreflectionsReceived => count(received.messages[Kind::Update as usize]),
            HLAinteractionsReceived => count(received.messages[Kind::Interaction as usize]),
            HLAdirectedInteractionsReceived => count(received.messages[Kind::Directed as usize]),
            HLAobjectInstancesRegistered => count(object_counts.await.registered),
            HLAobjectInstancesUpdated => count(object_counts.await.updated.values().sum::<u64>()),
            HLAobjectInstancesDeleted => count(figures.sent[Kind::Removal as usize]),
            HLAobjectInstancesDiscovered => count(received.discoveries),
            HLAobjectInstancesReflected => count(received.reflected.values().sum::<u64>()),
            HLAobjectInstancesRemoved => count(received.messages[Kind::Removal as usize]),
            HLAobjectInstancesThatCanBeDeleted => {
                count(object_counts.await.deletable.values().sum::<u64>())
            }
            HLAtimeGrantedTime | HLAtimeAdvancingTime => {
                let state = usize::from(name == HLAtimeAdvancingTime);
                let spent = [figures.spent_granted, figures.spent_advancing][state].as_millis();
                let reported = self.mom.reported_milliseconds.entry(federate).or_default();
                count(spent.saturating_sub(std::mem::replace(&mut reported[state], spent)))
            }
        })
    }

    pub(super) async fn follow_saves(&mut self) {
        let now = self.saves.save_progress(self.effects).await;
        let before = std::mem::replace(&mut self.mom.save_progress, now.clone());
        let mom = &mut self.mom;
        if before.last != now.last {
            mom.note_change(FEDERATION, HLAlastSaveName);
            mom.note_change(FEDERATION, HLAlastSaveTime);
        }
        if before.next != now.next {
            mom.note_change(FEDERATION, HLAnextSaveName);
            mom.note_change(FEDERATION, HLAnextSaveTime);
        }
        if (before.is_saving, before.is_restoring) != (now.is_saving, now.is_restoring) {
            for federate in self.outboxes.federates() {
                mom.note_change(federate, HLAfederateState);
            }
        }
    }
}
