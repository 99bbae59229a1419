//! The causes of errors, and their messages.

use std::io;

use wlsh_values::Cause;

/// The cause of an [`Error`](crate::Error). Messages spell [`ReadOptions`](crate::ReadOptions) setters
/// as flags, and escape the text they quote from a file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system or the decompressor failed.
    #[error(transparent)]
    Io(io::Error),
    /// An option has a value it cannot take.
    #[error("--{option} takes {expected}, not {found:?}")]
    #[non_exhaustive]
    InvalidOption {
        /// The setter's name.
        option: &'static str,
        /// What it takes.
        expected: &'static str,
        /// What it was given.
        found: String,
    },
    /// The values do not fill a whole number of rows.
    #[error("{values} values do not make whole rows of {columns} columns")]
    #[non_exhaustive]
    Shape {
        /// The number of values.
        values: usize,
        /// The number of columns asked for.
        columns: usize,
    },
    /// There is no table in the file, or it has no columns.
    #[error("expected at least one column of numbers, found none")]
    Empty,
    /// The file is of the kind described, which this crate does not read.
    #[error(
        "cannot read {0}; expected .npy, .npz, CSV, TSV, .fvecs, .fbin or a relative, IDX, HDF5, Parquet, JSON or word vectors (see --format)"
    )]
    UnsupportedFormat(&'static str),
    /// A table was asked for, and the file holds binary data.
    #[error("expected a table as text, found binary data; save it as CSV")]
    NotText,
    /// The format needs this Cargo feature.
    #[error("this build cannot read the file; rebuild with the feature {0:?}")]
    Disabled(&'static str),
    /// An archive is damaged, or uses something that is not supported.
    #[error("cannot read this {format} file: {}", reason.escape_debug())]
    #[non_exhaustive]
    Unreadable {
        /// The archive's format.
        format: &'static str,
        /// What is wrong.
        reason: String,
    },
    /// A file is past one of the limits on size.
    #[error("expected at most {limit} {unit}, found {found}")]
    #[non_exhaustive]
    TooLarge {
        /// What is counted.
        unit: &'static str,
        /// The most that is read.
        limit: u64,
        /// The count declared, or reached when reading stopped.
        found: u64,
    },
    /// A file holds these arrays, and none was chosen.
    #[error("the file holds several arrays; pass --dataset with one of {}", list(.0))]
    AmbiguousDataset(Vec<String>),
    /// A Parquet file holds these numeric columns among others, and none was chosen.
    #[error("not every column holds numbers; pass --dataset with those to read, separated by commas, from {}; or name a column of ids with --id-column", list(.0))]
    AmbiguousColumns(Vec<String>),
    /// The array asked for is not in the file.
    #[error("found no array of numbers called {name:?}; --dataset takes {}", list(candidates))]
    #[non_exhaustive]
    MissingDataset {
        /// The name asked for.
        name: String,
        /// The names in the file.
        candidates: Vec<String>,
    },
    /// The HDF5 link of this name leads to nothing.
    #[error("{0:?} is a link that leads to no dataset")]
    BrokenLink(String),
    /// An HDF5 link leads to a file that is absent, or lies outside the folder of the file that holds it.
    #[error(
        "{name:?} is a link to {path:?} in {file:?}, which is not in this file's folder; read that file, with --dataset"
    )]
    #[non_exhaustive]
    ExternalLink {
        /// The name of the link.
        name: String,
        /// The file that it leads to.
        file: String,
        /// The dataset in that file.
        path: String,
    },
    /// The file has a hole where part of the HDF5 dataset of this name should be.
    #[error(
        "part of the dataset {0:?} was never written; if the zeros there are meant, pipe the file in and name it -"
    )]
    Unwritten(String),
    /// A vector is longer or shorter than the others.
    #[error("expected a vector of {expected} numbers, found {found}")]
    #[non_exhaustive]
    RowLength {
        /// The length in the header or of the first vector.
        expected: usize,
        /// The length of this one.
        found: usize,
    },
    /// A file holds more or fewer vectors than its header says.
    #[error("the header promises {expected} vectors, but the file holds {found}")]
    #[non_exhaustive]
    RowCount {
        /// The vectors promised.
        expected: usize,
        /// The vectors present.
        found: usize,
    },
    /// The Parquet column of this name lacks a value.
    #[error("expected numbers in the column {0:?}, found a null or an empty list")]
    Null(String),
    /// A binary file's header is damaged.
    #[error("not a valid {format} file: {reason}")]
    #[non_exhaustive]
    Header {
        /// The format that the file's start or name indicates.
        format: &'static str,
        /// What is wrong.
        reason: &'static str,
    },
    /// An array's elements are of this type, which is not a real number.
    #[error("expected booleans, integers or floats of up to 64 bits, found the type {0:?}")]
    ElementType(String),
    /// An array's elements are records.
    #[error(
        "expected plain numbers, found a structured array; convert it with numpy.lib.recfunctions.structured_to_unstructured"
    )]
    Structured,
    /// An array has this shape, which is neither a vector nor a matrix.
    #[error("expected 1 or 2 dimensions, found {} (shape {:?}); reshape the array to one row a vector", .0.len(), .0)]
    Dimensions(Vec<usize>),
    /// A file holds more or less data than its header says.
    #[error("the header promises {expected} bytes of data, but the file holds {found}")]
    #[non_exhaustive]
    Length {
        /// The bytes promised.
        expected: u64,
        /// The bytes present.
        found: u64,
    },
    /// A value is NaN or infinite.
    #[error("expected a finite number, found {0}")]
    NotFinite(f64),
    /// An integer would be rounded.
    #[error("the integer {0} does not fit a 64-bit float exactly")]
    Inexact(i128),
    /// A list of ids holds this text or number.
    #[error("expected an id, a whole number from 0 to 18446744073709551615, found {0:?}")]
    NotAnId(String),
    /// A list of ids is an array of floats or booleans.
    #[error("expected ids as integers, found an array of another type")]
    IdType,
    /// A list of ids is a table with this first row.
    #[error("expected a list of ids, found a table that starts with {}; name the column of ids with --id-column, or quote an id that holds a delimiter", list(.0))]
    TableOfIds(Vec<String>),
    /// A list of ids is a table of row labels and these columns.
    #[error("the first column has no name, so it holds row labels and not ids; save the list without it (index=False, row.names=FALSE), or pass --id-column with {}", list(.0))]
    LabelledIds(Vec<String>),
    /// A list of ids has a quoted row label, such as this, before each id.
    #[error(
        "the first column holds row labels such as {0:?}, and not ids; save the list without them (row.names=FALSE), or name the column of ids with --id-column"
    )]
    QuotedLabels(String),
    /// A row has no id.
    #[error("expected an id, found an empty cell or a null")]
    MissingId,
    /// The Parquet column of this name has a type that no id has.
    #[error("expected whole numbers or text in the id column {0:?}, found another type")]
    IdColumnType(String),
    /// The id column asked for is not in the file.
    #[error("found no column called {name:?}; --id-column takes {}", list(candidates))]
    #[non_exhaustive]
    MissingIdColumn {
        /// The name asked for.
        name: String,
        /// The names in the file.
        candidates: Vec<String>,
    },
    /// An id column was named, and the file is a bare array.
    #[error("--id-column needs CSV, Parquet, JSON or word vectors; give the ids of an array with --ids")]
    NoColumnNames,
    /// Several columns have this name, by which one was to be chosen.
    #[error("several columns are called {0:?}; give each its own name")]
    RepeatedColumn(String),
    /// Text is not valid in the named encoding.
    #[error("the text is not valid {0}; name its encoding, as in --encoding windows-1252")]
    Encoding(&'static str),
    /// A quotation mark swallows the rest of the file.
    #[error("a quotation mark is never closed")]
    OpenQuote,
    /// A row is longer or shorter than the first.
    #[error(
        "expected {expected} columns as in the first row, found {found} (split at {delimiter:?}; see --delimiter and --decimal)"
    )]
    #[non_exhaustive]
    Ragged {
        /// The width of the first row.
        expected: usize,
        /// The width of this one.
        found: usize,
        /// The delimiter in use.
        delimiter: char,
    },
    /// A cell is blank.
    #[error("expected a number, found an empty cell")]
    Missing,
    /// A cell holds this text, which is no number.
    #[error("expected a number, found {0:?}")]
    NotANumber(String),
    /// A row was not split at all, and this, its only cell, is no number.
    #[error("expected a number, found {0:?}; if that is several cells, pass --delimiter")]
    Unsplit(String),
    /// A cell holds this number, whose mark may start the decimals or group the thousands.
    #[error(
        "cannot tell the decimal mark from a thousands separator in {0:?}; pass --decimal . or --decimal ,"
    )]
    AmbiguousDecimal(String),
    /// The first row may be names or data, for the reason given.
    #[error("cannot tell whether this row is a header: {0}; pass --header true or --header false")]
    AmbiguousHeader(String),
    /// The first column has no name, which is how pandas and R write row labels.
    #[error(
        "the first column has no name, so it probably numbers the rows; save the table without it, or pass --header true to read it as data"
    )]
    RowLabels,
    /// The format has no named columns.
    #[error("fields need columns with names: Parquet, .npz or a table of text")]
    NoNamedColumns,
    /// A value cannot be read as it was asked to be.
    #[error("{0}{advice}", advice = if matches!(.0, Cause::AmbiguousDate(_)) { "; pass --date-order dmy, mdy or ymd" } else { "" })]
    Value(Cause),
    /// A column does not hold what it is asked for.
    #[error("cannot use the column {name:?}: {reason}")]
    #[non_exhaustive]
    UnfitColumn {
        /// Its name.
        name: String,
        /// What is wrong.
        reason: String,
    },
}

/// Quotes as many names as suit a message.
fn list(names: &[String]) -> String {
    if names.is_empty() { "none in this file".into() } else { wlsh_values::quoted(names) }
}
