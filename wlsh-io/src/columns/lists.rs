//! Lists in the cells of a table of text, as pandas, NumPy and people write them.

/// The numbers in a cell such as `[48.85, 2.35]`, `(48.85, 2.35)`, `[48.85 2.35]` or `48.85, 2.35`, if it has several.
pub(super) fn numbers(cell: &str) -> Option<Vec<f64>> {
    let inside = bracketed(cell);
    // Bare, `48,85` may as well be one number with a decimal comma.
    let items = inside.or(Some(cell).filter(|cell| cell.contains(", ") || cell.matches('.').count() > 1))?;
    let items = items.split(|c: char| c == ',' || c.is_whitespace()).filter(|item| !item.is_empty());
    items.map(|item| item.parse().ok()).collect::<Option<Vec<_>>>().filter(|numbers| numbers.len() > 1)
}

/// The labels in a cell such as `['red', 'grey']`, `["red"]`, `['red' 'grey']`, `[]`, `red|grey`, `red; grey` or
/// `red, grey`. None if a quote is not closed.
pub(super) fn labels(cell: &str) -> Option<Vec<String>> {
    let inside = bracketed(cell).or((cell == "set()").then_some(""));
    let Some(mut rest) = inside.filter(|inside| inside.trim_start().starts_with(['\'', '"'])) else {
        let items = inside.unwrap_or(cell);
        // NumPy leaves only spaces between numbers.
        let spaced = inside.and(numbers(cell)).map(|_| ' ');
        let mark = ['|', ';', ','].into_iter().find(|&mark| items.contains(mark)).or(spaced).unwrap_or('|');
        return Some(
            items.split(mark).map(str::trim).filter(|item| !item.is_empty()).map(String::from).collect(),
        );
    };
    let mut labels = Vec::new();
    loop {
        let mut chars = rest.trim_start_matches(|c: char| c == ',' || c.is_whitespace()).chars();
        let Some(quote) = chars.next() else { return Some(labels) };
        ['\'', '"'].contains(&quote).then_some(())?;
        // As JSON, which knows Python's usual escapes too.
        let mut json = String::from('"');
        loop {
            match chars.next()? {
                end if end == quote => break,
                '"' => json.push_str("\\\""),
                '\\' => match chars.next()? {
                    '\'' => json.push('\''),
                    escaped => json.extend(['\\', escaped]),
                },
                plain => json.push(plain),
            }
        }
        labels.push(serde_json::from_str(&(json + "\"")).ok()?);
        rest = chars.as_str();
    }
}

/// The indices and values in a cell such as `3:0.5 17:2` or `{3: 0.5, 17: 2}`.
pub(super) fn pairs(cell: &str) -> Option<Vec<(f64, f64)>> {
    let inside = bracketed(cell).unwrap_or(cell).replace(':', " : ");
    let words: Vec<&str> =
        inside.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty()).collect();
    let pair = |words: &[&str]| match words {
        [index, ":", value] => index.trim_matches(['"', '\'']).parse().ok().zip(value.parse().ok()),
        _ => None,
    };
    words.chunks(3).map(pair).collect()
}

fn bracketed(cell: &str) -> Option<&str> {
    [('[', ']'), ('(', ')'), ('{', '}')]
        .iter()
        .find_map(|&(open, close)| cell.strip_prefix(open)?.strip_suffix(close))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_to_write_a_list_is_read() {
        for cell in [
            "['a b', \"c'\"]",
            "['a b' 'c\\'']",
            "[\"a b\",\"c\\u0027\"]",
            "{'a b', \"c'\"}",
            "a b|c'",
            "a b, c'",
            "a b;c'",
        ] {
            assert_eq!(labels(cell).unwrap(), ["a b", "c'"], "{cell}");
        }
        assert_eq!(
            ["[1 2]", "[]", "['a"].map(|cell| labels(cell).map(|all| all.len())),
            [Some(2), Some(0), Some(1)]
        );
        assert_eq!(labels("['a', 'b]"), None);
        for cell in ["3:0.5 17:2", "{3: 0.5, 17: 2.0}", "{\"3\":0.5,\"17\":2}"] {
            assert_eq!(pairs(cell).unwrap(), [(3.0, 0.5), (17.0, 2.0)], "{cell}");
        }
        assert_eq!(
            (pairs("3 0.5"), numbers("48,85"), numbers("(48.85, 2)")),
            (None, None, Some(vec![48.85, 2.0]))
        );
    }
}
