//! What went wrong, and where.

mod kind;
mod place;

use std::collections::TryReserveError;
use std::path::{Path, PathBuf};
use std::{fmt, io};

pub use kind::ErrorKind;
pub use place::Place;
pub(crate) use wlsh_values::excerpt;

/// A failure to read, write or make a matrix. Its message gives the file, the place and the cause.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    path: Option<PathBuf>,
    place: Option<Place>,
    kind: ErrorKind,
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The file concerned, if any.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The place in the file, if the fault lies in one.
    pub fn place(&self) -> Option<Place> {
        self.0.place
    }

    /// Moves the place down past `rows` rows that were read earlier.
    pub(crate) fn below(mut self, rows: usize) -> Self {
        if let Some(Place::Element { row, .. } | Place::Row(row)) = &mut self.0.place {
            *row += rows;
        }
        self
    }

    /// Moves the place right past `columns` columns that were read earlier.
    #[cfg(feature = "parquet")]
    pub(crate) fn beside(mut self, columns: usize) -> Self {
        if let Some(Place::Element { column, .. }) = &mut self.0.place {
            *column += columns;
        }
        self
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path = Some(path.to_owned());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.path() {
            write!(f, "{}: ", path.display())?;
        }
        if let Some(place) = self.place() {
            write!(f, "{place}: ")?;
        }
        self.kind().fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Details { path: None, place: None, kind }))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        // Limits are met inside `Read`, which can only return an `io::Error`.
        error.downcast().unwrap_or_else(ErrorKind::Io).into()
    }
}

impl From<TryReserveError> for Error {
    fn from(error: TryReserveError) -> Self {
        io::Error::from(error).into()
    }
}

impl From<wlsh_values::Cause> for Error {
    fn from(cause: wlsh_values::Cause) -> Self {
        ErrorKind::Value(cause).into()
    }
}

impl From<wlsh_values::Fault> for Error {
    fn from(fault: wlsh_values::Fault) -> Self {
        let mut error = Self::from(fault.cause);
        error.0.place = fault.row.map(Place::Row);
        error
    }
}

impl ErrorKind {
    pub(crate) fn at(self, place: Place) -> Error {
        let mut error = Error::from(self);
        error.0.place = Some(place);
        error
    }
}
