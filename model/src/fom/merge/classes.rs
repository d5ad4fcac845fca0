//! Merges a class hierarchy. Whatever a module calls its root, there is one root.

use std::collections::HashMap;

use super::Source;
use crate::fom::data_type::Name;
use crate::fom::document::{ClassEntry, Declaration, standard_transportation};
use crate::fom::limits;
use crate::fom::tables::{
    Class, Declared, Hierarchy, INTERACTION_ROOT, OBJECT_ROOT, Origin, PRIVILEGE_TO_DELETE,
    Properties, Table, is_privilege, is_root,
};

pub(super) struct Family {
    root: &'static str,
    member: &'static str,
}

pub(super) const OBJECTS: Family = Family { root: OBJECT_ROOT, member: "attribute" };
pub(super) const INTERACTIONS: Family = Family { root: INTERACTION_ROOT, member: "parameter" };

pub(super) struct Merger<'a> {
    source: Source<'a>,
    dimensions: &'a mut Table<Option<u64>>,
    /// By name in lower case, as HLA 1.3 ignores case.
    routing_spaces: HashMap<String, &'a [Name]>,
    /// How many more dimensions may be listed, since one word can name a large routing space.
    budget: usize,
}

impl<'a> Merger<'a> {
    pub(super) fn new(
        source: Source<'a>,
        dimensions: &'a mut Table<Option<u64>>,
        spaces: &'a Table<Vec<Name>>,
    ) -> Self {
        let routing_spaces =
            spaces.iter().map(|(name, space)| (name.to_lowercase(), &space.value[..])).collect();
        Self { source, dimensions, routing_spaces, budget: limits::INHERITED_MEMBERS }
    }

    pub(super) fn merge(
        &mut self,
        family: &Family,
        into: &mut Hierarchy,
        entries: Vec<ClassEntry>,
    ) {
        let mut positions = Vec::with_capacity(entries.len());
        for entry in entries {
            let parent = entry.parent.map(|parent| positions[parent]);
            let Some(position) = self.place(family, into, parent, &entry.own) else { return };
            positions.push(position);
            let name = into.classes.get_index(position).map(|(name, _)| name.clone());
            let name = name.unwrap_or_default();
            let class = &mut into.classes[position];
            let own = self.properties(entry.own);
            self.repeat(&mut class.properties, own, || format!("class {name:?}"));
            class.directed_interactions.extend(entry.directed_interactions);
            for member in entry.members {
                self.member(family, into, (position, &name), member);
            }
        }
    }

    /// Finds the class, or adds it with nothing said of it.
    fn place(
        &mut self,
        family: &Family,
        into: &mut Hierarchy,
        parent: Option<usize>,
        &Declaration { line, ref name, .. }: &Declaration,
    ) -> Option<usize> {
        let findings = &mut *self.source.findings;
        if parent.is_none() {
            if is_root(name, family.root) {
                return Some(0);
            }
            findings
                .warn(line, || format!("{name:?} has no root, and is put under {}", family.root));
        }
        let parent = parent.unwrap_or(0);
        let full_name = format!("{}.{name}", into.classes.get_index(parent)?.0);
        if let Some(position) = into.classes.get_index_of(full_name.as_str()) {
            return Some(position);
        }
        if name.is_empty() || name.contains('.') {
            findings.invalid(line, format_args!("the class name {name:?} is empty or holds a dot"));
            return None;
        }
        if into.classes.len() == limits::CLASSES {
            findings
                .invalid(line, format_args!("more than the limit of {} classes", limits::CLASSES));
            return None;
        }
        let properties = Properties { origin: self.source.origin(line), ..Properties::default() };
        let class = Class { parent: Some(parent as u32), properties, ..Class::default() };
        let accepted = self.source.accepts_name(line, &full_name);
        accepted.then(|| into.classes.insert_full(full_name.into(), class).0)
    }

    fn member(
        &mut self,
        family: &Family,
        into: &mut Hierarchy,
        (position, class): (usize, &str),
        member: Declaration,
    ) {
        let line = member.line;
        let mut name = member.name.clone();
        if !self.source.accepts_name(line, &name) {
            return;
        }
        if family.root == OBJECT_ROOT && is_privilege(&name) {
            name = PRIVILEGE_TO_DELETE.into();
        }
        let new = self.properties(member);
        let what = || format!("{} {name:?} of {class:?}", family.member);
        if let Some((_, known)) = into.classes[position].members.get_mut(&name) {
            if known.origin.module == new.origin.module && !new.origin.is_mim() {
                let cause = || format!("{} repeats line {}", what(), known.origin.line);
                self.source.findings.warn(line, cause);
            }
            self.repeat(known, new, what);
        } else if let Some((_, inherited)) = into.member(position as u32, &name) {
            if !inherited.origin.is_mim() {
                let place = self.source.place(inherited.origin);
                let cause = || format!("{} is already inherited from {place}, which holds", what());
                self.source.findings.warn(line, cause);
            }
        } else {
            into.classes[position].members.insert(name, (into.member_count, new));
            into.member_count += 1;
        }
    }

    fn properties(&mut self, declaration: Declaration) -> Properties {
        let Declaration { line, data_type, order, transportation, semantics, .. } = declaration;
        let origin = self.source.origin(line);
        let mut accepted =
            |name: Option<Name>| name.filter(|name| self.source.accepts_name(line, name));
        let data_type = accepted(data_type);
        let transportation = accepted(transportation);
        let transportation = transportation
            .map(|name| standard_transportation(&name).map_or(name, |known| known.name().into()));
        let dimensions = self.dimension_handles(origin, &declaration.dimensions);
        Properties { origin, data_type, order, transportation, dimensions, semantics }
    }

    /// A dimension gets its handle at first mention, since a later module may be the one to
    /// declare it.
    fn dimension_handles(&mut self, origin: Origin, names: &[Name]) -> Vec<u32> {
        let mut handles = Vec::new();
        for name in names {
            let space = self.routing_spaces.get(&name.to_lowercase()).copied();
            let names = space.unwrap_or(std::slice::from_ref(name));
            let Some(budget) = self.budget.checked_sub(names.len()) else {
                let limit = limits::INHERITED_MEMBERS;
                let cause = format_args!("more than the limit of {limit} uses of dimensions");
                self.source.findings.invalid(origin.line, cause);
                break;
            };
            self.budget = budget;
            for name in names {
                if !self.dimensions.contains_key(name)
                    && self.source.accepts_name(origin.line, name)
                {
                    self.source.findings.warn(origin.line, || {
                        let known = self.dimensions.keys().map(|name| &**name);
                        let hint = crate::fom::nearest::suggestion(name, known);
                        format!("the dimension {name:?} is not declared before this use{hint}")
                    });
                    self.dimensions.insert(name.clone(), Declared { origin, value: None });
                }
                handles.extend(self.dimensions.get_index_of(name).map(|handle| handle as u32));
            }
        }
        handles.sort_unstable();
        handles.dedup();
        handles
    }

    fn repeat(&mut self, known: &mut Properties, new: Properties, what: impl Fn() -> String) {
        let is_scaffolding = |properties: &Properties| {
            let Properties { data_type, order, transportation, .. } = properties;
            data_type.is_none() && order.is_none() && transportation.is_none()
        };
        if is_scaffolding(known) && !is_scaffolding(&new) && !known.origin.is_mim() {
            known.origin = new.origin;
        }
        let places = (new.origin.line, known.origin);
        let source = &mut self.source;
        let of = |property: &str| format!("the {property} of {}", what());
        source.agree(places, || of("data type"), &mut known.data_type, new.data_type);
        source.agree(places, || of("order"), &mut known.order, new.order);
        let transportation = &mut known.transportation;
        source.agree(places, || of("transportation"), transportation, new.transportation);
        if !new.dimensions.is_empty() && source.accepts_repeat(places.0, || known.dimensions.len())
        {
            known.dimensions.extend(new.dimensions);
            known.dimensions.sort();
            known.dimensions.dedup();
        }
        known.semantics = known.semantics.take().or(new.semantics);
    }
}
