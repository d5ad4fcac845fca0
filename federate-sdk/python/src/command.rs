//! What the package takes from the `quartic` command.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use pyo3::exceptions::{PyFileNotFoundError, PyValueError};
use pyo3::prelude::*;
use quartic_cli::Cell;

use crate::replies::{Reply, dict};

/// Runs the command to its end, and returns its exit code. The first argument is its own path.
#[pyfunction]
pub fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let outcome = py.detach(|| quartic_cli::main_in_interpreter(arguments));
    (0..=u8::MAX).find(|&code| ExitCode::from(code) == outcome).unwrap_or(1)
}

impl Reply for Cell {
    fn make(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self {
            Self::Json(value) => value.make(py),
            Self::Number(text) => match text.parse::<i128>() {
                Ok(integer) => Ok(integer.into_pyobject(py)?.into_any().unbind()),
                Err(_) => text.parse::<f64>()?.make(py),
            },
        }
    }
}

#[pyfunction]
pub fn read_recording(py: Python<'_>, file: PathBuf, class_name: &str) -> PyResult<Py<PyAny>> {
    let columns = py.detach(|| quartic_cli::read_columns(&file, class_name));
    let columns = columns.map_err(|error| match file.exists() {
        true => PyValueError::new_err(format!("{error:#}")),
        false => PyFileNotFoundError::new_err(format!("{error:#}")),
    })?;
    dict(py, columns)
}
