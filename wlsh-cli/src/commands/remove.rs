use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use wlsh::{Collection, Index};
use wlsh_io::Ids;

use crate::input::{IdFile, Text, number_of};
use crate::options::Conditions;
use crate::output::{counted, note};

/// Remove points from an index. If an id is unknown, none is removed
#[derive(Args)]
#[command(
    after_help = "Example:\n  wlsh remove points.wlsh 17 42\n  wlsh remove points.wlsh --ids sold.csv --id-column sku\n  \
    wlsh remove shop.wlsh --where doc=spring"
)]
#[command(mut_arg("header", |header| header.alias("ids-header")), mut_arg("decimal", |decimal| decimal.hide(true)))]
pub(crate) struct Remove {
    /// The index file
    index: PathBuf,

    /// The ids of the points
    #[arg(required_unless_present_any = ["ids", "conditions"], conflicts_with = "conditions")]
    id: Vec<String>,

    /// A file of ids
    #[arg(long, value_name = "FILE", conflicts_with = "conditions")]
    ids: Option<PathBuf>,

    /// The column that holds the ids, if the file is a table: its name, or column1, column2, ...
    #[arg(long, value_name = "COLUMN", requires = "ids")]
    id_column: Option<String>,

    #[command(flatten)]
    conditions: Conditions,

    #[command(flatten)]
    text: Text,
}

impl Remove {
    pub(crate) fn run(self) -> Result<()> {
        let (removed, left) = if self.conditions.is_empty() { self.by_ids() } else { self.by_conditions() }?;
        note(format_args!("removed {}; the index holds {left}", counted(removed, "point")));
        Ok(())
    }

    fn by_conditions(&self) -> Result<(usize, usize)> {
        let mut transaction = Collection::open(&self.index)?.transaction()?;
        let matches = self.conditions.matches(&transaction)?;
        let counts = (transaction.delete(matches.ids())?, transaction.len());
        Ok(transaction.commit().map(|()| counts)?)
    }

    fn by_ids(&self) -> Result<(usize, usize)> {
        // The file may be a slow pipe, so it is read before other writers are locked out.
        let listed = match &self.ids {
            Some(path) => {
                let file = IdFile {
                    path,
                    options: self.text.options(),
                    column: self.id_column.as_deref(),
                    column_is_shared: false,
                    encoding: None,
                    header_flag: "--header",
                };
                file.listed(&Index::open(&self.index)?)?
            }
            None => Ids::Text(Vec::new()),
        };
        Index::edit(&self.index, |index: &mut Index| -> Result<_> {
            let mut ids = match listed {
                Ids::Numbers(ids) => ids,
                Ids::Text(texts) => texts.iter().map(|text| number_of(index, text)).collect::<Result<_>>()?,
            };
            for id in &self.id {
                ids.push(number_of(index, id)?);
            }
            ids.sort_unstable();
            ids.dedup();
            index.remove(&ids)?;
            Ok((ids.len(), index.len()))
        })
    }
}
