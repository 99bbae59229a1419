//! Reads files of vectors into matrices, and writes them back.
//!
//! [`read`] takes NumPy's `.npy` and `.npz`, delimited text (CSV, TSV), `.fvecs`, `.fbin` and their
//! relatives, IDX and word vectors, each optionally gzipped. The features `hdf5` and `parquet` add
//! those formats. Content tells them apart wherever it can, so pipes work. Where a file can be read
//! in two ways, the [`Error`] names the [`ReadOptions`] setting that decides.
//!
//! ```
//! use wlsh_io::Values;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("points.csv");
//! std::fs::write(&path, "width;height\n1,5;2\n3;4,25\n")?;
//!
//! let matrix = wlsh_io::read(&path)?;
//! assert_eq!((matrix.rows(), matrix.columns()), (2, 2));
//! assert_eq!(matrix.names().unwrap(), ["width", "height"]);
//! assert_eq!(matrix.values(), &Values::F64(vec![1.5, 2.0, 3.0, 4.25]));
//!
//! wlsh_io::write(path.with_extension("npy"), &matrix)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod array;
mod blocks;
mod columns;
mod error;
mod format;
mod ids;
mod labelled;
mod limits;
mod matrix;
mod options;
mod outlet;
mod read;
mod records;
mod source;
mod text;
mod write;

pub use columns::{Columns, NamedColumn};
pub use error::{Error, ErrorKind, Place};
#[doc(hidden)]
pub use format::json::Json;
#[cfg(feature = "parquet")]
pub use format::parquet::{parquet_parts, parquet_rows};
pub use ids::{IdList, Ids, read_ids};
pub use labelled::{Column, LabelledTable};
pub use matrix::{Matrix, Values};
pub use options::ReadOptions;
pub use read::read;
pub use records::Records;
pub use wlsh_values::DateOrder;
pub use write::write;
