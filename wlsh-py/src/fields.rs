//! Fields, and the columns that Python gives for them.

use numpy::{PyArrayDescrMethods, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyBool, PyDict, PyList, PyString};
use wlsh::internal::Setting;
use wlsh::{Column, Datum, Field, FieldError, Fields, Metric, MixedPoints, Points, Takes, Warning};
use wlsh_values::{Matching, Mismatch};

use crate::column::LabelRows;
use crate::convert::{self, Rows, WeightRows, raise};
use crate::datum::{datum, placed};
use crate::distance::Function;

pub(crate) fn raise_for_field(error: FieldError) -> PyErr {
    match error {
        FieldError::Index(error) => raise(error),
        FieldError::Duration { .. } => PyTypeError::new_err(error.to_string()),
        FieldError::Distances { ref names, .. } => {
            let given = Python::attach(|py| {
                Vec::from_iter(names.iter().map(|name| convert::quoted(py, name) + ": ..."))
            });
            PyValueError::new_err(format!("{error}; pass distances={{{}}}", given.join(", ")))
        }
        error => PyValueError::new_err(error.to_string()),
    }
}

/// A field's name, length and metric, and the options that were chosen for it.
#[derive(FromPyObject, IntoPyObject)]
pub(crate) struct NamedField<'py>(String, usize, String, Bound<'py, PyDict>);

impl<'py> NamedField<'py> {
    pub(crate) fn of(py: Python<'py>, field: &Field) -> PyResult<Self> {
        let options = PyDict::new(py);
        for (name, setting) in field.options() {
            match setting {
                Setting::Truth(truth) => options.set_item(name, truth),
                Setting::Number(number) => options.set_item(name, number),
                Setting::Text(text) => options.set_item(name, text),
                Setting::List(items) => options.set_item(name, items),
            }?;
        }
        Ok(Self(field.name().into(), field.dim(), field.metric().into(), options))
    }

    pub(crate) fn field(self) -> PyResult<Field> {
        let Self(name, dim, metric, options) = self;
        let bare = match options.get_item("distance")? {
            Some(function) => Field::custom(name, Function(function.unbind())),
            None => Field::with_metric(name, dim, &metric).map_err(raise_for_field)?,
        };
        with_options(bare, &options)
    }
}

/// Shards of one whole are also given its `range`, and its `statistics`, which their [`Fields`] take.
fn with_options(mut field: Field, options: &Bound<'_, PyDict>) -> PyResult<Field> {
    for (name, value) in options {
        let setting = || {
            let plain = value.cast::<PyBool>().map(|truth| Setting::Truth(truth.is_true()));
            let plain = plain.or_else(|_| value.extract().map(Setting::Text));
            let plain = plain.or_else(|_| value.extract().map(Setting::List));
            plain
                .or_else(|_| value.extract().map(Setting::Number))
                .unwrap_or_else(|_| Setting::Text(value.to_string()))
        };
        field = match &*name.extract::<PyBackedStr>()? {
            "statistics" | "distance" => field,
            "dim" if value.extract::<usize>()? == field.dim() => field,
            "dim" => {
                let fault = format!(
                    "the field {:?} has dim={value}, but its values have {}",
                    field.name(),
                    field.dim()
                );
                return Err(PyValueError::new_err(fault));
            }
            "range" => field.with_range(value.extract()?),
            name => field.with_option(name, setting()).map_err(raise_for_field)?,
        };
    }
    Ok(field)
}

/// Checks the values of a field's `options`, and gives any that lacks a unit. Its `metric` is checked later.
#[pyfunction]
pub(crate) fn check_options(
    metric: &str,
    options: Bound<'_, PyDict>,
) -> PyResult<Option<(&'static str, f64)>> {
    let bare = Field::with_metric("", 1, metric).unwrap_or_else(|_| Field::number(""));
    options.del_item("dim").ok();
    Ok(with_options(bare, &options)?.unitless_option())
}

/// Why the numbers of a field with these `options`, of which this is the `greatest`, were hardly meant as seconds.
#[pyfunction]
pub(crate) fn doubt_of_seconds(options: Bound<'_, PyDict>, greatest: f64) -> PyResult<Option<String>> {
    Ok(with_options(Field::number(""), &options)?.doubt_of_seconds(greatest))
}

/// Whether a field of this `metric` ranks texts by their words.
#[pyfunction]
pub(crate) fn has_words(metric: &str) -> bool {
    Field::with_metric("", 1, metric).is_ok_and(|field| field.has_words())
}

/// What a field of this `metric` has in each row, in lower case. One that is unknown is refused later.
#[pyfunction]
pub(crate) fn takes(metric: &str) -> String {
    let takes = Field::with_metric("", 1, metric).map_or(Takes::Numbers, |field| field.takes());
    format!("{takes:?}").to_lowercase()
}

/// The place of a field's column or those of its pieces, unless it has none.
type Places<'py> = Option<Bound<'py, PyAny>>;

/// Where the columns that were `found` in `what` have each of the `fields`, and those that no field takes.
#[pyfunction]
pub(crate) fn matched<'py>(
    py: Python<'py>,
    found: Vec<Bound<'py, PyString>>,
    fields: Vec<(Bound<'py, PyString>, Vec<String>)>,
    what: &str,
) -> PyResult<(Vec<Places<'py>>, Vec<usize>)> {
    let found: Vec<_> = found.iter().map(|name| name.to_string_lossy()).collect();
    let fields: Vec<_> =
        fields.iter().map(|(name, pieces)| (name.to_string_lossy(), pieces.clone())).collect();
    let refusal = |fault: Mismatch| format!("{what} {}", fault.message(|name| convert::quoted(py, name)));
    let Matching { sources, unused } =
        Matching::of(&fields, &found).map_err(refusal).map_err(PyValueError::new_err)?;
    let places = |source| match source {
        wlsh_values::Source::Absent => None,
        wlsh_values::Source::Whole(column) => Some(column.into_bound_py_any(py)),
        wlsh_values::Source::Pieces(columns) => Some(columns.into_bound_py_any(py)),
    };
    Ok((sources.into_iter().map(places).map(Option::transpose).collect::<PyResult<_>>()?, unused))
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
    Data(Vec<Datum>),
}

impl<'py> FromPyObject<'_, 'py> for Cells<'py> {
    type Error = PyErr;

    fn extract(cells: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if let Ok(array) = cells.cast::<numpy::PyUntypedArray>() {
            if array.dtype().char() != b'O' {
                return cells.extract().map(Self::Numbers);
            }
            let read = |(row, cell): (usize, PyResult<_>)| {
                datum(&cell?).map_err(|error| placed(cells.py(), error, &format!("in row {row}")))
            };
            return cells.try_iter()?.enumerate().map(read).collect::<PyResult<_>>().map(Self::Data);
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
                Cells::Data(data) => data[..].into(),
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
    /// The warnings about the labels in queries.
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
