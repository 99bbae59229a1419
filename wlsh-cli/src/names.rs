//! Matching what people type to the names in a file.

use anyhow::{Result, bail};

use crate::output::listed;

/// What is left of a name when letter case and spacing are set aside.
pub(crate) fn key(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The positions of `name` among `names`: those spelt exactly so, or else those with the same [`key`].
pub(crate) fn positions(name: &str, names: &[impl AsRef<str>]) -> Vec<usize> {
    let select = |matches: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&index| matches(names[index].as_ref())).collect()
    };
    let (exact, wanted) = (select(&|other| other == name), key(name));
    if exact.is_empty() { select(&|other| key(other) == wanted) } else { exact }
}

/// The position of the one column called `name`.
pub(crate) fn column(name: &str, names: &[impl AsRef<str>]) -> Result<usize> {
    let all = || names.iter().map(AsRef::as_ref);
    match (&positions(name, names)[..], closest(name, all())) {
        (&[index], _) => Ok(index),
        ([], Some(near)) => bail!("there is no column {name:?}; did you mean {near:?}?"),
        ([], None) => bail!("there is no column {name:?}; the columns are {}", listed(all())),
        (several, _) => bail!("{} columns are called {name:?}; give each its own name", several.len()),
    }
}

/// The one of `names` that `name` may be a misspelling or a part of.
pub(crate) fn closest<'a>(name: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = key(name);
    let likeness = |other: &str| {
        let other = key(other);
        let spelling = strsim::normalized_damerau_levenshtein(&name, &other);
        if other.contains(&name) { 0.5 + spelling / 2.0 } else { spelling }
    };
    let scored = names.map(|other| (likeness(other), other)).filter(|(likeness, _)| *likeness >= 0.5);
    scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, other)| other)
}

/// The positions of the columns in `lists`, each of which is a name, or names with commas between them.
pub(crate) fn columns(lists: &[String], names: &[impl AsRef<str>]) -> Result<Vec<usize>> {
    let each = |list: &String| {
        let whole = column(list, names).map(|index| vec![index]);
        whole.or_else(|_| list.split(',').map(|name| column(name, names)).collect())
    };
    Ok(lists.iter().map(each).collect::<Result<Vec<_>>>()?.concat())
}
