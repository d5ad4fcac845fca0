//! The order in which each of a replay's federates sends each thing. A sender may have chosen
//! another than the FOM's, so it is changed whenever the recorded one differs from the last.

use std::collections::HashMap;

use quartic_rti::{
    AttributeHandle, Federate, FederateHandle, InteractionClassHandle, ObjectHandle, Order, Result,
};

#[derive(Default)]
pub struct Orders {
    attributes: HashMap<ObjectHandle, HashMap<AttributeHandle, Order>>,
    interactions: HashMap<FederateHandle, HashMap<InteractionClassHandle, Order>>,
}

impl Orders {
    /// For attributes that the federate owns.
    pub async fn set_attributes(
        &mut self,
        federate: &Federate,
        object: ObjectHandle,
        mut attributes: Vec<AttributeHandle>,
        order: Option<Order>,
    ) -> Result<()> {
        let Some(order) = order else { return Ok(()) };
        let orders = self.attributes.entry(object).or_default();
        attributes.retain(|&attribute| orders.insert(attribute, order) != Some(order));
        if !attributes.is_empty() {
            federate.change_attribute_order(object, attributes, order).await?;
        }
        Ok(())
    }

    /// For a class that the federate publishes.
    pub async fn set_interaction(
        &mut self,
        federate: &Federate,
        class: InteractionClassHandle,
        order: Option<Order>,
    ) -> Result<()> {
        let Some(order) = order else { return Ok(()) };
        let orders = self.interactions.entry(federate.handle()).or_default();
        if orders.insert(class, order) != Some(order) {
            federate.change_interaction_order(class, order).await?;
        }
        Ok(())
    }

    /// When it is deleted, or gets a new owner, whose own defaults then hold.
    pub fn forget_object(&mut self, object: ObjectHandle) {
        self.attributes.remove(&object);
    }

    pub fn forget_federate(&mut self, federate: FederateHandle) {
        self.interactions.remove(&federate);
    }
}
