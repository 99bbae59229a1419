//! Reading a collection as it was at one moment.

use std::sync::Arc;

use super::{CollectionError, Hit, Hits, Id, Ids, Naming, Record, Request, Result, Warning, fields_of};
use crate::{Datum, FieldQuery, Index, Neighbour, Point, Search, Spreads, WeightedFamily, Weights};

/// A [`Collection`](super::Collection) at one moment. Later writes do not show in it.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(super) index: Arc<Index>,
    pub(super) naming: Arc<Naming>,
}

impl Snapshot {
    /// The index under it, for batches of queries and all else that goes by arrays.
    pub fn index(&self) -> &Index {
        &self.index
    }

    /// The names of its fields or columns.
    pub fn naming(&self) -> &Naming {
        &self.naming
    }

    /// The record with this `id`, if there is one.
    pub fn get(&self, id: impl Into<Id>) -> Result<Option<Record>> {
        self.index.check_unchanged()?;
        self.numbers(&[id.into()])?.first().map(|&number| self.record(number)).transpose()
    }

    /// The records that are nearest to what the `request` asks for.
    pub fn search(&self, request: &Request<'_>) -> Result<Hits> {
        let mut warnings = Vec::new();
        let (query, search) = (self.query(request, &mut warnings)?, self.options(request, &mut warnings)?);
        let answer = self.index.search_fields(&query, &search)?;
        warnings.extend(Warning::of_answer(&self.index, &answer));

        let hit = |&Neighbour { id, distance, .. }: &Neighbour| {
            let (mut fields, mut boosts) = (Vec::new(), Vec::new());
            if request.explains {
                let point = self.point(id)?;
                let parts = fields_of(self.index.family())?.explain_query(&query, point)?;
                fields =
                    self.part_names(&search).into_iter().zip(with_boosts(parts, &search, point)).collect();
                boosts = fields.split_off(fields.len() - search.boosts().len());
            }
            Ok(Hit { distance, record: self.record(id)?, fields, boosts })
        };
        Ok(Hits {
            hits: answer.neighbours.iter().map(hit).collect::<Result<_>>()?,
            stats: answer.stats,
            warnings,
        })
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
        Ok(with_boosts(self.index.family().explain(weights, query, &point.to_vec()), search, point))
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

    fn record(&self, number: u64) -> Result<Record> {
        let (fields, point) = (fields_of(self.index.family())?, self.point(number)?);
        let mut values = Vec::new();
        for field in fields.fields() {
            match fields.datum(field.name(), point)? {
                Datum::Missing => {}
                datum => values.push((field.name().into(), datum)),
            }
        }
        Ok(Record::of(self.index.text_id(number).map_or(number.into(), Id::from), values))
    }

    /// The index's own numbers for those of `ids` that it has.
    fn numbers(&self, ids: &[Id]) -> Result<Vec<u64>> {
        let ids = Ids::of(ids)?;
        ids.require_kind_of(&self.index)?;
        Ok(ids.present_in(&self.index).collect())
    }

    fn query(&self, request: &Request<'_>, warnings: &mut Vec<Warning>) -> Result<FieldQuery> {
        let (fields, mut columns) = (fields_of(self.index.family())?, Vec::new());
        let values =
            self.naming.arranged(request.values.iter().map(|(name, value)| (*name, value)), "values")?;
        for (field, value) in fields.fields().iter().zip(values) {
            if let Some(column) = value.map(|value| field.column(&[value])).transpose()? {
                warnings.extend(Warning::of_labels(fields, field.name(), &column)?);
                columns.push((field.name(), column));
            }
        }
        let given = self.naming.weights(request.weights.iter().copied())?;
        let weights = if request.are_shares { Spreads::of(&self.index).factors(&given) } else { given };
        Ok(fields.weighted_query(columns, &weights)?)
    }

    fn options<'a>(&self, request: &Request<'a>, warnings: &mut Vec<Warning>) -> Result<Search<'a>> {
        let mut search = self.boosted(request.search.clone(), &request.boosts)?;
        for filter in &request.filters {
            search = search.matching(self.condition(filter, warnings)?);
        }
        if let Some(ids) = &request.among {
            search = search.among(self.numbers(ids)?);
        }
        Ok(search.exclude(self.numbers(&request.excluded)?))
    }
}

/// The `parts` of the distance to `point`, and then that of each boost in `search`.
fn with_boosts(mut parts: Vec<f64>, search: &Search<'_>, point: Point<'_>) -> Vec<f64> {
    // Subtracting, unlike negating, gives no negative zero.
    let boost = |&(column, weight): &(usize, f64)| 0.0 - weight * point.value(column);
    parts.extend(search.boosts().iter().map(boost).map(|part| if part.is_nan() { 0.0 } else { part }));
    parts
}
