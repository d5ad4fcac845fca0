//! Python's values as the model's codec reads and makes them.

use std::borrow::Cow;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::sync::PyOnceLock;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMemoryView, PyRange, PySlice,
    PyString, PyTuple,
};
use pyo3::{IntoPyObjectExt, intern};
use quartic_rti::encoding::untyped::{Builder, Number, Numeric, Scalar, Source, same_name};

/// A buffer is copied in parts that stay in the cache while their bytes are put in order.
const PART_BYTES: usize = 1 << 16;

/// What a value is, briefly, for a message.
pub fn describe(value: &Bound<'_, PyAny>) -> String {
    let class = value.get_type().name().map_or_else(|_| "value".into(), |name| name.to_string());
    match value.len() {
        Ok(length) if !value.is_instance_of::<PyString>() && length > 4 => {
            format!("a {class} of {length}")
        }
        _ => value.repr().map_or(class, |text| text.to_string().chars().take(60).collect()),
    }
}

/// A mapping's or a dataclass's entries.
pub fn entries<'py>(value: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyDict>>> {
    static VALUES_OF: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    if let Ok(dict) = value.cast::<PyDict>() {
        return Ok(Some(dict.clone()));
    }
    let entries = VALUES_OF.import(value.py(), "quartic._classes", "values_of")?.call1((value,))?;
    Ok(entries.cast_into().ok())
}

pub struct Given<'py>(pub Bound<'py, PyAny>);

impl<'py> Given<'py> {
    /// The value of a member of an `Enum`, or else this.
    fn plain(&self) -> Bound<'py, PyAny> {
        self.0.getattr(intern!(self.0.py(), "_value_")).unwrap_or_else(|_| self.0.clone())
    }

    /// A view of one dimension whose elements are of exactly this type.
    fn view(&self, element: Scalar) -> PyResult<Option<Bound<'py, PyMemoryView>>> {
        let view = PyMemoryView::from(&self.0)?;
        let format: String = view.getattr("format")?.extract()?;
        let letters = match element.number {
            Number::Float => "fd",
            Number::Signed => "bhilq",
            Number::Unsigned => "BHILQ",
        };
        let fits = format.len() == 1
            && letters.contains(&format)
            && view.getattr("itemsize")?.extract::<usize>()? == element.bytes
            && view.getattr("ndim")?.extract::<usize>()? == 1;
        Ok(fits.then_some(view))
    }

    /// numpy would drop the imaginary part of a complex number, and the mask of an array.
    fn would_lose_a_part(&self) -> bool {
        let name = self.0.get_type().name().map(|name| name.to_string()).unwrap_or_default();
        name.starts_with("complex") || name.starts_with("Masked")
    }

    fn is_list(&self) -> bool {
        self.0.is_instance_of::<PyList>() || self.0.is_instance_of::<PyTuple>()
    }
}

impl Source for Given<'_> {
    const LIST: &'static str = "a list";
    const RECORD: &'static str = "a dict or a dataclass";

    fn float(&self) -> Option<f64> {
        // An array of one element would pass for that element.
        let is_number = self.0.is_instance_of::<PyFloat>()
            || self.0.is_exact_instance_of::<PyInt>()
            || (self.truth().is_none() && self.0.len().is_err() && !self.would_lose_a_part());
        is_number.then(|| self.0.extract().ok())?
    }

    fn integer(&self) -> Option<i128> {
        let integer = self.0.extract().or_else(|_| self.plain().extract()).ok();
        integer.filter(|_| !self.0.is_instance_of::<PyBool>())
    }

    fn truth(&self) -> Option<bool> {
        self.0.extract().ok()
    }

    fn text(&self) -> Option<Cow<'_, str>> {
        match self.0.cast::<PyString>() {
            Ok(text) => text.to_cow().ok(),
            Err(_) => self.plain().extract().ok().map(Cow::Owned),
        }
    }

    fn symbol(&self) -> Option<String> {
        let is_plain = self.0.is_exact_instance_of::<PyString>();
        let member = Some(&self.0).filter(|_| !is_plain)?;
        member.getattr(intern!(self.0.py(), "_name_")).ok()?.extract().ok()
    }

    fn elements(&self) -> Option<Vec<Self>> {
        // Buffers, as numpy's arrays are, have this method. A set or a dict has no order to go by.
        let list = match self.is_list() || self.0.is_instance_of::<PyRange>() {
            true => self.0.clone(),
            false => self.0.call_method0("tolist").ok()?,
        };
        list.try_iter().ok()?.map(|element| element.ok().map(Self)).collect()
    }

    fn packed(
        &self,
        element: Scalar,
    ) -> Option<(usize, impl Iterator<Item = Option<impl AsRef<[u8]>>>)> {
        if self.is_list() || self.would_lose_a_part() {
            return None;
        }
        let view = self.view(element).ok()??;
        let length = view.len().ok()?;
        let step = PART_BYTES / element.bytes;
        let part = move |start: usize| {
            let slice = PySlice::new(view.py(), start as isize, (start + step) as isize, 1);
            let bytes = view.get_item(slice).ok()?.call_method0("tobytes").ok()?;
            bytes.extract::<PyBackedBytes>().ok()
        };
        Some((length, (0..length).step_by(step).map(part)))
    }

    fn record(&self) -> Option<(Self, usize)> {
        let dict = entries(&self.0).ok()??;
        let length = dict.len();
        Some((Self(dict.into_any()), length))
    }

    fn entry(&self, name: &str) -> Option<Self> {
        let dict = self.0.cast::<PyDict>().ok()?;
        let is_alike = |key: &Bound<'_, PyAny>| {
            key.cast::<PyString>().is_ok_and(|key| same_name(&key.to_string_lossy(), name))
        };
        let alike = || dict.iter().find(|(key, _)| is_alike(key)).map(|(_, value)| value);
        dict.get_item(name).ok()?.or_else(alike).map(Self)
    }

    fn keys(&self) -> Vec<String> {
        self.0.try_iter().into_iter().flatten().flatten().map(|key| key.to_string()).collect()
    }

    fn describe(&self) -> String {
        describe(&self.0)
    }
}

#[derive(Clone, Copy)]
pub struct Maker<'py> {
    pub py: Python<'py>,
    pub uses_numpy: bool,
}

impl<'py> Maker<'py> {
    fn numpy_array(self, element: Scalar, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
        static FROM_BUFFER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let buffer = PyByteArray::new_with(self.py, bytes.len(), |buffer| {
            buffer.copy_from_slice(bytes);
            element.swap_unless_native(buffer);
            Ok(())
        })?;
        let letter = match element.number {
            Number::Float => 'f',
            Number::Signed => 'i',
            Number::Unsigned => 'u',
        };
        let data_type = format!("{letter}{}", element.bytes);
        FROM_BUFFER.import(self.py, "numpy", "frombuffer")?.call1((buffer, data_type))
    }
}

impl<'py> Builder for Maker<'py> {
    type Value = PyResult<Bound<'py, PyAny>>;

    const TAKES_PACKED: bool = true;

    fn number(&self, number: Numeric) -> Self::Value {
        match number {
            Numeric::Integer(integer) => match i64::try_from(integer) {
                Ok(small) => small.into_bound_py_any(self.py),
                Err(_) => (integer as u64).into_bound_py_any(self.py),
            },
            Numeric::Single(float) => float.into_bound_py_any(self.py),
            Numeric::Double(float) => float.into_bound_py_any(self.py),
        }
    }

    fn truth(&self, truth: bool) -> Self::Value {
        truth.into_bound_py_any(self.py)
    }

    fn text(&self, text: &str) -> Self::Value {
        text.into_bound_py_any(self.py)
    }

    fn nothing(&self) -> Self::Value {
        self.list(Vec::new())
    }

    fn list(&self, elements: Vec<Self::Value>) -> Self::Value {
        elements.into_iter().collect::<PyResult<Vec<_>>>()?.into_bound_py_any(self.py)
    }

    fn record(&self, fields: Vec<(&str, Self::Value)>) -> Self::Value {
        let dict = PyDict::new(self.py);
        fields.into_iter().try_for_each(|(name, value)| dict.set_item(name, value?))?;
        Ok(dict.into_any())
    }

    fn packed(&self, element: Scalar, bytes: &[u8]) -> Self::Value {
        if element.is_octet() {
            Ok(PyBytes::new(self.py, bytes).into_any())
        } else if self.uses_numpy {
            self.numpy_array(element, bytes)
        } else {
            self.list(element.unpack(bytes).map(|number| self.number(number)).collect())
        }
    }
}
