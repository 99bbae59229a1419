//! Arrow's C stream interface, through which polars, pandas and PyArrow share a column.

use arrow_array::RecordBatchReader;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_schema::ArrowError;
use pyo3::exceptions::PyNotImplementedError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use wlsh_values::{Fault, Series};

/// The first column of `stream`. Raises `NotImplementedError` if its type is the library's own and not Arrow's.
pub(super) fn read(stream: &Bound<'_, PyCapsule>) -> PyResult<Result<Series, Fault>> {
    let foreign = |error: ArrowError| PyNotImplementedError::new_err(error.to_string());
    let pointer = stream.pointer_checked(Some(c"arrow_array_stream"))?;
    #[allow(unsafe_code)]
    // SAFETY: a capsule of that name holds an `ArrowArrayStream`. It is moved out, which leaves a released one behind.
    let batches = unsafe { RecordBatchStreamReader::from_raw(pointer.as_ptr().cast()) }.map_err(foreign)?;
    let (schema, mut series) = (batches.schema(), Series::default());
    let Some(field) = schema.fields().first() else { return Ok(Ok(series)) };
    // A stream of no batches still has a type.
    let mut appended = series.append(field, &arrow_array::new_empty_array(field.data_type()));
    for batch in batches {
        let batch = batch.map_err(foreign)?;
        appended = appended.and_then(|()| series.append(field, batch.column(0)));
    }
    Ok(appended.map(|()| series))
}
