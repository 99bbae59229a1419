//! A family of fields that has long ones, as the index reads it.

use super::{Part, Parts, field_weight};
use crate::{Point, Span, WeightedFamily};

#[derive(Clone, Copy)]
pub(crate) struct Split<'a> {
    spans: &'a [Span],
    parts: &'a dyn Parts,
    /// The distance over the long fields alone.
    pub(crate) long: &'a dyn WeightedFamily,
}

impl<'a> Split<'a> {
    pub(crate) fn of(family: &'a dyn WeightedFamily) -> Option<Self> {
        let schema = family.schema()?;
        let parts = schema.parts()?;
        Some(Self { spans: schema.spans(), parts, long: parts.long()? })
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
