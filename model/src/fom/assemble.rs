//! Works out inheritance. The tables may come from a hostile peer, so every position in them is
//! checked here, and the model can index freely afterwards.

use super::document::standard_transportation;
use super::tables::{
    Hierarchy, INTERACTION_ROOT, OBJECT_ROOT, PRIVILEGE_TO_DELETE, Properties, Tables,
};
use super::{Attribute, Dimension, InteractionClass, ObjectClass, ObjectModel, Parameter, limits};
use crate::{
    AttributeHandle, DimensionHandle, InteractionClassHandle, ObjectClassHandle, Order,
    ParameterHandle, Transportation,
};

impl ObjectModel {
    pub(super) fn assemble(tables: Tables) -> Result<Self, String> {
        if tables.dimensions.len() > limits::CLASSES {
            return Err(format!("more than the limit of {} dimensions", limits::CLASSES));
        }
        validate(&tables.objects, OBJECT_ROOT, tables.dimensions.len())?;
        validate(&tables.interactions, INTERACTION_ROOT, tables.dimensions.len())?;
        if tables.modules.is_empty()
            || !matches!(tables.objects.member(0, PRIVILEGE_TO_DELETE), Some((0, _)))
        {
            return Err("the MIM is missing".into());
        }
        if tables.origins().any(|origin| origin.module as usize >= tables.modules.len()) {
            return Err("a declaration is from a module that the model lacks".into());
        }
        let mut budget = Budget(limits::INHERITED_MEMBERS);
        let (object_classes, attributes) = objects(&tables, &mut budget)?;
        let (interaction_classes, parameters) = interactions(&tables, &mut budget)?;
        let dimensions = (0..).zip(&tables.dimensions).map(|(handle, (name, bound))| Dimension {
            handle: DimensionHandle::from_raw(handle),
            name: name.clone(),
            upper_bound: bound.value.unwrap_or(i64::MAX as u64),
            default_range: tables.default_ranges.get(name).map(|range| range.value.clone()),
        });
        Ok(Self {
            dimensions: dimensions.collect(),
            tables,
            object_classes,
            attributes,
            interaction_classes,
            parameters,
            layouts: Default::default(),
        })
    }
}

fn validate(hierarchy: &Hierarchy, root: &str, dimensions: usize) -> Result<(), String> {
    let mut depths: Vec<usize> = Vec::new();
    let mut handles = Vec::new();
    for (name, class) in &hierarchy.classes {
        let depth = match class.parent {
            None => (&**name == root && depths.is_empty()).then_some(0),
            Some(parent) => depths.get(parent as usize).map(|depth| depth + 1),
        };
        match depth {
            Some(depth @ ..=limits::NESTING) => depths.push(depth),
            Some(_) => {
                return Err(format!("classes nest deeper than the limit of {}", limits::NESTING));
            }
            None => return Err("a class has no superclass".into()),
        }
        handles.extend(class.members.values().map(|(handle, _)| *handle));
        let all = class.members.values().map(|(_, member)| member).chain([&class.properties]);
        if all.flat_map(|one| &one.dimensions).any(|&handle| handle as usize >= dimensions) {
            return Err("a class has an undefined dimension".into());
        }
    }
    handles.sort_unstable();
    let is_dense = handles.into_iter().eq(0..hierarchy.member_count);
    if is_dense && (1..=limits::CLASSES).contains(&depths.len()) {
        Ok(())
    } else {
        Err("the handles are not numbered in sequence".into())
    }
}

/// Inheritance copies lists, so a small module could otherwise fill the memory.
struct Budget(usize);

impl Budget {
    fn inherit<T: Copy + Ord>(
        &mut self,
        inherited: Option<&[T]>,
        own: impl Iterator<Item = T>,
    ) -> Result<Vec<T>, String> {
        let mut all: Vec<T> = inherited.unwrap_or_default().iter().copied().chain(own).collect();
        self.0 = self.0.checked_sub(all.len()).ok_or_else(|| {
            format!("classes inherit more than the limit of {} members", limits::INHERITED_MEMBERS)
        })?;
        all.sort();
        all.dedup();
        Ok(all)
    }
}

fn dimensions(properties: &Properties) -> impl Iterator<Item = DimensionHandle> {
    properties.dimensions.iter().copied().map(DimensionHandle::from_raw)
}

fn transportation(tables: &Tables, properties: &Properties) -> Transportation {
    let named = properties.transportation.as_ref().and_then(|name| {
        standard_transportation(name).or_else(|| tables.transportations.get(name)?.value)
    });
    named.unwrap_or(Transportation::Reliable)
}

fn objects(
    tables: &Tables,
    budget: &mut Budget,
) -> Result<(Vec<ObjectClass>, Vec<Attribute>), String> {
    let mut classes = Vec::<ObjectClass>::new();
    let mut attributes = Vec::new();
    for (position, (name, class)) in (0..).zip(&tables.objects.classes) {
        let handle = ObjectClassHandle::from_raw(position);
        let first = attributes.len();
        attributes.extend(class.members.iter().map(|(name, (member, properties))| Attribute {
            handle: AttributeHandle::from_raw(*member),
            name: name.clone(),
            class: handle,
            data_type: properties.data_type.clone(),
            order: properties.order.unwrap_or(Order::Receive),
            transportation: transportation(tables, properties),
            dimensions: dimensions(properties).collect(),
        }));
        let own = &attributes[first..];
        let of_attributes = own.iter().flat_map(Attribute::dimensions).copied();
        let own_dimensions = of_attributes.chain(dimensions(&class.properties));
        let directed = (class.directed_interactions.iter())
            .filter_map(|name| tables.interactions.find(INTERACTION_ROOT, name))
            .map(InteractionClassHandle::from_raw);
        let parent = class.parent.map(|parent| &classes[parent as usize]);
        classes.push(ObjectClass {
            handle,
            name: name.clone(),
            parent: parent.map(ObjectClass::handle),
            attributes: budget
                .inherit(parent.map(ObjectClass::attributes), own.iter().map(Attribute::handle))?,
            dimensions: budget.inherit(parent.map(ObjectClass::dimensions), own_dimensions)?,
            directed_interactions: budget
                .inherit(parent.map(ObjectClass::directed_interactions), directed)?,
        });
    }
    attributes.sort_by_key(Attribute::handle);
    Ok((classes, attributes))
}

fn interactions(
    tables: &Tables,
    budget: &mut Budget,
) -> Result<(Vec<InteractionClass>, Vec<Parameter>), String> {
    let mut classes = Vec::<InteractionClass>::new();
    let mut parameters = Vec::new();
    for (position, (name, class)) in (0..).zip(&tables.interactions.classes) {
        let handle = InteractionClassHandle::from_raw(position);
        let first = parameters.len();
        parameters.extend(class.members.iter().map(|(name, (member, properties))| Parameter {
            handle: ParameterHandle::from_raw(*member),
            name: name.clone(),
            class: handle,
            data_type: properties.data_type.clone(),
        }));
        let own = parameters[first..].iter().map(Parameter::handle);
        let parent = class.parent.map(|parent| &classes[parent as usize]);
        classes.push(InteractionClass {
            handle,
            name: name.clone(),
            parent: parent.map(InteractionClass::handle),
            parameters: budget.inherit(parent.map(InteractionClass::parameters), own)?,
            order: class.properties.order.unwrap_or(Order::Receive),
            transportation: transportation(tables, &class.properties),
            dimensions: budget
                .inherit(parent.map(InteractionClass::dimensions), dimensions(&class.properties))?,
        });
    }
    parameters.sort_by_key(Parameter::handle);
    Ok((classes, parameters))
}
