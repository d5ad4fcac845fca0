//! The calls about regions. Ranges are short and dimensions small, so that many pairs only just meet
//! or miss.

use std::ops::Range;

use quartic_model::{DimensionHandle, ObjectClassHandle, RegionHandle};
use quartic_transport::{Associations, DeclarationRequest, RegionRequest, Request};

use super::calls::Chooser;

impl Chooser<'_> {
    pub fn create_region(&mut self) -> Request {
        let share = self.profile.dimension_percent;
        let all = self.world().dimensions;
        // Only subclasses have the first dimension.
        let chosen = all
            .iter()
            .enumerate()
            .filter(|(place, _)| self.dice.percent(if *place == 0 { share / 3 } else { share }));
        Request::Region(RegionRequest::Create(chosen.map(|(_, it)| it.0).collect()))
    }

    fn bounds(&mut self, dimension: DimensionHandle) -> Range<u64> {
        let limit = self.world().model.dimension(dimension).expect("it is real").upper_bound();
        let end = limit - u64::from(self.dice.below(4));
        end - u64::from(1 + self.dice.below(3))..end
    }

    /// Gives a new region its ranges, and puts it to use.
    pub fn furnish(&mut self, region: RegionHandle, dimensions: &[DimensionHandle]) {
        for &dimension in dimensions {
            let bounds = self.bounds(dimension);
            self.first.push(Request::Region(RegionRequest::SetBounds {
                region,
                dimension,
                bounds,
            }));
        }
        self.first.push(Request::Region(RegionRequest::Commit(vec![region])));
        for kind in [0, 1, 2] {
            let call = self.use_regions(kind, vec![region]).filter(|_| self.dice.percent(70));
            self.first.extend(call);
        }
    }

    /// One or two of its regions, or now and then one that is gone or is another federate's.
    pub fn regions(&mut self) -> Option<Vec<RegionHandle>> {
        let mut regions = Vec::new();
        for _ in 0..self.dice.pick(&[1, 1, 2]) {
            regions.push(self.dice.recent(&self.federate.regions)?.0);
        }
        if self.careless() {
            regions[0] = RegionHandle::from_raw(self.dice.below(12).into());
        }
        regions.sort_unstable();
        regions.dedup();
        Some(regions)
    }

    pub fn associations(
        &mut self,
        class: ObjectClassHandle,
        regions: Vec<RegionHandle>,
    ) -> Associations {
        let all = self.dice.percent(50).then(|| self.all_attributes(class).to_vec());
        let mut sets = vec![(all.unwrap_or_else(|| self.attributes(class)), regions)];
        if self.dice.percent(15) {
            sets.extend(self.regions().map(|regions| (self.attributes(class), regions)));
        }
        sets
    }

    fn use_regions(&mut self, kind: u32, regions: Vec<RegionHandle>) -> Option<Request> {
        use DeclarationRequest::*;
        let class = self.object_class();
        let interaction = self.interaction_class();
        let reception = self.reception();
        Some(match kind {
            0 => {
                let associations = self.associations(class, regions);
                let terms = self.terms(false);
                Request::Declaration(SubscribeAttributesInRegions {
                    class,
                    associations,
                    reception,
                    terms,
                })
            }
            1 => {
                let class = interaction;
                let terms = self.terms(false);
                Request::Declaration(SubscribeInteractionInRegions {
                    class,
                    regions,
                    reception,
                    terms,
                })
            }
            2 | 3 => {
                let (object, class) = self.object()?;
                let associations = self.associations(class, regions);
                Request::Region(match kind {
                    2 => RegionRequest::Associate { object, associations },
                    _ => RegionRequest::Unassociate { object, associations },
                })
            }
            4 => {
                let associations = self.associations(class, regions);
                Request::Declaration(UnsubscribeAttributesInRegions { class, associations })
            }
            5 => Request::Declaration(UnsubscribeInteractionInRegions {
                class: interaction,
                regions,
            }),
            _ => {
                let associations = self.associations(class, regions);
                let tag = self.bytes();
                Request::Region(RegionRequest::RequestUpdate { class, associations, tag })
            }
        })
    }

    pub fn distribute(&mut self) -> Option<Request> {
        let regions = self.regions()?;
        let (region, dimensions) = self.dice.recent(&self.federate.regions)?;
        let dimension = match self.dice.recent(&dimensions).filter(|_| !self.careless()) {
            Some(dimension) => dimension,
            None => self.dice.pick(&self.world().dimensions).0,
        };
        let mut bounds = self.bounds(dimension);
        if self.careless() {
            bounds.end = self.dice.pick(&[bounds.start, u64::MAX]);
        }
        let set = RegionRequest::SetBounds { region, dimension, bounds: bounds.clone() };
        Some(Request::Region(match self.dice.below(20) {
            kind @ 0..=6 => return self.use_regions(kind, regions),
            7 => return Some(self.create_region()),
            8 => RegionRequest::Delete(regions[0]),
            9 if self.dice.percent(50) => RegionRequest::GetDimensions(regions[0]),
            9 => RegionRequest::GetBounds { region, dimension },
            10 | 11 => set,
            12 => RegionRequest::Commit(regions),
            13 | 14 => {
                let mut ranges: Vec<_> =
                    dimensions.iter().map(|&it| (it, self.bounds(it))).collect();
                ranges.push((dimension, bounds));
                RegionRequest::Move { region, ranges }
            }
            _ => {
                self.first.push(Request::Region(set));
                RegionRequest::Commit(vec![region])
            }
        }))
    }
}
