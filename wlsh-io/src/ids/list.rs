//! A file that lists ids: finds its format, and hands it to the reader for that.

use std::path::Path;

use super::{Ids, array, labels, lines, numbers};
use crate::format::npy;
use crate::labelled::Keyed;
use crate::source::{Source, with_input};
use crate::{Error, ErrorKind, ReadOptions, text};

/// What [`ReadOptions::read_id_list`] finds in a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IdList {
    /// The ids.
    pub ids: Ids,
    /// The line above text ids, if it was skipped only because it looks like a header.
    pub header: Option<String>,
    /// Sentences for the user, each on a choice made where the file can be read in two ways.
    pub warnings: Vec<String>,
}

impl From<Ids> for IdList {
    fn from(ids: Ids) -> Self {
        Self { ids, header: None, warnings: Vec::new() }
    }
}

/// Reads exact ids from text, an integer `.npy` or Parquet, or from standard input if `path` is `-`.
///
/// In text, line ends, commas or spaces separate the ids, and titles and a name may stand above
/// them. The list may be empty. [`ReadOptions::read_id_list`] also reads text ids and a column of a
/// table, and warns of a file that can be read in two ways.
///
/// # Errors
///
/// If the file cannot be read, is a table, or holds anything but whole numbers that fit a `u64`.
pub fn read_ids(path: impl AsRef<Path>) -> Result<Vec<u64>, Error> {
    match ReadOptions::new().text_ids(false).read_id_list(path)?.ids {
        Ids::Numbers(ids) => Ok(ids),
        Ids::Text(_) => unreachable!("numbers were asked for"),
    }
}

impl ReadOptions {
    /// Reads a list of ids, or the [`id_column`](Self::id_column) of a table, from `path` or from
    /// standard input if it is `-`.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sold.csv");
    /// std::fs::write(&path, ",sku\n0,a7\n1,b9\n")?;
    /// assert!(wlsh_io::ReadOptions::new().read_id_list(&path).is_err()); // Which column?
    ///
    /// let list = wlsh_io::ReadOptions::new().id_column("sku").read_id_list(&path)?;
    /// assert_eq!(list.ids, wlsh_io::Ids::Text(vec!["a7".into(), "b9".into()]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is a table and no column is named, or holds anything but ids.
    pub fn read_id_list(&self, path: impl AsRef<Path>) -> Result<IdList, Error> {
        let path = path.as_ref();
        #[cfg(feature = "parquet")]
        if path.is_dir() {
            return Ok(crate::format::parquet::read_folder_ids(path, self)?.into());
        }
        with_input(path, |source, _| read(source, self))
    }
}

fn read(source: Source, options: &ReadOptions) -> Result<IdList, Error> {
    if source.head().starts_with(npy::MAGIC) {
        return array::read(source, options);
    }
    if source.head().starts_with(b"PAR1\x15") {
        #[cfg(feature = "parquet")]
        return Ok(crate::format::parquet::read_ids(source, options)?.into());
        #[cfg(not(feature = "parquet"))]
        return Err(ErrorKind::Disabled("parquet").into());
    }
    if !text::recognises(source.head()) {
        return Err(ErrorKind::NotText.into());
    }
    let encoded = text::Encoded::read(source.limit_lines(), options.encoding.as_deref(), usize::MAX)?;
    let text = encoded.decode()?;
    if let Some(name) = &options.id_column {
        return Ok(Keyed::new(&text, name, options)?.ids(options)?.into());
    }
    // An id is held as a cell and as itself.
    let marks = |marks: &[u8]| text.bytes().filter(|byte| marks.contains(byte)).count();
    wlsh_values::require_room_for(2 * marks(b"\n").max(marks(b"\r")) + marks(b",;\t |"), text.len())?;
    let list = match options.text_ids {
        Some(true) => lines::read(&text, options),
        None if !numbers::recognises(&text) => lines::read(&text, options),
        _ => numbers::read(&text, options),
    };
    match list {
        // These errors know the names of the columns.
        Err(error) if matches!(error.kind(), ErrorKind::LabelledIds(_)) => Err(error),
        list => labels::refuse(&text).and(list),
    }
}
