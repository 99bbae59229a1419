//! A file with a damaged tail gives back every save before the damage.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;
use wlsh::{Error, Index, Recovery};

use super::support::{LARGE, Rows, build, depot, holds, items, records, sections, upsert};

/// A file that five saves have appended to. The third settled a segment.
struct Saved {
    folder: TempDir,
    bytes: Vec<u8>,
    /// The length of the file and its rows after each save, from the first on.
    states: Vec<(usize, Rows)>,
}

impl Saved {
    fn new() -> Self {
        let (folder, mut model) = (tempfile::tempdir().unwrap(), items(0, 0..LARGE));
        let (path, mut index, mut states) = (folder.path().join("index"), build(depot(), &model), Vec::new());
        for (step, numbers) in (0..).zip([0..0, 10..12, 20..21, LARGE..LARGE + 300, 30..32, 40..41]) {
            if step > 0 {
                let (rows, gone) = (items(step, numbers), format!("item-{}", 100 + step));
                upsert(&mut index, &rows);
                index.remove(&[index.id_of(&gone).unwrap()]).unwrap();
                model.extend(rows);
                model.remove(&gone);
            }
            index.save(&path).unwrap();
            states.push((fs::metadata(&path).unwrap().len() as usize, model.clone()));
        }
        Self { bytes: fs::read(path).unwrap(), folder, states }
    }

    fn file(&self, change: impl FnOnce(&mut Vec<u8>)) -> PathBuf {
        let (path, mut bytes) = (self.folder.path().join("damaged"), self.bytes.clone());
        change(&mut bytes);
        fs::write(&path, bytes).unwrap();
        path
    }

    /// Asserts that so many saves are `kept` after this `change`, and that the result can be saved.
    #[track_caller]
    fn recovered(&self, kept: usize, change: impl FnOnce(&mut Vec<u8>)) -> Recovery {
        let path = self.file(change);
        let (index, recovery): (Index, _) = Index::recover(&path).unwrap();
        assert_eq!(recovery.kept_saves, kept, "{recovery:?}");
        assert_eq!(recovery.lost_bytes as usize, self.bytes.len() - self.states[kept].0, "{recovery:?}");
        assert_eq!(recovery.lost_saves > 0, kept < 5, "{recovery:?}");
        index.save(&path).unwrap();
        assert!(holds(&Index::load(&path).unwrap(), &self.states[kept].1));
        recovery
    }
}

#[test]
fn any_flip_or_cut_loses_only_the_saves_from_there_on() {
    let saved = Saved::new();
    let (first, len) = (saved.states[0].0, saved.bytes.len());
    let save_at = |place: usize| saved.states.iter().rposition(|state| state.0 <= place).unwrap();
    for place in
        records(&saved.bytes).into_iter().flat_map(|start| [start, start + 25, start + 64]).chain([len - 1])
    {
        // The segment restates all that the two saves before it did, if their headers still lead to it.
        let is_restated = place < saved.states[2].0
            && !records(&saved.bytes).iter().any(|&start| (start..start + 64).contains(&place));
        saved.recovered(if is_restated { 5 } else { save_at(place) }, |bytes| bytes[place] ^= 4);
        saved.recovered(save_at(place), |bytes| bytes.truncate(place));
    }
    for place in [32, 33, 35, 40] {
        saved.recovered(5, |bytes| bytes[place] ^= 64);
    }
    saved.recovered(5, |bytes| bytes.extend_from_within(first..first + 700));
}

#[test]
fn it_says_what_was_lost() {
    let saved = Saved::new();
    let points = sections(&saved.bytes, saved.states[3].0)["points"].start;
    let refusal = Index::<wlsh::Metric>::open(saved.file(|bytes| bytes[points] ^= 1)).unwrap_err();
    assert!(refusal.to_string().contains("wlsh recover"), "{refusal}");
    let Recovery { lost_saves, written, removed, .. } = saved.recovered(3, |bytes| bytes[points] ^= 1);
    assert_eq!((lost_saves, written, removed), (2, vec!["item-40".into()], vec!["item-105".into()]));
}

#[test]
fn a_damaged_base_is_still_an_error() {
    let saved = Saved::new();
    let path = saved.file(|bytes| bytes[saved.states[0].0 / 2] ^= 1);
    assert!(matches!(Index::<wlsh::Metric>::recover(path), Err(Error::Damaged { .. })));
}
