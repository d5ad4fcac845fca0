//! What each federate publishes and subscribes to.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use quartic_model::ErrorKind::*;
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, RegionHandle,
};
use quartic_transport::{Associations, DeclarationRequest, Message, Reception, Subject, Terms};

use super::Checker;
use super::sends::Policy;
use super::verdict::{Judged, all_of, refuse_if};
use crate::tally::{Case, Service};
use crate::world::RATES;

type ClassAttribute = (ObjectClassHandle, AttributeHandle);
/// Where a subscription holds: in a region, or with `None` everywhere.
type Place = Option<RegionHandle>;

#[derive(Default)]
pub struct Declarations {
    pub published: BTreeSet<ClassAttribute>,
    pub subscribed: BTreeMap<ClassAttribute, Interest>,
    pub published_interactions: BTreeMap<InteractionClassHandle, Policy>,
    pub subscribed_interactions: BTreeMap<InteractionClassHandle, Interest>,
    pub published_directed: BTreeSet<(ObjectClassHandle, InteractionClassHandle)>,
    /// With whether it is universal.
    pub subscribed_directed: BTreeMap<(ObjectClassHandle, InteractionClassHandle), bool>,
    /// What its new objects start with, where it has changed that.
    pub defaults: BTreeMap<ClassAttribute, Policy>,
    /// Of what it publishes, what it was last told is wanted.
    pub told_to_register: BTreeSet<ObjectClassHandle>,
    pub told_to_send: BTreeSet<InteractionClassHandle>,
}

#[derive(Default)]
pub struct Interest {
    pub reception: Reception,
    /// Its name, and its value in hertz.
    pub rate: Option<(&'static str, f64)>,
    /// With whether it is active there. It is never empty.
    pub places: BTreeMap<Place, bool>,
}

impl Interest {
    pub fn is_active(&self) -> bool {
        self.places.values().any(|&active| active)
    }

    /// The least time between two updates that may be lost.
    pub fn period(&self) -> Duration {
        self.rate.map_or(Duration::ZERO, |(_, hertz)| Duration::from_secs(1) / hertz as u32)
    }
}

impl Declarations {
    pub fn publishes(&self, class: ObjectClassHandle) -> bool {
        self.published.iter().any(|published| published.0 == class)
    }

    pub fn subscribes_in(&self, region: RegionHandle) -> bool {
        let mut all = self.subscribed.values().chain(self.subscribed_interactions.values());
        all.any(|interest| interest.places.contains_key(&Some(region)))
    }
}

/// Adds places on these terms, or with `None` takes them away. Returns the topics that are gone.
fn change<Topic: Ord + Copy>(
    interests: &mut BTreeMap<Topic, Interest>,
    places: Vec<(Topic, Place)>,
    terms: Option<(Reception, Terms)>,
) -> Judged<Vec<Topic>> {
    let Some((reception, Terms { passive, rate })) = terms else {
        for (topic, place) in places {
            interests.entry(topic).and_modify(|interest| _ = interest.places.remove(&place));
        }
        return Ok(interests.extract_if(.., |_, it| it.places.is_empty()).map(|it| it.0).collect());
    };
    let rate = rate.map(|name| RATES.into_iter().find(|rate| rate.0 == name));
    let rate = rate.map(|rate| rate.ok_or(InvalidUpdateRateDesignator)).transpose()?;
    for (topic, place) in places {
        let interest = interests.entry(topic).or_default();
        interest.reception = reception;
        interest.rate = rate;
        interest.places.insert(place, !passive);
    }
    Ok(Vec::new())
}

fn in_regions(class: ObjectClassHandle, sets: &Associations) -> Vec<(ClassAttribute, Place)> {
    let mut places = Vec::new();
    for (attributes, regions) in sets {
        for &attribute in attributes {
            places.extend(regions.iter().map(|&region| ((class, attribute), Some(region))));
        }
    }
    places
}

impl Checker {
    pub(super) fn attributes_of(&self, class: ObjectClassHandle) -> &'static [AttributeHandle] {
        self.model.object_class(class).expect("the federates use real classes").attributes()
    }

    /// These attributes of the class, or with `None` all, each paired with the class.
    pub(super) fn defined(
        &self,
        class: ObjectClassHandle,
        attributes: Option<&[AttributeHandle]>,
    ) -> Judged<Vec<ClassAttribute>> {
        let all = self.attributes_of(class);
        let attributes = attributes.unwrap_or(all);
        refuse_if([(attributes.iter().any(|it| !all.contains(it)), AttributeNotDefined)])?;
        Ok(attributes.iter().map(|&attribute| (class, attribute)).collect())
    }

    pub(super) fn declare(
        &mut self,
        federate: FederateHandle,
        request: DeclarationRequest,
    ) -> Judged<Service> {
        use DeclarationRequest::*;
        let everywhere = |keys: Vec<_>| keys.into_iter().map(|key| (key, None)).collect();
        let service = match request {
            PublishAttributes { class, attributes } => {
                let mut attributes = self.defined(class, Some(&attributes))?;
                let privilege = (class, self.model.privilege_to_delete());
                let declarations = &mut self.member(federate).declarations;
                if !attributes.is_empty() && !declarations.publishes(class) {
                    attributes.push(privilege);
                }
                declarations.published.extend(attributes);
                self.review_objects();
                Service::PublishAttributes
            }
            UnpublishAttributes { class, attributes } => {
                self.unpublish(federate, class, attributes.as_deref())?;
                Service::UnpublishAttributes
            }
            SubscribeAttributes { class, attributes, reception, terms } => {
                let places = everywhere(self.defined(class, Some(&attributes))?);
                self.subscribe(federate, places, Some((reception, terms)))?;
                Service::SubscribeAttributes
            }
            UnsubscribeAttributes { class, attributes } => {
                let places = everywhere(self.defined(class, attributes.as_deref())?);
                self.subscribe(federate, places, None)?;
                Service::UnsubscribeAttributes
            }
            SubscribeAttributesInRegions { class, associations, reception, terms } => {
                self.check_associations(federate, class, &associations, true)?;
                let places = in_regions(class, &associations);
                self.subscribe(federate, places, Some((reception, terms)))?;
                Service::SubscribeAttributesInRegions
            }
            UnsubscribeAttributesInRegions { class, associations } => {
                self.check_associations(federate, class, &associations, false)?;
                self.subscribe(federate, in_regions(class, &associations), None)?;
                Service::UnsubscribeAttributesInRegions
            }
            PublishInteraction(class) => {
                let policy = self.declared_policy(class);
                let published = &mut self.member(federate).declarations.published_interactions;
                published.entry(class).or_insert(policy);
                Service::PublishInteraction
            }
            UnpublishInteraction(class) => {
                let declarations = &mut self.member(federate).declarations;
                declarations.published_interactions.remove(&class);
                declarations.told_to_send.remove(&class);
                Service::UnpublishInteraction
            }
            SubscribeInteraction { class, reception, terms } => {
                self.listen(federate, class, None, Some((reception, terms)))?;
                Service::SubscribeInteraction
            }
            UnsubscribeInteraction(class) => {
                self.listen(federate, class, None, None)?;
                Service::UnsubscribeInteraction
            }
            SubscribeInteractionInRegions { class, regions, reception, terms } => {
                self.check_usable(federate, self.dimensions_of(class), &regions)?;
                self.listen(federate, class, Some(regions), Some((reception, terms)))?;
                Service::SubscribeInteractionInRegions
            }
            UnsubscribeInteractionInRegions { class, regions } => {
                self.check_own(federate, &regions)?;
                self.listen(federate, class, Some(regions), None)?;
                Service::UnsubscribeInteractionInRegions
            }
            PublishDirected { class, interactions } => {
                let keys = self.directable(class, Some(interactions))?;
                self.member(federate).declarations.published_directed.extend(keys);
                Service::PublishDirected
            }
            UnpublishDirected { class, interactions } => {
                let keys = self.directable(class, interactions)?;
                self.member(federate)
                    .declarations
                    .published_directed
                    .retain(|it| !keys.contains(it));
                Service::UnpublishDirected
            }
            SubscribeDirected { class, interactions, universally } => {
                let keys = self.directable(class, Some(interactions))?.into_iter();
                let subscribed = &mut self.member(federate).declarations.subscribed_directed;
                subscribed.extend(keys.map(|key| (key, universally)));
                Service::SubscribeDirected
            }
            UnsubscribeDirected { class, interactions } => {
                self.unsubscribe_directed(federate, self.directable(class, interactions)?);
                Service::UnsubscribeDirected
            }
        };
        self.advise_publishers();
        Ok(service)
    }

    fn unpublish(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: Option<&[AttributeHandle]>,
    ) -> Judged {
        let is_acquiring = self.wanted_by(federate).into_iter().any(|(object, attribute)| {
            self.objects[&object].known_as[&federate] == class
                && attributes.is_none_or(|some| some.contains(&attribute))
        });
        let keys = self.defined(class, attributes);
        all_of([keys.clone().map(drop), refuse_if([(is_acquiring, OwnershipAcquisitionPending)])])?;

        let keys = keys?;
        let declarations = &mut self.member(federate).declarations;
        declarations.published.retain(|it| !keys.contains(it));
        if !declarations.publishes(class) {
            declarations.told_to_register.remove(&class);
        }
        self.disown_unpublished(federate);
        self.review_objects();
        Ok(())
    }

    fn subscribe(
        &mut self,
        federate: FederateHandle,
        places: Vec<(ClassAttribute, Place)>,
        terms: Option<(Reception, Terms)>,
    ) -> Judged {
        let gone = change(&mut self.member(federate).declarations.subscribed, places, terms)?;
        self.review_objects();
        if !gone.is_empty() {
            self.withdraw(federate, |message| without(message, &gone));
        }
        Ok(())
    }

    fn listen(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        regions: Option<Vec<RegionHandle>>,
        terms: Option<(Reception, Terms)>,
    ) -> Judged {
        let places = regions.map_or(vec![(class, None)], |regions| {
            regions.into_iter().map(|region| (class, Some(region))).collect()
        });
        let interests = &mut self.member(federate).declarations.subscribed_interactions;
        if !change(interests, places, terms)?.is_empty() {
            self.withdraw(federate, |message| {
                (message.subject != Subject::Interaction(class)).then(|| message.clone())
            });
        }
        Ok(())
    }

    pub(super) fn withdraw(
        &mut self,
        federate: FederateHandle,
        wanted: impl Fn(&Arc<Message>) -> Option<Arc<Message>>,
    ) {
        let dropped = self.revise_waiting(federate, wanted);
        self.tally.case(Case::DroppedByUnsubscribing, dropped);
        self.settle();
    }
}

/// What is left of a message without these attributes.
fn without(message: &Arc<Message>, gone: &[ClassAttribute]) -> Option<Arc<Message>> {
    let Subject::Update(_, class) = message.subject else { return Some(message.clone()) };
    let mut rest = Message::clone(message);
    rest.values.retain(|(raw, _)| !gone.contains(&(class, AttributeHandle::from_raw(*raw))));
    (!rest.values.is_empty()).then(|| Arc::new(rest))
}
