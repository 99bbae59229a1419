//! Turns a lack of memory into an error, where a plain allocation would abort the process.

use std::io;

/// Appends `value`.
pub(crate) fn push<T>(values: &mut Vec<T>, value: T) -> io::Result<()> {
    values.try_reserve(1)?;
    values.push(value);
    Ok(())
}

/// Fails unless so many `bytes` could be had now. It is for work that takes them in many small pieces.
pub(crate) fn require_room(bytes: usize) -> io::Result<()> {
    Ok(wlsh_values::require_room(bytes)?)
}

/// Fails unless all of `text` can be held as rows of cells, with an id for each.
pub(crate) fn require_room_for_rows(text: &str) -> io::Result<()> {
    /// A row's record, its place in a growing list, and its id.
    const ROW: usize = 384;
    /// A cell's bounds, in a growing list.
    const CELL: usize = 24;
    let count = |marks: &[u8]| text.bytes().filter(|byte| marks.contains(byte)).count();
    require_room(ROW * count(b"\n").max(count(b"\r")) + CELL * count(b",;\t |") + 2 * text.len())
}
