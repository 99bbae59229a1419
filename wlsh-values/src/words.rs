//! The words of a text.

use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

/// The words of `text` by Unicode's rules (UAX #29), in lower case and composed form. None is dropped or stemmed.
///
/// ```
/// let words: Vec<_> = wlsh_values::words("Don't re-read CAFE\u{301} 3.14!").collect();
/// assert_eq!(words, ["don't", "re", "read", "café", "3.14"]);
/// ```
pub fn words(text: &str) -> impl Iterator<Item = String> {
    text.unicode_words().map(|word| {
        if word.is_ascii() { word.to_ascii_lowercase() } else { word.to_lowercase().nfc().collect() }
    })
}
