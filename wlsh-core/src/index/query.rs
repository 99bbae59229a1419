//! Checks a query, and sets up its search.

use std::cell::OnceCell;
use std::sync::Arc;

use rayon::prelude::*;

use super::room::Tally;
use super::route::Router;
use super::segment::Segment;
use super::{Contents, Index};
use crate::error::{require, require_dim};
use crate::limits::{validate, validate_query};
use crate::quantised::{Data, Trail};
use crate::search::{Accuracy, Admission, Members, Query, Selection, Verifier};
use crate::simd::vectorised;
use crate::sources::Group;
use crate::{Answer, DerivedBounds, FieldQuery, FieldSum, Points, Result, Scalar, Search, Weights, catching};

impl<F: DerivedBounds> Index<F> {
    /// Finds the neighbours of `query` under `weights`, on the calling thread.
    pub fn search<T: Scalar>(&self, query: &[T], weights: &Weights, search: &Search) -> Result<Answer> {
        self.check_unchanged()?;
        let point: Vec<f64> = vectorised(
            #[inline(always)]
            || query.iter().map(|&value| value.into()).collect(),
        );
        validate_query(&point, self.dim(), 0, &self.family)?;
        require_dim("the weights", self.dim(), weights.dim())?;
        let weights = Query::ready(&self.family, weights);
        self.contents.search_once(&self.family, Query::new(&self.family, &point, &weights), search)
    }

    /// Like [`search`](Self::search), in an index of fields, for the weighted terms of a `query`.
    pub fn search_fields(&self, query: &FieldQuery, search: &Search) -> Result<Answer> {
        self.check_unchanged()?;
        let sum = FieldSum::of(&self.family);
        require(sum.is_some(), "the family of a query by fields", "a sum of fields", "not")?;
        let sum = sum.expect("it was required");
        let (terms, point, weights) = sum.take_apart(query)?;
        validate(&point, point.len(), 0, "the queries", &self.family)?;
        self.contents.search_once(
            &self.family,
            Query::of_terms(&self.family, Some((sum, terms)), &point, &weights),
            search,
        )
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
            self.contents.base.structure.quantised().zip(Data::new(&self.family, &self.contents.base.stored))
            && matches!(first.accuracy, Accuracy::Recall(_) | Accuracy::Ratio(_))
        {
            quantised.prepare(data);
        }
        let widest = searches.iter().max_by_key(|search| search.k).unwrap_or(first);
        self.contents.room_for_search(widest, rayon::current_num_threads(), queries.len())?;
        let tally = Tally::default();
        let stage = first.reporter.stage("searching", queries.len());
        let shared = self.contents.members(first);
        let answer = |row| {
            stage.advance(1)?;
            let weights = Query::ready(&self.family, &weights[row % weights.len()]);
            // Checked again, since a foreign caller's other threads may be writing to the queries.
            let point = vectorised(
                #[inline(always)]
                || queries.row(row).to_vec(),
            );
            validate_query(&point, self.dim(), row, &self.family)?;
            let search: &Search = &searches[row % searches.len()];
            let is_shared =
                search.among.as_ref().zip(first.among.as_ref()).is_some_and(|(a, b)| Arc::ptr_eq(a, b));
            let own = if is_shared { Vec::new() } else { self.contents.members(search) };
            let members = if is_shared { &shared } else { &own };
            let query = Query::new(&self.family, &point, &weights);
            tally.count(catching(|| self.contents.search(&self.family, query, search, members))?)
        };
        (0..queries.len()).into_par_iter().map(answer).collect()
    }

    /// Checks all of a batch before any work, so that a bad row is named at once, and the same one for any
    /// thread count.
    pub(super) fn validate_batch(&self, queries: Points<'_>, weights: &[Weights]) -> Result<()> {
        self.check_unchanged()?;
        require_dim("each query", self.dim(), queries.dim())?;
        require_one_or_each("the number of weight vectors", weights.len(), queries.len())?;
        weights.iter().try_for_each(|weights| require_dim("the weights", self.dim(), weights.dim()))?;
        queries.validate_codes("the queries", &self.family)?;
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
    /// The slots of the ids that `search` is limited to, for each segment. Empty if it has no such list.
    fn members(&self, search: &Search) -> Vec<Members> {
        let among = search
            .among
            .iter()
            .flat_map(|among| self.segments().map(|segment| Members::new(&segment.stored.ids, among)));
        among.collect()
    }

    /// Validates `search`, and runs it for one `query` that has been checked.
    fn search_once(&self, family: &dyn DerivedBounds, query: Query<'_>, search: &Search) -> Result<Answer> {
        search.validate(family, query.point.len())?;
        self.room_for_search(search, 1, 1)?;
        catching(|| self.search(family, query, search, &self.members(search)))
    }

    /// Everything has been checked, and `members` are those of `search`.
    fn search(
        &self,
        family: &dyn DerivedBounds,
        query: Query<'_>,
        search: &Search,
        members: &[Members],
    ) -> Answer {
        let query = query.boosted_by(search);
        let scope = |(place, segment)| Scope::new(segment, family, &query, search, members.get(place));
        let (base, recent): (_, Vec<_>) =
            (scope((0, &self.base)), (1..).zip(&self.recent).map(scope).collect());
        let (whole, trail) = ([Group::whole(&query)], (!self.settled().is_empty()).then(OnceCell::new));

        let mut verifier = Verifier::new(&query, self.base.stored.points(), base.admission(), search);
        let mut served = base.router(family, &query, &whole, trail.as_ref(), &mut verifier).run();
        // These come last, when the bound is tight.
        for scope in &recent {
            verifier.move_to(scope.segment.stored.points(), scope.admission());
            let router = scope.router(family, &query, &whole, trail.as_ref(), &mut verifier);
            if scope.segment.is_settled() {
                served = served.and(router.run().route);
            } else {
                router.run_exactly();
            }
        }
        let lacking = query.lacking(verifier.results());
        verifier.finish(served, lacking)
    }
}

/// One segment, as one search sees it.
struct Scope<'a> {
    segment: &'a Segment,
    search: &'a Search<'a>,
    selection: Option<Selection<'a>>,
    /// The points grouped by the long fields that they lack, if the distance is split into a long part and a side cost.
    groups: Option<Vec<Group<'a>>>,
}

impl<'a> Scope<'a> {
    fn new(
        segment: &'a Segment,
        family: &'a dyn DerivedBounds,
        query: &Query<'a>,
        search: &'a Search<'a>,
        members: Option<&'a Members>,
    ) -> Self {
        let selection =
            Selection::new((segment.stored.points(), &segment.stored.columns), family, members, search);
        let sum = segment
            .taken_apart(family)
            .or_else(|| FieldSum::of(family).filter(|_| segment.is_led_by_scorers(query)));
        let groups = sum.map(|sum| Group::all(sum, &segment.stored, query, segment.terms_are_bounds));
        Self { segment, search, selection, groups }
    }

    fn admission(&self) -> Admission<'_> {
        Admission::new(&self.segment.stored.ids, self.search, self.selection.as_ref())
            .without(&self.segment.removed)
    }

    fn router<'r, 'q, 'v>(
        &'v self,
        family: &'r dyn DerivedBounds,
        query: &'r Query<'q>,
        whole: &'v [Group<'v>],
        trail: Option<&'r OnceCell<Trail>>,
        verifier: &'r mut Verifier<'v>,
    ) -> Router<'r, 'q, 'v> {
        let Self { segment, search, groups, .. } = self;
        let are_bounded = groups.is_some() || query.boosts.is_empty() || query.bounds().is_some();
        let data = are_bounded.then(|| Data::new(family, &segment.stored)).flatten();
        let (groups, admission) = (groups.as_deref().unwrap_or(whole), self.admission());
        Router { segment, family, data, query, search, groups, admission, trail, verifier }
    }
}
