//! The native part of the Python package. `python/wlsh` brings arguments into the few forms taken here.

mod build;
mod collection;
mod column;
mod conditions;
mod convert;
mod datum;
mod distance;
mod fields;
mod fit;
mod ids;
mod index;
mod lists;
mod parquet;
mod plan;
mod search;
mod shared;
mod single;
mod work;

use pyo3::prelude::*;

// Only the GIL keeps a fork from coming while one of the module's locks is held.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<build::Batches>()?;
    module.add_class::<collection::Collection>()?;
    module.add_class::<collection::Matches>()?;
    module.add_class::<column::Column>()?;
    module.add_function(wrap_pyfunction!(column::field_for, module)?)?;
    module.add_function(wrap_pyfunction!(column::latitude_among, module)?)?;
    module.add_function(wrap_pyfunction!(fields::check_options, module)?)?;
    module.add_function(wrap_pyfunction!(fields::doubt_of_seconds, module)?)?;
    module.add_function(wrap_pyfunction!(fields::has_words, module)?)?;
    module.add_function(wrap_pyfunction!(fields::matched, module)?)?;
    module.add_function(wrap_pyfunction!(fields::takes, module)?)?;
    module.add_function(wrap_pyfunction!(fit::bare_terms, module)?)?;
    module.add_function(wrap_pyfunction!(fit::fit_to_shards, module)?)?;
    module.add_function(wrap_pyfunction!(fit::fit_weights, module)?)?;
    module.add_function(wrap_pyfunction!(fit::spreads, module)?)?;
    module.add_function(wrap_pyfunction!(fit::spreads_of_points, module)?)?;
    module.add_class::<conditions::Where>()?;
    module.add_function(wrap_pyfunction!(convert::sources, module)?)?;
    module.add_class::<index::Index>()?;
    module.add_class::<plan::Plan>()?;
    module.add_class::<search::Answers>()?;
    module.add_class::<search::Request>()?;
    module.add_function(wrap_pyfunction!(convert::available_memory, module)?)?;
    module.add_function(wrap_pyfunction!(parquet::parquet_parts, module)?)?;
    module.add_function(wrap_pyfunction!(parquet::read_parquet, module)?)?;
    module.add_function(wrap_pyfunction!(parquet::read_parquet_columns, module)?)?;
    module.add_function(wrap_pyfunction!(convert::field_weights, module)?)
}
