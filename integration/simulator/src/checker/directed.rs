//! Directed interactions. Declarations count at the class that an object is known as, and above.

use quartic_model::ErrorKind::*;
use quartic_model::{
    FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle, Order,
};
use quartic_transport::{Reception, Subject};

use super::Checker;
use super::sends::{Stamp, ValueMap};
use super::verdict::{Judged, refuse_if};
use crate::tally::Case;

type Key = (ObjectClassHandle, InteractionClassHandle);

impl Checker {
    /// These interactions, or with `None` all that the class has, each paired with the class.
    pub(super) fn directable(
        &self,
        class: ObjectClassHandle,
        interactions: Option<Vec<InteractionClassHandle>>,
    ) -> Judged<Vec<Key>> {
        let all = self.model.object_class(class).expect("it is real").directed_interactions();
        let interactions = interactions.unwrap_or_else(|| all.to_vec());
        refuse_if(interactions.iter().map(|it| (!all.contains(it), InteractionClassNotDefined)))?;
        Ok(interactions.into_iter().map(|interaction| (class, interaction)).collect())
    }

    /// Whether a federate subscribes to this at an object that it knows, and if so universally.
    fn hears(
        &self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        object: ObjectHandle,
    ) -> Option<bool> {
        let subscribed = &self.members[&federate].declarations.subscribed_directed;
        let lineage = self.model.object_lineage(self.known(federate, object).ok()?);
        lineage.filter_map(|above| subscribed.get(&(above, class)).copied()).max()
    }

    pub(super) fn unsubscribe_directed(&mut self, federate: FederateHandle, mut gone: Vec<Key>) {
        let subscribed = &mut self.member(federate).declarations.subscribed_directed;
        gone.retain(|key| subscribed.remove(key).is_some());
        if gone.is_empty() {
            return;
        }
        let waiting = self.members[&federate].waiting_messages().map(|message| message.subject);
        let unwanted = waiting.filter(|subject| {
            matches!(*subject, Subject::Directed(class, object)
                if gone.iter().any(|key| key.1 == class)
                    && self.hears(federate, class, object).is_none())
        });
        let unwanted: Vec<_> = unwanted.collect();
        self.withdraw(federate, |it| (!unwanted.contains(&it.subject)).then(|| it.clone()));
    }

    pub(super) fn check_directed(
        &self,
        sender: FederateHandle,
        class: InteractionClassHandle,
        object: ObjectHandle,
    ) -> Judged {
        let published = &self.members[&sender].declarations.published_directed;
        let mut lineage = self.model.object_lineage(self.known(sender, object)?);
        let publishes = lineage.any(|above| published.contains(&(above, class)));
        refuse_if([(!publishes, InteractionClassNotPublished)])
    }

    pub(super) fn direct(
        &mut self,
        stamp: &Stamp,
        class: InteractionClassHandle,
        object: ObjectHandle,
        values: &ValueMap,
    ) -> Judged {
        self.check_parameters(class, values)?;
        let policy = self.policy_of(stamp.sender, class);
        let mut parts = Vec::new();
        for receiver in self.federates().into_iter().filter(|&other| other != stamp.sender) {
            let Some(universally) = self.hears(receiver, class, object) else { continue };
            let owns = self.objects[&object].has_owner(receiver);
            self.tally.case(Case::DirectedAtAnOwner, owns && !universally);
            self.tally.case(Case::DirectedUniversally, !owns && universally);
            if universally || owns {
                let subject = Subject::Directed(class, object);
                let mut part = self.part(stamp, receiver, subject, policy, Reception::default());
                part.message.values.extend(values.clone());
                parts.push(part);
            }
        }
        let round = self.round(stamp, policy.0 == Order::Timestamp)?;
        self.dispatch(stamp, round, parts)
    }
}
