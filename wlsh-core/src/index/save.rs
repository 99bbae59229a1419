//! Saving: by appending what has changed where the file allows that, and otherwise whole.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::merge::Work;
use super::record::History;
use super::{Contents, Facts, Index};
use crate::store::{Destination, Header, InMemory, Reader, Sink, Writer};
use crate::{DerivedBounds, Error, Result};

/// A file is written anew once the plain records that opening it replays would pass this share of its base.
const PLAIN_SHARE: u64 = 8;

/// Or once its whole tail would be this many times as long as the base. Most of the file is then dead.
const LONGEST_TAIL: u64 = 2;

/// Stands for the path in errors about bytes.
pub(super) const IN_MEMORY: &str = "the data given";

/// The files that an index has come from or gone to.
#[derive(Default)]
pub(super) struct Files {
    pub(super) source: Option<Arc<Reader>>,
    /// What each held when this index last read or wrote it.
    seen: Mutex<HashMap<PathBuf, Seen>>,
}

struct Seen {
    header: Header,
    /// Only for the latest file, since it keeps recent points in memory.
    history: Option<History>,
}

/// What a save appends: the records, the header that the file must still have, and the file's history afterwards.
struct Addition(Vec<u8>, Header, History);

impl Files {
    /// With no `history`, the file is not as the index is, and a save over it replaces it.
    pub(super) fn from(source: Reader, history: Option<History>) -> Self {
        let origin = source.origin().filter(|_| history.is_some());
        let seen = origin.map(|(path, header)| (path, Seen { header, history }));
        Self { seen: Mutex::new(seen.into_iter().collect()), source: Some(source.into()) }
    }

    /// The files of an index that has caught up with the one at `place`.
    pub(super) fn having_seen(&self, place: PathBuf, header: Header, history: History) -> Self {
        let seen = HashMap::from([(place, Seen { header, history: Some(history) })]);
        Self { source: self.source.clone(), seen: seen.into() }
    }

    /// The header and the history of the file at `place`, if that is the latest and records can follow it.
    pub(super) fn last_seen(&self, place: &Path) -> Option<(Header, History)> {
        let seen = self.seen().get(place).and_then(|seen| Some((seen.header, seen.history.clone()?)));
        seen.filter(|(header, _)| header.is_current())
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
    /// stay in it for now. Otherwise it is replaced, as it is after a merge of all points or a [rebuild](Self::rebuild),
    /// and when it holds too many changes.
    ///
    /// If another writer has changed the file since this index saw it, the save fails with [`Error::Conflict`];
    /// [`edit`](Self::edit) avoids that by taking turns.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        // Preparing runs on rayon, whose threads take on other jobs while they wait: perhaps another save, which would
        // wait for ever for a lock taken before.
        let path = path.as_ref();
        if let Some(addition) = self.addition(&Destination::place_of(path)?)?
            && self.append(&Destination::lock(path)?, addition)?.is_some()
        {
            return Ok(());
        }
        let whole = self.whole()?;
        self.replace(Destination::lock(path)?, &whole).map(drop)
    }

    /// The bytes of a file that holds the index.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = InMemory::default();
        self.whole()?.write(&self.family, &mut bytes).map_err(Error::io(Path::new(IN_MEMORY)))?;
        Ok(bytes.into_bytes())
    }

    /// Like [`save`](Self::save), for a writer that holds the lock already.
    pub(super) fn save_to(&self, destination: Destination) -> Result<Header> {
        let appended =
            self.addition(destination.place())?.map(|addition| self.append(&destination, addition));
        appended.transpose()?.flatten().map_or_else(|| self.replace(destination, &self.whole()?), Ok)
    }

    /// What the file at `place` lacks, unless it must be written anew.
    fn addition(&self, place: &Path) -> Result<Option<Addition>> {
        self.check_unchanged()?;
        let Some((header, history)) = self.files.last_seen(place) else { return Ok(None) };
        let records = history.until(&self.contents, &self.family).map_err(Error::io(place))?;
        let fits = |(records, history): &(Vec<u8>, History)| {
            records.is_empty()
                || history.plain_bytes <= header.base_len() / PLAIN_SHARE
                    && header.tail_len() + records.len() as u64 <= LONGEST_TAIL * header.base_len()
        };
        // What is due will supersede the plain records.
        let is_waiting = self.is_deferred && self.needs_maintenance();
        let records = records.filter(|records| is_waiting || fits(records));
        Ok(records.map(|(records, history)| Addition(records, header, history)))
    }

    /// Returns the file's new header, if it could take the `addition`.
    fn append(
        &self,
        destination: &Destination,
        Addition(records, after, history): Addition,
    ) -> Result<Option<Header>> {
        let commit =
            || self.commit(destination.place(), Some(after), history, || destination.append(&records));
        destination.can_append_to(after).then(commit).transpose()
    }

    fn replace(&self, destination: Destination, whole: &Whole) -> Result<Header> {
        let place = destination.place().to_owned();
        self.commit(&place, destination.header(), whole.history.clone(), || {
            destination.replace(|sink| whole.write(&self.family, sink))
        })
    }

    /// Lets `write` change the file at `place`, whose header is `now`, unless someone else has.
    fn commit(
        &self,
        place: &Path,
        now: Option<Header>,
        history: History,
        write: impl FnOnce() -> Result<Header>,
    ) -> Result<Header> {
        let mut seen = self.files.seen();
        if seen.get(place).zip(now).is_some_and(|(seen, now)| seen.header != now) {
            return Err(Error::Conflict { path: place.into() });
        }
        let header = write()?;
        seen.values_mut().for_each(|seen| seen.history = None);
        seen.insert(place.into(), Seen { header, history: Some(history) });
        Ok(header)
    }

    /// Whether a save writes a merged copy, so that removed points leave the file. A large index that has only grown is
    /// written as it is, since merging it would take far longer.
    fn is_saved_merged(&self) -> bool {
        let (contents, family) = (&self.contents, &self.family);
        let has_only_grown = contents.segments().all(|segment| segment.removed.is_empty());
        !(contents.is_merged() || self.is_deferred || has_only_grown && contents.can_settle(family))
            && contents.way_to_merge(family) == Work::Merge
    }

    fn whole(&self) -> Result<Whole> {
        // Otherwise damage would be given fresh checksums.
        self.files.source.as_deref().map_or(Ok(()), Reader::verify)?;
        let contents =
            if self.is_saved_merged() { self.contents.merged(&self.family)? } else { self.contents.clone() };
        contents.room_for_saving(&self.family)?;
        contents.base.saved_fields(&self.family).for_each(|field| field.prepare());
        let (tail, history) = if contents.is_merged() {
            (Vec::new(), History::of(self.contents.version()))
        } else {
            let records = History::of(contents.first_version()).until(&contents, &self.family);
            records.map_err(Error::io(Path::new(IN_MEMORY)))?.expect("they follow their own base")
        };
        Ok(Whole { contents, tail, history })
    }
}

/// A base, and the records of any changes that were not merged into it.
struct Whole {
    contents: Contents,
    tail: Vec<u8>,
    history: History,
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
