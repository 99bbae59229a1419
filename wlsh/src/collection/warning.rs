//! Warnings about likely mistakes in calls that succeed.

use std::fmt;

use super::{Ids, Result};
use crate::{Answer, Column, Datum, Fields, Index};

/// A likely mistake in a call that succeeded. The library never prints one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Warning {
    /// A query or a filter has a label that no record has had. `like` is any known label that differs from it only in
    /// case, spacing or leading zeros.
    #[non_exhaustive]
    UnknownLabel { field: String, label: String, like: Option<String> },

    /// A filter, a selection or a grouping has a key that no record has.
    #[non_exhaustive]
    UnknownKey { key: String },

    /// A filter has a time with nanoseconds, which the field does not keep.
    #[non_exhaustive]
    Rounded { field: String },

    /// A hit lacks a field and may rank higher for that, and no [rule](crate::Field::missing) was chosen for the
    /// field's missing values.
    #[non_exhaustive]
    Lacking { field: String },

    /// A query gives weight to a field that must be measured in every point, since its family has neither `separable`
    /// nor `least_distance`.
    #[non_exhaustive]
    Unbounded { field: String },

    /// An upsert erases a field: it gives no values for it, but a point that it replaces has one.
    #[non_exhaustive]
    Erased { field: String },
}

#[doc(hidden)]
impl Warning {
    /// A warning for each unknown label in `column`, which the field `name` is searched for.
    pub fn of_labels(fields: &Fields, name: &str, column: &Column<'_>) -> Result<Vec<Self>> {
        let unknown = fields.unknown_labels(name, column)?.into_iter();
        Ok(unknown.map(|(label, like)| Self::UnknownLabel { field: name.into(), label, like }).collect())
    }

    /// A warning for each unbounded field among the `names` that count in a query.
    pub(super) fn of_terms<'a>(
        fields: &Fields,
        names: impl Iterator<Item = &'a str>,
    ) -> impl Iterator<Item = Self> {
        names.filter(|name| fields.is_unbounded(name)).map(|name| Self::Unbounded { field: name.into() })
    }

    /// The warning that a neighbour in `answer` lacks a field that has no rule for gaps, if one does.
    pub fn of_answer(index: &Index, answer: &Answer) -> Option<Self> {
        let field = index.family().fields()?.fields().get(answer.stats.lacking?)?;
        field.missing_rule().is_none().then(|| Self::Lacking { field: field.name().into() })
    }

    /// The warning that a field is erased, if any is when the points with these `ids` are replaced by ones that have
    /// only the `given` fields.
    pub fn of_upsert(index: &Index, given: &[impl AsRef<str>], ids: &Ids<impl AsRef<str>>) -> Option<Self> {
        let fields = index.family().fields()?;
        let names = fields.fields().iter().map(|field| field.name());
        let others: Vec<&str> =
            names.filter(|&name| given.iter().all(|given| given.as_ref() != name)).collect();
        let erased =
            |point| others.iter().find(|name| !matches!(fields.datum(name, point), Ok(Datum::Missing)));
        let field = ids.present_in(index).filter_map(|id| index.get(id)).find_map(erased)?;
        Some(Self::Erased { field: field.to_string() })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownLabel { field, label, like } => {
                write!(f, "no point has the label {label:?} in {field:?}")?;
                like.iter().try_for_each(|like| write!(f, "; did you mean {like:?}?"))
            }
            Self::UnknownKey { key } => write!(f, "no record has the key {key:?}"),
            Self::Rounded { field } => write!(
                f,
                "{field:?} keeps times as seconds in a 64-bit float, so a condition may take two within a microsecond as equal"
            ),
            Self::Lacking { field } => write!(
                f,
                "rows that lack the field {field:?} were returned; they are ranked on their other fields alone, and \
                 so may crowd out true matches"
            ),
            Self::Unbounded { field } => write!(
                f,
                "the field {field:?} was measured in every point, since its family has neither `separable` nor `least_distance`"
            ),
            Self::Erased { field } => write!(f, "upsert replaces whole points, so it erases {field:?}"),
        }
    }
}
