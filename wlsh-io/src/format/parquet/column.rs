//! One numeric Parquet column, plain or of lists.

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{AsBytes, DataType};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor};
use wlsh_values::Series;

use super::failed;
use super::part::{BATCH_ROWS, Part};
use super::typed::{Entry, Home};
use crate::array::Element;
use crate::blocks::Blocks;
use crate::format::container::unreadable;
use crate::outlet::Outlet;
use crate::{Error, ErrorKind, Matrix, Place, Values};

pub(super) struct Column {
    pub(super) name: String,
    leaf: usize,
    element: Element,
    is_decimal: bool,
    list: bool,
    /// Whether the list holds structs or pairs, of which this is one field.
    field_of_list: bool,
    /// The definition level of a value that is present.
    present: i16,
}

impl Column {
    /// The schema's `leaf`th column, if it holds numbers or flat lists of them.
    pub(super) fn new(schema: &SchemaDescriptor, leaf: usize) -> Option<Self> {
        let (column, root) = (schema.column(leaf), schema.get_column_root(leaf));
        let converted = root.get_basic_info().converted_type();
        if column.max_rep_level() > 1 || converted == ConvertedType::MAP {
            return None;
        }
        let (parts, list) = (named_parts(&column), column.max_rep_level() == 1);
        let is_decimal = column.converted_type() == ConvertedType::DECIMAL;
        Some(Self {
            name: parts.join("."),
            leaf,
            element: element(&column).or(is_decimal.then_some(Element::F64))?,
            is_decimal,
            list,
            field_of_list: list && parts.len() > 2 && parts.len() == column.path().parts().len(),
            present: column.max_def_level(),
        })
    }

    pub(super) fn is_list(&self) -> bool {
        self.list
    }

    pub(super) fn is_field_of_list(&self) -> bool {
        self.field_of_list
    }

    pub(super) fn is_integer(&self) -> bool {
        !matches!(self.element, Element::Bool | Element::F16 | Element::F32 | Element::F64)
    }

    pub(super) fn read(&self, part: &Part, outlet: &mut Outlet<'_, Matrix>) -> Result<Matrix, Error> {
        if self.is_decimal || self.is_integer() && part.counts_units(self.leaf) {
            return read_typed(
                part,
                &Entry { name: self.name.clone(), is_index: false, home: Home::Leaf(self.leaf) },
            );
        }
        let mut blocks = if self.list { None } else { Some(Blocks::new(self.element, false, 1)?) };
        part.each_chunk(self.leaf, self.element.bytes(), |reader| match reader {
            ColumnReader::BoolColumnReader(values) => self.gather(values, &mut blocks, outlet),
            ColumnReader::Int32ColumnReader(values) => self.gather(values, &mut blocks, outlet),
            ColumnReader::Int64ColumnReader(values) => self.gather(values, &mut blocks, outlet),
            ColumnReader::FloatColumnReader(values) => self.gather(values, &mut blocks, outlet),
            ColumnReader::DoubleColumnReader(values) => self.gather(values, &mut blocks, outlet),
            ColumnReader::FixedLenByteArrayColumnReader(values) => self.gather(values, &mut blocks, outlet),
            _ => Err(unreadable("Parquet", "a column's type differs from the schema's")),
        })?;
        let blocks = blocks.ok_or(ErrorKind::Empty)?;
        part.check_rows(blocks.rows())?;
        Ok(blocks.finish())
    }

    /// Appends a row group to `blocks`, which the first list makes, since it gives the width.
    fn gather<T: DataType>(
        &self,
        mut reader: ColumnReaderImpl<T>,
        blocks: &mut Option<Blocks>,
        outlet: &mut Outlet<'_, Matrix>,
    ) -> Result<(), Error> {
        let size = self.element.bytes();
        loop {
            let (mut definitions, mut repetitions, mut values) = (Vec::new(), Vec::new(), Vec::new());
            let (_, _, levels) = reader
                .read_records(BATCH_ROWS, Some(&mut definitions), Some(&mut repetitions), &mut values)
                .map_err(failed)?;
            if levels == 0 {
                return Ok(());
            }
            // Level 0 starts a row. Plain columns store no levels.
            repetitions.resize(levels, 0);
            let rows = || repetitions.chunk_by(|_, &next| next != 0).map(<[_]>::len);
            let first = blocks.as_ref().map_or(0, Blocks::rows);
            if let Some(null) = definitions.iter().position(|&level| level != self.present) {
                let row = first + repetitions[1..=null].iter().filter(|&&level| level == 0).count();
                return Err(ErrorKind::Null(self.name.clone()).at(Place::Row(row)));
            }
            let blocks = match blocks {
                Some(blocks) => blocks,
                None => blocks.insert(Blocks::new(self.element, false, rows().next().unwrap_or(0))?),
            };
            let expected = blocks.row_bytes() / size;
            if let Some((row, found)) = (first..).zip(rows()).find(|&(_, found)| found != expected) {
                return Err(ErrorKind::RowLength { expected, found }.at(Place::Row(row)));
            }
            // Short integers are stored in 32 bits, of which the low bytes come first.
            let mut bytes = Vec::with_capacity(values.len() * size);
            values.iter().for_each(|value| bytes.extend_from_slice(&value.as_bytes()[..size]));
            blocks.push(&bytes, outlet)?;
        }
    }
}

/// A column whose numbers are not stored as they are, and so cannot be copied straight into a matrix.
pub(super) fn read_typed(part: &Part, entry: &Entry) -> Result<Matrix, Error> {
    let mut series = Series::default();
    part.append(entry, &mut series)?;
    let (numbers, width) = match series.take_vectors() {
        Some(vectors) => (vectors.numbers.to_f64(), vectors.width),
        None => (series.numbers()?, 1),
    };
    match numbers.iter().position(|number| !number.is_finite()) {
        Some(at) => Err(ErrorKind::Null(entry.name.clone()).at(Place::Row(at / width))),
        None => Matrix::new(Values::F64(numbers), width),
    }
}

pub(super) fn name_of(schema: &SchemaDescriptor, leaf: usize) -> String {
    named_parts(&schema.column(leaf)).join(".")
}

/// The layers of a list have names of their own, which mean nothing to a user.
fn named_parts(column: &ColumnDescriptor) -> &[String] {
    match (column.max_rep_level(), column.path().parts()) {
        (1, [start @ .., layer, _]) if ["list", "bag"].contains(&layer.as_str()) && !start.is_empty() => {
            start
        }
        (1, parts @ [.., _, item]) if item == "array" => &parts[..parts.len() - 1],
        (_, parts) => parts,
    }
}

/// Dates, times and decimals are stored as integers too, and are not read as such.
fn element(column: &ColumnDescriptor) -> Option<Element> {
    let logical = column.logical_type_ref();
    Some(match (column.physical_type(), column.converted_type()) {
        (Type::BOOLEAN, _) => Element::Bool,
        (Type::FLOAT, _) => Element::F32,
        (Type::DOUBLE, _) => Element::F64,
        (Type::FIXED_LEN_BYTE_ARRAY, _) if logical == Some(&LogicalType::Float16) => Element::F16,
        (_, ConvertedType::NONE) if logical.is_some() => return None,
        (Type::INT32, ConvertedType::UINT_8) => Element::U8,
        (Type::INT32, ConvertedType::INT_8) => Element::I8,
        (Type::INT32, ConvertedType::UINT_16) => Element::U16,
        (Type::INT32, ConvertedType::INT_16) => Element::I16,
        (Type::INT32, ConvertedType::UINT_32) => Element::U32,
        (Type::INT32, ConvertedType::INT_32 | ConvertedType::NONE) => Element::I32,
        (Type::INT64, ConvertedType::UINT_64) => Element::U64,
        (Type::INT64, ConvertedType::INT_64 | ConvertedType::NONE) => Element::I64,
        _ => return None,
    })
}
