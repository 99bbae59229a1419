//! A table of text in which the user has named the column of ids.

use super::layout::{names_and_rows, numbered, split};
use crate::error::excerpt;
use crate::ids::position;
use crate::text::{MAX_TITLES, Row, Table, commented_names, counts_from_zero, is_value};
use crate::{Error, ErrorKind, Ids, ReadOptions};

pub(crate) struct Keyed<'a> {
    pub(crate) table: Table<'a>,
    pub(crate) names: Option<Vec<String>>,
    pub(crate) columns: usize,
    /// The position of the id column.
    pub(crate) key: usize,
    pub(crate) rows: Vec<Row<'a>>,
}

impl<'a> Keyed<'a> {
    /// `name` is in the header, or else is `column1`, `column2` and so on.
    pub(crate) fn new(text: &'a str, name: &str, options: &ReadOptions) -> Result<Self, Error> {
        let table = split(text, options)?;
        // A lone column has no delimiter to find, and may have spaces in its cells.
        if options.delimiter.is_none()
            && matches!(table.delimiter(), ' ' | '|')
            && let Some(keyed) = Self::below_header(table.split_at(','), name, options.header)?
            && keyed.rows.iter().all(|row| row.length() >= keyed.columns)
        {
            return Ok(keyed);
        }
        if let Some(keyed) = Self::below_header(table, name, options.header)? {
            return Ok(keyed);
        }
        let is_positional = name.strip_prefix("column").is_some_and(|number| number.parse::<usize>().is_ok());
        let (names, rows) = match names_and_rows(&table, options.header) {
            Err(_) if !is_positional => names_and_rows(&table, Some(true))?,
            found => found?,
        };
        let (columns, places) = (names.len(), numbered(names.len()));
        let key = position(name, if is_positional { &places } else { &names })?;
        Ok(Self { table, names: (names != places).then_some(names), columns, key, rows })
    }

    /// The table below the row that holds `name`, which marks the header better than any guess.
    fn below_header(table: Table<'a>, name: &str, header: Option<bool>) -> Result<Option<Self>, Error> {
        let mut rows = table.rows_and_remarks();
        let width = table.rows().take(2 * MAX_TITLES).last().map_or(0, |row| row.width());
        for row in rows.by_ref().take(if header == Some(false) { 0 } else { MAX_TITLES + 1 }) {
            let names =
                commented_names(&row, width).unwrap_or_else(|| row.cells().map(str::to_owned).collect());
            let values = || row.cells().filter(|cell| is_value(cell));
            // Numbers head the columns of pandas, counting from 0. Any others are data.
            let may_be_header = header.is_some() || !is_value(name) || counts_from_zero(values());
            match position(name, &names) {
                Ok(key) if may_be_header => {
                    let columns = names.len();
                    let rows = rows.filter(|row| !row.is_remark() || row.width() == columns.max(2)).collect();
                    return Ok(Some(Self { table, names: Some(names), columns, key, rows }));
                }
                Err(ErrorKind::RepeatedColumn(_)) if may_be_header => {
                    return Err(ErrorKind::RepeatedColumn(excerpt(name)).at(row.place()));
                }
                _ if values().next().is_some() && row.width() >= width && !row.is_remark() => break,
                _ => {}
            }
        }
        Ok(None)
    }

    pub(crate) fn ids(&self, options: &ReadOptions) -> Result<Ids, Error> {
        let mut cells = Vec::with_capacity(self.rows.len());
        for row in &self.rows {
            if row.has_open_quote() {
                return Err(ErrorKind::OpenQuote.at(row.place()));
            }
            if row.width() != self.columns && !row.lacks_value_within(self.columns) {
                let (expected, found, delimiter) = (self.columns, row.width(), self.table.delimiter());
                return Err(ErrorKind::Ragged { expected, found, delimiter }.at(row.place()));
            }
            cells.push(row.cells().nth(self.key).unwrap_or_default().to_owned());
        }
        Ids::from_cells(cells, options, |row| self.rows[row].place_of(self.key))
    }
}
