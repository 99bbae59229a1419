//! Checks a query, and routes it to the tables that can serve it.

use rayon::prelude::*;

use super::{Contents, Index};
use crate::error::{require, require_dim};
use crate::limits::validate;
use crate::lsh::Lsh;
use crate::lsh::certified::Guarantee;
use crate::quantised::{GUESS, is_calibrated};
use crate::search::{Accuracy, DEFAULT_RECALL, Query, Served, Target, Verifier};
use crate::simd::prefetch;
use crate::sweep::ScoreBuffer;
use crate::{Answer, DerivedBounds, Points, Result, Route, Scalar, Search, Weights};

impl<F: DerivedBounds> Index<F> {
    /// Finds the neighbours of `query` under `weights`, on the calling thread.
    pub fn search<T: Scalar>(&self, query: &[T], weights: &Weights, search: &Search) -> Result<Answer> {
        self.check_unchanged()?;
        require_dim("the query", self.dim(), query.len())?;
        require_dim("the weights", self.dim(), weights.len())?;
        search.validate(self.family.least_distance())?;
        prefetch(weights);
        let point = Points::new(query, self.dim())?.widen([0].into_iter());
        validate(&point, self.dim(), 0, "the queries", self.family.domain())?;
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
        self.check_unchanged()?;
        require_dim("each query", self.dim(), queries.dim())?;
        require_one_or_each("the number of weight vectors", weights.len(), queries.len())?;
        require_one_or_each("the number of searches", searches.len(), queries.len())?;
        weights.iter().try_for_each(|weights| require_dim("the weights", self.dim(), weights.len()))?;
        searches.iter().try_for_each(|search| search.validate(self.family.least_distance()))?;
        // Before any work, so that a bad row is named at once, and the same one for any thread count.
        queries.validate("the queries", self.family.domain())?;
        let Some(first) = searches.first() else { return Ok(Vec::new()) };
        let stage = first.reporter.stage("searching", queries.len());
        let answer = |row| {
            stage.advance(1)?;
            let weights: &Weights = &weights[row % weights.len()];
            prefetch(weights);
            // Checked again, since a foreign caller's other threads may be writing to the queries.
            let point = queries.widen([row].into_iter());
            validate(&point, self.dim(), row, "the queries", self.family.domain())?;
            Ok(self.contents.search(&self.family, &point, weights, &searches[row % searches.len()]))
        };
        (0..queries.len()).into_par_iter().map(answer).collect()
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
        let query = Query { point, weights, stored_magnitude: self.facts.magnitude };
        let mut verifier = Verifier::new(family, &query, self.rows.points(), &self.ids, search);
        let served = self.route(family, &query, search, &mut verifier);
        verifier.finish(served)
    }

    /// Tries the tables that suit the accuracy. What they cannot serve is answered exactly.
    fn route(
        &self,
        family: &dyn DerivedBounds,
        query: &Query<'_>,
        search: &Search,
        verifier: &mut Verifier<'_>,
    ) -> Served {
        if let Some(Lsh::Paper(paper)) = &self.lsh
            && let Some(pages) = paper.search(family, query, search, verifier)
        {
            let relaxed = paper.settings.is_relaxed() || search.reduce_threshold;
            return Served { route: Route::Paper, relaxed, pages: Some(pages) };
        }
        let quantised = self.quantised.as_ref().zip(family.separable());
        let estimate = |recall, verifier: &mut Verifier<'_>| {
            quantised.map(|(codes, terms)| codes.estimate(terms, query, recall, verifier)).is_some()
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
            (_, Accuracy::Ratio(asked), _) => {
                ratio = asked;
                let failure = (1.0 - search.confidence) / verifier.k() as f64;
                // A loose ratio is met long before the answers are good. An estimate makes up for that,
                // unless the user has set a floor to do so.
                let floor = search.floor.or_else(|| estimate(DEFAULT_RECALL, verifier).then_some(0));
                let served = certify(Guarantee { ratio, failure, floor }, verifier);
                if served.is_none() && search.floor.is_some() {
                    estimate(DEFAULT_RECALL, verifier);
                }
                served
            }
            (_, Accuracy::Recall(recall), Some((_, terms))) if is_calibrated(terms, recall) => {
                estimate(recall, verifier).then(|| Served::by(Route::Estimated))
            }
            (_, Accuracy::Recall(recall @ ..1.0), None) => {
                certify(Guarantee { ratio, failure: 1.0 - recall, floor: search.floor }, verifier)
            }
            _ => {
                estimate(GUESS, verifier);
                None
            }
        };
        served.unwrap_or_else(|| {
            if let Some((codes, terms)) = quantised
                && self.terms_are_bounds
                && !matches!(search.accuracy, Accuracy::Scan)
            {
                codes.prove(terms, query, ratio, verifier);
                if verifier.last().is_none_or(|(point, key)| query.is_bounded(terms, point, key)) {
                    return Served::by(if ratio > 1.0 { Route::Bounded } else { Route::Exact });
                }
            }
            verifier.start_again();
            verifier.scan();
            Served::by(Route::Scan)
        })
    }
}
