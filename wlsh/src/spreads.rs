//! Relative weights: shares of the distance, whatever the units of the fields or columns.

use wlsh_core::{Point, Points, WeightedFamily, Weights};

use crate::sample::sample;
use crate::{FieldError, Index, Metric};

/// The points that columns are measured on. For l2 on normal data, a weight is then off by about 2%.
const SAMPLE: usize = 2048;

/// So many columns, of which most have spreads within the factor [`ALIKE`], are taken to have one unit.
const WIDE: usize = 64;
const ALIKE: f64 = 100.0;

/// Among those, one with less than this share of the median spread holds only noise. Embeddings have such columns,
/// down to 1e-33, and a weight that made up for it would leave no search an estimate.
const DEAD: f64 = 1e-4;

/// How much each field typically varies, or each column if there are no fields. It turns shares into [`Weights`].
///
/// ```
/// use wlsh::{Index, Metric, Points, Search, Spreads};
///
/// // Prices in cents, and weights in kilograms.
/// let points = Points::new(&[10_000.0, 9.0, 90_000.0, 1.0, 60_000.0, 6.0], 2)?;
/// let index = Index::builder(Metric::l2()).build(points)?;
///
/// let travelling = Spreads::of(&index).weights(&[0.1, 0.9])?;
/// assert_eq!(index.search(&[0.0, 0.0], &travelling, &Search::nearest(1))?.neighbours[0].id, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Spreads {
    metric: Metric,
    values: Vec<f64>,
}

impl Spreads {
    /// The spreads of `index`. Those of fields date from the last build. Columns are measured on a fixed sample of the
    /// points, which takes a pass over the ids, so keep the result. If a [`Distance`](crate::Distance) fails, its
    /// spread is 1.
    pub fn of(index: &Index) -> Self {
        Self::try_of(index)
            .unwrap_or_else(|_| Self::measured(index.family().clone(), index.dim(), 0..0, |_| None))
    }

    /// Like [`of`](Self::of), but returns the error if a custom distance fails.
    pub fn try_of(index: &Index) -> wlsh_core::Result<Self> {
        let metric = index.family().clone();
        Ok(match metric.fields() {
            Some(_) => Self { metric, values: index.spreads()? },
            None => Self::measured(metric, index.dim(), index.ids(), |id| index.get(id)),
        })
    }

    /// The spreads that an index of `points` would have, for weights that are needed before it is built.
    pub fn of_points(metric: &Metric, points: Points<'_>) -> Self {
        let mut metric = metric.clone();
        if let Some(schema) = metric.schema_mut() {
            schema.fit(points);
        }
        Self::measured(metric, points.dim(), 0..points.len() as u64, |row| Some(points.row(row as usize)))
    }

    /// The spread of each field or column: how much more it adds to the sum behind the distance for two typical points
    /// than for two equal ones, at weight 1. All are positive.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The weights under which the fields or columns have these `shares`, in their order. They need not add up to 1.
    pub fn weights(&self, shares: &[f64]) -> Result<Weights, FieldError> {
        let (expected, received) = (self.values.len(), shares.len());
        if self.metric.fields().is_none() && expected != received {
            // A search says so in the same words, whatever the convention.
            let none = Points::new::<f64>(&[], expected)?;
            let (query, weights) = (vec![0.0; expected], Weights::ones(received));
            wlsh_core::scan(&self.metric, none, &query, &weights, &wlsh_core::Search::nearest(1))?;
        }
        self.metric.weights_of_terms(&self.factors(shares))
    }

    /// What each term is multiplied by, for these `shares`.
    pub(crate) fn factors(&self, shares: &[f64]) -> Vec<f64> {
        // A share that is refused is quoted as it was given.
        let divided = |(part, &share): (usize, &f64)| match self.values.get(part) {
            Some(spread) if share > 0.0 => share / spread,
            _ => share,
        };
        shares.iter().enumerate().map(divided).collect()
    }

    fn measured<'a>(
        metric: Metric,
        dim: usize,
        ids: impl Iterator<Item = u64>,
        point: impl Fn(u64) -> Option<Point<'a>>,
    ) -> Self {
        let values = match metric.schema() {
            Some(schema) => schema.spans().iter().map(|span| span.spread).collect(),
            None => of_columns(
                &metric,
                dim,
                &sample(ids, SAMPLE, 0).into_iter().filter_map(point).collect::<Vec<_>>(),
            ),
        };
        Self { metric, values }
    }
}

/// `points` are in a random order.
fn of_columns(metric: &Metric, dim: usize, points: &[Point<'_>]) -> Vec<f64> {
    // The terms of an angle are those of unit vectors, in which one column's unit would show in all the others.
    let metric = match metric {
        Metric::Angular | Metric::Cosine => &Metric::l2(),
        Metric::Haversine if dim != 2 => &Metric::l2(),
        other => other,
    };
    let (ones, mut sums, len) = (vec![1.0; dim], vec![0.0; dim], points.len());
    // A small sample has time for more pairs.
    let partners = (SAMPLE / len.max(1)).min(len.saturating_sub(1));
    for (row, point) in points.iter().enumerate() {
        let point = point.to_vec();
        let own = metric.terms(&ones, &point, &point);
        for partner in 1..=partners {
            let terms = metric.terms(&ones, &point, &points[(row + partner) % len].to_vec());
            for ((sum, term), own) in sums.iter_mut().zip(terms).zip(&own) {
                *sum += (term - own).abs() / (len * partners) as f64;
            }
        }
    }
    made_usable(sums)
}

/// Gives the median spread to a column that does not vary in the sample, or that is dead.
fn made_usable(spreads: Vec<f64>) -> Vec<f64> {
    let mut sorted: Vec<f64> = spreads.iter().copied().filter(|spread| spread.is_normal()).collect();
    sorted.sort_by(f64::total_cmp);
    let decile = |tenths: usize| sorted.get(sorted.len() * tenths / 10).copied().unwrap_or(1.0);
    let has_one_unit = sorted.len() >= WIDE && decile(9) <= ALIKE * decile(1);
    let least = if has_one_unit { DEAD * decile(5) } else { 0.0 };
    spreads.into_iter().map(|own| if own.is_normal() && own >= least { own } else { decile(5) }).collect()
}
