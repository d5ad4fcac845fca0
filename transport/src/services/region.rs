//! The services of data distribution that are not declarations or sends.

use std::ops::Range;

use bytes::Bytes;
use quartic_model::{
    AttributeHandle, DimensionHandle, ObjectClassHandle, ObjectHandle, RegionHandle,
};
use serde::{Deserialize, Serialize};

/// Sets of attributes, each with the regions that it goes with.
pub type Associations = Vec<(Vec<AttributeHandle>, Vec<RegionHandle>)>;

/// What a region covers: a range in each of its dimensions, which are sorted.
pub type Extent = Vec<(DimensionHandle, Range<u64>)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum RegionRequest {
    Create(Vec<DimensionHandle>),
    /// It takes effect at the next commit.
    SetBounds {
        region: RegionHandle,
        dimension: DimensionHandle,
        bounds: Range<u64>,
    },
    Commit(Vec<RegionHandle>),
    /// Not in the standard: sets these bounds and commits the region, or else changes nothing.
    Move {
        region: RegionHandle,
        ranges: Vec<(DimensionHandle, Range<u64>)>,
    },
    Delete(RegionHandle),
    GetDimensions(RegionHandle),
    GetBounds {
        region: RegionHandle,
        dimension: DimensionHandle,
    },
    Associate {
        object: ObjectHandle,
        associations: Associations,
    },
    Unassociate {
        object: ObjectHandle,
        associations: Associations,
    },
    RequestUpdate {
        class: ObjectClassHandle,
        associations: Associations,
        tag: Bytes,
    },
}
