//! Order and transportation: what the sender has chosen, and what each receiver gets of that.

use quartic_model::fom::{Attribute, InteractionClass};
use quartic_model::{
    AttributeHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle, ObjectHandle,
    Order, Result, Transportation,
};
use quartic_transport::{Callback, Reception};
use serde::{Deserialize, Serialize};

use super::Objects;
use crate::core::effects::Effects;

/// The sender's choice for one attribute or interaction class.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Policy {
    pub order: Order,
    pub transportation: Transportation,
}

#[derive(Clone, Copy)]
pub enum Change {
    Order(Order),
    Transportation(Transportation),
}

/// How one value goes to one receiver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Delivery {
    pub sent_order: Order,
    pub received_order: Order,
    pub transportation: Transportation,
}

impl Policy {
    pub fn of_attribute(attribute: &Attribute) -> Self {
        Self { order: attribute.order(), transportation: attribute.transportation() }
    }

    pub fn of_interaction(class: &InteractionClass) -> Self {
        Self { order: class.order(), transportation: class.transportation() }
    }

    fn apply(&mut self, change: Change) {
        match change {
            Change::Order(order) => self.order = order,
            Change::Transportation(transportation) => self.transportation = transportation,
        }
    }

    /// Only a `regulated` send, one with a timestamp from a regulating federate, is in timestamp order.
    #[inline]
    pub fn sent_order(self, regulated: bool) -> Order {
        if self.order == Order::Timestamp && !regulated { Order::Receive } else { self.order }
    }

    #[inline]
    pub fn delivery(self, regulated: bool, reception: Reception, constrained: bool) -> Delivery {
        let sent_order = self.sent_order(regulated);
        let received_order = match reception.order.map_or(sent_order, |asked| asked.min(sent_order))
        {
            Order::Timestamp if !constrained => Order::Receive,
            order => order,
        };
        let transportation = reception.transportation.unwrap_or(self.transportation);
        Delivery { sent_order, received_order, transportation }
    }
}

impl Objects {
    pub(super) fn default_policy(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attribute: AttributeHandle,
    ) -> Result<Policy> {
        let chosen = self.members[&federate].defaults.get(&(class, attribute)).copied();
        Ok(chosen.unwrap_or(Policy::of_attribute(self.model.attribute(class, attribute)?)))
    }

    pub(super) fn change_defaults(
        &mut self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        attributes: &[AttributeHandle],
        change: Change,
    ) -> Result<()> {
        self.model.object_class(class)?;
        let changed = attributes.iter().map(|&attribute| {
            let mut policy = self.default_policy(federate, class, attribute)?;
            policy.apply(change);
            Ok(((class, attribute), policy))
        });
        let changed: Vec<_> = changed.collect::<Result<_>>()?;
        self.member_mut(federate).defaults.extend(changed);
        Ok(())
    }

    pub(super) fn change_attributes(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        attributes: Vec<AttributeHandle>,
        change: Change,
        effects: &mut Effects,
    ) -> Result<()> {
        let known = self.known(federate, object)?;
        attributes
            .iter()
            .try_for_each(|&attribute| self.owned(federate, known, attribute).map(drop))?;

        let instance = self.instances.get_mut(&object).expect("it is known");
        for &attribute in &attributes {
            let position = instance.position(attribute).expect("it is owned");
            instance.attributes[position].policy.apply(change);
        }

        if let Change::Transportation(transportation) = change {
            let attributes = attributes.into();
            let callback =
                Callback::AttributeTransportationChanged { object, attributes, transportation };
            effects.callback(federate, callback);
        }
        Ok(())
    }

    pub(super) fn report_attribute_transportation(
        &self,
        federate: FederateHandle,
        object: ObjectHandle,
        attribute: AttributeHandle,
        effects: &mut Effects,
    ) -> Result<()> {
        let (instance, class) = self.known(federate, object)?;
        let declared = self.model.attribute(class, attribute)?.transportation();
        let owned = self.joined_owner(instance, attribute).and(instance.attribute(attribute));
        let transportation = owned.map_or(declared, |attribute| attribute.policy.transportation);
        let callback = Callback::AttributeTransportation { object, attribute, transportation };
        effects.callback(federate, callback);
        Ok(())
    }

    pub(super) fn report_interaction_transportation(
        &self,
        asker: FederateHandle,
        federate: FederateHandle,
        class: InteractionClassHandle,
        effects: &mut Effects,
    ) -> Result<()> {
        let declared = self.model.interaction_class(class)?.transportation();
        let member = self.members.get(&federate);
        let chosen = member.and_then(|member| member.published_interactions.get(&class));
        let transportation = chosen.map_or(declared, |policy| policy.transportation);
        let callback = Callback::InteractionTransportation { federate, class, transportation };
        effects.callback(asker, callback);
        Ok(())
    }

    pub(super) fn change_interaction(
        &mut self,
        federate: FederateHandle,
        class: InteractionClassHandle,
        change: Change,
        effects: &mut Effects,
    ) -> Result<()> {
        let mut policy = self.interaction_policy(federate, class)?;

        policy.apply(change);
        self.member_mut(federate).published_interactions.insert(class, policy);

        if let Change::Transportation(transportation) = change {
            let callback = Callback::InteractionTransportationChanged { class, transportation };
            effects.callback(federate, callback);
        }
        Ok(())
    }
}
