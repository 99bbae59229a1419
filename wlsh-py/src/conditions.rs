//! The conditions of `where`, as `_where.py` hands them over.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use wlsh::{Condition, Element, FieldError, Fields, Index, Match};
use wlsh_values::Precision;

use crate::column::LabelRows;

pub(crate) enum Tree {
    All(Vec<Tree>),
    Any(Vec<Tree>),
    Not(Box<Tree>),
    /// Of the field at this position, or of the column if there are no fields.
    Test(usize, Test),
}

pub(crate) enum Test {
    Exists,
    Order(Range, Operands),
    OneOf(Operands),
}

/// The values that lie to one side of a limit.
type Range = fn(f64) -> (Bound<f64>, Bound<f64>);

#[derive(FromPyObject)]
pub(crate) enum Operands {
    Numbers(Vec<f64>),
    Labels(LabelRows),
}

impl<'py> FromPyObject<'_, 'py> for Tree {
    type Error = PyErr;

    fn extract(tree: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (operator, part, operands): (PyBackedStr, usize, pyo3::Bound<'py, PyAny>) = tree.extract()?;
        let test = match &*operator {
            "$and" => return operands.extract().map(Self::All),
            "$or" => return operands.extract().map(Self::Any),
            "$not" => return Ok(Self::Not(Box::new(operands.get_item(0)?.extract()?))),
            "$exists" => Test::Exists,
            "$in" => Test::OneOf(operands.extract()?),
            other => Test::order(other, operands.extract()?)
                .ok_or_else(|| PyValueError::new_err(format!("there is no operator {other:?}")))?,
        };
        Ok(Self::Test(part, test))
    }
}

impl Tree {
    pub(crate) fn condition(&self, index: &Index) -> Result<Condition, FieldError> {
        let each =
            |trees: &[Self]| trees.iter().map(|tree| tree.condition(index)).collect::<Result<Vec<_>, _>>();
        match (self, index.family().fields()) {
            (Self::All(trees), _) => each(trees).map(Condition::all),
            (Self::Any(trees), _) => each(trees).map(Condition::any),
            (Self::Not(tree), _) => Ok(!tree.condition(index)?),
            (Self::Test(part, test), Some(fields)) => test.of_field(fields.fields()[*part].name(), fields),
            (Self::Test(part, test), None) => test.of_column(*part, index),
        }
    }

    /// Whether it names a label that no point has, but that resembles one.
    pub(crate) fn is_doubtful(&self, fields: &Fields) -> bool {
        match self {
            Self::All(trees) | Self::Any(trees) => trees.iter().any(|tree| tree.is_doubtful(fields)),
            Self::Not(tree) => tree.is_doubtful(fields),
            Self::Test(part, Test::OneOf(Operands::Labels(labels))) => {
                let name = fields.fields()[*part].name();
                labels
                    .0
                    .rows()
                    .flatten()
                    .any(|label| matches!(fields.matching(name, label), Ok(Match::Like(_))))
            }
            Self::Test(..) => false,
        }
    }
}

impl Test {
    /// The comparison with `limit`, if `operator` is one.
    pub(crate) fn order(operator: &str, limit: Operands) -> Option<Self> {
        let range: Range = match operator {
            "$lt" => |limit| (Unbounded, Excluded(limit)),
            "$lte" => |limit| (Unbounded, Included(limit)),
            "$gt" => |limit| (Excluded(limit), Unbounded),
            "$gte" => |limit| (Included(limit), Unbounded),
            _ => return None,
        };
        Some(Self::Order(range, limit))
    }

    fn of_field(&self, name: &str, fields: &Fields) -> Result<Condition, FieldError> {
        match self {
            Self::Exists => fields.exists(name),
            Self::Order(range, Operands::Numbers(limit)) => fields.within(name, range(limit[0])),
            Self::Order(range, Operands::Labels(level)) => {
                fields.within(name, range(fields.rank(name, &level.0)?))
            }
            Self::OneOf(Operands::Numbers(values)) => fields.one_of(name, &values[..]),
            Self::OneOf(Operands::Labels(labels)) => fields.one_of(name, &labels.0),
        }
    }

    fn of_column(&self, column: usize, index: &Index) -> Result<Condition, FieldError> {
        let precision =
            if index.info().element == Element::F32 { Precision::SINGLE } else { Precision::default() };
        match self {
            Self::Exists => Ok(Condition::exists(column)),
            Self::Order(range, Operands::Numbers(limit)) => {
                Ok(Condition::within(column, range(precision.limit(limit[0]))))
            }
            Self::OneOf(Operands::Numbers(values)) => {
                Ok(Condition::one_of(column, values.iter().map(|&x| precision.limit(x))))
            }
            _ => Err(FieldError::NoFields),
        }
    }
}
