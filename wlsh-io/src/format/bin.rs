//! Big ANN's `.fbin`, `.u8bin` and `.i8bin`: the numbers of rows and columns as 32-bit integers and
//! then the values, all little-endian.

use crate::array::{Array, Element};
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix};

pub(super) fn read(
    mut source: Source,
    element: Element,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Matrix, Error> {
    let cut_short = ErrorKind::Header { format: "Big ANN", reason: "the header is cut short" };
    let header = source.bytes(8)?.ok_or(cut_short)?;
    let (sizes, _) = header.as_chunks();
    let [rows, columns] = [sizes[0], sizes[1]].map(|size| u32::from_le_bytes(size) as usize);
    Array { element, big_endian: false, column_major: false, rows, columns }.read(source, outlet)
}
