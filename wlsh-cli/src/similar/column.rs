//! A column of any file, as its role is judged.

use std::borrow::Cow;

use wlsh_io::{Columns, NamedColumn};
use wlsh_values::{Kind, Value};

pub(crate) struct Column<'a> {
    pub(crate) source: &'a NamedColumn,
    pub(crate) kind: Kind,
    /// As they are shown, and empty where there is nothing to show.
    pub(crate) cells: Cow<'a, [String]>,
    /// Whether it holds numbers or truth values, and no times.
    pub(crate) is_numeric: bool,
}

impl<'a> Column<'a> {
    pub(crate) fn all(table: &'a Columns) -> Vec<Self> {
        table.columns().iter().map(|source| Self::new(source, table.rows())).collect()
    }

    fn new(source: &'a NamedColumn, rows: usize) -> Self {
        let kind = source.kind();
        if let Some(written) = source.written() {
            return Self { source, kind, cells: written.cells().into(), is_numeric: written.is_numeric() };
        }
        let series = source.series(|_| false).ok();
        let is_numeric =
            match series.as_ref().and_then(|series| series.values().ok()?.iter().find(|x| !x.is_missing())) {
                None | Some(Value::Time(_) | Value::Clock(_)) => false,
                Some(value) => kind == Kind::Number || matches!(value, Value::Truth(_)),
            };
        let labels = source.labels().unwrap_or_else(|_| vec![None; rows]);
        Self { source, kind, cells: labels.into_iter().map(Option::unwrap_or_default).collect(), is_numeric }
    }

    pub(crate) fn name(&self) -> &'a str {
        self.source.name()
    }

    /// Whether it holds numbers or times.
    pub(crate) fn has_sizes(&self) -> bool {
        self.is_numeric || self.kind == Kind::Number
    }

    pub(crate) fn numbers(&self) -> Result<Vec<Option<f64>>, wlsh_io::Error> {
        match self.source.written() {
            Some(written) if self.is_numeric => written.numbers(),
            _ => Ok(self
                .source
                .numbers()?
                .to_f64()
                .into_iter()
                .map(|x| Some(x).filter(|x| !x.is_nan()))
                .collect()),
        }
    }
}
