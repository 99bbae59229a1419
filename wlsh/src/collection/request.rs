//! What a search of a collection asks for, and what it finds.

use std::ops::Deref;

use super::cursor::Cursor;
use super::{Filter, Id, Record, Select, Warning};
use crate::{Datum, Search, Stats};

/// A query by the names of fields. One that it gives no value weighs nothing.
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

    /// What is wanted in the field `name`.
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

    /// Considers only the records that pass `filter`, and any earlier one.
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

    /// What the records of the hits have; by default all but their vectors.
    pub fn select(self, select: Select) -> Self {
        Self { select, ..self }
    }

    /// At most `per_group` hits share a value of `key`, also across pages. Records that lack it are each a group.
    pub fn group_by(self, key: &'a str, per_group: usize) -> Self {
        Self { group: Some((key, per_group)), ..self }
    }

    /// Asks for the page after the one that gave this [`cursor`](Hits::cursor).
    pub fn after(self, cursor: &'a str) -> Self {
        Self { after: Some(cursor), ..self }
    }

    /// Has each hit say what its distance is made of.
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
    /// If they were [asked for](Request::explain), each field's part of the distance, by its name.
    pub fields: Vec<(String, f64)>,
    /// Likewise, each boost's. Together with the fields' they make up the distance.
    pub boosts: Vec<(String, f64)>,
    /// Likewise, for each field of words, those of its own that matched.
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
    /// What asks for the [next page](Request::after), in any process. It lists the ids of all pages so far, and so grows with them.
    pub fn cursor(&self) -> String {
        self.cursor.spelt()
    }

    /// How the search was served.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// What in the request was probably not meant.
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
