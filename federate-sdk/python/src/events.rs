//! The SDK's events as the dataclasses of `quartic._events`, with names in place of handles.

use std::ops::Range;
use std::sync::Arc;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PyTuple};
use quartic_rti::encoding::untyped::UntypedBinding;
use quartic_rti::{AttributeHandle, DimensionHandle, Grant, ObjectHandle, RetractionHandle};

use crate::errors::OrRaise;
use crate::member::Member;
use crate::replies::{Deferred, Reply, dict};

/// What a table is fed from.
#[pyclass(frozen, module = "quartic._native")]
pub struct Event(pub quartic_rti::Event);

/// An instance of a class of `quartic._events`.
macro_rules! instance {
    ($py:ident, $class:ident($($field:expr),*)) => {{
        static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let fields = PyTuple::new($py, [$(Reply::make($field, $py)?),*])?;
        CLASS.import($py, "quartic._events", stringify!($class))?.call1(fields)?
    }};
}

/// The same for a message, whose first fields are those of every message.
macro_rules! message {
    ($py:ident, $message:ident, $class:ident($($field:expr),*)) => {
        instance!($py, $class(
            $message.time(), $message.tag().clone(), $message.sender(), $message.order(),
            $message.sent_order(), $message.transportation(), $message.retraction(), $($field),*
        ))
    };
}

impl Reply for Py<PyAny> {
    fn make(self, _: Python<'_>) -> PyResult<Py<PyAny>> {
        Ok(self)
    }
}

pub fn retraction(py: Python<'_>, send: RetractionHandle) -> PyResult<Bound<'_, PyAny>> {
    Ok(instance!(py, Retraction(send.sender(), send.serial(), send.time())))
}

pub fn of_grant(member: &Arc<Member>, grant: Grant) -> Deferred {
    let member = member.clone();
    Deferred::new(move |py| {
        let mut events = Vec::from(std::mem::take(&mut *member.undelivered.lock()));
        events.extend(grant.events());
        deliver(&member, events, |events| {
            let each = events.iter().map(|event| make(py, &member, event));
            let list = PyList::new(py, each.collect::<PyResult<Vec<_>>>()?)?;
            let made = instance!(py, Grant(list.into_any().unbind()));
            made.setattr(intern!(py, "time"), grant.time().make(py)?)?;
            made.setattr(intern!(py, "optimistic_time"), grant.optimistic_time().make(py)?)?;
            Ok(made)
        })
    })
}

pub fn of_event(member: &Arc<Member>, event: quartic_rti::Event) -> Deferred {
    let member = member.clone();
    Deferred::new(move |py| deliver(&member, vec![event], |events| make(py, &member, &events[0])))
}

/// Converting runs Python code, which Ctrl-C can interrupt. The events then wait for the next call.
fn deliver<'py>(
    member: &Member,
    events: Vec<quartic_rti::Event>,
    convert: impl FnOnce(&[quartic_rti::Event]) -> PyResult<Bound<'py, PyAny>>,
) -> PyResult<Py<PyAny>> {
    let converted = convert(&events);
    if converted.is_err() {
        let mut undelivered = member.undelivered.lock();
        events.into_iter().rev().for_each(|event| undelivered.push_front(event));
    }
    converted.map(Bound::unbind)
}

/// Without its root.
pub fn class_name(class: &UntypedBinding) -> String {
    class.name().split_once('.').map_or(class.name(), |(_, rest)| rest).to_owned()
}

fn object_name(member: &Member, object: ObjectHandle) -> Arc<str> {
    let known = member.federate.object_by_handle(object);
    known.map_or_else(|| object.to_string().into(), |(name, _)| name)
}

pub fn attribute_names(
    member: &Member,
    object: ObjectHandle,
    attributes: &[AttributeHandle],
) -> Vec<String> {
    let model = member.federate.model();
    let class = member.federate.object_by_handle(object).map(|(_, class)| class);
    let name = |&attribute: &AttributeHandle| {
        let known = class.and_then(|class| model.attribute(class, attribute).ok());
        known.map_or_else(|| attribute.to_string(), |known| known.name().to_owned())
    };
    attributes.iter().map(name).collect()
}

fn regions<'a>(
    py: Python<'_>,
    member: &Member,
    regions: impl Iterator<Item = &'a [(DimensionHandle, Range<u64>)]>,
) -> PyResult<Vec<Py<PyAny>>> {
    let named = |(dimension, range): &(DimensionHandle, Range<u64>)| {
        Some((member.federate.model().dimension(*dimension).ok()?.name().to_owned(), range.clone()))
    };
    regions.map(|ranges| dict(py, ranges.iter().filter_map(named))).collect()
}

fn make<'py>(
    py: Python<'py>,
    member: &Member,
    event: &quartic_rti::Event,
) -> PyResult<Bound<'py, PyAny>> {
    use quartic_rti::Event::*;
    let name = |object| object_name(member, object);
    let names = |object, attributes: Box<[_]>| attribute_names(member, object, &attributes);
    let made = match event.clone() {
        Discover { class, name, producer, .. } => {
            let class = member.class_of_object(class).or_raise(py)?;
            instance!(py, Discover(name, class_name(&class), producer))
        }
        Reflect(update) => {
            let class = member.class_of_object(update.class()).or_raise(py)?;
            let values = update.values().map(|(attribute, bytes)| (attribute.raw(), bytes));
            let values = member.decode(py, &class, values)?.into_any().unbind();
            let regions = regions(py, member, update.regions())?;
            let name = name(update.object());
            message!(py, update, Reflect(name, class_name(&class), values, regions))
        }
        Receive(interaction) => {
            let class = member.class_of_interaction(interaction.class()).or_raise(py)?;
            let values = interaction.values().map(|(parameter, bytes)| (parameter.raw(), bytes));
            let values = member.decode(py, &class, values)?.into_any().unbind();
            let regions = regions(py, member, interaction.regions())?;
            let name = interaction.object().map(name);
            message!(py, interaction, Receive(name, class_name(&class), values, regions))
        }
        Remove(removal) => {
            member.federate.note_deletion(removal.object(), removal.retraction());
            message!(py, removal, Remove(name(removal.object())))
        }
        Retract(send) => {
            member.federate.note_retraction(send);
            instance!(py, Retract(send))
        }
        ProvideUpdate { object, attributes, tag, .. } => {
            instance!(py, ProvideUpdate(name(object), names(object, attributes), tag))
        }
        ReleaseRequested { object, attributes, tag, .. } => {
            instance!(py, ReleaseRequested(name(object), names(object, attributes), tag))
        }
        Offered { object, attributes, tag, .. } => {
            instance!(py, Offered(name(object), names(object, attributes), tag))
        }
        ConfirmationRequested { object, attributes, tag, .. } => {
            instance!(py, ConfirmationRequested(name(object), names(object, attributes), tag))
        }
        Acquired { object, attributes, tag, .. } => {
            instance!(py, Acquired(name(object), names(object, attributes), tag))
        }
        Unavailable { object, attributes, tag, .. } => {
            instance!(py, Unavailable(name(object), names(object, attributes), tag))
        }
        Scope { object, attributes, in_scope, .. } => {
            instance!(py, Scope(name(object), names(object, attributes), in_scope))
        }
        AttributeRelevance { object, attributes, relevant, rate, .. } => {
            let attributes = names(object, attributes);
            instance!(py, AttributeRelevance(name(object), attributes, relevant, rate))
        }
        ObjectClassRelevance { class, relevant, .. } => {
            let class = member.class_of_object(class).or_raise(py)?;
            instance!(py, ObjectClassRelevance(class_name(&class), relevant))
        }
        InteractionRelevance { class, relevant, .. } => {
            let class = member.class_of_interaction(class).or_raise(py)?;
            instance!(py, InteractionRelevance(class_name(&class), relevant))
        }
        Announce { label, tag, .. } => instance!(py, Announce(label, tag)),
        Synchronized { label, failed, .. } => instance!(py, Synchronized(label, failed.to_vec())),
        FederateLost { federate, name, reason, .. } => {
            instance!(py, FederateLost(federate, name, reason))
        }
        Restored { label, .. } => instance!(py, Restored(label)),
        InitiateSave { label, time, .. } => instance!(py, InitiateSave(label, time)),
        Saved { label, .. } => instance!(py, Saved(label)),
        NotSaved { label, reason, cause, .. } => instance!(py, NotSaved(label, reason, cause)),
        RestoreBegun { label, .. } => instance!(py, RestoreBegun(label)),
        InitiateRestore { label, federate, .. } => instance!(py, InitiateRestore(label, federate)),
        NotRestored { label, reason, cause, .. } => {
            instance!(py, NotRestored(label, reason, cause))
        }
        _ => py.import("quartic._events")?.call_method0("Event")?,
    };
    made.setattr(intern!(py, "_native"), Event(event.clone()))?;
    Ok(made)
}
