//! Adds a document to the tables by HLA 4's rules: a module may add classes, add members to a
//! class and repeat anything, but not contradict another. Where it contradicts the MIM, the MIM
//! holds, since older FOMs carry a copy of their own version's.

mod classes;
mod data_types;
mod references;

use std::fmt::Debug;

use indexmap::map::Entry as Slot;

use super::data_type::Name;
use super::diagnostic::Findings;
use super::document::{Document, Entry, standard_transportation};
use super::switches::RESIGN_SWITCH;
use super::tables::{Declared, Origin, Table, Tables};
use super::{Switches, limits};
use crate::ErrorKind;

pub(super) use data_types::apply_defaults;
pub(super) use references::warn_of_undefined_names;

/// The module being merged, and where its faults go.
struct Source<'a> {
    modules: &'a [Name],
    findings: &'a mut Findings,
    repeated_parts: usize,
}

impl Source<'_> {
    fn origin(&self, line: u32) -> Origin {
        Origin { module: self.modules.len() as u32 - 1, line }
    }

    fn place(&self, origin: Origin) -> String {
        let module = self.modules.get(origin.module as usize).map_or("", |name| name);
        format!("{module}:{}", origin.line)
    }

    /// Reports that `what` is `here` at `line`, but was `there` at `earlier`.
    fn conflict(&mut self, line: u32, earlier: Origin, what: &str, here: &str, there: &str) {
        if !earlier.is_mim() {
            let cause = format!("{what} is {here} here, but {there} in {}", self.place(earlier));
            self.findings.error(ErrorKind::InconsistentFOM, line, cause);
        }
    }

    /// Fills in what was unsaid, and reports a contradiction.
    fn agree<T: PartialEq + Debug>(
        &mut self,
        (line, earlier): (u32, Origin),
        what: impl FnOnce() -> String,
        known: &mut Option<T>,
        new: Option<T>,
    ) {
        match (&*known, new) {
            (None, new) => *known = new,
            (Some(known), Some(new)) if *known != new => {
                self.conflict(line, earlier, &what(), &format!("{new:?}"), &format!("{known:?}"));
            }
            _ => {}
        }
    }

    /// A repeat costs as much as all that was said before, however little it says itself.
    fn accepts_repeat(&mut self, line: u32, known_parts: impl FnOnce() -> usize) -> bool {
        let limit = limits::REPEATED_PARTS;
        if self.repeated_parts > limit {
            return false;
        }
        self.repeated_parts += known_parts();
        if self.repeated_parts > limit {
            self.findings.invalid(line, format_args!("repeats pass the limit of {limit} parts"));
        }
        self.repeated_parts <= limit
    }

    fn accepts_name(&mut self, line: u32, name: &str) -> bool {
        if name.len() > limits::NAME_BYTES {
            let limit = limits::NAME_BYTES;
            self.findings
                .invalid(line, format_args!("a name is longer than the limit of {limit} bytes"));
        } else if name.is_empty() || name.contains(char::is_control) {
            let cause = "is empty or holds a control character";
            self.findings.invalid(line, format_args!("the name {name:?} {cause}"));
        } else {
            return true;
        }
        false
    }

    /// Adds entries to a table, and calls `repeated` with each that is already there.
    fn table<T>(
        &mut self,
        table: &mut Table<T>,
        entries: Vec<Entry<T>>,
        mut repeated: impl FnMut(&mut Self, &mut Declared<T>, Entry<T>),
    ) {
        for entry in entries {
            if !self.accepts_name(entry.line, &entry.name) {
                continue;
            }
            match table.entry(entry.name.clone()) {
                Slot::Occupied(known) => repeated(self, known.into_mut(), entry),
                Slot::Vacant(slot) => {
                    slot.insert(Declared { origin: self.origin(entry.line), value: entry.value });
                }
            }
        }
    }

    /// Adds entries whose value a module may leave unsaid.
    fn optional<T: PartialEq + Debug>(
        &mut self,
        what: &str,
        table: &mut Table<Option<T>>,
        entries: Vec<Entry<Option<T>>>,
    ) {
        self.table(table, entries, |source, known, Entry { line, name, value }| {
            if known.value.is_none() && !known.origin.is_mim() {
                known.origin = source.origin(line);
            }
            let what = || format!("{what} {name:?}");
            source.agree((line, known.origin), what, &mut known.value, value);
        });
    }

    /// Tools write a full switches table into every module, so a difference is only a warning.
    fn switches(&mut self, known: &mut Switches, (line, new): (u32, Switches)) {
        let mut warn = |name: &str| {
            let cause = || format!("the switch {name} keeps the setting of an earlier module");
            self.findings.warn(line, cause);
        };
        for ((name, known), (_, new)) in known.flags_mut().zip(new.flags()) {
            if new.is_some_and(|new| *known.get_or_insert(new) != new) {
                warn(name);
            }
        }
        let known = &mut known.automatic_resign_action;
        let new = new.automatic_resign_action;
        if new.is_some_and(|new| *known.get_or_insert(new) != new) {
            warn(RESIGN_SWITCH);
        }
    }
}

/// Merges `document` as the last of `tables.modules`. After an error the tables are to be dropped.
pub(super) fn merge(tables: &mut Tables, mut document: Document, findings: &mut Findings) {
    let mut source = Source { modules: &tables.modules, findings, repeated_parts: 0 };

    source.optional("the upper bound of dimension", &mut tables.dimensions, document.dimensions);
    source.table(&mut tables.routing_spaces, document.routing_spaces, |source, known, new| {
        let what = || format!("the routing space {:?}", new.name);
        if source.accepts_repeat(new.line, || known.value.len()) {
            source.agree((new.line, known.origin), what, &mut Some(&known.value), Some(&new.value));
        }
    });
    document.transportations.retain(|entry| standard_transportation(&entry.name).is_none());
    source.optional("the transportation", &mut tables.transportations, document.transportations);
    source.table(&mut tables.update_rates, document.update_rates, |source, known, new| {
        let what = || format!("the update rate {:?}", new.name);
        source.agree((new.line, known.origin), what, &mut Some(known.value), Some(new.value));
    });
    let what = "the tag of synchronization point";
    let points = document.synchronization_points;
    source.optional(what, &mut tables.synchronization_points, points);
    source.switches(&mut tables.switches, document.switches);
    if let Some((line, value)) = document.time_type {
        let known = tables.time_type.get_or_insert(Declared { origin: source.origin(line), value });
        if known.value != value {
            source.conflict(line, known.origin, "the time type", value.name(), known.value.name());
        }
    }
    source.data_types(&mut tables.data_types, document.data_types);

    let mut classes = classes::Merger::new(source, &mut tables.dimensions, &tables.routing_spaces);
    classes.merge(&classes::OBJECTS, &mut tables.objects, document.objects);
    classes.merge(&classes::INTERACTIONS, &mut tables.interactions, document.interactions);
}
