//! A federate's tables, as its saves know them, and what they need to know of its subscriptions.
//!
//! A table is locked under the federate's lock, so no table may take that lock under its own.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use bytes::Bytes;
use quartic_model::fom::ObjectModel;
use quartic_model::{
    AttributeHandle, FederateHandle, LogicalTime, ObjectClassHandle, ObjectHandle,
};
use quartic_transport::{DeclarationRequest, ObjectRequest, Request};
use serde::{Deserialize, Serialize};

/// An object with its values encoded, as a save has it and as a table does until it is complete.
#[derive(Clone, Serialize, Deserialize)]
pub struct EncodedRow {
    pub object: ObjectHandle,
    pub class: ObjectClassHandle,
    pub name: Arc<str>,
    pub time: Option<LogicalTime>,
    /// Whether any value has come in timestamp order.
    pub is_ordered: bool,
    /// Who sent the last update.
    pub sender: Option<FederateHandle>,
    pub values: BTreeMap<AttributeHandle, Bytes>,
}

/// A table whose type is forgotten.
pub trait AnyTable: Any + Send + Sync {
    /// What a save knows it by. It is the same in every build of a program.
    fn key(&self) -> String;

    fn save(&self) -> Vec<EncodedRow>;

    fn restore(&self, model: &ObjectModel, rows: Vec<EncodedRow>);
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Subscription {
    /// Whether the class's values have been asked for since it was last extended.
    pub has_asked: bool,
    /// With regions, objects are discovered long after their first values were sent.
    pub has_regions: bool,
}

type Subscriptions = BTreeMap<ObjectClassHandle, Subscription>;

#[derive(Default)]
pub struct Tables {
    tables: Vec<Arc<dyn AnyTable>>,
    pub subscriptions: Subscriptions,
    /// The rows of the last restore that no table has taken.
    restored: BTreeMap<String, Vec<EncodedRow>>,
    /// Whether the tables have yet to follow that restore.
    are_outdated: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct SavedTables {
    rows: BTreeMap<String, Vec<EncodedRow>>,
    subscriptions: Subscriptions,
}

impl Tables {
    /// The federate's one table of this type and key, which is `new` unless it has one.
    pub fn get_or_insert<T: AnyTable>(&mut self, model: &ObjectModel, new: T) -> Arc<T> {
        let alike = self.tables.iter().filter(|table| table.key() == new.key());
        let mut tables = alike.map(|table| table.clone() as Arc<dyn Any + Send + Sync>);
        if let Some(table) = tables.find_map(|table| table.downcast().ok()) {
            return table;
        }
        if !self.are_outdated
            && let Some(rows) = self.restored.remove(&new.key())
        {
            new.restore(model, rows);
        }
        let table = Arc::new(new);
        self.tables.push(table.clone());
        table
    }

    /// Follows a request that the RTI has accepted.
    pub fn learn(&mut self, request: &Request) {
        use DeclarationRequest::*;
        match request {
            Request::Declaration(SubscribeAttributes { class, .. }) => {
                self.subscriptions.entry(*class).or_default().has_asked = false;
            }
            Request::Declaration(SubscribeAttributesInRegions { class, .. }) => {
                self.subscriptions
                    .insert(*class, Subscription { has_asked: false, has_regions: true });
            }
            Request::Declaration(UnsubscribeAttributes { class, .. }) => {
                self.subscriptions.remove(class);
            }
            Request::Object(ObjectRequest::RequestClassUpdate { class, .. }) => {
                self.subscriptions.entry(*class).and_modify(|it| it.has_asked = true);
            }
            _ => {}
        }
    }

    pub fn save(&self) -> SavedTables {
        let mut rows = self.restored.clone();
        if !self.are_outdated {
            rows.extend(self.tables.iter().map(|table| (table.key(), table.save())));
        }
        SavedTables { rows, subscriptions: self.subscriptions.clone() }
    }

    /// The tables stay as they are for now, since the federate's code may be feeding them.
    pub fn take_back(&mut self, saved: SavedTables) {
        self.subscriptions = saved.subscriptions;
        self.restored = saved.rows;
        self.are_outdated = true;
    }

    /// Puts the tables back to the save, as the federate's code is told of the restore.
    pub fn follow_restore(&mut self, model: &ObjectModel) {
        if !std::mem::take(&mut self.are_outdated) {
            return;
        }
        for table in &self.tables {
            table.restore(model, self.restored.get(&table.key()).cloned().unwrap_or_default());
        }
        for table in &self.tables {
            self.restored.remove(&table.key());
        }
    }
}
