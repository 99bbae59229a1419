//! Which columns make up a vector.

use super::column::{Column, read_typed};
use super::part::Part;
use super::typed::Home;
use super::{ids, join};
use crate::format::container::{choose, missing};
use crate::outlet::Outlet;
use crate::{Error, ErrorKind, Matrix, ReadOptions, Records, limits};

/// The columns to read. They go by name, so that one choice serves every part of a folder.
pub(super) struct Selection {
    names: Vec<String>,
    /// A column that is left out because it looks like one of ids.
    unread_ids: Option<String>,
}

impl Selection {
    /// The columns named, or else a list column, or else all of them if that drops no data.
    pub(super) fn new(part: &Part, options: &ReadOptions) -> Result<Self, Error> {
        if let Some(wanted) = &options.dataset {
            let partitions = part.partitions().iter().map(|(name, _)| name.clone());
            let all: Vec<_> = names(&numeric(part)).into_iter().chain(partitions).collect();
            return Ok(Self { names: named(wanted, &all)?, unread_ids: None });
        }
        let (schema, pandas) = (part.schema(), part.pandas());
        let id_entry = options.id_column.as_deref().map(|name| ids::find(part, name)).transpose()?;
        let id_leaf =
            id_entry.and_then(|entry| if let Home::Leaf(leaf) = entry.home { Some(leaf) } else { None });
        let is_data =
            |&leaf: &usize| Some(leaf) != id_leaf && !pandas.labels_rows(schema.get_column_root(leaf).name());
        let leaves: Vec<_> = (0..schema.num_columns()).filter(is_data).collect();
        let columns: Vec<_> = leaves.iter().filter_map(|&leaf| Column::new(schema, leaf)).collect();

        let mut lists: Vec<_> = columns.iter().filter(|column| column.is_list()).collect();
        // The fields of a list of structs are seldom the vectors, if anything else can be.
        if lists.iter().any(|column| !column.is_field_of_list()) {
            lists.retain(|column| !column.is_field_of_list());
        }
        if !lists.is_empty() || columns.is_empty() {
            let name = lists[choose(&names(lists.iter().copied()), options)?].name.clone();
            return Ok(Self { names: vec![name], unread_ids: None });
        }
        if columns.len() < leaves.len() {
            return Err(ErrorKind::AmbiguousColumns(names(&columns)).into());
        }
        let is_id = |column: &&Column| column.is_integer() && column.name.eq_ignore_ascii_case("id");
        let (ids, coordinates): (Vec<_>, Vec<_>) = columns.iter().partition(is_id);
        if coordinates.is_empty() {
            return Ok(Self { names: names(ids), unread_ids: None });
        }
        Ok(Self { names: names(coordinates), unread_ids: names(ids).pop() })
    }

    pub(super) fn read(
        &self,
        part: &Part,
        options: &ReadOptions,
        outlet: &mut Outlet<'_, Matrix>,
    ) -> Result<Records, Error> {
        let numeric = numeric(part);
        let (mut blocks, mut width, mut are_plain) = (Vec::new(), 0, true);
        for name in &self.names {
            let mut namesakes = numeric.iter().filter(|column| column.name == *name);
            let column = namesakes.next();
            if namesakes.next().is_some() {
                return Err(ErrorKind::RepeatedColumn(name.clone()).into());
            }
            let partition = || {
                let mut entries = part.entries().into_iter();
                let entry =
                    entries.find(|entry| entry.name == *name && matches!(entry.home, Home::Partition(_)));
                read_typed(part, &entry.ok_or_else(|| missing(name, &names(&numeric)))?)
            };
            let read = |column: &Column| match self.names.len() {
                1 => column.read(part, outlet),
                _ => column.read(part, &mut Outlet::none()),
            };
            let block = column.map_or_else(partition, read).map_err(|error| error.beside(width))?;
            width += block.columns();
            limits::COLUMNS.check(width as u64)?;
            are_plain &= !column.is_some_and(Column::is_list);
            blocks.push(block);
        }
        let matrix = join::side_by_side(blocks)?.with_names(are_plain.then(|| self.names.clone()));
        let ids = options.id_column.as_deref().map(|name| ids::read(part, name, options));
        let warn = |name| {
            format!(
                "the column {name:?} is not read as a coordinate; pass --id-column {name} to take the ids \
                 from it, or name every coordinate with --dataset"
            )
        };
        let (warnings, unread_ids) = (self.unread_ids.iter().map(warn).collect(), self.unread_ids.clone());
        Ok(Records { ids: ids.transpose()?, warnings, unread_ids, ..matrix.into() })
    }
}

fn numeric(part: &Part) -> Vec<Column> {
    (0..part.schema().num_columns()).filter_map(|leaf| Column::new(part.schema(), leaf)).collect()
}

fn names<'a>(columns: impl IntoIterator<Item = &'a Column>) -> Vec<String> {
    columns.into_iter().map(|column| column.name.clone()).collect()
}

/// The columns in `list`, which has commas between names and may have some within them.
fn named(list: &str, names: &[String]) -> Result<Vec<String>, ErrorKind> {
    let longest = names.iter().map(String::len).max().unwrap_or(0);
    let (mut chosen, mut rest) = (Vec::new(), Some(list));
    while let Some(list) = rest {
        let mut ends: Vec<_> = list.match_indices(',').map(|(end, _)| end).chain([list.len()]).collect();
        let first = &list[..ends[0]];
        ends.retain(|&end| list[..end].trim().len() <= longest);
        let found = ends.iter().rev().find_map(|&end| Some((end, meant_by(&list[..end], names)?)));
        let (end, columns) = found.ok_or_else(|| missing(first, names))?;
        chosen.extend(columns);
        rest = list.get(end + 1..);
    }
    Ok(chosen)
}

/// The column called `name`, or else the fields of the struct called so.
fn meant_by(name: &str, names: &[String]) -> Option<Vec<String>> {
    if let Some(name) = [name, name.trim()].into_iter().find(|name| names.iter().any(|other| other == name)) {
        return Some(vec![name.to_owned()]);
    }
    let prefix = format!("{}.", name.trim());
    let fields: Vec<_> = names.iter().filter(|other| other.starts_with(&prefix)).cloned().collect();
    (!fields.is_empty()).then_some(fields)
}
