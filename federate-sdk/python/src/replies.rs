//! The SDK's results as Python's values.

use std::ops::Range;
use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyRange};
use quartic_rti::status::Status;
use quartic_rti::{
    Arrival, Bytes, FederateHandle, LogicalTime, ObjectHandle, Order, RegionHandle, ResignAction,
    RestoreFailure, RestoreStatus, RetractionHandle, SaveFailure, SaveStatus, TimeType,
    Transportation,
};
use serde_json::Value;

pub trait Reply: Send + 'static {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>>;
}

type Make = dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send;

/// A result that is made once the GIL is held again.
pub struct Deferred(Box<Make>);

impl Deferred {
    pub fn new(make: impl FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send + 'static) -> Self {
        Self(Box::new(make))
    }

    pub fn of(reply: impl Reply) -> Self {
        Self::new(|py| reply.make(py))
    }
}

macro_rules! replies {
    (|$value:ident, $py:ident| $($($type:ty),* => $made:expr;)*) => {$($(
        impl Reply for $type {
            fn make(self, $py: Python<'_>) -> PyResult<Py<PyAny>> {
                let $value = self;
                $made.into_py_any($py)
            }
        }
    )*)*};
}

replies! { |value, py|
    bool, u32, u64, f64, String => value;
    crate::federate::Federate, crate::rti::Federation, crate::rti::Rti => value;
    crate::objects::Owned, crate::objects::Table, crate::spacefom::Participant => value;
    Deferred => (value.0)(py)?;
    Arc<str> => *value;
    Bytes => PyBytes::new(py, &value);
    FederateHandle, ObjectHandle, RegionHandle => value.raw();
    TimeType => value.name();
    Arrival, Order, ResignAction, Transportation => format!("{value:?}");
    RestoreFailure, RestoreStatus, SaveFailure, SaveStatus => format!("{value:?}");
    Range<u64> => py.get_type::<PyRange>().call1((value.start, value.end))?;
    RetractionHandle => crate::events::retraction(py, value)?;
    Status => {
        let json = serde_json::to_value(value);
        json.map_err(|error| PyValueError::new_err(error.to_string()))?.make(py)?
    };
}

impl Reply for () {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        Ok(py.None())
    }
}

impl Reply for LogicalTime {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self {
            Self::Integer(time) => time.into_py_any(py),
            time => time.as_f64().into_py_any(py),
        }
    }
}

impl Reply for Value {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self {
            Self::Null => Ok(py.None()),
            Self::Bool(truth) => truth.make(py),
            Self::Number(number) => match number.as_i128() {
                Some(integer) => integer.into_py_any(py),
                None => number.as_f64().make(py),
            },
            Self::String(text) => text.make(py),
            Self::Array(elements) => elements.make(py),
            Self::Object(entries) => dict(py, entries),
        }
    }
}

pub fn dict<T: Reply>(
    py: Python<'_>,
    entries: impl IntoIterator<Item = (String, T)>,
) -> PyResult<Py<PyAny>> {
    let dict = PyDict::new(py);
    for (key, value) in entries {
        dict.set_item(key, value.make(py)?)?;
    }
    dict.into_py_any(py)
}

impl<T: Reply> Reply for Option<T> {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        self.map_or_else(|| Ok(py.None()), |value| value.make(py))
    }
}

impl<T: Reply> Reply for Vec<T> {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let elements: PyResult<Vec<_>> = self.into_iter().map(|one| one.make(py)).collect();
        PyList::new(py, elements?)?.into_py_any(py)
    }
}

impl<A: Reply, B: Reply> Reply for (A, B) {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        (self.0.make(py)?, self.1.make(py)?).into_py_any(py)
    }
}

impl<A: Reply, B: Reply, C: Reply> Reply for (A, B, C) {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        (self.0.make(py)?, self.1.make(py)?, self.2.make(py)?).into_py_any(py)
    }
}
