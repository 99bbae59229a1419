//! One column of Python's, in whatever form it came, as the [`Series`] that says what it means.

mod arrow;
mod labels;
pub(crate) mod objects;

use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1, PyUntypedArray};
use pyo3::exceptions::{PyMemoryError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};
use wlsh::{Field, f16};
use wlsh_io::{Ids, Matrix, ReadOptions, Values};
use wlsh_values::{Cause, Fault, Kind, Series, Value};

pub(crate) use self::labels::LabelRows;
use crate::fields::{NamedField, raise_for_field};

#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Column {
    pub(crate) series: Series,
    /// What errors call its values.
    what: String,
}

/// The matrix of a column of lists, or else the column.
#[derive(IntoPyObject)]
pub(crate) enum Read<'py> {
    Vectors(Bound<'py, PyAny>),
    Plain(Column),
}

impl<'py> Read<'py> {
    pub(crate) fn of(py: Python<'py>, mut series: Series, what: String) -> PyResult<Self> {
        match series.take_vectors() {
            Some(rows) => matrix(py, rows.numbers, rows.width, rows.is_half).map(Self::Vectors),
            None => Ok(Self::Plain(Column { series, what })),
        }
    }

    pub(crate) fn of_matrix(py: Python<'py>, rows: Matrix) -> PyResult<Self> {
        let (width, is_half) = (rows.columns(), rows.to_f16().is_some());
        matrix(py, rows.into_values(), width, is_half).map(Self::Vectors)
    }
}

fn matrix(py: Python<'_>, values: Values, width: usize, is_half: bool) -> PyResult<Bound<'_, PyAny>> {
    let shape = [values.len() / width, width];
    Ok(match values {
        Values::F32(values) if is_half => values
            .into_iter()
            .map(f16::from_f32)
            .collect::<Vec<_>>()
            .into_pyarray(py)
            .reshape(shape)?
            .into_any(),
        Values::U8(values) => values.into_pyarray(py).reshape(shape)?.into_any(),
        Values::I8(values) => values.into_pyarray(py).reshape(shape)?.into_any(),
        Values::F32(values) => values.into_pyarray(py).reshape(shape)?.into_any(),
        Values::F64(values) => values.into_pyarray(py).reshape(shape)?.into_any(),
    })
}

#[pymethods]
impl Column {
    /// The first column of an Arrow stream.
    #[staticmethod]
    fn of_arrow<'py>(stream: &Bound<'py, PyCapsule>, what: String) -> PyResult<Read<'py>> {
        let py = stream.py();
        Read::of(py, arrow::read(stream)?.map_err(|fault| raise(py, fault, &what))?, what)
    }

    /// A NumPy vector of truth values, floats, or integers of 64 bits. These count times if the `dtype` is of times.
    #[staticmethod]
    fn of_array(array: &Bound<'_, PyUntypedArray>, dtype: &str, what: String) -> PyResult<Self> {
        fn each<T: numpy::Element + Copy, V>(
            array: &Bound<'_, PyUntypedArray>,
            value: impl Fn(T) -> V,
        ) -> PyResult<Vec<V>> {
            Ok(array.extract::<PyReadonlyArray1<'_, T>>()?.as_slice()?.iter().copied().map(value).collect())
        }
        require_room(array.py(), array.len()?, &what)?;
        let values = match dtype {
            "b1" => each(array, Value::Truth)?,
            "i8" => each(array, |x: i64| Value::Integer(x.into()))?,
            "u8" => each(array, |x: u64| Value::Integer(x.into()))?,
            "f2" => each(array, Value::Half)?,
            "f4" => each(array, Value::Single)?,
            "f8" => each(array, Value::Double)?,
            _ => {
                let times = each(array, |count| Value::numpy_time(count, dtype))?.into_iter();
                times.collect::<Result<_, _>>().map_err(|cause| raise(array.py(), cause.into(), &what))?
            }
        };
        Ok(Self {
            series: Series::typed(values, if dtype == "b1" { Kind::Label } else { Kind::Number }),
            what,
        })
    }

    /// Any objects. If they come from a column with a type, it says whether they `are_numbers`.
    #[staticmethod]
    fn of_objects(objects: &Bound<'_, PyList>, are_numbers: Option<bool>, what: String) -> PyResult<Self> {
        let values = objects::values(objects, &what)?;
        let series = match are_numbers {
            Some(are_numbers) => Series::typed(values, if are_numbers { Kind::Number } else { Kind::Label }),
            None => values.into_iter().collect(),
        };
        Ok(Self { series, what })
    }

    /// The categorical whose categories are this column's values. A negative code is a gap.
    fn categorical(
        &self,
        py: Python<'_>,
        codes: PyReadonlyArray1<'_, i64>,
        is_ordered: bool,
    ) -> PyResult<Self> {
        let entries = self.series.values().map_err(|fault| raise(py, fault, &self.what))?;
        require_room(py, codes.len()?, &self.what)?;
        let places = codes.as_slice()?.iter().map(|&code| code.try_into().ok());
        Ok(Self { series: Series::dictionary(entries, places, is_ordered), what: self.what.clone() })
    }

    fn kind(&self) -> KindOfPart {
        let has_values = self.series.has_values();
        match self.series.kind() {
            Kind::Number => KindOfPart(has_values, 1, None),
            Kind::Vector(dim) => KindOfPart(has_values, dim, None),
            Kind::Label => KindOfPart(has_values, 0, Some(Vec::new())),
            Kind::Ordered(levels) => KindOfPart(has_values, 0, Some(levels)),
            _ => KindOfPart(has_values, 0, None),
        }
    }

    fn holds_times(&self) -> bool {
        self.series.holds_times()
    }

    fn numbers<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, numpy::PyArray1<f64>>> {
        Ok(self.series.numbers().map_err(|fault| raise(py, fault, &self.what))?.into_pyarray(py))
    }

    fn labels(&self, py: Python<'_>) -> PyResult<LabelRows> {
        self.series.labels().map(LabelRows).map_err(|fault| raise(py, fault, &self.what))
    }

    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let ids = Ids::of(&self.series, "", &ReadOptions::new());
        crate::parquet::id_list(
            py,
            ids.map_err(|error| PyTypeError::new_err(format!("in {}, {error}", self.what)))?,
        )
    }
}

/// A [`Kind`] that can be pickled: whether the part has values, the numbers in each row, and any levels of its labels.
#[derive(FromPyObject, IntoPyObject)]
pub(crate) struct KindOfPart(bool, usize, Option<Vec<String>>);

impl KindOfPart {
    fn kind(&self) -> Kind {
        match self {
            Self(_, _, Some(levels)) if levels.is_empty() => Kind::Label,
            Self(_, _, Some(levels)) => Kind::Ordered(levels.clone()),
            Self(_, 0, None) => Kind::Unknown,
            Self(_, 1, None) => Kind::Number,
            &Self(_, dim, None) => Kind::Vector(dim),
        }
    }
}

/// The field for a column that has these `parts`, and whether they leave its kind unknown.
#[pyfunction]
pub(crate) fn field_for<'py>(
    py: Python<'py>,
    name: &str,
    metric: Option<&str>,
    parts: Vec<KindOfPart>,
) -> PyResult<(NamedField<'py>, bool)> {
    let kind = Kind::of_parts(parts.iter().map(|part| (part.kind(), part.0)));
    let kind =
        kind.map_err(|cause| PyValueError::new_err(format!("cannot use the column {name:?}: {cause}")))?;
    let field = Field::for_column(name, &kind, metric).map_err(raise_for_field)?;
    Ok((NamedField::of(py, &field)?, kind == Kind::Unknown))
}

#[pyfunction]
pub(crate) fn latitude_among(names: Vec<String>) -> Option<usize> {
    wlsh_values::latitude_among(&names)
}

fn require_room(py: Python<'_>, rows: usize, what: &str) -> PyResult<()> {
    wlsh_values::require_room_for(rows, 0).map_err(|error| raise(py, error.into(), what))
}

pub(crate) fn raise(py: Python<'_>, fault: Fault, what: &str) -> PyErr {
    let row = fault.row.unwrap_or(0);
    match &fault.cause {
        Cause::NotANumber(text) => PyTypeError::new_err(format!(
            "{what} must be numbers, but item {row} is {}; for labels, use 'category'",
            crate::convert::quoted(py, text)
        )),
        Cause::Inexact(_) => PyValueError::new_err(format!(
            "{what} have integers beyond 2**53, which float64 would round, as in row {row}; convert them first"
        )),
        Cause::AmbiguousDate(_) => {
            PyValueError::new_err(format!("in {what}, {fault}; parse the dates first"))
        }
        Cause::Type(_) => PyTypeError::new_err(format!("cannot use {what}: {fault}")),
        Cause::Memory => PyMemoryError::new_err(format!("cannot use {what}: {fault}")),
        _ => PyValueError::new_err(format!("in {what}, {fault}")),
    }
}
