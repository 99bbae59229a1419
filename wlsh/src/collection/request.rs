//! What a search of a collection asks for, and what it finds.

use std::ops::Deref;

use super::cursor::Cursor;
use super::{Filter, Id, Record, Select, Warning};
use crate::{Datum, Search, Stats};

/// A query by the names of fields. A field that is given no value does not count in the distance.
///
/// It is made `from` a [`Search`], which says how many hits are wanted and how accurately.
///
/// ```
/// # use wlsh::{Filter, Request, Search};
/// let wish = Request::from(Search::nearest(10).exact())
///     .value("title", "oak desk")
///     .value("price", 150)
///     .weight("price", 0.002)
///     .filter(Filter::one_of("colour", ["brown", "white"]))
///     .boost("stars", 0.1)
///     .explain();
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Request<'a> {
    pub(super) search: Search<'a>,
    pub(super) values: Vec<(&'a str, Datum)>,
    pub(super) weights: Vec<(&'a str, f64)>,
    pub(super) are_shares: bool,
    pub(super) filters: Vec<Filter>,
    pub(super) boosts: Vec<(&'a str, f64)>,
    pub(super) among: Option<Vec<Id>>,
    pub(super) excluded: Vec<Id>,
    pub(super) explains: bool,
    pub(super) select: Select,
    pub(super) group: Option<(&'a str, usize)>,
    pub(super) after: Option<&'a str>,
}

impl<'a> From<Search<'a>> for Request<'a> {
    fn from(search: Search<'a>) -> Self {
        let (values, weights, filters, boosts, excluded) = Default::default();
        Self {
            search,
            values,
            weights,
            are_shares: false,
            filters,
            boosts,
            among: None,
            excluded,
            explains: false,
            select: Select::default(),
            group: None,
            after: None,
        }
    }
}

impl<'a> Request<'a> {
    /// The `k` nearest records, at the default accuracy.
    pub fn nearest(k: usize) -> Self {
        Search::nearest(k).into()
    }

    /// Sets the query's value for the field `name`.
    pub fn value(mut self, name: &'a str, value: impl Into<Datum>) -> Self {
        self.values.push((name, value.into()));
        self
    }

    /// How much the field `name` counts; 1 by default.
    pub fn weight(mut self, name: &'a str, weight: f64) -> Self {
        self.weights.push((name, weight));
        self
    }

    /// Takes the weights as shares: each is divided by [how much its field typically varies](crate::Spreads).
    pub fn relative(self) -> Self {
        Self { are_shares: true, ..self }
    }

    /// Considers only the records that pass `filter`, as well as any earlier filters.
    pub fn filter(mut self, filter: Filter) -> Self {
        self.filters.push(filter);
        self
    }

    /// Takes `weight` times a record's number in the field `name` off its distance. A missing one counts as 0.
    pub fn boost(mut self, name: &'a str, weight: f64) -> Self {
        self.boosts.push((name, weight));
        self
    }

    /// Considers only the records with these `ids`, in place of any earlier list. Unknown ones are ignored.
    pub fn among(self, ids: impl IntoIterator<Item: Into<Id>>) -> Self {
        Self { among: Some(ids.into_iter().map(Into::into).collect()), ..self }
    }

    /// Leaves out the records with these `ids`. Unknown ones are ignored.
    pub fn exclude(mut self, ids: impl IntoIterator<Item: Into<Id>>) -> Self {
        self.excluded.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Chooses which values come back with each hit; by default all but vectors.
    pub fn select(self, select: Select) -> Self {
        Self { select, ..self }
    }

    /// Lets at most `per_group` hits share a value of `key`, also across pages. Records that lack the key are not
    /// limited.
    pub fn group_by(self, key: &'a str, per_group: usize) -> Self {
        Self { group: Some((key, per_group)), ..self }
    }

    /// Asks for the page after the one that gave this [`cursor`](Hits::cursor).
    pub fn after(self, cursor: &'a str) -> Self {
        Self { after: Some(cursor), ..self }
    }

    /// Asks for each hit's distance to be broken down by field and boost, and for the words that matched.
    pub fn explain(self) -> Self {
        Self { explains: true, ..self }
    }
}

/// One record that a search found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Its weighted distance, less any boosts.
    pub distance: f64,
    /// Its id and its values.
    pub record: Record,
    /// Each field's name and its part of the distance. Empty unless an explanation was [asked for](Request::explain).
    pub fields: Vec<(String, f64)>,
    /// Each boost's name and its part of the distance, if an explanation was asked for. These and `fields` add up to
    /// the distance.
    pub boosts: Vec<(String, f64)>,
    /// For each field of words, its name and the record's words that matched, if an explanation was asked for.
    pub words: Vec<(String, Vec<String>)>,
}

/// The hits of one search, as a slice with the nearest first.
#[derive(Clone, Debug)]
pub struct Hits {
    pub(super) hits: Vec<Hit>,
    pub(super) stats: Stats,
    pub(super) warnings: Vec<Warning>,
    pub(super) cursor: Cursor,
}

impl Hits {
    /// The cursor that asks for the [next page](Request::after), in any process. It lists the ids of all pages so far,
    /// and so grows with them.
    pub fn cursor(&self) -> String {
        self.cursor.spelt()
    }

    /// How the search was served.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// Warnings about likely mistakes in the request.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Deref for Hits {
    type Target = [Hit];

    fn deref(&self) -> &[Hit] {
        &self.hits
    }
}

impl IntoIterator for Hits {
    type Item = Hit;
    type IntoIter = std::vec::IntoIter<Hit>;

    fn into_iter(self) -> Self::IntoIter {
        self.hits.into_iter()
    }
}
