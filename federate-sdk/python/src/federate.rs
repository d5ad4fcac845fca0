//! The federate as Python holds it, with the calls that take values or need no waiting.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use quartic_rti::encoding::untyped::Values;
use quartic_rti::{
    AttributeHandle, Bytes, InteractionClassHandle, LogicalTime, ParameterHandle, RegionHandle,
    Result, Sending,
};

use crate::arguments::{Selection, argument};
use crate::call::{Call, pending};
use crate::errors::OrRaise;
use crate::fork::ParentOnly;
use crate::member::{Member, encode};
use crate::objects::Owned;
use crate::replies::Reply;

#[pyclass(frozen, module = "quartic._native")]
pub struct Federate(pub ParentOnly<Arc<Member>>);

pub fn stamped(sending: Sending<'_>, time: Option<LogicalTime>) -> Sending<'_> {
    match time {
        Some(time) => sending.at(time),
        None => sending,
    }
}

fn is_below(member: &Member, class: &str, wanted: &Selection) -> Result<bool> {
    let is_object = wanted.is_object == Some(true);
    let class = member.class(class, is_object)?;
    let rest = class.name().strip_prefix(member.class(&wanted.name, is_object)?.name());
    Ok(rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.')))
}

#[pymethods]
impl Federate {
    fn call(&self, service: &str, arguments: &Bound<'_, PyTuple>) -> PyResult<Call> {
        crate::services::begin(self.0.get(arguments.py())?, service, arguments)
    }

    fn look_up(&self, query: &str, arguments: &Bound<'_, PyTuple>) -> PyResult<Py<PyAny>> {
        let py = arguments.py();
        let member = self.0.get(py)?;
        let federate = &member.federate;
        let name = |position| argument::<String>("name", &arguments.get_item(position)?);
        let class = |is_object| member.class(&name(0)?, is_object).or_raise(py);
        match query {
            "name" => federate.name().to_owned().make(py),
            "handle" => federate.handle().make(py),
            "seed" => federate.seed().make(py),
            "time" => federate.time().make(py),
            "time_type" => federate.time_type().make(py),
            "model" => federate.model().to_json().make(py),
            "object_class" => class(true)?.raw_class().make(py),
            "interaction_class" => class(false)?.raw_class().make(py),
            "attribute" => class(true)?.member(&name(1)?).or_raise(py)?.handle().make(py),
            "parameter" => class(false)?.member(&name(1)?).or_raise(py)?.handle().make(py),
            "dimension" => federate.dimension(&name(0)?).or_raise(py)?.raw().make(py),
            "is_below" => {
                let wanted = argument("cls", &arguments.get_item(1)?)?;
                is_below(member, &name(0)?, &wanted).or_raise(py)?.make(py)
            }
            "note_caller" => {
                federate.note_caller(&name(0)?);
                Ok(py.None())
            }
            _ => Err(PyValueError::new_err(format!("{query} is no query"))),
        }
    }

    fn update(
        &self,
        name: &Bound<'_, PyAny>,
        values: &Bound<'_, PyAny>,
        at: &Bound<'_, PyAny>,
        tag: &Bound<'_, PyAny>,
    ) -> PyResult<Call> {
        let py = name.py();
        let member = self.0.get(py)?;
        let (object, class) = member.object(&argument::<String>("name", name)?).or_raise(py)?;
        let values = encode(&class, values)?.into_iter();
        let values = values.map(|(raw, bytes)| (AttributeHandle::from_raw(raw), bytes));
        let at = argument("at", at)?;
        let tag: Bytes = argument("tag", tag)?;
        let sender = member.clone();
        Ok(member.call(pending(async move {
            stamped(sender.federate.update_attributes(object, values).tag(tag), at).await
        })))
    }

    fn send(
        &self,
        class_name: &str,
        values: &Bound<'_, PyAny>,
        at: &Bound<'_, PyAny>,
        tag: &Bound<'_, PyAny>,
        to: &Bound<'_, PyAny>,
        regions: &Bound<'_, PyAny>,
    ) -> PyResult<Call> {
        let py = values.py();
        let member = self.0.get(py)?;
        let class = member.class(class_name, false).or_raise(py)?;
        let values = encode(&class, values)?.into_iter();
        let values = values.map(|(raw, bytes)| (ParameterHandle::from_raw(raw), bytes));
        let class = InteractionClassHandle::from_raw(class.raw_class());
        let at = argument("at", at)?;
        let tag: Bytes = argument("tag", tag)?;
        let to: Option<String> = argument("to", to)?;
        let regions: Option<Vec<RegionHandle>> = argument("regions", regions)?;
        let sender = member.clone();
        Ok(member.call(pending(async move {
            let mut sending = match to {
                Some(name) => sender.federate.send_directed(class, sender.object(&name)?.0, values),
                None => sender.federate.send_interaction(class, values),
            };
            if let Some(regions) = regions {
                sending = sending.in_regions(regions);
            }
            stamped(sending.tag(tag), at).await
        })))
    }

    fn own(
        &self,
        name: String,
        selection: &Bound<'_, PyAny>,
        values: &Bound<'_, PyAny>,
    ) -> PyResult<Call> {
        let py = values.py();
        let member = self.0.get(py)?;
        let class = Arc::new(member.select_attributes(argument("value", selection)?).or_raise(py)?);
        let values = Values::new(encode(&class, values)?);
        let owner = member.clone();
        Ok(member.call(pending(async move {
            Ok(Owned::new(&owner, owner.federate.own_with(class, &name, values).await?))
        })))
    }
}
