//! Any column of one file, in the type that its writer's Arrow schema gives it.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type;
use parquet::file::metadata::ParquetMetaData;
use parquet::schema::types::TypePtr;
use wlsh_values::{Fault, Kind, Series, Value};

use super::column::name_of;
use super::failed;
use super::part::{BATCH_ROWS, Part};
use crate::Error;
use crate::format::container::unreadable;

/// A column, wherever the file keeps it.
pub(super) struct Entry {
    pub(super) name: String,
    /// Whether it holds pandas' row labels.
    pub(super) is_index: bool,
    pub(super) home: Home,
}

pub(super) enum Home {
    Leaf(usize),
    /// In the name of a folder above the file.
    Partition(Option<String>),
    /// Nowhere, since it counts from a start by a step.
    Range(i64, i64),
}

/// The types of a file's columns.
pub(super) struct ArrowTypes {
    /// As the writer had them. If its note of them is unreadable, Parquet's own serve.
    declared: SchemaRef,
    /// As they are read.
    read: ArrowReaderMetadata,
}

impl ArrowTypes {
    pub(super) fn of(footer: &ParquetMetaData) -> Result<Self, Error> {
        let footer = Arc::new(footer.clone());
        let read = |options| ArrowReaderMetadata::try_new(footer.clone(), options);
        let bare = || read(ArrowReaderOptions::new().with_skip_arrow_metadata(true));
        let own = read(ArrowReaderOptions::new()).or_else(|_| bare()).map_err(failed)?;

        let field = |(field, root): (&Arc<Field>, &TypePtr)| {
            let readable = match (field.data_type(), root.is_primitive().then(|| root.get_physical_type())) {
                // Spark's timestamps run to the year 9999, which nanoseconds cannot count to.
                (_, Some(Type::INT96)) => DataType::Timestamp(TimeUnit::Microsecond, None),
                // Only text keeps its dictionary in the file.
                (DataType::Dictionary(_, entries), Some(stored)) if stored != Type::BYTE_ARRAY => {
                    DataType::clone(entries)
                }
                _ => return field.clone(),
            };
            Arc::new(Field::clone(field).with_data_type(readable))
        };
        let (declared, roots) = (own.schema().clone(), own.parquet_schema().root_schema().get_fields());
        let schema = Schema::new(declared.fields().iter().zip(roots).map(field).collect::<Vec<_>>());
        let changed = (schema.fields() != declared.fields())
            .then(|| read(ArrowReaderOptions::new().with_schema(schema.into())));
        Ok(Self { declared, read: changed.and_then(Result::ok).unwrap_or(own) })
    }
}

impl Part {
    /// Its own columns, and then those that its folders and its row labels add.
    pub(super) fn entries(&self) -> Vec<Entry> {
        let (schema, pandas) = (self.schema(), self.pandas());
        let leaf = |leaf| Entry {
            name: name_of(schema, leaf),
            is_index: pandas.labels_rows(schema.get_column_root(leaf).name()),
            home: Home::Leaf(leaf),
        };
        let mut entries: Vec<Entry> = (0..schema.num_columns()).map(leaf).collect();
        let partitions =
            self.partitions().iter().map(|(name, value)| (name.clone(), Home::Partition(value.clone())));
        let ranges = pandas.ranges().map(|(name, start, step)| (name, Home::Range(start, step)));
        for (name, home) in partitions.chain(ranges) {
            if entries.iter().all(|entry| entry.name != name) {
                let is_index = matches!(home, Home::Range(..)) || pandas.labels_rows(&name);
                entries.push(Entry { name, is_index, home });
            }
        }
        entries
    }

    /// Puts the rows of `entry` below those of `series`.
    pub(super) fn append(&self, entry: &Entry, series: &mut Series) -> Result<(), Error> {
        let part = match entry.home {
            Home::Leaf(leaf) => return self.append_leaf(leaf, series),
            Home::Partition(ref value) => {
                let is_number = value.as_ref().is_some_and(|text| text.parse().is_ok_and(f64::is_finite));
                let one = Series::written([value.as_deref()], is_number, None);
                let kind = if self.pandas().had_labels(&entry.name) { Kind::Label } else { one.kind() };
                Series::typed(vec![one.values()?[0].clone(); self.rows()], kind)
            }
            Home::Range(start, step) => {
                let label = |row| Value::Integer(i128::from(start) + i128::from(step) * row as i128);
                self.row_numbers().map(label).collect()
            }
        };
        Ok(series.append_part(part)?)
    }

    fn append_leaf(&self, leaf: usize, series: &mut Series) -> Result<(), Error> {
        let (ArrowTypes { declared, read }, root) =
            (self.arrow_types()?, self.schema().get_column_root_idx(leaf));
        let is_changed = declared.field(root).data_type() != read.schema().field(root).data_type();
        let Some(is_ordered) = declared
            .field(root)
            .dict_is_ordered()
            .filter(|&is_ordered| is_changed || is_ordered && !self.has_dictionaries(leaf))
        else {
            return self.read_leaf(leaf, series);
        };
        let mut rows = Series::default();
        self.read_leaf(leaf, &mut rows)?;
        Ok(series.append_part(if is_changed { rows.categorical(is_ordered)? } else { rows.unordered() })?)
    }

    fn read_leaf(&self, leaf: usize, series: &mut Series) -> Result<(), Error> {
        let start = series.len();
        self.each_array(leaf, |field, array| series.append(field, array))?;
        self.check_rows(series.len() - start)
    }

    /// Puts the lists in the column `name` below those whose `lengths` and `items` these are. If it has none, they are gaps.
    pub(super) fn append_lists(
        &self,
        name: &str,
        lengths: &mut Vec<Option<usize>>,
        items: &mut Series,
    ) -> Result<(), Error> {
        let start = lengths.len();
        match self.leaf(name) {
            Some(leaf) => self.each_array(leaf, |_, array| items.append_items(array, lengths))?,
            None => lengths.resize(start + self.rows(), None),
        }
        self.check_rows(lengths.len() - start)
    }

    fn each_array(
        &self,
        leaf: usize,
        mut take: impl FnMut(&Field, &dyn Array) -> Result<(), Fault>,
    ) -> Result<(), Error> {
        if let Some(window) = &self.window {
            let (field, array) =
                window.leaves[leaf].as_ref().map_err(|reason| unreadable("Parquet", reason))?;
            return Ok(take(field, array)?);
        }
        let step =
            if self.schema().column(leaf).max_rep_level() > 0 { BATCH_ROWS } else { BATCH_ROWS * BATCH_ROWS };
        // A batch that spans two groups would lose their dictionaries.
        for group in 0..self.groups().count() {
            let mut reader = self.leaf_reader(group, leaf, step)?;
            while let Some((field, array)) = next_array(&mut reader).transpose()? {
                take(&field, &array)?;
            }
        }
        Ok(())
    }

    /// Reads one `leaf` of a row `group`, so many rows a `step`.
    pub(super) fn leaf_reader(
        &self,
        group: usize,
        leaf: usize,
        step: usize,
    ) -> Result<ParquetRecordBatchReader, Error> {
        self.vet_chunk(group, leaf, size_of::<f32>())?;
        ParquetRecordBatchReaderBuilder::new_with_metadata(self.file()?, self.arrow_types()?.read.clone())
            .with_projection(ProjectionMask::leaves(self.schema(), [leaf]))
            .with_row_groups(vec![group])
            .with_batch_size(step)
            .build()
            .map_err(failed)
    }

    /// Whether the stored integers of a leaf count something other than themselves, as those of a duration do.
    pub(super) fn counts_units(&self, leaf: usize) -> bool {
        let mut counts = false;
        // `filter_leaves` is the one walk that numbers the leaves as Parquet does.
        let _ = self.arrow_types().map(|types| {
            types.read.schema().fields().filter_leaves(|at, field| {
                let is_period = field.extension_type_name() == Some("pandas.period");
                counts |= at == leaf && (is_period || field.data_type().is_temporal());
                false
            })
        });
        counts
    }
}

/// The next rows of the one leaf that `reader` reads.
pub(super) fn next_array(
    reader: &mut ParquetRecordBatchReader,
) -> Option<Result<(FieldRef, ArrayRef), Error>> {
    let leaf = |batch: RecordBatch| {
        let (mut field, mut array) = (batch.schema().fields()[0].clone(), batch.column(0).clone());
        while let Some(parent) = array.as_struct_opt() {
            // Below a null, a required field holds any value.
            let (fields, columns) = parent.flatten();
            (field, array) = (fields[0].clone(), columns[0].clone());
        }
        (field, array)
    };
    Some(reader.next()?.map(leaf).map_err(|error| unreadable("Parquet", error)))
}
