//! A joined federate with what Python has set for it, and the way from names to handles.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use parking_lot::Mutex;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};
use quartic_rti::encoding::Handles;
use quartic_rti::encoding::untyped::{UntypedBinding, UntypedMember};
use quartic_rti::{
    AttributeHandle, Bytes, Error, ErrorKind, Event, Federate, InteractionClassHandle,
    ObjectClassHandle, ObjectHandle, ObjectModel, Result,
};

use crate::arguments::Selection;
use crate::call::{Call, Pending};
use crate::errors::{OrRaise, without_panic};
use crate::values::{Given, Maker, describe, entries};

pub struct Member {
    pub federate: Federate,
    /// Events that were taken from the federate, but did not reach Python.
    pub undelivered: Mutex<VecDeque<Event>>,
    timeout: Option<Duration>,
    uses_numpy: bool,
    classes: Mutex<Classes>,
}

/// Whole classes, as far as they have been used with this model.
struct Classes {
    model: Arc<ObjectModel>,
    objects: HashMap<String, Arc<UntypedBinding>>,
    interactions: HashMap<String, Arc<UntypedBinding>>,
}

impl Classes {
    fn new(model: Arc<ObjectModel>) -> Self {
        Self { model, objects: HashMap::new(), interactions: HashMap::new() }
    }
}

impl Member {
    pub fn new(federate: Federate, timeout: Option<Duration>, uses_numpy: bool) -> Self {
        federate.keep_object_names();
        let classes = Mutex::new(Classes::new(federate.model()));
        Self { federate, undelivered: Mutex::default(), timeout, uses_numpy, classes }
    }

    pub fn call(self: &Arc<Self>, future: Pending) -> Call {
        let Some(limit) = self.timeout else { return Call::new(future) };
        let member = self.clone();
        Call::new(async move { member.federate.within(limit, future).await }.boxed())
    }

    /// A class with all its members.
    pub fn class(&self, name: &str, is_object: bool) -> Result<Arc<UntypedBinding>> {
        let model = self.federate.model();
        let mut classes = self.classes.lock();
        if !Arc::ptr_eq(&classes.model, &model) {
            *classes = Classes::new(model.clone());
        }
        let known = if is_object { &mut classes.objects } else { &mut classes.interactions };
        if let Some(class) = known.get(name) {
            return Ok(class.clone());
        }
        let class = Arc::new(UntypedBinding::of_class(&model, name, is_object)?);
        known.insert(name.to_owned(), class.clone());
        Ok(class)
    }

    pub fn class_of_object(&self, class: ObjectClassHandle) -> Result<Arc<UntypedBinding>> {
        self.class(self.federate.model().object_class(class)?.name(), true)
    }

    pub fn class_of_interaction(
        &self,
        class: InteractionClassHandle,
    ) -> Result<Arc<UntypedBinding>> {
        self.class(self.federate.model().interaction_class(class)?.name(), false)
    }

    pub fn object_class(&self, name: &str) -> Result<ObjectClassHandle> {
        Ok(self.class(name, true)?.object_class())
    }

    pub fn interaction_class(&self, name: &str) -> Result<InteractionClassHandle> {
        Ok(InteractionClassHandle::from_raw(self.class(name, false)?.raw_class()))
    }

    pub fn interaction_classes(&self, names: &[String]) -> Result<Vec<InteractionClassHandle>> {
        names.iter().map(|name| self.interaction_class(name)).collect()
    }

    pub fn select(&self, selection: &Selection) -> Result<UntypedBinding> {
        let name = &selection.name;
        let class = match selection.is_object {
            Some(is_object) => self.class(name, is_object)?,
            None => match (self.class(name, true), self.class(name, false)) {
                (Ok(_), Ok(_)) => {
                    let message = format!(
                        "{name:?} is an object class and an interaction class; \
                         put HLAobjectRoot or HLAinteractionRoot before it"
                    );
                    return Err(Error::new(ErrorKind::NameNotFound, message));
                }
                (Ok(class), _) | (_, Ok(class)) => class,
                (Err(first), Err(second)) => {
                    let message = format!("{}, and {}", first.message(), second.message());
                    return Err(Error::new(ErrorKind::NameNotFound, message));
                }
            },
        };
        class.select(selection.members.as_deref())
    }

    pub fn handles(&self, selection: &Selection) -> Result<Handles> {
        Ok(self.select(selection)?.handles())
    }

    pub fn select_attributes(&self, mut selection: Selection) -> Result<UntypedBinding> {
        selection.is_object = Some(true);
        self.select(&selection)
    }

    pub fn class_attributes(
        &self,
        selection: Selection,
    ) -> Result<(ObjectClassHandle, Vec<AttributeHandle>)> {
        let class = self.select_attributes(selection)?;
        Ok((class.object_class(), class.attributes().map(|(attribute, _)| attribute).collect()))
    }

    /// A known object, with its class.
    pub fn object(&self, name: &str) -> Result<(ObjectHandle, Arc<UntypedBinding>)> {
        let (object, class) = self.federate.object_by_name(name)?;
        Ok((object, self.class_of_object(class)?))
    }

    pub fn attribute(&self, object: &str, name: &str) -> Result<(ObjectHandle, AttributeHandle)> {
        let (object, class) = self.object(object)?;
        Ok((object, AttributeHandle::from_raw(class.member(name)?.handle())))
    }

    pub fn attributes(
        &self,
        object: &str,
        names: &[String],
    ) -> Result<(ObjectHandle, Vec<AttributeHandle>)> {
        let (object, class) = self.object(object)?;
        let handle = |name: &String| Ok(AttributeHandle::from_raw(class.member(name)?.handle()));
        Ok((object, names.iter().map(handle).collect::<Result<_>>()?))
    }

    /// A value that does not fit its data type stays bytes, so that no event is lost over it.
    pub fn decode<'a, 'py>(
        &self,
        py: Python<'py>,
        class: &UntypedBinding,
        values: impl Iterator<Item = (u32, &'a Bytes)>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let maker = Maker { py, uses_numpy: self.uses_numpy };
        let dict = PyDict::new(py);
        for (handle, bytes) in values {
            let Some(member) = class.member_by_handle(handle) else { continue };
            let value = member.decode(&maker, bytes).unwrap_or_else(|error| {
                let (class, cause) = (class.name(), error.message());
                tracing::warn!("{class}.{} is left as bytes: {cause}", member.name());
                None
            });
            let value = value.unwrap_or_else(|| Ok(PyBytes::new(py, bytes).into_any()));
            dict.set_item(member.name(), value?)?;
        }
        Ok(dict)
    }
}

/// Each entry of a dict or a dataclass that is not `None`, by its member's handle.
pub fn encode(class: &UntypedBinding, values: &Bound<'_, PyAny>) -> PyResult<Vec<(u32, Bytes)>> {
    let py = values.py();
    let needs = |wanted, value| {
        PyTypeError::new_err(format!("values: {wanted} is needed, not {}", describe(value)))
    };
    let entries = entries(values)?.ok_or_else(|| needs("a dict or a dataclass", values))?;
    let mut encoded: Vec<(u32, Bytes)> = Vec::with_capacity(entries.len());
    // A copy, since encoding can run Python code that changes the dict.
    let entries: Vec<_> = entries.iter().collect();
    for (name, value) in &entries {
        let name = name.cast::<PyString>().map_err(|_| needs("a name", name))?;
        let member = class.member(&name.to_cow()?).or_raise(py)?;
        if !value.is_none() {
            encoded.push((member.handle(), encode_member(class, member, value).or_raise(py)?));
        }
    }
    encoded.sort_by_key(|(handle, _)| *handle);
    if let Some(pair) = encoded.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let name = class.member_by_handle(pair[0].0).map_or("", UntypedMember::name);
        let message = format!("{}.{name} is given twice", class.name());
        return Err(Error::new(ErrorKind::CouldNotEncode, message)).or_raise(py);
    }
    Ok(encoded)
}

fn encode_member(
    class: &UntypedBinding,
    member: &UntypedMember,
    value: &Bound<'_, PyAny>,
) -> Result<Bytes> {
    let encoded = without_panic(|| member.encode(&Given(value.clone())))?;
    encoded.map_err(|error| error.context(format_args!("{}.{}", class.name(), member.name())))
}
