//! Writes values with the standard's padding: each starts at a multiple of its alignment,
//! counted from the start of the outermost value, and none is padded at its end.

use std::ops::RangeInclusive;

use super::HlaData;
use super::layout::{Extent, Field, Kind, Layout, Role, Scalar, counted_length};
use super::reader::is_zero;
use crate::{Error, ErrorKind, Result};

#[cold]
pub(super) fn refusal(cause: String) -> Error {
    Error::new(ErrorKind::CouldNotEncode, cause)
}

#[cold]
pub(super) fn misfit(layout: &Layout) -> Error {
    refusal(format!("{} needs {}", layout.name, layout.fitting_type()))
}

/// Where values are encoded to.
#[derive(Default)]
pub struct Writer {
    pub(super) bytes: Vec<u8>,
    /// Where the outermost value starts, as several can share a buffer.
    pub(super) start: usize,
    /// The bits of the latest number and the length of the latest array, for counted fields.
    last_bits: u64,
    last_length: usize,
}

impl Writer {
    pub(super) fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), ..Self::default() }
    }

    #[inline]
    pub(super) fn align(&mut self, alignment: usize) {
        let padding = self.start.wrapping_sub(self.bytes.len()) & (alignment - 1);
        if padding > 0 {
            self.bytes.extend_from_slice(&[0; 8][..padding]);
        }
    }

    #[inline]
    pub(super) fn scalar(&mut self, scalar: Scalar, bits: u64) {
        self.align(scalar.bytes);
        self.last_bits = bits;
        if scalar.little_endian {
            self.bytes.extend_from_slice(&bits.to_le_bytes()[..scalar.bytes]);
        } else {
            self.bytes.extend_from_slice(&bits.to_be_bytes()[8 - scalar.bytes..]);
        }
    }

    /// Writes an array of `length` elements, which `elements` writes.
    #[inline]
    pub(super) fn array(
        &mut self,
        layout: &Layout,
        length: usize,
        elements: impl FnOnce(&Layout, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let array = layout.array().ok_or_else(|| misfit(layout))?;
        if !array.lengths.contains(&length) {
            return Err(wrong_length(layout, &array.lengths, length));
        }
        self.align(layout.alignment);
        if array.extent == Extent::Counted {
            self.scalar(Scalar::COUNT, length as u64);
        }
        let first = self.bytes.len();
        elements(&array.element, self)?;
        if let (Extent::NullTerminated, Some(scalar)) = (array.extent, array.element.scalar()) {
            if self.bytes[first..].chunks(scalar.bytes).any(is_zero) {
                return Err(refusal(format!("{} ends at a null, so cannot hold one", layout.name)));
            }
            self.scalar(scalar, 0);
        }
        self.last_length = length;
        Ok(())
    }

    /// Starts a fixed record.
    #[inline]
    pub fn record<'a>(&'a mut self, layout: &'a Layout) -> Result<RecordWriter<'a>> {
        let Kind::Record(fields) = &layout.kind else { return Err(misfit(layout)) };
        self.align(layout.alignment);
        Ok(RecordWriter { writer: self, layout, fields: fields.iter(), counter: 0 })
    }

    /// Writes an enumerator, or a variant record that has no data for it.
    pub fn enumerator(&mut self, layout: &Layout, value: i64) -> Result<()> {
        self.choice(layout, value, None)
    }

    /// Writes a variant record with its data.
    pub fn alternative<T: HlaData>(&mut self, layout: &Layout, value: i64, data: &T) -> Result<()> {
        self.choice(layout, value, Some(&|layout, writer| data.encode(layout, writer)))
    }

    pub(super) fn choice(
        &mut self,
        layout: &Layout,
        value: i64,
        data: Option<Encode>,
    ) -> Result<()> {
        let (enumeration, variant) = layout.choice().ok_or_else(|| misfit(layout))?;
        if enumeration.scalar.integer(value as u64) as i64 != value {
            return Err(refusal(format!("{value} is out of the range of {}", layout.name)));
        }
        self.align(layout.alignment);
        self.scalar(enumeration.scalar, value as u64);
        let Some(variant) = variant else { return Ok(()) };
        if variant.is_extendable {
            self.scalar(Scalar::COUNT, 0);
        } else if data.is_none() && !enumeration.by_value.contains_key(&value) {
            return Err(refusal(format!("{value} is no discriminant of {}", layout.name)));
        }
        match (variant.data(value), data) {
            (Some((name, alternative)), Some(encode)) => {
                let header_end = self.bytes.len();
                self.align(variant.alternatives_alignment);
                let first = self.bytes.len();
                encode(alternative, self).map_err(|error| error.context(name))?;
                if variant.is_extendable {
                    let length = u32::try_from(self.bytes.len() - first)
                        .map_err(|_| refusal(format!("{name} is longer than 4 GiB")))?;
                    self.bytes[header_end - 4..header_end].copy_from_slice(&length.to_be_bytes());
                }
                Ok(())
            }
            (Some((name, _)), None) => Err(refusal(format!("{} lacks its {name}", layout.name))),
            (None, Some(_)) => Err(refusal(format!("{} has no data for {value}", layout.name))),
            (None, None) => {
                if variant.is_extendable {
                    self.align(variant.alternatives_alignment);
                }
                Ok(())
            }
        }
    }
}

type Encode<'a> = &'a dyn Fn(&Layout, &mut Writer) -> Result<()>;

#[cold]
fn wrong_length(layout: &Layout, lengths: &RangeInclusive<usize>, length: usize) -> Error {
    let wanted = match (lengths.start(), lengths.end()) {
        (least, most) if least == most => least.to_string(),
        (least, _) if length < *least => format!("at least {least}"),
        (_, most) => format!("at most {most}"),
    };
    refusal(format!("{} holds {wanted} elements, not {length}", layout.name))
}

/// Writes the fields of a record in their order.
pub struct RecordWriter<'a> {
    writer: &'a mut Writer,
    layout: &'a Layout,
    fields: std::slice::Iter<'a, Field>,
    counter: u64,
}

impl RecordWriter<'_> {
    /// Writes the next field.
    #[inline]
    pub fn field<T: HlaData>(&mut self, value: &T) -> Result<()> {
        self.field_with(|layout, writer| value.encode(layout, writer))
    }

    #[inline]
    pub(super) fn field_with(
        &mut self,
        encode: impl FnOnce(&Layout, &mut Writer) -> Result<()>,
    ) -> Result<()> {
        let field = self.fields.next().ok_or_else(|| misfit(self.layout))?;
        encode(&field.layout, self.writer).map_err(|error| error.context(&field.name))?;
        match &field.role {
            Role::Plain => {}
            Role::Counter => self.counter = self.writer.last_bits,
            Role::Counted(terms) => {
                let wanted = counted_length(terms, self.counter);
                let length = self.writer.last_length;
                if wanted != length {
                    let name = &field.name;
                    return Err(refusal(format!(
                        "{name} has {length} elements, but an earlier field says {wanted}"
                    )));
                }
            }
        }
        self.writer.align(field.padded_to);
        Ok(())
    }
}
