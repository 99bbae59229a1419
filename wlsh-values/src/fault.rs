//! Why a column cannot be read as it was asked to be.

use std::fmt;

/// A [`Cause`], and the row that shows it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub struct Fault {
    /// Counted from 0.
    pub row: Option<usize>,
    /// What is wrong.
    pub cause: Cause,
}

/// What is wrong with a value or a column.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains itself")]
pub enum Cause {
    #[error("expected a number, found {0:?}")]
    NotANumber(String),
    #[error("expected a date or a time like those above it, found {0:?}")]
    NotATime(String),
    #[error("cannot tell the day, the month and the year apart in {0:?}")]
    AmbiguousDate(String),
    #[error("{0} is beyond 2**53, and does not fit a 64-bit float exactly")]
    Inexact(String),
    #[error("expected a vector of {expected} numbers, found {found}")]
    Length { expected: usize, found: usize },
    #[error("it holds lists, and not single values")]
    Lists,
    #[error("expected {0}, found {1:?}")]
    Unlike(&'static str, String),
    #[error("its parts order the levels {0:?} and {1:?} differently")]
    Levels(String, String),
    #[error("its type is {0}, which holds neither numbers, labels nor vectors")]
    Type(String),
    #[error("there is not enough memory for it")]
    Memory,
}

impl Cause {
    pub(crate) fn at(self, row: usize) -> Fault {
        Fault { row: Some(row), cause: self }
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self { row: None, cause }
    }
}

impl From<std::collections::TryReserveError> for Fault {
    fn from(_: std::collections::TryReserveError) -> Self {
        Cause::Memory.into()
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.row.map_or(Ok(()), |row| write!(f, "row {row} (counted from 0): "))?;
        self.cause.fmt(f)
    }
}

/// The start of `text`, short enough to quote.
pub fn excerpt(text: &str) -> String {
    text.char_indices().nth(40).map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// As many of the `items` as suit a message, with commas between them.
pub fn listed(items: impl IntoIterator<Item: fmt::Display>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(30).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Lists `names` for a message, each in quotes.
pub fn quoted(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    listed(names.into_iter().map(|name| format!("{:?}", name.as_ref())))
}
