//! Declares a module in code. It is checked like any other, when it is loaded.

use std::collections::HashMap;

use super::document::{ClassEntry, Declaration, Document, Entry};
use super::tables::{INTERACTION_ROOT, OBJECT_ROOT, is_root};
use super::{DataType, Module, Switches, render};
use crate::{Order, TimeType, Transportation};

/// Builds a [`Module`]; see [`Module::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ModuleBuilder {
    name: String,
    pub(super) document: Document,
    /// The position of each class, by its full name.
    positions: HashMap<String, usize>,
}

impl ModuleBuilder {
    pub(super) fn new(name: String) -> Self {
        Self { name, document: Document::default(), positions: HashMap::new() }
    }

    /// Sets the federation's time type.
    pub fn time_type(mut self, time_type: TimeType) -> Self {
        self.document.time_type = Some((0, time_type));
        self
    }

    /// Declares an object class, or adds to it. `Vessel.Tug` is a subclass of `Vessel`.
    pub fn object(
        mut self,
        name: &str,
        declare: impl FnOnce(ObjectClassBuilder) -> ObjectClassBuilder,
    ) -> Self {
        let class = class(&mut self.document.objects, &mut self.positions, OBJECT_ROOT, name);
        *class = declare(ObjectClassBuilder(std::mem::take(class))).0;
        self
    }

    /// Declares an interaction class, or adds to it. `Horn.Fog` is a subclass of `Horn`.
    pub fn interaction(
        mut self,
        name: &str,
        order: Order,
        transportation: Transportation,
        declare: impl FnOnce(InteractionClassBuilder) -> InteractionClassBuilder,
    ) -> Self {
        let classes = &mut self.document.interactions;
        let class = class(classes, &mut self.positions, INTERACTION_ROOT, name);
        class.own =
            sent(&class.own.name, order, transportation, std::mem::take(&mut class.own.dimensions));
        *class = declare(InteractionClassBuilder(std::mem::take(class))).0;
        self
    }

    /// Declares a data type.
    pub fn data_type(mut self, data_type: DataType) -> Self {
        // Classes that share a type each declare it.
        let same = |(_, known): &(u32, DataType)| *known == data_type;
        if !self.document.data_types.iter().any(same) {
            self.document.data_types.push((0, data_type));
        }
        self
    }

    /// Declares a dimension that runs from 0 up to, but not including, `upper_bound`.
    pub fn dimension(mut self, name: &str, upper_bound: u64) -> Self {
        self.document.dimensions.push(entry(name, Some(upper_bound)));
        self
    }

    /// Names an update rate, in hertz.
    pub fn update_rate(mut self, name: &str, rate: f64) -> Self {
        self.document.update_rates.push(entry(name, rate));
        self
    }

    /// Declares a synchronization point.
    pub fn synchronization_point(mut self, label: &str) -> Self {
        self.document.synchronization_points.push(entry(label, None));
        self
    }

    /// Sets switches: `.switches(|switches| switches.auto_provide = Some(true))`.
    pub fn switches(mut self, set: impl FnOnce(&mut Switches)) -> Self {
        set(&mut self.document.switches.1);
        self
    }

    /// The module, as IEEE 1516-2025 XML.
    pub fn build(self) -> Module {
        let xml = render::xml(&self.name, &self.document);
        Module::new(self.name, xml)
    }
}

impl From<ModuleBuilder> for Module {
    fn from(builder: ModuleBuilder) -> Self {
        builder.build()
    }
}

pub(super) fn entry<T>(name: &str, value: T) -> Entry<T> {
    Entry { line: 0, name: name.into(), value }
}

fn named(name: &str) -> Declaration {
    Declaration { name: name.into(), ..Declaration::default() }
}

fn sent(
    name: &str,
    order: Order,
    transportation: Transportation,
    dimensions: Vec<super::data_type::Name>,
) -> Declaration {
    let transportation = Some(transportation.name().into());
    Declaration { order: Some(order), transportation, dimensions, ..named(name) }
}

/// The class with this dotted name, added along with its superclasses if need be.
fn class<'a>(
    classes: &'a mut Vec<ClassEntry>,
    positions: &mut HashMap<String, usize>,
    root: &str,
    name: &str,
) -> &'a mut ClassEntry {
    let mut parts = name.split('.').peekable();
    parts.next_if(|first| is_root(first, root));
    let mut path = String::new();
    let mut parent = None;
    for part in [root].into_iter().chain(parts) {
        path.extend([".", part]);
        parent = Some(*positions.entry(path.clone()).or_insert_with(|| {
            classes.push(ClassEntry { parent, own: named(part), ..ClassEntry::default() });
            classes.len() - 1
        }));
    }
    &mut classes[parent.unwrap_or_default()]
}

/// Declares what an object class has; see [`ModuleBuilder::object`].
#[derive(Debug)]
#[must_use]
pub struct ObjectClassBuilder(ClassEntry);

impl ObjectClassBuilder {
    /// Declares an attribute whose values are plain bytes.
    pub fn attribute(mut self, name: &str, order: Order, transportation: Transportation) -> Self {
        self.0.members.push(sent(name, order, transportation, Vec::new()));
        self
    }

    /// Declares an attribute with a data type, such as `HLAunicodeString`.
    pub fn typed_attribute(
        mut self,
        name: &str,
        data_type: &str,
        order: Order,
        transportation: Transportation,
    ) -> Self {
        let attribute = sent(name, order, transportation, Vec::new());
        self.0.members.push(Declaration { data_type: Some(data_type.into()), ..attribute });
        self
    }

    /// Lets regions of this dimension be used with the class.
    pub fn dimension(mut self, name: &str) -> Self {
        self.0.own.dimensions.push(name.into());
        self
    }

    /// Lets this interaction class be directed at the class's instances.
    pub fn directed_interaction(mut self, name: &str) -> Self {
        self.0.directed_interactions.push(name.into());
        self
    }
}

/// Declares what an interaction class has; see [`ModuleBuilder::interaction`].
#[derive(Debug)]
#[must_use]
pub struct InteractionClassBuilder(ClassEntry);

impl InteractionClassBuilder {
    /// Declares a parameter whose values are plain bytes.
    pub fn parameter(mut self, name: &str) -> Self {
        self.0.members.push(named(name));
        self
    }

    /// Declares a parameter with a data type, such as `HLAunicodeString`.
    pub fn typed_parameter(mut self, name: &str, data_type: &str) -> Self {
        self.0.members.push(Declaration { data_type: Some(data_type.into()), ..named(name) });
        self
    }

    /// Lets regions of this dimension be used with the class.
    pub fn dimension(mut self, name: &str) -> Self {
        self.0.own.dimensions.push(name.into());
        self
    }
}
