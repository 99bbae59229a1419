//! Which columns are compared, and which name the rows.

use std::cmp::Reverse;
use std::collections::HashSet;

use anyhow::{Result, bail, ensure};
use clap::Args;
use wlsh_values::Kind;

use super::Column;
use super::counter::counts_rows;
use super::doubts::{warn_of_spellings, warn_of_units};
use crate::input::named_weight;
use crate::names;
use crate::output::{listed, note};

/// The user's say in the roles of columns.
#[derive(Args)]
pub(crate) struct Selecting {
    /// How much a column counts; may be repeated [default: 1]
    #[arg(long, value_name = "COLUMN=W", value_parser = named_weight)]
    weight: Vec<(String, f64)>,

    /// The column that names the rows [default: the text column with the most distinct values]
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,

    /// A column to leave out, or several with commas between them; may be repeated
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,

    /// Whether an index is being built, which takes no weights.
    #[arg(skip)]
    is_for_index: bool,
}

/// Which columns are compared, beside those that are named as fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparing {
    NoOthers,
    Numbers,
    /// Times and text too, unless it names the rows.
    Everything,
}

/// A table's columns, sorted by use.
pub(crate) struct Roles<'a> {
    /// The columns to compare, with their weights, none of which is 0.
    pub(crate) features: Vec<(&'a Column<'a>, f64)>,
    /// Where they are in the table.
    pub(crate) positions: Vec<usize>,
    /// The columns that name rows, starting with the one to show.
    labels: Vec<&'a Column<'a>>,
}

impl Selecting {
    /// The roles that a table has when some columns are ignored, and `label` names its rows.
    pub(crate) fn for_index(ignore: &[String], label: Option<&str>) -> Self {
        Self {
            weight: Vec::new(),
            label: label.map(String::from),
            ignore: ignore.to_vec(),
            is_for_index: true,
        }
    }

    /// The columns at the places `fields` are compared in any case.
    pub(crate) fn roles<'a>(
        &self,
        table: &'a [Column<'a>],
        comparing: Comparing,
        fields: &[usize],
    ) -> Result<Roles<'a>> {
        let categories = comparing == Comparing::Everything;
        let names = wlsh_values::Names::new(table.iter().map(Column::name));
        let find = |name: &str| names::column(name, &names);
        let label = self.label.as_deref().map(find).transpose()?;
        let ignored = names::columns(&self.ignore, &names)?;
        let mut weights = vec![None; names.all().len()];
        for (name, weight) in &self.weight {
            let index = find(name)?;
            ensure!(weights[index].replace(*weight).is_none(), "{name:?} is given two weights");
            ensure!(!ignored.contains(&index), "{name:?} is both ignored and given a weight");
            let is_field = fields.contains(&index);
            ensure!(
                is_field || comparing != Comparing::NoOthers,
                "{name:?} is given a weight, but no --field"
            );
            ensure!(
                is_field || categories || table[index].has_sizes(),
                "{:?} is not a column of numbers, so it takes no weight",
                names.all()[index]
            );
        }
        fields.iter().for_each(|&index| _ = weights[index].get_or_insert(1.0));

        let is_taken = |index: usize| ignored.contains(&index) || weights[index].is_some();
        let naming = label.or_else(|| categories.then(|| naming_column(table, is_taken)).flatten());

        let (mut features, mut labels, mut counters) = (Vec::new(), Vec::new(), Vec::new());
        for (index, column) in table.iter().enumerate() {
            let is_id = is_id(index, column.name());
            let is_spacer = column.name().is_empty() && column.cells.iter().all(String::is_empty);
            match weights[index] {
                _ if ignored.contains(&index) || is_spacer => {}
                Some(0.0) => {}
                Some(weight) => features.push((column, weight)),
                None if comparing == Comparing::NoOthers => {
                    labels.push((is_id || column.has_sizes(), column))
                }
                None if column.is_numeric && !is_id && label != Some(index) => {
                    let is_first = table[..index].iter().all(|column| column.name().is_empty());
                    if counts_rows(column, is_first) {
                        counters.push(column);
                    } else {
                        features.push((column, 1.0));
                    }
                }
                None if categories && !is_id && naming != Some(index) => match column.kind {
                    Kind::Unknown => {
                        let name = column.name();
                        note(format_args!(
                            "note: {name:?} has no values, so it is left out; to keep it, see --field"
                        ));
                    }
                    _ => features.push((column, 1.0)),
                },
                None => labels.push((is_id, column)),
            }
        }
        // With nothing else to compare, the count is what the user means.
        if features.is_empty() {
            features.extend(counters.drain(..).map(|column| (column, 1.0)));
        }
        for column in counters {
            let name = column.name();
            let (flag, value) = if self.is_for_index { ("--field", "l1") } else { ("--weight", "1") };
            let value = format!("{name}={value}");
            note(format_args!("note: {name:?} only counts the rows; to compare it, pass {flag} {value:?}"));
            labels.push((true, column));
        }
        let flag = if self.is_for_index { "--field" } else { "--weight" };
        ensure!(
            !features.is_empty(),
            "no column of numbers is left to compare; see --ignore, {flag} and --delimiter"
        );
        if !labels.is_empty() && comparing != Comparing::NoOthers {
            let names = labels.iter().map(|(_, column)| format!("{:?}", column.name()));
            note(format_args!("note: taken as labels, and not compared: {}", listed(names)));
        }
        let position = |column: &Column| table.element_offset(column).expect("it is of this table");
        let texts = labels.iter().filter(|(is_id, _)| !is_id).map(|&(_, column)| column);
        let categories = features.iter().map(|&(column, _)| column).filter(|column| !column.has_sizes());
        texts
            .chain(categories.clone())
            .filter(|column| !fields.contains(&position(column)))
            .for_each(warn_of_units);
        categories.for_each(warn_of_spellings);
        labels.sort_by_cached_key(|&(is_id, column)| (is_id, Reverse(distinct_words(column))));
        let labels = match label {
            Some(index) => vec![&table[index]],
            None => labels.into_iter().map(|(_, column)| column).collect(),
        };
        Ok(Roles {
            positions: features.iter().map(|(column, _)| position(column)).collect(),
            features,
            labels,
        })
    }
}

/// The column of text with the most distinct values, if it has one for most rows. With fewer, it is a category.
fn naming_column(table: &[Column], is_taken: impl Fn(usize) -> bool) -> Option<usize> {
    let is_text = |column: &Column| column.kind == Kind::Label && !column.is_numeric;
    let texts = table.iter().enumerate().filter(|&(index, column)| is_text(column) && !is_taken(index));
    let (words, index) = texts.map(|(index, column)| (Reverse(distinct_words(column)), index)).min()?;
    (2 * words.0 > table[index].cells.len()).then_some(index)
}

/// The name of the column that names the rows, if no two have the same name and none lacks one.
pub(crate) fn distinct_label<'a>(table: &[Column<'a>], is_taken: impl Fn(&str) -> bool) -> Option<&'a str> {
    let column = &table[naming_column(table, |index| is_taken(table[index].name()))?];
    let distinct: HashSet<&String> = column.cells.iter().filter(|cell| !cell.is_empty()).collect();
    if distinct.len() < column.cells.len() {
        note(format_args!(
            "note: the labels in {:?} repeat or have gaps, so the ids are row numbers",
            column.name()
        ));
    }
    (distinct.len() == column.cells.len()).then_some(column.name())
}

/// How well a column tells rows apart for a reader, to whom dates say little.
fn distinct_words(column: &Column) -> usize {
    column.cells.iter().filter(|cell| cell.contains(char::is_alphabetic)).collect::<HashSet<_>>().len()
}

fn is_id(index: usize, name: &str) -> bool {
    let name = wlsh_values::bare_name(name);
    // pandas calls an unnamed column "Unnamed: 0" when it reads one back.
    matches!(&*name, "id" | "index" | "#" | "unnamed: 0")
        || name.ends_with("_id")
        || name.ends_with(" id")
        || index == 0 && name.is_empty()
}

impl<'a> Roles<'a> {
    pub(crate) fn names(&self) -> Vec<&'a str> {
        self.features.iter().map(|(column, _)| column.name()).collect()
    }

    pub(crate) fn label(&self, row: usize) -> &str {
        self.labels.first().map_or("", |column| &column.cells[row])
    }

    /// The one row called `label`, in the first column of labels that has it.
    pub(crate) fn row_of(&self, label: &str) -> Result<usize> {
        ensure!(!self.labels.is_empty(), "the table has no column of labels; pass --row N or --label COLUMN");
        for column in &self.labels {
            match &names::rows_called(label, &column.cells)[..] {
                [] => {}
                &[row] => return Ok(row),
                rows => bail!("{label:?} is the label of rows {}; choose one with --row", listed(rows)),
            }
        }
        match names::closest(label, self.labels.iter().flat_map(|column| &*column.cells).map(String::as_str))
        {
            Some(near) => bail!("no row has the label {label:?}; did you mean {near:?}?"),
            None => {
                bail!("no row has the label {label:?} in the column {:?}; see --label", self.labels[0].name())
            }
        }
    }
}
