//! Regions, and which of them overlap.
//!
//! Overlaps are worked out when a region is committed and kept with both regions, so a send never
//! searches. A federate's own regions are not matched with each other: it never gets its own sends.

mod consistency;
mod defaults;
mod index;
mod services;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use foldhash::HashMap;
use quartic_model::fom::ObjectModel;
use quartic_model::{
    DimensionHandle, Error, ErrorKind, FederateHandle, ObjectHandle, RegionHandle, Result,
};
use quartic_transport::{Extent, Limits, exceeded};
use serde::{Deserialize, Serialize};

pub use self::defaults::Defaults;
use self::index::{Index, meet, overlap};
use crate::core::declarations::{Interest, Topic};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Regions {
    regions: HashMap<RegionHandle, Region>,
    last_handle: u64,
    /// Built when it is first needed.
    #[serde(skip)]
    index: Option<Index>,
    /// How many pairs overlap, once the index is built.
    #[serde(skip)]
    pairs: usize,
    #[serde(skip)]
    pub defaults: Defaults,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Region {
    creator: FederateHandle,
    /// The ranges as they have been set, which the next commit brings into effect.
    draft: BTreeMap<DimensionHandle, Option<Range<u64>>>,
    pub extent: Option<Extent>,
    /// Other federates' regions, each with its creator. Where dimensions have default ranges, these
    /// are the regions that it may overlap, and [`Regions::overlap_for`] says whether it does.
    pub overlaps: BTreeSet<(FederateHandle, RegionHandle)>,
    /// The objects that have attributes associated with it, and how many each has.
    pub objects: BTreeMap<ObjectHandle, u32>,
    /// What its creator subscribes to with it, and whether actively.
    pub topics: BTreeMap<Topic, bool>,
}

impl std::ops::Index<RegionHandle> for Regions {
    type Output = Region;

    fn index(&self, region: RegionHandle) -> &Region {
        &self.regions[&region]
    }
}

/// A region has no name, so a message gives its handle.
fn refusal(kind: ErrorKind, region: RegionHandle, cause: &str) -> Error {
    Error::new(kind, format!("the region with the handle {} {cause}", region.raw()))
}

impl Regions {
    fn find(&self, region: RegionHandle) -> Result<&Region> {
        self.regions.get(&region).ok_or_else(|| {
            let message = format!("no region has the handle {}", region.raw());
            Error::new(ErrorKind::InvalidRegion, message)
        })
    }

    pub fn own(&self, federate: FederateHandle, region: RegionHandle) -> Result<&Region> {
        let found = self.find(region)?;
        if found.creator != federate {
            let kind = ErrorKind::RegionNotCreatedByThisFederate;
            return Err(refusal(kind, region, "is another federate's"));
        }
        Ok(found)
    }

    fn get_mut(&mut self, region: RegionHandle) -> &mut Region {
        self.regions.get_mut(&region).expect("the region was checked")
    }

    /// Refuses regions that a federate cannot use with the class that has this name and these dimensions.
    pub fn check_usable(
        &self,
        model: &ObjectModel,
        federate: FederateHandle,
        (class, available): (&str, &[DimensionHandle]),
        regions: &[RegionHandle],
    ) -> Result<()> {
        for &region in regions {
            let Some(extent) = &self.own(federate, region)?.extent else {
                return Err(refusal(ErrorKind::InvalidRegion, region, "has not been committed"));
            };
            if let Some((dimension, _)) =
                extent.iter().find(|(dimension, _)| !available.contains(dimension))
            {
                let dimension = model.dimension(*dimension)?.name();
                let cause = format!("has the dimension {dimension:?}, which {class:?} has not");
                return Err(refusal(ErrorKind::InvalidRegionContext, region, &cause));
            }
        }
        Ok(())
    }

    /// Whether what is sent with these regions reaches a subscriber, and if so whether one of the
    /// subscriptions that it reaches is active. To be sent with none is to be sent everywhere.
    pub fn reach<'a>(
        &self,
        sent: impl ExactSizeIterator<Item = &'a RegionHandle>,
        (subscriber, topic, interest): (FederateHandle, Topic, &Interest),
    ) -> Option<bool> {
        if sent.len() == 0 || interest.everywhere == Some(true) {
            return Some(interest.active);
        }
        let theirs = (subscriber, RegionHandle::from_raw(0))
            ..=(subscriber, RegionHandle::from_raw(u64::MAX));
        let overlapping = sent.flat_map(|&region| {
            let others = self[region].overlaps.range(theirs.clone()).map(|&(_, other)| other);
            others.filter(move |&other| self.overlap_for(topic, region, other))
        });
        overlapping
            .filter_map(|region| self[region].topics.get(&topic).copied())
            .chain(interest.everywhere)
            .max()
    }

    /// Whether two regions, each in the other's `overlaps`, overlap when they are used for a topic.
    pub fn overlap_for(&self, topic: Topic, left: RegionHandle, right: RegionHandle) -> bool {
        self.defaults.is_empty()
            || (self.extent_for(topic, left).zip(self.extent_for(topic, right)))
                .is_some_and(|(left, right)| overlap(&left, &right))
    }

    /// What a committed region covers when it is used for a topic.
    pub fn extent_for(&self, topic: Topic, region: RegionHandle) -> Option<Cow<'_, Extent>> {
        Some(self.defaults.complete(topic, self[region].extent.as_ref()?))
    }

    /// Whether one of these regions is subscribed with for a topic, and overlaps one of `sent`.
    pub fn subscribe_at(
        &self,
        own: &BTreeSet<RegionHandle>,
        topic: Topic,
        sent: &[Extent],
    ) -> bool {
        let subscribed = own.iter().filter(|&&region| self[region].topics.contains_key(&topic));
        let mut extents = subscribed.filter_map(|&region| self.extent_for(topic, region));
        extents.any(|own| sent.iter().any(|sent| overlap(&own, sent)))
    }

    /// Returns whether that is a change.
    fn set_topic(&mut self, region: RegionHandle, topic: Topic, active: Option<bool>) -> bool {
        let topics = &mut self.get_mut(region).topics;
        let before = match active {
            Some(active) => topics.insert(topic, active),
            None => topics.remove(&topic),
        };
        before != active
    }

    /// Counts one more attribute of an object as associated with a region, or one fewer.
    pub fn count_use(&mut self, region: RegionHandle, object: ObjectHandle, begins: bool) {
        let objects = &mut self.get_mut(region).objects;
        let count = objects.entry(object).or_default();
        *count = if begins { *count + 1 } else { *count - 1 };
        if *count == 0 {
            objects.remove(&object);
        }
    }

    fn build_index(&mut self) {
        if self.index.is_some() {
            return;
        }
        let index = self.index.insert(Index::default());
        for (&handle, region) in &self.regions {
            region.extent.iter().for_each(|extent| index.insert(handle, extent));
        }
        self.pairs = self.regions.values().map(|region| region.overlaps.len()).sum::<usize>() / 2;
    }

    /// The regions of others than `creator` that overlap this extent. The index must be built.
    fn overlapping(
        &self,
        creator: FederateHandle,
        extent: &Extent,
    ) -> impl Iterator<Item = (FederateHandle, RegionHandle)> {
        let is_comparable = |others: &[DimensionHandle]| {
            extent.iter().any(|(dimension, _)| others.contains(dimension))
                || self.defaults.can_relate(extent, others)
        };
        let candidates =
            self.index.as_ref().expect("it is built").candidates(extent, is_comparable);
        candidates.filter_map(move |other| {
            let Region { creator: theirs, extent: other_extent, .. } = &self.regions[&other];
            (*theirs != creator && meet(extent, other_extent.as_ref()?)).then_some((*theirs, other))
        })
    }

    /// Refuses new extents for one federate's regions that would make too many pairs overlap.
    fn check_overlaps(
        &mut self,
        creator: FederateHandle,
        extents: &BTreeMap<RegionHandle, Extent>,
        limits: &Limits,
    ) -> Result<()> {
        self.build_index();
        // A restored federation may be past the limit, and can still move its regions apart.
        let most = usize::try_from(limits.max_overlaps).unwrap_or(usize::MAX).max(self.pairs);
        // Far from the limit, a commit pays for no second search.
        if extents.len().saturating_mul(self.regions.len()) <= most - self.pairs {
            return Ok(());
        }
        let ended: usize = extents.keys().map(|&region| self[region].overlaps.len()).sum();
        let mut begun = extents.values().flat_map(|extent| self.overlapping(creator, extent));
        match begun.nth((most - self.pairs).saturating_add(ended)) {
            None => Ok(()),
            Some(_) => {
                let what = "too many pairs of regions would overlap";
                Err(exceeded(what, "max_overlaps", limits.max_overlaps))
            }
        }
    }

    /// Gives a region a new extent, or none. Returns the regions that it may have begun or ceased to
    /// overlap.
    fn place(
        &mut self,
        handle: RegionHandle,
        extent: Option<Extent>,
    ) -> Vec<(FederateHandle, RegionHandle)> {
        self.build_index();
        let region = &self.regions[&handle];
        let creator = region.creator;
        let overlaps: BTreeSet<_> =
            extent.iter().flat_map(|extent| self.overlapping(creator, extent)).collect();
        let index = self.index.as_mut().expect("it is built");
        region.extent.iter().for_each(|before| index.remove(handle, before));
        extent.iter().for_each(|extent| index.insert(handle, extent));
        self.pairs = self.pairs + overlaps.len() - region.overlaps.len();

        let mut changed: Vec<_> =
            overlaps.symmetric_difference(&region.overlaps).copied().collect();
        for &(_, other) in &changed {
            let theirs = &mut self.get_mut(other).overlaps;
            if !theirs.remove(&(creator, handle)) {
                theirs.insert((creator, handle));
            }
        }
        if !self.defaults.is_empty() {
            changed.extend(overlaps.intersection(&self[handle].overlaps));
        }
        let region = self.get_mut(handle);
        region.extent = extent;
        region.overlaps = overlaps;
        changed
    }

    pub fn remove(&mut self, region: RegionHandle) {
        self.place(region, None);
        self.regions.remove(&region);
    }
}
