//! What a search asks for, what it returns, and the verifier that every kind of search feeds.

mod admission;
mod answer;
mod boost;
mod condition;
mod options;
mod selection;
mod verifier;

pub(crate) use admission::Admission;
pub use answer::{Answer, Neighbour, Route, Stats};
pub use condition::Condition;
pub use options::Search;
pub(crate) use options::{Accuracy, DEFAULT_RECALL, Target};
pub(crate) use selection::{Listing, Members, Selection};
pub(crate) use verifier::Verifier;

use std::cell::OnceCell;

use boost::Boosted;

use crate::family::audit;
use crate::{Point, Ruler, Sums, WeightedFamily, Weights};

/// A query that has been checked against the index.
pub(crate) struct Query<'a> {
    pub(crate) family: &'a dyn WeightedFamily,
    /// Its coordinates, and the same with the pairs of any sparse fields after them.
    pub(crate) point: &'a [f64],
    pub(crate) whole: &'a [f64],
    pub(crate) weights: &'a Weights,
    /// Each boosted column, and its weight.
    pub(crate) boosts: &'a [(usize, f64)],
    sums: OnceCell<Option<Box<dyn Sums + 'a>>>,
}

impl<'a> Query<'a> {
    pub(crate) fn new(family: &'a dyn WeightedFamily, whole: &'a [f64], weights: &'a Weights) -> Self {
        Self { family, point: &whole[..weights.dim()], whole, weights, boosts: &[], sums: OnceCell::new() }
    }

    /// The same, with the boosts of `search`.
    pub(crate) fn boosted_by(self, search: &'a Search<'_>) -> Self {
        Self { boosts: &search.boosts, ..self }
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

    fn ruler(&self) -> Box<dyn Ruler + '_> {
        let ruler = self.family.ruler(self.weights, self.whole);
        if self.boosts.is_empty() { ruler } else { Box::new(Boosted { ruler, boosts: self.boosts }) }
    }

    /// None if the family is not separable, or cannot bound the boosts.
    pub(crate) fn bounds(&self) -> Option<&dyn Sums> {
        let sums = self.sums.get_or_init(|| match self.boosts {
            [] => Some(self.family.separable()?.for_query(self.weights, self.point)),
            boosts => self.family.schema()?.parts()?.boosted(self.weights, self.point, boosts),
        });
        sums.as_deref()
    }

    pub(crate) fn sums(&self) -> &dyn Sums {
        self.bounds().expect("only a query with bounds is given to codes or boxes")
    }

    /// Whether the family's terms allow `key`, the true one of `point`, as its contract says that they must.
    pub(crate) fn is_bounded(&self, point: Point<'_>, key: f64) -> bool {
        self.family.separable().zip(self.bounds()).is_none_or(|(terms, sums)| {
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
}
