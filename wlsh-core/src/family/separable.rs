use bytemuck::{Pod, Zeroable};

use super::tiles::{Column, LANES, Tile, sum_tile};
use crate::order::{ordered, value_of};
use crate::simd::{sum_pairs, vectorised};

/// The most sums that a [`Separable`] distance may be made of.
pub(crate) const MAX_SUMS: usize = 4;

/// The points whose sums are combined in one call.
const RUN: usize = 64;

/// A distance whose [key](crate::Ruler) is a sum over coordinates, or a function of a few such sums.
///
/// Such a distance is indexed for every weight vector at once, with no plan. Implement [`term`](Self::term),
/// or [`column_term`](Self::column_term) if columns differ. Mark the methods `#[inline]` and keep them free of
/// branches, and they run on vectors.
pub trait Separable: Tabulate + Sync {
    /// The least that one coordinate adds to sum number `sum`, if the point's value there is between
    /// `low` and `high`. These may be averages of values, so they need not be in the family's domain.
    /// Terms may be negative.
    #[allow(unused_variables)]
    #[inline(always)]
    fn term(&self, sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        f64::NAN
    }

    /// Like [`term`](Self::term), for a distance that treats its columns differently.
    #[allow(unused_variables)]
    #[inline(always)]
    fn column_term(&self, column: usize, sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64 {
        self.term(sum, weight, query, low, high)
    }

    /// The number of sums, at most four.
    fn sums(&self) -> usize {
        1
    }

    /// The least key that a point can have, given a lower bound on each sum at the start of `sums`. It must
    /// not fall as a sum rises. Sums that do not depend on the point are exact but for rounding, and cost
    /// nothing to sweep. By default the key is the first sum.
    fn combine(&self, sums: &[f64]) -> f64 {
        sums[0]
    }

    /// How much a coordinate of this weight counts beside others: for l_p, the weight to the power p. It must
    /// not be negative, nor fall as the weight rises. It steers the order of cells and the effort of a search,
    /// never a bound.
    #[inline(always)]
    fn influence(&self, weight: f64) -> f64 {
        self.column_term(0, 0, weight, 0.0, 1.0, 1.0)
    }

    /// How an estimated search chooses the k-means cells to look in.
    fn cell_ranking(&self) -> CellRanking {
        CellRanking::Euclidean
    }

    /// Brings a point or query into the form that [`term`](Self::term) sees. Distances must not change.
    fn canonicalise(&self, _point: &mut [f64]) {}
}

/// The order in which an estimated search visits k-means cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellRanking {
    /// By the Euclidean distance to their centroids, with each coordinate counting by its
    /// [`influence`](Separable::influence). This suits distances that grow with the gaps between coordinates.
    Euclidean,
    /// By the family's own terms at their centroids. This suits those under which a point need not be nearest
    /// to itself, such as the inner product, and those whose columns differ in kind.
    Terms,
}

impl dyn Separable + '_ {
    /// For a family of one sum: the greatest sum that a point with a key of at most `key` can have.
    pub(crate) fn sum_at(&self, key: f64) -> f64 {
        let exceeds = |sum: f64| self.combine(&[sum, 0.0, 0.0, 0.0]) > key;
        if key == f64::INFINITY || (!exceeds(key) && exceeds(key.next_up())) {
            return key;
        }
        // A root of a negative sum is NaN, which exceeds nothing, so the bisection moves up past it.
        let least = if exceeds(0.0) { f64::NEG_INFINITY } else { 0.0 };
        let (mut low, mut high) = (ordered(least), ordered(f64::INFINITY));
        while low + 1 < high {
            let middle = low.midpoint(high);
            if exceeds(value_of(middle)) { high = middle } else { low = middle }
        }
        value_of(low)
    }
}

/// The loops around a [`Separable`]'s methods. They are compiled for each implementer, so that one
/// dynamic call does a whole query's worth of inlined work. No user can name this trait, and it is no part of the API.
#[doc(hidden)]
pub trait Tabulate {
    /// For each run of `width` coordinates, the summed terms of its 16 codes.
    fn tabulate(
        &self,
        sum: usize,
        width: usize,
        weights: &[f64],
        query: &[f64],
        values: Values<'_>,
        out: &mut [Terms],
    );

    /// The influence of each weight, as a share of the total.
    fn shares(&self, weights: &[f64]) -> Vec<f64>;

    /// Sums the terms of 16 boxes or points.
    fn sum_tile(
        &self,
        sum: usize,
        tile: Tile<'_>,
        columns: &[Column],
        limits: [f64; 2],
        out: &mut [f64; LANES],
    ) -> u16;

    /// The keys of 16 boxes or points.
    fn combine_tile(&self, sums: &[[f64; LANES]; MAX_SUMS]) -> [f64; LANES];

    /// The keys of a run of points.
    fn combine_run(&self, sums: &[[f64; RUN]; MAX_SUMS]) -> [f64; RUN];
}

/// The terms of one table's 16 codes. Aligned, since a vector that straddles cache lines costs double.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Terms(pub(crate) [f64; 16]);

/// What the 16 codes stand for, in each coordinate.
#[derive(Clone, Copy)]
pub enum Values<'a> {
    Boxes { low: &'a [[f64; 16]], high: &'a [[f64; 16]] },
    Centres(&'a [[f64; 16]]),
}

impl<T: Separable> Tabulate for T {
    fn shares(&self, weights: &[f64]) -> Vec<f64> {
        let mut shares = weights.to_vec();
        vectorised(
            #[inline(always)]
            || shares.iter_mut().for_each(|share| *share = self.influence(*share)),
        );
        let scale = sum_pairs(&shares, &shares, |share, _| share).recip();
        if scale > 0.0 && scale.is_finite() {
            shares.iter_mut().for_each(|share| *share *= scale);
        } else {
            // The default influence says nothing of some families, such as a product.
            let total: f64 = weights.iter().sum();
            shares.iter_mut().zip(weights).for_each(|(share, weight)| *share = weight / total);
        }
        shares
    }

    fn tabulate(
        &self,
        sum: usize,
        width: usize,
        weights: &[f64],
        query: &[f64],
        values: Values<'_>,
        out: &mut [Terms],
    ) {
        match values {
            Values::Boxes { low, high } => tables(
                width,
                weights,
                query,
                [low, high],
                out,
                #[inline(always)]
                |column, w, q, low, high| self.column_term(column, sum, w, q, low, high),
            ),
            Values::Centres(centres) => tables(
                width,
                weights,
                query,
                [centres; 2],
                out,
                #[inline(always)]
                |column, w, q, centre, _| self.column_term(column, sum, w, q, centre, centre),
            ),
        }
    }

    fn sum_tile(
        &self,
        sum: usize,
        tile: Tile<'_>,
        columns: &[Column],
        limits: [f64; 2],
        out: &mut [f64; LANES],
    ) -> u16 {
        sum_tile(self, sum, tile, columns, limits, out)
    }

    fn combine_tile(&self, sums: &[[f64; LANES]; MAX_SUMS]) -> [f64; LANES] {
        combine_each(self, sums)
    }

    fn combine_run(&self, sums: &[[f64; RUN]; MAX_SUMS]) -> [f64; RUN] {
        combine_each(self, sums)
    }
}

fn combine_each<const N: usize>(family: &impl Separable, sums: &[[f64; N]; MAX_SUMS]) -> [f64; N] {
    let mut keys = [0.0; N];
    vectorised(
        #[inline(always)]
        || {
            for (i, key) in keys.iter_mut().enumerate() {
                *key = family.combine(&[sums[0][i], sums[1][i], sums[2][i], sums[3][i]]);
            }
        },
    );
    keys
}

#[inline(always)]
fn tables(
    width: usize,
    weights: &[f64],
    query: &[f64],
    [a, b]: [&[[f64; 16]]; 2],
    out: &mut [Terms],
    term: impl Fn(usize, f64, f64, f64, f64) -> f64,
) {
    vectorised(
        #[inline(always)]
        || {
            let mut coordinates = weights.iter().zip(query).zip(a).zip(b).enumerate();
            for out in out {
                let mut table = [0.0; 16];
                for (column, (((&weight, &query), a), b)) in coordinates.by_ref().take(width) {
                    for code in 0..16 {
                        table[code] += term(column, weight, query, a[code], b[code]);
                    }
                }
                *out = Terms(table);
            }
        },
    );
}
