//! What a table hands out: an object at one moment, and a change to one.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use crate::encoding::Binding;
use crate::{FederateHandle, HlaObject, LogicalTime, ObjectClassHandle, ObjectHandle, Reflection};

/// An object of a [`Table`](crate::Table), as it was when the row was handed out. It dereferences to
/// its values, and clones are cheap.
pub struct Row<T>(pub(super) Arc<Contents<T>>);

#[derive(Clone)]
pub(super) struct Contents<T> {
    pub time: Option<LogicalTime>,
    /// Whether any value has come in timestamp order.
    pub is_ordered: bool,
    /// Who sent the last update.
    pub sender: Option<FederateHandle>,
    pub value: T,
    pub object: ObjectHandle,
    pub class: ObjectClassHandle,
    pub name: Arc<str>,
    pub binding: Arc<Binding<T>>,
}

impl<T> Row<T> {
    /// The object's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its handle.
    pub fn object(&self) -> ObjectHandle {
        self.0.object
    }

    /// The class as which the federate knows it: `T`'s, or one below it that is subscribed to as well.
    pub fn class(&self) -> ObjectClassHandle {
        self.0.class
    }

    #[doc(hidden)]
    pub fn binding(&self) -> &Binding<T> {
        &self.0.binding
    }

    /// The timestamp of the last update that had one.
    pub fn time(&self) -> Option<LogicalTime> {
        self.0.time
    }
}

impl<T> Deref for Row<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.value
    }
}

impl<T> Clone for Row<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: fmt::Debug> fmt::Debug for Row<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Contents { name, time, value, .. } = &*self.0;
        let mut summary = formatter.debug_struct("Row");
        summary.field("name", name).field("time", time).field("value", value).finish()
    }
}

/// What one event has done to a [`Table`](crate::Table).
#[derive(Clone, Debug)]
pub struct Change<T> {
    pub(super) kind: ChangeKind,
    pub(super) row: Row<T>,
    pub(super) time: Option<LogicalTime>,
    pub(super) update: Option<Reflection>,
}

/// Whether a row has come, changed or gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The object has been discovered, and has a value for each field that is not an `Option`.
    Added,
    /// It has new values.
    Updated,
    /// It has been deleted.
    Removed,
}

impl<T: HlaObject> Change<T> {
    /// What kind of change it is.
    pub fn kind(&self) -> ChangeKind {
        self.kind
    }

    /// The object right after this change, or for a removal right before.
    pub fn row(&self) -> &Row<T> {
        &self.row
    }

    /// The event's timestamp, if it has one.
    pub fn time(&self) -> Option<LogicalTime> {
        self.time
    }

    /// The update that has made this change, with its sender and its tag.
    pub fn update(&self) -> Option<&Reflection> {
        self.update.as_ref()
    }

    /// The FOM's names of the attributes that this update has set.
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        let is_set =
            |attribute| self.update.as_ref().is_some_and(|it| it.value(attribute).is_some());
        self.row.0.binding.attributes().filter(move |it| is_set(it.0)).map(|(_, name)| name)
    }
}
