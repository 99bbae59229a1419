//! Settings for files that can be read in more than one way.

use std::path::PathBuf;

use crate::DateOrder;

/// How to read a file. Whatever is left unset is detected, and a format ignores what it has no use for.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("prices.csv");
/// std::fs::write(&path, "1,250;3\n")?;
/// assert!(wlsh_io::read(&path).is_err()); // 1.25 or 1250?
///
/// let matrix = wlsh_io::ReadOptions::new().decimal(',').read(&path)?;
/// assert_eq!(matrix.to_f64(), [1.25, 3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) delimiter: Option<char>,
    pub(crate) decimal: Option<char>,
    pub(crate) encoding: Option<String>,
    pub(crate) header: Option<bool>,
    pub(crate) format: Option<String>,
    pub(crate) dataset: Option<String>,
    pub(crate) prefer: Option<String>,
    pub(crate) id_column: Option<String>,
    pub(crate) text_ids: Option<bool>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) root: Option<PathBuf>,
    pub(crate) expected: Vec<String>,
}

impl ReadOptions {
    /// Options that detect everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the ASCII character between cells. A space stands for any run of spaces.
    pub fn delimiter(mut self, delimiter: char) -> Self {
        self.delimiter = Some(delimiter);
        self
    }

    /// Sets the decimal mark, `'.'` or `','`. The other of the two may then group thousands.
    pub fn decimal(mut self, decimal: char) -> Self {
        self.decimal = Some(decimal);
        self
    }

    /// Sets the encoding by its WHATWG label, such as `windows-1252` or `shift_jis`. A byte-order
    /// mark in the file overrides it.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Says whether the table's first row names its columns.
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// Says how to read dates such as `01/02/2024` in [columns](Self::read_columns) of text.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// Names [columns](Self::read_columns) that are looked for. A row of text that has some of them is the header, and shows
    /// the delimiter, so that neither is guessed.
    pub fn expecting(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.expected = names.into_iter().map(Into::into).collect();
        self
    }

    /// Says that a Parquet file is a part of the table in `folder`, so that it has the columns of its partitions.
    pub fn part_of(mut self, folder: impl Into<PathBuf>) -> Self {
        self.root = Some(folder.into());
        self
    }

    /// Names the format: `csv`, `tsv`, `npy`, `npz`, `fvecs`, `bvecs`, `ivecs`, `fbin`, `u8bin`,
    /// `i8bin`, `idx`, `hdf5`, `parquet`, `json`, `jsonl`, `vec` or `glove`.
    pub fn format(mut self, name: impl Into<String>) -> Self {
        self.format = Some(name.into());
        self
    }

    /// Picks the array of an `.npz` or HDF5 file, or the column of a Parquet file. Several Parquet
    /// columns, plain or of lists, are separated by commas and joined. A struct stands for its fields.
    pub fn dataset(mut self, name: impl Into<String>) -> Self {
        self.dataset = Some(name.into());
        self
    }

    /// Picks this array or list column if the file has it and no [`dataset`](Self::dataset) is named.
    pub fn prefer(mut self, name: impl Into<String>) -> Self {
        self.prefer = Some(name.into());
        self
    }

    /// Names the column that holds the ids, which is then no coordinate. In text, `column1`, `column2`
    /// and so on name columns by position. The keys of word vectors are the column `word`.
    pub fn id_column(mut self, name: impl Into<String>) -> Self {
        self.id_column = Some(name.into());
        self
    }

    /// Says whether ids are text, even where they spell numbers, or must all be numbers.
    pub fn text_ids(mut self, text: bool) -> Self {
        self.text_ids = Some(text);
        self
    }
}
