//! The SDK's owned objects and tables, over classes that are chosen at run time.

use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use quartic_rti::encoding::untyped::Values;
use quartic_rti::{Bytes, Change, Error, ErrorKind, Row};

use crate::arguments::argument;
use crate::call::{Call, pending};
use crate::errors::OrRaise;
use crate::events::Event;
use crate::federate::stamped;
use crate::fork::ParentOnly;
use crate::member::{Member, encode};
use crate::replies::{Deferred, Reply};

#[pyclass(frozen, module = "quartic._native")]
pub struct Owned(ParentOnly<(Arc<Member>, Arc<quartic_rti::Owned<Values>>)>);

impl Owned {
    pub fn new(member: &Arc<Member>, owned: quartic_rti::Owned<Values>) -> Self {
        Self(ParentOnly::new((member.clone(), Arc::new(owned))))
    }
}

#[pymethods]
impl Owned {
    fn restores(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.0.get(py)?.1.restores())
    }

    fn values<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (member, owned) = self.0.get(py)?;
        member.decode(py, &owned.binding(), owned.get().iter())
    }

    fn update(
        &self,
        values: &Bound<'_, PyAny>,
        at: &Bound<'_, PyAny>,
        tag: &Bound<'_, PyAny>,
    ) -> PyResult<Call> {
        let (member, owned) = self.0.get(values.py())?;
        let values = Values::new(encode(&owned.binding(), values)?);
        let at = argument("at", at)?;
        let tag: Bytes = argument("tag", tag)?;
        let owned = owned.clone();
        Ok(member.call(pending(async move {
            stamped(owned.update(|current| *current = values).tag(tag), at).await
        })))
    }

    fn hand_over(&self, py: Python<'_>) -> PyResult<Call> {
        let (member, owned) = self.0.get(py)?;
        let owned = owned.clone();
        Ok(member.call(pending(async move { owned.hand_over().await })))
    }
}

#[pyclass(frozen, module = "quartic._native")]
pub struct Table(ParentOnly<(Arc<Member>, quartic_rti::Table<Values>)>);

impl Table {
    pub fn new(member: &Arc<Member>, table: quartic_rti::Table<Values>) -> Self {
        Self(ParentOnly::new((member.clone(), table)))
    }
}

fn decode<'py>(
    py: Python<'py>,
    member: &Member,
    row: &Row<Values>,
) -> PyResult<Bound<'py, PyDict>> {
    member.decode(py, row.binding(), row.iter())
}

fn change(member: Arc<Member>, change: Change<Values>) -> Deferred {
    Deferred::new(move |py| {
        let kind = format!("{:?}", change.kind());
        let values = decode(py, &member, change.row())?;
        let attributes = Vec::from_iter(change.attributes());
        (kind, change.row().name(), values, change.time().make(py)?, attributes).into_py_any(py)
    })
}

#[pymethods]
impl Table {
    fn get<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Option<Bound<'py, PyDict>>> {
        let (member, table) = self.0.get(py)?;
        table.get(name).map(|row| decode(py, member, &row)).transpose()
    }

    fn names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        Ok(self.0.get(py)?.1.rows().iter().map(|row| row.name().to_owned()).collect())
    }

    fn apply(&self, py: Python<'_>, events: Vec<Bound<'_, Event>>) -> PyResult<Call> {
        let (member, table) = self.0.get(py)?;
        let events = Vec::from_iter(events.iter().map(|event| event.get().0.clone()));
        let reader = member.clone();
        let table = table.clone();
        Ok(member.call(pending(async move {
            let changes = table.apply(&events[..]).await?;
            Ok(Vec::from_iter(changes.into_iter().map(|it| change(reader.clone(), it))))
        })))
    }

    fn take_over(&self, py: Python<'_>, name: &str) -> PyResult<Call> {
        let (member, table) = self.0.get(py)?;
        let missing =
            || Error::new(ErrorKind::ObjectInstanceNotKnown, format!("no row is {name:?}"));
        let row = table.get(name).ok_or_else(missing).or_raise(py)?;
        let owner = member.clone();
        Ok(member.call(pending(async move {
            Ok(Owned::new(&owner, owner.federate.take_over(&row).await?))
        })))
    }
}
