use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use wlsh::Index;
use wlsh_io::Ids;

use crate::input::{Reading, collection_at};
use crate::output::{counted, note};

/// Change some fields or named columns of points, and keep the rest
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh update items.wlsh prices.csv --id-column sku")]
#[command(group = ArgGroup::new("given_ids").args(["ids", "id_column"]).multiple(true).required(true))]
pub(crate) struct Update {
    /// The index file
    index: PathBuf,

    /// A table of the new values, with a row for each point and only the columns that change
    data: PathBuf,

    /// The id of each point
    #[arg(long, value_name = "FILE")]
    ids: Option<PathBuf>,

    #[command(flatten)]
    reading: Reading,
}

impl Update {
    pub(crate) fn run(self) -> Result<()> {
        if let Some(collection) = collection_at(&self.index)? {
            let records =
                self.reading.records(&self.data, self.ids.as_deref(), false, &collection.snapshot()?)?;
            let count = records.len();
            collection.update(records)?;
            note(format_args!("updated {}", counted(count, "record")));
            return Ok(());
        }
        let table = self.reading.columns(&self.data, &Index::open(&self.index)?)?;
        Index::edit(&self.index, |index: &mut Index| -> Result<_> {
            let text = Some(index.has_text_ids());
            let (ids, id_column) = match (&self.ids, &self.reading.ids.id_column) {
                (Some(path), _) => {
                    (self.reading.id_file(path, false).one_each(table.columns.rows(), text)?, None)
                }
                (None, name) => table.columns.ids(name.as_deref().context("the points need ids")?, text)?,
            };
            let ids = match ids {
                Ids::Numbers(ids) => ids,
                Ids::Text(texts) => index.ids_of(&texts)?,
            };
            let (values, columns) = table.changes(index, id_column)?;
            Ok(index.update(values.points(), &ids, &columns)?)
        })?;
        note(format_args!("updated {}", counted(table.columns.rows(), "point")));
        Ok(())
    }
}
