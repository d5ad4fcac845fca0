//! Python's arguments as the SDK's types. A refusal names the argument.

use std::ops::Range;
use std::path::PathBuf;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyFloat, PyMapping, PyRange, PyString};
use pyo3::types::{PyRangeMethods, PyTuple};
use quartic_rti::{
    Bytes, FederateHandle, LogicalTime, ObjectHandle, Order, RegionHandle, ResignAction,
    RetractionHandle, Switch, TimeType, Transportation,
};
use serde::Deserialize;
use serde::de::value::{self, StrDeserializer};

use crate::values::describe;

pub trait Argument: Sized {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self>;
}

pub fn argument<T: Argument>(name: &str, value: &Bound<'_, PyAny>) -> PyResult<T> {
    T::read(value).map_err(|error| {
        let py = value.py();
        let message = format!("{name}: {}", error.value(py));
        if error.is_instance_of::<PyTypeError>(py) {
            PyTypeError::new_err(message)
        } else if error.is_instance_of::<PyValueError>(py) {
            PyValueError::new_err(message)
        } else {
            error
        }
    })
}

/// An attribute of one of the package's objects.
pub fn setting<T: Argument>(settings: &Bound<'_, PyAny>, name: &str) -> PyResult<T> {
    argument(name, &settings.getattr(name)?)
}

fn needs(wanted: &str, value: &Bound<'_, PyAny>) -> PyErr {
    PyTypeError::new_err(format!("{wanted} is needed, not {}", describe(value)))
}

macro_rules! plain {
    ($($type:ty: $wanted:literal),*) => {$(
        impl Argument for $type {
            fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
                value.extract().map_err(|_| needs($wanted, value))
            }
        }
    )*};
}

plain! {
    String: "a string", PathBuf: "a path", bool: "True or False", f64: "a number",
    i64: "an integer of 64 bits", usize: "a length", u32: "a handle", u64: "a whole number from 0"
}

macro_rules! handles {
    ($($type:ty),*) => {$(
        impl Argument for $type {
            fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
                Argument::read(value).map(Self::from_raw)
            }
        }
    )*};
}

handles!(FederateHandle, ObjectHandle, RegionHandle);

macro_rules! by_name {
    ($($type:ty),*) => {$(
        impl Argument for $type {
            fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
                Self::deserialize(StrDeserializer::<value::Error>::new(&String::read(value)?))
                    .map_err(|error| PyValueError::new_err(error.to_string()))
            }
        }
    )*};
}

by_name!(Order, ResignAction, Switch, TimeType, Transportation);

impl Argument for LogicalTime {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyBool>() {
            return Err(needs("a number", value));
        }
        if !value.is_instance_of::<PyFloat>()
            && let Ok(integer) = value.extract()
        {
            return Ok(Self::Integer(integer));
        }
        f64::read(value).map(Self::from)
    }
}

/// A tag.
impl Argument for Bytes {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(bytes) = value.cast::<PyBytes>() {
            Ok(Self::copy_from_slice(bytes.as_bytes()))
        } else if let Ok(bytes) = value.cast::<PyByteArray>() {
            Ok(bytes.to_vec().into())
        } else {
            String::read(value).map(Self::from).map_err(|_| needs("bytes or a string", value))
        }
    }
}

impl Argument for RetractionHandle {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (sender, serial, time) =
            Argument::read(value).map_err(|_| needs("a Retraction", value))?;
        Ok(Self::new(sender, serial, time))
    }
}

impl Argument for Range<u64> {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        let range = value.cast::<PyRange>().map_err(|_| needs("a range", value))?;
        if range.step()? != 1 {
            return Err(needs("a range with a step of 1", value));
        }
        Ok(u64::read(&value.getattr("start")?)?..u64::read(&value.getattr("stop")?)?)
    }
}

impl<T: Argument> Argument for Option<T> {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        if value.is_none() { Ok(None) } else { T::read(value).map(Some) }
    }
}

impl<T: Argument> Argument for Vec<T> {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        // A string would pass for a list of its letters.
        let elements = value.try_iter().ok().filter(|_| !value.is_instance_of::<PyString>());
        elements.ok_or_else(|| needs("a list", value))?.map(|element| T::read(&element?)).collect()
    }
}

/// The items of a dict.
pub struct ByName<T>(pub Vec<(String, T)>);

impl<T: Argument> Argument for ByName<T> {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mapping = value.cast::<PyMapping>().map_err(|_| needs("a dict", value))?;
        Argument::read(mapping.items()?.as_any()).map(Self)
    }
}

macro_rules! tuples {
    ($(($($type:ident $position:literal),*))*) => {$(
        impl<$($type: Argument),*> Argument for ($($type,)*) {
            fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
                let tuple = value.cast::<PyTuple>()?;
                Ok(($($type::read(&tuple.get_item($position)?)?,)*))
            }
        }
    )*};
}

tuples!((A 0, B 1)(A 0, B 1, C 2)(A 0, B 1, C 2, D 3));

/// A class, and some of its members with whether each is optional. `None` leaves it open.
pub struct Selection {
    pub name: String,
    pub is_object: Option<bool>,
    pub members: Option<Vec<(String, bool)>>,
}

impl Argument for Selection {
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (name, is_object, members) = Argument::read(value)?;
        Ok(Self { name, is_object, members })
    }
}
