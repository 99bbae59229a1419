//! The values of one Parquet column of any type, nulls included.

use half::f16;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type,
    Int96Type,
};
use parquet::schema::types::ColumnDescriptor;

use super::column::element;
use super::failed;
use super::ids::uuid;
use super::part::{BATCH_ROWS, Part};
use crate::array::Element;
use crate::columns::Cell;
use crate::format::container::unreadable;
use crate::{Error, ErrorKind};

const DAY: f64 = 86_400.0;

/// Shows `visit` the cells of each row: one if the column is plain, or if its list is null or empty.
pub(super) fn each_row(
    part: &Part,
    leaf: usize,
    visit: &mut dyn FnMut(&[Cell]) -> Result<(), Error>,
) -> Result<(), Error> {
    let column = part.schema().column(leaf);
    let (element, divisor) = (element(&column), divisor(&column));
    let is_unsigned = matches!(element, Some(Element::U8 | Element::U16 | Element::U32 | Element::U64));
    let signed =
        |value: i64| divisor.map_or(Cell::Signed(value), |divisor| Cell::Real(value as f64 / divisor));
    let decimal = |bytes: &[u8]| {
        let sign = bytes.first().map_or(0.0, |&first| -f64::from(first >> 7));
        Cell::real(
            bytes.iter().fold(sign, |sum, &byte| 256.0 * sum + f64::from(byte)) / divisor.unwrap_or(1.0),
        )
    };
    let rows = Rows { part, leaf, visit };
    match column.physical_type() {
        _ if column.max_rep_level() > 1 => Err(unreadable("Parquet", "lists of lists are not read")),
        Type::BOOLEAN => rows.read::<BoolType>(|&truth| Cell::Truth(truth)),
        Type::FLOAT => rows.read::<FloatType>(|&x| Cell::real(x.into())),
        Type::DOUBLE => rows.read::<DoubleType>(|&x| Cell::real(x)),
        Type::INT32 if is_unsigned => rows.read::<Int32Type>(|x| Cell::Unsigned(x.cast_unsigned().into())),
        Type::INT64 if is_unsigned => rows.read::<Int64Type>(|x| Cell::Unsigned(x.cast_unsigned())),
        Type::INT32 if column.converted_type() == ConvertedType::DATE => {
            rows.read::<Int32Type>(|&x| Cell::Real(DAY * f64::from(x)))
        }
        Type::INT32 => rows.read::<Int32Type>(|&x| signed(x.into())),
        Type::INT64 => rows.read::<Int64Type>(|&x| signed(x)),
        Type::INT96 => rows.read::<Int96Type>(|x| Cell::Real(x.to_micros() as f64 / 1e6)),
        Type::BYTE_ARRAY if divisor.is_some() => rows.read::<ByteArrayType>(|x| decimal(x.data())),
        // Escaping what is not UTF-8 keeps distinct values distinct.
        Type::BYTE_ARRAY => rows.read::<ByteArrayType>(|x| {
            Cell::Text(
                str::from_utf8(x.data())
                    .map_or_else(|_| x.data().escape_ascii().to_string().into(), Box::from),
            )
        }),
        Type::FIXED_LEN_BYTE_ARRAY => rows.read::<FixedLenByteArrayType>(|x| match (element, x.data()) {
            (Some(Element::F16), &[low, high]) => Cell::real(f16::from_le_bytes([low, high]).into()),
            (_, bytes) if divisor.is_some() => decimal(bytes),
            _ => Cell::Text(uuid(x).into()),
        }),
    }
}

/// What the stored integers of a decimal or a time are divided by, to give units or seconds.
fn divisor(column: &ColumnDescriptor) -> Option<f64> {
    let unit = match (column.logical_type_ref(), column.converted_type()) {
        (_, ConvertedType::DECIMAL) => return Some(10f64.powi(column.type_scale())),
        (Some(LogicalType::Timestamp(time)), _) => &time.unit,
        (Some(LogicalType::Time(time)), _) => &time.unit,
        (_, ConvertedType::TIMESTAMP_MILLIS | ConvertedType::TIME_MILLIS) => &TimeUnit::MILLIS,
        (_, ConvertedType::TIMESTAMP_MICROS | ConvertedType::TIME_MICROS) => &TimeUnit::MICROS,
        _ => return None,
    };
    Some(match unit {
        TimeUnit::MILLIS => 1e3,
        TimeUnit::MICROS => 1e6,
        TimeUnit::NANOS => 1e9,
    })
}

struct Rows<'a> {
    part: &'a Part,
    leaf: usize,
    visit: &'a mut dyn FnMut(&[Cell]) -> Result<(), Error>,
}

impl Rows<'_> {
    fn read<T: DataType>(self, cell: impl Fn(&T::T) -> Cell) -> Result<(), Error> {
        let (present, mut rows, mut cells) =
            (self.part.schema().column(self.leaf).max_def_level(), 0, Vec::new());
        self.part.each_chunk(self.leaf, size_of::<f32>(), |reader| {
            let mut reader = get_typed_column_reader::<T>(reader);
            loop {
                let (mut definitions, mut repetitions, mut values) = (Vec::new(), Vec::new(), Vec::new());
                let (_, _, levels) = reader
                    .read_records(BATCH_ROWS, Some(&mut definitions), Some(&mut repetitions), &mut values)
                    .map_err(failed)?;
                if levels == 0 {
                    return Ok(());
                }
                // Plain and required columns store no levels. Repetition level 0 starts a row.
                definitions.resize(levels, present);
                repetitions.resize(levels, 0);
                let (mut values, mut definitions) = (values.iter(), definitions.into_iter());
                for row in repetitions.chunk_by(|_, &next| next != 0) {
                    cells.clear();
                    for level in definitions.by_ref().take(row.len()) {
                        cells.push(if level == present {
                            cell(values.next().ok_or(ErrorKind::Empty)?)
                        } else {
                            Cell::Missing
                        });
                    }
                    (self.visit)(&cells).map_err(|error| error.in_row(rows))?;
                    rows += 1;
                }
            }
        })?;
        self.part.check_rows(rows)
    }
}
