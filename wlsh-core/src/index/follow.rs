//! A file that several processes read and write: writers take turns, and readers take in what those have saved.

use std::fmt;
use std::path::Path;

use super::Index;
use super::replay::is_plain;
use super::update::recount;
use crate::store::{Destination, Header, Reader, on_threads};
use crate::{DerivedBounds, Error, Result};

/// Tells one saved state of an index file from any other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp(Header);

impl Stamp {
    /// Reads the stamp of the file at `path`, which takes 64 bytes.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        Reader::header_at(path.as_ref()).map(Self)
    }
}

/// The right to write an index file. Other writers, in any process, wait until it is used or dropped.
pub struct Turn(Destination);

impl Turn {
    /// Waits for the turn to write the file at `path`, which need not exist yet. No job on a rayon pool should call
    /// this.
    pub fn wait_for(path: impl AsRef<Path>) -> Result<Self> {
        Destination::lock(path.as_ref()).map(Self)
    }
}

#[doc(hidden)]
impl<F: DerivedBounds> Index<F> {
    /// Like [`save`](Self::save), for a writer whose `turn` it is. Returns the file's new stamp.
    pub fn save_in(&self, turn: Turn) -> Result<Stamp> {
        self.save_to(turn.0).map(Stamp)
    }

    /// The index as the file at `path` has it now. If that is its own file, and others have only appended a few points
    /// and removals, nothing else is read. Otherwise `family` makes its family from the name in the file.
    pub fn followed<E: From<Error> + Send>(
        &self,
        path: impl AsRef<Path>,
        family: impl FnOnce(&str) -> Result<F, E> + Send,
    ) -> Result<Self, E>
    where
        F: Clone,
    {
        let path = path.as_ref();
        on_threads(|| {
            if let Some(index) = self.with_appended(path)? {
                return Ok(index);
            }
            let file = Reader::to_be_replaced(path)?;
            let family = family(&file.text("family")?)?;
            Ok(Self::read(file, family)?)
        })
    }

    /// This index with the records that have since been appended to `path`. `None` unless it was up to date with that
    /// file and those records are all plain.
    fn with_appended(&self, path: &Path) -> Result<Option<Self>>
    where
        F: Clone,
    {
        let place = Destination::place_of(path)?;
        let seen = self.files.last_seen(&place).filter(|(_, history)| self.contents.is(&history.last));
        let Some((before, mut history)) = seen else { return Ok(None) };
        let appended = Reader::appended(path, before)?.filter(|(_, records)| records.iter().all(is_plain));
        let Some((header, records)) = appended else { return Ok(None) };

        let (mut next, mut gone, mut come) = (self.draft(), Vec::new(), Vec::new());
        next.contents.take_plain(&mut next.family, &Vec::from_iter(&records))?;
        for record in &records {
            gone.extend_from_slice(&record.list("removed")?);
            come.extend_from_slice(&record.list("ids")?);
        }
        recount(&mut next.family, [(&self.contents, &gone), (&next.contents, &come)]);
        history.last = next.contents.version();
        history.plain_bytes += header.tail_len() - before.tail_len();
        Ok(Some(Self { files: self.files.having_seen(place, header, history).into(), ..next }))
    }
}

impl fmt::Debug for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Stamp({} + {} bytes)", self.0.base_len(), self.0.tail_len())
    }
}

impl fmt::Debug for Turn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Turn({:?})", self.0.place())
    }
}
