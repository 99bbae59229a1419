//! Reading points and queries.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use wlsh::{Index, Points};
use wlsh_io::{ErrorKind, Matrix, ReadOptions, Values};

use super::WeightsReading;
use super::columns::{self, Absent};

/// How to read points and queries, and the weights that go with them.
#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct Reading {
    #[command(flatten)]
    pub(crate) weights: WeightsReading,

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
    /// Points for a new index, or for `index`.
    pub(crate) fn data(&self, path: &Path, index: Option<&Index>) -> Result<Vectors> {
        self.vectors(path, "train", index).map_err(|error| {
            match error.downcast_ref().map(wlsh_io::Error::kind) {
                Some(ErrorKind::NotANumber(_) | ErrorKind::Missing | ErrorKind::RowLabels) if index.is_none() => {
                    anyhow!("{error}. An index holds only numbers; `wlsh similar` searches tables with text or gaps")
                }
                _ => error,
            }
        })
    }

    pub(crate) fn queries(&self, path: &Path, index: &Index) -> Result<Vectors> {
        self.vectors(path, "test", Some(index))
    }

    /// Reads the array `preferred` if the file has several and the user chose none.
    fn vectors(&self, path: &Path, preferred: &str, index: Option<&Index>) -> Result<Vectors> {
        let options =
            self.dataset.iter().fold(self.weights.text.options().prefer(preferred), ReadOptions::dataset);
        let matrix = self.format.iter().fold(options, ReadOptions::format).read(path)?;
        // The names above packed bytes are not those of coordinates.
        let names = index.and_then(Index::columns).filter(|_| self.packed.is_none());
        let matrix =
            columns::align(matrix, names, Absent::IsError).with_context(|| path.display().to_string())?;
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
        Ok(Vectors { matrix, bits })
    }
}

/// Points or queries, as read from a file.
pub(crate) struct Vectors {
    pub(crate) matrix: Matrix,
    /// The bits in a row, if its bytes are packed.
    pub(crate) bits: Option<usize>,
}

impl Vectors {
    pub(crate) fn points(&self) -> Result<Points<'_>> {
        let dim = self.matrix.columns();
        Ok(match (self.matrix.values(), self.bits) {
            (Values::U8(bytes), Some(bits)) => Points::packed(bytes, bits)?,
            (_, Some(_)) => bail!("--packed needs bytes: whole numbers from 0 to 255, stored as uint8"),
            (Values::U8(values), None) => Points::new(values, dim)?,
            (Values::I8(values), None) => Points::new(values, dim)?,
            (Values::F32(values), None) => Points::new(values, dim)?,
            (Values::F64(values), None) => Points::new(values, dim)?,
        })
    }
}
