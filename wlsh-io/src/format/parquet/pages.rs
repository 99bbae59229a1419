//! A file that vets each page header before the `parquet` crate allocates by it.

use std::fs::File;
use std::io::{BufRead, BufReader};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

/// The best ratio of any codec: Brotli stores a run of 16 MiB in a dozen bytes.
const MAX_COMPRESSION: u64 = 1 << 21;
/// In Thrift's compact protocol, the tag of a 32-bit integer whose field number is the next.
const NEXT_INTEGER: u8 = 0x15;
const DICTIONARY_PAGE: u64 = 2;

pub(super) struct Vetted(pub(super) File);

impl Length for Vetted {
    fn len(&self) -> u64 {
        self.0.len()
    }
}

impl ChunkReader for Vetted {
    type T = BufReader<File>;

    /// The crate calls this at the start of each page.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut reader = self.0.get_read(start)?;
        if claims_too_much(reader.fill_buf()?, self.len()) == Some(true) {
            return Err(ParquetError::General(format!("the page at byte {start} claims more than it holds")));
        }
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if start.saturating_add(length as u64) > self.len() {
            return Err(ParquetError::EOF(format!(
                "{length} bytes at byte {start} pass the end of the file"
            )));
        }
        self.0.get_bytes(start, length)
    }
}

/// `None` if `header` does not start as writers start a page's.
fn claims_too_much(mut header: &[u8], file_bytes: u64) -> Option<bool> {
    let (kind, size, stored) = (integer(&mut header)?, integer(&mut header)?, integer(&mut header)?);
    if stored > file_bytes || size / MAX_COMPRESSION > stored {
        return Some(true);
    }
    let _checksum = integer(&mut header);
    // Next is the tag of the page's own header, which starts with its count of values.
    Some(kind == DICTIONARY_PAGE && integer(&mut header.get(1..)?)? / 8 > size)
}

/// Takes a field holding a zigzag varint, of which only the magnitude matters here.
fn integer(bytes: &mut &[u8]) -> Option<u64> {
    let field = bytes.strip_prefix(&[NEXT_INTEGER])?;
    let (digits, rest) = field.split_at(field.iter().take(9).position(|&byte| byte < 0x80)? + 1);
    *bytes = rest;
    Some(digits.iter().rfold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7f)) >> 1)
}

#[test]
fn sizes_are_held_against_the_bytes_stored() {
    let huge = &b"\x15\xfe\xff\xff\xff\x0f"[..];
    let vet = |size: &[u8], stored: &[u8], count: &[u8]| {
        claims_too_much(&[&b"\x15\x04"[..], size, stored, b"\x4c", count].concat(), 99)
    };
    let small = &b"\x15\x10"[..];
    assert_eq!(vet(small, small, small), Some(false));
    assert_eq!([vet(huge, small, small), vet(small, huge, small), vet(small, small, huge)], [Some(true); 3]);
}
