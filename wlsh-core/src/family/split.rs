//! A family of fields, as the index takes it apart.

use super::{Part, Parts, Sparse, field_weight};
use crate::{Point, Span, WeightedFamily};

#[derive(Clone, Copy)]
pub(crate) struct Split<'a> {
    pub(crate) spans: &'a [Span],
    parts: &'a dyn Parts,
}

impl<'a> Split<'a> {
    /// None unless the family has long fields.
    pub(crate) fn of(family: &'a dyn WeightedFamily) -> Option<Self> {
        Self::of_any(family).filter(|split| split.long().is_some())
    }

    pub(crate) fn of_any(family: &'a dyn WeightedFamily) -> Option<Self> {
        let schema = family.schema()?;
        Some(Self { spans: schema.spans(), parts: schema.parts()? })
    }

    /// The distance over the long fields alone.
    pub(crate) fn long(self) -> Option<&'a dyn WeightedFamily> {
        self.parts.long()
    }

    /// The place and the distance of the field in `column`, if it is sparse.
    pub(crate) fn sparse_at(self, column: usize) -> Option<(usize, &'a dyn Sparse)> {
        let field = self.spans.partition_point(|span| span.columns.end <= column);
        self.spans.get(field).filter(|span| span.is_sparse)?;
        Some((field, self.parts.part(field).sparse?))
    }

    /// The fields that `query` has and gives weight to, each with its weight.
    pub(crate) fn counting(
        self,
        weights: &[f64],
        query: &[f64],
    ) -> impl Iterator<Item = (&'a Span, Part<'a>, f64)> {
        let present = self.spans.iter().enumerate().filter(|(_, span)| !query[span.columns.start].is_nan());
        present.filter_map(move |(field, span)| {
            let weight = field_weight(&weights[span.columns.clone()]);
            (weight > 0.0).then(|| (span, self.parts.part(field), weight))
        })
    }

    /// Whether any sparse field counts for `query`.
    pub(crate) fn has_sparse_in(self, weights: &[f64], query: &[f64]) -> bool {
        let mut columns = self.spans.iter().filter(|span| span.is_sparse).map(|span| span.columns.start);
        columns.any(|column| weights[column] > 0.0 && !query[column].is_nan())
    }

    pub(crate) fn fields(self) -> impl Iterator<Item = (&'a Span, Part<'a>)> {
        self.spans.iter().enumerate().map(move |(field, span)| (span, self.parts.part(field)))
    }

    pub(crate) fn is_mean(self) -> bool {
        self.parts.is_mean()
    }

    /// The first columns of the long fields that any point may lack.
    pub(crate) fn gappy(self) -> Vec<usize> {
        self.fields()
            .filter(|(_, part)| part.is_long && part.has_gaps)
            .map(|(span, _)| span.columns.start)
            .collect()
    }

    /// The columns of the other fields.
    pub(crate) fn side_columns(self) -> impl Iterator<Item = usize> {
        self.fields().filter(|(_, part)| !part.is_long).flat_map(|(span, _)| span.columns.clone())
    }

    pub(crate) fn have_same_long_fields(self, one: Point<'_>, other: Point<'_>) -> bool {
        let (one, other) = (one.to_vec(), other.to_vec());
        let mut columns =
            self.fields().filter(|(_, part)| part.is_long).flat_map(|(span, _)| span.columns.clone());
        columns.all(|column| one[column] == other[column] || one[column].is_nan() && other[column].is_nan())
    }

    /// See [`Stats::lacking`](crate::Stats::lacking).
    pub(crate) fn lacking<'p>(
        self,
        weights: &[f64],
        query: &[f64],
        results: impl Iterator<Item = Point<'p>> + Clone,
    ) -> Option<usize> {
        self.fields().position(|(Span { columns, .. }, part)| {
            (part.is_long && part.has_gaps && part.substitute.is_none())
                && (!query[columns.start].is_nan() && field_weight(&weights[columns.clone()]) > 0.0)
                && results.clone().any(|point| point.value(columns.start).is_nan())
        })
    }
}
