//! Subscribing. A federate is interested in a topic for as long as it subscribes to it everywhere or
//! in any region. Its order, transportation and rate are those of its latest subscription.

use std::collections::BTreeMap;
use std::time::Duration;

use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, RegionHandle,
    Result,
};
use quartic_transport::{Associations, Reception, Terms};
use serde::{Deserialize, Serialize};

use super::{Declarations, Declared};
use crate::core::declarations::{Interest, InterestChange, Rate, Topic};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Entry {
    pub(super) interest: Interest,
    /// With whether each is active.
    pub(super) regions: BTreeMap<RegionHandle, bool>,
}

#[derive(Clone)]
pub enum Place {
    Everywhere,
    Regions(Vec<RegionHandle>),
}

impl Place {
    pub fn of(associations: Associations) -> Vec<(Vec<AttributeHandle>, Self)> {
        associations
            .into_iter()
            .map(|(attributes, regions)| (attributes, Self::Regions(regions)))
            .collect()
    }
}

impl Declarations {
    pub(super) fn attribute_places(
        &self,
        class: ObjectClassHandle,
        sets: Vec<(Vec<AttributeHandle>, Place)>,
    ) -> Result<Vec<(Topic, Place)>> {
        self.model.object_class(class)?;
        let mut places = Vec::new();
        for (mut attributes, place) in sets {
            self.check_attributes(class, &attributes)?;
            attributes.sort_unstable();
            attributes.dedup();
            for attribute in attributes {
                places.push((Topic::Attribute(class, attribute), place.clone()));
            }
        }
        Ok(places)
    }

    pub(super) fn interaction_place(
        &self,
        class: InteractionClassHandle,
        place: Place,
    ) -> Result<Vec<(Topic, Place)>> {
        self.model.interaction_class(class)?;
        Ok(vec![(Topic::Interaction(class), place)])
    }

    pub(super) fn subscribe(
        &mut self,
        federate: FederateHandle,
        places: Vec<(Topic, Place)>,
        reception: Reception,
        terms: Terms,
    ) -> Result<Declared> {
        let mut rate = None;
        if let Some(name) = terms.rate {
            let hertz = self.model.update_rate(&name)?;
            let period = Duration::try_from_secs_f64(hertz.recip()).unwrap_or(Duration::MAX);
            rate = (hertz > 0.0).then(|| Rate { period, name: name.into() });
        }

        let changes = places.into_iter().map(|(topic, place)| {
            let interest = &mut self.member(federate).subscribed.entry(topic).or_default().interest;
            interest.reception = reception;
            interest.rate = rate.clone();
            self.set_place(federate, topic, place, Some(!terms.passive))
        });
        Ok(Declared::Interests(changes.collect()))
    }

    pub(super) fn unsubscribe(
        &mut self,
        federate: FederateHandle,
        places: Vec<(Topic, Place)>,
    ) -> Result<Declared> {
        let changes =
            places.into_iter().map(|(topic, place)| self.set_place(federate, topic, place, None));
        Ok(Declared::Interests(changes.collect()))
    }

    /// `active` is `None` to take the subscription there back.
    fn set_place(
        &mut self,
        federate: FederateHandle,
        topic: Topic,
        place: Place,
        active: Option<bool>,
    ) -> InterestChange {
        let subscribed = &mut self.member(federate).subscribed;
        let entry = subscribed.entry(topic).or_default();
        let mut changed = Vec::new();
        match place {
            Place::Everywhere => entry.interest.everywhere = active,
            Place::Regions(regions) => {
                changed.extend(regions.into_iter().map(|region| (region, active)))
            }
        }
        for &(region, active) in &changed {
            match active {
                Some(active) => entry.regions.insert(region, active),
                None => entry.regions.remove(&region),
            };
        }
        entry.interest.active =
            entry.interest.everywhere == Some(true) || entry.regions.values().any(|&active| active);
        let remains = entry.interest.everywhere.is_some() || !entry.regions.is_empty();
        let interest = remains.then(|| entry.interest.clone());
        if !remains {
            subscribed.remove(&topic);
        }
        InterestChange { topic, interest, regions: changed }
    }
}
