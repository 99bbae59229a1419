use std::io;
use std::path::{Path, PathBuf};

use crate::budget::Need;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and where. Rows and columns count from 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    /// An option is out of its range.
    #[error("{name} must be {expected}, but is {received}")]
    #[non_exhaustive]
    Parameter { name: &'static str, expected: String, received: String },

    /// A query, weight vector or new point has the wrong length.
    #[error("wrong dimension: expected {expected} values in {what}, but found {received}")]
    #[non_exhaustive]
    Dimension { what: &'static str, expected: usize, received: usize },

    /// A coordinate of a point or a query is unusable.
    #[error("row {row}, column {column} of {what} is {value:?}, but must be {expected}")]
    #[non_exhaustive]
    Coordinate { what: &'static str, row: usize, column: usize, value: f64, expected: &'static str },

    /// The family [objects](crate::WeightedFamily::objection) to a point or a query.
    #[error("row {row} of {what} {fault}")]
    #[non_exhaustive]
    Point { what: &'static str, row: usize, fault: String },

    /// A field of a point or a query is unusable.
    #[error("in row {row} of {what}, the field {field:?} {fault}")]
    #[non_exhaustive]
    Field { what: &'static str, row: usize, field: String, fault: String },

    /// A user's distance failed, gave NaN, or broke one of its own bounds.
    #[error("the distance of the field {field:?} failed: {fault}")]
    #[non_exhaustive]
    Distance { field: String, fault: crate::Fault },

    /// A weight is negative, not finite or too large.
    #[error("weight {column} is {value:?}, but weights must be finite, not negative, and at most 1e75")]
    #[non_exhaustive]
    Weight { column: usize, value: f64 },

    /// No coordinate has any weight.
    #[error("the weights are all zero (or below 1e-75), so every point is equally near")]
    ZeroWeights,

    /// An id is in the index already, or else repeats the one in the row `first` of the same batch.
    #[error("id {id}, in row {row}, {}", clash(*first))]
    #[non_exhaustive]
    DuplicateId { id: u64, row: usize, first: Option<usize> },

    /// No point has this id.
    #[error("there is no point with id {id}")]
    #[non_exhaustive]
    UnknownId { id: u64 },

    /// A text id is in the index already, or else repeats the one in the row `first` of the same batch.
    #[error("id {id:?}, in row {row}, {}", clash(*first))]
    #[non_exhaustive]
    DuplicateTextId { id: String, row: usize, first: Option<usize> },

    /// No point has this text id.
    #[error("there is no point with id {id:?}")]
    #[non_exhaustive]
    UnknownTextId { id: String },

    /// The index, its links or a search's answers would not fit in memory.
    #[error("{} {}, but only {} of memory is available{}", need.subject(), size(*needed), size(*available), need.remedy())]
    #[non_exhaustive]
    TooLarge {
        needed: u64,
        available: u64,
        #[doc(hidden)]
        need: Need,
    },

    /// The set cover solver failed.
    #[error(transparent)]
    Cover(#[from] wlsh_setcover::Error),

    /// The progress callback asked to stop.
    #[error("cancelled")]
    Cancelled,

    /// The operating system refused to read or write a file.
    #[error("{}: {error}", path.display())]
    #[non_exhaustive]
    Io { path: PathBuf, error: io::Error },

    /// Saving would undo another writer's work.
    #[error("{} was changed by another writer since this index read it; open it again, or save elsewhere", path.display())]
    #[non_exhaustive]
    Conflict { path: PathBuf },

    /// The file that the index is mapped from was written to in place.
    #[error(
        "{} was overwritten or cut short while this index had it open; open it again, and either replace it by renaming or load it",
        path.display()
    )]
    #[non_exhaustive]
    Overwritten { path: PathBuf },

    /// The file is not a wlsh index.
    #[error("{} is not a wlsh index", path.display())]
    #[non_exhaustive]
    NotAnIndex { path: PathBuf },

    /// The file comes from a later release.
    #[error("{} has format version {received}, but this release reads up to {expected}", path.display())]
    #[non_exhaustive]
    Version { path: PathBuf, expected: u32, received: u32 },

    /// The file was built for another distance.
    #[error("{} is an index for {received:?}, not for {expected}", path.display())]
    #[non_exhaustive]
    Family { path: PathBuf, expected: String, received: String },

    /// The file is truncated or corrupt.
    #[error("{} is damaged: {detail}", path.display())]
    #[non_exhaustive]
    Damaged { path: PathBuf, detail: String },
}

/// What is wrong with an id, given the `first` row of its batch that has it, if that is another.
fn clash(first: Option<usize>) -> String {
    first.map_or("is already in use".into(), |first| format!("is repeated from row {first}"))
}

/// A number of bytes, in a unit that leaves it some digits.
fn size(bytes: u64) -> String {
    match bytes as f64 {
        bytes @ ..1e6 => format!("{:.0} kB", bytes / 1e3),
        bytes @ ..1e9 => format!("{:.1} MB", bytes / 1e6),
        bytes => format!("{:.2} GB", bytes / 1e9),
    }
}

impl Error {
    pub(crate) fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self::Io { path: path.into(), error }
    }
}

/// Fails with [`Error::Parameter`] unless `holds`.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    expected: impl ToString,
    received: impl ToString,
) -> Result<()> {
    if holds {
        return Ok(());
    }
    Err(Error::Parameter { name, expected: expected.to_string(), received: received.to_string() })
}

/// Fails with [`Error::Dimension`] unless the lengths agree.
pub(crate) fn require_dim(what: &'static str, expected: usize, received: usize) -> Result<()> {
    if expected == received { Ok(()) } else { Err(Error::Dimension { what, expected, received }) }
}

/// Fails with [`Error::Parameter`] unless `value` is positive and finite.
pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<()> {
    require(value > 0.0 && value.is_finite(), name, "positive and finite", value)
}

/// The one rule for an approximation ratio, in a plan or a search.
pub(crate) fn require_ratio(ratio: f64) -> Result<()> {
    require((1.0..f64::INFINITY).contains(&ratio), "the ratio", "finite and at least 1", ratio)
}

#[test]
fn small_amounts_of_memory_keep_their_digits() {
    let message = Error::TooLarge { needed: 91_000_000, available: 400_000, need: Need::Index }.to_string();
    assert_eq!(message, "the index needs 91.0 MB, but only 400 kB of memory is available");
}
