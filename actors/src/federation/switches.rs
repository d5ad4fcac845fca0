//! Each federate's switches and automatic resign action: what the FOM says, until it sets its own.

use std::collections::BTreeMap;

use quartic_model::fom::Switches;
use quartic_model::{Error, ErrorKind, FederateHandle, ResignAction, Result};
use quartic_transport::Switch;
use serde::{Deserialize, Serialize};

use super::Federation;
use crate::core::effects::Effects;

#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    /// The table of the modules that the execution was created with.
    table: Switches,
    pub(super) chosen: BTreeMap<FederateHandle, Chosen>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Chosen {
    switches: BTreeMap<Switch, bool>,
    resign_action: Option<ResignAction>,
}

impl Settings {
    pub fn new(table: Switches) -> Self {
        Self { table, chosen: BTreeMap::new() }
    }

    pub fn switch(&self, federate: FederateHandle, switch: Switch) -> bool {
        let chosen = self.chosen.get(&federate).and_then(|chosen| chosen.switches.get(&switch));
        chosen.copied().unwrap_or_else(|| switch.initially(&self.table))
    }

    pub fn set_resign_action(&mut self, federate: FederateHandle, action: ResignAction) {
        self.chosen.entry(federate).or_default().resign_action = Some(action);
    }

    pub fn forget(&mut self, federate: FederateHandle) {
        self.chosen.remove(&federate);
    }
}

impl Federation {
    pub(super) fn set_switch(
        &mut self,
        federate: FederateHandle,
        switch: Switch,
        on: bool,
        _: &mut Effects,
    ) -> Result<()> {
        if !switch.is_per_federate() {
            let message =
                format!("the {switch:?} switch is the whole federation's, and its FOM sets it");
            return Err(Error::new(ErrorKind::RTIinternalError, message));
        }
        self.settings.chosen.entry(federate).or_default().switches.insert(switch, on);
        Ok(())
    }

    pub(super) fn set_auto_provide(&mut self, on: bool, _: &mut Effects) {
        self.settings.table.auto_provide = Some(on);
    }

    pub(super) fn automatic_resign_action(
        &mut self,
        federate: FederateHandle,
        _: &mut Effects,
    ) -> ResignAction {
        let chosen = self.settings.chosen.get(&federate).and_then(|chosen| chosen.resign_action);
        chosen.or(self.settings.table.automatic_resign_action).unwrap_or_default()
    }
}
