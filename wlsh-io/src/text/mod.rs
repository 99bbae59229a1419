//! What text formats share: bytes to text, text to rows, rows to a header and a body, cells to numbers.

mod comment;
mod encoding;
mod layout;
mod number;
mod sign;
mod table;

pub(crate) use comment::commented_names;
pub(crate) use encoding::{Encoded, decode_line, recognises};
pub(crate) use layout::{MAX_TITLES, counts_from_zero, layout};
pub(crate) use number::{Notation, is_missing, is_value};
pub(crate) use sign::starts_like_number;
pub(crate) use table::{Body, Lines, Row, Table, declared_delimiter, is_remark};

/// The line, counted from 1, on which the text following `before` starts.
fn line_after(before: &str) -> usize {
    1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
}
