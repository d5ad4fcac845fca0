//! Vectors, arrays, strings and bytes as HLA data. Each fits every encoding of an array.

use bytes::Bytes;

use super::HlaData;
use super::check::misfit;
use super::codec::DataTypes;
use super::layout::{Array, Extent, Layout};
use super::reader::{self, Reader};
use super::writer::{self, Writer};
use crate::Result;
use crate::fom::DataType;

/// Names that start with `HLA` are the standard's to give.
fn array_name(element: &str, suffix: &str) -> String {
    match element.strip_prefix("HLA").and_then(|rest| rest.split_at_checked(1)) {
        Some((first, rest)) => format!("{}{rest}{suffix}", first.to_uppercase()),
        None => format!("{element}{suffix}"),
    }
}

#[inline]
fn encode_slice<T: HlaData>(all: &[T], layout: &Layout, writer: &mut Writer) -> Result<()> {
    writer.array(layout, all.len(), |element, writer| T::encode_elements(all, element, writer))
}

impl<T: HlaData> HlaData for Vec<T> {
    fn declare(types: &mut DataTypes) -> String {
        match T::declare(types).as_str() {
            "HLAbyte" => "HLAopaqueData".into(),
            element => types.add(array_name(element, "List"), |name, _| {
                DataType::variable_array(name, element)
            }),
        }
    }

    fn check(layout: &Layout) -> Result<()> {
        let array = layout.array().ok_or_else(|| misfit(layout, "a Vec"))?;
        T::check(&array.element).map_err(|error| error.context("each element"))
    }

    #[inline]
    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
        encode_slice(self, layout, writer)
    }

    #[inline]
    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
        T::decode_array(layout, reader)
    }
}

impl<T: HlaData, const N: usize> HlaData for [T; N] {
    fn declare(types: &mut DataTypes) -> String {
        let element = T::declare(types);
        types.add(array_name(&element, &format!("Array{N}")), |name, _| {
            DataType::fixed_array(name, &element, N)
        })
    }

    fn check(layout: &Layout) -> Result<()> {
        match layout.array() {
            Some(array) if array.lengths.contains(&N) => Vec::<T>::check(layout),
            _ => Err(misfit(layout, &format!("an array of {N}"))),
        }
    }

    #[inline]
    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
        encode_slice(self, layout, writer)
    }

    #[inline]
    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
        let wrong_length =
            || reader::refusal(format!("{} does not have {N} elements", layout.name));
        let mut elements = [const { None }; N];
        let mut slots = elements.iter_mut();
        reader.array(layout, |element, reader| {
            *slots.next().ok_or_else(wrong_length)? = Some(T::decode(element, reader)?);
            Ok(())
        })?;
        if slots.next().is_some() {
            return Err(wrong_length());
        }
        Ok(elements.map(|element| element.expect("every slot was filled")))
    }
}

impl HlaData for Bytes {
    fn declare(types: &mut DataTypes) -> String {
        Vec::<u8>::declare(types)
    }

    fn check(layout: &Layout) -> Result<()> {
        Vec::<u8>::check(layout).map_err(|_| misfit(layout, "Bytes"))
    }

    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
        encode_slice(self, layout, writer)
    }

    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
        reader.packed(layout).map(Self::copy_from_slice)
    }
}

/// A fixed array is filled up with nulls. Octets above 127 are Latin-1.
impl HlaData for String {
    fn declare(_: &mut DataTypes) -> String {
        "HLAunicodeString".into()
    }

    fn check(layout: &Layout) -> Result<()> {
        layout.array().and_then(Array::character).map(drop).ok_or_else(|| misfit(layout, "String"))
    }

    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
        let text = layout.array().and_then(|array| Some((array, array.character()?)));
        let (array, character) = text.ok_or_else(|| writer::misfit(layout))?;
        if let Some(wide) = self.chars().find(|&letter| character.bytes == 1 && letter > '\u{FF}') {
            return Err(writer::refusal(format!("{} cannot hold {wide:?}", layout.name)));
        }
        let filled = if array.extent == Extent::Fixed { *array.lengths.start() } else { 0 };
        let length = self.encode_utf16().count().max(filled);
        writer.array(layout, length, |_, writer| {
            let units = self.encode_utf16().chain(std::iter::repeat(0)).take(length);
            units.for_each(|unit| writer.scalar(character, unit.into()));
            Ok(())
        })
    }

    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
        let text = layout.array().and_then(|array| Some((array, array.character()?)));
        let (array, character) = text.ok_or_else(|| reader::misfit(layout))?;
        let bytes = reader.packed(layout)?;
        let mut text: String = if character.bytes == 1 {
            bytes.iter().copied().map(char::from).collect()
        } else {
            let unit =
                if character.little_endian { u16::from_le_bytes } else { u16::from_be_bytes };
            char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit))
                .collect::<Result<_, _>>()
                .map_err(|cause| {
                    reader::refusal(format!("{} is not UTF-16: {cause}", layout.name))
                        .with_source(cause)
                })?
        };
        if array.extent == Extent::Fixed {
            text.truncate(text.trim_end_matches('\0').len());
        }
        Ok(text)
    }
}

impl<T: HlaData> HlaData for Box<T> {
    fn declare(types: &mut DataTypes) -> String {
        T::declare(types)
    }

    fn check(layout: &Layout) -> Result<()> {
        T::check(layout)
    }

    fn encode(&self, layout: &Layout, writer: &mut Writer) -> Result<()> {
        T::encode(self, layout, writer)
    }

    fn decode(layout: &Layout, reader: &mut Reader) -> Result<Self> {
        T::decode(layout, reader).map(Self::new)
    }
}
