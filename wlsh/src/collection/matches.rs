//! The records that pass a filter.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;

use super::keys::{Key, number_of};
use super::{CollectionError, Filter, Id, Record, Result, Select, Snapshot, Warning};
use crate::Datum;

/// The records of a [`Snapshot`] that pass a filter. Those with integer ids come by rising id, and those with text ids in the
/// order in which they were upserted.
#[derive(Clone, Debug)]
pub struct Matches {
    snapshot: Snapshot,
    pub(super) numbers: Vec<u64>,
    warnings: Vec<Warning>,
}

impl Snapshot {
    /// The records that pass `filter`.
    pub fn matching(&self, filter: &Filter) -> Result<Matches> {
        let mut warnings = Vec::new();
        let numbers = self.index.ids_matching(self.condition(filter, &mut warnings)?)?;
        Ok(Matches { snapshot: self.clone(), numbers, warnings })
    }
}

impl Matches {
    /// The number of matching records.
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// Whether no record matches.
    pub fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    /// Warnings about likely mistakes in the filter.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The ids of the matching records.
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.numbers.iter().map(|&number| self.snapshot.id(number))
    }

    /// The matching records at the positions `places`, such as `0..20` for a first page. Each selected key that no
    /// record has adds to the `warnings`.
    pub fn records(
        &self,
        places: Range<usize>,
        select: &Select,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Record>> {
        let numbers = self.numbers.get(places.start..places.end.min(self.len())).unwrap_or_default();
        self.snapshot.records(numbers, select, warnings)
    }

    /// Counts the matching records by their value of `key`, or by each item if that is a list, the commonest first.
    /// Missing values are not counted. If no record has the key, that adds to the `warnings`.
    pub fn count_by(&self, key: &str, warnings: &mut Vec<Warning>) -> Result<Vec<(Datum, usize)>> {
        let (snapshot, mut counts, mut places) = (&self.snapshot, Vec::new(), HashMap::new());
        let key = snapshot.key(key, warnings)?;
        let column = match key {
            Key::Field(field) if field.is_vector() => {
                return Err(CollectionError::Misuse {
                    name: field.name().into(),
                    fault: "is a vector, and has no labels to count".into(),
                });
            }
            Key::Field(field) => snapshot.single_column(field),
            Key::Stored(_) => None,
        };
        for &number in &self.numbers {
            let point = snapshot.point(number)?;
            // A field's own column tells its values apart, so only the first of each is read.
            let code = column.map(|column| (point.value(column) + 0.0).to_bits());
            let mut items = match code.filter(|code| places.contains_key(code)) {
                Some(code) => vec![(code, Datum::Missing)],
                None => {
                    let value = snapshot.value(point, key)?.unwrap_or(Datum::Missing);
                    let items = value.items().map(Vec::from).unwrap_or_else(|| vec![value]).into_iter();
                    Vec::from_iter(items.filter_map(|item| Some((code.unwrap_or(number_of(&item)?), item))))
                }
            };
            items.sort_by_key(|item| item.0);
            items.dedup_by_key(|item| item.0);
            for (number, item) in items {
                let place = *places.entry(number).or_insert(counts.len());
                if place == counts.len() {
                    counts.push((item, 0));
                }
                counts[place].1 += 1;
            }
        }
        counts.sort_by_key(|&(_, count)| Reverse(count));
        Ok(counts)
    }
}
