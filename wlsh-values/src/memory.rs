//! Turns a lack of memory into an error, where a plain allocation would abort the process.

use std::collections::TryReserveError;

/// The most that one row of a [`Series`](crate::Series) takes while it is read and turned into a label or a number,
/// apart from its text.
const ROW: usize = 192;

/// Fails unless so many `bytes` could be had now. It is for work that takes them in many small pieces.
pub fn require_room(bytes: usize) -> Result<(), TryReserveError> {
    /// Less is not worth asking for, and the index's own checks keep more free.
    const SMALL: usize = 1 << 20;
    let mut trial = Vec::<u8>::new();
    trial.try_reserve_exact(if bytes > SMALL { bytes } else { 0 })?;
    // An allocation that is never used may be optimised away.
    std::hint::black_box(&trial);
    Ok(())
}

/// The most that reading so many `rows` of single values takes, with so many bytes of `text` among them.
pub fn room_for(rows: usize, text: usize) -> usize {
    rows.saturating_mul(ROW).saturating_add(text.saturating_mul(3))
}

/// Fails unless [that](room_for) could be had now.
pub fn require_room_for(rows: usize, text: usize) -> Result<(), TryReserveError> {
    require_room(room_for(rows, text))
}
