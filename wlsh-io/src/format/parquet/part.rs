//! One open Parquet file.

use parquet::column::reader::ColumnReader;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::SchemaDescriptor;

use super::failed;
use super::pages::Vetted;
use super::pandas::RowLabels;
use crate::format::container::unreadable;
use crate::source::Source;
use crate::{Error, ErrorKind, limits};

/// The rows decoded at a time.
pub(super) const BATCH_ROWS: usize = 256;

pub(super) struct Part {
    reader: SerializedFileReader<Vetted>,
    length: u64,
}

impl Part {
    pub(super) fn open(source: Source) -> Result<Self, Error> {
        let file = source.into_file()?;
        let length = file.metadata()?.len();
        let part = Self { reader: SerializedFileReader::new(Vetted(file)).map_err(failed)?, length };
        limits::ROWS.check(part.footer().num_rows() as u64)?;
        Ok(part)
    }

    fn footer(&self) -> &FileMetaData {
        self.reader.metadata().file_metadata()
    }

    pub(super) fn rows(&self) -> usize {
        self.footer().num_rows() as usize
    }

    pub(super) fn schema(&self) -> &SchemaDescriptor {
        self.footer().schema_descr()
    }

    pub(super) fn row_labels(&self) -> RowLabels {
        let note = self.footer().key_value_metadata().into_iter().flatten().find(|pair| pair.key == "pandas");
        RowLabels::new(note.and_then(|pair| pair.value.as_deref()).unwrap_or_default())
    }

    /// Hands `read` each row group of the `leaf`th column, whose values take `value_bytes` each.
    pub(super) fn each_chunk(
        &self,
        leaf: usize,
        value_bytes: usize,
        mut read: impl FnMut(ColumnReader) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for index in 0..self.reader.num_row_groups() {
            let group = self.reader.get_row_group(index).map_err(failed)?;
            let chunk = group.metadata().column(leaf);
            let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
            let expected = (start as u64).saturating_add(chunk.compressed_size() as u64);
            if expected > self.length {
                return Err(ErrorKind::Length { expected, found: self.length }.into());
            }
            limits::DATA.check((chunk.num_values() as u64).saturating_mul(value_bytes as u64))?;
            read(group.get_column_reader(leaf).map_err(failed)?)?;
        }
        Ok(())
    }

    /// Fails unless a column of `rows` rows is whole.
    pub(super) fn check_rows(&self, rows: usize) -> Result<(), Error> {
        if rows == self.rows() {
            return Ok(());
        }
        Err(unreadable("Parquet", "a column's length differs from the file's"))
    }
}
