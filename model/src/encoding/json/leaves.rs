//! The parts of a data type that are single values, for tables that have a column for each.

use super::JsonCodec;
use crate::encoding::layout::{Extent, Kind, Layout};

/// A longer array stays one value.
const LONGEST_ARRAY: usize = 64;

/// A part of a value that is not split any further.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Leaf {
    /// What follows the value's own name, such as `.Position[2]`.
    pub path: String,
    /// Where it is in the value's JSON, by RFC 6901.
    pub pointer: String,
    /// Whether a string there stands for a number.
    pub is_number: bool,
}

impl JsonCodec {
    /// Every field, alternative and element of a short fixed array. `None` if there are more than `most`.
    #[doc(hidden)]
    pub fn leaves(&self, most: usize) -> Option<Vec<Leaf>> {
        let mut leaves = Vec::new();
        match &self.0 {
            Some(layout) => Leaf::default().split(layout, most, &mut leaves)?,
            None => leaves.push(Leaf { pointer: "/bytes".into(), ..Leaf::default() }),
        }
        (leaves.len() <= most).then_some(leaves)
    }
}

impl Leaf {
    fn field(&self, name: &str) -> Self {
        let token = name.replace('~', "~0").replace('/', "~1");
        let path = format!("{}.{name}", self.path);
        Self { path, pointer: format!("{}/{token}", self.pointer), is_number: false }
    }

    fn element(&self, index: usize) -> Self {
        let path = format!("{}[{index}]", self.path);
        Self { path, pointer: format!("{}/{index}", self.pointer), is_number: false }
    }

    /// Every type gives at least one leaf, so `most` bounds the work too.
    fn split(self, layout: &Layout, most: usize, leaves: &mut Vec<Self>) -> Option<()> {
        match &layout.kind {
            Kind::Record(fields) if !fields.is_empty() => {
                for field in fields {
                    self.field(&field.name).split(&field.layout, most, leaves)?;
                }
            }
            Kind::Variant(variant) => {
                leaves.push(self.field(&variant.discriminant_name));
                for (name, layout) in &variant.alternatives {
                    let Some(layout) = layout else { continue };
                    self.field(name).split(layout, most, leaves)?;
                }
            }
            Kind::Array(array)
                if array.extent == Extent::Fixed
                    && array.character().is_none()
                    && (1..=LONGEST_ARRAY).contains(array.lengths.start()) =>
            {
                for index in 0..*array.lengths.start() {
                    self.element(index).split(&array.element, most, leaves)?;
                }
            }
            kind => leaves.push(Self { is_number: matches!(kind, Kind::Scalar(_)), ..self }),
        }
        (leaves.len() <= most).then_some(())
    }
}
