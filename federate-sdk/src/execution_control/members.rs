//! The joined federates as the MOM tells of them, and lists of their names.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::not_started;
use crate::{Event, Federate, FederateHandle, HlaObject, ObjectHandle, Raw, Reflection, Result};

#[derive(HlaObject)]
#[hla(class = "HLAmanager.HLAfederate")]
pub struct Listed {
    #[hla(name = "HLAfederateName")]
    federate_name: Option<String>,
    #[hla(name = "HLAfederateType")]
    federate_type: Option<String>,
    #[hla(name = "HLAfederateHandle")]
    handle: Option<Raw>,
    #[hla(name = "HLAtimeRegulating")]
    regulating: Option<bool>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct KnownFederate {
    /// What it goes by, which is its type until [`Members::use_names`]. Empty until the MOM has told.
    pub name: String,
    #[serde(default)]
    pub federate_name: String,
    pub handle: Option<FederateHandle>,
    pub object_name: String,
    pub regulating: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Members(BTreeMap<ObjectHandle, KnownFederate>);

pub enum MemberChange {
    Updated,
    Left(KnownFederate),
}

impl Members {
    /// Yields `None` for an event that is not about one of the MOM's federates.
    pub fn follow(&mut self, federate: &Federate, event: &Event) -> Result<Option<MemberChange>> {
        match event {
            Event::Discover { object, class, name, .. } if federate.is::<Listed>(*class)? => {
                let object_name = name.to_string();
                self.0.insert(*object, KnownFederate { object_name, ..KnownFederate::default() });
            }
            Event::Reflect(update) => match self.0.get_mut(&update.object()) {
                Some(member) => member.apply(federate, update)?,
                None => return Ok(None),
            },
            Event::Remove(removal) => {
                return Ok(self.0.remove(&removal.object()).map(MemberChange::Left));
            }
            _ => return Ok(None),
        }
        Ok(Some(MemberChange::Updated))
    }

    /// Lets the federates that pass a test go by `HLAfederateName`.
    pub fn use_names(&mut self, test: impl Fn(&KnownFederate) -> bool) {
        for member in self.0.values_mut() {
            if !member.federate_name.is_empty() && test(member) {
                member.name.clone_from(&member.federate_name);
            }
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &KnownFederate> {
        self.0.values()
    }

    pub fn named(&self, name: &str) -> Option<&KnownFederate> {
        self.iter().find(|member| member.name == name)
    }

    pub fn name_of(&self, federate: FederateHandle) -> Option<&str> {
        let member = self.iter().find(|member| member.handle == Some(federate))?;
        Some(&member.name)
    }

    pub fn handles(&self) -> Vec<FederateHandle> {
        self.iter().filter_map(|member| member.handle).collect()
    }

    pub fn absent<'a>(&self, required: &'a BTreeSet<String>) -> Vec<&'a String> {
        required.iter().filter(|name| self.named(name).is_none()).collect()
    }
}

impl KnownFederate {
    fn apply(&mut self, federate: &Federate, update: &Reflection) -> Result<()> {
        let Some(listed) = federate.decode::<Listed>(update)? else { return Ok(()) };
        // A count, and then the number.
        if let Some(&number) = listed.handle.as_ref().and_then(|Raw(bytes)| bytes.last_chunk()) {
            self.handle = Some(FederateHandle::from_raw(u32::from_be_bytes(number)));
        }
        if let Some(federate_type) = listed.federate_type {
            self.name = federate_type;
        }
        if let Some(federate_name) = listed.federate_name {
            self.federate_name = federate_name;
        }
        self.regulating = listed.regulating.unwrap_or(self.regulating);
        Ok(())
    }
}

/// The names in a list as people type it.
pub fn names(list: &str) -> impl Iterator<Item = &str> {
    let is_padding = |letter: char| letter.is_whitespace() || letter == '\u{feff}';
    let names = list.split([',', '\n', '\r']).map(move |name| name.trim_matches(is_padding));
    names.filter(|name| !name.is_empty())
}

pub fn first_repeat<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = BTreeSet::new();
    names.into_iter().find(|name| !seen.insert(*name))
}

/// The names in a list of required federates.
pub fn required(list: &str) -> Result<BTreeSet<String>> {
    match first_repeat(names(list)) {
        Some(name) => Err(not_started(format!("{name:?} is twice among the required federates"))),
        None => Ok(names(list).map(String::from).collect()),
    }
}
