//! Column names in a comment, which is how `np.savetxt` writes a header.

use super::number::is_value;
use super::table::Row;

/// Words that show a comment to be a description.
const PROSE: &[&str] = &[
    "and",
    "by",
    "data",
    "for",
    "from",
    "generated",
    "is",
    "my",
    "of",
    "points",
    "the",
    "vectors",
    "weights",
    "with",
];

/// The names in `row`, if it is a comment of exactly `columns` distinct ones. Their delimiter need not
/// be the data's.
pub(crate) fn commented_names(row: &Row, columns: usize) -> Option<Vec<String>> {
    let comment = row.first_line().strip_prefix("# ")?.trim();
    let delimiter = ['\t', ';', '|', ','].into_iter().find(|&mark| comment.contains(mark));
    let names: Vec<_> = match delimiter {
        Some(mark) => {
            comment.trim_end_matches(mark).split(mark).map(|name| name.trim().trim_matches('"')).collect()
        }
        None => comment.split_whitespace().collect(),
    };
    let is_prose = |word: &&str| PROSE.contains(&word.to_lowercase().as_str()) || word.ends_with([':', '.']);
    let mut distinct = names.clone();
    distinct.sort_unstable();
    distinct.dedup();
    let are_names = names.len() == columns
        && distinct.len() == columns
        && !names.iter().any(|name| name.is_empty() || is_value(name))
        && (delimiter.is_some() || !names.iter().any(is_prose));
    are_names.then(|| names.into_iter().map(str::to_owned).collect())
}
