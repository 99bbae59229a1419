//! A Parquet column of ids.

use wlsh_values::Series;

use super::part::Part;
use super::typed::{Entry, Home};
use crate::ids::position;
use crate::{Error, ErrorKind, Ids, ReadOptions};

/// The column `name`, among those that hold no lists.
pub(super) fn find(part: &Part, name: &str) -> Result<Entry, ErrorKind> {
    let mut entries = part.entries();
    entries.retain(
        |entry| !matches!(entry.home, Home::Leaf(at) if part.schema().column(at).max_rep_level() > 0),
    );
    let names: Vec<_> = entries.iter().map(|entry| entry.name.clone()).collect();
    Ok(entries.swap_remove(position(name, &names)?))
}

/// The ids of a file that serves as a list: its id column, or else its only one.
pub(super) fn read_list(part: &Part, options: &ReadOptions) -> Result<Ids, Error> {
    let own =
        part.entries().into_iter().filter(|entry| !entry.is_index && matches!(entry.home, Home::Leaf(_)));
    match (&options.id_column, &own.map(|entry| entry.name).collect::<Vec<_>>()[..]) {
        _ if part.rows() == 0 => Ids::Numbers(Vec::new()).into_kind(options),
        (Some(name), _) | (None, [name]) => read(part, name, options),
        (None, names) => Err(ErrorKind::TableOfIds(names.to_vec()).into()),
    }
}

pub(super) fn read(part: &Part, name: &str, options: &ReadOptions) -> Result<Ids, Error> {
    let (entry, mut series) = (find(part, name)?, Series::default());
    part.append(&entry, &mut series)?;
    Ids::of(&series, &entry.name, options)
}
