//! What a filter and boosts mean to one index.

use std::ops::Bound::{Excluded, Included, Unbounded};

use wlsh_values::{Fault, Precision, Series, Value};

use super::filter::{Join, Step, Test};
use super::{CollectionError, Filter, Operator, Result, Snapshot, Warning, keys};
use crate::{Condition, Element, Field, Search, Takes};

impl Snapshot {
    /// The condition that `filter` sets. Each label in it that no record has had adds to the `warnings`.
    pub fn condition(&self, filter: &Filter, warnings: &mut Vec<Warning>) -> Result<Condition> {
        if filter.steps.iter().filter(|step| !matches!(step, Step::Not)).count() > Filter::MAX_PARTS {
            return Err(CollectionError::TooComplex);
        }
        // Each with its depth.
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

    /// `search`, which now takes each weight in `boosts` times the number of that name off the distance.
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
        if let Some(column) =
            self.records_column.filter(|_| self.is_stored_key(name) && operator != Operator::Within)
        {
            self.key(name, warnings)?;
            return Ok(keys::condition(column, name, operator, operand()?.values(operator)?));
        }
        let position = self.naming.position(name)?;
        let field = self.index.family().fields().map(|fields| (fields, &fields.fields()[position]));
        if let Some(fault) = field.and_then(|(_, field)| objection(field, operator)) {
            return Err(self.naming.misuse(position, fault));
        }
        let operand = operand()?;
        let Some((fields, field)) = field else {
            // Fields know how their own numbers were rounded.
            let is_single = self.index.info().element == Element::F32;
            let precision = if is_single { Precision::SINGLE } else { Precision::default() };
            let numbers: Vec<f64> = operand.numbers()?.into_iter().map(|x| precision.limit(x)).collect();
            return Ok(match operator {
                Operator::Exists => Condition::exists(position),
                Operator::OneOf => Condition::one_of(position, numbers),
                Operator::Prefix | Operator::Words | Operator::Within => {
                    return Err(CollectionError::NoFields);
                }
                order => Condition::within(position, side(order, operand.only(&numbers)?)),
            });
        };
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
            Operator::OneOf => fields.one_of(name, &operand.numbers()?[..]),
            order if field.takes_labels() => {
                fields.within(name, side(order, fields.rank(name, &operand.labels()?)?))
            }
            order => fields.within(name, side(order, operand.only(&operand.numbers()?)?)),
        }?)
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
        Operator::Words => {
            let has_words = field.takes() == Takes::Texts && field.metric() != "stored";
            (!has_words).then(|| "holds no words, so it takes no $match".into())
        }
        _ if field.dim() > 1 => Some(format!("is a vector, {ONLY}")),
        _ if matches!(field.takes(), Takes::Texts | Takes::Pairs) => Some(format!(
            "is of the metric {}, {ONLY}, or $match for words; for labels, use tags",
            field.metric()
        )),
        Operator::OneOf => None,
        _ => (field.is_tested_by_labels() && field.levels().is_empty())
            .then(|| "holds labels, which have no order".into()),
    }
}

/// The numbers that an `order` passes.
fn side(order: Operator, limit: f64) -> (std::ops::Bound<f64>, std::ops::Bound<f64>) {
    match order {
        Operator::Below => (Unbounded, Excluded(limit)),
        Operator::AtMost => (Unbounded, Included(limit)),
        Operator::Above => (Excluded(limit), Unbounded),
        _ => (Included(limit), Unbounded),
    }
}

/// What the field `name` is compared with.
struct Operand<'a> {
    name: &'a str,
    values: &'a Series,
}

impl<'a> Operand<'a> {
    fn of(name: &'a str, given: &'a Result<Series, String>) -> Result<Self> {
        Ok(Self { name, values: given.as_ref().map_err(|fault| CollectionError::Type(fault.clone()))? })
    }

    /// Each in its own type, if they suit the `operator`.
    fn values(&self, operator: Operator) -> Result<&'a [Value]> {
        match operator {
            Operator::Exists => Ok(&[]),
            Operator::Prefix | Operator::Words if let Err(error) = self.text() => Err(error),
            _ => self.checked(self.values.values(), |values| values.iter().any(Value::is_missing)),
        }
    }

    fn text(&self) -> Result<String> {
        let text = self.values.values().ok().and_then(keys::text_of);
        text.ok_or_else(|| {
            CollectionError::Type(format!("$prefix and $match on {:?} take one text", self.name))
        })
    }

    fn numbers(&self) -> Result<Vec<f64>> {
        self.checked(self.values.numbers(), |numbers| numbers.iter().any(|number| number.is_nan()))
    }

    fn labels(&self) -> Result<wlsh_values::Labels> {
        self.checked(self.values.labels(), |labels| labels.distinct.contains(&None))
    }

    fn checked<T>(&self, read: Result<T, Fault>, has_gaps: impl Fn(&T) -> bool) -> Result<T> {
        let values = read.map_err(|fault| CollectionError::Operand { name: self.name.into(), fault })?;
        if has_gaps(&values) { Err(CollectionError::Gap { name: self.name.into() }) } else { Ok(values) }
    }

    fn only(&self, numbers: &[f64]) -> Result<f64> {
        let fault = || CollectionError::Misuse {
            name: self.name.into(),
            fault: "needs one limit for an order".into(),
        };
        if let &[number] = numbers { Ok(number) } else { Err(fault()) }
    }
}
