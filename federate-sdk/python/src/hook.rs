//! A Python object as the SDK's save hook. The SDK calls it inside a wait, on the waiting thread.

use std::cell::RefCell;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use quartic_rti::{Bytes, SaveHook};

thread_local! {
    /// What the call that ran the hook is to raise.
    static EXCEPTION: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// The package's `PickledState`.
pub struct Hook(pub Py<PyAny>);

impl SaveHook for Hook {
    type State = Bytes;

    fn save(&mut self, label: &str) -> Result<Bytes, Box<dyn std::error::Error>> {
        Python::attach(|py| {
            let pickled = self.0.bind(py).call_method1("save", (label,));
            let bytes = pickled.and_then(|it| Ok(Bytes::copy_from_slice(it.extract()?)));
            bytes.map_err(|error| {
                let cause = error.to_string();
                // Ctrl-C must not end as a failed save and nothing more.
                if !error.is_instance_of::<PyException>(py) {
                    EXCEPTION.set(Some(error));
                }
                cause.into()
            })
        })
    }

    fn restore(&mut self, label: &str, state: Bytes) {
        Python::attach(|py| {
            let outcome = self.0.call_method1(py, "restore", (label, PyBytes::new(py, &state)));
            EXCEPTION.set(outcome.err());
        });
    }
}

pub fn take_exception() -> PyResult<()> {
    EXCEPTION.take().map_or(Ok(()), Err)
}
