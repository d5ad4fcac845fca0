//! What a save holds, as it is stored and as it is made ready for the managers.
//!
//! All of it is MessagePack with named fields and variants. A field that is added to anything
//! stored needs `#[serde(default)]`, and one that is renamed needs `#[serde(alias)]`; the test that
//! restores the fixture of version 1 fails otherwise.

mod consistency;
mod file;
mod folder;
mod job;
mod mom;
mod store;
mod summary;
mod usage;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::SystemTime;

use bytes::Bytes;
use quartic_model::fom::{Module, ObjectModel};
use quartic_model::{Error, FederateHandle, LogicalTime, Order};
use quartic_transport::{Callback, Output, Timing};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use self::job::{Done, Job, Outcome};
pub use self::mom::{MomState, SavedMom};
pub use self::store::{ListedSave, Store};
use crate::core::runs::{RunId, RunTable, Runs};
use crate::core::saved::SavedFederate;
use crate::declaration::SavedDeclarations;
use crate::federation::SavedFederation;
use crate::object::SavedObjects;
use crate::ownership::SavedOwnership;
use crate::time::SavedTime;

/// What a listing shows comes first, up to `federates`, so that it can stop reading there.
#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    pub federation: Arc<str>,
    pub label: Arc<str>,
    /// The logical time that the save was asked for.
    pub time: Option<LogicalTime>,
    pub taken: SystemTime,
    pub timing: Timing,
    pub federates: Vec<SavedFederate>,
    pub modules: Vec<Module>,
    /// The model itself, since merging the modules again might give other handles.
    pub model: Arc<ObjectModel>,
    pub managers: Managers,
    /// What each outbox held behind the marker.
    pub withheld: BTreeMap<FederateHandle, Vec<Withheld>>,
    /// The refused sends that their federates have yet to hear of.
    pub refusals: BTreeMap<FederateHandle, Error>,
    pub runs: RunTable,
    #[serde(default)]
    pub mom: SavedMom,
}

/// Each manager's state, as that manager has encoded it.
#[derive(Default, Serialize, Deserialize)]
pub struct Managers {
    pub federation: Bytes,
    pub declaration: Bytes,
    pub object: Bytes,
    pub ownership: Bytes,
    pub time: Bytes,
}

#[derive(Serialize, Deserialize)]
pub enum Withheld {
    Messages { run: RunId, order: Order },
    Callback(Callback),
}

/// A decoded save, whose parts have been checked against each other.
pub struct Loaded {
    /// Without what has gone into the other fields.
    pub snapshot: Snapshot,
    pub federation: SavedFederation,
    pub declaration: SavedDeclarations,
    pub object: SavedObjects,
    pub ownership: SavedOwnership,
    pub time: SavedTime,
    pub withheld: Vec<(FederateHandle, Output)>,
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    rmp_serde::from_slice(bytes).map_err(|error| error.to_string())
}

impl Loaded {
    /// Decodes and checks a save's body. An error completes a sentence about the file.
    pub fn from_body(body: &[u8]) -> Result<Box<Self>, String> {
        let unreadable = |cause| format!("holds what this RTI cannot read: {cause}");
        let inconsistent = |cause| format!("is inconsistent: {cause}");
        let mut loaded = decode(body).and_then(Self::decode_managers).map_err(unreadable)?;
        let runs = loaded.place_messages().map_err(inconsistent)?;
        loaded.check(&runs).map_err(inconsistent)?;
        Ok(loaded)
    }

    fn decode_managers(mut snapshot: Snapshot) -> Result<Box<Self>, String> {
        let managers = std::mem::take(&mut snapshot.managers);
        Ok(Box::new(Self {
            federation: decode(&managers.federation)?,
            declaration: decode(&managers.declaration)?,
            object: decode(&managers.object)?,
            ownership: decode(&managers.ownership)?,
            time: decode(&managers.time)?,
            withheld: Vec::new(),
            snapshot,
        }))
    }

    /// Puts the stored messages into the queues and outboxes that they were in.
    fn place_messages(&mut self) -> Result<Runs, String> {
        let runs = std::mem::take(&mut self.snapshot.runs).load()?;
        self.time.fill_queues(&runs)?;
        for (federate, outputs) in std::mem::take(&mut self.snapshot.withheld) {
            for output in outputs {
                let output = match output {
                    Withheld::Callback(callback) => Output::Callback(callback),
                    Withheld::Messages { run, order } => {
                        Output::Messages { run: runs.get(run)?, order, datagram: false }
                    }
                };
                self.withheld.push((federate, output));
            }
        }
        Ok(runs)
    }
}
