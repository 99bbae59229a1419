//! Where in a file a fault lies.

use std::fmt;

/// A place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text, counted from 1.
    Line(usize),
    /// A cell of a text table.
    Cell {
        /// The line on which its row starts, counted from 1.
        line: usize,
        /// Its column, counted from 1.
        column: usize,
    },
    /// A row of an array, counted from 0.
    Row(usize),
    /// An element of an array.
    Element {
        /// Its row, counted from 0.
        row: usize,
        /// Its column, counted from 0.
        column: usize,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Cell { line, column } => write!(f, "line {line}, column {column}"),
            Self::Row(row) => write!(f, "row {row} (counted from 0)"),
            Self::Element { row, column } => {
                write!(f, "row {row}, column {column} (counted from 0)")
            }
        }
    }
}
