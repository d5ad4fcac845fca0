//! Writes a document as IEEE 1516-2025 XML, with its elements in the schema's order.

use std::collections::HashMap;

use super::data_type::{Field, LENGTH_NOTE, NOT_APPLICABLE, Number, Shape};
use super::document::{ClassEntry, Declaration, Document, Entry};
use super::switches::RESIGN_SWITCH;
use super::xml::{INTERACTIONS, OBJECTS, Tags};
use super::{DataType, Switches, limits};
use crate::{Order, Transportation};

const DATA_TYPE_TABLES: [(&str, &str); 7] = [
    ("basicDataRepresentations", "basicData"),
    ("simpleDataTypes", "simpleData"),
    ("referenceDataTypes", "referenceDataType"),
    ("enumeratedDataTypes", "enumeratedData"),
    ("arrayDataTypes", "arrayData"),
    ("fixedRecordDataTypes", "fixedRecordData"),
    ("variantRecordDataTypes", "variantRecordData"),
];

pub(super) fn xml(name: &str, document: &Document) -> String {
    let mut xml = Writer::default();
    xml.line(r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    xml.line(r#"<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025">"#);
    xml.depth = 1;
    xml.element("modelIdentification", |xml| xml.leaf("name", &super::text::printable(name)));
    xml.element("objects", |xml| xml.hierarchy(OBJECTS, &document.objects));
    xml.element("interactions", |xml| xml.hierarchy(INTERACTIONS, &document.interactions));
    let defaults: HashMap<_, _> =
        document.default_ranges.iter().map(|entry| (&entry.name, &entry.value)).collect();
    xml.element("dimensions", |xml| {
        for Entry { name, value: bound, .. } in &document.dimensions {
            xml.element("dimension", |xml| {
                xml.leaf("name", name);
                xml.optional("upperBound", bound.map(|bound| bound.to_string()).as_deref());
                let default = defaults.get(name).map(|range| format!("[{range:?})"));
                xml.optional("value", default.as_deref());
            });
        }
    });
    if let Some((_, time_type)) = document.time_type {
        xml.element("time", |xml| {
            for tag in ["logicalTime", "logicalTimeInterval"] {
                xml.element(tag, |xml| xml.leaf("dataType", time_type.name()));
            }
        });
    }
    let tags = ("synchronizations", "synchronizationPoint", "label");
    xml.table(tags, &document.synchronization_points, |xml, data_type| {
        xml.optional("dataType", data_type.as_deref());
    });
    let tags = ("transportations", "transportation", "name");
    xml.table(tags, &document.transportations, |xml, kind| {
        let is_reliable = *kind != Some(Transportation::BestEffort);
        xml.leaf("reliable", if is_reliable { "Yes" } else { "No" });
    });
    xml.element("switches", |xml| xml.switches(&document.switches.1));
    xml.table(("updateRates", "updateRate", "name"), &document.update_rates, |xml, rate| {
        xml.leaf("rate", &rate.to_string());
    });
    xml.element("dataTypes", |xml| {
        for (position, (table, tag)) in DATA_TYPE_TABLES.into_iter().enumerate() {
            xml.element(table, |xml| {
                let all = document.data_types.iter().map(|(_, data_type)| data_type);
                for data_type in all.filter(|data_type| table_of(&data_type.shape) == position) {
                    xml.element(tag, |xml| xml.data_type(data_type));
                }
            });
        }
    });
    xml.element("notes", |xml| {
        for (number, formula) in std::mem::take(&mut xml.formulas).iter().enumerate() {
            xml.element("note", |xml| {
                xml.leaf("label", &format!("Length{number}"));
                xml.leaf("semantics", formula);
            });
        }
    });
    xml.text + "</objectModel>\n"
}

fn table_of(shape: &Shape) -> usize {
    match shape {
        Shape::Basic { .. } => 0,
        Shape::Simple { .. } => 1,
        Shape::Reference { .. } => 2,
        Shape::Enumerated { .. } => 3,
        Shape::Array { .. } => 4,
        Shape::Record { .. } => 5,
        Shape::Variant { .. } => 6,
    }
}

#[derive(Default)]
struct Writer {
    text: String,
    depth: usize,
    /// The notes that fields have referred to.
    formulas: Vec<String>,
}

impl Writer {
    fn line(&mut self, line: &str) {
        self.text.extend(std::iter::repeat_n("  ", self.depth).chain([line, "\n"]));
    }

    /// Writes an element, unless it has no content.
    fn element(&mut self, tag: &str, content: impl FnOnce(&mut Self)) {
        let before = self.text.len();
        self.line(&format!("<{tag}>"));
        let opened = self.text.len();
        self.depth += 1;
        content(self);
        self.depth -= 1;
        if self.text.len() == opened {
            self.text.truncate(before);
        } else {
            self.line(&format!("</{tag}>"));
        }
    }

    fn leaf(&mut self, tag: &str, text: &str) {
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.line(&format!("<{tag}>{text}</{tag}>"));
    }

    fn optional(&mut self, tag: &str, text: Option<&str>) {
        if let Some(text) = text {
            self.leaf(tag, text);
        }
    }

    fn table<T>(
        &mut self,
        (table, tag, key): (&str, &str, &str),
        entries: &[Entry<T>],
        value: impl Fn(&mut Self, &T),
    ) {
        self.element(table, |xml| {
            for entry in entries {
                xml.element(tag, |xml| {
                    xml.leaf(key, &entry.name);
                    value(xml, &entry.value);
                });
            }
        });
    }

    fn hierarchy(&mut self, tags: Tags, classes: &[ClassEntry]) {
        let mut subclasses = vec![Vec::new(); classes.len()];
        for (position, class) in classes.iter().enumerate() {
            if let Some(parent) = class.parent {
                subclasses[parent].push(position);
            }
        }
        if !classes.is_empty() {
            self.class(tags, classes, &subclasses, 0);
        }
    }

    fn class(&mut self, tags: Tags, classes: &[ClassEntry], subclasses: &[Vec<usize>], at: usize) {
        // What is written by then is already too deep to load.
        if self.depth > 2 * limits::NESTING {
            return;
        }
        self.element(tags.class, |xml| {
            xml.leaf("name", &classes[at].own.name);
            for name in &classes[at].directed_interactions {
                xml.element("directedInteraction", |xml| xml.leaf("name", name));
            }
            xml.properties(&classes[at].own);
            for member in &classes[at].members {
                xml.element(tags.member, |xml| {
                    xml.leaf("name", &member.name);
                    xml.properties(member);
                });
            }
            for &subclass in &subclasses[at] {
                xml.class(tags, classes, subclasses, subclass);
            }
        });
    }

    fn properties(&mut self, declaration: &Declaration) {
        self.optional("dataType", declaration.data_type.as_deref());
        self.element("dimensions", |xml| {
            declaration.dimensions.iter().for_each(|name| xml.leaf("dimension", name));
        });
        self.optional("transportation", declaration.transportation.as_deref());
        self.optional("order", declaration.order.map(Order::name));
    }

    fn switches(&mut self, switches: &Switches) {
        for (name, setting) in switches.flags() {
            if let Some(setting) = setting {
                self.line(&format!(r#"<{name} isEnabled="{setting}"/>"#));
            }
            if let ("nonRegulatedGrant", Some(action)) = (name, switches.automatic_resign_action) {
                self.line(&format!(r#"<{RESIGN_SWITCH} resignAction="{action:?}"/>"#));
            }
        }
    }

    fn field(&mut self, key: &str, field: &Field) {
        self.leaf(key, &field.name);
        self.leaf("dataType", &field.data_type);
    }

    fn record_field(&mut self, field: &Field) {
        let Some(formula) = &field.length else {
            return self.element("field", |xml| xml.field("name", field));
        };
        self.line(&format!(r#"<field noteReferences="Length{}">"#, self.formulas.len()));
        self.formulas.push(format!("{LENGTH_NOTE}{formula}"));
        self.depth += 1;
        self.field("name", field);
        self.depth -= 1;
        self.line("</field>");
    }

    fn data_type(&mut self, data_type: &DataType) {
        self.leaf("name", &data_type.name);
        match &data_type.shape {
            Shape::Basic { bits, little_endian, number } => {
                self.leaf("size", &bits.to_string());
                self.leaf("interpretation", NOT_APPLICABLE);
                self.leaf("endian", if *little_endian { "Little" } else { "Big" });
                let encoding = match number {
                    Number::Signed => "Signed",
                    Number::Unsigned => "Unsigned",
                    Number::Float => "IEEE 754",
                };
                self.leaf("encoding", encoding);
            }
            Shape::Simple { representation, units } => {
                self.leaf("representation", representation);
                self.optional("units", units.as_deref());
            }
            Shape::Reference { representation, class, attribute } => {
                self.leaf("representation", representation);
                self.leaf("referenceClass", class);
                self.leaf("referencedAttribute", attribute);
            }
            Shape::Enumerated { representation, enumerators } => {
                self.leaf("representation", representation);
                for enumerator in enumerators {
                    self.element("enumerator", |xml| {
                        xml.leaf("name", &enumerator.name);
                        enumerator.values.split(',').for_each(|value| xml.leaf("value", value));
                    });
                }
            }
            Shape::Array { element, cardinality, encoding } => {
                self.leaf("dataType", element);
                self.leaf("cardinality", cardinality);
                self.leaf("encoding", encoding);
            }
            Shape::Record { fields, encoding } => {
                self.leaf("encoding", encoding);
                fields.iter().for_each(|field| self.record_field(field));
            }
            Shape::Variant { discriminant, alternatives, encoding } => {
                self.field("discriminant", discriminant);
                for alternative in alternatives {
                    self.element("alternative", |xml| {
                        xml.leaf("enumerator", &alternative.enumerators);
                        xml.field("name", &alternative.field);
                    });
                }
                self.leaf("encoding", encoding);
            }
        }
    }
}
