//! Directed interactions. One goes to those who know its object and subscribe to it at the class
//! that they know the object as, or above: universally, or because they own a part of the object.

use std::collections::{BTreeMap, BTreeSet};

use quartic_model::{
    Error, ErrorKind, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    Result,
};
use quartic_transport::{Kind, Reception, SendRequest, Subject};
use smallvec::SmallVec;

use super::Objects;
use super::policy::Policy;
use crate::batch::{Addressed, Caller};
use crate::declaration::Directed;
use crate::time::Unwanted;

impl Objects {
    pub(super) fn set_directed(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        directed: Directed,
    ) -> Option<Unwanted> {
        let before =
            self.member_mut(federate).directed.insert(class, directed.clone()).unwrap_or_default();
        let dropped: Vec<_> = before
            .subscribed
            .into_keys()
            .filter(|one| !directed.subscribed.contains_key(one))
            .collect();
        if dropped.is_empty() {
            return None;
        }
        let mut except = BTreeSet::new();
        for &object in &self.members[&federate].known {
            for left in self.directed(federate, self.instances[&object].known_as[&federate]) {
                let kept = dropped.iter().filter(|one| left.subscribed.contains_key(one));
                except.extend(kept.map(|&interaction| (interaction, object)));
            }
        }
        Some(Unwanted::Directed { interactions: dropped, except })
    }

    /// What a federate declares at this class and above.
    fn directed(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
    ) -> impl Iterator<Item = &Directed> {
        let declared = &self.members[&federate].directed;
        self.model.object_lineage(class).filter_map(|class| declared.get(&class))
    }

    pub(super) fn address_directed(
        &mut self,
        caller: Caller,
        (class, object): (InteractionClassHandle, ObjectHandle),
        SendRequest { mut values, tag, time, .. }: SendRequest,
    ) -> Result<Addressed> {
        let (instance, known) = self.known(caller.federate, object)?;
        let (sender, definition) =
            (&self.members[&caller.federate], self.model.interaction_class(class)?);
        if !self
            .directed(caller.federate, known)
            .any(|directed| directed.published.contains(&class))
        {
            let (name, object_class) = (definition.name(), self.model.object_class(known)?.name());
            let message = format!(
                "federate {:?} does not publish {name:?} directed at {object_class:?}",
                sender.name
            );
            return Err(Error::new(ErrorKind::InteractionClassNotPublished, message));
        }
        let policy = sender
            .published_interactions
            .get(&class)
            .copied()
            .unwrap_or(Policy::of_interaction(definition));
        let envelope = self.envelope(caller, tag, self.timestamp(time, definition.name())?);
        self.check_parameters(class, &mut values)?;

        let mut by_constraint: BTreeMap<bool, Vec<_>> = BTreeMap::new();
        for (&federate, &known) in
            instance.known_as.iter().filter(|(other, _)| **other != caller.federate)
        {
            let universally = self
                .directed(federate, known)
                .filter_map(|directed| directed.subscribed.get(&class))
                .max();
            if universally.is_some_and(|&universally| {
                universally || instance.owned_by(federate).next().is_some()
            }) {
                by_constraint
                    .entry(self.members[&federate].constrained)
                    .or_default()
                    .push(federate);
            }
        }
        let mut parts = SmallVec::new();
        for (constrained, audience) in by_constraint {
            let delivery = policy.delivery(envelope.regulated, Reception::default(), constrained);
            let content = (Subject::Directed(class, object), values.clone(), None);
            envelope.add_part(&mut parts, content, delivery, &self.routes.audience(audience));
        }
        let ordered_at = envelope.time.filter(|_| envelope.is_ordered(policy));
        Ok(Addressed { name: definition.name().into(), kind: Kind::Directed, ordered_at, parts })
    }
}
