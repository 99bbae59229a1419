//! What files of several arrays share: choosing one, and containing the crate that parses them.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::excerpt;
use crate::{Error, ErrorKind, ReadOptions};

/// The position in `names` of the array that is named, or else preferred, or else alone.
pub(super) fn choose(names: &[String], options: &ReadOptions) -> Result<usize, ErrorKind> {
    let position = |wanted: &str| names.iter().position(|name| name == wanted.trim_start_matches('/'));
    if let Some(wanted) = &options.dataset {
        return position(wanted).ok_or_else(|| missing(wanted, names));
    }
    match options.prefer.as_deref().and_then(position) {
        Some(preferred) => Ok(preferred),
        None if names.len() == 1 => Ok(0),
        None if names.is_empty() => Err(ErrorKind::Empty),
        None => Err(ErrorKind::AmbiguousDataset(names.to_vec())),
    }
}

pub(crate) fn missing(wanted: &str, names: &[String]) -> ErrorKind {
    ErrorKind::MissingDataset { name: excerpt(wanted), candidates: names.to_vec() }
}

/// Wraps another crate's complaint.
pub(super) fn unreadable(format: &'static str, reason: impl Display) -> Error {
    ErrorKind::Unreadable { format, reason: reason.to_string().chars().take(200).collect() }.into()
}

/// Turns a panic in another crate's parser into an error.
pub(crate) fn guard<T>(format: &'static str, read: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(unreadable(format, "it is damaged")))
}
