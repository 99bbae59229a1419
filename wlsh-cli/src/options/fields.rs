//! Options that make a table's columns the fields of a new index.

use std::path::Path;

use anyhow::{Result, ensure};
use clap::Args;
use wlsh::Fields;
use wlsh_io::{Columns, NamedColumn};

use super::Definitions;
use crate::input::field_for;
use crate::names;
use crate::output::note;
use crate::similar::{Column, Comparing, Selecting, distinct_label};

/// Which columns are fields.
#[derive(Args)]
pub(crate) struct Fielding {
    #[command(flatten)]
    definitions: Definitions,

    /// With --metric gower: a column to leave out, or several with commas between them; may be repeated
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
}

impl Fielding {
    /// Whether any field is named. Fails if the options do not suit a metric that `is_plain`, or is not.
    pub(crate) fn has_fields(&self, is_plain: bool, is_gower: bool) -> Result<bool> {
        ensure!(self.ignore.is_empty() || is_gower, "--ignore needs --metric gower");
        self.definitions.has_fields(is_plain, is_gower)
    }

    /// The names of the columns that the table is known to have.
    pub(crate) fn expected(&self) -> Vec<String> {
        self.definitions.expected()
    }

    /// The fields of `table`, whose ids are in the column `ids` if in any.
    pub(crate) fn fields(
        &self,
        table: &Columns,
        is_gower: bool,
        ids: Option<usize>,
        path: &Path,
    ) -> Result<Fields> {
        let defined = self.definitions.fields(table.columns(), path)?;
        let (named, mut fields): (Vec<_>, Vec<_>) = defined.into_iter().unzip();
        let named = named.concat();
        if !is_gower {
            return Ok(Fields::new(fields)?);
        }

        let names = wlsh_values::Names::new(table.columns().iter().map(NamedColumn::name));
        let ignored = names::columns(&self.ignore, &names)?;
        // Only a table of text leaves the roles of its columns to be guessed.
        let compared = if table.table().is_some() {
            ensure!(table.rows() > 0, "{} has no rows of data", path.display());
            let selecting = Selecting::for_index(&self.ignore, ids.map(|at| &*names.all()[at]));
            selecting.roles(&Column::all(table), Comparing::Everything, &named)?.positions
        } else {
            (0..names.all().len()).filter(|at| !ignored.contains(at) && Some(*at) != ids).collect()
        };
        for at in compared.into_iter().filter(|at| !named.contains(at)) {
            fields.push(field_for(&table.columns()[at], None)?);
        }
        Ok(Fields::gower(fields)?)
    }

    /// Whether these first rows of a `table` settle the fields that are named: they lack none, and have more than gaps in each.
    pub(crate) fn are_settled_by(&self, table: &Columns, path: &Path) -> bool {
        let is_known = |&at: &usize| table.columns()[at].kind() != wlsh_values::Kind::Unknown;
        let fields = self.definitions.fields(table.columns(), path);
        fields.is_ok_and(|fields| fields.iter().flat_map(|(places, _)| places).all(is_known))
    }

    /// The column of labels that gives a table of text its ids when no other is named, if they are all distinct.
    pub(crate) fn label_column<'a>(&self, table: &'a Columns) -> Option<&'a str> {
        let is_taken = |name: &str| {
            let taken = self.definitions.names().chain(self.ignore.iter().flat_map(|list| list.split(',')));
            taken.map(wlsh_values::bare_name).any(|taken| taken == wlsh_values::bare_name(name))
        };
        table.table()?;
        let name = distinct_label(&Column::all(table), is_taken)?;
        note(format_args!("note: the ids are the labels in {name:?}; see --id-column"));
        Some(name)
    }
}
