use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;
use clap::error::ErrorKind;
use wlsh::Index;
use wlsh_io::Ids;

use crate::input::{IdFile, Text, look_up};
use crate::output::{counted, note};

/// Remove points from an index. If an id is unknown, none is removed
#[derive(Args)]
#[command(
    after_help = "Example:\n  wlsh remove points.wlsh 17 42\n  wlsh remove points.wlsh --ids sold.csv --id-column sku"
)]
#[command(mut_arg("header", |header| header.alias("ids-header")), mut_arg("decimal", |decimal| decimal.hide(true)))]
pub(crate) struct Remove {
    /// The index file
    index: PathBuf,

    /// The ids of the points
    #[arg(required_unless_present = "ids")]
    id: Vec<String>,

    /// A file of ids
    #[arg(long, value_name = "FILE")]
    ids: Option<PathBuf>,

    /// The column that holds the ids, if the file is a table: its name, or column1, column2, ...
    #[arg(long, value_name = "COLUMN", requires = "ids")]
    id_column: Option<String>,

    #[command(flatten)]
    text: Text,
}

impl Remove {
    pub(crate) fn run(self) -> Result<()> {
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
        let (removed, left) = Index::edit(&self.index, |index: &mut Index| -> Result<_> {
            let mut ids = match listed {
                Ids::Numbers(ids) => ids,
                Ids::Text(texts) => texts.iter().map(|text| number(index, text)).collect::<Result<_>>()?,
            };
            for id in &self.id {
                ids.push(number(index, id)?);
            }
            ids.sort_unstable();
            ids.dedup();
            index.remove(&ids)?;
            Ok((ids.len(), index.len()))
        })?;
        note(format_args!("removed {}; the index holds {left}", counted(removed, "point")));
        Ok(())
    }
}

/// The number by which `index` knows the point called `id`.
fn number(index: &Index, id: &str) -> Result<u64> {
    if index.has_text_ids() {
        return look_up(index, id).ok_or_else(|| anyhow!("there is no point with id {id:?}"));
    }
    let misuse = || format!("invalid value {id:?}: the ids of this index are whole numbers\n");
    Ok(id.parse().map_err(|_| clap::Error::raw(ErrorKind::ValueValidation, misuse()))?)
}
