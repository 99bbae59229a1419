//! Shares an index among threads, signal handlers and forked children, without ever waiting in vain.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, RwLock, TryLockError};
use std::time::Duration;
use std::{process, thread};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use wlsh::Index;

use crate::convert::raise;
use crate::work::Pool;

/// A way to use the index. A fork that strands one of them rules out those that it would have kept waiting.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Read,
    Save,
    Update,
}

/// Readers hold the `Arc` and not the lock. A search can then let go on the thread that does the work,
/// while the thread that asked for it is in a signal handler, waiting to update.
///
/// Locks are only ever waited for without the GIL, and never on a pool's thread, whose pool their holder may need.
pub(crate) struct Shared {
    index: RwLock<Arc<Index>>,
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

impl Shared {
    pub(crate) fn new(index: Index) -> Self {
        let process = Mutex::new(Process { id: process::id(), stranded: None });
        Self { index: RwLock::new(Arc::new(index)), saving: Mutex::new(()), process }
    }

    /// The index, which updates wait for until it is dropped.
    ///
    /// The first look-up by id builds a table, which a fork must not interrupt. So look up under the GIL.
    pub(crate) fn read(&self, py: Python<'_>) -> PyResult<Arc<Index>> {
        self.admit(py, Use::Read)?;
        let ready = self.index.try_read().ok().map(|index| index.clone());
        let index = ready.unwrap_or_else(|| {
            py.detach(|| self.index.read().unwrap_or_else(PoisonError::into_inner).clone())
        });
        index.check_unchanged().map_err(raise)?;
        Ok(index)
    }

    /// Like [`read`](Self::read), for work that needs threads and cannot be cancelled.
    pub(crate) fn read_on_pool<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Index) -> wlsh::Result<T> + Send,
    ) -> PyResult<T> {
        let (pool, index) = (Pool::of(py, None)?, self.read(py)?);
        py.detach(move || pool.finish(|| work(&index))).map_err(raise)
    }

    pub(crate) fn save(&self, py: Python<'_>, path: &Path) -> PyResult<()> {
        self.admit(py, Use::Save)?;
        let (pool, index) = (Pool::of(py, None)?, self.read(py)?);
        py.detach(move || {
            let _turn = self.saving.lock();
            pool.finish(|| index.save(path)).map_err(raise)
        })
    }

    /// Runs `change` once all readers have left. Signal handlers run afterwards, and so see a whole index.
    pub(crate) fn update<T: Send>(
        &self,
        py: Python<'_>,
        threads: Option<i64>,
        change: impl FnOnce(&mut Index) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        self.admit(py, Use::Update)?;
        let pool = Pool::of(py, threads)?;
        py.detach(|| {
            let mut shared = self.index.write().unwrap_or_else(PoisonError::into_inner);
            let mut pause = Duration::from_micros(10);
            loop {
                if let Some(index) = Arc::get_mut(&mut shared) {
                    return pool.finish(|| change(index));
                }
                thread::sleep(pause);
                pause = (2 * pause).min(Duration::from_millis(1));
            }
        })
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
        if is_held(self.index.try_read()) {
            return Some(Use::Update);
        }
        if is_held(self.saving.try_lock()) {
            return Some(Use::Save);
        }
        let is_idle = self.index.try_write().is_ok_and(|index| Arc::strong_count(&index) == 1);
        (!is_idle).then_some(Use::Read)
    }
}

fn is_held<T>(attempt: Result<T, TryLockError<T>>) -> bool {
    matches!(attempt, Err(TryLockError::WouldBlock))
}
