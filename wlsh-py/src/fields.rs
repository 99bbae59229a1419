//! Fields, and the columns that Python gives for them.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyDict, PyList};
use wlsh::{Column, Field, FieldError, Fields, Metric, Missing, MixedPoints, Points, Warning};

use crate::column::LabelRows;
use crate::convert::{self, Rows, WeightRows, raise};

pub(crate) fn raise_for_field(error: FieldError) -> PyErr {
    match error {
        FieldError::Index(error) => raise(error),
        error => PyValueError::new_err(error.to_string()),
    }
}

/// A field's name, length and metric, and the options that were chosen for it.
#[derive(FromPyObject, IntoPyObject)]
pub(crate) struct NamedField<'py>(String, usize, String, Bound<'py, PyDict>);

impl<'py> NamedField<'py> {
    pub(crate) fn of(py: Python<'py>, field: &Field) -> PyResult<Self> {
        let options = PyDict::new(py);
        match field.missing_rule() {
            Some(Missing::Distance(distance)) => options.set_item("missing", distance)?,
            Some(rule) => options.set_item("missing", rule.to_string())?,
            None => {}
        }
        if let Some(dtype) = field.rounded_to() {
            options.set_item("dtype", dtype.to_string())?;
        }
        for (option, list) in [("levels", field.levels()), ("columns", field.joined())] {
            (!list.is_empty()).then(|| options.set_item(option, list)).transpose()?;
        }
        for (option, length) in [("period", field.period()), ("half", field.half_distance())] {
            length.map(|length| options.set_item(option, length)).transpose()?;
        }
        field.is_tokenised().then(|| options.set_item("tokenised", true)).transpose()?;
        Ok(Self(field.name().into(), field.dim(), field.metric().into(), options))
    }

    fn field(self) -> PyResult<Field> {
        let Self(name, dim, metric, options) = self;
        let mut field = Field::with_metric(name, dim, &metric).map_err(raise_for_field)?;
        if let Some(range) = options.get_item("range")? {
            field = field.with_range(range.extract()?);
        }
        if let Some(rule) = options.get_item("missing")? {
            field = field.missing(match rule.extract::<PyBackedStr>() {
                Ok(name) => name.parse().map_err(|error| PyValueError::new_err(format!("{error}")))?,
                Err(_) => Missing::Distance(rule.extract()?),
            });
        }
        if let Some(dtype) = options.get_item("dtype")? {
            field = field.dtype(dtype.extract::<PyBackedStr>()?.parse().map_err(raise_for_field)?);
        }
        if let Some(levels) = options.get_item("levels")? {
            field = field.with_levels(levels.extract::<Vec<String>>()?);
        }
        if let Some(columns) = options.get_item("columns")? {
            field = field.joining(columns.extract()?);
        }
        if let Some(period) = options.get_item("period")? {
            field = field.with_period(period.extract()?);
        }
        if let Some(half) = options.get_item("half")? {
            field = field.half(half.extract()?);
        }
        Ok(if options.contains("tokenised")? { field.tokenised() } else { field })
    }
}

/// A metric's name; or whether it is Gower's, the fields, and any weights to expect.
#[derive(FromPyObject)]
pub(crate) enum Definition<'py> {
    Name(String),
    Fields(bool, Vec<NamedField<'py>>, Option<WeightRows<'py>>),
}

impl Definition<'_> {
    pub(crate) fn metric(self) -> PyResult<Metric> {
        let (is_gower, fields, expected) = match self {
            Self::Name(name) => return convert::metric(&name),
            Self::Fields(is_gower, fields, expected) => (is_gower, fields, expected),
        };
        let statistics: Vec<_> = fields
            .iter()
            .map(|NamedField(name, .., options)| (name.clone(), options.get_item("statistics")))
            .collect();
        let fields = fields.into_iter().map(NamedField::field).collect::<PyResult<Vec<_>>>()?;
        let fields = if is_gower { Fields::gower(fields) } else { Fields::new(fields) };
        let mut fields = fields.map_err(raise_for_field)?;
        for (name, statistics) in statistics {
            if let Some(statistics) = statistics? {
                fields.fix_statistics(&name, statistics.extract()?).map_err(raise_for_field)?;
            }
        }
        if let Some(expected) = expected {
            for weights in expected.weights(&fields.clone().into())? {
                fields = fields.expecting(&weights).map_err(raise_for_field)?;
            }
        }
        Ok(fields.into())
    }
}

/// Points or queries: a matrix with the bits in each row if they are packed, or a list of named columns.
pub(crate) enum Input<'py> {
    Matrix(Rows<'py>, Option<usize>),
    Columns(Vec<(PyBackedStr, Cells<'py>)>),
}

impl<'py> FromPyObject<'_, 'py> for Input<'py> {
    type Error = PyErr;

    fn extract(input: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if input.is_instance_of::<PyList>() {
            return input.extract().map(Self::Columns);
        }
        input.extract().map(|(rows, bits)| Self::Matrix(rows, bits))
    }
}

pub(crate) enum Cells<'py> {
    Numbers(Rows<'py>),
    Labels(LabelRows),
    Lists(wlsh_values::Lists),
}

impl<'py> FromPyObject<'_, 'py> for Cells<'py> {
    type Error = PyErr;

    fn extract(cells: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if cells.is_instance_of::<numpy::PyUntypedArray>() {
            return cells.extract().map(Self::Numbers);
        }
        if cells.len()? == 2 {
            cells.extract().map(Self::Labels)
        } else {
            crate::lists::extract(cells).map(Self::Lists)
        }
    }
}

/// An [`Input`] that can be used without the GIL.
pub(crate) enum Source<'a> {
    Matrix(Points<'a>),
    Columns(Vec<(&'a str, Column<'a>)>),
}

impl Input<'_> {
    pub(crate) fn source(&self) -> PyResult<Source<'_>> {
        let columns = match self {
            Self::Matrix(rows, bits) => return rows.points(*bits).map(Source::Matrix),
            Self::Columns(columns) => columns,
        };
        let mut named = Vec::new();
        for (name, cells) in columns {
            let column = match cells {
                Cells::Numbers(rows) => rows.points(None)?.into(),
                Cells::Lists(lists) => lists.into(),
                Cells::Labels(labels) => (&labels.0).into(),
            };
            named.push((&**name, column));
        }
        Ok(Source::Columns(named))
    }
}

/// Rows that the index takes.
pub(crate) enum Encoded<'a> {
    Matrix(Points<'a>),
    Fields(MixedPoints),
}

impl<'a> Source<'a> {
    /// Those for the labels in queries.
    pub(crate) fn warnings(&self, metric: &Metric) -> PyResult<Vec<Warning>> {
        let (Self::Columns(columns), Some(fields)) = (self, metric.fields()) else { return Ok(Vec::new()) };
        let warnings = columns.iter().map(|(name, column)| Warning::of_labels(fields, name, column));
        Ok(warnings.collect::<Result<Vec<_>, _>>().map_err(convert::raise_for_collection)?.concat())
    }

    pub(crate) fn into_points(self, metric: &Metric) -> PyResult<Encoded<'a>> {
        self.encoded(metric, Fields::points)
    }

    /// With the columns that the values are of: those of their fields, or else the `plain` ones.
    pub(crate) fn into_changes(
        self,
        metric: &Metric,
        mut plain: Vec<usize>,
    ) -> PyResult<(Encoded<'a>, Vec<usize>)> {
        let changed = |fields: &Fields, named| {
            let (values, columns) = fields.changed(named)?;
            plain = columns;
            Ok(values)
        };
        Ok((self.encoded(metric, changed)?, plain))
    }

    pub(crate) fn into_queries(self, metric: &Metric) -> PyResult<Encoded<'a>> {
        self.encoded(metric, Fields::queries)
    }

    fn encoded(
        self,
        metric: &Metric,
        encode: impl FnOnce(&Fields, Vec<(&'a str, Column<'a>)>) -> Result<MixedPoints, FieldError>,
    ) -> PyResult<Encoded<'a>> {
        match (self, metric.fields()) {
            (Self::Matrix(points), _) => Ok(Encoded::Matrix(points)),
            (Self::Columns(columns), Some(fields)) => {
                encode(fields, columns).map(Encoded::Fields).map_err(raise_for_field)
            }
            (Self::Columns(_), None) => Err(PyValueError::new_err("this index has no fields")),
        }
    }
}

impl Encoded<'_> {
    pub(crate) fn points(&self) -> Points<'_> {
        match self {
            Self::Matrix(points) => *points,
            Self::Fields(points) => points.points(),
        }
    }
}
