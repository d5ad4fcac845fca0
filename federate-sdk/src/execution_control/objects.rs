//! The objects that a participant knows, by name, each with the last values sent or received.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    AttributeHandle, Bytes, Error, ErrorKind, Federate, HlaObject, ObjectHandle, Reflection, Result,
};

/// What a federate has declared itself to be for an object.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Part {
    Owner,
    Reader,
    StandIn,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Object {
    pub part: Option<Part>,
    pub handle: Option<ObjectHandle>,
    pub values: BTreeMap<AttributeHandle, Bytes>,
    /// The first frame in which this federate is to update it.
    pub owned_from: Option<i64>,
    /// The attributes that a rejoiner has asked for, and has not got yet.
    pub awaited: BTreeSet<AttributeHandle>,
}

impl Object {
    pub fn new(part: Part) -> Self {
        Self { part: Some(part), ..Self::default() }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Objects {
    pub by_name: BTreeMap<String, Object>,
    pub names: BTreeMap<ObjectHandle, String>,
}

impl Objects {
    pub fn add(&mut self, name: &str, handle: ObjectHandle) {
        self.by_name.entry(name.into()).or_default().handle = Some(handle);
        self.names.insert(handle, name.into());
    }

    /// A declared object keeps its last values, since its owner may end its run a moment sooner.
    pub fn remove(&mut self, handle: ObjectHandle) {
        let Some(name) = self.names.remove(&handle) else { return };
        match self.by_name.get_mut(&name) {
            Some(object) if object.handle != Some(handle) => {}
            Some(object) if object.part.is_some() => {
                object.handle = None;
                object.owned_from = None;
            }
            _ => _ = self.by_name.remove(&name),
        }
    }

    pub fn get(&mut self, handle: ObjectHandle) -> Option<&mut Object> {
        self.by_name.get_mut(self.names.get(&handle)?)
    }

    pub fn apply(&mut self, update: &Reflection) {
        self.store(update.object(), update.values().map(|(handle, value)| (handle, value.clone())));
    }

    pub fn store(
        &mut self,
        handle: ObjectHandle,
        values: impl IntoIterator<Item = (AttributeHandle, Bytes)>,
    ) {
        if let Some(object) = self.get(handle) {
            object.values.extend(values);
        }
    }

    pub fn values(&mut self, handle: ObjectHandle, attributes: &[AttributeHandle]) -> Values {
        let Some(Object { values, .. }) = self.get(handle) else { return Vec::new() };
        let value = |attribute| Some((attribute, values.get(&attribute)?.clone()));
        attributes.iter().copied().filter_map(value).collect()
    }

    pub fn set_owned_from(&mut self, handle: ObjectHandle, time: Option<i64>) {
        if let Some(object) = self.get(handle) {
            object.owned_from = time;
        }
    }

    /// The names of the declared objects that pass a test.
    pub fn declared(&self, test: impl Fn(&Object) -> bool) -> Vec<&String> {
        let objects = self.by_name.iter().filter(|(_, object)| object.part.is_some());
        objects.filter(|(_, object)| test(object)).map(|(name, _)| name).collect()
    }

    pub fn handle(&self, federate: &Federate, name: &str) -> Result<ObjectHandle> {
        let handle = self.by_name.get(name).and_then(|object| object.handle);
        handle.ok_or_else(|| unknown(format!("{:?} knows no object {name:?}", federate.name())))
    }

    pub fn last_values(
        &self,
        federate: &Federate,
        object: &str,
    ) -> Result<&BTreeMap<AttributeHandle, Bytes>> {
        let values = self.by_name.get(object).map(|known| &known.values);
        let name = federate.name();
        let error = || unknown(format!("{name:?} has no values of an object {object:?}"));
        values.filter(|values| !values.is_empty()).ok_or_else(error)
    }

    pub fn decode<T: HlaObject>(&self, federate: &Federate, object: &str) -> Result<T> {
        let binding = federate.binding::<T>()?;
        let values = self.last_values(federate, object)?;
        let values = values.iter().map(|(attribute, value)| (*attribute, &value[..]));
        let value = binding.decode_attributes(values);
        value.map_err(|error| error.context(format_args!("object {object:?}")))
    }
}

pub type Values = Vec<(AttributeHandle, Bytes)>;

pub fn encode<T: HlaObject>(federate: &Federate, value: &T) -> Result<Values> {
    Ok(federate.binding::<T>()?.encode_attributes(value)?.collect())
}

fn unknown(message: String) -> Error {
    Error::new(ErrorKind::ObjectInstanceNotKnown, message)
}
