//! Runs long work off the interpreter's thread, which stays free to notice Ctrl-C.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use wlsh::Progress;

use crate::convert::raise;

/// Set once a signal handler has raised.
#[derive(Clone, Default)]
pub(crate) struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// A progress callback that cancels the work.
    pub(crate) fn callback(&self) -> impl Fn(Progress) -> ControlFlow<()> + Send + Sync + use<> {
        let raised = self.0.clone();
        move |_| {
            if raised.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
}

/// Threads to work on. Rayon's global pool must never be used, since a forked child cannot restart it.
pub(crate) struct Pool(Arc<ThreadPool>);

impl Pool {
    pub(crate) fn of(py: Python<'_>, threads: Option<i64>) -> PyResult<Self> {
        Self::kept(py, threads, false)
    }

    /// Other threads than those of searches, which must not queue behind a rebuild.
    pub(crate) fn for_upkeep(py: Python<'_>, threads: Option<i64>) -> PyResult<Self> {
        Self::kept(py, threads, true)
    }

    /// Pools are kept for reuse, but not across a fork, which leaves their threads behind. Holding the GIL
    /// keeps a fork from coming while their list is locked.
    fn kept(_: Python<'_>, threads: Option<i64>, is_for_upkeep: bool) -> PyResult<Self> {
        static POOLS: Mutex<BTreeMap<(u32, usize, bool), Arc<ThreadPool>>> = Mutex::new(BTreeMap::new());
        let threads = threads.filter(|&threads| threads != -1);
        if threads.is_some_and(|threads| !(1..=1024).contains(&threads)) {
            return Err(PyValueError::new_err("threads must be from 1 to 1024, or None or -1 for all cores"));
        }
        let key = (std::process::id(), threads.unwrap_or(0) as usize, is_for_upkeep);
        let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pool) = pools.get(&key) {
            return Ok(Self(pool.clone()));
        }
        let pool = ThreadPoolBuilder::new()
            .num_threads(key.1)
            .build()
            .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
        Ok(Self(pools.entry(key).or_insert(Arc::new(pool)).clone()))
    }

    /// Runs `work` to its end, before any signal handler. The caller must have released the GIL.
    pub(crate) fn finish<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.install(work)
    }

    /// Runs `work`, and signal handlers meanwhile. They may call anything, so the caller must hold no lock.
    pub(crate) fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Interrupt) -> wlsh::Result<T> + Send,
    ) -> PyResult<T> {
        let interrupt = &Interrupt::default();
        py.detach(|| {
            self.0.in_place_scope(|scope| {
                let (sender, receiver) = mpsc::channel();
                scope.spawn(move |_| drop(sender.send(work(interrupt))));
                loop {
                    match receiver.recv_timeout(Duration::from_millis(50)) {
                        Ok(result) => return result.map_err(raise),
                        Err(RecvTimeoutError::Disconnected) => {
                            return Err(PyRuntimeError::new_err("the work panicked"));
                        }
                        Err(RecvTimeoutError::Timeout) => {
                            Python::attach(|py| py.check_signals())
                                .inspect_err(|_| interrupt.0.store(true, Ordering::Relaxed))?;
                        }
                    }
                }
            })
        })
    }
}
