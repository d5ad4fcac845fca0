//! The merged model as JSON and as one XML module.
//!
//! The JSON is sorted by name and holds no handles, file names or prose, so that it is the same
//! however the model was split into modules or formatted.

use serde_json::{Value, json};

use super::builder::entry;
use super::data_type::{Field, Name, Shape};
use super::document::{ClassEntry, Declaration, Document, Entry};
use super::nearest::last_part;
use super::switches::RESIGN_SWITCH;
use super::tables::{Hierarchy, Properties, Table};
use super::{DataType, Module, ObjectModel, render};
use crate::DimensionHandle;

impl ObjectModel {
    /// The whole model as JSON, as `quartic fom show --json` prints it. A class lists only the
    /// members that it declares itself.
    pub fn to_json(&self) -> Value {
        let tables = &self.tables;
        let flags = tables.switches.flags().filter_map(|(name, set)| Some((name, json!(set?))));
        let resign = tables.switches.automatic_resign_action.map(|it| (RESIGN_SWITCH, json!(it)));
        json!({
            "object_classes": self.objects_json(),
            "interaction_classes": self.interactions_json(),
            "dimensions": table(&tables.dimensions, |bound| json!({ "upper_bound": bound })),
            "default_ranges": table(&tables.default_ranges, |range| json!(range)),
            "routing_spaces": table(&tables.routing_spaces, |names| json!({ "dimensions": names })),
            "update_rates": table(&tables.update_rates, |rate| json!({ "rate": rate })),
            "synchronization_points":
                table(&tables.synchronization_points, |tag| json!({ "data_type": tag })),
            "data_types": table(&tables.data_types, data_type),
            "switches": flags.chain(resign).collect::<Value>(),
            "time_type": self.time_type(),
        })
    }

    fn dimension_names(&self, handles: &[DimensionHandle]) -> Vec<&str> {
        let mut names: Vec<_> =
            handles.iter().map(|handle| self.dimensions[handle.raw() as usize].name()).collect();
        names.sort_unstable();
        names
    }

    fn objects_json(&self) -> Vec<Value> {
        let classes = self.object_classes().zip(self.tables.objects.classes.values());
        sorted(classes.map(|(class, declared)| {
            let attributes = declared.members.values().map(|(handle, _)| {
                let attribute = &self.attributes[*handle as usize];
                json!({
                    "name": attribute.name(),
                    "data_type": attribute.data_type(),
                    "order": attribute.order().name(),
                    "transportation": attribute.transportation().name(),
                    "dimensions": self.dimension_names(attribute.dimensions()),
                })
            });
            let directed = class.directed_interactions().iter();
            let mut directed: Vec<_> =
                directed.map(|one| self.interaction_classes[one.raw() as usize].name()).collect();
            directed.sort_unstable();
            json!({
                "name": class.name(),
                "attributes": sorted(attributes),
                "dimensions": self.dimension_names(class.dimensions()),
                "directed_interactions": directed,
            })
        }))
    }

    fn interactions_json(&self) -> Vec<Value> {
        let classes = self.interaction_classes().zip(self.tables.interactions.classes.values());
        sorted(classes.map(|(class, declared)| {
            let members = declared.members.iter();
            let parameters =
                members.map(|(name, (_, it))| json!({ "name": name, "data_type": it.data_type }));
            json!({
                "name": class.name(),
                "parameters": sorted(parameters),
                "order": class.order().name(),
                "transportation": class.transportation().name(),
                "dimensions": self.dimension_names(class.dimensions()),
            })
        }))
    }

    /// The whole model, with its MIM, as one module of IEEE 1516-2025 XML: the MOM's
    /// `HLAcurrentFDD`. Routing spaces appear as their dimensions.
    pub fn to_module(&self, name: &str) -> Module {
        let tables = &self.tables;
        let document = Document {
            objects: self.class_entries(&tables.objects),
            interactions: self.class_entries(&tables.interactions),
            dimensions: entries(&tables.dimensions),
            default_ranges: entries(&tables.default_ranges),
            routing_spaces: Vec::new(),
            transportations: entries(&tables.transportations),
            update_rates: entries(&tables.update_rates),
            synchronization_points: entries(&tables.synchronization_points),
            data_types: tables.data_types.values().map(|it| (0, it.value.clone())).collect(),
            switches: (0, tables.switches.clone()),
            time_type: self.time_type().map(|time_type| (0, time_type)),
        };
        Module::new(name, render::xml(name, &document))
    }

    fn class_entries(&self, hierarchy: &Hierarchy) -> Vec<ClassEntry> {
        let dimension = |&at: &u32| self.dimensions[at as usize].name.clone();
        let declaration = |name: &str, properties: &Properties| Declaration {
            name: name.into(),
            data_type: properties.data_type.clone(),
            order: properties.order,
            transportation: properties.transportation.clone(),
            dimensions: properties.dimensions.iter().map(dimension).collect(),
            ..Declaration::default()
        };
        let classes = hierarchy.classes.iter().map(|(name, class)| ClassEntry {
            parent: class.parent.map(|parent| parent as usize),
            own: declaration(last_part(name), &class.properties),
            members: class.members.iter().map(|(name, (_, it))| declaration(name, it)).collect(),
            directed_interactions: class.directed_interactions.iter().cloned().collect(),
        });
        classes.collect()
    }
}

fn entries<T: Clone>(table: &Table<T>) -> Vec<Entry<T>> {
    table.iter().map(|(name, declared)| entry(name, declared.value.clone())).collect()
}

fn sorted(items: impl Iterator<Item = Value>) -> Vec<Value> {
    let mut items: Vec<_> = items.collect();
    items.sort_by_cached_key(|item| item["name"].as_str().map(Name::from));
    items
}

fn table<T>(table: &Table<T>, describe: impl Fn(&T) -> Value) -> Vec<Value> {
    sorted(table.iter().map(|(name, declared)| {
        let mut item = describe(&declared.value);
        item["name"] = json!(name);
        item
    }))
}

fn data_type(data_type: &DataType) -> Value {
    let field = |field: &Field| {
        let mut item = json!({ "name": field.name, "data_type": field.data_type });
        if let Some(length) = &field.length {
            item["length"] = json!(length);
        }
        item
    };
    match &data_type.shape {
        Shape::Basic { bits, little_endian, number } => json!({
            "kind": "basic",
            "bits": bits,
            "endian": if *little_endian { "Little" } else { "Big" },
            "number": number,
        }),
        Shape::Simple { representation, units } => {
            json!({ "kind": "simple", "representation": representation, "units": units })
        }
        Shape::Reference { representation, class, attribute } => json!({
            "kind": "reference",
            "representation": representation,
            "class": class,
            "attribute": attribute,
        }),
        Shape::Enumerated { representation, enumerators } => {
            json!({ "kind": "enumerated", "representation": representation, "enumerators": enumerators })
        }
        Shape::Array { element, cardinality, encoding } => json!({
            "kind": "array",
            "data_type": element,
            "cardinality": cardinality,
            "encoding": encoding,
        }),
        Shape::Record { fields, encoding } => json!({
            "kind": "fixed_record",
            "fields": fields.iter().map(field).collect::<Value>(),
            "encoding": encoding,
        }),
        Shape::Variant { discriminant, alternatives, encoding } => {
            let alternatives = alternatives.iter().map(|alternative| {
                let mut item = field(&alternative.field);
                item["enumerators"] = json!(alternative.enumerators);
                item
            });
            json!({
                "kind": "variant_record",
                "discriminant": field(discriminant),
                "alternatives": alternatives.collect::<Value>(),
                "encoding": encoding,
            })
        }
    }
}
