use std::io::{self, Seek, SeekFrom, Write};

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};

use super::header::{MAGIC, VERSION};
use super::{ALIGNMENT, Entry, Header};

pub(crate) trait Sink: Write + Seek {}
impl<T: Write + Seek> Sink for T {}

/// Writes the sections of an index file.
pub(crate) struct Writer<'a> {
    sink: &'a mut dyn Sink,
    position: usize,
    directory: Vec<Entry>,
}

impl Writer<'_> {
    /// Appends a whole file to `sink`, whose sections come from `contents` and are followed by a `tail` of records.
    pub(crate) fn write(
        sink: &mut dyn Sink,
        tail: &[u8],
        contents: impl FnOnce(&mut Writer<'_>) -> io::Result<()>,
    ) -> io::Result<Header> {
        let start = sink.stream_position()?;
        sink.write_all(&[0; ALIGNMENT])?;
        let mut writer = Writer { sink, position: ALIGNMENT, directory: Vec::new() };
        contents(&mut writer)?;

        let directory: &[u8] = cast_slice(&writer.directory);
        let header = Header {
            magic: MAGIC,
            version: VERSION,
            directory_crc: crc32fast::hash(directory),
            directory_offset: writer.position as u64,
            base_len: (writer.position + directory.len()) as u64,
            ..Header::zeroed()
        }
        .with(tail);
        writer.sink.write_all(directory)?;
        writer.sink.write_all(tail)?;
        writer.sink.seek(SeekFrom::Start(start))?;
        writer.sink.write_all(bytes_of(&header))?;
        writer.sink.seek(SeekFrom::End(0))?;
        writer.sink.flush().map(|()| header)
    }

    pub(crate) fn section<T: Pod>(&mut self, name: &str, items: &[T]) -> io::Result<()> {
        let bytes: &[u8] = cast_slice(items);
        let mut entry = Entry {
            name: [0; 44],
            crc: crc32fast::hash(bytes),
            offset: self.position as u64,
            len: bytes.len() as u64,
        };
        entry.name[..name.len()].copy_from_slice(name.as_bytes());
        self.directory.push(entry);

        let padded = bytes.len().next_multiple_of(ALIGNMENT);
        self.position += padded;
        self.sink.write_all(bytes)?;
        self.sink.write_all(&[0; ALIGNMENT][..padded - bytes.len()])
    }

    pub(crate) fn counts<const N: usize>(&mut self, name: &str, counts: [usize; N]) -> io::Result<()> {
        self.section(name, &counts.map(|count| count as u64))
    }
}
