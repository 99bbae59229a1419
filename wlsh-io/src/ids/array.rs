//! Ids in a `.npy` array of integers or strings.

use super::{IdList, Ids, position, several_columns};
use crate::format::npy;
use crate::labelled::numbered;
use crate::source::Source;
use crate::{Error, ErrorKind, Place, ReadOptions};

pub(super) fn read(mut source: Source, options: &ReadOptions) -> Result<IdList, Error> {
    let header = npy::Header::read(&mut source)?;
    if let Some(width) = header.text_width() {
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

fn strings(source: Source, header: &npy::Header, width: u16) -> Result<Ids, Error> {
    if header.rows > 1 && header.columns > 1 || width == 0 {
        return Err(ErrorKind::IdType.into());
    }
    let ids = header.strings(source, width)?;
    match ids.iter().position(String::is_empty) {
        Some(row) => Err(ErrorKind::MissingId.at(Place::Row(row))),
        None => Ok(Ids::Text(ids)),
    }
}
