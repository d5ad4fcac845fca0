//! Whether a Rust type fits a layout. Names must agree as well as shapes, which catches two
//! fields of one type in the wrong order; case and punctuation are ignored.

use super::layout::{Kind, Layout};
use crate::fom::nearest::suggestion;
use crate::{Error, ErrorKind, Result};

/// The `check` of some `HlaData` type.
pub type Check = fn(&Layout) -> Result<()>;

#[cold]
pub(super) fn mismatch(cause: String) -> Error {
    Error::new(ErrorKind::InconsistentFOM, cause)
}

#[cold]
pub(super) fn misfit(layout: &Layout, rust_type: &str) -> Error {
    mismatch(format!("the FOM's {} needs {}, not {rust_type}", layout.name, layout.fitting_type()))
}

/// Whether two names differ only in case and punctuation.
pub fn same_name(left: &str, right: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    letters(left).eq(letters(right))
}

/// Checks a struct, given its fields in order.
pub fn check_record(layout: &Layout, rust_type: &str, ours: &[(&str, Check)]) -> Result<()> {
    let Kind::Record(fields) = &layout.kind else { return Err(misfit(layout, rust_type)) };
    for position in 0..fields.len().max(ours.len()) {
        let (ours, theirs) = match (ours.get(position), fields.get(position)) {
            (Some((name, check)), Some(field)) if same_name(name, &field.name) => {
                check(&field.layout).map_err(|error| error.context(&field.name))?;
                continue;
            }
            (ours, theirs) => (ours.map(|(name, _)| *name), theirs.map(|field| &*field.name)),
        };
        return Err(mismatch(format!(
            "field {} is {} in the FOM's {}, but {} in {rust_type}",
            position + 1,
            theirs.unwrap_or("absent"),
            layout.name,
            ours.unwrap_or("absent"),
        )));
    }
    Ok(())
}

/// Checks an enum, given the name, the value and any data of each variant.
pub fn check_choice(
    layout: &Layout,
    rust_type: &str,
    ours: &[(&str, i64, Option<Check>)],
) -> Result<()> {
    let (enumeration, variant) = layout.choice().ok_or_else(|| misfit(layout, rust_type))?;
    let all = &enumeration.enumerators;
    let fom_type = &layout.name;
    for &(name, value, check) in ours {
        let first = enumeration.by_value.get(&value).map_or(&[][..], |&first| &all[first..]);
        if !first.iter().any(|(known, its_value)| *its_value == value && same_name(name, known)) {
            return Err(mismatch(match all.iter().find(|(known, _)| same_name(name, known)) {
                Some((_, right)) => {
                    format!("{name} is {right} in the FOM's {fom_type}, but {value} in {rust_type}")
                }
                None => {
                    let hint = suggestion(name, all.iter().map(|(known, _)| &**known));
                    format!("the FOM's {fom_type} has no enumerator {name:?}{hint}")
                }
            }));
        }
        match (check, variant.and_then(|variant| variant.data(value))) {
            (Some(check), Some((_, data))) => check(data).map_err(|error| error.context(name))?,
            (None, None) => {}
            (ours, _) => {
                let (has, lacks) = match ours {
                    Some(_) => (rust_type, &**fom_type),
                    None => (&**fom_type, rust_type),
                };
                return Err(mismatch(format!("{name} has data in {has}, but none in {lacks}")));
            }
        }
    }
    // Data that the enum does not know can be passed over only where its length is sent.
    let Some(variant) = variant.filter(|variant| !variant.is_extendable) else { return Ok(()) };
    let is_missing =
        |value| variant.data(value).is_some() && !ours.iter().any(|one| one.1 == value);
    match all.iter().find(|(_, value)| is_missing(*value)) {
        Some((name, _)) => {
            Err(mismatch(format!("{rust_type} lacks {name} of the FOM's {fom_type}")))
        }
        None => Ok(()),
    }
}
