//! Writes an item for each data type that the FOM declares or uses, and that can be decoded.

use std::collections::{HashMap, HashSet};

use super::source::{Scope, name_attribute};
use super::{Generator, is_management};
use crate::encoding::layout::{Array, Enumeration, Extent, Kind, Layout};
use crate::fom::DataType;
use crate::fom::data_type::{Alternative, Field, Name, Shape};

/// Rust has no `Default` for longer arrays.
const LONGEST_ARRAY: usize = 32;

/// A variant record with a larger discriminant than this lists only the cases that have data.
const MOST_EMPTY_CASES: usize = 64;

impl Generator<'_> {
    pub(super) fn name_data_types(&mut self) {
        let tables = &self.model.tables;
        let classes = tables.objects.classes.iter().chain(&tables.interactions.classes);
        let members = classes
            .filter(|(name, _)| !is_management(name))
            .flat_map(|(_, class)| class.members.values());
        let declared = tables.data_types.iter().filter(|(_, declared)| !declared.origin.is_mim());
        let mut pending: Vec<_> = members
            .filter_map(|(_, member)| member.data_type.as_ref())
            .chain(declared.map(|(name, _)| name))
            .collect();
        let mut wanted = HashSet::new();
        while let Some(name) = pending.pop() {
            if self.built_in(name).is_none()
                && self.model.layout(name).is_ok()
                && wanted.insert(name)
            {
                pending.extend(tables.data_types[name].value.parts());
            }
        }
        let mut scope = Scope::of_types();
        let names = tables.data_types.keys().filter(|name| wanted.contains(name));
        self.types = names.map(|name| (name, scope.type_name(name))).collect();
    }

    /// Rust's own name for a basic representation, or for a plain type of the standard.
    fn built_in(&self, name: &str) -> Option<String> {
        let declared = self.model.tables.data_types.get(name)?;
        let layout = self.model.layout(name).ok()?;
        if !declared.origin.is_mim() && !matches!(declared.value.shape, Shape::Basic { .. }) {
            return None;
        }
        match &layout.kind {
            Kind::Scalar(scalar) => Some(scalar.rust_type()),
            Kind::Enumerated(all) if all.is_boolean() => Some("bool".into()),
            Kind::Array(array) if *array.lengths.end() == 0 => Some("()".into()),
            Kind::Array(array) if array.character().is_some() => Some("String".into()),
            Kind::Array(Array { element, .. }) if &*element.name == "HLAoctet" => {
                Some("Vec<u8>".into())
            }
            _ => None,
        }
    }

    /// How to write the type in a place where generated types are found under `path`.
    pub(super) fn rust_type(&self, name: &Name, path: &str) -> Option<String> {
        self.built_in(name).or_else(|| Some(format!("{path}{}", self.types.get(name)?)))
    }

    /// A type with a layout is made only of types with layouts.
    fn part(&self, name: &Name) -> String {
        self.rust_type(name, "").unwrap_or_default()
    }

    pub(super) fn data_types(&mut self) {
        self.source.line("use ::quartic_rti::HlaData;");
        for (name, declared) in &self.model.tables.data_types {
            if let (Some(identifier), Ok(layout)) =
                (self.types.get(name).cloned(), self.model.layout(name))
            {
                self.source.line("");
                let semantics = declared.value.semantics.as_deref();
                self.source.documentation(semantics, "The data type", name);
                self.data_type(&identifier, &declared.value, &layout);
            }
        }
    }

    fn data_type(&mut self, identifier: &str, data_type: &DataType, layout: &Layout) {
        let target = match (&data_type.shape, &layout.kind) {
            (Shape::Simple { representation, units }, _) => {
                units.iter().for_each(|units| self.source.paragraph(&format!("Units: {units}.")));
                self.part(representation)
            }
            (Shape::Reference { representation, .. }, _) => self.part(representation),
            (Shape::Array { .. }, Kind::Array(array)) if array.character().is_some() => {
                "String".into()
            }
            (Shape::Array { element, .. }, Kind::Array(array)) => match *array.lengths.start() {
                length @ ..=LONGEST_ARRAY if array.extent == Extent::Fixed => {
                    format!("[{}; {length}]", self.part(element))
                }
                _ => format!("Vec<{}>", self.part(element)),
            },
            (_, Kind::Enumerated(all)) if all.is_boolean() => "bool".into(),
            (Shape::Enumerated { .. }, _) => return self.choice(identifier, layout, &[]),
            (Shape::Variant { alternatives, .. }, _) => {
                return self.choice(identifier, layout, alternatives);
            }
            (Shape::Record { fields, .. }, _) => return self.record(identifier, layout, fields),
            (Shape::Basic { .. } | Shape::Array { .. }, _) => "()".into(),
        };
        self.source.line(&format!("pub type {identifier} = {target};"));
    }

    fn head(&mut self, derives: &str, identifier: &str, layout: &Layout) {
        self.derive(&format!("{derives}, HlaData"));
        self.source.attribute(name_attribute(identifier, &layout.name));
    }

    fn record(&mut self, identifier: &str, layout: &Layout, declared: &[Field]) {
        let Kind::Record(fields) = &layout.kind else { return };
        self.head("Clone, Debug, Default, PartialEq", identifier, layout);
        self.source.open(&format!("pub struct {identifier}"));
        let model = self.model;
        let is_padding =
            |name| model.layout(name).is_ok_and(|layout| matches!(layout.kind, Kind::Padding(_)));
        let mut scope = Scope::default();
        for (declared, field) in
            declared.iter().filter(|field| !is_padding(&field.data_type)).zip(fields)
        {
            let name = scope.field_name(&field.name);
            self.source.member_documentation(declared.semantics.as_deref(), &field.name);
            self.source.attribute(name_attribute(&name, &field.name));
            self.source.line(&format!("pub {name}: {},", self.part(&declared.data_type)));
        }
        self.source.close();
    }

    fn choice(&mut self, identifier: &str, layout: &Layout, alternatives: &[Alternative]) {
        let Some((all, variant)) = layout.choice() else { return };
        let data: HashMap<i64, &Field> = (variant.iter())
            .flat_map(|variant| {
                variant.cases.iter().filter(|(value, _)| variant.data(*value).is_some())
            })
            .map(|&(value, position)| (value, &alternatives[position].field))
            .collect();
        let lists_all = variant.is_none() || all.enumerators.len() <= MOST_EMPTY_CASES;
        let mut scope = Scope::default();
        let other = (!lists_all
            || all.enumerators.is_empty()
            || variant.is_none_or(|one| one.is_extendable))
        .then(|| scope.type_name("Unlisted"));
        let cases: Vec<_> = distinct(all)
            .filter(|(_, value)| lists_all || data.contains_key(value))
            .map(|(name, value)| (scope.type_name(name), name, *value, data.get(value)))
            .collect();
        let default = match (cases.first(), &other) {
            (Some((_, _, _, None)), _) => None,
            (Some((first, ..)), _) | (None, Some(first)) => Some(first),
            (None, None) => None,
        };
        let derives = ["Clone", "Copy", "Debug", "Default", "PartialEq", "Eq", "Hash"].into_iter();
        let derives = derives.filter(|&derive| match derive {
            "Copy" | "Eq" | "Hash" => data.is_empty(),
            "Default" => default.is_none(),
            _ => true,
        });
        self.head(&derives.collect::<Vec<_>>().join(", "), identifier, layout);
        self.source.line("#[repr(i64)]");
        self.source.open(&format!("pub enum {identifier}"));
        for (position, (case, name, value, field)) in cases.iter().enumerate() {
            self.source
                .member_documentation(field.and_then(|field| field.semantics.as_deref()), name);
            if position == 0 && default.is_none() {
                self.source.line("#[default]");
            }
            self.source.attribute(name_attribute(case, name));
            let data = field.map(|field| format!("({})", self.part(&field.data_type)));
            self.source.line(&format!("{case}{} = {value},", data.unwrap_or_default()));
        }
        if let Some(other) = &other {
            let free =
                (1..).map(|value: i64| -value).find(|value| !all.by_value.contains_key(value));
            self.source.line("/// Any other value.");
            self.source.line("#[hla(other)]");
            self.source.line(&format!("{other}(i64) = {},", free.unwrap_or_default()));
        }
        self.source.close();
        if let Some(first) = default {
            self.source.line("");
            self.source.open(&format!("impl Default for {identifier}"));
            self.source.open("fn default() -> Self");
            self.source.line(&format!("Self::{first}(Default::default())"));
            self.source.close();
            self.source.close();
        }
    }
}

/// The first enumerator of each value.
fn distinct(all: &Enumeration) -> impl Iterator<Item = &(Name, i64)> {
    let numbered = all.enumerators.iter().enumerate();
    numbered.filter(|(position, (_, value))| all.by_value[value] == *position).map(|(_, one)| one)
}
