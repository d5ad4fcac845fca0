//! What the SDK itself puts into a save: all that it knows and the RTI does not, above all the
//! events that the federate's code has yet to read. It is named MessagePack, like the save.

use bytes::Bytes;
use quartic_transport::Request;
use serde::{Deserialize, Serialize};

use super::State;
use super::inbox::Unread;
use super::names::Names;
use super::points::Points;
use super::tables::SavedTables;
use super::time::Time;

#[derive(Serialize, Deserialize)]
pub struct SavedFederate {
    pub time: Time,
    points: Points,
    /// The events up to the grant that has come but has not been taken, and the others.
    before_grant: Vec<Unread>,
    unread: Vec<Unread>,
    /// Encoded apart. A release that cannot read it has its sends confirmed, and retains no values.
    sends: Bytes,
    #[serde(default)]
    tables: SavedTables,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    names: Option<Box<Names>>,
    /// What the hook handed over.
    pub own: Option<Bytes>,
}

impl State {
    pub(super) fn keep(&self) -> Box<SavedFederate> {
        let outcome = self.time.advancing.as_ref().and_then(|advancing| advancing.outcome.as_ref());
        let mark = outcome.and_then(|outcome| outcome.as_ref().ok()).map_or(0, |(_, mark)| *mark);
        let (before_grant, mut unread) = self.inbox.save(mark);
        unread.extend(self.claims.unread());
        let sends = rmp_serde::to_vec_named(&self.sends).unwrap_or_default().into();
        let time = self.time.clone();
        let points = self.points.clone();
        let tables = self.tables.save();
        let names = self.names.clone();
        Box::new(SavedFederate {
            time,
            points,
            before_grant,
            unread,
            sends,
            tables,
            names,
            own: None,
        })
    }

    pub(super) fn take_back(
        &mut self,
        kept: SavedFederate,
        deferred: impl Iterator<Item = Request>,
    ) {
        let SavedFederate { mut time, points, before_grant, unread, sends, tables, names, .. } =
            kept;
        let never_sent = deferred.map(|request| request.weight()).sum();
        self.flow.owed_bytes = self.flow.owed_bytes.saturating_sub(never_sent);
        self.claims.void();
        self.inbox.clear();
        self.inbox.restore(before_grant);
        if let Some(advancing) = &mut time.advancing {
            // Serial 0 is no call's. The saved one may be that of a reply that is still to come.
            advancing.serial = 0;
            if let Some(Ok((_, mark))) = &mut advancing.outcome {
                *mark = self.inbox.mark();
            }
        }
        self.inbox.restore(unread);
        self.sends = rmp_serde::from_slice(&sends).unwrap_or_default();
        self.sends.index_restored_names();
        self.tables.take_back(tables);
        if let Some(own) = &mut self.names {
            *own = names.unwrap_or_default();
        }
        self.time = time;
        self.points = points;
    }
}
