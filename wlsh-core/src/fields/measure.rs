//! What the kind of a field tells the index.

use super::FieldColumn;
use crate::{Derived, WeightedFamily};

/// How the values of one field are compared. Only [`family`](Self::family) is needed; the rest make searches faster.
pub trait Measure: Send + Sync {
    /// The distance between two values, which is taken under weights of 1. A field that has none never counts.
    fn family(&self) -> Option<&dyn WeightedFamily>;

    /// If its values are lists of any length, the numbers in each item. The family is then shown whole lists.
    fn item_len(&self) -> Option<usize> {
        None
    }

    /// Whether its distance is *dear*: much slower than its [scorer](Self::scorer), whose bounds may be far below it. A
    /// search then measures it last, and only where the rest of the sum leaves a chance. Otherwise a search for a recall
    /// takes those bounds for the distances. By default lists are dear.
    fn is_dear(&self) -> bool {
        self.item_len().is_some()
    }

    /// If a value is one number and the distance has this form, the index works it out itself, from a sorted column.
    fn gap(&self) -> Option<Gap> {
        None
    }

    /// Whether a value is one number that is [canonical](Self::canonicalise) as it is, so that boosts of it have bounds.
    fn is_quantity(&self) -> bool {
        false
    }

    /// Brings a `value` into the form that boxes and codes are made of.
    fn canonicalise(&self, value: &mut [f64]) {
        self.family().and_then(|family| family.separable()).inspect(|terms| terms.canonicalise(value));
    }

    /// Builds whatever its scorers need of the values in `column`, such as postings. It may use rayon, and runs once, when
    /// [`FieldColumn::derived`] first asks or the index is saved. Files keep the result, so its form must not change.
    #[allow(unused_variables)]
    fn derive(&self, column: FieldColumn<'_>) -> Derived {
        Derived::default()
    }

    /// Prepares to bound the distances from `query` to many values of `column`. By default the family measures vectors,
    /// and boxes lead to the nearest if it has sums; lists are bounded by the least distance alone.
    fn scorer<'a>(&'a self, column: FieldColumn<'a>, query: &'a [f64]) -> Box<dyn Scorer + 'a> {
        column.plain_scorer(query)
    }

    /// The slots of `column` that pass a test of [whether they have](crate::Condition::has) `item`, rising.
    #[allow(unused_variables)]
    fn having<'a>(&'a self, column: FieldColumn<'a>, item: f64) -> &'a [u32] {
        &[]
    }

    /// A likely query for a stored `value`, by which typical distances are measured. It may vary with the `turn`.
    #[allow(unused_variables)]
    fn query_like(&self, value: &[f64], turn: usize) -> Vec<f64> {
        value.to_vec()
    }
}

/// The distance `jump + slope · |a − b|` between two numbers that differ, and 0 between equal ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    /// What any difference costs.
    pub jump: f64,
    /// What each unit of it adds.
    pub slope: f64,
}

impl Gap {
    /// NaN if either number is.
    #[inline(always)]
    pub(crate) fn between(self, a: f64, b: f64) -> f64 {
        self.jump * f64::from(a != b) + self.slope * (a - b).abs()
    }
}

/// Lower bounds on the distances from one query to the values of one [`FieldColumn`]. The tighter, the quicker.
pub trait Scorer {
    /// What no value's distance is below.
    fn least(&self) -> f64;

    /// Writes the bound for each of `slots` to `bounds`, or NaN if it lacks the field.
    fn bound(&self, slots: &[u32], bounds: &mut [f64]);

    /// The places in memory that one bound is read from.
    fn look_ups(&self) -> usize {
        1
    }

    /// Learns that `slots` will soon be bounded.
    #[allow(unused_variables)]
    fn expect(&self, slots: &[u32]) {}

    /// The slots by rising bound, if it can find them without looking at all. Otherwise a search bounds them all, if that pays.
    fn rising(&self) -> Option<Box<dyn Rising + '_>> {
        None
    }
}

/// Yields the slots that have a field, in about rising order of their distances.
pub trait Rising {
    /// Appends about as many `slots` again as have been `given`, but few that are farther than `most`. Returns a bound
    /// on the distances of those that are left.
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64;
}
