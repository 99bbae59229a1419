//! HDF5 datasets of one or two dimensions, such as the `train` and `test` of ann-benchmarks.

mod links;
mod tree;
mod unwritten;

use std::fmt::Display;
use std::path::Path;

use hdf5_pure::{DType, Dataset, Datatype, DatatypeByteOrder, Layout};

use self::tree::Tree;
use self::unwritten::Filler;
use super::container::{choose, unreadable};
use crate::array::Element;
use crate::blocks::Blocks;
use crate::error::excerpt;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix, ReadOptions, Records, limits};

const BLOCK_BYTES: u64 = 1 << 24;
/// Well above the 1032 to 1 that deflate can reach.
const MAX_COMPRESSION: u64 = 1 << 14;

pub(super) fn read(
    source: Source,
    path: &Path,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Records, Error> {
    let path = source.is_plain_file().then_some(path);
    let tree = Tree::new(source.into_file()?, path)?;
    let name = match options.dataset.as_ref().or(options.prefer.as_ref()) {
        Some(name) if tree.has(name)? => name.clone(),
        _ => {
            let mut names = tree.names()?;
            names.swap_remove(choose(&names, options)?)
        }
    };
    let (tree, dataset) = tree.into_dataset(&name)?;
    let (length, mut filler) = (tree.file.metadata()?.len(), Filler::default());
    let matrix =
        outlet.inspected(|batch| filler.look(batch), |outlet| read_dataset(&dataset, length, outlet))?;
    filler.look(&matrix);
    if let Layout::Contiguous { address: Some(start), size } = dataset.layout().map_err(failed)?
        && tree.path.is_some()
        && unwritten::has_hole(&tree.file, start..start.saturating_add(size))
    {
        return Err(ErrorKind::Unwritten(excerpt(&name)).into());
    }
    Ok(Records { warnings: filler.warning().into_iter().collect(), ..matrix.into() })
}

/// Reads `dataset` from a file of `length` bytes.
fn read_dataset(dataset: &Dataset, length: u64, outlet: &mut Outlet<'_, Matrix>) -> Result<Matrix, Error> {
    let shape = dataset.shape().map_err(failed)?;
    let (rows, columns) = match shape[..] {
        [columns] => (1, columns),
        [rows, columns] => (rows, columns),
        _ => return Err(ErrorKind::Dimensions(shape.iter().map(|&size| size as usize).collect()).into()),
    };
    limits::COLUMNS.check(columns)?;
    limits::ROWS.check(rows)?;
    let (element, big_endian) = element(dataset)?;
    let mut blocks = Blocks::new(element, big_endian, columns as usize)?;
    let row_bytes = blocks.row_bytes() as u64;
    limits::DATA.check(rows * row_bytes)?;
    if rows == 0 {
        return Ok(blocks.finish());
    }
    let chunk_rows = check_storage(dataset, &shape, element.bytes() as u64, length)?;

    // Whole chunks, so that none is decompressed twice.
    let step = if shape.len() == 1 {
        columns
    } else {
        (BLOCK_BYTES.min(outlet.bytes() as u64) / row_bytes).max(1).next_multiple_of(chunk_rows)
    };
    for start in (0..shape[0]).step_by(step as usize) {
        blocks.push(&dataset.read_raw_rows(start, step).map_err(failed)?, outlet)?;
    }
    if blocks.rows() as u64 != rows {
        return Err(unreadable("HDF5", "the dataset does not fill its shape"));
    }
    Ok(blocks.finish())
}

fn failed(error: impl Display) -> Error {
    unreadable("HDF5", error)
}

/// The element type, and whether it is big-endian.
fn element(dataset: &Dataset) -> Result<(Element, bool), Error> {
    let dtype = dataset.dtype().map_err(failed)?;
    let refuse = || Err(ErrorKind::ElementType(excerpt(&dtype.to_string())).into());
    let (order, half) = match dataset.datatype().map_err(failed)? {
        Datatype::FixedPoint { byte_order, .. } => (byte_order, false),
        Datatype::FloatingPoint { byte_order, size, layout, .. } => {
            (byte_order, size == 2 && layout.mantissa_size == 10)
        }
        // h5py's booleans.
        _ if matches!(&dtype, DType::Enum(names) if names == &["FALSE", "TRUE"]) => {
            return Ok((Element::Bool, false));
        }
        _ => return refuse(),
    };
    let element = match dtype {
        _ if order == DatatypeByteOrder::Vax => return refuse(),
        _ if half => Element::F16,
        DType::U8 => Element::U8,
        DType::I8 => Element::I8,
        DType::U16 => Element::U16,
        DType::I16 => Element::I16,
        DType::U32 => Element::U32,
        DType::I32 => Element::I32,
        DType::U64 => Element::U64,
        DType::I64 => Element::I64,
        DType::F32 => Element::F32,
        DType::F64 => Element::F64,
        _ => return refuse(),
    };
    Ok((element, order == DatatypeByteOrder::BigEndian))
}

/// Returns the rows in a chunk. HDF5 fills in whatever was never written, so a tiny file could
/// otherwise stand for any number of zeros.
fn check_storage(dataset: &Dataset, shape: &[u64], element_bytes: u64, length: u64) -> Result<u64, Error> {
    let bytes = |shape: &[u64]| shape.iter().fold(element_bytes, |bytes, &size| bytes.saturating_mul(size));
    let unwritten = || Err(unreadable("HDF5", "part of the dataset was never written"));
    let too_short = |expected| Err(ErrorKind::Length { expected, found: length }.into());
    let Some(chunk) = dataset.chunk_shape().map_err(failed)? else {
        return match dataset.layout().map_err(failed)? {
            Layout::Contiguous { address: None, .. } => unwritten(),
            _ if bytes(shape) > length => too_short(bytes(shape)),
            _ => Ok(1),
        };
    };
    if chunk.len() != shape.len() || chunk.contains(&0) {
        return Err(unreadable("HDF5", "the dataset's chunks do not fit its shape"));
    }
    let needed: u64 = shape.iter().zip(&chunk).map(|(size, &side)| size.div_ceil(side)).product();
    let stored = dataset.chunks().map_err(failed)?;
    if (stored.len() as u64) < needed {
        return unwritten();
    }
    if let Some(oversized) = stored.iter().find(|chunk| chunk.storage_size > length) {
        return too_short(oversized.storage_size);
    }
    let expected = bytes(&chunk).saturating_mul(needed);
    if expected / MAX_COMPRESSION > length { too_short(expected) } else { Ok(chunk[0]) }
}
