//! Filters: conditions that name fields and keys, and are not yet tied to an index.

use std::ops::Not;

use wlsh_values::Series;

use crate::Datum;

/// What the values of a hit must be.
///
/// A missing value fails every test, and so passes its negation, which is written with `!`. A filter also parses from
/// the JSON of a [`Document`](super::Document).
///
/// ```
/// # use wlsh::Filter;
/// let cheap_and_not_grey = Filter::all([Filter::at_most("price", 100), !Filter::equals("colour", "grey")]);
/// let the_same: Filter = r#"{"price": {"$lte": 100}, "colour": {"$ne": "grey"}}"#.parse()?;
/// # Ok::<(), wlsh::CollectionError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Filter {
    /// Each join comes after what it joins. Unlike a tree, this takes no stack to read or to drop.
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    Test(Box<Test>),
    /// Joins this many of the parts before it.
    Join(Join, usize),
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Join {
    All,
    Any,
}

#[derive(Clone, Debug)]
pub(super) struct Test {
    pub(super) name: String,
    pub(super) operator: Operator,
    /// The values to compare with, or what is wrong with their shape. That fault is reported only if the field takes
    /// the operator at all.
    pub(super) operand: Result<Series, String>,
    /// What [`Operator::Within`] measures from.
    pub(super) centre: Datum,
}

/// How a field's value is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// The value, or one of its tags, is among the given ones.
    OneOf,
    /// The value is less than a limit.
    Below,
    /// The value is at most a limit.
    AtMost,
    /// The value is greater than a limit.
    Above,
    /// The value is at least a limit.
    AtLeast,
    /// The value is not missing.
    Exists,
    /// The label, or one of the tags, starts with the given text.
    Prefix,
    /// The text has all the words of the given text.
    Words,
    /// The value is at most some distance from a given centre.
    Within,
}

impl Filter {
    /// The most tests and joins in one filter. The values of a test do not count.
    pub const MAX_PARTS: usize = 200_000;

    /// The field `name` is `value`, or has it as a tag.
    pub fn equals(name: &str, value: impl Into<Datum>) -> Self {
        Self::one_of(name, [value])
    }

    /// The field `name` is one of `values`, or has one as a tag.
    pub fn one_of(name: &str, values: impl IntoIterator<Item: Into<Datum>>) -> Self {
        Self::comparing(name, Operator::OneOf, values.into_iter().map(Into::into))
    }

    /// The number or the level in the field `name` is less than `limit`.
    pub fn below(name: &str, limit: impl Into<Datum>) -> Self {
        Self::comparing(name, Operator::Below, [limit.into()])
    }

    /// The number or the level in the field `name` is at most `limit`.
    pub fn at_most(name: &str, limit: impl Into<Datum>) -> Self {
        Self::comparing(name, Operator::AtMost, [limit.into()])
    }

    /// The number or the level in the field `name` is greater than `limit`.
    pub fn above(name: &str, limit: impl Into<Datum>) -> Self {
        Self::comparing(name, Operator::Above, [limit.into()])
    }

    /// The number or the level in the field `name` is at least `limit`.
    pub fn at_least(name: &str, limit: impl Into<Datum>) -> Self {
        Self::comparing(name, Operator::AtLeast, [limit.into()])
    }

    /// The field `name` is not missing.
    pub fn exists(name: &str) -> Self {
        Self::comparing(name, Operator::Exists, [])
    }

    /// The label in `name`, or one of its tags, starts with `prefix`.
    pub fn prefix(name: &str, prefix: &str) -> Self {
        Self::comparing(name, Operator::Prefix, [prefix.into()])
    }

    /// The text in `name` has all the words of `text`.
    pub fn has_words(name: &str, text: &str) -> Self {
        Self::comparing(name, Operator::Words, [text.into()])
    }

    /// The field `name` is at most `distance` from `centre`, by its own distance before any [`half`](crate::Field::half).
    pub fn within(name: &str, centre: impl Into<Datum>, distance: f64) -> Self {
        let operand = Ok(Series::from_iter([wlsh_values::Value::Double(distance)]));
        Self::of(Test { name: name.into(), operator: Operator::Within, operand, centre: centre.into() })
    }

    /// Any test, for a front end that reads `values` in types of its own.
    #[doc(hidden)]
    pub fn test(name: &str, operator: Operator, values: Series) -> Self {
        Self::of(Test { name: name.into(), operator, operand: Ok(values), centre: Datum::Missing })
    }

    /// All of `filters` hold. With no filters, every record passes.
    pub fn all(filters: impl IntoIterator<Item = Self>) -> Self {
        Self::joining(Join::All, filters)
    }

    /// At least one of `filters` holds.
    pub fn any(filters: impl IntoIterator<Item = Self>) -> Self {
        Self::joining(Join::Any, filters)
    }

    fn comparing(name: &str, operator: Operator, values: impl IntoIterator<Item = Datum>) -> Self {
        let single = |datum: Datum| {
            datum.single().ok_or_else(|| format!("{name:?} is compared with several values in place of one"))
        };
        Self::of(Test {
            name: name.into(),
            operator,
            operand: values.into_iter().map(single).collect(),
            centre: Datum::Missing,
        })
    }

    fn of(test: Test) -> Self {
        Self { steps: vec![Step::Test(test.into())] }
    }

    fn joining(join: Join, filters: impl IntoIterator<Item = Self>) -> Self {
        let (mut steps, mut count) = (Vec::new(), 0);
        for mut filter in filters {
            // The same join within this one is no level of its own, so a long chain stays shallow.
            count += match filter.steps.pop_if(|last| matches!(last, Step::Join(own, _) if *own == join)) {
                Some(Step::Join(_, count)) => count,
                _ => 1,
            };
            if steps.is_empty() { steps = filter.steps } else { steps.append(&mut filter.steps) }
        }
        steps.push(Step::Join(join, count));
        Self { steps }
    }
}

impl Not for Filter {
    type Output = Self;

    fn not(mut self) -> Self {
        self.steps.push(Step::Not);
        self
    }
}
