use bytemuck::{Pod, Zeroable};

use crate::simd::{sum_pairs, vectorised};

/// The most sums that a [`Separable`] distance may be made of.
pub(crate) const MAX_SUMS: usize = 4;

/// The points whose sums are combined in one call.
const RUN: usize = 64;

/// A distance whose [key](crate::Ruler) is a sum over coordinates, or a function of a few such sums.
///
/// Such a distance gets *coordinate tables*, which serve every weight vector with no plan: they give
/// [`Search::recall`](crate::Search::recall) its speed and [`Search::exact`](crate::Search::exact) its
/// bounds. Mark the methods `#[inline]` and keep them free of branches, and they run on vectors.
pub trait Separable: Tabulate + Sync {
    /// The least that one coordinate adds to sum number `sum`, if the point's value there is between
    /// `low` and `high`. These may be averages of values, so they need not be in the family's domain.
    /// With a single sum, terms must not be negative.
    fn term(&self, sum: usize, weight: f64, query: f64, low: f64, high: f64) -> f64;

    /// The number of sums, at most four. A single sum is itself the key.
    fn sums(&self) -> usize {
        1
    }

    /// With several sums: the least key that a point can have, given a lower bound on each at the start
    /// of `sums`. Sums that do not depend on the point are exact but for rounding, and cost nothing to sweep.
    fn combine(&self, sums: &[f64]) -> f64 {
        sums[0]
    }

    /// How much a coordinate of this weight counts beside others: for l_p, the weight to the power p. It
    /// steers the order of cells and the effort of a search, never a bound.
    #[inline(always)]
    fn influence(&self, weight: f64) -> f64 {
        self.term(0, weight, 0.0, 1.0, 1.0)
    }

    /// Brings a point or query into the form that [`term`](Self::term) sees. Distances must not change.
    fn canonicalise(&self, _point: &mut [f64]) {}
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
        shares.iter_mut().for_each(|share| *share *= scale);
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
                |w, q, low, high| self.term(sum, w, q, low, high),
            ),
            Values::Centres(centres) => tables(
                width,
                weights,
                query,
                [centres; 2],
                out,
                #[inline(always)]
                |w, q, centre, _| self.term(sum, w, q, centre, centre),
            ),
        }
    }

    fn combine_run(&self, sums: &[[f64; RUN]; MAX_SUMS]) -> [f64; RUN] {
        let mut keys = [0.0; RUN];
        vectorised(
            #[inline(always)]
            || {
                for (i, key) in keys.iter_mut().enumerate() {
                    *key = self.combine(&[sums[0][i], sums[1][i], sums[2][i], sums[3][i]]);
                }
            },
        );
        keys
    }
}

#[inline(always)]
fn tables(
    width: usize,
    weights: &[f64],
    query: &[f64],
    [a, b]: [&[[f64; 16]]; 2],
    out: &mut [Terms],
    term: impl Fn(f64, f64, f64, f64) -> f64,
) {
    vectorised(
        #[inline(always)]
        || {
            let mut coordinates = weights.iter().zip(query).zip(a).zip(b);
            for out in out {
                let mut table = [0.0; 16];
                for (((&weight, &query), a), b) in coordinates.by_ref().take(width) {
                    for code in 0..16 {
                        table[code] += term(weight, query, a[code], b[code]);
                    }
                }
                *out = Terms(table);
            }
        },
    );
}
