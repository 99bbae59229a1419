//! One query, and its weights.

use pyo3::prelude::*;
use wlsh::{Column, Fields, Match, Metric, Weights};
use wlsh_values::{Label, Labels};

use super::Names;
use super::values::{dict, labels, number, text, vector, widened};
use crate::convert::{Rows, weights_of};

/// Labels get their codes later, from the index as it is when it is searched.
pub(super) enum Query<'py> {
    Vector(Rows<'py>),
    Fields(Vec<(Bound<'py, PyAny>, Value<'py>)>),
}

pub(super) enum Value<'py> {
    Number(f64),
    Vector(Rows<'py>),
    Label(Labels),
}

impl<'py> Query<'py> {
    pub(super) fn read(query: &Bound<'py, PyAny>, metric: &Metric) -> Option<Self> {
        if metric.fields().is_none() {
            return vector(query).map(Self::Vector);
        }
        let fields = dict(query).filter(|fields| !fields.is_empty())?.iter();
        fields.map(|(name, value)| Some((name, Value::read(value)?))).collect::<Option<_>>().map(Self::Fields)
    }

    pub(super) fn coordinates(&self, metric: &Metric) -> Option<Vec<f64>> {
        let values = match self {
            Self::Vector(vector) => return widened(vector),
            Self::Fields(values) => values,
        };
        let fields = metric.fields()?;
        let columns = values.iter().map(|(name, value)| {
            let name = text(name)?;
            value.column().filter(|_| !value.is_doubtful(name, fields)).map(|column| (name, column))
        });
        fields.query(columns.collect::<Option<Vec<_>>>()?).ok()
    }
}

impl<'py> Value<'py> {
    fn read(value: Bound<'py, PyAny>) -> Option<Self> {
        if value.is_none() {
            Some(Self::Number(f64::NAN))
        } else if text(&value).is_some() {
            labels(&[value]).map(Self::Label)
        } else {
            vector(&value).map(Self::Vector).or_else(|| number(&value).map(Self::Number))
        }
    }

    /// Whether it is a label that no point has, but that resembles one, which calls for a warning.
    fn is_doubtful(&self, name: &str, fields: &Fields) -> bool {
        let is_like = |label: &Label| matches!(fields.matching(name, label), Ok(Match::Like(_)));
        let takes_labels =
            || fields.fields().iter().any(|field| field.is_tested_by_labels() && field.name() == name);
        match self {
            Self::Label(labels) => takes_labels() && labels.rows().flatten().any(is_like),
            &Self::Number(x) => {
                takes_labels() && wlsh_values::Value::Double(x).label().as_ref().is_some_and(is_like)
            }
            Self::Vector(_) => false,
        }
    }

    fn column(&self) -> Option<Column<'_>> {
        match self {
            &Self::Number(number) => Some(number.into()),
            // An array of one number is a batch.
            Self::Vector(vector) => vector.points(None).ok().filter(|row| row.dim() > 1).map(Into::into),
            Self::Label(label) => Some(label.into()),
        }
    }
}

/// From a vector, or from a dict of numbers by name.
pub(super) fn weights(weights: &Bound<'_, PyAny>, names: &Names, metric: &Metric) -> Option<Weights> {
    let values = match dict(weights) {
        Some(named) => {
            let mut values = vec![1.0; names.len()];
            for (name, weight) in named {
                values[names.part(&name)?.position] = number(&weight)?;
            }
            values
        }
        None => widened(&vector(weights)?)?,
    };
    weights_of(values, metric, false).ok()
}
