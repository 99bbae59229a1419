//! Which columns are compared, and which name the rows.

use std::cmp::Reverse;
use std::collections::HashSet;

use anyhow::{Result, bail, ensure};
use clap::Args;
use wlsh_io::{Column, LabelledTable};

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
}

/// A table's columns, sorted by use.
pub(crate) struct Roles<'a> {
    /// The columns to compare, with their weights, none of which is 0.
    pub(crate) features: Vec<(&'a Column, f64)>,
    /// Where they are in the table.
    pub(crate) positions: Vec<usize>,
    /// The columns that name rows, starting with the one to show.
    labels: Vec<&'a Column>,
}

impl Selecting {
    /// The roles that a table has when some columns are ignored, and `label` names its rows.
    pub(crate) fn ignoring(ignore: &[String], label: Option<&str>) -> Self {
        Self { weight: Vec::new(), label: label.map(String::from), ignore: ignore.to_vec() }
    }

    /// With `categories`, columns of text are compared too, unless they name the rows.
    pub(crate) fn roles<'a>(&self, table: &'a LabelledTable, categories: bool) -> Result<Roles<'a>> {
        let names: Vec<&str> = table.columns().iter().map(Column::name).collect();
        let find = |name: &str| names::column(name, &names);
        let label = self.label.as_deref().map(find).transpose()?;
        let ignored = names::columns(&self.ignore, &names)?;
        let mut weights = vec![None; names.len()];
        for (name, weight) in &self.weight {
            let index = find(name)?;
            ensure!(weights[index].replace(*weight).is_none(), "{name:?} is given two weights");
            ensure!(!ignored.contains(&index), "{name:?} is both ignored and given a weight");
        }

        let is_taken = |index: usize| ignored.contains(&index) || weights[index].is_some();
        let naming = label.or_else(|| categories.then(|| naming_column(table, is_taken)).flatten());

        let (mut features, mut labels, mut counters) = (Vec::new(), Vec::new(), Vec::new());
        for (index, column) in table.columns().iter().enumerate() {
            let is_id = is_id(index, column.name());
            let is_spacer = column.name().is_empty() && column.cells().iter().all(String::is_empty);
            match weights[index] {
                _ if ignored.contains(&index) || is_spacer => {}
                Some(0.0) => {}
                Some(weight) => {
                    ensure!(
                        column.is_numeric() || categories,
                        "{:?} is not a column of numbers, so it takes no weight",
                        column.name()
                    );
                    features.push((column, weight));
                }
                None if column.is_numeric() && !is_id && label != Some(index) => {
                    let is_first = table.columns()[..index].iter().all(|column| column.name().is_empty());
                    if counts_rows(column, is_first) {
                        counters.push(column);
                    } else {
                        features.push((column, 1.0));
                    }
                }
                None if categories && !is_id && naming != Some(index) && has_values(column) => {
                    features.push((column, 1.0))
                }
                None => labels.push((is_id, column)),
            }
        }
        // With nothing else to compare, the count is what the user means.
        if features.is_empty() {
            features.extend(counters.drain(..).map(|column| (column, 1.0)));
        }
        for column in counters {
            let name = column.name();
            note(format_args!(
                "note: {name:?} only counts the rows; to compare it, pass --weight {:?}",
                format!("{name}=1")
            ));
            labels.push((true, column));
        }
        ensure!(
            !features.is_empty(),
            "no column of numbers is left to compare; see --ignore, --weight and --delimiter"
        );
        if !labels.is_empty() {
            let names = labels.iter().map(|(_, column)| format!("{:?}", column.name()));
            note(format_args!("note: taken as labels, and not compared: {}", listed(names)));
        }
        let texts = labels.iter().filter(|(is_id, _)| !is_id).map(|&(_, column)| column);
        let categories = features.iter().map(|&(column, _)| column).filter(|column| !column.is_numeric());
        texts.chain(categories.clone()).for_each(warn_of_units);
        categories.for_each(warn_of_spellings);
        labels.sort_by_cached_key(|&(is_id, column)| (is_id, Reverse(distinct_words(column))));
        let labels = match label {
            Some(index) => vec![&table.columns()[index]],
            None => labels.into_iter().map(|(_, column)| column).collect(),
        };
        let position = |&(column, _): &(&Column, f64)| table.columns().element_offset(column);
        Ok(Roles { positions: features.iter().filter_map(position).collect(), features, labels })
    }
}

/// The column of text with the most distinct values, if it has one for most rows. With fewer, it is a category.
fn naming_column(table: &LabelledTable, is_taken: impl Fn(usize) -> bool) -> Option<usize> {
    let texts = table
        .columns()
        .iter()
        .enumerate()
        .filter(|&(index, column)| !column.is_numeric() && !is_taken(index));
    let (words, index) = texts.map(|(index, column)| (Reverse(distinct_words(column)), index)).min()?;
    (2 * words.0 > table.rows()).then_some(index)
}

/// The column that names the rows, if no two have the same name and none lacks one.
pub(crate) fn distinct_label(table: &LabelledTable, is_taken: impl Fn(&str) -> bool) -> Option<&Column> {
    let column = &table.columns()[naming_column(table, |index| is_taken(table.columns()[index].name()))?];
    let distinct: HashSet<&String> = column.cells().iter().filter(|cell| !cell.is_empty()).collect();
    if distinct.len() < table.rows() {
        note(format_args!(
            "note: the labels in {:?} repeat or have gaps, so the ids are row numbers",
            column.name()
        ));
    }
    (distinct.len() == table.rows()).then_some(column)
}

fn has_values(column: &Column) -> bool {
    column.numbers().map_or(true, |numbers| numbers.iter().any(Option::is_some))
}

/// How well a column tells rows apart for a reader, to whom dates say little.
fn distinct_words(column: &Column) -> usize {
    column.cells().iter().filter(|cell| cell.contains(char::is_alphabetic)).collect::<HashSet<_>>().len()
}

fn is_id(index: usize, name: &str) -> bool {
    let name = names::key(name);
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
        self.labels.first().map_or("", |column| &column.cells()[row])
    }

    /// The one row called `label`, in the first column of labels that has it.
    pub(crate) fn row_of(&self, label: &str) -> Result<usize> {
        ensure!(!self.labels.is_empty(), "the table has no column of labels; pass --row N or --label COLUMN");
        for column in &self.labels {
            match &names::positions(label, column.cells())[..] {
                [] => {}
                &[row] => return Ok(row),
                rows => bail!("{label:?} is the label of rows {}; choose one with --row", listed(rows)),
            }
        }
        match names::closest(label, self.labels.iter().flat_map(|column| column.cells()).map(String::as_str))
        {
            Some(near) => bail!("no row has the label {label:?}; did you mean {near:?}?"),
            None => {
                bail!("no row has the label {label:?} in the column {:?}; see --label", self.labels[0].name())
            }
        }
    }
}
