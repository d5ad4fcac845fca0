//! Reads the data type tables. An RTI can run without them, so a flaw here is only a warning.

use std::collections::HashMap;

use roxmltree::Node;

use super::{Reader, applicable, children, content, property, tag};
use crate::fom::data_type::{
    Alternative, Enumerator, Field, LENGTH_NOTE, NOT_APPLICABLE, Name, Number, Shape,
};
use crate::fom::{DataType, limits};

impl Reader<'_> {
    pub(super) fn data_types(
        &mut self,
        tables: Node,
        formulas: &Formulas,
        data_types: &mut Vec<(u32, DataType)>,
    ) {
        for node in tables.children().flat_map(|table| table.children()) {
            let Some(shape) = shape(node, formulas) else { continue };
            let line = self.line(node);
            if let Some(name) = property(node, "name") {
                let semantics = applicable(node, "semantics");
                data_types.push((line, DataType { name, shape, semantics }));
            } else {
                self.findings.warn(line, || format!("a <{}> with no name is ignored", tag(node)));
            }
        }
    }
}

/// The notes that give the length of a lengthless array, by label.
pub(super) type Formulas = HashMap<Name, Name>;

pub(super) fn formulas(root: Node) -> Formulas {
    let notes = children(root, "notes").flat_map(|notes| children(notes, "note"));
    let formula = |note| {
        let label = property(note, "label").or_else(|| property(note, "name"))?;
        let text = property(note, "semantics").filter(|text| text.len() <= limits::NAME_BYTES)?;
        Some((label, text.strip_prefix(LENGTH_NOTE)?.into()))
    };
    notes.filter_map(formula).collect()
}

fn length(field: Node, formulas: &Formulas) -> Option<Name> {
    let lists = field.attributes().filter(|list| {
        matches!(list.name(), "notes" | "noteReferences" | "nameNotes" | "dataTypeNotes")
    });
    let mut labels = lists.flat_map(|list| list.value().split_whitespace());
    labels.find_map(|label| formulas.get(label)).cloned()
}

fn shape(node: Node, formulas: &Formulas) -> Option<Shape> {
    let text = |name| property(node, name).unwrap_or_default();
    Some(match tag(node) {
        "basicData" => Shape::Basic {
            bits: text("size").parse().unwrap_or(0),
            little_endian: text("endian").eq_ignore_ascii_case("little"),
            number: number(&text("name"), &text("encoding"), &text("interpretation")),
        },
        "simpleData" => Shape::Simple {
            representation: text("representation"),
            units: applicable(node, "units"),
        },
        "referenceDataType" | "referenceData" => Shape::Reference {
            representation: text("representation"),
            class: text("referenceClass"),
            attribute: text("referencedAttribute"),
        },
        "enumeratedData" => Shape::Enumerated {
            representation: text("representation"),
            enumerators: children(node, "enumerator").filter_map(enumerator).collect(),
        },
        "arrayData" => Shape::Array {
            element: text("dataType"),
            cardinality: text("cardinality"),
            encoding: text("encoding"),
        },
        "fixedRecordData" => Shape::Record {
            fields: children(node, "field")
                .map(|node| Field { length: length(node, formulas), ..field(node, "name") })
                .collect(),
            encoding: text("encoding"),
        },
        "variantRecordData" => Shape::Variant {
            discriminant: Field { semantics: None, ..field(node, "discriminant") },
            alternatives: children(node, "alternative").map(alternative).collect(),
            encoding: text("encoding"),
        },
        _ => return None,
    })
}

/// The standard describes a representation only in prose, so its kind is told from the words.
fn number(name: &str, encoding: &str, interpretation: &str) -> Number {
    let told = [name, encoding, interpretation].into_iter().find_map(|text| {
        let text = text.to_ascii_lowercase();
        let mentions = |words: &[&str]| words.iter().any(|word| text.contains(word));
        if mentions(&["unsigned", "uint", "octet", "[0,"]) {
            Some(Number::Unsigned)
        } else if mentions(&["float", "double", "754", "precision"]) {
            Some(Number::Float)
        } else if mentions(&["signed", "complement", "[-"]) || text.starts_with("hlainteger") {
            Some(Number::Signed)
        } else {
            None
        }
    });
    let integer = name.to_ascii_lowercase().contains("int");
    told.unwrap_or(if integer { Number::Signed } else { Number::Unsigned })
}

/// All the values of a property that may be repeated, with commas between them.
fn list(node: Node, name: &'static str) -> Option<Name> {
    let mut items = children(node, name).filter_map(content);
    let Some(first) = items.next() else { return property(node, name) };
    let Some(second) = items.next() else { return Some(first) };
    Some([first, second].into_iter().chain(items).collect::<Vec<_>>().join(",").into())
}

fn enumerator(node: Node) -> Option<Enumerator> {
    let values = list(node, "value").or_else(|| list(node, "values"))?;
    Some(Enumerator { name: property(node, "name")?, values })
}

fn field(node: Node, name: &'static str) -> Field {
    Field {
        name: property(node, name).unwrap_or_default(),
        data_type: property(node, "dataType").unwrap_or_else(|| NOT_APPLICABLE.into()),
        length: None,
        semantics: applicable(node, "semantics"),
    }
}

fn alternative(node: Node) -> Alternative {
    Alternative {
        enumerators: list(node, "enumerator").unwrap_or_default(),
        field: field(node, "name"),
    }
}
