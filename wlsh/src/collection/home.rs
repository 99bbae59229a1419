//! Where a collection lives: its latest state, the file that it follows, and whose turn it is to write.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use arc_swap::ArcSwap;
use wlsh_core::{Stamp, Turn};

use super::{Result, Snapshot};
use crate::{Field, Index, Metric};

#[derive(Debug)]
pub(super) struct Home {
    latest: ArcSwap<State>,
    path: Option<PathBuf>,
    /// The fields that it was opened with.
    own: Vec<Field>,
    /// Held while `latest` is being replaced. Readers need it only once the file has changed.
    replacing: Mutex<()>,
    /// Not a plain lock, since a transaction may end on another thread than it began on.
    has_writer: Mutex<bool>,
    writer_left: Condvar,
}

/// The snapshot is at least as new as the stamp.
#[derive(Debug)]
struct State(Snapshot, Option<Stamp>);

/// The right to write, among the threads of this process and all who use the file.
#[derive(Debug)]
pub(super) struct Writing {
    turn: Option<Turn>,
    home: Arc<Home>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Home {
    pub(super) fn in_memory(index: Index) -> Self {
        let (replacing, has_writer, writer_left) = Default::default();
        Self {
            latest: ArcSwap::from_pointee(State(index.into(), None)),
            path: None,
            own: Vec::new(),
            replacing,
            has_writer,
            writer_left,
        }
    }

    pub(super) fn create(path: &Path, index: Index) -> Result<Self> {
        let turn = Turn::wait_for(path)?;
        if path.exists() {
            return Err(super::CollectionError::Exists(path.into()));
        }
        let stamp = index.save_in(turn)?;
        Ok(Self::of_file(path, index, stamp))
    }

    pub(super) fn open(path: &Path, own: Vec<Field>) -> Result<Self> {
        // Opening says best what is wrong with a path, and reading a pipe would wait for ever.
        let stamp = path.is_file().then(|| Stamp::of(path));
        let index = match Index::open(path) {
            // A kind of the user's own may have a built-in one's name.
            Ok(_) if !own.is_empty() => Index::open_with(path, Metric::of_file(path, &own)?),
            Err(error) => Index::open_with(path, Metric::lacked_by(error, &own)?),
            opened => opened,
        };
        Ok(Self { own, ..Self::of_file(path, index?, stamp.unwrap_or_else(|| Stamp::of(path))?) })
    }

    fn of_file(path: &Path, index: Index, stamp: Stamp) -> Self {
        let path = Some(std::path::absolute(path).unwrap_or_else(|_| path.into()));
        let home = Self { path, ..Self::in_memory(index) };
        home.latest.store(State(home.latest.load().0.clone(), Some(stamp)).into());
        home
    }

    pub(super) fn snapshot(&self) -> Result<Snapshot> {
        let (Some(path), latest) = (&self.path, self.latest.load()) else {
            return Ok(self.latest.load().0.clone());
        };
        if latest.1 == Some(Stamp::of(path)?) {
            return Ok(latest.0.clone());
        }
        let _replacing = locked(&self.replacing);
        let (latest, stamp) = (self.latest.load(), Some(Stamp::of(path)?));
        if latest.1 != stamp {
            let own = [latest.0.fields(), &self.own].concat();
            let metric = |name: &str| Metric::named(name, &own);
            self.latest.store(State(latest.0.index.followed(path, metric)?.into(), stamp).into());
        }
        Ok(self.latest.load().0.clone())
    }

    pub(super) fn wait_to_write(self: &Arc<Self>) -> Result<Writing> {
        let waited = self.writer_left.wait_while(locked(&self.has_writer), |has_writer| *has_writer);
        *waited.unwrap_or_else(PoisonError::into_inner) = true;
        let mut writing = Writing { turn: None, home: self.clone() };
        writing.turn = self.path.as_ref().map(Turn::wait_for).transpose()?;
        Ok(writing)
    }
}

impl Writing {
    /// Saves `snapshot`, and makes it the latest.
    pub(super) fn publish(mut self, snapshot: Snapshot) -> Result<()> {
        let _replacing = locked(&self.home.replacing);
        let stamp = self.turn.take().map(|turn| snapshot.index.save_in(turn)).transpose()?;
        self.home.latest.store(State(snapshot, stamp).into());
        Ok(())
    }
}

impl Drop for Writing {
    fn drop(&mut self) {
        self.turn = None;
        *locked(&self.home.has_writer) = false;
        self.home.writer_left.notify_one();
    }
}
