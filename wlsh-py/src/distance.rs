//! A Python function as the distance of a field.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFrozenSet, PySet};
use wlsh::{Datum, Distance, Fault, Field, Metric};

use crate::convert::raise;
use crate::datum::object;
use crate::fields::raise_for_field;

pub(crate) struct Function(pub(crate) Py<PyAny>);

impl Distance for Function {
    type Value = Datum;
    type Summary = ();

    fn name(&self) -> String {
        String::new()
    }

    /// The field's option says it, so that the file keeps it.
    fn least(&self, _query: &Datum) -> f64 {
        f64::NEG_INFINITY
    }

    fn distance(&self, query: &Datum, value: &Datum, cutoff: f64) -> f64 {
        let distances = self.distances(query, vec![value.clone()], &[cutoff]);
        distances.ok().and_then(|distances| distances.first().copied()).unwrap_or(f64::NAN)
    }

    fn distances(&self, query: &Datum, values: Vec<Datum>, _cutoffs: &[f64]) -> Result<Vec<f64>, Fault> {
        Python::attach(|py| {
            let result =
                self.0.bind(py).call1((object(py, query.clone())?, object(py, Datum::List(values))?))?;
            let fault = || {
                format!(
                    "it gets a list of values and must return a number for each, but returned {:.60}",
                    format!("{result:?}")
                )
            };
            let items = result.try_iter().ok().filter(|_| !has_no_order(&result)).ok_or_else(fault)?;
            items.map(|item| Ok(item?.extract().map_err(|_| fault())?)).collect()
        })
    }
}

fn has_no_order(result: &Bound<'_, PyAny>) -> bool {
    result.is_instance_of::<PyDict>()
        || result.is_instance_of::<PySet>()
        || result.is_instance_of::<PyFrozenSet>()
}

/// The functions that a file is opened with, by the names of their fields.
#[derive(FromPyObject)]
pub(crate) struct Distances(BTreeMap<String, Py<PyAny>>);

impl Distances {
    pub(crate) fn fields(self) -> Vec<Field> {
        self.0.into_iter().map(|(name, function)| Field::custom(name, Function(function))).collect()
    }

    /// The index that `open` gives, which is given a metric if the file's name for that is not enough.
    pub(crate) fn open(
        self,
        open: impl Fn(Option<Metric>) -> wlsh::Result<wlsh::Index>,
    ) -> PyResult<wlsh::Index> {
        open(None).or_else(|error| {
            open(Some(Metric::lacked_by(error, &self.fields()).map_err(raise_for_field)?)).map_err(raise)
        })
    }
}
