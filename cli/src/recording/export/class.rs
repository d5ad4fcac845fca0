//! What `--class` selects: an object class or an interaction class, with those below it.

use std::collections::{BTreeSet, HashSet};

use anyhow::{Result, bail};
use quartic_rti::ObjectModel;
use quartic_rti::encoding::JsonCodec;

use crate::recording::entry::{Entry, Kind};

pub struct Class {
    pub name: String,
    is_interaction: bool,
    /// Its own and those of the classes below it, without their root, as a recording has them.
    names: HashSet<String>,
    /// The attributes or parameters of all these classes, in the FOM's order.
    pub members: Vec<(String, JsonCodec)>,
}

fn without_root(class: &str) -> &str {
    class.split_once('.').map_or(class, |(_, rest)| rest)
}

fn is_at_or_below(class: &str, above: &str) -> bool {
    class.strip_prefix(above).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Class {
    /// As many of the superclasses may be left out as leaves no doubt.
    pub fn find(model: &ObjectModel, wanted: &str) -> Result<Self> {
        let objects = model.object_classes().map(|class| (class.name(), false));
        let interactions = model.interaction_classes().map(|class| (class.name(), true));
        let ending = format!(".{wanted}");
        let mut found: Vec<_> = objects.chain(interactions).collect();
        found.retain(|(name, _)| *name == wanted || name.ends_with(&ending));
        if found.iter().any(|(name, _)| without_root(name) == wanted) {
            found.retain(|(name, _)| without_root(name) == wanted);
        }
        match found[..] {
            [(name, false)] => Ok(Self::of_objects(model, name)),
            [(name, true)] => Ok(Self::of_interactions(model, name)),
            [] => {
                let hint = model.object_class_handle(wanted).err();
                let hint = hint.map(|error| format!(": {}", error.message())).unwrap_or_default();
                bail!("the recording has no object or interaction class {wanted:?}{hint}")
            }
            _ => {
                let names: Vec<_> = found.iter().map(|(name, _)| name).collect();
                bail!("{wanted:?} could be any of {names:?}")
            }
        }
    }

    fn new(name: &str, is_interaction: bool) -> Self {
        Self { name: name.into(), is_interaction, names: HashSet::new(), members: Vec::new() }
    }

    fn of_objects(model: &ObjectModel, name: &str) -> Self {
        let mut selected = Self::new(name, false);
        let mut seen = BTreeSet::from([model.privilege_to_delete()]);
        for class in model.object_classes().filter(|class| is_at_or_below(class.name(), name)) {
            selected.names.insert(without_root(class.name()).into());
            let handles = class.attributes().iter().filter(|&&handle| seen.insert(handle));
            for attribute in handles.flat_map(|&handle| model.attribute(class.handle(), handle)) {
                let codec = JsonCodec::new(model, attribute.data_type());
                selected.members.push((attribute.name().into(), codec));
            }
        }
        selected
    }

    fn of_interactions(model: &ObjectModel, name: &str) -> Self {
        let mut selected = Self::new(name, true);
        let mut seen = BTreeSet::new();
        for class in model.interaction_classes().filter(|class| is_at_or_below(class.name(), name))
        {
            selected.names.insert(without_root(class.name()).into());
            let handles = class.parameters().iter().filter(|&&handle| seen.insert(handle));
            for parameter in handles.flat_map(|&handle| model.parameter(class.handle(), handle)) {
                let codec = JsonCodec::new(model, parameter.data_type());
                selected.members.push((parameter.name().into(), codec));
            }
        }
        selected
    }

    pub fn includes(&self, entry: &Entry) -> bool {
        (entry.kind == Kind::Interaction) == self.is_interaction
            && entry.class.as_ref().is_some_and(|class| self.names.contains(&**class))
    }
}
