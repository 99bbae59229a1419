use super::Sums;
use super::sums::Plain;
use crate::simd::{sum_pairs, vectorised};

/// A distance whose [key](crate::Ruler) is a sum over coordinates, or a function of a few such sums.
///
/// Such a distance is indexed for every weight vector at once, with no plan. Implement [`term`](Self::term),
/// or [`column_term`](Self::column_term) if columns differ. Mark the methods `#[inline]` and keep them free of
/// branches, and they run on vectors.
pub trait Separable: Shares + Sync {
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

    /// A distance of fewer sums whose keys are about the same for near points. It need bound nothing, and sees
    /// the same canonical points. Estimated searches score by it where the index measures that to be quicker.
    fn proxy(&self) -> Option<&dyn Separable> {
        None
    }

    /// Brings a point or query into the form that [`term`](Self::term) sees. Distances must not change.
    fn canonicalise(&self, _point: &mut [f64]) {}

    /// Prepares to bound many boxes from one query. Searches use nothing but this and
    /// [`canonicalise`](Self::canonicalise) for their bounds. By default it calls the methods above.
    fn for_query<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Sums + 'a> {
        Box::new(Plain::new(self, weights, query))
    }
}

/// The order in which an estimated search visits k-means cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellRanking {
    /// By the Euclidean distance to their centroids, with each coordinate counting by its
    /// [`influence`](Separable::influence). This suits distances that grow with the gaps between coordinates.
    Euclidean,
    /// By the family's own terms at their centroids. This suits those whose columns differ in kind, and those under
    /// which a point need not be nearest to itself.
    Terms,
    /// By the greatest inner product with the query that each is likely to hold, with each coordinate counting by
    /// its [`influence`](Separable::influence). Points are also clustered by their lengths.
    Product,
}

/// Compiled for each implementer, so that its influence is inlined. No user can name this trait.
pub trait Shares {
    /// The influence of each weight, as a share of the total.
    fn shares(&self, weights: &[f64]) -> Vec<f64>;
}

impl<T: Separable> Shares for T {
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
}
