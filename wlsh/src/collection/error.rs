//! What is wrong with a request or a record.

use std::fmt;
use std::path::PathBuf;

use wlsh_values::Fault;

use super::{Filter, Id};
use crate::{Condition, Error, FieldError, FitError};

/// Why a [`Collection`](super::Collection) refused a request or a write.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum CollectionError {
    /// No field or column has this name, or else several do.
    #[non_exhaustive]
    Name { name: String, known: Vec<String>, are_fields: bool, is_ambiguous: bool },

    /// The columns have no names, and this is not the number of one.
    #[non_exhaustive]
    Unnamed { name: String, dim: usize },

    /// A field or a column cannot be used in the way that was asked.
    #[non_exhaustive]
    Misuse { name: String, fault: String },

    /// A boost's weight is not finite.
    #[non_exhaustive]
    Boost { name: String, weight: f64 },

    /// A filter compares a field with a value that it cannot hold.
    #[non_exhaustive]
    Operand { name: String, fault: Fault },

    /// A filter compares a field with a missing value.
    #[non_exhaustive]
    Gap { name: String },

    /// A part of a condition or a record is of the wrong type.
    Type(String),

    /// A request is malformed, as with an unknown operator, a bad cursor or a query with no values.
    Syntax(String),

    /// A condition could not be read from the objects that hold it.
    Document(Box<dyn std::error::Error + Send + Sync>),

    /// A filter is past [`Filter::MAX_PARTS`] or [`Condition::MAX_DEPTH`].
    TooComplex,

    /// An id is a number where the others are text, or the reverse.
    #[non_exhaustive]
    IdKind { are_texts: bool, given: String },

    /// No point has this integer id.
    UnknownId(u64),

    /// No record has this id.
    Unknown(Id),

    /// The record with this id was refused, with this error.
    Record(Id, Box<Self>),

    /// This name is reserved, so no key or field may have it.
    Reserved(String),

    /// A new collection would replace this file.
    Exists(PathBuf),

    /// A stored record cannot be read.
    Damaged,

    /// No weights could be learnt.
    Fit(FitError),

    /// Records need an index of fields.
    NoFields,

    /// A field's values or weight were refused.
    Field(FieldError),

    /// The index's own check failed.
    Index(Error),
}

#[doc(hidden)]
impl CollectionError {
    /// The message, with each name as `quote` gives it: in the style of the language that it was written in.
    pub fn message(&self, quote: &dyn Fn(&str) -> String) -> String {
        self.spelt(quote, quote)
    }

    /// Names in a list are as `listed` gives them.
    fn spelt(&self, quote: &dyn Fn(&str) -> String, listed: &dyn Fn(&str) -> String) -> String {
        let spelt_id = |id: &Id| if let Id::Text(text) = id { quote(text) } else { id.to_string() };
        match self {
            Self::Name { name, known, are_fields, is_ambiguous } => {
                let kind = if *are_fields { "field" } else { "column" };
                let fault = if *is_ambiguous {
                    format!("several {kind}s are called")
                } else {
                    format!("there is no {kind}")
                };
                let known = wlsh_values::listed(known.iter().map(|name| listed(name)));
                format!("{fault} {}; the {kind}s are {known}", quote(name))
            }
            Self::Unnamed { name, dim } => format!(
                "there is no column {}; the columns have no names, and go by numbers from 0 to {}",
                quote(name),
                dim - 1
            ),
            Self::Misuse { name, fault } => format!("the field {} {fault}", quote(name)),
            Self::Boost { name, weight } => {
                format!("the boost of {} must be finite, but is {weight}", quote(name))
            }
            Self::Operand { name, fault } => format!("in the condition on {}: {}", quote(name), fault.cause),
            Self::Gap { name } => format!("{} is compared with a missing value", quote(name)),
            Self::Type(fault) | Self::Syntax(fault) => fault.clone(),
            Self::Document(error) => error.to_string(),
            Self::TooComplex => format!(
                "a condition may have at most {} tests and joins, and nest `and` and `or` within each other {} deep",
                Filter::MAX_PARTS,
                Condition::MAX_DEPTH
            ),
            Self::IdKind { are_texts, given } => {
                format!(
                    "the ids of this index are {}, but {given} was given",
                    if *are_texts { "text" } else { "integers" }
                )
            }
            Self::UnknownId(id) => format!("there is no point with id {id}"),
            Self::Unknown(id) => format!("there is no record with id {}", spelt_id(id)),
            Self::Record(id, error) => {
                format!("in the record {}, {}", spelt_id(id), error.spelt(quote, listed))
            }
            Self::Reserved(name) => format!("the name {} is reserved", quote(name)),
            Self::Exists(path) => format!("{} exists; open it, or remove it first", path.display()),
            Self::Damaged => "a stored record is damaged; `wlsh check` shows where".into(),
            Self::Fit(error) => error.to_string(),
            Self::NoFields => "this index has no fields".into(),
            Self::Field(error) => error.to_string(),
            Self::Index(error) => error.to_string(),
        }
    }
}

impl fmt::Display for CollectionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelt(&|name| format!("{name:?}"), &str::to_owned))
    }
}

impl std::error::Error for CollectionError {}

impl From<Error> for CollectionError {
    fn from(error: Error) -> Self {
        Self::Index(error)
    }
}

impl From<FieldError> for CollectionError {
    fn from(error: FieldError) -> Self {
        match error {
            FieldError::Index(error) => Self::Index(error),
            error => Self::Field(error),
        }
    }
}
