//! Checks for memory before something large is made for Python, which the index's own checks do not cover.

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// The bytes that this process may still take, if the system will say.
#[pyfunction]
pub(crate) fn available_memory() -> Option<u64> {
    wlsh::available_memory()
}

/// Raises `MemoryError` unless so many `bytes` can be had for `what`. Asking the allocator is quick enough for
/// every call.
pub(crate) fn require_room(what: &str, bytes: usize) -> PyResult<()> {
    wlsh_values::require_room(bytes).map_err(|_| {
        PyMemoryError::new_err(format!(
            "{what} need {:.1} MB, which do not fit in memory",
            bytes as f64 / 1e6
        ))
    })
}
