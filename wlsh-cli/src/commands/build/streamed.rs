//! A build that reads a large table batch by batch.

use std::path::Path;

use anyhow::{Context, Result, bail};
use wlsh::Index;
use wlsh_io::Ids;

use super::Build;
use crate::output::note;
use crate::progress;

impl Build {
    /// None if the table is small, or must be seen whole: to weigh its fields, or as its first rows leave their types open.
    pub(super) fn streamed(&self) -> Result<Option<Index>> {
        if self.weights.is_some() || self.planning.is_asked_for() {
            return Ok(None);
        }
        let Some((rows, mut tables)) =
            self.reading.batches(&self.data, u64::from(self.batch_size) * 1_000_000)?
        else {
            return Ok(None);
        };
        let Some(first) = tables.next().transpose()? else { return Ok(None) };
        let Some(fields) = self.fielding.settled_fields(&first.columns, &self.data) else { return Ok(None) };
        note(format_args!("reading {rows} rows in batches"));

        let folder = self.output.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let (mut batches, bar) =
            (Index::builder(fields.clone().into()).batches(folder), progress::bar("reading", rows));
        let (text, mut done) = (self.text_ids.then_some(true), 0);
        let id_column = self.reading.ids.id_column.as_deref().filter(|_| self.ids.is_none());
        let listed = self.ids.as_deref().map(|path| self.reading.id_file(path, false).one_each(rows, text));
        let mut ids = listed.transpose()?;
        for table in [Ok(first)].into_iter().chain(tables) {
            let (table, place) = (table?, move || format!("in the batch whose row 0 is row {done}"));
            batches.push(table.points(&fields).with_context(place)?.0.points())?;
            if let Some(name) = id_column {
                match (&mut ids, table.columns.ids(name, text).with_context(place)?.0) {
                    (Some(Ids::Numbers(all)), Ids::Numbers(more)) => all.extend(more),
                    (Some(Ids::Text(all)), Ids::Text(more)) => all.extend(more),
                    (None, first) => ids = Some(first),
                    _ => bail!(
                        "{}: the ids differ in type from row {done} on; pass --text-ids",
                        self.data.display()
                    ),
                }
            }
            done += table.columns.rows();
            bar.set_position(done as u64);
        }
        drop(bar);
        Ok(Some(batches.with(|builder| self.configured(builder, ids)).build()?))
    }
}
