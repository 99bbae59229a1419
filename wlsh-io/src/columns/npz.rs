//! The arrays of an `.npz`, as columns.

use std::io::Read;
use std::path::Path;

use half::f16;
use wlsh_values::{Kind, Series, Value};

use super::{Columns, NamedColumn};
use crate::array::{Array, Element};
use crate::format::npy::Header;
use crate::format::npz;
use crate::source::Source;
use crate::{Error, ErrorKind};

pub(super) fn read(source: Source, path: &Path) -> Result<Columns, Error> {
    let ((mut archive, names), mut rows) = (npz::open(source)?, 0);
    let column = |name: String| {
        let column = npz::member(&mut archive, &name).and_then(|mut source| {
            let header = Header::read(&mut source)?;
            if header.is_vector || header.columns == 1 || header.text_width().is_some() {
                let series = series(&header, source)?;
                rows = rows.max(series.len());
                return Ok(NamedColumn::new(name.clone(), Ok(series), path));
            }
            rows = rows.max(header.rows);
            Ok(NamedColumn::of_vectors(name.clone(), header.array()?.read_with_gaps(source)?, path))
        });
        (column.unwrap_or_else(|error| NamedColumn::new(name, Err(error), path)), false)
    };
    let columns: Vec<_> = names.into_iter().map(column).collect();
    Ok(Columns::new(columns, rows))
}

fn series(header: &Header, source: Source) -> Result<Series, Error> {
    if let Some(width) = header.text_width() {
        let value = |text: String| if text.is_empty() { Value::Missing } else { Value::Text(text.into()) };
        return Ok(Series::typed(
            header.strings(source, width)?.into_iter().map(value).collect(),
            Kind::Label,
        ));
    }
    let rows = header.rows * header.columns;
    // These must not pass through a float.
    let values = match &*header.descr {
        "<i8" => words(source, rows, |word| Ok(Value::Integer(word.into())))?,
        "<u8" => words(source, rows, |word| Ok(Value::Integer(word.cast_unsigned().into())))?,
        descr if descr.starts_with("<M8[") || descr.starts_with("<m8[") => {
            words(source, rows, |count| Ok(Value::numpy_time(count, &descr[1..])?))?
        }
        _ => {
            let array = header.array()?;
            let value = |x: f64| match array.element {
                Element::Bool => Value::Truth(x != 0.0),
                Element::F16 => Value::Half(f16::from_f64(x)),
                Element::F32 => Value::Single(x as f32),
                _ => Value::Double(x),
            };
            Array { rows, columns: 1, ..array }
                .read_with_gaps(source)?
                .to_f64()
                .into_iter()
                .map(value)
                .collect()
        }
    };
    Ok(Series::typed(values, if header.descr.ends_with("b1") { Kind::Label } else { Kind::Number }))
}

/// The `value` of each of `count` words of 64 bits.
fn words(
    mut source: Source,
    count: usize,
    value: impl Fn(i64) -> Result<Value, Error>,
) -> Result<Vec<Value>, Error> {
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    let (expected, found) = (count.saturating_mul(8) as u64, bytes.len() as u64);
    if expected != found {
        return Err(ErrorKind::Length { expected, found }.into());
    }
    bytes.as_chunks().0.iter().map(|&word| value(i64::from_le_bytes(word))).collect()
}
