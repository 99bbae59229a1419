//! Opening an index file, and checking it.

use std::any::type_name;
use std::path::Path;
use std::str::FromStr;

use super::save::IN_MEMORY;
use super::segment::Segment;
use super::{Contents, Facts, Files, Index};
use crate::family::require_own_schema;
use crate::store::{Destination, Reader};
use crate::{Budget, DerivedBounds, Error, MAX_POINTS, Result};

/// The [name](crate::WeightedFamily::name) of the family of the index at `path`.
pub fn family_of(path: impl AsRef<Path>) -> Result<String> {
    Reader::map(path.as_ref())?.text("family")
}

impl<F: DerivedBounds> Index<F> {
    /// Maps the index at `path` into memory, making its family from the name in the file.
    ///
    /// This reads little of a large file: it checks the structure and the first 16 MB of checksums, and leaves the
    /// rest to [`check`](Self::check). While the index is open, the file may be
    /// [saved](Self::save) to, but must not be overwritten in place, as `cp` does. Where that may happen,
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
        self.files.source.as_deref().is_some_and(Reader::is_mapped)
    }

    /// Fails with [`Error::Overwritten`] if the file that the index is mapped from has been cut short, or another
    /// has been copied over it. It costs one system call, and every method that can fail calls it first.
    pub fn check_unchanged(&self) -> Result<()> {
        self.files.source.as_deref().map_or(Ok(()), Reader::require_unchanged)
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
        let mut index = read(Reader::to_be_replaced(path)?)?;
        let result = change(&mut index)?;
        index.save_to(destination)?;
        Ok(result)
    }

    /// Verifies every byte of the file that the index was opened from, and that its points and ids are valid.
    pub fn check(&self) -> Result<()> {
        let Some(file) = &self.files.source else { return Ok(()) };
        file.verify()?;
        let Contents { base, facts, .. } = &self.contents;
        for segment in [base].into_iter().chain(self.contents.settled()) {
            let magnitude = segment.stored.points().validate("the points", &self.family);
            file.ensure(magnitude.is_ok_and(|magnitude| magnitude <= facts.magnitude), "points")?;
            let is_found = |slot| {
                let found = self.contents.find(segment.id(slot));
                found.is_some_and(|(home, at)| home.is_like(segment) && at == slot)
            };
            file.ensure(segment.live_slots().all(is_found), "ids")?;
        }
        let is_named = |id| self.text_id(id).and_then(|text| self.id_of(text)) == Some(id);
        file.ensure(!self.has_text_ids() || self.ids().all(is_named), "text")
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

    pub(super) fn parse(file: Reader) -> Result<Self>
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

    pub(super) fn read(mut file: Reader, mut family: F) -> Result<Self> {
        let received = file.text("family")?;
        if received != family.name() {
            return Err(Error::Family { path: file.path().into(), expected: family.name(), received });
        }
        require_own_schema(&mut family)?;
        if let Some(schema) = family.schema_mut() {
            file.ensure(schema.restore(&file.list("schema")?), "schema")?;
        }
        let mut contents = Contents::read(&file, &family)?;
        let history = contents.replay(&mut family, &mut file)?;
        let history = Some(history).filter(|_| !file.is_cut());
        Ok(Self { files: Files::from(file, history).into(), contents, family, is_deferred: false })
    }
}

impl Contents {
    fn read(file: &Reader, family: &dyn DerivedBounds) -> Result<Self> {
        let [seed, magnitude, fitted, next_id] = file.values("facts")?;
        let (magnitude, fitted) = (f64::from_bits(magnitude), fitted as usize);
        file.ensure(fitted <= MAX_POINTS && magnitude >= 0.0, "facts")?;
        let (base, columns) = (Segment::read(file, family)?, file.text("columns")?);
        let dim = base.stored.points().dim();
        let columns: Vec<String> = columns.split_terminator('\0').take(dim + 1).map(String::from).collect();
        file.ensure([0, dim].contains(&columns.len()), "columns")?;
        let (links, has_text_ids) =
            (!file.has("options") || file.counts("options")? != [0], file.has("text"));
        let budget = file.folder().map_or_else(Budget::default, Budget::in_folder);
        Ok(Self::of(
            base,
            Facts { seed, magnitude, fitted, next_id, has_text_ids, links, columns: columns.into(), budget },
        ))
    }
}
