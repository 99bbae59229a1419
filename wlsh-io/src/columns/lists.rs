//! Lists in the cells of a table of text, as pandas, NumPy and people write them.

/// The numbers in a cell such as `[48.85, 2.35]`, `(48.85, 2.35)`, `[48.85 2.35]` or `48.85, 2.35`, if it has several.
pub(super) fn numbers(cell: &str) -> Option<Vec<f64>> {
    let inside = [('[', ']'), ('(', ')')]
        .iter()
        .find_map(|&(open, close)| cell.strip_prefix(open)?.strip_suffix(close));
    // Bare, `48,85` may as well be one number with a decimal comma.
    let items = inside.or(Some(cell).filter(|cell| cell.contains(", ") || cell.matches('.').count() > 1))?;
    let items = items.split(|c: char| c == ',' || c.is_whitespace()).filter(|item| !item.is_empty());
    items.map(|item| item.parse().ok()).collect::<Option<Vec<_>>>().filter(|numbers| numbers.len() > 1)
}
