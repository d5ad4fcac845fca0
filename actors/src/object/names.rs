//! Object names. A reservation lasts until it is released or its federate leaves, so the same
//! federate can use a name again once its object is gone. No two objects have one name.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;
use quartic_model::{Error, ErrorKind, FederateHandle, ObjectHandle, Result};
use quartic_transport::{Callback, within};
use serde::{Deserialize, Serialize};

use super::Objects;
use crate::core::effects::Effects;

/// The standard keeps names that begin with this for the RTI.
const RTI_PREFIX: &str = "HLA";
const MADE_UP_PREFIX: &str = "HLAobject";

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Names {
    pub(super) in_use: HashMap<Arc<str>, ObjectHandle>,
    pub(super) reserved: HashMap<Arc<str>, FederateHandle>,
    pub(super) reserved_by: HashMap<FederateHandle, BTreeSet<Arc<str>>>,
}

impl Objects {
    fn check_reservable(&self, federate: FederateHandle, name: &str) -> Result<()> {
        self.limits.check_name("object's name", name)?;
        let is_replayed = name.starts_with(MADE_UP_PREFIX) && self.members[&federate].replays;
        if name.starts_with(RTI_PREFIX) && !is_replayed {
            let message =
                format!("{name:?} begins with {RTI_PREFIX:?}, as only the RTI's names may");
            return Err(Error::new(ErrorKind::IllegalName, message));
        }
        Ok(())
    }

    fn check_room_for_names(&self, added: usize) -> Result<()> {
        let count = self.names.reserved.len() + added;
        let limits = &self.limits;
        within!(count, limits.max_reserved_names, "{count} object names would be reserved")
    }

    pub(super) fn reserve_name(
        &mut self,
        federate: FederateHandle,
        name: String,
        effects: &mut Effects,
    ) -> Result<()> {
        self.check_reservable(federate, &name)?;
        self.check_room_for_names(self.names.is_free(&name).into())?;

        let name = Arc::<str>::from(name);
        match self.names.reserve(federate, &name) {
            true => effects.callback(federate, Callback::NameReserved { name }),
            false => effects.callback(federate, Callback::NameNotReserved { name }),
        }
        Ok(())
    }

    /// Each name is reserved, or not, by itself.
    pub(super) fn reserve_names(
        &mut self,
        federate: FederateHandle,
        names: Vec<String>,
        effects: &mut Effects,
    ) -> Result<()> {
        if names.is_empty() {
            return Err(Error::new(ErrorKind::NameSetWasEmpty, "there are no names to reserve"));
        }
        names.iter().try_for_each(|name| self.check_reservable(federate, name))?;

        let names: BTreeSet<Arc<str>> = names.into_iter().map(Arc::from).collect();
        self.check_room_for_names(names.iter().filter(|name| self.names.is_free(name)).count())?;
        let (reserved, taken): (Vec<_>, Vec<_>) =
            names.into_iter().partition(|name| self.names.reserve(federate, name));
        if !taken.is_empty() {
            effects.callback(federate, Callback::NamesNotReserved { names: taken });
        }
        if !reserved.is_empty() {
            effects.callback(federate, Callback::NamesReserved { names: reserved });
        }
        Ok(())
    }
}

impl Names {
    fn is_free(&self, name: &str) -> bool {
        !self.in_use.contains_key(name) && !self.reserved.contains_key(name)
    }

    fn reserve(&mut self, federate: FederateHandle, name: &Arc<str>) -> bool {
        let is_free = self.is_free(name);
        if is_free {
            self.reserved.insert(name.clone(), federate);
            self.reserved_by.entry(federate).or_default().insert(name.clone());
        }
        is_free
    }

    pub fn object(&self, name: &str) -> Option<ObjectHandle> {
        self.in_use.get(name).copied()
    }

    fn reservation(&self, federate: FederateHandle, name: &str) -> Result<Arc<str>> {
        let cause = match self.reserved.get_key_value(name) {
            Some((name, holder)) if *holder == federate => return Ok(name.clone()),
            Some(_) => "is reserved by another federate",
            None => "is not reserved",
        };
        let message = format!("the name {name:?} {cause}");
        Err(Error::new(ErrorKind::ObjectInstanceNameNotReserved, message))
    }

    /// Gives a new object the name that its federate has reserved, or one made up from its handle.
    pub fn assign(
        &mut self,
        federate: FederateHandle,
        object: ObjectHandle,
        name: Option<String>,
    ) -> Result<Arc<str>> {
        let name = match name {
            None => {
                let mut name = format!("{MADE_UP_PREFIX}{}", object.raw());
                // A replay may have taken it.
                while !self.is_free(&name) {
                    name.push('_');
                }
                name.into()
            }
            Some(name) if federate == FederateHandle::RTI => name.into(),
            Some(name) if self.in_use.contains_key(name.as_str()) => {
                let message = format!("there is already an object named {name:?}");
                return Err(Error::new(ErrorKind::ObjectInstanceNameInUse, message));
            }
            Some(name) => self.reservation(federate, &name)?,
        };
        self.in_use.insert(name.clone(), object);
        Ok(name)
    }

    pub fn unassign(&mut self, name: &str) {
        self.in_use.remove(name);
    }

    pub fn release(&mut self, federate: FederateHandle, names: &[String]) -> Result<()> {
        names.iter().try_for_each(|name| self.reservation(federate, name).map(drop))?;
        for name in names {
            self.reserved.remove(name.as_str());
            self.reserved_by.entry(federate).or_default().remove(name.as_str());
        }
        Ok(())
    }

    pub fn release_all(&mut self, federate: FederateHandle) {
        for name in self.reserved_by.remove(&federate).unwrap_or_default() {
            self.reserved.remove(&name);
        }
    }
}
