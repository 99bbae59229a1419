//! TEXMEX's `.fvecs`, `.bvecs` and `.ivecs`: each row is its length as a 32-bit integer and then its
//! values, all little-endian.

use std::io::{BufReader, Read};

use crate::array::Element;
use crate::blocks::Blocks;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix, Place};

const BLOCK_BYTES: usize = 1 << 17;

pub(super) fn read(
    source: Source,
    element: Element,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Matrix, Error> {
    let prefix = *source.head().first_chunk::<4>().ok_or(ErrorKind::Empty)?;
    let columns = u32::from_le_bytes(prefix) as usize;
    let mut blocks = Blocks::new(element, false, columns)?;
    let expected = prefix.len() + blocks.row_bytes();

    let mut reader = BufReader::with_capacity(BLOCK_BYTES, source);
    let (mut record, mut block) = (Vec::new(), Vec::new());
    loop {
        record.clear();
        let found = reader.by_ref().take(expected as u64).read_to_end(&mut record)?;
        if found == 0 {
            blocks.push(&block, outlet)?;
            return Ok(blocks.finish());
        }
        let place = || Place::Row(blocks.rows() + block.len() / blocks.row_bytes());
        if let Some(&length) = record.first_chunk().filter(|&&length| length != prefix) {
            let found = u32::from_le_bytes(length) as usize;
            return Err(ErrorKind::RowLength { expected: columns, found }.at(place()));
        }
        if found < expected {
            return Err(ErrorKind::Length { expected: expected as u64, found: found as u64 }.at(place()));
        }
        block.extend_from_slice(&record[prefix.len()..]);
        if block.len() >= BLOCK_BYTES {
            blocks.push(&block, outlet)?;
            block.clear();
        }
    }
}
