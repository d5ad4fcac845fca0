//! A data type resolved to what decides its bytes. A layout is finite and no deeper than the
//! nesting limit, so whatever walks one may recurse.

use std::collections::HashMap;
use std::sync::Arc;

use crate::fom::data_type::{Name, Number};

/// How one data type lies in bytes.
#[derive(Debug)]
pub struct Layout {
    pub(crate) name: Name,
    /// The standard's octet boundary value: 1, 2, 4 or 8.
    pub(crate) alignment: usize,
    pub(crate) depth: usize,
    /// Only the end of the input tells where such a value ends.
    pub(crate) is_open_ended: bool,
    pub(crate) kind: Kind,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Scalar(Scalar),
    Enumerated(Enumeration),
    Array(Array),
    Record(Vec<Field>),
    Variant(Variant),
    /// Zeros up to a multiple of this many bytes.
    Padding(usize),
}

/// A basic representation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Scalar {
    pub bytes: usize,
    pub little_endian: bool,
    pub number: Number,
    pub is_character: bool,
}

impl Scalar {
    /// The count before an array, and the length in an extendable variant record.
    pub const COUNT: Self =
        Self { bytes: 4, little_endian: false, number: Number::Unsigned, is_character: false };

    /// A byte of opaque data.
    pub const OCTET: Self = Self { bytes: 1, ..Self::COUNT };

    /// Whether an array of these is plain bytes.
    pub fn is_octet(self) -> bool {
        self.bytes == 1 && self.number == Number::Unsigned
    }

    /// The bits of one number, from its bytes.
    #[inline]
    pub(crate) fn bits(self, encoded: &[u8]) -> u64 {
        let mut bytes = [0; 8];
        if self.little_endian {
            bytes[..self.bytes].copy_from_slice(encoded);
            u64::from_le_bytes(bytes)
        } else {
            bytes[8 - self.bytes..].copy_from_slice(encoded);
            u64::from_be_bytes(bytes)
        }
    }

    /// Turns an array of these from this machine's byte order to the encoding's, or back.
    pub fn swap_unless_native(self, bytes: &mut [u8]) {
        fn swap<const BYTES: usize>(bytes: &mut [u8]) {
            bytes.as_chunks_mut::<BYTES>().0.iter_mut().for_each(|number| number.reverse());
        }
        match self.bytes {
            _ if self.little_endian == cfg!(target_endian = "little") => {}
            2 => swap::<2>(bytes),
            4 => swap::<4>(bytes),
            8 => swap::<8>(bytes),
            _ => {}
        }
    }

    /// The integer that the low bits of `bits` stand for.
    pub fn integer(self, bits: u64) -> i128 {
        let unused = 64 - 8 * self.bytes;
        match self.number {
            Number::Signed => ((bits << unused) as i64 >> unused).into(),
            _ => (bits << unused >> unused).into(),
        }
    }

    pub(crate) fn holds(self, integer: i128) -> bool {
        self.integer(integer as u64) == integer
    }

    /// The Rust type with the same values.
    pub fn rust_type(self) -> String {
        let letter = match self.number {
            Number::Signed => 'i',
            Number::Unsigned => 'u',
            Number::Float => 'f',
        };
        format!("{letter}{}", 8 * self.bytes)
    }
}

/// Values above `i64::MAX` wrap around.
#[derive(Debug)]
pub(crate) struct Enumeration {
    pub scalar: Scalar,
    /// In the FOM's order. An enumerator with several values is here once for each.
    pub enumerators: Vec<(Name, i64)>,
    /// The first position of each value, and of each name.
    pub by_value: HashMap<i64, usize>,
    pub by_name: HashMap<Name, usize>,
}

impl Enumeration {
    pub fn is_boolean(&self) -> bool {
        let is = |value, word| {
            let name = self.by_value.get(&value).map(|&at| self.enumerators[at].0.to_lowercase());
            name.is_some_and(|name| name.trim_start_matches("hla") == word)
        };
        self.enumerators.len() == 2 && is(0, "false") && is(1, "true")
    }
}

#[derive(Debug)]
pub(crate) struct Array {
    pub element: Arc<Layout>,
    pub extent: Extent,
    /// The cardinality.
    pub lengths: std::ops::RangeInclusive<usize>,
}

impl Array {
    /// The element, if this is a string.
    pub fn character(&self) -> Option<Scalar> {
        match self.element.kind {
            Kind::Scalar(scalar) if scalar.is_character => Some(scalar),
            _ => None,
        }
    }
}

/// How a reader learns an array's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Fixed,
    Counted,
    Lengthless,
    NullTerminated,
}

#[derive(Debug)]
pub(crate) struct Field {
    /// Unique in its record.
    pub name: Name,
    pub layout: Arc<Layout>,
    pub role: Role,
    /// The boundary that the padding arrays after this field reach, or 1.
    pub padded_to: usize,
}

/// In the RPR FOM, one field of a record can give the length of a later, lengthless one.
#[derive(Debug)]
pub(crate) enum Role {
    Plain,
    Counter,
    /// The length is a sum of terms, each a factor and a power of the latest counter.
    Counted(Vec<(u64, u32)>),
}

pub(crate) fn counted_length(terms: &[(u64, u32)], counter: u64) -> usize {
    let term = |&(factor, power): &(u64, u32)| factor.saturating_mul(counter.saturating_pow(power));
    terms.iter().map(term).fold(0, u64::saturating_add).try_into().unwrap_or(usize::MAX)
}

#[derive(Debug)]
pub(crate) struct Variant {
    pub discriminant_name: Name,
    /// An enumeration.
    pub discriminant: Arc<Layout>,
    /// Each has a layout unless it has no data.
    pub alternatives: Vec<(Name, Option<Arc<Layout>>)>,
    /// Discriminant values with the position of their alternative, sorted.
    pub cases: Vec<(i64, usize)>,
    pub alternatives_alignment: usize,
    /// The alternative's length precedes it, so one that is unknown can be passed over.
    pub is_extendable: bool,
}

impl Variant {
    /// The name and layout of the data that goes with this discriminant.
    pub fn data(&self, value: i64) -> Option<(&Name, &Layout)> {
        let case = self.cases.binary_search_by_key(&value, |&(value, _)| value).ok()?;
        let (name, layout) = &self.alternatives[self.cases[case].1];
        Some((name, layout.as_deref()?))
    }
}

impl Layout {
    /// The representation of a number or an enumeration.
    #[inline]
    pub(crate) fn scalar(&self) -> Option<Scalar> {
        match &self.kind {
            Kind::Scalar(scalar) | Kind::Enumerated(Enumeration { scalar, .. }) => Some(*scalar),
            _ => None,
        }
    }

    /// The enumeration itself, or a variant record's discriminant.
    #[inline]
    pub(crate) fn choice(&self) -> Option<(&Enumeration, Option<&Variant>)> {
        match &self.kind {
            Kind::Enumerated(enumeration) => Some((enumeration, None)),
            Kind::Variant(variant) => match &variant.discriminant.kind {
                Kind::Enumerated(enumeration) => Some((enumeration, Some(variant))),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn array(&self) -> Option<&Array> {
        match &self.kind {
            Kind::Array(array) => Some(array),
            _ => None,
        }
    }

    /// What Rust type would fit, for messages.
    pub(crate) fn fitting_type(&self) -> String {
        match &self.kind {
            Kind::Scalar(scalar) => scalar.rust_type(),
            Kind::Enumerated(values) if values.is_boolean() => "bool".into(),
            Kind::Enumerated(values) => format!("an enum or {}", values.scalar.rust_type()),
            Kind::Array(array) if array.character().is_some() => "String".into(),
            Kind::Array(array) if array.extent == Extent::Fixed => {
                format!("an array of {}", array.lengths.start())
            }
            Kind::Array(_) => "a Vec".into(),
            Kind::Record(_) => "a struct".into(),
            Kind::Variant(_) => "an enum".into(),
            Kind::Padding(_) => "()".into(),
        }
    }
}
