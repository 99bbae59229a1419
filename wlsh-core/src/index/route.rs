//! Takes a checked query to the searches that can serve its accuracy. What they cannot serve is answered exactly.

use std::cell::OnceCell;

use super::Structure;
use super::segment::Segment;
use crate::lsh::Lsh;
use crate::lsh::certified::Guarantee;
use crate::quantised::{Data, Quantised, Trail};
use crate::search::{Accuracy, Admission, DEFAULT_RECALL, Query, Served, Target, Verifier};
use crate::sources::{Exact, Group, Whole};
use crate::sweep::ScoreBuffer;
use crate::{DerivedBounds, Route, Search};

pub(super) struct Router<'a, 'q, 'v> {
    pub(super) segment: &'a Segment,
    pub(super) family: &'a dyn DerivedBounds,
    /// Present if codes or a screen could bound this query.
    pub(super) data: Option<Data<'a>>,
    pub(super) query: &'a Query<'q>,
    pub(super) search: &'a Search<'a>,
    pub(super) groups: &'v [Group<'v>],
    /// The points that may be results, before it is narrowed to one group.
    pub(super) admission: Admission<'v>,
    /// Present if there are settled segments, for the first estimate to fill and the later ones to follow.
    pub(super) trail: Option<&'a OnceCell<Trail>>,
    pub(super) verifier: &'a mut Verifier<'v>,
}

impl<'a, 'v> Router<'a, '_, 'v> {
    pub(super) fn run(mut self) -> Served {
        if let Some(served) = self.by_paper() {
            return served;
        }
        let served = match (self.search.target, self.search.accuracy) {
            (Target::Near(radius) | Target::Within(radius), accuracy) => {
                self.verifier.limit(radius);
                if matches!(accuracy, Accuracy::Scan) { self.scan() } else { self.each_group(Self::prove) }
            }
            (_, Accuracy::Scan) => self.scan(),
            (_, Accuracy::Exact) => self.each_group(Self::exactly),
            (_, Accuracy::Recall(recall)) => self.for_recall(recall),
            (_, Accuracy::Ratio(ratio)) => self.for_ratio(ratio),
        };
        self.audited(served)
    }

    /// Searches fresh points, whatever the accuracy.
    pub(super) fn run_exactly(mut self) {
        let served = if matches!(self.search.accuracy, Accuracy::Scan) {
            self.scan()
        } else {
            self.each_group(Self::prove)
        };
        if matches!(*self.segment.structure, Structure::Boxes(_)) {
            self.audited(served);
        }
    }

    fn audited(&mut self, served: Served) -> Served {
        // A family whose terms are no bounds gives itself away, if its last result breaks them.
        let is_proved = matches!(served.route, Route::Exact | Route::Bounded);
        match self.verifier.last() {
            Some((point, key)) if is_proved && !self.query.is_bounded(point, key) => self.scan(),
            _ => served,
        }
    }

    fn for_recall(&mut self, recall: f64) -> Served {
        let guarantee = Guarantee { ratio: 1.0, failure: 1.0 - recall, floor: self.search.floor };
        if matches!(*self.segment.structure, Structure::None)
            && recall < 1.0
            && let Some(served) = self.by_tables(guarantee, None)
        {
            return served;
        }
        self.each_group(
            |router, group| {
                if router.estimate(group, recall) { Route::Estimated } else { router.prove(group) }
            },
        )
    }

    /// A loose ratio is met long before the answers are good. The user's floor makes up for that, or else an estimate.
    /// Where there is neither, the search is exact.
    fn for_ratio(&mut self, ratio: f64) -> Served {
        let failure = (1.0 - self.search.confidence) / self.verifier.k() as f64;
        let guarantee = |floor| Guarantee { ratio, failure, floor };
        if let Some(served) = self.search.floor.and_then(|floor| self.by_tables(guarantee(Some(floor)), None))
        {
            return served;
        }
        // Only a family that is not split into groups has tables.
        let mut certified = None;
        let served = self.each_group(|router, group| {
            let is_estimated = router.estimate(group, DEFAULT_RECALL);
            let bounded = if is_estimated { ratio } else { 1.0 };
            certified = router.by_tables(guarantee(is_estimated.then_some(0)), Some((group, bounded)));
            match certified {
                Some(Served { route, .. }) => route,
                None => router.prove_within(group, bounded),
            }
        });
        certified.unwrap_or(served)
    }

    /// Runs `search` on each group that could hold a result, and reports the least certain route that any took.
    fn each_group(&mut self, mut search: impl FnMut(&mut Self, &'v Group<'v>) -> Route) -> Served {
        let mut served = Served::by(Route::Exact);
        for group in self.groups {
            if !group.is_beyond(self.verifier.bound_at(1.0)) {
                self.verifier.admit(group.narrow(self.admission));
                self.verifier.bound_by(|field| group.side.scorer(field));
                served = served.and(search(self, group));
            }
        }
        served
    }

    /// Runs `search` on the codes, with the query that `group` has for them, unless it is best measured directly.
    fn on_codes<T>(
        &mut self,
        group: &Group<'_>,
        search: impl FnOnce(&Quantised, Data<'_>, &Query<'_>, &mut Verifier<'v>) -> T,
    ) -> Option<T> {
        let (codes, data) = self.segment.structure.quantised().zip(self.data)?;
        let point = group.point.as_ref().filter(|_| !group.is_few(self.verifier, codes.least_work(data)))?;
        Some(search(codes, data, &Query::new(data.family, point, self.query.weights), self.verifier))
    }

    /// Whether an estimate has served `group`. If not, it has left a guess for the exact search.
    fn estimate(&mut self, group: &Group<'_>, recall: f64) -> bool {
        let trail = self.trail;
        let done = self.on_codes(group, |codes, data, query, verifier| {
            codes.estimate(data, query, group, recall, trail, verifier)
        });
        done == Some(true)
    }

    fn exactly(&mut self, group: &Group<'_>) -> Route {
        self.on_codes(group, Quantised::guess);
        self.prove(group)
    }

    fn prove(&mut self, group: &Group<'_>) -> Route {
        self.prove_within(group, 1.0)
    }

    /// Measures every point of `group` that could beat the results so far by more than `ratio`.
    fn prove_within(&mut self, group: &Group<'_>, ratio: f64) -> Route {
        let (query, verifier, is_sound) = (self.query, &mut *self.verifier, self.segment.terms_are_bounds);
        let is_led = self.segment.is_led_by_scorers(query);
        match (&*self.segment.structure, self.data) {
            (Structure::Boxes(boxes), _) if is_sound && !is_led && query.bounds().is_some() => {
                let work = boxes.work(verifier.k(), group.passing_share(verifier));
                Exact::search(
                    group,
                    Whole::new(work, |verifier| _ = boxes.search(query, verifier)),
                    1.0,
                    verifier,
                );
            }
            (Structure::Screen(screen), Some(data)) if is_sound => {
                let prove = |verifier: &mut Verifier<'_>| match &group.point {
                    Some(point) => screen.prove(data, (point, query.weights), &group.side, verifier),
                    None => verifier.scan(),
                };
                Exact::search(group, Whole::new(screen.work(), prove), 1.0, verifier);
            }
            (Structure::Quantised(codes), Some(data)) if is_sound => {
                let prove = |verifier: &mut Verifier<'_>| match &group.point {
                    Some(_) if !data.has_declared_fields() => {
                        codes.prove(query, &group.side, ratio, verifier)
                    }
                    Some(point) => codes.prove(
                        &Query::new(data.family, point, query.weights),
                        &group.side,
                        ratio,
                        verifier,
                    ),
                    None => verifier.scan(),
                };
                let work = if group.point.is_some() { codes.proving_work(data) } else { f64::INFINITY };
                Exact::search(group, Whole::new(work, prove), ratio, verifier);
            }
            _ => {
                let work = verifier.slots() as f64 * verifier.work();
                Exact::search(group, Whole::new(work, Verifier::scan), 1.0, verifier);
                return if is_led { Route::Exact } else { Route::Scan };
            }
        }
        if ratio > 1.0 { Route::Bounded } else { Route::Exact }
    }

    fn scan(&mut self) -> Served {
        self.verifier.admit(self.admission);
        self.verifier.start_again();
        let _reading = self.segment.stored.rows.read_through();
        self.verifier.scan();
        Served::by(Route::Scan)
    }

    /// The planned hash tables, unless the search declines them or has boosts, which they cannot serve.
    fn tables(&self) -> Option<&'a Lsh> {
        self.segment
            .lsh
            .as_deref()
            .filter(|_| self.query.boosts.is_empty() && self.search.tables != Some(false))
    }

    fn by_paper(&mut self) -> Option<Served> {
        let Some(Lsh::Paper(paper)) = self.tables() else { return None };
        let pages = paper.search(self.family, self.query, self.search, self.verifier)?;
        let relaxed = paper.settings.is_relaxed() || self.search.reduce_threshold;
        Some(Served { route: Route::Paper, relaxed, pages: Some(pages) })
    }

    /// None if no tables fit, or if it is less work to run the `rival`: lower bounds on a group, at a ratio.
    fn by_tables(&mut self, guarantee: Guarantee, rival: Option<(&Group<'_>, f64)>) -> Option<Served> {
        let Some(Lsh::Certified(tables)) = self.tables() else { return None };
        let (fit, relaxed) = (tables.fit(self.family, self.query.weights)?, tables.settings.is_relaxed());
        // To give up the guarantee for a plan is to ask for its tables.
        let rival = rival.filter(|_| self.search.tables.is_none() && !relaxed);
        let plain = fit.0.plain_work(guarantee, self.verifier);
        let bounding =
            rival.and_then(|(group, ratio)| Some((group, self.bounding_work(group, ratio, plain)?)));
        let is_beaten = |work: f64, verifier: &Verifier<'_>| {
            bounding.is_some_and(|(group, bounding)| bounding <= work || group.is_few(verifier, work))
        };
        if is_beaten(plain, self.verifier) {
            return None;
        }
        let certifier = tables.certifier(self.family, fit, self.query.point, guarantee);
        if bounding.is_some() && is_beaten(certifier.work(self.verifier), self.verifier) {
            return None;
        }
        self.verifier.start_again();
        ScoreBuffer::with(|buffer| certifier.certify(self.verifier, buffer));
        Some(Served { relaxed, ..Served::by(Route::Certified) })
    }

    /// The work of [`prove_within`](Self::prove_within), unless that would scan. No sample is taken if even a whole
    /// sweep is no more than `enough`.
    fn bounding_work(&self, group: &Group<'_>, ratio: f64, enough: f64) -> Option<f64> {
        let verifier = &*self.verifier;
        match (&*self.segment.structure, self.data) {
            _ if !self.segment.terms_are_bounds => None,
            (Structure::Boxes(boxes), _) => Some(boxes.work(verifier.k(), group.passing_share(verifier))),
            (Structure::Quantised(codes), Some(data)) => {
                let whole = codes.proving_work(data);
                let is_sampled = whole > enough && verifier.is_full() && !data.has_declared_fields();
                Some(if is_sampled { codes.sampled_proving_work(self.query, ratio, verifier) } else { whole })
            }
            _ => None,
        }
    }
}
