//! Opening what is sound of a file whose tail is damaged.

use std::collections::BTreeSet;
use std::path::Path;
use std::str::FromStr;

use super::Index;
use super::replay::{Standing, is_plain};
use crate::store::{Reader, Stored};
use crate::{DerivedBounds, FieldSum, Result};

/// What [`Index::recover`] kept of a file, and what it could not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovery {
    /// The number of appended saves that were kept, counting from when the file was last written whole.
    pub kept_saves: usize,
    /// The number of saves that were lost, as far as they can be told apart.
    pub lost_saves: usize,
    /// The bytes of the file that the lost saves took, or should have taken.
    pub lost_bytes: u64,
    /// The ids of the points that the lost saves added or changed, as text. Ids in the damaged parts themselves are
    /// unknown.
    pub written: Vec<String>,
    /// The ids of the points that the lost saves removed, as text. The recovered index still has those points.
    pub removed: Vec<String>,
}

impl<F: DerivedBounds> Index<F> {
    /// Opens the index at `path` as the last save before any damage left it, and says what is lost. It checks every byte,
    /// and leaves the file as it is.
    ///
    /// Only saves that appended to the file can be given up. Damage in the part that was written whole is still an
    /// error.
    pub fn recover(path: impl AsRef<Path>) -> Result<(Self, Recovery)>
    where
        F: FromStr,
    {
        Self::recover_as(path.as_ref(), Self::parse)
    }

    /// Like [`recover`](Self::recover), for a family that cannot be parsed from its name.
    pub fn recover_with(path: impl AsRef<Path>, family: F) -> Result<(Self, Recovery)> {
        Self::recover_as(path.as_ref(), |file| Self::read(file, family))
    }

    fn recover_as(path: &Path, read: impl FnOnce(Reader) -> Result<Self>) -> Result<(Self, Recovery)> {
        let (file, records, end) = Reader::salvage(path)?;
        let (kept, lost) = records.split_at(sound_saves(file.span().end, &records));
        let cut = kept.last().unwrap_or(&file).span().end;
        let index = read(file.cut_at(cut))?;
        let saves = |records: &[Reader]| records.iter().filter(|record| is_plain(record)).count();
        let (written, removed) = index.changes_in(lost);
        // A record whose header is lost leaves a hole.
        let starts = lost.iter().map(|record| record.span().start).chain([end]);
        let ends = [cut].into_iter().chain(lost.iter().map(|record| record.span().end));
        let holes = starts.zip(ends).filter(|(start, end)| start > end).count();
        let lost_bytes = end.saturating_sub(cut) as u64;
        let lost_saves = (saves(lost) + holes).max(usize::from(lost_bytes > 0));
        Ok((index, Recovery { kept_saves: saves(kept), lost_saves, lost_bytes, written, removed }))
    }

    /// The ids that the sound ones among some `lost` records would have written, and those that they would have removed.
    fn changes_in(&self, lost: &[Reader]) -> (Vec<String>, Vec<String>) {
        let (mut written, mut removed) = (BTreeSet::new(), BTreeSet::new());
        let name = |id: u64, text: Option<&str>| text.map_or_else(|| id.to_string(), String::from);
        for record in lost.iter().filter(|record| record.verify().is_ok()) {
            let stored = Stored::read(record, &FieldSum::list_columns(&self.family));
            let (Ok(gone), Ok(stored)) = (record.list::<u64>("removed"), stored) else { continue };
            removed
                .extend(gone.iter().filter(|&&id| self.contains(id)).map(|&id| name(id, self.text_id(id))));
            for (slot, &id) in (0..).zip(stored.ids.by_slot()) {
                let name = name(id, stored.ids.text(slot));
                removed.remove(&name);
                if !self.contents.find(id).is_some_and(|(own, at)| own.stored.holds(at, &stored, slot)) {
                    written.insert(name);
                }
            }
        }
        (written.into_iter().collect(), removed.into_iter().collect())
    }
}

/// The most of `records` that follow each other from `start`, end in a whole save, and rest on no damaged one.
fn sound_saves(mut start: usize, records: &[Reader]) -> usize {
    let (mut standing, mut damaged, mut sound) = (Standing::default(), Vec::new(), 0);
    for (count, record) in (1..).zip(records) {
        if std::mem::replace(&mut start, record.span().end) != record.span().start
            || standing.push(record).is_err()
        {
            break;
        }
        damaged.extend(record.verify().is_err().then(|| record.span()));
        let mut all = standing.settled.iter().chain(&standing.plain);
        if is_plain(record) && (damaged.is_empty() || all.all(|record| !damaged.contains(&record.span()))) {
            sound = count;
        }
    }
    sound
}
