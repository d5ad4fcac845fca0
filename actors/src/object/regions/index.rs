//! Finding the regions that overlap one, without comparing it with all.
//!
//! Regions with the same dimensions share an R*-tree over the first three of them. The tree only
//! narrows the search: what it finds is then compared exactly, in every dimension.

use std::collections::BTreeMap;

use quartic_model::{DimensionHandle, RegionHandle};
use quartic_transport::Extent;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

const AXES: usize = 3;

type Corner = [f64; AXES];
type Entry = GeomWithData<Rectangle<Corner>, RegionHandle>;

#[derive(Clone, Default)]
pub struct Index {
    trees: BTreeMap<Vec<DimensionHandle>, RTree<Entry>>,
}

/// Two regions overlap if they have a dimension in common, and their ranges meet in every such one.
pub fn overlap(left: &Extent, right: &Extent) -> bool {
    let is_common = |dimension: &_| right.iter().any(|(other, _)| other == dimension);
    left.iter().any(|(dimension, _)| is_common(dimension)) && meet(left, right)
}

/// Whether their ranges meet in every dimension that they have in common, if there is any.
pub fn meet(left: &Extent, right: &Extent) -> bool {
    left.iter().all(|(dimension, ours)| {
        let theirs = right.iter().find(|(other, _)| other == dimension);
        theirs.is_none_or(|(_, theirs)| ours.start < theirs.end && theirs.start < ours.end)
    })
}

fn dimensions(extent: &Extent) -> Vec<DimensionHandle> {
    extent.iter().map(|(dimension, _)| *dimension).collect()
}

/// The corners of `extent` in a tree over `axes`. It spans all of an axis that it does not have.
fn corners(extent: &Extent, axes: &[DimensionHandle]) -> (Corner, Corner) {
    // An axis that the tree does not use still has a length, so that boxes have a volume to compare.
    let mut lower = [0.0; AXES];
    let mut upper = [1.0; AXES];
    for (axis, dimension) in axes.iter().take(AXES).enumerate() {
        let given = extent.iter().find(|other| other.0 == *dimension);
        let range = given.map_or(0..u64::MAX, |other| other.1.clone());
        lower[axis] = range.start as f64;
        upper[axis] = range.end as f64;
    }
    (lower, upper)
}

fn entry(region: RegionHandle, extent: &Extent) -> Entry {
    let (lower, upper) = corners(extent, &dimensions(extent));
    Entry::new(Rectangle::from_corners(lower, upper), region)
}

impl Index {
    pub fn insert(&mut self, region: RegionHandle, extent: &Extent) {
        self.trees.entry(dimensions(extent)).or_default().insert(entry(region, extent));
    }

    pub fn remove(&mut self, region: RegionHandle, extent: &Extent) {
        let axes = dimensions(extent);
        if let Some(tree) = self.trees.get_mut(&axes) {
            tree.remove(&entry(region, extent));
            if tree.size() == 0 {
                self.trees.remove(&axes);
            }
        }
    }

    /// Of the regions whose dimensions are comparable, all that meet this extent, and some that only
    /// come near it.
    pub fn candidates(
        &self,
        extent: &Extent,
        is_comparable: impl Fn(&[DimensionHandle]) -> bool,
    ) -> impl Iterator<Item = RegionHandle> {
        let trees = self.trees.iter().filter(move |(axes, _)| is_comparable(axes));
        trees.flat_map(|(axes, tree)| {
            let (lower, upper) = corners(extent, axes);
            tree.locate_in_envelope_intersecting(AABB::from_corners(lower, upper))
                .map(|entry| entry.data)
        })
    }
}
