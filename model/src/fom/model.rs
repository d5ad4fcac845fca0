//! The merged model and its look-ups. Handles of each kind count up from 0 with no gaps.

use std::fmt;
use std::sync::OnceLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::data_type::Name;
use super::nearest::suggestion;
use super::tables::{Hierarchy, INTERACTION_ROOT, OBJECT_ROOT, Tables, is_privilege};
use super::{Attribute, Dimension, InteractionClass, ObjectClass, Parameter, Switches};
use crate::encoding::resolve::Layouts;
use crate::{
    AttributeHandle, DimensionHandle, Error, ErrorKind, InteractionClassHandle, ObjectClassHandle,
    ParameterHandle, Result, TimeType,
};

/// The MIM and a federation's FOM modules, merged. It never changes; share it in an `Arc`.
#[doc(alias = "FDD", alias = "FOM")]
#[derive(Clone)]
pub struct ObjectModel {
    pub(crate) tables: Tables,
    pub(super) object_classes: Vec<ObjectClass>,
    pub(super) attributes: Vec<Attribute>,
    pub(super) interaction_classes: Vec<InteractionClass>,
    pub(super) parameters: Vec<Parameter>,
    pub(super) dimensions: Vec<Dimension>,
    /// Worked out when a value is first encoded or decoded.
    pub(crate) layouts: OnceLock<Layouts>,
}

impl ObjectModel {
    /// The object class with this dotted name, whose root may be left out.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if there is no such class.
    #[doc(alias = "getObjectClassHandle")]
    pub fn object_class_handle(&self, name: &str) -> Result<ObjectClassHandle> {
        class_named(&self.tables.objects, OBJECT_ROOT, "object class", name)
            .map(ObjectClassHandle::from_raw)
    }

    /// The attribute that `class` declares or inherits under this name.
    ///
    /// # Errors
    ///
    /// `ObjectClassNotDefined`, or `NameNotFound` if the class has no such attribute.
    #[doc(alias = "getAttributeHandle")]
    pub fn attribute_handle(
        &self,
        class: ObjectClassHandle,
        name: &str,
    ) -> Result<AttributeHandle> {
        if let Some((handle, _)) = self.tables.objects.member(class.raw(), name) {
            return Ok(AttributeHandle::from_raw(*handle));
        }
        let class = self.object_class(class)?;
        if is_privilege(name) {
            return Ok(self.privilege_to_delete());
        }
        let names =
            class.attributes.iter().map(|known| self.attributes[known.raw() as usize].name());
        Err(not_found(class.name(), "attribute", name, names))
    }

    /// The interaction class with this dotted name, whose root may be left out.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if there is no such class.
    #[doc(alias = "getInteractionClassHandle")]
    pub fn interaction_class_handle(&self, name: &str) -> Result<InteractionClassHandle> {
        class_named(&self.tables.interactions, INTERACTION_ROOT, "interaction class", name)
            .map(InteractionClassHandle::from_raw)
    }

    /// The parameter that `class` declares or inherits under this name.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined`, or `NameNotFound` if the class has no such parameter.
    #[doc(alias = "getParameterHandle")]
    pub fn parameter_handle(
        &self,
        class: InteractionClassHandle,
        name: &str,
    ) -> Result<ParameterHandle> {
        if let Some((handle, _)) = self.tables.interactions.member(class.raw(), name) {
            return Ok(ParameterHandle::from_raw(*handle));
        }
        let class = self.interaction_class(class)?;
        let names =
            class.parameters.iter().map(|known| self.parameters[known.raw() as usize].name());
        Err(not_found(class.name(), "parameter", name, names))
    }

    /// The dimension with this name.
    ///
    /// # Errors
    ///
    /// `NameNotFound` if there is no such dimension.
    #[doc(alias = "getDimensionHandle")]
    pub fn dimension_handle(&self, name: &str) -> Result<DimensionHandle> {
        match self.tables.dimensions.get_index_of(name) {
            Some(position) => Ok(DimensionHandle::from_raw(position as u32)),
            None => {
                Err(not_found("the FOM", "dimension", name, self.dimensions().map(Dimension::name)))
            }
        }
    }

    /// The object class with this handle.
    ///
    /// # Errors
    ///
    /// `ObjectClassNotDefined` for a handle that is not of this object model.
    #[inline]
    pub fn object_class(&self, handle: ObjectClassHandle) -> Result<&ObjectClass> {
        (self.object_classes.get(handle.raw() as usize)).ok_or_else(|| {
            undefined(ErrorKind::ObjectClassNotDefined, "object class", handle.raw())
        })
    }

    /// The attribute of `class` with this handle.
    ///
    /// # Errors
    ///
    /// `ObjectClassNotDefined`, or `AttributeNotDefined` unless `class` declares or inherits it.
    #[inline]
    pub fn attribute(
        &self,
        class: ObjectClassHandle,
        attribute: AttributeHandle,
    ) -> Result<&Attribute> {
        let class = self.object_class(class)?;
        match self.attributes.get(attribute.raw() as usize) {
            Some(found) if class.attributes.binary_search(&attribute).is_ok() => Ok(found),
            other => {
                let member = ("attribute", attribute.raw(), other.map(Attribute::name));
                Err(foreign(ErrorKind::AttributeNotDefined, class.name(), member))
            }
        }
    }

    /// The interaction class with this handle.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined` for a handle that is not of this object model.
    #[inline]
    pub fn interaction_class(&self, handle: InteractionClassHandle) -> Result<&InteractionClass> {
        self.interaction_classes.get(handle.raw() as usize).ok_or_else(|| {
            undefined(ErrorKind::InteractionClassNotDefined, "interaction class", handle.raw())
        })
    }

    /// The parameter of `class` with this handle.
    ///
    /// # Errors
    ///
    /// `InteractionClassNotDefined`, or `InteractionParameterNotDefined` unless `class` declares or
    /// inherits it.
    #[inline]
    pub fn parameter(
        &self,
        class: InteractionClassHandle,
        parameter: ParameterHandle,
    ) -> Result<&Parameter> {
        let class = self.interaction_class(class)?;
        match self.parameters.get(parameter.raw() as usize) {
            Some(found) if class.parameters.binary_search(&parameter).is_ok() => Ok(found),
            other => {
                let member = ("parameter", parameter.raw(), other.map(Parameter::name));
                Err(foreign(ErrorKind::InteractionParameterNotDefined, class.name(), member))
            }
        }
    }

    /// The dimension with this handle.
    ///
    /// # Errors
    ///
    /// `InvalidDimensionHandle` for a handle that is not of this object model.
    pub fn dimension(&self, handle: DimensionHandle) -> Result<&Dimension> {
        (self.dimensions.get(handle.raw() as usize))
            .ok_or_else(|| undefined(ErrorKind::InvalidDimensionHandle, "dimension", handle.raw()))
    }

    /// Every object class by handle, so each after its superclass.
    pub fn object_classes(&self) -> impl ExactSizeIterator<Item = &ObjectClass> + Clone {
        self.object_classes.iter()
    }

    /// Every interaction class by handle, so each after its superclass.
    pub fn interaction_classes(&self) -> impl ExactSizeIterator<Item = &InteractionClass> + Clone {
        self.interaction_classes.iter()
    }

    /// Every dimension by handle.
    pub fn dimensions(&self) -> impl ExactSizeIterator<Item = &Dimension> + Clone {
        self.dimensions.iter()
    }

    /// The class itself and its superclasses up to the root; nothing for an undefined class.
    pub fn object_lineage(
        &self,
        class: ObjectClassHandle,
    ) -> impl Iterator<Item = ObjectClassHandle> + Clone {
        self.tables.objects.lineage(class.raw()).map(|(raw, _)| ObjectClassHandle::from_raw(raw))
    }

    /// The class itself and its superclasses up to the root; nothing for an undefined class.
    pub fn interaction_lineage(
        &self,
        class: InteractionClassHandle,
    ) -> impl Iterator<Item = InteractionClassHandle> + Clone {
        let lineage = self.tables.interactions.lineage(class.raw());
        lineage.map(|(raw, _)| InteractionClassHandle::from_raw(raw))
    }

    /// `HLAprivilegeToDeleteObject`, which every object class has.
    pub fn privilege_to_delete(&self) -> AttributeHandle {
        AttributeHandle::from_raw(0)
    }

    /// The time type, if a module names one of the standard's.
    pub fn time_type(&self) -> Option<TimeType> {
        self.tables.time_type.as_ref().map(|declared| declared.value)
    }

    /// The named update rate in hertz.
    /// `HLAdefaultUpdateRate` is 0, which stands for no reduction.
    ///
    /// # Errors
    ///
    /// `InvalidUpdateRateDesignator` if there is no such rate.
    #[doc(alias = "getUpdateRateValue")]
    pub fn update_rate(&self, name: &str) -> Result<f64> {
        match self.tables.update_rates.get(name) {
            Some(rate) => Ok(rate.value),
            None if name == "HLAdefaultUpdateRate" => Ok(0.0),
            None => {
                let known = names(self.tables.update_rates.keys());
                let error = not_found("the FOM", "update rate", name, known);
                Err(Error::new(ErrorKind::InvalidUpdateRateDesignator, error.message()))
            }
        }
    }

    /// The initial settings of the switches.
    pub fn switches(&self) -> &Switches {
        &self.tables.switches
    }

    /// The labels of the synchronization points that the modules declare.
    pub fn synchronization_points(&self) -> impl Iterator<Item = &str> {
        names(self.tables.synchronization_points.keys())
    }
}

fn names<'a>(keys: impl Iterator<Item = &'a Name>) -> impl Iterator<Item = &'a str> {
    keys.map(|name| &**name)
}

fn class_named(hierarchy: &Hierarchy, root: &str, what: &str, name: &str) -> Result<u32> {
    hierarchy.find(root, name).ok_or_else(|| {
        let known = names(hierarchy.classes.keys());
        not_found("the FOM", what, name, known.filter_map(|name| Some(name.split_once('.')?.1)))
    })
}

#[cold]
pub(crate) fn not_found<'a>(
    owner: &str,
    what: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
) -> Error {
    let name: String = name.chars().take(super::limits::NAME_BYTES).collect();
    let message = format!("{owner} has no {what} {name:?}{}", suggestion(&name, known));
    Error::new(ErrorKind::NameNotFound, message)
}

#[cold]
fn undefined(kind: ErrorKind, what: &str, handle: u32) -> Error {
    Error::new(kind, format!("no {what} has the handle {handle}"))
}

#[cold]
fn foreign(kind: ErrorKind, class: &str, (what, handle, name): (&str, u32, Option<&str>)) -> Error {
    match name {
        Some(name) => Error::new(kind, format!("{class} has no {what} {name:?}")),
        None => undefined(kind, what, handle).context(class),
    }
}

impl fmt::Debug for ObjectModel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut summary = formatter.debug_struct("ObjectModel");
        summary.field("modules", &self.tables.modules).finish_non_exhaustive()
    }
}

/// The modules' prose is left out.
impl Serialize for ObjectModel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.tables.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for ObjectModel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::assemble(Tables::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
