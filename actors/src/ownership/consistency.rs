//! What a saved ownership manager must satisfy.

use std::collections::BTreeSet;

use super::SavedOwnership;
use crate::core::consistency::{Checked, Context, SavedObjectFacts, ensure};

impl SavedOwnership {
    pub fn check(&self, context: &Context, objects: &impl SavedObjectFacts) -> Checked {
        for (&(object, attribute), transfer) in self.transfers.iter() {
            let name = &transfer.object_name;
            ensure!(objects.was_registered(object), "{name:?} is in a transfer, and is no object");
            // A transfer outlasts one of the MOM's objects that goes with its federate.
            ensure!(
                objects.is_deleted(object).is_none_or(|is_deleted| {
                    !is_deleted
                        && objects.owner(object, attribute) == Some(transfer.owner)
                        && context.federates.contains_key(&transfer.owner)
                }),
                "an attribute of {name:?} is being transferred from one who does not own it"
            );

            let mut involved = BTreeSet::from([transfer.owner]);
            for acquirer in &transfer.acquirers {
                let federate = acquirer.federate;
                let class = acquirer.class;
                let acquirer = context.name(federate, "a federate that acquires an attribute")?;
                ensure!(
                    involved.insert(federate)
                        && context.model.attribute(class, attribute).is_ok()
                        && objects
                            .known_as(object)
                            .is_none_or(|all| all.get(&federate) == Some(&class)),
                    "{acquirer:?} is acquiring an attribute of {name:?} that it cannot"
                );
            }
        }
        Ok(())
    }
}
