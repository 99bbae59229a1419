//! Conditions on the values of points.

use std::fmt;
use std::ops::{Bound, Not, RangeBounds};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use crate::error::require;
use crate::{Point, Result};

/// What a point's values must be, for it to be a result of a [`Search::matching`](crate::Search::matching).
///
/// A missing value fails [`within`](Self::within), [`one_of`](Self::one_of) and [`exists`](Self::exists), and so
/// passes their negations, which are written with `!`.
///
/// ```
/// # use wlsh_core::Condition;
/// let (price, colour) = (0, 1);
/// let cheap_and_not_grey = Condition::all([Condition::within(price, ..=100.0), !Condition::one_of(colour, [7.0])]);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Condition(pub(super) Clause);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Clause {
    /// The value is in one of the closed `intervals`, which rise and do not overlap; or if negated, in none.
    Value {
        column: usize,
        intervals: Vec<[f64; 2]>,
        is_negated: bool,
    },
    /// The field that starts in `column` has one of the `items`; or if negated, none.
    Has {
        column: usize,
        items: Vec<f64>,
        is_negated: bool,
    },
    /// The point passes a `test`; or if negated, fails it.
    Passes {
        test: Test,
        is_negated: bool,
    },
    All(Vec<Clause>),
    Any(Vec<Clause>),
}

#[derive(Clone)]
pub(crate) struct Test(pub(super) Arc<dyn Fn(Point<'_>) -> bool + Send + Sync>);

// A test only reads, so no panic can leave it half changed.
impl UnwindSafe for Test {}
impl RefUnwindSafe for Test {}

impl PartialEq for Test {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Test")
    }
}

impl Condition {
    /// How deeply [`all`](Self::all) and [`any`](Self::any) may nest in alternation. A search refuses a deeper
    /// condition.
    pub const MAX_DEPTH: usize = 100;

    /// The value in `column` lies in `range`.
    pub fn within(column: usize, range: impl RangeBounds<f64>) -> Self {
        let end = |bound: Bound<&f64>, inwards: fn(f64) -> f64, unbounded| match bound {
            Bound::Included(&end) => end,
            Bound::Excluded(&end) => inwards(end),
            Bound::Unbounded => unbounded,
        };
        let low = end(range.start_bound(), f64::next_up, f64::NEG_INFINITY);
        Self::value(column, vec![[low, end(range.end_bound(), f64::next_down, f64::INFINITY)]])
    }

    /// The value in `column` is one of `values`.
    pub fn one_of(column: usize, values: impl IntoIterator<Item = f64>) -> Self {
        let mut intervals: Vec<[f64; 2]> = values.into_iter().map(|value| [value; 2]).collect();
        intervals.sort_by(|a, b| a[0].total_cmp(&b[0]));
        intervals.dedup();
        Self::value(column, intervals)
    }

    /// The field that starts in `column` has one of `items`, by [its measure](crate::Measure::having).
    pub fn has(column: usize, items: Vec<f64>) -> Self {
        Self(Clause::Has { column, items, is_negated: false })
    }

    /// The stored point passes `test`. The index cannot list such points, so where few pass, it tests all of them.
    pub fn passing(test: impl Fn(Point<'_>) -> bool + Send + Sync + 'static) -> Self {
        Self(Clause::Passes { test: Test(Arc::new(test)), is_negated: false })
    }

    /// The value in `column` is not missing.
    pub fn exists(column: usize) -> Self {
        Self::within(column, ..)
    }

    /// All of `conditions` hold. With no conditions, every point passes.
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        let mut all: Vec<Clause> = Vec::new();
        let clauses = conditions.into_iter().flat_map(|condition| match condition.0 {
            Clause::All(clauses) => clauses,
            clause => vec![clause],
        });
        for mut clause in clauses {
            // Two ends of one range are joined, so that the points between them can be counted and listed.
            let same = clause.range().and_then(|(column, ends)| {
                Some((all.iter_mut().filter_map(Clause::range).find(|other| other.0 == column)?.1, *ends))
            });
            match same {
                Some((ends, [low, high])) => *ends = [ends[0].max(low), ends[1].min(high)],
                None => all.push(clause),
            }
        }
        // Tests are dear, so they come last.
        all.sort_by_key(|clause| matches!(clause, Clause::Passes { .. }));
        Self(Clause::All(all))
    }

    /// At least one of `conditions` holds.
    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        let clauses = conditions.into_iter().flat_map(|condition| match condition.0 {
            Clause::Any(clauses) => clauses,
            clause => vec![clause],
        });
        Self(Clause::Any(clauses.collect()))
    }

    fn value(column: usize, intervals: Vec<[f64; 2]>) -> Self {
        Self(Clause::Value { column, intervals, is_negated: false })
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        let negated = |clauses: Vec<Clause>| clauses.into_iter().map(|clause| !Self(clause));
        match self.0 {
            Clause::Value { column, intervals, is_negated } => {
                Self(Clause::Value { column, intervals, is_negated: !is_negated })
            }
            Clause::Has { column, items, is_negated } => {
                Self(Clause::Has { column, items, is_negated: !is_negated })
            }
            Clause::Passes { test, is_negated } => Self(Clause::Passes { test, is_negated: !is_negated }),
            Clause::All(clauses) => Self::any(negated(clauses)),
            Clause::Any(clauses) => Self::all(negated(clauses)),
        }
    }
}

impl Clause {
    /// The column and the ends, if it is a plain range of numbers.
    fn range(&mut self) -> Option<(usize, &mut [f64; 2])> {
        let Self::Value { column, intervals, is_negated: false } = self else { return None };
        let [ends] = &mut intervals[..] else { return None };
        ends.iter().all(|end| !end.is_nan()).then_some((*column, ends))
    }

    /// Checks the clause's columns, values and nesting. `depth` is the number of clauses around it.
    pub(super) fn validate(&self, dim: usize, depth: usize) -> Result<()> {
        match self {
            Self::Value { column, intervals, .. } => {
                require(*column < dim, "a condition's column", format_args!("below {dim}"), column)?;
                let are_numbers = intervals.as_flattened().iter().all(|end| !end.is_nan());
                require(
                    are_numbers,
                    "a condition's value",
                    "a number",
                    format_args!("NaN for column {column}"),
                )
            }
            Self::Has { column, .. } => {
                require(*column < dim, "a condition's column", format_args!("below {dim}"), column)
            }
            Self::Passes { .. } => Ok(()),
            Self::All(clauses) | Self::Any(clauses) => {
                let most = Condition::MAX_DEPTH;
                require(depth <= most, "the depth of a condition", format_args!("at most {most}"), "more")?;
                clauses.iter().try_for_each(|clause| clause.validate(dim, depth + 1))
            }
        }
    }
}
