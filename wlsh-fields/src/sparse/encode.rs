//! From a column to the bags of a sparse field.

use std::borrow::Cow;
use std::collections::HashMap;

use wlsh_core::Points;
use wlsh_values::{Items, Label, Labels, Lists, Origin, Value};

use super::Rule;
use crate::column::Cells;
use crate::rows::{as_rows, single};
use crate::{Column, Field, FieldError, Fields};

/// One bag, by rising item.
pub(crate) type Pairs = Vec<[f64; 2]>;

impl Fields {
    /// The bag of each row, or none for a gap. New words and tags get codes only if the rows `are_stored`.
    pub(crate) fn bags(
        &self,
        position: usize,
        rule: Rule,
        column: &Column<'_>,
        are_stored: bool,
    ) -> Result<Vec<Option<Pairs>>, FieldError> {
        let field = &self.fields[position];
        let lists = lists(field, rule, column)?;
        let count =
            lists.lengths.iter().flatten().fold(0, |count: usize, &length| count.saturating_add(length));
        if count != lists.items.len() || lists.values.as_ref().is_some_and(|values| values.len() != count) {
            return Err(field.fault("needs as many values as items in each row"));
        }
        wlsh_core::require_peak((4 * size_of::<[f64; 2]>() * count) as u64)?;
        let items = match (&lists.items, rule) {
            (Items::Indices(indices), Rule::Product) => Cow::Borrowed(&indices[..]),
            (Items::Labels(labels), Rule::Bm25 | Rule::Jaccard) => {
                let codes =
                    if are_stored { self.learn(position, labels) } else { self.look_up(position, labels) }?;
                // Unknown ones match nothing, but each is a member of its set.
                let apart =
                    |(code, &place): (f64, &u32)| if code < 0.0 { -1.0 - f64::from(place) } else { code };
                codes.into_iter().zip(&labels.places).map(apart).collect()
            }
            _ if count == 0 => Cow::default(),
            (_, Rule::Product) => return Err(field.fault("needs indices with their values, but has labels")),
            _ => return Err(field.fault("needs text or lists of labels, but has indices")),
        };
        let mut pairs = items
            .iter()
            .enumerate()
            .map(|(at, &item)| [item, lists.values.as_ref().map_or(1.0, |values| values[at])]);
        let bag = |(row, length): (usize, &Option<usize>)| {
            let bag = length.map(|length| merged(rule, pairs.by_ref().take(length).collect()));
            bag.transpose().map_err(|fault| field.fault(format!("{fault}, in row {row}")))
        };
        lists.lengths.iter().enumerate().map(bag).collect()
    }
}

/// Each item once, with the sum of its values, unless that is zero.
fn merged(rule: Rule, mut pairs: Pairs) -> Result<Pairs, String> {
    for &[item, value] in &pairs {
        match rule {
            _ if item.is_nan() => return Err("has a missing value inside a list".into()),
            Rule::Product if f64::from(item as u32) != item => {
                return Err(format!("has the index {item}, which is no whole number from 0 to 2**32 - 1"));
            }
            Rule::Bm25 | Rule::Jaccard if !(0.0..=1e15).contains(&value) => {
                return Err(format!("counts a word or tag {value} times"));
            }
            _ => {}
        }
    }
    pairs.retain(|&[item, _]| item >= 0.0 || rule == Rule::Jaccard);
    pairs.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let total = |run: &[[f64; 2]]| {
        let value: f64 = run.iter().map(|[_, value]| value).sum();
        (value != 0.0).then_some([run[0][0] + 0.0, if rule == Rule::Jaccard { 1.0 } else { value }])
    };
    Ok(pairs.chunk_by(|a, b| a[0] == b[0]).filter_map(total).collect())
}

fn lists<'a>(field: &Field, rule: Rule, column: &'a Column<'_>) -> Result<Cow<'a, Lists>, FieldError> {
    let labels = match &column.0 {
        Cells::Lists(lists) => return Ok(Cow::Borrowed(lists)),
        &Cells::Rows(points) => return Ok(Cow::Owned(of_matrix(rule, points))),
        Cells::Labels(labels) => Cow::Borrowed(&**labels),
        Cells::Values(values) => Cow::Owned(values.iter().map(Value::label).collect()),
        &Cells::Number(number) => Cow::Owned([Value::Double(number).label()].into_iter().collect()),
        Cells::Singles(_) | Cells::Doubles(_) => return Err(field.fault("has the column of another field")),
        &Cells::Flat(values) => {
            let rows = as_rows(values, 1).ok_or_else(|| field.fault("takes no packed bits"))?;
            Cow::Owned((0..rows.len()).map(|row| single(rows.row(row)).label()).collect())
        }
    };
    Ok(Cow::Owned(if rule == Rule::Bm25 { of_texts(&labels)? } else { of_singles(&labels) }))
}

/// Only reading them shows how many words are new, so the memory is checked whenever what they take has doubled.
fn of_texts(texts: &Labels) -> Result<Lists, FieldError> {
    /// A new word's label and its place in a growing table, beside the two copies of its text.
    const NEW_WORD: usize = 192;
    let (mut lengths, mut words, mut places) = (Vec::new(), Labels::default(), HashMap::new());
    let (mut held, mut checked) = (0, 0);
    for text in texts.rows() {
        let before = words.places.len();
        for word in text.into_iter().flat_map(|text| wlsh_values::words(&text.text)) {
            if held >= 2 * checked {
                wlsh_core::require_peak(2 * held as u64)?;
                checked = held;
            }
            words.places.push(*places.entry(word).or_insert_with_key(|word| {
                held += NEW_WORD + 2 * word.len();
                words.distinct.push(Some(Label::new(word, Origin::Text)));
                words.distinct.len() as u32 - 1
            }));
            held += 2 * size_of::<u32>();
        }
        lengths.push(text.map(|_| words.places.len() - before));
    }
    Ok(Lists { lengths, items: Items::Labels(words), values: None })
}

/// Each label is a set of one.
fn of_singles(labels: &Labels) -> Lists {
    let lengths = labels.rows().map(|label| label.map(|_| 1)).collect();
    Lists {
        lengths,
        items: Items::Labels(labels.rows().flatten().cloned().map(Some).collect()),
        values: None,
    }
}

/// A matrix has sparse rows written out in full, or else numbers that serve as labels.
fn of_matrix(rule: Rule, points: Points<'_>) -> Lists {
    let (mut lengths, mut indices, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for row in (0..points.len()).map(|row| points.row(row).to_vec()) {
        let (is_present, before) = (row.iter().any(|value| !value.is_nan()), values.len());
        let kept = row
            .into_iter()
            .enumerate()
            .filter(|&(_, value)| is_present && (value != 0.0 || rule != Rule::Product));
        for (index, value) in kept {
            indices.push(index as f64);
            values.push(value);
        }
        lengths.push(is_present.then_some(values.len() - before));
    }
    match rule {
        Rule::Product => Lists { lengths, items: Items::Indices(indices), values: Some(values) },
        _ => Lists {
            lengths,
            items: Items::Labels(values.into_iter().map(|x| Value::Double(x).label()).collect()),
            values: None,
        },
    }
}
