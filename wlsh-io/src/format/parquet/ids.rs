//! A Parquet column of ids.

use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, get_typed_column_reader};
use parquet::data_type::{
    ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArray, FixedLenByteArrayType, FloatType,
    Int32Type, Int64Type,
};

use super::column::element;
use super::failed;
use super::part::{BATCH_ROWS, Part};
use crate::array::Element;
use crate::error::excerpt;
use crate::ids::{from_float, position};
use crate::{Error, ErrorKind, Ids, Place, ReadOptions};

/// The leaf of the column `name`, or `None` if that is an index stored as a range.
pub(super) fn find(part: &Part, name: &str) -> Result<Option<usize>, ErrorKind> {
    let columns = part.schema().columns().iter().enumerate();
    let (leaves, names): (Vec<_>, Vec<_>) = columns
        .filter(|(_, column)| column.max_rep_level() == 0)
        .map(|(leaf, column)| (leaf, column.path().string()))
        .unzip();
    if !names.iter().any(|other| other == name) && part.row_labels().range(name).is_some() {
        return Ok(None);
    }
    Ok(Some(leaves[position(name, &names)?]))
}

/// The ids of a file that serves as a list: its id column, or else its only one.
pub(super) fn read_list(part: &Part, options: &ReadOptions) -> Result<Ids, Error> {
    let labels = part.row_labels();
    let columns = part.schema().columns().iter().map(|column| column.path().string());
    let names: Vec<_> = columns.filter(|name| !labels.include(name)).collect();
    let ids = match (&options.id_column, &names[..]) {
        _ if part.rows() == 0 => Ids::Numbers(Vec::new()),
        (Some(name), _) | (None, [name]) => read(part, name)?,
        _ => return Err(ErrorKind::TableOfIds(names).into()),
    };
    ids.into_kind(options)
}

pub(super) fn read(part: &Part, name: &str) -> Result<Ids, Error> {
    match find(part, name)? {
        Some(leaf) => read_leaf(part, leaf),
        None => {
            let (start, step) = part.row_labels().range(name).unwrap_or_default();
            let id = |row: usize| {
                let label = i128::from(start) + i128::from(step) * row as i128;
                number(label).map_err(|kind| kind.at(Place::Row(row)))
            };
            Ok(Ids::Numbers((0..part.rows()).map(id).collect::<Result<_, _>>()?))
        }
    }
}

fn read_leaf(part: &Part, leaf: usize) -> Result<Ids, Error> {
    let column = part.schema().column(leaf);
    let is_text = column.physical_type() == ByteArrayType::get_physical_type()
        && matches!(column.converted_type(), ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::NONE);
    if is_text {
        return gather::<ByteArrayType, _>(part, leaf, text).map(Ids::Text);
    }
    if column.logical_type_ref() == Some(&LogicalType::Uuid) {
        return gather::<FixedLenByteArrayType, _>(part, leaf, |id| Ok(uuid(id))).map(Ids::Text);
    }
    let whole =
        |value: f64, digits| from_float(value, digits).ok_or_else(|| ErrorKind::NotAnId(value.to_string()));
    let numbers = match element(&column) {
        Some(Element::U8 | Element::U16 | Element::U32) => {
            gather::<Int32Type, _>(part, leaf, |id| Ok(id.cast_unsigned().into()))
        }
        Some(Element::I8 | Element::I16 | Element::I32) => {
            gather::<Int32Type, _>(part, leaf, |&id| number(id.into()))
        }
        Some(Element::U64) => gather::<Int64Type, _>(part, leaf, |id| Ok(id.cast_unsigned())),
        Some(Element::I64) => gather::<Int64Type, _>(part, leaf, |&id| number(id.into())),
        Some(Element::F32) => {
            gather::<FloatType, _>(part, leaf, |&id| whole(id.into(), f32::MANTISSA_DIGITS))
        }
        Some(Element::F64) => gather::<DoubleType, _>(part, leaf, |&id| whole(id, f64::MANTISSA_DIGITS)),
        _ => Err(ErrorKind::IdColumnType(column.path().string()).into()),
    };
    numbers.map(Ids::Numbers)
}

fn gather<T: DataType, Id>(
    part: &Part,
    leaf: usize,
    convert: impl Fn(&T::T) -> Result<Id, ErrorKind>,
) -> Result<Vec<Id>, Error> {
    let present = part.schema().column(leaf).max_def_level();
    let mut ids = Vec::new();
    part.each_chunk(leaf, size_of::<Id>(), |reader: ColumnReader| {
        let mut reader = get_typed_column_reader::<T>(reader);
        loop {
            let (mut definitions, mut values) = (Vec::new(), Vec::new());
            let (rows, ..) =
                reader.read_records(BATCH_ROWS, Some(&mut definitions), None, &mut values).map_err(failed)?;
            if rows == 0 {
                return Ok(());
            }
            if let Some(null) = definitions.iter().position(|&level| level != present) {
                return Err(ErrorKind::MissingId.at(Place::Row(ids.len() + null)));
            }
            for value in &values {
                ids.push(convert(value).map_err(|kind| kind.at(Place::Row(ids.len())))?);
            }
        }
    })?;
    part.check_rows(ids.len())?;
    Ok(ids)
}

fn number(id: i128) -> Result<u64, ErrorKind> {
    id.try_into().map_err(|_| ErrorKind::NotAnId(id.to_string()))
}

fn text(id: &ByteArray) -> Result<String, ErrorKind> {
    match str::from_utf8(id.data()) {
        Ok("") => Err(ErrorKind::MissingId),
        Ok(id) => Ok(id.to_owned()),
        Err(_) => Err(ErrorKind::NotAnId(excerpt(&String::from_utf8_lossy(id.data())))),
    }
}

pub(super) fn uuid(id: &FixedLenByteArray) -> String {
    let spell = |(at, byte)| format!("{}{byte:02x}", if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" });
    id.data().iter().enumerate().map(spell).collect()
}
