//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::fs::File;
use std::io::BufReader;

use zip::ZipArchive;
use zip::result::ZipError;

use super::container::{choose, unreadable};
use super::npy;
use crate::outlet::Outlet;
use crate::source::Source;
use crate::{Error, ErrorKind, Matrix, ReadOptions};

type Archive = ZipArchive<BufReader<File>>;

pub(super) fn read(
    source: Source,
    options: &ReadOptions,
    outlet: &mut Outlet<'_, Matrix>,
) -> Result<Matrix, Error> {
    let (mut archive, names) = open(source)?;
    npy::read(member(&mut archive, &names[choose(&names, options)?])?, outlet)
}

/// The archive, and the names of its arrays.
pub(crate) fn open(source: Source) -> Result<(Archive, Vec<String>), Error> {
    let archive = ZipArchive::new(BufReader::new(source.into_file()?)).map_err(failed)?;
    let mut names = Vec::new();
    for member in archive.file_names() {
        names.extend(member.map_err(failed)?.strip_suffix(".npy").map(str::to_owned));
    }
    if names.is_empty() {
        return Err(ErrorKind::UnsupportedFormat("a zip archive without .npy arrays (such as .xlsx)").into());
    }
    Ok((archive, names))
}

pub(crate) fn member<'a>(archive: &'a mut Archive, name: &str) -> Result<Source<'a>, Error> {
    let member = archive.by_name(&format!("{name}.npy")).map_err(failed)?;
    // The archive's word on the member's size is no safer to allocate by than the array's.
    Ok(Source::new(Box::new(member), None)?)
}

fn failed(error: ZipError) -> Error {
    unreadable(".npz", error)
}
