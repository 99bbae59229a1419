//! Rows of JSON, as columns.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::Path;

use wlsh_values::{Cause, Kind, Series, Value};

use super::{Columns, Flattened, NamedColumn, ReadLists};
use crate::{Error, ErrorKind, Json, Matrix, ReadOptions, Records, Values, limits};

/// The cells under one path of keys, each with its row.
#[derive(Default)]
struct Leaf<'a> {
    name: String,
    cells: Vec<(usize, Cow<'a, Json>)>,
    /// The first row that has an object there, whose values are leaves of their own.
    object: Option<usize>,
}

struct Leaves<'a> {
    all: Vec<Leaf<'a>>,
    places: HashMap<String, usize>,
    expected: &'a [String],
}

impl<'a> Leaves<'a> {
    fn leaf(&mut self, name: &str) -> &mut Leaf<'a> {
        if !self.places.contains_key(name) {
            self.places.insert(name.into(), self.all.len());
            self.all.push(Leaf { name: name.into(), ..Leaf::default() });
        }
        &mut self.all[self.places[name]]
    }

    fn take(&mut self, row: usize, name: &str, cell: &'a Json) {
        let Json::Object(entries) = cell else {
            return self.leaf(name).cells.push((row, Cow::Borrowed(cell)));
        };
        self.leaf(name).object.get_or_insert(row);
        let index =
            |(key, _): &(String, Json)| Some(Json::Single(Value::Integer(key.parse::<u32>().ok()?.into())));
        match entries.iter().map(index).collect::<Option<Vec<_>>>() {
            // A sparse row, such as `{"3": 0.5}`, is kept as Parquet has it.
            Some(indices) if !indices.is_empty() || self.expected.iter().any(|own| own == name) => {
                let values = entries.iter().map(|(_, value)| value.clone()).collect();
                for (piece, list) in [("indices", indices), ("values", values)] {
                    self.leaf(&format!("{name}.{piece}")).cells.push((row, Cow::Owned(Json::List(list))));
                }
            }
            _ => entries.iter().for_each(|(key, cell)| self.take(row, &format!("{name}.{key}"), cell)),
        }
    }
}

/// A row that is no object is a cell of `column1`.
pub(crate) fn columns(rows: Vec<Json>, options: &ReadOptions, path: &Path) -> Result<Columns, Error> {
    limits::ROWS.check(rows.len() as u64)?;
    let mut leaves = Leaves { all: Vec::new(), places: HashMap::new(), expected: &options.expected };
    for (row, own) in rows.iter().enumerate() {
        match own {
            Json::Object(entries) => entries.iter().for_each(|(key, cell)| leaves.take(row, key, cell)),
            _ => leaves.take(row, "column1", own),
        }
    }
    wlsh_values::require_room_for(rows.len().saturating_mul(leaves.all.len()), 0)?;
    let columns =
        Vec::from_iter(leaves.all.iter().filter_map(|leaf| Some((leaf.column(rows.len(), path)?, false))));
    let table = Columns::new(columns, rows.len());
    Ok(Columns { documents: Some(rows), ..table })
}

impl Leaf<'_> {
    /// None if it has only objects and nulls.
    fn column(&self, rows: usize, path: &Path) -> Option<NamedColumn> {
        let present =
            || self.cells.iter().filter(|(_, cell)| !matches!(**cell, Json::Single(Value::Missing)));
        let named = |series| NamedColumn::new(self.name.clone(), series, path);
        let unread = |row: usize, reason: &str| {
            let reason = format!("row {row} (counted from 0) {reason}");
            Some(named(Err(std::io::Error::other(reason).into())))
        };
        if let Some(object) = self.object {
            return unread(present().next()?.0, &format!("has no object, but row {object} has"));
        }
        if let Some([(row, _), _]) = self.cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return unread(*row, "has this key twice");
        }
        let (mut lengths, mut items) = (vec![None; rows], Vec::new());
        for (row, cell) in present() {
            let own = if let Json::List(own) = &**cell { &own[..] } else { std::slice::from_ref(&**cell) };
            for item in own {
                let Json::Single(item) = item else {
                    return unread(*row, "has lists or objects inside a list");
                };
                items.push(item.clone());
            }
            lengths[*row] = Some(own.len());
        }
        if !present().any(|(_, cell)| matches!(**cell, Json::List(_))) {
            let mut items = items.into_iter();
            let value = |length: &Option<usize>| length.and_then(|_| items.next()).unwrap_or(Value::Missing);
            return Some(named(Ok(lengths.iter().map(value).collect())));
        }
        let lists: Flattened = (lengths, Series::from_iter(items));
        let column = match vectors(&lists) {
            Ok(Some(matrix)) => NamedColumn::of_vectors(self.name.clone(), matrix, path),
            other => named(other.map(|_| Series::from_iter(vec![Value::Missing; rows]))),
        };
        Some(column.read_again_by(Some(ReadLists::new(move || Ok(lists.clone())))))
    }
}

/// The lists as rows, with NaN for one that is null or empty; or none if all are.
fn vectors((lengths, items): &Flattened) -> Result<Option<Matrix>, Error> {
    let Some(&width) = lengths.iter().flatten().find(|&&length| length > 0) else { return Ok(None) };
    wlsh_values::require_room(lengths.len().saturating_mul(width).saturating_mul(size_of::<f64>()))?;
    let (mut items, mut numbers) = (items.values()?.iter(), Vec::new());
    for (row, length) in lengths.iter().enumerate() {
        let fault = |cause| std::io::Error::other(format!("row {row} (counted from 0): {cause}"));
        match length.unwrap_or(0) {
            0 => numbers.resize(numbers.len() + width, f64::NAN),
            found if found != width => return Err(fault(Cause::Length { expected: width, found }).into()),
            _ => items
                .by_ref()
                .take(width)
                .try_for_each(|item| item.number().map(|x| numbers.push(x)))
                .map_err(fault)?,
        }
    }
    Matrix::new(Values::F64(numbers), width).map(Some)
}

/// Plain vectors from a `table`: the columns that are named, or its one column of lists, or else all but the ids.
pub(crate) fn records(table: &Columns, options: &ReadOptions) -> Result<Records, Error> {
    let (ids, key) =
        options.id_column.as_ref().map(|name| table.ids(name, options.text_ids)).transpose()?.unzip();
    let others =
        table.columns.iter().enumerate().filter(|&(at, _)| Some(at) != key.flatten()).map(|(_, own)| own);
    let lists = Vec::from_iter(others.clone().filter(|column| matches!(column.kind(), Kind::Vector(_))));
    let chosen = match &options.dataset {
        Some(names) => names.split(',').map(|name| table.named(name.trim())).collect::<Result<_, _>>()?,
        None if lists.len() == 1 => lists,
        None => others.collect(),
    };
    let each = chosen.iter().map(|column| {
        let matrix = column.numbers()?;
        let (numbers, width) = (matrix.to_f64(), matrix.columns());
        match numbers.iter().position(|x| x.is_nan()) {
            Some(at) => Err(column.unfit(format_args!("row {} (counted from 0) lacks a number", at / width))),
            None => Ok((numbers, width)),
        }
    });
    let each = each.collect::<Result<Vec<_>, Error>>()?;
    let width =
        Some(each.iter().map(|(_, width)| width).sum()).filter(|&width| width > 0).ok_or(ErrorKind::Empty)?;
    let values = (0..table.rows)
        .flat_map(|row| each.iter().flat_map(move |(all, width)| &all[row * width..][..*width]));
    let names = (width == chosen.len()).then(|| chosen.iter().map(|column| column.name().into()).collect());
    Ok(Records {
        ids,
        ..Matrix::new(Values::F64(values.copied().collect()), width)?.with_names(names).into()
    })
}
