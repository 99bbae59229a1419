//! `where`, as the library's parser sees Python's objects.

use std::collections::HashMap;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyMapping, PyString, PyTuple};
use wlsh::internal::Document;
use wlsh::{CollectionError, Condition, Datum, Filter, Snapshot, Warning};
use wlsh_values::Series;

use crate::column::{Column, objects};
use crate::convert::{quoted, raise_for_collection};

/// One filter for all queries, or one for each.
#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Where {
    /// Queries often share a few.
    filters: Vec<Filter>,
    /// If there is one for each query, its place among those.
    places: Option<Vec<usize>>,
}

#[pymethods]
impl Where {
    #[new]
    fn new(given: Bound<'_, PyAny>) -> PyResult<Self> {
        let Some(rows) = Part(given.clone()).items().map_err(raise_for_collection)? else {
            return Ok(Self { filters: vec![read(given, "where")?], places: None });
        };
        let (mut filters, mut places, mut seen) = (Vec::new(), Vec::new(), HashMap::new());
        for (row, Part(dict)) in rows.iter().enumerate() {
            places.push(*seen.entry(dict.as_ptr()).or_insert(filters.len()));
            if places[row] == filters.len() {
                filters.push(if dict.is_none() {
                    Filter::all([])
                } else {
                    read(dict.clone(), &format!("where[{row}]"))?
                });
            }
        }
        Ok(Self { filters, places: Some(places) })
    }
}

/// The filter in a `dict`, which errors call `name`.
pub(crate) fn read(dict: Bound<'_, PyAny>, name: &str) -> PyResult<Filter> {
    Filter::read(Part(dict), name).map_err(raise_for_collection)
}

impl Where {
    /// One condition for all of so many `queries`, or one for each.
    pub(crate) fn conditions(
        &self,
        snapshot: &Snapshot,
        queries: usize,
        warnings: &mut Vec<Warning>,
    ) -> PyResult<Vec<Condition>> {
        let conditions = self.filters.iter().map(|filter| snapshot.condition(filter, warnings));
        let conditions = conditions.collect::<Result<Vec<_>, _>>().map_err(raise_for_collection)?;
        match &self.places {
            None => Ok(conditions),
            Some(places) if places.len() == queries => {
                Ok(places.iter().map(|&place| conditions[place].clone()).collect())
            }
            Some(places) => Err(PyValueError::new_err(format!(
                "where is a list of {}, but must be one dict, or have one for each of the {queries} queries; to join \
                 conditions, use '$and' or '$or'",
                places.len()
            ))),
        }
    }
}

/// What the values in a `where` are called in errors.
const VALUES: &str = "the values in where";

struct Part<'py>(Bound<'py, PyAny>);

/// Whether Python has nothing to convert in it.
fn is_plain(value: &Bound<'_, PyAny>) -> bool {
    value.is_exact_instance_of::<PyString>()
        || value.is_instance_of::<PyFloat>()
        || value.is_instance_of::<PyInt>()
}

fn series_of(plain: &Bound<'_, PyList>) -> PyResult<Option<Series>> {
    Ok(Some(objects::values(plain, VALUES)?.into_iter().collect()))
}

impl Part<'_> {
    /// The values of any other library's scalar, or of its collection if there `are_several`.
    fn converted(&self, are_several: bool) -> PyResult<Option<Series>> {
        static OPERAND: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let column =
            OPERAND.import(self.0.py(), "wlsh._cells", "operand")?.call1((&self.0, are_several, VALUES))?;
        Ok(column.extract::<Option<Bound<'_, Column>>>()?.map(|column| column.get().series.clone()))
    }
}

fn carried<T>(result: PyResult<T>) -> Result<T, CollectionError> {
    result.map_err(|error| CollectionError::Document(error.into()))
}

impl Document for Part<'_> {
    fn entries(&self) -> Result<Option<Vec<(String, Self)>>, CollectionError> {
        let entry = |(key, value): (Bound<'_, PyAny>, _)| {
            Ok((key.str()?.to_string_lossy().into_owned(), Self(value)))
        };
        if let Ok(dict) = self.0.cast_exact::<PyDict>() {
            return carried(dict.iter().map(entry).collect()).map(Some);
        }
        let Some(mapping) = (!is_plain(&self.0)).then(|| self.0.cast::<PyMapping>().ok()).flatten() else {
            return Ok(None);
        };
        carried(mapping.items().and_then(|items| items.iter().map(|item| entry(item.extract()?)).collect()))
            .map(Some)
    }

    fn items(&self) -> Result<Option<Vec<Self>>, CollectionError> {
        let list = self.0.cast::<PyList>().map(|list| list.iter().map(Self).collect());
        Ok(list.or_else(|_| self.0.cast::<PyTuple>().map(|tuple| tuple.iter().map(Self).collect())).ok())
    }

    fn truth(&self) -> Option<bool> {
        self.0.extract().ok()
    }

    fn value(&self) -> Result<Option<Series>, CollectionError> {
        let list = is_plain(&self.0).then(|| PyList::new(self.0.py(), [&self.0]));
        carried(list.map_or_else(|| self.converted(false), |list| series_of(&list?)))
    }

    fn values(&self) -> Result<Option<Series>, CollectionError> {
        let list = self.0.cast_exact::<PyList>().ok().filter(|list| list.iter().all(|item| is_plain(&item)));
        carried(list.map_or_else(|| self.converted(true), series_of))
    }

    fn datum(&self) -> Result<Datum, CollectionError> {
        carried(crate::datum::datum(&self.0))
    }

    fn shown(&self) -> String {
        format!("{:?}", self.0)
    }

    fn quoted(&self, key: &str) -> String {
        quoted(self.0.py(), key)
    }
}
