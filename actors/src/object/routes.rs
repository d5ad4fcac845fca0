//! Who gets what is sent, grouped so that a send costs the same however many receive it.
//!
//! Routes are a cache: they are built at the first send after a change. Equal audiences are one
//! allocation, which is how the time manager sees that different senders' messages can share a run.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::{
    FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, RegionHandle,
};
use quartic_transport::{Reception, Switch};

use super::discovery::Subscription;
use super::pool::Pool;
use super::{Instance, Objects};
use crate::core::batch::Audience;
use crate::core::declarations::Topic;
use crate::core::effects::Effects;
use crate::core::interests::Interests;

/// A federate can send with any set of its regions, so the routes that are kept for sets are bounded.
const REGIONAL_ROUTES: usize = 1 << 16;

/// All that decides what a federate sees of a send.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct View<Class, Interest> {
    /// The class as which it knows the object, or receives the interaction.
    pub class: Class,
    pub interest: Interest,
    pub conveys_regions: bool,
    pub constrained: bool,
}

#[derive(Clone)]
pub struct ObjectRoute {
    /// Its interest holds the attributes that are in scope for any of the audience.
    pub view: View<ObjectClassHandle, Arc<Subscription>>,
    pub audience: Audience,
    /// Which of those each wants, unless all want all.
    pub interests: Option<Arc<Interests>>,
    /// Whether they take values just as they are sent: at any rate, and without regions.
    pub is_plain: bool,
}

pub type InteractionRoute = (View<InteractionClassHandle, Reception>, Audience);

/// A class's name, and its routes.
type InteractionRoutes = (Arc<str>, Vec<InteractionRoute>);

#[derive(Default)]
pub struct Routes {
    /// Counts the changes that can affect any route.
    version: u64,
    audiences: Pool<[FederateHandle]>,
    interests: Pool<Interests>,
    interactions: HashMap<InteractionClassHandle, InteractionRoutes>,
    regional: HashMap<(InteractionClassHandle, Box<[RegionHandle]>), InteractionRoutes>,
    /// All the constrained federates, where the evaluation of subscriptions is delayed.
    pub constrained: Option<Audience>,
}

/// One object's routes.
#[derive(Clone, Default)]
pub struct CachedRoutes {
    version: Option<u64>,
    routes: Vec<ObjectRoute>,
}

impl CachedRoutes {
    pub fn invalidate(&mut self) {
        self.version = None;
    }

    pub fn get(&self) -> &[ObjectRoute] {
        &self.routes
    }
}

impl Routes {
    pub fn invalidate(&mut self) {
        self.version += 1;
        self.interactions.clear();
        self.constrained = None;
        self.invalidate_regional();
    }

    pub fn invalidate_regional(&mut self) {
        if !self.regional.is_empty() {
            self.regional = HashMap::default();
        }
    }

    #[inline]
    pub fn of_interaction(
        &self,
        class: InteractionClassHandle,
        regions: &[RegionHandle],
    ) -> Option<&InteractionRoutes> {
        match regions {
            [] => self.interactions.get(&class),
            _ => self.regional.get(&(class, regions.into())),
        }
    }

    pub fn audience(&mut self, members: Vec<FederateHandle>) -> Audience {
        self.audiences.share(members)
    }

    /// Groups an object's receivers. Those who differ only in which attributes they want are one
    /// audience, so that an update is addressed once however many subscriptions there are.
    fn of_object(
        &mut self,
        receivers: Vec<(FederateHandle, View<ObjectClassHandle, Arc<Subscription>>)>,
    ) -> Vec<ObjectRoute> {
        let mut routes = Vec::new();
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for (view, audience) in self.group(receivers) {
            let is_plain = !view.conveys_regions
                && view.interest.values().all(|interest| {
                    interest.rate.is_none() && interest.reception == Reception::default()
                });
            let key = (view.class, view.constrained);
            let route = ObjectRoute { view, audience, interests: None, is_plain };
            if is_plain { alike.entry(key).or_default().push(route) } else { routes.push(route) }
        }
        routes.extend(alike.into_values().map(|routes| self.unite(routes)));
        routes
    }

    fn unite(&mut self, mut routes: Vec<ObjectRoute>) -> ObjectRoute {
        if routes.len() == 1 {
            return routes.remove(0);
        }
        let mut wanted = Subscription::new();
        let mut members = Vec::new();
        let mut interests = Vec::new();
        for ObjectRoute { view, audience, .. } in &routes {
            for (&attribute, interest) in &*view.interest {
                wanted.entry(attribute).or_insert_with(|| interest.clone());
            }
            members.extend_from_slice(audience);
            let attributes = view.interest.keys().map(|attribute| attribute.raw());
            interests.push((attributes.collect(), audience.to_vec()));
        }
        members.sort_unstable();
        ObjectRoute {
            view: View { interest: Arc::new(wanted), ..routes[0].view },
            audience: self.audience(members),
            interests: Some(self.interests.share(Interests(interests))),
            is_plain: true,
        }
    }

    /// Groups receivers, which come in the order of their handles, by what they see.
    fn group<Seen: Ord>(
        &mut self,
        receivers: impl IntoIterator<Item = (FederateHandle, Seen)>,
    ) -> Vec<(Seen, Audience)> {
        let mut views: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (federate, view) in receivers {
            views.entry(view).or_default().push(federate);
        }
        views.into_iter().map(|(view, members)| (view, self.audience(members))).collect()
    }
}

impl Objects {
    fn view<Class, Interest>(
        &self,
        federate: FederateHandle,
        class: Class,
        interest: Interest,
    ) -> View<Class, Interest> {
        let conveys_regions = self.is_on(federate, Switch::ConveyRegionDesignatorSets);
        View { class, interest, conveys_regions, constrained: self.members[&federate].constrained }
    }

    #[inline]
    pub(super) fn has_stale_routes(&self, instance: &Instance) -> bool {
        instance.routes.version != Some(self.routes.version)
    }

    /// Brings an object's routes up to date.
    #[cold]
    pub(super) fn reroute_object(&mut self, object: ObjectHandle, effects: &mut Effects) {
        let instance = &self.instances[&object];
        let receivers = instance.known_as.iter().filter_map(|(&federate, &class)| {
            let in_scope = if instance.regions.is_empty() {
                self.subscription(federate, class)?.clone()
            } else {
                let matches = self.matches(instance, federate, class);
                Arc::new(
                    matches.map(|(attribute, interest, _)| (attribute, interest.clone())).collect(),
                )
            };
            (!in_scope.is_empty()).then(|| (federate, self.view(federate, class, in_scope)))
        });
        let receivers: Vec<_> = receivers.collect();
        self.expect_reflections(object, receivers.iter().map(|&(federate, _)| federate), effects);
        let routes = CachedRoutes {
            version: Some(self.routes.version),
            routes: self.routes.of_object(receivers),
        };
        self.instance_mut(object).routes = routes;
    }

    /// Brings the routes of a class that is sent with these regions up to date. Each federate
    /// receives it as the nearest class above it at which the federate subscribes there.
    #[inline]
    pub(super) fn route_interaction(
        &mut self,
        sent: InteractionClassHandle,
        regions: &[RegionHandle],
    ) {
        if self.routes.of_interaction(sent, regions).is_some() {
            return;
        }
        let Ok(definition) = self.model.interaction_class(sent) else { return };
        let overlaps = regions.iter().flat_map(|&region| &self.regions[region].overlaps);
        let overlapping: BTreeSet<_> = overlaps.map(|other| other.0).collect();
        let mut nearest = BTreeMap::new();
        for class in self.model.interaction_lineage(sent) {
            let Some(listeners) = self.listeners.get(&class) else { continue };
            let everywhere = || self.listeners_everywhere.get(&class).into_iter().flatten();
            let candidates: Vec<_> = match regions {
                [] => listeners.keys().collect(),
                _ => everywhere().chain(&overlapping).collect(),
            };
            for &federate in candidates {
                let Some(interest) = listeners.get(&federate) else { continue };
                let subscriber = (federate, Topic::Interaction(class), interest);
                if self.regions.reach(regions.iter(), subscriber).is_some() {
                    let view = || self.view(federate, class, interest.reception);
                    nearest.entry(federate).or_insert_with(view);
                }
            }
        }
        let routes = (definition.name().into(), self.routes.group(nearest));
        if regions.is_empty() {
            self.routes.interactions.insert(sent, routes);
        } else {
            if self.routes.regional.len() >= REGIONAL_ROUTES {
                self.routes.invalidate_regional();
            }
            self.routes.regional.insert((sent, regions.into()), routes);
        }
    }
}
