//! Words, tags and sparse rows. Each value is a *bag*: a list of pairs, of a whole number, the *item*, and its value,
//! by rising item. A negative item, as a query's unknown tag is, matches nothing.

mod encode;
mod gains;
mod inverted;
mod scores;
mod sparse;
mod sums;
mod tags;
mod words;

use gains::Gains;
use inverted::Inverted;
use scores::Scores;
pub(super) use sparse::Sparse;
pub(super) use tags::Tags;
use wlsh_core::{Derived, FieldColumn, Measure, Point, Ruler, Scorer, WeightedFamily};
pub(super) use words::{Text, Words};

/// A distance between bags. It rises as a sum over the items that they share falls: of each item's *factor* in the
/// query, times its *impact* in the point. By default it is minus the inner product.
trait Overlap: Send + Sync {
    const LEAST: f64 = f64::NEG_INFINITY;

    fn factor(&self, [_, value]: [f64; 2]) -> f64 {
        value
    }

    /// What impacts depend on beyond their points. Updates may move it, and no impact grows by more than it does.
    fn basis(&self) -> f64 {
        1.0
    }

    /// The impact of an item with this `value`, in a bag whose values come to `total`.
    #[inline]
    fn impact(_basis: f64, value: f64, _total: f64) -> f64 {
        value
    }

    /// For that `sum`, between bags that have so many `items` together. It must not fall as those rise.
    #[inline(always)]
    fn distance(sum: f64, _items: impl FnOnce() -> f64) -> f64 {
        0.0 - sum
    }

    /// Queries seldom have more items than this.
    const QUERY_ITEMS: usize = usize::MAX;
}

struct Bags<O>(O);

/// The items of a `bag`, each with its value.
#[inline]
fn pairs(bag: Point<'_>) -> impl Iterator<Item = [f64; 2]> + Clone {
    let (narrow, wide): (&[f32], &[f64]) = match bag {
        Point::F32(numbers) => (numbers, &[]),
        Point::F64(numbers) => (&[], numbers),
        _ => Default::default(),
    };
    narrow.as_chunks().0.iter().map(|pair| pair.map(f64::from)).chain(wide.as_chunks().0.iter().copied())
}

/// The pairs of a `bag` whose items a stored point can have.
fn known(bag: &[f64]) -> impl Iterator<Item = [f64; 2]> {
    pairs(Point::F64(bag)).filter(|&[item, _]| item >= 0.0)
}

impl<O: Overlap> Measure for Bags<O> {
    fn family(&self) -> Option<&dyn WeightedFamily> {
        Some(self)
    }

    fn item_len(&self) -> Option<usize> {
        Some(2)
    }

    fn is_dear(&self) -> bool {
        false
    }

    fn derive(&self, column: FieldColumn<'_>) -> Derived {
        Inverted::derive(column, self.0.basis(), O::impact)
    }

    fn scorer<'a>(&'a self, column: FieldColumn<'a>, query: &'a [f64]) -> Box<dyn Scorer + 'a> {
        let inverted = Inverted::of(column);
        // Postings keep the basis that they were made with.
        let growth = (self.0.basis() / inverted.basis).max(1.0);
        let factors: Vec<_> =
            pairs(Point::F64(query)).map(|pair| [pair[0], growth * self.0.factor(pair)]).collect();
        Box::new(Scores::<O>::new(
            Gains::new(inverted, &factors, column.lists().len()),
            factors.len(),
            column,
        ))
    }

    fn having<'a>(&'a self, column: FieldColumn<'a>, item: f64) -> &'a [u32] {
        Inverted::of(column).postings(item).map_or(&[], |postings| postings.slots)
    }

    fn query_like(&self, bag: &[f64], turn: usize) -> Vec<f64> {
        let step = (bag.len() / 2).div_ceil(O::QUERY_ITEMS).max(1);
        pairs(Point::F64(bag)).skip(turn % step).step_by(step).flatten().collect()
    }
}

impl<O: Overlap> WeightedFamily for Bags<O> {
    fn name(&self) -> String {
        "bags".into()
    }

    fn distance(&self, ones: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.ruler(ones, a).key(Point::F64(b))
    }

    fn least_distance(&self) -> f64 {
        O::LEAST
    }

    fn objection(&self, bag: &[f64]) -> Option<String> {
        let mut last = f64::NEG_INFINITY;
        let mut is_sound = |&[item, value]: &[f64; 2]| {
            let is_next = std::mem::replace(&mut last, item) < item && item.fract() == 0.0;
            is_next && item <= f64::from(u32::MAX) && value.abs() <= 1e75
        };
        let [item, value] = pairs(Point::F64(bag)).find(|pair| !is_sound(pair))?;
        let rule = "indices must be whole numbers below 2**32, and values finite and within ±1e75";
        Some(format!("holds {value:?} at {item}, but {rule}"))
    }

    fn ruler<'a>(&'a self, _ones: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        let wanted = known(query).map(|pair| [pair[0], self.0.factor(pair)]).collect();
        Box::new(Wanted { wanted, items: query.len() / 2, basis: self.0.basis(), _overlap: &self.0 })
    }
}

struct Wanted<'a, O> {
    /// The query's items that a point may have, rising, each with its factor.
    wanted: Vec<[f64; 2]>,
    /// The number of all its items.
    items: usize,
    basis: f64,
    _overlap: &'a O,
}

impl<O: Overlap> Ruler for Wanted<'_, O> {
    fn key(&mut self, bag: Point<'_>) -> f64 {
        let (total, mut wanted, mut sum) = (pairs(bag).map(|[_, value]| value).sum(), &self.wanted[..], 0.0);
        pairs(bag).for_each(|[item, value]| {
            while let [[next, factor], rest @ ..] = wanted
                && *next <= item
            {
                if *next == item {
                    sum += factor * O::impact(self.basis, value, total);
                }
                wanted = rest;
            }
        });
        O::distance(sum, || (self.items + pairs(bag).count()) as f64)
    }
}
