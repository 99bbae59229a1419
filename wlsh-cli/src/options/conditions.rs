//! `--where`: what the values of a result must be.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use anyhow::{Context, Result, ensure};
use wlsh::{Condition, Index};

use crate::input::{Part, typed};

#[derive(Clone, Copy)]
enum Operator {
    Is,
    In,
    Exists,
    Within(fn(f64) -> (Bound<f64>, Bound<f64>)),
}

/// How each operator is spelt, and whether it is negated. One that begins another comes after it.
const OPERATORS: [(&str, Operator, bool); 11] = [
    ("<=", Operator::Within(|limit| (Unbounded, Included(limit))), false),
    (">=", Operator::Within(|limit| (Included(limit), Unbounded)), false),
    ("<", Operator::Within(|limit| (Unbounded, Excluded(limit))), false),
    (">", Operator::Within(|limit| (Excluded(limit), Unbounded)), false),
    ("!=", Operator::Is, true),
    ("==", Operator::Is, false),
    ("=", Operator::Is, false),
    (" not in ", Operator::In, true),
    (" in ", Operator::In, false),
    (" exists", Operator::Exists, false),
    (" missing", Operator::Exists, true),
];

/// Tests with `||` between them, of which one must hold.
#[derive(Clone)]
pub(super) struct Where(String);

impl Where {
    pub(super) fn parse(text: &str) -> Result<Self> {
        ensure!(
            text.split("||").all(|test| readings(test).next().is_some()),
            "expected NAME=VALUE, or the like with != < <= > >=, or 'NAME in A,B', 'NAME not in A,B', \
             'NAME exists' or 'NAME missing'"
        );
        Ok(Self(text.into()))
    }

    pub(super) fn condition(&self, index: &Index) -> Result<Condition> {
        let condition = |text| {
            // A name may hold an operator, as "price in euros" does.
            let known = readings(text).find(|test| Part::named(test.name, index).is_ok());
            known.or_else(|| readings(text).next()).context("there is no operator")?.condition(index)
        };
        let conditions: Result<Vec<_>> = self.0.split("||").map(condition).collect();
        conditions.map(Condition::any).with_context(|| format!("--where {:?}", self.0))
    }
}

struct Test<'a> {
    name: &'a str,
    operator: Operator,
    is_negated: bool,
    operand: &'a str,
}

/// Every way to read `text` as a test, from the shortest name up.
fn readings(text: &str) -> impl Iterator<Item = Test<'_>> {
    text.char_indices().filter_map(|(at, _)| {
        let (name, rest) = text.split_at(at);
        let &(spelling, operator, is_negated) = OPERATORS.iter().find(|each| rest.starts_with(each.0))?;
        let (name, operand) = (name.trim(), rest[spelling.len()..].trim());
        let is_whole = !name.is_empty() && (operand.is_empty() || !matches!(operator, Operator::Exists));
        is_whole.then_some(Test { name, operator, is_negated, operand })
    })
}

impl Test<'_> {
    fn condition(&self, index: &Index) -> Result<Condition> {
        let part = Part::named(self.name, index)?;
        let condition = match (self.operator, part.fields) {
            (Operator::Exists, Some(fields)) => fields.exists(&part.name)?,
            (Operator::Exists, None) => Condition::exists(part.position),
            (Operator::Within(range), Some(fields)) => {
                // That a label has no order matters more than that the limit is no number.
                part.number()?;
                let limit = if fields.fields()[part.position].takes_labels() {
                    fields.rank(&part.name, &typed::labels(&[self.operand.into()], &part.name, fields)?)?
                } else {
                    typed::number(self.operand)?
                };
                fields.within(&part.name, range(limit))?
            }
            (Operator::Within(range), None) => {
                Condition::within(part.position, range(part.limit(self.operand)?))
            }
            (Operator::Is, _) => one_of(&part, &[self.operand.into()])?,
            (Operator::In, _) => one_of(&part, &typed::list(self.operand)?)?,
        };
        Ok(if self.is_negated { !condition } else { condition })
    }
}

fn one_of(part: &Part<'_>, values: &[String]) -> Result<Condition> {
    let numbers = || values.iter().map(|value| part.limit(value)).collect::<Result<Vec<_>>>();
    Ok(match part.fields {
        Some(fields) if fields.fields()[part.position].is_tested_by_labels() => {
            fields.one_of(&part.name, &typed::labels(values, &part.name, fields)?)?
        }
        Some(fields) => fields.one_of(&part.name, &part.number().and_then(|_| numbers())?[..])?,
        None => Condition::one_of(part.position, numbers()?),
    })
}
