//! The matrix that every format is read into.

use half::f16;
pub use wlsh_values::Numbers as Values;

use crate::{Error, ErrorKind};

/// Rows of numbers, all of one length, with optional column names.
#[derive(Clone, Debug)]
pub struct Matrix {
    values: Values,
    columns: usize,
    names: Option<Vec<String>>,
    /// Whether the file held all values as `float16`.
    pub(crate) is_half: bool,
}

/// How the file held the values makes no difference.
impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        (&self.values, self.columns, &self.names) == (&other.values, other.columns, &other.names)
    }
}

impl Matrix {
    /// Cuts `values` into rows of `columns`. There may be no rows.
    ///
    /// # Errors
    ///
    /// If `columns` is 0 or does not divide the number of values.
    pub fn new(values: Values, columns: usize) -> Result<Self, Error> {
        if columns == 0 {
            return Err(ErrorKind::Empty.into());
        }
        if !values.len().is_multiple_of(columns) {
            return Err(ErrorKind::Shape { values: values.len(), columns }.into());
        }
        Ok(Self { values, columns, names: None, is_half: false })
    }

    pub(crate) fn with_names(self, names: Option<Vec<String>>) -> Self {
        Self { names, ..self }
    }

    pub(crate) fn with_half(self, is_half: bool) -> Self {
        Self { is_half, ..self }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    /// The number of columns, at least 1.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// One name a column, if the file had a header row.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// The values, row after row.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The values, which must stay whole rows.
    pub(crate) fn values_mut(&mut self) -> &mut Values {
        &mut self.values
    }

    /// The bytes of its values.
    pub(crate) fn bytes(&self) -> usize {
        match &self.values {
            Values::U8(values) => size_of_val(&values[..]),
            Values::I8(values) => size_of_val(&values[..]),
            Values::F32(values) => size_of_val(&values[..]),
            Values::F64(values) => size_of_val(&values[..]),
        }
    }

    /// Moves its rows out. It keeps its columns and their type.
    pub(crate) fn take_rows(&mut self) -> Self {
        let none = match self.values {
            Values::U8(_) => Values::U8(Vec::new()),
            Values::I8(_) => Values::I8(Vec::new()),
            Values::F32(_) => Values::F32(Vec::new()),
            Values::F64(_) => Values::F64(Vec::new()),
        };
        Self { values: std::mem::replace(&mut self.values, none), names: self.names.clone(), ..*self }
    }

    /// Takes the values without copying them.
    pub fn into_values(self) -> Values {
        self.values
    }

    /// An exact copy of the values as `f64`, row after row.
    pub fn to_f64(&self) -> Vec<f64> {
        self.values.to_f64()
    }

    /// An exact copy of the values in half precision, if that is how the file held them.
    pub fn to_f16(&self) -> Option<Vec<f16>> {
        match &self.values {
            Values::F32(values) if self.is_half => Some(values.iter().copied().map(f16::from_f32).collect()),
            _ => None,
        }
    }
}
