//! The set cover solver of a plan, which an index keeps for the weights that are added later.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use wlsh_setcover::{Greedy, Solver};

/// A solver is only ever shared, so holding one must not cost plans and indexes their unwind safety.
pub(crate) struct SharedSolver(AssertUnwindSafe<Arc<dyn Solver>>);

impl SharedSolver {
    pub(crate) fn new(solver: impl Solver + 'static) -> Self {
        Self(AssertUnwindSafe(Arc::new(solver)))
    }

    pub(crate) fn get(&self) -> &dyn Solver {
        &**self.0
    }
}

impl Default for SharedSolver {
    fn default() -> Self {
        Self::new(Greedy)
    }
}

impl Clone for SharedSolver {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl fmt::Debug for SharedSolver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Solver")
    }
}
