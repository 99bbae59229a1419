//! What the command and the Python package ask of a snapshot, since they search its index by arrays.

use wlsh_core::catching;

use super::{CollectionError, Naming, Result, Snapshot};
use crate::{Field, Missing, Point, Search, Takes, WeightedFamily, Weights};

#[doc(hidden)]
impl Snapshot {
    /// The names of its fields or columns.
    pub fn naming(&self) -> &Naming {
        &self.naming
    }

    /// The parts that make up the distance from `query` to the point that the index knows as `id`: each field's or
    /// column's, as [`Metric::explain`](crate::Metric::explain) gives them, and then that of each boost in `search`.
    ///
    /// # Panics
    /// If `query` or `weights` is shorter than the points, or a boost is of no column.
    pub fn explain(
        &self,
        query: &[f64],
        weights: &Weights,
        search: &Search<'_>,
        id: u64,
    ) -> Result<Vec<f64>> {
        let point = self.point(id)?;
        Ok(with_boosts(
            catching(|| self.index.family().explain(weights, query, &point.to_vec()))?,
            search,
            point,
        ))
    }

    /// The name of the field or column behind each of [those parts](Self::explain).
    pub fn part_names(&self, search: &Search<'_>) -> Vec<String> {
        let sum = self.index.family().schema().and_then(|schema| schema.field_sum());
        let boosted =
            search.boosts().iter().map(|&(column, _)| sum.map_or(column, |sum| sum.field_at(column)));
        let parts = 0..sum.map_or(self.index.dim(), |sum| sum.spans().len());
        parts.chain(boosted).map(|position| self.naming.name(position)).collect()
    }

    /// The point that the index knows as `id`.
    pub fn point(&self, id: u64) -> Result<Point<'_>> {
        self.index.get(id).ok_or(CollectionError::UnknownId(id))
    }

    /// Whether it keeps records as they came, and not just the values of its fields.
    pub fn keeps_records(&self) -> bool {
        self.records_column.is_some()
    }

    /// What a gap in `field` costs in a collection, unless the field has a rule.
    pub fn usual_rule(field: &Field) -> Missing {
        match field.takes() {
            _ if field.half_distance().is_some() => Missing::Distance(1.0),
            Takes::Texts | Takes::Pairs => Missing::Distance(0.0),
            Takes::Tags => Missing::Distance(1.0),
            _ => Missing::Typical,
        }
    }
}

/// The `parts` of the distance to `point`, and then that of each boost in `search`.
pub(super) fn with_boosts(mut parts: Vec<f64>, search: &Search<'_>, point: Point<'_>) -> Vec<f64> {
    // Subtracting, unlike negating, gives no negative zero.
    let boost = |&(column, weight): &(usize, f64)| 0.0 - weight * point.value(column);
    parts.extend(search.boosts().iter().map(boost).map(|part| if part.is_nan() { 0.0 } else { part }));
    parts
}
