//! An index that threads search while others change it.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::ArcSwap;

use super::Index;
use crate::DerivedBounds;

/// A handle on an index that is searched and changed at once. Its clones are handles on the same index.
///
/// A change works on a copy, which shares all but the changed points with the original, and then takes its place. So a
/// search never waits, not even for a rebuild, and sees each change whole or not at all.
///
/// Rebuilds, merges and batches of searches all use the caller's rayon pool. Give writers one of their own if batches
/// must not queue behind them.
pub struct SharedIndex<F>(Arc<Shared<F>>);

struct Shared<F> {
    current: ArcSwap<Index<F>>,
    writer: Mutex<()>,
}

impl<F: DerivedBounds + Clone> SharedIndex<F> {
    /// Shares `index`.
    pub fn new(index: Index<F>) -> Self {
        Self(Arc::new(Shared { current: ArcSwap::from_pointee(index), writer: Mutex::new(()) }))
    }

    /// The index as it is now, to search or to save. Later changes do not show in it.
    pub fn read(&self) -> Arc<Index<F>> {
        self.0.current.load_full()
    }

    /// Lets `change` work on the index. If it fails, none of what it did takes effect.
    ///
    /// Other writers wait meanwhile, so `change` must not call this, and nor must any job on the same rayon pool.
    pub fn write<T, E>(&self, change: impl FnOnce(&mut Index<F>) -> Result<T, E>) -> Result<T, E> {
        // A change that panicked has left nothing behind.
        let _turn = self.0.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let mut copy = self.read().draft();
        let result = change(&mut copy)?;
        self.0.current.store(copy.into());
        Ok(result)
    }
}

impl<F> Clone for SharedIndex<F> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: DerivedBounds + Clone> fmt::Debug for SharedIndex<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Shared{:?}", self.read())
    }
}
