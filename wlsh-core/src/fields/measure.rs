//! What the kind of a field tells the index.

use super::FieldColumn;
use crate::{Derived, WeightedFamily};

/// How the values of one field are compared. Only [`family`](Self::family) is needed; the rest make searches faster.
pub trait Measure: Send + Sync {
    /// The distance between two values, which is taken under weights of 1. A field that has none never counts.
    fn family(&self) -> Option<&dyn WeightedFamily>;

    /// How many numbers make one item, if values are lists of any length. The family is then given whole lists.
    fn item_len(&self) -> Option<usize> {
        None
    }

    /// Whether its distance is *dear*: much slower than its [scorer](Self::scorer), whose bounds may be far below it. A
    /// search then measures it last, and only where the rest of the sum leaves a chance. Otherwise a search for a recall
    /// takes those bounds for the distances. By default lists are dear.
    fn is_dear(&self) -> bool {
        self.item_len().is_some()
    }

    /// The distance as a `Gap`, if a value is one number and the distance has that form. The index then works it out
    /// itself, from a sorted column.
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

    /// The slots of `column` whose values [have](crate::Condition::has) `item`, in rising order.
    #[allow(unused_variables)]
    fn having<'a>(&'a self, column: FieldColumn<'a>, item: f64) -> &'a [u32] {
        &[]
    }

    /// Makes a likely query from a stored `value`, for measuring typical distances. `turn` counts the calls, so that
    /// the queries can vary.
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
    /// What each unit of difference adds.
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
    /// A lower bound on the distance to every value.
    fn least(&self) -> f64;

    /// Writes the bound for each of `slots` to `bounds`, or NaN if it lacks the field.
    fn bound(&self, slots: &[u32], bounds: &mut [f64]);

    /// How many separate places in memory one bound is read from. Searches estimate their work by it.
    fn look_ups(&self) -> usize {
        1
    }

    /// A hint that `slots` will soon be bounded, so that their data can be prefetched.
    #[allow(unused_variables)]
    fn expect(&self, slots: &[u32]) {}

    /// The slots by rising bound, if it can find them without looking at all. Otherwise a search bounds them all, if that pays.
    fn rising(&self) -> Option<Box<dyn Rising + '_>> {
        None
    }
}

/// Yields the slots that have a field, in about rising order of their distances.
pub trait Rising {
    /// Appends the next slots to `slots`: about as many as have been `given` so far, but few that are farther than
    /// `most`. Returns a lower bound on the distances of the slots that are left.
    fn reach(&mut self, given: usize, most: f64, slots: &mut Vec<u32>) -> f64;
}
