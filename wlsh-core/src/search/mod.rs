//! What a search asks for, what it returns, and the verifier that every kind of search feeds.

mod admission;
mod answer;
mod boost;
mod collector;
mod condition;
mod dear;
mod options;
mod rough;
mod selection;
mod verifier;

pub(crate) use admission::Admission;
pub use answer::{Answer, Neighbour, Route, Stats};
pub(crate) use collector::Grouped;
pub use condition::Condition;
pub use options::Search;
pub(crate) use options::{Accuracy, DEFAULT_RECALL, Target};
pub(crate) use rough::Rough;
pub(crate) use selection::{Listing, Members, Selection};
pub(crate) use verifier::{Cutoff, Verifier};

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

use boost::Boosted;
use dear::Dear;

use crate::family::audit;
use crate::fields::{FieldRuler, FieldSums, Term, evened};
use crate::{FieldSum, Point, Ruler, Sums, WeightedFamily, Weights};

/// A query that has been checked against the index.
pub(crate) struct Query<'a> {
    pub(crate) family: &'a dyn WeightedFamily,
    /// Its coordinates and their weights, which boxes, codes and hashes go by.
    pub(crate) point: &'a [f64],
    pub(crate) weights: &'a Weights,
    /// If the family is a sum of fields, that sum and the query's terms that count.
    pub(crate) fields: Option<(&'a FieldSum, Vec<Term<'a>>)>,
    /// Each boosted column, and its weight.
    pub(crate) boosts: &'a [(usize, f64)],
    sums: OnceCell<Option<Box<dyn Sums + 'a>>>,
}

impl<'a> Query<'a> {
    /// From a flat `row`, under `weights` that are [ready](Self::ready).
    pub(crate) fn new(family: &'a dyn WeightedFamily, row: &'a [f64], weights: &'a Weights) -> Self {
        let fields = FieldSum::of(family).map(|sum| (sum, sum.terms(weights, row)));
        Self::of_terms(family, fields, &row[..weights.dim()], weights)
    }

    pub(crate) fn of_terms(
        family: &'a dyn WeightedFamily,
        fields: Option<(&'a FieldSum, Vec<Term<'a>>)>,
        point: &'a [f64],
        weights: &'a Weights,
    ) -> Self {
        Self { family, point, weights, fields, boosts: &[], sums: OnceCell::new() }
    }

    /// A caller's `weights`, as one search reads them.
    pub(crate) fn ready<'w>(family: &dyn WeightedFamily, weights: &'w Weights) -> Cow<'w, Weights> {
        match FieldSum::of(family).filter(|sum| sum.spans().len() < sum.dim()) {
            Some(sum) => Cow::Owned(Weights::unchecked(evened(sum.spans(), weights.expanded()))),
            None => weights.unpacked(),
        }
    }

    /// The terms that count, which are none unless the family is a sum of fields.
    pub(crate) fn terms(&self) -> &[Term<'a>] {
        self.fields.as_ref().map_or(&[], |(_, terms)| terms)
    }

    /// Whether any field counts that no structure bounds, so that its scorer must lead the search.
    pub(crate) fn needs_scorers(&self) -> bool {
        self.terms().iter().any(|term| term.summand.is_led_by_scorer())
    }

    pub(crate) fn has_dear_terms(&self) -> bool {
        self.terms().iter().any(|term| term.summand.is_dear)
    }

    fn has_only_lists(&self) -> bool {
        self.needs_scorers()
            && self.boosts.is_empty()
            && self.terms().iter().all(|term| term.summand.is_list())
    }

    /// From the first column that counts to the last.
    pub(crate) fn extent(&self) -> Range<usize> {
        let ends = self.terms().first().zip(self.terms().last()).filter(|_| self.boosts.is_empty());
        ends.map_or(0..self.point.len(), |(first, last)| {
            first.summand.columns.start..last.summand.columns.end
        })
    }

    /// See [`Stats::lacking`].
    pub(crate) fn lacking<'p>(&self, results: impl Iterator<Item = Point<'p>> + Clone) -> Option<usize> {
        let is_lacked = |Term { summand, .. }: &&Term<'_>| {
            (summand.rewards_gaps && summand.has_gaps() && summand.substitute().is_none())
                && results.clone().any(|point| point.value(summand.columns.start).is_nan())
        };
        self.terms().iter().find(is_lacked).map(|term| term.field)
    }

    /// This query with the boosts of `search`.
    pub(crate) fn boosted_by<'s>(self, search: &'s Search<'_>) -> Query<'s>
    where
        'a: 's,
    {
        Query {
            boosts: &search.boosts,
            ..Query::of_terms(self.family, self.fields, self.point, self.weights)
        }
    }

    /// Whether the distance depends on `column`.
    pub(crate) fn counts(&self, column: usize) -> bool {
        // A field is weighted as a whole, so a column of weight 0 counts if another of its field does.
        let by_field = || {
            let spans = self.family.schema().map_or(&[][..], |schema| schema.spans());
            let field = spans.iter().find(|span| span.columns.contains(&column));
            field.is_some_and(|span| self.weights[span.columns.clone()].iter().any(|&weight| weight > 0.0))
        };
        self.weights[column] > 0.0 || by_field() || self.boosts.iter().any(|boost| boost.0 == column)
    }

    /// The ruler for all but the dear terms, and what measures the dear terms if there are any.
    fn ruler(&self) -> (Box<dyn Ruler + '_>, Option<Box<Dear<'_>>>) {
        let (ruler, dear): (Box<dyn Ruler>, _) = match &self.fields {
            Some((sum, terms)) => {
                let mut ruler = Box::new(FieldRuler::whole(sum, terms));
                let dear = Dear::new(sum, terms, ruler.take_dear());
                (ruler, dear.map(Box::new))
            }
            None => (self.family.ruler(self.weights, self.point), None),
        };
        (if self.boosts.is_empty() { ruler } else { Box::new(Boosted { ruler, boosts: self.boosts }) }, dear)
    }

    /// The sums that give lower bounds on keys. `None` if the family is not separable, or cannot bound the boosts.
    pub(crate) fn bounds(&self) -> Option<&dyn Sums> {
        let sums = self.sums.get_or_init(|| match (self.family.separable()?, &self.fields) {
            (_, Some((sum, terms))) => {
                Some(Box::new(FieldSums::whole(sum, terms, self.point).boosted(self.boosts)?))
            }
            (terms, None) => self.boosts.is_empty().then(|| terms.for_query(self.weights, self.point)),
        });
        sums.as_deref()
    }

    pub(crate) fn sums(&self) -> &dyn Sums {
        self.bounds().expect("only a query with bounds is given to codes or boxes")
    }

    /// Whether the family's terms allow `key`, the true one of `point`, as its contract says that they must.
    pub(crate) fn is_bounded(&self, point: Point<'_>, key: f64) -> bool {
        let terms = self.family.separable().filter(|_| !self.has_only_lists());
        terms.and_then(|terms| Some((terms, self.bounds()?))).is_none_or(|(terms, sums)| {
            let point = audit::canonical(terms, point);
            audit::allows(sums, &point, &point, key)
        })
    }
}

/// The part of [`Stats`] that the verifier cannot know.
pub(crate) struct Served {
    pub(crate) route: Route,
    pub(crate) relaxed: bool,
    pub(crate) pages: Option<usize>,
}

impl Served {
    pub(crate) fn by(route: Route) -> Self {
        Self { route, relaxed: false, pages: None }
    }

    /// Takes in the route that served further points. The less certain of the two routes is reported.
    pub(crate) fn and(self, other: Route) -> Self {
        let doubt = |route| match route {
            Route::Exact => 0,
            Route::Scan => 1,
            Route::Bounded => 2,
            Route::Certified => 3,
            Route::Estimated | Route::Paper => 4,
        };
        Self { route: if doubt(other) > doubt(self.route) { other } else { self.route }, ..self }
    }
}
