//! Matching what people type to the names in a file.

use anyhow::{Result, bail};
use wlsh_values::{Names, bare_name};

use crate::output::listed;

/// The position of the one column called `name`.
pub(crate) fn column(name: &str, names: &Names) -> Result<usize> {
    let all = || names.all().iter().map(String::as_str);
    if let &[index] = names.positions(name) {
        return Ok(index);
    }
    match (names.positions(name), closest(name, all())) {
        ([], Some(near)) => bail!("there is no column {name:?}; did you mean {near:?}?"),
        ([], None) => bail!("there is no column {name:?}; the columns are {}", listed(all())),
        (several, _) => bail!("{} columns are called {name:?}; give each its own name", several.len()),
    }
}

/// The rows whose `cells` a `name` means.
pub(crate) fn rows_called(name: &str, cells: &[String]) -> Vec<usize> {
    let bare = bare_name(name);
    let alike: Vec<usize> = (0..cells.len()).filter(|&row| bare_name(&cells[row]) == bare).collect();
    Names::new(alike.iter().map(|&row| &cells[row])).positions(name).iter().map(|&at| alike[at]).collect()
}

/// The one of `names` that `name` may be a misspelling or a part of.
pub(crate) fn closest<'a>(name: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = bare_name(name);
    let likeness = |other: &str| {
        let other = bare_name(other);
        let spelling = strsim::normalized_damerau_levenshtein(&name, &other);
        if other.contains(&name) { 0.5 + spelling / 2.0 } else { spelling }
    };
    let scored = names.map(|other| (likeness(other), other)).filter(|(likeness, _)| *likeness >= 0.5);
    scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, other)| other)
}

/// The positions of the columns in `lists`, each of which is a name, or names with commas between them.
pub(crate) fn columns(lists: &[String], names: &Names) -> Result<Vec<usize>> {
    let each = |list: &String| {
        let whole = column(list, names).map(|index| vec![index]);
        whole.or_else(|_| list.split(',').map(|name| column(name, names)).collect())
    };
    Ok(lists.iter().map(each).collect::<Result<Vec<_>>>()?.concat())
}
