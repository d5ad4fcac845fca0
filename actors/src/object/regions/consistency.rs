//! What saved regions must satisfy. Their overlaps must be mutual, and are not worked out again.

use std::collections::BTreeMap;

use quartic_model::{FederateHandle, RegionHandle};

use super::{Region, Regions};
use crate::core::consistency::{Checked, Context, Declaration, ensure, has_room};
use crate::object::SavedObjects;

impl Regions {
    pub fn subscriptions<'a>(&self) -> impl Iterator<Item = (FederateHandle, Declaration<'a>)> {
        self.regions.iter().flat_map(|(&handle, region)| {
            region.topics.iter().map(move |(&topic, &active)| {
                (region.creator, Declaration::SubscribedInRegion(topic, handle, active))
            })
        })
    }

    fn check_region(&self, handle: RegionHandle, creator: &str, context: &Context) -> Checked {
        let region = &self[handle];
        ensure!(handle.raw() <= self.last_handle, "a region of {creator:?} has a wrong handle");
        let drafted = region.draft.iter().map(|(dimension, range)| (dimension, range.as_ref()));
        let committed = region.extent.iter().flatten();
        let committed = committed.map(|(dimension, range)| (dimension, Some(range)));
        for (&dimension, range) in drafted.chain(committed) {
            ensure!(
                context.model.dimension(dimension).is_ok()
                    && range.is_none_or(|range| !range.is_empty()),
                "a region of {creator:?} has an undefined dimension or an empty range"
            );
        }
        for &(theirs, other) in &region.overlaps {
            let is_mutual = |other: &Region| {
                other.creator == theirs && other.overlaps.contains(&(region.creator, handle))
            };
            ensure!(
                theirs != region.creator && self.regions.get(&other).is_some_and(is_mutual),
                "a region of {creator:?} overlaps one that does not overlap it"
            );
        }
        // It is deleted with that object.
        let is_shared = region.creator == FederateHandle::RTI && region.objects.len() > 1;
        ensure!(!is_shared, "two of the MOM's objects have one region");
        Ok(())
    }
}

impl SavedObjects {
    pub(in crate::object) fn check_regions(&self, context: &Context) -> Checked {
        let Regions { regions, last_handle, .. } = &self.regions;
        ensure!(has_room(*last_handle), "the regions' handles are used up");
        for (&federate, member) in &self.members {
            for &handle in &member.regions {
                let is_own = self.regions.own(federate, handle).is_ok();
                ensure!(is_own, "{:?} has a region that it has not created", member.name);
                self.regions.check_region(handle, &member.name, context)?;
            }
        }
        let listed: usize = self.members.values().map(|member| member.regions.len()).sum();
        ensure!(listed == regions.len(), "a region has no creator");

        let mut uses = BTreeMap::new();
        for (&object, instance) in &self.instances {
            for (&attribute, associated) in &instance.regions {
                let is_owners = |&region| {
                    instance
                        .owner(attribute)
                        .is_some_and(|owner| self.regions.own(owner, region).is_ok())
                };
                ensure!(
                    !associated.is_empty() && associated.iter().all(is_owners),
                    "an attribute of {:?} has regions that are not its owner's",
                    instance.name
                );
                for &region in associated {
                    *uses.entry((region, object)).or_default() += 1;
                }
            }
        }
        let counted = regions.iter().flat_map(|(&handle, region)| {
            region.objects.iter().map(move |(&object, &count)| ((handle, object), count))
        });
        ensure!(uses == counted.collect(), "the index of regions' objects is wrong");
        Ok(())
    }
}
