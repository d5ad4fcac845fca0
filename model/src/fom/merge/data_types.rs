//! Merges data types. A module may add enumerators, and alternatives to an extendable record, and
//! may leave out what another says. Any other difference would make federates misread each other's
//! bytes, and is refused.

use std::collections::{BTreeSet, HashMap};

use super::Source;
use crate::fom::DataType;
use crate::fom::data_type::{Alternative, Enumerator, Field, Name, Shape};
use crate::fom::document::Entry;
use crate::fom::tables::Table;

/// The two sides of a difference: the new one, then the known one.
type Difference = (String, String);

impl Source<'_> {
    pub(super) fn data_types(&mut self, table: &mut Table<DataType>, new: Vec<(u32, DataType)>) {
        let entry =
            |(line, value): (u32, DataType)| Entry { line, name: value.name.clone(), value };
        self.table(table, new.into_iter().map(entry).collect(), |source, known, new| {
            if known.origin.is_mim()
                || !source.accepts_repeat(new.line, || size(&known.value.shape))
            {
                return;
            }
            let was_partial = known.value.shape.missing_part().is_some();
            if let Err((here, there)) = merge(&mut known.value.shape, new.value.shape) {
                let what = format!("the data type {:?}", new.name);
                if known.origin.module == source.origin(new.line).module {
                    // Every federate that has this module sees the same pair.
                    let cause =
                        || format!("{what} differs from line {}, which holds", known.origin.line);
                    source.findings.warn(new.line, cause);
                } else {
                    source.conflict(new.line, known.origin, &what, &here, &there);
                }
            } else if was_partial && known.value.shape.missing_part().is_none() {
                known.origin = source.origin(new.line);
                known.value.semantics = new.value.semantics.or(known.value.semantics.take());
            }
        });
    }
}

/// Gives each complete type the standard's encoding and cardinality, if no module gave one.
/// Federates use those from here on, so a later module cannot choose others.
pub(in crate::fom) fn apply_defaults(table: &mut Table<DataType>) {
    let shapes = table.values_mut().map(|declared| &mut declared.value.shape);
    // A record to which no module has given fields is an empty one.
    let is_record = |shape: &Shape| matches!(shape, Shape::Record { .. });
    for shape in shapes.filter(|shape| shape.missing_part().is_none() || is_record(shape)) {
        match shape {
            Shape::Array { cardinality, encoding, .. } => {
                fill(cardinality, "Dynamic");
                let is_fixed = cardinality.parse::<u64>().is_ok();
                fill(encoding, if is_fixed { "HLAfixedArray" } else { "HLAvariableArray" });
            }
            Shape::Record { encoding, .. } => fill(encoding, "HLAfixedRecord"),
            Shape::Variant { encoding, .. } => fill(encoding, "HLAvariantRecord"),
            _ => {}
        }
    }
}

/// The cost of comparing with `shape`, in which a long text counts as several parts.
fn size(shape: &Shape) -> usize {
    let part = |key: &str, value: &str| 1 + (key.len() + value.len()) / 64;
    let listed = match shape {
        Shape::Enumerated { enumerators, .. } => {
            enumerators.iter().map(|one| part(&one.name, &one.values)).sum()
        }
        Shape::Record { fields, .. } => fields.len(),
        Shape::Variant { alternatives, .. } => {
            alternatives.iter().map(|one| part(&one.enumerators, &one.field.data_type)).sum()
        }
        _ => 0,
    };
    listed + part(&outline(shape), "")
}

fn merge(known: &mut Shape, mut new: Shape) -> Result<(), Difference> {
    let new_is_the_base = is_base_of(&new, known);
    let mut completed = known.clone();
    complete(&mut completed, &new);
    complete(&mut new, known);
    let outlines = (outline(&new), outline(&completed));
    if outlines.0 != outlines.1 {
        return Err(outlines);
    }
    if new_is_the_base {
        // Its enumerators and alternatives come first, whichever module does.
        extend(&mut new, completed).map_err(|(there, here)| (here, there))?;
        *known = new;
        Ok(())
    } else {
        *known = completed;
        extend(known, new)
    }
}

/// Whether `other` only adds to `base`, as it leaves a part or an extendable encoding to it.
fn is_base_of(base: &Shape, other: &Shape) -> bool {
    let leaves_encoding = match (base, other) {
        (Shape::Variant { encoding, .. }, Shape::Variant { encoding: own, .. }) => {
            own.is_empty() && !["", "HLAvariantRecord"].contains(&&**encoding)
        }
        _ => false,
    };
    base.missing_part().is_none() && (other.missing_part().is_some() || leaves_encoding)
}

fn fill(part: &mut Name, given: &str) {
    if part.is_empty() {
        *part = given.into();
    }
}

/// Takes from `other` what `shape` leaves out.
fn complete(shape: &mut Shape, other: &Shape) {
    let is_partial = shape.missing_part().is_some();
    match (shape, other) {
        (shape @ Shape::Basic { .. }, Shape::Basic { .. })
        | (shape @ Shape::Record { .. }, Shape::Record { .. })
            if is_partial =>
        {
            *shape = other.clone();
        }
        (
            Shape::Simple { representation, units },
            Shape::Simple { representation: given, units: given_units },
        ) => {
            fill(representation, given);
            *units = units.take().or_else(|| given_units.clone());
        }
        (
            Shape::Reference { representation, .. },
            Shape::Reference { representation: given, .. },
        )
        | (
            Shape::Enumerated { representation, .. },
            Shape::Enumerated { representation: given, .. },
        ) => fill(representation, given),
        (
            Shape::Array { element, cardinality, encoding },
            Shape::Array {
                element: given_element,
                cardinality: given_cardinality,
                encoding: given_encoding,
            },
        ) => {
            fill(element, given_element);
            fill(cardinality, given_cardinality);
            fill(encoding, given_encoding);
        }
        (Shape::Record { encoding, .. }, Shape::Record { encoding: given, .. }) => {
            fill(encoding, given);
        }
        (
            Shape::Variant { discriminant, encoding, .. },
            Shape::Variant { discriminant: given, encoding: given_encoding, .. },
        ) => {
            fill(&mut discriminant.name, &given.name);
            fill(encoding, given_encoding);
            if is_partial {
                discriminant.data_type = given.data_type.clone();
            }
        }
        _ => {}
    }
}

/// Adds the enumerators or the alternatives of `new`.
fn extend(known: &mut Shape, new: Shape) -> Result<(), Difference> {
    let is_partial = known.missing_part().is_some();
    match (known, new) {
        (Shape::Enumerated { enumerators: known, .. }, Shape::Enumerated { enumerators, .. }) => {
            let parts = |item: &Enumerator| (item.name.clone(), item.values.clone());
            unite(known, enumerators, parts)
        }
        (
            Shape::Variant { alternatives: known, encoding, .. },
            Shape::Variant { alternatives, .. },
        ) => {
            // A new alternative could change the padding before the others.
            if &**encoding == "HLAvariantRecord" && !is_partial {
                let listed: BTreeSet<_> = known.iter().map(|one| &one.enumerators).collect();
                if let Some(new) =
                    alternatives.iter().find(|one| !listed.contains(&one.enumerators))
                {
                    let here = format!("extended by {}", new.enumerators);
                    return Err((here, "not extendable".into()));
                }
            }
            let parts =
                |item: &Alternative| (item.enumerators.clone(), item.field.data_type.clone());
            unite(known, alternatives, parts)
        }
        _ => Ok(()),
    }
}

/// Adds the new items, each of which `parts` splits into a key and what must agree.
fn unite<T>(
    known: &mut Vec<T>,
    new: Vec<T>,
    parts: fn(&T) -> (Name, Name),
) -> Result<(), Difference> {
    let mut index: HashMap<Name, BTreeSet<Name>> = HashMap::new();
    for (key, value) in known.iter().map(parts) {
        index.entry(key).or_default().insert(value);
    }
    for item in new {
        let (key, value) = parts(&item);
        match index.get(&key) {
            None => known.push(item),
            Some(values) if values.contains(&value) => {}
            Some(values) => {
                let known = values.first().map_or("", |known| known);
                return Err((format!("{value} for {key}"), format!("{known} for {key}")));
            }
        }
    }
    Ok(())
}

/// All that two declarations of one type must agree on, in words.
fn outline(shape: &Shape) -> String {
    let field = |field: &Field| format!("{}: {}", field.name, field.data_type);
    let or = |given: &Name, kind: &str| if given.is_empty() { kind } else { given }.to_owned();
    let mut words = match shape {
        Shape::Basic { bits: 0, .. } => "a basic representation".to_owned(),
        Shape::Basic { bits, little_endian, number } => {
            let order = if *little_endian && *bits > 8 { "little" } else { "big" };
            format!("{bits} bits, {order}-endian, {number:?}")
        }
        Shape::Simple { representation, .. } | Shape::Reference { representation, .. } => {
            or(representation, "a simple type")
        }
        Shape::Enumerated { .. } => "an enumeration".to_owned(),
        Shape::Array { encoding, .. } => or(encoding, "an array"),
        Shape::Record { encoding, .. } => or(encoding, "a fixed record"),
        Shape::Variant { encoding, .. } => or(encoding, "a variant record"),
    };
    match shape {
        Shape::Array { element, cardinality, .. } if !cardinality.is_empty() => {
            words += &format!(" of {cardinality} {}", or(element, "elements"));
        }
        _ if shape.missing_part().is_some() => {}
        Shape::Enumerated { representation: part, .. } | Shape::Array { element: part, .. } => {
            words += &format!(" of {part}");
        }
        Shape::Record { fields, .. } => {
            words += &format!(" {{{}}}", fields.iter().map(field).collect::<Vec<_>>().join(", "));
        }
        Shape::Variant { discriminant, .. } => words += &format!(" by {}", discriminant.data_type),
        _ => {}
    }
    words
}
