//! The formats, one module each, and how to tell them apart.

mod bin;
mod container;
pub(crate) mod csv;
#[cfg(feature = "hdf5")]
mod hdf5;
mod idx;
pub(crate) mod json;
pub(crate) mod npy;
pub(crate) mod npz;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
mod vecs;
mod words;

use std::path::Path;

pub(crate) use container::{guard, missing};

use crate::array::Element;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix, ReadOptions, Records, columns, limits, text};

/// Signatures of files that deserve a better answer than a complaint about their text.
const UNSUPPORTED: &[(&[u8], &str)] = &[
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
];

const SIGNATURES: &[(&[u8], Format)] = &[
    (npy::MAGIC, Format::Npy),
    (b"PK\x03\x04", Format::Npz),
    (b"\x89HDF\r\n\x1a\n", Format::Hdf5),
    (b"PAR1\x15", Format::Parquet),
];

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Bin(Element),
    Csv,
    Hdf5,
    Idx,
    Json { are_lines: bool },
    Npy,
    Npz,
    Parquet,
    Vecs(Element),
    Words { counted: bool },
}

impl Format {
    /// The format with this name or extension.
    fn named(name: &str) -> Option<Self> {
        Some(match name.trim_start_matches('.').to_lowercase().as_str() {
            "csv" | "tsv" | "txt" => Self::Csv,
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "fvecs" => Self::Vecs(Element::F32),
            "bvecs" => Self::Vecs(Element::U8),
            "ivecs" => Self::Vecs(Element::I32),
            "fbin" => Self::Bin(Element::F32),
            "u8bin" => Self::Bin(Element::U8),
            "i8bin" => Self::Bin(Element::I8),
            "idx" | "ubyte" => Self::Idx,
            "hdf5" | "h5" => Self::Hdf5,
            "parquet" => Self::Parquet,
            "json" => Self::Json { are_lines: false },
            "jsonl" | "ndjson" => Self::Json { are_lines: true },
            "vec" => Self::Words { counted: true },
            "glove" => Self::Words { counted: false },
            _ => return None,
        })
    }

    /// Goes by the option, the extensions of formats that have no signature, the first bytes, and
    /// last by other extensions.
    pub(crate) fn detect(source: &Source, path: &Path, options: &ReadOptions) -> Result<Self, ErrorKind> {
        if let Some(name) = &options.format {
            return Self::named(name).ok_or_else(|| ErrorKind::InvalidOption {
                option: "format",
                expected: "csv, tsv, npy, npz, fvecs, bvecs, ivecs, fbin, u8bin, i8bin, idx, hdf5, parquet, json, jsonl, vec or glove",
                found: name.clone(),
            });
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let by_name = name.trim_end_matches(".gz").rsplit(['.', '-']).next().and_then(Self::named);
        let (head, preview) = (source.head(), source.preview());
        match by_name {
            Some(format @ (Self::Bin(_) | Self::Vecs(_))) => return Ok(format),
            Some(format @ Self::Words { .. }) if words::has_counts(preview) => return Ok(format),
            _ => {}
        }
        if let Some(&(_, format)) = SIGNATURES.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Ok(format);
        }
        if idx::recognises(head) {
            return Ok(Self::Idx);
        }
        if let Some((_, kind)) = UNSUPPORTED.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Err(ErrorKind::UnsupportedFormat(kind));
        }
        if !text::recognises(head) {
            return by_name.ok_or(ErrorKind::UnsupportedFormat("binary data of an unknown format"));
        }
        match by_name {
            Some(format @ Self::Json { .. }) => return Ok(format),
            None if json::recognises(head) => return Ok(Self::Json { are_lines: false }),
            _ => {}
        }
        let is_expected = matches!(by_name, Some(Self::Words { .. }))
            || options.id_column.as_deref().is_some_and(|name| words::KEY_NAMES.contains(&name));
        let are_words = || {
            words::recognises(preview)
                || words::fits_counts(preview)
                || is_expected && words::has_keys(preview)
        };
        if options.delimiter.is_none() && options.header.is_none() && are_words() {
            return Ok(Self::Words { counted: words::has_counts(preview) });
        }
        Ok(Self::Csv)
    }

    pub(crate) fn read(
        self,
        source: Source,
        path: &Path,
        options: &ReadOptions,
        outlet: &mut Outlet<'_, Matrix>,
    ) -> Result<Records, Error> {
        if options.id_column.is_some()
            && !matches!(self, Self::Csv | Self::Json { .. } | Self::Parquet | Self::Words { .. })
        {
            return Err(ErrorKind::NoColumnNames.into());
        }
        let records: Records = match self {
            Self::Bin(element) => bin::read(source, element, outlet)?.into(),
            Self::Csv => csv::read(source.limit_lines(), options, outlet)?,
            #[cfg(feature = "hdf5")]
            Self::Hdf5 => container::guard("HDF5", || hdf5::read(source, path, options, outlet))?,
            #[cfg(not(feature = "hdf5"))]
            Self::Hdf5 => return Err(ErrorKind::Disabled("hdf5").into()),
            Self::Idx => idx::read(source, outlet)?.into(),
            Self::Json { are_lines } => {
                json::read(source, are_lines, options, &mut Outlet::none(), |rows| {
                    columns::json::records(&columns::json::columns(rows, options, path)?, options)
                })?
            }
            Self::Npy => npy::read(source, outlet)?.into(),
            Self::Npz => container::guard(".npz", || npz::read(source, options, outlet))?.into(),
            #[cfg(feature = "parquet")]
            Self::Parquet => container::guard("Parquet", || parquet::read(source, path, options, outlet))?,
            #[cfg(not(feature = "parquet"))]
            Self::Parquet => return Err(ErrorKind::Disabled("parquet").into()),
            Self::Vecs(element) => vecs::read(source, element, outlet)?.into(),
            Self::Words { counted } => words::read(source.limit_lines(), counted, options, outlet)?,
        };
        limits::check_shape(records.matrix.rows(), records.matrix.columns())?;
        Ok(records)
    }
}
