//! Python's objects, as values of Arrow's types.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyString, PyType};
use wlsh::f16;
use wlsh_values::{Cause, Value};

pub(crate) fn values(objects: &Bound<'_, PyList>, what: &str) -> PyResult<Vec<Value>> {
    let text = objects.iter().filter_map(|object| object.cast::<PyString>().ok()?.len().ok()).sum();
    wlsh_values::require_room_for(objects.len(), text)
        .map_err(|error| super::raise(objects.py(), error.into(), what))?;
    let value = |(row, object): (usize, Bound<'_, PyAny>)| {
        value(&object)?.ok_or_else(|| {
            PyTypeError::new_err(format!(
                "{what} must be single values such as text or numbers, but some are collections, as item {row} is"
            ))
        })
    };
    objects.iter().enumerate().map(value).collect()
}

/// Whether `$object` is of a class that is imported once.
macro_rules! is {
    ($object:expr, $module:literal, $name:literal) => {{
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        $object.is_instance(CLASS.import($object.py(), $module, $name)?)?
    }};
}

/// None for a collection. An object of no known class stands for its text, if it has one of its own.
fn value(object: &Bound<'_, PyAny>) -> PyResult<Option<Value>> {
    let text = || Ok::<_, PyErr>(object.str()?.to_str()?.to_owned());
    let class = || Ok::<_, PyErr>(object.get_type().name()?.to_str()?.to_owned());
    Ok(Some(if let Ok(text) = object.cast_exact::<PyString>() {
        Value::Text(text.to_str()?.into())
    } else if object.is_none() {
        Value::Missing
    } else if let Ok(number) = object.cast_exact::<PyFloat>() {
        Value::Double(number.value())
    } else if let Ok(truth) = object.cast::<PyBool>() {
        Value::Truth(truth.is_true())
    } else if object.is_exact_instance_of::<PyInt>() {
        object.extract().map(Value::Integer).or_else(|_| text().map(|digits| Value::decimal(&digits)))?
    } else if is!(object, "enum", "Enum") {
        let own = object.getattr("value")?;
        match value(&own)? {
            Some(value) if object.eq(&own)? || own.is_instance_of::<PyString>() => value.respelt(text()?),
            // The number that `auto` gives a member says nothing.
            _ => Value::Text(text()?.into()).respelt(own.str()?.to_str()?.into()),
        }
    } else if let Ok(text) = object.cast::<PyString>() {
        Value::Text(text.to_str()?.into())
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        Value::bytes(bytes.as_bytes())
    } else if is!(object, "numpy", "generic") {
        return numpy_scalar(object);
    } else if matches!(&*class()?, "NAType" | "NaTType" | "MaskedConstant") {
        Value::Missing
    } else if is!(object, "datetime", "date") {
        time(object)?
    } else if is!(object, "datetime", "time") {
        time(object)?.into_clock().respelt(text()?)
    } else if is!(object, "datetime", "timedelta") {
        let count = |unit: &str| object.getattr_opt(unit)?.map_or(Ok(0), |count| count.extract::<i128>());
        let seconds = count("days")? * 86_400 + count("seconds")?;
        Value::Time((seconds * 1_000_000 + count("microseconds")?) * 1000 + count("nanoseconds")?)
    } else if class()? == "Period" {
        let frequency: String = object.getattr("freqstr")?.extract()?;
        Value::period(object.getattr("ordinal")?.extract()?, &frequency).map_err(raise)?.respelt(text()?)
    } else if is!(object, "decimal", "Decimal") {
        Value::decimal(&text()?)
    } else if is!(object, "numbers", "Integral") {
        return value(&object.call_method0("__int__")?);
    } else if is!(object, "numbers", "Real") {
        Value::Double(object.extract()?).respelt(text()?)
    } else if object.hasattr("as_py")? {
        return value(&object.call_method0("as_py")?);
    } else if object.hash().is_ok() {
        let text = text()?;
        if text.starts_with('<') && text.contains(" at 0x") {
            return Err(PyTypeError::new_err(format!(
                "a value of the type {} is neither text nor a number; convert it first",
                class()?
            )));
        }
        Value::Text(text.into())
    } else {
        return Ok(None);
    }))
}

fn numpy_scalar(object: &Bound<'_, PyAny>) -> PyResult<Option<Value>> {
    let dtype: String = object.getattr("dtype")?.getattr("str")?.extract()?;
    Ok(Some(match &dtype[1..] {
        "f2" => Value::Half(f16::from_f64(object.extract()?)),
        "f4" => Value::Single(object.extract()?),
        float if float.starts_with('f') => Value::Double(object.extract()?),
        time if time.starts_with(['M', 'm']) => {
            Value::numpy_time(object.call_method1("astype", ("i8",))?.extract()?, time).map_err(raise)?
        }
        _ => return value(&object.call_method0("item")?),
    }))
}

/// Its own text has every digit, and the offset of its zone. A time with no zone is taken as UTC.
fn time(object: &Bound<'_, PyAny>) -> PyResult<Value> {
    let text: String = object.call_method0("isoformat")?.extract()?;
    Value::time(&text).ok_or_else(|| PyValueError::new_err(format!("the time {text} is out of range")))
}

fn raise(cause: Cause) -> PyErr {
    PyTypeError::new_err(format!("cannot use a value: {cause}"))
}
