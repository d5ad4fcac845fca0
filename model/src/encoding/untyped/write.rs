//! A value to bytes, by its layout alone.

use std::borrow::Cow;

use crate::encoding::HlaData;
use crate::encoding::check::same_name;
use crate::encoding::layout::{Array, Enumeration, Kind, Layout, Scalar, Variant};
use crate::encoding::writer::{Writer, misfit, refusal};
use crate::fom::data_type::{Name, Number};
use crate::fom::nearest::suggestion;
use crate::{Error, Result};

/// A value of one language or format. Each method gives `None` unless it is of that kind.
pub trait Source: Sized {
    /// What an array and a record are called there, for messages.
    const LIST: &'static str;
    const RECORD: &'static str;

    fn float(&self) -> Option<f64>;

    fn integer(&self) -> Option<i128>;

    fn truth(&self) -> Option<bool>;

    fn text(&self) -> Option<Cow<'_, str>>;

    /// Its name, if it is a member of one of the language's own enumerations.
    fn symbol(&self) -> Option<String> {
        None
    }

    fn elements(&self) -> Option<Vec<Self>>;

    /// The length of an array of exactly such numbers, and their bytes in parts, in this machine's order.
    fn packed(&self, _: Scalar) -> Option<(usize, impl Iterator<Item = Option<impl AsRef<[u8]>>>)> {
        None::<(usize, std::iter::Empty<Option<[u8; 0]>>)>
    }

    /// The form of it that has [entries](Self::entry), and their number.
    fn record(&self) -> Option<(Self, usize)>;

    fn entry(&self, name: &str) -> Option<Self>;

    fn keys(&self) -> Vec<String>;

    fn describe(&self) -> String;
}

#[cold]
fn unexpected(layout: &Layout, wanted: &str, value: &impl Source) -> Error {
    refusal(format!("{} needs {wanted}, not {}", layout.name, value.describe()))
}

pub(in crate::encoding) fn write<S: Source>(
    value: &S,
    layout: &Layout,
    writer: &mut Writer,
) -> Result<()> {
    let needs = |wanted: &str| unexpected(layout, wanted, value);
    match &layout.kind {
        Kind::Scalar(scalar) => {
            let wanted = || needs(&format!("a number that fits {}", scalar.rust_type()));
            writer.scalar(*scalar, bits(*scalar, value).ok_or_else(wanted)?);
            Ok(())
        }
        Kind::Enumerated(all) => writer.enumerator(layout, enumerator_value(layout, all, value)?),
        Kind::Array(array) if array.character().is_some() => {
            value.text().ok_or_else(|| needs("a string"))?.into_owned().encode(layout, writer)
        }
        Kind::Array(array) => write_array(value, layout, array, writer),
        Kind::Record(fields) => {
            let (entries, count) = value.record().ok_or_else(|| needs(S::RECORD))?;
            let values = only_entries(layout, &entries, count, fields.iter().map(|it| &it.name))?;
            let mut record = writer.record(layout)?;
            fields.iter().zip(values).try_for_each(|(field, value)| {
                let value = value.ok_or_else(|| lacks(layout, &field.name))?;
                record.field_with(|layout, writer| write(&value, layout, writer))
            })
        }
        Kind::Variant(variant) => write_variant(value, layout, variant, writer),
        Kind::Padding(_) => ().encode(layout, writer),
    }
}

fn write_array<S: Source>(
    value: &S,
    layout: &Layout,
    array: &Array,
    writer: &mut Writer,
) -> Result<()> {
    let needs_list = || unexpected(layout, S::LIST, value);
    if let Kind::Scalar(element) = array.element.kind
        && let Some((length, parts)) = value.packed(element)
    {
        return writer.array(layout, length, |_, writer| {
            writer.bytes.reserve(element.bytes * (length + 1));
            for part in parts {
                writer.align(element.bytes);
                let start = writer.bytes.len();
                writer.bytes.extend_from_slice(part.ok_or_else(needs_list)?.as_ref());
                element.swap_unless_native(&mut writer.bytes[start..]);
            }
            Ok(())
        });
    }
    let elements = value.elements().ok_or_else(needs_list)?;
    writer.array(layout, elements.len(), |element, writer| {
        elements.iter().enumerate().try_for_each(|(index, value)| {
            write(value, element, writer)
                .map_err(|error| error.context(format_args!("element {index}")))
        })
    })
}

fn write_variant<S: Source>(
    value: &S,
    layout: &Layout,
    variant: &Variant,
    writer: &mut Writer,
) -> Result<()> {
    let (entries, count) = value.record().ok_or_else(|| unexpected(layout, S::RECORD, value))?;
    let entry = |name| entries.entry(name).ok_or_else(|| lacks(layout, name));
    let (all, _) = layout.choice().ok_or_else(|| misfit(layout))?;
    let discriminant = entry(&variant.discriminant_name)?;
    let discriminant = enumerator_value(&variant.discriminant, all, &discriminant)?;
    let name = variant.data(discriminant).map(|(name, _)| name);
    only_entries(layout, &entries, count, [&variant.discriminant_name].into_iter().chain(name))?;
    let Some(name) = name else { return writer.enumerator(layout, discriminant) };
    let data = entry(name)?;
    writer.choice(layout, discriminant, Some(&|layout, writer| write(&data, layout, writer)))
}

#[cold]
fn lacks(layout: &Layout, name: &str) -> Error {
    refusal(format!("{} lacks its {name:?}", layout.name))
}

/// The entry for each name, unless it has others too. A misspelt key would be lost without a word.
fn only_entries<'a, S: Source>(
    layout: &Layout,
    entries: &S,
    count: usize,
    names: impl Iterator<Item = &'a Name> + Clone,
) -> Result<Vec<Option<S>>> {
    let names = names.map(|name| &**name);
    let found = Vec::from_iter(names.clone().map(|name| entries.entry(name)));
    if found.iter().flatten().count() == count {
        return Ok(found);
    }
    let keys = entries.keys();
    let unlike = keys.iter().find(|key| names.clone().all(|name| !same_name(name, key)));
    let key = unlike.or_else(|| keys.iter().find(|key| names.clone().all(|name| name != *key)));
    // Otherwise one key stands for two fields, whose names differ only in case.
    let Some(key) = key else { return Err(lacks(layout, names.last().unwrap_or_default())) };
    Err(refusal(format!("{} has no {key:?}{}", layout.name, suggestion(key, names))))
}

fn bits(scalar: Scalar, value: &impl Source) -> Option<u64> {
    if scalar.number == Number::Float {
        let float = value.float()?;
        let narrow = float as f32;
        return match scalar.bytes {
            4 => (narrow.is_finite() == float.is_finite()).then(|| narrow.to_bits().into()),
            _ => Some(float.to_bits()),
        };
    }
    let integer = value.integer()?;
    scalar.holds(integer).then_some(integer as u64)
}

pub(in crate::encoding) fn enumerator_value(
    layout: &Layout,
    all: &Enumeration,
    value: &impl Source,
) -> Result<i64> {
    let named = || Some(all.enumerators[*all.by_name.get(&*value.text()?)?].1);
    let truth = || value.truth().filter(|_| all.is_boolean()).map(i64::from);
    let numbered = || Some(all.scalar.integer(bits(all.scalar, value)?) as i64);
    let symbol = value.symbol();
    // A symbol is read by its name, so it is written by its name too, whatever its number.
    let found = named().or_else(|| match &symbol {
        Some(symbol) => {
            let exact = all.by_name.get(symbol.as_str()).map(|&index| &all.enumerators[index]);
            let alike = || all.enumerators.iter().find(|(name, _)| same_name(name, symbol));
            exact.or_else(alike).map(|(_, number)| *number)
        }
        None => truth().or_else(numbered),
    });
    found.ok_or_else(|| match value.text().or(symbol.map(Cow::Owned)) {
        Some(name) => {
            let hint = suggestion(&name, all.enumerators.iter().map(|(name, _)| &**name));
            refusal(format!("{} has no enumerator {name:?}{hint}", layout.name))
        }
        None => unexpected(layout, "an enumerator's name or value", value),
    })
}
