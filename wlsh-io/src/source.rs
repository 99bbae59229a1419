//! The one place that opens and decompresses input.

use std::fs::File;
use std::io::{self, Chain, Cursor, Read, Seek};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::{Error, limits};

const GZIP_MAGIC: &[u8] = b"\x1f\x8b\x08";
/// Enough for any signature.
const HEAD_BYTES: usize = 512;
/// Enough for a few long lines.
const PREVIEW_BYTES: u64 = 1 << 17;

/// Opens `path`, or standard input if it is `-`, and hands it to `parse` with the name that any error gets.
pub(crate) fn with_input<T>(
    path: &Path,
    parse: impl FnOnce(Source, &Path) -> Result<T, Error>,
) -> Result<T, Error> {
    let (source, name) = if path == Path::new("-") {
        (Source::stdin(), Path::new("standard input"))
    } else {
        (Source::open(path), path)
    };
    source.map_err(Error::from).and_then(|source| parse(source, name)).map_err(|error| error.in_file(name))
}

/// A stream of decompressed bytes whose start can be inspected without consuming it.
pub(crate) struct Source<'a> {
    reader: Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>,
    remaining: Option<u64>,
    /// The same bytes, if they lie in a plain file.
    file: Option<File>,
    consumed: u64,
    /// The length so far of the current line, if lines are limited.
    line: Option<u64>,
}

impl<'a> Source<'a> {
    fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let length = metadata.is_file().then_some(metadata.len());
        let copy = metadata.is_file().then(|| file.try_clone()).transpose()?;
        let source = Self { file: copy, ..Self::new(Box::new(file), length)? };
        if source.is_big_ann() { Ok(source) } else { source.decompressed() }
    }

    fn stdin() -> io::Result<Self> {
        Self::new(Box::new(io::stdin().lock()), None)?.decompressed()
    }

    /// Bytes in memory, with no head to inspect.
    pub(crate) fn slice(bytes: &'a [u8]) -> Self {
        Self::with_preview(Vec::new(), Box::new(bytes), Some(bytes.len() as u64))
    }

    pub(crate) fn new(mut reader: Box<dyn Read + 'a>, remaining: Option<u64>) -> io::Result<Self> {
        let mut preview = Vec::new();
        reader.by_ref().take(PREVIEW_BYTES).read_to_end(&mut preview)?;
        Ok(Self::with_preview(preview, reader, remaining))
    }

    fn with_preview(preview: Vec<u8>, rest: Box<dyn Read + 'a>, remaining: Option<u64>) -> Self {
        Self { reader: Cursor::new(preview).chain(rest), remaining, file: None, consumed: 0, line: None }
    }

    /// Whether the file is as long as a `.fbin` or `.u8bin` header would say. Such a header starts
    /// with a count of rows, which may spell gzip's signature.
    fn is_big_ann(&self) -> bool {
        let ([rows, columns, ..], _) = self.head().as_chunks() else { return false };
        let count = u64::from(u32::from_le_bytes(*rows)) * u64::from(u32::from_le_bytes(*columns));
        [1, 4].iter().any(|&size| self.remaining == Some(count.saturating_mul(size).saturating_add(8)))
    }

    fn decompressed(self) -> io::Result<Self> {
        if self.head().starts_with(GZIP_MAGIC) {
            Self::new(Box::new(Gzip(MultiGzDecoder::new(self))), None)
        } else {
            Ok(self)
        }
    }

    /// Makes reading fail on an overlong line.
    pub(crate) fn limit_lines(self) -> Self {
        Self { line: Some(0), ..self }
    }

    /// Whether the bytes lie in a file as they are, and neither come through a pipe nor are compressed.
    #[cfg(feature = "hdf5")]
    pub(crate) fn is_plain_file(&self) -> bool {
        self.file.is_some()
    }

    /// The unread stream as a file to seek in. Pipes and gzip are copied to a temporary one.
    pub(crate) fn into_file(mut self) -> io::Result<File> {
        let mut file = match self.file.take() {
            Some(file) => file,
            None => {
                let mut file = tempfile::tempfile()?;
                io::copy(&mut self, &mut file)?;
                file
            }
        };
        file.rewind()?;
        Ok(file)
    }

    /// The first bytes of the stream.
    pub(crate) fn head(&self) -> &[u8] {
        self.preview().get(..HEAD_BYTES).unwrap_or(self.preview())
    }

    /// A longer [`head`](Self::head).
    pub(crate) fn preview(&self) -> &[u8] {
        self.reader.get_ref().0.get_ref()
    }

    /// The number of bytes left. Pipes and compressed files do not know it.
    pub(crate) fn remaining(&self) -> Option<u64> {
        self.remaining
    }

    /// The next `count` bytes, or `None` if there are fewer. Allocates only for those that arrive.
    pub(crate) fn bytes(&mut self, count: usize) -> io::Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        self.take(count as u64).read_to_end(&mut bytes)?;
        Ok((bytes.len() == count).then_some(bytes))
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.remaining = self.remaining.map(|left| left.saturating_sub(count as u64));
        self.consumed += count as u64;
        limits::DATA.check(self.consumed).map_err(io::Error::other)?;
        if let Some(line) = &mut self.line {
            for piece in buffer[..count].chunks(1 << 16) {
                let end = piece.iter().rev().position(|byte| matches!(byte, b'\n' | b'\r'));
                *line = end.map_or(*line + piece.len() as u64, |after| after as u64);
                limits::LINE.check(*line).map_err(io::Error::other)?;
            }
        }
        Ok(count)
    }
}

/// A decompressor whose errors say that they come from decompressing.
struct Gzip<'a>(MultiGzDecoder<Source<'a>>);

impl Read for Gzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot decompress the gzip data: {error}"))
        })
    }
}
