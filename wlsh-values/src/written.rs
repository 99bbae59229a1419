//! Columns that come as text with no type: those of CSV, the names of partitions, and the command line.

use std::collections::{HashMap, HashSet};

use crate::fault::excerpt;
use crate::{Cause, DateOrder, Kind, Series, Value, numeral, time};

/// Why a column is one of labels, though it looks like something else.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remark {
    /// It has a code such as this, whose zeros a number would lose.
    Code(String),
    /// Its dates, such as this, can be read in several ways.
    AmbiguousDate(String),
    /// It starts with dates or times, but this is none.
    NotATime(String),
    /// Its type says that they are ordered, but its file does not say how.
    LostOrder,
}

impl Series {
    /// A column of `cells`, of which the source says whether they `look_like_numbers` in its own notation. Dates that
    /// can be read in several ways are read in the `order`, if there is one.
    pub fn written<'a>(
        cells: impl IntoIterator<Item = Option<&'a str>>,
        look_like_numbers: bool,
        order: Option<DateOrder>,
    ) -> Self {
        let cells: Vec<_> = cells.into_iter().collect();
        let present = || cells.iter().enumerate().filter_map(|(row, cell)| Some((row, (*cell)?)));
        let texts = || present().map(|(_, text)| text);
        let are_truths = texts().all(|text| truth(text).is_some());
        let (kind, remark) = match time::read_all(present(), order).map_err(|fault| fault.cause) {
            _ if are_truths => (Kind::Label, None),
            Ok(_) => (Kind::Number, None),
            Err(Cause::AmbiguousDate(text)) => (Kind::Label, Some(Remark::AmbiguousDate(text))),
            Err(Cause::NotATime(text)) => (Kind::Label, Some(Remark::NotATime(text))),
            _ if !look_like_numbers => (Kind::Label, None),
            _ => code(texts())
                .map_or((Kind::Number, None), |code| (Kind::Label, Some(Remark::Code(excerpt(code))))),
        };

        // pandas writes whole numbers as `7.0` in a column with gaps, and truth values differ in case.
        let are_whole = texts().all(|text| surely_means(text).is_some() || text.parse::<i128>().is_ok());
        let are_numbers = !are_whole && texts().all(|text| text.parse::<f64>().is_ok());
        let all: HashSet<&str> = texts().filter(|_| are_numbers).collect();
        let is_sure =
            |text: &str| are_whole || text.strip_suffix(".0").is_some_and(|whole| all.contains(whole));
        let value = |text| {
            surely_means(text).filter(|_| is_sure(text)).unwrap_or_else(|| Value::Written(text.into()))
        };
        let values = cells.iter().map(|cell| cell.map_or(Value::Missing, value)).collect();
        Self { order, remark, guess: Kind::Unknown, ..Self::typed(values, kind) }
    }
}

/// A cell that shows digits to be codes: one like `007`, or like `07` beside `7`. Months and hours are no codes.
fn code<'a>(mut texts: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut spellings = HashMap::new();
    texts.find(|&text| match text.len() {
        _ if !numeral::is_digits(text) => false,
        ..=2 => *spellings.entry(text.trim_start_matches('0')).or_insert(text) != text,
        _ => numeral::is_padded(text),
    })
}

/// The value of `true` in any case, or of a whole number that ends in `.0`.
pub(crate) fn surely_means(text: &str) -> Option<Value> {
    let whole = |digits: &str| digits.parse().ok().filter(|whole: &i64| whole.to_string() == digits);
    let number =
        text.strip_suffix(".0").and_then(whole).map(|whole| Value::Decimal(whole.to_string().into()));
    number.or_else(|| truth(text).filter(|_| text.len() > "yes".len()).map(Value::Truth))
}

/// What `true`, `false`, `yes` and `no` mean, in any case.
pub fn truth(text: &str) -> Option<bool> {
    let spellings = [("true", true), ("false", false), ("yes", true), ("no", false)];
    spellings.into_iter().find(|(word, _)| text.eq_ignore_ascii_case(word)).map(|(_, truth)| truth)
}
