//! Tells a column that only counts the rows, such as `Rk` or `No.`, by its values.

use super::Column;

/// Below this many rows, a measurement may well pass for one of the looser kinds of count.
const LONG: usize = 8;
/// Consecutive years say something about their rows.
const YEARS: std::ops::RangeInclusive<f64> = 1500.0..=2200.0;

/// Any column may count 1, 2, 3, … from the top. The `first` may also have been sorted, cut or given ties.
pub(super) fn counts_rows(column: &Column, first: bool) -> bool {
    let Ok(numbers) = column.numbers() else { return false };
    // A row of totals has no number.
    let values: Vec<f64> = numbers.iter().flatten().copied().collect();
    let shortest = if first { 3 } else { 4 };
    if values.len() < shortest
        || 2 * values.len() < numbers.len()
        || values.iter().any(|value| value.fract() != 0.0)
    {
        return false;
    }
    if starts_a_count(values[0]) && are_consecutive(&values) {
        return true;
    }
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    let is_shuffled = starts_a_count(sorted[0]) && are_consecutive(&sorted);
    let is_excerpt = !YEARS.contains(&values[0]) && are_consecutive(&values);
    first && values.len() >= LONG && (is_shuffled || is_excerpt || is_ranking(&values))
}

fn starts_a_count(value: f64) -> bool {
    value == 0.0 || value == 1.0
}

fn are_consecutive(values: &[f64]) -> bool {
    values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

/// Whether the values go 1, 2, 2, 3 or 1, 2, 2, 4, and most are no tie.
fn is_ranking(values: &[f64]) -> bool {
    let follows = |(pair, place): (&[f64], u32)| [pair[0], pair[0] + 1.0, place.into()].contains(&pair[1]);
    let ties = values.windows(2).filter(|pair| pair[0] == pair[1]).count();
    values[0] == 1.0 && values.windows(2).zip(2..).all(follows) && 2 * ties < values.len()
}
