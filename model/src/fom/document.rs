//! What one module declares, whichever format it came in. Nothing here is checked yet.

use std::ops::Range;

use super::data_type::Name;
use super::{DataType, Switches};
use crate::{Order, TimeType, Transportation};

#[derive(Clone, Debug, Default)]
pub(super) struct Document {
    /// A superclass comes before its subclasses.
    pub objects: Vec<ClassEntry>,
    pub interactions: Vec<ClassEntry>,
    /// Each with its upper bound.
    pub dimensions: Vec<Entry<Option<u64>>>,
    /// Of those dimensions that have one.
    pub default_ranges: Vec<Entry<Range<u64>>>,
    /// Each with its dimensions.
    pub routing_spaces: Vec<Entry<Vec<Name>>>,
    pub transportations: Vec<Entry<Option<Transportation>>>,
    pub update_rates: Vec<Entry<f64>>,
    /// Each with the data type of its tag.
    pub synchronization_points: Vec<Entry<Option<Name>>>,
    pub data_types: Vec<(u32, DataType)>,
    pub switches: (u32, Switches),
    pub time_type: Option<(u32, TimeType)>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry<T> {
    pub line: u32,
    pub name: Name,
    pub value: T,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ClassEntry {
    /// The position of its superclass in the document, unless it is at the top.
    pub parent: Option<usize>,
    pub own: Declaration,
    pub members: Vec<Declaration>,
    pub directed_interactions: Vec<Name>,
}

/// A class, an attribute or a parameter. Each uses some of these fields.
#[derive(Clone, Debug, Default)]
pub(super) struct Declaration {
    pub line: u32,
    pub name: Name,
    pub data_type: Option<Name>,
    pub order: Option<Order>,
    pub transportation: Option<Name>,
    pub dimensions: Vec<Name>,
    pub semantics: Option<Name>,
}

pub(super) fn order_named(name: &str) -> Result<Order, String> {
    let orders = [Order::Receive, Order::Timestamp, Order::Priority, Order::Causal];
    orders.into_iter().find(|order| order.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
        format!("{name:?} is no order; the orders are Receive, TimeStamp, Priority and Causal")
    })
}

/// The standard's transportation that `name` spells, in the manner of any HLA version.
pub(super) fn standard_transportation(name: &str) -> Option<Transportation> {
    let is = |known: &str| known.eq_ignore_ascii_case(name);
    if is("HLAreliable") || is("reliable") {
        Some(Transportation::Reliable)
    } else if is("HLAbestEffort") || is("best_effort") || is("bestEffort") {
        Some(Transportation::BestEffort)
    } else {
        None
    }
}
