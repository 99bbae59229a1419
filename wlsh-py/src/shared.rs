//! Shares an index among threads, signal handlers and forked children, without ever waiting in vain.

use std::ops::Deref;
use std::path::Path;
use std::process;
use std::sync::{Arc, Mutex, PoisonError, TryLockError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use wlsh::{Collection, Index};

use crate::convert::{raise, raise_for_collection};
use crate::work::Pool;

/// A way to use the index. A fork that strands one of them rules out those that it could keep waiting, if only for the
/// lock on some labels.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Read,
    Save,
    Update,
}

/// Locks are only ever waited for without the GIL, and never on a pool's thread, whose pool their holder may need.
pub(crate) struct Shared {
    collection: Collection,
    /// Each reader holds a clone, and so does each writer.
    readers: Arc<()>,
    writers: Arc<()>,
    saving: Mutex<()>,
    /// Only locked under the GIL, and so never during a fork.
    process: Mutex<Process>,
}

/// The process that last used the index.
struct Process {
    id: u32,
    /// What threads of its parent were doing at the fork. Here they will never finish.
    stranded: Option<Use>,
}

/// The index as it was at some moment.
pub(crate) struct Snapshot {
    snapshot: wlsh::Snapshot,
    _reader: Arc<()>,
}

impl Deref for Snapshot {
    type Target = wlsh::Snapshot;

    fn deref(&self) -> &wlsh::Snapshot {
        &self.snapshot
    }
}

/// A distance may run on a pool's thread, for the very write that another would wait for.
pub(crate) fn require_own_thread() -> PyResult<()> {
    match rayon::current_thread_index() {
        Some(_) => Err(PyRuntimeError::new_err(
            "the function of a custom field must not write to an index or a collection",
        )),
        None => Ok(()),
    }
}

impl Shared {
    pub(crate) fn new(collection: Collection) -> Self {
        let process = Mutex::new(Process { id: process::id(), stranded: None });
        Self { collection, readers: Arc::new(()), writers: Arc::new(()), saving: Mutex::new(()), process }
    }

    pub(crate) fn read(&self, py: Python<'_>) -> PyResult<Snapshot> {
        self.admit(py, Use::Read)?;
        let snapshot = self.collection.snapshot().map_err(raise_for_collection)?;
        snapshot.index().check_unchanged().map_err(raise)?;
        Ok(Snapshot { snapshot, _reader: self.readers.clone() })
    }

    /// Like [`read`](Self::read), for work that needs threads and cannot be cancelled.
    pub(crate) fn read_on_pool<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Index) -> wlsh::Result<T> + Send,
    ) -> PyResult<T> {
        let (pool, snapshot) = (Pool::for_upkeep(py, None)?, self.read(py)?);
        py.detach(move || pool.finish(|| work(snapshot.index()))).map_err(raise)
    }

    pub(crate) fn save(&self, py: Python<'_>, path: &Path) -> PyResult<()> {
        self.admit(py, Use::Save)?;
        let pool = Pool::for_upkeep(py, None)?;
        py.detach(move || {
            // Read in its turn, so that no save undoes a later one.
            let (_turn, snapshot) =
                (self.saving.lock(), self.collection.snapshot().map_err(raise_for_collection)?);
            pool.finish(|| snapshot.index().save(path)).map_err(raise)
        })
    }

    /// Runs `change` on a copy, while searches go on. Signal handlers run afterwards, and so see a whole index.
    pub(crate) fn update<T: Send>(
        &self,
        py: Python<'_>,
        threads: Option<i64>,
        change: impl FnOnce(&mut Index) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        self.admit(py, Use::Update)?;
        require_own_thread()?;
        let pool = Pool::for_upkeep(py, threads)?;
        let writer = self.writers.clone();
        py.detach(move || {
            let _writer = writer;
            let mut transaction = self.collection.transaction().map_err(raise_for_collection)?;
            let result = transaction.change(|index| pool.finish(|| change(index)))?;
            transaction.commit().map(|()| result).map_err(raise_for_collection)
        })
    }

    /// The collection, and what its user must hold. Even a reader counts as a writer, since it may take in changes from the file.
    pub(crate) fn borrow(&self, py: Python<'_>) -> PyResult<(&Collection, Arc<()>)> {
        self.admit(py, Use::Update).map(|()| (&self.collection, self.writers.clone()))
    }

    /// Fails if `wanted` would wait for a thread that a fork left behind.
    fn admit(&self, _: Python<'_>, wanted: Use) -> PyResult<()> {
        let mut process = self.process.lock().unwrap_or_else(PoisonError::into_inner);
        let id = process::id();
        if process.id != id {
            *process = Process { id, stranded: self.current_use() };
        }
        let (doing, refused) = match (process.stranded, wanted) {
            (Some(Use::Update), _) => ("updating", "used"),
            (Some(Use::Save), Use::Save | Use::Update) => ("saving", "saved or updated"),
            (Some(Use::Read), Use::Update) => ("reading", "updated"),
            _ => return Ok(()),
        };
        Err(PyRuntimeError::new_err(format!(
            "this process was forked while another thread was {doing} the index, so it cannot be {refused} \
             here; load it again, or fork when it is idle"
        )))
    }

    fn current_use(&self) -> Option<Use> {
        if Arc::strong_count(&self.writers) > 1 {
            return Some(Use::Update);
        }
        if matches!(self.saving.try_lock(), Err(TryLockError::WouldBlock)) {
            return Some(Use::Save);
        }
        (Arc::strong_count(&self.readers) > 1).then_some(Use::Read)
    }
}
