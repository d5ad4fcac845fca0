//! What follows from how things stand: discoveries, offers and advisories.
//!
//! After a change the truth is worked out from nothing, and a federate is due whatever makes what it
//! was last told equal to that.

use std::collections::BTreeSet;

use bytes::Bytes;
use quartic_model::{AttributeHandle, FederateHandle, ObjectClassHandle, ObjectHandle};
use quartic_transport::{Callback, OwnershipNotice, Switch};

use super::Checker;
use super::declarations::Interest;
use super::notices::{Demand, Notice, Piece};
use super::objects::Object;
use crate::tally::Case;

impl Checker {
    pub(super) fn review_objects(&mut self) {
        let live = self.objects.iter().filter(|(_, object)| object.is_live());
        for object in live.map(|(&object, _)| object).collect::<Vec<_>>() {
            self.review_object(object);
        }
    }

    pub(super) fn review_object(&mut self, object: ObjectHandle) {
        if !self.objects[&object].is_live() {
            return;
        }
        self.discover(object);
        self.advise_scope(object);
        self.advise_owners(object);
        self.offer(object);
    }

    /// Whether a federate subscribes to an attribute at this class, where it is sent.
    fn matches(
        &self,
        federate: FederateHandle,
        object: &Object,
        key: (ObjectClassHandle, AttributeHandle),
    ) -> bool {
        let interest = self.members[&federate].declarations.subscribed.get(&key);
        interest.is_some_and(|it| self.reaches(&object.attributes[&key.1].regions, it))
    }

    fn is_in_scope(&self, federate: FederateHandle, object: &Object, it: AttributeHandle) -> bool {
        object.attributes[&it].owner.is_some_and(|owner| owner != federate)
            && self.matches(federate, object, (object.known_as[&federate], it))
    }

    /// Everyone discovers it as the nearest class at which a subscription matches.
    fn discover(&mut self, object: ObjectHandle) {
        let state = &self.objects[&object];
        let strangers = self.members.keys().filter(|it| !state.known_as.contains_key(it));
        let due = strangers.filter_map(|&federate| {
            let class = self.model.object_lineage(state.class).find(|&class| {
                let mut attributes = self.attributes_of(class).iter();
                attributes.any(|&attribute| self.matches(federate, state, (class, attribute)))
            });
            Some((federate, class?))
        });
        let mut wanted = Vec::new();
        for (federate, class) in due.collect::<Vec<_>>() {
            let state = self.object(object);
            state.known_as.insert(federate, class);
            for attribute in state.attributes.values_mut() {
                attribute.in_scope_for.remove(&federate);
                attribute.transfer.offer.iter_mut().for_each(|it| _ = it.1.remove(&federate));
            }
            let name = state.name.clone();
            let producer = state.producer;
            self.expect_callback(federate, Callback::Discover { object, class, name, producer });
            if self.settings.table.auto_provide {
                let state = &self.objects[&object];
                let all = self.attributes_of(class).iter();
                wanted.extend(all.filter(|&&it| self.is_in_scope(federate, state, it)));
            }
        }
        self.tally.case(Case::AutoProvide, !wanted.is_empty());
        self.ask_owners(None, object, &wanted, &Bytes::new());
    }

    pub(super) fn ask_owners(
        &mut self,
        asker: Option<FederateHandle>,
        object: ObjectHandle,
        attributes: &[AttributeHandle],
        tag: &Bytes,
    ) {
        for &attribute in BTreeSet::from_iter(attributes) {
            if let Some(owner) = self.attribute((object, attribute)).owner
                && Some(owner) != asker
                && self.known(owner, object).is_ok()
            {
                self.expect_notice(owner, Notice::Provide((object, attribute), tag.clone()));
            }
        }
    }

    fn advise_scope(&mut self, object: ObjectHandle) {
        let state = &self.objects[&object];
        let mut due = Vec::new();
        for &federate in state.known_as.keys() {
            if self.members[&federate].is_on(Switch::AttributeScopeAdvisory) {
                for (&handle, attribute) in &state.attributes {
                    let truth = self.is_in_scope(federate, state, handle);
                    if truth != attribute.in_scope_for.contains(&federate) {
                        due.push((federate, (object, handle), truth));
                    }
                }
            }
        }
        for (federate, piece, truth) in due {
            let told = &mut self.attribute(piece).in_scope_for;
            _ = if truth { told.insert(federate) } else { told.remove(&federate) };
            self.expect_notice(federate, Notice::Scope(piece, truth));
        }
    }

    fn demand(&self, object: &Object, attribute: AttributeHandle, owner: FederateHandle) -> Demand {
        let sent = &object.attributes[&attribute].regions;
        let mut fastest = None::<&Interest>;
        for (federate, member) in self.members.iter().filter(|it| *it.0 != owner) {
            for class in self.model.object_lineage(object.class) {
                if let Some(interest) = member.declarations.subscribed.get(&(class, attribute))
                    && interest
                        .places
                        .iter()
                        .any(|(&it, &active)| active && self.overlaps(sent, it))
                    && !(self.settings.table.advisories_use_known_class
                        && object.known_as.get(federate) != Some(&class))
                    && fastest.is_none_or(|fastest| interest.period() < fastest.period())
                {
                    fastest = Some(interest);
                }
            }
        }
        fastest.map(|interest| interest.rate.map(|(name, _)| name.into()))
    }

    fn advise_owners(&mut self, object: ObjectHandle) {
        let state = &self.objects[&object];
        let due = state.attributes.iter().filter_map(|(&handle, attribute)| {
            let owner = attribute.owner?;
            self.members[&owner].is_on(Switch::AttributeRelevanceAdvisory).then_some(())?;
            let truth = self.demand(state, handle, owner);
            (truth != attribute.advised).then_some((owner, (object, handle), truth))
        });
        for (owner, piece, truth) in due.collect::<Vec<_>>() {
            self.attribute(piece).advised = truth.clone();
            self.expect_notice(owner, Notice::Updates(piece, truth));
        }
    }

    /// Whoever could own an attribute that is on offer is told so once.
    fn offer(&mut self, object: ObjectHandle) {
        let Object { attributes, known_as, .. } =
            self.objects.get_mut(&object).expect("the model forgets no object");
        let mut due = Vec::<(FederateHandle, Piece, Bytes)>::new();
        for (&handle, attribute) in attributes {
            let Some((tag, told)) = &mut attribute.transfer.offer else { continue };
            let could_own = known_as.iter().filter(|(federate, class)| {
                self.members[federate].declarations.published.contains(&(**class, handle))
            });
            let could_own: BTreeSet<_> = could_own.map(|(&federate, _)| federate).collect();
            due.extend(could_own.difference(told).map(|&it| (it, (object, handle), tag.clone())));
            *told = could_own;
        }
        for (federate, piece, tag) in due {
            self.expect_notice(federate, Notice::Ownership(piece, OwnershipNotice::Offered, tag));
        }
    }

    pub(super) fn advise_publishers(&mut self) {
        let world = self.settings.world();
        let model = self.model;
        let mut due = Vec::new();
        for (&federate, member) in &self.members {
            let ours = &member.declarations;
            let others =
                || self.members.iter().filter(|it| *it.0 != federate).map(|it| &it.1.declarations);
            for class in world.object_classes {
                if member.is_on(Switch::ObjectClassRelevanceAdvisory) && ours.publishes(class) {
                    let truth = others().flat_map(|it| &it.subscribed).any(|(key, interest)| {
                        interest.is_active()
                            && ours.published.contains(&(class, key.1))
                            && model.object_lineage(class).any(|above| above == key.0)
                    });
                    if truth != ours.told_to_register.contains(&class) {
                        due.push((federate, Notice::Registration(class, truth)));
                    }
                }
            }
            for &class in ours.published_interactions.keys() {
                if member.is_on(Switch::InteractionRelevanceAdvisory) {
                    let truth = others().flat_map(|it| &it.subscribed_interactions).any(|it| {
                        it.1.is_active() && model.interaction_lineage(class).any(|at| at == *it.0)
                    });
                    if truth != ours.told_to_send.contains(&class) {
                        due.push((federate, Notice::Interactions(class, truth)));
                    }
                }
            }
        }
        for (federate, notice) in due {
            let ours = &mut self.member(federate).declarations;
            match notice {
                Notice::Registration(class, _) => toggle(&mut ours.told_to_register, class),
                Notice::Interactions(class, _) => toggle(&mut ours.told_to_send, class),
                _ => {}
            }
            self.expect_notice(federate, notice);
        }
    }

    /// A federate that turns an advisory on is told how things stand, as if it knew nothing.
    pub(super) fn start_advice_afresh(&mut self, federate: FederateHandle, switch: Switch) {
        let declarations = &mut self.member(federate).declarations;
        match switch {
            Switch::ObjectClassRelevanceAdvisory => declarations.told_to_register.clear(),
            Switch::InteractionRelevanceAdvisory => declarations.told_to_send.clear(),
            _ => {}
        }
        let known = self.objects.values_mut().filter(|it| it.known_as.contains_key(&federate));
        for attribute in known.flat_map(|object| object.attributes.values_mut()) {
            match switch {
                Switch::AttributeScopeAdvisory => _ = attribute.in_scope_for.remove(&federate),
                Switch::AttributeRelevanceAdvisory if attribute.owner == Some(federate) => {
                    attribute.advised = None;
                }
                _ => {}
            }
        }
        self.review_objects();
        self.advise_publishers();
    }
}

fn toggle<T: Ord>(set: &mut BTreeSet<T>, value: T) {
    if !set.remove(&value) {
        set.insert(value);
    }
}
