//! The one place that decodes text.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::ops::Deref;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::line_after;
use crate::source::Source;
use crate::{Error, ErrorKind, Place};

/// Whether a file that starts with `head` could be text.
pub(crate) fn recognises(head: &[u8]) -> bool {
    Encoding::for_bom(head).is_some()
        || unmarked_utf16(head).is_some()
        || !head.iter().any(|&byte| matches!(byte, 0..=8 | 0x1c..=0x1f))
}

/// Tables are mostly ASCII, so in UTF-16 they have a zero in the same half of most units.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = head.as_chunks::<2>();
    let mostly_ascii = |value: fn([u8; 2]) -> u16| {
        let ascii = units.iter().filter(|&&unit| matches!(value(unit), 9 | 10 | 13 | 32..127));
        2 * ascii.count() > units.len() && !units.contains(&[0, 0])
    };
    if mostly_ascii(u16::from_le_bytes) {
        Some(UTF_16LE)
    } else {
        mostly_ascii(u16::from_be_bytes).then_some(UTF_16BE)
    }
}

/// The bytes of a file of text.
pub(crate) struct Encoded {
    bytes: Box<dyn Deref<Target = [u8]>>,
    /// Present if it is marked, labelled or guessed.
    encoding: Option<&'static Encoding>,
}

impl Encoded {
    /// Reads `source`, whose encoding is the one that it marks, or else the one labelled, or else Unicode. More than the
    /// `most` bytes wait in a temporary file, since layout and notation are judged on all rows before any is parsed.
    pub(crate) fn read(mut source: Source, label: Option<&str>, most: usize) -> Result<Self, Error> {
        let labelled = label.map(for_label).transpose()?;
        let encoding = Encoding::for_bom(source.head())
            .map(|(encoding, _)| encoding)
            .or(labelled)
            .or_else(|| unmarked_utf16(source.head()));
        let mut bytes = Vec::new();
        if source.by_ref().take(most as u64).read_to_end(&mut bytes)? < most {
            return Ok(Self { bytes: Box::new(bytes), encoding });
        }
        let mut file = tempfile::tempfile()?;
        file.write_all(&bytes)?;
        io::copy(&mut source, &mut file)?;
        #[allow(unsafe_code)]
        // SAFETY: the file has no name by which another could change it, and is not written to again.
        let map = unsafe { memmap2::Mmap::map(&file) }?;
        Ok(Self { bytes: Box::new(map), encoding })
    }

    /// Guesses a code page if it needs one, and names it. That is for tables with labels, which give the detector something
    /// to go on and are all that a wrong guess can spoil. Code pages look too much alike to be guessed from a row of names.
    pub(crate) fn guess(&mut self) -> Option<&'static str> {
        (self.encoding.is_none() && !is_mostly_utf8(&self.bytes)).then(|| {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(&self.bytes, true);
            self.encoding.insert(detector.guess(None, Utf8Detection::Deny)).name()
        })
    }

    pub(crate) fn decode(&self) -> Result<Cow<'_, str>, Error> {
        let encoding = self.encoding.unwrap_or(UTF_8);
        // Most files pass here, and are not copied.
        if let Some(text) = str::from_utf8(&self.bytes).ok().filter(|_| encoding == UTF_8) {
            return Ok(text.into());
        }
        // No byte becomes more than three.
        wlsh_values::require_room(3 * self.bytes.len())?;
        let (text, malformed) = encoding.decode_without_bom_handling(&self.bytes);
        if malformed {
            let valid = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
            return Err(ErrorKind::Encoding(encoding.name()).at(Place::Line(line_after(valid))));
        }
        Ok(text)
    }
}

/// One line of a file that is read a line at a time, in the encoding labelled or else in UTF-8.
pub(crate) fn decode_line<'a>(line: &'a [u8], label: Option<&str>) -> Result<Cow<'a, str>, ErrorKind> {
    let encoding = label.map_or(Ok(UTF_8), for_label)?;
    let (text, malformed) = encoding.decode_with_bom_removal(line);
    if malformed { Err(ErrorKind::Encoding(encoding.name())) } else { Ok(text) }
}

/// UTF-8 with a few bad bytes is damaged, and any code page would garble the rest of it.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let good: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    good >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

fn for_label(label: &str) -> Result<&'static Encoding, ErrorKind> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| ErrorKind::InvalidOption {
        option: "encoding",
        expected: "a label such as utf-8, windows-1252 or shift_jis",
        found: label.to_owned(),
    })
}
