//! Directed interactions. One goes to those who know its object and subscribe to it at the class
//! that they know the object as, or above: universally, or because they own a part of the object.

use std::collections::BTreeMap;

use quartic_model::fom::InteractionClass;
use quartic_model::{
    Error, ErrorKind, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    Result,
};
use quartic_transport::{Kind, Reception, SendRequest, Subject};
use smallvec::SmallVec;

use super::policy::Policy;
use super::{Instance, Objects};
use crate::core::batch::{Addressed, Caller};
use crate::core::counts::Counted;
use crate::core::declarations::Directed;
use crate::core::effects::Effects;
use crate::core::waiting::{Unwanted, Withdrawal};

impl Objects {
    pub(super) fn set_directed(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        directed: Directed,
        effects: &mut Effects,
    ) -> Withdrawal {
        let before =
            self.member_mut(federate).directed.insert(class, directed.clone()).unwrap_or_default();
        if before.subscribed != directed.subscribed {
            self.note_subscription_change(federate, effects);
        }
        let dropped: Vec<_> = before
            .subscribed
            .into_keys()
            .filter(|one| !directed.subscribed.contains_key(one))
            .collect();
        let mut withdrawal = Withdrawal::from_iter(dropped.iter().copied().map(Unwanted::Directed));
        // It may still subscribe to them at another class.
        for (&other, left) in &self.members[&federate].directed {
            for &interaction in dropped.iter().filter(|one| left.subscribed.contains_key(one)) {
                let kept = self.known_below(federate, other).into_iter();
                withdrawal.except.extend(kept.map(|(object, _)| (interaction, object)));
            }
        }
        withdrawal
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

    /// The federate must know the object.
    pub(super) fn wants_directed(
        &self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        instance: &Instance,
    ) -> bool {
        let declared = self.directed(federate, instance.known_as[&federate]);
        let universally = declared.filter_map(|directed| directed.subscribed.get(&class)).max();
        universally
            .is_some_and(|&universally| universally || instance.owned_by(federate).next().is_some())
    }

    pub(super) fn directed_policy(
        &self,
        sender: FederateHandle,
        class: &InteractionClass,
    ) -> Policy {
        let chosen = self.members[&sender].published_interactions.get(&class.handle());
        chosen.copied().unwrap_or(Policy::of_interaction(class))
    }

    pub(super) fn address_directed(
        &mut self,
        caller: Caller,
        (class, object): (InteractionClassHandle, ObjectHandle),
        SendRequest { mut values, tag, time, .. }: SendRequest,
    ) -> Result<Addressed> {
        let (instance, known) = self.known(caller.federate, object)?;
        let sender = &self.members[&caller.federate];
        let definition = self.model.interaction_class(class)?;
        if !self
            .directed(caller.federate, known)
            .any(|directed| directed.published.contains(&class))
        {
            let name = definition.name();
            let object_class = self.model.object_class(known)?.name();
            let message = format!(
                "federate {:?} does not publish {name:?} directed at {object_class:?}",
                sender.name
            );
            return Err(Error::new(ErrorKind::InteractionClassNotPublished, message));
        }
        let policy = self.directed_policy(caller.federate, definition);
        let time = self.timestamp(time, definition.name())?;
        let envelope = self.envelope(caller, class.raw(), tag, time);
        self.check_parameters(class, &mut values)?;

        let mut by_constraint: BTreeMap<bool, Vec<_>> = BTreeMap::new();
        for &federate in instance.known_as.keys().filter(|&&other| other != caller.federate) {
            if self.wants_directed(federate, class, instance) {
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
        let counted = Counted::new(class.raw(), [policy.transportation]);
        Ok(Addressed {
            name: definition.name().into(),
            kind: Kind::Directed,
            counted,
            ordered_at,
            parts,
        })
    }
}
