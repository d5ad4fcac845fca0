//! What a saved declaration manager must satisfy.

use std::collections::BTreeSet;

use super::{FederateDeclarations, SavedDeclarations};
use crate::core::consistency::{AllDeclarations, Checked, Context, Declaration, ensure};

impl FederateDeclarations {
    fn declarations(&self) -> Vec<Declaration<'_>> {
        let mut all = Vec::from_iter(self.published.iter().flat_map(Declaration::of_publication));
        all.extend(self.directed.iter().flat_map(Declaration::of_directed));
        for (&topic, entry) in &self.subscribed {
            all.push(Declaration::Subscribed(topic, &entry.interest));
            for (&region, &active) in &entry.regions {
                all.push(Declaration::SubscribedInRegion(topic, region, active));
            }
        }
        all
    }
}

impl SavedDeclarations {
    pub fn check(&self, context: &Context) -> Checked<AllDeclarations<'_>> {
        let mut all = BTreeSet::new();
        for (&federate, member) in &self.members {
            let name = context.name(federate, "a federate with declarations")?;
            for declaration in member.declarations() {
                let fits = declaration.fits(context.model);
                ensure!(fits, "federate {name:?} has declared what the object model lacks");
                all.insert((federate, declaration));
            }
        }
        Ok(all)
    }
}
