//! Reads IEEE 1516 XML. The 2000 format puts in attributes what later ones put in child
//! elements, and real files mix the two, so every property is looked for in both places.

mod data_types;
mod guard;
mod spelling;

use std::ops::Range;

use roxmltree::{Node, ParsingOptions};

use super::data_type::{NOT_APPLICABLE, Name};
use super::diagnostic::{Findings, Unreadable};
use super::document::{ClassEntry, Declaration, Document, Entry, order_named};
use super::switches::RESIGN_SWITCH;
use super::text::Lines;
use super::{Switches, default_ranges, limits};
use crate::{Error, ResignAction, TimeType, Transportation};

pub(super) fn read(text: &str, findings: &mut Findings) -> Result<Document, Unreadable> {
    let lines = Lines::new(text);
    guard::check(text, &lines)?;
    // XML forbids the blank line that editors leave before the declaration.
    let start = text.len() - text.trim_start().len();
    let options =
        ParsingOptions { allow_dtd: true, nodes_limit: limits::NODES, ..Default::default() };
    let tree =
        roxmltree::Document::parse_with_options(&text[start..], options).map_err(|error| {
            use roxmltree::Error::{NodesLimitReached, UnclosedRootNode, UnexpectedEndOfStream};
            let line = match error {
                UnclosedRootNode | UnexpectedEndOfStream => lines.at(text.trim_end().len()),
                _ => lines.at(start) + error.pos().row - 1,
            };
            let cause = match error {
                NodesLimitReached => {
                    format!("more than the limit of {} XML nodes", limits::NODES)
                }
                _ => format!("not well-formed XML: {error}")
                    .replace(&format!(" at {}", error.pos()), ""),
            };
            findings.set_source(error);
            Unreadable::new(line, cause)
        })?;
    let mut reader = Reader { lines, start, findings, names_in_attributes: None, mixed: false };
    let root = tree.root_element();
    if tag(root) != "objectModel" {
        let cause = format!("the root element is <{}>, but a FOM's is <objectModel>", tag(root));
        return Err(Unreadable::new(reader.line(root), cause));
    }
    Ok(reader.document(root))
}

fn tag<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| tag(*child) == name)
}

/// An element's own text, which a comment may have split.
fn content(node: Node) -> Option<Name> {
    let mut texts = node.children().filter(Node::is_text).filter_map(|text| text.text());
    let first = texts.next()?;
    match texts.next() {
        None => trimmed(first),
        Some(second) => trimmed(&[first, second].into_iter().chain(texts).collect::<String>()),
    }
}

fn trimmed(text: &str) -> Option<Name> {
    Some(text.trim()).filter(|text| !text.is_empty()).map(Name::from)
}

fn property(node: Node, name: &'static str) -> Option<Name> {
    node.attribute(name).and_then(trimmed).or_else(|| content(children(node, name).next()?))
}

/// A property, unless it is "NA".
fn applicable(node: Node, name: &'static str) -> Option<Name> {
    property(node, name).filter(|value| &**value != NOT_APPLICABLE)
}

fn boolean(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" | "enabled" | "yes" => Some(true),
        "false" | "0" | "disabled" | "no" => Some(false),
        _ => None,
    }
}

struct Reader<'a> {
    lines: Lines,
    start: usize,
    findings: &'a mut Findings,
    names_in_attributes: Option<bool>,
    mixed: bool,
}

impl Reader<'_> {
    fn line(&self, node: Node) -> u32 {
        self.lines.at(self.start + node.range().start)
    }

    /// The line of a property of `node`.
    fn line_of(&self, node: Node, name: &'static str) -> u32 {
        self.line(children(node, name).next().unwrap_or(node))
    }

    fn document(&mut self, root: Node) -> Document {
        let mut document = Document::default();
        let formulas = data_types::formulas(root);
        self.check_spelling(root, spelling::TABLES);
        for table in root.children() {
            match tag(table) {
                "objects" => self.classes(table, OBJECTS, None, 0, &mut document.objects),
                "interactions" => {
                    self.classes(table, INTERACTIONS, None, 0, &mut document.interactions);
                }
                "dimensions" => {
                    document.dimensions.extend(self.dimensions(table));
                    let ranges = children(table, "dimension").map(|node| self.default_range(node));
                    document.default_ranges.extend(ranges.flatten());
                }
                "routingSpace" => {
                    let dimensions = self.dimensions(table);
                    let names = dimensions.iter().map(|entry| entry.name.clone()).collect();
                    document.routing_spaces.extend(self.entry(table, names));
                    document.dimensions.extend(dimensions);
                }
                "transportations" => {
                    for node in children(table, "transportation") {
                        let reliable = property(node, "reliable").and_then(|text| boolean(&text));
                        let value = reliable.map(|reliable| match reliable {
                            true => Transportation::Reliable,
                            false => Transportation::BestEffort,
                        });
                        document.transportations.extend(self.entry(node, value));
                    }
                }
                "updateRates" => {
                    let rates = children(table, "updateRate").filter_map(|node| self.rate(node));
                    document.update_rates.extend(rates);
                }
                "synchronizations" => {
                    document.synchronization_points.extend(table.children().filter_map(|node| {
                        let name = property(node, "label")?;
                        let value = applicable(node, "dataType");
                        Some(Entry { line: self.line(node), name, value })
                    }));
                }
                "time" => document.time_type = self.time_type(table),
                "switches" => document.switches = (self.line(table), self.switches(table)),
                "dataTypes" => self.data_types(table, &formulas, &mut document.data_types),
                _ => {}
            }
        }
        document
    }

    fn entry<T>(&mut self, node: Node, value: T) -> Option<Entry<T>> {
        let line = self.line(node);
        let name = property(node, "name");
        if name.is_none() {
            self.findings.invalid(line, format_args!("this <{}> has no name", tag(node)));
        }
        Some(Entry { line, name: name?, value })
    }

    fn classes(
        &mut self,
        holder: Node,
        tags: Tags,
        parent: Option<usize>,
        depth: usize,
        classes: &mut Vec<ClassEntry>,
    ) {
        self.check_spelling(holder, spelling::PARTS);
        for node in children(holder, tags.class) {
            if depth > limits::NESTING {
                let cause = format!("classes nest deeper than the limit of {}", limits::NESTING);
                return self.findings.invalid(self.line(node), cause);
            }
            let Some(own) = self.declaration(node) else { continue };
            let mut members = Vec::new();
            for member in children(node, tags.member) {
                self.check_spelling(member, spelling::PARTS);
                members.extend(self.declaration(member));
                for stray in children(member, tags.class) {
                    let cause = || format!("a class inside an <{}> is ignored", tags.member);
                    self.findings.warn(self.line(stray), cause);
                }
            }
            let directed_interactions = children(node, "directedInteraction")
                .filter_map(|node| Some(self.entry(node, ())?.name))
                .collect();
            classes.push(ClassEntry { parent, own, members, directed_interactions });
            self.classes(node, tags, Some(classes.len() - 1), depth + 1, classes);
        }
    }

    fn declaration(&mut self, node: Node) -> Option<Declaration> {
        let Entry { line, name, .. } = self.entry(node, ())?;
        let in_attribute = node.has_attribute("name");
        if *self.names_in_attributes.get_or_insert(in_attribute) != in_attribute && !self.mixed {
            self.mixed = true;
            self.findings.warn(line, || "the syntaxes of 2000 and 2010 are mixed here".into());
        }
        let order = applicable(node, "order").and_then(|order| {
            let line = self.line_of(node, "order");
            order_named(&order).map_err(|cause| self.findings.invalid(line, cause)).ok()
        });
        let listed = property(node, "dimensions").unwrap_or_default();
        let dimensions = children(node, "dimensions")
            .flat_map(|list| children(list, "dimension").filter_map(content))
            .chain(listed.split([' ', ',', '\t', '\n']).filter_map(trimmed))
            .filter(|name| &**name != NOT_APPLICABLE)
            .chain(applicable(node, "space"))
            .collect();
        Some(Declaration {
            line,
            name,
            data_type: applicable(node, "dataType"),
            order,
            transportation: applicable(node, "transportation"),
            dimensions,
            semantics: applicable(node, "semantics"),
        })
    }

    fn dimensions(&mut self, table: Node) -> Vec<Entry<Option<u64>>> {
        let dimension = |node| {
            let bound = applicable(node, "upperBound").and_then(|text| {
                let bound = text.parse().ok();
                if bound.is_none() {
                    let cause = format!("the upper bound {text:?} is not a whole number from 0 up");
                    self.findings.invalid(self.line_of(node, "upperBound"), cause);
                }
                bound
            });
            self.entry(node, bound)
        };
        children(table, "dimension").filter_map(dimension).collect()
    }

    fn default_range(&mut self, node: Node) -> Option<Entry<Range<u64>>> {
        let text =
            applicable(node, "value").filter(|text| !text.eq_ignore_ascii_case("Excluded"))?;
        let line = self.line_of(node, "value");
        let Some(value) = default_ranges::parse(&text) else {
            let cause =
                || format!("the default range {text:?} is ignored: write 3, [0..3) or Excluded");
            self.findings.warn(line, cause);
            return None;
        };
        Some(Entry { line, name: property(node, "name")?, value })
    }

    fn rate(&mut self, node: Node) -> Option<Entry<f64>> {
        let text = property(node, "rate").unwrap_or_default();
        let rate = text.parse().ok().filter(|rate| (0.0..=f64::MAX).contains(rate));
        if rate.is_none() {
            let cause = format!("the update rate {text:?} is not a number of hertz such as 2.5");
            self.findings.invalid(self.line_of(node, "rate"), cause);
        }
        self.entry(node, rate?)
    }

    fn time_type(&mut self, table: Node) -> Option<(u32, TimeType)> {
        children(table, "timeStamp").chain(children(table, "logicalTime")).find_map(|node| {
            let line = self.line(node);
            let parsed = applicable(node, "dataType")?.parse();
            let ignore = |error: Error| {
                self.findings
                    .warn(line, || format!("the time type is ignored: {}", error.message()));
            };
            Some((line, parsed.map_err(ignore).ok()?))
        })
    }

    fn switches(&mut self, table: Node) -> Switches {
        // An element with no setting has the schema's default.
        let setting = |name, attribute, default: &str| {
            let element = children(table, name).next();
            let inner = |node| property(node, attribute).or_else(|| content(node));
            let set = element.map(|node| inner(node).unwrap_or_else(|| default.into()));
            set.or_else(|| applicable(table, name))
        };
        let mut switches = Switches::default();
        for (name, flag) in switches.flags_mut() {
            let Some(text) = setting(name, "isEnabled", "false") else { continue };
            *flag = boolean(&text);
            if flag.is_none() {
                let cause = format!("the switch {name} is {text:?}, but must be true or false");
                self.findings.invalid(self.line_of(table, name), cause);
            }
        }
        if let Some(text) = setting(RESIGN_SWITCH, "resignAction", "NoAction") {
            let names = ResignAction::ALL.map(|action| format!("{action:?}"));
            let found = names.iter().position(|name| name.eq_ignore_ascii_case(&text));
            switches.automatic_resign_action = found.map(|position| ResignAction::ALL[position]);
            if found.is_none() {
                let hint = super::nearest::suggestion(&text, names.iter().map(String::as_str));
                let cause = format!("{text:?} is no resign action{hint}");
                self.findings.invalid(self.line_of(table, RESIGN_SWITCH), cause);
            }
        }
        switches
    }
}

/// The element names of one class hierarchy.
#[derive(Clone, Copy)]
pub(super) struct Tags {
    pub class: &'static str,
    pub member: &'static str,
}

pub(super) const OBJECTS: Tags = Tags { class: "objectClass", member: "attribute" };
pub(super) const INTERACTIONS: Tags = Tags { class: "interactionClass", member: "parameter" };
