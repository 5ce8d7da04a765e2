//! Properties, to and from Python's values.

use std::collections::BTreeMap;

use pathcomb::{Properties, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyList, PyString, PyTuple};

/// As for JSON files. It also ends the walk of a list that holds itself.
const NESTING: usize = 100;

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Bool(value) => value.into_bound_py_any(py),
        Value::Int(value) => value.into_bound_py_any(py),
        Value::Float(value) => value.into_bound_py_any(py),
        Value::String(value) => value.into_bound_py_any(py),
        Value::List(items) => {
            let items = items.iter().map(|item| to_python(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Map(map) => Ok(to_dict(py, map.iter().map(|(key, v)| (&**key, v)))?.into_any()),
        _ => Ok(py.None().into_bound(py)),
    }
}

pub fn to_dict<'py, 'a>(
    py: Python<'py>,
    entries: impl IntoIterator<Item = (&'a str, &'a Value)>,
) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    for (key, value) in entries {
        dict.set_item(key, to_python(py, value)?)?;
    }
    Ok(dict)
}

/// `None` for an object that no property can be.
pub fn from_python(object: &Bound<'_, PyAny>) -> Option<Value> {
    nested(object, NESTING)
}

fn nested(object: &Bound<'_, PyAny>, room: usize) -> Option<Value> {
    let room = room.checked_sub(1)?;
    if object.is_none() {
        Some(Value::Null)
    } else if let Ok(text) = object.cast::<PyString>() {
        Some(Value::String(text.to_str().ok()?.into()))
    } else if let Ok(number) = object.cast::<PyFloat>() {
        Some(Value::Float(number.value()))
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        let items = object.try_iter().ok()?.map(|item| nested(&item.ok()?, room));
        items.collect::<Option<_>>().map(Value::List)
    } else if let Ok(dict) = object.cast::<PyDict>() {
        // A copy, since converting a value may run code that changes the original.
        let entries = dict.copy().ok()?.into_iter();
        let entries = entries.map(|(key, v)| Some((key.extract().ok()?, nested(&v, room)?)));
        entries.collect::<Option<BTreeMap<_, _>>>().map(Value::Map)
    } else if let Ok(flag) = object.extract() {
        Some(Value::Bool(flag))
    } else if object.hasattr("__index__").ok()? {
        object.extract().ok().map(Value::Int)
    } else {
        object.extract().ok().map(Value::Float)
    }
}

/// The entries that have a text key and a value that a property can be.
pub fn properties(dict: &Bound<'_, PyDict>) -> PyResult<Properties> {
    let entry = |(key, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
        Some((key.extract::<String>().ok()?, from_python(&value).filter(is_present)?))
    };
    Ok(dict.copy()?.into_iter().filter_map(entry).collect())
}

/// Tables write a missing value as null or as NaN.
pub fn is_present(value: &Value) -> bool {
    !matches!(value, Value::Null) && !value.as_float().is_some_and(f64::is_nan)
}
