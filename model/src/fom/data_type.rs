//! Data types as a FOM declares them. They refer to each other by name, and may name a type
//! that nothing defines; `encoding` works out what they mean in bytes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) type Name = Arc<str>;

/// A data type for [`ModuleBuilder::data_type`](super::ModuleBuilder::data_type).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DataType {
    pub(crate) name: Name,
    pub(crate) shape: Shape,
    #[serde(skip)]
    pub(crate) semantics: Option<Name>,
}

/// A module may leave any part to another module. Until one gives it, a name is empty, a size is 0
/// and the type of a discriminant is [`NOT_APPLICABLE`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Shape {
    Basic { bits: u32, little_endian: bool, number: Number },
    Simple { representation: Name, units: Option<Name> },
    Reference { representation: Name, class: Name, attribute: Name },
    Enumerated { representation: Name, enumerators: Vec<Enumerator> },
    Array { element: Name, cardinality: Name, encoding: Name },
    Record { fields: Vec<Field>, encoding: Name },
    Variant { discriminant: Field, alternatives: Vec<Alternative>, encoding: Name },
}

/// How the bits of a basic representation are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Number {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Enumerator {
    pub name: Name,
    /// One number, or several with commas between them.
    pub values: Name,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Field {
    pub name: Name,
    pub data_type: Name,
    /// The formula for the length of a lengthless array, from the RPR FOM's notes.
    pub length: Option<Name>,
    #[serde(skip)]
    pub semantics: Option<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Alternative {
    /// Names and ranges of names with commas between them, or `HLAother`.
    pub enumerators: Name,
    pub field: Field,
}

/// How a note starts that gives a lengthless array's length.
pub(crate) const LENGTH_NOTE: &str = "RPRlengthlessArrayLength=";

/// What a FOM writes where there is no data type.
pub(crate) const NOT_APPLICABLE: &str = "NA";

impl Shape {
    /// The part that no module has given, and that has no default.
    pub(crate) fn missing_part(&self) -> Option<&'static str> {
        match self {
            Self::Basic { bits: 0, .. } => Some("size"),
            Self::Simple { representation, .. }
            | Self::Reference { representation, .. }
            | Self::Enumerated { representation, .. }
                if representation.is_empty() =>
            {
                Some("representation")
            }
            Self::Array { element, .. } if element.is_empty() => Some("element type"),
            Self::Record { fields, encoding } if fields.is_empty() && encoding.is_empty() => {
                Some("fields")
            }
            Self::Variant { discriminant, .. } if &*discriminant.data_type == NOT_APPLICABLE => {
                Some("discriminant type")
            }
            _ => None,
        }
    }
}

impl Field {
    pub(crate) fn new(name: &str, data_type: &str) -> Self {
        Self { name: name.into(), data_type: data_type.into(), length: None, semantics: None }
    }
}

impl DataType {
    pub(crate) fn new(name: &str, shape: Shape) -> Self {
        Self { name: name.into(), shape, semantics: None }
    }

    /// A number with a basic representation such as `HLAfloat64BE`.
    pub fn simple(name: &str, representation: &str) -> Self {
        Self::new(name, Shape::Simple { representation: representation.into(), units: None })
    }

    /// Named values of a basic representation such as `HLAinteger32BE`.
    pub fn enumerated(name: &str, representation: &str, enumerators: &[(&str, i64)]) -> Self {
        let enumerator = |&(name, value): &(&str, i64)| Enumerator {
            name: name.into(),
            values: value.to_string().into(),
        };
        let enumerators = enumerators.iter().map(enumerator).collect();
        Self::new(name, Shape::Enumerated { representation: representation.into(), enumerators })
    }

    /// An enumeration of 32 bits, or of 64 if a value needs them.
    #[doc(hidden)]
    pub fn enumerated_in_least_integer(name: &str, enumerators: &[(&str, i64)]) -> Self {
        let is_small = enumerators.iter().all(|&(_, value)| i32::try_from(value).is_ok());
        let representation = if is_small { "HLAinteger32BE" } else { "HLAinteger64BE" };
        Self::enumerated(name, representation, enumerators)
    }

    /// An `HLAfixedArray`.
    pub fn fixed_array(name: &str, element: &str, length: usize) -> Self {
        Self::array(name, element, &length.to_string(), "HLAfixedArray")
    }

    /// An `HLAvariableArray`.
    pub fn variable_array(name: &str, element: &str) -> Self {
        Self::array(name, element, "Dynamic", "HLAvariableArray")
    }

    fn array(name: &str, element: &str, cardinality: &str, encoding: &str) -> Self {
        let element = element.into();
        let cardinality = cardinality.into();
        Self::new(name, Shape::Array { element, cardinality, encoding: encoding.into() })
    }

    /// An `HLAfixedRecord`. Each field is a name and a data type.
    pub fn record(name: &str, fields: &[(&str, &str)]) -> Self {
        let fields = fields.iter().map(|(name, data_type)| Field::new(name, data_type)).collect();
        Self::new(name, Shape::Record { fields, encoding: "HLAfixedRecord".into() })
    }

    /// An `HLAvariantRecord`. `discriminant` is an enumerated type, and each alternative is one
    /// of its enumerators and a data type.
    pub fn variant(name: &str, discriminant: &str, alternatives: &[(&str, &str)]) -> Self {
        let alternative = |&(enumerator, data_type): &(&str, &str)| Alternative {
            enumerators: enumerator.into(),
            field: Field::new(enumerator, data_type),
        };
        let alternatives = alternatives.iter().map(alternative).collect();
        let discriminant = Field::new("Kind", discriminant);
        let encoding = "HLAvariantRecord".into();
        Self::new(name, Shape::Variant { discriminant, alternatives, encoding })
    }

    /// This array or record in another encoding, such as `RPRlengthlessArray`.
    #[must_use]
    pub fn encoded_as(mut self, name: &str) -> Self {
        if let Shape::Array { encoding, .. }
        | Shape::Record { encoding, .. }
        | Shape::Variant { encoding, .. } = &mut self.shape
        {
            *encoding = name.into();
        }
        self
    }

    /// The names of the data types that this one is made of.
    pub(crate) fn parts(&self) -> Vec<&Name> {
        let mut parts = match &self.shape {
            Shape::Basic { .. } => Vec::new(),
            Shape::Simple { representation, .. }
            | Shape::Reference { representation, .. }
            | Shape::Enumerated { representation, .. } => vec![representation],
            Shape::Array { element, .. } => vec![element],
            Shape::Record { fields, .. } => fields.iter().map(|field| &field.data_type).collect(),
            Shape::Variant { discriminant, alternatives, .. } => {
                let fields = alternatives.iter().map(|alternative| &alternative.field);
                let parts = [discriminant].into_iter().chain(fields).map(|field| &field.data_type);
                parts.filter(|name| &***name != NOT_APPLICABLE).collect()
            }
        };
        parts.retain(|name| !name.is_empty());
        parts
    }
}
