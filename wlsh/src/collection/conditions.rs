//! Turns filters and named boosts into the conditions and boosts of one index.

use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use wlsh_values::Precision;

use super::filter::{Join, Step, Test};
use super::keys::Key;
use super::operand::Operand;
use super::{CollectionError, Filter, Operator, Result, Snapshot, Warning, keys};
use crate::{Condition, Element, Field, Search, Takes};

#[doc(hidden)]
impl Snapshot {
    /// The condition that `filter` sets. Each label in it that no record has had adds to the `warnings`.
    pub fn condition(&self, filter: &Filter, warnings: &mut Vec<Warning>) -> Result<Condition> {
        if filter.steps.iter().filter(|step| !matches!(step, Step::Not)).count() > Filter::MAX_PARTS {
            return Err(CollectionError::TooComplex);
        }
        // The conditions read so far, each with its depth of nesting.
        let mut parts: Vec<(Condition, usize)> = Vec::new();
        for step in &filter.steps {
            let part = match *step {
                Step::Test(ref test) => (self.test(test, warnings)?, 0),
                Step::Not => {
                    parts.pop().map(|(condition, depth)| (!condition, depth)).expect("it follows a part")
                }
                Step::Join(join, count) => {
                    let (joined, depths): (Vec<_>, Vec<_>) = parts.drain(parts.len() - count..).unzip();
                    let condition =
                        if join == Join::All { Condition::all(joined) } else { Condition::any(joined) };
                    (condition, 1 + depths.into_iter().max().unwrap_or(0))
                }
            };
            if part.1 > Condition::MAX_DEPTH {
                return Err(CollectionError::TooComplex);
            }
            parts.push(part);
        }
        Ok(parts.pop().expect("a filter has a part").0)
    }

    /// Adds `boosts` to `search`. Each takes its weight times the named field's number off the distance.
    pub fn boosted<'a>(&self, mut search: Search<'a>, boosts: &[(&str, f64)]) -> Result<Search<'a>> {
        for &(name, weight) in boosts {
            let position = self.naming.position(name)?;
            let column = match self.index.family().fields() {
                Some(fields) => fields.number(fields.fields()[position].name())?,
                None => position,
            };
            if !weight.is_finite() {
                return Err(CollectionError::Boost { name: name.into(), weight });
            }
            if search.boosts().iter().any(|boost| boost.0 == column) {
                return Err(self.naming.misuse(position, "is given two boosts"));
            }
            search = search.boost(column, weight);
        }
        Ok(search)
    }

    fn test(
        &self,
        Test { name, operator, operand, centre }: &Test,
        warnings: &mut Vec<Warning>,
    ) -> Result<Condition> {
        let (operator, operand) = (*operator, || Operand::of(name, operand));
        if let Some(column) = self.records_column.filter(|_| operator != Operator::Within) {
            // A custom field's values mean nothing to the index, so they are tested as they came.
            let key = self.key(name, warnings)?;
            if !matches!(key, Key::Field(field) if field.takes() != Takes::Any) {
                return Ok(keys::condition(column, key.name(), operator, operand()?.values(operator)?));
            }
        }
        let position = self.naming.position(name)?;
        let field = self.index.family().fields().map(|fields| (fields, &fields.fields()[position]));
        if let Some(fault) = field.and_then(|(_, field)| objection(field, operator)) {
            return Err(self.naming.misuse(position, fault));
        }
        let operand = operand()?;
        if operand.has_nanoseconds() && field.is_none_or(|(_, field)| !field.is_tested_by_labels()) {
            warnings.push(Warning::Rounded { field: self.naming.name(position) });
        }
        let Some((fields, field)) = field else { return self.test_of_column(position, operator, &operand) };
        let name = field.name();
        Ok(match operator {
            Operator::Exists => fields.exists(name),
            Operator::Prefix => fields.starting_with(name, &operand.text()?),
            Operator::Words => {
                let words = fields.having_words(name, &*operand.text()?)?;
                fields
                    .exists(name)
                    .map(|exists| if words.is_empty() { exists } else { Condition::all(words) })
            }
            Operator::Within => {
                fields.near(name, field.column(&[centre])?, operand.only(&operand.numbers()?)?)
            }
            Operator::OneOf if field.is_tested_by_labels() => {
                let labels = operand.labels()?;
                warnings.extend(Warning::of_labels(fields, name, &(&labels).into())?);
                fields.one_of(name, &labels)
            }
            Operator::OneOf => fields.one_of(name, &operand.exact_numbers()?[..]),
            order if field.takes_labels() => {
                fields.within(name, side(order, fields.rank(name, &operand.labels()?)?))
            }
            order => fields.within(name, side(order, operand.limit(order)?)),
        }?)
    }

    /// Fields know how their own numbers were rounded. A column of `f64` may have come from either precision.
    fn test_of_column(&self, column: usize, operator: Operator, operand: &Operand<'_>) -> Result<Condition> {
        let element = self.index.info().element;
        let precision = if element == Element::F32 { Precision::SINGLE } else { Precision::default() };
        let twin = |x| Precision::twin(x).filter(|_| element == Element::F64);
        Ok(match operator {
            Operator::Exists => Condition::exists(column),
            Operator::OneOf => {
                let numbers =
                    operand.exact_numbers()?.into_iter().flat_map(|x| [Some(precision.limit(x)), twin(x)]);
                Condition::one_of(column, Vec::from_iter(numbers.flatten()))
            }
            Operator::Prefix | Operator::Words | Operator::Within => return Err(CollectionError::NoFields),
            order => {
                let limit = precision.limit(operand.limit(order)?);
                let (range, within) = (side(order, limit), Condition::within(column, side(order, limit)));
                match twin(limit).filter(|twin| range.contains(twin) != range.contains(&limit)) {
                    Some(twin) if range.contains(&limit) => {
                        Condition::any([within, Condition::one_of(column, [twin])])
                    }
                    Some(twin) => Condition::all([within, !Condition::one_of(column, [twin])]),
                    None => within,
                }
            }
        })
    }
}

/// Why `field` does not take `operator`, if it does not.
fn objection(field: &Field, operator: Operator) -> Option<String> {
    const ONLY: &str = "so it takes only $exists, the test of whether it is there, and $within";
    match operator {
        Operator::Exists | Operator::Within => None,
        Operator::Prefix => {
            (!field.is_tested_by_labels()).then(|| "holds no labels, so it takes no $prefix".into())
        }
        Operator::Words => (!field.has_words()).then(|| "holds no words, so it takes no $match".into()),
        _ if field.dim() > 1 => Some(format!("is a vector, {ONLY}")),
        _ if matches!(field.takes(), Takes::Texts | Takes::Pairs | Takes::Any) => Some(format!(
            "is of the metric {}, {ONLY}, or $match for words; for labels, use tags",
            field.metric()
        )),
        Operator::OneOf => None,
        _ => (field.is_tested_by_labels() && field.levels().is_empty())
            .then(|| "holds labels, which have no order".into()),
    }
}

/// The range of numbers that pass the comparison `order` with `limit`.
fn side(order: Operator, limit: f64) -> (std::ops::Bound<f64>, std::ops::Bound<f64>) {
    match order {
        Operator::Below => (Unbounded, Excluded(limit)),
        Operator::AtMost => (Unbounded, Included(limit)),
        Operator::Above => (Excluded(limit), Unbounded),
        _ => (Included(limit), Unbounded),
    }
}
