//! The classes, members and dimensions of a model, as users and the RTI read them.

use std::ops::Range;

use super::data_type::Name;
use crate::{
    AttributeHandle, DimensionHandle, InteractionClassHandle, ObjectClassHandle, Order,
    ParameterHandle, Transportation,
};

/// An object class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ObjectClass {
    pub(super) handle: ObjectClassHandle,
    pub(super) name: Name,
    pub(super) parent: Option<ObjectClassHandle>,
    pub(super) attributes: Vec<AttributeHandle>,
    pub(super) dimensions: Vec<DimensionHandle>,
    pub(super) directed_interactions: Vec<InteractionClassHandle>,
}

impl ObjectClass {
    /// Its handle.
    pub fn handle(&self) -> ObjectClassHandle {
        self.handle
    }

    /// Its full name, such as `HLAobjectRoot.Vessel.Tug`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its superclass. Only the root has none.
    pub fn parent(&self) -> Option<ObjectClassHandle> {
        self.parent
    }

    /// The attributes that it declares or inherits, sorted.
    pub fn attributes(&self) -> &[AttributeHandle] {
        &self.attributes
    }

    /// The dimensions of the class, of its superclasses and of their attributes, sorted.
    pub fn dimensions(&self) -> &[DimensionHandle] {
        &self.dimensions
    }

    /// The interactions that can be directed at its instances, inherited ones too, sorted.
    pub fn directed_interactions(&self) -> &[InteractionClassHandle] {
        &self.directed_interactions
    }
}

/// An attribute of an object class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    pub(super) handle: AttributeHandle,
    pub(super) name: Name,
    pub(super) class: ObjectClassHandle,
    pub(super) data_type: Option<Name>,
    pub(super) order: Order,
    pub(super) transportation: Transportation,
    pub(super) dimensions: Vec<DimensionHandle>,
}

impl Attribute {
    /// Its handle.
    pub fn handle(&self) -> AttributeHandle {
        self.handle
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The class that declares it.
    pub fn class(&self) -> ObjectClassHandle {
        self.class
    }

    /// The name of its data type, if the FOM gives one.
    pub fn data_type(&self) -> Option<&str> {
        self.data_type.as_deref()
    }

    /// Its default order: `Receive` if the FOM gives none.
    pub fn order(&self) -> Order {
        self.order
    }

    /// Its default transportation: `Reliable` if the FOM gives none.
    pub fn transportation(&self) -> Transportation {
        self.transportation
    }

    /// The dimensions listed for the attribute itself, sorted. HLA 4 lists them for the class,
    /// so a region is checked against [`ObjectClass::dimensions`], which includes these.
    pub fn dimensions(&self) -> &[DimensionHandle] {
        &self.dimensions
    }
}

/// An interaction class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InteractionClass {
    pub(super) handle: InteractionClassHandle,
    pub(super) name: Name,
    pub(super) parent: Option<InteractionClassHandle>,
    pub(super) parameters: Vec<ParameterHandle>,
    pub(super) order: Order,
    pub(super) transportation: Transportation,
    pub(super) dimensions: Vec<DimensionHandle>,
}

impl InteractionClass {
    /// Its handle.
    pub fn handle(&self) -> InteractionClassHandle {
        self.handle
    }

    /// Its full name, such as `HLAinteractionRoot.Horn`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its superclass. Only the root has none.
    pub fn parent(&self) -> Option<InteractionClassHandle> {
        self.parent
    }

    /// The parameters that it declares or inherits, sorted.
    pub fn parameters(&self) -> &[ParameterHandle] {
        &self.parameters
    }

    /// Its default order: `Receive` if the FOM gives none.
    pub fn order(&self) -> Order {
        self.order
    }

    /// Its default transportation: `Reliable` if the FOM gives none.
    pub fn transportation(&self) -> Transportation {
        self.transportation
    }

    /// The dimensions of the class and of its superclasses, sorted.
    pub fn dimensions(&self) -> &[DimensionHandle] {
        &self.dimensions
    }
}

/// A parameter of an interaction class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub(super) handle: ParameterHandle,
    pub(super) name: Name,
    pub(super) class: InteractionClassHandle,
    pub(super) data_type: Option<Name>,
}

impl Parameter {
    /// Its handle.
    pub fn handle(&self) -> ParameterHandle {
        self.handle
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The class that declares it.
    pub fn class(&self) -> InteractionClassHandle {
        self.class
    }

    /// The name of its data type, if the FOM gives one.
    pub fn data_type(&self) -> Option<&str> {
        self.data_type.as_deref()
    }
}

/// A dimension, along which regions have ranges.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dimension {
    pub(super) handle: DimensionHandle,
    pub(super) name: Name,
    pub(super) upper_bound: u64,
    pub(super) default_range: Option<Range<u64>>,
}

impl Dimension {
    /// Its handle.
    pub fn handle(&self) -> DimensionHandle {
        self.handle
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The end of its range, which starts at 0: `i64::MAX` if the FOM gives none.
    pub fn upper_bound(&self) -> u64 {
        self.upper_bound
    }

    /// Its range in a region that leaves it out, if the FOM gives one.
    pub fn default_range(&self) -> Option<Range<u64>> {
        self.default_range.clone()
    }
}
