//! Bytes to a value, by its layout alone.

use crate::Result;
use crate::encoding::HlaData;
use crate::encoding::layout::{Enumeration, Field, Kind, Layout, Scalar};
use crate::encoding::reader::{Reader, misfit};
use crate::fom::data_type::Number;

#[derive(Clone, Copy)]
pub enum Numeric {
    Integer(i128),
    Single(f32),
    Double(f64),
}

/// Makes the values of one language or format.
pub trait Builder {
    type Value;

    /// Whether arrays of numbers go to [`packed`](Self::packed).
    const TAKES_PACKED: bool = false;

    fn number(&self, number: Numeric) -> Self::Value;

    fn truth(&self, truth: bool) -> Self::Value;

    /// A string, or an enumerator's name.
    fn text(&self, text: &str) -> Self::Value;

    /// A padding array that stands alone.
    fn nothing(&self) -> Self::Value;

    fn list(&self, elements: Vec<Self::Value>) -> Self::Value;

    /// A fixed record, or a variant record's discriminant and alternative.
    fn record(&self, fields: Vec<(&str, Self::Value)>) -> Self::Value;

    fn packed(&self, element: Scalar, bytes: &[u8]) -> Self::Value {
        self.list(element.unpack(bytes).map(|number| self.number(number)).collect())
    }
}

/// Makes nothing, for checking a value.
impl Builder for () {
    type Value = ();

    const TAKES_PACKED: bool = true;

    fn number(&self, _: Numeric) {}

    fn truth(&self, _: bool) {}

    fn text(&self, _: &str) {}

    fn nothing(&self) {}

    fn list(&self, _: Vec<()>) {}

    fn record(&self, _: Vec<(&str, ())>) {}

    fn packed(&self, _: Scalar, _: &[u8]) {}
}

impl Scalar {
    fn numeric(self, bits: u64) -> Numeric {
        match (self.number, self.bytes) {
            (Number::Float, 4) => Numeric::Single(f32::from_bits(bits as u32)),
            (Number::Float, _) => Numeric::Double(f64::from_bits(bits)),
            _ => Numeric::Integer(self.integer(bits)),
        }
    }

    /// The numbers in an array's bytes.
    pub fn unpack(self, bytes: &[u8]) -> impl Iterator<Item = Numeric> {
        bytes.chunks_exact(self.bytes).map(move |bytes| self.numeric(self.bits(bytes)))
    }
}

pub(in crate::encoding) fn read<B: Builder>(
    builder: &B,
    layout: &Layout,
    reader: &mut Reader,
) -> Result<B::Value> {
    let part = |layout: &Layout, reader: &mut Reader| read(builder, layout, reader);
    Ok(match &layout.kind {
        Kind::Scalar(scalar) => builder.number(scalar.numeric(reader.scalar(*scalar)?)),
        Kind::Enumerated(all) => enumerator(builder, all, reader.choice(layout)?.value()),
        Kind::Array(array) if array.character().is_some() => {
            builder.text(&String::decode(layout, reader)?)
        }
        Kind::Array(array) => match array.element.kind {
            Kind::Scalar(element) if B::TAKES_PACKED => {
                builder.packed(element, reader.packed(layout)?)
            }
            _ => {
                let mut elements = Vec::new();
                reader.array(layout, |element, reader| {
                    part(element, reader).map(|one| elements.push(one))
                })?;
                builder.list(elements)
            }
        },
        Kind::Record(fields) => {
            let mut record = reader.record(layout)?;
            let mut values = Vec::with_capacity(fields.len());
            for Field { name, .. } in fields {
                values.push((&**name, record.field_with(part)?));
            }
            builder.record(values)
        }
        Kind::Variant(variant) => {
            let (all, _) = layout.choice().ok_or_else(|| misfit(layout))?;
            let choice = reader.choice(layout)?;
            let discriminant = enumerator(builder, all, choice.value());
            let mut values = vec![(&*variant.discriminant_name, discriminant)];
            if let Some((name, _)) = variant.data(choice.value()) {
                values.push((name, choice.data_with(part)?));
            }
            builder.record(values)
        }
        Kind::Padding(_) => {
            <()>::decode(layout, reader)?;
            builder.nothing()
        }
    })
}

pub(in crate::encoding) fn enumerator<B: Builder>(
    builder: &B,
    all: &Enumeration,
    value: i64,
) -> B::Value {
    let name = all.by_value.get(&value).map(|&position| (position, &all.enumerators[position].0));
    match name {
        Some(_) if all.is_boolean() => builder.truth(value == 1),
        // A name with several values stands for the first.
        Some((position, name)) if all.by_name[name] == position => builder.text(name),
        _ => builder.number(all.scalar.numeric(value as u64)),
    }
}
