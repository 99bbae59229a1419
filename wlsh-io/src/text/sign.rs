//! How a number starts, which can be told before the delimiter or the decimal mark is known.

pub(super) const MINUS: char = '\u{2212}';

pub(crate) fn starts_like_number(text: &str) -> bool {
    text.trim_start_matches(['+', '-', MINUS, '.', ',']).starts_with(|c: char| c.is_ascii_digit())
}
