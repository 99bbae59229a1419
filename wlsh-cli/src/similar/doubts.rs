//! Warnings about columns of text that are probably not compared as the user means.

use std::collections::HashMap;

use super::Column;
use crate::output::note;

/// Warns if most cells are like `2.5 kg`.
pub(super) fn warn_of_units(column: &Column) {
    let is_measure = |cell: &&String| {
        let unit = cell.trim_start_matches(|c: char| c.is_ascii_digit() || "+-., ".contains(c));
        let number = &cell[..cell.len() - unit.len()];
        number.contains(|c: char| c.is_ascii_digit())
            && (1..=5).contains(&unit.chars().count())
            && !unit.contains(|c: char| c.is_ascii_digit())
    };
    if 2 * column.cells.iter().filter(is_measure).count() > column.cells.len() {
        note(format_args!(
            "warning: {:?} looks like numbers with units; remove the units to compare it",
            column.name()
        ));
    }
}

/// Warns if two categories differ only in letter case, spacing or a full stop.
pub(super) fn warn_of_spellings(column: &Column) {
    let mut spellings = HashMap::new();
    for cell in column.cells.iter().filter(|cell| cell.contains(char::is_alphabetic)) {
        let first = *spellings.entry(wlsh_values::bare_name(cell.trim_end_matches('.'))).or_insert(cell);
        if first != cell {
            let name = column.name();
            return note(format_args!(
                "warning: in {name:?}, {first:?} and {cell:?} are different categories"
            ));
        }
    }
}
