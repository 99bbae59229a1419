//! Lists in the cells of a table of text, as pandas, NumPy and people write them.

const QUOTES: [char; 2] = ['\'', '"'];

/// How NumPy's scalars start, as in `np.str_('oak')`.
const NUMPY: &str = "np.";

/// The numbers in a cell such as `[48.85, 2.35]`, `(48.85, 2.35)`, `[48.85 2.35]` or `48.85, 2.35`, if it has several.
pub(super) fn numbers(cell: &str) -> Option<Vec<f64>> {
    let inside = bracketed(cell);
    // Bare, `48,85` may as well be one number with a decimal comma.
    let items = inside.or(Some(cell).filter(|cell| cell.contains(", ") || cell.matches('.').count() > 1))?;
    let items = items.split(|c: char| c == ',' || c.is_whitespace()).filter(|item| !item.is_empty());
    let number = |item| unwrapped(item).map_or(Some(f64::NAN), |item| item.parse().ok());
    items.map(number).collect::<Option<Vec<_>>>().filter(|numbers| numbers.len() > 1)
}

/// The labels in a cell such as `['red', 'grey']`, `["red"]`, `['red' 'grey']`, `[]`, `red|grey`, `red; grey` or
/// `red, grey`. None if a quote is not closed, or NumPy has left out the middle.
pub(super) fn labels(cell: &str) -> Option<Vec<String>> {
    let inside = bracketed(cell).or((cell == "set()").then_some(""));
    let is_literal = |inside: &&str| {
        let mut items = inside.split(|c: char| c == ',' || c.is_whitespace()).filter(|item| !item.is_empty());
        items
            .find(|item| unwrapped(item).is_some())
            .is_none_or(|first| first.starts_with(QUOTES) || first.starts_with(NUMPY) && first.contains('('))
    };
    if let Some(inside) = inside.filter(is_literal) {
        return literals(inside);
    }
    // In `(old) oak|pine (new)`, the first bracket closes early.
    let inside = inside.filter(|inside| {
        !inside.split(&cell[..1]).next().is_some_and(|start| start.contains(&cell[cell.len() - 1..]))
    });
    let items = inside.unwrap_or(cell);
    // NumPy leaves only spaces between numbers.
    let spaced = inside.and(numbers(cell)).map(|_| ' ');
    let mark = ['|', ';', ','].into_iter().find(|&mark| items.contains(mark)).or(spaced).unwrap_or('|');
    let items = items.split(mark).map(str::trim).filter(|item| !item.is_empty());
    Some(items.filter(|item| inside.is_none() || unwrapped(item).is_some()).map(String::from).collect())
}

/// The items of a list as Python, NumPy or JSON spell them, but for the nulls.
fn literals(mut rest: &str) -> Option<Vec<String>> {
    let mut labels = Vec::new();
    loop {
        rest = rest.trim_start_matches(|c: char| c == ',' || c.is_whitespace());
        let wrapped = rest.strip_prefix(NUMPY).and_then(|rest| rest.split_once('(')).map(|(_, inner)| inner);
        let mut chars = wrapped.unwrap_or(rest).chars();
        let Some(quote) = chars.next() else { return Some(labels) };
        if !QUOTES.contains(&quote) {
            let (word, after) = rest.split_at(rest.find([',', ' ']).unwrap_or(rest.len()));
            if let Some(word) = unwrapped(word) {
                word.parse::<f64>().ok()?;
                labels.push(word.into());
            }
            rest = after;
            continue;
        }
        // As JSON, which knows Python's usual escapes too.
        let mut json = String::from('"');
        loop {
            match chars.next()? {
                end if end == quote => break,
                '"' => json.push_str("\\\""),
                '\\' => match chars.next()? {
                    '\'' => json.push('\''),
                    'x' => json.push_str("\\u00"),
                    escaped => json.extend(['\\', escaped]),
                },
                plain => json.push(plain),
            }
        }
        labels.push(serde_json::from_str(&(json + "\"")).ok()?);
        rest = if wrapped.is_some() { chars.as_str().strip_prefix(')')? } else { chars.as_str() };
    }
}

/// An `item` of a list without any wrapping such as `np.float64(…)`, unless it is a null.
fn unwrapped(item: &str) -> Option<&str> {
    let inner = item.strip_prefix(NUMPY).and_then(|rest| rest.split_once('(')?.1.strip_suffix(')'));
    Some(inner.unwrap_or(item)).filter(|item| !matches!(*item, "None" | "null" | "nan" | "<NA>"))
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
            "[np.str_('a b'), np.str_(\"c'\")]",
            "[None, 'a b', nan, \"c'\"]",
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
        assert_eq!(["['a', 'b]", "['a' ... 'z']"].map(labels), [None, None]);
        assert_eq!(labels("(old) oak|pine (new)").unwrap(), ["(old) oak", "pine (new)"]);
        for cell in ["3:0.5 17:2", "{3: 0.5, 17: 2.0}", "{\"3\":0.5,\"17\":2}"] {
            assert_eq!(pairs(cell).unwrap(), [(3.0, 0.5), (17.0, 2.0)], "{cell}");
        }
        assert_eq!(
            (pairs("3 0.5"), numbers("48,85"), numbers("(48.85, 2)")),
            (None, None, Some(vec![48.85, 2.0]))
        );
    }
}
