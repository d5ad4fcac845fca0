//! The executions of one RTI, by name. One that takes no more inputs no longer exists.

use std::collections::BTreeMap;

use quartic_model::{Error, ErrorKind, Result};
use quartic_transport::FederationInfo;

use crate::core::effects::Effects;
use crate::core::manager::manager;
use crate::core::name_some;
use crate::execution::ExecutionHandle;

#[derive(Default)]
pub struct Directory {
    executions: BTreeMap<String, Listing>,
}

#[derive(Clone)]
pub struct Listing {
    pub info: FederationInfo,
    pub execution: ExecutionHandle,
}

impl Directory {
    fn open(&self, name: &str) -> Option<&Listing> {
        self.executions.get(name).filter(|listing| listing.execution.is_open())
    }

    /// Returns the last federate handle of an abandoned execution that had the name, or 0.
    fn check_unused(&mut self, name: String, _: &mut Effects) -> Result<u32> {
        if self.open(&name).is_some() {
            let message = format!("federation {name:?} already exists");
            return Err(Error::new(ErrorKind::FederationExecutionAlreadyExists, message));
        }
        Ok(self
            .executions
            .get(&name)
            .map_or(0, |listing| listing.execution.last_handle_if_abandoned()))
    }

    fn insert(&mut self, listing: Listing, _: &mut Effects) {
        self.executions.retain(|_, listing| listing.execution.is_open());
        self.executions.insert(listing.info.name.clone(), listing);
    }

    fn find(&mut self, name: String, effects: &mut Effects) -> Result<Listing> {
        self.open(&name).cloned().ok_or_else(|| {
            let others = name_some(self.list(effects).iter().map(|info| info.name.as_str()));
            let message = format!("there is no federation {name:?}; this RTI has {others}");
            Error::new(ErrorKind::FederationExecutionDoesNotExist, message)
        })
    }

    fn list(&mut self, _: &mut Effects) -> Vec<FederationInfo> {
        let open = self.executions.values().filter(|listing| listing.execution.is_open());
        open.map(|listing| listing.info.clone()).collect()
    }
}

manager! {
    DirectoryManager -> DirectoryActor(Directory) {
        CheckUnused: fn check_unused(name: String) -> Result<u32>;
        Insert: fn insert(listing: Listing);
        Find: fn find(name: String) -> Result<Listing>;
        List: fn list() -> Vec<FederationInfo>;
    }
}
