//! From lists to bags.

use std::borrow::Cow;

use wlsh_core::Points;
use wlsh_values::{Items, Labels, Lists, Numbers, Value};

use crate::{Encoded, FieldError, Input};

/// The bags of a column of lists of labels. Each single label is `split` into a list, and the numbers of a matrix serve
/// as labels. `keep` says what is stored of a code and its count.
pub(super) fn labelled<'a>(
    input: &Input<'_, 'a>,
    split: impl FnOnce(&Labels) -> Result<Lists, FieldError>,
    keep: impl Fn([f64; 2]) -> Option<[f64; 2]>,
) -> Result<Encoded<'a>, FieldError> {
    let lists = match (input.lists()?, input.matrix()) {
        (Some(lists), _) => Cow::Borrowed(lists),
        (_, Some(matrix)) => {
            let (lengths, _, numbers) = entries(matrix, |_| true);
            let items = Items::Labels(numbers.into_iter().map(|x| Value::Double(x).label()).collect());
            Cow::Owned(Lists { lengths, items, values: None })
        }
        _ => Cow::Owned(split(&*input.labels()?)?),
    };
    coded(input, &lists, keep)
}

/// The bags of these `lists` of labels. A null in a list is no item.
pub(super) fn coded<'a>(
    input: &Input<'_, 'a>,
    lists: &Lists,
    keep: impl Fn([f64; 2]) -> Option<[f64; 2]>,
) -> Result<Encoded<'a>, FieldError> {
    let codes = match &lists.items {
        Items::Labels(labels) => {
            // Unknown ones match nothing, but each is a member of its set.
            let apart = |(code, &place): (f64, &u32)| if code < 0.0 { -1.0 - f64::from(place) } else { code };
            input.codes(labels)?.into_iter().zip(&labels.places).map(apart).collect()
        }
        Items::Indices(none) if none.is_empty() => Vec::new(),
        Items::Indices(_) => return Err(input.fault("needs text or lists of labels, but has indices")),
    };
    let objection = |[_, count]: [f64; 2]| {
        (!(0.0..=1e15).contains(&count)).then(|| format!("counts a word or tag {count} times"))
    };
    merged(input, lists, &codes, objection, keep)
}

/// The length of each row of a `matrix` that is not all NaN, and the places and values of its entries that are `kept`.
pub(super) fn entries(
    matrix: Points<'_>,
    kept: impl Fn(f64) -> bool,
) -> (Vec<Option<usize>>, Vec<f64>, Vec<f64>) {
    let (mut lengths, mut entries) = (Vec::new(), (Vec::new(), Vec::new()));
    for row in (0..matrix.len()).map(|row| matrix.row(row).to_vec()) {
        let (is_present, before) = (row.iter().any(|value| !value.is_nan()), entries.0.len());
        entries.extend((0..).map(f64::from).zip(row).filter(|&(_, value)| is_present && kept(value)));
        lengths.push(is_present.then_some(entries.0.len() - before));
    }
    (lengths, entries.0, entries.1)
}

/// The `lists`, whose `items` these are, with each item once and the sum of its values, unless that is zero.
pub(super) fn merged<'a>(
    input: &Input<'_, 'a>,
    lists: &Lists,
    items: &[f64],
    objection: impl Fn([f64; 2]) -> Option<String>,
    keep: impl Fn([f64; 2]) -> Option<[f64; 2]>,
) -> Result<Encoded<'a>, FieldError> {
    wlsh_core::require_peak((4 * size_of::<[f64; 2]>() * items.len()) as u64)?;
    let value = |at: usize| lists.values.as_ref().map_or(1.0, |values| values[at]);
    let mut pairs = items.iter().enumerate().map(|(at, &item)| [item, value(at)]);
    let (mut lengths, mut all) = (Vec::new(), Vec::new());
    for (row, length) in lists.lengths.iter().enumerate() {
        let (mut bag, before) = (Vec::from_iter(pairs.by_ref().take(length.unwrap_or(0))), all.len());
        if let Some(fault) = bag.iter().copied().find_map(&objection) {
            return Err(input.fault(format!("{fault}, in row {row}")));
        }
        bag.retain(|pair| !pair[0].is_nan());
        bag.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let totals = bag
            .chunk_by(|a, b| a[0] == b[0])
            .map(|run| [run[0][0] + 0.0, run.iter().map(|pair| pair[1]).sum()]);
        all.extend(totals.filter(|&[_, value]| value != 0.0).filter_map(&keep));
        lengths.push(length.map(|_| all.len() - before));
    }
    Ok(Encoded::lists(&lengths, Numbers::F64(all.into_flattened())))
}
