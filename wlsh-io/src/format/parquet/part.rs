//! One open Parquet file.

use std::cell::OnceCell;
use std::fs::File;
use std::ops::Range;
use std::path::Path;

use arrow_array::ArrayRef;
use arrow_schema::FieldRef;
use parquet::basic::Encoding;
use parquet::column::reader::ColumnReader;
use parquet::file::metadata::{ColumnChunkMetaData, FileMetaData};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::SchemaDescriptor;

use super::column::name_of;
use super::pages::Vetted;
use super::pandas::Pandas;
use super::typed::ArrowTypes;
use super::{failed, folder};
use crate::format::container::unreadable;
use crate::source::Source;
use crate::{Error, ErrorKind, limits};

/// The rows decoded at a time.
pub(super) const BATCH_ROWS: usize = 256;

pub(super) struct Part {
    reader: SerializedFileReader<Vetted>,
    file: File,
    length: u64,
    pandas: Pandas,
    partitions: Vec<(String, Option<String>)>,
    arrow_types: OnceCell<ArrowTypes>,
    /// If present, it stands for the whole file.
    pub(super) window: Option<Window>,
}

/// Some rows, with what each leaf holds in them, or why that cannot be read.
pub(super) struct Window {
    pub(super) rows: Range<usize>,
    pub(super) leaves: Vec<Result<(FieldRef, ArrayRef), String>>,
}

impl Part {
    pub(super) fn open(source: Source) -> Result<Self, Error> {
        let file = source.into_file()?;
        let length = file.metadata()?.len();
        let reader = SerializedFileReader::new(Vetted(file.try_clone()?)).map_err(failed)?;
        let footer = reader.metadata().file_metadata();
        limits::ROWS.check(footer.num_rows() as u64)?;
        let note = footer.key_value_metadata().into_iter().flatten().find(|pair| pair.key == "pandas");
        let pandas = Pandas::new(note.and_then(|pair| pair.value.as_deref()).unwrap_or_default());
        Ok(Self {
            reader,
            file,
            length,
            pandas,
            partitions: Vec::new(),
            arrow_types: OnceCell::new(),
            window: None,
        })
    }

    /// This file, as the part at `path` of the table in the folder `root`, if there is one.
    pub(super) fn within(self, root: Option<&Path>, path: &Path) -> Self {
        Self { partitions: root.map(|root| folder::partitions(root, path)).unwrap_or_default(), ..self }
    }

    fn footer(&self) -> &FileMetaData {
        self.reader.metadata().file_metadata()
    }

    pub(super) fn rows(&self) -> usize {
        self.row_numbers().len()
    }

    pub(super) fn row_numbers(&self) -> Range<usize> {
        self.window.as_ref().map_or(0..self.footer().num_rows() as usize, |window| window.rows.clone())
    }

    /// The rows of each row group, and about the bytes that they take once they are read.
    pub(super) fn groups(&self) -> impl Iterator<Item = (usize, usize)> {
        self.reader.metadata().row_groups().iter().map(|group| {
            let bytes = |chunk: &ColumnChunkMetaData| {
                chunk.uncompressed_size().max(chunk.num_values().saturating_mul(4))
            };
            (
                group.num_rows().max(0) as usize,
                group.columns().iter().map(bytes).fold(0, i64::saturating_add).max(0) as usize,
            )
        })
    }

    /// Whether every row group keeps the dictionary of this `leaf`, which alone has the order of its labels.
    pub(super) fn has_dictionaries(&self, leaf: usize) -> bool {
        let is_coded = |encoding| matches!(encoding, Encoding::RLE_DICTIONARY | Encoding::PLAIN_DICTIONARY);
        let mut chunks = self.reader.metadata().row_groups().iter().map(|group| group.column(leaf));
        chunks.all(|chunk| {
            chunk.num_values() == 0
                || chunk.dictionary_page_offset().is_some()
                || chunk.encodings().any(is_coded)
        })
    }

    /// About the bytes that all its rows take once they are read.
    pub(super) fn bytes(&self) -> usize {
        self.groups().map(|(_, bytes)| bytes).fold(0, usize::saturating_add)
    }

    /// The number of the column `name`, among those that the file itself holds.
    pub(super) fn leaf(&self, name: &str) -> Option<usize> {
        (0..self.schema().num_columns()).find(|&leaf| name_of(self.schema(), leaf) == name)
    }

    pub(super) fn schema(&self) -> &SchemaDescriptor {
        self.footer().schema_descr()
    }

    pub(super) fn pandas(&self) -> &Pandas {
        &self.pandas
    }

    pub(super) fn partitions(&self) -> &[(String, Option<String>)] {
        &self.partitions
    }

    pub(super) fn file(&self) -> Result<Vetted, Error> {
        Ok(Vetted(self.file.try_clone()?))
    }

    pub(super) fn arrow_types(&self) -> Result<&ArrowTypes, Error> {
        if let Some(types) = self.arrow_types.get() {
            return Ok(types);
        }
        let types = ArrowTypes::of(self.reader.metadata())?;
        Ok(self.arrow_types.get_or_init(|| types))
    }

    /// Hands `read` each row group of the `leaf`th column, whose values take `value_bytes` each.
    pub(super) fn each_chunk(
        &self,
        leaf: usize,
        value_bytes: usize,
        mut read: impl FnMut(ColumnReader) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for index in 0..self.reader.num_row_groups() {
            self.vet_chunk(index, leaf, value_bytes)?;
            let group = self.reader.get_row_group(index).map_err(failed)?;
            read(group.get_column_reader(leaf).map_err(failed)?)?;
        }
        Ok(())
    }

    /// Fails if one row `group` of a column claims more than the file could hold.
    pub(super) fn vet_chunk(&self, group: usize, leaf: usize, value_bytes: usize) -> Result<(), Error> {
        let chunk = self.reader.metadata().row_group(group).column(leaf);
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let expected = (start as u64).saturating_add(chunk.compressed_size() as u64);
        if expected > self.length {
            return Err(ErrorKind::Length { expected, found: self.length }.into());
        }
        Ok(limits::DATA.check((chunk.num_values() as u64).saturating_mul(value_bytes as u64))?)
    }

    /// Fails unless a column of `rows` rows is whole.
    pub(super) fn check_rows(&self, rows: usize) -> Result<(), Error> {
        if rows == self.rows() {
            return Ok(());
        }
        Err(unreadable("Parquet", "a column's length differs from the file's"))
    }
}
