//! The SDK's errors and panics as the exceptions of `quartic.errors`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::prelude::*;
use quartic_rti::{Error, ErrorKind, Result};

pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let made = || {
        let class = py.import("quartic.errors")?.getattr(error.kind().to_string())?;
        class.call1((error.message(),))
    };
    made().map_or_else(|failure| failure, PyErr::from_value)
}

pub trait OrRaise<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.map_err(|error| exception(py, &error))
    }
}

/// A panic is a fault of Quartic's, which Python code can then catch as any other.
pub fn without_panic<T>(action: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(action)).map_err(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
        Error::new(ErrorKind::RTIinternalError, format!("Quartic has failed: {cause}"))
    })
}
