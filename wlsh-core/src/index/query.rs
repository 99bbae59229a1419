//! Checks a query, and routes it to the tables that can serve it.

use rayon::prelude::*;

use super::{Contents, Index, Structure};
use crate::error::{require, require_dim};
use crate::limits::validate;
use crate::lsh::Lsh;
use crate::lsh::certified::Guarantee;
use crate::search::{
    Accuracy, Admission, DEFAULT_RECALL, Members, Query, Selection, Served, Target, Verifier,
};
use crate::simd::prefetch;
use crate::sweep::ScoreBuffer;
use crate::{Answer, DerivedBounds, Points, Result, Route, Scalar, Search, Weights};

impl<F: DerivedBounds> Index<F> {
    /// Finds the neighbours of `query` under `weights`, on the calling thread.
    pub fn search<T: Scalar>(&self, query: &[T], weights: &Weights, search: &Search) -> Result<Answer> {
        self.check_unchanged()?;
        require_dim("the query", self.dim(), query.len())?;
        require_dim("the weights", self.dim(), weights.len())?;
        search.validate(&self.family, self.dim())?;
        prefetch(weights);
        let point = Points::new(query, self.dim())?.widen([0].into_iter());
        validate(&point, self.dim(), 0, "the queries", &self.family)?;
        Ok(self.contents.search(&self.family, &point, weights, search))
    }

    /// Searches for each row of `queries`, with rayon's threads. `weights` has one vector for all
    /// queries, or one for each.
    pub fn search_batch(
        &self,
        queries: Points<'_>,
        weights: &[Weights],
        search: &Search,
    ) -> Result<Vec<Answer>> {
        self.search_each(queries, weights, std::slice::from_ref(search))
    }

    /// Like [`search_batch`](Self::search_batch), but `searches` too has one for all queries or one for each,
    /// as when each user has a filter of their own. Progress is reported to the first.
    pub fn search_each(
        &self,
        queries: Points<'_>,
        weights: &[Weights],
        searches: &[Search],
    ) -> Result<Vec<Answer>> {
        self.validate_batch(queries, weights)?;
        require_one_or_each("the number of searches", searches.len(), queries.len())?;
        searches.iter().try_for_each(|search| search.validate(&self.family, self.dim()))?;
        let Some(first) = searches.first() else { return Ok(Vec::new()) };
        if let Some((quantised, data)) =
            self.contents.structure.quantised().zip(self.contents.stored.data(&self.family))
            && matches!(first.accuracy, Accuracy::Recall(_) | Accuracy::Ratio(_))
        {
            quantised.prepare(data);
        }
        let stage = first.reporter.stage("searching", queries.len());
        let answer = |row| {
            stage.advance(1)?;
            let weights: &Weights = &weights[row % weights.len()];
            prefetch(weights);
            // Checked again, since a foreign caller's other threads may be writing to the queries.
            let point = queries.widen([row].into_iter());
            validate(&point, self.dim(), row, "the queries", &self.family)?;
            Ok(self.contents.search(&self.family, &point, weights, &searches[row % searches.len()]))
        };
        (0..queries.len()).into_par_iter().map(answer).collect()
    }

    /// Checks all of a batch before any work, so that a bad row is named at once, and the same one for any
    /// thread count.
    pub(super) fn validate_batch(&self, queries: Points<'_>, weights: &[Weights]) -> Result<()> {
        self.check_unchanged()?;
        require_dim("each query", self.dim(), queries.dim())?;
        require_one_or_each("the number of weight vectors", weights.len(), queries.len())?;
        weights.iter().try_for_each(|weights| require_dim("the weights", self.dim(), weights.len()))?;
        queries.validate("the queries", &self.family).map(drop)
    }
}

fn require_one_or_each(name: &'static str, count: usize, queries: usize) -> Result<()> {
    require(
        [1, queries].contains(&count),
        name,
        format_args!("1, or the number of queries ({queries})"),
        count,
    )
}

impl Contents {
    /// Everything has been checked.
    fn search(
        &self,
        family: &dyn DerivedBounds,
        point: &[f64],
        weights: &Weights,
        search: &Search,
    ) -> Answer {
        let mut query = Query::new(family, point, weights).boosted_by(search);
        query.stored_magnitude = self.facts.magnitude;
        let members = search.among.as_ref().map(|among| Members::new(&self.stored.ids, among));
        let selection = Selection::new(&|column| self.stored.column(column), members.as_ref(), search);
        let admission = Admission::new(&self.stored.ids, search, selection.as_ref());
        let mut verifier = Verifier::new(&query, self.stored.points(), admission, search);
        let served = self.route(family, &query, search, &mut verifier);
        let lacking = family.schema().and_then(|schema| schema.lacking(&query, &verifier));
        verifier.finish(served, lacking)
    }

    /// Tries the tables that suit the accuracy. What they cannot serve is answered exactly.
    fn route(
        &self,
        family: &dyn DerivedBounds,
        query: &Query<'_>,
        search: &Search,
        verifier: &mut Verifier<'_>,
    ) -> Served {
        if let Some(Lsh::Paper(paper)) = self.lsh.as_ref().filter(|_| query.boosts.is_empty())
            && let Some(pages) = paper.search(family, query, search, verifier)
        {
            let relaxed = paper.settings.is_relaxed() || search.reduce_threshold;
            return Served { route: Route::Paper, relaxed, pages: Some(pages) };
        }
        let data = self.stored.data(family);
        let quantised = self.structure.quantised().zip(data);
        let estimate = |recall, verifier: &mut Verifier<'_>| {
            quantised.is_some_and(|(codes, data)| codes.estimate(data, query, recall, verifier))
        };
        let certify = |guarantee, verifier: &mut Verifier<'_>| {
            let Some(Lsh::Certified(tables)) = &self.lsh else { return None };
            let (group, distortion) = tables.fit(family, query.weights)?;
            verifier.start_again();
            ScoreBuffer::with(|buffer| group.certify(family, distortion, query, guarantee, verifier, buffer));
            Some(Served { relaxed: tables.settings.is_relaxed(), ..Served::by(Route::Certified) })
        };
        let mut ratio = 1.0;
        let served = match (search.target, search.accuracy, quantised) {
            (Target::Near(radius) | Target::Within(radius), ..) => {
                verifier.limit(radius);
                None
            }
            (_, Accuracy::Scan, _) => None,
            _ if !query.boosts.is_empty() => None,
            (_, Accuracy::Ratio(asked), _) => {
                let failure = (1.0 - search.confidence) / verifier.k() as f64;
                let guarantee = |floor| Guarantee { ratio: asked, failure, floor };
                // A loose ratio is met long before the answers are good. The user's floor makes up for that, or
                // else an estimate. Where there is none to be had, the search is exact.
                search.floor.and_then(|floor| certify(guarantee(Some(floor)), verifier)).or_else(|| {
                    if estimate(DEFAULT_RECALL, verifier) {
                        ratio = asked;
                    }
                    certify(guarantee(quantised.map(|_| 0).filter(|_| ratio == asked)), verifier)
                })
            }
            (_, Accuracy::Recall(recall), Some(_)) => {
                estimate(recall, verifier).then(|| Served::by(Route::Estimated))
            }
            (_, Accuracy::Recall(recall @ ..1.0), None) if matches!(self.structure, Structure::None) => {
                certify(Guarantee { ratio, failure: 1.0 - recall, floor: search.floor }, verifier)
            }
            _ => {
                quantised.inspect(|&(codes, data)| codes.guess(data, query, verifier));
                None
            }
        };
        served.unwrap_or_else(|| {
            if self.terms_are_bounds
                && !matches!(search.accuracy, Accuracy::Scan)
                && query.bounds().is_some()
                && self.structure.prove(query, ratio, verifier)
                && verifier.last().is_none_or(|(point, key)| query.is_bounded(point, key))
            {
                return Served::by(if ratio > 1.0 { Route::Bounded } else { Route::Exact });
            }
            verifier.start_again();
            verifier.scan();
            Served::by(Route::Scan)
        })
    }
}
