//! What a name means in a filter, a selection or a grouping: a field, or a key that is only stored.

use std::cmp::Ordering;
use std::collections::HashSet;

use wlsh_values::Value;
use xxhash_rust::xxh3::xxh3_64;

use super::cursor::Counts;
use super::packed::Packed;
use super::{CollectionError, Operator, Result, Snapshot, Warning, fields_of};
use crate::{Condition, Datum, Field, Point, Search, Takes};

#[derive(Clone, Copy)]
pub(super) enum Key<'a> {
    Field(&'a Field),
    Stored(&'a str),
}

impl<'a> Key<'a> {
    pub(super) fn name(self) -> &'a str {
        match self {
            Self::Field(field) => field.name(),
            Self::Stored(key) => key,
        }
    }
}

/// Numbers the groups of points that share a value.
#[derive(Clone)]
pub(super) enum Grouping {
    /// By the number or the label's code in this column.
    Column(usize),
    /// By a hash of what the record in this column has under a key.
    Stored(usize, String),
}

impl Grouping {
    pub(super) fn of(&self, point: Point<'_>) -> Option<u64> {
        match self {
            // Adding zero turns a negative zero positive.
            &Self::Column(column) => {
                Some(point.value(column) + 0.0).filter(|value| !value.is_nan()).map(f64::to_bits)
            }
            Self::Stored(column, key) => number_of(&Packed::of(point, *column)?.find(key).ok()??),
        }
    }

    /// `search`, with at most so many results in a group, less those that are `taken`.
    pub(super) fn limit<'a>(self, search: Search<'a>, most: usize, taken: Counts) -> Search<'a> {
        let room = move |group| (group, most.saturating_sub(taken.get(&group).copied().unwrap_or(0)));
        search.grouped(move |point| self.of(point).map(&room))
    }
}

/// The number of the group of `value`, or `None` if it is missing. Values that are one label, such as 7 and 7.0, share
/// a number.
pub(super) fn number_of(value: &Datum) -> Option<u64> {
    Some(match (value, value.single()) {
        (Datum::Text(text), _) => xxh3_64(text.as_bytes()),
        (_, Some(single)) => xxh3_64(single.label()?.text.as_bytes()),
        _ => xxh3_64(value.to_json().to_string().as_bytes()),
    })
}

#[doc(hidden)]
impl Snapshot {
    /// `search`, in which at most `per_group` results share a value of `key`. If no record has it, that adds to the `warnings`.
    pub fn grouped<'a>(
        &self,
        search: Search<'a>,
        key: &str,
        per_group: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<Search<'a>> {
        Ok(self.grouping(key, per_group, warnings)?.limit(search, per_group, Counts::new()))
    }

    pub(super) fn grouping(
        &self,
        key: &str,
        per_group: usize,
        warnings: &mut Vec<Warning>,
    ) -> Result<Grouping> {
        if per_group == 0 {
            return Err(CollectionError::Syntax("a group must have room for at least 1 hit".into()));
        }
        if self.index.family().fields().is_none() {
            return self.naming.position(key).map(Grouping::Column);
        }
        match (self.key(key, warnings)?, self.records_column) {
            (Key::Field(field), _) if let Some(column) = self.single_column(field) => {
                Ok(Grouping::Column(column))
            }
            (Key::Field(field), column) if field.is_vector() || column.is_none() => {
                Err(CollectionError::Misuse {
                    name: key.into(),
                    fault: "is not one number or label, so it makes no groups".into(),
                })
            }
            (key, column) => {
                Ok(Grouping::Stored(column.ok_or(CollectionError::NoFields)?, key.name().into()))
            }
        }
    }

    /// The column of `field`, if it is one number or label.
    pub(super) fn single_column(&self, field: &Field) -> Option<usize> {
        let is_single = field.dim() == 1 && matches!(field.takes(), Takes::Numbers | Takes::Labels);
        Some(self.index.family().fields().filter(|_| is_single)?.columns(field.name()).ok()?.start)
    }

    /// Resolves `name` to a field or a stored key. A stored key that no record has adds to the `warnings`.
    pub(super) fn key<'a>(&'a self, name: &'a str, warnings: &mut Vec<Warning>) -> Result<Key<'a>> {
        if !self.is_stored_key(name) {
            return Ok(Key::Field(&fields_of(self.index.family())?.fields()[self.naming.position(name)?]));
        }
        let has_it =
            |number| self.index.get(number).and_then(|point| self.packed(point)?.find(name).ok()?).is_some();
        if !self.index.is_empty() && !self.index.ids().any(has_it) {
            warnings.push(Warning::UnknownKey { key: name.into() });
        }
        Ok(Key::Stored(name))
    }

    fn is_stored_key(&self, name: &str) -> bool {
        self.keeps_records() && self.naming.spelling(name).is_none()
    }
}

/// The condition that the record in `column` has a value under `key` that passes `operator`, or a list with such an item.
pub(super) fn condition(column: usize, key: &str, operator: Operator, operands: &[Value]) -> Condition {
    let (key, test) = (key.to_owned(), test(operator, operands));
    let passes = move |value: &Datum| value.single().is_some_and(|value| test(&value));
    Condition::passing(move |point| {
        match Packed::of(point, column).and_then(|packed| packed.find(&key).ok()?) {
            Some(value) if operator == Operator::Exists => !value.is_missing(),
            Some(value) => value.items().map_or_else(|| passes(&value), |items| items.iter().any(&passes)),
            None => false,
        }
    })
}

fn test(operator: Operator, operands: &[Value]) -> Box<dyn Fn(&Value) -> bool + Send + Sync> {
    let (operands, text) = (operands.to_vec(), text_of(operands).unwrap_or_default());
    let is_met: fn(Ordering) -> bool = match operator {
        Operator::Prefix => {
            return Box::new(move |value| matches!(value, Value::Text(own) if own.starts_with(&text)));
        }
        Operator::Words => {
            let wanted: HashSet<String> = wlsh_values::words(&text).collect();
            return Box::new(
                move |value| matches!(value, Value::Text(own) if wanted.is_subset(&wlsh_values::words(own).collect())),
            );
        }
        Operator::Below => Ordering::is_lt,
        Operator::AtMost => Ordering::is_le,
        Operator::Above => Ordering::is_gt,
        Operator::AtLeast => Ordering::is_ge,
        _ => Ordering::is_eq,
    };
    Box::new(move |value| operands.iter().any(|operand| value.compare(operand).is_some_and(is_met)))
}

/// The text, if `operands` are just one.
pub(super) fn text_of(operands: &[Value]) -> Option<String> {
    if let [Value::Text(text) | Value::Written(text)] = operands { Some(text.to_string()) } else { None }
}
