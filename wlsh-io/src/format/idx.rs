//! IDX, the format of MNIST: two zero bytes, the type, the rank, the sizes and the data, big-endian.

use crate::array::{Array, Element};
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix};

pub(super) fn recognises(head: &[u8]) -> bool {
    signature(head).is_some()
}

/// The element type and the number of dimensions.
fn signature(head: &[u8]) -> Option<(Element, usize)> {
    let &[0, 0, code, rank @ 1..=u8::MAX, ..] = head else {
        return None;
    };
    let element = match code {
        0x08 => Element::U8,
        0x09 => Element::I8,
        0x0b => Element::I16,
        0x0c => Element::I32,
        0x0d => Element::F32,
        0x0e => Element::F64,
        _ => return None,
    };
    Some((element, rank.into()))
}

/// Reads one row for each index of the first dimension, flattening the others.
pub(super) fn read(mut source: Source, outlet: &mut Outlet<'_, Matrix>) -> Result<Matrix, Error> {
    let invalid = |reason| ErrorKind::Header { format: "IDX", reason };
    let (element, rank) = signature(source.head()).ok_or(invalid("the signature is missing"))?;
    let header = source.bytes(4 + 4 * rank)?.ok_or(invalid("the header is cut short"))?;
    let (words, _) = header.as_chunks();
    let size = |word: &[u8; 4]| u32::from_be_bytes(*word) as usize;
    let columns = words[2..].iter().map(size).try_fold(1, usize::checked_mul);
    let array = Array {
        element,
        big_endian: true,
        column_major: false,
        rows: size(&words[1]),
        columns: columns.ok_or(invalid("the sizes are impossibly large"))?,
    };
    array.read(source, outlet)
}
