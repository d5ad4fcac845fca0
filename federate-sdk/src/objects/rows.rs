//! A table's state, and what each event does to it. Nothing here waits or reaches the federate.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use parking_lot::Mutex;

use super::row::{Change, ChangeKind, Contents, Row};
use crate::encoding::Binding;
use crate::state::{ANSWER_TAG, AnyTable, EncodedRow};
use crate::{
    AttributeHandle, Bytes, Error, FederateHandle, HlaObject, ObjectClassHandle, ObjectHandle,
    ObjectModel, Order, Reflection, Removal, Result,
};

pub struct Rows<T> {
    binding: Arc<Binding<T>>,
    complete: HashMap<ObjectHandle, Row<T>>,
    /// The objects that lack a value for a field that is not an `Option`.
    incomplete: HashMap<ObjectHandle, EncodedRow>,
    /// The complete ones.
    by_name: BTreeMap<Arc<str>, ObjectHandle>,
    /// Those that have not been handed over.
    changes: Vec<Change<T>>,
}

/// Why an update has not been applied.
pub enum Unapplied {
    /// The table has not seen its object discovered.
    Unknown(Reflection),
    Malformed(Malformed),
}

pub struct Malformed {
    pub object: Arc<str>,
    pub sender: FederateHandle,
    pub cause: Error,
}

fn slices<'a>(
    values: impl IntoIterator<Item = (AttributeHandle, &'a Bytes)>,
) -> impl Iterator<Item = (AttributeHandle, &'a [u8])> {
    values.into_iter().map(|(attribute, bytes)| (attribute, &bytes[..]))
}

impl<T: HlaObject + Clone> Rows<T> {
    pub fn new(binding: Arc<Binding<T>>) -> Self {
        Self {
            binding,
            complete: HashMap::default(),
            incomplete: HashMap::default(),
            by_name: BTreeMap::new(),
            changes: Vec::new(),
        }
    }

    pub fn get(&self, name: &str) -> Option<Row<T>> {
        self.complete.get(self.by_name.get(name)?).cloned()
    }

    pub fn all(&self) -> Vec<Row<T>> {
        self.by_name.values().map(|object| self.complete[object].clone()).collect()
    }

    /// The next call is likely to have as many.
    pub fn take_changes(&mut self) -> Vec<Change<T>> {
        let next = Vec::with_capacity(self.changes.len());
        std::mem::replace(&mut self.changes, next)
    }

    pub fn class(&self) -> ObjectClassHandle {
        self.binding.object_class()
    }

    pub fn attributes(&self) -> Vec<AttributeHandle> {
        self.binding.attributes().map(|(attribute, _)| attribute).collect()
    }

    pub fn knows(&self, object: ObjectHandle) -> bool {
        self.complete.contains_key(&object) || self.incomplete.contains_key(&object)
    }

    pub fn takes(&self, model: &ObjectModel, class: ObjectClassHandle) -> bool {
        model.object_lineage(class).any(|class| class == self.class())
    }

    pub fn discover(&mut self, object: ObjectHandle, class: ObjectClassHandle, name: Arc<str>) {
        // It is discovered again after a local deletion, perhaps as another class.
        if let Some(row) = self.complete.get_mut(&object) {
            Arc::make_mut(&mut row.0).class = class;
        } else if !self.incomplete.contains_key(&object) {
            let values = BTreeMap::new();
            let row = EncodedRow {
                object,
                class,
                name,
                time: None,
                is_ordered: false,
                sender: None,
                values,
            };
            self.insert(row, None).expect("it has no value that could be malformed");
        }
    }

    /// Keeps an object as a row if it is complete. An error changes nothing.
    fn insert(&mut self, encoded: EncodedRow, update: Option<&Reflection>) -> Result<()> {
        let values = encoded.values.iter().map(|(attribute, bytes)| (*attribute, bytes));
        let Some(value) = self.binding.decode_if_complete(slices(values))? else {
            self.incomplete.insert(encoded.object, encoded);
            return Ok(());
        };
        let EncodedRow { object, class, name, time, is_ordered, sender, .. } = encoded;
        self.incomplete.remove(&object);
        self.by_name.insert(name.clone(), object);
        let binding = self.binding.clone();
        let row = Row(Arc::new(Contents {
            time,
            is_ordered,
            sender,
            value,
            object,
            class,
            name,
            binding,
        }));
        self.complete.insert(object, row.clone());
        let time = update.and_then(Reflection::time);
        self.changes.push(Change { kind: ChangeKind::Added, row, time, update: update.cloned() });
        Ok(())
    }

    #[inline]
    pub fn reflect(&mut self, model: &ObjectModel, update: Reflection) -> Result<(), Unapplied> {
        let Some(row) = self.complete.get_mut(&update.object()) else {
            return self.reflect_incomplete(model, update);
        };
        let applied = if update.tag() == ANSWER_TAG {
            let news = news_in_answer(row, &update);
            if news.is_empty() {
                return Ok(());
            }
            apply(&self.binding, row, &update, news)
        } else {
            apply(&self.binding, row, &update, update.values())
        };
        applied.map_err(|cause| malformed(&row.0.name, &update, cause))?;
        let row = row.clone();
        let time = update.time();
        self.changes.push(Change { kind: ChangeKind::Updated, row, time, update: Some(update) });
        Ok(())
    }

    fn reflect_incomplete(
        &mut self,
        model: &ObjectModel,
        update: Reflection,
    ) -> Result<(), Unapplied> {
        let Some(mut row) = self.incomplete.get(&update.object()).cloned() else {
            let is_of_another_class = !self.takes(model, update.class());
            return if is_of_another_class { Ok(()) } else { Err(Unapplied::Unknown(update)) };
        };
        row.values.extend(update.values().map(|(attribute, bytes)| (attribute, bytes.clone())));
        row.time = update.time().or(row.time);
        row.is_ordered |= update.order() == Order::Timestamp;
        row.sender = Some(update.sender());
        let name = row.name.clone();
        self.insert(row, Some(&update)).map_err(|cause| malformed(&name, &update, cause))
    }

    pub fn remove(&mut self, removal: &Removal) {
        self.incomplete.remove(&removal.object());
        let Some(row) = self.complete.remove(&removal.object()) else { return };
        if self.by_name.get(row.name()) == Some(&row.object()) {
            self.by_name.remove(row.name());
        }
        let time = removal.time();
        self.changes.push(Change { kind: ChangeKind::Removed, row, time, update: None });
    }
}

#[cold]
fn malformed(object: &Arc<str>, update: &Reflection, cause: Error) -> Unapplied {
    Unapplied::Malformed(Malformed { object: object.clone(), sender: update.sender(), cause })
}

#[inline]
fn apply<'a, T: HlaObject + Clone>(
    binding: &'a Binding<T>,
    row: &mut Row<T>,
    update: &Reflection,
    values: impl IntoIterator<Item = (AttributeHandle, &'a Bytes)>,
) -> Result<()> {
    let row = Arc::make_mut(&mut row.0);
    binding.apply(&mut row.value, slices(values))?;
    row.time = update.time().or(row.time);
    row.is_ordered |= update.order() == Order::Timestamp;
    row.sender = Some(update.sender());
    Ok(())
}

/// What was decoded can be encoded, since both go by the same data types.
fn encode<T: HlaObject>(row: &Row<T>) -> BTreeMap<AttributeHandle, Bytes> {
    row.0.binding.encode_attributes(row).into_iter().flatten().collect()
}

/// Every subscriber gets the answer to a request for values, and for most it only repeats what they
/// have. One that comes out of timestamp order may even be ahead of their time, and one from an earlier
/// owner may be out of date.
#[cold]
fn news_in_answer<'a, T: HlaObject>(
    row: &Row<T>,
    answer: &'a Reflection,
) -> Vec<(AttributeHandle, &'a Bytes)> {
    let known = encode(row);
    let may_be_early = row.0.is_ordered && answer.order() != Order::Timestamp;
    let may_replace = !may_be_early && row.0.sender == Some(answer.sender());
    let is_news = |(attribute, bytes): &(AttributeHandle, &Bytes)| {
        known.get(attribute).is_none_or(|known| may_replace && known != *bytes)
    };
    let fields = row.0.binding.attributes();
    fields.filter_map(|(field, _)| Some((field, answer.value(field)?))).filter(is_news).collect()
}

impl<T: HlaObject + Clone + Send + Sync> AnyTable for Mutex<Rows<T>> {
    fn key(&self) -> String {
        let rows = self.lock();
        let attributes: Vec<_> = rows.binding.attributes().map(|(_, name)| name).collect();
        format!("{}({})", rows.binding.name(), attributes.join(","))
    }

    fn save(&self) -> Vec<EncodedRow> {
        let rows = self.lock();
        let complete = rows.complete.values().map(|row| {
            let Contents { object, class, time, is_ordered, sender, ref name, .. } = *row.0;
            EncodedRow {
                object,
                class,
                name: name.clone(),
                time,
                is_ordered,
                sender,
                values: encode(row),
            }
        });
        let mut saved: Vec<_> = complete.chain(rows.incomplete.values().cloned()).collect();
        saved.sort_unstable_by_key(|row| row.object);
        saved
    }

    /// The restored model may give the same attributes other handles.
    fn restore(&self, model: &ObjectModel, saved: Vec<EncodedRow>) {
        let mut rows = self.lock();
        let binding =
            T::bind_again(&rows.binding, model).map_or_else(|_| rows.binding.clone(), Arc::new);
        *rows = Rows::new(binding);
        for row in saved {
            let name = row.name.clone();
            if let Err(error) = rows.insert(row, None) {
                tracing::warn!(object = ?name, %error, "a saved row no longer fits its struct");
            }
        }
        rows.changes.clear();
    }
}
