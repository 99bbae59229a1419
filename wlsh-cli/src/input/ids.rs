//! Reading ids: one for each new point, or a list of points in an index.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::Args;
use clap::error::ErrorKind::ValueValidation;
use wlsh::Index;
use wlsh_io::{ErrorKind, IdList, Ids, ReadOptions};

use crate::output::warn_of;

/// How to read ids, in a command that reads other files too.
#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct IdsReading {
    /// The column that holds the ids, in a table of ids or else among the points or queries:
    /// its name, column1, column2, ..., or `word` for the keys of word vectors
    #[arg(long, value_name = "COLUMN")]
    pub(crate) id_column: Option<String>,

    /// The same as --header, for a file of ids alone
    #[arg(long, value_name = "BOOL")]
    pub(super) ids_header: Option<bool>,
}

/// A file of ids, and how to read it.
pub(crate) struct IdFile<'a> {
    pub(crate) path: &'a Path,
    pub(crate) options: ReadOptions,
    pub(crate) column: Option<&'a str>,
    /// Whether the column may have been named for another file, which has it.
    pub(crate) column_is_shared: bool,
    /// An encoding that may have been named for another file, and is tried if Unicode fails.
    pub(crate) encoding: Option<&'a str>,
    /// The command's flag for this file's header.
    pub(crate) header_flag: &'static str,
}

impl IdFile<'_> {
    /// An id for each of `points` new points. They are text if `text` says so, or else if they look it.
    pub(crate) fn one_each(&self, points: usize, text: Option<bool>) -> Result<Ids> {
        let list = self.read(text)?;
        // The right count settles every doubt about how to read the file.
        if list.ids.len() == points {
            return Ok(list.ids);
        }
        self.warn(&list.warnings);
        let (flag, found) = (self.header_flag, list.ids.len());
        let remedy = match (&list.ids, &list.header) {
            (_, Some(header)) if found + 1 == points => {
                format!("; if {header:?} is an id, pass {flag} false")
            }
            (Ids::Text(_), None) if found == points + 1 => {
                format!("; if the first is a header, pass {flag} true")
            }
            (Ids::Numbers(_), _) if found < points && text.is_none() => {
                "; if some are text, pass --text-ids".into()
            }
            _ => String::new(),
        };
        bail!(
            "{}: the number of ids must be {points}, one for each point, but is {found}{remedy}",
            self.path.display()
        )
    }

    /// The ids listed, of the kind that `index` has.
    pub(crate) fn listed(&self, index: &Index) -> Result<Ids> {
        let IdList { mut ids, header, mut warnings, .. } = self.read(Some(index.has_text_ids()))?;
        if let (Ids::Text(ids), Some(header)) = (&mut ids, header)
            && index.id_of(&header).is_some()
        {
            warnings.push(format!("{header:?} is read as an id; if it is a header, pass --header true"));
            ids.insert(0, header);
        }
        self.warn(&warnings);
        Ok(ids)
    }

    /// The numbers by which searches know the points listed. Text ids that `index` lacks have none.
    pub(crate) fn known(&self, index: &Index) -> Result<Vec<u64>> {
        let texts = match self.listed(index)? {
            Ids::Numbers(ids) => return Ok(ids),
            Ids::Text(texts) => texts,
        };
        let ids: Vec<_> = texts.iter().filter_map(|text| look_up(index, text)).collect();
        if let Some(first) = texts.first().filter(|_| ids.is_empty()) {
            self.warn(&[format!("none of its ids is in the index; the first is {first:?}")]);
        }
        Ok(ids)
    }

    fn read(&self, text: Option<bool>) -> Result<IdList> {
        let mut options = text.into_iter().fold(self.options.clone(), ReadOptions::text_ids);
        let (mut column, mut encoding) = (self.column, self.encoding);
        loop {
            let error = match column
                .into_iter()
                .fold(options.clone(), ReadOptions::id_column)
                .read_id_list(self.path)
            {
                Ok(list) => return Ok(list),
                Err(error) => error,
            };
            let can_retry = super::can_be_read_again(self.path);
            match (error.kind(), encoding) {
                (ErrorKind::Encoding(_), Some(label)) if can_retry => {
                    options = options.encoding(label);
                    encoding = None;
                }
                (ErrorKind::MissingIdColumn { .. } | ErrorKind::NoColumnNames | ErrorKind::Empty, _)
                    if can_retry && self.column_is_shared && column.is_some() =>
                {
                    column = None;
                }
                (ErrorKind::NotAnId(_), _) if text.is_none() => {
                    bail!("{error}; to take the ids as text, pass --text-ids")
                }
                _ => return Err(anyhow!(error.to_string().replace("--header", self.header_flag))),
            }
        }
    }

    fn warn(&self, warnings: &[String]) {
        warn_of(self.path, warnings.iter().map(|warning| warning.replace("--header", self.header_flag)));
    }
}

/// The number by which `index` knows the point called `id`.
pub(crate) fn number_of(index: &Index, id: &str) -> Result<u64> {
    if index.has_text_ids() {
        return look_up(index, id).ok_or_else(|| anyhow!("there is no point with id {id:?}"));
    }
    let misuse = || format!("invalid value {id:?}: the ids of this index are whole numbers\n");
    Ok(id.parse().map_err(|_| clap::Error::raw(ValueValidation, misuse()))?)
}

/// The number of the point called `text`, which may have the apostrophe that `query` puts before a formula.
pub(crate) fn look_up(index: &Index, text: &str) -> Option<u64> {
    let unguarded = || text.strip_prefix('\'').filter(|rest| crate::output::cell(rest) == text);
    index.id_of(text).or_else(|| index.id_of(unguarded()?))
}
