//! Saving: by appending what has changed where the file allows that, and otherwise whole.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::merge::Work;
use super::tail::Version;
use super::{Contents, Facts, Index};
use crate::store::{Destination, Header, InMemory, Reader, Sink, Writer};
use crate::{DerivedBounds, Error, Result};

/// A file is written anew once its tail would pass this share of the rest.
const TAIL_SHARE: u64 = 8;

/// Stands for the path in errors about bytes.
pub(super) const IN_MEMORY: &str = "the data given";

/// The files that an index has come from or gone to.
#[derive(Default)]
pub(super) struct Files {
    pub(super) source: Option<Reader>,
    /// What each held when this index last read or wrote it.
    seen: Mutex<HashMap<PathBuf, Seen>>,
}

struct Seen {
    header: Header,
    /// Only for the latest file, since it keeps recent points in memory.
    version: Option<Version>,
}

/// A record, and the header of the file that it must follow.
struct Addition(Vec<u8>, Header);

impl Files {
    pub(super) fn from(source: Reader, contents: &Contents) -> Self {
        let seen =
            source.origin().map(|(path, header)| (path, Seen { header, version: Some(contents.version()) }));
        Self { seen: Mutex::new(seen.into_iter().collect()), source: Some(source) }
    }

    fn seen(&self) -> MutexGuard<'_, HashMap<PathBuf, Seen>> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<F: DerivedBounds> Index<F> {
    /// Writes the index to `path`. Whatever fails, the file there stays whole, and those who have it open are not
    /// disturbed.
    ///
    /// If it is the file that the index last came from or went to, only the changes are appended, and removed points
    /// stay in it for now. Otherwise it is replaced, as it is after a merge or a [rebuild](Self::rebuild), and when the
    /// changes have grown to an eighth of it.
    ///
    /// If another writer has changed the file since this index saw it, the save fails with [`Error::Conflict`];
    /// [`edit`](Self::edit) avoids that by taking turns.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        // Preparing runs on rayon, whose threads take on other jobs while they wait: perhaps another save, which would
        // wait for ever for a lock taken before.
        let path = path.as_ref();
        if let Some(addition) = self.addition(&Destination::place_of(path)?)?
            && self.append(&Destination::lock(path)?, addition)?
        {
            return Ok(());
        }
        let whole = self.whole()?;
        self.replace(Destination::lock(path)?, &whole)
    }

    /// The bytes of a file that holds the index.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = InMemory::default();
        self.whole()?.write(&self.family, &mut bytes).map_err(Error::io(Path::new(IN_MEMORY)))?;
        Ok(bytes.into_bytes())
    }

    /// Like [`save`](Self::save), for a writer that holds the lock already.
    pub(super) fn save_to(&self, destination: Destination) -> Result<()> {
        match self.addition(destination.place())?.map(|addition| self.append(&destination, addition)) {
            None | Some(Ok(false)) => self.replace(destination, &self.whole()?),
            Some(appended) => appended.map(drop),
        }
    }

    /// What the file at `place` lacks, unless it must be written anew.
    fn addition(&self, place: &Path) -> Result<Option<Addition>> {
        self.check_unchanged()?;
        let seen = self.files.seen().get(place).and_then(|seen| Some((seen.header, seen.version.clone()?)));
        let Some((header, version)) = seen.filter(|(header, _)| header.is_current()) else { return Ok(None) };
        if self.contents.is(&version) {
            return Ok(Some(Addition(Vec::new(), header)));
        }
        let record = self.contents.record_since(&version, &self.family).map_err(Error::io(place))?;
        let fits =
            |record: &Vec<u8>| header.tail_len() + record.len() as u64 <= header.base_len() / TAIL_SHARE;
        // The file will be written anew once that work is done.
        let is_waiting = self.is_deferred && self.needs_maintenance();
        Ok(record.filter(|record| is_waiting || fits(record)).map(|record| Addition(record, header)))
    }

    /// Says whether the file could take the `addition`.
    fn append(&self, destination: &Destination, Addition(record, after): Addition) -> Result<bool> {
        let can_append = destination.can_append_to(after);
        if can_append {
            self.commit(destination.place(), Some(after), || destination.append(&record))?;
        }
        Ok(can_append)
    }

    fn replace(&self, destination: Destination, whole: &Whole) -> Result<()> {
        let place = destination.place().to_owned();
        self.commit(&place, destination.header(), || {
            destination.replace(|sink| whole.write(&self.family, sink))
        })
    }

    /// Lets `write` change the file at `place`, whose header is `now`, unless someone else has.
    fn commit(
        &self,
        place: &Path,
        now: Option<Header>,
        write: impl FnOnce() -> Result<Header>,
    ) -> Result<()> {
        let mut seen = self.files.seen();
        if seen.get(place).zip(now).is_some_and(|(seen, now)| seen.header != now) {
            return Err(Error::Conflict { path: place.into() });
        }
        let header = write()?;
        seen.values_mut().for_each(|seen| seen.version = None);
        seen.insert(place.into(), Seen { header, version: Some(self.contents.version()) });
        Ok(())
    }

    /// Whether a save may write a merged copy.
    fn may_merge(&self) -> bool {
        !self.is_deferred && self.contents.way_to_merge(&self.family) == Work::Merge
    }

    fn whole(&self) -> Result<Whole> {
        // Otherwise damage would be given fresh checksums.
        self.files.source.iter().try_for_each(|file| file.verify(u64::MAX))?;
        let is_merging = !self.contents.is_merged() && self.may_merge();
        let contents = if is_merging { self.contents.merged(&self.family)? } else { self.contents.clone() };
        contents.room_for_saving(&self.family)?;
        let tail =
            (!contents.is_merged()).then(|| contents.record_since(&contents.first_version(), &self.family));
        let tail = tail.transpose().map_err(Error::io(Path::new(IN_MEMORY)))?.flatten().unwrap_or_default();
        Ok(Whole { contents, tail })
    }
}

/// A base, and a record of any changes that could not be merged into it.
struct Whole {
    contents: Contents,
    tail: Vec<u8>,
}

impl Whole {
    fn write(&self, family: &dyn DerivedBounds, sink: &mut dyn Sink) -> io::Result<Header> {
        let Contents { facts: Facts { seed, magnitude, fitted, next_id, links, columns, .. }, base, .. } =
            &self.contents;
        Writer::write(sink, &self.tail, |file| {
            file.section("family", family.name().as_bytes())?;
            family
                .schema()
                .iter()
                .try_for_each(|schema| file.section("schema", &schema.state_for(base.stored.points())))?;
            file.section("facts", &[*seed, magnitude.to_bits(), *fitted as u64, *next_id])?;
            file.section(
                "columns",
                columns.iter().map(|name| format!("{name}\0")).collect::<String>().as_bytes(),
            )?;
            file.counts("options", [usize::from(*links)])?;
            base.write(family, file)
        })
    }
}

impl Contents {
    fn record_since(&self, earlier: &Version, family: &dyn DerivedBounds) -> io::Result<Option<Vec<u8>>> {
        let (Some(record), mut bytes) = (self.since(earlier), InMemory::default()) else { return Ok(None) };
        Writer::write(&mut bytes, &[], |file| self.write_record(&record, family, file))?;
        Ok(Some(bytes.into_bytes()))
    }
}
