//! Ids, which must not be rounded as other numbers may be.

mod list;
mod whole;

pub use list::read_ids;
#[cfg(feature = "parquet")]
pub(crate) use whole::from_float;

use crate::error::excerpt;
use crate::{Error, ErrorKind, Place, ReadOptions};

/// The ids in a file, in its order. They are all numbers or all text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ids {
    /// Whole numbers.
    Numbers(Vec<u64>),
    /// Text, none of it empty.
    Text(Vec<String>),
}

impl Ids {
    /// The number of ids.
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(ids) => ids.len(),
            Self::Text(ids) => ids.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Turns the ids of a binary file into the kind that `options` ask for, if they ask.
    pub(crate) fn into_kind(self, options: &ReadOptions) -> Result<Self, Error> {
        Ok(match (self, options.text_ids) {
            (Self::Numbers(ids), Some(true)) => Self::Text(ids.iter().map(u64::to_string).collect()),
            (Self::Text(ids), Some(false)) => {
                let parse = |(row, id): (usize, &String)| {
                    whole::parse(id).ok_or_else(|| ErrorKind::NotAnId(excerpt(id)).at(Place::Row(row)))
                };
                Self::Numbers(ids.iter().enumerate().map(parse).collect::<Result<_, _>>()?)
            }
            (ids, _) => ids,
        })
    }
}

/// Where the id column `name` is among `names`: spelt exactly so, or else but for case and outer spaces.
pub(crate) fn position(name: &str, names: &[String]) -> Result<usize, ErrorKind> {
    let key = |name: &str| name.trim().to_lowercase();
    let is_exact = names.iter().any(|other| other == name);
    let matches = |&at: &usize| if is_exact { names[at] == name } else { key(&names[at]) == key(name) };
    match (0..names.len()).filter(matches).collect::<Vec<_>>()[..] {
        [at] => Ok(at),
        [] => Err(ErrorKind::MissingIdColumn { name: excerpt(name), candidates: names.to_vec() }),
        _ => Err(ErrorKind::RepeatedColumn(excerpt(name))),
    }
}
