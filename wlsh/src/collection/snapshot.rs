//! Reading a collection as it was at one moment.

use std::sync::Arc;

use super::cursor::Cursor;
use super::parts::with_boosts;
use super::{
    CollectionError, Hit, Hits, Id, Ids, Naming, Record, Request, Result, Select, Warning, fields_of,
};
use crate::{Condition, Datum, Field, FieldQuery, Index, Neighbour, Search, Spreads, Takes};

/// A [`Collection`](super::Collection) at one moment. Later writes do not show in it.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(super) index: Arc<Index>,
    pub(super) naming: Arc<Naming>,
    /// The column of the field that holds whole records, if there is one.
    pub(super) records_column: Option<usize>,
}

impl From<Index> for Snapshot {
    fn from(index: Index) -> Self {
        let records_column =
            index.family().fields().filter(|fields| fields.keep_records()).map(|fields| fields.dim() - 1);
        Self { naming: Naming::of(&index).into(), index: index.into(), records_column }
    }
}

impl Snapshot {
    /// The underlying index, for batches of queries and other calls that take arrays.
    pub fn index(&self) -> &Index {
        &self.index
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        self.index.len()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    /// The whole record with this `id`, if there is one.
    pub fn get(&self, id: impl Into<Id>) -> Result<Option<Record>> {
        Ok(self.get_many(&[id.into()], &Select::All, &mut Vec::new())?.pop().flatten())
    }

    /// The record for each of `ids`, or `None` for an unknown id, with the values that `select` chooses. Each selected
    /// key that no record has adds to the `warnings`.
    pub fn get_many(
        &self,
        ids: &[Id],
        select: &Select,
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Option<Record>>> {
        self.index.check_unchanged()?;
        let reading = self.reading(select, warnings)?;
        let record = |id| Ok(reading.records(&self.numbers(std::slice::from_ref(id))?)?.pop());
        ids.iter().map(record).collect()
    }

    /// The records that are nearest to what the `request` asks for. If it asks only for words, every hit has at least
    /// one of them.
    pub fn search(&self, request: &Request<'_>) -> Result<Hits> {
        let (fields, mut warnings) = (fields_of(self.index.family())?, Vec::new());
        let (values, weights) = (self.wanted(request)?, self.weights(request)?);
        let mut cursor = request.after.map(Cursor::parse).transpose()?.unwrap_or_default();
        let query = self.query(&values, &weights, &mut warnings)?;
        let mut search = self.options(request, &mut warnings)?.exclude(self.numbers(&cursor.ids)?);
        let grouping =
            request.group.map(|(key, most)| self.grouping(key, most, &mut warnings)).transpose()?;
        if let Some((grouping, (_, most))) = grouping.clone().zip(request.group) {
            search = grouping.limit(search, most, cursor.groups.clone());
        }

        let given = fields.fields().iter().zip(&values).zip(&weights).filter(|(_, weight)| **weight > 0.0);
        let terms = Vec::from_iter(
            given.filter_map(|((field, value), _)| Some((field, value.filter(|own| !own.is_missing())?))),
        );
        warnings.extend(Warning::of_terms(fields, terms.iter().map(|(field, _)| field.name())));
        let are_words = terms.iter().all(|(field, _)| field.takes() == Takes::Texts);
        // Only a word makes a distance negative, unless there are boosts. A condition must read all postings.
        let must_gain = are_words && search.boosts().is_empty();
        if are_words && !must_gain {
            search = search.matching(self.having_a_word(&terms)?);
        }
        let mut answer = self.index.search_fields(&query, &search)?;
        answer.neighbours.retain(|neighbour| !must_gain || neighbour.distance < 0.0);
        warnings.extend(Warning::of_answer(&self.index, &answer));

        let explained = request.explains.then(|| self.queries(std::slice::from_ref(request))).transpose()?;
        let numbers = Vec::from_iter(answer.neighbours.iter().map(|neighbour| neighbour.id));
        let (records, mut hits) =
            (self.records(&numbers, &request.select, &mut warnings)?, Vec::with_capacity(numbers.len()));
        for (&Neighbour { id, distance, .. }, record) in answer.neighbours.iter().zip(records) {
            let (mut parts, mut boosts, mut words) = (Vec::new(), Vec::new(), Vec::new());
            if let Some(explained) = &explained {
                let point = self.point(id)?;
                let all = with_boosts(fields.explain_query(&query, point)?, &search, point);
                parts = self.part_names(&search).into_iter().zip(all).collect();
                boosts = parts.split_off(fields.fields().len());
                parts.truncate(fields.declared().len());
                let matched = fields.matched_words(explained.points().row(0), point);
                words.extend(matched.into_iter().map(|(name, words)| (name.into(), words)));
            }
            if let Some(grouping) = &grouping
                && let Some(group) = grouping.of(self.point(id)?)
            {
                *cursor.groups.entry(group).or_default() += 1;
            }
            cursor.ids.push(record.id().clone());
            hits.push(Hit { distance, record, fields: parts, boosts, words });
        }
        Ok(Hits { hits, stats: answer.stats, warnings, cursor })
    }

    /// The index's own numbers for those of `ids` that it has.
    pub(super) fn numbers(&self, ids: &[Id]) -> Result<Vec<u64>> {
        let ids = Ids::of(ids)?;
        ids.require_kind_of(&self.index)?;
        Ok(ids.present_in(&self.index).collect())
    }

    /// What `request` has for each field.
    pub(super) fn wanted<'r>(&self, request: &'r Request<'_>) -> Result<Vec<Option<&'r Datum>>> {
        if request.values.is_empty() {
            return Err(CollectionError::Syntax("a query must have a value for some field".into()));
        }
        self.naming.arranged(request.values.iter().map(|(name, value)| (*name, value)), "values")
    }

    pub(super) fn weights(&self, request: &Request<'_>) -> Result<Vec<f64>> {
        let given = self.naming.weights(request.weights.iter().copied())?;
        Ok(if request.are_shares { Spreads::try_of(&self.index)?.factors(&given) } else { given })
    }

    fn query(
        &self,
        values: &[Option<&Datum>],
        weights: &[f64],
        warnings: &mut Vec<Warning>,
    ) -> Result<FieldQuery> {
        let (fields, mut columns) = (fields_of(self.index.family())?, Vec::new());
        for (field, value) in fields.fields().iter().zip(values) {
            if let Some(column) = value.map(|value| field.column(&[value])).transpose()? {
                warnings.extend(Warning::of_labels(fields, field.name(), &column)?);
                columns.push((field.name(), column));
            }
        }
        Ok(fields.weighted_query(columns, weights)?)
    }

    fn having_a_word(&self, texts: &[(&Field, &Datum)]) -> Result<Condition> {
        let (fields, mut words) = (fields_of(self.index.family())?, Vec::new());
        for &(field, text) in texts {
            words.extend(fields.having_words(field.name(), field.column(&[text])?)?);
        }
        Ok(Condition::any(words))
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
