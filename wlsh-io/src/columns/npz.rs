//! The arrays of an `.npz`, as columns.

use std::io::Read;
use std::path::Path;

use super::{Cell, Cells, Columns};
use crate::array::Element;
use crate::format::{npy, npz};
use crate::source::Source;
use crate::{Error, ErrorKind};

pub(super) fn read(source: Source, path: &Path) -> Result<Columns, Error> {
    let (mut archive, names) = npz::open(source)?;
    let column = |name: String| {
        let cells = npz::member(&mut archive, &name).and_then(cells);
        (name, cells.unwrap_or_else(|error| Cells::Unreadable(error.to_string())), false)
    };
    Ok(Columns::new(path, names.into_iter().map(column)))
}

fn cells(mut source: Source) -> Result<Cells, Error> {
    let header = npy::Header::read(&mut source)?;
    if let Some(width) = header.text_width() {
        let cell = |text: String| if text.is_empty() { Cell::Missing } else { Cell::Text(text.into()) };
        return Ok(Cells::Plain(header.strings(source, width)?.into_iter().map(cell).collect()));
    }
    let array = header.array()?;
    if !header.is_vector && header.columns > 1 {
        return array.read_with_gaps(source).map(Cells::Vectors);
    }
    let cell: fn([u8; 8]) -> Cell = match array.element {
        // These must not pass through a float.
        Element::I64 if !array.big_endian => |bytes| Cell::Signed(i64::from_le_bytes(bytes)),
        Element::U64 if !array.big_endian => |bytes| Cell::Unsigned(u64::from_le_bytes(bytes)),
        element => {
            let cell =
                |x: f64| if matches!(element, Element::Bool) { Cell::Truth(x != 0.0) } else { Cell::real(x) };
            let column = crate::array::Array { rows: array.rows * array.columns, columns: 1, ..array };
            return Ok(Cells::Plain(column.read_with_gaps(source)?.to_f64().into_iter().map(cell).collect()));
        }
    };
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    let (expected, found) = ((array.rows * array.columns).saturating_mul(8) as u64, bytes.len() as u64);
    if expected != found {
        return Err(ErrorKind::Length { expected, found }.into());
    }
    Ok(Cells::Plain(bytes.as_chunks().0.iter().copied().map(cell).collect()))
}
