//! The merged declarations: what is sent of a model. Entries are only ever added,
//! and a position is a handle, so a handle keeps its meaning when the model grows.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use super::data_type::Name;
use super::{DataType, Switches};
use crate::{Order, TimeType, Transportation};

pub(crate) const OBJECT_ROOT: &str = "HLAobjectRoot";
pub(crate) const INTERACTION_ROOT: &str = "HLAinteractionRoot";
pub(crate) const PRIVILEGE_TO_DELETE: &str = "HLAprivilegeToDeleteObject";

pub(crate) type Table<T> = IndexMap<Name, Declared<T>>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    /// The modules' names. The first is the MIM.
    pub modules: Vec<Name>,
    /// The size of the modules after the MIM, whose files an execution keeps.
    #[serde(skip)]
    pub module_bytes: usize,
    pub objects: Hierarchy,
    pub interactions: Hierarchy,
    pub dimensions: Table<Option<u64>>,
    #[serde(default)]
    pub default_ranges: Table<Range<u64>>,
    pub routing_spaces: Table<Vec<Name>>,
    pub transportations: Table<Option<Transportation>>,
    pub update_rates: Table<f64>,
    pub synchronization_points: Table<Option<Name>>,
    pub data_types: Table<DataType>,
    pub switches: Switches,
    pub time_type: Option<Declared<TimeType>>,
}

impl Tables {
    /// Where each declaration was made.
    pub fn origins(&self) -> impl Iterator<Item = Origin> {
        fn of<T>(table: &Table<T>) -> impl Iterator<Item = Origin> {
            table.values().map(|declared| declared.origin)
        }
        let classes = self.objects.classes.values().chain(self.interactions.classes.values());
        let properties = classes.flat_map(|class| {
            class.members.values().map(|(_, member)| member).chain([&class.properties])
        });
        properties
            .map(|properties| properties.origin)
            .chain(of(&self.dimensions))
            .chain(of(&self.default_ranges))
            .chain(of(&self.routing_spaces))
            .chain(of(&self.transportations))
            .chain(of(&self.update_rates))
            .chain(of(&self.synchronization_points))
            .chain(of(&self.data_types))
            .chain(self.time_type.iter().map(|declared| declared.origin))
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub module: u32,
    pub line: u32,
}

impl Origin {
    pub fn is_mim(self) -> bool {
        self.module == 0
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Declared<T> {
    pub origin: Origin,
    pub value: T,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Hierarchy {
    /// By full name. The root is first, and a superclass comes before its subclasses.
    pub classes: IndexMap<Name, Class>,
    pub member_count: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Class {
    pub parent: Option<u32>,
    pub properties: Properties,
    /// Those that it declares itself, each with its handle.
    pub members: IndexMap<Name, (u32, Properties)>,
    pub directed_interactions: IndexSet<Name>,
}

/// What modules have said of a class or a member. `None` is what none has said yet.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Properties {
    pub origin: Origin,
    pub data_type: Option<Name>,
    pub order: Option<Order>,
    pub transportation: Option<Name>,
    /// Sorted.
    pub dimensions: Vec<u32>,
    #[serde(skip)]
    pub semantics: Option<Name>,
}

/// Whether `name` is `root` as any HLA version spells it.
pub(crate) fn is_root(name: &str, root: &str) -> bool {
    name.eq_ignore_ascii_case(root) || name.eq_ignore_ascii_case(&root["HLA".len()..])
}

/// Whether `name` is the privilege to delete as any HLA version spells it.
pub(crate) fn is_privilege(name: &str) -> bool {
    [PRIVILEGE_TO_DELETE, "HLAprivilegeToDelete", "privilegeToDelete", "privilegeToDeleteObject"]
        .iter()
        .any(|known| known.eq_ignore_ascii_case(name))
}

impl Hierarchy {
    /// The position of the class with this dotted name, whose root may be left out.
    pub fn find(&self, root: &str, name: &str) -> Option<u32> {
        let position = self.classes.get_index_of(name).or_else(|| {
            let below_root = match name.split_once('.') {
                None if is_root(name, root) => return Some(0),
                Some((first, rest)) if is_root(first, root) => rest,
                _ => name,
            };
            self.classes.get_index_of(format!("{root}.{below_root}").as_str())
        });
        position.map(|position| position as u32)
    }

    /// The class at `position` and its superclasses, or nothing if there is no such class.
    pub fn lineage(&self, position: u32) -> impl Iterator<Item = (u32, &Class)> + Clone {
        let at = |position: u32| Some((position, self.classes.get_index(position as usize)?.1));
        std::iter::successors(at(position), move |(_, class)| at(class.parent?))
    }

    /// The member that the class declares or inherits under this name.
    pub fn member(&self, class: u32, name: &str) -> Option<&(u32, Properties)> {
        self.lineage(class).find_map(|(_, class)| class.members.get(name))
    }
}
