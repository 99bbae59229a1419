//! Reading points and queries.

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use clap::Args;
use wlsh::{Index, MixedPoints, Points, f16};
use wlsh_io::{ErrorKind, Ids, Matrix, ReadOptions, Values};

use super::columns::{self, Absent};
use super::{IdFile, IdsReading, Table, WeightsReading};
use crate::output::warn_of;

/// How to read points and queries, and the weights that go with them.
#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct Reading {
    #[command(flatten)]
    pub(crate) weights: WeightsReading,

    #[command(flatten)]
    pub(crate) ids: IdsReading,

    /// The array of points or queries, in a file that holds several [default: train for points, test for queries]
    #[arg(long, value_name = "NAME")]
    dataset: Option<String>,

    /// The format of the points or queries, if neither content nor name shows it
    #[arg(long, value_name = "NAME")]
    format: Option<String>,

    /// Points and queries hold eight bits in each byte, the first in the highest, as from NumPy's
    /// packbits; --packed=BITS if the last byte is not full
    #[arg(long, value_name = "BITS", require_equals = true)]
    packed: Option<Option<usize>>,
}

impl Reading {
    /// Points for `index`, with their ids if the file `ids` or a column gives them. The ids are text if `text_ids` says so,
    /// or else if they look it.
    pub(crate) fn data(
        &self,
        path: &Path,
        ids: Option<&Path>,
        text_ids: Option<bool>,
        index: &Index,
    ) -> Result<(Vectors, Option<Ids>)> {
        let (vectors, own) = match index.family().fields() {
            Some(fields) => {
                let (table, column) = (self.columns(path, index)?, self.id_column(ids));
                let own = column.map(|name| table.columns.ids(name, text_ids)).transpose()?;
                let (points, names) = table.points(fields)?;
                (Vectors::Fields(points, names), own.map(|(ids, _)| ids))
            }
            None => self
                .vectors(path, &self.keyed_options(ids, text_ids), index)
                .map_err(|error| with_advice_on_ids(error, text_ids))?,
        };
        let ids = self.ids_for(vectors.points()?.len(), ids, own, text_ids)?;
        Ok((vectors, ids))
    }

    /// Plain points for a new index, within so many bytes of `memory`. All batches but the last go to `take`. The ids are
    /// those of all, if a column gives them and there is no file of `ids`.
    pub(crate) fn new_vectors(
        &self,
        path: &Path,
        (ids, text_ids): (Option<&Path>, Option<bool>),
        memory: u64,
        mut take: impl FnMut(Points<'_>) -> Result<()>,
    ) -> Result<(Vectors, Option<Ids>)> {
        let options = self.keyed_options(ids, text_ids);
        let records = options
            .read_records_in_batches(path, memory, |batch| take(self.shaped(batch, path, None)?.points()?));
        let records = records.map_err(|error| match error.downcast_ref().map(wlsh_io::Error::kind) {
            Some(ErrorKind::NotANumber(_) | ErrorKind::Missing | ErrorKind::RowLabels) => {
                anyhow!("{error}. An index holds only numbers and the ids in its --id-column, unless it is built with --metric gower or --field; `wlsh similar` also searches tables with text or gaps")
            }
            Some(kind) if is_gap(kind) => anyhow!("{error}. For missing values, build with --metric gower or --field"),
            _ => with_advice_on_ids(error, text_ids),
        })?;
        warn_of(path, &records.warnings);
        Ok((self.shaped(records.matrix, path, None)?, records.ids))
    }

    /// The column that holds the points' ids, unless a `file` does.
    pub(crate) fn id_column(&self, file: Option<&Path>) -> Option<&str> {
        self.ids.id_column.as_deref().filter(|_| file.is_none())
    }

    /// The ids of so many `rows`: those in a `file`, or else their `own`.
    pub(crate) fn ids_for(
        &self,
        rows: usize,
        file: Option<&Path>,
        own: Option<Ids>,
        text: Option<bool>,
    ) -> Result<Option<Ids>> {
        let listed = file.map(|path| self.id_file(path, false).one_each(rows, text)).transpose()?;
        // No ids at all are no reason to make an index one of text ids.
        Ok(listed.or(own).filter(|ids| !ids.is_empty() || text == Some(true)))
    }

    /// The columns of a file, for the fields or the named columns of `index`.
    pub(crate) fn columns<'a>(&self, path: &'a Path, index: &Index) -> Result<Table<'a>> {
        let fields = index.family().fields().map(|fields| super::expected(fields.declared()));
        let names = fields.unwrap_or_else(|| index.columns().unwrap_or_default().into());
        self.columns_in_batches(path, names, u64::MAX, |_| Ok(()))
    }

    /// Reads the columns of a file that should have some of these `names`, within so many bytes of `memory`. All batches but the last go
    /// to `take`.
    pub(crate) fn columns_in_batches<'a>(
        &self,
        path: &'a Path,
        names: Vec<String>,
        memory: u64,
        take: impl FnMut(Table<'a>) -> Result<()>,
    ) -> Result<Table<'a>> {
        ensure!(self.packed.is_none(), "fields take bits one to a column, and not --packed");
        let options = self.options("train").expecting(names.into_iter().chain(self.ids.id_column.clone()));
        Table::read_in_batches(path, &options, &self.weights.text, memory, take)
    }

    fn keyed_options(&self, ids: Option<&Path>, text_ids: Option<bool>) -> ReadOptions {
        let options = text_ids.into_iter().fold(self.options("train"), ReadOptions::text_ids);
        self.id_column(ids).into_iter().fold(options, ReadOptions::id_column)
    }

    /// The queries, and whether the id column was left out of them. If `has_lists`, that column may
    /// have been named for a list of ids alone.
    pub(crate) fn queries(&self, path: &Path, index: &Index, has_lists: bool) -> Result<(Vectors, bool)> {
        if let Some(fields) = index.family().fields() {
            let table = self.columns(path, index)?;
            let has_ids =
                self.ids.id_column.as_ref().is_some_and(|name| table.columns.ids(name, Some(true)).is_ok());
            return Ok((Vectors::Fields(table.queries(fields)?, Vec::new()), has_ids));
        }
        let read = |options| Ok(self.vectors(path, &options, index)?.0);
        let Some(name) = &self.ids.id_column else { return Ok((read(self.options("test"))?, false)) };
        if has_lists && !super::can_be_read_again(path) {
            return Ok((read(self.options("test"))?, false));
        }
        let keyed: Result<Vectors> = read(self.options("test").id_column(name).text_ids(true));
        match keyed {
            Ok(queries) if !has_lists || queries.points()?.dim() == index.dim() => Ok((queries, true)),
            Err(error) if !has_lists => Err(error),
            Err(error) => {
                match (read(self.options("test")), error.downcast_ref().map(wlsh_io::Error::kind)) {
                    (Ok(queries), _) => Ok((queries, false)),
                    (Err(plain), Some(ErrorKind::MissingIdColumn { .. } | ErrorKind::NoColumnNames)) => {
                        Err(plain)
                    }
                    _ => Err(error),
                }
            }
            Ok(_) => Ok((read(self.options("test"))?, false)),
        }
    }

    /// The file of ids at `path`. The other options are meant for the points, and it may have been saved another way.
    pub(crate) fn id_file<'a>(&'a self, path: &'a Path, column_is_shared: bool) -> IdFile<'a> {
        IdFile {
            path,
            options: self.ids.ids_header.into_iter().fold(ReadOptions::new(), ReadOptions::header),
            column: self.ids.id_column.as_deref(),
            column_is_shared,
            encoding: self.weights.text.encoding.as_deref(),
            header_flag: "--ids-header",
        }
    }

    /// Options that read the array `preferred` if the file has several and the user chose none.
    fn options(&self, preferred: &str) -> ReadOptions {
        let options = self.weights.text.options().prefer(preferred);
        let options = self.dataset.iter().fold(options, ReadOptions::dataset);
        self.format.iter().fold(options, ReadOptions::format)
    }

    fn vectors(&self, path: &Path, options: &ReadOptions, index: &Index) -> Result<(Vectors, Option<Ids>)> {
        let mut records = options.read_records(path)?;
        warn_of(path, &records.warnings);
        let ids = records.ids.take();
        // The names above packed bytes are not those of coordinates.
        let names = index.columns().filter(|_| self.packed.is_none());
        Ok((self.shaped(columns::align(records, path, names, Absent::IsError)?, path, Some(index))?, ids))
    }

    /// The rows of `matrix` as what they hold: packed bits, half precision or plain numbers.
    fn shaped(&self, matrix: Matrix, path: &Path, index: Option<&Index>) -> Result<Vectors> {
        let dim = index.map(Index::dim);
        let bytes = matrix.columns();
        let bits = self.packed.map(|bits| bits.or(dim).unwrap_or(8 * bytes));
        if bits.is_none()
            && index.is_some_and(|index| index.info().element == wlsh::Element::Bit)
            && dim != Some(bytes)
        {
            let fits = dim.is_some_and(|dim| dim.div_ceil(8) == bytes);
            ensure!(
                !fits,
                "wrong dimension: {} has {bytes} columns; if they are packed bits, pass --packed",
                path.display()
            );
        }
        if let Some(bits) = bits {
            ensure!(
                bits.div_ceil(8) == bytes,
                "wrong dimension: rows of {} have {bytes} bytes for {bits} bits",
                path.display()
            );
        }
        Ok(match matrix.to_f16().filter(|_| bits.is_none()) {
            Some(values) => {
                Vectors::Halves { values, dim: matrix.columns(), names: matrix.names().map(Vec::from) }
            }
            None => Vectors::Plain { matrix, bits },
        })
    }
}

/// Whether the ids of points added to `index` are text, unless it has never held a point and takes either kind.
pub(crate) fn id_kind(index: &Index) -> Option<bool> {
    (index.has_text_ids() || index.next_id() > 0).then(|| index.has_text_ids())
}

/// Points or queries, as read from a file.
pub(crate) enum Vectors {
    /// With the bits in a row, if its bytes are packed.
    Plain { matrix: Matrix, bits: Option<usize> },
    /// In half precision, which no [`Matrix`] has.
    Halves { values: Vec<f16>, dim: usize, names: Option<Vec<String>> },
    /// With the names of the fields that were given, if they are points to add.
    Fields(MixedPoints, Vec<String>),
}

impl Vectors {
    pub(crate) fn points(&self) -> Result<Points<'_>> {
        match self {
            Self::Fields(points, _) => Ok(points.points()),
            Self::Halves { values, dim, .. } => Ok(Points::new(values, *dim)?),
            Self::Plain { matrix, bits: None } => points_of(matrix.values(), matrix.columns()),
            Self::Plain { matrix, bits: Some(bits) } => match matrix.values() {
                Values::U8(bytes) => Ok(Points::packed(bytes, *bits)?),
                _ => bail!("--packed needs bytes: whole numbers from 0 to 255, stored as uint8"),
            },
        }
    }

    /// The names of plain coordinates, if the file had any.
    pub(crate) fn names(&self) -> Option<&[String]> {
        match self {
            Self::Plain { matrix, bits: None } => matrix.names(),
            Self::Halves { names, .. } => names.as_deref(),
            _ => None,
        }
    }
}

pub(super) fn points_of(values: &Values, dim: usize) -> Result<Points<'_>> {
    Ok(match values {
        Values::U8(values) => Points::new(values, dim),
        Values::I8(values) => Points::new(values, dim),
        Values::F32(values) => Points::new(values, dim),
        Values::F64(values) => Points::new(values, dim),
    }?)
}

fn with_advice_on_ids(error: anyhow::Error, text_ids: Option<bool>) -> anyhow::Error {
    match error.downcast_ref().map(wlsh_io::Error::kind) {
        Some(ErrorKind::NotAnId(_)) if text_ids.is_none() => {
            anyhow!("{error}; to take the ids as text, pass --text-ids")
        }
        _ => error,
    }
}

fn is_gap(kind: &ErrorKind) -> bool {
    matches!(kind, ErrorKind::Null(_)) || matches!(kind, ErrorKind::NotFinite(value) if value.is_nan())
}
