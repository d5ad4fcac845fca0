//! The name and class of each known object, for a package whose users go by names alone.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use quartic_model::{ObjectClassHandle, ObjectHandle, RetractionHandle};
use serde::{Deserialize, Serialize};

use super::State;

/// So many deleted objects keep their names, for events that still refer to them.
const DELETED_KEPT: usize = 4096;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Names {
    objects: BTreeMap<ObjectHandle, (Arc<str>, ObjectClassHandle)>,
    /// The latest object of each name.
    handles: BTreeMap<Arc<str>, ObjectHandle>,
    /// The oldest first, each with the send whose retraction would bring it back.
    deleted: VecDeque<(ObjectHandle, Option<RetractionHandle>)>,
}

impl Names {
    pub fn by_handle(&self, object: ObjectHandle) -> Option<(Arc<str>, ObjectClassHandle)> {
        self.objects.get(&object).cloned()
    }

    pub fn by_name(&self, name: &str) -> Option<(ObjectHandle, ObjectClassHandle)> {
        let object = self.handles.get(name)?;
        Some((*object, self.objects.get(object)?.1))
    }

    pub fn note_deletion(&mut self, object: ObjectHandle, send: Option<RetractionHandle>) {
        self.deleted.push_back((object, send));
        if self.deleted.len() > DELETED_KEPT
            && let Some((oldest, _)) = self.deleted.pop_front()
            && let Some((name, _)) = self.objects.remove(&oldest)
            && self.handles.get(&name) == Some(&oldest)
        {
            self.handles.remove(&name);
        }
    }

    pub fn note_retraction(&mut self, send: RetractionHandle) {
        self.deleted.retain(|(_, deletion)| *deletion != Some(send));
    }
}

impl State {
    pub fn note_object(&mut self, object: ObjectHandle, class: ObjectClassHandle, name: Arc<str>) {
        let Some(names) = &mut self.names else { return };
        names.handles.insert(name.clone(), object);
        // It is discovered again after a local deletion.
        if names.objects.insert(object, (name, class)).is_some() {
            names.deleted.retain(|(deleted, _)| *deleted != object);
        }
    }
}
