//! The trait of encodable types, and the codec that pairs one with a data type.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use bytes::Bytes;
use indexmap::IndexMap;

use super::check::mismatch;
use super::layout::Layout;
use super::reader::Reader;
use super::resolve::Resolver;
use super::writer::Writer;
use crate::Result;
use crate::fom::{DataType, ObjectModel, standard_data_type};

/// A Rust type that stands for an HLA data type. Derive it for structs and enums.
///
/// | Rust | FOM |
/// |---|---|
/// | `u8` to `i64`, `f32`, `f64` | a basic, simple or enumerated type of that size and sign |
/// | `bool` | an enumeration of 0 and 1, such as `HLAboolean` |
/// | `String` | any array of `HLAASCIIchar` or `HLAunicodeChar` |
/// | `Vec<T>`, `[T; N]`, `Bytes` | any array |
/// | a struct | a fixed record, without its padding arrays |
/// | an enum | an enumeration, or a variant record |
#[diagnostic::on_unimplemented(note = "add `#[derive(HlaData)]` to `{Self}`")]
pub trait HlaData: Sized {
    /// Adds the data type that this has where no FOM gives one, and returns its name.
    #[doc(hidden)]
    fn declare(types: &mut DataTypes) -> String;

    #[doc(hidden)]
    fn check(layout: &Layout) -> Result<()>;

    #[doc(hidden)]
    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()>;

    #[doc(hidden)]
    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self>;

    /// Writes the elements of an array. Octets override this and the next, to copy all at once.
    #[doc(hidden)]
    #[inline]
    fn encode_elements(all: &[Self], element: &Layout, writer: &mut Writer) -> Result<()> {
        all.iter().enumerate().try_for_each(|(index, one)| {
            one.encode(element, writer)
                .map_err(|error| error.context(format_args!("element {index}")))
        })
    }

    #[doc(hidden)]
    #[inline]
    fn decode_array(array: &Layout, reader: &mut Reader) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        reader.array(array, |element, reader| {
            Self::decode(element, reader).map(|one| all.push(one))
        })?;
        Ok(all)
    }
}

/// The `declare` of some `HlaData` type.
pub(super) type Declare = fn(&mut DataTypes) -> String;

/// The data types that Rust types declare. One is `None` while its parts are being declared.
#[derive(Default)]
pub struct DataTypes(IndexMap<String, Option<DataType>>);

impl DataTypes {
    pub(super) fn add(
        &mut self,
        name: String,
        declare: impl FnOnce(&str, &mut Self) -> DataType,
    ) -> String {
        if !self.0.contains_key(&name) {
            self.0.insert(name.clone(), None);
            let data_type = declare(&name, self);
            self.0.insert(name.clone(), Some(data_type));
        }
        name
    }

    /// Declares a struct.
    pub fn record(&mut self, name: &str, fields: &[(&str, Declare)]) -> String {
        self.add(name.into(), |name, types| {
            let parts: Vec<_> =
                fields.iter().map(|(field, declare)| (*field, declare(types))).collect();
            DataType::record(name, &borrowed(&parts))
        })
    }

    /// Declares an enum: an enumeration, or a variant record if any variant has data.
    pub fn choice(&mut self, name: &str, variants: &[(&str, i64, Option<Declare>)]) -> String {
        let enumeration = |name: &str, _: &mut Self| {
            let values: Vec<_> = variants.iter().map(|&(name, value, _)| (name, value)).collect();
            DataType::enumerated_in_least_integer(name, &values)
        };
        if variants.iter().all(|(_, _, data)| data.is_none()) {
            return self.add(name.into(), enumeration);
        }
        self.add(name.into(), |name, types| {
            let discriminant = types.add(format!("{name}Kind"), enumeration);
            let parts: Vec<_> = variants
                .iter()
                .filter_map(|&(name, _, declare)| Some((name, declare?(types))))
                .collect();
            DataType::variant(name, &discriminant, &borrowed(&parts))
        })
    }

    pub(super) fn into_declared(self) -> impl Iterator<Item = DataType> {
        self.0.into_values().flatten()
    }

    /// The layout that a Rust type has where no FOM gives it one.
    pub(super) fn own_layout(declare: Declare) -> Result<Arc<Layout>> {
        let mut types = Self::default();
        let name = declare(&mut types);
        let find = |name: &str| standard_data_type(name).or_else(|| types.0.get(name)?.as_ref());
        Resolver::new(&find).resolve(&name.into()).map_err(|cause| mismatch(cause.to_string()))
    }
}

fn borrowed<'a>(parts: &'a [(&'a str, String)]) -> Vec<(&'a str, &'a str)> {
    parts.iter().map(|(name, data_type)| (*name, data_type.as_str())).collect()
}

/// Encodes and decodes `T` as one data type. Make it once and keep it.
pub struct Codec<T> {
    layout: Arc<Layout>,
    values: PhantomData<fn(T) -> T>,
}

impl<T: HlaData> Codec<T> {
    /// For the named data type of a model.
    ///
    /// # Errors
    ///
    /// `InconsistentFOM`, which says which part of `T` does not fit.
    pub fn new(model: &ObjectModel, data_type: &str) -> Result<Self> {
        Self::checked(model.layout(data_type).map_err(|cause| mismatch(cause.to_string()))?)
    }

    /// For the standard's big-endian types, with `HLAunicodeString` for text.
    ///
    /// # Errors
    ///
    /// `InconsistentFOM` if `T` does not fit the data type that it declares for itself.
    pub fn standard() -> Result<Self> {
        Self::checked(DataTypes::own_layout(T::declare)?)
    }

    fn checked(layout: Arc<Layout>) -> Result<Self> {
        T::check(&layout).map(|()| Self { layout, values: PhantomData })
    }

    /// The value's bytes.
    ///
    /// # Errors
    ///
    /// `CouldNotEncode` if the data type cannot hold the value.
    pub fn encode(&self, value: &T) -> Result<Bytes> {
        let mut writer = Writer::with_capacity(size_of::<T>());
        value.encode(&self.layout, &mut writer)?;
        Ok(writer.bytes.into())
    }

    /// The value in `bytes`.
    ///
    /// # Errors
    ///
    /// `CouldNotDecode` if the bytes are not one value of the data type.
    pub fn decode(&self, bytes: &[u8]) -> Result<T> {
        Reader::whole(&self.layout, bytes, T::decode)
    }
}

impl<T> Clone for Codec<T> {
    fn clone(&self) -> Self {
        Self { layout: self.layout.clone(), values: PhantomData }
    }
}

impl<T> fmt::Debug for Codec<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Codec({})", self.layout.name)
    }
}
