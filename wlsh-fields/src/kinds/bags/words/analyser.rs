//! From a text to its spellings, and from a spelling to the terms that it is found by.
//!
//! Files hold the terms, so these rules never change. Other rules would be another kind.

use std::ops::RangeInclusive;

use caseless::Caseless;
use frostem::{Algorithm, Stemmer};
use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};
use unicode_script::{Script, UnicodeScript};

/// Starts each stem, which no spelling can.
pub(super) const STEM: char = '~';

pub(super) struct Analyser(Option<Stemmer>);

impl Analyser {
    /// Or else what is wrong with the `language`.
    pub(super) fn new(language: Option<&str>) -> Result<Self, String> {
        let stemmer = |name: &str| {
            Stemmer::try_from_name(name).map_err(|_| {
                let names = Vec::from_iter(Algorithm::all().iter().map(|each| each.name())).join(", ");
                format!(
                    "has the language {name:?}, which has no stemmer; leave it out, or choose among {names}"
                )
            })
        };
        language.map(stemmer).transpose().map(Self)
    }

    /// The words of `text` with their case folded, and the n-grams of what is written without spaces. Fewer
    /// are needed if it `is_query`.
    pub(super) fn spellings(&self, text: &str, is_query: bool) -> Vec<String> {
        let (letters, mut spellings) = (self.folded(text), Vec::new());
        for run in letters.chunk_by(|a, b| a.1 == b.1) {
            let spelt = |letters: &[(char, Writing)]| letters.iter().map(|letter| letter.0).collect();
            match (run[0].1, run[0].1.grams(is_query)) {
                (Writing::Break, _) => {}
                (_, Some(sizes)) if run.len() >= *sizes.start() => {
                    spellings.extend(sizes.flat_map(|size| run.windows(size)).map(spelt));
                }
                _ => spellings.push(spelt(run)),
            }
        }
        spellings
    }

    /// The spellings in a `token`, which is left whole if it is one n-gram. So a spelling gives just itself.
    pub(super) fn spellings_of_token(&self, token: &str, is_query: bool) -> Vec<String> {
        let mut spellings = self.spellings(token, is_query);
        if spellings.last().is_some_and(|longest| longest == token) {
            spellings.drain(..spellings.len() - 1);
        }
        spellings
    }

    /// The terms of a `spelling`. The first is what it means, and any others tell it from its like.
    pub(super) fn terms(&self, spelling: &str) -> Vec<String> {
        if spelling.chars().next().is_some_and(|first| Writing::of(first, Writing::Break) != Writing::Words) {
            return vec![spelling.into()];
        }
        let stem = |word: &str| match self.0.as_ref().map(|stemmer| stemmer.stem(word)) {
            Some(stem) if !stem.is_empty() => format!("{STEM}{}", unaccented(&stem)),
            _ => format!("{STEM}{}", unaccented(word)),
        };
        let (mut terms, bare) = (vec![stem(spelling), spelling.into()], unaccented(spelling));
        // Stemmers go by accents, which people leave out: "resume" must find "résumé".
        terms.extend((bare != spelling).then(|| stem(&bare)).filter(|other| *other != terms[0]));
        terms
    }

    fn folded(&self, text: &str) -> Vec<(char, Writing)> {
        let is_turkish = self.0.as_ref().is_some_and(|stemmer| stemmer.algorithm() == Algorithm::Turkish);
        let mut last = Writing::Break;
        let classed = |letter| {
            last = Writing::of(letter, last);
            (letter, last)
        };
        if text.is_ascii() && !is_turkish {
            return text.chars().map(|letter| letter.to_ascii_lowercase()).map(classed).collect();
        }
        // A sign such as ™ stands for letters, which must not join the word before it.
        let spaced = text.chars().filter(|&letter| !is_ignored(letter)).flat_map(|letter| {
            let space = (letter.general_category() == GeneralCategory::OtherSymbol).then_some(' ');
            [space, Some(letter), space].into_iter().flatten()
        });
        let dotted = spaced.nfkc().map(|letter| match letter {
            'İ' => 'i',
            'I' if is_turkish => 'ı',
            _ => letter,
        });
        dotted.default_case_fold().nfkc().map(classed).collect()
    }
}

/// Format characters, such as the soft hyphen; the selectors of variants; and the stroke that stretches Arabic.
fn is_ignored(letter: char) -> bool {
    matches!(letter, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}' | '\u{640}')
        || letter.general_category() == GeneralCategory::Format
}

/// Without the marks that writers may leave out. Those of Indian scripts are vowels, and stay.
fn unaccented(word: &str) -> String {
    if word.is_ascii() {
        return word.into();
    }
    let mut bare = String::new();
    for letter in word.nfd() {
        match letter {
            'ı' => bare.push('i'),
            'ł' => bare.push('l'),
            'ø' => bare.push('o'),
            'đ' => bare.push('d'),
            'ħ' => bare.push('h'),
            'æ' => bare.push_str("ae"),
            'œ' => bare.push_str("oe"),
            _ if letter.general_category_group() == GeneralCategoryGroup::Mark
                && matches!(letter.script(), Script::Inherited | Script::Arabic | Script::Hebrew) => {}
            _ => bare.push(letter),
        }
    }
    bare.nfc().collect()
}

/// How a run of characters is cut.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Writing {
    Break,
    Words,
    /// With a syllable to a character, as Chinese, Japanese and Korean are.
    Syllables,
    /// With an alphabet but no spaces, as Thai is.
    Unspaced,
}

impl Writing {
    /// A mark goes with what is `before` it.
    fn of(letter: char, before: Self) -> Self {
        use GeneralCategoryGroup::{Letter, Mark, Number};
        use Script::{Bopomofo, Han, Hangul, Hiragana, Katakana, Khmer, Lao, Myanmar, Thai};
        if letter.is_ascii() {
            return if letter.is_ascii_alphanumeric() { Self::Words } else { Self::Break };
        }
        match (letter.general_category_group(), letter.script()) {
            (Letter | Mark, Thai | Lao | Khmer | Myanmar) => Self::Unspaced,
            (Mark, _) => before,
            (Letter | Number, Han | Hiragana | Katakana | Hangul | Bopomofo) => Self::Syllables,
            // It lengthens a kana of either script, and so is of none.
            _ if letter == 'ー' => Self::Syllables,
            (Letter | Number, _) => Self::Words,
            _ => Self::Break,
        }
    }

    fn grams(self, is_query: bool) -> Option<RangeInclusive<usize>> {
        match self {
            Self::Syllables => Some(1..=2),
            // Two letters say little. They are stored only for the queries that have no more.
            Self::Unspaced if is_query => Some(3..=3),
            Self::Unspaced => Some(2..=3),
            Self::Break | Self::Words => None,
        }
    }
}
