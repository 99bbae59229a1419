//! NumPy's `.npy`: a signature, a version, a Python dictionary describing the array, and its data.

use std::io::{self, Read, Write};

use crate::array::{Array, Element};
use crate::error::excerpt;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix, Place, Values, limits};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// Far more than any plain array's header needs.
const MAX_HEADER_BYTES: usize = 1 << 20;
/// The data starts at a multiple of this.
const ALIGNMENT: usize = 64;

pub(super) fn read(mut source: Source, outlet: &mut Outlet<'_, Matrix>) -> Result<Matrix, Error> {
    Header::read(&mut source)?.array()?.read(source, outlet)
}

/// What the dictionary says.
pub(crate) struct Header {
    /// The type of an element, as NumPy spells it.
    pub(crate) descr: String,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    /// Whether it has one dimension, which is read as one row.
    pub(crate) is_vector: bool,
    column_major: bool,
}

impl Header {
    /// Reads up to the start of the data.
    pub(crate) fn read(source: &mut Source) -> Result<Self, Error> {
        Ok(parse_header(&dictionary(source)?)?)
    }

    /// The characters in each element, if they are strings.
    pub(crate) fn text_width(&self) -> Option<u16> {
        self.descr.strip_prefix("<U")?.parse().ok()
    }

    /// The strings of a list, which NumPy stores as `width` characters of UTF-32 each, padded with zeros.
    pub(crate) fn strings(&self, mut source: Source, width: u16) -> Result<Vec<String>, Error> {
        if self.rows > 1 && self.columns > 1 || width == 0 {
            return Err(ErrorKind::ElementType(excerpt(&self.descr)).into());
        }
        let (count, size) = (self.rows.saturating_mul(self.columns), 4 * usize::from(width));
        limits::ROWS.check(count as u64)?;
        let mut bytes = Vec::new();
        source.read_to_end(&mut bytes)?;
        let (expected, found) = (count as u64 * size as u64, bytes.len() as u64);
        if expected != found {
            return Err(ErrorKind::Length { expected, found }.into());
        }
        let string = |(row, bytes): (usize, &[u8])| {
            let units = bytes.as_chunks().0.iter().map(|&unit| char::from_u32(u32::from_le_bytes(unit)));
            let padded = units
                .collect::<Option<String>>()
                .ok_or_else(|| invalid("a string is not Unicode").at(Place::Row(row)));
            padded.map(|padded| padded.trim_end_matches('\0').to_owned())
        };
        bytes.chunks(size).enumerate().map(string).collect()
    }

    /// The array, if it is one of numbers.
    pub(crate) fn array(&self) -> Result<Array, ErrorKind> {
        let Self { ref descr, rows, columns, column_major, .. } = *self;
        let big_endian = descr.starts_with('>') || (cfg!(target_endian = "big") && !descr.starts_with('<'));
        Ok(Array { element: parse_element(descr)?, big_endian, column_major, rows, columns })
    }
}

fn dictionary(source: &mut Source) -> Result<String, Error> {
    let mut next =
        |count| -> Result<_, Error> { Ok(source.bytes(count)?.ok_or(invalid("the header is cut short"))?) };
    if next(MAGIC.len())? != MAGIC {
        return Err(invalid("the signature is missing").into());
    }
    let length = match next(2)?[0] {
        1 => next(2)?,
        2 | 3 => next(4)?,
        _ => return Err(invalid("the version is not 1, 2 or 3").into()),
    };
    let length = length.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte));
    if length > MAX_HEADER_BYTES {
        return Err(invalid("the header is implausibly long").into());
    }
    Ok(String::from_utf8_lossy(&next(length)?).into_owned())
}

fn invalid(reason: &'static str) -> ErrorKind {
    ErrorKind::Header { format: ".npy", reason }
}

fn parse_header(header: &str) -> Result<Header, ErrorKind> {
    // No value that a plain array can have depends on spacing or on the style of quotes.
    let header = header.replace(char::is_whitespace, "").replace('"', "'");
    let between = |start: &str, end: &[char]| Some(header.split_once(start)?.1.split_once(end)?.0);

    if header.contains("'descr':[") {
        return Err(ErrorKind::Structured);
    }
    let descr = between("'descr':'", &['\'']).ok_or(invalid("the header gives no type"))?;
    let column_major = match between("'fortran_order':", &[',', '}']) {
        Some("True") => true,
        Some("False") => false,
        _ => return Err(invalid("the header gives no order")),
    };
    let shape = between("'shape':(", &[')'])
        .and_then(parse_shape)
        .ok_or(invalid("the header gives no usable shape"))?;
    let (rows, columns) = match shape[..] {
        [columns] => (1, columns),
        [rows, columns] => (rows, columns),
        _ => return Err(ErrorKind::Dimensions(shape)),
    };
    Ok(Header { descr: descr.to_owned(), rows, columns, is_vector: shape.len() == 1, column_major })
}

fn parse_shape(sizes: &str) -> Option<Vec<usize>> {
    // Python 2 wrote long integers with a suffix.
    sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse().ok()).collect()
}

fn parse_element(descr: &str) -> Result<Element, ErrorKind> {
    Ok(match descr.trim_start_matches(['<', '>', '|', '=']) {
        "b1" | "?" => Element::Bool,
        "u1" => Element::U8,
        "i1" => Element::I8,
        "u2" => Element::U16,
        "i2" => Element::I16,
        "u4" => Element::U32,
        "i4" => Element::I32,
        "u8" => Element::U64,
        "i8" => Element::I64,
        "f2" => Element::F16,
        "f4" => Element::F32,
        "f8" => Element::F64,
        _ => return Err(ErrorKind::ElementType(excerpt(descr))),
    })
}

/// Writes version 1.0, little-endian, in C order.
pub(crate) fn write(out: &mut impl Write, matrix: &Matrix) -> io::Result<()> {
    match matrix.values() {
        Values::U8(values) => write_array(out, matrix, "|u1", values, u8::to_le_bytes),
        Values::I8(values) => write_array(out, matrix, "|i1", values, i8::to_le_bytes),
        Values::F32(values) => write_array(out, matrix, "<f4", values, f32::to_le_bytes),
        Values::F64(values) => write_array(out, matrix, "<f8", values, f64::to_le_bytes),
    }
}

fn write_array<T: Copy, const N: usize>(
    out: &mut impl Write,
    matrix: &Matrix,
    descr: &str,
    values: &[T],
    to_bytes: impl Fn(T) -> [u8; N],
) -> io::Result<()> {
    let shape = (matrix.rows(), matrix.columns());
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': {shape:?}, }}");
    let prefix = MAGIC.len() + 4;
    let length = (prefix + header.len() + 1).next_multiple_of(ALIGNMENT) - prefix;
    out.write_all(MAGIC)?;
    out.write_all(&[1, 0])?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{header:<width$}", width = length - 1)?;
    values.iter().try_for_each(|&value| out.write_all(&to_bytes(value)))
}
