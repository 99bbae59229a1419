//! A table of text in which the user has named the column of ids.

use super::layout::{names_and_rows, numbered, split};
use crate::error::excerpt;
use crate::ids::position;
use crate::text::{Body, MAX_TITLES, Row, Table, commented_names, counts_from_zero, is_value};
use crate::{Error, ErrorKind, Ids, ReadOptions};

pub(crate) struct Keyed<'a> {
    pub(crate) body: Body<'a>,
    pub(crate) names: Option<Vec<String>>,
    pub(crate) columns: usize,
    /// The position of the id column.
    pub(crate) key: usize,
}

impl<'a> Keyed<'a> {
    /// `name` is in the header, or else is `column1`, `column2` and so on.
    pub(crate) fn new(text: &'a str, name: &str, options: &ReadOptions) -> Result<Self, Error> {
        let table = split(text, options)?;
        // A lone column has no delimiter to find, and may have spaces in its cells.
        if options.delimiter.is_none()
            && matches!(table.delimiter(), ' ' | '|')
            && let Some(keyed) = Self::below_header(table.split_at(','), name, options.header)?
            && keyed.body.rows().all(|row| row.length() >= keyed.columns)
        {
            return Ok(keyed);
        }
        if let Some(keyed) = Self::below_header(table, name, options.header)? {
            return Ok(keyed);
        }
        let is_positional = name.strip_prefix("column").is_some_and(|number| number.parse::<usize>().is_ok());
        let (names, body) = match names_and_rows(&table, options.header) {
            Err(_) if !is_positional => names_and_rows(&table, Some(true))?,
            found => found?,
        };
        let (columns, places) = (names.len(), numbered(names.len()));
        let key = position(name, if is_positional { &places } else { &names })?;
        Ok(Self { body, names: (names != places).then_some(names), columns, key })
    }

    /// The table below the row that holds `name`, which marks the header better than any guess.
    fn below_header(table: Table<'a>, name: &str, header: Option<bool>) -> Result<Option<Self>, Error> {
        let width = table.rows().take(2 * MAX_TITLES).last().map_or(0, |row| row.width());
        for row in table.rows_and_remarks().take(if header == Some(false) { 0 } else { MAX_TITLES + 1 }) {
            let names =
                commented_names(&row, width).unwrap_or_else(|| row.cells().map(str::to_owned).collect());
            let values = || row.cells().filter(|cell| is_value(cell));
            // Numbers head the columns of pandas, counting from 0. Any others are data.
            let may_be_header = header.is_some() || !is_value(name) || counts_from_zero(values());
            match position(name, &names) {
                Ok(key) if may_be_header => {
                    let columns = names.len();
                    let body = Body::new(table, columns.max(2)..=columns.max(2)).below(&row);
                    return Ok(Some(Self { body, names: Some(names), columns, key }));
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
        let cell = |row: &Row| row.cells().nth(self.key).unwrap_or_default().to_owned();
        let (mut rows, mut text) = (0, 0);
        for row in self.body.full_rows(self.columns) {
            (rows, text) = (rows + 1, text + cell(&row?).len());
        }
        wlsh_values::require_room_for(rows, text)?;
        let place = |row| self.body.rows().nth(row).expect("it was counted").place_of(self.key);
        Ids::from_cells(self.body.rows().map(|row| cell(&row)).collect(), options, place)
    }
}
