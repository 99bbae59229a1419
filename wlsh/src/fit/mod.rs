//! Learning weights from queries and the points that are relevant to them.

mod corpus;
mod example;
mod minimise;
mod model;
mod quality;
mod rounds;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

pub use corpus::Corpus;
use corpus::Local;
use quality::Quality;
use wlsh_core::{Error, Points, Search, Weights};

use crate::{FieldError, Index, Metric, Spreads};

/// Learns the weights of an index's fields, or of its columns if it has no fields.
///
/// The result depends on the index, the queries and the seed, and not on the number of threads.
///
/// ```
/// use wlsh::{Fitter, Index, Metric, Points};
///
/// // A grid of 10 by 10. What is relevant to a point is the rest of its row.
/// let grid: Vec<f64> = (0..100).flat_map(|id| [id / 10, id % 10].map(f64::from)).collect();
/// let points = Points::new(&grid, 2)?;
/// let relevant: Vec<Vec<u64>> = (0..100).map(|id| (0..10).map(|i| id / 10 * 10 + i).collect()).collect();
///
/// let index = Index::builder(Metric::l1()).build(points)?;
/// let fit = Fitter::new().fit(&index, points, &relevant)?;
/// assert!(fit.shares()[0] > 0.9 && fit.ndcg() > fit.equal_ndcg());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Fitter {
    seed: u64,
    boosts: Vec<String>,
    report: Option<Arc<dyn Fn(f64) -> ControlFlow<()> + Send + Sync>>,
}

impl Fitter {
    /// A fitter with seed 0, no boosts and no progress reports.
    pub fn new() -> Self {
        Self::default()
    }

    /// The seed that chooses the held-out queries, and the random points that relevant ones are compared with.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Also learns a [boost](wlsh_core::Search::boost) for each of the fields with these `names`, which must be numbers.
    #[must_use]
    pub fn boosts(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { boosts: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Calls `report` often with the share of the work that is done, which never falls. If it breaks, the fit fails
    /// with [`Error::Cancelled`].
    #[must_use]
    pub fn progress(self, report: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { report: Some(Arc::new(report)), ..self }
    }

    /// Learns from `queries`, with rayon's threads. `relevant` has a list of ids for each query. A query whose list is
    /// empty is skipped, and so is an id that [may have been deleted](Fit::passed_over).
    pub fn fit(
        &self,
        index: &Index,
        queries: Points<'_>,
        relevant: &[impl AsRef<[u64]>],
    ) -> Result<Fit, FitError> {
        self.fit_found(index, queries, relevant, |&id| match index.contains(id) {
            false if id >= index.next_id() => Err(id.to_string()),
            is_there => Ok(is_there.then_some(id)),
        })
    }

    /// Like [`fit`](Self::fit), for an index whose points have [text ids](crate::Builder::text_ids).
    pub fn fit_with_text_ids<T: AsRef<str>>(
        &self,
        index: &Index,
        queries: Points<'_>,
        relevant: &[impl AsRef<[T]>],
    ) -> Result<Fit, FitError> {
        let has_lost_some = index.has_text_ids() && index.next_id() > index.len() as u64;
        self.fit_found(index, queries, relevant, |text: &T| match index.id_of(text.as_ref()) {
            None if !has_lost_some => Err(format!("{:?}", text.as_ref())),
            id => Ok(id),
        })
    }

    /// `find` gives the point with an id, or none if that may have been deleted; or else the id as an error quotes it.
    fn fit_found<T>(
        &self,
        index: &Index,
        queries: Points<'_>,
        relevant: &[impl AsRef<[T]>],
        find: impl Fn(&T) -> Result<Option<u64>, String>,
    ) -> Result<Fit, FitError> {
        if relevant.len() != queries.len() {
            return Err(FitError::Lists { expected: queries.len(), received: relevant.len() });
        }
        let (mut lists, mut passed_over) = (Vec::<Vec<u64>>::new(), 0);
        for (query, ids) in relevant.iter().enumerate() {
            let found = ids.as_ref().iter().filter_map(|id| find(id).transpose()).collect::<Result<_, _>>();
            lists.push(found.map_err(|id| FitError::UnknownId { query, id })?);
            passed_over += ids.as_ref().len() - lists[query].len();
        }
        // A search among no points checks the queries, and names a bad one by its row.
        index.search_batch(queries, &[Weights::ones(index.dim())], &Search::nearest(1).among([]))?;
        let corpus = Local { index, queries, boosted: index.family().boosted_columns(&self.boosts)? };
        Ok(Fit {
            passed_over,
            ..self.fit_to(&corpus, index.family(), Spreads::try_of(index)?.values(), &lists)?
        })
    }

    /// Like [`fit`](Self::fit), for points that are kept elsewhere. Queries and ids have been checked.
    #[doc(hidden)]
    pub fn fit_to(
        &self,
        corpus: &dyn Corpus,
        metric: &Metric,
        spreads: &[f64],
        relevant: &[impl AsRef<[u64]>],
    ) -> Result<Fit, FitError> {
        let report = |done| match self.report.as_ref().map(|report| report(done)) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled.into()),
            _ => Ok(()),
        };
        let relevant: Vec<&[u64]> = relevant.iter().map(AsRef::as_ref).collect();
        let boosts = metric.boosted_columns(&self.boosts)?.len();
        let mut model = model::Model::new(spreads, boosts, metric.fields().is_some());
        let quality = rounds::learn(corpus, &mut model, &relevant, self.seed, &report)?;
        let (shares, boosts) = (model.shares(), self.boosts.iter().cloned().zip(model.boosts()).collect());
        let factors: Vec<f64> = shares.iter().zip(spreads).map(|(share, spread)| share / spread).collect();
        let weights = metric.weights_of_terms(&factors)?;
        let in_order = if metric.fields().is_some() { factors } else { weights.to_vec() };
        Ok(Fit { weights, in_order, shares, boosts, quality, passed_over: 0 })
    }
}

impl fmt::Debug for Fitter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fitter").field("seed", &self.seed).finish_non_exhaustive()
    }
}

/// Learnt weights, and how good they are.
///
/// A quarter of the queries are held out, and judge the weights that were learnt from the others. Those weights are
/// then refined on all queries.
#[derive(Clone, Debug, PartialEq)]
pub struct Fit {
    weights: Weights,
    in_order: Vec<f64>,
    shares: Vec<f64>,
    boosts: Vec<(String, f64)>,
    quality: Quality,
    passed_over: usize,
}

impl Fit {
    /// The weights to search with.
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// The learnt weights as one number for each field or column, in their order.
    pub fn weights_in_order(&self) -> &[f64] {
        &self.in_order
    }

    /// The learnt weights as a [share](Spreads::weights) for each field or column. They add up to 1. A field gets 0 if
    /// no query has it, or if it tells nothing of what is relevant.
    pub fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// The name and the learnt weight of each boost that was [asked for](Fitter::boosts), to search with beside the
    /// weights.
    pub fn boosts(&self) -> &[(String, f64)] {
        &self.boosts
    }

    /// How many relevant ids were skipped because their points may have been deleted: unknown numbers below the index's
    /// next id, or unknown text ids if the index has lost any points.
    pub fn passed_over(&self) -> usize {
        self.passed_over
    }

    /// The mean nDCG@10 of the held-out queries under the learnt weights.
    pub fn ndcg(&self) -> f64 {
        self.quality.learnt
    }

    /// The mean nDCG@10 of the held-out queries under equal shares, as a baseline.
    pub fn equal_ndcg(&self) -> f64 {
        self.quality.equal
    }

    /// Half the width of a 95% interval for the difference between `ndcg` and `equal_ndcg`. A smaller difference may be
    /// chance.
    pub fn margin(&self) -> f64 {
        self.quality.margin
    }

    /// The number of queries that were held out.
    pub fn held_out(&self) -> usize {
        self.quality.queries
    }

    /// Whether too few queries were held out to tell how good the weights are: fewer than 20, so fewer than 80 in all.
    pub fn has_too_few_queries(&self) -> bool {
        self.quality.queries < quality::ENOUGH
    }
}

/// Why no weights were learnt. Queries count from 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum FitError {
    /// The lists of relevant ids are not one for each query.
    #[error(
        "there must be a list of relevant ids for each of the {expected} queries, but there are {received}"
    )]
    #[non_exhaustive]
    Lists { expected: usize, received: usize },

    /// Boosts were asked for, but the distance is no plain sum of fields, or one is named twice.
    #[error("boosts are learnt only beside fields that have their own metrics, and each only once")]
    Boosts,

    /// A relevant id has never belonged to a point of the index.
    #[error("id {id} is relevant to query {query}, but there is no such point")]
    #[non_exhaustive]
    UnknownId { query: usize, id: String },

    /// Fewer than two queries have relevant ids: one is needed to learn from, and another to hold out.
    #[error("there are too few queries with relevant ids: {received}, where 2 are needed and 80 advised")]
    #[non_exhaustive]
    TooFewQueries { received: usize },

    /// A query was refused, or the fit was cancelled.
    #[error(transparent)]
    Index(#[from] Error),

    /// The spreads are so extreme that the weights are out of range, or a boost names a field that is not a number.
    #[error(transparent)]
    Weights(#[from] FieldError),
}
