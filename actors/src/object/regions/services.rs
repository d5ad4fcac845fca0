//! The services of data distribution: making and moving regions, and associating attributes with them.
//!
//! An attribute is associated only with its owner's regions, and with none once it changes hands.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use quartic_model::{
    AttributeHandle, DimensionHandle, Error, ErrorKind, FederateHandle, ObjectClassHandle,
    ObjectHandle, RegionHandle, Result,
};
use quartic_transport::{Associations, DeclarationRequest, Extent, RegionRequest, Reply, within};

use super::{Defaults, Region, refusal};
use crate::core::declarations::Topic;
use crate::core::effects::Effects;
use crate::object::Objects;

impl Objects {
    pub(in crate::object) fn serve_region(
        &mut self,
        federate: FederateHandle,
        request: RegionRequest,
        effects: &mut Effects,
    ) -> Result<Reply> {
        match request {
            RegionRequest::Create(dimensions) => {
                return self.create_region(federate, dimensions).map(Reply::Region);
            }
            RegionRequest::GetDimensions(region) => {
                return Ok(Reply::Dimensions(
                    self.regions.find(region)?.draft.keys().copied().collect(),
                ));
            }
            RegionRequest::GetBounds { region, dimension } => {
                return self.bounds(region, dimension).map(Reply::Bounds);
            }
            RegionRequest::SetBounds { region, dimension, bounds } => {
                self.set_bounds(federate, region, dimension, bounds)?
            }
            RegionRequest::Commit(regions) => self.commit_regions(federate, regions, effects)?,
            RegionRequest::Move { region, ranges } => {
                self.move_region(federate, region, ranges, effects)?
            }
            RegionRequest::Delete(region) => self.delete_region(federate, region)?,
            RegionRequest::Associate { object, associations } => {
                self.check_associations(federate, self.known(federate, object)?.1, &associations)?;
                self.associate(federate, object, &associations, true);
            }
            RegionRequest::Unassociate { object, associations } => {
                let class = self.known(federate, object)?.1;
                for (attributes, regions) in &associations {
                    self.checked_attributes(class, attributes)?;
                    self.check_own_regions(federate, regions)?;
                }
                self.associate(federate, object, &associations, false);
            }
            RegionRequest::RequestUpdate { class, associations, tag } => {
                self.check_associations(federate, class, &associations)?;
                self.request_update_in_regions(federate, class, &associations, &tag, effects)?;
            }
        }
        self.review(effects);
        Ok(Reply::Done)
    }

    fn create_region(
        &mut self,
        federate: FederateHandle,
        dimensions: Vec<DimensionHandle>,
    ) -> Result<RegionHandle> {
        let draft = dimensions
            .into_iter()
            .map(|dimension| self.model.dimension(dimension).map(|_| (dimension, None)));
        let draft = draft.collect::<Result<_>>()?;
        // The RTI has one for each federate's object in the MOM, which is never refused.
        if federate != FederateHandle::RTI {
            let count = self.regions.regions.len() + 1;
            let limits = &self.limits;
            within!(count, limits.max_regions, "the federation would have {count} regions")?;
        }

        self.regions.last_handle += 1;
        let handle = RegionHandle::from_raw(self.regions.last_handle);
        self.regions.regions.insert(
            handle,
            Region {
                creator: federate,
                draft,
                extent: None,
                overlaps: BTreeSet::new(),
                objects: BTreeMap::new(),
                topics: BTreeMap::new(),
            },
        );
        self.member_mut(federate).regions.insert(handle);
        Ok(handle)
    }

    fn draft(
        &self,
        region: RegionHandle,
        dimension: DimensionHandle,
    ) -> Result<Option<Range<u64>>> {
        self.regions.find(region)?.draft.get(&dimension).cloned().ok_or_else(|| {
            let cause = match self.model.dimension(dimension) {
                Ok(found) => format!("has no dimension {:?}", found.name()),
                Err(error) => format!("has no such dimension: {}", error.message()),
            };
            refusal(ErrorKind::RegionDoesNotContainSpecifiedDimension, region, &cause)
        })
    }

    fn bounds(&self, region: RegionHandle, dimension: DimensionHandle) -> Result<Range<u64>> {
        self.draft(region, dimension)?.ok_or_else(|| {
            let name = self.model.dimension(dimension).map_or("", |found| found.name());
            refusal(ErrorKind::InvalidRegion, region, &format!("has no bounds yet in {name:?}"))
        })
    }

    fn set_bounds(
        &mut self,
        federate: FederateHandle,
        region: RegionHandle,
        dimension: DimensionHandle,
        bounds: Range<u64>,
    ) -> Result<()> {
        self.regions.own(federate, region)?;
        self.draft(region, dimension)?;
        let definition = self.model.dimension(dimension)?;
        if bounds.is_empty() || bounds.end > definition.upper_bound() {
            let name = definition.name();
            let limit = definition.upper_bound();
            let message = format!("{bounds:?} is empty, or not within 0..{limit} of {name:?}");
            return Err(Error::new(ErrorKind::InvalidRangeBound, message));
        }

        self.regions.get_mut(region).draft.insert(dimension, Some(bounds));
        Ok(())
    }

    fn commit_regions(
        &mut self,
        federate: FederateHandle,
        regions: Vec<RegionHandle>,
        effects: &mut Effects,
    ) -> Result<()> {
        let mut extents = BTreeMap::new();
        for region in regions {
            let dimensions = self.regions.own(federate, region)?.draft.keys();
            let extent =
                dimensions.map(|&dimension| Ok((dimension, self.bounds(region, dimension)?)));
            extents.insert(region, extent.collect::<Result<Extent>>()?);
        }
        self.regions.check_overlaps(federate, &extents, &self.limits)?;

        for (region, extent) in extents {
            self.place_region(region, extent);
        }
        self.note_subscription_change(federate, effects);
        Ok(())
    }

    fn move_region(
        &mut self,
        federate: FederateHandle,
        region: RegionHandle,
        ranges: Vec<(DimensionHandle, Range<u64>)>,
        effects: &mut Effects,
    ) -> Result<()> {
        let before = self.regions.own(federate, region)?.draft.clone();
        let moved = (ranges.into_iter())
            .try_for_each(|(dimension, bounds)| {
                self.set_bounds(federate, region, dimension, bounds)
            })
            .and_then(|()| self.commit_regions(federate, vec![region], effects));
        if moved.is_err() {
            self.regions.get_mut(region).draft = before;
        }
        moved
    }

    fn place_region(&mut self, region: RegionHandle, extent: Extent) {
        self.routes.invalidate_regional();
        let federate = self.regions[region].creator;
        for (creator, other) in self.regions.place(region, Some(extent)) {
            // Either of the two may be the one that is sent with.
            for (sent, subscriber, subscribed) in
                [(region, creator, other), (other, federate, region)]
            {
                if !self.regions[subscribed].topics.is_empty() {
                    let objects: Vec<_> = self.regions[sent].objects.keys().copied().collect();
                    objects.into_iter().for_each(|object| self.rematch(object, subscriber));
                }
            }
        }
    }

    /// `active` is `None` to take the subscription with this region back.
    pub(in crate::object) fn subscribe_with_region(
        &mut self,
        federate: FederateHandle,
        (region, topic): (RegionHandle, Topic),
        active: Option<bool>,
        effects: &mut Effects,
    ) {
        if !self.regions.set_topic(region, topic, active) {
            return;
        }
        self.note_subscription_change(federate, effects);
        if let Topic::Interaction(_) = topic {
            return self.routes.invalidate_regional();
        }
        for &(_, sent) in &self.regions[region].overlaps {
            let objects = self.regions[sent].objects.keys();
            self.changes.pairs.extend(objects.map(|&object| (object, federate)));
        }
    }

    /// Matches all regions anew if the model, which has just grown, has default ranges.
    pub(in crate::object) fn apply_default_ranges(&mut self, effects: &mut Effects) {
        self.regions.defaults = Defaults::of(&self.model);
        if self.regions.defaults.is_empty() {
            return;
        }
        let committed: Vec<_> = (self.regions.regions.iter())
            .filter_map(|(&handle, region)| Some((handle, region.extent.clone()?)))
            .collect();
        for (region, extent) in committed {
            self.place_region(region, extent);
        }
        self.review(effects);
    }

    fn delete_region(&mut self, federate: FederateHandle, region: RegionHandle) -> Result<()> {
        let found = self.regions.own(federate, region)?;
        if !found.objects.is_empty() || !found.topics.is_empty() {
            let user = if found.topics.is_empty() { "updates" } else { "a subscription" };
            let kind = ErrorKind::RegionInUseForUpdateOrSubscription;
            return Err(refusal(kind, region, &format!("is in use for {user}")));
        }

        self.regions.remove(region);
        self.member_mut(federate).regions.remove(&region);
        self.routes.invalidate_regional();
        Ok(())
    }

    pub(in crate::object) fn check_associations(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        associations: &Associations,
    ) -> Result<()> {
        let definition = self.model.object_class(class)?;
        associations.iter().try_for_each(|(attributes, regions)| {
            self.checked_attributes(class, attributes)?;
            self.regions.check_usable(
                &self.model,
                federate,
                (definition.name(), definition.dimensions()),
                regions,
            )
        })
    }

    fn check_own_regions(&self, federate: FederateHandle, regions: &[RegionHandle]) -> Result<()> {
        regions.iter().try_for_each(|&region| self.regions.own(federate, region).map(drop))
    }

    /// Checks the regions of a declaration, before the declaration manager sees it.
    pub(in crate::object) fn check_regions(
        &mut self,
        federate: FederateHandle,
        request: DeclarationRequest,
        _: &mut Effects,
    ) -> Result<()> {
        match request {
            DeclarationRequest::SubscribeAttributesInRegions { class, associations, .. } => {
                self.check_associations(federate, class, &associations)
            }
            DeclarationRequest::SubscribeInteractionInRegions { class, regions, .. } => {
                let class = self.model.interaction_class(class)?;
                self.regions.check_usable(
                    &self.model,
                    federate,
                    (class.name(), class.dimensions()),
                    &regions,
                )
            }
            DeclarationRequest::UnsubscribeAttributesInRegions { associations, .. } => associations
                .iter()
                .try_for_each(|(_, regions)| self.check_own_regions(federate, regions)),
            DeclarationRequest::UnsubscribeInteractionInRegions { regions, .. } => {
                self.check_own_regions(federate, &regions)
            }
            _ => Ok(()),
        }
    }

    /// Adds or takes away associations, for those of the attributes that the federate owns.
    pub(in crate::object) fn associate(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        associations: &Associations,
        adds: bool,
    ) {
        let instance = self.instances.get_mut(&object).expect("the object is known");
        for (attributes, regions) in associations {
            for &attribute in attributes {
                if instance.owner(attribute) != Some(federate) {
                    continue;
                }
                let associated = instance.regions.entry(attribute).or_default();
                for &region in regions {
                    let is_change =
                        if adds { associated.insert(region) } else { associated.remove(&region) };
                    if is_change {
                        self.regions.count_use(region, object, adds);
                    }
                }
            }
        }
        instance.regions.retain(|_, regions| !regions.is_empty());
        self.rematch_all(object);
    }

    pub(in crate::object) fn drop_associations(
        &mut self,
        object: ObjectHandle,
        attribute: AttributeHandle,
    ) {
        let instance = self.instance_mut(object);
        instance.routes.invalidate();
        let regions = instance.regions.remove(&attribute).unwrap_or_default();
        regions.into_iter().for_each(|region| self.regions.count_use(region, object, false));
    }
}
