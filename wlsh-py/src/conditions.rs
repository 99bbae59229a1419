//! The conditions of `where`, as `_where.py` hands them over.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyList, PyString};
use wlsh::{Column, Condition, FieldError, Metric};

pub(crate) enum Tree {
    All(Vec<Tree>),
    Any(Vec<Tree>),
    Not(Box<Tree>),
    /// Of the field at this position, or of the column if there are no fields.
    Test(usize, Test),
}

pub(crate) enum Test {
    Exists,
    Within((Bound<f64>, Bound<f64>)),
    Numbers(Vec<f64>),
    Labels(Vec<PyBackedStr>),
}

impl<'py> FromPyObject<'_, 'py> for Tree {
    type Error = PyErr;

    fn extract(tree: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (operator, part, operands): (PyBackedStr, usize, pyo3::Bound<'py, PyList>) = tree.extract()?;
        let test = match &*operator {
            "$and" => return operands.extract().map(Self::All),
            "$or" => return operands.extract().map(Self::Any),
            "$not" => return Ok(Self::Not(Box::new(operands.get_item(0)?.extract()?))),
            "$exists" => Test::Exists,
            "$in" if operands.iter().any(|value| value.is_instance_of::<PyString>()) => {
                Test::Labels(operands.extract()?)
            }
            "$in" => Test::Numbers(operands.extract()?),
            other => Test::order(other, operands.get_item(0)?.extract()?)
                .ok_or_else(|| PyValueError::new_err(format!("there is no operator {other:?}")))?,
        };
        Ok(Self::Test(part, test))
    }
}

impl Tree {
    pub(crate) fn condition(&self, metric: &Metric) -> Result<Condition, FieldError> {
        let each =
            |trees: &[Self]| trees.iter().map(|tree| tree.condition(metric)).collect::<Result<Vec<_>, _>>();
        match self {
            Self::All(trees) => each(trees).map(Condition::all),
            Self::Any(trees) => each(trees).map(Condition::any),
            Self::Not(tree) => Ok(!tree.condition(metric)?),
            Self::Test(part, test) => test.condition(*part, metric),
        }
    }
}

impl Test {
    /// The comparison with `limit`, if `operator` is one.
    pub(crate) fn order(operator: &str, limit: f64) -> Option<Self> {
        Some(Self::Within(match operator {
            "$lt" => (Unbounded, Excluded(limit)),
            "$lte" => (Unbounded, Included(limit)),
            "$gt" => (Excluded(limit), Unbounded),
            "$gte" => (Included(limit), Unbounded),
            _ => return None,
        }))
    }

    fn condition(&self, part: usize, metric: &Metric) -> Result<Condition, FieldError> {
        let Some(fields) = metric.fields() else {
            return match self {
                Self::Exists => Ok(Condition::exists(part)),
                Self::Within(range) => Ok(Condition::within(part, *range)),
                Self::Numbers(values) => Ok(Condition::one_of(part, values.iter().copied())),
                Self::Labels(_) => Err(FieldError::NoFields),
            };
        };
        let name = fields.fields()[part].name();
        match self {
            Self::Exists => fields.exists(name),
            Self::Within(range) => fields.within(name, *range),
            Self::Numbers(values) => fields.one_of(name, &values[..]),
            Self::Labels(labels) => {
                fields.one_of(name, labels.iter().map(|label| Some(&**label)).collect::<Column>())
            }
        }
    }
}
