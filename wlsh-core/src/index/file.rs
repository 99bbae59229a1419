//! Saving and opening.

use std::any::type_name;
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use super::Index;
use super::contents::{Contents, Facts};
use super::structure::Structure;
use crate::family::{Split, audit};
use crate::lsh::Lsh;
use crate::store::{
    Buffer, Columns, Destination, Gaps, Ids, InMemory, Reader, Rows, Stamp, Stored, TextIds, Writer,
};
use crate::{DerivedBounds, Error, MAX_POINTS, Result};

/// The files that an index has come from or gone to.
#[derive(Default)]
pub(super) struct Files {
    source: Option<Reader>,
    /// What each file held when this index last read or wrote it.
    seen: Mutex<HashMap<PathBuf, Stamp>>,
}

impl<F: DerivedBounds> Index<F> {
    /// Writes the index to `path`, without the space of removed points.
    ///
    /// Any file there is replaced in one step: whatever fails, it stays whole, and those who have it open
    /// are not disturbed. If this index came from that file and another writer has changed it since, the
    /// save fails with [`Error::Conflict`]; [`edit`](Self::edit) avoids that by taking turns.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        // Compacting runs on rayon, whose threads take on other jobs while they wait: perhaps another save,
        // which would wait for ever for a lock taken here.
        let compacted = self.prepare()?;
        self.save_to(Destination::lock(path.as_ref())?, compacted)
    }

    /// Maps the index at `path` into memory, making its family from the name in the file.
    ///
    /// This is quick at any size: it checks the structure and the first 16 MB of checksums, and leaves the
    /// rest to [`check`](Self::check). While the index is open, the file may be replaced, as
    /// [`save`](Self::save) does, but must not be overwritten in place, as `cp` does. Where that may happen,
    /// [`load`](Self::load) it instead.
    pub fn open(path: impl AsRef<Path>) -> Result<Self>
    where
        F: FromStr,
    {
        Self::parse(Reader::map(path.as_ref())?)
    }

    /// Like [`open`](Self::open), for a family that cannot be parsed from its name.
    pub fn open_with(path: impl AsRef<Path>, family: F) -> Result<Self> {
        Self::read(Reader::map(path.as_ref())?, family)
    }

    /// Reads the index at `path` into memory, and checks every byte. Nothing that then happens to the file
    /// can disturb it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self>
    where
        F: FromStr,
    {
        Self::parse(Reader::load(path.as_ref())?)
    }

    /// Like [`load`](Self::load), for a family that cannot be parsed from its name.
    pub fn load_with(path: impl AsRef<Path>, family: F) -> Result<Self> {
        Self::read(Reader::load(path.as_ref())?, family)
    }

    /// Whether the index was mapped from a file by [`open`](Self::open), and so needs little memory of its own.
    pub fn is_mapped(&self) -> bool {
        self.files.source.as_ref().is_some_and(Reader::is_mapped)
    }

    /// Fails with [`Error::Overwritten`] if another file has been copied over the one that the index is
    /// mapped from. It costs next to nothing, and every method that can fail calls it first.
    pub fn check_unchanged(&self) -> Result<()> {
        self.files.source.as_ref().map_or(Ok(()), Reader::require_unchanged)
    }

    /// Opens the index at `path`, lets `change` work on it, and saves it if that succeeds. Other writers
    /// wait meanwhile, so `change` must not itself save to `path`, and nor must any job on the same rayon pool.
    pub fn edit<T, E: From<Error>>(
        path: impl AsRef<Path>,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E>
    where
        F: FromStr,
    {
        Self::edit_as(path.as_ref(), Self::parse, change)
    }

    /// Like [`edit`](Self::edit), for a family that cannot be parsed from its name.
    pub fn edit_with<T, E: From<Error>>(
        path: impl AsRef<Path>,
        family: F,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        Self::edit_as(path.as_ref(), |file| Self::read(file, family), change)
    }

    fn edit_as<T, E: From<Error>>(
        path: &Path,
        read: impl FnOnce(Reader) -> Result<Self>,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let destination = Destination::lock(path)?;
        // Windows cannot replace a file that is mapped.
        let mut index = read(if cfg!(windows) { Reader::load(path) } else { Reader::map(path) }?)?;
        let result = change(&mut index)?;
        index.save_to(destination, index.prepare()?)?;
        Ok(result)
    }

    /// Verifies every byte of the file that the index was opened from, and that its points and ids are valid.
    pub fn check(&self) -> Result<()> {
        let Some(file) = &self.files.source else { return Ok(()) };
        file.verify(u64::MAX)?;
        let Contents { stored: Stored { rows, ids, .. }, facts, .. } = &self.contents;
        let magnitude = rows.points().validate("the points", &self.family);
        file.ensure(magnitude.is_ok_and(|magnitude| magnitude <= facts.magnitude), "points")?;
        file.ensure(
            ids.live_slots().all(|slot| ids.slot(ids.by_slot()[slot as usize]) == Some(slot)),
            "ids",
        )?;
        let is_named = |id| self.text_id(id).and_then(|text| self.id_of(text)) == Some(id);
        file.ensure(!self.has_text_ids() || self.ids().all(is_named), "text")
    }

    /// The bytes that [`save`](Self::save) would write.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let (compacted, mut bytes) = (self.prepare()?, InMemory::default());
        let contents = compacted.as_ref().unwrap_or(&self.contents);
        // These are sorted while the memory that was checked for them is still free.
        for column in contents.split(&self.family).into_iter().flat_map(|split| split.side_columns()) {
            contents.stored.column(column);
        }
        Writer::write(&mut bytes, |file| contents.write(&self.family, file))
            .map_err(Error::io(Path::new(IN_MEMORY)))?;
        Ok(bytes.into_bytes())
    }

    /// Like [`open`](Self::open), on a copy of `bytes`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self>
    where
        F: FromStr,
    {
        Self::parse(Reader::copy(Path::new(IN_MEMORY), bytes)?)
    }

    /// Like [`from_bytes`](Self::from_bytes), for a family that cannot be parsed from its name.
    pub fn from_bytes_with(bytes: &[u8], family: F) -> Result<Self> {
        Self::read(Reader::copy(Path::new(IN_MEMORY), bytes)?, family)
    }

    fn save_to(&self, destination: Destination, compacted: Option<Contents>) -> Result<()> {
        let mut seen = self.files.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if seen.get(destination.place()).zip(destination.stamp()).is_some_and(|(&seen, now)| seen != now) {
            return Err(Error::Conflict { path: destination.place().into() });
        }
        let contents = compacted.as_ref().unwrap_or(&self.contents);
        seen.insert(
            destination.place().into(),
            destination.replace(|file| contents.write(&self.family, file))?,
        );
        Ok(())
    }

    /// The compact contents to write, if they differ from the present ones.
    fn prepare(&self) -> Result<Option<Contents>> {
        // Otherwise damage would be given fresh checksums.
        self.files.source.iter().try_for_each(|file| file.verify(u64::MAX))?;
        let is_compact = self.contents.out_of_place() == (0, 0);
        self.contents.room_for_saving(&self.family, is_compact)?;
        (!is_compact).then(|| self.contents.compacted(&self.family)).transpose()
    }

    fn parse(file: Reader) -> Result<Self>
    where
        F: FromStr,
    {
        let received = file.text("family")?;
        match received.parse() {
            Ok(family) => Self::read(file, family),
            Err(_) => {
                Err(Error::Family { path: file.path().into(), expected: type_name::<F>().into(), received })
            }
        }
    }

    fn read(file: Reader, mut family: F) -> Result<Self> {
        let received = file.text("family")?;
        if received != family.name() {
            return Err(Error::Family { path: file.path().into(), expected: family.name(), received });
        }
        if let Some(schema) = family.schema_mut() {
            file.ensure(schema.restore(&file.list("schema")?), "schema")?;
        }
        let contents = Contents::read(&file, &family)?;
        let seen = Mutex::new(file.origin().into_iter().collect());
        Ok(Self { contents, family, files: Files { source: Some(file), seen } })
    }
}

/// Stands for the path in errors about bytes.
const IN_MEMORY: &str = "the data given";

impl Contents {
    fn write(&self, family: &dyn DerivedBounds, file: &mut Writer<'_>) -> io::Result<()> {
        let Facts { seed, magnitude, fitted, links, columns } = &self.facts;
        file.section("family", family.name().as_bytes())?;
        family.schema().iter().try_for_each(|schema| file.section("schema", &schema.to_bytes()))?;
        file.section("facts", &[*seed, magnitude.to_bits(), *fitted as u64, self.stored.ids.next])?;
        file.section(
            "columns",
            columns.iter().map(|name| format!("{name}\0")).collect::<String>().as_bytes(),
        )?;
        file.counts("options", [usize::from(*links)])?;
        file.section("ids", self.stored.ids.by_slot())?;
        self.stored.ids.texts.iter().try_for_each(|texts| texts.write(file))?;
        self.stored.rows.write(file)?;
        if let Some(split) = self.split(family) {
            self.stored.gaps(|| split.gappy()).write(file)?;
            let points = self.stored.points();
            split.side_columns().try_for_each(|column| self.stored.columns.write(file, points, column))?;
        }
        self.structure.write(file)?;
        self.lsh.iter().try_for_each(|lsh| lsh.write(file))
    }

    fn read(file: &Reader, family: &dyn DerivedBounds) -> Result<Self> {
        let ([seed, magnitude, fitted, next_id], ids) = (file.values("facts")?, file.list::<u64>("ids")?);
        let (ids, magnitude): (Buffer<u64>, _) = (ids, f64::from_bits(magnitude));
        file.ensure(ids.len().max(fitted as usize) <= MAX_POINTS && magnitude >= 0.0, "facts")?;
        let rows = Rows::read(file, ids.len())?;
        let points = rows.points();
        file.ensure(family.schema().is_none_or(|schema| schema.dim() == points.dim()), "shape")?;
        let columns = file.text("columns")?;
        let columns: Vec<String> =
            columns.split_terminator('\0').take(points.dim() + 1).map(String::from).collect();
        file.ensure([0, points.dim()].contains(&columns.len()), "columns")?;

        let links = !file.has("options") || file.counts("options")? != [0];

        let mut ids = Ids::new(ids, next_id);
        ids.texts = file.has("text").then(|| TextIds::read(file, ids.len())).transpose()?;
        let mut stored = Stored::new(rows, ids);
        if let Some(split) = Split::of(family).filter(|_| file.has("gaps")) {
            stored.gaps = Gaps::read(file, stored.points())?.into();
            stored.columns = Columns::read(file, stored.points(), split.side_columns())?;
        }
        let points = stored.points();
        Ok(Self {
            facts: Facts { seed, magnitude, fitted: fitted as usize, links, columns },
            structure: Structure::read(file, family, &stored)?,
            terms_are_bounds: audit::terms_are_bounds(family, points),
            lsh: Lsh::read(file, family, points)?,
            stored,
        })
    }
}
