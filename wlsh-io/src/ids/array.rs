//! Ids in a `.npy` array of integers or strings.

use std::io::Read;

use super::{IdList, Ids, position, several_columns};
use crate::error::excerpt;
use crate::format::npy;
use crate::labelled::numbered;
use crate::source::Source;
use crate::{Error, ErrorKind, Place, ReadOptions, limits};

pub(super) fn read(mut source: Source, options: &ReadOptions) -> Result<IdList, Error> {
    let header = npy::Header::read(&mut source)?;
    if let Some(width) = header.descr.strip_prefix("<U").and_then(|width| width.parse().ok()) {
        if options.id_column.is_some() {
            return Err(ErrorKind::NoColumnNames.into());
        }
        return Ok(strings(source, &header, width)?.into_kind(options)?.into());
    }
    let array = header.array()?;
    let (mut ids, mut warnings) = (array.read_ids(source)?, Vec::new());
    let is_table = array.rows > 1 && array.columns > 1;
    match &options.id_column {
        Some(name) if is_table => {
            let column = position(name, &numbered(array.columns))?;
            ids = ids.into_iter().skip(column).step_by(array.columns).collect();
        }
        Some(_) => return Err(ErrorKind::NoColumnNames.into()),
        None if is_table => warnings.push(several_columns(array.columns)),
        None => {}
    }
    Ok(IdList { ids: Ids::Numbers(ids).into_kind(options)?, header: None, warnings })
}

/// NumPy stores each string as `width` characters of UTF-32, padded with zeros.
fn strings(mut source: Source, header: &npy::Header, width: u16) -> Result<Ids, Error> {
    if header.rows > 1 && header.columns > 1 || width == 0 {
        return Err(ErrorKind::IdType.into());
    }
    let (count, size) = (header.rows.saturating_mul(header.columns), 4 * usize::from(width));
    limits::ROWS.check(count as u64)?;
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes)?;
    let (expected, found) = (count as u64 * size as u64, bytes.len() as u64);
    if expected != found {
        return Err(ErrorKind::Length { expected, found }.into());
    }
    let string = |(row, bytes): (usize, &[u8])| {
        let units = bytes.as_chunks().0.iter().map(|&unit| char::from_u32(u32::from_le_bytes(unit)));
        let padded: String = units.map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
        match padded.trim_end_matches('\0') {
            "" => Err(ErrorKind::MissingId.at(Place::Row(row))),
            id if id.contains(char::REPLACEMENT_CHARACTER) => {
                Err(ErrorKind::NotAnId(excerpt(id)).at(Place::Row(row)))
            }
            id => Ok(id.to_owned()),
        }
    };
    Ok(Ids::Text(bytes.chunks(size).enumerate().map(string).collect::<Result<_, _>>()?))
}
