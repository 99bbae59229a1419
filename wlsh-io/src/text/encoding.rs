//! The one place that decodes text.

use std::borrow::Cow;
use std::io::Read;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::line_after;
use crate::source::Source;
use crate::{Error, ErrorKind, Place, memory};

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

/// Reads `source` in the encoding that it marks, or else the one labelled, or else Unicode.
/// Code pages look too much alike to be guessed from a row of names.
pub(crate) fn decode(source: Source, label: Option<&str>) -> Result<String, Error> {
    let (bytes, encoding) = read(source, label)?;
    to_text(bytes, encoding.unwrap_or(UTF_8))
}

/// Like [`decode`], but guesses a code page and names it. For tables with labels, which give the
/// detector something to go on and are all that a wrong guess can spoil.
pub(crate) fn decode_or_guess(
    source: Source,
    label: Option<&str>,
) -> Result<(String, Option<&'static str>), Error> {
    let (bytes, encoding) = read(source, label)?;
    let guess = (encoding.is_none() && !is_mostly_utf8(&bytes)).then(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&bytes, true);
        detector.guess(None, Utf8Detection::Deny)
    });
    Ok((to_text(bytes, encoding.or(guess).unwrap_or(UTF_8))?, guess.map(Encoding::name)))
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

/// All the bytes, and their encoding if it is marked or labelled.
fn read(mut source: Source, label: Option<&str>) -> Result<(Vec<u8>, Option<&'static Encoding>), Error> {
    let labelled = label.map(for_label).transpose()?;
    let encoding = Encoding::for_bom(source.head())
        .map(|(encoding, _)| encoding)
        .or(labelled)
        .or_else(|| unmarked_utf16(source.head()));
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    Ok((bytes, encoding))
}

fn to_text(mut bytes: Vec<u8>, encoding: &'static Encoding) -> Result<String, Error> {
    if encoding == UTF_8 {
        // Most files pass here, and are not copied.
        match String::from_utf8(bytes) {
            Ok(text) => return Ok(text),
            Err(error) => bytes = error.into_bytes(),
        }
    }
    // No byte becomes more than three.
    memory::require_room(3 * bytes.len())?;
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes);
    if malformed {
        let valid = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        return Err(ErrorKind::Encoding(encoding.name()).at(Place::Line(line_after(valid))));
    }
    Ok(text.into_owned())
}

fn for_label(label: &str) -> Result<&'static Encoding, ErrorKind> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| ErrorKind::InvalidOption {
        option: "encoding",
        expected: "a label such as utf-8, windows-1252 or shift_jis",
        found: label.to_owned(),
    })
}
