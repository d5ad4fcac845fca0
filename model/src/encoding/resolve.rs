//! Works out layouts from declarations. A type whose bytes cannot be known for sure has no
//! layout, only a reason, and nor has any type that contains it.

mod variants;

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::layout::{Array, Enumeration, Extent, Field, Kind, Layout, Role, Scalar};
use crate::fom::data_type::{self, Enumerator, Name, Number, Shape};
use crate::fom::{DataType, ObjectModel, limits};

pub(crate) type Resolved = Result<Arc<Layout>, Name>;
pub(crate) type Layouts = HashMap<Name, Resolved>;

impl ObjectModel {
    /// The layout of the named type, or why it has none.
    pub(crate) fn layout(&self, name: &str) -> Resolved {
        let layouts = self.layouts.get_or_init(|| {
            let table = &self.tables.data_types;
            let find = |name: &str| Some(&table.get(name)?.value);
            let mut resolver = Resolver::new(&find);
            table.keys().for_each(|name| drop(resolver.resolve(name)));
            resolver.layouts
        });
        layouts.get(name).cloned().unwrap_or_else(|| Err(undefined(name)))
    }
}

/// How the cause ends if a type has no layout only because a definition is missing.
pub(super) const MODULE_IS_MISSING: &str = "is undefined: the module that defines it is missing";

fn undefined(name: &str) -> Name {
    format!("the data type {name:?} {MODULE_IS_MISSING}").into()
}

pub(super) struct Resolver<'a> {
    find: &'a dyn Fn(&str) -> Option<&'a DataType>,
    layouts: Layouts,
    depth: usize,
    /// How many more discriminant values may be listed, since one word can stand for thousands.
    case_budget: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(find: &'a dyn Fn(&str) -> Option<&'a DataType>) -> Self {
        Self { find, layouts: Layouts::new(), depth: 0, case_budget: limits::INHERITED_MEMBERS }
    }

    pub fn resolve(&mut self, name: &Name) -> Resolved {
        if let Some(known) = self.layouts.get(name) {
            return known.clone();
        }
        let data_type = (self.find)(name).ok_or_else(|| undefined(name))?;
        if self.depth > limits::NESTING {
            return Err(too_deep());
        }
        // This is what the type finds if it leads back to itself.
        self.layouts.insert(name.clone(), Err(format!("{name:?} contains itself").into()));
        self.depth += 1;
        let resolved = self.layout(name, &data_type.shape).and_then(|layout| {
            if layout.depth > limits::NESTING { Err(too_deep()) } else { Ok(layout) }
        });
        self.depth -= 1;
        self.layouts.insert(name.clone(), resolved.clone());
        resolved
    }

    fn layout(&mut self, name: &Name, shape: &Shape) -> Resolved {
        if let Some(part) = shape.missing_part() {
            return Err(format!("no module gives the {part} of {name:?}").into());
        }
        match shape {
            &Shape::Basic { bits, little_endian, number } => match (number, bits) {
                (_, 32 | 64) | (Number::Signed | Number::Unsigned, 8 | 16) => {
                    let bytes = bits as usize / 8;
                    let scalar = Scalar { bytes, little_endian, number, is_character: false };
                    Ok(leaf(name, bytes, Kind::Scalar(scalar)))
                }
                _ => Err(format!("{name:?} is a number of {bits} bits").into()),
            },
            Shape::Simple { representation, .. } | Shape::Reference { representation, .. } => {
                let layout = self.resolve(representation)?;
                let is_character = matches!(&**name, "HLAASCIIchar" | "HLAunicodeChar");
                match layout.scalar() {
                    Some(scalar @ Scalar { bytes: 1 | 2, .. }) if is_character => Ok(leaf(
                        name,
                        scalar.bytes,
                        Kind::Scalar(Scalar { is_character, ..scalar }),
                    )),
                    _ => Ok(layout),
                }
            }
            Shape::Enumerated { representation, enumerators } => {
                match self.resolve(representation)?.scalar() {
                    Some(scalar) if scalar.number != Number::Float => {
                        let kind = Kind::Enumerated(enumeration(scalar, enumerators));
                        Ok(leaf(name, scalar.bytes, kind))
                    }
                    _ => Err(format!("the enumeration {name:?} is not of integers").into()),
                }
            }
            Shape::Array { element, cardinality, encoding } => {
                self.array(name, element, cardinality, encoding)
            }
            Shape::Record { fields, encoding } => match &*plain(encoding) {
                "fixedrecord" => self.record(name, fields),
                _ => Err(unknown_encoding(name, encoding)),
            },
            Shape::Variant { discriminant, alternatives, encoding } => {
                self.variant(name, discriminant, alternatives, encoding)
            }
        }
    }

    fn array(
        &mut self,
        name: &Name,
        element: &Name,
        cardinality: &str,
        encoding: &str,
    ) -> Resolved {
        // The shorter names are those of the RPR FOM's drafts.
        let extent = match &*plain(encoding) {
            "fixedarray" => Extent::Fixed,
            "variablearray" => Extent::Counted,
            "lengthlessarray" | "lengthlessvararray" => Extent::Lengthless,
            "nullterminatedarray" => Extent::NullTerminated,
            "paddingto32array" => return Ok(leaf(name, 1, Kind::Padding(4))),
            "paddingto64array" => return Ok(leaf(name, 1, Kind::Padding(8))),
            _ => return Err(unknown_encoding(name, encoding)),
        };
        let lengths = lengths(cardinality, extent)
            .ok_or_else(|| format!("{name:?} is an {encoding} of cardinality {cardinality:?}"))?;
        let element = self.resolve(element)?;
        if element.is_open_ended || extent == Extent::NullTerminated && element.scalar().is_none() {
            return Err(format!("nothing tells where the elements of {name:?} end").into());
        }
        Ok(Arc::new(Layout {
            name: name.clone(),
            alignment: element.alignment.max(if extent == Extent::Counted { 4 } else { 1 }),
            depth: element.depth + 1,
            is_open_ended: extent == Extent::Lengthless,
            kind: Kind::Array(Array { element, extent, lengths }),
        }))
    }

    fn record(&mut self, name: &Name, declared: &[data_type::Field]) -> Resolved {
        let mut fields = Vec::<Field>::new();
        let mut names = HashSet::new();
        let mut alignment = 1;
        let mut depth = 0;
        let mut is_open_ended = false;
        for field in declared {
            if is_open_ended {
                let field = &field.name;
                return Err(format!("nothing tells where {field:?} of {name:?} starts").into());
            }
            let layout = self.resolve(&field.data_type)?;
            if let Kind::Padding(boundary) = layout.kind {
                let padded = fields.last_mut().map_or(&mut alignment, |last| &mut last.padded_to);
                *padded = boundary.max(*padded);
                continue;
            }
            let is_lengthless =
                layout.array().is_some_and(|array| array.extent == Extent::Lengthless);
            let formula = field.length.as_ref().filter(|_| is_lengthless);
            let terms = formula.and_then(|formula| length_terms(formula, &mut fields));
            is_open_ended = layout.is_open_ended && terms.is_none();
            alignment = alignment.max(layout.alignment);
            depth = depth.max(layout.depth + 1);
            let role = terms.map_or(Role::Plain, Role::Counted);
            let name = unique(&field.name, &mut names);
            fields.push(Field { name, layout, role, padded_to: 1 });
        }
        let kind = Kind::Record(fields);
        Ok(Arc::new(Layout { name: name.clone(), alignment, depth, is_open_ended, kind }))
    }
}

fn leaf(name: &Name, alignment: usize, kind: Kind) -> Arc<Layout> {
    Arc::new(Layout { name: name.clone(), alignment, depth: 0, is_open_ended: false, kind })
}

/// An encoding's name in lower case, without the prefix of the standard that defines it.
fn plain(encoding: &str) -> String {
    encoding.to_lowercase().trim_start_matches("hla").trim_start_matches("rpr").to_owned()
}

fn too_deep() -> Name {
    format!("data types nest deeper than the limit of {}", limits::NESTING).into()
}

fn unknown_encoding(name: &str, encoding: &str) -> Name {
    format!("{name:?} has the unknown encoding {encoding:?}").into()
}

/// `name`, numbered if `taken` has it already.
fn unique(name: &Name, taken: &mut HashSet<Name>) -> Name {
    let mut name = name.clone();
    while !taken.insert(name.clone()) {
        name = format!("{name}{}", taken.len() + 1).into();
    }
    name
}

fn enumeration(scalar: Scalar, declared: &[Enumerator]) -> Enumeration {
    let mut enumerators = Vec::new();
    let mut by_value = HashMap::new();
    let mut by_name = HashMap::new();
    for Enumerator { name, values } in declared {
        for value in values.split(',').filter_map(|text| enumerator_value(scalar, text.trim())) {
            // FOMs write both -1 and 255 for an octet with every bit set.
            let signs = [Number::Signed, Number::Unsigned];
            if signs.into_iter().any(|number| Scalar { number, ..scalar }.holds(value)) {
                let value = scalar.integer(value as u64) as i64;
                by_value.entry(value).or_insert(enumerators.len());
                by_name.entry(name.clone()).or_insert(enumerators.len());
                enumerators.push((name.clone(), value));
            }
        }
    }
    Enumeration { scalar, enumerators, by_value, by_name }
}

/// An enumeration of characters may give the character itself. A digit stays a number.
fn enumerator_value(scalar: Scalar, text: &str) -> Option<i128> {
    let character = || text.parse::<char>().ok().filter(|_| scalar.is_character);
    integer(text).or_else(|| Some(u32::from(character()?).into()))
}

fn integer(text: &str) -> Option<i128> {
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => i128::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

fn lengths(cardinality: &str, extent: Extent) -> Option<RangeInclusive<usize>> {
    let number = |text: &str| text.trim().parse::<usize>().ok();
    if extent == Extent::Fixed {
        // The elements of several dimensions simply follow each other.
        let length =
            cardinality.split(',').try_fold(1, |all, text| number(text)?.checked_mul(all))?;
        return (length <= i32::MAX as usize).then_some(length..=length);
    }
    if cardinality.eq_ignore_ascii_case("Dynamic") {
        return Some(0..=i32::MAX as usize);
    }
    let range = cardinality.trim_matches(['[', ']']);
    let (least, most) = range.split_once("..").unwrap_or((range, range));
    Some(number(least)?..=number(most)?.min(i32::MAX as usize))
}

/// Parses a formula such as `Order*Order+2*Order+1`, and marks the field in it as the counter.
fn length_terms(formula: &str, earlier: &mut [Field]) -> Option<Vec<(u64, u32)>> {
    let mut counter = None;
    let mut terms = Vec::new();
    for term in formula.split('+') {
        let mut factor = 1_u64;
        let mut power = 0;
        for word in term.split('*').map(str::trim) {
            match word.parse() {
                Ok(number) => factor = factor.checked_mul(number)?,
                Err(_) if *counter.get_or_insert(word) == word => power += 1,
                Err(_) => return None,
            }
        }
        terms.push((factor, power));
    }
    if let Some(counter) = counter {
        // Only the latest counter is remembered while a record is read.
        let mut nearby = earlier.iter_mut().rev().take(limits::NESTING);
        let field =
            nearby.find(|field| &*field.name == counter || matches!(field.role, Role::Counter))?;
        let is_integer = field.layout.scalar().is_some_and(|scalar| scalar.number != Number::Float);
        if &*field.name != counter || !is_integer {
            return None;
        }
        field.role = Role::Counter;
    }
    Some(terms)
}
