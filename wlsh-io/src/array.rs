//! Packed arrays of numbers: the body of every binary format.

use std::io::{self, Read};

use half::f16;

use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix, Place, Values, limits};

/// Small enough to stay in cache between being read, checked and converted.
const CHUNK_BYTES: usize = 1 << 17;

/// The type of an element in a file.
#[derive(Clone, Copy)]
pub(crate) enum Element {
    Bool,
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F16,
    F32,
    F64,
}

impl Element {
    pub(crate) fn is_half(self) -> bool {
        matches!(self, Self::F16)
    }

    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Bool | Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 | Self::F16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }
}

/// What a header says of the array that follows it.
pub(crate) struct Array {
    pub(crate) element: Element,
    pub(crate) big_endian: bool,
    pub(crate) column_major: bool,
    pub(crate) rows: usize,
    pub(crate) columns: usize,
}

impl Array {
    /// Reads the array, which must be all that is left of `source`.
    pub(crate) fn read(&self, source: Source, outlet: &mut Outlet<'_, Matrix>) -> Result<Matrix, Error> {
        self.matrix::<false>(source, outlet)
    }

    /// Like [`read`](Self::read), but whole, and takes NaN.
    pub(crate) fn read_with_gaps(&self, source: Source) -> Result<Matrix, Error> {
        self.matrix::<true>(source, &mut Outlet::none())
    }

    fn matrix<const GAPS: bool>(
        &self,
        source: Source,
        outlet: &mut Outlet<'_, Matrix>,
    ) -> Result<Matrix, Error> {
        use Values::{F32, F64, I8, U8};

        limits::check_shape(self.rows, self.columns)?;
        match self.element {
            Element::Bool => self.rows_of(source, outlet, U8, |[byte]| Ok(u8::from(byte != 0))),
            Element::U8 => self.rows_of(source, outlet, U8, |[byte]| Ok(byte)),
            Element::I8 => self.rows_of(source, outlet, I8, |b| Ok(i8::from_le_bytes(b))),
            Element::U16 => self.rows_of(source, outlet, F32, |b| Ok(u16::from_le_bytes(b).into())),
            Element::I16 => self.rows_of(source, outlet, F32, |b| Ok(i16::from_le_bytes(b).into())),
            Element::U32 => self.rows_of(source, outlet, F64, |b| Ok(u32::from_le_bytes(b).into())),
            Element::I32 => self.rows_of(source, outlet, F64, |b| Ok(i32::from_le_bytes(b).into())),
            Element::U64 => self.rows_of(source, outlet, F64, |b| exact(u64::from_le_bytes(b).into())),
            Element::I64 => self.rows_of(source, outlet, F64, |b| exact(i64::from_le_bytes(b).into())),
            Element::F16 => {
                self.rows_of(source, outlet, F32, |b| finite::<GAPS, _>(f16::from_le_bytes(b).to_f32()))
            }
            Element::F32 => self.rows_of(source, outlet, F32, |b| finite::<GAPS, _>(f32::from_le_bytes(b))),
            Element::F64 => self.rows_of(source, outlet, F64, |b| finite::<GAPS, _>(f64::from_le_bytes(b))),
        }
    }

    fn rows_of<const N: usize, T: Copy + Default>(
        &self,
        source: Source,
        outlet: &mut Outlet<'_, Matrix>,
        wrap: fn(Vec<T>) -> Values,
        convert: impl Fn([u8; N]) -> Result<T, Fault>,
    ) -> Result<Matrix, Error> {
        let matrix = |values| Ok(Matrix::new(wrap(values), self.columns)?.with_half(self.element.is_half()));
        let bytes = self.rows.saturating_mul(self.columns * size_of::<T>());
        let step = if self.column_major { self.rows } else { outlet.step(self.rows, bytes) };
        matrix(self.decode_in_batches(source, convert, step, |values| outlet.give(matrix(values)?))?)
    }

    /// Reads an array of integers as ids, none of which passes through a float.
    pub(crate) fn read_ids(&self, source: Source) -> Result<Vec<u64>, Error> {
        let id = |integer: i64| u64::try_from(integer).map_err(|_| Fault::Negative(integer));
        match self.element {
            Element::U8 => self.decode(source, |[byte]| Ok(byte.into())),
            Element::U16 => self.decode(source, |b| Ok(u16::from_le_bytes(b).into())),
            Element::U32 => self.decode(source, |b| Ok(u32::from_le_bytes(b).into())),
            Element::U64 => self.decode(source, |b| Ok(u64::from_le_bytes(b))),
            Element::I8 => self.decode(source, |b| id(i8::from_le_bytes(b).into())),
            Element::I16 => self.decode(source, |b| id(i16::from_le_bytes(b).into())),
            Element::I32 => self.decode(source, |b| id(i32::from_le_bytes(b).into())),
            Element::I64 => self.decode(source, |b| id(i64::from_le_bytes(b))),
            // NumPy makes an empty list an array of floats.
            _ if self.rows == 0 || self.columns == 0 => self.decode(source, |[_]| Ok(0)),
            _ => Err(ErrorKind::IdType.into()),
        }
    }

    fn decode<const N: usize, T: Copy + Default>(
        &self,
        source: Source,
        convert: impl Fn([u8; N]) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Error> {
        self.decode_in_batches(source, convert, self.rows, |_| Ok(()))
    }

    /// Gathers the elements in row order, and hands each `step` of rows but the last to `give`. `convert` is given each
    /// element's little-endian bytes.
    fn decode_in_batches<const N: usize, T: Copy + Default>(
        &self,
        mut source: Source,
        convert: impl Fn([u8; N]) -> Result<T, Fault>,
        step: usize,
        mut give: impl FnMut(Vec<T>) -> Result<(), Error>,
    ) -> Result<Vec<T>, Error> {
        let (count, batch) = (self.rows.saturating_mul(self.columns), step.saturating_mul(self.columns));
        let expected = (count as u64).saturating_mul(N as u64);
        let wrong_length = |found| Err(ErrorKind::Length { expected, found }.into());

        // Memory follows the bytes known to exist, never the header's word alone.
        let mut values = Vec::new();
        match source.remaining() {
            Some(found) if found != expected => return wrong_length(found),
            Some(_) => values.try_reserve_exact(count.min(batch))?,
            None => limits::DATA.check(expected)?,
        }

        // With all the memory in hand, columns can go straight to their places. A stream's cannot.
        let scatter = self.column_major && source.remaining().is_some();
        if scatter {
            values.resize(count, T::default());
        }

        let mut chunk = Vec::with_capacity(CHUNK_BYTES);
        let mut done = 0;
        while done < count {
            if done > 0 && done % batch == 0 {
                give(std::mem::take(&mut values))?;
            }
            let wanted = (count - done).min(batch - done % batch).min(CHUNK_BYTES / N) * N;
            chunk.resize(wanted, 0);
            let found = fill(&mut source, &mut chunk)?;
            if found < wanted {
                return wrong_length((done * N + found) as u64);
            }
            let (elements, _) = chunk.as_chunks_mut::<N>();
            if self.big_endian {
                elements.iter_mut().for_each(|element| element.reverse());
            }
            // Loops with no early exit vectorise, so a fault is located only once one is known.
            if elements.iter().fold(false, |bad, &e| bad | convert(e).is_err()) {
                for (index, &element) in (done..).zip(&*elements) {
                    convert(element).map_err(|fault| fault.kind().at(self.place(index)))?;
                }
            }
            let converted = elements.iter().map(|&e| convert(e).unwrap_or_default());
            if scatter {
                self.scatter(converted, done, &mut values);
            } else {
                values.try_reserve(elements.len())?;
                values.extend(converted);
            }
            done += elements.len();
        }

        // Reading to the end also makes gzip verify its checksum.
        let surplus = io::copy(&mut source, &mut io::sink())?;
        if surplus > 0 {
            return wrong_length(expected + surplus);
        }
        if self.column_major && !scatter && count > 0 {
            wlsh_values::require_room(count * size_of::<T>())?;
            let stored = std::mem::replace(&mut values, vec![T::default(); count]);
            self.scatter(stored.into_iter(), 0, &mut values);
        }
        values.shrink_to_fit();
        Ok(values)
    }

    /// Puts a run of column-major elements, from the file's `start`th on, in their rows.
    fn scatter<T>(&self, run: impl Iterator<Item = T>, start: usize, values: &mut [T]) {
        let (mut row, mut column) = (start % self.rows, start / self.rows);
        for value in run {
            values[row * self.columns + column] = value;
            row += 1;
            if row == self.rows {
                (row, column) = (0, column + 1);
            }
        }
    }

    /// Where the file's `index`th element belongs.
    fn place(&self, index: usize) -> Place {
        let (row, column) = if self.column_major {
            (index % self.rows, index / self.rows)
        } else {
            (index / self.columns, index % self.columns)
        };
        Place::Element { row, column }
    }
}

/// Why an element is refused. Unlike [`ErrorKind`] it has no destructor to slow the inner loops.
enum Fault {
    NotFinite(f64),
    Inexact(i128),
    Negative(i64),
}

impl Fault {
    fn kind(self) -> ErrorKind {
        match self {
            Self::NotFinite(value) => ErrorKind::NotFinite(value),
            Self::Inexact(value) => ErrorKind::Inexact(value),
            Self::Negative(value) => ErrorKind::NotAnId(value.to_string()),
        }
    }
}

fn finite<const GAPS: bool, T: Copy + Into<f64>>(value: T) -> Result<T, Fault> {
    let wide: f64 = value.into();
    if wide.is_finite() | (GAPS & wide.is_nan()) { Ok(value) } else { Err(Fault::NotFinite(wide)) }
}

fn exact(integer: i128) -> Result<f64, Fault> {
    let float = integer as f64;
    if float as i128 == integer { Ok(float) } else { Err(Fault::Inexact(integer)) }
}

/// Like `read_exact`, but says how far it got if the stream ends first.
fn fill(source: &mut Source, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match source.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}
