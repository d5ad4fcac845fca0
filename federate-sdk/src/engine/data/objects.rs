//! The latest values of every object. The manager writes what it sends, so that a caller reads its
//! own writes, and the observer writes all that it sees. Timestamps decide between the two.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;
use serde::Serialize;
use serde_json::Value;

use crate::engine::data::values::{self, Attributes};
use crate::{
    AttributeHandle, Bytes, Error, ErrorKind, LogicalTime, ObjectClassHandle, ObjectHandle,
    ObjectModel, Result,
};

/// An object as the engine last saw it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Object {
    /// Its class, without the root.
    pub class: String,
    /// Its name.
    pub name: String,
    /// The federate that registered it.
    pub federate: String,
    /// The latest timestamp among its values.
    pub time: Option<LogicalTime>,
    /// A JSON object of the attributes that have been updated.
    pub values: Value,
}

#[derive(Clone)]
pub(in crate::engine) struct Known {
    pub class: ObjectClassHandle,
    pub name: Arc<str>,
    pub federate: Arc<str>,
    values: BTreeMap<AttributeHandle, (Option<LogicalTime>, Bytes)>,
}

impl Known {
    pub fn new(class: ObjectClassHandle, name: Arc<str>, federate: Arc<str>) -> Self {
        Self { class, name, federate, values: BTreeMap::new() }
    }

    pub fn describe(&self, model: &ObjectModel) -> Object {
        let values = self.values.iter().map(|(attribute, (_, bytes))| (*attribute, bytes));
        Object {
            class: values::class_name(model, self.class).to_owned(),
            name: self.name.to_string(),
            federate: self.federate.to_string(),
            time: self.values.values().filter_map(|(time, _)| *time).max(),
            values: values::decode_attributes(model, self.class, values),
        }
    }
}

#[derive(Default)]
pub(in crate::engine) struct Objects {
    /// An object that the manager has deleted stays here until the observer has seen it go, so that
    /// a late discovery cannot bring it back.
    known: HashMap<ObjectHandle, Known>,
    named: BTreeMap<Arc<str>, ObjectHandle>,
    /// The generated objects whose first datum is still on its way. Users do not see them yet.
    incomplete: BTreeSet<Arc<str>>,
}

impl Objects {
    pub fn set_incomplete(&mut self, name: &str, is_incomplete: bool) {
        match is_incomplete {
            true => self.incomplete.insert(name.into()),
            false => self.incomplete.remove(name),
        };
    }

    pub fn is_complete(&self, known: &Known) -> bool {
        !self.incomplete.contains(&known.name)
    }

    pub fn discover(&mut self, object: ObjectHandle, known: Known) {
        self.known.entry(object).or_insert_with(|| {
            self.named.insert(known.name.clone(), object);
            known
        });
    }

    pub fn update<'a>(
        &mut self,
        object: ObjectHandle,
        time: Option<LogicalTime>,
        values: impl Iterator<Item = (AttributeHandle, &'a Bytes)>,
    ) {
        let Some(known) = self.known.get_mut(&object) else { return };
        for (attribute, bytes) in values {
            let latest = known.values.entry(attribute).or_default();
            if time.is_none() || time >= latest.0 {
                *latest = (time, bytes.clone());
            }
        }
    }

    /// After a restore, timestamps start again from the saved time.
    pub fn forget_times(&mut self) {
        let values = self.known.values_mut().flat_map(|known| known.values.values_mut());
        values.for_each(|(time, _)| *time = None);
    }

    pub fn hide(&mut self, object: ObjectHandle) {
        if let Some(known) = self.known.get(&object)
            && self.named.get(&known.name) == Some(&object)
        {
            self.named.remove(&known.name);
            self.incomplete.remove(&known.name);
        }
    }

    pub fn remove(&mut self, object: ObjectHandle) {
        self.hide(object);
        self.known.remove(&object);
    }

    pub fn latest(&self, object: ObjectHandle, attributes: &[AttributeHandle]) -> Attributes {
        let Some(known) = self.known.get(&object) else { return Vec::new() };
        let latest = |&attribute| Some((attribute, known.values.get(&attribute)?.1.clone()));
        attributes.iter().filter_map(latest).collect()
    }

    pub fn named(&self, name: &str) -> Option<&Known> {
        self.known.get(self.named.get(name)?)
    }

    pub fn check_free(&self, name: &str) -> Result<()> {
        let Some(Known { federate, .. }) = self.named(name) else { return Ok(()) };
        let message = format!(
            "{name:?} belongs to federate {federate:?}, which this engine has not generated"
        );
        Err(Error::new(ErrorKind::ObjectInstanceNameInUse, message))
    }

    pub fn find(
        &self,
        model: &ObjectModel,
        class: ObjectClassHandle,
        name: &str,
    ) -> Result<&Known> {
        let is_of_class = |known: &&Known| model.object_lineage(known.class).any(|up| up == class);
        self.named(name).filter(is_of_class).ok_or_else(|| unknown(model, class, name))
    }

    pub fn all(&self) -> Vec<Known> {
        let named = self.named.values().filter_map(|object| self.known.get(object));
        named.filter(|known| self.is_complete(known)).cloned().collect()
    }
}

pub fn unknown(model: &ObjectModel, class: ObjectClassHandle, name: &str) -> Error {
    let message = format!("there is no {} named {name:?}", values::class_name(model, class));
    Error::new(ErrorKind::ObjectInstanceNotKnown, message)
}
