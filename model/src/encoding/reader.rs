//! Reads values. No count is trusted: time and memory stay in proportion to the input's length.

use super::HlaData;
use super::layout::{Extent, Field, Kind, Layout, Role, Scalar, Variant, counted_length};
use crate::{Error, ErrorKind, Result};

#[cold]
pub(super) fn refusal(cause: String) -> Error {
    Error::new(ErrorKind::CouldNotDecode, cause)
}

#[cold]
pub(super) fn misfit(layout: &Layout) -> Error {
    refusal(format!("{} needs {}", layout.name, layout.fitting_type()))
}

pub(super) fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}

/// Where an encoder pads for data that is not there. Quartic's own pads in neither place.
#[derive(Clone, Copy, PartialEq, Eq)]
struct ExtraPadding {
    /// After the discriminant of an empty alternative, as Pitch's encoders do.
    after_discriminant: bool,
    /// After the count of an empty array, as OpenRTI's do.
    after_count: bool,
}

impl ExtraPadding {
    const NONE: Self = Self { after_discriminant: false, after_count: false };
    const OTHERS: [Self; 3] = [
        Self { after_discriminant: true, after_count: false },
        Self { after_discriminant: false, after_count: true },
        Self { after_discriminant: true, after_count: true },
    ];
}

/// Where a value is decoded from.
pub struct Reader<'a> {
    /// From the start of the outermost value to the end of what may be read now.
    bytes: &'a [u8],
    position: usize,
    /// How many more values that take no bytes may be read.
    empty_values: usize,
    /// The bits of the latest number, and the length that a counter gave the next array.
    last_bits: u64,
    given_length: Option<usize>,
    padding: ExtraPadding,
    /// Whether the bytes may have extra padding, so that `has_passed_data` is kept from here on.
    checks_padding: bool,
    /// Whether anything but padding with zeros has been passed over.
    has_passed_data: bool,
}

impl<'a> Reader<'a> {
    fn new(bytes: &'a [u8], padding: ExtraPadding) -> Self {
        Self {
            bytes,
            position: 0,
            empty_values: 65_536 + bytes.len(),
            last_bits: 0,
            given_length: None,
            padding,
            checks_padding: padding != ExtraPadding::NONE,
            has_passed_data: false,
        }
    }

    /// Decodes the whole of `bytes`. Some encoders pad the end of a value, which is tolerated.
    ///
    /// Nothing marks [`ExtraPadding`]. So if the bytes may have some, and do not fit exactly without
    /// it, they are read again with it.
    #[inline]
    pub(super) fn whole<T>(
        layout: &Layout,
        bytes: &'a [u8],
        decode: impl Fn(&Layout, &mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut reader = Self::new(bytes, ExtraPadding::NONE);
        let value = decode(layout, &mut reader);
        if reader.checks_padding
            && !(value.is_ok() && reader.fits_exactly())
            && let Some(value) = Self::with_extra_padding(layout, bytes, decode)
        {
            return Ok(value);
        }
        let value = value?;
        let rest = reader.rest();
        if rest.len() < layout.alignment && is_zero(rest) {
            Ok(value)
        } else {
            Err(refusal(format!("{} bytes are left over after {}", rest.len(), layout.name)))
        }
    }

    #[cold]
    fn with_extra_padding<T>(
        layout: &Layout,
        bytes: &'a [u8],
        decode: impl Fn(&Layout, &mut Self) -> Result<T>,
    ) -> Option<T> {
        ExtraPadding::OTHERS.into_iter().find_map(|padding| {
            let mut reader = Self::new(bytes, padding);
            decode(layout, &mut reader).ok().filter(|_| reader.fits_exactly())
        })
    }

    fn fits_exactly(&self) -> bool {
        self.rest().is_empty() && !self.has_passed_data
    }

    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// Padding that the input lacks at its very end is not missed.
    #[inline]
    pub(super) fn align(&mut self, alignment: usize) {
        let padding = self.position.wrapping_neg() & (alignment - 1);
        let end = self.bytes.len().min(self.position + padding);
        if self.checks_padding {
            self.has_passed_data |= !is_zero(&self.bytes[self.position..end]);
        }
        self.position = end;
    }

    /// Called where only some encoders pad to `alignment`.
    fn align_if_padded(&mut self, alignment: usize, is_padded: bool) {
        let padding = self.position.wrapping_neg() & (alignment - 1);
        if is_padded {
            self.align(alignment);
        } else if padding > 0 && self.rest().get(..padding).is_some_and(is_zero) {
            self.checks_padding = true;
        }
    }

    #[inline]
    pub(super) fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let taken = self.rest().get(..length).ok_or_else(|| self.too_short(length))?;
        self.position += length;
        Ok(taken)
    }

    #[cold]
    fn too_short(&self, length: usize) -> Error {
        let position = self.position;
        let end = self.bytes.len();
        refusal(format!(
            "{length} bytes are needed at byte {position}, but the value ends at {end}"
        ))
    }

    #[inline]
    pub(super) fn scalar(&mut self, scalar: Scalar) -> Result<u64> {
        self.align(scalar.bytes);
        self.last_bits = scalar.bits(self.take(scalar.bytes)?);
        Ok(self.last_bits)
    }

    /// Called after each part of a value, with the position at which that part started.
    #[inline]
    fn progress(&mut self, before: usize) -> Result<()> {
        if self.position == before {
            self.empty_values = (self.empty_values.checked_sub(1))
                .ok_or_else(|| refusal("the value has too many parts that take no bytes".into()))?;
        }
        Ok(())
    }

    /// Reads up to the first element. The length is `None` if the elements run to the end.
    #[inline]
    fn array_start<'l>(
        &mut self,
        layout: &'l Layout,
    ) -> Result<(&'l Layout, Extent, Option<usize>)> {
        let array = layout.array().ok_or_else(|| misfit(layout))?;
        self.align(layout.alignment);
        let length = match array.extent {
            Extent::Fixed => Some(*array.lengths.start()),
            Extent::Counted => {
                let count = self.scalar(Scalar::COUNT)? as usize;
                if count == 0 {
                    self.align_if_padded(array.element.alignment, self.padding.after_count);
                }
                Some(count)
            }
            Extent::Lengthless => self.given_length.take(),
            Extent::NullTerminated => {
                let mut elements = self.rest().chunks_exact(array.element.alignment);
                let null = elements.position(is_zero);
                Some(null.ok_or_else(|| refusal(format!("{} lacks its final null", layout.name)))?)
            }
        };
        Ok((&array.element, array.extent, length))
    }

    #[inline]
    fn array_end(&mut self, element: &Layout, extent: Extent) -> Result<()> {
        if extent == Extent::NullTerminated {
            self.take(element.alignment)?;
        }
        Ok(())
    }

    /// Reads an array, and calls `decode` for each element.
    #[inline]
    pub(super) fn array(
        &mut self,
        layout: &Layout,
        mut decode: impl FnMut(&Layout, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let (element, extent, length) = self.array_start(layout)?;
        for index in 0..length.unwrap_or(usize::MAX) {
            if length.is_none() {
                let padding = self.position.wrapping_neg() & (element.alignment - 1);
                if self.rest().len() <= padding {
                    break;
                }
            }
            let before = self.position;
            decode(element, self)
                .map_err(|error| error.context(format_args!("element {index}")))?;
            self.progress(before)?;
        }
        self.array_end(element, extent)
    }

    /// Reads an array of numbers, and returns their bytes.
    #[inline]
    pub(super) fn packed(&mut self, layout: &Layout) -> Result<&'a [u8]> {
        let (element, extent, length) = self.array_start(layout)?;
        let size = element.scalar().ok_or_else(|| misfit(layout))?.bytes;
        let length = length.unwrap_or(self.rest().len().div_ceil(size));
        if length > 0 {
            self.align(size);
        }
        let bytes = self.take(length.saturating_mul(size))?;
        self.array_end(element, extent)?;
        Ok(bytes)
    }

    /// Starts a fixed record.
    #[inline]
    pub fn record<'r>(&'r mut self, layout: &'r Layout) -> Result<RecordReader<'r, 'a>> {
        let Kind::Record(fields) = &layout.kind else { return Err(misfit(layout)) };
        self.align(layout.alignment);
        Ok(RecordReader { reader: self, layout, fields: fields.iter(), counter: 0 })
    }

    /// Reads an enumerator, or the discriminant of a variant record.
    pub fn choice<'r>(&'r mut self, layout: &'r Layout) -> Result<Choice<'r, 'a>> {
        let (enumeration, variant) = layout.choice().ok_or_else(|| misfit(layout))?;
        self.align(layout.alignment);
        let value = enumeration.scalar.integer(self.scalar(enumeration.scalar)?) as i64;
        let mut extent = None;
        match variant {
            Some(variant) if variant.is_extendable => {
                let length = self.scalar(Scalar::COUNT)? as usize;
                self.align(variant.alternatives_alignment);
                let start = self.position;
                self.take(length)?;
                extent = Some(start);
            }
            Some(variant) if variant.data(value).is_some() => {
                self.align(variant.alternatives_alignment)
            }
            // Nothing says how long its data is.
            Some(_) if !enumeration.by_value.contains_key(&value) => {
                return Err(refusal(format!("{value} is no discriminant of {}", layout.name)));
            }
            Some(variant) => {
                let is_padded = self.padding.after_discriminant;
                self.align_if_padded(variant.alternatives_alignment, is_padded);
            }
            None => {}
        }
        Ok(Choice { reader: self, layout, variant, value, passed_data: extent })
    }
}

/// Reads the fields of a record in their order.
pub struct RecordReader<'r, 'a> {
    reader: &'r mut Reader<'a>,
    layout: &'r Layout,
    fields: std::slice::Iter<'r, Field>,
    counter: u64,
}

impl<'a> RecordReader<'_, 'a> {
    /// Reads the next field.
    #[inline]
    pub fn field<T: HlaData>(&mut self) -> Result<T> {
        self.field_with(T::decode)
    }

    #[inline]
    pub(super) fn field_with<T>(
        &mut self,
        decode: impl FnOnce(&Layout, &mut Reader<'a>) -> Result<T>,
    ) -> Result<T> {
        let field = self.fields.next().ok_or_else(|| misfit(self.layout))?;
        if let Role::Counted(terms) = &field.role {
            self.reader.given_length = Some(counted_length(terms, self.counter));
        }
        let before = self.reader.position;
        let value =
            decode(&field.layout, self.reader).map_err(|error| error.context(&field.name))?;
        if let Role::Counter = field.role {
            self.counter = self.reader.last_bits;
        }
        self.reader.progress(before)?;
        self.reader.align(field.padded_to);
        Ok(value)
    }
}

/// An enumerator that has been read, with the data that may follow it.
pub struct Choice<'r, 'a> {
    reader: &'r mut Reader<'a>,
    layout: &'r Layout,
    variant: Option<&'r Variant>,
    value: i64,
    /// Where an extendable record's data starts. The reader is already past it.
    passed_data: Option<usize>,
}

impl<'a> Choice<'_, 'a> {
    /// The enumerator's value.
    pub fn value(&self) -> i64 {
        self.value
    }

    /// Reads the data.
    pub fn data<T: HlaData>(self) -> Result<T> {
        self.data_with(T::decode)
    }

    pub(super) fn data_with<T>(
        self,
        decode: impl FnOnce(&Layout, &mut Reader<'a>) -> Result<T>,
    ) -> Result<T> {
        let data = self.variant.and_then(|variant| variant.data(self.value));
        let (name, layout) = data.ok_or_else(|| misfit(self.layout))?;
        let reader = self.reader;
        let named = |error: Error| error.context(name);
        let Some(start) = self.passed_data else { return decode(layout, reader).map_err(named) };
        let bytes = reader.bytes;
        let end = reader.position;
        reader.bytes = &bytes[..end];
        reader.position = start;
        let value = decode(layout, reader).map_err(named);
        reader.has_passed_data |= reader.checks_padding && !reader.rest().is_empty();
        reader.bytes = bytes;
        reader.position = end;
        value
    }

    /// The error for a value that the Rust enum lacks.
    #[cold]
    pub fn unlisted(&self, rust_type: &str) -> Error {
        let Self { value, layout, .. } = self;
        refusal(format!("{rust_type} has no variant for the value {value} of {}", layout.name))
    }
}
