//! Send Interaction. A subscriber to a class above the sent one gets it as that class, without the
//! parameters that only the subclass has.

use quartic_model::{
    Error, ErrorKind, FederateHandle, InteractionClassHandle, ParameterHandle, Result,
};
use quartic_transport::{Kind, SendRequest, Subject, Values};
use smallvec::SmallVec;

use super::Objects;
use super::envelope::sort_values;
use super::policy::Policy;
use crate::core::batch::{Addressed, Caller};
use crate::core::counts::Counted;
use crate::core::declarations::{Interest, Topic};
use crate::core::effects::Effects;
use crate::core::waiting::{Unwanted, Withdrawal};

impl Objects {
    pub(super) fn set_interaction_publication(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        published: bool,
    ) {
        let policy = Policy::of_interaction(
            self.model.interaction_class(class).expect("the declaration was checked"),
        );
        let interactions = &mut self.member_mut(federate).published_interactions;
        if published {
            interactions.entry(class).or_insert(policy);
        } else {
            interactions.remove(&class);
        }
        self.changes.publishers.insert(federate);
    }

    pub(super) fn set_interaction_interest(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        interest: Option<Interest>,
        effects: &mut Effects,
    ) -> Withdrawal {
        if self.listeners.get(&class).and_then(|all| all.get(&federate)) == interest.as_ref() {
            return Withdrawal::default();
        }
        self.note_subscription_change(federate, effects);
        self.note_demand_for_interactions(class);
        self.routes.invalidate();
        let listeners = self.listeners.entry(class).or_default();
        let everywhere = self.listeners_everywhere.entry(class).or_default();
        everywhere.remove(&federate);
        let Some(interest) = interest else {
            listeners.remove(&federate);
            return Withdrawal::from_iter([Unwanted::Interaction(class)]);
        };
        everywhere.extend(interest.everywhere.map(|_| federate));
        listeners.insert(federate, interest);
        Withdrawal::default()
    }

    /// How a federate sends a class that it publishes.
    #[inline]
    pub(super) fn interaction_policy(
        &self,
        federate: FederateHandle,
        class: InteractionClassHandle,
    ) -> Result<Policy> {
        let member = &self.members[&federate];
        if let Some(&policy) = member.published_interactions.get(&class) {
            return Ok(policy);
        }
        let class = self.model.interaction_class(class)?.name();
        let message = format!("federate {:?} does not publish {class:?}", member.name);
        Err(Error::new(ErrorKind::InteractionClassNotPublished, message))
    }

    /// It also sorts them.
    #[inline]
    pub(super) fn check_parameters(
        &self,
        class: InteractionClassHandle,
        values: &mut Values,
    ) -> Result<()> {
        sort_values(values);
        values.iter().try_for_each(|value| {
            self.model.parameter(class, ParameterHandle::from_raw(value.0)).map(drop)
        })
    }

    pub(super) fn address_interaction(
        &mut self,
        caller: Caller,
        class: InteractionClassHandle,
        SendRequest { mut values, tag, time, regions, .. }: SendRequest,
    ) -> Result<Addressed> {
        let policy = self.interaction_policy(caller.federate, class)?;
        if !regions.is_empty() {
            let definition = self.model.interaction_class(class)?;
            self.regions.check_usable(
                &self.model,
                caller.federate,
                (definition.name(), definition.dimensions()),
                &regions,
            )?;
        }
        self.route_interaction(class, &regions);
        let (name, routes) =
            self.routes.of_interaction(class, &regions).expect("they were just built");
        let envelope = self.envelope(caller, class.raw(), tag, self.timestamp(time, name)?);
        self.check_parameters(class, &mut values)?;

        let mut parts = SmallVec::new();
        for (view, audience) in routes.iter().filter(|(_, audience)| envelope.reaches(audience)) {
            let mut share =
                if routes.len() == 1 { std::mem::take(&mut values) } else { values.clone() };
            if view.class != class {
                let parameters = self.model.interaction_class(view.class)?.parameters();
                share.retain(|(raw, _)| {
                    parameters.binary_search(&ParameterHandle::from_raw(*raw)).is_ok()
                });
            }
            let uses = regions.iter().map(|&region| (region, Topic::Interaction(class)));
            let conveyed = if view.conveys_regions { self.conveyed(uses) } else { None };
            let delivery = policy.delivery(envelope.regulated, view.interest, view.constrained);
            envelope.add_part(
                &mut parts,
                (Subject::Interaction(view.class), share, conveyed),
                delivery,
                audience,
            );
        }
        let ordered_at = envelope.time.filter(|_| envelope.is_ordered(policy));
        let counted = Counted::new(class.raw(), [policy.transportation]);
        Ok(Addressed { name: name.clone(), kind: Kind::Interaction, counted, ordered_at, parts })
    }
}
