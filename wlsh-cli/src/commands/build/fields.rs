//! A build whose points have fields, from a table that may come in batches.

use anyhow::{Context, Result, ensure};
use wlsh::{Fields, Index, Metric, MixedPoints, Points, Spreads, Weights};
use wlsh_io::Ids;

use super::Build;
use super::spool::Spool;
use crate::input::{Table, can_be_read_again};

/// What the first batch decides, and the rows so far.
struct Reader {
    fields: Fields,
    /// The column of the ids, and whether they must be text.
    key: Option<(String, Option<bool>)>,
    ids: Option<Ids>,
    rows: usize,
}

/// The first batch leaves the type of a field open.
#[derive(Debug, thiserror::Error)]
#[error("the table must be read whole")]
struct Unsettled;

impl Build {
    pub(super) fn of_fields(&self, is_gower: bool) -> Result<Index> {
        if self.planning.is_asked_for() {
            self.planning.plain_metric()?;
        }
        // Gower's distance judges what each column is by all of its values.
        if !is_gower && can_be_read_again(&self.data) {
            match self.within(self.budget().bytes(), false) {
                Err(error) if error.is::<Unsettled>() => {}
                built => return built,
            }
        }
        self.within(u64::MAX, is_gower)
    }

    /// The index, from a table that is read within so many bytes of `memory`.
    fn within(&self, memory: u64, is_gower: bool) -> Result<Index> {
        let (mut spool, mut reader) = (Spool::new(&self.data, self.budget(), false), None);
        let last =
            self.reading.columns_in_batches(&self.data, self.fielding.expected(), memory, |batch| {
                let reader = match &mut reader {
                    Some(reader) => reader,
                    None if self.fielding.are_settled_by(&batch.columns, &self.data) => {
                        reader.insert(self.reader(&batch, is_gower)?)
                    }
                    None => return Err(Unsettled.into()),
                };
                let points = reader.take(batch)?;
                spool.push(&reader.fields.clone().into(), points.points())
            })?;
        let mut reader = reader.map_or_else(|| self.reader(&last, is_gower), Ok)?;
        let last = reader.take(last)?;
        spool.build(&reader.fields.clone().into(), last.points(), |points| {
            self.configured(Index::builder(self.expecting(reader.fields, points)?.into()), points, reader.ids)
        })
    }

    fn reader(&self, first: &Table<'_>, is_gower: bool) -> Result<Reader> {
        let key = match self.reading.id_column(self.ids.as_deref()) {
            Some(name) => Some((name, self.text_ids.then_some(true))),
            None if self.ids.is_some() => None,
            None => self.fielding.label_column(&first.columns).map(|name| (name, Some(true))),
        };
        let column = key.map(|(name, _)| first.columns.place_of_ids(name)).transpose()?.flatten();
        let fields = self.fielding.fields(&first.columns, is_gower, column, &self.data)?;
        Ok(Reader { fields, key: key.map(|(name, text)| (name.into(), text)), ids: None, rows: 0 })
    }

    /// The `fields` of these `points`, arranged for the mean of any `--weights`.
    fn expecting(&self, fields: Fields, points: Points<'_>) -> Result<Fields> {
        let Some(path) = &self.weights else { return Ok(fields) };
        let metric = Metric::from(fields.clone());
        let scale = self.planning.weight_convention.with(|| Spreads::of_points(&metric, points));
        let all = self.reading.weights.read(path, None, &metric, &scale)?;
        let mean = |column: usize| all.iter().map(|weights| weights[column] / all.len() as f64).sum::<f64>();
        Ok(fields.expecting(&Weights::new((0..all[0].len()).map(mean))?)?)
    }
}

impl Reader {
    /// Keeps the ids of the next `batch`, and returns its points.
    fn take(&mut self, batch: Table<'_>) -> Result<MixedPoints> {
        let mut read = || {
            if let Some((name, text)) = &self.key {
                let more = batch.columns.ids(name, *text)?.0;
                match &mut self.ids {
                    Some(ids) => ensure!(
                        ids.append(more),
                        "its ids differ in type from the earlier ones; pass --text-ids"
                    ),
                    None => self.ids = Some(more),
                }
            }
            Ok(batch.points(&self.fields)?.0)
        };
        let (points, first) = (read(), self.rows);
        self.rows += batch.columns.rows();
        if first == 0 {
            points
        } else {
            points.with_context(|| format!("in the batch whose row 0 is row {first}"))
        }
    }
}
