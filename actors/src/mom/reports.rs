//! The MOM's reports, and the requests that they answer.

use std::collections::{BTreeMap, HashSet};

use bytes::Bytes;
use quartic_model::fom::Module;
use quartic_model::{
    AttributeHandle, Error, ErrorKind, FederateHandle, InteractionClassHandle, ObjectClassHandle,
    ObjectHandle, Result,
};
use quartic_transport::Kind;

use super::commands::Command;
use super::encoding::{TRANSPORTATIONS, count, flag, handle, list, object, record, text};
use super::names::Query::{self, *};
use super::names::Report::{self, *};
use super::vocabulary::{parameter, point};
use super::{Driver, FEDERATION, Mom, Task};
use crate::core::batch::Addressed;
use crate::core::counts::{ByCategory, Received};
use crate::object::{DeclaredBy, ObjectInformation};

pub type Parameters = Vec<(&'static str, Bytes)>;

pub struct PendingReport {
    pub class: InteractionClassHandle,
    /// The federate that it is about, or the federation.
    pub subject: FederateHandle,
    pub service_group: Option<u64>,
    pub values: Parameters,
}

fn attributes(all: impl IntoIterator<Item = AttributeHandle>) -> Bytes {
    list(all.into_iter().map(|attribute| handle(attribute.raw())))
}

fn interactions(all: impl IntoIterator<Item = InteractionClassHandle>) -> Bytes {
    list(all.into_iter().map(|class| handle(class.raw())))
}

fn counts(all: impl IntoIterator<Item = (u32, u64)>) -> Bytes {
    list(all.into_iter().map(|(class, number)| record([handle(class), count(number)])))
}

fn object_counts(objects: BTreeMap<ObjectClassHandle, u64>) -> Parameters {
    let objects = objects.into_iter().map(|(class, number)| (class.raw(), number));
    vec![("objectInstanceCounts", counts(objects))]
}

impl Mom {
    /// Sends a report about a federate or the federation, if anyone subscribes to it.
    pub(super) fn report(&mut self, subject: FederateHandle, name: Report, values: Parameters) {
        if let Some(class) = self.wanted.report(subject, name) {
            let report = PendingReport { class, subject, service_group: None, values };
            self.tasks.push_back(Task::Report(report));
        }
    }

    /// One report for each class, or else one that says that there are none.
    fn report_classes(
        &mut self,
        federate: FederateHandle,
        name: Report,
        classes: Vec<(ObjectClassHandle, Parameters)>,
    ) {
        let number = ("numberOfClasses", count(classes.len()));
        if classes.is_empty() {
            let is_directed = matches!(
                name,
                HLAreportDirectedInteractionPublication | HLAreportDirectedInteractionSubscription
            );
            let none = is_directed.then(|| ("interactionClassList", list([])));
            self.report(federate, name, none.into_iter().chain([number.clone()]).collect());
        }
        for (class, mut values) in classes {
            values.extend([number.clone(), ("objectClass", handle(class.raw()))]);
            self.report(federate, name, values);
        }
    }

    fn report_directed(
        &mut self,
        federate: FederateHandle,
        name: Report,
        classes: impl Iterator<Item = (ObjectClassHandle, Vec<InteractionClassHandle>)>,
    ) {
        let classes =
            (classes.filter(|(_, directed)| !directed.is_empty())).map(|(class, directed)| {
                (class, vec![("interactionClassList", interactions(directed))])
            });
        self.report_classes(federate, name, classes.collect());
    }

    /// One report for each transportation.
    fn report_messages(
        &mut self,
        federate: FederateHandle,
        name: Report,
        kind: Kind,
        messages: &ByCategory,
    ) {
        let parameter = match name {
            HLAreportUpdatesSent => "updateCounts",
            HLAreportReflectionsReceived => "reflectCounts",
            _ => "interactionCounts",
        };
        for transportation in TRANSPORTATIONS {
            let values = vec![
                ("transportation", self.vocabulary.edition.transportation(transportation)),
                (parameter, counts(messages.of(kind, transportation))),
            ];
            self.report(federate, name, values);
        }
    }

    fn report_publications(&mut self, federate: FederateHandle, declared: DeclaredBy) {
        let classes = (declared.published.into_iter())
            .map(|(class, published)| (class, vec![("attributeList", attributes(published))]));
        self.report_classes(federate, HLAreportObjectClassPublication, classes.collect());
        let published = ("interactionClassList", interactions(declared.published_interactions));
        self.report(federate, HLAreportInteractionPublication, vec![published]);
        let directed = (declared.directed.into_iter())
            .map(|(class, directed)| (class, directed.published.into_iter().collect()));
        self.report_directed(federate, HLAreportDirectedInteractionPublication, directed);
    }

    fn report_subscriptions(&mut self, federate: FederateHandle, declared: DeclaredBy) {
        let classes =
            declared.subscribed.into_iter().map(|((class, active), (rate, subscribed))| {
                let values = vec![
                    ("active", flag(active)),
                    ("maxUpdateRate", text(rate.as_deref().unwrap_or("HLAdefaultUpdateRate"))),
                    ("attributeList", attributes(subscribed)),
                ];
                (class, values)
            });
        self.report_classes(federate, HLAreportObjectClassSubscription, classes.collect());
        let subscribed = (declared.subscribed_interactions.into_iter())
            .map(|(class, active)| record([handle(class.raw()), flag(active)]));
        let subscribed = ("interactionClassList", list(subscribed));
        self.report(federate, HLAreportInteractionSubscription, vec![subscribed]);
        let directed = (declared.directed.into_iter())
            .map(|(class, directed)| (class, directed.subscribed.into_keys().collect()));
        self.report_directed(federate, HLAreportDirectedInteractionSubscription, directed);
    }
}

impl Driver<'_> {
    pub(super) async fn address(&mut self, report: PendingReport) -> Option<Addressed> {
        let PendingReport { class, subject, service_group, mut values } = report;
        let model = &self.setup.model;
        let mut at = Vec::from_iter(service_group.map(|group| ("serviceGroup", group)));
        if subject != FEDERATION {
            values.push(("federate", handle(subject.raw())));
            at.push(("federate", subject.raw().into()));
        }
        let extent = point(model, model.interaction_class(class).ok()?.dimensions(), &at);
        let values = (values.into_iter())
            .filter_map(|(name, value)| Some((parameter(model, class, name)?.raw(), value)));
        Some(self.object.address_report(class, values.collect(), extent, self.effects).await)
    }

    /// Answers a request about a federate or the federation.
    pub(super) async fn answer(
        &mut self,
        subject: FederateHandle,
        query: Query,
        command: &Command,
    ) -> Result<()> {
        match query {
            HLArequestFOMmoduleData => {
                let index = command.read("FOMmoduleIndicator", |value| value.count())?;
                let data = self.contents(self.module_of(subject, index)?)?;
                let values = vec![("FOMmoduleIndicator", count(index)), ("FOMmoduleData", data)];
                self.mom.report(subject, HLAreportFOMmoduleData, values);
            }
            HLArequestMIMdata => {
                let mim = self.setup.mim.clone().unwrap_or_else(Module::standard_mim);
                self.mom.report(subject, HLAreportMIMdata, vec![("MIMdata", self.contents(&mim)?)]);
            }
            HLArequestSynchronizationPoints => {
                let points = self.federation.list_points(self.effects).await;
                let labels = ("syncPoints", list(points.keys().map(|label| text(label))));
                self.mom.report(subject, HLAreportSynchronizationPoints, vec![labels]);
            }
            HLArequestSynchronizationPointStatus => self.report_points(command).await?,
            // Only a user's MIM can ask the rest of the federation.
            _ if subject == FEDERATION => {}
            HLArequestPublications => {
                let declared = self.object.declared_by(subject, self.effects).await;
                self.mom.report_publications(subject, declared);
            }
            HLArequestSubscriptions => {
                let declared = self.object.declared_by(subject, self.effects).await;
                self.mom.report_subscriptions(subject, declared);
            }
            HLArequestObjectInstanceInformation => {
                let asked = command.object()?;
                let known = self.object.object_information(subject, asked, self.effects).await;
                let values = information(asked, known);
                self.mom.report(subject, HLAreportObjectInstanceInformation, values);
            }
            HLArequestObjectInstancesThatCanBeDeleted => {
                let objects = self.object.object_counts(subject, self.effects).await.deletable;
                let values = object_counts(objects);
                self.mom.report(subject, HLAreportObjectInstancesThatCanBeDeleted, values);
            }
            HLArequestObjectInstancesUpdated => {
                let objects = self.object.object_counts(subject, self.effects).await.updated;
                self.mom.report(subject, HLAreportObjectInstancesUpdated, object_counts(objects));
            }
            HLArequestObjectInstancesReflected => {
                let objects = ("objectInstanceCounts", counts(self.received(subject).reflected));
                self.mom.report(subject, HLAreportObjectInstancesReflected, vec![objects]);
            }
            HLArequestUpdatesSent => {
                self.report_sent(subject, HLAreportUpdatesSent, Kind::Update).await
            }
            HLArequestInteractionsSent => {
                self.report_sent(subject, HLAreportInteractionsSent, Kind::Interaction).await
            }
            HLArequestDirectedInteractionsSent => {
                self.report_sent(subject, HLAreportDirectedInteractionsSent, Kind::Directed).await
            }
            HLArequestReflectionsReceived => {
                self.report_received(subject, HLAreportReflectionsReceived, Kind::Update)
            }
            HLArequestInteractionsReceived => {
                self.report_received(subject, HLAreportInteractionsReceived, Kind::Interaction)
            }
            HLArequestDirectedInteractionsReceived => {
                self.report_received(subject, HLAreportDirectedInteractionsReceived, Kind::Directed)
            }
        }
        Ok(())
    }

    async fn report_points(&mut self, command: &Command) -> Result<()> {
        // The MIM of 2010 gives this request no parameter, so there it asks about all.
        let label = command.has("syncPointName").then(|| command.text("syncPointName"));
        let mut points = self.federation.list_points(self.effects).await;
        if let Some(label) = label.transpose()? {
            let federates = points.remove(label.as_str()).unwrap_or_default();
            points = [(label.into(), federates)].into();
        }
        for (label, federates) in points {
            let federates = federates.into_iter().map(|(federate, achieved)| {
                record([handle(federate.raw()), count(if achieved { 3 } else { 2 })])
            });
            let values =
                vec![("syncPointName", text(&label)), ("syncPointFederates", list(federates))];
            self.mom.report(FEDERATION, HLAreportSynchronizationPointStatus, values);
        }
        Ok(())
    }

    fn received(&self, federate: FederateHandle) -> Received {
        self.outboxes.get(federate).map(|outbox| outbox.received.clone()).unwrap_or_default()
    }

    async fn report_sent(&mut self, federate: FederateHandle, name: Report, kind: Kind) {
        let sent = self.time.figures(federate, self.effects).await.sent_by_category;
        self.mom.report_messages(federate, name, kind, &sent);
    }

    fn report_received(&mut self, federate: FederateHandle, name: Report, kind: Kind) {
        self.mom.report_messages(federate, name, kind, &self.received(federate).by_category);
    }

    /// The federation's modules. Of identical ones only the first is listed.
    pub(super) fn distinct_modules(&self) -> Vec<&Module> {
        let mut seen = HashSet::new();
        self.setup.modules.iter().filter(|module| seen.insert(&module.content()[..])).collect()
    }

    fn module_of(&self, subject: FederateHandle, index: usize) -> Result<&Module> {
        let modules = match self.mom.state.modules.get(&subject) {
            _ if subject == FEDERATION => self.distinct_modules(),
            brought => (brought.into_iter().flatten())
                .filter_map(|&(_, place)| self.setup.modules.get(place))
                .collect(),
        };
        modules.get(index).copied().ok_or_else(|| {
            let message =
                format!("there is no module {index} among {}, counted from 0", modules.len());
            Error::new(ErrorKind::CouldNotOpenFOM, message)
        })
    }

    fn contents(&self, module: &Module) -> Result<Bytes> {
        let contents = text(&module.text());
        self.setup.limits.check_message(contents.len() as u64).map(|()| contents)
    }
}

fn information(asked: ObjectHandle, known_object: Option<ObjectInformation>) -> Parameters {
    let mut values = vec![("objectInstance", object(asked.raw()))];
    let owned =
        known_object.map_or_else(Vec::new, |ObjectInformation { registered, known, owned }| {
            values.push(("registeredClass", handle(registered.raw())));
            values.push(("knownClass", handle(known.raw())));
            owned
        });
    values.push(("ownedInstanceAttributeList", attributes(owned)));
    values
}
