//! Regions. Whether two overlap is worked out afresh whenever it matters.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use quartic_model::ErrorKind::*;
use quartic_model::{
    DimensionHandle, FederateHandle, ObjectClassHandle, ObjectHandle, RegionHandle,
};
use quartic_transport::{Associations, Extent, RegionRequest, Reply};

use super::Checker;
use super::declarations::Interest;
use super::verdict::{Judged, all_of, refuse_if};
use crate::tally::{Case, Service};

pub type Regions = BTreeSet<RegionHandle>;

pub struct Region {
    pub creator: FederateHandle,
    set: BTreeMap<DimensionHandle, Option<Range<u64>>>,
    committed: Option<Extent>,
}

impl Checker {
    fn region(&self, region: RegionHandle) -> Judged<&Region> {
        Ok(self.regions.get(&region).ok_or(InvalidRegion)?)
    }

    pub(super) fn check_own(&self, federate: FederateHandle, regions: &[RegionHandle]) -> Judged {
        all_of(regions.iter().map(|&region| {
            refuse_if([(self.region(region)?.creator != federate, RegionNotCreatedByThisFederate)])
        }))
    }

    pub(super) fn check_usable(
        &self,
        federate: FederateHandle,
        available: &[DimensionHandle],
        regions: &[RegionHandle],
    ) -> Judged {
        all_of(regions.iter().map(|&region| {
            self.check_own(federate, &[region])?;
            let extent = self.regions[&region].committed.as_ref().ok_or(InvalidRegion)?;
            refuse_if(extent.iter().map(|it| (!available.contains(&it.0), InvalidRegionContext)))
        }))
    }

    /// To take associations away, the regions need not be usable.
    pub(super) fn check_associations(
        &self,
        federate: FederateHandle,
        class: ObjectClassHandle,
        associations: &Associations,
        adds: bool,
    ) -> Judged {
        let available = self.model.object_class(class).expect("it is a real class").dimensions();
        all_of(associations.iter().flat_map(|(attributes, regions)| {
            let regions = match adds {
                true => self.check_usable(federate, available, regions),
                false => self.check_own(federate, regions),
            };
            [self.defined(class, Some(attributes)).map(drop), regions]
        }))
    }

    fn extent(&self, region: RegionHandle) -> &Extent {
        self.regions[&region].committed.as_ref().expect("only committed regions are used")
    }

    /// `None` is the default region, and so is an empty set.
    pub(super) fn overlaps(&self, sent: &Regions, other: Option<RegionHandle>) -> bool {
        let Some(other) = other.filter(|_| !sent.is_empty()) else { return true };
        sent.iter().any(|&region| {
            let mut shared = 0;
            let mut met = 0;
            for (dimension, ours) in self.extent(region) {
                for (_, theirs) in self.extent(other).iter().filter(|it| it.0 == *dimension) {
                    shared += 1;
                    met += usize::from(ours.start.max(theirs.start) < ours.end.min(theirs.end));
                }
            }
            shared > 0 && met == shared
        })
    }

    pub(super) fn reaches(&self, sent: &Regions, interest: &Interest) -> bool {
        interest.places.keys().any(|&place| self.overlaps(sent, place))
    }

    /// Counts how a send has fared with a subscriber, where regions have decided that.
    pub(super) fn match_cases(&self, sent: &Regions, interest: &Interest) -> [(Case, bool); 4] {
        let by_regions = !sent.is_empty() && !interest.places.contains_key(&None);
        let reaches = self.reaches(sent, interest);
        let theirs = interest.places.keys().flatten();
        let sizes = || sent.iter().chain(theirs.clone()).map(|&region| self.extent(region).len());
        [
            (Case::RegionsMet, by_regions && reaches),
            (Case::RegionsMissed, by_regions && !reaches),
            (Case::UnlikeRegionsMet, by_regions && reaches && sizes().min() != sizes().max()),
            (Case::WideRegionsCompared, by_regions && sizes().all(|size| size > 3)),
        ]
    }

    /// What a receiver that wants to know is told of these regions.
    pub(super) fn conveyed(&self, regions: &Regions) -> Option<Arc<Vec<Extent>>> {
        (!regions.is_empty())
            .then(|| Arc::new(regions.iter().map(|&it| self.extent(it).clone()).collect()))
    }

    pub(super) fn serve_region(
        &mut self,
        federate: FederateHandle,
        serial: u64,
        request: RegionRequest,
    ) -> Judged<(Service, Reply)> {
        let service = match request {
            RegionRequest::Create(dimensions) => {
                let handle = match self.reply(federate, serial) {
                    Some(Ok(Reply::Region(new))) if !self.regions.contains_key(new) => *new,
                    _ => RegionHandle::from_raw(u64::MAX),
                };
                let set = dimensions.into_iter().map(|dimension| (dimension, None)).collect();
                self.regions.insert(handle, Region { creator: federate, set, committed: None });
                return Ok((Service::CreateRegion, Reply::Region(handle)));
            }
            RegionRequest::GetDimensions(region) => {
                let dimensions = self.region(region)?.set.keys().copied().collect();
                return Ok((Service::GetDimensions, Reply::Dimensions(dimensions)));
            }
            RegionRequest::GetBounds { region, dimension } => {
                let set = self.region(region)?.set.get(&dimension).cloned();
                let bounds = set.ok_or(RegionDoesNotContainSpecifiedDimension)?;
                return Ok((Service::GetBounds, Reply::Bounds(bounds.ok_or(InvalidRegion)?)));
            }
            RegionRequest::SetBounds { region, dimension, bounds } => {
                self.set_bounds(federate, region, dimension, bounds)?;
                Service::SetBounds
            }
            RegionRequest::Move { region, ranges } => {
                self.check_own(federate, &[region])?;
                let before = self.regions[&region].set.clone();
                let moved = (ranges.into_iter())
                    .try_for_each(|(dimension, to)| {
                        self.set_bounds(federate, region, dimension, to)
                    })
                    .and_then(|()| self.commit(federate, &[region]));
                if moved.is_err() {
                    self.regions.get_mut(&region).expect("it was checked").set = before;
                }
                moved?;
                Service::MoveRegion
            }
            RegionRequest::Commit(regions) => {
                self.commit(federate, &regions)?;
                Service::CommitRegions
            }
            RegionRequest::Delete(region) => {
                self.check_own(federate, &[region])?;
                let in_use = self.is_in_use(federate, region).unwrap_or_else(|| {
                    self.was_refused(federate, serial, RegionInUseForUpdateOrSubscription)
                });
                refuse_if([(in_use, RegionInUseForUpdateOrSubscription)])?;
                for piece in self.pieces(|attribute| attribute.regions.contains(&region)) {
                    self.attribute(piece).regions.remove(&region);
                }
                self.regions.remove(&region);
                Service::DeleteRegion
            }
            RegionRequest::Associate { object, associations } => {
                self.check_associations(
                    federate,
                    self.known(federate, object)?,
                    &associations,
                    true,
                )?;
                self.associate(federate, object, &associations, true);
                Service::Associate
            }
            RegionRequest::Unassociate { object, associations } => {
                self.check_associations(
                    federate,
                    self.known(federate, object)?,
                    &associations,
                    false,
                )?;
                self.associate(federate, object, &associations, false);
                Service::Unassociate
            }
            RegionRequest::RequestUpdate { class, associations, tag } => {
                self.check_associations(federate, class, &associations, true)?;
                for object in self.objects_of(class) {
                    let is_asked = |attribute, sent: &Regions| {
                        let sets = associations.iter().filter(|set| set.0.contains(attribute));
                        sets.flat_map(|set| &set.1).any(|&asked| self.overlaps(sent, Some(asked)))
                    };
                    let all = self.objects[&object].attributes.iter();
                    let asked = all.filter(|it| is_asked(it.0, &it.1.regions)).map(|it| *it.0);
                    self.ask_owners(Some(federate), object, &asked.collect::<Vec<_>>(), &tag);
                }
                Service::RequestUpdateInRegions
            }
        };
        Ok((service, Reply::Done))
    }

    fn set_bounds(
        &mut self,
        federate: FederateHandle,
        region: RegionHandle,
        dimension: DimensionHandle,
        bounds: Range<u64>,
    ) -> Judged {
        self.check_own(federate, &[region])?;
        let limit = self.model.dimension(dimension).expect("it is real").upper_bound();
        let set = &mut self.regions.get_mut(&region).expect("it was checked").set;
        refuse_if([
            (!set.contains_key(&dimension), RegionDoesNotContainSpecifiedDimension),
            (bounds.start >= bounds.end || bounds.end > limit, InvalidRangeBound),
        ])?;
        set.insert(dimension, Some(bounds));
        Ok(())
    }

    fn commit(&mut self, federate: FederateHandle, regions: &[RegionHandle]) -> Judged {
        all_of(regions.iter().map(|&region| {
            self.check_own(federate, &[region])?;
            refuse_if(self.regions[&region].set.values().map(|it| (it.is_none(), InvalidRegion)))
        }))?;
        for region in regions {
            let Region { set, committed, .. } = self.regions.get_mut(region).expect("it is own");
            *committed = set.iter().map(|(&it, bounds)| Some((it, bounds.clone()?))).collect();
        }
        self.review_objects();
        Ok(())
    }

    /// A deleted object uses its regions while its owner knows it or may come to again. `None` if
    /// the RTI may not have noticed yet that this has ended.
    fn is_in_use(&self, federate: FederateHandle, region: RegionHandle) -> Option<bool> {
        let mut in_use = Some(self.members[&federate].declarations.subscribes_in(region));
        for (object, _) in self.pieces(|attribute| attribute.regions.contains(&region)) {
            match self.known(federate, object).map_or(self.may_return(object), |_| Some(true)) {
                Some(true) => return Some(true),
                None => in_use = in_use.filter(|&surely| surely),
                Some(false) => {}
            }
        }
        in_use
    }

    pub(super) fn associate(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        associations: &Associations,
        adds: bool,
    ) {
        for (attributes, regions) in associations {
            for &attribute in attributes {
                let attribute = self.attribute((object, attribute));
                match attribute.owner == Some(federate) {
                    true if adds => attribute.regions.extend(regions),
                    true => attribute.regions.retain(|region| !regions.contains(region)),
                    false => {}
                }
            }
        }
        self.review_object(object);
    }
}
